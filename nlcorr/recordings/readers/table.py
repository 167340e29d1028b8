"""Find the header and the data among rows of cells, and hold them as columns."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, product, zip_longest
from typing import TypeAlias

import numpy as np

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.readers.cells import cell_type, quote, to_numbers, to_seconds
from nlcorr.recordings.readers.missing import without_words
from nlcorr.recordings.readers.names import is_units_row, role, words
from nlcorr.recordings.readers.source import MAX_COLUMNS, Source, check_size, check_width

Row: TypeAlias = tuple[int, list[str]]

_HEAD = 400
_FOOT = 10
_BLOCK = 128  # Rows held at a time. Many more would keep the garbage collector busy.
_NAME_FORMS: tuple[Callable[[str], str], ...] = (
    str.strip,
    words,
    lambda name: words(re.sub(r"[(\[].*", "", name)),
)
_TOTAL = re.compile(r"(grand |sub)?(totals?|summe?|mean|average|avg|median|count|sd|min|max)\b")


class Table:
    """Named columns of text, each of the type ``"number"``, ``"time"`` or ``"text"``.

    ``typed`` says that the rows come from a workbook or an array, where none can be cut short.
    """

    def __init__(self, rows: Iterable[Row], source: Source, *, typed: bool = False) -> None:
        self.source = source
        self.typed = typed
        self._blank: list[int] = []
        filled = self._without_blanks(without_words(rows, source))
        head: list[Row] = []
        for row in islice(filled, _HEAD):
            if len(head) > 1:  # A series may be one long row, under a title.
                check_width(_width(row[1]))
            head.append(row)
        if not head:
            raise InputError("the file is empty apart from separators or comments.")
        head = _stand_up(head, source)
        self.types = _column_types([cells for _, cells in head])
        self._upper: list[list[str]] = []  # Rows of the header, by any of which a column is found.
        start, self.names = self._header(head)
        beats = [i for i, name in enumerate(self.names) if role(name) == "intervals"]
        timed = self.types[0] == "time" or role(self.names[0]) == "time"
        self._is_log = source.heartbeat and timed and bool(beats)
        self._events: list[Row] = []
        self.spilt = False
        """Whether cells beyond the last column were taken for further intervals of their row."""
        self.lines = array("q")
        # A column is kept as one string a block, which takes a tenth of the memory of its cells.
        self._blocks: list[list[str]] = [[] for _ in self.types]
        self._store(chain(head[start:], filled))

    def label(self, index: int) -> str:
        """Return how messages refer to a column."""
        name = self.names[index]
        worded = any(map(str.isalpha, name))  # Empatica heads a column with its start time.
        return f"column {index + 1} ({quote(name)})" if worded else f"column {index + 1}"

    def listing(self, indices: Iterable[int] | None = None) -> str:
        """Return the labels of some columns, or of all."""
        labels = [self.label(i) for i in (range(len(self.names)) if indices is None else indices)]
        return ", ".join(labels[:12]) + (", ..." if len(labels) > 12 else "")

    def find(self, column: str | int) -> int:
        """Return the index of the column with this name, or this position counted from 1."""
        if isinstance(column, str):
            for names, same in product([self.names, *self._upper], _NAME_FORMS):
                names = names[: len(self.names)]
                found = [i for i, n in enumerate(names) if same(n) and same(n) == same(column)]
                if len(found) == 1:
                    return found[0]
                if found:
                    raise InputError(
                        f"{column!r} is ambiguous; set column to the number of one of "
                        f"{self.listing(found)}."
                    )
        if re.fullmatch(r"[0-9]{1,9}", str(column)) and 1 <= int(column) <= len(self.names):
            return int(column) - 1
        raise InputError(f"there is no column {column!r}; set column to one of {self.listing()}.")

    def cells(self, index: int) -> list[str]:
        """Return the text of a column."""
        return "\0".join(self._blocks[index]).split("\0")[: len(self.lines)]

    def is_dated(self, index: int) -> bool:
        """Tell whether a column holds dates, clock times, or numbers that are called times."""
        kind = self.types[index]
        return kind == "time" or (kind == "number" and role(self.names[index]) == "time")

    def end_with(self, index: int, others: Iterable[int] = ()) -> None:
        """Leave out the rows below some columns' last entry, where only longer columns go on."""
        length = max(_width(self.cells(i)) for i in (index, *others))
        if 0 < length < len(self.lines):
            del self.lines[length:]
            self.source.note(f"The entries of {self.label(index)} end on line {self.lines[-1]}.")

    def values(self, index: int, *, guess: bool = True, explain: bool = False) -> Floats:
        """Return a column as numbers, or as seconds if it holds times."""
        cells = self.cells(index)
        if self.types[index] == "time":
            return to_seconds(cells)
        decimal = self.source.decimal
        values, mark = to_numbers(cells, self.lines, decimal=decimal, guess=guess)
        if explain and decimal is None:
            for char, name in ((",", "comma"), (".", "point")):
                if (char, mark) != (".", ".") and any(char in b for b in self._blocks[index]):
                    meaning = "decimal mark" if char == mark else "thousands separator"
                    self.source.note(f"The {name} was read as the {meaning}.")
        return values

    def _without_blanks(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            if "".join(row[1]).strip():
                yield row
            else:
                self._blank.append(row[0])

    def _fit(self, cells: list[str]) -> tuple[int, int]:
        """Count the cells that have their column's type, and those that have another."""
        found = [
            (cell_type(cell), expected)
            for cell, expected in zip(cells, self.types, strict=False)
            if expected != "text"
        ]
        return sum(a == b for a, b in found), sum(a not in (b, "missing") for a, b in found)

    def _header(self, head: list[Row]) -> tuple[int, list[str]]:
        """Return the position of the first row of data, and the columns' names."""
        rows = [cells for _, cells in head]
        if len(rows[0]) > 1 and rows[0] == ["", *map(str, range(len(rows[0]) - 1))]:
            return 1, [""] * len(self.types)  # What pandas writes above columns with no names.
        if _is_numbered_header(rows):
            self.source.note(f"Line {head[0][0]} was taken to number the columns, as pandas does.")
            return 1, [""] * len(self.types)
        needed = sum(kind != "text" for kind in self.types)
        fits = [self._fit(cells) for cells in rows]
        start = next((i for i, (good, bad) in enumerate(fits) if good and not bad), 0)
        for i in range(start + 1, min(start + 30, len(rows) - 1)):
            # A lone number in the preamble is not the start of the data if a header follows it.
            repeated = rows[i] in rows[:i]
            if not fits[i][0] and not repeated and any(_names_intervals(c) for c in rows[i]):
                start = i + 1
                break
        above = [i for i in range(start) if fits[i][1] and _width(rows[i]) >= min(needed, 2)]
        named = [i for i in above if any(_names_intervals(cell) for cell in rows[i])]
        wordy = [i for i in above if not fits[i][0] or _numbered_names(rows[i], fits[i])]
        if named:  # Under a header, a row that starts with its time is an event or a beat.
            wordy = [i for i in wordy if i < named[0] or not self._fit(rows[i][:1])[0]]
        at = max(wordy + named, default=None)
        if at and needed == 1 and re.fullmatch(r"[^:=]*\d[^:=]*", "".join(rows[at])):
            # Under a real name, this is a spoilt first value, to be refused and not skipped.
            under_a_name = any(role(cell) and len(cell.split()) <= 2 for cell in rows[at - 1])
            at -= under_a_name and not any(map(role, rows[at]))
        if at is not None and at not in named and self._is_title(rows[at]):
            at = None
        names: list[str] = []
        if at is None:
            while start and (not fits[start - 1][1] or fits[start - 1][0] > needed / 2):
                if _width(rows[start - 1]) < needed and cell_type(rows[start - 1][0]) == "text":
                    break
                start -= 1
            skipped = start
        else:
            skipped, start, names = self._names(rows, fits, at)
            short = 2 <= _width(names) < len(self.types) and all(cell.strip() for cell in names)
            if short and _spills(names, rows[start : start + 50]):
                del self.types[len(names) :]
            elif short:
                raise InputError(
                    f"the header on line {head[at][0]} names {_width(names)} columns but the rows "
                    f"have {len(self.types)}; name each column, and use semicolons between them "
                    "if the numbers have decimal commas."
                )
        if skipped:
            self.source.note(
                f"Skipped {skipped} line(s) above the table, from {quote(' '.join(rows[0]))}."
            )
        self.types += ["text"] * (min(_width(names), MAX_COLUMNS) - len(self.types))
        names = [" ".join(name.split()) for name in names] + [""] * len(self.types)
        return start, names[: len(self.types)]

    def _is_title(self, cells: list[str]) -> bool:
        """Tell whether words above a table are too few to name columns that spaces part."""
        return self.source.delimiter == " " and _width(cells) < len(self.types)

    def _names(
        self, rows: list[list[str]], fits: list[tuple[int, int]], at: int
    ) -> tuple[int, int, list[str]]:
        """Return where the header around row ``at`` starts and ends, and the names it gives."""
        first, end, width = at, at + 1, _width(rows[at])
        if at and is_units_row(rows[at]) and _width(rows[at - 1]) >= width:
            first -= 1
        elif end < len(rows) and not fits[end][0] and is_units_row(rows[end]):
            end += 1
        if width > 1 and end < len(rows) and fits[end] == (0, 1) and _width(rows[end]) == 1:
            end += 1  # pandas names the index on a row of its own.
        top = first
        while width > 1 and top > max(first - 4, 0) and not fits[top - 1][0]:
            if _width(rows[top - 1]) != width or not all(map(str.strip, rows[top - 1][1:width])):
                break
            top -= 1
        self._upper = rows[top:end]
        while True:  # Rows further up are joined on for as long as names repeat.
            names = [" ".join(parts) for parts in zip_longest(*rows[first:end], fillvalue="")]
            if first == top or len(set(map(str.strip, names[:width]))) == width:
                return first, end, names
            first -= 1

    def _store(self, rows: Iterator[Row]) -> None:
        block = list(islice(rows, _BLOCK))
        while more := list(islice(rows, _BLOCK)):
            self._add(block[:-_FOOT])
            block = block[-_FOOT:] + more
        for _ in range(_FOOT):
            if not block or not self._is_footer(block[-1][1]):
                break
            line, cells = block.pop()
            self.source.note(f"Skipped line {line} below the table: {quote(' '.join(cells))}.")
        if not block:
            raise InputError("the table has a header and no rows of numbers.")
        last, cells = block[-1]
        short = len(block) > 3 and len(cells) < min(len(c) for _, c in block[-50:-1])
        ends_in_newline = bool(self._blank) and self._blank[-1] > last
        if short and not (self.typed or ends_in_newline):
            raise InputError(
                f"the file is truncated: it ends part-way through line {last}. Export it again, "
                "or delete that line."
            )
        above = [len(c[-1]) for _, c in block[-50:-1] if c[-1]]
        if len(above) >= 10 and len(cells[-1]) < min(above) and not (self.typed or ends_in_newline):
            self.source.note(
                f"The file may be truncated: it ends in {quote(cells[-1])}, which is shorter "
                "than the cells above it."
            )
        self._add(block)
        if not self.lines:
            raise InputError("the table has rows of events and none of beats.")
        if self._events:
            line, cells = self._events[0]
            self.source.note(
                f"Skipped {len(self._events)} row(s) of events, from {quote(' '.join(cells))} on "
                f"line {line}."
            )
        inside = sum(self.lines[0] < line < self.lines[-1] for line in self._blank)
        if inside:
            self.source.note(
                f"Skipped {inside} blank row(s) among the data; write NaN to mark a gap."
            )

    def _is_footer(self, cells: list[str]) -> bool:
        good, bad = self._fit(cells)
        label = next(cell for cell in cells if cell.strip())
        if self.types[0] != "text" and bad and re.fullmatch(r"[^\W\d].*", cells[0].strip()):
            return cell_type(cells[0]) == "text"  # A label where a time or row number belongs.
        if good or not bad:
            return any(_TOTAL.match(cell.strip().lower()) for cell in cells) and (
                bool(bad) or bool(_TOTAL.match(label.strip().lower()))
            )
        return cell_type(label) == "text"

    def _without_events(self, block: list[Row]) -> list[Row]:
        """Leave out the rows of a log of beats that have words after their time."""
        at = next((i for i, kind in enumerate(self.types) if i and kind == "number"), 0)
        if not at or not re.search(r"[^\W\d]", "".join([c[at] for _, c in block if len(c) > at])):
            return block
        kept: list[Row] = []
        for row in block:
            cell = "".join(row[1][at : at + 1])
            is_event = bool(re.match(r"\W*[^\W\d]", cell)) and cell_type(cell) == "text"
            if is_event:  # Unless it is a beat with one spoilt cell.
                good, bad = self._fit([""] * (at + 1) + row[1][at + 1 :])
                spoilt = role(self.names[at]) == "intervals" and re.search(r"\d{3}|\d[.,]\d", cell)
                is_event = bool(bad) or not (good or spoilt)
            (self._events if is_event else kept).append(row)
        return kept

    def _add(self, block: list[Row]) -> None:
        width = len(self.types)
        check_size(len(self.lines) + len(block), width)
        block = self._without_events(block) if self._is_log else block
        rows = [cells for _, cells in block]
        if not rows:
            return
        if max(map(len, rows)) > width:
            for line, cells in block:
                if self._is_log and _width(cells) > width and _spills(self.names, [cells]):
                    cells[width - 1 :] = [";".join(cells[width - 1 :])]
                    self.spilt = True
                # A remark beside the table is harmless; a stray number may have shifted the row.
                if any(cell_type(cell) == "number" for cell in cells[width : width + 1]):
                    raise InputError(
                        f"line {line} has {_width(cells)} cells where the table has {width}; "
                        "look for a stray separator or a decimal comma."
                    )
        self.lines.extend(line for line, _ in block)
        columns = chain(zip_longest(*rows, fillvalue=""), [("",) * len(rows)] * width)
        for store, column in zip(self._blocks, columns, strict=False):
            store.append("\0".join(column))


def _width(cells: list[str]) -> int:
    """Return the number of cells up to the last one that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def _spills(names: list[str], rows: list[list[str]]) -> bool:
    """Tell whether rows go on past a last column of intervals with numbers of the same size."""
    last = len(names) - 1
    try:
        ratios = [
            float(cell.replace(",", ".")) / float(cells[last].replace(",", "."))
            for cells in rows
            for cell in cells[last + 1 : _width(cells)]
        ]
    except (ValueError, ZeroDivisionError):
        return False
    alike = bool(ratios and 0.1 < np.median(ratios) < 10)
    return alike and role(names[last]) == "intervals" and "time" in map(role, names)


def _names_intervals(cell: str) -> bool:
    return role(cell) == "intervals" and ":" not in cell and len(words(cell).split()) <= 4


def _numbered_names(cells: list[str], fit: tuple[int, int]) -> bool:
    """Tell whether a row is a header in which some names are numbers, such as years."""
    return fit[1] > fit[0] or (fit[1] == fit[0] and any(role(cell) == "time" for cell in cells[:1]))


def _is_numbered_header(rows: list[list[str]]) -> bool:
    """Tell whether a first row of 0, 1, ... is unlike the data under it, and so is their names."""
    if len(rows) < 20 or rows[0] != [str(i) for i in range(len(rows[0]))]:
        return False
    last = [cells[-1] for cells in rows]
    try:
        steps = np.abs(np.diff(np.array(last, dtype=float)))
    except ValueError:
        return False
    decimals = len(rows[0]) > 1 and all("." in cell for cell in last[1:])
    return decimals or bool(steps[0] > 2 * steps[1:].max())


def _stand_up(head: list[Row], source: Source) -> list[Row]:
    """Turn a file that is one long row of numbers into a column."""
    line, cells = head[-1]
    if len(head) <= 2 and len(cells) >= 5 and all(_width(c) <= 1 for _, c in head[:-1]):
        check_size(len(cells))
        if all(cell_type(cell) in ("number", "missing") for cell in cells[1:50]):
            source.note("The values are in one row, which was read from left to right.")
            return head[:-1] + [(line, [cell]) for cell in cells[: _width(cells)]]
    return head


def _column_types(rows: list[list[str]]) -> list[str]:
    """Return the commonest type of each column, over the rows that look like data."""
    check_width(max(map(_width, rows[:_HEAD])))
    typed = [[cell_type(cell) for cell in cells[: _width(cells)]] for cells in rows[:_HEAD]]
    data = [kinds for kinds in typed if "number" in kinds or "time" in kinds]
    if not data:
        raise InputError(
            f"found no rows of numbers; the file starts with {quote(' '.join(rows[0]))}."
        )
    data = data[len(data) // 3 :]
    widths = sorted(map(len, data))
    types = []
    for column in islice(zip_longest(*data, fillvalue="missing"), widths[len(widths) * 3 // 4]):
        counts = Counter(kind for kind in column if kind != "missing")
        types.append(counts.most_common(1)[0][0] if counts else "text")
    if set(types) == {"text"}:
        raise InputError(
            f"found no column of numbers; the file starts with {quote(' '.join(rows[0]))}."
        )
    return types


def is_counter(values: Floats) -> bool:
    """Tell whether a column rises in equal steps, as row numbers and sampling times do."""
    steps = np.diff(values[~np.isnan(values)])
    return steps.size > 1 and steps[0] > 0 and bool(np.ptp(steps) <= 1e-4 * steps[0])
