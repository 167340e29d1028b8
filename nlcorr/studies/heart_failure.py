"""Magnitude and sign scaling in health and heart failure, after Ivanov and Ashkenazy et al."""

from itertools import pairwise

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.fluctuations.dfa import magnitude_sign_dfa
from nlcorr.methods.fluctuations.scaling import scaling_exponent
from nlcorr.methods.nonlinearity.index import nonlinearity_index
from nlcorr.methods.signals.transforms import increments
from nlcorr.methods.surrogates.constrained import iaaft, phase_randomize
from nlcorr.recordings.cleaning import clean
from nlcorr.studies.running import map_records, record_rng, stack

COHORTS = ("nsrdb", "chfdb", "nsr2db", "chf2db")

HOURS = 6
SCALES = np.round(2 ** (np.arange(10, 41) / 4)).astype(int)  # 6 to 1,024, four to the octave.
COMMON_CLOCK = 128  # Hz; that of every cohort but chfdb.

# Ashkenazy et al., Fig. 4.
SURROGATE_LENGTH = 16_384
SURROGATES = 10
SURROGATE_RANGE = (7, 1023)
MAX_ITER = 100
SEED = 0

# Their Fig. 8.
SEGMENT_LENGTH = 1024
SEGMENT_RANGES = {"alpha1": (6, 15), "alpha2": (16, 63)}
CROSSOVER = 16


def _on_clock(rr: xr.DataArray, rate: float) -> xr.DataArray:
    """Return the intervals after moving each beat back to the last tick of a clock."""
    end = rr["time"].values
    ticks = np.floor(np.array([end - rr.values, end]) * rate + 1e-6)  # A beat on a tick stays.
    return rr.copy(data=(ticks[1] - ticks[0]) / rate)


def _versions(record: xr.Dataset) -> dict[str, xr.DataArray]:
    """Return the intervals under each cleaning, and on the common clock."""
    unlabelled = record.drop_vars("normal", errors="ignore")
    standard = clean(record)["rr"]
    by_labels = clean(record, tolerance=None)["rr"]
    near_median = clean(unlabelled, rr_range=(0, np.inf))["rr"].notnull()
    return {
        "none": record["rr"],
        "labels": by_labels,
        "median": clean(unlabelled)["rr"],
        "standard": standard,
        "strict": clean(record, tolerance=0.1)["rr"],
        "joined": standard.dropna("beat"),
        "one pass": by_labels[near_median.values].dropna("beat"),
        f"{COMMON_CLOCK} Hz": _on_clock(standard, COMMON_CLOCK),
    }


def joined_increments(rr: Floats) -> Floats:
    """Return the increments that span no gap, end to end."""
    return increments(rr, nan_policy="omit").dropna("time").values


def _summary(rr: Floats) -> xr.Dataset:
    """Measure one version of the opening hours."""
    index = nonlinearity_index(rr, nan_policy="omit")
    sizes = np.abs(joined_increments(rr))
    return xr.Dataset(
        {
            "fluctuation": magnitude_sign_dfa(rr, scales=SCALES, nan_policy="omit"),
            "delta": index["delta"],
            "noise_floor": index["noise_floor"],
            "mean_rr": np.nanmean(rr),
            "mean_magnitude": sizes.mean(),
            "fraction_zero": np.mean(sizes == 0),
            "n_intervals": np.count_nonzero(~np.isnan(rr)),
            "n_increments": sizes.size,
        }
    )


def _whole_range_exponents(steps: Floats) -> xr.DataArray:
    """Return the three exponents of the series whose increments are the rows of ``steps``."""
    walks = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    fluctuation = magnitude_sign_dfa(xr.DataArray(walks, dims=("surrogate", "beat")), scales=SCALES)
    return scaling_exponent(fluctuation, fit_range=SURROGATE_RANGE)["alpha"]


def _against_surrogates(rr: Floats, rng: np.random.Generator) -> dict[str, xr.DataArray]:
    """Measure the opening increments and two kinds of surrogate of them."""
    steps = joined_increments(rr)[:SURROGATE_LENGTH]
    if steps.size < SURROGATE_LENGTH:
        raise InputError(
            f"The record has {steps.size} usable increments; {SURROGATE_LENGTH} are needed."
        )
    copies = {
        "iaaft": iaaft(steps, n_surrogates=SURROGATES, max_iter=MAX_ITER, rng=rng),
        "phase": phase_randomize(steps, n_surrogates=SURROGATES, rng=rng),
    }
    null = {kind: _whole_range_exponents(rows.values) for kind, rows in copies.items()}
    return {
        "tested_alpha": _whole_range_exponents(steps[np.newaxis]).squeeze("surrogate", drop=True),
        "surrogate_alpha": stack("kind", null),
    }


def _by_half_hour(rr: xr.DataArray) -> dict[str, xr.DataArray]:
    """Measure consecutive segments, and average those whose middles share a half hour."""
    values = rr.values
    usable = np.flatnonzero(~np.isnan(np.diff(values)))
    spans = [
        (usable[first], usable[last - 1] + 2)
        for first, last in pairwise(range(0, usable.size + 1, SEGMENT_LENGTH))
    ]
    # Gaps make the segments unequal. Trailing NaN, which is omitted, lets them form one batch.
    segments = np.full((len(spans), max(stop - start for start, stop in spans)), np.nan)
    for row, (start, stop) in zip(segments, spans, strict=True):
        row[: stop - start] = values[start:stop]
    fluctuation = magnitude_sign_dfa(
        xr.DataArray(segments, dims=("segment", "beat")),
        scales=SCALES[SEGMENT_RANGES["alpha2"][1] >= SCALES],
        nan_policy="omit",
    )
    measures = {
        name: scaling_exponent(fluctuation, fit_range=fit_range)["alpha"]
        for name, fit_range in SEGMENT_RANGES.items()
    }
    measures["log_f"] = xr.apply_ufunc(np.log10, fluctuation.sel(scale=CROSSOVER, drop=True))

    hours = rr["hour"].values if "hour" in rr.coords else rr["time"].values / 3600
    middles = hours[usable[SEGMENT_LENGTH // 2 :: SEGMENT_LENGTH][: len(spans)]]
    half_hour = xr.DataArray(np.floor(2 * middles) / 2, dims="segment", name="half_hour")
    return {
        "by_half_hour": stack("measure", measures).groupby(half_hour).mean(),
        "n_segments": xr.ones_like(half_hour).groupby(half_hour).sum(),
    }


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record; :func:`measure` lists the variables."""
    whole = clean(record)["rr"]
    rng = record_rng(record, SEED)
    tested = _against_surrogates(whole.values, rng)
    versions = _versions(record.isel(beat=record["time"].values < 3600 * HOURS))
    opening = stack("version", {name: _summary(rr.values) for name, rr in versions.items()})
    result = opening.assign(tested | _by_half_hour(whole))
    return result.assign(nyha=record.attrs.get("nyha", "")).drop_attrs()


def measure() -> xr.Dataset:
    """Measure every record of the papers' two cohorts, and of two that they never saw.

    Returns
    -------
    xarray.Dataset
        From the first six hours, over ``version``: ``fluctuation`` over ``series`` and ``scale``;
        ``delta`` and its ``noise_floor``; ``mean_rr`` and the increments' ``mean_magnitude``, in
        seconds; the ``fraction_zero`` of the increments; ``n_intervals`` and ``n_increments``.
        The versions are:

        ``standard``
            The rule of :func:`nlcorr.clean`, with no increment across a gap.
        ``none``
            The intervals as recorded.
        ``labels``, ``median``
            The rule without its median test, and without the beat labels.
        ``strict``
            The rule with a tolerance of 10%.
        ``joined``
            The survivors of the rule joined end to end, and only then differenced.
        ``one pass``
            As ``joined``, but the running median takes in the abnormal intervals too.
        ``128 Hz``
            The survivors of the rule, with their beats moved to the ticks of that clock.

        From the first 16,384 increments under the rule, joined and summed: the exponents
        ``tested_alpha``, and ``surrogate_alpha`` over ``kind`` and ``surrogate``.

        From the whole record under the rule, in segments of 1,024 increments: ``by_half_hour``,
        the mean of ``n_segments`` values of each ``measure`` (``alpha1``, ``alpha2``, and
        ``log_f`` at 16 beats). ``half_hour`` is the hour at which the half hour starts: the time
        of day for nsrdb and chfdb, and the time since the recording began for the others.

        ``nyha`` is a patient's New York Heart Association class.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        hours=HOURS,
        dfa_order=2,
        max_lag=10,
        surrogate_length=SURROGATE_LENGTH,
        surrogate_range=SURROGATE_RANGE,
        max_iter=MAX_ITER,
        seed=SEED,
        segment_length=SEGMENT_LENGTH,
        segment_ranges=SEGMENT_RANGES,
    )
