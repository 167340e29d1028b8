"""In how many hearts does the nonlinearity survive the robust test, by group and by state?

Each record gives one stretch for each of its states, with the same number of kept beats as every
stretch that it is compared with.

======================== =========================================================== =====
``state``                Stretch                                                     Beats
======================== =========================================================== =====
rest                     The opening one (Fantasia)                                  3,000
slowest                  That of a day-long record with the slowest heart            3,000
fast                     The one that is faster than three quarters of that record's 3,000
wake, REM, light, deep   The opening beats of the stage's long runs                  1,000
exercise                 The opening beats under load                                1,000
======================== =========================================================== =====

No rest that goes with an exercise record holds 1,000 beats.
"""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.methods.fluctuations.pooling import unbroken_runs
from nlcorr.methods.nonlinearity.index import nonlinearity_test
from nlcorr.methods.nonlinearity.robust import REASONS, robust_test
from nlcorr.methods.signals.generators import ar1
from nlcorr.methods.surrogates.constrained import iaaft
from nlcorr.recordings.cleaning import clean
from nlcorr.studies.running import map_records, record_rng

COHORTS = ("fantasia", "nsrdb", "chfdb", "nsr2db", "chf2db", "slpdb", "actes")
STAGES = ("wake", "REM", "light", "deep")
LONG, SHORT = 3000, 1000
MIN_RUN = 200
"""The beats that a run of one sleep stage must hold to be used."""
SURROGATES, CONTROL_SURROGATES = 99, 19
STRICT_TOLERANCE = 0.1
PLANTED_SPREAD, PLANTED_MEMORY = 0.3, 0.9
SEED = 0


def measure() -> xr.Dataset:
    """Measure every record in each of its states. What a record lacks is NaN.

    Returns
    -------
    xarray.Dataset
        ``p_value`` of the robust test and its ``excess``, the statistic less the mean of its null,
        over ``version``: the ``record``; the record after ``strict`` cleaning, which removes milder
        early beats; its ``impostor``, an IAAFT surrogate with the same values, clock and gaps;
        and the record with clustering ``planted`` in it, which shows whether the test could have
        seen any. ``plain_p_value`` and ``plain_p_impostor`` are those of
        :func:`nlcorr.nonlinearity_test` for the record and its impostor.

        Where the test cannot tell about the record, ``clock`` or ``gaps`` is 1. ``mean_rr`` and
        ``sdnn`` (in seconds), ``fraction_removed`` and ``fraction_apnoea`` describe the stretch.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        beats=[LONG, SHORT],
        min_run=MIN_RUN,
        n_surrogates=SURROGATES,
        n_control_surrogates=CONTROL_SURROGATES,
        strict_tolerance=STRICT_TOLERANCE,
        planted=[PLANTED_SPREAD, PLANTED_MEMORY],
        seed=SEED,
    )


def measure_record(record: xr.Dataset) -> xr.Dataset | None:
    """Measure one uncleaned record, or give None if none of its states is long enough."""
    cleaned = clean(record).assign(strict=clean(record, tolerance=STRICT_TOLERANCE)["rr"].variable)
    rng = record_rng(record, SEED)
    rows = [
        _measure_stretch(cleaned, beats, rng).expand_dims(state=[state])
        for state, beats in stretches(cleaned).items()
    ]
    return xr.concat(rows, "state") if rows else None


def stretches(cleaned: xr.Dataset) -> dict[str, Ints]:
    """The positions of each state's beats, the removed ones among them included."""
    rr = cleaned["rr"].values
    everything = np.arange(rr.size)
    if "stage" in cleaned:
        found = {s: _cut(rr, _long_runs(cleaned["stage"].values == s), SHORT) for s in STAGES}
    elif "activity" in cleaned:
        found = {"exercise": _cut(rr, everything[cleaned["activity"].values == "load"], SHORT)}
    elif cleaned.attrs["cohort"] == "fantasia":
        found = {"rest": _cut(rr, everything, LONG)}
    else:
        by_rate = sorted(_cut(rr, everything, LONG), key=lambda beats: -np.nanmean(rr[beats]))
        found = {"slowest": by_rate, "fast": by_rate[len(by_rate) * 3 // 4 :]}
    return {state: parts[0] for state, parts in found.items() if parts}


def planted(rr: Floats, tick: float, rng: np.random.Generator) -> Floats:
    """Swell and shrink the fast part of a record at random, and round it to the clock again."""
    slow = pd.Series(rr).rolling(9, center=True, min_periods=1).mean().to_numpy()
    gain = np.exp(PLANTED_SPREAD * ar1(rr.size, PLANTED_MEMORY, rng=rng).values)
    return np.round((slow + gain * (rr - slow)) / tick) * tick


def _long_runs(chosen: np.ndarray) -> Ints:
    starts, lengths = unbroken_runs(np.where(chosen, 0.0, np.nan))
    runs = [np.arange(s, s + n) for s, n in zip(starts, lengths, strict=True) if n >= MIN_RUN]
    return np.concatenate([np.arange(0), *runs])


def _cut(rr: Floats, positions: Ints, kept: int) -> list[Ints]:
    """Cut ``positions`` into as many stretches as hold ``kept`` kept beats each."""
    ends = np.flatnonzero(~np.isnan(rr[positions]))[kept - 1 :: kept] + 1
    return np.split(positions, ends)[:-1]


def _measure_stretch(cleaned: xr.Dataset, beats: Ints, rng: np.random.Generator) -> xr.Dataset:
    # Between two runs of a sleep stage goes a gap that no pair of changes can span.
    joins = np.repeat(np.flatnonzero(np.diff(beats) > 1) + 1, 10)
    rr, strict = (np.insert(cleaned[v].values[beats], joins, np.nan) for v in ("rr", "strict"))
    versions = {
        "record": rr,
        "strict": strict,
        "impostor": iaaft(rr, max_iter=100, nan_policy="omit", rng=rng).values[0],
        "planted": planted(rr, 1 / cleaned.attrs["clock_rate"], rng),
    }
    counts = dict.fromkeys(versions, CONTROL_SURROGATES) | {"record": SURROGATES}
    tests = [
        robust_test(y, n_surrogates=counts[name], nan_policy="omit", rng=rng)
        for name, y in versions.items()
    ]
    plain = partial(nonlinearity_test, n_surrogates=CONTROL_SURROGATES, nan_policy="omit")
    return xr.Dataset(
        {
            "p_value": ("version", [t["p_value"].item() for t in tests]),
            "excess": ("version", [t["statistic"].item() - t["null"].values.mean() for t in tests]),
            "plain_p_value": plain(rr, rng=rng)["p_value"].item(),
            "plain_p_impostor": plain(versions["impostor"], rng=rng.spawn(1)[0])["p_value"].item(),
            **{why: float(tests[0]["reason"].item() == REASONS[why]) for why in ("clock", "gaps")},
            "mean_rr": np.nanmean(rr),
            "sdnn": np.nanstd(rr, ddof=1),
            "fraction_removed": np.isnan(cleaned["rr"].values[beats]).mean(),
            "fraction_apnoea": cleaned["apnoea"].values[beats].mean()
            if cleaned.attrs.get("events_scored")
            else np.nan,
        },
        {"version": list(versions)},
    )
