"""Work out from a sheet who is compared with whom, and say where that is a guess."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from nlcorr.analysis.sheet import MOST_CATEGORIES, Row, column, is_identifier, names_people
from nlcorr.errors import InputError
from nlcorr.recordings.readers.names import words

Doubt = tuple[str, str]

_MOST_GROUPS = 10  # They make 45 pairs, and the correction then leaves little to find.
_FACTOR = r"groups?|group name|condition|state|treatment|arm|posture|phase|session|visit|time.*"
# Groups with such names are usually states of the same people.
_STATE = (
    r"\b(pre|post|before|after|baseline|follow ?up|rest|recovery|lying|supine|sitting|standing"
    r"|tilt|night|awake|asleep)\b"
)
_PAIRED = "If they are the same people, add a column 'subject'."
_UNPAIRED = "If they are different people, set paired=False (--unpaired)."


def find_subjects(rows: list[Row], doubts: list[Doubt], notes: list[str]) -> list[Row]:
    """Return the rows with one label for each person, from whichever column names them."""
    if heading := next((name for name in rows[0].cells if names_people(name, rows)), None):
        notes.append(f"The column {heading!r} is taken to name the subjects.")
        rows = [replace(r, subject=s) for r, s in zip(rows, column(rows, heading), strict=True)]
        for row in rows:
            del row.cells[heading]
    first: dict[str, str] = {}
    same = {r.subject: first.setdefault(_unpadded(r.subject), r.subject) for r in rows}
    if other := next((label for label in same if same[label] != label), None):
        text = f"Subjects such as {same[other]!r} and {other!r} are taken for one person."
        doubts.append(("subjects", f"{text} If they are two, rename one."))
    return [replace(row, subject=same[row.subject]) for row in rows]


def _unpadded(label: str) -> str:
    """Return what ``P1``, ``p01`` and ``P-1`` have in common."""
    return re.sub(r"(?<![\d.,])0+(?=\d+$)|\.0$|(?<=[a-z])[ _-](?=\d+$)", "", label.casefold())


def choose_groups(rows: list[Row], wanted: Sequence[str] | None) -> list[str]:
    """Return the groups to compare, as the sheet spells them."""
    known = {row.group.casefold(): row.group for row in rows if row.group}
    keys = dict.fromkeys(name.strip().casefold() for name in (known if wanted is None else wanted))
    if not 2 <= len(keys) <= _MOST_GROUPS or not keys.keys() <= known.keys():
        raise InputError(
            f"{group_sizes(rows)} A comparison needs two to {_MOST_GROUPS} of them: choose them "
            "with groups (--groups), or another column with by (--by)."
        )
    return [known[key] for key in keys]


def group_sizes(rows: Sequence[Row]) -> str:
    """List the groups with their numbers of rows, in which a slip of typing stands out."""
    labels = [row.group for row in rows if row.group]
    sizes = [f"{name!r} ({labels.count(name)})" for name in dict.fromkeys(labels)]
    return f"The sheet's groups are {some(sizes) or 'none'}."


def some(names: Sequence[str]) -> str:
    """List the first few names."""
    if len(names) > 5:
        return f"{', '.join(names[:5])} and {len(names) - 5} more"
    return ", ".join(names)


def is_paired(rows: list[Row], groups: list[str], paired: bool | None) -> bool:
    """Tell whether the groups are the same people, unless ``paired`` settles it."""
    shared = set()
    for pair in combinations(groups, 2):
        a, b = ({row.subject for row in rows if row.group == name} - {""} for name in pair)
        both = f"in both groups, {pair[0]!r} and {pair[1]!r}"
        if paired and not a & b:
            raise InputError(f"No subject is {both}; pairs need a column 'subject' naming them.")
        if paired is None and 0 < 2 * len(a & b) <= len(a | b):
            raise InputError(
                f"{len(a & b)} of {len(a | b)} subjects are {both}, such as {min(a & b)!r}. "
                f"{group_sizes(rows)} Correct the sheet, or set paired=True (--paired) to compare "
                f"those alone. {_UNPAIRED}"
            )
        shared.add(bool(a & b))
    if paired is None and len(shared) > 1:
        raise InputError(
            f"{group_sizes(rows)} Some share their subjects and others do not. Correct the sheet, "
            "or choose groups (--groups) that are all the same people, or all different."
        )
    return shared.pop() if paired is None else bool(paired)


def pairing_doubts(rows: list[Row], groups: list[str], paired: bool) -> Iterator[Doubt]:
    """Yield the reasons to doubt a pairing, or the lack of one, that nobody asked for."""
    numbered = all(re.fullmatch(r"\D*\d+", row.subject) for row in rows if row.subject)
    from_one = {row.group for row in rows if re.fullmatch(r"\D*0*1", row.subject)}
    if paired and numbered and from_one >= set(groups) and not _are_states(groups):
        text = "The pairing rests on each group numbering its subjects from 1."
        yield "pairing", f"{text} {_UNPAIRED} If not, paired=True (--paired) silences this."
    # The p1 of p1_music.txt and p1_silence.txt. One such stem alone may be a folder or a year.
    stems = [{re.sub(r"(?<=\d)\D.*", "", r.subject) for r in rows if r.group == g} for g in groups]
    shared = set.intersection(*stems)
    apart = f"but are compared as different people. {_PAIRED}"
    if not paired and any(re.search(_STATE, words(name)) for name in groups):
        yield "pairing", f"The groups are named like states, {apart}"
    elif not paired and len(shared) > max(1, *(len(own) / 2 for own in stems)):
        yield "pairing", f"The groups share names such as {min(shared)!r}, {apart}"


def _are_states(labels: Sequence[str]) -> bool:
    """Tell whether any label is a state and no more, as "night" is and "night shift" is not."""
    return any(re.fullmatch(_STATE, words(label)) for label in labels)


def column_doubts(rows: list[Row]) -> Iterator[Doubt]:
    """Yield a warning for each column that may hold the subjects, or a second factor."""
    people = {row.subject for row in rows}
    if len(people) == 2 and len(rows) > 4:  # A column headed "patient" may hold yes and no.
        text = f"{len(rows)} records belong to only two subjects, {some(sorted(people))}."
        yield "subjects", f"{text} If not, name the right column with subject (--subject)."
    for heading in rows[0].cells:
        filled = [(r, cell) for r, cell in zip(rows, column(rows, heading), strict=True) if cell]
        levels = list(dict.fromkeys(cell for _, cell in filled))
        owners = [(r.subject, cell) for r, cell in filled]
        if len(levels) < len(dict(owners)) and not _varies(owners) and is_identifier(heading, rows):
            text = f"The column {heading!r} looks like subjects with several records each."
            advice = "They count as different people unless you set subject"
            yield "subjects", f"{text} {advice} (--subject {heading!r})."
        in_a_group = _varies([(r.group, cell) for r, cell in filled])
        in_a_person = _varies([((r.group, r.subject), cell) for r, cell in filled])
        named = re.fullmatch(_FACTOR, words(heading)) or _are_states(levels)
        if len(levels) <= MOST_CATEGORIES and (in_a_person or (named and in_a_group)):
            text = (
                f"The column {heading!r} is a second factor. Its levels are pooled: {some(levels)}."
            )
            advice = "To compare them, set by (--by); to study one alone, keep only its rows."
            yield "pooled", f"{text} {advice}"


def _varies(pairs: Sequence[tuple[object, str]]) -> bool:
    """Tell whether some key comes with two values."""
    return len(set(pairs)) > len(dict(pairs))
