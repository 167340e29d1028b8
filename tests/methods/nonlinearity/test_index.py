import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import nlcorr
from nlcorr import InputError


def test_agrees_with_the_papers_steps_written_out():
    ticks = np.round(nlcorr.example_rr().values * 128)
    x = stats.norm.ppf((stats.rankdata(np.diff(ticks)) - 0.5) / (ticks.size - 1))
    c, c_abs = (
        np.array([np.corrcoef(v[:-lag], v[lag:])[0, 1] for lag in range(1, 11)])
        for v in (x, abs(x))
    )
    excess = c_abs - 2 * (c * np.arcsin(c) - 1 + np.sqrt(1 - c**2)) / (np.pi - 2)
    index = nlcorr.nonlinearity_index(ticks)
    assert_allclose(index.delta_c, excess, atol=1e-3)
    assert_allclose(index.delta, np.sum(excess**2), rtol=5e-3)
    assert_allclose(index.noise_floor, 10 / x.size)
    assert index.n == x.size


@pytest.mark.parametrize(("length", "missing"), [(300, 0), (3000, 0), (1000, 0.4)])
def test_white_noise_averages_the_noise_floor(length, missing):
    random = np.random.default_rng(0)
    x = random.standard_normal((400, length))
    x[random.random(x.shape) < missing] = np.nan
    index = nlcorr.nonlinearity_index(x, increments=False, nan_policy="omit")
    assert_allclose(index.delta.mean(), index.noise_floor.mean(), rtol=0.08)


def test_a_coarse_clock_invents_no_nonlinearity():
    x = np.round(0.6 * nlcorr.ar1(20_000, 0.3, rng=0))
    assert nlcorr.nonlinearity_index(x, increments=False).delta < 0.003


RUNS = 150
ENSEMBLE = {"n_realizations": RUNS, "rng": 0}
LINEAR = {
    "white": lambda: nlcorr.fgn(512, 0.5, **ENSEMBLE),
    "AR": lambda: nlcorr.ar1(512, 0.7, **ENSEMBLE),
    "fGn": lambda: nlcorr.fgn(512, 0.85, **ENSEMBLE),
    "transformed": lambda: np.exp(nlcorr.ar1(512, -0.5, **ENSEMBLE)),
    "quantised": lambda: np.round(1.5 * nlcorr.ar1(512, 0.5, **ENSEMBLE)),
    "with gaps": lambda: nlcorr.ar1(512, 0.5, **ENSEMBLE).where(
        np.random.default_rng(2).random(512) > 0.1
    ),
}


def rejections(x):
    test = nlcorr.nonlinearity_test(x, n_surrogates=19, increments=False, rng=1, nan_policy="omit")
    return int((test.p_value <= 0.05).sum())


@pytest.mark.parametrize("kind", LINEAR)
def test_false_alarms_are_consistent_with_five_per_cent(kind):
    assert stats.binomtest(rejections(LINEAR[kind]()), RUNS, 0.05).pvalue > 0.01


def test_rejects_nine_in_ten_compositions():
    assert rejections(nlcorr.composition(512, 0.9, 0.5, **ENSEMBLE)) >= 0.9 * RUNS


def test_the_test_and_the_index_agree_on_delta():
    rr = nlcorr.example_rr()
    test = nlcorr.nonlinearity_test(rr, n_surrogates=19, max_lag=5, rng=0)
    assert_allclose(test.delta, nlcorr.nonlinearity_index(rr, max_lag=5).delta)
    assert test.null.size == 19


@pytest.mark.parametrize("measure", [nlcorr.nonlinearity_index, nlcorr.nonlinearity_test])
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.arange(100) * 0.1, "increments are constant"),
        ([0.8, 0.9] * 50, "only two values"),
        ([1, np.nan, 2, np.nan] * 50, "gaps leave 0 increments"),
        (np.arange(30) ** 2, "at least 31"),
    ],
)
def test_refusals(measure, y, message):
    with pytest.raises(InputError, match=message):
        measure(y, nan_policy="omit")


def test_surrogates_of_the_series_excuse_a_heart_that_is_linear_in_its_rate():
    rng = np.random.default_rng(0)
    records = [nlcorr.simulate_rr("rate", 1000, strength=0.25, rng=rng) for _ in range(10)]
    tests = {
        null: nlcorr.nonlinearity_test(records, n_surrogates=19, null=null, rng=0)
        for null in ("increments", "series")
    }
    assert_allclose(tests["series"].delta, tests["increments"].delta)
    assert (tests["increments"].p_value <= 0.05).sum() >= 9
    assert (tests["series"].p_value <= 0.05).sum() <= 3
    with pytest.raises(InputError, match="null is 'rate'"):
        nlcorr.nonlinearity_test(records, null="rate")
