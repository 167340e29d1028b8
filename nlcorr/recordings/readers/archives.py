"""Open zip archives within the size limits: those that hold a recording, and workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from nlcorr.errors import InputError
from nlcorr.recordings.readers.cells import quote
from nlcorr.recordings.readers.source import Source, check_bytes, check_limit, damage_refused

ENTITIES = "defines XML entities, which can expand without limit and are never read"
SHEET_ROWS = 2**20  # As many as Excel allows.
_SHEET_CELLS = 8_000_000
_SHEET_TAGS = 4 * _SHEET_CELLS
_OTHER_TAGS = 4_000_000
_ROW_TAGS = 200_000  # Enough for Excel's 16,384 columns.
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.|(readme|licen[cs]e|thumbs\.db)[^/]*$)|/$", re.I)

check_sheet = partial(check_limit, advice="save the values as CSV")


@contextmanager
def open_archive(data: bytes) -> Iterator[zipfile.ZipFile]:
    """Open a zip archive, if all that it holds can be unpacked within the limit."""
    with damage_refused(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        check_bytes(sum(member.file_size for member in members), "MiB once unpacked")
        # Only deflated data can be unpacked a bounded piece at a time.
        if any(m.flag_bits & 1 or m.compress_type > zipfile.ZIP_DEFLATED for m in members):
            raise InputError("this zip archive has a password or a rare method; unpack it first.")
        yield archive


def unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    """Return a member, but no more of it than its stated size, which may be false."""
    return archive.open(name).read(archive.getinfo(name).file_size)


def unzip(source: Source, *, nested: bool = False) -> Source:
    """Return the one recording in a zip archive. Workbooks and other files come back unchanged."""
    if not source.data.startswith(b"PK\x03\x04"):
        return source
    with open_archive(source.data) as archive:
        names = archive.namelist()
        if "xl/workbook.bin" not in names and any(name.startswith("xl/") for name in names):
            for member in archive.infolist():
                _check_part(archive, member)
            return source
        name, header = _recording(names, nested)
        source = replace(source, data=unpack(archive, name), name=PurePosixPath(name))
        source.header = unpack(archive, header)[:65_536] if header else None
    source.note(f"Read {quote(source.name.name)} from the zip archive.")
    return unzip(source, nested=True)


def _recording(names: list[str], nested: bool) -> tuple[str, str | None]:
    """Return the name of an archive's only recording, and of its WFDB header if it has one."""
    if {"mimetype", "[Content_Types].xml"} & set(names):
        raise InputError("this is an office document but no .xlsx workbook; save it as CSV.")
    if nested:
        raise InputError("this zip archive holds another; unpack it first.")
    headers = {name[:-4]: name for name in names if name.endswith(".hea")}
    files = [name for name in names if not _CLUTTER.search(name) and not name.endswith(".hea")]
    files = [name for name in files if name.removesuffix(".dat") not in headers] or files
    if len(files) != 1:
        listed = ", ".join(quote(PurePosixPath(name).name) for name in files[:6])
        raise InputError(
            f"this zip archive holds {len(files)} files of data ({listed or 'none'}); unpack it "
            "and name the one with the recording."
        )
    return files[0], headers.get(files[0].rpartition(".")[0])


def _check_part(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Count the tags in a part of a workbook, which is a hundred times quicker than parsing."""
    is_sheet = "worksheets/" in member.filename
    rows = cells = tags = in_row = 0
    with archive.open(member) as part:
        while chunk := part.read(2**16):
            if b"<!ENTITY" in chunk:
                raise InputError(f"this workbook {ENTITIES}.")
            started, found = chunk.count(b"<row") + chunk.count(b":row "), chunk.count(b"<")
            rows, tags, in_row = rows + started, tags + found, 0 if started else in_row + found
            cells += sum(map(chunk.count, (b"<c ", b"<c>", b"<c/")))
            if is_sheet:
                check_sheet(rows, SHEET_ROWS, "rows in a sheet")
                check_sheet(in_row, _ROW_TAGS, "tags in a row")
            check_sheet(cells, _SHEET_CELLS, "cells in a sheet")
            check_sheet(tags, _SHEET_TAGS if is_sheet else _OTHER_TAGS, "tags in a part")
