"""The exact multifractal spectra of the models."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlcorr.methods.common.checks import Floats, number_between
from nlcorr.methods.multifractal._moments import moment_orders


def lognormal_spectrum(q: ArrayLike, nu: float) -> xr.Dataset:
    r"""Return the exact spectrum of :func:`lognormal_cascade`.

    .. math::

        \tau(q) = \frac{q}{4} - \frac{\nu^2 q^2}{2 \ln 2} - 1, \qquad
        D(h) = 1 - \frac{(h - 1/4)^2 \ln 2}{2 \nu^2}, \qquad
        h_{\max} - h_{\min} = \frac{2 \sqrt{2}\, \nu}{\sqrt{\ln 2}}.

    Parameters
    ----------
    q : array_like
        The orders of the moments.
    nu : float
        The standard deviation of the logarithm of a multiplier, from 0 to 1.

    Returns
    -------
    xarray.Dataset
        ``tau``, ``holder`` (:math:`h = \tau'`) and ``dimension`` (:math:`D = qh - \tau`) over
        ``q``. ``width`` is the range of :math:`h` over the given orders, the figure to set beside
        :func:`singularity_spectrum`. ``full_width`` is its range wherever :math:`D \ge 0`. One
        series cannot show the orders at which :math:`D < 0`.

    Examples
    --------
    >>> import nlcorr
    >>> exact = nlcorr.lognormal_spectrum([-3, 0, 3], 0.1)
    >>> round(float(exact.width), 3), round(float(exact.full_width), 3)
    (0.087, 0.34)
    """
    nu = number_between(nu, "nu", 0, 1, closed=True)
    return _parabola(moment_orders(q), 0.25, nu**2 / math.log(2), {"nu": nu})


def logpoisson_spectrum(q: ArrayLike, delta: float) -> xr.Dataset:
    r"""Return the exact spectrum of :func:`logpoisson_cascade`.

    .. math::

        \tau(q) = \frac{\delta^4}{4} q - \delta^q, \qquad
        D = u (1 - \ln u) \ \text{ with } \ u = \frac{h - \delta^4/4}{-\ln\delta}, \qquad
        h_{\max} - h_{\min} = -e \ln\delta.

    Parameters
    ----------
    q : array_like
        The orders of the moments.
    delta : float
        The factor that each Poisson event applies, from 0.1 to 1.

    Returns
    -------
    xarray.Dataset
        The same variables as :func:`lognormal_spectrum`.

    Examples
    --------
    >>> import nlcorr
    >>> round(float(nlcorr.logpoisson_spectrum([0, 4], 0.9).full_width), 3)
    0.286
    """
    delta = number_between(delta, "delta", 0.1, 1, closed=True)
    orders = moment_orders(q)
    smallest, jump = delta**4 / 4, abs(math.log(delta))
    tau = smallest * orders - delta**orders
    return _spectrum(orders, tau, smallest + jump * delta**orders, math.e * jump, {"delta": delta})


def binomial_spectrum(q: ArrayLike, weight: float) -> xr.Dataset:
    r"""Return the exact spectrum of the staircase, the running sum of :func:`binomial_cascade`.

    .. math::

        \tau(q) = -\log_2\left[p^q + (1 - p)^q\right], \qquad
        h_{\max} - h_{\min} = \left|\log_2 \frac{p}{1 - p}\right|.

    Parameters
    ----------
    q : array_like
        The orders of the moments.
    weight : float
        :math:`p`, the share of the mass that one half takes, between 0 and 1.

    Returns
    -------
    xarray.Dataset
        The same variables as :func:`lognormal_spectrum`.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.binomial_spectrum([0, 2], 0.75).tau.values.round(3)
    array([-1.   ,  0.678])
    """
    weight = number_between(weight, "weight", 0, 1)
    orders = moment_orders(q)
    left, right = math.log2(weight), math.log2(1 - weight)
    tau = -np.logaddexp2(orders * left, orders * right)
    share = np.exp2(orders * left + tau)
    holder = -(share * left + (1 - share) * right)
    return _spectrum(orders, tau, holder, abs(left - right), {"weight": weight})


def random_walk_spectrum(q: ArrayLike, intermittency: float) -> xr.Dataset:
    r"""Return the spectrum of :func:`multifractal_random_walk`.

    It holds at scales well above one step and below the correlation length.

    .. math::

        \tau(q) = \left(\tfrac12 + \lambda^2\right) q - \tfrac12 \lambda^2 q^2 - 1, \qquad
        h_{\max} - h_{\min} = 2 \sqrt{2}\, \lambda.

    Parameters
    ----------
    q : array_like
        The orders of the moments.
    intermittency : float
        :math:`\lambda^2`, from 0 to 0.25.

    Returns
    -------
    xarray.Dataset
        The same variables as :func:`lognormal_spectrum`.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.random_walk_spectrum([0, 4], 0.05).tau.values.round(3)
    array([-1. ,  0.8])
    """
    variance = number_between(intermittency, "intermittency", 0, 0.25, closed=True)
    return _parabola(moment_orders(q), 0.5 + variance, variance, {"intermittency": variance})


def _parabola(q: Floats, centre: float, curvature: float, attrs: dict[str, Any]) -> xr.Dataset:
    tau = centre * q - curvature * q**2 / 2 - 1
    return _spectrum(q, tau, centre - curvature * q, 2 * math.sqrt(2 * curvature), attrs)


def _spectrum(
    q: Floats, tau: Floats, holder: Floats, full_width: float, attrs: dict[str, Any]
) -> xr.Dataset:
    variables = {
        "tau": ("q", tau),
        "holder": ("q", holder),
        "dimension": ("q", q * holder - tau),
        "width": np.ptp(holder),
        "full_width": full_width,
    }
    return xr.Dataset(variables, coords={"q": q}, attrs=attrs)
