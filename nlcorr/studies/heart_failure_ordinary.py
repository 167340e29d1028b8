"""The book's measures beside the ordinary ones, on clean, uncleaned and spoilt beats."""

import numpy as np
import xarray as xr

from nlcorr.methods.common.checks import Floats
from nlcorr.methods.fluctuations.dfa import magnitude_sign_dfa
from nlcorr.methods.fluctuations.scaling import scaling_exponent
from nlcorr.methods.nonlinearity.index import nonlinearity_index
from nlcorr.methods.ordinary import ordinary_measures
from nlcorr.recordings.cleaning import clean
from nlcorr.recordings.simulated import EARLY, with_early_beats
from nlcorr.studies import heart_failure as paper
from nlcorr.studies.running import map_records, record_rng, stack
from nlcorr.studies.stretches import first_intervals

COHORTS = paper.COHORTS

EXPONENTS = {"sign_alpha1": ("sign", (7, 15)), "magnitude_alpha": ("magnitude", (7, 1023))}
PLANTED_BEATS = 8192
PLANTED_SHARE = 0.01


def measure_panel(rr: xr.DataArray | Floats) -> xr.DataArray:
    """Return every measure of one series, over ``measure``."""
    found = ordinary_measures(rr, nan_policy="omit")
    curves = magnitude_sign_dfa(rr, scales=paper.SCALES, nan_policy="omit")
    for name, (series, fit_range) in EXPONENTS.items():
        curve = curves.sel(series=series, drop=True)
        found[name] = scaling_exponent(curve, fit_range=fit_range)["alpha"]
    found["delta"] = nonlinearity_index(rr, nan_policy="omit")["delta"]
    return found.to_dataarray("measure")


def _panels(dim: str, versions: dict[str, xr.DataArray]) -> xr.DataArray:
    return stack(dim, {name: measure_panel(rr) for name, rr in versions.items()})


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record; :func:`measure` lists the variables."""
    opening = record.isel(beat=record["time"].values < 3600 * paper.HOURS)
    unlabelled = opening.drop_vars("normal")
    versions = {
        "standard": clean(opening)["rr"],
        "median": clean(unlabelled)["rr"],
        "range": clean(unlabelled, tolerance=None)["rr"],
    }
    whole = clean(record)["rr"]
    sound = first_intervals(whole, PLANTED_BEATS)
    rng = record_rng(record, paper.SEED)
    after = with_early_beats(sound.values, PLANTED_SHARE, rng)
    moved = sound["time"].copy(data=sound["time"].values + np.nancumsum(after - sound.values))
    planted = {"before": sound, "after": sound.copy(data=after).assign_coords(time=moved)}
    measured = {
        "opening": _panels("version", versions),
        "planted": _panels("planting", planted),
        "sdnn_whole": 1000 * whole.std(ddof=1),
        "share_abnormal": 1 - opening["normal"].mean(),
    }
    return xr.Dataset(measured).drop_attrs()


def measure() -> xr.Dataset:
    """Measure the records of the heart-failure study's four cohorts.

    ``measure`` runs over those of :func:`nlcorr.ordinary_measures`, ``sign_alpha1`` (7 to 15
    beats), ``magnitude_alpha`` (7 to 1,023) and ``delta``.

    Returns
    -------
    xarray.Dataset
        ``opening``, from the first six hours, over ``version``: ``standard`` is the rule of
        :func:`nlcorr.clean`, ``median`` is that rule without the beat labels, and ``range`` drops
        only the intervals outside 0.25 to 2 s, so that it keeps ectopic beats but not drop-outs.

        ``planted``, from the first 8,192 cleaned intervals, over ``planting``: ``before`` and
        ``after`` one beat in a hundred is made to come 35% early. These beats are simulated.

        ``sdnn_whole`` (ms) of the whole cleaned record; and ``share_abnormal``, the share of the
        first six hours' intervals that touch a beat not labelled normal.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        hours=paper.HOURS,
        dfa_order=2,
        max_lag=10,
        planted_beats=PLANTED_BEATS,
        planted_share=PLANTED_SHARE,
        early=EARLY,
        seed=paper.SEED,
    )
