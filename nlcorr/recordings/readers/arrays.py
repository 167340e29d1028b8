"""Read NumPy arrays, JSON lists and Excel workbooks as rows of cells."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.readers.archives import SHEET_ROWS, check_sheet
from nlcorr.recordings.readers.cells import Row, width
from nlcorr.recordings.readers.source import PICKLE, Source, check_size, check_width, damage_refused

# Comments or a code fence may stand around the list, and its numbers may be quoted.
_FLAT_LIST = re.compile(
    r'(?:\s*(?:#|//|```).*\n)*+\s*\[(?=\s*"?[-\dnNI])((?:[\w.,\s+-]++|"[\w./+-]+")++)\][\s`]*'
)


def load_npy(source: Source) -> Floats:
    """Return the array in a ``.npy`` file as a column, or as several."""
    if b"'|O'" in source.data[:4096].partition(b"}")[0]:  # The header's code for objects.
        raise InputError(f"this .npy file holds {PICKLE}.")
    with damage_refused(".npy file"):
        array = np.load(io.BytesIO(source.data), allow_pickle=False)
    if array.dtype.kind not in "iuf" or not array.size or array.squeeze().ndim > 2:
        raise InputError(
            f"the array has shape {array.shape} and type {array.dtype}; a list or a table of real "
            "numbers is needed."
        )
    rows = max(array.shape, default=1)
    check_size(rows, array.size // rows)
    array = array.squeeze().astype(float)
    if np.isnan(array).all():
        raise InputError("the array holds no numbers.")
    if array.ndim == 2 and array.shape[0] < array.shape[1]:
        source.note(f"The array has shape {array.shape}, so its rows were read as columns.")
        return array.T
    return np.atleast_1d(array)


def number_text(text: str) -> str:
    """Write a stored number so that its point cannot pass for a thousands separator.

    Text cells such as ``1.012``, which a workbook may hold beside real numbers, stay in doubt.
    """
    return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text


def array_rows(array: Floats) -> Iterator[Row]:
    """Yield the rows of an array as text that keeps every digit."""
    for line, row in enumerate(array.reshape(len(array), -1), 1):
        yield line, [number_text(repr(value)) for value in row.tolist()]


def json_rows(text: str) -> Iterator[Row] | None:
    """Return a row for each number of a flat JSON list, or None if the text is not JSON."""
    if listed := _FLAT_LIST.fullmatch(text):
        check_size(max(text.count(","), text.count(" ") // 2))
        return ((1, [number_text(cell[0])]) for cell in re.finditer(r'[^,\s"]+', listed[1]))
    if re.match(r'\s*(\{\s*"|\[\s*[{\["\d])', text):
        raise InputError("this is nested or truncated JSON; save the values as CSV or a flat list.")
    return None


def sheets(source: Source) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet that has any, or of the one asked for."""
    import openpyxl

    # openpyxl warns about styles and drawings, not values.
    with damage_refused("workbook"), warnings.catch_warnings(action="ignore", category=UserWarning):
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        wanted = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if source.sheet is not None:
            wanted = [s for s in book.worksheets if s.title.lower() == source.sheet.lower()]
            if not wanted:
                raise InputError(
                    f"there is no sheet {source.sheet!r}; set $sheet to one of {book.sheetnames}.",
                    sheet=book.sheetnames,
                )
        found = {sheet.title: rows for sheet in wanted if (rows := _sheet_rows(sheet))}
    if not found:
        raise InputError("the workbook is empty.")
    return found


def _sheet_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # Some writers state a wrong size, which would hide rows.
    rows: list[Row] = []
    cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        check_sheet(line, SHEET_ROWS, "rows in a sheet")
        check_size(line, cells // line)
        if values.count(None) < len(values):
            row = [_text(value) for value in values]
            del row[width(row) :]
            if len(rows) > 1:  # A series may be one long row, under a title.
                check_width(len(row))
            rows.append((line, row))
        elif rows:
            rows.append((line, []))
    return rows if any(cells for _, cells in rows) else []


def _text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        return number_text(repr(value))
    return "" if value is None else str(value)
