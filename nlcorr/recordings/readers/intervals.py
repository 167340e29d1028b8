"""Decide what a column of numbers is and in what unit, and make a record of it."""

from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.methods.common.series import without_gaps
from nlcorr.recordings.readers.cells import bad_value
from nlcorr.recordings.readers.clock import Clock
from nlcorr.recordings.readers.missing import without_codes
from nlcorr.recordings.readers.source import WAVEFORM_ADVICE, Source, check_size, doubt

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
CHOICES = {"unit": [*PER_SECOND], "kind": ["intervals", "times"], "decimal": [".", ","]}
RATE_ADVICE = (
    "a rate is averaged over several beats, so the intervals cannot be recovered from it. "
    "Export RR intervals (often called HRV or IBI data)"
)
RATE = f"heart rate in beats per minute; {RATE_ADVICE}"
_SPELLED = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_OTHER_HEART = "set $rr_range for the heart of another animal"
_OTHER_SERIES = "If these are not heartbeats, use $read_series."

_HUMAN = (0.25, 2.5)  # Median intervals in seconds: 240 to 24 beats a minute.
ENOUGH = 20  # Fewer values than this can show a pattern by chance.
_RISING = 0.95  # Beat times may step back now and then; intervals do so half of the time.
_MOVING = 0.1  # A coarse clock stands still on most rows; a constant does so on all.
_TICKS = (25, 600)  # Whole steps of this size fit common ECG clocks as well as a fast heart in ms.
_SORTED = 50  # No heart goes one way for so many beats, with a change at one in five of them.
_REGULAR = 5  # Fewer steps can be equal by chance.
_UNIX_MS = 1e11  # No count of samples gets this large, and every recent time in ms does.

_WAVE_LENGTH = 200  # Fewer samples of an ECG may hold no beat to know it by.
_NEGATIVE = 0.1  # A larger share of negative values is no stray code, but a swing about zero.
_SPIKY = 10  # A kurtosis of the steps that no Gaussian series (3) comes near.
# The correlation of one step with the next. That of intervals is near zero, or negative where
# artefacts, one beat wide, make them spiky. An ECG's spikes span several samples.
_SMOOTH = 0.95  # Enough alone: deep breathing stays below it.
_SMOOTH_SPIKES = 0.42  # Enough with spikes.
_SMOOTH_STEADY_SPIKES = 0.1  # Enough with spikes that recur steadily.
_LARGE_STEP = 2.5  # In standard deviations.
_LONE = 3  # A large step that is this many times both of its neighbours is a jump, and no spike.
_SPIKE_WIDTH = 20  # Large steps that are closer than this belong to one spike.
_STEADY = 0.35  # The quartiles of a heart's intervals lie closer than this share of their median.


def likely_unit(intervals: Floats, rr_range: tuple[float, float] | None = None) -> str | None:
    """Return the unit in which the median lies in a range: by default, a human's 0.25 to 2.5 s."""
    known = without_gaps(intervals)
    median = np.median(known) if known.size else np.nan
    for low, high in filter(None, [rr_range, _HUMAN]):
        for unit, per_second in PER_SECOND.items():
            if low <= median / per_second <= high:
                return unit
    return None


def is_per_minute(values: Floats) -> bool:
    """Tell whether values have the size of a human heart rate, 25 to 250 beats a minute."""
    known = without_gaps(values)
    return bool(known.size and 25 <= np.median(known) < 250)


def gives_rate(steps: Floats, rate: Floats) -> bool:
    """Tell whether a rate a minute follows 60 over the steps that end, or start, on its rows."""
    if steps.size < ENOUGH or not (unit := likely_unit(steps)) or not (steps > 0).all():
        return False
    errors = (np.abs(60 * PER_SECOND[unit] / steps - beside) for beside in (rate[1:], rate[:-1]))
    # The rate may be rounded. A steady 60 is no proof, as it fits any log with a row a second.
    return any(np.mean(e <= 1) > 0.9 and np.nanmean(e) < np.nanstd(rate) / 2 for e in errors)


def is_counter(values: Floats) -> bool:
    """Tell whether a column rises in equal steps, as row numbers and sampling times do.

    The steps may differ by one part in 10,000, which is rounding, and far less than any heart.
    """
    steps = np.diff(without_gaps(values))
    return steps.size > 1 and steps[0] > 0 and bool(np.ptp(steps) <= 1e-4 * steps[0])


def in_seconds(intervals: Floats, source: Source) -> Floats | None:
    """Return intervals in seconds, or None if no unit is given and none fits."""
    unit = source.unit or likely_unit(intervals, source.rr_range)
    per_second = source.sampling_rate or PER_SECOND.get(unit or "")
    return intervals / per_second if per_second and intervals.size else None


def rises(values: Floats) -> bool:
    """Tell whether values climb steadily, as times do and intervals do not."""
    known = without_gaps(values)
    steps = np.diff(known)
    if steps.size < 2 or (steps >= 0).mean() < _RISING or (steps > 0).mean() < _MOVING:
        return False
    return steps.size >= ENOUGH or likely_unit(known) is None or likely_unit(steps) is not None


def is_waveform(values: Floats) -> bool:
    """Tell whether values swing about zero, or change too smoothly to be one a beat."""
    known = without_gaps(values)
    if known.size >= ENOUGH and (known < 0).mean() > _NEGATIVE:
        return True
    steps = np.diff(known[:100_000])
    if steps.size < _WAVE_LENGTH or not steps.std():
        return False
    z = (steps - steps.mean()) / steps.std()
    smoothness, spikiness = np.mean(z[1:] * z[:-1]), np.mean(_without_jumps(z) ** 4)
    if smoothness > _SMOOTH or (smoothness > _SMOOTH_SPIKES and spikiness > _SPIKY):
        return True
    return bool(smoothness > _SMOOTH_STEADY_SPIKES and np.mean(z**4) > _SPIKY and _spikes_recur(z))


def _without_jumps(z: Floats) -> Floats:
    """Leave out large steps that stand alone. A spike rises and falls, and so takes several."""
    size = np.pad(np.abs(z), 1)
    return z[size[1:-1] < np.maximum(_LARGE_STEP, _LONE * np.maximum(size[:-2], size[2:]))]


def _spikes_recur(z: Floats) -> bool:
    """Tell whether large steps come at a steady pace, as in an ECG sampled at only 100 Hz or so."""
    spacing = np.diff(np.flatnonzero(np.abs(z) > _LARGE_STEP))
    spacing = spacing[spacing > _SPIKE_WIDTH]
    if spacing.size < ENOUGH:
        return False
    low, median, high = np.percentile(spacing, [25, 50, 75])
    return bool(high - low < _STEADY * median)


def to_intervals(
    values: Floats,
    source: Source,
    *,
    what: str = "the file",
    stated_unit: str | None = None,
    trusted: bool = False,
    lines: Ints | None = None,
) -> tuple[Floats, dict[str, Any]]:
    """Return intervals in seconds, and the kind and unit that ``values`` were read as.

    ``trusted`` says that the file itself calls the values intervals or beat times.
    """
    check_size(values.size)
    values = without_codes(values, source) if lines is None else values
    if np.isnan(values).all():
        raise InputError(f"{what} holds no numbers.")
    kind = source.kind or ("times" if rises(values) else "intervals")
    raw = np.diff(values) if kind == "times" else values
    if np.isnan(raw).all():
        raise InputError(f"{what} holds no two beat times in a row.")
    if kind == "intervals" and not trusted and is_waveform(values):
        problem = f"{what} looks like a waveform, such as an ECG, and not one value a beat"
        if not (source.unit or source.sampling_rate) or (raw < 0).any():
            advice = f"If they are intervals after all, head them 'RR'. {_OTHER_SERIES}"
            raise InputError(f"{problem}; {WAVEFORM_ADVICE}. {advice}", read_series=[])
        doubt(f"{problem[0].upper()}{problem[1:]}; if it is one, {WAVEFORM_ADVICE}.")
    check_values(values, raw, lines)
    if not source.kind:
        _check_kind(values, kind, what, source)
    if kind == "times":
        raw = _without_rounding_noise(raw, values)
    if source.sampling_rate:
        return raw / source.sampling_rate, {"kind": kind, "unit": "samples"}
    unit = source.unit or _unit(raw, values, kind, what, stated_unit, source)
    if kind == "times" and raw.size >= ENOUGH and not without_gaps(raw % PER_SECOND[unit]).any():
        raise InputError(
            f"{what} gives times to the whole second, which is too coarse for beat times; export "
            "the intervals, or times with milliseconds."
        )
    return raw / PER_SECOND[unit], {"kind": kind, "unit": unit}


def check_values(values: Floats, intervals: Floats, lines: Ints | None = None) -> None:
    """Refuse the first of the values that gives a negative or infinite interval."""
    are_times = intervals.size < values.size
    for at in np.flatnonzero((intervals < 0) | np.isinf(intervals))[:1] + are_times:
        place = f"value {at + 1}" if lines is None else f"line {lines[at]}"
        problem = "is earlier than the beat before" if are_times else "cannot be an interval"
        raise bad_value(f"{place} holds {values[at]:g}", problem)


def _check_kind(values: Floats, kind: str, what: str, source: Source) -> None:
    """Refuse values that are too orderly to be the kind that they were taken for."""
    steps = np.diff(without_gaps(values))
    one_way, moves = (steps >= 0).all() or (steps <= 0).all(), np.count_nonzero(steps)
    if kind == "intervals" and one_way and steps.size >= _SORTED and moves >= _SORTED / 5:
        raise InputError(f"{what} is sorted by size, or runs backwards; keep the beats in order.")
    if kind == "times":
        steps = without_gaps(np.diff(values))
        if steps.size >= _REGULAR and is_counter(np.append(0, steps.cumsum())):
            raise InputError(
                f"{what} rises in equal steps of {steps[0]:g}, like row numbers or sampling "
                "times; beat times or intervals are needed."
            )
        source.note("The values rise steadily, so they were read as beat times.")


def _without_rounding_noise(steps: Floats, times: Floats) -> Floats:
    """Round away the error of subtracting large times, so that equal intervals stay equal."""
    noise = 4 * np.spacing(np.nanmax(np.abs(times)))
    for digits in range(-6, 10):
        rounded = np.round(steps, digits)
        if np.nanmax(np.abs(rounded - steps)) <= noise:
            return rounded
    return steps


def _unit(
    raw: Floats, values: Floats, kind: str, what: str, stated: str | None, source: Source
) -> str:
    unit, median = likely_unit(raw, source.rr_range), np.nanmedian(raw)
    found = f"{what} has a median {'step ' if kind == 'times' else ''}of {median:g}"
    if stated and unit == stated:
        return stated
    if stated:
        raise InputError(
            f"{found}, which is no human heartbeat in its stated unit, {_SPELLED[stated]}; set "
            f"$unit if the name is wrong, or {_OTHER_HEART}, or set $decimal if a thousands "
            "separator was misread.",
            unit=[*PER_SECOND],
            rr_range=[],
            decimal=".,",
        )
    whole = kind == "times" and not np.mod(without_gaps(values), 1).any()
    if whole and _TICKS[0] <= median < _TICKS[1] and np.nanmax(values) < _UNIX_MS:
        problem = f"{found}, so these beat times could be sample numbers or milliseconds"
        raise ask_for_rate(problem, "to 'ms'")
    if unit is None:
        problem = "is no human heartbeat in any unit from seconds to nanoseconds;"
        if kind == "intervals" and is_per_minute(raw):
            problem = f"looks like {RATE}. Only if these are intervals,"
        advice = f"set $sampling_rate for clock ticks, or {_OTHER_HEART}. {_OTHER_SERIES}"
        raise InputError(
            f"{found}, which {problem} {advice}", sampling_rate=[], rr_range=[], read_series=[]
        )
    source.note(f"The unit was taken to be {_SPELLED[unit]}, from a median interval of {median:g}.")
    return unit


def ask_for_rate(problem: str, otherwise: str) -> InputError:
    """Return the refusal of whole numbers that may count the ticks of an unknown clock."""
    advice = f"set $sampling_rate (in Hz), or $unit {otherwise}"
    return InputError(f"{problem}; {advice}.", sampling_rate=[], unit=[*PER_SECOND])


def make_record(
    rr: Floats,
    attrs: dict[str, Any],
    *,
    clock: Clock | None = None,
    normal: Any = None,
    breaks: Any = (),
) -> xr.Dataset:
    """Return the record of these intervals. ``breaks`` lists positions known to follow a gap."""
    empty = np.isnan(rr)
    durations = np.where(empty, 0.0 if clock else np.nanmedian(rr), rr)
    gap_before = np.zeros(rr.size, dtype=bool)
    gap_before[np.asarray(breaks, dtype=int)] = True
    if clock:
        durations = durations + clock.lost
        # Time lost at an empty cell is that cell's own, and needs no second mark.
        gap_before |= (clock.lost > 0) & ~empty & ~np.roll(empty, 1)
        gap_before[clock.restarts.astype(int)] = True
    record = xr.Dataset(
        {"rr": ("beat", rr, {"units": "s"})},
        coords={"time": ("beat", np.cumsum(durations), {"units": "s"})},
        attrs=attrs,
    )
    if normal is not None:
        record["normal"] = ("beat", normal)
    if clock or gap_before.any():
        record["gap_before"] = ("beat", gap_before)
    return record
