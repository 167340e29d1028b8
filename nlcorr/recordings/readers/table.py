"""Hold the rows of data under a header as named columns."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, product, zip_longest

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.readers.cells import Row, cell_type, quote, to_numbers, to_seconds, width
from nlcorr.recordings.readers.header import Header, spills
from nlcorr.recordings.readers.missing import without_words
from nlcorr.recordings.readers.names import role, without_units, words
from nlcorr.recordings.readers.source import Source, check_size

_FOOT = 10  # The most rows of totals and remarks under a table.
_BLOCK = 128  # Rows held at a time. Many more would keep the garbage collector busy.
_LISTED = 12  # The most columns that a message names.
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
        rows = without_units(rows) if source.heartbeat else rows
        filled = self._without_blanks(without_words(rows, source))
        self._header = header = Header(filled, source)
        self.types, self.names = header.types, header.names
        timed = self.types[0] == "time" or role(self.names[0]) == "time"
        self._is_log = source.heartbeat and timed and "intervals" in map(role, self.names)
        self._events: list[Row] = []
        self.spilt = False
        """Whether cells beyond the last column were taken for further intervals of their row."""
        self.lines = array("q")
        # A column is kept as one string a block, which takes a tenth of the memory of its cells.
        self._blocks: list[list[str]] = [[] for _ in self.types]
        self._store(chain(header.data, filled))

    def label(self, index: int) -> str:
        """Return how messages refer to a column."""
        name = self.names[index]
        worded = any(map(str.isalpha, name))  # Empatica heads a column with its start time.
        return f"column {index + 1} ({quote(name)})" if worded else f"column {index + 1}"

    def listing(self, indices: Iterable[int]) -> str:
        """Return the labels of some columns."""
        labels = [self.label(i) for i in indices]
        return ", ".join(labels[:_LISTED]) + (", ..." if len(labels) > _LISTED else "")

    def ask(self, problem: str, indices: Iterable[int] = ()) -> InputError:
        """Return a refusal that a choice among these columns, or among all, would settle."""
        indices = list(indices or range(len(self.names)))
        advice = f"set $column to one of {self.listing(indices)}"
        return InputError(f"{problem}; {advice}.", column=[str(i + 1) for i in indices])

    def find(self, column: str | int) -> int:
        """Return the index of the column with this name, or this position counted from 1."""
        if isinstance(column, str):
            for names, same in product([self.names, *self._header.upper], _NAME_FORMS):
                names = names[: len(self.names)]
                found = [i for i, n in enumerate(names) if same(n) and same(n) == same(column)]
                if len(found) > 1:
                    raise self.ask(
                        f"the name {column!r} is ambiguous, so a number is needed", found
                    )
                if found:
                    return found[0]
        if re.fullmatch(r"[0-9]{1,9}", str(column)) and 1 <= int(column) <= len(self.names):
            return int(column) - 1
        raise self.ask(f"there is no column {column!r}")

    def cells(self, index: int) -> list[str]:
        """Return the text of a column."""
        return "\0".join(self._blocks[index]).split("\0")[: len(self.lines)]

    def is_dated(self, index: int) -> bool:
        """Tell whether a column holds dates, clock times, or numbers that are called times."""
        kind = self.types[index]
        return kind == "time" or (kind == "number" and role(self.names[index]) == "time")

    def end_with(self, index: int, others: Iterable[int] = ()) -> None:
        """Leave out the rows below some columns' last entry, where only longer columns go on."""
        length = max(width(self.cells(i)) for i in (index, *others))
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
        ends_in_newline = bool(self._blank) and self._blank[-1] > block[-1][0]
        self._add(block)
        if not (self.typed or ends_in_newline) and block[-1][0] in self.lines[-1:]:  # No event.
            self._check_end(*block[-1], [cells for _, cells in block[-50:-1]])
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

    def _check_end(self, line: int, cells: list[str], above: list[list[str]]) -> None:
        """Refuse a last row that lacks cells, and note one whose last cell is oddly short."""
        if len(above) >= 3 and len(cells) < min(map(len, above)):
            raise InputError(
                f"the file is truncated: it ends part-way through line {line}. Export it again, "
                "or delete that line."
            )
        lengths = [len(row[-1]) for row in above if row[-1]]
        if len(lengths) >= 10 and len(cells[-1]) < min(lengths):
            self.source.note(
                f"The file may be truncated: its last cell, {quote(cells[-1])}, is oddly short."
            )

    def _is_footer(self, cells: list[str]) -> bool:
        good, bad = self._header.fit(cells)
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
                good, bad = self._header.fit([""] * (at + 1) + row[1][at + 1 :])
                spoilt = role(self.names[at]) == "intervals" and re.search(r"\d{3}|\d[.,]\d", cell)
                is_event = bool(bad) or not (good or spoilt)
            (self._events if is_event else kept).append(row)
        return kept

    def _add(self, block: list[Row]) -> None:
        count = len(self.types)
        check_size(len(self.lines) + len(block), count)
        block = self._without_events(block) if self._is_log else block
        rows = [cells for _, cells in block]
        if not rows:
            return
        for line, cells in (row for row in block if len(row[1]) > count):
            if self._is_log and width(cells) > count and spills(self.names, [cells]):
                cells[count - 1 :] = [";".join(cells[count - 1 :])]
                self.spilt = True
            # A remark beside the table is harmless; a stray number may have shifted the row.
            elif cell_type(cells[count]) == "number":
                raise InputError(
                    f"line {line} has {width(cells)} cells where the table has {count}; look for "
                    "a stray separator or a decimal comma."
                )
        self.lines.extend(line for line, _ in block)
        columns = chain(zip_longest(*rows, fillvalue=""), [("",) * len(rows)] * count)
        for store, column in zip(self._blocks, columns, strict=False):
            store.append("\0".join(column))
