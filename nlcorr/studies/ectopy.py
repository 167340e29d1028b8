"""The cleaning rule and the search for early beats, blind, against cardiologists' labels."""

import numpy as np
import xarray as xr

from nlcorr.methods.nonlinearity.causes import examine
from nlcorr.methods.nonlinearity.early_beats import early_beats
from nlcorr.recordings.cleaning import before_cleaning, clean
from nlcorr.recordings.cohorts.loaders import SINUS_LABELS
from nlcorr.studies.running import map_records

COHORTS = ("mitdb",)

PREMATURE_LABELS = ("A", "a", "J", "S", "V")
KINDS = ("sinus", "premature", "after premature", "paced", "other")
"""What an interval is, going by the labels of its two beats."""
STRETCH = 300
"""Intervals in a stretch: about five minutes, the length of most recordings made at home."""


def interval_kinds(labels: np.ndarray) -> np.ndarray:
    """Name each interval after the beat that ends it and the one before; the first is "other"."""
    before = np.append("", labels[:-1])
    tests = [
        np.isin(labels, SINUS_LABELS) & np.isin(before, SINUS_LABELS),
        np.isin(labels, PREMATURE_LABELS),
        np.isin(before, PREMATURE_LABELS),
        np.isin(labels, ("/", "f")),
    ]
    return np.select(tests, KINDS[:-1], KINDS[-1])


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Count what is removed and flagged in one record when only its intervals are known."""
    kinds = interval_kinds(record["label"].values)
    blind = clean(record["rr"].values)
    kept, recorded = blind["rr"].values, before_cleaning(blind)
    early = np.any(list(early_beats(recorded).values()), axis=0)
    removed = np.isnan(kept)
    marks = {"n": True, "n_removed": removed, "n_early": early, "n_either": early | removed}
    parts = [slice(k, k + STRETCH) for k in range(0, kept.size - STRETCH + 1, STRETCH)]

    def flag(part: slice) -> float:
        return float(examine(kept[part], recorded=recorded[part])["ectopy"].present)

    found = xr.Dataset(coords={"kind": list(KINDS), "stretch": np.arange(len(parts))})
    for name, marked in marks.items():
        found[name] = "kind", [np.sum((kinds == kind) & marked) for kind in KINDS]
    found["flagged"] = flag(slice(None))
    found["stretch_flagged"] = "stretch", [flag(part) for part in parts]
    found["stretch_premature"] = "stretch", [np.sum(kinds[part] == "premature") for part in parts]
    return found


def measure() -> xr.Dataset:
    """Hide the labels of every record, clean it, and look for early beats.

    Returns
    -------
    xarray.Dataset
        Over ``record`` and ``kind``: the intervals (``n``), those that the default rule removes
        (``n_removed``), those found early (``n_early``), and those that are one or the other
        (``n_either``). ``flagged`` is 1 where :func:`nlcorr.analyze` names ``ectopy``. Over
        ``stretch``, for each 300 intervals alone: ``stretch_flagged``, and the number of beats
        labelled premature, ``stretch_premature``.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        stretch_length=STRETCH,
        premature_labels=list(PREMATURE_LABELS),
        sinus_labels=list(SINUS_LABELS),
    )
