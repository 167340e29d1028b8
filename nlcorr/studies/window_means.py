"""The ordinary measures of a state, on the very windows that gave its nonlinearity index."""

import warnings

import xarray as xr

from nlcorr.errors import ReliabilityWarning
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.ordinary import ordinary_measures


def mean_ordinary(windows: Floats) -> xr.DataArray:
    """Average each ordinary ``measure`` over the rows that can supply it; NaN if none can."""
    # A fast heart's window can be too brief for a spectrum.
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        each = ordinary_measures(windows, nan_policy="omit")
    return each.mean().to_dataarray("measure").drop_attrs()
