"""Multifractal detrended fluctuation analysis."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlcorr.methods.common.checks import Floats, number_between, one_of, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.fluctuations.detrending import Profile
from nlcorr.methods.fluctuations.dfa import Windows, check_fluctuates, rounding_variances
from nlcorr.methods.fluctuations.scaling import check_scales_fit, choose_scales, log_scales
from nlcorr.methods.multifractal._moments import (
    DEFAULT_ORDERS,
    log_power_means,
    moment_orders,
    without_flat,
)

_SMALLEST_DEFAULT_SCALE = 16


def mfdfa(
    x: Any,
    *,
    q: ArrayLike = DEFAULT_ORDERS,
    scales: ArrayLike | None = None,
    order: int = 2,
    windows: Windows = "both",
    flat_tolerance: float = 1e-5,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Multifractal DFA: the fluctuation function :math:`F_q` over ``q`` and ``scale``.

    With :math:`f_v(n)` the root-mean-square residual that :func:`dfa` leaves in window :math:`v`,

    .. math::

        F_q(n) = \left\langle f_v(n)^q \right\rangle_v^{1/q}, \qquad
        F_0(n) = \exp \left\langle \ln f_v(n) \right\rangle_v .

    :math:`F_0` is the limit as :math:`q \to 0`, and :math:`F_2` is ordinary DFA. For the slopes,
    the generalised Hurst exponents, use :func:`scaling_exponent`; for :math:`\tau(q)`,
    :func:`mass_exponents`.

    Parameters
    ----------
    x : array_like or xarray.DataArray
        A series, or a batch of them.
    q : array_like
        The orders of the moments. Positive ones weigh the wild windows, negative ones the quiet.
        An evenly spaced list is the fastest.
    scales : array_like of int, optional
        Window sizes, each at least ``order + 2``. By default 24 of them, log-spaced from 16 to an
        eighth of the length: shorter windows are too often nearly flat by chance.
    order : int
        Degree of the polynomial.
    windows : {"both", "forward"}
        Whether to lay a second set of windows back from the end.
    flat_tolerance : float
        A window is flat if its :math:`f_v` is rounding error, or below this fraction of the median
        at its scale. Raise it if stuck or interpolated stretches carry a little noise.
    dim : str, optional
        The time dimension, by default the last. Other dimensions are a batch.
    nan_policy : {"raise", "omit"}
        With ``"omit"``, the values on either side of each NaN are joined.

    Returns
    -------
    xarray.DataArray
        ``F``, in the unit of ``x``.

    Warns
    -----
    ReliabilityWarning
        If there are flat windows and some :math:`q \le 0`. One such window would decide those
        moments alone, so they are taken without it. Moments with :math:`q > 0` use every window.

    Examples
    --------
    >>> import nlcorr
    >>> x = nlcorr.binomial_cascade(14, 0.75)
    >>> F = nlcorr.mfdfa(x, q=[-4, 0, 4], scales=[256, 512, 1024])
    >>> nlcorr.scaling_exponent(F).alpha.values.round(1)
    array([1.8, 1.2, 0.7])
    """
    orders = moment_orders(q)
    order = whole_number(order, "order", minimum=0)
    one_of(windows, "windows", ("both", "forward"))
    tolerance = number_between(flat_tolerance, "flat_tolerance", 0, 0.1, closed=True)
    smallest = max(_SMALLEST_DEFAULT_SCALE, 2 * order + 4)
    shortest = 16 * smallest if scales is None else 2
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=shortest)
    length = series.usable_length()
    if scales is None:
        series.rules.check_length(length)
        scales = log_scales(smallest, length // 8, count=24)
    sizes = choose_scales(scales, order, length)
    low = orders <= 0

    def fluctuations(values: Floats) -> Floats:
        values = without_gaps(values)
        check_scales_fit(sizes, values.size)
        profile = Profile(values)
        variances = [profile.window_variances(size, order, windows) for size in sizes.tolist()]
        floors = rounding_variances(values, sizes)
        # The first window nearly always settles it, and spares a pass through the others.
        exact = [v[0] <= f and v.max() <= f for v, f in zip(variances, floors, strict=True)]
        check_fluctuates(exact, sizes, order, "The series")
        kept = variances
        if low.any():
            kept = without_flat(variances, sizes, tolerance**2, floors, "windows")
        if kept is variances:
            return np.exp(log_power_means(variances, orders / 2) / 2)
        logs = np.empty((orders.size, sizes.size))
        logs[low] = log_power_means(kept, orders[low] / 2)
        logs[~low] = log_power_means(variances, orders[~low] / 2)
        return np.exp(logs / 2)

    attrs = {
        "order": order,
        "windows": windows,
        "flat_tolerance": tolerance,
        "nan_policy": nan_policy,
    }
    return series.map(fluctuations, {"q": orders, "scale": sizes}, name="F", attrs=attrs)
