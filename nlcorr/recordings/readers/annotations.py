"""Read a WFDB annotation file, the form in which PhysioNet publishes beat times."""

import re
from codecs import BOM_UTF8

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.recordings.cohorts.annotations import SINUS_LABELS, read_beats
from nlcorr.recordings.readers.intervals import make_record
from nlcorr.recordings.readers.source import Source, check_size

_DEFAULT_RATE = 250.0  # What the WFDB format prescribes for a header that states no rate.
_RATE = rb"(\d{1,9}\.?\d*(?:[eE][-+]?\d\d?)?)"


def read_annotations(source: Source) -> xr.Dataset:
    """Return the intervals between annotated beats, and which of them join two sinus beats."""
    check_size(len(source.data) // 2)
    samples, labels = read_beats(source.data)
    if samples.size < 2:
        raise InputError(
            f"these WFDB annotations mark {samples.size} beats; name the file that marks them."
        )
    ticks = np.diff(samples)
    if (ticks < 0).any():
        raise InputError("the annotated beats are out of order; the file is damaged.")
    rate = source.sampling_rate or _rate(source)
    source.note(f"Beat times are in samples at {rate:g} Hz; marks that are not beats were skipped.")
    normal = np.isin(labels, SINUS_LABELS)
    attrs = {"format": "WFDB annotations", "kind": "times", "unit": "samples"}
    return make_record(ticks / rate, attrs, normal=normal[1:] & normal[:-1])


def _rate(source: Source) -> float:
    """Return the clock rate that the annotations state, or else the one in the record's header."""
    lines = (line.strip() for line in (source.header or b"").removeprefix(BOM_UTF8).splitlines())
    first = next((line for line in lines if line and not line.startswith(b"#")), b"")
    found = re.search(rb"## time resolution: " + _RATE, source.data[:4096]) or re.match(
        rb"\S+\s+\d+(?:\s+" + _RATE + rb"(?![^\s/(])|$)", first
    )
    if found and (rate := float(found[1] or _DEFAULT_RATE)):
        return rate
    raise InputError(
        f"the sampling rate is unknown; put a valid {source.name.stem}.hea beside the file, or "
        "set $sampling_rate (in Hz).",
        sampling_rate=[],
    )
