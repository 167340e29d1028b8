"""What the plot functions draw is the result that they were given."""

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from scipy import signal

import nlcorr
from nlcorr import display
from nlcorr.display.style import render
from nlcorr.studies import compare_groups

RR = nlcorr.example_rr()


def texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_record_shows_its_intervals_and_marks_each_removed_one():
    record = nlcorr.clean(RR)
    trace, crosses = display.plot_record(record).lines
    np.testing.assert_array_equal(trace.get_ydata(), record.rr)
    np.testing.assert_allclose(60 * trace.get_xdata(), record.time)
    assert len(crosses.get_xdata()) == record.n_removed > 0


def test_the_spectrum_is_scipys_periodogram():
    x = nlcorr.ar1(4096, 0.8, rng=0).values
    frequency, power = signal.periodogram(x)
    drawn = display.plot_spectrum(x).lines[0].get_xydata()
    np.testing.assert_allclose(drawn[:3], np.c_[frequency, power][1:4])
    law = 2 * x.var() * (1 - 0.8**2) / (1.64 - 1.6 * np.cos(2 * np.pi * drawn[-8:, 0]))
    np.testing.assert_allclose(drawn[-8:, 1], law, rtol=0.25)


@pytest.mark.parametrize("relative", [0, 1.5])
def test_a_fitted_line_lies_on_an_exact_power_law(relative):
    scale = np.array([4, 8, 16, 32, 64])
    F = xr.DataArray(3 * scale**0.7, {"scale": scale})
    ax = display.plot_fluctuation(F, fit_range=(8, 32), relative=relative)
    fit, points = (line.get_xydata() for line in ax.lines)
    np.testing.assert_allclose(fit, points[[1, 3]])
    assert texts(ax) == ["α = 0.70"]


def test_each_part_keeps_the_books_colour():
    ax = display.plot_fluctuation(nlcorr.magnitude_sign_dfa(RR))
    assert {line.get_label(): line.get_color() for line in ax.lines} == {
        name: display.COLORS[name] for name in ("original", "magnitude", "sign")
    }


def test_repeats_are_averaged_inside_their_quartiles():
    values = xr.DataArray(np.arange(10.0).reshape(5, 2), {"q": [1, 2]}, ("run", "q"))
    ax = display.plot_curves(values)
    assert ax.lines[0].get_ydata().tolist() == [4, 5]
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {2, 3, 6, 7}


def test_the_law_and_the_null_show_their_results():
    index = nlcorr.nonlinearity_index(RR)
    points, law = display.plot_law(index).lines
    np.testing.assert_array_equal(points.get_xydata().T, [index.acf, index.magnitude_acf])
    np.testing.assert_allclose(law.get_ydata(), nlcorr.theory.magnitude_acf(law.get_xdata()))
    test = nlcorr.nonlinearity_test(RR[:500], n_surrogates=19, rng=0)
    assert display.plot_null(test).lines[0].get_xdata()[0] == test.delta


def test_every_subject_is_a_dot_and_a_label_is_never_markup():
    group = ("record", ["$\\bad$", "b", "$\\bad$", "b"])
    ax = display.plot_groups(xr.DataArray([1, 2, 3, np.nan], {"group": group}, "record"))
    assert [line.get_ydata().tolist() for line in ax.lines] == [[1, 3], [2]]
    assert render(ax).startswith(b"\x89PNG")


def test_an_effect_is_drawn_with_its_interval():
    found = compare_groups([5, 6, 7, 9], [2, 3, 4, 5.5])
    ax = display.plot_effects({"a": found}, name="auc")
    assert ax.lines[0].get_xdata()[0] == found.auc
    assert ax.collections[0].get_segments()[0][:, 0].tolist() == [found.auc_low, found.auc_high]


def test_given_axes_are_used_and_new_ones_show_in_a_notebook():
    _, ax = display.subplots()
    assert display.plot_record(RR, ax=ax) is ax
    assert display.plot_record(RR)._repr_png_()[0].startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("plot", "result", "message"),
    [
        (display.plot_law, RR, "pass a result of nonlinearity_index"),
        (display.plot_null, RR, "pass a result of a surrogate test"),
        (display.plot_fluctuation, [1, 2], "pass a result of dfa"),
        (display.plot_words, RR, "pass a result of word_histogram"),
        (display.plot_record, np.ones((2, 3)), "pass one"),
        (display.plot_curves, [1, 2], "pass a DataArray"),
        (display.plot_groups, RR, "no coordinate 'group'"),
        (display.plot_paired, {"a": [1], "b": [1, 2]}, "one for every subject"),
    ],
)
def test_the_wrong_kind_of_result_is_refused(plot, result, message):
    with pytest.raises(nlcorr.InputError, match=message):
        plot(result)


DRAWN = {
    "plot_curves": lambda: nlcorr.dfa(RR),
    "plot_effects": lambda: {"ours": (0.5, 0.2, 0.8)},
    "plot_fluctuation": lambda: nlcorr.dfa(RR),
    "plot_groups": lambda: {"a": [1, 2]},
    "plot_law": lambda: nlcorr.nonlinearity_index(RR),
    "plot_null": lambda: nlcorr.nonlinearity_test(RR[:300], n_surrogates=19, rng=0),
    "plot_paired": lambda: {"a": [1, 2], "b": [2, 3]},
    "plot_record": lambda: RR,
    "plot_singularity_spectrum": lambda: nlcorr.lognormal_spectrum(range(-3, 4), 0.1),
    "plot_spectrum": lambda: RR,
    "plot_words": lambda: nlcorr.word_histogram(RR, alpha=0.05),
}


@pytest.mark.parametrize("name", [name for name in dir(display) if name.startswith("plot_")])
def test_a_plot_has_the_books_style_and_leaves_the_callers_settings_alone(name):
    with mpl.rc_context({"font.size": 20, "axes.spines.top": True}):
        before = dict(mpl.rcParams.copy())
        ax = getattr(display, name)(DRAWN[name]())
        assert dict(mpl.rcParams.copy()) == before
    assert ax.xaxis.label.get_size() == 11 and not ax.spines.top.get_visible()
