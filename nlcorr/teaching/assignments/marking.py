"""Match answer sheets to students, and mark them."""

import os
from pathlib import Path

import pandas as pd

from nlcorr.errors import InputError
from nlcorr.teaching.assignments.answers import Sheet, estimate_of, kind_of, read_sheet
from nlcorr.teaching.assignments.roster import folder_name, read_roster
from nlcorr.teaching.assignments.tasks import (
    KINDS,
    N_RECORDS,
    Task,
    identity,
    sheet_code,
    tasks_for,
)

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".numbers")


def mark_assignments(
    roster: str | os.PathLike[str], *, secret: str, answers: str | os.PathLike[str]
) -> pd.DataFrame:
    """Mark the answer sheets anywhere under the folder ``answers``.

    A sheet belongs to the student whose code it carries, or else whose name its folder or file
    has. Sheets are read as text, and nothing in them is run.

    Returns
    -------
    pandas.DataFrame
        A row for each student: ``student``, ``mark``, ``out_of``, the marks ``record_1`` to
        ``record_6``, ``feedback`` for the student, ``check`` (what the lecturer should look at)
        and ``file``. ``mark`` is NaN where no sheet could be marked. ``attrs["unmatched"]`` lists
        the tables that are nobody's.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from nlcorr.teaching.assignments import make_assignments, mark_assignments
    >>> with tempfile.TemporaryDirectory() as name:
    ...     roster = pathlib.Path(name, "roster.csv")
    ...     _ = roster.write_text("student\\ns001\\n")
    ...     _ = make_assignments(roster, secret="an example", out=name)
    ...     marks = mark_assignments(roster, secret="an example", answers=name)
    >>> marks["mark"].tolist(), marks["check"].tolist()
    ([0.0], ['the sheet is blank'])
    """
    students, root = read_roster(roster), Path(answers)
    if not root.is_dir():
        raise InputError(f"{root} is not a folder; name the one that holds the answer sheets.")
    by_code = {sheet_code(secret, student): student for student in students}
    by_name = {identity(folder_name(student)): student for student in students}
    sheets: dict[str, dict[str, Sheet]] = {student: {} for student in students}
    doubts: dict[str, list[str]] = {student: [] for student in students}
    unmatched: list[str] = []
    codes: set[str] = set()
    for path in sorted(root.rglob("*")):
        if not _may_be_sheet(path, root) or path.samefile(roster):
            continue
        relative = path.relative_to(root)
        name, parts = relative.as_posix(), (*relative.parent.parts, relative.stem)
        named = next((by_name[identity(p)] for p in parts if identity(p) in by_name), None)
        try:
            sheet = read_sheet(path)
        except (InputError, OSError) as error:
            (doubts[named] if named else unmatched).append(f"{name} was not read: {error}")
            continue
        codes |= sheet.codes
        owner = next((by_code[code] for code in sorted(sheet.codes) if code in by_code), None)
        if named and sheet.codes and owner != named:
            whose = f"the code of {owner}" if owner else "a code from another secret or name"
            doubts[named].append(f"{name} carries {whose}, and was not marked")
        elif student := owner or named:
            sheets[student][name] = sheet
        else:
            unmatched.append(f"{name} has no student's code or name")
    if codes and not codes & by_code.keys():
        raise InputError(
            "No sheet carries a code that fits this secret and roster; give the ones that the "
            "assignment was made with."
        )
    rows = [_row(s, tasks_for(secret, s), sheets[s], doubts[s]) for s in students]
    marks = pd.DataFrame(rows, dtype=object).astype({"mark": float})
    marks.attrs["unmatched"] = unmatched
    return marks


def _may_be_sheet(path: Path, root: Path) -> bool:
    """Pass over the records, and the hidden and lock files that systems leave about."""
    return (
        path.is_file()
        and not path.is_symlink()
        and path.suffix.lower() in _TABLES
        and not (path.name.startswith("record-") and path.suffix == ".txt")
        and not any(p.startswith((".", "~$", "__MACOSX")) for p in path.relative_to(root).parts)
    )


def _row(
    student: str, tasks: list[Task], sheets: dict[str, Sheet], doubts: list[str]
) -> dict[str, object]:
    name = max(sheets, key=lambda name: len(sheets[name].answers), default="")
    marks, feedback = [float("nan")] * N_RECORDS, []
    if name:
        sheet = sheets[name]
        doubts += sheet.doubts + [
            f"{other} holds other answers, and was not marked"
            for other in sheets
            if sheets[other].answers not in ({}, sheet.answers)
        ]
        doubts += ["the sheet is blank"] * (not sheet.answers)
        for i, task in enumerate(tasks):
            marks[i], words, doubt = _judge(task, *sheet.answers.get(i + 1, ("", "")))
            feedback.append(f"Record {i + 1} ({marks[i]:g}/2): {words}")
            doubts += [f"record {i + 1}: {doubt}"] * bool(doubt)
    return {
        "student": student,
        "mark": sum(marks),
        "out_of": 2 * N_RECORDS,
        **{f"record_{i}": mark for i, mark in enumerate(marks, 1)},
        "feedback": " ".join(feedback),
        "check": "; ".join(doubts or ["no sheet was found"] * (not name)),
        "file": name,
    }


def _judge(task: Task, kind_text: str, estimate_text: str) -> tuple[float, str, str]:
    """Return the mark, the feedback, and anything that the lecturer should read."""
    kind = kind_of(kind_text)
    if kind != task.kind:
        doubt = f"{kind_text!r} is not one kind" if kind_text and not kind else ""
        words = f"this is {task.kind}{f', not {kind}' if kind else ''}: {KINDS[task.kind].sign}."
        return 0, words, doubt
    estimate, truth = estimate_of(estimate_text, kind), f"the true value is {task.truth:.3g}."
    if estimate is None:
        doubt = f"{estimate_text!r} is not one number" if estimate_text else ""
        return 1, f"{kind} is right, but it lacks an estimate; {truth}", doubt
    miss = abs(estimate - task.truth) / task.margin
    mark, how = (2, "good") if miss <= 1 else (1.5, "near") if miss <= 2 else (1, "too far off")
    return mark, f"{kind} is right, and {estimate:g} is {how}; {truth}", ""
