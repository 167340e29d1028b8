"""The class list, and the folder that each name gets."""

import os
import re
import unicodedata
from pathlib import Path

from nlcorr.errors import InputError
from nlcorr.recordings.readers import read_tables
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
    ("firstname", "lastname"),
)
_NOBODY = r"(grand |class |overall )?(totals?|average)( students)?\W*\d*|points possible|`+"
_NOBODY += r"|student, test|.*_previewuser"  # The test accounts of Canvas and Blackboard.


def folder_name(student: str) -> str:
    """Return the name as one part of a path, safe on every system."""
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", unicodedata.normalize("NFC", student))
    name = name.encode()[:200].decode(errors="ignore").strip(" .") or "_"
    return f"_{name}" if _DEVICES.fullmatch(name) else name


def read_roster(path: str | os.PathLike[str], column: str | None = None) -> list[str]:
    """Return the students' names, each of which must have a folder to itself."""
    tables = read_tables(path).values()
    content = Path(path).read_bytes()
    if b"\0" not in content and "\ufffd" in content.decode(errors="replace"):
        raise InputError(
            "The roster is in an old code page, so its names could be misread; save it as "
            "'CSV UTF-8' or as an Excel workbook."
        )
    choices = [(_heading(column),)] if column else _NAMES
    for header, rows in tables:  # The first worksheet may hold only notes.
        columns = [_heading(name) for name in header]
        if wanted := next((names for names in choices if set(names) <= set(columns)), None):
            return _students(rows, [columns.index(part) for part in wanted])
    raise InputError(
        f"The roster has the columns {header}; name the one that holds the students with "
        "column (--column). Put quotation marks around any name that has a comma."
    )


def _heading(text: str) -> str:
    return identity(text.replace("_", " "))


def _students(rows: list[list[str]], places: list[int]) -> list[str]:
    # Canvas describes its columns in rows under the header, of which this is the last.
    skip = next(
        (i for i, row in enumerate(rows[:3], 1) if identity(row[0]) == "points possible"), 0
    )
    taken: dict[str, str] = {}
    for number, row in enumerate(rows[skip:], skip + 1):
        name = " ".join(" ".join(row[at] for at in places).split())
        if any(re.fullmatch(_NOBODY, identity(text)) for text in (name, row[0])):
            continue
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
