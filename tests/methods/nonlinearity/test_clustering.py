import importlib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import nlcorr
from nlcorr import InputError, simulate_rr
from nlcorr.methods.nonlinearity.clustering import (
    MIN_LENGTH,
    REASONS,
    clustering_test,
    cut_windows,
)
from nlcorr.studies import load_results

MEASURES = ["strength", "low", "high", "p_value", "curve"]


def records(kind, n, runs, strength=None):
    rng = np.random.default_rng(0)
    return np.array([simulate_rr(kind, n, strength=strength, rng=rng) for _ in range(runs)])


def plain_products(y, grid):
    """One window, by general-purpose tools: the sums of products and the pairs at lags 1-30."""
    spectrum = abs(np.fft.rfft(np.nan_to_num(np.diff(y)), grid))
    omega = 2 * np.pi * (1 + spectrum[1:-1].argmax()) / grid
    t = np.array([i for i in range(8, y.size) if not np.isnan(y[i - 8 : i + 1]).any()])
    for fit in range(4):
        past = [y[t - j] for j in range(1, 9)]
        wave = np.array([np.cos(omega * t), np.sin(omega * t)])
        x = np.column_stack([np.ones(t.size), *past, *wave, *(t * wave)])
        hat = x @ np.linalg.pinv(x)
        size = abs(y[t] - hat @ y[t])
        if fit < 3:
            odd = t[size > 5 * np.sort(size)[t.size // 2]]
            t = np.setdiff1d(t, odd[:, None] + np.arange(9))
    ranks = (
        stats.rankdata([size / np.sqrt(1 - hat.diagonal()), hat @ y[t]], axis=1) - 0.5
    ) / t.size
    score, z = stats.halfnorm.ppf(ranks[0]), stats.norm.ppf(ranks[1])
    dull = np.column_stack([np.ones(t.size), t, t**2, z, abs(z), z**2, z * abs(z)])
    hat = dull @ np.linalg.pinv(dull)
    left = score - hat @ score
    products = np.outer(left, left) / (left @ left / (t.size - 7)) + hat
    apart = t[:, None] - t
    return [(products[apart == lag].sum(), (apart == lag).sum()) for lag in range(1, 31)]


def test_the_fast_version_is_the_plain_one():
    y = simulate_rr("garch+rhythm+ectopy", 1700, strength=[0.1, 0.05, 0.01], rng=0).values
    y[[100, 101, 700]] = np.nan
    windows = cut_windows(y)
    grid = 4096 if windows.shape[1] < 512 else 8192
    sums, pairs = np.transpose([plain_products(row, grid) for row in windows], (2, 0, 1))
    test = clustering_test(y, nan_policy="omit")
    assert_allclose(test.curve, sums.sum(0) / pairs.sum(0), atol=1e-8)

    lags = np.arange(3, 11)
    each, weight = (sums[:, 2:10] / lags).sum(1), (pairs[:, 2:10] / lags).sum(1)
    assert_allclose(test.strength, each.sum() / weight.sum())
    spread = np.sqrt((pairs[:, 2:10] / lags**2).sum()) / weight.sum()
    assert_allclose(test.p_value, stats.norm.sf(test.strength, 0.001, spread))
    error = stats.sem(each - test.strength.item() * weight) / weight.mean()
    assert_allclose(
        [test.low, test.high], stats.t.interval(0.95, len(each) - 1, test.strength, error)
    )


@pytest.mark.parametrize(
    "kind", ["linear", "impostor", "step", "rhythm+ectopy", "heavy_tails+drift+clock+rhythm"]
)
@pytest.mark.parametrize("missing", [0, 0.03])
def test_false_alarms_and_coverage(kind, missing):
    y = records(kind, 1500, 40)
    y[np.random.default_rng(1).random(y.shape) < missing] = np.nan
    test = clustering_test(y, nan_policy="omit")
    told = int(test.p_value.count())
    assert told >= (30 if "clock" in kind else 40)
    assert set(test.reason.values) <= {"", REASONS["kicks"], REASONS["clock"]}
    for wrong in (test.p_value <= 0.05, (test.low > 0) | (test.high < 0)):
        assert stats.binomtest(int(wrong.sum()), told, 0.05, alternative="greater").pvalue > 0.005


@pytest.mark.parametrize(
    ("kind", "strength", "power"),
    [("garch", None, 0.97), ("garch+rhythm", None, 0.97), ("composition", 0.85, 0.9)],
)
def test_power(kind, strength, power):
    found = int((clustering_test(records(kind, 3000, 25, strength)).p_value <= 0.05).sum())
    assert stats.binomtest(found, 25, power, alternative="less").pvalue > 0.01


@pytest.mark.parametrize("window", [100, 400])
def test_a_long_linear_record_has_no_bias(window):
    test = clustering_test(simulate_rr("linear", 200_000, strength=0.9, rng=0), window=window)
    assert abs(test.strength) < 0.002
    assert abs(test.curve[2:]).max() < 0.008


@pytest.mark.parametrize("amplitude", [10, 100])
def test_a_strong_rhythm_between_the_frequencies_of_the_grid_is_no_clustering(amplitude):
    wave = np.sin(2 * np.pi * 800.5 / 4096 * np.arange(60_000))
    test = clustering_test(nlcorr.ar1(wave.size, 0.8, rng=0).values + amplitude * wave)
    assert abs(test.strength) < 0.004


@pytest.mark.parametrize(
    ("kind", "strength"),
    [("ectopy", 0.035), ("uniform", 0), ("heavy_tails+drift+clock+rhythm", [3, 0.5, 1.2, 0.08])],
)
def test_the_dull_records_that_flatter_the_strength_most_stay_near_the_allowance(kind, strength):
    test = clustering_test(simulate_rr(kind, 400_000, strength=strength, rng=0))
    assert test.low < 0.001


def test_a_longer_window_sees_slower_clustering():
    y = nlcorr.ar1(12_000, 0.8, rng=0).values * (1 + 0.4 * np.sin(np.arange(12_000) / 200))
    assert clustering_test(y).p_value > 0.05
    assert clustering_test(y, window=3000).p_value < 1e-6


def test_sizes_that_alternate_are_more_even_than_chance():
    noise = np.random.default_rng(0).normal(size=3000) * np.resize([1, 1, 1, 1, 2, 2, 2, 2], 3000)
    assert clustering_test(noise, increments=False).p_value > 0.99


def test_changes_can_be_given_as_they_are():
    noises = [nlcorr.composition(3000, h, 0.5, rng=0).values for h in (0.5, 0.9)]
    test = clustering_test(noises, increments=False)
    assert (test.p_value <= 0.01).values.tolist() == [False, True]


def test_units_and_rounding_change_nothing():
    ticks = np.round(nlcorr.example_rr().values[:1500] * 128)
    forms = [ticks, ticks / 128 * 1000, np.diff(1e5 + np.cumsum([0, *ticks]) * 0.0078)]
    first, *others = (clustering_test(y) for y in forms)
    for other in others:
        xr.testing.assert_allclose(other[MEASURES], first[MEASURES])


def test_the_runs_of_one_state_are_pooled():
    """Joined end to end, the runs' spreads would look like clustering."""
    run = np.arange(12_000) // 100
    rng = np.random.default_rng(0)
    y = nlcorr.ar1(run.size, 0.8, rng=0).values * rng.uniform(1, 3, 120)[run]
    test = clustering_test(np.where(run % 2, y, np.nan), nan_policy="omit")
    assert test.p_value > 0.05 and test.n_windows >= 59
    assert clustering_test(y[run % 2 == 1]).p_value < 0.001


def test_the_length_of_a_long_gap_does_not_matter():
    y = simulate_rr("garch", 2000, rng=0).values
    short, long = (np.insert(y, [700] * size, np.nan) for size in (11, 5000))
    xr.testing.assert_equal(*(clustering_test(v, nan_policy="omit") for v in (short, long)))


PLAIN = simulate_rr("linear", 3000, rng=0).values
PACED = simulate_rr("clock", 3000, strength=0.2, rng=0).values
BEAT = np.arange(3000)


@pytest.mark.parametrize(
    ("y", "why"),
    [
        (PLAIN[: MIN_LENGTH - 1], "short"),
        ([0.8, 0.9], "short"),
        (PACED, "clock"),
        (np.diff(np.cumsum(PACED).round(3)), "clock"),
        (BEAT, "clock"),
        (np.repeat([0.8, 0.9], 1000), "clock"),
        (np.where(BEAT % 2, PLAIN, np.nan), "gaps"),
        (np.where(BEAT % 6, PLAIN, np.nan), "gaps"),
        (np.where(BEAT % 50 < 30, PLAIN, np.nan), "gaps"),
        (np.sin(0.9 * BEAT), "kicks"),
        (np.where(BEAT % 500, np.sin(0.9 * BEAT), np.nan), "kicks"),
        (simulate_rr("clock+rhythm", 3000, strength=[0.1, 0.05], rng=0), "kicks"),
        (PLAIN + np.random.default_rng(0).choice([-1, 0, 1], 3000, p=[0.12, 0.76, 0.12]), "kicks"),
    ],
)
def test_it_says_when_it_cannot_tell(y, why):
    test = clustering_test(y, nan_policy="omit")
    assert test.reason == REASONS[why]
    assert test[MEASURES].to_array().isnull().all()


def test_flat_windows_are_left_out():
    test = clustering_test(np.where(BEAT < 600, 0.8, simulate_rr("garch", 3000, rng=0)))
    assert test.p_value < 0.01
    assert test.n_windows == 6 and 2000 < test.n < 2400


def test_a_lazy_batch_keeps_its_labels_and_reasons():
    batch = xr.DataArray([PLAIN, PACED], dims=("record", "beat"), coords={"record": ["a", "b"]})
    lazy = clustering_test(batch.chunk(record=1).T, dim="beat")
    assert lazy.reason.chunks
    xr.testing.assert_equal(lazy.compute(), clustering_test(batch))
    assert lazy.reason.sel(record="b") == REASONS["clock"]


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.where(BEAT % 100, PLAIN, np.nan), {}, "nan_policy='omit'"),
        (np.ones(1000), {}, "constant"),
        (PLAIN, {"window": 99}, "window"),
    ],
)
def test_refusals(y, options, message):
    with pytest.raises(InputError, match=message):
        clustering_test(y, **options)


@pytest.mark.sweep
def test_the_stored_benchmark_is_of_this_test(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    benchmark = importlib.import_module("clustering")
    fresh = benchmark.measure_length("nonlinear", "composition", 1000)
    stored = load_results("clustering_benchmark").sel(case="composition", length=1000)
    assert_allclose(fresh.to_array(), stored.to_array(), rtol=1e-6)
