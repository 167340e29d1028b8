"""Read the records of the public cohorts, as recorded and uncleaned."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.recordings.cohorts.annotations import SINUS_LABELS, read_beats
from nlcorr.recordings.cohorts.catalogue import cohort_records, find
from nlcorr.recordings.cohorts.storage import require, verified

_GROUPS = {
    "chfdb": "heart failure",
    "chf2db": "heart failure",
    "slpdb": "sleep clinic",
    "mitdb": "arrhythmia",
}
_STAGES = {"W": "wake", "R": "REM", "1": "light", "2": "light", "3": "deep", "4": "deep"}
_BREATHING_EVENTS = {"H", "HA", "OA", "X", "CA", "CAA"}
_EPOCH_SECONDS = 30


def load_record(cohort: str, record: str) -> xr.Dataset:
    """Read one record of a public cohort, uncleaned. Nothing is downloaded.

    Parameters
    ----------
    cohort : str
        A name from :func:`cohort_info`, fetched beforehand with ``nlcorr download``.
    record : str
        A name from :func:`cohort_records`.

    Returns
    -------
    xarray.Dataset
        ``rr`` in seconds over ``beat``, with the coordinate ``time``: seconds from the start of
        the recording to the end of the interval. Where the cohort provides them, there are also

        - ``label``, of the beat that ends the interval, and ``normal``, true if both its beats
          are labelled as sinus beats (``N``, or ``L`` or ``R`` with a bundle-branch block);
        - ``hour``, the time of day from 0 to 24;
        - ``stage`` (``"wake"``, ``"REM"``, ``"light"``, ``"deep"``, or empty if unscored),
          ``apnoea`` and ``epoch`` (-1 if unscored), of the 30 s epoch in which the interval ends;
        - ``activity`` (``"rest"``, ``"load"``, ``"recovery"``, or empty between rest and load),
          ``power`` in W and ``vo2`` in L/min.

        ``attrs`` holds ``cohort``, ``record``, ``subject``, ``group``, ``age`` (NaN if unknown),
        ``sex`` (empty if unknown), ``clock_rate`` in Hz, ``credit`` and ``licence``, and where
        known ``start_hour``, ``nyha``, ``events_scored``, ``activity``, ``sport`` and the powers
        at the ventilatory thresholds, ``power_vt1`` and ``power_vt2``.

    Examples
    --------
    >>> import nlcorr
    >>> if nlcorr.cohort_available("chfdb"):
    ...     patient = nlcorr.clean(nlcorr.load_record("chfdb", "chf01"))
    """
    entry, names = find(cohort), cohort_records(cohort)
    if record not in names:
        raise InputError(
            f"{cohort} has no record {record!r}; its records run from {names[0]!r} to "
            f"{names[-1]!r} (see nlcorr.cohort_records)."
        )
    if entry.beats:
        data = _annotated(cohort, record)
    else:
        data = _actes(record) if cohort == "actes" else _gudb(record)
    data.attrs = {
        "cohort": cohort,
        "record": record,
        "subject": record,
        "group": _GROUPS.get(cohort, "healthy"),
        "age": np.nan,
        "sex": "",
        "clock_rate": float(entry.clock_rate),
        "credit": entry.credit,
        "licence": entry.licence,
    } | data.attrs
    return data


def load_cohort(cohort: str) -> Iterator[xr.Dataset]:
    """Read a cohort's records one at a time, as :func:`load_record` does.

    Examples
    --------
    >>> import nlcorr
    >>> if nlcorr.cohort_available("fantasia"):
    ...     ages = [record.attrs["age"] for record in nlcorr.load_cohort("fantasia")]
    """
    require(cohort)
    return (load_record(cohort, record) for record in cohort_records(cohort))


def _record(rr: Floats, time: Floats, **variables: Any) -> xr.Dataset:
    return xr.Dataset(
        {"rr": ("beat", rr, {"units": "s"})} | {k: ("beat", v) for k, v in variables.items()},
        coords={"time": ("beat", time, {"units": "s"})},
    )


def _from_samples(samples: Ints, rate: float, **variables: Any) -> xr.Dataset:
    # Differencing whole ticks, not times, keeps equal intervals exactly equal.
    return _record(np.diff(samples) / rate, samples[1:] / rate, **variables)


def _wfdb() -> Any:
    """Import wfdb, which a browser lacks, without the warning that it draws from pandas 3.1."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The inplace keyword")
        import wfdb
    return wfdb


def _annotated(cohort: str, record: str) -> xr.Dataset:
    """Read a WFDB record from its header and beat annotations."""
    header = _wfdb().rdheader(str(verified(cohort, f"{record}.hea").with_suffix("")))
    samples, labels = read_beats(verified(cohort, f"{record}.{find(cohort).beats}"))
    normal = np.isin(labels, SINUS_LABELS)
    data = _from_samples(samples, header.fs, label=labels[1:], normal=normal[:-1] & normal[1:])
    data.attrs = {"clock_rate": float(header.fs), **_person(header.comments[0])}
    if (start := header.base_time) is not None:
        data.attrs["start_hour"] = hour = start.hour + start.minute / 60 + start.second / 3600
        data.coords["hour"] = ("beat", (hour + data["time"].values / 3600) % 24)
    if cohort == "fantasia":
        data.attrs["group"] = "young" if record[2] == "y" else "old"
    elif cohort == "pulse-transit-time-ppg":
        data.attrs["subject"], data.attrs["activity"] = record.split("_")
    elif cohort == "mitdb" and record == "202":
        data.attrs["subject"] = "201"  # Both come from one man's tape.
    elif cohort == "slpdb":
        data.attrs["subject"] = record[:5]  # slp01a and slp01b are one man, as are slp02a and b.
        data = _with_stages(data, record, samples[1:], header.fs)
    return data


def _person(comment: str) -> dict[str, Any]:
    """Read ``32 M``, ``Age: 71 Sex: M NYHA class: III`` or ``<gender>: male <age>: 25``."""
    found: dict[str, Any] = {}
    if age := re.search(r"(?:^|Age:|<age>:)\s*(\d+(?:\.\d+)?)", comment):
        found["age"] = float(age[1])
    if sex := re.search(r"\b(M|F|male|female)\b", comment):
        found["sex"] = sex[1][0].upper()
    if nyha := re.search(r"NYHA class:\s*(\S+)", comment):
        found["nyha"] = nyha[1]
    return found


def _with_stages(data: xr.Dataset, record: str, ends: Ints, rate: float) -> xr.Dataset:
    """Add the sleep stage and breathing events of the epoch in which each interval ends."""
    path = verified("slpdb", f"{record}.st")
    notes = _wfdb().rdann(str(path.with_suffix("")), "st", return_label_elements=["label_store"])
    words = [note.replace("\0", " ").split() for note in notes.aux_note]
    # The extra last entry is the one that epoch -1 picks.
    stages = np.array([_STAGES.get(note[0], "") for note in words] + [""])
    apnoea = np.array([not _BREATHING_EVENTS.isdisjoint(note[1:]) for note in words] + [False])
    epoch = np.searchsorted(notes.sample, ends, side="right") - 1
    epoch[ends >= notes.sample[epoch] + _EPOCH_SECONDS * rate] = -1
    return data.assign(
        stage=("beat", stages[epoch]), apnoea=("beat", apnoea[epoch]), epoch=("beat", epoch)
    ).assign_attrs(events_scored=any(len(note) > 1 for note in words))


def _actes(record: str) -> xr.Dataset:
    """Read one athlete's rows. The file's clock is negative at rest and zero as the test starts."""
    number = int(record.removeprefix("actes"))
    person = pd.read_csv(verified("actes", "subject-info.csv"), index_col="ID").loc[number]
    table = pd.read_csv(verified("actes", "test_measure.csv"))
    rows = table[table["ID"] == number]
    clock, power, vo2 = (rows[name].to_numpy(float, copy=True) for name in ("time", "power", "VO2"))
    rr = rows["RR"].to_numpy(float) / 1000
    load = (clock > 0) & (power > 0)
    activity = np.select(
        [clock < 0, load, clock > clock[load].max()], ["rest", "load", "recovery"], ""
    )
    data = _record(rr, clock - clock[0] + rr[0], activity=activity, power=power, vo2=vo2)
    data["power"].attrs["units"], data["vo2"].attrs["units"] = "W", "L/min"
    return data.assign_attrs(
        age=float(person["age"]),
        sport=person["sport"],
        power_vt1=float(person["P_vt1"]),
        power_vt2=float(person["P_vt2"]),
    )


def _gudb(record: str) -> xr.Dataset:
    """Read the R peaks of the chest-strap ECG, one sample number a line."""
    _, number, activity = record.split("_", 2)
    path = verified("gudb", f"subject_{number}/{activity}/annotation_cs.tsv")
    data = _from_samples(np.loadtxt(path, dtype=np.int64), find("gudb").clock_rate)
    return data.assign_attrs(subject=f"subject_{number}", activity=activity)
