"""One call from a file, a record or an array to the book's measures of it."""

import os
import warnings
from copy import deepcopy
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.analysis import explanations, hypotheses, measures
from nlcorr.analysis.findings import MEASURES, Analysis
from nlcorr.analysis.intervals import confidence_intervals
from nlcorr.analysis.text import with_flags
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
from nlcorr.methods.ordinary import ORDINARY, ordinary_measure
from nlcorr.recordings.cleaning import RR_RANGE, before_cleaning, clean, range_advice
from nlcorr.recordings.dropouts import find_dropouts
from nlcorr.recordings.readers import read_rr, read_series
from nlcorr.recordings.readers.read import record_from_array

__all__ = ["Analysis", "analyze"]

_MIN_SURROGATES = 19  # The fewest with which p can reach 0.05.
_LONG_RECORD = 25_000
# Cleaning has cut the crests off deep breathing if it removed this share of a rhythm this strong.
_CRESTS, _DEEP_BREATHING = 0.01, 0.4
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

    The verdict rests on :func:`clustering_test`. The other measures are
    :func:`irreversibility_test`, the nonlinearity index :math:`\Delta` with its floor and plain
    p-value, the p-value of :func:`robust_test`, the magnitude and sign exponents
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
        As for :func:`clean`. Drop-outs are removed too, unless it is None.
    rr_range : (float, float), optional
        The shortest and longest believable interval in seconds; by default 0.25 and 2.
    increments : bool
        ``False`` when a series that is not a heartbeat already holds changes, such as returns.
    log : bool
        Take the logarithm of a series that is not a heartbeat, as is usual for prices.
    n_surrogates : int, optional
        At least 19, or 0 to leave out the plain and robust tests. By default 199, or 39 above
        25,000 values.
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
            "heartbeat=False."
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
        Series.parse(values, nan_policy="omit").rules.check(values)  # No length would mend these.
        found = measures.measure_series(values, increments=increments, log=log, noun=noun)
        if heartbeat:
            _ordinary(found, record)
        else:
            found.skip("Only for heartbeats.", *ORDINARY)
        hypotheses.without_surrogates(found, values, increments)
        if n_surrogates is None:
            n_surrogates = 199 if values.size <= _LONG_RECORD else 39
        ends = {}
        if intervals:  # With a copy of the seed, so that the tests do not depend on this step.
            ends = confidence_intervals(
                values, found.values, increments=increments, log=log, random=deepcopy(random)
            )
            ends |= {name: pair for name, pair in found.intervals.items() if name in MEASURES}
        hypotheses.with_surrogates(
            found, values, progress, n_surrogates=n_surrogates, increments=increments, rng=random
        )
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
        "n_surrogates": int(n_surrogates),
        "seed": int(rng) if isinstance(rng, int | np.integer) else None,
        "kw_method": measures.kw_method(values, log),
        **measures.settings(),
    }
    numbers = {name: found.values[name] for name in MEASURES}
    skipped = {name: found.skipped[name] for name in MEASURES if name in found.skipped}
    dataset = xr.Dataset(numbers | found.curves, attrs=settings)
    result = Analysis(record, dataset, skipped, [], ends, checks)
    doubts = [w.message for w in caught if isinstance(w.message, ReliabilityWarning)]
    doubts += explanations.doubts(result, breathing)
    for other in (w for w in caught if not issubclass(w.category, ReliabilityWarning)):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    for doubt in doubts:
        result.warnings.append(with_flags(doubt))
        result.options.update(doubt.options)
        warnings.warn(doubt, stacklevel=2)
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
        limits = RR_RANGE if rr_range is None else rr_range
        record = clean(record, tolerance=tolerance, rr_range=limits, dropouts=tolerance is not None)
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
        advice = range_advice(recorded, record.attrs.get("rr_range", RR_RANGE))
        raise InputError(advice, rr_range=[])
    return record


def _first(record: xr.Dataset, variable: str, count: int, noun: str) -> xr.Dataset:
    usable = np.flatnonzero(record[variable].notnull())
    if usable.size < count:
        raise InputError(
            f"{count:,} {noun} were asked for, but only {usable.size:,} are usable; lower $beats.",
            beats=[],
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
            text = f"The series falls to {np.nanmin(values):g}; $log needs positive values."
            raise InputError(text, log=[])
        values = np.log(values)
    known = data.attrs if isinstance(data, xr.DataArray) else {}
    attrs = {
        key: known[key] for key in ("source", "format", "column", "assumptions") if key in known
    }
    coords = {"time": ("time", position[inside])}
    if isinstance(data, xr.DataArray) and (dates := data[data.dims[0]].values).dtype.kind == "M":
        coords["date"] = ("time", dates[inside])
    return xr.Dataset({"value": ("time", values)}, coords, attrs)


def _ordinary(found: measures.Measured, record: xr.Dataset) -> None:
    for name in ORDINARY:
        with found.attempt(name):
            found.values[name] = ordinary_measure(name, record["rr"].values, record["time"].values)


def look_for_causes(record: xr.Dataset, increments: bool = True) -> tuple[dict[str, Check], bool]:
    """Return the checks, and whether cleaning seems to have cut the crests off deep breathing."""
    if "rr" not in record:
        return examine(record["value"].values, increments=increments, heartbeat=False), False
    recorded = before_cleaning(record)
    # Removed or not, drop-outs must not pass for early beats.
    dropouts = record["removed"].values == "dropout"
    if "n_dropout" not in record.attrs:
        dropouts = find_dropouts(recorded, record.attrs.get("rr_range", RR_RANGE)[0])
    recorded[dropouts] = np.nan
    checks = examine(record["rr"].values, recorded=recorded)
    if np.mean(record["removed"].values == "outlier") < _CRESTS or checks["ectopy"].present:
        return checks, False
    rhythm = steady_rhythm(np.diff(recorded))
    if breathing := rhythm.present and rhythm.facts["share"] > _DEEP_BREATHING:
        checks["rhythm"] = rhythm
    return checks, bool(breathing)
