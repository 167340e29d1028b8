"""Write each student's folder: the records, a brief and an answer sheet."""

import os
from pathlib import Path

from nlcorr.errors import InputError
from nlcorr.methods.common.progress import progress_bar
from nlcorr.teaching.assignments.roster import folder_name, read_roster
from nlcorr.teaching.assignments.tasks import KINDS, N_BEATS, N_RECORDS, sheet_code, tasks_for

SHEET = "answers.csv"

_TABLE = "\n".join(
    f"| {name} | {k.meaning} | {k.asks} | {k.tolerance:{'.0%' if k.relative else 'g'}} |"
    for name, k in KINDS.items()
)
_BRIEF = f"""\
# What are these records?

This folder holds {N_RECORDS} **simulated** heartbeat records of {N_BEATS:,} intervals in ms, made
for you alone. `nlcorr.read_rr("record-1.txt").rr` gives one in seconds. Do not clean them.

Each record is exactly one of the kinds below. A kind may occur twice, or not at all. Decide what
each record is, and estimate the number that goes with its kind.

| Kind | Meaning | Number to estimate | Within |
|---|---|---|---|
{_TABLE}

Chapters 2 and 3 have the autocorrelation and DFA, chapter 4 the composition model, and chapter 10
the dull causes and `nlcorr.clustering_test`. Plot each record before you measure it.

## Handing in

Fill in the columns `kind` and `estimate` of `{SHEET}`, with one kind and one number in each row,
and leave the other columns as they are. Hand that file in, as CSV or as an Excel workbook.

Hand in your evidence too, as one PDF or notebook called `evidence`. For each record, give a figure
that shows its kind, a sentence on what to see in it, and the calculation behind your number. What
`nlcorr analyze` prints is a second opinion, and does not count as evidence.

The right kind earns 1 mark. With the right kind, an estimate within the last column earns 1 more,
and one within twice that earns a half. The total is {2 * N_RECORDS}.
"""


def make_assignments(
    roster: str | os.PathLike[str],
    *,
    secret: str,
    out: str | os.PathLike[str],
    column: str | None = None,
    progress: bool = False,
) -> list[Path]:
    """Write a folder in ``out`` for each student of a roster, and return the folders.

    The records follow from the secret and the student's name, so no key needs to be kept. A folder
    that already holds that student's answer sheet is left as it is, and nothing is overwritten.
    ``column`` names the roster's column of students, which is otherwise detected.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from nlcorr.teaching.assignments import make_assignments
    >>> with tempfile.TemporaryDirectory() as name:
    ...     roster = pathlib.Path(name, "roster.csv")
    ...     _ = roster.write_text("student\\ns001\\n")
    ...     (folder,) = make_assignments(roster, secret="an example", out=name)
    ...     print(folder.name, sorted(path.name for path in folder.iterdir())[:3])
    s001 ['answers.csv', 'brief.md', 'record-1.txt']
    """
    # As bytes, a name can be written even where the locale cannot spell it.
    students = read_roster(roster, column)
    folders = {s: Path(out, os.fsdecode(folder_name(s).encode())) for s in students}
    new = [s for s, folder in folders.items() if _is_new(folder, sheet_code(secret, s))]
    for student in progress_bar(new, show=progress, unit="student"):
        contents = _contents(secret, student)
        folders[student].mkdir(parents=True, exist_ok=True)
        for name, text in contents.items():
            (folders[student] / name).write_bytes(text.encode())
    return list(folders.values())


def _is_new(folder: Path, code: str) -> bool:
    if folder.is_symlink():
        raise InputError(f"{folder} is a link, and might lead out of the folder; remove it.")
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return True
    if (folder / SHEET).is_file() and code.encode() in (folder / SHEET).read_bytes():
        return False
    raise InputError(
        f"{folder} already holds something else, perhaps from another secret. Nothing was "
        "written; choose another folder."
    )


def _contents(secret: str, student: str) -> dict[str, str]:
    files, code = {}, sheet_code(secret, student)
    for number, task in enumerate(tasks_for(secret, student), 1):
        # Lines of one width, so that not even a file's size says anything.
        lines = "".join(f"{value:6.1f}\n" for value in task.intervals())
        files[f"record-{number}.txt"] = f"# Simulated heartbeat intervals\nrr_ms\n{lines}"
    rows = [("record", "kind", "estimate", "sheet"), *((name, "", "", code) for name in files)]
    files["brief.md"] = _BRIEF
    # Last, so that it marks a complete folder.
    files[SHEET] = "".join(",".join(row) + "\n" for row in rows)
    return files
