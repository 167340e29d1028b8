"""The composition model: the magnitudes of one Gaussian noise with the signs of another.

Equation numbers are those of Bernaola-Galván et al., Phys. Rev. E 96, 032218 (2017).
"""

from typing import Any, Literal

import numpy as np
import xarray as xr

from nlcorr.methods import theory
from nlcorr.methods.common.checks import Floats, Seed, number_between, whole_number
from nlcorr.methods.common.ensemble import simulate
from nlcorr.methods.signals.generators import fgn

__all__ = ["composition", "composition_acf", "composition_acf_asymptotic"]


def composition(
    n: int,
    hurst_magnitude: float,
    hurst_sign: float,
    *,
    method: Literal["exact", "fourier"] = "exact",
    n_realizations: int | None = None,
    rng: Seed = None,
) -> xr.DataArray:
    r"""Simulate a nonlinear noise whose magnitude and sign correlations are set separately.

    With :math:`u` and :math:`v` independent fGns of Hurst exponents :math:`H_1` and :math:`H_2`,

    .. math:: x_i = |u_i| \operatorname{sgn} v_i .

    Each value is standard normal, but pairs of values are not jointly Gaussian unless
    :math:`H_1 = H_2 = 1/2`. The result stands for the *increments* of a signal, so pass
    ``increments=False`` to :func:`nonlinearity_index`.

    Parameters
    ----------
    n
        Number of points.
    hurst_magnitude
        :math:`H_1`, between 0 and 1. It belongs to the noise that lends its magnitudes, and is
        not the scaling exponent of those magnitudes.
    hurst_sign
        :math:`H_2`, between 0 and 1. It sets the decay of the autocorrelation.
    method
        How both noises are made; see :func:`fgn`.
    n_realizations
        Size of the ensemble, if one is wanted. Its first member is the single series of the
        same seed.
    rng
        A seed or a Generator.

    References
    ----------
    Kalisky, Ashkenazy and Havlin, Phys. Rev. E 72, 011913 (2005);
    Bernaola-Galván et al., Phys. Rev. E 96, 032218 (2017), Eq. 20.

    Examples
    --------
    Uncorrelated values whose sizes come in bursts:

    >>> import nlcorr
    >>> x = nlcorr.composition(2**16, 0.8, 0.5, rng=0)
    >>> print(f"{nlcorr.autocorrelation(x, lags=1).item():z.1f}")
    0.0
    >>> print(f"{nlcorr.autocorrelation(abs(x), lags=1).item():.1f}")
    0.2
    """
    n = whole_number(n, "n")
    hurst_magnitude, hurst_sign = _exponents(hurst_magnitude, hurst_sign)

    def draw(random: np.random.Generator) -> Floats:
        sizes = fgn(n, hurst_magnitude, method=method, rng=random).values
        directions = fgn(n, hurst_sign, method=method, rng=random).values
        return np.copysign(sizes, directions)

    attrs = {"hurst_magnitude": hurst_magnitude, "hurst_sign": hurst_sign, "method": method}
    return simulate(draw, n_realizations=n_realizations, rng=rng, name="composition", attrs=attrs)


def composition_acf(lag: Any, hurst_magnitude: float, hurst_sign: float) -> Any:
    r"""Exact autocorrelation of :func:`composition` (Eq. 21).

    .. math:: C_x(\ell) = C_s(\ell)\, \frac{(\pi - 2)\, C_{|x|}(\ell) + 2}{\pi}

    :math:`C_{|x|}` is :func:`nlcorr.theory.magnitude_acf` of the first fGn's autocorrelation, and
    :math:`C_s` is :func:`nlcorr.theory.sign_acf` of the second's. ``lag`` may be a number, a list,
    an array or a DataArray.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.composition_acf([0, 1, 10], 0.9, 0.85).round(3)
    array([1.   , 0.353, 0.136])
    """
    hurst_magnitude, hurst_sign = _exponents(hurst_magnitude, hurst_sign)
    magnitude = theory.magnitude_acf(theory.fgn_acf(lag, hurst_magnitude))
    sign = theory.sign_acf(theory.fgn_acf(lag, hurst_sign))
    return sign * ((np.pi - 2) * magnitude + 2) / np.pi


def composition_acf_asymptotic(lag: Any, hurst_magnitude: float, hurst_sign: float) -> Any:
    r"""Large-lag form of :func:`composition_acf` (Eq. 22), for lags of 1 or more.

    .. math:: C_x(\ell) \simeq \frac{2 H_2 (2H_2 - 1)}{\pi^2\, \ell^{2 - 2H_2}}
        \left[\frac{H_1^2 (2H_1 - 1)^2}{\ell^{4 - 4H_1}} + 2\right]

    It tends to :math:`4/\pi^2` times the autocorrelation of the fGn that lends its signs. The
    relative error is about a sixth of the square of that autocorrelation, so it fades slowly when
    :math:`H_2` is near 1.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.composition_acf_asymptotic([1, 10], 0.9, 0.85).round(3)
    array([0.304, 0.133])
    """
    hurst_magnitude, hurst_sign = _exponents(hurst_magnitude, hurst_sign)
    c_magnitude = theory.fgn_acf_asymptotic(lag, hurst_magnitude)
    c_sign = theory.fgn_acf_asymptotic(lag, hurst_sign)
    return 2 * c_sign * (c_magnitude**2 + 2) / np.pi**2


def _exponents(hurst_magnitude: float, hurst_sign: float) -> tuple[float, float]:
    return (
        number_between(hurst_magnitude, "hurst_magnitude", 0, 1),
        number_between(hurst_sign, "hurst_sign", 0, 1),
    )
