"""Codes that stand for a missing value: those that the caller names, and likely ones."""

import re
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.common.series import without_gaps
from nlcorr.recordings.readers.cells import Row
from nlcorr.recordings.readers.source import Source, doubt

_NINES = [sign * (10**n - less) for sign in (1, -1) for n in range(1, 9) for less in (1, 0.1, 0.01)]
_USUAL = np.array([*_NINES, -1, -888, -8888, -7777, -999.25, -32768, 32767, 65535])
_HUGE = 1e20  # Climate and survey data fill with such values as 1e20 and 9.97e36.


def codes(missing: Any) -> tuple[float | str, ...]:
    """Return the option ``missing`` as numbers and words."""
    many = isinstance(missing, Iterable) and not isinstance(missing, str | bytes)
    found: list[float | str] = []
    for code in missing if many else [missing]:
        if isinstance(code, bool) or not isinstance(code, Real | str):
            raise InputError(f"missing is {missing!r}; it must be a number, a word or a list.")
        text = str(code).strip().replace("−", "-")
        number = re.fullmatch(r"[-+]?\d*[.,]?\d+\.?(e[-+]?\d+)?", text, re.I)
        found.append(float(text.replace(",", ".")) if number else text.lower())
    return tuple(found)


def without_words(rows: Iterable[Row], source: Source) -> Iterator[Row]:
    """Return rows in which each word that the caller calls missing has become NaN."""
    words = {code for code in source.missing or () if isinstance(code, str) and code}
    if not words:
        return iter(rows)
    return ((n, ["NaN" if c.strip().lower() in words else c for c in row]) for n, row in rows)


def without_codes(values: Floats, source: Source) -> Floats:
    """Return values with NaN for each number that the caller calls missing."""
    for code in source.missing or ():
        if isinstance(code, float):
            single = float(np.float32(np.clip(code, -3e38, 3e38)))  # As some files store it.
            coded = np.isin(values, (code, single))
            source.note(f"{coded.sum()} value(s) of {code:g} were read as missing.")
            values = np.where(coded, np.nan, values)
    return values


def warn_of_codes(values: Floats, source: Source) -> None:
    """Warn of usual codes that lie far from the other values, or are alone in being negative."""
    if source.missing is not None and ("none" in source.missing or not source.missing):
        return
    known = without_gaps(values)
    usual = np.isin(known, np.r_[_USUAL.round(2), _USUAL.astype(np.float32)])
    usual |= np.abs(known) >= _HUGE
    rest = known[~usual]
    if not usual.any() or np.unique(rest[:10_000]).size < 3 or rest.size < 10:
        return
    low, high = rest.min(), rest.max()
    spread = np.ptp(np.percentile(rest, [5, 95]))
    found, counts = np.unique(known[usual], return_counts=True)
    far = (found < low - spread) | (found > high + spread) | ((found < 0) & (low >= 0))
    far &= (np.abs(found) < _HUGE) | (max(-low, high) < _HUGE / 1e3)
    for code, count in zip(found[far][:3], counts[far][:3], strict=True):
        doubt(
            f"{count} value(s) are {code:.9g} and the others run from {low:g} to {high:g}, so this "
            f"may be a code for a missing value. It was read as data; set $missing to {code:.9g}, "
            "or to 'none' if it is data.",
            missing=[],
        )
