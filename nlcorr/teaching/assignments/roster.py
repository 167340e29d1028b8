"""The class list, and the folder that each name gets."""

import os
import re
import unicodedata
from pathlib import Path

from nlcorr.errors import InputError
from nlcorr.recordings.readers import read_table
from nlcorr.teaching.assignments.tasks import identity

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def folder_name(student: str) -> str:
    """Return the name as one part of a path, safe on every system."""
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", unicodedata.normalize("NFC", student))
    name = name.encode()[:200].decode(errors="ignore").strip(" .") or "_"
    return f"_{name}" if _DEVICES.fullmatch(name) else name


def read_roster(path: str | os.PathLike[str]) -> list[str]:
    """Return the names in the column ``student``, each of which must have a folder to itself."""
    header, rows = read_table(path)
    content = Path(path).read_bytes()
    if b"\0" not in content and "\ufffd" in content.decode(errors="replace"):
        raise InputError(
            "The roster is in an old code page, so its names could be misread; save it as "
            "'CSV UTF-8' or as an Excel workbook."
        )
    columns = [identity(name) for name in header]
    if "student" not in columns:
        raise InputError(f"The roster has the columns {header}; it needs one named 'student'.")
    taken: dict[str, str] = {}
    for number, row in enumerate(rows, 1):
        name = " ".join(row[columns.index("student")].split())
        if not name:
            raise InputError(f"Row {number} of the roster has no student; fill it in or delete it.")
        if (key := identity(folder_name(name))) in taken:
            raise InputError(
                f"{taken[key]!r} and {name!r} would share a folder; tell them apart in the roster, "
                "with a student number for instance."
            )
        taken[key] = name
    if not taken:
        raise InputError("The roster lists no student.")
    return list(taken.values())
