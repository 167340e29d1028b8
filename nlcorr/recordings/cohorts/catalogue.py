"""What each cohort is, where it is published, and which of its files are needed."""

from dataclasses import dataclass
from functools import cache
from pathlib import PurePosixPath

import pandas as pd

from nlcorr.methods.common.checks import one_of
from nlcorr.recordings.samples import data_dir

_ODC_BY_UNCONFIRMED = "ODC-By 1.0 (PhysioNet's usual licence; unconfirmed for this database)"


@dataclass(frozen=True)
class Cohort:
    """A public set of records."""

    title: str
    folder: str
    """Where its files are kept, under the data folder."""
    clock_rate: float
    """The usual sampling rate in Hz. Each record states its own."""
    credit: str
    licence: str
    beats: str = ""
    """The extension of its WFDB beat annotations, if it has them."""
    address: str = ""
    """The address of ``folder``, if it is not on PhysioNet."""

    @property
    def url(self) -> str:
        return self.address or f"https://physionet.org/files/{self.folder}/"


def _physionet(
    title: str, folder: str, rate: float, paper: str, beats: str = "ecg", terms: str = "ODC-By 1.0"
) -> Cohort:
    credit = f"{paper}; Goldberger et al., Circulation 101:e215 (2000)"
    return Cohort(title, folder, rate, credit, terms, beats)


COHORTS = {
    "nsrdb": _physionet(
        "MIT-BIH Normal Sinus Rhythm Database",
        "nsrdb/1.0.0",
        128,
        "doi:10.13026/C2NK5R",
        beats="atr",
    ),
    "chfdb": _physionet(
        "BIDMC Congestive Heart Failure Database",
        "chfdb/1.0.0",
        250,
        "Baim et al., J Am Coll Cardiol 7:661 (1986), doi:10.13026/C29G60",
    ),
    "nsr2db": _physionet(
        "Normal Sinus Rhythm RR Interval Database",
        "nsr2db/1.0.0",
        128,
        "doi:10.13026/C2S881",
        terms=_ODC_BY_UNCONFIRMED,
    ),
    "chf2db": _physionet(
        "Congestive Heart Failure RR Interval Database",
        "chf2db/1.0.0",
        128,
        "doi:10.13026/C2F598",
        terms=_ODC_BY_UNCONFIRMED,
    ),
    "fantasia": _physionet(
        "Fantasia Database",
        "fantasia/1.0.0",
        250,
        "Iyengar et al., Am J Physiol 271:R1078 (1996), doi:10.13026/C2RG61",
    ),
    "slpdb": _physionet(
        "MIT-BIH Polysomnographic Database",
        "slpdb/1.0.0",
        250,
        "Ichimaru and Moody, Psychiatry Clin Neurosci 53:175 (1999), doi:10.13026/C23K5S",
    ),
    "actes": _physionet(
        "Cardiorespiratory measurement from graded cycloergometer exercise testing (ACTES)",
        "actes-cycloergometer-exercise/1.0.0",
        250,
        "Chabert, Mongin, Hermand, Collado and Hue, PhysioNet (2022), doi:10.13026/2qs3-kh43",
        beats="",
    ),
    "pulse-transit-time-ppg": _physionet(
        "Pulse Transit Time PPG Dataset",
        "pulse-transit-time-ppg/1.1.0",
        500,
        "Mehrgardt, Khushi, Poon and Withana, PhysioNet (2022), doi:10.13026/jpan-6n92",
        beats="atr",
        terms="ODbL 1.0",
    ),
    "gudb": Cohort(
        "Glasgow University ECG Database",
        "gudb/experiment_data",
        250,
        "Howell and Porr, High precision ECG Database with annotated R peaks, recorded and filmed "
        "under realistic conditions (2018), doi:10.5525/gla.researchdata.716",
        licence="CC BY 3.0",
        address="https://berndporr.github.io/ECG-GUDB/experiment_data/",
    ),
    "mitdb": _physionet(
        "MIT-BIH Arrhythmia Database",
        "mitdb/1.0.0",
        360,
        "Moody and Mark, IEEE Eng Med Biol 20(3):45 (2001), doi:10.13026/C2F305",
        beats="atr",
    ),
}

_ACTES_SUBJECTS = 18


def find(cohort: str) -> Cohort:
    """Return the catalogue's entry for a cohort."""
    return COHORTS[one_of(cohort, "cohort", COHORTS)]


@cache
def _all_checksums() -> dict[str, str]:
    lines = (data_dir() / "cohorts.sha256").read_text(encoding="ascii").splitlines()
    return {path: digest for digest, path in map(str.split, lines)}


def checksums(cohort: str) -> dict[str, str]:
    """Return the pinned SHA-256 of each needed file, by its path in the cohort's folder."""
    prefix = find(cohort).folder + "/"
    pinned = _all_checksums()
    return {path.removeprefix(prefix): pinned[path] for path in pinned if path.startswith(prefix)}


def cohort_records(cohort: str) -> list[str]:
    """List the names of a cohort's records. The cohort need not be downloaded.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.cohort_records("chfdb")[:3]
    ['chf01', 'chf02', 'chf03']
    """
    paths = [PurePosixPath(path) for path in checksums(cohort)]
    if cohort == "actes":
        return [f"actes{number:02}" for number in range(1, _ACTES_SUBJECTS + 1)]
    if cohort == "gudb":
        return ["_".join(path.parent.parts) for path in paths]
    return [path.stem for path in paths if path.suffix == ".hea"]


def cohort_info() -> pd.DataFrame:
    """Describe the public cohorts: title, records, clock rate in Hz, credit, licence, address.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.cohort_info().loc["gudb", "licence"]
    'CC BY 3.0'
    """
    rows = [
        (name, c.title, len(cohort_records(name)), c.clock_rate, c.credit, c.licence, c.url)
        for name, c in COHORTS.items()
    ]
    columns = ["cohort", "title", "records", "clock_rate", "credit", "licence", "url"]
    return pd.DataFrame(rows, columns=columns).set_index("cohort")
