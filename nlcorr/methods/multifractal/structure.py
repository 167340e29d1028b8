"""Structure functions: the moments of a path's increments, lag by lag."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, whole_numbers
from nlcorr.methods.common.series import Dim, NanPolicy, Series
from nlcorr.methods.common.ties import merge_ties
from nlcorr.methods.multifractal._moments import from_logs, log_power_means, moment_orders


def structure_functions(
    x: Any,
    *,
    q: ArrayLike = (0, 1, 2, 3, 4, 5),
    scales: ArrayLike | None = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Compute the moments of the absolute increments of a path at each lag.

    .. math:: S_q(l) = \left\langle |x_{i+l} - x_i|^q \right\rangle_i \sim l^{\tau(q) + 1}.

    The power law holds for Hölder exponents between 0 and 1, and no trend is removed. Otherwise
    use :func:`mfdfa` or :func:`wtmm`.

    Parameters
    ----------
    x : array_like or xarray.DataArray
        A path. For a stationary noise, pass the running sum.
    q : array_like
        The orders of the moments. None may be negative: increments near zero, which every path
        has by chance, make those moments diverge from :math:`q = -1` down. :math:`S_0` is 1.
    scales : array_like of int, optional
        The lags. By default, the powers of two up to a sixteenth of the length.
    dim : str, optional
        The time dimension, by default the last. Other dimensions are a batch.
    nan_policy : {"raise", "omit"}
        With ``"omit"``, no increment spans a NaN.

    Returns
    -------
    xarray.DataArray
        ``S`` over ``q`` and ``scale``. Pass it to :func:`mass_exponents`.

    References
    ----------
    Ashkenazy et al., Physica A 323, 19 (2003), Eqs. A.3 and A.4.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.structure_functions([0, 1, 3, 6], q=[1], scales=[1, 2, 3]).values
    array([[2., 4., 6.]])
    """
    orders = moment_orders(q)
    if orders.min() < 0:
        raise InputError(
            f"q holds {orders.min():g}; structure functions need q >= 0, because increments near "
            "zero swamp a negative moment. Use mfdfa or wtmm."
        )
    shortest = 64 if scales is None else 2
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=shortest)
    if scales is None:
        scales = 2 ** np.arange((series.length // 16).bit_length())
    lags = whole_numbers(scales, "scales", minimum=1)
    positive = orders > 0

    def moments(values: Floats) -> Floats:
        values = merge_ties(values)
        missing = np.isnan(values)
        stretch = np.cumsum(missing)
        logs = np.zeros((orders.size, lags.size))
        for column, lag in enumerate(lags):
            sizes = np.abs(values[lag:] - values[:-lag])
            if stretch[-1]:
                sizes = sizes[(stretch[lag:] == stretch[:-lag]) & ~missing[:-lag]]
            if not sizes.any():
                found = "only zero increments" if sizes.size else "no unbroken stretch that long"
                raise InputError(f"scales holds {lag}, where the series has {found}; leave it out.")
            logs[positive, column] = log_power_means([sizes], orders[positive])[:, 0]
        return from_logs(orders[:, None] * logs)

    attrs = {"nan_policy": nan_policy}
    return series.map(moments, {"q": orders, "scale": lags}, name="S", attrs=attrs)
