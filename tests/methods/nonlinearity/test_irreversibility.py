"""The arrow of time against a peer, an exact value, and its own symmetries."""

import warnings

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import nlcorr
from nlcorr import InputError
from nlcorr.methods.nonlinearity.irreversibility import irreversibility, irreversibility_test

HOUR = nlcorr.example_rr().values


def noise(n, rng):
    return nlcorr.ar1(n, 0.8, rng=rng).values


def test_lag_one_is_portas_index_in_neurokit():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = pytest.importorskip("neurokit2.hrv.hrv_nonlinear")
    # The public hrv_nonlinear calls this, and then spends seconds on entropies.
    porta = peer._hrv_nonlinear_poincare_hra(np.round(1000 * HOUR), out={})["PI"]
    assert 50 * (1 + irreversibility(HOUR, lags=1).item()) == pytest.approx(porta)


@pytest.mark.parametrize("phi", [0.3, 0.8])
def test_exponential_kicks_give_the_exact_balance(phi):
    """A kick outweighs the decay (1 - phi) y with chance E exp(-(1 - phi) y), a product."""
    y = lfilter([1], [1, -phi], np.random.default_rng(0).exponential(size=200_000))
    rises = np.prod(1 / (1 + (1 - phi) * phi ** np.arange(200)))
    assert irreversibility(y, lags=1).item() == pytest.approx(1 - 2 * rises, abs=0.005)
    test = irreversibility_test(y, lags=1)
    assert test.statistic.item() == pytest.approx(1 - 2 * rises, abs=0.005)


def test_reversal_changes_the_sign():
    y = np.where(np.arange(HOUR.size) % 97, HOUR, np.nan)
    forwards, backwards = irreversibility([y, y[::-1]], nan_policy="omit").values
    assert np.array_equal(forwards, -backwards)
    test = irreversibility_test([y, y[::-1]], nan_policy="omit")
    assert np.allclose(test.curve[0], -test.curve[1], atol=0.002)


@pytest.mark.parametrize(
    "distort",
    [np.log, lambda y: 1000 * y, lambda y: -60 / y, lambda y: np.diff(np.cumsum(np.r_[1e4, y]))],
)
def test_distortion_units_and_rounding_change_nothing(distort):
    xr.testing.assert_equal(irreversibility(distort(HOUR)), irreversibility(HOUR))
    xr.testing.assert_allclose(irreversibility_test(distort(HOUR)), irreversibility_test(HOUR))


def test_no_change_spans_a_gap():
    y = [3, 2, 1, np.nan, 9, 8, 7]
    assert irreversibility(y, lags=[1, 2], nan_policy="omit").values.tolist() == [1, 1]
    with pytest.raises(InputError, match="lag 3 spans a gap"):
        irreversibility(y, lags=3, nan_policy="omit")
    for function in (irreversibility, irreversibility_test):
        with pytest.raises(InputError, match="NaN"):
            function(y, lags=1)


def test_ties_count_as_neither():
    assert irreversibility([2, 2, 2, 1, 1, 0, 2], lags=1).item() == pytest.approx(1 / 3)
    assert irreversibility([0, 1] * 5, lags=2).item() == 0


@pytest.mark.parametrize("function", [irreversibility, irreversibility_test])
def test_batches_and_dask_agree_with_single_series(function):
    rows = HOUR[:1500].reshape(3, 500)
    lazy = function(xr.DataArray(da.from_array(rows.T, (100, 2)), dims=("t", "who")), dim="t")
    assert lazy.chunks
    xr.testing.assert_allclose(lazy.compute().isel(who=2), function(rows[2]))


@pytest.mark.parametrize("function", [irreversibility, irreversibility_test])
@pytest.mark.parametrize("lags", [0, 1.5, [], [1, 1]])
def test_bad_lags_are_refused(function, lags):
    with pytest.raises(InputError, match="lags"):
        function(HOUR, lags=lags)


@pytest.mark.parametrize(
    "y", [HOUR[:5], HOUR[:100], np.where(np.arange(HOUR.size) % 8, HOUR, np.nan), [0, 1] * 500]
)
def test_too_few_changes_give_a_reason(y):
    test = irreversibility_test(y, nan_policy="omit")
    assert np.isnan([test.p_value, test.statistic, test.low, *test.curve]).all()
    assert "100 rises and falls" in test.reason.item()


def test_an_exact_sawtooth_has_an_arrow_and_an_exact_zigzag_none():
    assert irreversibility_test([3, 2, 1] * 200 + [3], lags=1).p_value < 1e-10
    assert irreversibility_test([0, 1] * 200 + [0], lags=1).p_value > 0.9


def test_a_trend_tips_the_balance_but_not_the_test():
    y = noise(1000, 0) + np.linspace(0, 20, 1000)
    assert irreversibility(y).mean() < -0.04
    test = irreversibility_test(y)
    assert test.low < 0 < test.high


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: noise(1000, rng) ** 3,
        lambda rng: noise(1000, rng) + np.linspace(0, 20, 1000),
        lambda rng: noise(1000, rng) + 3 * np.sin(np.arange(1000) * rng.uniform(0.5, 2)),
        lambda rng: nlcorr.simulate_rr("drift+clock", 1000, strength=[0.5, 2], rng=rng).values,
    ],
    ids=["distortion", "ramp", "rhythm", "drift and clock"],
)
def test_false_alarms_are_rare(make):
    rng = np.random.default_rng(0)
    assert (irreversibility_test([make(rng) for _ in range(60)]).p_value > 0.05).mean() >= 0.85


def test_one_sided_kicks_are_found():
    y = lfilter([1], [1, -0.8], np.random.default_rng(0).exponential(size=(20, 3000)))
    test = irreversibility_test(y)
    assert (test.p_value < 0.05).all()
    assert (test.low > 0).all()
