"""Read what a table's other columns say of its beats: flags, labels, numbers and subjects."""

import re
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.recordings.cohorts.annotations import BEAT_LABELS, SINUS_LABELS
from nlcorr.recordings.readers.names import role, words
from nlcorr.recordings.readers.source import doubt
from nlcorr.recordings.readers.table import Table

_SERIES = "station|site|country|ticker|series|sensor|channel|device"
_FLAGS = r"((rri?|ibi|beat|is|quality|error|arte?i?fact) )?"
_FLAGS += r"(flags?|(in)?valid|outliers?|ectopic|arte?i?facts)"
_MOST_FLAGGED = 0.25  # A flag that is up more often than this may mark a state, and no fault.


def normal_intervals(table: Table, order: Ints, kind: str) -> NDArray[np.bool_] | None:
    """Return which intervals are neither flagged nor next to an abnormal beat, if that is told."""
    flagged, abnormal = _flagged(table), _abnormal(table)
    spoilt = []
    if flagged is not None:
        rows = flagged[order]
        spoilt.append(rows[1:] | rows[:-1] if kind == "times" else rows)
    if abnormal is not None:
        beats = abnormal[order] if kind == "times" else np.append(False, abnormal[order])
        spoilt.append(beats[1:] | beats[:-1])
    return ~np.any(spoilt, axis=0) if spoilt else None


def _flagged(table: Table) -> NDArray[np.bool_] | None:
    """Return which rows the device has flagged as invalid, if it has a column for that."""
    for i, name in enumerate(table.names):
        if role(name) != "flag" and not re.fullmatch(_FLAGS, words(name)):
            continue
        cells = [cell.strip().lower().removesuffix(".0") for cell in table.cells(i)]
        if role(name) == "flag" and set(cells) <= {"", "0", "1", "true", "false", "yes", "no"}:
            flagged = np.isin(cells, ("1", "true", "yes"))
        else:  # The codes are the device's own, so the commonest is taken to mean "sound".
            flagged = np.array(cells, dtype=object) != mode(cells)
            if flagged.mean() > _MOST_FLAGGED:
                table.source.note(f"The flags in {table.label(i)} were not understood or used.")
                continue
        if flagged.any():
            table.source.note(f"{flagged.sum()} row(s) are flagged in {table.label(i)}.")
        return flagged
    return None


def _abnormal(table: Table) -> NDArray[np.bool_] | None:
    """Return which beats are not sinus beats, if a column holds WFDB beat labels."""
    # Where both ends of an interval are labelled, the later one comes last.
    for i, name in reversed(list(enumerate(table.names))):
        if table.types[i] == "text" and re.search(r"^$|label|type|symbol|ann|beat", words(name)):
            cells = [cell.strip() for cell in table.cells(i)]
            # With no N or V, letters such as L, R and S may stand for left, rest or stress.
            found = set(cells)
            if found <= BEAT_LABELS and found & set(SINUS_LABELS) and found & {"N", "V"}:
                abnormal = ~np.isin(cells, SINUS_LABELS)
                table.source.note(f"{abnormal.sum()} beat(s) are not sinus in {table.label(i)}.")
                return abnormal
    return None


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
