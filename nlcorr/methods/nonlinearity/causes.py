"""Five dull reasons for the sizes of changes to look nonlinear, and whether a record shows them.

Each check sets a score against a threshold that a steady linear Gaussian series passes about one
time in a hundred or less, and that is never so low as to name a trifle in a very long record.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from nlcorr.methods.common.checks import Floats
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.common.ties import merge_ties
from nlcorr.methods.nonlinearity.early_beats import early_beats
from nlcorr.methods.signals.transforms import increments_of, normal_scores

CAUSES = ("drift", "distortion", "clock", "ectopy", "rhythm")
MIN_CHANGES = 96  # Two for each batch.

STRETCHES, _BATCHES = 8, 6
_RANGE_99 = 5.39  # The 99% point of the studentised range of 8 means, with 40 degrees of freedom.
_T_99 = 2.69  # The two-sided 99% point of Student's t, with 47.
_WILDEST = 0.98  # Sizes are capped at this quantile, so that a few cannot decide an average.

# The least score that is named. Below it the effect on the index is a trifle.
_LEAST_DRIFT, _LEAST_DISTORTION = 1.2, 1.1
_COARSE = 0.4  # A tick over the typical change, which is then 2.5 ticks.
_ONLY_ROUNDING = 0.7  # On a clock this coarse, size follows level through the rounding alone.
_BEATS_PER_EARLY, _FEWEST_EARLY = 1000, 2  # One early beat may be chance.

# A grid is sought among the smallest sizes, where the rounding of the tick has not yet added up.
_SMALLEST_SIZES = 40
_ON_GRID = 0.6  # The mean cosine of the sizes' phases: 1 on an exact grid, and 0 with none.
_LEAST_MOVING = 0.25  # A tick so long that most sizes round to zero fits anything.

_PEAK_HEIGHT = 4  # Over its flanks: more than the broad humps of a heart's spectrum reach.
_PEAK_SHARE = 0.1  # Of the variance. A weaker rhythm hardly moves the index.
# The power of a Gaussian noise, however sharp its peak, varies between windows by as much as its
# mean. A rhythm's must vary by less: by this share, and by more standard errors than chance gives.
_STEADY_POWER, _STEADY_ERRORS = 0.75, 2.2


class Check(NamedTuple):
    """The outcome of one check. The score is NaN if it could not be made."""

    score: float = np.nan
    threshold: float = np.nan
    facts: Mapping[str, float] = {}
    """The numbers with which to describe what was seen."""

    @property
    def present(self) -> bool:
        return bool(self.score >= self.threshold)


def dull_causes(
    y: Any,
    *,
    increments: bool = True,
    heartbeat: bool = True,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.Dataset:
    r"""Look for five things that make a linear series fail :func:`nonlinearity_test`.

    With :math:`x_i = y_{i+1} - y_i`, a cause is present when its score reaches its threshold:

    ``drift``
        :math:`\max_k \langle |x| \rangle_k / \min_k \langle |x| \rangle_k` over eighths :math:`k`
        of the record. The threshold is 1.2, or more if chance can give more.
    ``distortion``
        The factor by which :math:`|x_i|` grows or shrinks as the level :math:`y_i + y_{i+1}` rises
        by two standard deviations. The threshold is 1.1, or more if chance can give more. A
        distortion that treats high and low levels alike is not seen.
    ``clock``
        The step of the grid on which the values lie, over the root mean square of :math:`x`. The
        threshold is 0.4.
    ``ectopy``
        The number of early beats: alone, in bigeminy or in runs. The threshold is two, or one beat
        in a thousand.
    ``rhythm``
        The height of a peak in the spectrum of :math:`x` over its flanks, if the peak holds a
        tenth of the variance and is steadier than any Gaussian noise. The threshold is 4.

    A cause that is present does not show that the record is otherwise linear: that is for
    :func:`clustering_test`.

    Parameters
    ----------
    y
        A series, or a batch of them, in any unit. With fewer than 96 changes every score is NaN.
    increments
        ``False`` when ``y`` already holds the changes. They have no level, so ``distortion`` and
        ``ectopy`` are not looked for.
    heartbeat
        ``False`` leaves out the rules for early beats that go by percentages of the interval.
    dim
        The time dimension, by default the last.
    nan_policy
        ``"omit"`` leaves out each change that touches a NaN.

    Returns
    -------
    xarray.Dataset
        ``present``, ``score`` and ``threshold``, over ``cause``.

    Examples
    --------
    >>> import nlcorr
    >>> found = nlcorr.dull_causes(nlcorr.simulate_rr("drift+ectopy", 3000, rng=0))
    >>> found.cause[found.present].values.tolist()
    ['drift', 'ectopy']
    """

    def scores(values: Floats) -> tuple[list[float], list[float]]:
        checks = examine(values, increments=increments, heartbeat=heartbeat).values()
        return [check.score for check in checks], [check.threshold for check in checks]

    result = Series.parse(y, dim=dim, nan_policy=nan_policy).map_many(
        scores,
        dict.fromkeys(("score", "threshold"), ("cause",)),
        {"cause": list(CAUSES)},
        attrs={"increments": increments, "heartbeat": heartbeat, "nan_policy": nan_policy},
    )
    return result.assign(present=result["score"] >= result["threshold"])


def examine(
    values: Floats,
    *,
    increments: bool = True,
    heartbeat: bool = True,
    recorded: Floats | None = None,
) -> dict[str, Check]:
    """:func:`dull_causes` of one checked array, with the facts behind each score.

    ``recorded`` is the same series before cleaning, in which early beats are still whole.
    """
    checks = dict.fromkeys(CAUSES, Check())
    if values.size <= MIN_CHANGES:
        return checks
    if increments:
        checks["ectopy"] = _ectopy(values, values if recorded is None else recorded, heartbeat)
    x = increments_of(values) if increments else merge_ties(values)
    present = ~np.isnan(x)
    if present.sum() < MIN_CHANGES:
        return checks
    sizes = np.abs(x[present] - x[present].mean())  # A steady climb is no part of their size.
    sizes = np.minimum(sizes, np.quantile(sizes, _WILDEST))
    if not sizes.any():
        return checks
    levels = ((values[1:] + values[:-1]) / 2 if increments else values)[present]
    checks.update(drift=_drift(sizes, levels), clock=_clock(x[present]), rhythm=steady_rhythm(x))
    if increments and checks["clock"].score < _ONLY_ROUNDING:
        checks["distortion"] = _distortion(sizes, levels)
    return checks


def _means(values: Floats, count: int) -> Floats:
    return np.array([part.mean() for part in np.array_split(values, count)])


def _drift(sizes: Floats, levels: Floats) -> Check:
    """Compare eighths of the record, and learn what chance gives from sixths of each eighth."""
    batches = _means(sizes, STRETCHES * _BATCHES).reshape(STRETCHES, _BATCHES)
    spread = np.maximum(batches.mean(axis=1), 1e-3 * sizes.mean())
    error = np.sqrt(np.mean(batches.var(axis=1, ddof=1) / spread**2) / _BATCHES)
    level = _means(levels, STRETCHES)
    facts = {
        "quietest": spread.argmin() + 1,
        "loudest": spread.argmax() + 1,
        "lowest": level.min(),
        "highest": level.max(),
    }
    return Check(spread.max() / spread.min(), max(np.exp(_RANGE_99 * error), _LEAST_DRIFT), facts)


def _distortion(sizes: Floats, levels: Floats) -> Check:
    """Regress size on level. In a Gaussian series a pair's sum and difference are independent."""
    products = _means(
        (sizes / sizes.mean() - 1) * normal_scores(merge_ties(levels)), STRETCHES * _BATCHES
    )
    slope, error = products.mean(), products.std(ddof=1) / np.sqrt(products.size)
    threshold = max(np.exp(2 * _T_99 * error), _LEAST_DISTORTION)
    return Check(np.exp(2 * abs(slope)), threshold, {"slope": slope})


def _clock(x: Floats) -> Check:
    tick = clock_tick(np.abs(x))
    if tick is None:
        return Check(0, _COARSE)
    ticks = np.round(np.abs(x) / tick)
    typical = np.sqrt(np.mean(np.minimum(ticks, max(np.quantile(ticks, 0.99), 1)) ** 2))
    facts = {"tick": tick, "zero": np.mean(ticks == 0), "within_one": np.mean(ticks <= 1)}
    return Check(1 / typical, _COARSE, facts)


def clock_tick(sizes: Floats) -> float | None:
    """The step of the grid on which the sizes of changes lie, or None if there is no grid.

    The grid need not be exact: a tick of 7.8125 ms is often written as 7 or 8.
    """
    distinct, counts = np.unique(sizes[sizes > 0], return_counts=True)
    if not distinct.size or 2 * distinct.size > sizes.size:
        return None
    distinct, counts = distinct[:_SMALLEST_SIZES], counts[:_SMALLEST_SIZES]
    weights = counts / counts.sum()
    # Rounding can put at most two sizes between zero and the first tick. Try every tick from just
    # below the first size to just above the third, in steps of 0.2%.
    ticks = np.exp(np.arange(np.log(0.85 * distinct[0]), np.log(1.15 * distinct[:3][-1]), 0.002))
    multiples = distinct / ticks[:, None]
    fit = np.cos(2 * np.pi * multiples) @ weights
    moving = (multiples > 0.5) @ weights
    fits = (fit > _ON_GRID) & (moving > _LEAST_MOVING) & (ticks > 2 * sizes.min())
    if not fits.any():
        return None
    # Half of a tick fits as well as the tick, so take the best of the longest.
    whole = np.round(multiples[np.argmax(fit * (fits & (ticks > 0.75 * ticks[fits].max())))])
    return float((weights * whole) @ distinct / ((weights * whole) @ whole))


def _ectopy(values: Floats, recorded: Floats, heartbeat: bool) -> Check:
    kinds = early_beats(recorded, heartbeat=heartbeat)
    early = np.any(list(kinds.values()), axis=0)
    facts = {kind: float(found.sum()) for kind, found in kinds.items()}
    facts["kept"] = float(np.sum(early & ~np.isnan(values)))
    threshold = max(without_gaps(recorded).size / _BEATS_PER_EARLY, _FEWEST_EARLY)
    return Check(float(early.sum()), threshold, facts)


def steady_rhythm(x: Floats) -> Check:
    """Find the most prominent steady peak in the spectrum of changes that have NaN for gaps."""
    x = np.nan_to_num(x - np.nanmean(x))
    best = Check(0, _PEAK_HEIGHT)
    for width in (32, 64, 256, 1024):
        if x.size < 3.5 * width:  # Six windows that overlap by half.
            break
        # A sliding view of a long record would be too large for the 32 bits of a browser.
        windows = x[np.arange(0, x.size - width + 1, width // 2)[:, None] + np.arange(width)]
        power = np.abs(np.fft.fft(windows * np.hanning(width + 1)[:-1])) ** 2
        mean = power.mean(axis=0) + np.finfo(float).tiny
        bins = np.arange(4, width // 2 - 1)
        near = mean[bins[:, None] + np.arange(-4, 5)]
        flanks = np.maximum(near[:, :2].mean(axis=1), near[:, -2:].mean(axis=1))
        share = 2 * near[:, 3:6].sum(axis=1) / mean.sum()
        most = min(1 - _STEADY_ERRORS / len(power) ** 0.5, _STEADY_POWER)
        counts = (power[:, bins].std(axis=0) < most * mean[bins]) & (share > _PEAK_SHARE)
        height = np.where(counts, mean[bins] / np.maximum(flanks, 1e-6 * mean[bins]), 0)
        peak = height.argmax()
        if height[peak] > best.score:
            centre = bins[peak] + np.average([-1, 0, 1], weights=near[peak, 3:6])
            facts = {"period": width / centre, "share": min(share[peak], 1)}
            best = Check(height[peak], _PEAK_HEIGHT, facts)
    return best
