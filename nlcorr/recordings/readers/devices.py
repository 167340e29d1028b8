"""Read the formats that watches write as text: Polar HRM, Firstbeat SDF and Suunto XML."""

import re
from collections.abc import Callable

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.readers.archives import ENTITIES
from nlcorr.recordings.readers.cells import clock_seconds, quote, to_numbers
from nlcorr.recordings.readers.intervals import PER_SECOND, RATE_ADVICE, check_values, make_record
from nlcorr.recordings.readers.missing import without_codes
from nlcorr.recordings.readers.source import MAX_ROWS, Source, check_limit, check_size, doubt

# The value of a Polar file's Interval setting that stands for beat-to-beat recording.
_POLAR_RR_MODE = "238"
_DEEPEST = 100
_MOST_TAGS = 20_000_000
_CHUNK = 2**20


def device_format(text: str) -> Callable[[str, Source], xr.Dataset] | None:
    """Return the reader for the text, if it is in one of these formats."""
    start = text[:20_000]
    if re.search(r"^[ \t]*\[(Params|HRData)\]", start, re.I | re.M):
        return read_hrm
    if re.search(r"^[ \t]*\[(HEADER|CUSTOM1)\]", start, re.I | re.M):
        return read_sdf
    if re.match(r"\s*(```\w*\s*)?<[?!a-z]", start, re.I) and not re.match(r"\s*<\w+>[,;\t]", start):
        return read_xml
    return None


def read_hrm(text: str, source: Source) -> xr.Dataset:
    """Read the ``[HRData]`` section of a Polar file that was recorded beat by beat."""
    mode = _setting(text, "Interval")
    if mode is None:
        raise InputError("this Polar file has no Interval setting; it is truncated or damaged.")
    if mode != _POLAR_RR_MODE:
        raise InputError(
            f"this Polar file holds no RR data, only heart rate (Interval is {quote(mode)}, not "
            f"{_POLAR_RR_MODE}); {RATE_ADVICE}, after setting the watch to record R-R."
        )
    record = _record(_section(text, "HRData"), source, "Polar HRM")
    stated, found = clock_seconds(_setting(text, "Length") or ""), float(record["time"][-1])
    if found < 0.9 * stated - 5:
        doubt(
            f"The intervals add up to {found:.0f} s of a recording of {stated:.0f} s; the file is "
            "truncated, or the strap lost contact."
        )
    return record


def read_sdf(text: str, source: Source) -> xr.Dataset:
    """Read the ``[CUSTOM1]`` section of a Firstbeat or Suunto SDF file."""
    return _record(_section(text, "CUSTOM1"), source, "Firstbeat SDF")


def _setting(text: str, name: str) -> str | None:
    match = re.search(rf"^[ \t]*{name}[ \t]*=(.*)", text, re.I | re.M)
    return match[1].strip(' \t"') if match else None


def _section(text: str, name: str) -> Floats:
    """Return the first number on each line of a section."""
    start = re.search(rf"^[ \t]*\[{name}\].*\n?", text, re.I | re.M)
    if not start:
        raise InputError(f"there is no [{name}] section; the file is truncated or has no RR data.")
    body = text[start.end() :].partition("[")[0]
    check_size(body.count("\n") - 1)
    rows = body.split("\n")
    first = text.count("\n", 0, start.end()) + 1
    kept = [i for i, row in enumerate(rows) if row.strip() and row.lstrip()[0] not in ";#`"]
    cells = [rows[i].split(None, 1)[0] for i in kept]
    return to_numbers(cells, [first + i for i in kept], decimal=None, guess=True)[0]


class _Intervals:
    """A target for the XML parser that keeps the text of Suunto's elements, and nothing else."""

    def __init__(self) -> None:
        self.path: list[str] = []
        self.text: list[str] = []
        self.spaces = 0
        self.moved = False

    def start(self, tag: str, _: object) -> None:
        self.moved = True
        self.path.append(tag.rpartition("}")[2].lower())
        check_limit(len(self.path), _DEEPEST, "levels of XML", "export it again")

    def data(self, text: str) -> None:
        self.moved = True
        if self.path[-2:] == ["r-r", "data"] or self.path[-1] == "ibi":
            self.text.append(text)
            self.spaces += text.count(" ")
            check_size(self.spaces // 2)

    def end(self, _: str) -> None:
        self.data(" ")
        self.path.pop()


def read_xml(text: str, source: Source) -> xr.Dataset:
    """Read the ``R-R`` data of a Suunto SML file, or the ``IBI`` data of a Movescount one."""
    from defusedxml import DefusedXmlException, ElementTree

    root = re.search(r"<([A-Za-z_][\w:.-]{0,99})", text)
    if not root:
        raise InputError("this XML is truncated: it has no element.")
    if root[1] == "HealthData":
        raise InputError(
            "this is an Apple Health export, which keeps beats only in runs of about a minute, "
            "too short to measure; record RR intervals with a chest strap and an HRV app."
        )
    # Of a file that has no intervals, the start is enough to tell whether it is sound.
    whole = len(text) < _CHUNK or any(f"{tag}>" in text for tag in ("R-R", "r-r", "IBI", "ibi"))
    check_limit(text.count("<") if whole else 0, _MOST_TAGS, "tags")
    found = _Intervals()
    parser = ElementTree.XMLParser(target=found)
    try:
        # Older files have several roots, which XML forbids, so all are put inside another.
        parser.feed(text[: root.start()].lstrip() + "<file>")
        for at in range(root.start(), len(text) if whole else _CHUNK, _CHUNK):
            found.moved = at + _CHUNK >= len(text)
            parser.feed(text[at : at + _CHUNK])
            if not found.moved:  # The parser would scan it again for every further chunk.
                raise InputError("this XML has a tag or comment over the limit of 1 MiB.")
        if whole:
            parser.feed("</file>")
            parser.close()
    except DefusedXmlException:
        raise InputError(f"this file {ENTITIES}; export it again from the device.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"this XML is truncated or malformed ({error}).") from None
    cells = "".join(found.text).split(None, MAX_ROWS)
    if not cells:
        advice = "Of XML files only Suunto's are read; export the intervals as text or CSV"
        if root[1] in ("gpx", "TrainingCenterDatabase"):
            advice = "TCX and GPX hold heart rate only, so export the original FIT file"
        elif root[1] == "Workbook":
            advice = "It is a spreadsheet; save it as CSV or .xlsx"
        raise InputError(f"this XML ({quote(root[1])}) holds no RR data. {advice}.")
    check_size(len(cells))
    try:
        values = np.array(cells, dtype=float)
    except ValueError as error:
        raise InputError(f"the R-R data hold more than numbers ({str(error)[:80]}).") from None
    return _record(values, source, "Suunto SML")


def _record(values: Floats, source: Source, format_name: str) -> xr.Dataset:
    values = without_codes(values, source)
    if np.isnan(values).all():
        raise InputError(f"this {format_name} file holds no RR data; it may be truncated.")
    check_values(values, values)
    unit = source.unit or "ms"
    attrs = {"format": format_name, "kind": "intervals", "unit": unit}
    return make_record(values / PER_SECOND[unit], attrs)


def kubios_block(text: str, source: Source) -> str:
    """Return a text, with everything above the intervals blanked if it is Kubios's results."""
    signs = [re.search(sign, text[:2000]) for sign in ("Kubios", r"HRV\sANALYSIS\sRESULTS")]
    title = re.search(r"RR\sINTERVAL\sDATA\sand\sSPECTRUM.*", text, re.I) if any(signs) else None
    if all(signs) and not title:
        raise InputError(
            "this is a Kubios results file without its block of RR intervals; give the file that "
            "Kubios itself was given."
        )
    if not title:
        return text
    source.note("Read the RR block of a Kubios results file, which Kubios may have corrected.")
    return "\n" * text.count("\n", 0, title.end()) + text[title.end() :]
