"""What a column's name says about its contents and its unit."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from nlcorr.recordings.readers.cells import Row

_UNITS = {
    "s": "s|sec|secs|second|seconds",
    "ms": "ms|msec|msecs|millis|millisecond|milliseconds",
    "us": "us|μs|usec|microsecond|microseconds",
    "ns": "ns|nsec|nanos|nanosecond|nanoseconds",
}
# The first role whose pattern matches wins, so that "mean RR" is not taken for intervals.
_ROLES = {
    "summary": r"rmssd|sdnn|sdrr|sdsd|p?nn ?50|avnn|mean|avg|average|median|sd|std|max"
    r"|(?<!time )min|resting|readiness|recovery|score",
    "other": r"error|quality|status|count|flags?|label|type|valid|diff|resp\w*|breath\w*|qt|pr",
    "flag": r"blocker|offline|arte?i?fact",
    "beats": r"(beat|peak|r|qrs) (times?|time ?stamps?|samples?)|r ?peaks?",
    "intervals": r"rr[is]?|r r|ibis?|nni?|n n|ppi?|p p|inter ?beat|heart period|rrintervals?"
    r"|beat to beat",
    "rate": r"hr|bpm|heart ?rate|pulse",
    "waveform": r"ecg|ekg|ppg|bvp|pleth|lead|mlii|[muμ] ?v|voltage",
    "time": r"t|time|time ?stamps?|date|date ?time|elapsed|since start|year|month|day|hour"
    r"|zeit|datum|jahr|temps|année|tiempo|fecha|año",
    "maybe intervals": r"intervals?|duration",
}
_WITH_UNIT = re.compile(rf"(?i)\s*(\d[\d.,]*)\s?({'|'.join(_UNITS.values())}|min)\s*")
_SENSORS = r"emg|eeg|eog|eda|gsr|resp|respirat\w+|acc|pcg|bcg|electro\w+gram|\w*plethysmo\w+"
_SIGNALS = rf"\b({_ROLES['waveform']}|{_SENSORS}|waveform)\b"
_OF_BEATS = rf"\b({_ROLES['intervals']}|intervals?|beats?|peaks?|hrv|tachogram)\b"
_RATE = re.compile(r"(?i)\b(\d+)(?:[.,]\d+)? ?hz\b|(?:\bhz|\bfs|rate|frequency)\W+(\d+)")


def words(name: str) -> str:
    """Return a name as lower-case words: ``"RRInterval_ms"`` gives ``"rr interval ms"``."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:200])
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def role(name: str) -> str | None:
    """Return what a column called ``name`` holds, or None if the name does not say."""
    text = words(name)
    return next((key for key, p in _ROLES.items() if re.search(rf"\b({p})\b", text)), None)


def unit_in(name: str) -> str | None:
    """Return the unit of time that a name states, if it states exactly one."""
    # A name read in the wrong code page is full of symbols, which must not set a stray s apart.
    plain = re.sub(r"[^\x00-\x7fµμ（）]", "é", name.replace("'s", ""))
    found = set(words(plain).split())
    units = [unit for unit, spellings in _UNITS.items() if found & set(spellings.split("|"))]
    return units[0] if len(units) == 1 and "/" not in name else None


def without_units(rows: Iterable[Row]) -> Iterator[Row]:
    """Return rows without the unit of time that most cells of a column have, as in ``0.86 sec``."""
    rows = iter(rows)
    head = list(islice(rows, 50))
    found = ((i, _WITH_UNIT.fullmatch(c)) for _, cells in head for i, c in enumerate(cells[:50]))
    counts = Counter((i, match[2]) for i, match in found if match)
    units = {i: unit for (i, unit), count in counts.items() if count > len(head) / 2}
    if not units:  # The usual case, which should cost nothing for each row.
        return chain(head, rows)
    return _stripped(chain(head, rows), units)


def _stripped(rows: Iterable[Row], units: dict[int, str]) -> Iterator[Row]:
    for line, cells in rows:
        for i, unit in units.items():
            if (match := _WITH_UNIT.fullmatch("".join(cells[i : i + 1]))) and match[2] == unit:
                cells[i] = match[1]
        yield line, cells


def counts_samples(name: str) -> bool:
    """Tell whether a name says that intervals or beat times are in ticks of a clock."""
    pattern = r"\b(samples|ticks|1 1024|1024$|sample( number| no)?$|(peaks?|qrs) (ind\w+|idx))\b"
    text = words(name)
    titled = role(name) not in ("intervals", "beats") and re.search(r"\d| .* ", text)
    return not titled and unit_in(name) is None and bool(re.search(pattern, text))


def waveform_rate(lines: list[str]) -> float | None:
    """Return the sampling rate in Hz, if these lines name a waveform and say nothing of beats."""
    text = " ".join(map(words, lines))
    rate = _RATE.search(" ".join(lines))
    if re.search(_OF_BEATS, text) or not re.search(_SIGNALS, text):
        return None
    return float(rate[1] or rate[2]) if rate else None


def is_units_row(cells: list[str]) -> bool:
    """Tell whether a row holds units for the names above it."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    return all(re.fullmatch(r"[(\[].*[)\]]|-+", cell) for cell in filled) or (
        any(unit_in(cell) and " " not in words(cell) for cell in filled)
        and not any(role(cell) == "intervals" for cell in filled)
    )
