from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import nlcorr

METHODS = ["kw", "kw-signed", "base-scale"]


def differenced(ticks, hz, start):
    return np.diff(start + np.concatenate(([0], np.cumsum(ticks))) / hz)


UNITS = {
    "ticks": lambda ticks, hz: ticks,
    "ms": lambda ticks, hz: ticks * (1000 / hz),
    "s": lambda ticks, hz: ticks / hz,
    "min": lambda ticks, hz: ticks / hz / 60,
    "single precision": lambda ticks, hz: (ticks / hz).astype(np.float32),
    "beat times": lambda ticks, hz: differenced(ticks, hz, 0),
    "late beat times": lambda ticks, hz: differenced(ticks, hz, 86_000.123),
    "Unix times": lambda ticks, hz: differenced(ticks, hz, 1.7e9),
}


def exact_kw(ticks, alpha):
    """Equation 1 in rational arithmetic."""
    mean = Fraction(int(ticks.sum()), ticks.size)
    lines = [(1 + alpha) * mean, mean, (1 - alpha) * mean]
    return [sum(tick <= line for line in lines) for tick in ticks.tolist()]


def test_kw_gives_a_boundary_to_the_band_below_it():
    x = [111, 110, 109, 101, 100, 99, 91, 90, 89]
    assert_array_equal(nlcorr.symbolize(x, alpha=0.1), [0, 1, 1, 1, 2, 2, 2, 3, 3])
    assert_allclose(nlcorr.symbol_boundaries(x, alpha=0.1), [90, 100, 110])


def test_signed_kw_gives_a_boundary_to_the_band_nearer_zero():
    positive, negative = [7, 6, 5, 4, 3, 2, 1], [-14, -12, -10, -8, -6, -4, -2]
    x, options = [*positive, 0, *negative], {"alpha": 0.5, "method": "kw-signed"}
    side = [0, 1, 1, 2, 2, 3, 3]
    assert_array_equal(nlcorr.symbolize(x, **options), [*side, 3, *side])
    assert_allclose(nlcorr.symbol_boundaries(x, **options), [-12, -8, -4, 2, 4, 6])


def test_base_scale_on_paper():
    # Every step has size 2, so the base scale is 2; the mean is 0.
    x = [0, 2, 4, 2, 0, -2, -4, -2, 0]
    symbols = nlcorr.symbolize(x, alpha=1, method="base-scale")
    assert_array_equal(symbols, [2, 1, 0, 1, 2, 3, 3, 3, 2])
    assert_allclose(nlcorr.symbol_boundaries(x, alpha=1.5, method="base-scale"), [-3, 0, 3])


def test_base_scale_takes_no_step_across_a_gap():
    x, options = [1, 3, np.nan, 101, 103], {"method": "base-scale", "nan_policy": "omit"}
    assert_allclose(nlcorr.symbol_boundaries(x, alpha=0.5, **options), [51, 52, 53])
    assert_array_equal(nlcorr.symbolize(x, **options), [3, 3, np.nan, 0, 0])


def test_signed_kw_is_kw_on_one_sided_data():
    x = np.random.default_rng(0).lognormal(size=500)
    expected = nlcorr.symbolize(x, alpha=0.3)
    for sign in (1, -1):
        assert_array_equal(nlcorr.symbolize(sign * x, alpha=0.3, method="kw-signed"), expected)
    lines = nlcorr.symbol_boundaries(x, method="kw-signed")
    assert_array_equal(lines.isnull(), [True] * 3 + [False] * 3)


def test_signed_kw_of_zeros():
    assert_array_equal(nlcorr.symbolize([-2, 0, 0], method="kw-signed"), [2, 3, 3])
    assert_array_equal(nlcorr.symbolize([0, 0, 0], method="kw-signed"), [3, 3, 3])


@pytest.mark.parametrize("hz", [128, 250, 333])
@pytest.mark.parametrize("unit", UNITS)
def test_values_on_a_boundary_get_the_exact_symbol_in_any_unit(unit, hz):
    rng = np.random.default_rng(hz)
    offsets = rng.integers(0, 41, 400)
    ticks = rng.permutation(np.concatenate((200 + offsets, 200 - offsets)))
    percents = range(1, 21)  # The mean is 200, so each of these puts all three lines on a tick.
    symbols = nlcorr.symbolize(UNITS[unit](ticks, hz), alpha=[p / 100 for p in percents])
    assert_array_equal(symbols, [exact_kw(ticks, Fraction(p, 100)) for p in percents])


@pytest.mark.parametrize("unit", UNITS)
def test_base_scale_boundaries_hold_in_any_unit(unit):
    ticks = 201 + np.array([0, 2, 4, 2, 0, -2, -4, -2] * 50 + [0])
    symbols = nlcorr.symbolize(UNITS[unit](ticks, 250), alpha=1, method="base-scale")
    assert_array_equal(symbols, [2, 1, 0, 1, 2, 3, 3, 3] * 50 + [2])


@pytest.mark.parametrize("unit", ["s", "beat times", "late beat times"])
def test_increments_that_should_be_zero_join_neither_mean(unit):
    ticks = np.random.default_rng(1).integers(195, 205, 3000)
    options = {"alpha": [0.05, 0.2, 0.5], "method": "kw-signed"}
    assert_array_equal(
        nlcorr.symbolize(np.diff(UNITS[unit](ticks, 250)), **options),
        nlcorr.symbolize(np.diff(ticks), **options),
    )


def test_a_value_just_off_a_boundary_is_not_pulled_onto_it():
    ticks = np.full(100_000, 200)
    ticks[0] = 199  # The mean is now 5e-8 of itself below 200.
    assert_array_equal(nlcorr.symbolize(ticks / 250), exact_kw(ticks, Fraction(5, 100)))


@pytest.mark.parametrize("method", METHODS)
def test_a_paced_heart_has_one_symbol(method):
    rr = differenced(np.full(500, 201), 250, 1000.0)
    assert np.ptp(rr) > 0
    assert np.unique(nlcorr.symbolize(rr, method=method)).size == 1


def test_labels_and_settings_are_kept():
    values = np.random.default_rng(2).uniform(1, 2, (20, 2))
    x = xr.DataArray(values, coords={"beat": np.arange(20) + 5, "who": ["a", "b"]})
    symbols = nlcorr.symbolize(x, alpha=[0.1, 0.2], dim="beat")
    assert symbols.dims == ("who", "alpha", "beat")
    assert_array_equal(symbols.beat, x.beat)
    assert_array_equal(symbols.sel(who="b", alpha=0.2), nlcorr.symbolize(values[:, 1], alpha=0.2))
    default = nlcorr.symbolize(values[:, 0], method="base-scale")
    assert default.attrs == {"method": "base-scale", "alpha": 0.2}


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, -1, 2], {}, r"kw-signed' \(Eq. 2\)"),
        ([1, 0, 2], {}, "first at 1.*needs positive data"),
        ([1, 2, 3], {"alpha": 0}, "between 0 and 1"),
        ([1, 2, 3], {"alpha": [0.5, 1]}, "between 0 and 1"),
        ([1, 2, 3], {"alpha": np.nan}, "between 0 and 1"),
        ([1, 2, 3], {"alpha": -1, "method": "base-scale"}, "between 0 and inf"),
        ([1, 2, 3], {"alpha": []}, "flat list"),
        ([1, 2, 3], {"alpha": [[0.1]]}, "flat list"),
        ([1, 2, 3], {"alpha": [0.1, 0.1]}, "repeats"),
        ([1, 2, 3], {"alpha": "0.1"}, "text"),
        ([1, 2, 3], {"method": "bs"}, "must be one of"),
        ([1, np.nan, 3], {}, "nan_policy"),
        ([1, np.nan, 3], {"method": "base-scale", "nan_policy": "omit"}, "neighbouring"),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(nlcorr.InputError, match=message):
        nlcorr.symbolize(x, **options)
