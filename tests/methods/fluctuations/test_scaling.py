import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import nlcorr
from nlcorr import InputError


def curve(values):
    return xr.DataArray(np.array(values, float), dims="scale", coords={"scale": [4, 8, 16, 32]})


def test_agrees_with_linregress_and_includes_both_ends():
    F = nlcorr.dfa(nlcorr.example_rr(), scales=[6, 8, 16, 32, 64, 128])
    fit = nlcorr.scaling_exponent(F, fit_range=(8, 64))
    line = stats.linregress(np.log10(F.scale[1:5]), np.log10(F[1:5]))
    assert_allclose(
        [fit.alpha, fit.intercept, fit.stderr, fit.r_squared],
        [line.slope, line.intercept, line.stderr, line.rvalue**2],
    )
    assert (fit.attrs["fit_range"], fit.attrs["n_scales"]) == ((8, 64), 4)


@pytest.mark.parametrize("alpha", [0.5, 0.9, 1.5, 2.0])
def test_recovers_the_exponent_of_an_ensemble(alpha):
    x = nlcorr.power_law_noise(2**14, 2 * alpha - 1, n_realizations=10, rng=0)
    fit = nlcorr.scaling_exponent(nlcorr.dfa(x), fit_range=(16, 1024))
    assert fit.alpha.dims == ("realization",)
    assert_allclose(fit.alpha.mean(), alpha, atol=0.03)


def test_a_range_far_beyond_the_scales_warns():
    with pytest.warns(nlcorr.ReliabilityWarning, match="covers only 8 to 32"):
        nlcorr.scaling_exponent(curve([1, 2, 3, 4]), fit_range=(8, 1024))


def test_bad_values_outside_the_range_do_not_matter():
    fit = nlcorr.scaling_exponent(curve([0, 2, 4, np.nan]), fit_range=(8, 16))
    assert_allclose(fit.alpha, 1)
    assert np.isnan(fit.stderr)


@pytest.mark.parametrize(
    ("F", "fit_range", "message"),
    [
        (curve([1, 2, 3, 4]), (5, 9), "holds 1 of the scales"),
        (curve([1, 2, 3, 4]), (32, 4), "low < high"),
        (curve([1, 0, 3, 4]), None, "scale 8 is 0"),
        (curve([1, 2, np.nan, 4]), None, "scale 16 is nan"),
        ([1, 2, 3], None, "DataArray"),
    ],
)
def test_refusals(F, fit_range, message):
    with pytest.raises(InputError, match=message):
        nlcorr.scaling_exponent(F, fit_range=fit_range)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_uncorrelated_fluctuation_matches_simulation(order):
    tosses = np.random.default_rng(order).choice([-1.0, 1.0], 2**18)
    scales = [order + 2, 8, 16, 64]
    for increments, series in ((False, tosses), (True, tosses.cumsum())):
        exact = nlcorr.uncorrelated_fluctuation(scales, order=order, increments=increments)
        np.testing.assert_allclose(nlcorr.dfa(series, scales=scales, order=order), exact, rtol=0.02)


def test_white_noise_has_the_known_first_order_law():
    n = np.array([3, 10, 1000, 100_000])
    exact = nlcorr.uncorrelated_fluctuation(n, order=1, increments=False)
    np.testing.assert_allclose(exact**2, (n**2 - 4) / (15 * n))


def test_uncorrelated_exponent_is_that_of_coin_tosses_and_tends_to_one_and_a_half():
    walk = np.random.default_rng(0).normal(size=2**18).cumsum()
    curves = nlcorr.magnitude_sign_dfa(walk, scales=nlcorr.log_scales(6, 16))
    measured = nlcorr.scaling_exponent(curves)["alpha"]
    np.testing.assert_allclose(measured, nlcorr.uncorrelated_exponent((6, 16)), atol=0.012)
    assert nlcorr.uncorrelated_exponent((1000, 10_000)) == pytest.approx(1.5, abs=1e-4)


@pytest.mark.parametrize(
    ("fit_range", "order", "cause"),
    [((16, 6), 2, "low < high"), ((3, 16), 2, "at least 4"), ((6, 16), 0, "order is 0")],
)
def test_uncorrelated_exponent_refusals(fit_range, order, cause):
    with pytest.raises(nlcorr.InputError, match=cause):
        nlcorr.uncorrelated_exponent(fit_range, order=order)
