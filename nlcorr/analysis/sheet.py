"""Read the sheet that says which recording belongs to whom, and to which group."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nlcorr.analysis import durations
from nlcorr.errors import InputError
from nlcorr.recordings.readers import read_tables
from nlcorr.recordings.readers.cells import cell_type, quote, to_numbers
from nlcorr.recordings.readers.names import words

# The headings that each column may have, best first.
_HEADINGS = {
    "file": ("file", "filename", "file name", "files", "path", "file path", "recording", "record"),
    "group": ("group", "groups", "group name", "condition", "state"),
    "subject": ("subject", "subject id", "participant", "participant id", "patient", "patient id")
    + ("person", "id"),
    "start": ("start", "start time"),
    "stop": ("stop", "stop time", "end", "end time"),
}
_WITH_UNIT = re.compile(rf"^((?:start|stop|end)(?: time)?) ({'|'.join(durations.SECONDS_IN)})$")
_SUMMARIES = ("", "total", "totals", "sum", "mean", "average", "median", "sd")
MOST_CATEGORIES = 5
"""A column with more different entries than this is not a factor, such as sex or posture."""

_WORKSHEET = ("sheet", "worksheet", "sheet name")
_LABEL = r"id|no|nr|num|number|code|name"
_PERSON = (
    r"(sub|subj|subject|participant|patient|person|volunteer|proband|athlete|animal|pid|name)s?"
    rf"( ({_LABEL}))?"
)
_QUANTITY = r"\b(age|years|weight|mass|height|bmi|dose)\b"  # Matched groups may share these.
_SERIAL = r"\d{6,}"  # A hospital's number; no measurement of a person has so many digits.
_MOST_PEOPLE = 0.75  # The share with the usual number of records, which allows for drop-outs.


@dataclass(frozen=True)
class Row:
    """One recording. ``data`` is its path, or the record itself."""

    name: str
    data: Any
    group: str
    subject: str
    start: str
    stop: str
    cells: dict[str, str]
    """The other columns, by heading."""
    sheet: str = ""
    """The worksheet, if the file is a workbook and the row names one."""


def read_sheet(
    source: Any, *, encoding: str | None = None, by: str | None = None, subject: str | None = None
) -> list[Row]:
    """Read a table's file, a DataFrame, or what one is made from.

    A relative path is taken from the sheet's folder or, if nothing is there, the working folder.
    ``by`` and ``subject`` name the columns of the groups and of the subjects.
    """
    header, rows = _cells(source, encoding)
    folder = Path(source).expanduser().parent if isinstance(source, str | os.PathLike) else Path()
    place = _find_columns(header, {"group": by, "subject": subject})
    columns = {key: [row[at] for row in rows] for key, at in place.items()}
    groups = _labels(columns["group"])
    subjects = _labels(columns.get("subject", [""] * len(rows)))
    others = {name: at for at, name in enumerate(header) if name and at not in place.values()}
    found = []
    for at, (row, data) in enumerate(zip(rows, columns["file"], strict=True)):
        name = f"row {at + 1}"
        if isinstance(data, str | os.PathLike) or data is None or isinstance(data, float):
            if (name := _text(data)).casefold().rstrip(":") in _SUMMARIES and not groups[at]:
                continue  # A total or a remark under the table.
            name, data = (name, _locate(name, folder)) if name else (f"row {at + 1}", None)
        elif known := getattr(data, "attrs", {}).get("record"):
            name += f" ({known})"
        start, stop = (_time(row, header, place.get(key)) for key in ("start", "stop"))
        owner = subjects[at] if any(subjects) else name
        cells = {heading: _text(row[i]) for heading, i in others.items()}
        is_workbook = name.lower().endswith((".xlsx", ".xlsm"))
        if sheet := next((cells[h] for h in cells if is_workbook and words(h) in _WORKSHEET), ""):
            name += f" [{sheet}]"
        found.append(Row(name, data, groups[at], owner, start, stop, cells, sheet))
    if not found:
        raise InputError("The sheet has no rows under its headings; list one recording a row.")
    # A workbook is one person, unless it has several worksheets in one group.
    if not any(subjects) and len({(row.subject, row.group) for row in found}) < len(found):
        return [replace(row, subject=row.name) for row in found]
    return found


def column(rows: Sequence[Row], heading: str) -> list[str]:
    """Return one of the other columns, with one spelling for each entry and "" for none."""
    return _labels(["" if _empty(row.cells[heading]) else row.cells[heading] for row in rows])


def names_people(heading: str, rows: Sequence[Row]) -> bool:
    """Tell whether both its name and its entries say that a column holds the subjects."""
    return bool(re.fullmatch(_PERSON, words(heading))) and _repeats_evenly(heading, rows)


def is_identifier(heading: str, rows: Sequence[Row]) -> bool:
    """Tell whether a column labels people or records, by its name or by its entries."""
    name, kinds = words(heading), set(column(rows, heading)) - {""}
    decimals = any(re.fullmatch(r"-?\d*[.,]0*[1-9]\d*", kind) for kind in kinds)
    if len(kinds) < 3 or decimals or re.search(_QUANTITY, name):
        return False
    if re.fullmatch(_PERSON, name) or all(re.fullmatch(_SERIAL, kind) for kind in kinds):
        return True
    if len(kinds) > MOST_CATEGORIES:
        numbers = {int(kind) for kind in kinds if kind.isdecimal()}
        in_sequence = len(numbers) == len(rows) == max(numbers) - min(numbers) + 1
        if in_sequence or re.search(rf"\b({_LABEL})$", name):
            return True
    return _repeats_evenly(heading, rows)


def _repeats_evenly(heading: str, rows: Sequence[Row]) -> bool:
    """Tell whether most entries of a column gather equally many of the supposed subjects."""
    labels = column(rows, heading)
    people = {row.subject: (label, row.group) for row, label in zip(rows, labels, strict=True)}
    counts = Counter(label for label, _ in people.values() if label)
    if len(counts) < 3 or labels != [people[row.subject][0] for row in rows]:
        return False
    ((size, often),) = Counter(counts.values()).most_common(1)
    if len(set(people.values())) == len(people):  # Once in each group, as pairs are.
        return size > 1 and often > len(counts) / 2
    return len(counts) > MOST_CATEGORIES and size > 1 and often >= _MOST_PEOPLE * len(counts)


def seconds(text: str) -> float | None:
    """Return a time such as 600, 10m or 0:10:00 in seconds, or None for an empty cell."""
    if cell_type(text) == "missing" and not text.startswith("#"):  # A failed formula is no blank.
        return None
    return durations.seconds(text)


def read_covariates(
    rows: Sequence[Row], wanted: Sequence[str] | None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the covariates as numbers, a row a recording, and a note on each column passed over.

    A column of categories becomes a column of 0 and 1 for each category but the first.
    """
    headings = {heading.casefold(): heading for heading in rows[0].cells}
    table: dict[str, Any] = {}
    notes = []
    for name in headings if wanted is None else wanted:
        if name.casefold() not in headings:
            raise InputError(
                f"There is no covariate {name!r}; the sheet's other columns are "
                f"{', '.join(headings.values()) or 'none'}."
            )
        heading = headings[name.casefold()]
        if wanted is None and (reason := _no_covariate(heading, rows)):
            notes.append(f"The column {quote(heading)} is not used as a covariate: {reason}.")
        else:
            table |= _as_numbers(heading, rows)
    return pd.DataFrame(table, index=range(len(rows)), dtype=float), notes


def _cells(source: Any, encoding: str | None) -> tuple[list[str], list[list[Any]]]:
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        tables = read_tables(source, encoding=encoding).values()  # The first may hold only notes.
        return max(tables, key=lambda table: any(words(h) in _HEADINGS["file"] for h in table[0]))
    # Records are not put in a DataFrame, which would unpack them.
    if isinstance(source, list | tuple) and source and all(isinstance(r, Mapping) for r in source):
        keys = dict.fromkeys(key for row in source for key in row)
        source = {key: [row.get(key) for row in source] for key in keys}
    if not isinstance(source, Mapping | pd.DataFrame):
        raise InputError(
            f"The sheet is a {type(source).__name__}; it must be a file, a DataFrame, a "
            "dictionary of columns or a list of dictionaries."
        )
    columns = [list(cells) if np.iterable(cells) else [cells] for _, cells in source.items()]
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"The columns hold {[len(c) for c in columns]} values; they must match.")
    return [str(key).strip() for key in source], [list(row) for row in zip(*columns, strict=True)]


def _find_columns(header: list[str], chosen: dict[str, str | None]) -> dict[str, int]:
    """Return where each known column is."""
    for heading in filter(None, header):
        if [h.casefold() for h in header].count(heading.casefold()) > 1:
            raise InputError(f"The sheet has two columns called {quote(heading)}; rename one.")
    names = [_WITH_UNIT.sub(r"\1", words(heading)) for heading in header]
    place = {}
    for key, spellings in _HEADINGS.items():
        wanted = chosen.get(key)
        if known := [name for name in ([words(wanted)] if wanted else spellings) if name in names]:
            place[key] = names.index(known[0])
        elif wanted or key in ("file", "group"):
            raise InputError(
                f"The sheet has no column {wanted or key!r}; its headings are "
                f"{', '.join(map(quote, header[:8]))}. It needs 'file' and 'group' (or another, "
                "named with --by), and may have 'subject', 'start', 'stop' and covariates."
            )
    return place


def _text(cell: Any) -> str:
    if cell is None or (pd.api.types.is_scalar(cell) and pd.isna(cell)):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _time(row: list[Any], header: list[str], at: int | None) -> str:
    """Return a start or a stop, with the unit that its heading states."""
    if at is None:
        return ""
    text, stated = _text(row[at]), _WITH_UNIT.match(words(header[at]))
    return f"{text} {stated[2]}" if stated and cell_type(text) == "number" else text


def _labels(cells: Sequence[Any]) -> list[str]:
    """Give one spelling, the first, to labels that differ only in capitals or spaces."""
    first: dict[str, str] = {}
    labels = (" ".join(unicodedata.normalize("NFC", _text(cell)).split()) for cell in cells)
    return [
        first.setdefault(unicodedata.normalize("NFKC", label).casefold(), label) for label in labels
    ]


def _locate(name: str, folder: Path) -> Path:
    """Find a file whose name may have been typed on another system."""
    slashed = name.replace("\\", "/")
    texts = [name, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD"))]
    # As bytes, a name can be looked up even where the locale cannot spell it.
    paths = [
        Path(os.path.expanduser(os.fsdecode(t.encode(errors="surrogateescape")))) for t in texts
    ]
    places = [folder / path for path in paths] + paths
    return next((place for place in places if os.path.exists(place)), places[1])


def _no_covariate(heading: str, rows: Sequence[Row]) -> str | None:
    cells = column(rows, heading)
    filled = list(filter(None, cells))
    if words(heading) in _WORKSHEET and any(row.sheet for row in rows):
        return "it names worksheets"
    if 2 * len(filled) <= len(cells):
        return "half or more of it is empty"
    if len(kinds := set(filled)) == 1:
        return "it never varies"
    if filled in ([str(i + first) for i in range(len(cells))] for first in (0, 1)):
        return "it numbers the rows"
    if not _numeric(filled) and len(kinds) > min(MOST_CATEGORIES, len(cells) // 2):
        return "it holds neither numbers nor a few categories"
    return "it identifies people or records" if is_identifier(heading, rows) else None


def _empty(cell: str) -> bool:
    return cell_type(cell) == "missing" and cell.lower() != "none"  # "None" may be a treatment.


def _numeric(cells: list[str]) -> bool:
    kinds = [cell_type(cell) for cell in cells]
    return kinds.count("number") > kinds.count("text") + kinds.count("time")


def _as_numbers(heading: str, rows: Sequence[Row]) -> dict[str, Any]:
    cells = [row.cells[heading] for row in rows]
    if _numeric(cells):
        for row, cell in zip(rows, cells, strict=True):
            if cell_type(cell) not in ("number", "missing"):
                raise InputError(
                    f"The {heading} of {row.name} is {quote(cell)}, which is not a number; correct "
                    "it or leave it empty."
                )
        try:
            values, _ = to_numbers(cells, range(2, len(cells) + 2), decimal=None, guess=True)
        except InputError as error:
            raise InputError(f"In the column {quote(heading)}, {error}") from None
        return {heading: values}
    labels = np.array(column(rows, heading))
    kinds = list(dict.fromkeys(filter(None, labels)))
    return {f"{heading} = {k}": np.where(labels == "", np.nan, labels == k) for k in kinds[1:]}
