"""Find early beats from the intervals alone, including those that a running median lets through."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from nlcorr.methods.common.checks import Floats

Flags = NDArray[np.bool_]

_BLOCK = 64  # Changes that share one estimate of their usual size.
_ALTERNATIONS = 6
_RUN = (3, 50)  # A median of five catches shorter runs, and a longer one is a change of rhythm.


def early_beats(rr: Floats, *, heartbeat: bool = True) -> dict[str, Flags]:
    """Mark the intervals that end early: ``single`` ones, in ``bigeminy``, and in ``runs``.

    The last two go by percentages of the interval, so they need a heartbeat's positive values.
    """
    heartbeat = heartbeat and not (rr <= 0).any()
    none = np.zeros(rr.size, dtype=bool)
    bigeminy, runs = (_bigeminy(rr), _runs(rr)) if heartbeat else (none, none)
    if runs.any() and runs.sum() <= 4 * _runs(1 / rr).sum():  # As many runs of late beats.
        runs = none
    single = _single(rr, heartbeat) & ~bigeminy & ~runs
    return {"single": single, "bigeminy": bigeminy, "runs": runs & ~bigeminy}


def _single(rr: Floats, heartbeat: bool) -> Flags:
    """A sharp fall and a sharper rebound, if that is commoner than the same shape upside down.

    Heavy tails, clustered kicks and breathing give both shapes alike; early beats give only one.
    """
    x = np.diff(rr)

    def dips(changes: Floats, least: Floats) -> Flags:
        fall, rebound = -changes[:-1], changes[1:]
        return np.pad((fall > least) & (rebound > np.maximum(2 * least, fall)), 1)

    least = 2.5 * _usual_size(x)[1:]
    if heartbeat:  # Frequent early beats make the usual size their own.
        capped = np.minimum(least, 0.1 * rr[:-2])
        early, late = dips(x, capped), dips(-x, capped)
        if early.sum() - late.sum() > 3 * np.sqrt(early.sum() + late.sum()):
            return early
    early = dips(x, least)
    return early & (early.sum() > 4 * dips(-x, least).sum())


def _usual_size(x: Floats) -> Floats:
    """The local standard deviation of the changes, from their median size; NaN in gaps."""
    present, usual = ~np.isnan(x), np.full(x.size, np.nan)
    sizes = np.abs(x[present])
    if sizes.any():
        blocks = np.array_split(sizes, max(sizes.size // _BLOCK, 1))
        medians = np.repeat([np.median(b) for b in blocks], [b.size for b in blocks])
        # On a coarse clock most changes are zero, and the usual one is a tick.
        tick = np.quantile(sizes[sizes > 1e-6 * sizes.mean()], 0.25)
        usual[present] = np.maximum(medians / 0.6745, tick)
    return usual


def _bigeminy(rr: Floats) -> Flags:
    """Intervals that go short, long, short, long, each a quarter or more from the last."""
    steps = np.diff(np.log(rr))
    swings = np.sign(steps) * (np.abs(steps) > np.log(1.25))
    found = np.zeros(rr.size, dtype=bool)
    if steps.size >= _ALTERNATIONS:
        pattern = (-1.0) ** np.arange(1, _ALTERNATIONS + 1)
        alternate = (sliding_window_view(swings, _ALTERNATIONS) == pattern).all(axis=1)
        # An irregular pulse also alternates by chance, but not between the same two intervals.
        alike = np.abs(steps[1:] + steps[:-1]) < np.log(1.15)
        repeat = sliding_window_view(alike, _ALTERNATIONS - 1).all(axis=1)
        starts = np.flatnonzero(alternate & repeat)
        found[starts[:, None] + np.arange(1, _ALTERNATIONS, 2)] = True
        before = starts[starts > 0] - 1  # The first early beat, whose own fall is smaller.
        found[before[swings[before] > 0]] = True
    return found


def _runs(rr: Floats) -> Flags:
    """Intervals that drop by a fifth in one beat, stay there, and come back in one beat."""
    ratio = rr[1:] / rr[:-1]
    falls, rises = np.flatnonzero(ratio < 0.8) + 1, np.flatnonzero(ratio > 1.25) + 1
    ends = np.append(rises, 0)[np.searchsorted(rises, falls, side="right")]
    possible = (ends - falls >= _RUN[0]) & (ends - falls <= _RUN[1]) & (falls >= 5)
    found = np.zeros(rr.size, dtype=bool)
    for start, end in zip(falls[possible], ends[possible], strict=True):
        found[start:end] |= rr[start:end].max() < 0.8 * np.median(rr[start - 5 : start])
    return found
