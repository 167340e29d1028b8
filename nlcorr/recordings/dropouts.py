"""Find the intervals that poor contact made: missed beats, and bursts of noise.

A median of five follows three bad intervals in a row, so these rules go by a much slower one.
"""

import numpy as np
import pandas as pd

from nlcorr.methods.common.checks import Floats
from nlcorr.methods.nonlinearity.early_beats import Flags

# A step is the size of the change in the logarithm of the interval, so 0.15 is about 15%.
_STEADY = 0.15  # Only intervals reached by a smaller step set the baseline. Bigeminy has none.
_LEAST_STEADY = 0.25  # With a smaller share of them, the record has no baseline.
_BASELINE = 121  # Intervals in its median, which a spell of 60 doubled ones cannot move.
_DOUBLED = 1.6  # Within 20% of two baselines. From here up, all is that near to some multiple.
_ABRUPT = 1.4  # A heart that slows by itself does not gain this factor, and lose it, in a beat.
_EARLY = 0.8  # Of the baseline: an interval that ends in an early beat, which a pause may follow.
_WITH_PAUSE = 2.4  # Those two add up to two baselines at most, give or take 20%.

_SURROUNDINGS = 601  # Steps that set the usual one: several times the length of a burst.
_WILD, _LEAST_WILD = 6, 0.08  # A wild step is six usual ones (four SDs), and never a trifle.
_LULL, _FEWEST_WILD = 10, 6  # A burst has no longer lull, and more wild steps than an early beat.
_TOO_SHORT = 1.2  # Times the shortest believable interval: by default 0.3 s, or 200 bpm.
_LEAST_FAULTS = 0.05  # For each wild step. A spell of early beats is wild too, but has no faults.


def find_dropouts(rr: Floats, shortest: float) -> Flags:
    """Mark missed beats and bursts of noise. ``shortest`` is the shortest believable interval.

    A real pause looks like a missed beat, and a very fast, irregular run like noise.

    Examples
    --------
    >>> rr = np.array([0.5] * 20 + [1.0, 1.0, 1.5] + [0.5] * 20)
    >>> np.flatnonzero(find_dropouts(rr, 0.25)).tolist()
    [20, 21, 22]
    """
    found, usable = np.zeros(rr.size, dtype=bool), np.isfinite(rr) & (rr > 0)
    rr = rr[usable]
    steady = np.flatnonzero(_steps(rr) < _STEADY) + 1
    if steady.size > _LEAST_STEADY * rr.size:
        baseline = np.interp(np.arange(rr.size), steady, _slow_median(rr[steady], _BASELINE))
        missed = _missed_beats(rr, baseline)
        too_short = rr < np.minimum(_TOO_SHORT * shortest, _EARLY * baseline)
        found[usable] = missed | _bursts(rr, missed, faults=missed | too_short)
    return found


def _steps(rr: Floats) -> Floats:
    return np.abs(np.diff(np.log(rr)))


def _slow_median(values: Floats, window: int) -> Floats:
    return pd.Series(values).rolling(window, center=True, min_periods=1).median().to_numpy()


def _missed_beats(rr: Floats, baseline: Floats) -> Flags:
    """Runs that start and end abruptly, and are mostly long intervals."""
    long = rr > _DOUBLED * baseline
    usual = _slow_median(_steps(rr[~long]), _BASELINE)
    usual = np.interp(np.arange(rr.size), np.flatnonzero(~long)[1:], usual)
    jump = np.maximum(np.exp(_WILD * usual), _ABRUPT)  # In fibrillation, even doubling is usual.
    before, after = np.append(baseline[0], rr[:-1]), np.append(rr[1:], baseline[-1])
    pause = (before < _EARLY * baseline) & (before + rr < _WITH_PAUSE * baseline)
    starts = np.flatnonzero((rr > jump * before) & ~pause)
    stops = np.flatnonzero((rr > jump * after) & (after <= _DOUBLED * baseline)) + 1
    found = np.zeros(rr.size, dtype=bool)
    for start, k in zip(starts, np.searchsorted(stops, starts, side="right"), strict=True):
        # Not all need be long: where the heart is briefly fast, a doubled interval falls short.
        if k < stops.size and long[start : stops[k]].mean() > 0.5:
            found[start : stops[k]] = True
    return found


def _bursts(rr: Floats, missed: Flags, faults: Flags) -> Flags:
    """Stretches of wild steps that hold faults: missed beats, or intervals too short to be real."""
    places, steps = np.flatnonzero(~missed), _steps(rr[~missed])
    limit = np.maximum(_WILD * _slow_median(steps, _SURROUNDINGS), _LEAST_WILD)
    wild = np.flatnonzero(steps > limit)
    found = np.zeros(rr.size, dtype=bool)
    for burst in np.split(wild, np.flatnonzero(np.diff(wild) > _LULL) + 1):
        if burst.size >= _FEWEST_WILD:
            inside = slice(places[burst[0]] + 1, places[burst[-1]] + 1)
            found[inside] = faults[inside].sum() >= _LEAST_FAULTS * burst.size
    return found
