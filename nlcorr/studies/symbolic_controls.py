"""Controls for the symbolic study: healthy people on Holter monitors, and ordinary measures."""

import xarray as xr

from nlcorr.methods.ordinary import ordinary_measures
from nlcorr.methods.symbolic import symbolic_entropy
from nlcorr.recordings.cleaning import clean
from nlcorr.studies import symbolic as paper
from nlcorr.studies.running import map_records
from nlcorr.studies.stretches import first_intervals, slowest_hours

COHORTS = ("fantasia", "nsrdb", "chfdb", "nsr2db", "chf2db")

ALPHAS = (0.03, 0.04, 0.05, 0.4, 0.5, 0.6)  # Those of the paper's Table 1.


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record; :func:`measure` lists the variables."""
    rr, hours = clean(record)["rr"], paper.WINDOW_HOURS
    spans = {
        "matched": first_intervals(rr, paper.MATCHED_BEATS),
        f"first {hours} h": rr[rr["time"].values < 3600 * hours],
        f"slowest {hours} h": slowest_hours(rr, hours),
        "whole": rr,
    }
    labels = xr.DataArray(list(spans), dims="span", name="span")
    entropy = [symbolic_entropy(part, alpha=ALPHAS, nan_policy="omit") for part in spans.values()]
    ordinary = [ordinary_measures(spans[span], nan_policy="omit") for span in list(spans)[:-1]]
    measured = xr.concat(entropy, labels).to_dataset(name="entropy")
    measured["ordinary"] = xr.concat(ordinary, labels[:-1]).to_dataarray("measure")
    return measured.drop_attrs()


def measure() -> xr.Dataset:
    """Measure the cleaned records of the paper's two cohorts, and of three that it did not use.

    Returns
    -------
    xarray.Dataset
        The Kurths-Wessel ``entropy`` over ``alpha``, and the ``ordinary`` measures over
        ``measure``. Both are over ``span``: ``matched`` (the first 4,096 intervals), the first two
        hours, the two with the slowest pulse, and ``whole``, for which ``ordinary`` is NaN.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        word_length=3, matched_beats=paper.MATCHED_BEATS, window_hours=paper.WINDOW_HOURS
    )
