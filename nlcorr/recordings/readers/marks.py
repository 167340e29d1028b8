"""Read what a table's other columns say of its beats: flags, labels, numbers and subjects."""

import re

import numpy as np
from numpy.typing import NDArray

from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.recordings.cohorts.annotations import BEAT_LABELS
from nlcorr.recordings.readers.names import role, words
from nlcorr.recordings.readers.source import doubt
from nlcorr.recordings.readers.table import Table

_SERIES = "station|site|country|ticker|series|sensor|channel|device"


def normal_intervals(table: Table, order: Ints, kind: str) -> NDArray[np.bool_] | None:
    """Return which intervals are neither flagged nor next to an abnormal beat, if that is told."""
    rows, beats = _unflagged(table), _labelled_normal(table)
    found = []
    if rows is not None:
        rows = rows[order]
        found.append(rows[1:] & rows[:-1] if kind == "times" else rows)
    if beats is not None:
        beats = beats[order] if kind == "times" else np.append(True, beats[order])
        found.append(beats[1:] & beats[:-1])
    return np.logical_and.reduce(found) if found else None


def _unflagged(table: Table) -> NDArray[np.bool_] | None:
    """Return which rows the device has not flagged as invalid, if it flags any."""
    for i in (i for i, name in enumerate(table.names) if role(name) == "flag"):
        cells = [cell.strip().lower().removesuffix(".0") for cell in table.cells(i)]
        if set(cells) <= {"", "0", "1", "true", "false", "yes", "no"}:
            flagged = np.array([cell in ("1", "true", "yes") for cell in cells])
            if flagged.any():
                table.source.note(f"{flagged.sum()} row(s) are flagged in {table.label(i)}.")
            return ~flagged
    return None


def _labelled_normal(table: Table) -> NDArray[np.bool_] | None:
    """Return which beats are labelled N, if a column holds WFDB beat labels."""
    found = {}
    for i, name in enumerate(table.names):
        if table.types[i] == "text" and re.search(r"^$|label|type|symbol|ann|beat", words(name)):
            cells = [cell.strip() for cell in table.cells(i)]
            if "N" in cells and set(cells) <= BEAT_LABELS:
                found[i] = np.array(cells) == "N"
    if not found:
        return None
    i = max(found)  # Where both ends of an interval are labelled, the later one comes last.
    table.source.note(f"{np.sum(~found[i])} beat(s) are not labelled N in {table.label(i)}.")
    return found[i]


def is_beat_number(name: str, values: Floats) -> bool:
    """Tell whether a column numbers the rows, perhaps with some of them deleted."""
    steps = np.diff(values)
    named = re.fullmatch(r"(beats?|row|unnamed 0)? ?(index|idx|number|no|nr|n)?", words(name))
    whole = steps.size > 1 and (steps >= 1).all() and not (steps % 1).any()
    return bool(named and whole and np.median(steps) == 1)


def skipped_numbers(table: Table, index: int, numbers: Floats) -> Ints:
    """Return the rows before which beat numbers are missing."""
    rows = np.flatnonzero(np.diff(numbers) > 1) + 1
    if rows.size:
        table.source.note(f"The numbers in {table.label(index)} skip at {rows.size} gap(s).")
    return rows


def new_recordings(table: Table, order: Ints) -> Ints:
    """Return the rows at which the subject or session changes, and warn if there are any."""
    pattern = rf"(subject|participant|patient|record(ing)?|session|{_SERIES})( id| no| name)?|id"
    for i in (i for i, name in enumerate(table.names) if re.fullmatch(pattern, words(name))):
        cells = np.array(table.cells(i), dtype=object)[order]
        filled = np.flatnonzero(cells != "")
        count = len(set(cells[filled]))
        if 1 < count <= cells.size / 10:
            doubt(
                f"There are {count} different entries in {table.label(i)}, so the file may hold "
                "several recordings; save each in a file of its own."
            )
            return filled[1:][cells[filled[1:]] != cells[filled[:-1]]]
    return np.array([], dtype=np.intp)


def check_sequence(table: Table, index: int, times: Floats, rr: Floats) -> None:
    """Warn if a column of times shows rows that are out of order, or written twice."""
    steps = np.diff(times)
    if steps.size >= 20 and np.mean(steps < 0) > 0.2:
        doubt(f"The rows are not in the order of {table.label(index)}; sort them by time.")
    # Beats that a phone received together share a time too, but seldom their interval as well.
    same = np.flatnonzero(steps == 0)
    if same.size and np.unique(steps).size > 10 and (rr[same] == rr[same + 1]).all():
        doubt(
            f"{same.size} row(s) repeat both the interval and the time in {table.label(index)}; "
            "delete them if they are one beat written twice."
        )
