"""One call from a file, a record or an array to the book's measures of it."""

import os
import warnings
from copy import deepcopy
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.analysis import measures
from nlcorr.analysis.explanations import grave_causes
from nlcorr.analysis.findings import MEASURES, Analysis
from nlcorr.analysis.intervals import confidence_intervals
from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import (
    Floats,
    Seed,
    generator,
    number_between,
    real_array,
    whole_number,
)
from nlcorr.methods.common.series import Series
from nlcorr.methods.nonlinearity.causes import Check, examine, steady_rhythm
from nlcorr.methods.nonlinearity.index import nonlinearity_test
from nlcorr.methods.nonlinearity.robust import MIN_LENGTH, REASONS, robust_test
from nlcorr.methods.ordinary import ORDINARY, ordinary_measure
from nlcorr.recordings.cleaning import RR_RANGE, before_cleaning, clean, range_advice
from nlcorr.recordings.readers import read_rr, read_series
from nlcorr.recordings.readers.read import record_from_array

__all__ = ["Analysis", "analyze"]

_MIN_SURROGATES = 19  # The fewest with which p can reach 0.05.
_LONG_RECORD = 25_000
_MOST_LOST = 0.05
_TABLE_OPTIONS = ("column", "sheet", "decimal", "encoding", "missing")


def analyze(
    data: Any,
    *,
    start: float | None = None,
    stop: float | None = None,
    beats: int | None = None,
    heartbeat: bool = True,
    tolerance: float | None = 0.2,
    rr_range: tuple[float, float] | None = None,
    increments: bool = True,
    log: bool = False,
    n_surrogates: int | None = None,
    intervals: bool = True,
    rng: Seed = 0,
    progress: bool = False,
    **read_options: Any,
) -> Analysis:
    r"""Clean one record, measure it, test it for nonlinearity, and look for the dull causes.

    The measures are the nonlinearity index :math:`\Delta` with its floor and plain p-value, the
    p-value of :func:`robust_test`, on which the verdict rests, the magnitude and sign exponents
    over three ranges of scale, two symbolic entropies and, for a heartbeat, the
    :func:`ordinary_measures`. Their settings are fixed, so that results can be compared. A measure
    that the record cannot supply is NaN, and ``skipped`` says why. This is not a diagnostic tool.

    Parameters
    ----------
    data : path, binary file, xarray.Dataset or array_like
        A file for :func:`read_rr`, a record, or the intervals alone, whose unit is detected as in
        a file. A record that :func:`clean` returned is not cleaned again.
    start, stop : float, optional
        Keep the intervals that end after ``start`` and no later than ``stop``, in seconds from the
        start of the record. For other series, keep ``data[start:stop]``.
    beats : int, optional
        Keep only the first so many usable intervals (or values) of that range, so that records can
        be compared at equal length. A record with fewer is refused.
    heartbeat : bool
        ``False`` for any other series: a file goes to :func:`read_series`, nothing is cleaned,
        and NaN is a gap.
    tolerance : float or None
        As for :func:`clean`.
    rr_range : (float, float), optional
        The shortest and longest believable interval in seconds; by default 0.25 and 2.
    increments : bool
        ``False`` when a series that is not a heartbeat already holds changes, such as returns.
    log : bool
        Take the logarithm of a series that is not a heartbeat, as is usual for prices.
    n_surrogates : int, optional
        At least 19, or 0 to leave the tests out. By default 199, or 39 above 25,000 values.
    intervals : bool
        ``False`` leaves out the 95% intervals, to save time.
    rng : int or numpy.random.Generator or None
        The seed of the surrogates. It is fixed by default, so that a result can be repeated.
    progress : bool
        On a terminal, show a progress bar when the plain test takes more than two seconds.
    **read_options
        ``unit``, ``column``, ``missing`` and the other options of the reader.

    Returns
    -------
    Analysis
        Print it for a summary in words; ``result["delta"]`` is one number, and
        ``result.measures`` is a Dataset of them all.

    Warns
    -----
    ReliabilityWarning
        If more than 5% of the record is removed or missing, or a dull cause is strong enough to
        spoil every measure.

    Examples
    --------
    >>> import nlcorr
    >>> result = nlcorr.analyze(nlcorr.example_rr(), stop=600, n_surrogates=19)
    >>> result["delta"] > result["noise_floor"]
    True
    >>> result.skipped["sign_alpha_long"]
    'Needs 8,193 beats; has ...'
    >>> result.causes
    ['distortion']
    """
    if heartbeat and (log or not increments):
        raise InputError(
            "log and increments=False are for series that are not heartbeats; also set "
            "heartbeat=False (--series)."
        )
    if n_surrogates is not None and whole_number(n_surrogates, "n_surrogates", minimum=0):
        whole_number(n_surrogates, "n_surrogates", minimum=_MIN_SURROGATES)
    if beats is not None:
        beats = whole_number(beats, "beats", minimum=2)
    random = generator(rng)
    bounds = _bounds(start, stop)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReliabilityWarning)
        noun = "beats" if heartbeat else "values"
        if heartbeat:
            record = cleaned_record(
                data, start=start, stop=stop, tolerance=tolerance, rr_range=rr_range, **read_options
            )
        else:
            record = _other_series(data, bounds, log, {**read_options, "rr_range": rr_range})
        variable = "rr" if heartbeat else "value"
        if beats is not None:
            record = _first(record, variable, beats, noun)
        values = record[variable].values
        _check(values)
        found = measures.measure_series(values, increments=increments, log=log, noun=noun)
        _ordinary(found, record if heartbeat else None)
        count = (
            (199 if values.size <= _LONG_RECORD else 39) if n_surrogates is None else n_surrogates
        )
        # Each step starts from the same seed, so that none depends on whether another was taken.
        ends = {}
        if intervals:
            ends = confidence_intervals(
                values, found.values, increments=increments, log=log, random=deepcopy(random)
            )
        _robust_test(found, values, increments, int(count), deepcopy(random), noun)
        _test(found, values, increments, int(count), random, progress)
        checks, breathing = look_for_causes(record, increments)

    settings = {
        "heartbeat": bool(heartbeat),
        "start": None if start is None else bounds[0],
        "stop": None if stop is None else bounds[1],
        "beats": beats,
        "tolerance": record.attrs.get("tolerance"),
        "rr_range": list(record.attrs["rr_range"]) if "rr_range" in record.attrs else None,
        "increments": bool(increments),
        "log": bool(log),
        "n_surrogates": int(count),
        "seed": int(rng) if isinstance(rng, int | np.integer) else None,
        "kw_method": "kw" if log else measures.kw_method(values),
        **measures.settings(),
    }
    numbers = {name: found.values[name] for name in MEASURES}
    skipped = {name: found.skipped[name] for name in MEASURES if name in found.skipped}
    doubts = [str(w.message) for w in caught if issubclass(w.category, ReliabilityWarning)]
    dataset = xr.Dataset(numbers | found.curves, attrs=settings)
    result = Analysis(record, dataset, skipped, doubts, ends, checks)
    doubts += _losses(result, breathing) + grave_causes(checks, heartbeat, values.size)
    for other in (w for w in caught if not issubclass(w.category, ReliabilityWarning)):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    for doubt in doubts:
        warnings.warn(doubt, ReliabilityWarning, stacklevel=2)
    return result


def _bounds(start: Any, stop: Any) -> tuple[float, float]:
    low = -np.inf if start is None else number_between(start, "start", 0, np.inf, closed=True)
    high = np.inf if stop is None else number_between(stop, "stop", max(low, 0), np.inf)
    return low, high


def _is_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike) or hasattr(data, "read")


def _only(options: dict[str, Any], allowed: tuple[str, ...], what: str) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() - allowed:
        raise InputError(f"The option {name} does not apply to {what}; leave it out.")
    return given


def _one_series(data: Any) -> Floats:
    series = Series.parse(data, nan_policy="omit")
    if series.batch_dims:
        raise InputError(f"The data have shape {series.data.shape}; analyze takes one series.")
    return real_array(series.data, "The series")


def cleaned_record(
    data: Any,
    *,
    start: float | None = None,
    stop: float | None = None,
    tolerance: float | None = 0.2,
    rr_range: tuple[float, float] | None = None,
    **options: Any,
) -> xr.Dataset:
    """Read a heartbeat, clean it and cut it to a range of time, as :func:`analyze` does."""
    bounds, numbers = _bounds(start, stop), ("unit", "kind", "sampling_rate")
    if _is_file(data):
        given = _only(options, numbers + _TABLE_OPTIONS, "a file")
        record = read_rr(data, rr_range=rr_range, **given)
    elif isinstance(data, xr.Dataset):
        _only(options, (), "a record")
        record = data
    elif isinstance(data, xr.DataArray) and data.attrs.get("units") == "s":
        _only(options, (), "intervals that are labelled as seconds")
        record = data.compute().to_dataset(name="rr").assign_attrs(data.attrs)
    else:
        record = record_from_array(
            _one_series(data),
            rr_range=rr_range,
            **_only(options, (*numbers, "missing"), "an array"),
        )
    if not {"rr", "rr_recorded", "removed", "time"} <= set(record.variables):
        record = clean(
            record, tolerance=tolerance, rr_range=RR_RANGE if rr_range is None else rr_range
        )
    time = record["time"].values
    if time.dtype.kind not in "iuf":
        raise InputError(
            f"The record's time holds {time.dtype}; it must be seconds from the start."
        )
    inside = (time > bounds[0]) & (time <= bounds[1])
    if not inside.any():
        raise InputError(
            f"No beat lies in the time range; the record runs from {time[0]:.0f} s to "
            f"{time[-1]:.0f} s."
        )
    record = record.isel(beat=inside)
    recorded, outside = record["rr_recorded"].values, record["removed"].values == "out_of_range"
    if 2 * outside.sum() > np.sum(~np.isnan(recorded)):
        raise InputError(range_advice(recorded, record.attrs.get("rr_range", RR_RANGE)))
    return record


def _first(record: xr.Dataset, variable: str, count: int, noun: str) -> xr.Dataset:
    usable = np.flatnonzero(record[variable].notnull())
    if usable.size < count:
        raise InputError(
            f"{count:,} {noun} were asked for, but only {usable.size:,} are usable; lower beats "
            "(--beats)."
        )
    return record.isel({record[variable].dims[0]: slice(usable[count - 1] + 1)})


def _other_series(
    data: Any, bounds: tuple[float, float], log: bool, options: dict[str, Any]
) -> xr.Dataset:
    if _is_file(data):
        given = _only(options, _TABLE_OPTIONS, "a series that is not a heartbeat")
        data = read_series(data, **given)
    else:
        _only(options, (), "an array")
    values = _one_series(data)
    position = np.arange(values.size)
    inside = (position >= bounds[0]) & (position < bounds[1])
    if not inside.any():
        raise InputError(f"No value lies in the range; the series has {values.size:,}.")
    values = values[inside]
    if log:
        if (values <= 0).any():
            raise InputError(
                f"The series falls to {np.nanmin(values):g}; log needs positive values."
            )
        values = np.log(values)
    known = data.attrs if isinstance(data, xr.DataArray) else {}
    attrs = {
        key: known[key] for key in ("source", "format", "column", "assumptions") if key in known
    }
    return xr.Dataset({"value": ("time", values)}, {"time": position[inside]}, attrs)


def _check(values: Floats) -> None:
    """Refuse a series of which no length would be enough."""
    Series.parse(values, nan_policy="omit").rules.check(values)


def _test(
    found: measures.Measured,
    values: Floats,
    increments: bool,
    count: int,
    random: np.random.Generator,
    progress: bool,
) -> None:
    with found.attempt("p_value", "sigma"):
        if "delta" in found.skipped:
            raise InputError(found.skipped["delta"])
        if not count:
            raise InputError("No surrogates were asked for.")
        test = nonlinearity_test(
            values,
            n_surrogates=count,
            max_lag=measures.MAX_LAG,
            increments=increments,
            rng=random,
            nan_policy="omit",
            progress=progress,
        )
        found.values.update(p_value=test["p_value"].item(), sigma=test["sigma"].item())
        found.curves["null"] = test["null"]


def _robust_test(
    found: measures.Measured,
    values: Floats,
    increments: bool,
    count: int,
    random: np.random.Generator,
    noun: str,
) -> None:
    with found.attempt("robust_p_value"):
        if not count:
            raise InputError("No surrogates were asked for.")
        test = robust_test(
            values, n_surrogates=count, increments=increments, rng=random, nan_policy="omit"
        )
        reason = test["reason"].item()
        if reason == REASONS["short"]:
            raise InputError(f"Needs {MIN_LENGTH:,} {noun}; has {np.sum(~np.isnan(values)):,}.")
        if reason:
            raise InputError(f"{reason[0].upper()}{reason[1:]}.")
        found.values["robust_p_value"] = test["p_value"].item()
        found.curves.update(robust_statistic=test["statistic"], robust_null=test["null"])


def _ordinary(found: measures.Measured, record: xr.Dataset | None) -> None:
    for name in ORDINARY:
        with found.attempt(name):
            if record is None:
                raise InputError("Only for heartbeats.")
            found.values[name] = ordinary_measure(name, record["rr"].values, record["time"].values)


def look_for_causes(record: xr.Dataset, increments: bool = True) -> tuple[dict[str, Check], bool]:
    """Return the checks, and whether cleaning seems to have cut the crests off deep breathing."""
    if "rr" not in record:
        return examine(record["value"].values, increments=increments, heartbeat=False), False
    recorded = before_cleaning(record)
    checks = examine(record["rr"].values, recorded=recorded)
    if np.mean(record["removed"].values == "outlier") < 0.01 or checks["ectopy"].present:
        return checks, False
    rhythm = steady_rhythm(np.diff(recorded))
    if breathing := rhythm.present and rhythm.facts["share"] > 0.4:
        checks["rhythm"] = rhythm
    return checks, bool(breathing)


def _losses(result: Analysis, breathing: bool) -> list[str]:
    counts = result.counts
    lost = (counts["n_removed"] + counts["n_gaps"]) / (counts["n_read"] + counts["n_gaps"])
    if result.heartbeat and counts["duration"] > 0:  # One gap may stand for many beats.
        lost = max(lost, 1 - result.record["rr"].sum().item() / counts["duration"])
    text = f"{lost:.0%} of the record is removed or missing. "
    if breathing:
        return [
            f"{text}The intervals swing in a steady cycle, as in deep breathing, so those removed "
            "are probably normal beats. Keep them with a larger --tolerance, such as 0.4, or 'off'."
        ]
    if lost <= _MOST_LOST:
        return []
    text += "Artefacts that remain, and the joins between the pieces, may account for the results."
    if counts["n_outlier"] > _MOST_LOST / 2 * counts["n_read"] and "ectopy" not in result.causes:
        text += " If the large swings are real, as in deep breathing, raise --tolerance."
    return [text]
