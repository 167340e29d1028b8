"""The checks of lab 2: from raw records to an AUC."""

import numpy as np
from numpy.random import default_rng

from nlcorr.methods.common.checks import Floats
from nlcorr.methods.fluctuations.dfa import magnitude_sign_dfa
from nlcorr.methods.fluctuations.scaling import scaling_exponent
from nlcorr.methods.signals.generators import ar1
from nlcorr.teaching.labs.answers import Function, answer, expect, require

DELETED = "Put NaN in place of an interval. Deleting it joins beats that were never neighbours."
MASK = "This is the test's outcome. Return the intervals, with NaN for those that fail."


def _with_gaps() -> Floats:
    rr = 0.8 + 0.04 * ar1(600, 0.8, rng=0).values
    rr[20::37] = np.nan
    return rr


def believable(function: Function) -> None:
    rr = np.array([0.8, 0.5, 1.1, 0.2, 0.82, 2.4, 0.25, 2.0, 0.26, 1.9])
    normal = np.array([1, 0, 0, 1, 1, 1, 1, 1, 1, 1], dtype=bool)
    inside = (rr > 0.25) & (rr < 2)
    wrongly_kept = {
        "It ignores the labels in `normal`.": inside,
        "Impossible intervals get through. Each must pass all three tests.": normal,
        "An interval must be normal and in range, not one or the other.": normal | inside,
        "The limits themselves are excluded: use > and <.": normal & (rr >= 0.25) & (rr <= 2),
        "It removes the good intervals and keeps the bad.": ~(normal & inside),
        "Nothing is left. The intervals are in seconds.": np.zeros(rr.size, dtype=bool),
    }
    mistakes = {
        DELETED: rr[normal & inside],
        MASK: normal & inside,
        "Use NaN: a 0 would be taken for an interval.": rr * (normal & inside),
        **{hint: np.where(kept, rr, np.nan) for hint, kept in wrongly_kept.items()},
    }
    expect(answer(function, rr, normal), np.where(normal & inside, rr, np.nan), mistakes)


def without_outliers(function: Function) -> None:
    # The pulse slows smoothly, and is steady at both ends, where any padding will do.
    rr = np.interp(np.arange(120), [10, 110], [0.5, 1.4])
    found = answer(function, rr)
    require(found.shape == rr.shape, DELETED)
    require(not np.isin(found, (0, 1)).all(), MASK)
    require(not np.isnan(found[2:-2]).any(), "A slow trend is removed. Use a running median.")
    require(np.allclose(found, rr), "Good intervals are lost or changed. Look at the two ends.")

    def spoil(start: int, factors: list[float], gone: list[int], hint: str) -> None:
        """Multiply the intervals from ``start`` on by ``factors``; those at ``gone`` must go."""
        given = rr.copy()
        given[start : start + len(factors)] *= factors
        found = answer(function, given)
        require(found.shape == rr.shape, DELETED)
        changed = ~np.isnan(found) & ~np.isclose(found, given)
        require(not changed.any(), "It invents values. Put NaN in place of an outlier.")
        extra = np.setdiff1d(np.flatnonzero(np.isnan(found)), gone)
        require(
            not (gone and extra.size),
            "The neighbours of an outlier go too. A mean is dragged by it; a median is not.",
        )
        require(np.flatnonzero(np.isnan(found)).tolist() == gone, hint)

    spoil(12, [2], [12], "A missed beat, which doubles an interval, gets through.")
    hint = "An interval 30% short gets through. Is the limit 20% of the median, on both sides?"
    spoil(20, [0.7], [20], hint)
    hint = "Two short intervals in a row get through. Take the median of five."
    spoil(30, [0.7, 0.7], [30, 31], hint)
    hint = "An outlier beside a gap gets through. Take the median of the survivors alone."
    spoil(40, [np.nan, np.nan, 1.5, np.nan, np.nan], [40, 41, 42, 43, 44], hint)
    spoil(100, [1.18], [], "An interval 18% long is removed. The limit is 20% of the median.")
    hint = "Three long intervals in a row are removed. The window is five, centred on each."
    spoil(60, [1.4, 1.4, 1.4], [], hint)


def sdnn(function: Function) -> None:
    rr = _with_gaps()
    sd, rmssd = np.nanstd(rr, ddof=1), np.nanstd(np.diff(rr))
    mistakes = {
        "One NaN makes `np.std` NaN. Leave the gaps out, as `np.nanstd` does.": np.nan,
        "This is in seconds. SDNN is quoted in milliseconds.": sd,
        "This is RMSSD. Take the SD of the intervals, not of their changes.": 1000 * rmssd,
        "The gaps count as zeros. Leave them out.": 1000 * np.nan_to_num(rr).std(),
    }
    expect(answer(function, rr), 1000 * sd, mistakes, 0.3)  # N or N - 1 below the line.


def sign_alpha1(function: Function) -> None:
    def exponents(rr: Floats, scales: list[int] | None) -> dict[str, float]:
        curves = magnitude_sign_dfa(rr, scales=scales, nan_policy="omit")
        alpha = scaling_exponent(curves)["alpha"]
        return dict(zip(alpha["series"].values, alpha.values, strict=True))

    rr, scales = _with_gaps(), [7, 8, 10, 11, 13]
    alpha, joined = exponents(rr, scales), exponents(rr[~np.isnan(rr)], scales)
    mistakes = {
        "This is the exponent of the magnitudes. Select the signs.": alpha["magnitude"],
        'These are the exponents of every series. Select "sign".': list(alpha.values()),
        "Do not subtract 1: the book quotes alpha itself.": alpha["sign"] - 1,
        "Pass the five short scales; this is a fit to all scales.": exponents(rr, None)["sign"],
        'Dropping the NaN makes increments across gaps. Use nan_policy="omit".': joined["sign"],
    }
    expect(answer(function, rr), alpha["sign"], mistakes)


def _auc(a: Floats, b: Floats) -> float:
    return float(np.mean(np.sign(a[:, None] - b) + 1) / 2)


def auc(function: Function) -> None:
    a = np.array([5.0, 2, 7, 4, 9])
    for b in (np.array([6.0, 1, 3, 8, 0]), np.array([6.0, 8, 10]), np.array([4.0, 2, 2, 7])):
        right, in_turn = _auc(a, b), np.mean(a[: b.size] > b)
        mistakes = {
            "This is 1 - AUC. Count the pairs in which the value from `a` is higher.": 1 - right,
            "This is the count. Divide by the number of pairs.": right * a.size * b.size,
            "Give a share, not a percentage.": 100 * right,
            "A tie counts as half a win, and you count it as none.": np.mean(a[:, None] > b),
            "A tie counts as half a win, and you count it as one.": np.mean(a[:, None] >= b),
            "Compare everyone in `a` with everyone in `b`, not first with first.": in_turn,
        }
        expect(answer(function, a, b), right, mistakes)


def gain_interval(function: Function) -> None:
    def interval(a: Floats, b: Floats) -> Floats:
        found = answer(function, a, b, rng)
        require(found.shape == (2,), "Return two numbers, (low, high).")
        require(found[0] <= found[1], "Return the lower end first.")
        return found

    rng, people = default_rng(0), default_rng(1).normal(size=(50, 2))
    a, b = people[:30] + np.array([1.5, 0]), people[30:]
    require(
        np.allclose(interval(a[:, [1, 1]], b[:, [1, 1]]), 0),
        "Two identical measures must gain exactly 0. Draw whole rows, so that both measures see "
        "the same people, and subtract one AUC from the other.",
    )
    gains = []
    for _ in range(2000):
        x, y = rng.choice(a, len(a)), rng.choice(b, len(b))
        gains.append(_auc(x[:, 0], y[:, 0]) - _auc(x[:, 1], y[:, 1]))
    right, found = np.percentile(gains, [2.5, 97.5]), interval(a, b)
    width = np.ptp(found) / np.ptp(right)
    require(width > 1e-6, "The interval has no width. Draw anew each time, with replacement.")
    require(found.mean() > -right.mean() / 2, "The sign is wrong: it is column 0 minus column 1.")
    require(
        abs(found.mean() - right.mean()) < 0.15 * np.ptp(right),
        f"The interval should lie around {right.mean():.2f}, not {found.mean():.2f}. Draw each "
        "group from itself. `np.percentile` takes 2.5 and 97.5, and `np.quantile` fractions.",
    )
    require(
        0.88 < width < 1.14,
        f"The interval is {width:.2f} times as wide as it should be. Take the middle 95% of "
        "1,000 draws, each of which redraws both groups at their full size.",
    )


STEPS = (believable, without_outliers, sdnn, sign_alpha1, auc, gain_interval)
