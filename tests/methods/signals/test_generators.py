import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal

import nlcorr
from nlcorr import InputError, theory

RUNS = 10_000


def assert_covariance(ensemble, acf):
    """Every entry, the first value's variance included, within five standard errors."""
    assert_allclose(ensemble.T @ ensemble / RUNS, linalg.toeplitz(acf), atol=5 * (2 / RUNS) ** 0.5)


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.75, 0.99])
def test_exact_fgn_has_the_exact_covariance(hurst):
    x = nlcorr.fgn(13, hurst, n_realizations=RUNS, rng=0)
    assert_covariance(x.values, theory.fgn_acf(np.arange(13), hurst))


@pytest.mark.parametrize("phi", [-0.6, 0.95])
def test_ar1_is_stationary_from_the_first_value(phi):
    assert_covariance(nlcorr.ar1(8, phi, n_realizations=RUNS, rng=0).values, phi ** np.arange(8))


@pytest.mark.parametrize("beta", [-1, 0, 1, 3])
def test_power_law_noise_has_its_spectrum(beta):
    x = nlcorr.power_law_noise(4097, beta, n_realizations=40, rng=0)
    f, power = signal.periodogram(x.values)
    assert_allclose(np.polyfit(np.log(f[1:]), np.log(power.mean(0)[1:]), 1)[0], -beta, atol=0.02)
    assert_allclose(x.std("time"), 1)


def test_fourier_fgn_is_power_law_noise():
    assert_array_equal(
        nlcorr.fgn(64, 0.75, method="fourier", rng=3), nlcorr.power_law_noise(64, 0.5, rng=3)
    )


@pytest.mark.parametrize("make", [nlcorr.ar1, nlcorr.fgn, nlcorr.power_law_noise])
def test_seeds_repeat_and_ensembles_extend_the_single_series(make):
    ensemble = make(50, 0.7, n_realizations=2, rng=1)
    assert ensemble.dims == ("realization", "time")
    assert ensemble.attrs["source"] == "simulated"
    assert_array_equal(ensemble[0], make(50, 0.7, rng=np.random.default_rng(1)))
    assert not np.allclose(ensemble[0], ensemble[1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nlcorr.fgn(0, 0.5), "n is 0"),
        (lambda: nlcorr.fgn(10.5, 0.5), "whole number"),
        (lambda: nlcorr.fgn(10, 1), "hurst"),
        (lambda: nlcorr.fgn(10, 0.5, method="fast"), "'exact', 'fourier'"),
        (lambda: nlcorr.fgn(10, 0.5, rng="seed"), "rng"),
        (lambda: nlcorr.fgn(10, 0.5, n_realizations=0), "n_realizations"),
        (lambda: nlcorr.ar1(10, -1), "phi"),
        (lambda: nlcorr.power_law_noise(10, np.nan), "beta"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
