"""Half-widths of 95% intervals, from a single record.

Neighbouring values are not independent, so both methods work with whole stretches of the record.
Each aims at the mean of its measure over records of the same length from the same process.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.special import stdtrit

from nlcorr.methods.common.checks import Floats, Ints
from nlcorr.methods.fluctuations.detrending import Profile

_STRETCHES = 8  # Enough to give a spread, and few enough that each outlasts most of the memory.
_STIR = 24  # Values are shuffled among about this many neighbours.
# Windows that straddle two stretches tie them together, and heavy tails skew the estimates.
# Without this allowance, chosen on simulations, about 92% of intervals cover and not 95%.
_ALLOWANCE = 1.12
# The spectrum is smoothed over a quarter of each frequency, so that it follows a power law, and
# over at least this many waves on each side where there are so many.
_SMOOTHING, _LEAST_REACH = 4, 4
# The loudness of independent stretches varies by 1 in these units; the half more is for chance.
_CHANCE_LOUDNESS = 1.5
# The slowest waves are set against the next ones. Under a flat spectrum the ratio of their powers
# is F(16, 48), which passes this limit about once in fifty records.
_SLOWEST, _NEXT, _RISING = 16, 48, 2.2


def exponent_margin(values: Floats, scales: Ints, order: int) -> float:
    r"""The margin of the DFA exponent of a series without NaN, by the jackknife.

    If :math:`\alpha_k` is the exponent without the windows of the :math:`k`-th of :math:`K = 8`
    stretches, its standard error is

    .. math:: s^2 = \frac{K - 1}{K} \sum_k (\alpha_k - \bar\alpha)^2.
    """
    profile, variances = Profile(values), []
    for scale in scales.tolist():
        each = profile.window_variances(scale, order)
        centres = (np.arange(each.size // 2) + 0.5) * scale
        centres = np.append(centres, centres + values.size % scale)
        home = (centres * _STRETCHES / values.size).astype(np.intp)
        others = home != np.arange(_STRETCHES)[:, None]
        variances.append(others @ each / others.sum(axis=1))
    if not np.min(variances) > 0:  # All the fluctuation lies in one stretch.
        return np.nan
    slopes = np.polyfit(np.log(scales), np.log(variances) / 2, 1)[0]
    error = np.sqrt(_STRETCHES - 1) * slopes.std()
    return float(_ALLOWANCE * stdtrit(_STRETCHES - 1, 0.975) * error)


def replicas(values: Floats, count: int, random: np.random.Generator) -> Iterator[Floats]:
    """Yield series that the process behind ``values`` might as well have given, with its gaps.

    The record is whitened by its smoothed spectrum, rebuilt from stretches drawn at random, and
    coloured again. The stretches keep any clustering of large changes. The colouring lets the
    slowest waves vary, which no reordering of a 1/f series itself can do.
    """
    present = ~np.isnan(values)
    mean, size = values[present].mean(), int(present.sum())
    waves = fft.dct(values[present] - mean, norm="ortho")[1:]
    k = np.arange(waves.size)
    reach = np.maximum(k // _SMOOTHING, np.minimum(k, _LEAST_REACH))
    low, high = k - reach, np.minimum(k + np.maximum(reach, 2) + 1, k.size)
    above = np.append(np.cumsum(waves[::-1] ** 2)[::-1], 0)  # From the weak end, to keep digits.
    gain = np.sqrt((above[low] - above[high]) / (high - low)) + np.finfo(float).tiny
    white = fft.idct(np.append(0, waves / gain), norm="ortho")
    length = -(-size // _STRETCHES)
    # Where loudness wanders beyond chance, the whole record may be a loud or a quiet one.
    loudness = np.abs(white) / np.abs(white).mean()
    seen = np.var([part.mean() for part in np.array_split(loudness, _STRETCHES)], ddof=1)
    wander = np.sqrt(max(seen - _CHANCE_LOUDNESS * loudness.var() / length, 0) / 2)
    for _ in range(count):
        picks = (random.integers(size, size=(_STRETCHES, 1)) + np.arange(length)).ravel()[:size]
        # Stirring keeps a stretch that is drawn twice from matching itself.
        picks = picks[np.argsort(np.arange(size) + _STIR * random.random(size))]
        drawn = fft.dct(white[picks % size], norm="ortho") * random.lognormal(0, wander)
        replica = np.full(values.size, np.nan)
        replica[present] = mean + fft.idct(drawn * np.append(0, gain), norm="ortho")
        yield replica


def replica_margin(estimates: Floats) -> float:
    """The margin of a measure, from its values on :func:`replicas`."""
    error = estimates.std(ddof=1) * np.sqrt(_STRETCHES / (_STRETCHES - 1))
    return float(stdtrit(min(estimates.size - 1, 2 * _STRETCHES), 0.975) * error)


def has_slow_waves(values: Floats) -> bool:
    """Whether the spectrum still rises towards the slowest waves that the record can hold."""
    power = fft.dct(values[~np.isnan(values)])[1 : 1 + _SLOWEST + _NEXT] ** 2
    return bool(power[:_SLOWEST].mean() > _RISING * power[_SLOWEST:].mean())
