"""Read the intervals in a FIT file, the format of Garmin's watches and many others."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.recordings.readers.clock import check_total, compare
from nlcorr.recordings.readers.intervals import make_record
from nlcorr.recordings.readers.source import Source, check_size, damage_refused


@dataclass
class _Beats:
    """The intervals in one kind of message. Only the first after each timestamp has a time."""

    rr: list[float] = field(default_factory=list)
    times: dict[int, float] = field(default_factory=dict)
    pauses: list[int] = field(default_factory=list)

    def stamp(self, time: Any) -> None:
        if time is not None:
            self.times[len(self.rr)] = time

    def add(self, slots: Any, per_second: int) -> None:
        slots = slots if isinstance(slots, tuple) else (slots,)
        self.rr += [slot / per_second for slot in slots if slot]
        check_size(len(self.rr))


def read_fit(source: Source) -> xr.Dataset:
    """Read the ``hrv`` or ``beat_intervals`` messages. Pauses and drop-outs become gaps."""
    hrv, timed = _messages(source.data)
    beats = hrv if hrv.rr else timed
    if not beats.rr:
        raise InputError(
            "this FIT file holds no RR data (no hrv or beat_intervals messages); turn on "
            "'Log HRV' on the device and record with a chest strap."
        )
    if hrv.rr and timed.rr:
        source.note("Read the hrv messages, and not the beat_intervals beside them.")
    rr = np.array(beats.rr)
    times = np.array([beats.times.get(at, np.nan) for at in range(rr.size)], dtype=float)
    readings = [times]
    if beats is timed and (at := np.flatnonzero(~np.isnan(times))).size:
        readings.append(times.copy())  # A message may be stamped at its last beat or its first.
        readings[1][at] -= np.add.reduceat(rr, at) - rr[at]
    clocks = filter(None, (compare(rr, reading) for reading in readings))
    clock = min(clocks, key=lambda found: (found.tolerance, found.lost.sum()), default=None)
    check_total(rr, times, clock, "the file's timestamps", (1.0,))
    if clock:
        source.note(f"Gaps longer than {clock.tolerance:.1f} s were looked for in the timestamps.")
    # The last beats of an activity are written just after its final stop, which is no pause.
    pauses = [at for at in beats.pauses if 0 < at < rr.size - 5]
    attrs = {"format": "Garmin FIT", "kind": "intervals", "unit": "s"}
    return make_record(rr, attrs, clock=clock, breaks=pauses)


def _messages(data: bytes) -> tuple[_Beats, _Beats]:
    import fitdecode

    hrv, timed = _Beats(), _Beats()
    strict, lenient = fitdecode.CrcCheck.RAISE, fitdecode.ErrorHandling.IGNORE
    reader = fitdecode.FitReader(data, check_crc=strict, error_handling=lenient, processor=None)
    with damage_refused("FIT file"), reader as frames:
        for frame in frames:
            if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                continue
            get = partial(frame.get_value, fallback=None)
            if frame.name == "hrv":
                hrv.add(get("time"), 1)
            elif frame.name == "record":
                hrv.stamp(get("timestamp"))
            elif frame.name == "beat_intervals":
                if second := get("timestamp"):
                    timed.stamp(second + (get("timestamp_ms") or 0) / 1000)
                timed.add(get("time"), 1000)
            elif (
                frame.name == "event"
                and get("event") == "timer"
                and "stop" in str(get("event_type"))
            ):
                for beats in (hrv, timed):
                    beats.pauses.append(len(beats.rr))
    return hrv, timed
