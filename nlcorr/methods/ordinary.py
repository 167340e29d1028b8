"""The ordinary measures of heart rate variability, against which a new measure must be judged."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import Floats, number_between, one_of, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series
from nlcorr.methods.fluctuations.pooling import pooled_dfa, unbroken_runs

__all__ = ["ordinary_measures", "sample_entropy"]

ORDINARY = {
    "mean_hr": ("Mean heart rate", "bpm"),
    "sdnn": ("SDNN", "ms"),
    "rmssd": ("RMSSD", "ms"),
    "pnn50": ("pNN50", "%"),
    "lf_hf": ("LF/HF", ""),
    "sample_entropy": ("Sample entropy", ""),
    "dfa_alpha1": ("DFA α1", ""),
}
"""Each measure's name in words, and its unit."""

_FEWEST = 100  # Intervals, for sample entropy and for DFA.
_BLOCK = 2048  # Stretches that are compared with all the others at once.
_RATE = 4  # Hz, at which the intervals are resampled.
_LONGEST_BRIDGE = 4  # Intervals: what three odd beats in a row cost.
_SHORTEST_PIECE = 60  # Seconds: more than two periods of the slowest wave in the LF band.


def ordinary_measures(
    rr: Any,
    *,
    measures: str | Sequence[str] | None = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.Dataset:
    r"""Measure heart rate variability in the seven usual ways.

    With intervals :math:`r_i` and their changes :math:`x_i = r_{i+1} - r_i`,

    .. math:: \mathrm{HR} = 60 / \bar r, \qquad \mathrm{SDNN} = \mathrm{sd}(r), \qquad
        \mathrm{RMSSD} = \sqrt{\overline{x^2}}, \qquad \mathrm{pNN50} = P(|x| > 50\ \mathrm{ms}).

    ``lf_hf`` is the power at 0.04-0.15 Hz over that at 0.15-0.4 Hz, by Welch's method (a cubic
    spline sampled at 4 Hz, Hann windows of up to 256 s). ``sample_entropy`` is
    :func:`sample_entropy` with its defaults. ``dfa_alpha1`` is the slope of first-order DFA of
    the intervals over 4-16 beats, the one that chest-strap apps show.

    No change, template or DFA window spans a gap. A spectrum needs unbroken time, so for ``lf_hf``
    alone a gap of up to four intervals is bridged, and the power is pooled over the pieces of a
    minute or more between longer gaps. A cleaned record's ``time`` tells how long each gap is.

    Parameters
    ----------
    rr : array_like or xarray.DataArray
        Intervals in seconds, or a batch of them.
    measures : str or list of str, optional
        Which to compute; by default all seven.
    dim : str, optional
        The time dimension, by default the last.
    nan_policy : {"raise", "omit"}
        Whether NaN is an error or a gap.

    Returns
    -------
    xarray.Dataset
        ``mean_hr`` in beats a minute, ``sdnn`` and ``rmssd`` in ms, ``pnn50`` in per cent,
        ``lf_hf``, ``sample_entropy`` and ``dfa_alpha1``. A measure that the record cannot supply
        is NaN, with a :class:`ReliabilityWarning` that says why.

    Examples
    --------
    >>> import nlcorr
    >>> hrv = nlcorr.ordinary_measures(nlcorr.example_rr())
    >>> print(f"{hrv.mean_hr:.0f} bpm, SDNN {hrv.sdnn:.0f} ms, RMSSD {hrv.rmssd:.0f} ms")
    78 bpm, SDNN 85 ms, RMSSD 61 ms
    """
    series = Series.parse(rr, dim=dim, nan_policy=nan_policy, allow_constant=True, name="rr")
    if isinstance(measures, str):
        measures = [measures]
    asked = ORDINARY if measures is None else measures
    names = list(dict.fromkeys(one_of(name, "A measure", ORDINARY) for name in asked))
    if not names:
        raise InputError("measures is empty; name at least one, or leave it out for all seven.")
    clock = series.time_coords.get("time")
    time = clock.values if clock is not None and clock.attrs.get("units") == "s" else None

    def measure(values: Floats) -> list[float]:
        _check_seconds(values)
        return [_or_nan(name, values, time) for name in names]

    result = series.map_many(measure, dict.fromkeys(names, ()), {}, attrs={})
    for name in names:
        result[name].attrs.update(long_name=ORDINARY[name][0], units=ORDINARY[name][1])
    return result


def sample_entropy(
    x: Any,
    *,
    length: int = 2,
    tolerance: float = 0.2,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Measure how seldom two stretches that look alike stay alike for one more step.

    Among all stretches of :math:`m + 1` values, :math:`B` pairs agree within :math:`r` at each of
    their first :math:`m` places, and :math:`A` pairs agree at the last place too:

    .. math:: \mathrm{SampEn} = -\ln (A / B).

    No stretch is paired with itself, and none spans a gap. The counts are exact.

    Parameters
    ----------
    x : array_like or xarray.DataArray
        A series of at least 100 values, or a batch of them.
    length : int
        The length :math:`m`.
    tolerance : float
        :math:`r`, in standard deviations of the series.
    dim, nan_policy
        As in :func:`ordinary_measures`.

    Examples
    --------
    For Gaussian white noise it is :math:`-\ln \operatorname{erf}(0.1) = 2.185`.

    >>> import nlcorr
    >>> print(f"{nlcorr.sample_entropy(nlcorr.fgn(5000, 0.5, rng=0)):.1f}")
    2.2
    """
    length = whole_number(length, "length")
    tolerance = number_between(tolerance, "tolerance", 0, np.inf)
    shortest = max(_FEWEST, length + 2)
    return Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=shortest).map(
        partial(_sample_entropy, length=length, tolerance=tolerance),
        {},
        name="sample_entropy",
        attrs={"length": length, "tolerance": tolerance},
    )


def ordinary_measure(name: str, rr: Floats, time: Floats | None = None) -> float:
    """Return one measure of checked intervals, or raise an InputError that says what it needs."""
    formulas: dict[str, Callable[[], Any]] = {
        "mean_hr": lambda: 60 / np.nanmean(rr),
        "sdnn": lambda: 1000 * np.nanstd(rr, ddof=1),
        "rmssd": lambda: 1000 * np.sqrt(np.mean(_changes(rr) ** 2)),
        # A change of exactly 50 ms is common, and rounding must not decide whether it counts.
        "pnn50": lambda: 100 * np.mean(np.abs(_changes(rr)) > 0.05 + 1e-6),
        "lf_hf": lambda: _lf_hf(_varying(rr, 2), time),
        "sample_entropy": lambda: _sample_entropy(_varying(rr, _FEWEST), 2, 0.2),
        "dfa_alpha1": lambda: _alpha1(_varying(rr, _FEWEST)),
    }
    return float(formulas[name]())


def _or_nan(name: str, rr: Floats, time: Floats | None) -> float:
    try:
        return ordinary_measure(name, rr, time)
    except InputError as error:
        warnings.warn(f"{name} is NaN. {error}", ReliabilityWarning, stacklevel=2)
        return math.nan


def _check_seconds(rr: Floats) -> None:
    if (shortest := np.nanmin(rr)) <= 0:
        raise InputError(f"rr falls to {shortest:g}; intervals must be positive (see clean).")
    if not 0.05 < (typical := np.nanmedian(rr)) < 10:
        raise InputError(
            f"The median interval is {typical:g}; intervals must be in seconds "
            "(divide milliseconds by 1000)."
        )


def _varying(rr: Floats, fewest: int) -> Floats:
    if (count := np.count_nonzero(~np.isnan(rr))) < fewest:
        raise InputError(f"Needs {fewest} beats; has {count}.")
    if np.nanstd(rr) < 1e-6:
        raise InputError("The intervals are constant; they must vary.")
    return rr


def _changes(rr: Floats) -> Floats:
    changes = np.diff(rr)
    if np.isnan(changes).all():
        raise InputError("The gaps leave no two neighbouring intervals.")
    return changes[~np.isnan(changes)]


def _alpha1(rr: Floats) -> float:
    scales = np.arange(4, 17)
    if (count := (unbroken_runs(rr)[1] // 16).sum()) < 4:
        raise InputError(f"Needs 4 stretches of 16 beats without a gap; has {count}.")
    fluctuation = pooled_dfa(rr, scales=scales, order=1)["fluctuation"].values
    return float(np.polyfit(np.log(scales), np.log(fluctuation), 1)[0])


def _sample_entropy(values: Floats, length: int, tolerance: float) -> float:
    stretches = sliding_window_view(values / np.nanstd(values, ddof=1), length + 1)
    stretches = stretches[~np.isnan(stretches).any(axis=1)]
    *_, shorter, longer = _close_pairs(stretches, tolerance)
    if not longer:
        raise InputError(
            f"No two stretches of {length + 1} values agree within {tolerance:g} standard "
            "deviations; sample entropy needs a longer series or a wider tolerance."
        )
    return math.log(shorter / longer)


def _close_pairs(points: Floats, radius: float) -> list[int]:
    """Count ordered pairs of different rows within ``radius`` in their first 1, 2, ... columns.

    A set of rows is held as one bit a row, so that one operation compares 64 pairs. In any column
    the rows near a value are a range of the sorted order: the difference of two running sets.
    Plainly:

    >>> points = np.random.default_rng(0).normal(size=(200, 3))
    >>> close = np.abs(points[:, None] - points) <= 0.5
    >>> plain = [close[..., :m].all(axis=2).sum() - len(points) for m in (1, 2, 3)]
    >>> _close_pairs(points, 0.5) == plain
    True
    """
    points = points[np.argsort(points[:, 0])]
    counts = [-len(points)] * points.shape[1]
    for start in range(0, len(points), _BLOCK):
        block = points[start : start + _BLOCK]
        reach = np.searchsorted(points[:, 0], block[[0, -1], 0] + [-1.01 * radius, 1.01 * radius])
        near = points[reach[0] : reach[1]]
        agree = np.full((len(near), _BLOCK // 64), 2**64 - 1, np.uint64)
        for column, values in enumerate(block.T):
            order = np.argsort(values)
            running = np.zeros((order.size + 1, _BLOCK // 64), np.uint64)
            running[np.arange(order.size) + 1, order // 64] = 1 << (order % 64).astype(np.uint64)
            running = np.bitwise_or.accumulate(running)
            low = np.searchsorted(values[order], near[:, column] - radius, side="left")
            high = np.searchsorted(values[order], near[:, column] + radius, side="right")
            agree &= running[high] ^ running[low]
            counts[column] += int(np.bitwise_count(agree).sum(dtype=np.int64))
    return counts


def _welch(even: Floats, size: int) -> tuple[Floats, Floats]:
    """Welch's spectrum with linear detrending. It equals SciPy's:

    >>> from scipy import signal
    >>> x = np.random.default_rng(0).normal(size=1500).cumsum()
    >>> _, plain = signal.welch(x, _RATE, nperseg=500, nfft=2048, detrend="linear")
    >>> np.allclose(_welch(x, 500)[1][1:-1], plain[1:-1], atol=0)
    True

    That is not called, because importing it makes ``nlcorr analyze`` a fifth slower on an hour.
    """
    step = np.arange(size) - (size - 1) / 2
    windows = even[np.arange(0, even.size - size + 1, size // 2)[:, None] + np.arange(size)]
    flat = windows - windows.mean(axis=1, keepdims=True)
    flat -= np.outer(flat @ step / (step @ step), step)
    taper = np.hanning(size + 1)[:-1]
    power = np.mean(np.abs(np.fft.rfft(flat * taper, 2048)) ** 2, axis=0)
    return np.linspace(0, _RATE / 2, power.size), 2 * power / (_RATE * taper @ taper)


def _lf_hf(rr: Floats, time: Floats | None) -> float:
    from scipy import interpolate

    kept = np.flatnonzero(~np.isnan(rr))
    ends = np.cumsum(np.interp(np.arange(rr.size), kept, rr[kept]))[kept]
    broken = np.diff(kept) > _LONGEST_BRIDGE + 1
    if time is not None:  # One NaN may stand for any number of absent beats.
        longest = (_LONGEST_BRIDGE + 1.5) * np.maximum(rr[kept[1:]], rr[kept[:-1]])
        broken |= (np.diff(kept) > 1) & (np.diff(time[kept]) > longest)
    power, usable = np.zeros(2), 0.0
    cuts = np.flatnonzero(broken) + 1
    for t, values in zip(np.split(ends, cuts), np.split(rr[kept], cuts), strict=True):
        if (duration := t[-1] - t[0]) < _SHORTEST_PIECE:
            continue
        even = interpolate.CubicSpline(t, values)(np.arange(t[0], t[-1], 1 / _RATE))
        # Windows overlap by half, and are sized to reach the end of the piece.
        size = 2 * (even.size // max(2, math.ceil(even.size / (128 * _RATE))))
        f, density = _welch(even, size)
        bands = ((f >= 0.04) & (f < 0.15), (f >= 0.15) & (f < 0.4))
        power += [duration * density[band].sum() for band in bands]
        usable += duration
    if not usable:
        raise InputError(f"Needs {_SHORTEST_PIECE} s without a long gap; has no such stretch.")
    if power[1] <= 1e-12 * usable:
        raise InputError("The intervals have no power between 0.15 and 0.4 Hz.")
    return float(power[0] / power[1])
