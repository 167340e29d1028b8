"""Cut a long series into pieces as long as a short one, so that the two can be compared."""

from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series

__all__ = ["equal_length_windows"]


def equal_length_windows(
    y: Any, length: int, *, dim: Dim = None, nan_policy: NanPolicy = "raise"
) -> xr.DataArray:
    r"""Cut ``y`` into as many windows of a given length as fit, from each of its ends.

    A statistic whose bias depends on length, such as :func:`nonlinearity_index`, can be compared
    between two records only at equal length. A series of :math:`N` values holds

    .. math:: k = \lfloor N / \mathrm{length} \rfloor

    disjoint windows. Taking :math:`k` from the start and :math:`k` from the end uses every value.
    The two sets overlap (and coincide if ``length`` divides :math:`N`), so the windows are not
    independent: average a statistic over them, and treat the mean as one measurement.

    Parameters
    ----------
    y
        A series, or a batch of them.
    length
        The number of values in a window.
    dim
        The time dimension, by default the last.
    nan_policy
        ``"omit"`` leaves each NaN in place, where it counts towards the length.

    Returns
    -------
    xarray.DataArray
        The values over ``window`` and ``step``, ready to pass to any estimator as a batch. The
        coordinate ``start`` is each window's first position in ``y``.

    References
    ----------
    Bernaola-Galván et al., Phys. Rev. E 96, 032218 (2017), Sec. IV.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.equal_length_windows([0, 1, 2, 3, 4, 5, 6], 3).values
    array([[0., 1., 2.],
           [3., 4., 5.],
           [1., 2., 3.],
           [4., 5., 6.]])
    """
    length = whole_number(length, "length")
    series = Series.parse(y, dim=dim, nan_policy=nan_policy, min_length=1, allow_constant=True)
    if length > series.length:
        raise InputError(
            f"length is {length} and the series has {series.length} values; "
            "at least one window must fit."
        )
    forward = length * np.arange(series.length // length)
    starts = np.concatenate([forward, forward + series.length % length])
    positions = starts[:, None] + np.arange(length)
    windows = series.map(
        lambda values: values[positions],
        {"window": starts.size, "step": length},
        name="windows",
        attrs={"length": length, "nan_policy": nan_policy},
    )
    return windows.assign_coords(start=("window", starts))
