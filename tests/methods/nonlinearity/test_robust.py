from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import nlcorr
from nlcorr import InputError, robust_test, simulate_rr, theory
from nlcorr.methods.nonlinearity.robust import MIN_LENGTH, REASONS
from nlcorr.recordings.simulated import FAMILIES
from nlcorr.studies import load_results

LINEAR = [kind for kind in FAMILIES if kind not in ("wandering", "sighs", "garch", "composition")]
QUICK = {"n_surrogates": 19, "rng": 0}


def rejections(kind, n, runs, strength=None):
    rng = np.random.default_rng(0)
    records = [simulate_rr(kind, n, strength=strength, rng=rng).values for _ in range(runs)]
    return int((robust_test(records, **QUICK).p_value <= 0.05).sum())


@pytest.mark.parametrize("kind", [*LINEAR, "pink+rate+drift+ectopy"])
@pytest.mark.sweep
def test_false_alarms_are_consistent_with_five_per_cent(kind):
    alarms = rejections(kind, 2400, 24)
    assert stats.binomtest(alarms, 24, 0.05, alternative="greater").pvalue > 0.005


@pytest.mark.parametrize(("kind", "strength"), [("garch", None), ("composition", 0.85)])
@pytest.mark.sweep
def test_power_is_consistent_with_ninety_five_per_cent(kind, strength):
    found = rejections(kind, 3000, 30, strength)
    assert stats.binomtest(found, 30, 0.95, alternative="less").pvalue > 0.01


def test_the_statistic_is_its_formula():
    """Ten windows, with a step placed on an edge, and general-purpose tools for each part."""
    y = simulate_rr("garch", 3000, strength=0.05, rng=1).values - 0.8
    y[1500:] *= 1000

    def score(window):
        x, z = (
            stats.norm.ppf((stats.rankdata(v) - 0.5) / v.size)
            for v in (np.diff(window), window[1:] + window[:-1])
        )
        dull = np.column_stack([np.ones(x.size), np.arange(x.size), z, abs(z)])
        left = abs(x) - dull @ np.linalg.lstsq(dull, abs(x))[0]
        lags = np.arange(3, 11)
        c_left, c_x = (nlcorr.autocorrelation(v, lags=lags).values for v in (left, x))
        return np.average(c_left - theory.magnitude_acf(c_x), weights=1 / lags)

    sizes = abs(nlcorr.gaussianize(np.diff(y)).values)
    jumps = {k: sizes[k : k + 150].sum() - sizes[k - 150 : k].sum() for k in range(1400, 1600)}
    edges = [*range(300, 1500, 300), max(jumps, key=jumps.get), *range(1800, 3000, 300)]
    expected = stats.trim_mean([score(window) for window in np.split(y, edges)], 0.1)
    assert_allclose(robust_test(y, **QUICK).statistic, expected)


def test_p_is_the_rank_in_the_null():
    test = robust_test(simulate_rr("linear", 1000, rng=0), n_surrogates=49, rng=0)
    assert test.p_value == ((test.null >= test.statistic).sum() + 1) / 50
    assert (test.reason, test.n, test.null.size) == ("", 1000, 49)


def test_changes_can_be_given_as_they_are():
    noises = [nlcorr.composition(3000, h, 0.5, rng=0).values for h in (0.5, 0.9)]
    test = robust_test(noises, increments=False, n_surrogates=99, rng=0)
    assert (test.p_value <= 0.01).values.tolist() == [False, True]


def test_units_and_rounding_change_nothing():
    ticks = np.round(nlcorr.example_rr().values[:1500] * 128)
    forms = [ticks, ticks / 128 * 1000, np.diff(1e5 + np.cumsum([0, *ticks]) * 0.0078)]
    first, *others = (robust_test(y, **QUICK) for y in forms)
    for other in others:
        assert_allclose(other.statistic, first.statistic)
        assert_allclose(other.null, first.null, atol=1e-4)


def with_gaps(every, n=3000):
    return np.where(np.arange(n) % every, simulate_rr("linear", n, rng=0), np.nan)


PACED = simulate_rr("clock", 3000, strength=0.2, rng=0).values


@pytest.mark.parametrize(
    ("y", "why"),
    [
        (simulate_rr("garch", MIN_LENGTH - 1, rng=0), "short"),
        ([0.8, 0.9], "short"),
        (with_gaps(2, 1000), "short"),
        (PACED, "clock"),
        (PACED.round(3), "clock"),
        (np.diff(np.cumsum(PACED).round(3)), "clock"),
        (np.arange(1000.0), "clock"),
        (np.repeat([0.8, 0.9], 1000), "clock"),
        (with_gaps(2), "gaps"),
        (with_gaps(6), "gaps"),
    ],
)
def test_it_says_when_it_cannot_tell(y, why):
    test = robust_test(y, nan_policy="omit", **QUICK)
    assert test.reason == REASONS[why]
    assert test[["statistic", "p_value", "null"]].to_array().isnull().all()


def test_flat_windows_are_left_out_and_counted():
    y = simulate_rr("garch", 3000, rng=0).values
    y[:600] = 0.8
    test = robust_test(y, **QUICK)
    assert test.p_value == 0.05
    assert 2350 <= test.n <= 2450


@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_pure_rhythm_is_no_alarm(noise):
    y = np.sin(0.9 * np.arange(1000)) + noise * np.random.default_rng(0).normal(size=1000)
    assert robust_test(y, **QUICK).p_value > 0.05


def test_bigeminy_is_not_blamed_on_the_clock():
    y = simulate_rr("linear", 1000, rng=0) / 4 + 0.3 * (np.arange(1000) % 2)
    assert robust_test(y, **QUICK).p_value > 0.05


def test_no_change_spans_a_gap():
    """Joined end to end, each burst of lone values would be a cluster of huge changes."""
    y = simulate_rr("linear", 3000, strength=0.8, rng=0).values
    for start in range(50, 2950, 100):
        y[start : start + 15 : 2] = np.nan
        y[start + 1 : start + 15 : 2] += 0.3 * (-1) ** np.arange(7)
    assert robust_test(y, nan_policy="omit", **QUICK).p_value > 0.05
    assert robust_test(y[~np.isnan(y)], **QUICK).p_value == 0.05


def test_the_length_of_a_long_gap_does_not_matter():
    y = simulate_rr("garch", 2000, rng=0).values
    short, long = (np.insert(y, [700] * size, np.nan) for size in (10, 5000))
    xr.testing.assert_equal(*(robust_test(v, nan_policy="omit", **QUICK) for v in (short, long)))


def test_a_lazy_batch_keeps_its_labels_and_reasons():
    rows = [simulate_rr("garch", 1000, rng=0).values, PACED[:1000]]
    batch = xr.DataArray(rows, dims=("record", "beat"), coords={"record": ["a", "b"]})
    lazy = robust_test(batch.chunk(record=1), **QUICK)
    assert lazy.reason.chunks
    xr.testing.assert_equal(lazy.compute(), robust_test(batch, **QUICK))
    assert lazy.reason.sel(record="b") == REASONS["clock"]


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (with_gaps(100), {}, "nan_policy='omit'"),
        (np.ones(1000), {}, "constant"),
        (PACED, {"n_surrogates": 0}, "n_surrogates"),
    ],
)
def test_refusals(y, options, message):
    with pytest.raises(InputError, match=message):
        robust_test(y, **options)


@pytest.mark.sweep
def test_the_stored_benchmark_is_of_this_test(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import robust as benchmark

    stored = load_results("robust_benchmark")["rejected"].sel(length=1000)
    for role, name in [("family", "step"), ("nonlinear", "garch"), ("nonlinear", "composition")]:
        p = benchmark.p_values(name, benchmark.CASES[role][name], 1000, benchmark.RUNS)
        assert_allclose(np.mean(p <= benchmark.LEVEL), stored.sel(case=name))
