import numpy as np
import pytest
from numpy.testing import assert_allclose

import nlcorr
from nlcorr import InputError, theory


@pytest.mark.parametrize("max_lag", [5, 200], ids=["dot products", "FFT"])
@pytest.mark.parametrize("share_missing", [0, 0.2])
def test_agrees_with_the_definition(max_lag, share_missing):
    x = nlcorr.ar1(600, 0.7, rng=0).values + 5
    x[np.random.default_rng(1).random(600) < share_missing] = np.nan
    z = (x - np.nanmean(x)) / np.nanstd(x)
    expected = [np.nanmean(z[:-lag] * z[lag:]) for lag in range(1, max_lag + 1)]
    found = nlcorr.autocorrelation(x, max_lag=max_lag, nan_policy="omit")
    assert_allclose(found, expected, atol=1e-12)


def test_the_known_mean_removes_the_long_memory_bias():
    x = nlcorr.fgn(2**16, 0.95, n_realizations=20, rng=0)
    assert_allclose(nlcorr.autocorrelation(x, lags=1).mean(), 0.80, atol=0.01)
    known = nlcorr.autocorrelation(x, lags=1, mean=0).mean()
    assert_allclose(known, theory.fgn_acf(1, 0.95), atol=0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_lag": 30}, "at least 32"),
        ({"max_lag": 3, "lags": [1]}, "one of them"),
        ({"lags": [-1]}, "at least 0"),
        ({"lags": [1, 1]}, "repeats"),
        ({"lags": [1], "nan_policy": "omit"}, "0 pairs of values at lag 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        nlcorr.autocorrelation([1, np.nan, 2, np.nan] * 5, **options)
