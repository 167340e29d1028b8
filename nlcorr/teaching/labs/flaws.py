"""The checks of lab 3. Each flaw has several cures, so these test behaviour, not values."""

import numpy as np
from numpy.random import default_rng

from nlcorr.methods.nonlinearity.index import nonlinearity_index
from nlcorr.methods.signals.generators import ar1
from nlcorr.teaching.labs.answers import (
    Function,
    answer,
    call,
    expect,
    numbers,
    probability,
    require,
)


def tidy(function: Function) -> None:
    beat, early = np.arange(1000), np.arange(30, 960, 90)
    rr = 0.95 + 0.25 * np.sin(beat / 80) + 0.015 * ar1(1000, 0.8, rng=0).values
    rr[early + 1] += 0.35 * rr[early]
    rr[early] *= 0.65
    rr[500] = 4
    found = answer(function, rr)
    require(found.shape == rr.shape, "Keep the length: put NaN in place of what you remove.")
    gone = np.isnan(found)
    require(
        np.allclose(found[~gone], rr[~gone]),
        "It invents values, and smooth patches are clusters of small changes. Use NaN.",
    )
    require(gone[500], "An interval of 4 s gets through.")
    require(
        gone.mean() < 0.08,
        f"It removes {gone.mean():.0%} of a record with 2% of faults. A pulse may wander far, so "
        "judge each interval by its neighbours, and leave room for ordinary changes.",
    )
    require(
        gone[early].all(),
        "Some intervals get through that are possible, but far from their neighbours. Plot one "
        "athlete's record after this stage. What does each spike do to the magnitudes?",
    )
    require(gone[early + 1].all(), "The early beats go, but the pause after each stays.")


def cut(function: Function) -> None:
    lengths: list[int] = []
    for n in (2000, 3200):  # Forty minutes each. An interval's value tells its place.
        rr = 2400 / n + 1e-6 * np.arange(n)
        rr[250::500] = np.nan
        windows = [numbers(window) for window in call(function, rr)]
        require(windows and all(w.ndim == 1 for w in windows), "Return a list of windows.")
        require(
            not any((np.abs(np.diff(w) - 1e-6) > 1e-7).any() for w in windows),
            "A window must hold consecutive intervals, with its NaN left in place.",
        )
        sizes = [w.size for w in windows]
        require(
            len(sizes) == 1 or sizes[-1] > 0.9 * sizes[0],
            "The last window is shorter than the others. Leave it out.",
        )
        lengths += sizes
    require(
        min(lengths) > 0.97 * max(lengths),
        f"For a slow and a fast heart the windows hold from {min(lengths)} to {max(lengths)} "
        "intervals. What would white noise score at each length?",
    )
    require(min(lengths) >= 100, "Below 100 intervals the index is nearly all floor.")


def score(function: Function) -> None:
    rr = 0.8 + 0.04 * ar1(300, 0.8, rng=0).values
    rr[50::60] = np.nan
    index = nonlinearity_index(rr, nan_policy="omit")
    gaps, found = index["delta_c"].values, answer(function, rr)
    right = np.cumsum(gaps**2)
    if found.shape == right.shape:
        taken = (right - found) / np.arange(1, 11) * index["n"].item()
        if np.allclose(taken, 1, atol=0.1):  # Subtracting the floor does no harm.
            return
    sound = " Was anything wrong with the draft here?"
    joined = nonlinearity_index(rr[~np.isnan(rr)])["delta_c"].values
    levels = nonlinearity_index(rr, increments=False, nan_policy="omit")["delta_c"].values
    mistakes = {
        "Return ten values, one for each longest lag." + sound: right[-1],
        "The index adds up the squared gaps as far as each lag." + sound: gaps**2,
        "Dropping the NaN makes increments across the gaps." + sound: np.cumsum(joined**2),
        "The index is taken on the increments." + sound: np.cumsum(levels**2),
    }
    expect(found, right, mistakes)


def compare(function: Function) -> None:
    def group(levels: np.ndarray, scatter: float) -> list[np.ndarray]:
        noises = [rng.normal(0, scatter, 60 + 2 * i) for i in range(levels.size)]
        return [20 + level + e - e.mean() for level, e in zip(levels, noises, strict=True)]

    rng, a, b = default_rng(0), np.linspace(-1, 1, 10), np.linspace(-1, 1, 12)
    p = probability(function, group(a + 0.25, 0.1), group(b, 0.1))
    require(
        p > 0.1,
        f"Two groups of about ten people, who overlap almost wholly, get p = {p:.1g}. How many "
        "independent observations does your test think it has?",
    )
    high, low = group(a + 3, 5), group(b, 5)
    both = [probability(function, high, low), probability(function, low, high)]
    require(min(both) < 0.02, "It misses a clear difference. Use all of a person's windows.")
    require(max(both) < 0.02, "It sees a difference in one direction only. Make it two-sided.")


def headline(function: Function) -> None:
    even = (np.arange(1000) + 0.5) / 1000
    unrelated = default_rng(0).permuted(np.tile(even, (10, 1)), axis=1).T
    for kind, studies in {"unrelated": unrelated, "alike": np.tile(even, (10, 1)).T}.items():
        rate = np.mean([probability(function, p) <= 0.05 for p in studies])
        require(
            rate < 0.07,
            f"When nothing is there and the ten tests are {kind}, it reports p <= 0.05 in "
            f"{rate:.0%} of studies. It should be 5% at most.",
        )
    require(
        probability(function, np.full(10, 0.001)) <= 0.05,
        "It finds nothing even when all ten tests give 0.001.",
    )


STEPS = (tidy, cut, score, compare, headline)
