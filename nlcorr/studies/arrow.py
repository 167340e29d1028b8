"""Which hearts have an arrow of time, which way does it point, and does it survive the controls?

Every record is measured whole, in each of these versions.

============== ==================================================================================
``version``    The record
============== ==================================================================================
``record``     Cleaned by the standard rule
``uncleaned``  With its odd beats put back
``strict``     Cleaned at half the tolerance, which removes milder early beats
``margin``     Without the 20 beats on either side of each removed one: its aftermath
``128 Hz``     Cleaned, and timed by the clock of the coarsest cohorts
``shrunk``     The same, after shrinking its swings to 40%: a healthy SDNN to below a patient's
``slowest``    Only its four hours with the slowest pulse, which stand in for sleep
``impostor``   IAAFT surrogates of each 1,000 beats: the same values, slow changes, clock and gaps
``own kicks``  A linear model of each 1,000 beats, driven by their own kicks in random order
============== ==================================================================================

The rules that remove beats treat the past and the future alike, so none can give an arrow to a
series without one.
"""

import numpy as np
import xarray as xr
from scipy.ndimage import binary_dilation

from nlcorr.methods.common.checks import Floats
from nlcorr.methods.nonlinearity.irreversibility import irreversibility_test
from nlcorr.methods.surrogates.autoregression import ar_surrogates
from nlcorr.methods.surrogates.constrained import iaaft
from nlcorr.recordings.cleaning import before_cleaning, clean
from nlcorr.studies.running import map_records, record_rng
from nlcorr.studies.stretches import slowest_hours

COHORTS = ("fantasia", "nsrdb", "chfdb", "nsr2db", "chf2db")
STRICT, MARGIN, RATE, SHRINK, HOURS = 0.1, 20, 128, 0.4, 4  # As in the table above.
WINDOW, MAX_ITER, SEED = 1000, 20, 0
FAR_LAGS = range(3, 11)  # An early beat and its pause tip the balance at lag 1.


def impostors(rr: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    """Replace each window of kept beats by a surrogate. A last, part window is left out."""
    kept = np.flatnonzero(~np.isnan(rr))
    windows = kept[: kept.size // WINDOW * WINDOW].reshape(-1, WINDOW)
    gaussian, own_kicks = np.full((2, rr.size), np.nan)
    gaussian[windows] = iaaft(rr[windows], max_iter=MAX_ITER, rng=rng).values[:, 0]
    own_kicks[windows] = ar_surrogates(rr[windows], rng=rng).values[:, 0]
    return {"impostor": gaussian, "own kicks": own_kicks}


def _in_ticks(rr: Floats) -> Floats:
    return np.where(np.isnan(rr), np.nan, np.diff(np.round(np.nancumsum(rr) * RATE), prepend=0))


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record; :func:`measure` lists the variables."""
    cleaned = clean(record)
    rr, removed = cleaned["rr"].values, cleaned["rr"].isnull().values
    at_rest = record.attrs["cohort"] == "fantasia"  # These last two hours in all.
    versions = {
        "record": rr,
        "uncleaned": before_cleaning(cleaned),
        "strict": clean(record, tolerance=STRICT)["rr"].values,
        "margin": np.where(binary_dilation(removed, iterations=MARGIN), np.nan, rr),
        "128 Hz": _in_ticks(rr),
        "shrunk": _in_ticks(SHRINK * rr + (1 - SHRINK) * np.nanmean(rr)),
        "slowest": rr if at_rest else slowest_hours(cleaned["rr"], HOURS).values,
        **impostors(rr, record_rng(record, SEED)),
    }
    tests = [irreversibility_test(y, nan_policy="omit") for y in versions.values()]
    far = [irreversibility_test(y, lags=FAR_LAGS, nan_policy="omit") for y in versions.values()]
    found = xr.concat(tests, "version")[["curve", "statistic", "low", "high", "p_value"]]
    found["far_p_value"] = xr.concat(far, "version")["p_value"]
    return found.assign_coords(version=list(versions)).assign(sdnn=np.nanstd(rr, ddof=1))


def measure() -> xr.Dataset:
    """Test every record, one a person, for an arrow of time.

    Returns
    -------
    xarray.Dataset
        Over ``version``: the ``curve``, ``statistic``, ``low``, ``high`` and ``p_value`` of
        :func:`nlcorr.irreversibility_test`, and ``far_p_value``, from lags 3 to 10 alone.
        ``sdnn``, in seconds, is that of the cleaned record.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        strict=STRICT, margin=MARGIN, hours=HOURS, window=WINDOW, max_iter=MAX_ITER, seed=SEED
    )
