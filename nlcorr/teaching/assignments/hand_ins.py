"""Find the answer sheets in a folder: loose, in zip archives, and on any worksheet."""

import io
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from nlcorr.errors import InputError
from nlcorr.recordings.readers import read_tables
from nlcorr.recordings.readers.archives import open_archive, unpack
from nlcorr.recordings.readers.source import File, load, name_of
from nlcorr.teaching.assignments.answers import Sheet, sheet_from

Found = Iterator[tuple[str, Sheet | str]]

# Some of these cannot be read, and are tried so that the lecturer hears of them.
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".numbers")
_ARCHIVES = (".zip", ".7z", ".rar", ".tar", ".gz", ".tgz")


def hand_ins(root: Path, roster: str | os.PathLike[str]) -> Found:
    """Yield the name of each possible sheet, with the sheet or the reason why it was not read."""
    for path in sorted(root.rglob("*")):
        # Through bytes, since the locale may not be able to spell the name.
        name = os.fsencode(path.relative_to(root).as_posix()).decode(errors="replace")
        is_own_file = path.is_file() and not path.is_symlink()
        if is_own_file and _may_be_sheet(name) and not path.samefile(roster):
            yield from _opened(name, path, unzip=name.lower().endswith(".zip"))


def _may_be_sheet(name: str) -> bool:
    """Pass over the records, and the hidden and lock files that systems leave about."""
    path = PurePosixPath(name.lower())
    return (
        (path.suffix in _TABLES + _ARCHIVES or "answer" in path.name)
        and not path.match("record-*.txt")
        and not any(part.startswith((".", "~$", "__macosx")) for part in path.parts)
    )


def _opened(name: str, file: File, *, unzip: bool) -> Found:
    try:
        yield from _members(name, file) if unzip else _worksheets(name, file)
    except (InputError, OSError) as error:
        if name.lower().endswith(".zip") and not unzip:
            yield name, "it is a zip archive inside another; unpack the outer one and mark again."
        else:
            yield name, str(error).removeprefix(f"{name_of(file)}: ")


def _members(name: str, file: File) -> Found:
    with open_archive(load(file).data) as archive:
        members = [m for m in archive.namelist() if _may_be_sheet(m) and not m.endswith("/")]
        if not members:
            raise InputError("it holds no table.")
        for member in members:
            yield from _opened(f"{name}/{member}", io.BytesIO(unpack(archive, member)), unzip=False)


def _worksheets(name: str, file: File) -> Found:
    tables, sheets, refusals = read_tables(file), {}, {}
    for title, table in tables.items():
        label = f"{name} [{title}]" if len(tables) > 1 else name
        try:
            sheets[label] = sheet_from(*table)
        except InputError as error:
            refusals[label] = str(error)
    codes = {code for sheet in sheets.values() for code in sheet.codes}
    yield from ((label, one._replace(codes=one.codes or codes)) for label, one in sheets.items())
    if not any(sheet.answers for sheet in sheets.values()):  # Otherwise the rest is rough work.
        yield from refusals.items()
