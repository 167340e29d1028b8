"""Choose the column of a table that holds the heartbeats, and make a record of it."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.methods.common.series import without_gaps
from nlcorr.recordings.readers import intervals, marks, packets
from nlcorr.recordings.readers.cells import are_two_intervals, cell_type, comma_pairs, quote
from nlcorr.recordings.readers.clock import SCALES, Clock, check_total, compare, counts_1024ths
from nlcorr.recordings.readers.intervals import PER_SECOND, is_counter, likely_unit, rises
from nlcorr.recordings.readers.missing import without_codes
from nlcorr.recordings.readers.names import counts_samples, role, unit_in, waveform_rate, words
from nlcorr.recordings.readers.source import WAVEFORM_ADVICE, doubt
from nlcorr.recordings.readers.table import Table

_SUMMARY_ADVICE = "export the beat-to-beat RR intervals of one recording"
_NOT_BEATS = {
    "summary": f"a summary, and has no row for each beat; {_SUMMARY_ADVICE}",
    "resampled": f"resampled or picked out, and has no row for each beat; {_SUMMARY_ADVICE}",
    "waveform": f"a waveform; {WAVEFORM_ADVICE}",
    "rate": intervals.RATE,
}
_SLOWEST_ROWS, _FASTEST_ROWS = 10, 0.1  # Seconds. No heart keeps up a pace beyond these.


def record_from(table: Table, format_name: str) -> xr.Dataset:
    """Return the record that a table holds."""
    source = table.source
    index, certain = _choose(table)
    name = table.names[index]
    trusted = role(name) in ("intervals", "beats")
    if len(table.names) > 1:
        table.end_with(index, filter(table.is_dated, _clock_columns(table, index)))
    times = time_columns(table, index)
    order = np.arange(len(table.lines))[chronological(table, times)]
    times = {i: t[order] for i, t in times.items()}
    if packed := packets.several(table, index, order, times):
        values, rows = packed
    else:
        values = read_column(table, index, guess=True)[order]
        if not times:
            order = order[turn := chronological(table, {index: values})]
            values = values[turn]
        if not trusted:
            own = {index: values} if table.is_dated(index) and len(table.names) > 1 else {}
            _refuse_other_pace(table, times or own, values)
        _refuse_misleading(table, index, values)
        rows = packets.rows_with_beats(table, values, times)
        values = values[rows]
        note_gaps(table, values, order[rows])
    times, rows = {i: t[rows] for i, t in times.items()}, order[rows]
    lines = np.asarray(table.lines)[rows]
    _find_1024ths(table, values, times)
    rr, attrs = intervals.to_intervals(
        values,
        source,
        what=table.label(index) if name or len(table.names) > 1 else "the file",
        stated_unit="s" if table.types[index] == "time" else unit_in(name),
        trusted=trusted,
        lines=lines,
    )
    attrs = {"format": format_name, "column": name or index + 1, **attrs}
    normal = marks.normal_intervals(table, rows, attrs["kind"])
    breaks = marks.new_recordings(table, rows)
    if attrs["kind"] == "times":
        rr[breaks - 1] = np.nan
        return intervals.make_record(rr, attrs, normal=normal)
    for i, numbers in list(times.items()):
        # With no name, whole numbers that keep pace with the beats may be seconds.
        counts = table.types[i] == "number" and marks.is_beat_number(table.names[i], numbers)
        if counts and (table.names[i] or not compare(rr, numbers)):
            del times[i]
            if rows.size == order.size:
                breaks = np.union1d(breaks, marks.skipped_numbers(table, i, numbers))
    clock = _read_clocks(table, rr, times, certain)
    if clock and clock.restarts.size:
        doubt(
            f"The time jumps back {clock.restarts.size} time(s), first on line "
            f"{lines[int(clock.restarts[0])]}; the file may hold several recordings."
        )
    for i in _clock_columns(table, index):
        if table.is_dated(i) and not packed:
            with suppress(InputError):
                stamps = times[i] if i in times else table.values(i)[rows]
                marks.check_sequence(table, i, stamps, rr)
    return intervals.make_record(rr, attrs, clock=clock, normal=normal, breaks=breaks)


def note_gaps(table: Table, values: Floats, rows: Ints) -> None:
    """Record how many of the values, which come from these rows, are missing."""
    if (empty := np.flatnonzero(np.isnan(values))).size:
        table.source.note(
            f"{empty.size} cell(s) hold no number and count as gaps, the first on line "
            f"{table.lines[rows[empty].min()]}."
        )


def read_column(table: Table, index: int, *, guess: bool) -> Floats:
    """Return the chosen column as numbers, with NaN for each that is missing."""
    values = table.values(index, guess=guess, explain=True)
    empty = np.flatnonzero(np.isnan(values))
    if table.types[index] == "time":
        cells = table.cells(index)
        for at in (at for at in empty if cell_type(cells[at]) != "missing"):
            raise InputError(f"line {table.lines[at]} holds {quote(cells[at])}, which is no time.")
    if (len(table.names) > 1 or table.names[index]) and table.source.column is None:
        table.source.note(f"Read {table.label(index)}.")
    return without_codes(values, table.source)


def _refuse_misleading(table: Table, index: int, values: Floats) -> None:
    """Refuse numbers that would pass for intervals and are something else."""
    source, name, label = table.source, table.names[index], table.label(index)
    if table.types[index] != "number":
        return
    if re.fullmatch(r"\D*\bhz", words(name)) and not source.unit:
        raise InputError(f"{label} is a rate in Hz; {intervals.RATE_ADVICE}.")
    named_rate = role(name) == "rate" and not (unit_in(name) or "interval" in words(name))
    if named_rate and intervals.is_per_minute(values):
        raise InputError(f"{label} is {_NOT_BEATS['rate']}.")
    doubtful = role(name) not in ("intervals", "beats") and not rises(values)
    above = source.top[: table.lines[0] - 1]
    # Less than two seconds of a signal is no recording, so the lines tell where intervals are from.
    if doubtful and values.size > 2 * (waveform_rate(above) or np.inf):
        advice = f"{WAVEFORM_ADVICE}. If they are intervals after all, head them 'RR'"
        raise InputError(f"the lines above the values say that this is a waveform; {advice}.")
    if doubtful and intervals.is_waveform(values):
        if role(name) == "waveform" or counts_samples(name):
            raise InputError(f"{label} is {_NOT_BEATS['waveform']}.")
        return
    whole = not (without_gaps(values) % 1).any()
    if whole and counts_samples(name) and not (source.unit or source.sampling_rate):
        raise intervals.ask_for_rate(f"{label} counts samples or clock ticks", "if it does not")
    pairs = comma_pairs([] if whole or source.decimal else table.cells(index))
    if len(pairs) >= intervals.ENOUGH and are_two_intervals(pairs):
        advice = "put each on a row of its own, or set $decimal to ',' if these are decimals"
        raise InputError(f"{label} has several intervals in a cell; {advice}.", decimal=".,")


def _choose(table: Table) -> tuple[int, bool]:
    """Return the column of heartbeats, and whether there is no doubt about it."""
    if table.source.column is not None:
        return table.find(table.source.column), True
    usable = [i for i, kind in enumerate(table.types) if kind != "text"]
    found, certain = _named(table, usable) or _beside_their_rate(table, usable), True
    if not found:
        _refuse_by_name(table, usable)
        found = [i for i in usable if role(table.names[i]) != "flag"] or usable
    if len(found) > 1 and role(table.names[found[0]]) not in ("intervals", "beats"):
        found, certain = _sized_like_beats(table, found), False
        if len(found) > 1:  # The clock may show that no choice of column would help.
            _refuse_other_pace(table, time_columns(table, -1))
    if len(found) > 1:
        raise table.ask("it is ambiguous which column holds the intervals", found)
    return found[0], certain


def _named(table: Table, usable: list[int]) -> list[int]:
    """Return the columns that are called intervals, or else those that are called beat times."""
    for wanted in ("intervals", "beats"):
        found = [i for i, name in enumerate(table.names) if role(name) == wanted]
        if found and found[1:] == packets.further_columns(table, found[0]):
            return found[:1]
        found = [i for i in found if i in usable] or found
        if len(found) > 1 and set(found) <= set(usable):  # "RR" beside "RR time" or "RR systolic".
            found = [i for i in found if not rises(table.values(i))] or found
            sized = [i for i in found if likely_unit(table.values(i), table.source.rr_range)]
            found = sized or found
        if found:
            return found
    return []


def _beside_their_rate(table: Table, usable: list[int]) -> list[int]:
    """Return a column of times whose steps give the heart rate beside it, and so are beats."""
    rates = [i for i in usable if role(table.names[i]) == "rate" or len(usable) == 2]
    for j in rates:
        with suppress(InputError):
            for i, times in time_columns(table, j).items():
                if intervals.gives_rate(np.diff(times), table.values(j)):
                    return [i]
    return []


def _refuse_by_name(table: Table, usable: list[int]) -> None:
    """Refuse a table that has no column of beats by name, and has one of something else."""
    for wanted, what in _NOT_BEATS.items():
        for i in (i for i in usable if role(table.names[i]) == wanted):
            # Above a single column, a line of several words is more often a title than a name.
            if len(usable) > 1 or wanted == "waveform" or not likely_unit(table.values(i)):
                raise InputError(f"no column holds RR intervals, and {table.label(i)} is {what}.")


def _sized_like_beats(table: Table, usable: list[int]) -> list[int]:
    """Return the columns whose values are most like intervals, or else like beat times."""
    columns = {i: table.values(i) for i in usable}
    varied = [i for i, v in columns.items() if not is_counter(v) and np.diff(without_gaps(v)).any()]
    level = [i for i in varied if table.types[i] == "number" and not rises(columns[i])]
    found = [i for i in level if likely_unit(columns[i], table.source.rr_range)]
    found = [i for i in found if role(table.names[i]) == "maybe intervals"] or found
    if len(level) > 1 and found and table.names[found[0]] and not role(table.names[found[0]]):
        return level  # Names that say nothing of heartbeats: size alone is too weak a clue.
    return found or level or varied or usable


def _clock_columns(table: Table, chosen: int) -> list[int]:
    """Return the other columns whose name and type would suit a clock."""
    found: dict[str | int, int] = {}
    for i, (name, kind) in enumerate(zip(table.names, table.types, strict=True)):
        suits = role(name) in ("time", "beats", None) or "time" in name.lower()
        # Recordings side by side repeat their names, and each has its clock on its left.
        nearest = i < chosen or name not in found
        if i != chosen and nearest and (kind == "time" or (kind == "number" and suits)):
            found[name or i] = i
    return list(found.values())


def time_columns(table: Table, chosen: int) -> dict[int, Floats]:
    """Return the other columns that could be a clock."""
    found = {}
    for i in _clock_columns(table, chosen):
        try:
            values = table.values(i)
        except InputError as error:
            table.source.note(f"{table.label(i).capitalize()} was not used as a clock: {error}")
            continue
        may_fall = not table.names[i] or table.is_dated(i)
        if table.types[i] == "time" or rises(values) or (may_fall and rises(-values)):
            found[i] = values
    return found


def chronological(table: Table, times: dict[int, Floats]) -> slice:
    """Return the order in which to read the rows: backwards if the newest comes first."""
    for i, values in times.items():
        dated = table.is_dated(i) or (not table.names[i] and _counts_down_beats(values))
        steps = np.diff(without_gaps(values))
        if dated and steps.size > 1 and (steps <= 0).all() and (steps < 0).mean() > 0.5:
            table.source.note(f"The rows were reversed, as {table.label(i)} runs backwards.")
            return slice(None, None, -1)
    return slice(None)


def _counts_down_beats(values: Floats) -> bool:
    return rises(-values) and not is_counter(-values) and bool(likely_unit(-np.diff(values)))


def _stated_unit(table: Table, index: int, times: Floats) -> str | None:
    """Return the unit of a clock, if its type, its name or its size as a Unix time tells it."""
    if table.types[index] == "time":
        return "s"
    unix = (unit for unit, n in PER_SECOND.items() if 1e9 < np.nanmax(times) / n < 3e9)
    return unit_in(table.names[index]) or (next(unix, None) if table.is_dated(index) else None)


def _follows(times: Floats, rr: Floats) -> bool:
    """Tell whether times keep pace with intervals, or step in proportion to them in any unit."""
    steps = pd.Series(np.diff(times))
    with np.errstate(all="ignore"):
        alike = steps.size > 20 and max(steps.corr(pd.Series(x)) for x in (rr[1:], rr[:-1])) > 0.9
    return bool(alike or compare(rr, times))


def _refuse_other_pace(
    table: Table, times: dict[int, Floats], values: Floats | None = None, *, beats: bool = False
) -> None:
    """Refuse a table whose own clock shows that its rows are not beats.

    ``beats`` says that the values are known to be intervals, and are in seconds.
    """
    rr = values if beats or values is None else intervals.in_seconds(values, table.source)
    shortest = min([_FASTEST_ROWS, *(table.source.rr_range or ())])
    for i, stamps in times.items():
        steps = np.diff(without_gaps(stamps))
        if steps.size < 2 or not steps.any():
            continue
        unit, even = _stated_unit(table, i, stamps), is_counter(stamps)
        if rr is not None and not even and not intervals.is_waveform(rr) and _follows(stamps, rr):
            continue
        if unit is None and table.is_dated(i) and not (even and steps[0] == 1):  # Row numbers.
            guess = "s" if steps.mean() < 1 else "ms"
            unit = (likely_unit(steps) or guess) if even or not beats else None
        if unit is None:
            continue
        step, mean = np.median(steps) / PER_SECOND[unit], steps.mean() / PER_SECOND[unit]
        apart = f"s apart by {table.label(i)}, so this is"
        if step >= _SLOWEST_ROWS:
            raise InputError(f"the rows are {step:g} {apart} {_NOT_BEATS['summary']}.")
        # A pace needs some 30 rows in order. A fast clock must move once in 300 rows to count, and
        # even rows may be beats if they are within 2% of the mean interval.
        if steps.size < 30 or np.mean(steps < 0) > 0.01 or not mean > 0:
            continue
        if mean < shortest and not beats and np.mean(steps > 0) > 0.003:
            raise InputError(f"the rows are {mean:.3g} {apart} {_NOT_BEATS['waveform']}.")
        if beats and rr is not None and even and abs(np.nanmean(rr) / step - 1) > 0.02:
            raise InputError(f"the rows are exactly {step:g} {apart} {_NOT_BEATS['resampled']}.")


def _find_1024ths(table: Table, values: Floats, times: dict[int, Floats]) -> None:
    """Set the sampling rate if a clock shows that the values count 1/1024 s."""
    source = table.source
    if source.unit or source.sampling_rate or likely_unit(values) != "ms":
        return
    for i, t in times.items():  # Whole numbers that go up in ones may count the beats.
        is_clock = (table.is_dated(i) or not marks.is_beat_number("", t)) and not is_counter(t)
        if is_clock and counts_1024ths(values, t):
            source.sampling_rate = 1024
            source.note(f"The intervals were read as 1/1024 s, which fits {table.label(i)}.")
    if not source.sampling_rate and "1/1024" in " ".join(source.top):
        advice = "If that is its unit, set $sampling_rate to 1024."
        doubt(f"The file was read in ms, but mentions 1/1024 s. {advice}", sampling_rate=[])


def _from_ticks(table: Table, index: int, times: Floats, rr: Floats) -> Floats:
    """Return times in seconds if they count ticks, at a rate that the intervals give away."""
    if _stated_unit(table, index, times) or (times % 1).any() or rr.size < 20:
        return times
    steps = np.diff(times)
    for beside in (rr[1:], rr[:-1]):
        if not (known := beside > 0).any() or np.unique(steps).size < 5:
            continue
        close = np.abs(steps - np.median(steps[known] / beside[known]) * beside) < 2
        rate = steps[close].sum() / beside[close].sum() if close.mean() > 0.8 else 0
        if rate > 50 and abs(rate / 1000 - 1) > 0.1:
            return times / rate
    return times


def _read_clocks(table: Table, rr: Floats, times: dict[int, Floats], certain: bool) -> Clock | None:
    """Return the gaps that the clocks reveal, each adding to what the more exact ones found."""
    times = {i: _from_ticks(table, i, values, rr) for i, values in times.items()}
    uneven = {i: values for i, values in times.items() if not is_counter(values)}
    clocks = {i: clock for i, values in uneven.items() if (clock := compare(rr, values))}
    if any(map(table.is_dated, clocks)):
        clocks = {i: c for i, c in clocks.items() if table.is_dated(i) or not table.names[i]}
    if not clocks:
        _refuse_other_pace(table, times, rr, beats=True)
    if uneven and not clocks and not certain:
        problem = f"the likely intervals do not add up to {table.listing(uneven)}"
        raise table.ask(f"{problem}, so it is ambiguous which column holds the heartbeats")
    best = None
    for i in sorted(clocks, key=lambda i: clocks[i].tolerance):
        clock = (best and compare(rr, times[i], best.lost)) or clocks[i]
        best = replace(clock, restarts=np.union1d(clock.restarts, best.restarts if best else []))
        if clocks[i].is_sum:
            table.source.note(
                f"The times in {table.label(i)} are the running sum of the intervals, so they "
                "show no gap and may hide some."
            )
            continue
        check_total(rr, times[i], clock, table.label(i))
        table.source.note(
            f"Gaps longer than {clock.tolerance:.1f} s were looked for in {table.label(i)}."
        )
    if all(clock.is_sum for clock in clocks.values()):
        for i in (i for i in uneven if i not in clocks and (table.is_dated(i) or not clocks)):
            table.source.note(
                f"Gaps could not be found from {table.label(i)}, which does not keep pace with "
                "the intervals."
            )
            unit = _stated_unit(table, i, times[i])
            scales: tuple[float, ...] = (1 / PER_SECOND[unit],) if unit else SCALES
            if table.types[i] == "time":
                scales = (1.0, 60.0)  # 08:15 may be minutes and seconds, or hours and minutes.
            if table.is_dated(i) or not table.names[i]:
                check_total(rr, times[i], None, table.label(i), scales)
    return best
