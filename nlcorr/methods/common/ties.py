"""Restore the ties that floating-point rounding breaks in data recorded on a clock grid."""

import numpy as np

from nlcorr.methods.common.checks import Floats

# Rounding noise, relative to the level of the data. The first bound covers single precision and
# differenced Unix times; the second, double precision on a grid too fine for the first.
_NOISE_BOUNDS = (4e-6, 1e-9)
_SEPARATION = 100


def merge_ties(values: Floats, *, level: float | None = None) -> Floats:
    """Give one value to each cluster of values that differ only by rounding. NaN is kept.

    Values are merged only when they fall into clusters that are no wider than rounding noise and
    a hundred times narrower than the smallest distance between clusters. Continuous data do not,
    and come back unchanged. Each cluster takes its smallest value. ``level`` is the size of the
    numbers in which the rounding happened, by default the mean size of ``values``.
    """
    distinct = np.unique(values)
    distinct = distinct[: np.searchsorted(distinct, np.nan)]
    if distinct.size < 3:
        return values
    if level is None:
        level = float(np.nanmean(np.abs(values)))
    steps = np.diff(distinct)
    spread = float(np.nanmean(np.abs(values - distinct[distinct.size // 2])))
    for bound in _NOISE_BOUNDS:
        noise = min(bound * level, 1e-3 * spread)
        apart = steps > noise
        if apart.all() or not apart.any():
            continue
        lows = distinct[np.concatenate(([True], apart))]
        width = (distinct[np.concatenate((apart, [True]))] - lows).max()
        if width <= noise and width * _SEPARATION < steps[apart].min():
            merged = lows[np.searchsorted(lows, values, side="right") - 1]
            merged[np.isnan(values)] = np.nan
            return merged
    return values
