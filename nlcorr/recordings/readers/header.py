"""Tell from the first rows of a table where its data start, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, zip_longest

import numpy as np

from nlcorr.errors import InputError
from nlcorr.recordings.readers.cells import Row, cell_type, quote, to_numbers, width
from nlcorr.recordings.readers.names import is_units_row, role, words
from nlcorr.recordings.readers.source import MAX_COLUMNS, Source, check_size, check_width, doubt

_HEAD = 400  # Rows that are looked at: enough for the data to outnumber any titles.
_PREAMBLE = 30  # How far below a lone number a header may still come.
_SETTINGS = 3  # The most numbers above the data: a start time, a rate and a count.
_FAR = 30  # Times a typical interval, or times the largest swing of another series.
_DATED = 1e7  # A Unix time or a date such as 20240304. As a drop-out in ms it would last hours.
_TALLEST = 4  # Rows of names above the last one.


class Header:
    """The ``types`` and ``names`` of the columns, and the rows of ``data`` that were looked at."""

    def __init__(self, rows: Iterator[Row], source: Source) -> None:
        self.source = source
        self._head = _first_rows(rows, source)
        self._rows = [cells for _, cells in self._head[:_HEAD]]
        self.types = _column_types(self._rows)
        self._fits = [self.fit(cells) for cells in self._rows]
        self._needed = sum(kind != "text" for kind in self.types)
        self.upper: list[list[str]] = []
        """The rows of the header, by any of which a column can be found."""
        skipped, start, names = self._locate()
        if skipped:
            title = quote(" ".join(self._rows[0]))
            source.note(f"Skipped {skipped} line(s) above the table, from {title}.")
        self.types += ["text"] * (min(width(names), MAX_COLUMNS) - len(self.types))
        names = [" ".join(name.split()) for name in names] + [""] * len(self.types)
        self.names, self.data = names[: len(self.types)], self._head[start:]
        if self.types[0] == "number" and (len(self.types) == 1 or not any(self.names)):
            with suppress(InputError):  # A bad number is refused when its column is read.
                del self.data[: _count_settings(self._rows[start:], source)]

    def fit(self, cells: list[str]) -> tuple[int, int]:
        """Count the cells that have their column's type, and those that have another."""
        pairs = zip(cells, self.types, strict=False)
        found = [(cell_type(cell), kind) for cell, kind in pairs if kind != "text"]
        return sum(a == b for a, b in found), sum(a not in (b, "missing") for a, b in found)

    def _locate(self) -> tuple[int, int, list[str]]:
        """Return where the header starts, where the data start, and the names between."""
        if _numbers_the_columns(self._rows):
            line = self._head[0][0]
            self.source.note(f"Line {line} was taken to number the columns, as pandas does.")
            return 0, 1, []
        start = self._first_clean_row()
        at = self._row_of_names(start)
        if at is None:
            while start and self._may_be_data(start - 1):
                start -= 1
            return start, start, []
        first, start, names = self._joined_names(at)
        if 2 <= width(names) < len(self.types) and all(map(str.strip, names)):
            if not spills(names, self._rows[start : start + 50]):
                raise InputError(
                    f"the header on line {self._head[at][0]} names {width(names)} columns but the "
                    f"rows have {len(self.types)}; name each column, and use semicolons between "
                    "them if the numbers have decimal commas."
                )
            del self.types[len(names) :]
        return first, start, names

    def _first_clean_row(self) -> int:
        """Return the first row of nothing but data, unless a header of intervals comes later."""
        rows = self._rows
        start = next((i for i, (good, bad) in enumerate(self._fits) if good and not bad), 0)
        for i in range(start + 1, min(start + _PREAMBLE, len(rows) - 1)):
            if not self._fits[i][0] and rows[i] not in rows[:i] and _names_intervals(rows[i]):
                return i + 1
        return start

    def _row_of_names(self, start: int) -> int | None:
        """Return the last row above the data that can name the columns."""
        rows, fits = self._rows, self._fits
        above = [i for i in range(start) if fits[i][1] and width(rows[i]) >= min(self._needed, 2)]
        named = [i for i in above if _names_intervals(rows[i])]
        wordy = [i for i in above if _is_wordy(rows[i], *fits[i])]
        if named:  # Under a header, a row that starts with its time is an event or a beat.
            wordy = [i for i in wordy if i < named[0] or not self.fit(rows[i][:1])[0]]
        if not wordy + named:
            return None
        at = max(wordy + named)
        if at and self._needed == 1 and _is_spoilt_value(rows[at], rows[at - 1]):
            at -= 1
        # Where spaces part the columns, too few words to name them all are a title.
        is_title = self.source.delimiter == " " and width(rows[at]) < len(self.types)
        return None if is_title and at not in named else at

    def _may_be_data(self, at: int) -> bool:
        """Tell whether a row just above the clean ones is data with a gap or a spoilt cell."""
        cells, (good, bad) = self._rows[at], self._fits[at]
        is_title = width(cells) < self._needed and cell_type(cells[0]) == "text"
        return not is_title and (not bad or good > self._needed / 2)

    def _joined_names(self, at: int) -> tuple[int, int, list[str]]:
        """Return where the header around row ``at`` starts and ends, and the names it gives."""
        rows, fits = self._rows, self._fits
        first, end, count = at, at + 1, width(rows[at])
        if at and is_units_row(rows[at]) and width(rows[at - 1]) >= count:
            first -= 1
        elif end < len(rows) and not fits[end][0] and is_units_row(rows[end]):
            end += 1
        if count > 1 and end < len(rows) and fits[end] == (0, 1) and width(rows[end]) == 1:
            end += 1  # pandas names the index on a row of its own.
        top = first
        while count > 1 and top > max(first - _TALLEST, 0) and not fits[top - 1][0]:
            if width(rows[top - 1]) != count or not all(map(str.strip, rows[top - 1][1:count])):
                break
            top -= 1
        self.upper = rows[top:end]
        while True:  # Rows further up are joined on for as long as names repeat.
            names = [" ".join(parts) for parts in zip_longest(*rows[first:end], fillvalue="")]
            if first == top or len(set(map(str.strip, names[:count]))) == count:
                return first, end, names
            first -= 1


def _count_settings(rows: list[list[str]], source: Source) -> int:
    """Count the rows down to the last number that is no value but a start time or a rate."""
    at = [i for i, row in enumerate(rows) if cell_type(row[0]) == "number"]
    cells = [rows[i][0] for i in at]
    if len(cells) < 20 or "none" in (source.missing or ()):
        return 0
    values = to_numbers(cells, range(len(cells)), decimal=source.decimal, guess=True)[0]
    first, rest = values[:_SETTINGS], values[_SETTINGS:]
    middle = np.median(rest)
    reach = np.abs(rest - middle).max() or np.inf
    far = first - middle > (max(_FAR * middle, reach) if source.heartbeat else _FAR * reach)
    is_time = far & (first > _DATED)
    stands_out = (first > 0) & (first % 1 == 0) & (np.mean(rest % 1 == 0) < 0.5)
    # A long first interval may be a drop-out. Beside a start time, a rate can have any size.
    settings = is_time | (far & (stands_out | (not source.heartbeat)))
    settings[:2] |= stands_out[:2] & is_time.any()
    count = int(np.cumprod(settings & [x not in (source.missing or ()) for x in first]).sum())
    text = f"Skipped {quote(' '.join(cells[:count]))} above the values, as a start time or a rate"
    if count and source.heartbeat:
        source.note(f"{text}.")
    elif count:
        doubt(f"{text}; set $missing to 'none' if every number is data.", missing=[])
    return at[count - 1] + 1 if count else 0


def spills(names: list[str], rows: list[list[str]]) -> bool:
    """Tell whether rows go on past a last column of intervals with numbers of the same size."""
    try:
        tails = [cells[len(names) - 1 : width(cells)] for cells in rows]
        numbers = [[float(cell.replace(",", ".")) for cell in tail] for tail in tails if tail[1:]]
        ratios = [further / first for first, *rest in numbers for further in rest]
    except (ValueError, ZeroDivisionError):
        return False
    alike = bool(ratios and 0.1 < np.median(ratios) < 10)
    return alike and role(names[-1]) == "intervals" and "time" in map(role, names)


def _names_intervals(cells: list[str]) -> bool:
    return any(role(c) == "intervals" and ":" not in c and words(c).count(" ") < 4 for c in cells)


def _is_wordy(cells: list[str], good: int, bad: int) -> bool:
    """Tell whether a row can be a header, in which some names may be numbers such as years."""
    return bad > good or (bad == good and role(cells[0]) == "time")


def _is_spoilt_value(cells: list[str], above: list[str]) -> bool:
    """Tell whether a row such as ``about 800`` lies under a real name, and so must be refused."""
    under_a_name = any(role(cell) and len(cell.split()) <= 2 for cell in above)
    has_number = re.fullmatch(r"[^:=]*\d[^:=]*", "".join(cells))
    return bool(under_a_name and has_number and not any(map(role, cells)))


def _numbers_the_columns(rows: list[list[str]]) -> bool:
    """Tell whether a first row of 0, 1, ... is unlike the data under it, and so is their names."""
    numbers = [str(i) for i in range(len(rows[0]))]
    if len(numbers) > 1 and rows[0] == ["", *numbers[:-1]]:
        return True
    if len(rows) < 20 or rows[0] != numbers:
        return False
    last = [cells[-1] for cells in rows]
    try:
        steps = np.abs(np.diff(np.array(last, dtype=float)))
    except ValueError:
        return False
    decimals = len(numbers) > 1 and all("." in cell for cell in last[1:])
    return decimals or bool(steps[0] > 2 * steps[1:].max())


def _first_rows(rows: Iterator[Row], source: Source) -> list[Row]:
    """Return the first rows. A file that is one long row of numbers becomes a column."""
    head: list[Row] = []
    for row in islice(rows, _HEAD):
        if len(head) > 1:  # A series may be one long row, under a title.
            check_width(width(row[1]))
        head.append(row)
    if not head:
        raise InputError("the file is empty apart from separators or comments.")
    line, cells = head[-1]
    if len(head) <= 2 and len(cells) >= 5 and all(width(c) <= 1 for _, c in head[:-1]):
        check_size(len(cells))
        if all(cell_type(cell) in ("number", "missing") for cell in cells[1:50]):
            source.note("The values are in one row, which was read from left to right.")
            return head[:-1] + [(line, [cell]) for cell in cells[: width(cells)]]
    return head


def _column_types(rows: list[list[str]]) -> list[str]:
    """Return the commonest type of each column, over the rows that look like data."""
    check_width(max(map(width, rows)))
    typed = [[cell_type(cell) for cell in cells[: width(cells)]] for cells in rows]
    data = [kinds for kinds in typed if "number" in kinds or "time" in kinds]
    data = data[len(data) // 3 :]  # The first may be titles with a number in them.
    widths = sorted(map(len, data)) or [0]
    types = []
    for column in islice(zip_longest(*data, fillvalue="missing"), widths[len(widths) * 3 // 4]):
        counts = Counter(kind for kind in column if kind != "missing")
        types.append(counts.most_common(1)[0][0] if counts else "text")
    if set(types) <= {"text"}:
        start = quote(" ".join(rows[0]))
        raise InputError(f"found no rows of numbers; the file starts with {start}.")
    return types
