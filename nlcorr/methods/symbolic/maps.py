"""Two chaotic maps and their Lyapunov exponents: signals whose unpredictability is known."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, number_between, real_array, whole_number

# The Hénon attractor lies within 2 of the origin, and an orbit that leaves squares at every step.
_ESCAPED = 1e6


def _finite(value: Any, name: str) -> float:
    return number_between(value, name, -math.inf, math.inf)


def _sweep(
    func: Callable[[float], Any], values: ArrayLike, dim: str, name: str, attrs: dict[str, Any]
) -> xr.DataArray:
    """Evaluate ``func`` at one value of a map's parameter, or over a list of them."""
    array = real_array(values, dim)
    if array.ndim > 1 or not array.size:
        raise InputError(f"{dim} has shape {array.shape}; it must be a number or a flat list.")
    results = np.array([func(_finite(value, dim)) for value in array.flat])
    dims = (dim, "time")[: results.ndim]
    swept = xr.DataArray(results, dims=dims, coords={dim: array.ravel()}, name=name, attrs=attrs)
    return swept if array.ndim else swept.isel({dim: 0})


def _logistic_settings(n: int, start: float, discard: int) -> dict[str, Any]:
    return {
        "n": whole_number(n, "n"),
        "start": number_between(start, "start", 0, 1, closed=True),
        "discard": whole_number(discard, "discard", minimum=0),
    }


def _logistic_orbit(r: float, n: int, start: float, discard: int) -> Floats:
    x, orbit = start, []
    for step in range(discard + n):
        if not 0 <= x <= 1:
            raise InputError(
                f"The logistic orbit for r = {r:g} diverges: it leaves [0, 1] at step {step}. "
                "r must be between 0 and 4."
            )
        orbit.append(x)
        x = r * x * (1 - x)
    return np.array(orbit[discard:])


def _henon_settings(n: int, b: float, start: ArrayLike, discard: int) -> dict[str, Any]:
    point = real_array(start, "start")
    if point.shape != (2,):
        raise InputError(f"start has shape {point.shape}; it must be a pair (x, y).")
    return {
        "n": whole_number(n, "n"),
        "b": _finite(b, "b"),
        "start": tuple(_finite(value, "start") for value in point),
        "discard": whole_number(discard, "discard", minimum=0),
    }


def _henon_orbit(a: float, n: int, b: float, start: tuple[float, float], discard: int) -> Floats:
    (x, y), orbit = start, []
    for step in range(discard + n):
        if not abs(x) < _ESCAPED:
            raise InputError(
                f"The Hénon orbit for a = {a:g}, b = {b:g} diverges: it passes {_ESCAPED:g} at "
                f"step {step}. With b = 0.3, keep a between 0 and 1.42 and start near (0, 0)."
            )
        orbit.append(x)
        x, y = 1 - a * x * x + y, b * x
    return np.array(orbit[discard:])


def logistic_map(n: int, r: ArrayLike, *, start: float = 0.001, discard: int = 0) -> xr.DataArray:
    r"""Return an orbit of the logistic map.

    .. math:: x_{i+1} = r\,x_i\,(1 - x_i)

    Parameters
    ----------
    n : int
        The number of values returned.
    r : float or list of float
        The growth rate, from 0 to 4; chaos sets in near 3.56995. A list adds a dimension ``r``.
    start : float
        The first value, from 0 to 1.
    discard : int
        Values dropped from the beginning, while the orbit settles.

    Returns
    -------
    xarray.DataArray
        The orbit over ``time``.

    Raises
    ------
    InputError
        If the orbit leaves the interval from 0 to 1.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.logistic_map(4, 3.2, discard=1000).values.round(3)
    array([0.513, 0.799, 0.513, 0.799])
    """
    settings = _logistic_settings(n, start, discard)
    return _sweep(lambda rate: _logistic_orbit(rate, **settings), r, "r", "x", settings)


def logistic_lyapunov(
    r: ArrayLike, *, n: int = 10_000, start: float = 0.001, discard: int = 1000
) -> xr.DataArray:
    r"""Return the Lyapunov exponent of the logistic map, in nats per step.

    .. math:: \lambda = \frac{1}{n} \sum_{i=1}^{n} \ln \lvert r\,(1 - 2 x_i) \rvert

    Parameters
    ----------
    r, start, discard
        As for :func:`logistic_map`.
    n : int
        The number of steps averaged.

    Returns
    -------
    xarray.DataArray
        The exponent: positive in chaos, and minus infinity if the orbit meets a slope of zero.

    Examples
    --------
    At ``r = 4`` an error doubles at each step, so the exponent is ln 2.

    >>> import nlcorr
    >>> round(float(nlcorr.logistic_lyapunov(4)), 2)
    0.69
    """
    settings = _logistic_settings(n, start, discard)

    def exponent(rate: float) -> float:
        slopes = np.abs(rate * (1 - 2 * _logistic_orbit(rate, **settings)))
        return float(np.log(slopes).mean()) if slopes.all() else -math.inf

    return _sweep(exponent, r, "r", "lyapunov", settings)


def henon_map(
    n: int,
    a: ArrayLike = 1.4,
    b: float = 0.3,
    *,
    start: ArrayLike = (0.001, 0.001),
    discard: int = 0,
) -> xr.DataArray:
    r"""Return the :math:`x` coordinate of an orbit of the Hénon map.

    .. math:: x_{i+1} = 1 - a\,x_i^2 + y_i, \qquad y_{i+1} = b\,x_i

    Parameters
    ----------
    n : int
        The number of values returned.
    a : float or list of float
        The strength of the fold. A list adds a dimension ``a``.
    b : float
        Each step multiplies areas by the size of ``b``.
    start : pair of float
        The first point, :math:`(x_1, y_1)`.
    discard : int
        Values dropped from the beginning, while the orbit settles.

    Returns
    -------
    xarray.DataArray
        :math:`x` over ``time``. The other coordinate is ``b`` times the previous :math:`x`.

    Raises
    ------
    InputError
        If the orbit diverges.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.henon_map(4, start=(0, 0)).values
    array([ 0.   ,  1.   , -0.4  ,  1.076])
    """
    settings = _henon_settings(n, b, start, discard)
    return _sweep(lambda fold: _henon_orbit(fold, **settings), a, "a", "x", settings)


def henon_lyapunov(
    a: ArrayLike = 1.4,
    b: float = 0.3,
    *,
    n: int = 100_000,
    start: ArrayLike = (0.001, 0.001),
    discard: int = 1000,
) -> xr.DataArray:
    r"""Return the largest Lyapunov exponent of the Hénon map, in nats per step.

    A unit vector :math:`v_i` is carried along the orbit by the Jacobian, and rescaled at each step:

    .. math::

        \lambda = \frac{1}{n} \sum_{i=1}^{n} \ln \lVert J_i v_i \rVert, \qquad
        J_i = \begin{pmatrix} -2 a x_i & 1 \\ b & 0 \end{pmatrix}.

    Parameters
    ----------
    a, b, start, discard
        As for :func:`henon_map`.
    n : int
        The number of steps averaged.

    Returns
    -------
    xarray.DataArray
        The exponent, positive in chaos. The map's other exponent is :math:`\ln|b| - \lambda`.

    Examples
    --------
    >>> import nlcorr
    >>> round(float(nlcorr.henon_lyapunov(1.4, 0.3)), 2)
    0.42
    """
    settings = _henon_settings(n, b, start, discard)

    def exponent(fold: float) -> float:
        u, v, total = 1.0, 0.0, 0.0
        for x in _henon_orbit(fold, **settings).tolist():
            u, v = v - 2 * fold * x * u, settings["b"] * u
            stretch = math.hypot(u, v)
            if stretch == 0:
                return -math.inf
            u, v, total = u / stretch, v / stretch, total + math.log(stretch)
        return total / settings["n"]

    return _sweep(exponent, a, "a", "lyapunov", settings)
