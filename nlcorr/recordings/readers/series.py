"""Read a table as a series that is not a heartbeat."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, islice
from operator import contains

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.readers import marks
from nlcorr.recordings.readers.cells import Row, cell_type
from nlcorr.recordings.readers.columns import chronological, note_gaps, read_column, time_columns
from nlcorr.recordings.readers.intervals import is_counter
from nlcorr.recordings.readers.missing import warn_of_codes
from nlcorr.recordings.readers.names import role, words
from nlcorr.recordings.readers.source import Source, doubt
from nlcorr.recordings.readers.table import Table

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_KNOWN_MONTHS = 5  # French and Spanish share this many abbreviations with English.
_MOST_YEARS = 3_000  # A longer table is not one of years.


def series_from(table: Table, format_name: str) -> xr.DataArray:
    """Return the one series that a table holds, or the one that ``column`` names."""
    index = _pick(table) if table.source.column is None else table.find(table.source.column)
    if table.types[index] == "time":
        raise table.ask(f"{table.label(index)} holds dates or times")
    values = read_column(table, index, guess=False)
    if np.isnan(values).all():
        raise table.ask(f"{table.label(index)} holds no numbers")
    dates = _calendar(table, index) or {
        i: t for i, t in time_columns(table, index).items() if table.is_dated(i)
    }
    rows = np.arange(values.size)
    note_gaps(table, values, rows)
    warn_of_codes(values, table.source)
    if not marks.new_recordings(table, rows).size:
        _warn_of_mixing(table, index)
    order = chronological(table, dates)
    for i, times in dates.items():
        if table.types[i] == "time" and np.mean(np.diff(times[order], prepend=-np.inf) < 0) > 0.2:
            doubt(f"The rows are not in the order of {table.label(i)}; sort them by time.")
    for i, name in enumerate(table.names):
        if not dates and table.types[i] == "text" and role(name) == "time":
            table.source.note(
                f"The dates in {table.label(i)} were not understood; the rows keep their order."
            )
    attrs = {"format": format_name, "column": table.names[index] or index + 1}
    return xr.DataArray(values[order], dims="time", attrs=attrs)


def _calendar(table: Table, chosen: int) -> dict[int, Floats]:
    """Return one number that orders the rows, if year, month and so on have a column each."""
    names = [words(name) for name in table.names]
    parts = [names.index(part) for part in ("year", "month", "day", "hour") if part in names]
    if len(parts) > 1 and chosen not in parts and {table.types[i] for i in parts} == {"number"}:
        with suppress(InputError):
            return {parts[0]: np.sum([table.values(i) / 400**n for n, i in enumerate(parts)], 0)}
    return {}


def _pick(table: Table) -> int:
    found = [i for i, kind in enumerate(table.types) if kind == "number"]
    if not found:
        raise InputError("the table has dates or times, and no column of numbers.")
    if len(found) > 1:
        found = [i for i in found if not _is_axis(table, i)] or found
    if len(found) > 1:
        raise table.ask("the series to read is ambiguous", found)
    return found[0]


def _is_axis(table: Table, index: int) -> bool:
    with suppress(InputError):
        return role(table.names[index]) == "time" or is_counter(table.values(index))
    return False


def _warn_of_mixing(table: Table, index: int) -> None:
    """Warn if dates come up several times, or if there are none and labels take turns."""
    others = [i for i in range(len(table.names)) if i != index]
    dated = [i for i in others if table.types[i] == "time" or role(table.names[i]) == "time"]
    advice = "so the rows may mix several series; give each a column or a file of its own."
    if dated:
        dates = pd.DataFrame({i: table.cells(i) for i in dated})
        repeats = int((dates.duplicated() & (dates != "").any(axis=1)).sum())
        if repeats > 0.2 * len(dates):
            doubt(f"{repeats} rows repeat an earlier time in {table.listing(dated)}, {advice}")
        return
    for i in (i for i in others if table.types[i] == "text"):
        labels = table.cells(i)
        period = len(set(labels))
        if 1 < period <= len(labels) / 10 and labels[period:] == labels[:-period]:
            doubt(f"The {period} labels in {table.label(i)} take turns, {advice}")


def month_by_month(rows: Iterable[Row], source: Source) -> Iterable[Row]:
    """Return rows as they are, or as one column if each is a year followed by its months."""
    rows = iter(rows)
    head = []
    for row in islice(rows, _MOST_YEARS):
        head.append(row)
        if len(row[1]) > 100:
            break
    yearly = [row for row in head if row[1] and re.fullmatch(r"\s*[12]\d{3}(\.0+)?\s*", row[1][0])]
    full = [row for row in yearly if len(row[1]) >= 13]
    steps = np.diff([float(cells[0]) for _, cells in full])
    in_order = steps.size > 1 and ((steps > 0).all() or (steps < 0).all())
    if len(head) == _MOST_YEARS or not in_order or abs(np.median(steps)) != 1:
        return chain(head, rows)
    width = max(len(cells) for _, cells in full)
    above = [r for r in head if r[0] < full[0][0] and 12 <= sum(map(bool, r[1])) <= width + 1]
    if not (_names_months(above[-1][1]) if above else width <= 14):
        return chain(head, rows)
    # A short row counts only as the year that is not yet over; others give ranges or codes.
    latest = max(float(cells[0]) for _, cells in full)
    years = [r for r in yearly if len(r[1]) >= 13 or _is_short_year(r, full, latest)]
    if source.column is not None:
        source.note("The table has a row a year and a column a month; one column was read.")
        return above[-1:] + years
    source.note(
        f"The table has a row a year: columns 2 to 13 were read as its months, on {len(years)} "
        "rows. Everything else was skipped."
    )
    by_year = {int(float(cells[0])): (line, cells[1:13]) for line, cells in years}
    months = []
    for year in range(min(by_year), max(by_year) + 1):
        line, cells = by_year.get(year, (years[0][0], []))
        months += [(line, [cell.strip() or "NaN"]) for cell in cells + [""] * (12 - len(cells))]
    while months and cell_type(months[-1][1][0]) == "missing":
        months.pop()
    return [*months, (head[-1][0] + 1, [])]


def _names_months(cells: list[str]) -> bool:
    """Tell whether a header names the months, in English or a language near it, or numbers them."""
    names = [re.sub(r"^(m|month)? ?0?(?=\d+$)", "", cell.strip().lower())[:3] for cell in cells]
    spellings = [(month, month[0], str(number)) for number, month in enumerate(_MONTHS, 1)]
    # The column of years may have no name.
    return any(sum(map(contains, spellings, names[start:])) >= _KNOWN_MONTHS for start in (1, 0))


def _is_short_year(row: Row, full: list[Row], latest: float) -> bool:
    line, cells = row
    if full[0][0] < line < full[-1][0]:
        raise InputError(
            f"line {line} of this year-by-month table has {len(cells) - 1} months; write NaN for "
            "each that is missing."
        )
    return float(cells[0]) == latest + 1
