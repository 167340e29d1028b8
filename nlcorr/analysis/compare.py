"""From a sheet of recordings to a comparison of groups, or of the same people in several states."""

import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.analysis import compare_design as design
from nlcorr.analysis import compare_statistics as statistics
from nlcorr.analysis.compare_balance import CAUSES, CHECKS, imbalances, missing_codes
from nlcorr.analysis.compare_design import Doubt, some
from nlcorr.analysis.compare_result import LATER_MEASURES, MEASURES, Comparison
from nlcorr.analysis.sheet import Row, read_covariates, read_sheet, seconds
from nlcorr.analysis.single import analyze, cleaned_record
from nlcorr.analysis.text import with_flags
from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import number_between, one_of, whole_number
from nlcorr.methods.common.progress import progress_bar

__all__ = ["Comparison", "compare"]

People = dict[str, pd.DataFrame]
"""For each group, a table with a row for each subject."""

FEWEST_BEATS = 100
_PATIENCE = 2  # Seconds of work after which progress is shown.
_SHORTFALL = 0.1  # The share of its span by which a record may end early without a warning.
_MEASURED_COVARIATES = (*MEASURES, "percent_removed")
_RESERVED = (*MEASURES, *CHECKS, "n_records", "row")


@dataclass
class _Recording:
    """A row of the sheet on its way to numbers, or to the reason why it has none."""

    row: Row
    record: Any = None
    error: str | None = None
    values: dict[str, float] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    """The kind of each doubt, by its text."""
    about: dict[str, Any] = field(default_factory=dict)


class _Study(NamedTuple):
    """What holds for every pair of groups, and what is said about them."""

    paired: bool
    covariates: list[str]
    reasons: dict[str, str]
    """Why each measure is missing from the first record that lacks it."""
    skipped: dict[str, str]
    doubts: list[Doubt]
    notes: list[str]


def compare(
    sheet: Any,
    /,
    *,
    groups: Sequence[str] | None = None,
    by: str | None = None,
    subject: str | None = None,
    paired: bool | None = None,
    beats: int | None = None,
    measures: str | Sequence[str] | None = None,
    covariates: str | Sequence[str] | None = None,
    tolerance: float | None = 0.2,
    progress: bool = False,
    **read_options: Any,
) -> Comparison:
    r"""Compare groups of heartbeat recordings, or the same people in several states.

    Every record is cleaned, cut to the same number of beats and measured as by :func:`analyze`.
    A subject's records are averaged, so that the subject is the unit. For each pair of groups,
    each measure gets the difference of the means (first minus second), the effect size and the AUC,

    .. math:: d = \frac{\bar a - \bar b}{s}, \qquad \mathrm{AUC} = P(a > b) + \tfrac12 P(a = b),

    with 95% intervals; Welch's or the paired t-test, with Holm's correction over all measures and
    pairs; and the difference that is left at equal covariates. This is not a diagnostic tool.

    Parameters
    ----------
    sheet : path, binary file, pandas.DataFrame, dict of columns or list of dicts
        One recording a row. It has ``file`` and ``group``, and may have ``subject``, ``start``,
        ``stop``, ``sheet`` and covariates. A ``file`` may be anything that :func:`analyze` takes.
    groups : list of str, optional
        Which groups, in which order. By default all, as they first appear.
    by, subject : str, optional
        The columns that hold the groups and the subjects. By default they are detected.
    paired : bool, optional
        By default, true if most subjects are in both groups of each pair.
    beats : int, optional
        How many intervals to keep of each record. By default as many as the shortest has, after
        leaving out any with less than half the median of its group.
    measures : str or list of str, optional
        Choose them before you look: the fewer there are, the milder the correction. For the
        default with two groups, see Notes.
    covariates : str or list of str, optional
        Columns of the sheet, measures such as ``"mean_hr"``, or ``"percent_removed"``. By default
        every other column that holds numbers or a few categories; ``[]`` for none.
    tolerance : float or None
        As for :func:`clean`.
    progress : bool
        Show progress on standard error when the work takes more than two seconds.
    **read_options
        ``unit``, ``column``, ``rr_range`` and the other options for reading every record.

    Returns
    -------
    Comparison
        Print it for a summary; ``result["sdnn"]`` holds the statistics of one measure.

    Warns
    -----
    ReliabilityWarning
        For each recording that is left out, when the design is in doubt, and when the groups
        differ in clock, cleaning, heart rate or one of the dull causes.

    Notes
    -----
    With two groups and the default measures, Holm's correction covers all but ``clustering`` and
    ``irreversibility``, so that its results stay the same from one release to the next. Those two
    are multiplied by the number of all the measures. The chance of any false alarm is then at
    most 5% plus their share of 5%: 5.6% with all 18. Named measures are all corrected together.

    Examples
    --------
    >>> import nlcorr
    >>> records = [0.8 + sd * nlcorr.ar1(300, 0.8, rng=i) for i, sd in enumerate([0.02, 0.01] * 4)]
    >>> result = nlcorr.compare({"file": records, "group": ["wide", "narrow"] * 4}, measures="sdnn")
    >>> result["sdnn"].auc.item(), result["sdnn"].p_corrected.item() < 0.05
    (1.0, True)
    """
    names = [one_of(name, "A measure", MEASURES) for name in _listed(measures, MEASURES)]
    if not names:
        raise InputError("measures is empty; name at least one, or leave it out for all.")
    if beats is not None:
        beats = whole_number(beats, "beats", minimum=FEWEST_BEATS)
    if tolerance is not None:
        number_between(tolerance, "tolerance", 0, np.inf)
    doubts: list[Doubt] = []
    notes: list[str] = []
    rows = read_sheet(sheet, encoding=read_options.get("encoding"), by=by, subject=subject)
    groups = design.choose_groups(rows, None if groups is None else _listed(groups, ()))
    rows = design.find_subjects([row for row in rows if row.group in (*groups, "")], doubts, notes)
    pairs = design.is_paired(rows, groups, paired)
    if paired is None:
        doubts += design.pairing_doubts(rows, groups, pairs)
    doubts += design.column_doubts(rows)
    given, adjust_for = _covariates(rows, covariates, notes)
    doubts += missing_codes(given)

    recordings = [_Recording(row) for row in rows]
    _each(recordings, "Reading", progress, partial(_read, tolerance=tolerance, **read_options))
    _drop_repeats(recordings)
    _check_enough(recordings, groups)
    beats = _equal_length(recordings, groups, beats)
    _each(recordings, "Measuring", progress, partial(_measure, beats=beats))
    _check_enough(recordings, groups)
    doubts += _record_doubts(recordings)

    people = _subjects(recordings, given, groups)
    if pairs:
        people = _in_several_states(people, doubts)
    reasons = {name: why for r in reversed(recordings) for name, why in r.skipped.items()}
    study = _Study(pairs, adjust_for, reasons, {}, doubts, notes)
    table = _all_pairs(people, names, study)
    apart = [name for name in LATER_MEASURES if measures is None and len(groups) == 2]
    for name in table["measure"].values.tolist():
        if count := sum(group[name].isna().sum() for group in people.values()):
            text = f"{name} is missing for {count} of the subjects, who may differ from the rest."
            text += f" The first reason: {reasons[name]}"
            if name in apart:  # Nobody asked for it, and it casts no doubt on the others.
                notes.append(text)
            else:
                doubts.append(("missing", text))
    for prefix in ("", "adjusted_"):
        table[f"{prefix}p_corrected"] = statistics.corrected(table[f"{prefix}p_value"], apart)
    doubts = list(dict.fromkeys(doubts))
    for _, text in doubts:
        warnings.warn(text, ReliabilityWarning, stacklevel=2)

    columns = [*table["measure"].values, "mean_hr", *CHECKS, *adjust_for, "n_records"]
    settings = {"groups": groups, "paired": pairs, "beats": beats, "tolerance": tolerance}
    settings |= table.attrs | {"test": "paired t" if pairs else "Welch's t", "correction": "Holm"}
    settings |= {"confidence": statistics.CONFIDENCE, "corrected_apart": apart}
    return Comparison(
        table.drop_attrs().assign_attrs(settings),
        _as_dataset(people, columns),
        [_describe(recording) for recording in recordings],
        study.skipped,
        doubts,
        list(dict.fromkeys(notes)),
    )


def _listed(names: Any, default: Any) -> list[str]:
    names = default if names is None else [names] if isinstance(names, str) else names
    return list(dict.fromkeys(map(str, names)))


def _covariates(rows: list[Row], wanted: Any, notes: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Return the sheet's covariates, and the names of those and of the measured ones."""
    listed = {heading.casefold() for heading in rows[0].cells}
    asked = _listed(wanted, ())
    measured = [n for n in asked if n in _MEASURED_COVARIATES and n not in listed]
    given, passed_over = read_covariates(
        rows, None if wanted is None else [name for name in asked if name not in measured]
    )
    notes += passed_over
    # A column of the sheet must not pass for a measure of the same name.
    given = given.rename(columns={name: f"{name} (sheet)" for name in _RESERVED})
    return given, [*given, *measured]


def _each(recordings: list[_Recording], task: str, show: bool, step: Callable[..., None]) -> None:
    """Take each sound recording through one step. A refusal stops that recording alone."""
    sound, began = [r for r in recordings if not r.error], time.monotonic()
    bar = progress_bar(sound, show=show, desc=task, unit="file", delay=_PATIENCE, leave=False)
    for number, recording in enumerate(bar, 1):
        if show and bar.disable and time.monotonic() - began > _PATIENCE:
            print(f"{task} [{number}/{len(sound)}]", file=sys.stderr)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ReliabilityWarning)
            try:
                step(recording)
            except InputError as error:
                recording.error = with_flags(error).removeprefix(f"{recording.row.data}: ")
            except OSError as error:
                recording.error = f"{error.strerror or error}."
        for one in caught:
            if isinstance(one.message, ReliabilityWarning):
                recording.doubts[one.message.worded({"stop": "stop, in the sheet"})] = "record"
            else:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def _read(recording: _Recording, **options: Any) -> None:
    row = recording.row
    absent = {"file": row.data is None, "group": not row.group, "subject": not row.subject}
    for what in filter(absent.get, absent):
        raise InputError(f"Its {what} is empty in the sheet.")
    if row.sheet:
        options["sheet"] = row.sheet
    span: dict[str, Any] = {"start": seconds(row.start), "stop": seconds(row.stop)}
    record = recording.record = cleaned_record(row.data, **span, **options)
    recording.about = span | {
        "n_available": int(record["rr"].count()),
        "assumptions": list(record.attrs.get("assumptions", ())),
    }
    stop, end = span["stop"], record["time"].values[-1]
    if stop is not None and stop - end > _SHORTFALL * (stop - (span["start"] or 0)):
        text = f"Its stop is at {stop:,.0f} s, but its beats end at {end:,.0f} s."
        recording.doubts[f"{text} Check the unit: a spreadsheet takes 3:00 for 3 hours."] = "stop"


def _drop_repeats(recordings: list[_Recording]) -> None:
    """Leave out a second copy of the same beats, which would count as new evidence."""
    seen: dict[bytes, _Recording] = {}
    for recording in (r for r in recordings if not r.error):
        beats = recording.record["rr"].values.round(6).tobytes()
        if (first := seen.setdefault(beats, recording)) is not recording:
            recording.error = f"It holds the same beats as {first.row.name}, listed before it."


def _check_enough(recordings: list[_Recording], groups: list[str]) -> None:
    for name in groups:
        if len({r.row.subject for r in recordings if r.row.group == name and not r.error}) < 2:
            first = {r.error: r.row.name for r in reversed(recordings) if r.error}
            reasons = [f"{file}: {error}" for error, file in reversed(first.items())][:3]
            sizes = design.group_sizes([r.row for r in recordings])
            text = f"The group {name!r} has fewer than 2 usable subjects."
            raise InputError(" ".join([text, sizes, *reasons]))


def _equal_length(recordings: list[_Recording], groups: list[str], beats: int | None) -> int:
    """Choose the number of beats, and leave out the recordings that have fewer."""
    sound = [(r, r.about["n_available"]) for r in recordings if not r.error]
    if beats is None:  # One stub of a file must not cut all the others down to its size.
        usual = {g: np.median([n for r, n in sound if r.row.group == g]) for g in groups}
        enough = [n for r, n in sound if 2 * n >= usual[r.row.group] and n >= FEWEST_BEATS]
        beats = min(enough, default=FEWEST_BEATS)
    for recording, count in sound:
        if count < beats:
            recording.error = f"It has {count:,} usable beats, and {beats:,} are needed."
            if count >= FEWEST_BEATS:
                recording.error += " To keep it, lower beats (--beats)."
    return beats


def _measure(recording: _Recording, beats: int) -> None:
    found = analyze(recording.record, beats=beats, n_surrogates=0, intervals=False)
    recording.record, recording.skipped = None, found.skipped
    recording.values = {
        **{name: found[name] for name in MEASURES},
        "tick_ms": 1000 * (found.tick or 0),
        "percent_removed": 100 * found.counts["n_removed"] / found.counts["n_read"],
        **{cause: float(cause in found.causes) for cause in CAUSES},
    }


def _subjects(recordings: list[_Recording], given: pd.DataFrame, groups: list[str]) -> People:
    """Return a table for each group, with a row for each subject: the mean of their records."""
    values = pd.DataFrame([r.values for r in recordings]).join(given)
    tables = {}
    for name in groups:
        mine = {at: r for at, r in enumerate(recordings) if r.row.group == name and not r.error}
        people = values.groupby({at: r.row.subject for at, r in mine.items()}, sort=False)
        tables[name] = people.mean().assign(n_records=people.size())
    return tables


def _in_several_states(people: People, doubts: list[Doubt]) -> People:
    """Keep the subjects who make a pair, in the same order in every group."""
    states = Counter(subject for table in people.values() for subject in table.index)
    if lacking := some(sorted(subject for subject in states if states[subject] < len(people))):
        doubts.append(("unpaired", f"Subjects left out of a pair for lack of a state: {lacking}."))
    kept = pd.Index([subject for subject in states if states[subject] > 1])
    return {name: table.loc[kept[kept.isin(table.index)]] for name, table in people.items()}


def _all_pairs(people: People, names: list[str], study: _Study) -> xr.Dataset:
    """Compare each pair of groups, and say why any measure is missing from the table."""
    tables, used = {}, []
    for pair in combinations(people, 2):
        a, b = (people[name] for name in pair)
        if study.paired:
            a, b = a.align(b, join="inner", axis=0)
            if len(a) < 2:
                raise InputError(f"Fewer than 2 subjects are usable in both {' and '.join(pair)}.")
        found = {}
        for name in names:
            try:
                found[name] = statistics.contrast(a[name], b[name], paired=study.paired)
            except InputError as error:
                study.skipped[name] = study.reasons.get(name, str(error))
        if len(study.skipped) == len(names):
            raise InputError(f"No measure can be compared. {names[0]}: {study.skipped[names[0]]}")
        table = pd.DataFrame.from_dict(found, orient="index")
        used += _adjust(table, a, b, study)
        study.doubts.extend(imbalances(a, b, pair, study.covariates, study.paired))
        tables[" - ".join(pair)] = table.rename_axis("measure").to_xarray()
    compared = [name for name in names if name not in study.skipped]
    whole = xr.concat([one.sel(measure=compared) for one in tables.values()], "pair")
    whole = whole.assign_coords(pair=list(tables)).assign_attrs(covariates=_headings(used))
    return whole.squeeze("pair", drop=True) if len(tables) == 1 else whole


def _adjust(table: pd.DataFrame, a: pd.DataFrame, b: pd.DataFrame, study: _Study) -> list[str]:
    """Fill in the adjusted differences, and return the covariates that they allow for."""
    notes = study.notes
    if study.paired:  # Each person's change, against the changes in the covariates.
        data, group = a - b, np.ones(len(a))
        covariates = [name for name in study.covariates if data[name].any()]
        if steady := some(_headings([name for name in study.covariates if name not in covariates])):
            notes.append(f"Pairing already allows for {steady}: the same in both states.")
        others = data[covariates].to_numpy()
    else:
        data, group = pd.concat([a, b]), np.repeat([1.0, 0.0], [len(a), len(b)])
        # A factor that was averaged over, such as pre and post, is the same for everyone.
        covariates = [name for name in study.covariates if data[name].nunique() != 1]
        others = np.column_stack([np.ones(len(data)), data[covariates] - data[covariates].mean()])
    if lacking := list(data.index[data[covariates].isna().any(axis=1)]):
        notes.append(f"For lack of a covariate, the adjustment leaves out {some(lacking)}.")
    reasons: dict[str, list[str]] = {}
    for name in table.index.difference(covariates, sort=False) if covariates else ():
        try:
            found = statistics.adjusted(data[name].to_numpy(), group, others)
            table.loc[name, list(found)] = list(found.values())
        except InputError as error:
            reasons.setdefault(str(error), []).append(name)
    notes += [f"No adjustment of {some(names)}: {why}." for why, names in reasons.items()]
    return covariates


def _headings(covariates: list[str]) -> list[str]:
    """Name a column of categories once, and not once for each category."""
    return list(dict.fromkeys(name.partition(" = ")[0] for name in covariates))


def _record_doubts(recordings: list[_Recording]) -> Iterator[Doubt]:
    yield from (("left_out", f"{r.row.name} is left out: {r.error}") for r in recordings if r.error)
    for kind in ("stop", "record"):
        if doubted := [r for r in recordings if kind in r.doubts.values() and not r.error]:
            names = some([r.row.name for r in doubted])
            first = next(text for text, its in doubted[0].doubts.items() if its == kind)
            yield kind, f"There are doubts about {names}. The first: {first}"


def _as_dataset(people: People, columns: list[str]) -> xr.Dataset:
    every = pd.concat(people, names=["group", "subject"])
    labels = {k: ("row", list(every.index.get_level_values(k))) for k in ("subject", "group")}
    return xr.Dataset({name: ("row", every[name].to_numpy()) for name in map(str, columns)}, labels)


def _describe(recording: _Recording) -> dict[str, Any]:
    row = recording.row
    return {
        "file": row.name,
        "group": row.group,
        "subject": row.subject,
        "status": "error" if recording.error else "ok",
        "error": recording.error,
        **recording.about,
        "warnings": list(recording.doubts),
    }
