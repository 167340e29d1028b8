"""Decide what a column of numbers is and in what unit, and make a record of it."""

from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.methods.common.series import without_gaps
from nlcorr.recordings.readers.clock import Clock
from nlcorr.recordings.readers.missing import without_codes
from nlcorr.recordings.readers.source import WAVEFORM_ADVICE, Source, check_size, doubt

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
RATE_ADVICE = (
    "a rate is averaged over several beats, so the intervals cannot be recovered from it. "
    "Export RR intervals (often called HRV or IBI data)"
)
_SPELLED = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_OTHER_HEART = "set rr_range (--range) for the heart of another animal"
_OTHER_SERIES = "If these are not heartbeats, use read_series (nlcorr analyze --series)."


def likely_unit(intervals: Floats, rr_range: tuple[float, float] | None = None) -> str | None:
    """Return the unit in which the median lies in a range: by default, a human's 0.25 to 2.5 s."""
    known = without_gaps(intervals)
    median = np.median(known) if known.size else np.nan
    for low, high in filter(None, [rr_range, (0.25, 2.5)]):
        for unit, per_second in PER_SECOND.items():
            if low <= median / per_second <= high:
                return unit
    return None


def in_seconds(intervals: Floats, source: Source) -> Floats | None:
    """Return intervals in seconds, or None if no unit is given and none fits."""
    unit = source.unit or likely_unit(intervals, source.rr_range)
    per_second = source.sampling_rate or PER_SECOND.get(unit or "")
    return intervals / per_second if per_second and intervals.size else None


def rises(values: Floats) -> bool:
    """Tell whether values climb steadily, as times do and intervals do not."""
    known = without_gaps(values)
    steps = np.diff(known)
    if steps.size < 2 or (steps >= 0).mean() < 0.95 or (steps > 0).mean() < 0.1:
        return False
    return steps.size >= 20 or likely_unit(known) is None or likely_unit(steps) is not None


def is_waveform(values: Floats) -> bool:
    """Tell whether values swing about zero, or change too smoothly to be one a beat."""
    known = without_gaps(values)
    if known.size >= 20 and (known < 0).mean() > 0.1:
        return True
    steps = np.diff(known[:100_000])
    if steps.size < 200 or not steps.std():
        return False
    z = (steps - steps.mean()) / steps.std()
    smoothness, spikiness = np.mean(z[1:] * z[:-1]), np.mean(z**4)
    # An ECG's spikes span several samples. The spikes among intervals are artefacts, one beat wide.
    if smoothness > 0.95 or (smoothness > 0.42 and spikiness > 10):
        return True
    return bool(smoothness > 0.1 and spikiness > 10 and _spikes_recur(z))


def _spikes_recur(z: Floats) -> bool:
    """Tell whether large steps come at a steady pace, as in an ECG sampled at only 100 Hz or so."""
    spacing = np.diff(np.flatnonzero(np.abs(z) > 2.5))
    spacing = spacing[spacing > 20]  # Closer steps belong to one spike.
    if spacing.size < 20:
        return False
    low, median, high = np.percentile(spacing, [25, 50, 75])
    return bool(high - low < 0.35 * median)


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
    given = source.unit or source.sampling_rate
    if kind == "intervals" and not trusted and is_waveform(values):
        problem = f"{what} looks like a waveform, such as an ECG, and not one value a beat"
        if not given or (raw < 0).any():
            raise InputError(
                f"{problem}; {WAVEFORM_ADVICE}. If they are intervals after all, head them 'RR'. "
                f"{_OTHER_SERIES}"
            )
        doubt(f"{problem[0].upper()}{problem[1:]}; if it is one, {WAVEFORM_ADVICE}.")
    for at in np.flatnonzero((raw < 0) | np.isinf(raw))[:1]:
        at += kind == "times"
        place = f"line {lines[at]}" if lines is not None else f"value {at + 1}"
        problem = "is earlier than the beat before" if kind == "times" else "cannot be an interval"
        raise InputError(
            f"{place} holds {values[at]:g}, which {problem}; correct it, or set missing to it if "
            "it marks a gap."
        )
    if kind == "intervals" and not source.kind and _is_sorted(raw):
        raise InputError(
            f"{what} is sorted by size, or runs backwards; the beats must be in the order in "
            "which they came."
        )
    if kind == "times":
        if not source.kind:
            _refuse_regular(raw, what)
            source.note("The values rise steadily, so they were read as beat times.")
        raw = _without_rounding_noise(raw, values)
    if source.sampling_rate:
        return raw / source.sampling_rate, {"kind": kind, "unit": "samples"}
    unit = source.unit or _unit(raw, values, kind, what, stated_unit, source)
    if kind == "times" and raw.size >= 20 and not without_gaps(raw % PER_SECOND[unit]).any():
        raise InputError(
            f"{what} gives times to the whole second, which is too coarse for beat times; export "
            "the intervals, or times with milliseconds."
        )
    return raw / PER_SECOND[unit], {"kind": kind, "unit": unit}


def _is_sorted(values: Floats) -> bool:
    steps = np.diff(without_gaps(values))
    one_way = (steps >= 0).all() or (steps <= 0).all()
    return bool(steps.size >= 50 and one_way and np.count_nonzero(steps) >= 10)


def _refuse_regular(steps: Floats, what: str) -> None:
    known = without_gaps(steps)
    if known.size >= 5 and np.ptp(known) <= 1e-4 * known.max():
        raise InputError(
            f"{what} rises in equal steps of {known[0]:g}, like row numbers or sampling times; "
            "beat times or intervals are needed."
        )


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
            f"{found}, which is no human heartbeat in its stated unit, {_SPELLED[stated]}; "
            + (f"set unit to {unit!r} if the name is wrong, or " if unit else "")
            + f"{_OTHER_HEART}, or set decimal if a thousands separator was misread."
        )
    # Whole steps below 600 fit common ECG clocks as well as a fast heart; Unix times are in ms.
    whole = kind == "times" and not np.mod(without_gaps(values), 1).any()
    if whole and 25 <= median < 600 and np.nanmax(values) < 1e11:
        raise InputError(
            f"{found}, so these beat times could be sample numbers or milliseconds; set "
            "sampling_rate (in Hz), or unit to 'ms'."
        )
    if unit is None and kind == "intervals" and 25 <= median < 250:
        raise InputError(
            f"{found}, which looks like heart rate in beats per minute; {RATE_ADVICE}. Only if "
            f"these are intervals, set sampling_rate for clock ticks, or {_OTHER_HEART}. "
            f"{_OTHER_SERIES}"
        )
    if unit is None:
        raise InputError(
            f"{found}, which is no human heartbeat in any unit from seconds to nanoseconds; set "
            f"sampling_rate for clock ticks, or {_OTHER_HEART}. {_OTHER_SERIES}"
        )
    source.note(f"The unit was taken to be {_SPELLED[unit]}, from a median interval of {median:g}.")
    return unit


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
