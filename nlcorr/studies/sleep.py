"""Magnitude and sign correlations of the heartbeat in each sleep stage, after Ivanov et al."""

import warnings
from functools import partial

import numpy as np
import xarray as xr

from nlcorr.errors import ReliabilityWarning
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.fluctuations.dfa import magnitude_sign_dfa
from nlcorr.methods.fluctuations.pooling import (
    pooled_magnitude_sign_dfa,
    unbroken_runs,
    windows_within_runs,
)
from nlcorr.methods.fluctuations.scaling import log_scales, scaling_exponent
from nlcorr.methods.nonlinearity.index import nonlinearity_index, nonlinearity_test
from nlcorr.recordings.cleaning import clean
from nlcorr.studies.running import map_records, record_rng, stack
from nlcorr.studies.window_means import mean_ordinary

COHORTS = ("slpdb",)

STAGES = ("wake", "REM", "light", "deep")
# Every scale in the paper's range for the sign, 8-13, and both ends of that for the magnitude.
SCALES = np.union1d(np.arange(6, 14), log_scales(11, 150, count=18))
MIN_RUNS = {"long": int(SCALES[-1]) + 1, "all": 1}  # A long run holds a window of every scale.
SIGN_RANGE = (8, 13)
ORDER = 2
WINDOW_BEATS = 200  # About three minutes: short enough for most runs of a stage to hold one.
MAX_LAG = 10
SURROGATES = 3
SEED = 0


def _pooled(rr: Floats, min_run: int) -> xr.Dataset:
    """Pool the DFA over the runs of ``rr``, if one of them is long enough."""
    if unbroken_runs(rr)[1].max(initial=0) < max(min_run, SCALES[0] + 1):
        return xr.Dataset({"n_windows": ("scale", np.zeros_like(SCALES))}, {"scale": SCALES})
    # Scales without a window are on record in n_windows.
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        pooled = pooled_magnitude_sign_dfa(rr, scales=SCALES, order=ORDER, min_run=min_run)
    pooled = pooled.sel(series=["magnitude", "sign"])
    return pooled.assign(n_windows=pooled["n_windows"].sel(series="sign", drop=True))


def _fluctuations(rr: Floats) -> xr.Dataset:
    return stack("runs", {label: _pooled(rr, least) for label, least in MIN_RUNS.items()})


def _sign_exponent(windows: Floats) -> float:
    scales = np.arange(SIGN_RANGE[0], SIGN_RANGE[1] + 1)
    each = magnitude_sign_dfa(windows, scales=scales, order=ORDER).sel(series="sign")
    pooled = (each**2).mean("dim_0") ** 0.5
    return scaling_exponent(pooled, fit_range=SIGN_RANGE)["alpha"].item()


def _in_windows(rr: Floats, rng: np.random.Generator) -> xr.Dataset:
    """Average the measures over unbroken windows of one length, whatever the stage or person."""
    windows = windows_within_runs(rr, WINDOW_BEATS)
    result = xr.Dataset({"n_delta_windows": len(windows) // 2})
    if not len(windows):
        return result
    index = nonlinearity_index(windows, max_lag=MAX_LAG).mean("dim_0")
    test = partial(nonlinearity_test, windows, max_lag=MAX_LAG, n_surrogates=SURROGATES)
    result.update(index[["delta", "noise_floor", "acf", "delta_c"]])
    return result.assign(
        delta_surrogate=test(rng=rng)["null"].mean(),
        delta_series_surrogate=test(null="series", rng=rng.spawn(1)[0])["null"].mean(),
        sign_alpha=_sign_exponent(windows),
        ordinary=mean_ordinary(windows),
    )


def _measure_beats(rr: Floats, chosen: np.ndarray, rng: np.random.Generator) -> xr.Dataset:
    """Measure the chosen intervals of a cleaned record."""
    strict = np.where(chosen, rr, np.nan)
    joined = strict[~(chosen & np.isnan(rr))]  # Closes up removed beats, but not changes of stage.
    kept = strict[~np.isnan(strict)]
    curves = stack("gaps", {"strict": _fluctuations(strict), "joined": _fluctuations(joined)})
    return curves.assign(_in_windows(strict, rng).data_vars).assign(
        n_beats=kept.size,
        mean_rr=kept.mean() if kept.size else np.nan,
        sd_rr=kept.std() if kept.size else np.nan,
    )


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record; :func:`measure` lists the variables."""
    cleaned = clean(record)
    rr, stage, apnoea = (cleaned[name].values for name in ("rr", "stage", "apnoea"))
    scored = record.attrs["events_scored"]  # Where they were not, no epoch is known to be free.
    epochs = {"all": np.ones_like(apnoea), "no apnoea": ~apnoea & scored, "apnoea": apnoea}
    rng = record_rng(record, SEED)
    results = {
        label: stack("stage", {s: _measure_beats(rr, keep & (stage == s), rng) for s in STAGES})
        for label, keep in epochs.items()
    }
    whole = {"fraction_removed": cleaned.attrs["fraction_removed"], "events_scored": scored}
    return stack("epochs", results).assign(whole).drop_attrs()


def measure() -> xr.Dataset:
    """Measure every record, for each ``stage`` and each choice of ``epochs``.

    The choices are all epochs, those with no apnoea or hypopnoea, and those with one. A record
    whose breathing events were not scored (see ``events_scored``) enters only the first.

    Returns
    -------
    xarray.Dataset
        ``fluctuation`` over ``series`` (magnitude, sign) and ``scale``, pooled over the runs of a
        stage, and ``n_windows``, the number of disjoint windows behind it. Both are over ``gaps``
        (``strict`` ends a run at each removed beat; ``joined`` closes those up, and ends a run
        only where the chosen epochs end) and ``runs`` (``long`` keeps only those that reach the
        largest scale; ``all`` uses every window that fits).

        Means over unbroken windows of equal length, laid from both ends of each strict run:
        ``delta``, its ``noise_floor``, ``delta_surrogate`` and ``delta_series_surrogate`` of IAAFT
        surrogates of the increments and of the intervals, ``acf`` and ``delta_c`` over ``lag``,
        and ``ordinary`` over ``measure``. ``sign_alpha`` is the sign exponent over 8-13 beats,
        pooled over the same windows. ``n_delta_windows`` counts those from one end.

        ``n_beats``, ``mean_rr`` and ``sd_rr`` (in seconds) describe the intervals that were kept,
        and ``fraction_removed`` the whole record. What could not be measured is NaN.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        dfa_order=ORDER,
        min_runs=MIN_RUNS,
        window_beats=WINDOW_BEATS,
        max_lag=MAX_LAG,
        n_surrogates=SURROGATES,
        seed=SEED,
    )
