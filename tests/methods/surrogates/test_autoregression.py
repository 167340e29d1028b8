import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter

import nlcorr
from nlcorr.methods.surrogates.autoregression import fit_autoregression

MODEL = [1, -1.2, 0.6]
KICKS = np.random.default_rng(0).exponential(size=20_000) - 1
X = lfilter([1], MODEL, KICKS)


def test_the_fit_finds_the_model_and_its_kicks():
    model, kicks = fit_autoregression(X, 2)
    assert_allclose(model, MODEL, atol=0.02)
    assert_allclose(kicks, lfilter(model, [1], X - X.mean())[2:], atol=1e-9)


def test_the_fit_spans_no_gap():
    x = np.where(np.arange(X.size) % 10, X, np.nan)
    model, kicks = fit_autoregression(x, 2)
    assert_allclose(model, MODEL, atol=0.02)
    assert kicks.size == 7 * X.size // 10
    assert_array_equal(np.isnan(nlcorr.ar_surrogates(x, nan_policy="omit", rng=0)[0]), np.isnan(x))


def test_surrogates_keep_the_memory_and_the_lopsided_kicks():
    s = nlcorr.ar_surrogates(X + 5, rng=0).values[0]
    assert_allclose(nlcorr.autocorrelation(s), nlcorr.autocorrelation(X), atol=0.05)
    assert_allclose([s.mean(), s.std()], [5, X.std()], rtol=0.05)
    assert_allclose(stats.skew(lfilter(MODEL, [1], s)[2:]), 2, atol=0.2)


def test_surrogates_lose_the_clustering():
    x = nlcorr.composition(20_000, 0.9, 0.5, rng=0).values
    s = nlcorr.ar_surrogates(x, rng=0).values[0]
    before, after = nlcorr.autocorrelation(np.abs([x, s]), lags=1).values.ravel()
    assert before > 0.3 and abs(after) < 0.03


def test_a_mismatch_of_the_ends_does_not_roughen_the_surrogates():
    ramp = np.linspace(0, 100, 300) + nlcorr.ar1(300, 0.9, rng=0).values

    def roughness(make):
        return np.diff(make(ramp, n_surrogates=20, rng=0)).std() / np.diff(ramp).std()

    assert roughness(nlcorr.ar_surrogates) < 1.5 < 5 < roughness(nlcorr.phase_randomize)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X[:31], {}, "at least 32"),
        (X, {"order": 0}, "order is 0"),
        (
            np.where(np.arange(500) % 5, X[:500], np.nan),
            {"nan_policy": "omit"},
            "leave 0 stretches",
        ),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(nlcorr.InputError, match=message):
        nlcorr.ar_surrogates(x, **options)
