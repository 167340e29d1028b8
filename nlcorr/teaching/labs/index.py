"""The checks of lab 1: the index and its surrogate test."""

import numpy as np
from numpy.random import default_rng
from scipy.special import ndtri
from scipy.stats import rankdata, zscore

from nlcorr.methods import theory
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.signals import correlation
from nlcorr.methods.signals.generators import ar1
from nlcorr.methods.signals.transforms import normal_scores
from nlcorr.teaching.labs.answers import Function, answer, expect, probability, require


def _bursts(n: int) -> Floats:
    """A skewed, correlated noise whose large values cluster."""
    return np.expm1(0.3 * ar1(n, 0.6, rng=0).values * np.exp(0.6 * ar1(n, 0.9, rng=1).values))


def _acf(x: Floats, max_lag: int = 10) -> Floats:
    return correlation.autocorrelation_of(x, np.arange(1, max_lag + 1))


def gaussianise(function: Function) -> None:
    x = default_rng(0).exponential(size=40)
    r, n, right = rankdata(x), x.size, normal_scores(x)
    unranked = ndtri((np.argsort(x) + 0.5) / n)
    mistakes = {
        "This only rescales, so the histogram keeps its shape. Use ranks.": zscore(x),
        "The scores come out sorted. Each must stay at its place in time.": np.sort(right),
        "These are the fractions. Now pass them through `norm.ppf`.": (r - 0.5) / n,
        "The top rank gives the fraction 1, whose score is infinite. Subtract 1/2.": ndtri(r / n),
        "Your ranks start at 0, and the formula's at 1.": ndtri((r - 1.5) / n),
        "The lowest value has the fraction 0. Count half of each value.": ndtri((r - 1) / n),
        "r/(N + 1) is a fair rule too, but the book's is (r - 1/2)/N.": ndtri(r / (n + 1)),
        "`argsort` gives the positions of the sorted values, not ranks. Use `rankdata`.": unranked,
    }
    expect(answer(function, x), right, mistakes)
    tied = np.round(x)
    found = answer(function, tied)
    require(
        np.allclose(found, normal_scores(tied), atol=1e-6),
        "It is right until values are equal. Ties must share the mean of their ranks.",
    )


def autocorrelation(function: Function) -> None:
    # So long a series that the usual estimators agree within the slack.
    x = 2 + 3 * ar1(5000, 0.8, rng=0).values
    for lags in (4, 7):
        right = _acf(x, lags)
        raw = np.array([np.mean(x[:-k] * x[k:]) for k in range(1, lags + 1)])
        mistakes = {
            "Leave out lag 0, which is always 1.": np.append(1, right),
            "Your lags start at 0. They should run from 1 to max_lag.": np.append(1, right[:-1]),
            "The last lag is missing: `range` stops before its end.": right[:-1],
            "This is the covariance. Divide by the variance.": right * x.var(),
            "Divide by the variance, not by the SD.": right * x.std(),
            "Subtract the mean before you multiply.": raw / x.var(),
            "Subtract the mean first, for the products and for the variance.": raw / np.mean(x**2),
        }
        expect(answer(function, x, lags), right, mistakes, 0.01)


def law(function: Function) -> None:
    c = np.array([0, 0.3, -0.3, 0.8, -0.9, 1])
    right, scale = theory.magnitude_acf(c), np.pi / 2 - 1
    mistakes = {
        "This is the approximation for small c. Use the whole formula.": c**2 / (np.pi - 2),
        "This is the law of the signs, not of the magnitudes.": 2 / np.pi * np.arcsin(c),
        "g(1) must be 1. Divide by pi/2 - 1.": right * scale,
        "g(1) must be 1. Put brackets round pi/2 - 1.": right * scale / np.pi / 2 - 1,
        "g(0) must be 0. The numerator ends in - 1.": right + 1 / scale,
    }
    expect(answer(function, c), right, mistakes)


def delta(function: Function) -> None:
    def gaps(z: Floats, sizes: Floats | None = None) -> Floats:
        return _acf(np.abs(z) if sizes is None else sizes) - theory.magnitude_acf(_acf(z))

    x = _bursts(5000)
    z = normal_scores(x)
    gap = gaps(z)
    swapped = gaps(z, normal_scores(np.abs(x)))
    wrong_gaps = {
        "Gaussianise x first: the law is about Gaussian noise.": gaps(x),
        "x holds the increments already. Do not difference it.": gaps(normal_scores(np.diff(x))),
        "The law is for the magnitudes |z|, not the squares.": gaps(z, z**2),
        "Take the magnitudes of the Gaussianised values, not of x.": gaps(z, np.abs(x)),
        "Gaussianise first, and then take magnitudes: |z|, not the scores of |x|.": swapped,
        "Subtract what the law allows before you square.": _acf(np.abs(z)),
        "Subtract g(C), not C itself.": _acf(np.abs(z)) - _acf(z),
    }
    mistakes = {
        "Square each gap before you add.": gap.sum(),
        "Square each gap, and then add; this is the square of the sum.": gap.sum() ** 2,
        "Add the squares; do not average them.": np.mean(gap**2),
        "The index has no square root.": np.sqrt(gap @ gap),
        "These are the squared gaps. Add them up.": gap**2,
        **{hint: wrong @ wrong for hint, wrong in wrong_gaps.items()},
    }
    slack = 0.005 * float(gap @ gap)
    expect(answer(function, x), gap @ gap, mistakes, slack)
    expect(answer(function, x, 3), gap[:3] @ gap[:3], {"It ignores max_lag.": gap @ gap}, slack)


def surrogate(function: Function) -> None:
    for n in (512, 511):
        x, rng = 5 + _bursts(n), default_rng(0)
        found = answer(function, x, rng)
        require(
            found.shape == x.shape,
            f"It turned {n} values into shape {found.shape}. Tell `irfft` the length.",
        )
        require(not np.allclose(found, x), "It returns the series unchanged.")
        before, after = np.fft.rfft(x)[1:-1], np.fft.rfft(found)[1:-1]
        require(
            np.allclose(np.abs(after), np.abs(before)),
            "Reordering the values keeps the histogram, but changes the spectrum."
            if np.allclose(np.sort(found), np.sort(x))
            else "The amplitudes have changed. Multiply each coefficient of `rfft` by "
            "exp(1j * phase); the real part of a full `ifft` loses power.",
        )
        require(
            np.isclose(found.mean(), x.mean()),
            "The mean has changed. Leave the coefficient of frequency 0 alone.",
        )
        require(
            np.isclose(abs(np.fft.rfft(found)[-1]), abs(np.fft.rfft(x)[-1])),
            "The last wave has lost power. If N is even, its coefficient must stay real, and "
            "`irfft` drops what you turn away. Leave it alone.",
        )
        turns = np.angle(after / before)
        bunching = [abs(np.exp(1j * a).mean()) for a in (turns, np.diff(turns), np.angle(after))]
        require(
            np.max(bunching) < 0.25,  # It is 0 for evenly spread angles, and 1 for equal ones.
            "Each frequency needs a phase of its own, uniform over the whole circle, 0 to 2 pi.",
        )
        require(
            not np.allclose(found, answer(function, x, rng)),
            "Every call gives the same surrogate. Draw from `rng`, and set no seed inside.",
        )
        require(
            np.allclose(found, answer(function, x, default_rng(0))),
            "The same seed gave another surrogate. Draw from `rng`, not from `np.random`.",
        )


def p_value(function: Function) -> None:
    null = np.array([4.0, 1, 7, 3, 9, 2, 8, 5, 6, 0])
    for observed in (7.5, 12.0, 7.0, -1.0):
        b, n = np.sum(null >= observed), null.size
        other_tail = (n - b + 1) / (n + 1)
        mistakes = {
            "A tie counts against the record: use >=.": (np.sum(null > observed) + 1) / (n + 1),
            "This is b/n, which can be 0. Count the record among the surrogates.": b / n,
            "Add 1 above the line as well as below.": b / (n + 1),
            "Add 1 below the line as well as above.": (b + 1) / n,
            "This is the wrong tail. Count the surrogates that score higher.": other_tail,
        }
        expect(answer(function, observed, null), (b + 1) / (n + 1), mistakes)


def nonlinearity_p(function: Function) -> None:
    rng, bursts = default_rng(0), _bursts(2000)
    for n in (4, 9):
        p = probability(function, bursts, n, rng)
        require(
            np.isclose(p, 1 / (n + 1)),
            f"A strongly nonlinear noise beats all {n} surrogates, so p should be 1/{n + 1}, "
            f"not {p:.3g}. Do you make n surrogates, and rank the record's index among theirs?",
        )
    # Three waves of random phase are their own null, and their slow beats defeat a shuffle.
    waves = np.zeros((16, 201), dtype=complex)
    waves[:, 60:63] = np.exp(2j * np.pi * default_rng(0).random((16, 3)))
    fair = np.array([probability(function, x, 19, rng) for x in np.fft.irfft(waves)])
    require(
        np.sum((fair < 0.06) | (fair > 0.99)) < 9,
        "On series that are surrogates themselves, p should spread evenly, and yours piles up at "
        "the ends. Make a new surrogate for each of the n scores, and not by a shuffle.",
    )
    for x in ar1(200, 0.95, n_realizations=6, rng=0).values:
        plain, bent = (probability(function, y, 9, default_rng(0)) for y in (x, np.exp(2 * x)))
        require(
            np.isclose(plain, bent),
            "With the same seed, a distortion that keeps the ranks changes p. Gaussianise x "
            "before you make its surrogates, and draw only from `rng`.",
        )


STEPS = (gaussianise, autocorrelation, law, delta, surrogate, p_value, nonlinearity_p)
