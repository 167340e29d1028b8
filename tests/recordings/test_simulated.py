import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import nlcorr
from nlcorr import simulate_rr
from nlcorr.recordings.simulated import FAMILIES

N = 20_000


def record(kind, strength):
    return simulate_rr(kind, N, strength=strength, rng=0).values


def kicks(kind, strength):
    x = (record(kind, strength) - 0.8) / 0.04
    return (x[1:] - 0.8 * x[:-1]) / 0.6


@pytest.mark.parametrize("kind", FAMILIES)
def test_every_kind_is_seeded_labelled_and_possible_at_any_strength(kind):
    rr = simulate_rr(kind, 500, rng=1)
    assert rr.identical(simulate_rr(kind, 500, rng=1))
    low, high = FAMILIES[kind].drawn
    assert rr.source == "simulated" and low <= rr.strength <= high
    for strength in FAMILIES[kind].allowed:
        rr = simulate_rr(kind, 500, strength=strength, rng=1)
        assert rr.size == 500 and rr.min() >= 0.2 and rr.max() <= 3


def test_the_linear_record_has_its_moments():
    rr = record("linear", 0.6)
    assert_allclose([rr.mean(), rr.std()], [0.8, 0.04], rtol=0.02)
    assert_allclose(nlcorr.autocorrelation(rr, max_lag=2), [0.6, 0.36], atol=0.02)


def test_each_strength_means_what_the_table_says():
    assert_allclose(nlcorr.scaling_exponent(nlcorr.dfa(record("pink", 1.4))).alpha, 1.2, atol=0.05)
    assert_allclose(stats.variation(1 / record("rate", 0.15)), 0.15, rtol=0.05)
    spread = np.diff(record("drift", 0.5), prepend=0.8).reshape(20, -1).std(axis=1)
    assert_allclose(spread.max() / spread.min(), 3, rtol=0.1)
    steps = np.diff(record("step", 3))
    assert_allclose(steps[-5000:].std() / steps[:5000].std(), 3, rtol=0.05)
    ticks = record("clock", 3) * 128
    assert_array_equal(ticks, ticks.round())
    assert_allclose(ticks.std(), 3, rtol=0.05)
    plain = record("linear", 0.8)
    assert_allclose(np.mean(record("ectopy", 0.01) < 0.9 * plain), 0.01, rtol=0.05)
    assert_allclose(record("ectopy", 0.01).sum(), plain.sum())
    assert_allclose(abs(np.fft.rfft(record("rhythm", 0.05) - plain))[N // 5], 0.05 * N / 2)
    assert_allclose(stats.t.fit(kicks("heavy_tails", 3))[0], 3, rtol=0.1)
    assert_allclose(stats.kurtosis(record("uniform", 0)), -1.2, atol=0.05)


def test_the_impostor_has_the_values_of_the_packaged_hour():
    hour = nlcorr.example_rr().values
    assert_allclose(np.sort(simulate_rr("impostor", hour.size, rng=0)), np.sort(hour))


@pytest.mark.parametrize(
    ("kind", "strength"), [("garch", 0.2), ("composition", 0.85), ("heavy_tails", 3)]
)
def test_only_the_nonlinear_kinds_have_kicks_that_cluster(kind, strength):
    memory = nlcorr.autocorrelation(abs(kicks(kind, strength)), lags=3).item()
    assert memory > 0.1 if FAMILIES[kind].nonlinear else abs(memory) < 0.03


@pytest.mark.parametrize(
    ("kind", "strength", "message"),
    [
        ("sine", None, "must be one of 'linear'"),
        (3, None, "must be one of 'linear'"),
        ("garch+heavy_tails", None, "same part"),
        ("drift+drift", None, "same part"),
        ("drift+step", 0.5, "needs 2"),
        ("drift", 2, "between 0 and 0.95"),
    ],
)
def test_refusals(kind, strength, message):
    with pytest.raises(nlcorr.InputError, match=message):
        simulate_rr(kind, 100, strength=strength)


def test_sighs_and_wandering_breathing_are_as_the_table_says():
    plain = record("linear", 0.8)
    waves = record("sighs", 0.1) - plain
    assert_allclose(np.sum(waves**2) / (0.1**2 * 12 / 2), N / 150, rtol=0.2)
    assert_allclose(np.mean(abs(waves) > 1e-9), 10 / 150, rtol=0.2)
    breath = record("wandering", 0.15) - plain
    rate = np.diff(np.unwrap(np.angle(signal.hilbert(breath))))[100:-100] / (2 * np.pi * 0.8)
    assert_allclose(
        [breath.max(), rate.mean(), stats.variation(rate)], [0.05, 0.25, 0.15], rtol=0.1
    )
