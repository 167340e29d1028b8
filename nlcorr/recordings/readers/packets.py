"""Read logs whose rows are not beats: a row may hold no interval, one, or several."""

import re
from contextlib import suppress
from itertools import takewhile

import numpy as np

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.recordings.readers.cells import MISSING, to_numbers
from nlcorr.recordings.readers.clock import AGREEMENT, Clock, compare
from nlcorr.recordings.readers.intervals import in_seconds
from nlcorr.recordings.readers.missing import without_codes
from nlcorr.recordings.readers.names import role, words
from nlcorr.recordings.readers.source import check_size, doubt
from nlcorr.recordings.readers.table import Table

_INTERVAL = r"(?:[1-9]\d{2,4}(?:\.\d+)?|\d\.\d+)"
_PARTED = re.compile(r"[;|\[]|\d/\d|\d, +\d|(?:\d{3}|[.,]\d\d?) +\d")
_WITH_COMMAS = re.compile(rf"[\[( ]*{_INTERVAL}(?:, *{_INTERVAL})+,?[\]) ]*")


def further_columns(table: Table, index: int) -> list[int]:
    """Return columns such as rr2 and rr3, if they go on with the rows of the one before."""
    stems = [re.sub(r" ?\d+", "", words(name)) for name in table.names]
    found = list(takewhile(lambda i: stems[i] == stems[index] != "", range(index + 1, len(stems))))
    if not found:
        return []
    filled = np.array([[_is_filled(cell) for cell in table.cells(i)] for i in (index, *found)])
    # The recordings of several people start on the first row and have no holes.
    holes = any((row[1:] & ~row[:-1]).any() and not row.all() for row in filled[1:])
    packed = not (filled[1:] & ~filled[:-1]).any() and (holes or not filled[-1].any())
    if packed and filled[-1].mean() < 0.9:
        return found
    with suppress(InputError):  # Or else only all of them together add up to the clock.
        values, rows = _split(table, [index, *found], commas=False)
        times = {i: table.values(i) for i in range(index) if table.is_dated(i)}
        if _clock(table, values, rows, times):
            return found
    return []


def _is_filled(cell: str) -> bool:
    return cell.strip().lower() not in MISSING and bool(cell.strip(" 0.,"))


def several(
    table: Table, index: int, order: Ints, times: dict[int, Floats]
) -> tuple[Floats, Ints] | None:
    """Return the intervals and the place in ``order`` of each, if some rows hold more than one."""
    if role(table.names[index]) != "intervals" or table.types[index] == "time":
        return None
    columns, cells = [index, *further_columns(table, index)], table.cells(index)
    text = "\n".join(cells)
    parted = bool(re.search(r"[;|\[/ ]", text) and _PARTED.search(text))
    commas = "," in text and table.source.decimal != ","
    commas = commas and all(_WITH_COMMAS.fullmatch(cell) for cell in cells if "," in cell)
    if len(columns) == 1 and not (parted or commas):
        return None
    values, rows = _split(table, columns, commas)
    rows = order[rows]  # The order is the file's or its reverse, and so is its own inverse.
    turn = np.argsort(rows, kind="stable")
    values, rows = values[turn], rows[turn]
    if table.spilt and not _clock(table, values, rows, times):
        raise InputError(
            "some rows have more cells than the header, and these are no further intervals by the "
            "clock; look for a stray separator or a decimal comma."
        )
    if commas and not parted and not _clock(table, values, rows, times):
        return None
    table.source.note(
        f"Each row is a packet: {values.size} intervals were read, row by row, from "
        f"{len(cells)} rows of {table.listing(columns)}."
    )
    return values, rows


def _split(table: Table, columns: list[int], commas: bool) -> tuple[Floats, Ints]:
    marks = str.maketrans(dict.fromkeys(";|/[]()" + "," * commas, " "))
    cells: list[str] = []
    rows: list[int] = []
    for row, parts in enumerate(zip(*map(table.cells, columns), strict=True)):
        found = " ".join(filter(_is_filled, parts)).replace(", ", " ").translate(marks).split()
        cells += found
        rows += [row] * len(found)
        check_size(len(cells))
    lines = [table.lines[row] for row in rows]
    values = to_numbers(cells, lines, decimal=table.source.decimal, guess=True)[0]
    values = without_codes(values, table.source)
    kept = ~np.isnan(values) & (values != 0)  # Loggers pad a packet with zeros.
    return values[kept], np.array(rows, dtype=np.intp)[kept]


def _clock(table: Table, values: Floats, rows: Ints, times: dict[int, Floats]) -> Clock | None:
    """Return a clock that keeps pace with these intervals, and has time for them all."""
    if (rr := in_seconds(values, table.source)) is None:
        return None
    clocks = filter(None, (compare(rr, t[rows]) for t in times.values()))
    return next((c for c in clocks if -c.excess < AGREEMENT * rr.sum() + c.tolerance), None)


def rows_with_beats(table: Table, values: Floats, times: dict[int, Floats]) -> Ints:
    """Return the rows that are beats: all, unless the filled ones alone add up to the clock."""
    empty = np.isnan(values) | (values == 0)
    rows, every = np.flatnonzero(~empty), np.arange(values.size)
    rr = in_seconds(values[rows], table.source)
    if not empty.any() or rr is None:
        return every
    # A running sum stands still on an empty row, and so says nothing about it.
    moving = {i: t for i, t in times.items() if (np.diff(t)[empty[1:]] > 0).any()}
    if clock := _clock(table, values[rows], rows, moving):
        skipped = np.diff(rows, prepend=rows[0] - 1) - 1
        needed = skipped[clock.lost == 0].sum() * np.median(rr)  # If each stood for a beat.
        if needed <= clock.tolerance or clock.excess > needed / 2:
            return every
    elif empty.mean() < 0.8 or rows.size < 3 or np.median(np.diff(rows)) < 5:
        return every
    elif not moving:
        doubt("Most rows hold no interval and were skipped; no clock shows if beats are missing.")
    table.source.note(f"{empty.sum()} row(s) hold no interval and are no beats, so were skipped.")
    return rows
