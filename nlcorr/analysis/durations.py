"""Read a length of time as people type it, on the command line or in a sheet."""

import re

from nlcorr.errors import InputError
from nlcorr.recordings.readers.cells import quote

SECONDS_IN = {"ms": 0.001, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "m": 60, "min": 60}
SECONDS_IN |= {"mins": 60, "minutes": 60, "h": 3600, "hrs": 3600, "hour": 3600, "hours": 3600}

_CLOCK = r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)"
# 1,200 is left unread: it is 1.2 in some countries and 1200 in others.
_AMOUNT = r"(?![1-9]\d{0,2},\d{3}(?!\d))(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)\s*([a-z]*)"


def seconds(text: str) -> float:
    """Return a time in seconds. ``10:00`` is refused, since it may be minutes or hours.

    Examples
    --------
    >>> [seconds(text) for text in ("600", "90 sec", "1,5h", "0:10:00")]
    [600.0, 90.0, 5400.0, 600.0]
    """
    if clock := re.fullmatch(_CLOCK, text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if (amount := re.fullmatch(_AMOUNT, text.lower())) and (amount[2] or "s") in SECONDS_IN:
        return float(amount[1].replace(",", ".")) * SECONDS_IN[amount[2] or "s"]
    raise InputError(f"{quote(text)} is not a time such as 600, 10m, 1.5h or 0:10:00.")
