"""The composition model against simulation, quadrature and its own limits."""

import numpy as np
import pytest
import xarray as xr
from scipy import integrate, stats

import nlcorr
from nlcorr import theory
from nlcorr.methods.signals.composition import (
    composition,
    composition_acf,
    composition_acf_asymptotic,
)

LAGS = [1, 2, 5, 20]
EXPONENTS = [(0.5, 0.85), (0.7, 0.85), (0.9, 0.85), (0.9, 0.5), (0.8, 0.2), (0.2, 0.7)]


def standard_errors_off(ensemble, expected):
    """Distance of the mean lagged product from ``expected``, at each of LAGS."""
    products = np.array([(ensemble[:, :-k] * ensemble[:, k:]).mean(axis=1) for k in LAGS])
    return np.abs(products.mean(axis=1) - expected) / stats.sem(products, axis=1)


@pytest.mark.parametrize(("h1", "h2"), EXPONENTS)
def test_simulation_has_the_three_predicted_autocorrelations(h1, h2):
    x = composition(2048, h1, h2, n_realizations=200, rng=0).values
    magnitude = (np.abs(x) - np.sqrt(2 / np.pi)) / np.sqrt(1 - 2 / np.pi)
    assert standard_errors_off(x, composition_acf(LAGS, h1, h2)).max() < 4
    assert standard_errors_off(magnitude, theory.magnitude_acf(theory.fgn_acf(LAGS, h1))).max() < 4
    assert standard_errors_off(np.sign(x), theory.sign_acf(theory.fgn_acf(LAGS, h2))).max() < 4


def test_equal_exponents_still_use_two_independent_noises():
    x = composition(2048, 0.8, 0.8, n_realizations=50, rng=0).values
    assert standard_errors_off(x, theory.fgn_acf(LAGS, 0.8)).min() > 10


def test_values_are_standard_normal():
    last = composition(4, 0.9, 0.3, n_realizations=1500, rng=0).values[:, -1]
    assert stats.kstest(last, "norm").pvalue > 0.01


@pytest.mark.parametrize(("h1", "h2"), [(0.9, 0.85), (0.3, 0.2)])
def test_exact_form_matches_quadrature(h1, h2):
    def average(product, hurst):
        c = 2 ** (2 * hurst - 1) - 1

        def integrand(v, u):
            both = sum(
                product(u, w) * np.exp(-(u * u - 2 * c * u * w + w * w) / (2 - 2 * c * c))
                for w in (v, -v)
            )
            return both / (np.pi * np.sqrt(1 - c * c))

        return integrate.dblquad(integrand, 0, 10, 0, 10)[0]

    expected = average(lambda u, v: abs(u * v), h1) * average(lambda u, v: np.sign(u * v), h2)
    assert composition_acf(1, h1, h2) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("h1", "h2"), EXPONENTS)
def test_asymptotic_form_is_the_limit(h1, h2):
    lags = [10**5, 10**6]
    exact = composition_acf(lags, h1, h2)
    np.testing.assert_allclose(composition_acf_asymptotic(lags, h1, h2), exact, rtol=1e-4)


def test_error_of_the_asymptotic_form_is_as_documented():
    error = composition_acf(1000, 0.8, 0.9) / composition_acf_asymptotic(1000, 0.8, 0.9) - 1
    assert error == pytest.approx(theory.fgn_acf(1000, 0.9) ** 2 / 6, rel=0.05)


def test_autocorrelation_starts_at_one_and_is_never_stronger_than_the_signs():
    lags = np.arange(50)
    for h1, h2 in np.random.default_rng(0).uniform(0.01, 0.99, (30, 2)):
        acf = composition_acf(lags, h1, h2)
        ratio = acf / theory.sign_acf(theory.fgn_acf(lags, h2))
        assert acf[0] == pytest.approx(1)
        assert (ratio >= 2 / np.pi - 1e-12).all() and (ratio <= 1 + 1e-12).all()


@pytest.mark.parametrize("function", [composition_acf, composition_acf_asymptotic])
def test_labels_are_kept(function):
    lag = xr.DataArray(LAGS, coords={"lag": LAGS})
    assert function(lag, 0.9, 0.7).sel(lag=5).item() == pytest.approx(function(5, 0.9, 0.7))


def test_seeds_and_settings():
    single = nlcorr.composition(100, 0.9, 0.6, rng=3)
    ensemble = composition(100, 0.9, 0.6, n_realizations=2, rng=3)
    assert ensemble.dims == ("realization", "time")
    np.testing.assert_array_equal(ensemble[0], single)
    assert not np.array_equal(ensemble[1], single)
    assert single.attrs == {
        "hurst_magnitude": 0.9,
        "hurst_sign": 0.6,
        "method": "exact",
        "source": "simulated",
    }


def test_fourier_method_is_passed_on():
    x = composition(256, 0.9, 0.6, method="fourier", rng=0)
    np.testing.assert_array_equal(abs(x), abs(nlcorr.fgn(256, 0.9, method="fourier", rng=0)))


@pytest.mark.parametrize("function", [composition, composition_acf, composition_acf_asymptotic])
@pytest.mark.parametrize("bad", [0, 1, np.nan, "high"])
def test_bad_exponent_is_refused_by_name(function, bad):
    with pytest.raises(nlcorr.InputError, match="hurst_magnitude"):
        function(10, bad, 0.5)
    with pytest.raises(nlcorr.InputError, match="hurst_sign"):
        function(10, 0.5, bad)


@pytest.mark.parametrize(
    "option", [{"n": 0}, {"method": "wavelet"}, {"n_realizations": 0}, {"rng": -1}]
)
def test_bad_option_is_refused_by_name(option):
    with pytest.raises(nlcorr.InputError, match=f"^{next(iter(option))} is"):
        composition(**{"n": 10, "hurst_magnitude": 0.9, "hurst_sign": 0.5, **option})


def test_asymptotic_form_refuses_lag_zero():
    with pytest.raises(nlcorr.InputError, match="The lag holds 0"):
        composition_acf_asymptotic(0, 0.9, 0.5)
