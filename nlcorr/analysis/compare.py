"""From a sheet of recordings to a comparison of two groups, or of the same people in two states."""

import hashlib
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.analysis import compare_statistics as statistics
from nlcorr.analysis.compare_balance import CAUSES, CHECKS, imbalances
from nlcorr.analysis.compare_result import MEASURES, Comparison
from nlcorr.analysis.sheet import Row, read_covariates, read_sheet, seconds
from nlcorr.analysis.single import analyze, cleaned_record
from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import number_between, one_of, whole_number
from nlcorr.methods.common.progress import progress_bar

__all__ = ["Comparison", "compare"]

FEWEST_BEATS = 100
_PATIENCE = 2  # Seconds of work after which progress is shown.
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
    doubts: list[str] = field(default_factory=list)
    about: dict[str, Any] = field(default_factory=dict)


def compare(
    sheet: Any,
    /,
    *,
    groups: Sequence[str] | None = None,
    paired: bool | None = None,
    beats: int | None = None,
    measures: str | Sequence[str] | None = None,
    covariates: str | Sequence[str] | None = None,
    tolerance: float | None = 0.2,
    progress: bool = False,
    **read_options: Any,
) -> Comparison:
    r"""Compare two groups of heartbeat recordings, or the same people in two states.

    Every record is cleaned, cut to the same number of beats and measured as by :func:`analyze`.
    A subject's records are averaged, so that the subject is the unit. Each measure then gets the
    difference of the means (the first group minus the second), the effect size and the AUC,

    .. math:: d = \frac{\bar a - \bar b}{s}, \qquad \mathrm{AUC} = P(a > b) + \tfrac12 P(a = b),

    with 95% intervals; Welch's or the paired t-test, with Holm's correction for the number of
    measures; and the difference that is left at equal covariates. This is not a diagnostic tool.

    Parameters
    ----------
    sheet : path, binary file, pandas.DataFrame, dict of columns or list of dicts
        One recording a row. It has ``file`` and ``group``, and may have ``subject``, ``start``,
        ``stop`` and covariates. In Python a ``file`` may be anything that :func:`analyze` takes.
    groups : (str, str), optional
        Which two groups, in which order. By default the sheet's two, as they first appear.
    paired : bool, optional
        By default, true if most subjects are in both groups.
    beats : int, optional
        How many intervals to keep of each record. By default as many as the shortest has, after
        leaving out any with less than half the median of its group.
    measures : str or list of str, optional
        Choose them before you look: the fewer there are, the milder the correction.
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
        For each recording that is left out, and when the groups differ in clock, cleaning, heart
        rate or one of the dull causes.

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
    rows, pair = _two_groups(read_sheet(sheet, encoding=read_options.get("encoding")), groups)
    paired = _is_paired(rows, pair, paired)
    listed = {heading.casefold() for heading in rows[0].cells}
    asked = _listed(covariates, ())
    measured = [n for n in asked if n in _MEASURED_COVARIATES and n not in listed]
    given, notes = read_covariates(
        rows, None if covariates is None else [name for name in asked if name not in measured]
    )
    # A column of the sheet must not pass for a measure of the same name.
    given = given.rename(columns={name: f"{name} (sheet)" for name in _RESERVED})

    recordings = [_Recording(row) for row in rows]
    _each(recordings, "Reading", progress, _read, {"tolerance": tolerance, **read_options})
    _drop_repeats(recordings)
    _check_enough(recordings, pair)
    beats = _equal_length(recordings, pair, beats)
    _each(recordings, "Measuring", progress, _measure, beats)
    _check_enough(recordings, pair)

    doubts = [("left_out", f"{r.row.name} is left out: {r.error}") for r in recordings if r.error]
    a, b = _subjects(recordings, given, pair, paired, doubts)
    adjust_for = [*given, *measured]
    table, skipped = _contrasts(a, b, names, paired, recordings, doubts)
    adjusted_for = _adjust(table, a, b, adjust_for, paired, notes)
    for column, corrected in (("p_value", "p"), ("adjusted_p_value", "adjusted_p")):
        table[f"{corrected}_corrected"] = statistics.holm(table[column].to_numpy())
    doubts += imbalances(a, b, pair, adjust_for, paired)
    doubts += _record_doubts(recordings)
    for _, text in doubts:
        warnings.warn(text, ReliabilityWarning, stacklevel=2)

    columns = list(dict.fromkeys([*table.index, "mean_hr", *CHECKS, *adjust_for, "n_records"]))
    settings = {"groups": list(pair), "paired": paired, "beats": beats, "tolerance": tolerance}
    settings |= {"covariates": adjusted_for, "test": "paired t" if paired else "Welch's t"}
    settings |= {"correction": "Holm", "confidence": statistics.CONFIDENCE}
    return Comparison(
        table.rename_axis("measure").to_xarray().assign_attrs(settings),
        _as_dataset(a[columns], b[columns], pair),
        [_describe(recording) for recording in recordings],
        skipped,
        doubts,
        notes,
    )


def _listed(names: Any, default: Any) -> list[str]:
    names = default if names is None else [names] if isinstance(names, str) else names
    return list(dict.fromkeys(map(str, names)))


def _two_groups(rows: list[Row], wanted: Any) -> tuple[list[Row], tuple[str, str]]:
    known = {row.group.casefold(): row.group for row in rows if row.group}
    sizes = [f"{name!r} ({sum(row.group == name for row in rows)})" for name in known.values()]
    found = f"The sheet's groups are {', '.join(sizes[:8]) or 'none'}{', ...' * (len(sizes) > 8)}"
    keys = list(dict.fromkeys(name.strip().casefold() for name in _listed(wanted, known)))
    if wanted is None and len(keys) != 2:
        advice = ": correct the sheet, or choose two with groups (--groups A B)" * (len(keys) > 2)
        raise InputError(f"{found}; a comparison needs two{advice}.")
    if len(keys) != 2 or not set(keys) <= known.keys():
        raise InputError(f"{found}; groups is {wanted!r}, and must name two of them.")
    pair = (known[keys[0]], known[keys[1]])
    return [row for row in rows if row.group in (*pair, "")], pair


def _is_paired(rows: list[Row], pair: tuple[str, str], paired: bool | None) -> bool:
    a, b = ({row.subject for row in rows if row.group == name} - {""} for name in pair)
    if paired and not a & b:
        raise InputError("No subject is in both groups; pairs need a column 'subject' naming them.")
    if paired is None and 0 < 2 * len(a & b) <= len(a | b):
        raise InputError(
            f"{len(a & b)} of {len(a | b)} subjects are in both groups, such as {min(a & b)!r}. "
            "Correct the sheet, or set paired=True (--paired) to compare those alone, or "
            "paired=False (--unpaired) if they are different people."
        )
    return bool(a & b) if paired is None else bool(paired)


def _each(
    recordings: list[_Recording], task: str, show: bool, step: Callable[..., None], option: Any
) -> None:
    """Take each sound recording through one step. A refusal stops that recording alone."""
    sound, began = [r for r in recordings if not r.error], time.monotonic()
    bar = progress_bar(sound, show=show, desc=task, unit="file", delay=_PATIENCE, leave=False)
    for number, recording in enumerate(bar, 1):
        if show and bar.disable and time.monotonic() - began > _PATIENCE:
            print(f"{task} [{number}/{len(sound)}]", file=sys.stderr)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ReliabilityWarning)
            try:
                step(recording, option)
            except InputError as error:
                source = recording.row.data
                recording.error = str(error).removeprefix(f"{source}: ")
            except OSError as error:
                recording.error = f"{error.strerror or error}."
        for one in caught:
            if issubclass(one.category, ReliabilityWarning):
                text = str(one.message).replace("--start and --stop", "the sheet's start and stop")
                recording.doubts.append(text)
            else:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def _read(recording: _Recording, options: dict[str, Any]) -> None:
    row = recording.row
    for what, absent in (("file", row.data is None), ("group", not row.group)):
        if absent:
            raise InputError(f"Its {what} is empty in the sheet.")
    if not row.subject:
        raise InputError("Its subject is empty in the sheet.")
    span: dict[str, Any] = {"start": seconds(row.start), "stop": seconds(row.stop)}
    record = recording.record = cleaned_record(row.data, **span, **options)
    recording.about = span | {
        "n_available": int(record["rr"].count()),
        "assumptions": list(record.attrs.get("assumptions", ())),
    }


def _drop_repeats(recordings: list[_Recording]) -> None:
    """Leave out a second copy of the same beats, which would count as new evidence."""
    seen: dict[bytes, _Recording] = {}
    for recording in (r for r in recordings if not r.error):
        digest = hashlib.sha256(recording.record["rr"].values.round(6).tobytes()).digest()
        if (first := seen.setdefault(digest, recording)) is not recording:
            recording.error = f"It holds the same beats as {first.row.name}, listed before it."


def _check_enough(recordings: list[_Recording], pair: tuple[str, str]) -> None:
    for name in pair:
        mine = [r for r in recordings if r.row.group == name]
        if (count := len({r.row.subject for r in mine if not r.error})) < 2:
            reasons = [f" {r.row.name}: {r.error}" for r in recordings if r.error]
            more = f" {len(reasons) - 3} more are left out." * (len(reasons) > 3)
            raise InputError(
                f"The group {name!r} has {count} usable subject{'s' * (count != 1)}; each needs "
                f"at least 2.{''.join(reasons[:3])}{more}"
            )


def _equal_length(recordings: list[_Recording], pair: tuple[str, str], beats: int | None) -> int:
    """Choose the number of beats, and leave out the recordings that have fewer."""
    sound = [(r, r.about["n_available"]) for r in recordings if not r.error]
    advice = ""
    if beats is None:  # One stub of a file must not cut all the others down to its size.
        usual = {g: np.median([n for r, n in sound if r.row.group == g]) for g in pair}
        enough = [n for r, n in sound if 2 * n >= usual[r.row.group] and n >= FEWEST_BEATS]
        beats = min(enough, default=FEWEST_BEATS)
        advice = " To keep it, lower beats (--beats)."
    for recording, count in sound:
        if count < beats:
            recording.error = f"It has {count:,} usable beats, and {beats:,} are needed."
            recording.error += advice * (count >= FEWEST_BEATS)
    return beats


def _measure(recording: _Recording, beats: int) -> None:
    found = analyze(recording.record, beats=beats, n_surrogates=0, intervals=False)
    counts = found.counts
    recording.record, recording.skipped = None, found.skipped
    recording.values = {
        **{name: found[name] for name in MEASURES},
        "tick_ms": 1000 * (found.tick or 0),
        "percent_removed": 100 * counts["n_removed"] / counts["n_read"],
        **{cause: float(cause in found.causes) for cause in CAUSES},
    }


def _subjects(
    recordings: list[_Recording],
    covariates: pd.DataFrame,
    pair: tuple[str, str],
    paired: bool,
    doubts: list[tuple[str, str]],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a table for each group, with a row for each subject: the mean of their records."""
    values = pd.DataFrame([r.values for r in recordings]).join(covariates)
    tables = []
    for name in pair:
        mine = [at for at, r in enumerate(recordings) if r.row.group == name and not r.error]
        owners = np.array([recordings[at].row.subject for at in mine])
        people = values.iloc[mine].groupby(owners, sort=False)
        tables.append(people.mean().assign(n_records=people.size()))
    a, b = tables
    if not paired:
        return a, b
    both = a.index.intersection(b.index, sort=False)
    if alone := list(a.index.symmetric_difference(b.index)):
        doubts.append(("unpaired", f"Left out for lack of one state: {_some(alone)}."))
    if both.size < 2:
        raise InputError(f"{both.size} of the subjects can be measured in both states; 2 must be.")
    return a.loc[both], b.loc[both]


def _contrasts(
    a: pd.DataFrame,
    b: pd.DataFrame,
    names: list[str],
    paired: bool,
    recordings: list[_Recording],
    doubts: list[tuple[str, str]],
) -> tuple[pd.DataFrame, dict[str, str]]:
    found, skipped = {}, {}
    for name in names:
        why = next((r.skipped[name] for r in recordings if name in r.skipped), "")
        try:
            found[name] = statistics.contrast(a[name], b[name], paired=paired)
        except InputError as error:
            skipped[name] = why or str(error)
            continue
        if lacking := len(a) + len(b) - found[name]["n_a"] - found[name]["n_b"]:
            text = (
                f"{name} leaves out {lacking // (1 + paired)} of the subjects, who may differ from "
                f"the rest. The first reason: {why}"
            )
            doubts.append(("missing", text))
    if not found:
        raise InputError(f"No measure can be compared. {names[0]}: {skipped[names[0]]}")
    return pd.DataFrame.from_dict(found, orient="index"), skipped


def _adjust(
    table: pd.DataFrame,
    a: pd.DataFrame,
    b: pd.DataFrame,
    covariates: list[str],
    paired: bool,
    notes: list[str],
) -> list[str]:
    """Fill in the adjusted differences, and return the covariates that they allow for."""
    if paired:  # Each person's change, against the changes in the covariates.
        data, group = a - b, np.ones(len(a))
        if steady := [name for name in covariates if not (data[name].abs() > 0).any()]:
            notes.append(
                f"Pairing already allows for {_some(_headings(steady))}: the same in both states."
            )
        covariates = [name for name in covariates if name not in steady]
        others = data[covariates].to_numpy()
    else:
        data, group = pd.concat([a, b]), np.repeat([1.0, 0.0], [len(a), len(b)])
        others = np.column_stack([np.ones(len(data)), data[covariates] - data[covariates].mean()])
    if lacking := list(data.index[data[covariates].isna().any(axis=1)]):
        notes.append(f"For lack of a covariate, the adjustment leaves out {_some(lacking)}.")
    reasons: dict[str, list[str]] = {}
    for name in table.index.difference(covariates, sort=False) if covariates else ():
        try:
            found = statistics.adjusted(data[name].to_numpy(), group, others)
            table.loc[name, list(found)] = list(found.values())
        except InputError as error:
            reasons.setdefault(str(error), []).append(name)
    notes += [f"No adjustment of {_some(names)}: {why}." for why, names in reasons.items()]
    return _headings(covariates)


def _headings(covariates: list[str]) -> list[str]:
    """Name a column of categories once, and not once for each category."""
    return list(dict.fromkeys(name.partition(" = ")[0] for name in covariates))


def _record_doubts(recordings: list[_Recording]) -> Iterator[tuple[str, str]]:
    if doubted := [r for r in recordings if r.doubts and not r.error]:
        names = _some([r.row.name for r in doubted])
        yield "record", f"There are doubts about {names}. The first: {doubted[0].doubts[0]}"


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)


def _as_dataset(a: pd.DataFrame, b: pd.DataFrame, pair: tuple[str, str]) -> xr.Dataset:
    both = pd.concat([a, b])
    labels = {"subject": both.index.tolist(), "group": [pair[0]] * len(a) + [pair[1]] * len(b)}
    variables = {name: ("row", both[name].to_numpy()) for name in both}
    return xr.Dataset(variables, {key: ("row", text) for key, text in labels.items()})


def _describe(recording: _Recording) -> dict[str, Any]:
    row = recording.row
    return {
        "file": row.name,
        "group": row.group,
        "subject": row.subject,
        "status": "error" if recording.error else "ok",
        "error": recording.error,
        **recording.about,
        "warnings": list(dict.fromkeys(recording.doubts)),
    }
