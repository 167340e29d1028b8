r"""What a linear Gaussian noise must do.

Every function takes a number, a list, an array or a DataArray and works element by element.
Equation numbers are those of Bernaola-Galván et al., Phys. Rev. E 96, 032218 (2017).
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import number_between, real_array

_FAR_LAG = 100  # From here on, the three terms of the fGn's autocorrelation nearly cancel.


def _checked(values: Any, name: str, low: float = -np.inf, high: float = np.inf) -> Any:
    """Return ``values`` as floats within ``[low, high]``, keeping any labels."""
    array = real_array(values, name)
    slack = 1e-12  # A computed correlation may overshoot 1 by rounding.
    bad = ~np.isfinite(array) | (array < low - slack) | (array > high + slack)
    if bad.any():
        raise InputError(
            f"{name} holds {array[bad][0]:g}; it must be finite and between {low:g} and {high:g}."
        )
    array = np.clip(array, low, high)
    if isinstance(values, xr.DataArray):
        return xr.DataArray(array, dims=values.dims, coords=values.coords)
    return pd.Series(array, index=values.index) if isinstance(values, pd.Series) else array


def magnitude_acf(c: Any) -> Any:
    r"""Autocorrelation of the magnitudes of a linear Gaussian noise with autocorrelation ``c``.

    .. math:: C_{|x|} = \frac{2}{\pi - 2}\left[c \arcsin c + \sqrt{1 - c^2} - 1\right]

    This is Eq. 8, evaluated in a form that does not cancel at small ``c``.

    Examples
    --------
    >>> from nlcorr import theory
    >>> theory.magnitude_acf([-0.5, 0, 0.5, 1]).round(4)
    array([0.2239, 0.    , 0.2239, 1.    ])
    """
    c = _checked(c, "The correlation", -1, 1)
    return (c * np.arcsin(c) - c**2 / (1 + np.sqrt(1 - c**2))) / (np.pi / 2 - 1)


def magnitude_acf_approx(c: Any) -> Any:
    r"""Small-``c`` form of :func:`magnitude_acf` (Eq. 9).

    .. math:: C_{|x|} \approx c^2 / (\pi - 2)

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.magnitude_acf_approx(0.5).round(4))
    0.219
    """
    return _checked(c, "The correlation", -1, 1) ** 2 / (np.pi - 2)


def square_acf(c: Any) -> Any:
    r"""Autocorrelation of the squares of a linear Gaussian noise (Eq. 15).

    .. math:: C_{x^2} = c^2

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.square_acf(-0.5))
    0.25
    """
    return _checked(c, "The correlation", -1, 1) ** 2


def sign_acf(c: Any) -> Any:
    r"""Autocorrelation of the signs of a linear Gaussian noise: the arcsine law.

    .. math:: C_s = \frac{2}{\pi} \arcsin c

    The journal's Eq. 17 has :math:`C_s` and :math:`C_x` the wrong way round.

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.sign_acf(0.3).round(3))
    0.194
    """
    return np.arcsin(_checked(c, "The correlation", -1, 1)) / (np.pi / 2)


def sign_acf_approx(c: Any) -> Any:
    r"""Small-``c`` form of :func:`sign_acf` (Eq. 18).

    .. math:: C_s \approx 2c / \pi

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.sign_acf_approx(0.3).round(3))
    0.191
    """
    return _checked(c, "The correlation", -1, 1) / (np.pi / 2)


def acf_from_sign(c_sign: Any) -> Any:
    r"""Invert :func:`sign_acf`.

    .. math:: C_x = \sin(\pi C_s / 2)

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.acf_from_sign(1 / 3).round(3))
    0.5
    """
    return np.sin(np.pi / 2 * _checked(c_sign, "The sign correlation", -1, 1))


def acf_from_square(c_square: Any) -> Any:
    r"""Invert :func:`square_acf`, up to the sign that squaring loses.

    .. math:: |C_x| = \sqrt{C_{x^2}}

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.acf_from_square(0.25))
    0.5
    """
    return np.sqrt(_checked(c_square, "The correlation of the squares", 0, 1))


def acf_from_magnitude(c_magnitude: Any) -> Any:
    r"""Invert :func:`magnitude_acf`, up to the sign that taking magnitudes loses.

    There is no closed form. Newton's method starts from the inverse of Eq. 9,

    .. math:: |C_x| \approx \sqrt{(\pi - 2)\, C_{|x|}}.

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.acf_from_magnitude(theory.magnitude_acf(-0.7)).round(12))
    0.7
    """
    target = _checked(c_magnitude, "The magnitude correlation", 0, 1)
    c = np.minimum(np.sqrt((np.pi - 2) * target), 1)
    for _ in range(6):  # The start is within 7% and above the root of a convex function.
        slope = np.arcsin(c) / (np.pi / 2 - 1)
        c = c - (magnitude_acf(c) - target) / np.maximum(slope, np.finfo(float).tiny)  # Not 0 / 0.
    return c


def magnitude_from_sign(c_sign: Any) -> Any:
    r"""Magnitude autocorrelation of a linear Gaussian noise from its sign's (Eq. 19).

    .. math:: C_{|x|} = \frac{2}{\pi - 2}\left[\theta \sin\theta + \cos\theta - 1\right],
        \qquad \theta = \pi C_s / 2

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.magnitude_from_sign(1 / 3).round(4))
    0.2239
    """
    return magnitude_acf(acf_from_sign(c_sign))


def fgn_acf(lag: Any, hurst: float) -> Any:
    r"""Exact autocorrelation of fractional Gaussian noise.

    .. math:: C(\ell) = \tfrac12\left(|\ell + 1|^{2H} - 2|\ell|^{2H} + |\ell - 1|^{2H}\right)

    From lag 100 on, where the three terms nearly cancel, their series in :math:`1/\ell^2` is
    summed instead.

    Examples
    --------
    >>> from nlcorr import theory
    >>> theory.fgn_acf([0, 1, 10], 0.9).round(3)
    array([1.   , 0.741, 0.454])
    """
    p = 2 * number_between(hurst, "hurst", 0, 1)
    lag = np.abs(_checked(lag, "The lag"))
    near, far = np.minimum(lag, _FAR_LAG), np.maximum(lag, _FAR_LAG)
    direct = ((near + 1) ** p - 2 * near**p + np.abs(near - 1) ** p) / 2
    correction: Any = 1.0
    for k in (6, 4, 2):  # Ratios of successive even binomial coefficients, by Horner's rule.
        correction = 1 + correction * ((p - k) * (p - k - 1) / ((k + 1) * (k + 2))) / far**2
    summed = fgn_acf_asymptotic(far, hurst) * correction
    # Unlike np.where, the products keep the labels of a Series or a DataArray.
    return direct * (lag < _FAR_LAG) + summed * (lag >= _FAR_LAG)


def fgn_acf_asymptotic(lag: Any, hurst: float) -> Any:
    r"""Large-lag form of :func:`fgn_acf` (Eq. 10), for lags of 1 or more.

    .. math:: C(\ell) \simeq H (2H - 1)\, \ell^{2H - 2}

    Examples
    --------
    >>> from nlcorr import theory
    >>> theory.fgn_acf_asymptotic([1, 10], 0.9).round(3)
    array([0.72 , 0.454])
    """
    hurst = number_between(hurst, "hurst", 0, 1)
    return hurst * (2 * hurst - 1) * _checked(lag, "The lag", 1) ** (2 * hurst - 2)


def beta_from_hurst(hurst: Any) -> Any:
    r"""Spectral exponent from the Hurst (or DFA) exponent: :math:`\beta = 2H - 1` (Eq. 11).

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.beta_from_hurst(0.75))
    0.5
    """
    return 2 * _checked(hurst, "hurst") - 1


def hurst_from_beta(beta: Any) -> Any:
    r"""Hurst (or DFA) exponent from the spectral exponent: :math:`H = (\beta + 1)/2`.

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.hurst_from_beta(0))
    0.5
    """
    return (_checked(beta, "beta") + 1) / 2


def gamma_from_hurst(hurst: Any) -> Any:
    r"""Autocorrelation exponent from the Hurst exponent: :math:`\gamma = 2 - 2H`.

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.gamma_from_hurst(0.75))
    0.5
    """
    return 2 - 2 * _checked(hurst, "hurst")


def hurst_from_gamma(gamma: Any) -> Any:
    r"""Hurst exponent from the autocorrelation exponent: :math:`H = 1 - \gamma/2`.

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.hurst_from_gamma(0.5))
    0.75
    """
    return 1 - _checked(gamma, "gamma") / 2


def gamma_from_beta(beta: Any) -> Any:
    r"""Autocorrelation exponent from the spectral exponent: :math:`\gamma = 1 - \beta`.

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.gamma_from_beta(0.25))
    0.75
    """
    return 1 - _checked(beta, "beta")


def beta_from_gamma(gamma: Any) -> Any:
    r"""Spectral exponent from the autocorrelation exponent: :math:`\beta = 1 - \gamma`.

    Examples
    --------
    >>> from nlcorr import theory
    >>> print(theory.beta_from_gamma(0.75))
    0.25
    """
    return 1 - _checked(gamma, "gamma")


# Every function defined above is public, unless its name says otherwise.
__all__ = [n for n in dir() if n[0] != "_" and getattr(globals()[n], "__module__", "") == __name__]
