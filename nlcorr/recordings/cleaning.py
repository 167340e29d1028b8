"""The one rule by which doubtful intervals are removed from a record."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, number_between, real_array, whole_number
from nlcorr.recordings.dropouts import Flags, find_dropouts

__all__ = ["clean"]

REASONS = ("missing", "abnormal", "out_of_range", "outlier")
"""Why an interval may be removed, in the order in which the tests are made."""
ALL_REASONS = (*REASONS, "dropout")
"""With the one that must be asked for."""

RR_RANGE = (0.25, 2.0)

# Intervals on a clock grid land exactly on the limits, where rounding must not decide their fate.
_SLACK = 1e-9


def clean(
    record: Any,
    *,
    rr_range: tuple[float, float] = RR_RANGE,
    tolerance: float | None = 0.2,
    window: int = 5,
    dropouts: bool = False,
) -> xr.Dataset:
    r"""Replace doubtful RR intervals by NaN, and count them by reason.

    An interval is removed by the first of these tests that it fails:

    ``missing``
        It has no value.
    ``abnormal``
        One of its two beats is not labelled normal (if the record has labels).
    ``dropout``
        Only with ``dropouts=True``: it looks like poor contact. It is near a whole multiple of
        the slow baseline, as when beats are missed, or it lies in a burst of noise.
    ``out_of_range``
        It is not strictly between 0.25 s and 2 s.
    ``outlier``
        It is more than 20% from the running median of the intervals that passed so far:

        .. math:: |r_i - m_i| > 0.2\,m_i, \qquad m_i = \mathrm{median}(r_{i-2}, \dots, r_{i+2}).

    Nothing is interpolated. One NaN is also inserted wherever the record says that beats are
    absent. Analyse the result with ``nan_policy="omit"``, so that no increment spans a gap.

    The median follows bigeminy and runs of three or more early beats, so these pass; and very
    deep breathing is cut as if it were artefact. :func:`analyze` reports all three.

    Parameters
    ----------
    record : xarray.Dataset or array_like
        A record with ``rr`` over ``beat``, and optionally the flags ``normal`` and ``gap_before``;
        or the intervals alone. Intervals are in seconds.
    rr_range : (float, float)
        The shortest and longest believable interval in seconds, ends excluded.
    tolerance : float or None
        The largest accepted distance from the running median, as a fraction of it. None turns
        this test off.
    window : int
        The odd number of intervals in the running median, mirrored at the record's ends.
    dropouts : bool
        Also remove drop-outs, as :func:`analyze` and :func:`compare` do.

    Returns
    -------
    xarray.Dataset
        The record with ``rr`` cleaned, the values before cleaning in ``rr_recorded``, and the
        reason in ``removed`` (empty if kept, ``"gap"`` for an inserted NaN). ``attrs`` holds the
        settings, ``n_intervals``, ``n_kept``, ``n_removed``, ``fraction_removed``, ``n_gaps``
        and a count for each reason, such as ``n_outlier``.

    Examples
    --------
    >>> import nlcorr
    >>> cleaned = nlcorr.clean([0.80, 0.82, 0.81, 1.63, 0.79, 0.80, 0.10, 0.81])
    >>> cleaned["rr"].values
    array([0.8 , 0.82, 0.81,  nan, 0.79, 0.8 ,  nan, 0.81])
    >>> cleaned.attrs["n_outlier"], cleaned.attrs["n_out_of_range"]
    (1, 1)
    """
    low, high = _limits(rr_range)
    window = whole_number(window, "window", minimum=3)
    if window % 2 == 0:
        raise InputError(f"window is {window}; it must be odd, to be centred on an interval.")
    if tolerance is not None:
        tolerance = number_between(tolerance, "tolerance", 0, np.inf)
    record = _as_record(record)
    rr = record["rr"].values

    failures = {"missing": np.isnan(rr), "abnormal": ~_flag(record, "normal", default=True)}
    if dropouts:
        failures["dropout"] = find_dropouts(rr, low)
    failures["out_of_range"] = ~_in_range(rr, low, high)
    reason = np.select(list(failures.values()), list(failures), "")
    passed = np.flatnonzero(reason == "")
    if tolerance is not None and passed.size:
        median = _running_median(rr[passed], window)
        reason[passed[np.abs(rr[passed] - median) > (tolerance + _SLACK) * median]] = "outlier"
    kept = int(np.sum(reason == ""))
    counts = {name: int(np.sum(reason == name)) for name in (*failures, "outlier")}
    _check_outcome(rr, counts, (low, high))

    gaps = _flag(record, "gap_before", default=False)
    cleaned = record.drop_vars("gap_before", errors="ignore").assign(
        rr=record["rr"].copy(data=np.where(reason == "", rr, np.nan)),
        rr_recorded=record["rr"],
        removed=("beat", reason),
    )
    return _mark_gaps(cleaned, gaps).assign_attrs(
        rr_range=(low, high),
        tolerance=tolerance,
        window=window,
        n_intervals=rr.size,
        n_kept=kept,
        n_removed=rr.size - kept,
        fraction_removed=(rr.size - kept) / rr.size,
        n_gaps=int(gaps.sum()),
        **{f"n_{name}": count for name, count in counts.items()},
    )


def before_cleaning(cleaned: xr.Dataset) -> Floats:
    """Return a cleaned record's intervals with its odd beats put back, and NaN for the rest."""
    recorded = cleaned["rr_recorded"].values
    low, high = cleaned.attrs.get("rr_range", RR_RANGE)
    return np.where(_in_range(recorded, low, high), recorded, np.nan)


def range_advice(rr: Floats, limits: tuple[float, float]) -> str:
    """Say how many intervals lie outside the believable range, and what to do with ``rr_range``."""
    present = rr[~np.isnan(rr)]
    return (
        f"{np.sum(~_in_range(present, *limits)):,} of {present.size:,} intervals lie outside "
        f"{limits[0]:g}-{limits[1]:g} s; their median is {np.median(present):.3g} s. Check the "
        "unit, or for a faster or slower heart set $rr_range to its limits in seconds."
    )


def _in_range(rr: Floats, low: float, high: float) -> Flags:
    return (rr > low * (1 + _SLACK)) & (rr < high * (1 - _SLACK))


def _limits(rr_range: Any) -> tuple[float, float]:
    limits = real_array(rr_range, "rr_range")
    if limits.shape != (2,) or not 0 <= limits[0] < limits[1]:
        raise InputError(
            f"rr_range is {rr_range!r}; it must be (low, high) in seconds, with 0 <= low < high."
        )
    return float(limits[0]), float(limits[1])


def _as_record(record: Any) -> xr.Dataset:
    """Return a Dataset with float ``rr`` and the coordinate ``time``, both over ``beat``."""
    if isinstance(record, xr.DataArray):
        record = record.to_dataset(name="rr")
    elif not isinstance(record, xr.Dataset):
        values = real_array(record, "The record")
        record = xr.DataArray(values).to_dataset(name="rr")
    if "rr" not in record:
        raise InputError(f"The record holds {list(record)}; it must have a variable 'rr'.")
    rr = record["rr"]
    if rr.ndim != 1 or not rr.size:
        raise InputError(f"The record has shape {rr.shape}; it must be one series of intervals.")
    if rr.dims != ("beat",):
        record = record.drop_indexes(rr.dims, errors="ignore").rename_dims({rr.dims[0]: "beat"})
    values = real_array(rr.values, "The record")
    record = record.assign(rr=("beat", values, {"units": "s", **rr.attrs}))
    if "time" not in record:
        elapsed = np.cumsum(np.where(np.isfinite(values) & (values > 0), values, 0))
        record = record.assign_coords(time=("beat", elapsed, {"units": "s"}))
    return record


def _flag(record: xr.Dataset, name: str, *, default: bool) -> Flags:
    if name not in record:
        return np.full(record.sizes["beat"], default)
    flag = record[name]
    if flag.dims != ("beat",) or flag.dtype != bool:
        raise InputError(
            f"The record's {name!r} holds {flag.dtype} over {flag.dims}; "
            "it must hold one True or False for each interval."
        )
    return flag.values


def _running_median(values: Floats, window: int) -> Floats:
    half = window // 2
    windows = sliding_window_view(np.pad(values, half, mode="reflect"), window)
    return np.partition(windows, half, axis=1)[:, half]


def _check_outcome(rr: Floats, counts: dict[str, int], limits: tuple[float, float]) -> None:
    """Refuse a record in the wrong unit, or one of which nothing is left."""
    present = rr[np.isfinite(rr)]
    mostly_outside = 2 * _in_range(rr, *limits).sum() < present.size
    if mostly_outside and (typical := np.median(present)) > 10 * limits[1]:
        raise InputError(
            f"The median interval is {typical:g}; intervals must be in seconds "
            "(divide milliseconds by 1000, or clock ticks by the clock rate)."
        )
    if sum(counts.values()) == rr.size:
        found = ", ".join(f"{n} {name}" for name, n in counts.items() if n)
        text = f"No interval survives cleaning ({found})"
        if mostly_outside:
            raise InputError(f"{text}. {range_advice(rr, limits)}", rr_range=[])
        raise InputError(f"{text}; the record must hold normal intervals.")


def _mark_gaps(record: xr.Dataset, gaps: Flags) -> xr.Dataset:
    """Insert an empty row before each flagged interval, ending where that interval starts."""
    if not gaps.any():
        return record
    source = np.repeat(np.arange(gaps.size), 1 + gaps)
    inserted = np.append(source[:-1] == source[1:], False)
    record = record.drop_vars("beat", errors="ignore").isel(beat=source)
    time = record["time"].values
    if time.dtype.kind == "f":
        start = time - np.nan_to_num(record["rr_recorded"].values, posinf=0, neginf=0)
        start = np.clip(start, np.append(-np.inf, time[:-1]), time)
        record = record.assign_coords(
            time=record["time"].variable.copy(data=np.where(inserted, start, time))
        )
    blanks: dict[str, Any] = {
        "rr": np.nan,
        "rr_recorded": np.nan,
        "removed": "gap",
        "normal": False,
    }
    for name, blank in blanks.items():
        if name in record:
            record[name] = record[name].copy(data=np.where(inserted, blank, record[name].values))
    return record
