"""Decode the beats of a WFDB annotation file.

``wfdb.rdann`` steps through a file in Python, which takes most of a second for a day of beats.
This reads times and labels alone, with array operations, and is tested against it.

The file is a run of little-endian 16-bit words: a 6-bit code above a 10-bit number. For an
annotation, the number is the ticks since the one before. A word of zero ends the file.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Ints

_SKIP = 59  # The next two words hold a signed 32-bit step in time, high word first.
_NOTE = 63  # The number counts the bytes of text that follow. Codes 60-62 are one-word fields.

_BEATS = dict(enumerate("NLRaVFJASEj/Q", start=1))
_BEATS |= {25: "B", 30: "?", 31: "!", 34: "e", 35: "n", 38: "f", 41: "r"}
BEAT_LABELS = frozenset(_BEATS.values())
SINUS_LABELS = ("N", "L", "R")
"""Beats that the sinus node paces. ``L`` and ``R`` then meet a bundle-branch block."""
_LABELS = np.array([_BEATS.get(code, "") for code in range(64)])


def read_beats(file: Path | bytes) -> tuple[Ints, NDArray[np.str_]]:
    """Return the sample number and label of each beat, leaving out marks that are not beats."""
    data = file if isinstance(file, bytes) else Path(file).read_bytes()
    words = np.frombuffer(data, "<u2", len(data) // 2).astype(np.int64)
    codes, numbers = words >> 10, words & 1023
    steps = np.where(codes < _SKIP, numbers, 0)
    end = 0
    for at in np.flatnonzero((codes == _SKIP) | (codes == _NOTE) | (words == 0)).tolist():
        if at < end:  # Part of the previous payload, which only looks like a code.
            continue
        if words[at] == 0:
            labels = _LABELS[codes[:at]]
            return np.cumsum(steps[:at])[labels != ""], labels[labels != ""]
        is_skip = codes[at] == _SKIP
        end = at + 1 + (2 if is_skip else (numbers[at] + 1) // 2)
        codes[at + 1 : end] = steps[at + 1 : end] = 0
        if is_skip and end <= words.size:
            step = words[at + 1] << 16 | words[at + 2]
            steps[at] = step - (step >> 31 << 32)
    raise InputError("this WFDB annotation file is truncated: it lacks its end mark.")
