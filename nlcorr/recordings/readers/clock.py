"""Compare intervals with a column of times, to find where beats are missing."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.readers.source import doubt

# Seconds in a second, its fractions down to the nanosecond, a minute, an hour and a day.
SCALES = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 3600.0, 86_400.0)
AGREEMENT = 0.03  # Intervals and a cheap clock differ by less than this share of the time.
_CONTEXT = 9  # Beats on either side of a jump, within which late arrivals have caught up.
_SHORTEST_GAP = 0.4  # Of an interval: a missed beat loses a whole one, less the heart's variation.
_LATE = 0.75  # The jitter of a clock that moves in steps, as a share of one step.
_ROUNDING = 0.002  # Seconds by which a running sum, written to the millisecond, can be off.


@dataclass(frozen=True)
class Clock:
    """What a column of times says about the intervals beside it."""

    lost: Floats
    """Seconds that pass unaccounted for before each interval ends; 0 where none do."""
    restarts: Floats
    """Positions at which the clock jumps back."""
    tolerance: float
    """The shortest gap that this clock can reveal, in seconds."""
    excess: float = 0.0
    """Seconds by which the clock outruns the intervals and the gaps together."""
    is_sum: bool = False
    """Whether the times are no more than the running sum of the intervals."""


def compare(rr: Floats, times: Floats, lost: Floats | None = None) -> Clock | None:
    """Return the gaps that ``times`` reveals, or None if it does not keep pace with ``rr``.

    The times may be in any common unit, mark either end of the interval, and be NaN for most
    beats. They may also be the moments at which a phone received the beats, so a gap must stand
    clear of the clock's jitter and must not be made up over the next few beats. ``lost`` holds
    the gaps that are known already.
    """
    known = np.flatnonzero(~np.isnan(times))
    if known.size < 3:
        return None
    lost = np.zeros(rr.size) if lost is None else lost.copy()
    typical = float(np.nanmedian(rr))
    elapsed = np.cumsum(np.nan_to_num(rr) + lost)
    times = times[known] - times[known[0]]
    scale = _scale(times, elapsed[known])
    if scale is None:
        return None
    times = times * scale
    at_end, at_start = times - elapsed[known], times - (elapsed - np.nan_to_num(rr))[known]
    lag = min(at_end, at_start, key=lambda x: np.minimum(np.abs(np.diff(x)), typical).mean())
    steps = np.diff(lag, prepend=lag[0])
    backwards = np.diff(times, prepend=0) < -10 * typical
    # Lost beats only ever add to the lag, so the steps that take from it measure the jitter.
    jitter = max(-float(np.percentile(steps[~backwards], 1)), 0.0)
    whole = (times == np.round(times)).all()
    jitter = max(jitter, _LATE * (1.0 if whole else _period(times, jitter)))
    tolerance = max(_SHORTEST_GAP * typical, 2 * jitter)
    at = np.flatnonzero(steps > tolerance)
    if jitter > 0.2 * typical:
        around = sliding_window_view(np.pad(lag, _CONTEXT, mode="edge"), _CONTEXT)
        lasting = np.median(around[at + _CONTEXT], axis=1) - np.median(around[at], axis=1)
        at = at[lasting > tolerance / 2]
    # Where few beats have a time, the end of one drop-out shows only at the next of them.
    rest = np.isin(at - 1, at) & (known.size < 0.9 * rr.size)
    np.add.at(lost, known[at - rest], steps[at])
    excess = float(steps[~backwards].sum() - steps[at].sum())
    is_sum = bool(np.abs(steps).max() < _ROUNDING)
    return Clock(lost, known[backwards], tolerance, excess, is_sum)


def _period(times: Floats, jitter: float) -> float:
    """Return the period of a log whose times keep to it far better than to the beats, or else 0."""
    steps = np.diff(times)
    steps = steps[steps > 0]
    period = np.median(steps[steps < 1.5 * np.percentile(steps, 10)])  # The steps of one period.
    off = np.abs(steps - period * np.round(steps / period))
    return float(period) if np.percentile(off, 90) < jitter / 2 else 0.0


def counts_1024ths(ms: Floats, times: Floats) -> bool:
    """Tell whether a clock shows that "milliseconds" are the 1/1024 s of a Bluetooth strap."""
    clock, surplus = compare(ms / 1000, times), np.nansum(ms) * (1 / 1000 - 1 / 1024)
    # The surplus must stand clear of the clock's jitter, and the clock fall short by that much.
    return bool(clock and max(4 * abs(clock.excess + surplus), 2 * clock.tolerance) < surplus)


def _scale(times: Floats, elapsed: Floats) -> float | None:
    """Return the unit, in seconds, in which ``times`` advances as fast as the beats do."""
    for span in (1, min(20, times.size - 1), min(7, times.size - 1)):
        beats = elapsed[span:] - elapsed[:-span]
        if (beats > 0).any():
            pace = np.median((times[span:] - times[:-span])[beats > 0] / beats[beats > 0])
            for scale in SCALES:
                if 0.9 < pace * scale < 1.1:
                    return scale
    return None


def check_total(
    rr: Floats, times: Floats, clock: Clock | None, what: str, scales: tuple[float, ...] = SCALES
) -> None:
    """Warn if the intervals, with the gaps that were found, do not add up to the clock."""
    known = np.flatnonzero(~np.isnan(times))
    steps = np.diff(times[known])
    if known.size < 3 or not (steps > 0).any() or np.mean(steps < 0) > 0.2:
        return
    between = slice(known[0] + 1, known[-1] + 1)
    typical = np.nanmedian(rr)
    if clock:
        covered = np.nansum(rr[between]) + clock.lost[between].sum()
        excess, slack = clock.excess, clock.tolerance
        excess -= np.clip(excess, 0, typical * np.isnan(rr).sum())  # Empty cells take time too.
    else:
        covered, span = np.nan_to_num(rr[between], nan=typical).sum(), steps[steps > 0].sum()
        scale = min(scales, key=lambda unit: abs(np.log(span * unit / max(covered, 1e-9))))
        excess, slack = span * scale - covered, 2 * typical + scale * steps[steps > 0].min()
    if abs(excess) > AGREEMENT * covered + slack:
        cause = "are missing at unknown places" if excess > 0 else "are written twice"
        doubt(
            f"The intervals cover {covered:.0f} s of the {covered + excess:.0f} s that pass by "
            f"{what}. Either beats {cause}, which spoils the measures, or that clock is wrong."
        )
