"""From a series to its increments, their magnitudes and signs, and Gaussian scores."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.methods.common.series import Dim, NanPolicy, Series
from nlcorr.methods.common.ties import merge_ties

_BAND = 2**17  # Values that can be sorted within the processor's cache.


def increments(y: Any, *, dim: Dim = None, nan_policy: NanPolicy = "raise") -> xr.DataArray:
    r"""Differences between neighbouring values.

    .. math:: x_i = y_{i+1} - y_i

    Increments of data on a clock grid that differ only by floating-point rounding are made equal,
    and those that should be zero are exactly zero, so signs and ranks do not depend on the unit.
    Under ``nan_policy="omit"`` both increments that touch a NaN are NaN.

    Examples
    --------
    >>> import numpy as np
    >>> import nlcorr
    >>> rr = np.diff([100.0, 100.8, 101.6, 102.5, 103.3])
    >>> nlcorr.increments(rr).values.round(3)
    array([ 0. ,  0.1, -0.1])
    """
    series = Series.parse(y, dim=dim, nan_policy=nan_policy, allow_constant=True)
    axes = {series.dim: series.length - 1}
    return series.map(increments_of, axes, name="increments", attrs={"nan_policy": nan_policy})


def magnitude_sign(y: Any, *, dim: Dim = None, nan_policy: NanPolicy = "raise") -> xr.Dataset:
    r"""Split the :func:`increments` of ``y`` into ``magnitude`` and ``sign``.

    .. math:: x_i = |x_i| \operatorname{sgn} x_i, \qquad \operatorname{sgn} 0 = 0

    Examples
    --------
    >>> import nlcorr
    >>> parts = nlcorr.magnitude_sign([800, 820, 790, 790])
    >>> parts.magnitude.values, parts.sign.values
    (array([20., 30.,  0.]), array([ 1., -1.,  0.]))
    """
    x = increments(y, dim=dim, nan_policy=nan_policy)
    return xr.Dataset({"magnitude": abs(x), "sign": np.sign(x)}, attrs=x.attrs)


def gaussianize(x: Any, *, dim: Dim = None, nan_policy: NanPolicy = "raise") -> xr.DataArray:
    r"""Replace each value by the standard normal score of its rank.

    .. math:: x'_i = \Phi^{-1}\!\left(\frac{r_i - 1/2}{N}\right)

    Tied values share their mean rank :math:`r_i`: breaking ties by position would write a slow
    trend into the scores, which looks like nonlinearity. NaN stays in place under
    ``nan_policy="omit"``.

    References
    ----------
    Bernaola-Galván et al., Phys. Rev. E 96, 032218 (2017), Eq. 24.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.gaussianize([5, 1, 1000, 5]).values.round(2)
    array([ 0.  , -1.15,  1.15,  0.  ])
    """
    series = Series.parse(x, dim=dim, nan_policy=nan_policy)
    return series.map(
        lambda values: normal_scores(merge_ties(values)),
        {series.dim: series.length},
        name="gaussianized",
        attrs={"nan_policy": nan_policy},
    )


def increments_of(y: Floats) -> Floats:
    """:func:`increments` of one checked array."""
    x = np.diff(y, prepend=y[0])
    x[0] = 0  # Gives the increments that rounding moved off zero a true zero to merge with.
    sizes = merge_ties(np.abs(x), level=float(np.nanmean(np.abs(y))))
    np.copysign(sizes, x, out=x)
    x += 0.0  # Turns -0.0 into 0.0.
    return x[1:]


def normal_scores(values: Floats) -> Floats:
    """:func:`gaussianize` of one checked array whose ties are exact.

    Plainly, it is the line below. Ranking a band of values at a time is faster on long series.

    >>> from scipy.stats import rankdata
    >>> x = np.random.default_rng(0).integers(1000, size=2 * _BAND).astype(float)
    >>> np.allclose(normal_scores(x), ndtri((rankdata(x) - 0.5) / x.size))
    True
    """
    count = values.size - int(np.isnan(values).sum())
    scores = np.full(values.size, np.nan)
    below = 0
    for band in _bands(values):
        part = values[band]
        order = np.argsort(part)[: count - below]  # NaN come last, in the last band.
        ranked = part[order]
        edges = np.flatnonzero(np.concatenate(([True], ranked[1:] != ranked[:-1], [True])))
        levels = ndtri((2 * below + edges[:-1] + edges[1:]) / (2 * count))
        scores[band[order]] = np.repeat(levels, np.diff(edges)) if order.size else ()
        below += order.size
    return scores


def _bands(values: Floats) -> list[Ints]:
    """Group positions by rising bands of value. Each band can be ranked within the cache."""
    if values.size <= _BAND:
        return [np.arange(values.size)]
    limits = np.sort(values[:: _BAND // 64])[64::64]
    band = np.searchsorted(limits, values, side="right").astype(np.min_scalar_type(limits.size))
    return np.split(np.argsort(band, kind="stable"), np.cumsum(np.bincount(band))[:-1])
