import mpmath
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import integrate, stats

from nlcorr import InputError, theory


def conditional_mean(name, mean, sd):
    """E f(Y) for a normal Y, in closed form from SciPy's distributions."""
    if name == "magnitude":
        return stats.foldnorm.mean(abs(mean) / sd, scale=sd)
    return mean**2 + sd**2 if name == "square" else 1 - 2 * stats.norm.cdf(0, mean, sd)


@pytest.mark.parametrize("c", [-0.9, -0.3, 0.05, 0.5, 0.99])
@pytest.mark.parametrize(
    ("name", "f", "mean", "variance"),
    [
        ("magnitude", abs, np.sqrt(2 / np.pi), 1 - 2 / np.pi),
        ("square", np.square, 1, 2),
        ("sign", np.sign, 0, 1),
    ],
)
def test_laws_agree_with_quadrature(c, name, f, mean, variance):
    def integrand(x):
        return f(x) * conditional_mean(name, c * x, np.sqrt(1 - c**2)) * stats.norm.pdf(x)

    expected = (2 * integrate.quad(integrand, 0, 12)[0] - mean**2) / variance
    assert_allclose(getattr(theory, f"{name}_acf")(c), expected, atol=1e-9)


@pytest.mark.parametrize("c", [1e-150, 1e-9, 1e-4, 0.3, 1 - 1e-12, 1])
def test_magnitude_law_keeps_its_digits(c):
    with mpmath.workdps(400):
        exact = 2 * (c * mpmath.asin(c) - 1 + mpmath.sqrt(1 - mpmath.mpf(c) ** 2)) / (mpmath.pi - 2)
    assert_allclose(theory.magnitude_acf(c), float(exact), rtol=1e-10)


def test_small_c_forms():
    assert round(1 - theory.magnitude_acf_approx(0.5) / theory.magnitude_acf(0.5), 3) == 0.022
    assert_allclose(theory.sign_acf_approx(1e-4), theory.sign_acf(1e-4), rtol=1e-8)


def test_inverses_and_magnitude_from_sign():
    c = np.concatenate([np.linspace(-1, 1, 201), [1e-12]])
    assert_allclose(theory.acf_from_magnitude(theory.magnitude_acf(c)), abs(c), rtol=1e-12)
    assert_allclose(theory.acf_from_square(theory.square_acf(c)), abs(c))
    assert_allclose(theory.acf_from_sign(theory.sign_acf(c)), c)
    angle = np.pi / 2 * c
    printed = (angle * np.sin(angle) + np.cos(angle) - 1) * 2 / (np.pi - 2)
    assert_allclose(theory.magnitude_from_sign(c), printed, atol=1e-12)


@pytest.mark.parametrize("hurst", [0.05, 0.3, 0.51, 0.95])
@pytest.mark.parametrize("lag", [0, 1, 7, 99, 100, 10**4, 2**24])
def test_fgn_acf_agrees_with_high_precision(hurst, lag):
    with mpmath.workdps(60):
        p = 2 * mpmath.mpf(hurst)
        exact = ((lag + 1) ** p - 2 * lag**p + abs(lag - 1) ** p) / 2
    assert_allclose(theory.fgn_acf(lag, hurst), float(exact), rtol=1e-9)


def test_exponent_conversions_agree_with_the_fgn_tail():
    tail = theory.fgn_acf([1000, 10_000], 0.8)
    assert_allclose(tail, theory.fgn_acf_asymptotic([1000, 10_000], 0.8), rtol=1e-6)
    gamma = np.log10(tail[0] / tail[1])
    found = [theory.gamma_from_hurst(0.8), theory.gamma_from_beta(theory.beta_from_hurst(0.8))]
    assert_allclose(found, gamma, rtol=1e-6)
    found = [theory.hurst_from_gamma(gamma), theory.hurst_from_beta(theory.beta_from_gamma(gamma))]
    assert_allclose(found, 0.8, rtol=1e-6)


def test_labels_survive():
    lag = xr.DataArray([1, 200], dims="lag", coords={"lag": [1, 200]})
    result = theory.acf_from_magnitude(theory.magnitude_acf(theory.fgn_acf(lag, 0.8)))
    assert result.lag.values.tolist() == [1, 200]


@pytest.mark.parametrize("bad", [1.01, np.nan, np.inf, "high", 1j, [0, -2]])
def test_impossible_correlations_are_refused(bad):
    with pytest.raises(InputError, match="correlation"):
        theory.magnitude_acf(bad)


def test_other_refusals():
    with pytest.raises(InputError, match="between 0 and 1"):
        theory.acf_from_magnitude(-0.1)
    with pytest.raises(InputError, match="hurst"):
        theory.fgn_acf(1, 1.0)
    with pytest.raises(InputError, match="lag"):
        theory.fgn_acf_asymptotic(0, 0.7)
