"""Read any table as text, for lists of files and of people."""

import re
from typing import TypeAlias

from nlcorr.errors import InputError
from nlcorr.recordings.readers.delimited import declared, quoted_rows, sniff, split_lines
from nlcorr.recordings.readers.source import check_size, check_width

TextTable: TypeAlias = tuple[list[str], list[list[str]]]
"""A header, and the rows under it."""


def text_rows(text: str) -> list[list[str]]:
    """Split text into rows of cells, without its comments."""
    # "#" may head a column of row numbers. A single column may have commas in a few cells.
    lines = [re.sub(r"^#[^\t;,|].*", "", line) for line in split_lines(text)]
    marks = declared(lines) or "\t;,|"
    delimiter = sniff(lines[:200], marks, 1 / 4) or "\t"
    check_size(1, text.count(delimiter))
    return [cells for _, cells in quoted_rows(lines, delimiter)]


def header_and_rows(rows: list[list[str]]) -> TextTable:
    """Return the first row that is no title, and the rows under it, all of one width."""
    rows = [cells for row in rows if any(cells := [cell.strip() for cell in row])]
    if not rows:
        raise InputError("the file is empty apart from separators or comments.")
    counts = [sum(map(bool, row)) for row in rows[:200]]
    usual = sorted(counts)[len(counts) // 2]
    rows = rows[next(i for i, count in enumerate(counts) if count > usual / 2) :]
    used = sorted({i for row in rows for i, cell in enumerate(row) if cell})
    check_width(len(used))
    check_size(len(rows), len(used))
    header, *body = ([row[i] if i < len(row) else "" for i in used] for row in rows)
    return header, body
