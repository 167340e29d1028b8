"""The intervals are as wide as the estimates really scatter."""

import numpy as np
import pytest

import nlcorr
from nlcorr.analysis.intervals import WITH_INTERVALS, confidence_intervals
from nlcorr.analysis.measures import measure_series
from nlcorr.methods.fluctuations.uncertainty import exponent_margin, replica_margin, replicas
from nlcorr.methods.ordinary import ordinary_measure


@pytest.mark.parametrize(
    ("kind", "strength"), [("linear", 0.5), ("pink", 1), ("composition", 0.85)]
)
def test_intervals_cover_and_are_not_needlessly_wide(kind, strength):
    names = [name for name in WITH_INTERVALS if "long" not in name]
    values, ends = [], []
    for seed in range(20):
        rr = nlcorr.simulate_rr(kind, 520, strength=strength, rng=seed).values
        found = measure_series(rr).values | {n: ordinary_measure(n, rr) for n in names[-2:]}
        random = np.random.default_rng(seed + 100)
        intervals = confidence_intervals(rr, found, increments=True, log=False, random=random)
        values.append([found[name] for name in names])
        ends.append([intervals[name] for name in names])
    low, high = np.moveaxis(ends, -1, 0)
    covered = (low <= np.mean(values, axis=0)) & (np.mean(values, axis=0) <= high)
    assert covered.mean() >= 0.9
    assert covered.mean(axis=0).min() >= 0.75
    assert (np.median(high - low, axis=0) < 9 * np.std(values, axis=0, ddof=1)).all()


def test_replicas_give_the_known_error_of_an_autocorrelation():
    n, phi = 8000, 0.6
    copies = replicas(nlcorr.ar1(n, phi, rng=0).values, 200, np.random.default_rng(0))
    estimates = np.array([np.corrcoef(x[1:], x[:-1])[0, 1] for x in copies])
    assert estimates.mean() == pytest.approx(phi, abs=0.03)
    assert replica_margin(estimates) == pytest.approx(2.2 * np.sqrt((1 - phi**2) / n), rel=0.25)


def test_replicas_keep_the_gaps():
    x = nlcorr.ar1(500, 0.5, rng=0).values
    x[[0, 100, 101]] = np.nan
    (copy,) = replicas(x, 1, np.random.default_rng(0))
    np.testing.assert_array_equal(np.isnan(copy), np.isnan(x))


def test_an_exponents_margin_shrinks_as_the_root_of_the_length():
    noise, scales = np.random.default_rng(0).normal(size=(20, 16_000)), np.arange(6, 17)
    short, long = (
        np.mean([exponent_margin(x[:n], scales, 2) for x in noise]) for n in (1000, None)
    )
    assert short / long == pytest.approx(4, rel=0.25)
