"""Match answer sheets to students, and mark them."""

import os
import re
from pathlib import Path

import pandas as pd

from nlcorr.errors import InputError
from nlcorr.teaching.assignments.answers import (
    Sheet,
    estimate_of,
    is_certain,
    is_qualified,
    kind_of,
)
from nlcorr.teaching.assignments.hand_ins import hand_ins
from nlcorr.teaching.assignments.roster import folder_name, read_roster
from nlcorr.teaching.assignments.tasks import KINDS, Task, identity, sheet_code, tasks_for


def mark_assignments(
    roster: str | os.PathLike[str],
    *,
    secret: str,
    answers: str | os.PathLike[str],
    column: str | None = None,
) -> pd.DataFrame:
    """Mark the answer sheets anywhere under the folder ``answers``.

    A sheet belongs to the student whose code it carries, or else whose name its folder or file
    has. Sheets are read as text, and nothing in them is run. Zip archives are opened, and every
    worksheet is looked at. ``column`` must be as it was for :func:`make_assignments`.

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
    students, root = read_roster(roster, column), Path(answers)
    if not root.is_dir():
        raise InputError(f"{root} is not a folder; name the one that holds the answer sheets.")
    by_code = {sheet_code(secret, student): student for student in students}
    by_name = {identity(folder_name(student)): student for student in students}
    sheets: dict[str, dict[str, Sheet]] = {student: {} for student in students}
    doubts: dict[str, list[str]] = {student: [] for student in students}
    unmatched: list[str] = []
    codes: set[str] = set()
    for name, sheet in hand_ins(root, roster):
        parts = [re.sub(r"\.\w+( \[.*\])?$", "", part) for part in name.split("/")]
        keys = [identity(part) for part in (*name.split("/")[:-1], *parts)]
        named = next((by_name[key] for key in keys if key in by_name), None)
        if isinstance(sheet, str):
            (doubts[named] if named else unmatched).append(f"{name} was not read: {sheet}")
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
    for student in students:  # Platforms put the name into the file's, in their own way.
        name = r"[\W_]*".join(re.findall(r"[^\W_]+", identity(student)))
        doubts[student] += [t for t in unmatched if re.search(rf"(^|[/_]){name}_", identity(t))]
    rows = [_row(s, tasks_for(secret, s), sheets[s], doubts[s]) for s in students]
    marks = pd.DataFrame(rows, dtype=object).astype({"mark": float})
    marks.attrs["unmatched"] = unmatched
    return marks


def _row(
    student: str, tasks: list[Task], sheets: dict[str, Sheet], doubts: list[str]
) -> dict[str, object]:
    # The fullest sheet is marked. A file's date tells when it was copied, not when it was written.
    name = max(sheets, key=lambda name: len(sheets[name].answers), default="")
    marks, feedback = [float("nan")] * len(tasks), []
    if name:
        sheet = sheets[name]
        doubts += sheet.doubts
        for other, rival in sheets.items():
            if rival.answers not in ({}, sheet.answers):
                total = sum(_judge(task, rival, i)[0] for i, task in enumerate(tasks, 1))
                doubts.append(f"{other} holds other answers, worth {total:g}; see which came later")
        if not sheet.answers:
            doubts.append("the sheet is blank")
        for i, task in enumerate(tasks):
            marks[i], words, unsure = _judge(task, sheet, i + 1)
            feedback.append(f"Record {i + 1} ({marks[i]:g}/2): {words}")
            doubts += [f"record {i + 1}: {doubt}" for doubt in unsure]
    elif not doubts:
        doubts.append("no sheet was found")
    return {
        "student": student,
        "mark": sum(marks),
        "out_of": 2 * len(tasks),
        **{f"record_{i}": mark for i, mark in enumerate(marks, 1)},
        "feedback": " ".join(feedback),
        "check": "; ".join(doubts),
        "file": name,
    }


def _judge(task: Task, sheet: Sheet, record: int) -> tuple[float, str, list[str]]:
    """Return the mark, the feedback, and anything that the lecturer should read."""
    kind_text, estimate_text = sheet.answers.get(record, ("", ""))
    kind, doubts = kind_of(kind_text), []
    if (kind_text or estimate_text) and not (kind and is_certain(kind_text)):
        doubts.append(f"{kind_text!r} {f'was read as {kind}' if kind else 'is not one kind'}")
    if kind != task.kind:
        words = f"this is {task.kind}{f', not {kind}' if kind else ''}: {KINDS[task.kind].sign}."
        return 0, words, doubts
    estimate, truth = estimate_of(estimate_text, kind), f"the true value is {task.truth:.3g}."
    if estimate is None:
        if estimate_text:
            doubts.append(f"{estimate_text!r} is not one number")
        return 1, f"{kind} is right, but it lacks an estimate; {truth}", doubts
    miss = abs(estimate - task.truth) / task.margin
    perhaps_another_unit = miss > 1 and not re.fullmatch(r"[\d.,]+", estimate_text)
    if perhaps_another_unit or is_qualified(estimate_text):
        doubts.append(f"{estimate_text!r} was read as {estimate:g}")
    mark, how = (2, "good") if miss <= 1 else (1.5, "near") if miss <= 2 else (1, "too far off")
    return mark, f"{kind} is right, and {estimate:g} is {how}; {truth}", doubts
