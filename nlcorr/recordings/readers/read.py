"""The public readers, which hand a file to the reader for its format."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, number_between, one_of, real_array
from nlcorr.recordings.readers import arrays, devices
from nlcorr.recordings.readers.annotations import read_annotations
from nlcorr.recordings.readers.archives import unzip
from nlcorr.recordings.readers.cells import Row
from nlcorr.recordings.readers.columns import record_from
from nlcorr.recordings.readers.delimited import split_rows
from nlcorr.recordings.readers.fit import read_fit
from nlcorr.recordings.readers.intervals import CHOICES, ENOUGH, make_record, to_intervals
from nlcorr.recordings.readers.missing import codes
from nlcorr.recordings.readers.series import month_by_month, series_from
from nlcorr.recordings.readers.sheets import TextTable, header_and_rows, text_rows
from nlcorr.recordings.readers.source import File, Source, container, decode, doubt, load, name_of
from nlcorr.recordings.readers.table import Table

Result = TypeVar("Result", xr.Dataset, xr.DataArray)
Missing: TypeAlias = float | str | Iterable[float | str] | None


def read_rr(
    path: File,
    *,
    unit: str | None = None,
    column: str | int | None = None,
    kind: str | None = None,
    sampling_rate: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Missing = None,
    rr_range: tuple[float, float] | None = None,
) -> xr.Dataset:
    """Read the intervals between heartbeats from a file, as recorded and uncleaned.

    The format is told from the contents: a list or table in text, an Excel workbook, a NumPy
    array, Polar HRM, Firstbeat SDF, Suunto SML, Empatica IBI, Garmin FIT, Kubios results or WFDB
    annotations, alone or in a zip archive. Every option overrides something that is otherwise
    detected.

    Parameters
    ----------
    path : path or binary file
        At most 256 MiB and 5 million beats. WFDB annotations need their name, and their header
        or ``sampling_rate``.
    unit : {"s", "ms", "us", "ns"}, optional
        By default, the unit in which the median interval lies between 0.25 and 2.5 s.
    column : str or int, optional
        A column's name, or its position counted from 1.
    kind : {"intervals", "times"}, optional
        By default, values that rise steadily are beat times.
    sampling_rate : float, optional
        In Hz, for values that count samples. Use it in place of ``unit``.
    sheet : str, optional
        The name of a workbook's sheet.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The text encoding. It is needed only to read names in a legacy code page.
    missing : number, str or list of them, optional
        What the file writes for a missing value, such as -999 or "M".
    rr_range : (float, float), optional
        Where the median interval lies, in seconds, for a heart that is not human.

    Returns
    -------
    xarray.Dataset
        Over ``beat``: ``rr`` in seconds (NaN for an empty cell) and the coordinate ``time``, in
        seconds at each interval's end. When the file tells, also ``normal`` and ``gap_before``.
        ``attrs`` has the ``source``, ``format``, ``unit`` and ``kind``, and ``assumptions``, a
        list of sentences on what was inferred or skipped.

    Raises
    ------
    InputError
        If the file holds something else, is damaged, or can be read in more than one way.

    Examples
    --------
    >>> import io
    >>> import nlcorr
    >>> export = io.BytesIO(b"Zeit;RR\\n0,81;0,81\\n1,60;0,79\\n2,43;0,83\\n5,65;0,80\\n")
    >>> record = nlcorr.read_rr(export)
    >>> record["rr"].values
    array([0.81, 0.79, 0.83, 0.8 ])
    >>> record["gap_before"].values
    array([False, False, False,  True])
    >>> record.attrs["assumptions"][0]
    'The comma was read as the decimal mark.'
    """
    with _opened(heartbeat=True, **locals()) as (source, form, text):
        record = _read_record(form, text, source)
    record.attrs = {"source": name_of(path), **record.attrs, "assumptions": source.notes}
    return record


def read_series(
    path: File,
    *,
    column: str | int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Missing = None,
) -> xr.DataArray:
    """Read a series that is not a heartbeat, such as prices or temperatures.

    The file is a list or table in text, an Excel workbook or a NumPy array. Values keep their
    unit, and an empty cell is NaN. Rows count as equally spaced, and are reversed if their dates
    show that the newest comes first. A table with a row a year is read month by month.

    Parameters
    ----------
    path, column, sheet, decimal, encoding
        As for :func:`read_rr`. ``column`` is needed when there are several columns of numbers
        besides dates and row numbers.
    missing : number, str or list of them, optional
        What the file writes for a missing value. A likely code that is not named here, such as
        -999, is read as data with a warning; ``"none"`` says that every number is data.

    Returns
    -------
    xarray.DataArray
        Over ``time``, with ``source``, ``format``, ``column`` and ``assumptions`` in ``attrs``.

    Examples
    --------
    >>> import io
    >>> import nlcorr
    >>> table = b"date,celsius\\n2024-01-01,-2.5\\n2024-01-02,\\n2024-01-03,1.5\\n"
    >>> nlcorr.read_series(io.BytesIO(table)).values
    array([-2.5,  nan,  1.5])
    """
    with _opened(**locals()) as (source, form, text):
        if form in ("fit", "wfdb") or devices.device_format(text):
            raise InputError("this is a heart monitor's format; read it with $read_rr.", read_rr=[])
        series = _read_table(form, text, source, series_from)
    series.attrs = {"source": name_of(path), **series.attrs, "assumptions": source.notes}
    return series


def read_table(path: File, *, sheet: str | None = None, encoding: str | None = None) -> TextTable:
    """Read a table in text or a workbook as its header and its rows, with every cell as text.

    Titles, comments, and blank rows and columns are left out, and each row is as wide as the
    header. Of a workbook the first visible sheet is read, unless ``sheet`` names another.

    Examples
    --------
    >>> import io
    >>> from nlcorr.recordings.readers import read_table
    >>> read_table(io.BytesIO(b"Class of 2024\\nfile;group\\na.txt; rest\\nb.txt;run\\n"))
    (['file', 'group'], [['a.txt', 'rest'], ['b.txt', 'run']])
    """
    return next(iter(read_tables(path, sheet=sheet, encoding=encoding).values()))


def read_tables(path: File, **options: str | None) -> dict[str, TextTable]:
    """Read each visible sheet that is not empty, by its title, as :func:`read_table` reads one.

    Examples
    --------
    >>> import io
    >>> from nlcorr.recordings.readers import read_tables
    >>> read_tables(io.BytesIO(b"record,kind\\n1,drift\\n"))
    {'': (['record', 'kind'], [['1', 'drift']])}
    """
    with _opened(path, **options) as (source, form, text):
        if form == "text":
            return {"": header_and_rows(text_rows(text))}
        if form != "xlsx":
            raise InputError("this is no table; save it as CSV or .xlsx.")
        sheets = arrays.sheets(source).items()
        return {title: header_and_rows([row for _, row in rows]) for title, rows in sheets}


def record_from_array(values: Floats, **options: Any) -> xr.Dataset:
    """Return the record of an array, whose kind and unit are detected as they are in a file."""
    source = Source(b"", **_checked(options))
    rr, attrs = to_intervals(values, source, what="The array")
    return make_record(rr, {**attrs, "assumptions": source.notes})


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that are set, in the form in which the readers use them."""
    given = {name: value for name, value in options.items() if value is not None}
    if "unit" in given and "sampling_rate" in given:
        raise InputError("Both unit and sampling_rate are set; give one of them.")
    for name, value in given.items():
        if name in CHOICES:
            one_of(value, name, CHOICES[name])
        elif name in ("sheet", "encoding") and not isinstance(value, str):
            raise InputError(f"{name} is {value!r}; it must be a name.")
        elif name == "sampling_rate":
            given[name] = number_between(value, name, 0, 1e10)
        elif name == "missing":
            given[name] = codes(value)
        elif name == "rr_range":
            limits = real_array(value, name)
            if limits.shape != (2,) or not 0 <= limits[0] < limits[1]:
                raise InputError(f"{name} is {value!r}; it must be seconds, with 0 <= low < high.")
            # A range that spans two units cannot tell them apart.
            given[name] = (max(limits[0], 0.02), min(limits[1], 19.0))
    return given


@contextmanager
def _opened(path: File, **options: Any) -> Iterator[tuple[Source, str, str]]:
    """Give a file's contents, its form and any text, and put its name in front of any refusal."""
    options = _checked(options)
    try:
        source = unzip(replace(load(path), **options))
        form = container(source)
        yield source, form, decode(source) if form == "text" else ""
    except InputError as error:
        raise error.after(f"{name_of(path)}: ") from None


def _read_record(form: str, text: str, source: Source) -> xr.Dataset:
    if form == "fit":
        _unused(source, "column", "sheet", "kind", "unit", "sampling_rate", "missing")
        return read_fit(source)
    if form == "wfdb":
        _unused(source, "column", "sheet", "kind", "unit", "missing")
        return read_annotations(source)
    if reader := devices.device_format(text):
        _unused(source, "column", "sheet", "kind", "sampling_rate")
        return reader(text, source)
    if form == "npy" and source.column is None and (array := arrays.load_npy(source)).ndim == 1:
        rr, attrs = to_intervals(array, source)
        return make_record(rr, {"format": "NumPy array", **attrs})
    return _read_table(form, devices.kubios_block(text, source), source, record_from)


def _unused(source: Source, *options: str) -> None:
    for option in options:
        if getattr(source, option) is not None:
            source.note(f"The option {option} does not apply to this format and was not used.")


def _read_table(
    form: str, text: str, source: Source, read: Callable[[Table, str], Result]
) -> Result:
    if form == "xlsx":
        return _read_workbook(source, read)
    _unused(source, "sheet")
    if form == "npy":
        rows = arrays.array_rows(arrays.load_npy(source))
        return read(Table(rows, source, typed=True), "NumPy array")
    if listed := arrays.json_rows(text):
        return read(Table(listed, source, typed=True), "JSON list")
    empatica = re.match(r"\s*\d[\d.: -]+[,;\t] ?IBI\b", text, re.I)
    return read(_table(split_rows(text, source), source), "Empatica IBI" if empatica else "text")


def _table(rows: Iterable[Row], source: Source, *, typed: bool = False) -> Table:
    return Table(rows if source.heartbeat else month_by_month(rows, source), source, typed=typed)


def _sheet_table(rows: list[Row], source: Source) -> Table:
    """Return a sheet's table, which may be delimited text that was pasted into one column."""
    if not any(any(cells[1:]) for _, cells in rows):
        lines = ["".join(cells).replace("\n", " ") for _, cells in rows]
        if sum(bool(re.search(r"[,;\t]", line)) for line in lines) > len(lines) / 2:
            return _table(split_rows("\n".join(lines) + "\n", source), source)
    return _table(rows, source, typed=True)


def _read_workbook(source: Source, read: Callable[[Table, str], Result]) -> Result:
    """Read the one sheet that can be read."""
    sheets = arrays.sheets(source)
    results, refusals, spoilt = {}, [], []
    for title, rows in sheets.items():
        trial = replace(source, notes=[])
        try:
            results[title] = read(_sheet_table(rows, trial), "Excel workbook"), trial.notes
        except InputError as error:
            refusals.append(error.after(f"in sheet {title!r}, "))
            if "missing" in error.options and len(rows) > ENOUGH:
                spoilt.append(refusals[-1])  # It holds data too, with one bad value.
    if not results:
        options = {name: choices for e in refusals[:3] for name, choices in e.options.items()}
        raise InputError(" Also, ".join(error.template for error in refusals[:3]), **options)
    if len(titles := list(results)) > 1:
        raise InputError(f"several sheets hold data; set $sheet to one of {titles}.", sheet=titles)
    ((title, (result, notes)),) = results.items()
    if refusals:
        source.note(f"Read sheet {title!r}, the only one of {len(sheets)} that could be read.")
    for other in spoilt:
        doubt(f"Sheet {title!r} was read only because, {other.template}", **other.options)
    source.notes += notes
    return result
