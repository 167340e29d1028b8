"""The class list, and the folder that each name gets."""

import os
import re
import unicodedata
from pathlib import Path

from nlcorr.errors import InputError
from nlcorr.recordings.readers import read_table
from nlcorr.teaching.assignments.tasks import identity

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
# Where the name is, best first. The records follow from it, so this order must never change.
_NAMES = (
    ("student",),  # Canvas.
    ("full name",),  # Moodle's grading worksheet, whose "identifier" is new for each assignment.
    ("first name", "last name"),  # Moodle, Blackboard and Gradescope.
    ("first name", "surname"),
    ("identifier",),  # GitHub Classroom, whose "name" is a profile's and is often empty.
    ("roster identifier",),
    ("name",),
    ("student name",),
)
_NOBODY = r"(grand |class |overall )?(totals?|average)\W*\d*|student, test|.*_previewuser"


def folder_name(student: str) -> str:
    """Return the name as one part of a path, safe on every system."""
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", unicodedata.normalize("NFC", student))
    name = name.encode()[:200].decode(errors="ignore").strip(" .") or "_"
    return f"_{name}" if _DEVICES.fullmatch(name) else name


def read_roster(path: str | os.PathLike[str], column: str | None = None) -> list[str]:
    """Return the students' names, each of which must have a folder to itself."""
    header, rows = read_table(path)
    content = Path(path).read_bytes()
    if b"\0" not in content and "\ufffd" in content.decode(errors="replace"):
        raise InputError(
            "The roster is in an old code page, so its names could be misread; save it as "
            "'CSV UTF-8' or as an Excel workbook."
        )
    columns = [identity(name).replace("_", " ") for name in header]
    choices = [(identity(column).replace("_", " "),)] if column else _NAMES
    if not (wanted := next((names for names in choices if set(names) <= set(columns)), None)):
        raise InputError(
            f"The roster has the columns {header}; name the one that holds the students with "
            "column (--column)."
        )
    # Canvas describes its columns in rows under the header, of which this is the last.
    skip = next((i for i, row in enumerate(rows[:3], 1) if "Points Possible" in row), 0)
    taken: dict[str, str] = {}
    for number, row in enumerate(rows[skip:], skip + 1):
        name = " ".join(" ".join(row[columns.index(part)] for part in wanted).split())
        if any(re.fullmatch(_NOBODY, identity(text)) for text in (name, row[0])):
            continue  # A total, or the platform's test account.
        if not name:
            raise InputError(f"Row {number} of the roster has no student; fill it in or delete it.")
        if (key := identity(folder_name(name))) in taken:
            raise InputError(
                f"{taken[key]!r} and {name!r} would share a folder; choose a column that tells "
                "them apart, such as a student number, with column (--column)."
            )
        taken[key] = name
    if not taken:
        raise InputError("The roster lists no student.")
    return list(taken.values())
