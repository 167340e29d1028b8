"""Load a file within the size limit, tell what kind it is, and decode it if it is text."""

import codecs
import json
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import BinaryIO, TypeAlias

from nlcorr.errors import InputError, ReliabilityWarning

File: TypeAlias = str | os.PathLike[str] | BinaryIO

# The limits keep a damaged or hostile file from using up the memory. A week holds 700,000 beats.
MAX_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 2_000

ANNOTATORS = (".atr", ".ecg", ".qrs", ".wqrs", ".gqrs", ".sqrs", ".xqrs", ".ann")

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_AS_CSV = "save the values as CSV or .xlsx"
PICKLE = f"a pickle, which can run code and is never opened; {_AS_CSV}"
WAVEFORM_ADVICE = "detect the beats first and give their times or intervals"
_ANNOTATIONS = "name the annotation file beside it (.atr, .ecg or .qrs)"
# What is not read, by a pattern for the start of the file, or for its extension.
_FOREIGN = {
    rb"(?s)\x80[\x02-\x05].*\.\Z": PICKLE,
    rb"\x1f\x8b\x08": "a gzip archive; unpack it first",
    rb"\xd0\xcf\x11\xe0": f"an old-style or password-protected Office file; {_AS_CSV}",
    rb"%PDF": "a PDF document; export the values themselves as text or CSV",
    rb"{\\rtf": "a rich-text document; save it as plain text",
    rb"\x89PNG|\xff\xd8\xff": "an image; export the values themselves as text or CSV",
    rb"\x89HDF": f"an HDF5 file; {_AS_CSV}",
    rb"MATLAB ": f"a MATLAB file; {_AS_CSV}",
    rb"PAR1": f"a Parquet file; {_AS_CSV}",
    rb"\W{0,9}version https://git-lfs": "a Git LFS pointer, not the data; run `git lfs pull`",
    rb"(?i)\s*<(!doctype )?html": f"a web page; download the file itself, or {_AS_CSV}",
    rb"\.(pkl|pickle)$": PICKLE,
    rb"\.[eb]df$": f"an EDF file, which holds waveforms; {WAVEFORM_ADVICE}",
    rb"\.hea$": f"a WFDB header; {_ANNOTATIONS}",
}


@dataclass
class Source:
    """A file's bytes, the caller's overrides, and what has been assumed so far."""

    data: bytes
    name: PurePath = PurePath()
    header: bytes | None = None
    """The WFDB header that came with the file."""
    column: str | int | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    unit: str | None = None
    kind: str | None = None
    sampling_rate: float | None = None
    rr_range: tuple[float, float] | None = None
    missing: tuple[float | str, ...] | None = None
    heartbeat: bool = False
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    top: list[str] = field(default_factory=list)
    """The starts of the first lines of a text, comments included."""

    def note(self, sentence: str) -> None:
        """Record an assumption, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)


def doubt(message: str, **options: Sequence[str]) -> None:
    """Warn that a file was read, but may not mean what it was read as."""
    warnings.warn(ReliabilityWarning(message, **options), stacklevel=2)


@contextmanager
def damage_refused(what: str = "workbook or archive") -> Iterator[None]:
    """Turn the many errors that damage raises in another library's decoder into one refusal."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this {what} is truncated or damaged ({error!s:.120}).") from None


def name_of(file: File) -> str:
    """Return the name to show for a path or an open file."""
    if isinstance(file, str | os.PathLike):
        return os.fspath(file)
    return str(getattr(file, "name", "<file>"))


def load(file: File) -> Source:
    """Return the contents of a path or an open binary file."""
    header = None
    if isinstance(file, str | os.PathLike):
        path = Path(os.path.expanduser(file))  # Unlike pathlib, lets "~$lock.xlsx" be a name.
        if path.is_dir():
            raise InputError("this is a folder; name the files in it.")
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
        if (beside := path.with_suffix(".hea")).is_file():
            with beside.open("rb") as stream:
                header = stream.read(65_536)
    elif hasattr(file, "read"):
        data = file.read(MAX_BYTES + 1)
        if isinstance(data, str):
            raise InputError("the file is open as text; open it in binary mode ('rb').")
    else:
        raise InputError(f"got a {type(file).__name__}; give a path or an open binary file.")
    check_bytes(len(data))
    return Source(data, PurePath(name_of(file)), header)


def check_limit(found: float, limit: int, what: str, advice: str = "split it") -> None:
    """Refuse a file that has more of something than the limit allows."""
    if found > limit:
        raise InputError(f"the file is over the limit of {limit:,} {what}; {advice}.")


def check_bytes(size: int, what: str = "MiB") -> None:
    """Refuse more bytes than the limit allows."""
    check_limit(size / 2**20, MAX_BYTES >> 20, what)


def check_size(rows: int, columns: int = 1) -> None:
    """Refuse more rows or cells than the limits allow."""
    check_limit(rows, MAX_ROWS, "rows or beats")
    check_limit(rows * columns, MAX_CELLS, "cells", "keep only the columns needed")


def check_width(columns: int) -> None:
    """Refuse more columns than the limit allows."""
    check_limit(columns, MAX_COLUMNS, "columns", "keep only those needed")


def container(source: Source) -> str:
    """Return ``"fit"``, ``"npy"``, ``"xlsx"``, ``"wfdb"`` or ``"text"``, or refuse the file."""
    data, suffix = source.data, source.name.suffix.lower()
    if data[8:12] == b".FIT":
        return "fit"
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(b"PK\x03\x04"):
        return "xlsx"
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, data) or re.match(pattern, os.fsencode(suffix)):
            raise InputError(f"this is {what}.")
    if source.encoding or _wide_encoding(data) or not _CONTROL.search(data[:4096]):
        return "text"
    if suffix == ".dat" and source.header is not None:
        raise InputError(f"this is a WFDB waveform; {_ANNOTATIONS}, or {WAVEFORM_ADVICE}.")
    if suffix in ANNOTATORS or source.header is not None:
        return "wfdb"
    if data.endswith(b"\0" * 8) and not _CONTROL.search(data.rstrip(b"\0")):
        return "text"
    raise InputError(f"this is a binary file of an unknown kind, or a damaged one; {_AS_CSV}.")


def _wide_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or a NUL in every other byte, points to."""
    if data.startswith(_MARKS):
        return json.detect_encoding(data)
    even, odd = data[:400:2], data[1:400:2]
    for text, nuls, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if nuls.count(0) > 0.8 * len(nuls) and not _CONTROL.search(text):
            return encoding
    return None


def decode(source: Source) -> str:
    """Return the file as text, with every line ending turned into a line feed."""
    encoding = source.encoding or _wide_encoding(source.data)
    try:
        text = source.data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"encoding is {encoding!r}; it must be one such as 'cp1251'.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"the file is truncated or is not {encoding} text ({error}); export it again, "
                "or set $encoding.",
                encoding=[],
            ) from None
        # Digits and separators are the same in every code page, so only names can come out wrong.
        text = source.data.decode("cp1252", errors="replace")
        source.note("The text is not UTF-8 and was read as Windows-1252; this affects names only.")
    if "\0" in text:
        raise InputError("the text holds NUL bytes, so the file is truncated or damaged.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError("the file is empty; export it again.")
    return text
