"""The result of ``analyze``, laid out for a terminal. It is ASCII, which every one can print."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nlcorr.analysis import wording
from nlcorr.analysis.text import printable

if TYPE_CHECKING:
    from nlcorr.analysis.findings import Analysis

_WIDTH = 78
_COLUMNS, _LINES = 64, 6  # Of the trace.
_BROKEN = 0.2  # A column of the trace is marked if it has lost more than this share.


def summary(result: Analysis) -> str:
    """Return what ``nlcorr analyze`` prints: trace, quality and answer, and then the details."""
    about = ", ".join(filter(None, map(result.record.attrs.get, ("format", "unit"))))
    title = printable(f"{result.source} ({about})" if about else result.source)
    opening = [result.quality, result.headline, *(f"Warning: {text}" for text in result.warnings)]
    parts = [title, _trace(result), *map(_wrap, opening)]
    for heading, paragraphs in wording.details(result).items():
        parts += [heading, *map(_wrap, paragraphs)]
    return "\n\n".join([*parts, "The measures", _table(result), _wrap(wording.KEY)])


def _wrap(text: str, start: str = "  ") -> str:
    lines = textwrap.wrap(printable(text), _WIDTH - len(start), break_on_hyphens=False)
    return (start + f"\n{' ' * len(start)}".join(lines)).rstrip()


def _table(result: Analysis) -> str:
    width = max(map(len, wording.LABELS.values()))
    return "\n".join(_wrap(note, f"  {a:<{width}}  {b:<7}  ") for a, b, note in result.rows())


def _trace(result: Analysis) -> str:
    """Draw where four in five values lie in each slice of time, and mark those with many lost."""
    values = 60 / result.record["rr"].values if result.heartbeat else result.record["value"].values
    time, count = result.record["time"].values, min(_COLUMNS, values.size // 4 + 1)
    column = np.digitize(time, np.linspace(np.nanmin(time), np.nanmax(time), count + 1)[1:-1])
    slices = pd.Series(values).groupby(column)
    bands = slices.quantile(np.array([0.1, 0.9])).unstack().dropna()
    low, high = bands.min(axis=None), bands.max(axis=None)
    lines = np.digitize(-bands, np.linspace(-high, -low, _LINES + 1)[1:-1])
    grid = np.full((_LINES + 1, count), " ")
    for k, (bottom, top) in zip(bands.index, lines, strict=True):
        grid[top : bottom + 1, k] = "*"
    kept = (slices.count() / slices.size()).reindex(range(count))
    grid[-1] = np.where(kept > 1 - _BROKEN, "-", "x")
    ends = [f"{end:.3g} bpm" if result.heartbeat else f"{end:.3g}" for end in (high, low)]
    labels = [ends[0], *[""] * (_LINES - 2), ends[1], "x = lost" if "x" in grid else "time"]
    return "\n".join(f"{a:>11} |{''.join(b)}".rstrip() for a, b in zip(labels, grid, strict=True))
