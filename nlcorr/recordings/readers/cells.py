"""Turn the text of cells into numbers and times, whichever way a locale spells them."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats

Row: TypeAlias = tuple[int, list[str]]
"""The number of a line, and its cells."""

MISSING = frozenset(
    ("", "nan", "na", "n/a", "n.a.", "null", "none", "<na>", "-", "--", "–", "—", ".", "?")
    + ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "***", "****")
)

_NUMBER = re.compile(
    r"[-+−]?[$€£¥]?[-−]?[.,]?\d[\d.．,'’ \xa0\u202f\u2009]*(e[-+]?\d+)?\s?[$€£¥%]?", re.I
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_SPELLED_DATE = rf"(?:\d\d? )?{_MONTH} (?:\d\d?,? )?\d{{4}}\b"
_DATE = re.compile(
    r"\d{1,4}([-/.])(\d\d?|[a-z]{3})\1\d{2,4}(?!\d)|\d{4}([-/.])\d\d?\3\d\b"
    rf"|\d{{4}}-[01]\d$|{_SPELLED_DATE}",
    re.I,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +", re.I)
_CLOCK = re.compile(r"(?<![\d:])(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?:\s*([ap])m)?", re.I)
_GROUP_SPACE = re.compile(r"['’ \xa0\u202f\u2009](?<=\d.)(?=\d{3}(?!\d))")
_GROUPED = re.compile(r"\s*[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?\s*")
_SYMBOLS = str.maketrans("−．", "-.", "$€£¥%")


def cell_type(cell: str) -> str:
    """Return ``"missing"``, ``"number"``, ``"time"`` or ``"text"``."""
    cell = _WEEKDAY.sub("", cell.strip()[:200])
    if cell.lower() in MISSING:
        return "missing"
    if re.fullmatch(r"\d{1,3}(\.\d{3})+", cell):
        return "number"
    if _DATE.match(cell) or _CLOCK.match(cell):
        return "time"
    if _NUMBER.fullmatch(cell) or cell.lower().lstrip("+-") in ("inf", "infinity"):
        return "number"
    return "text"


def width(cells: list[str]) -> int:
    """Return the number of cells up to the last one that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def bad_value(found: str, problem: str) -> InputError:
    """Return the refusal of one value, which may be the file's way of marking a gap."""
    advice = "correct it, or set $missing to it if it marks a gap"
    return InputError(f"{found}, which {problem}; {advice}.", missing=[])


def to_numbers(
    cells: Sequence[str], lines: Sequence[int], *, decimal: str | None, guess: bool
) -> tuple[Floats, str]:
    """Return the numbers in a column, NaN where one is missing, and the decimal mark used.

    ``1,012`` is one number in London and another in Paris. When no cell settles it, ``guess``
    allows the reading under which the column is smoother; without it the column is refused.
    """
    joined = "\n".join(cells)
    if decimal is None and "," not in joined and not _only_groups(joined, "."):
        with suppress(ValueError):  # The quick way, for plain numbers.
            return _finite(np.fromiter(map(float, cells), float, len(cells)), cells, lines), "."
    decimal = decimal or _decimal_mark(cells, lines, joined, guess)
    return _convert(cells, lines, decimal), decimal


def _only_groups(joined: str, mark: str) -> bool:
    """Tell whether ``mark`` occurs, and only where a thousands separator could."""
    m = re.escape(mark)
    not_a_group = rf"{m}(?!\d{{3}}(?![\de]))|(?<!\d){m}|(?<![\d{m}])0{m}|\d{{4}}{m}"
    return mark in joined and not re.search(not_a_group, joined, re.I)


def _decimal_mark(cells: Sequence[str], lines: Sequence[int], joined: str, guess: bool) -> str:
    if "," in joined and "." in joined and _only_groups(joined, ".") != _only_groups(joined, ","):
        return "," if _only_groups(joined, ".") else "."
    mark, other = (".", ",") if "," not in joined else (",", ".")
    if not _only_groups(joined, mark):
        return "." if re.search(r"\d\.\d", joined) else mark
    if re.search(rf"\{mark}\d{{3}}[.,]\d", joined):
        return other
    try:
        as_decimal, as_group = (_roughness(_convert(cells, lines, m)) for m in (mark, other))
    except InputError:  # A cell such as 00.900 is no group of thousands.
        return mark
    grouped = as_group < as_decimal - 1
    if not guess and (grouped or mark == ","):
        at = next(i for i, cell in enumerate(cells) if mark in cell)
        raise InputError(
            f"line {lines[at]} holds {quote(cells[at])}, where {mark!r} could mark decimals or "
            "thousands; set $decimal to '.' or ','.",
            decimal=".,",
        )
    return other if grouped else mark


def _roughness(values: Floats) -> float:
    return np.nansum(np.abs(np.diff(np.log(np.where(values == 0, np.nan, np.abs(values))))))


def _convert(cells: Sequence[str], lines: Sequence[int], decimal: str) -> Floats:
    text = _GROUP_SPACE.sub("", "\0".join(cells).translate(_SYMBOLS))
    if decimal == ",":
        text = text.translate(str.maketrans(",.", ".,"))
    values = np.full(len(cells), np.nan)
    for i, (cell, plain) in enumerate(zip(cells, text.split("\0"), strict=False)):
        if "," in plain and _GROUPED.fullmatch(plain):
            plain = plain.replace(",", "")
        try:
            values[i] = float(plain)
        except ValueError:
            if cell.strip().lower() not in MISSING:
                rule = f" with the decimal mark {decimal!r}" if "," in plain else ""
                found = f"line {lines[i]} holds {quote(cell)}"
                raise bad_value(found, f"is not a number{rule}") from None
    return _finite(values, cells, lines)


def _finite(values: Floats, cells: Sequence[str], lines: Sequence[int]) -> Floats:
    for at in np.flatnonzero(np.isinf(values))[:1]:
        raise bad_value(f"line {lines[at]} holds {quote(cells[at])}", "is infinite")
    return values


def to_seconds(cells: Sequence[str]) -> Floats:
    """Return dates or clock times as seconds from the first, NaN where one cannot be read.

    A date such as 01/02/2024 is read both ways, and the one with fewer jumps is kept.
    """
    text = pd.Series(cells, dtype=object).str.strip()
    if any(map(_WEEKDAY.match, text[:20])):
        text = text.str.replace(_WEEKDAY, "", regex=True)
    first = next((cell for cell in text if _DATE.match(cell) or _CLOCK.match(cell)), "")
    if re.search(r",|:\d\d:\d\d:\d{3}", first):  # A comma or a colon before the milliseconds.
        text = text.str.replace(r"(?<=:\d\d),|(?<=:\d\d:\d\d):", ".", regex=True)
    if not _DATE.match(first):
        seconds = np.array([clock_seconds(cell) for cell in text])
        known = ~np.isnan(seconds)
        midnights = np.diff(seconds[known], prepend=seconds[known][:1]) < -43_200
        seconds[known] += 86_400 * np.cumsum(midnights)
        return seconds
    forms: list[dict[str, Any]] = [{"dayfirst": True}, {"dayfirst": False}]
    if re.match(r"\d{4}-", first):
        forms = [{"format": "ISO8601"}]
    elif re.match(_SPELLED_DATE, first, re.I):
        forms = [{"format": "mixed"}]  # "May" does not tell whether months are abbreviated.
    readings = []
    for options in forms:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # On the day order.
            stamps = pd.to_datetime(text, errors="coerce", utc=True, **options)
        stamps = stamps.dt.as_unit("us")  # In pandas 2's nanoseconds, three centuries overflow.
        readings.append((stamps - stamps.min()).dt.total_seconds().to_numpy(float))
    return min(readings, key=lambda t: (np.isnan(t).sum(), np.nansum(np.abs(np.diff(t)))))


def clock_seconds(cell: str) -> float:
    """Return a time such as ``1:02:03.5`` or ``2:15:00 pm`` in seconds, or NaN if it is none."""
    match = _CLOCK.match(cell)
    if not match:
        return np.nan
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))


def comma_pairs(cells: Sequence[str]) -> Floats:
    """Return the numbers on both sides of the comma, for the first cells such as ``812,790``."""
    found = (re.fullmatch(r"\s*(-?\d{1,18}),(\d{1,18}(?:\.\d+)?)\s*", s) for s in cells[:500])
    return np.array([match.groups() for match in found if match], dtype=float).reshape(-1, 2)


def are_two_intervals(pairs: Floats) -> bool:
    """Tell whether what follows the commas is a second interval in ms, and not decimals."""
    left, right = pairs.T
    return bool(np.median(left) > 250 and right.min() > 250 and right.std() < 0.25 * right.mean())


def quote(text: str) -> str:
    """Return a file's text in a form that is short and safe to print."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
