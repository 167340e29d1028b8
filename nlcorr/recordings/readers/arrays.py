"""Read NumPy arrays and Excel workbooks as rows of cells."""

import datetime
import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.readers.archives import check_sheet, damage_refused
from nlcorr.recordings.readers.source import Source, check_size, check_width
from nlcorr.recordings.readers.table import Row


def load_npy(source: Source) -> Floats:
    """Return the array in a ``.npy`` file as a column, or as several."""
    stream = io.BytesIO(source.data)
    try:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, fortran, dtype = np.lib.format.read_array_header_2_0(stream)
    except Exception:  # The header is Python syntax, and damage to it raises many kinds of error.
        raise InputError("this .npy file is truncated or damaged.") from None
    if dtype.hasobject:
        raise InputError(
            "this .npy file holds a pickle, which can run code and is never opened; save an "
            "array of floats."
        )
    count = math.prod(shape)
    if dtype.kind not in "iuf" or count <= 0 or sum(n > 1 for n in shape) > 2:
        raise InputError(
            f"the array has shape {shape} and type {dtype}; a list or a table of real numbers "
            "is needed."
        )
    check_size(max(shape, default=1), count // max(shape, default=1))
    if len(source.data) - stream.tell() < count * dtype.itemsize:
        raise InputError(f"this .npy file is truncated: it should hold {count:,} values.")
    array = np.frombuffer(source.data, dtype, count, stream.tell())
    array = array.reshape(shape, order="F" if fortran else "C").squeeze().astype(float)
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


def sheets(source: Source) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet that has any, or of the one asked for."""
    import openpyxl

    with damage_refused(), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # About styles and drawings, not values.
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        wanted = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if source.sheet is not None:
            wanted = [s for s in book.worksheets if s.title.lower() == source.sheet.lower()]
            if not wanted:
                raise InputError(
                    f"there is no sheet {source.sheet!r}; set sheet to one of {book.sheetnames}."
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
        check_sheet(line)
        check_size(line, cells // line)
        if values.count(None) < len(values):
            row = [_text(value) for value in values]
            while row and not row[-1]:
                row.pop()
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
