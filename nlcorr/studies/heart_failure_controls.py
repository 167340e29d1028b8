"""Controls for the heart-failure study: a stricter null, the sign of zero, and the slow hours."""

import numpy as np
import xarray as xr

from nlcorr.methods.common.checks import Floats
from nlcorr.methods.fluctuations.dfa import dfa, magnitude_sign_dfa
from nlcorr.methods.fluctuations.scaling import scaling_exponent
from nlcorr.methods.signals.generators import power_law_noise
from nlcorr.methods.surrogates.constrained import iaaft
from nlcorr.recordings.cleaning import clean
from nlcorr.studies import heart_failure as paper
from nlcorr.studies.running import map_records, record_rng
from nlcorr.studies.stretches import first_intervals, slowest_hours

COHORTS = paper.COHORTS

SLOW_HOURS = 4
SHORT_RANGE = (7, 15)  # That of the sign's alpha1 in Table 1 of Ivanov et al.
ZERO_SIGNS = (-1, 1)
LINEAR_HEARTS = 40


def against_interval_surrogates(rr: Floats, rng: np.random.Generator) -> xr.DataArray:
    """Return the magnitude exponent of intervals (realisation 0) and of their IAAFT surrogates."""
    copies = iaaft(
        rr, n_surrogates=paper.SURROGATES, max_iter=paper.MAX_ITER, rng=rng, nan_policy="omit"
    )
    rows = xr.DataArray(np.vstack([rr, copies]), dims=("realisation", "beat"))
    curves = magnitude_sign_dfa(rows, scales=paper.SCALES, nan_policy="omit")
    magnitude = curves.sel(series="magnitude", drop=True)
    return scaling_exponent(magnitude, fit_range=paper.SURROGATE_RANGE)["alpha"]


def linear_heart(run: int) -> xr.DataArray:
    """Give the same test a simulated heart whose rate is linear 1/f noise, of 70 bpm ± 12%."""
    rng = np.random.default_rng([paper.SEED, run])
    rate = 70 * (1 + 0.12 * power_law_noise(paper.SURROGATE_LENGTH, 1, rng=rng).values)
    return against_interval_surrogates(60 / rate, rng)


def _by_sign_of_zero(rr: Floats) -> xr.DataArray:
    signs = np.sign(paper.joined_increments(rr))
    rows = np.array([np.where(signs == 0, zero, signs) for zero in ZERO_SIGNS])
    summed = (rows - rows.mean(axis=1, keepdims=True)).cumsum(axis=1)
    walks = xr.DataArray(summed, {"zero": list(ZERO_SIGNS)}, ("zero", "beat"))
    return dfa(walks, scales=paper.SCALES)


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record; :func:`measure` lists the variables."""
    whole = clean(record)["rr"]
    opening = clean(record.isel(beat=record["time"].values < 3600 * paper.HOURS))["rr"].values
    rng = record_rng(record, paper.SEED)
    tested = first_intervals(whole, paper.SURROGATE_LENGTH).values
    slow = slowest_hours(whole, SLOW_HOURS).values
    curves = magnitude_sign_dfa(slow, scales=paper.SCALES, nan_policy="omit")
    slow_sign = scaling_exponent(curves.sel(series="sign", drop=True), fit_range=SHORT_RANGE)
    measured = {
        "magnitude_alpha": against_interval_surrogates(tested, rng),
        "sign_fluctuation": _by_sign_of_zero(opening),
        "slow_sign_alpha1": slow_sign["alpha"],
        "slow_sdnn": 1000 * np.nanstd(slow, ddof=1),
    }
    return xr.Dataset(measured).drop_attrs()


def measure() -> xr.Dataset:
    """Measure the cleaned records of the heart-failure study's four cohorts.

    Returns
    -------
    xarray.Dataset
        ``magnitude_alpha`` of the first 16,384 intervals, over ``realisation``: 0 is the record,
        and the rest are IAAFT surrogates of its intervals, with its gaps. ``linear_alpha`` is the
        same for each ``run`` of :func:`linear_heart`, which is simulated.

        ``sign_fluctuation`` of the first six hours over ``scale``, when an increment of zero is
        given the sign ``zero`` in place of 0.

        ``slow_sign_alpha1`` and ``slow_sdnn`` (ms), from the four hours with the slowest pulse.
    """
    results = map_records(measure_record, COHORTS)
    results["linear_alpha"] = xr.concat(map(linear_heart, range(LINEAR_HEARTS)), "run").drop_attrs()
    return results.assign_attrs(
        hours=paper.HOURS,
        dfa_order=2,
        surrogate_length=paper.SURROGATE_LENGTH,
        surrogate_range=paper.SURROGATE_RANGE,
        max_iter=paper.MAX_ITER,
        seed=paper.SEED,
        slow_hours=SLOW_HOURS,
        short_range=SHORT_RANGE,
    )
