"""The clustering test: once a linear forecast has done its best, do its misses come in spells?

Three steps make the test: :func:`cut_windows`, :func:`forecast_kicks` and :func:`lag_products`.
Each window is one row of an array, padded with NaN, so that all are fitted at once. Chapter 10
writes the same steps for a single window, and a test holds the two equal.
"""

from typing import Any

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.special import ndtr, ndtri, stdtrit

from nlcorr.methods.common.checks import Floats, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.common.ties import merge_ties
from nlcorr.methods.signals.transforms import increments_of, normal_scores

MIN_LENGTH = 800
WINDOW = 400  # About five minutes of heartbeats, over which a slow drift is nearly a parabola.
FEWEST_WINDOWS = 4  # The interval comes from how the windows differ.
ORDER = 8  # Values behind each forecast: enough to follow a kick that rings on.
FEWEST_KICKS = 50  # In a window, on which 13 and then 7 coefficients are fitted.
ODD = 5  # Times the median size: 3.4 standard deviations, or one Gaussian kick in 1,300.
FITS = 4  # Gross faults hide milder ones from the first fit.
ALLOWANCE = 0.001  # About the most strength that the fits leave in simulated dull records.
LONG_GAP = 10  # Missing values after which the level may be another, so a new window starts.
COARSE = 0.8  # The share of changes within one tick at which a window shows only its clock.
ROUNDING = 1 / 3  # Ticks. A clock alone makes a median kick of 0.28, whatever the rhythm.
EXACT = 1e-9  # Kicks this small, beside the values, are rounding errors.
BLOCK = 200  # Windows fitted at once, which bounds the memory.
LAGS = np.arange(1, 31)
# An early beat too mild to count as odd still spoils lags 1 and 2. Nearer lags count for more.
WEIGHTS = np.where((LAGS >= 3) & (LAGS <= 10), 1 / LAGS, 0)
REASONS = {
    "": "",
    "short": f"too short: the test needs {MIN_LENGTH} values",
    "clock": "the changes are about one clock tick in size",
    "gaps": "too many gaps: too few unbroken stretches are left",
    "kicks": "too few ordinary kicks: the series is almost perfectly regular, or full of outliers",
}


def clustering_test(
    y: Any,
    *,
    increments: bool = True,
    window: int = WINDOW,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.Dataset:
    r"""Measure how far large kicks follow large kicks, and test whether chance explains it.

    A *kick* is what a linear forecast misses. In each window, least squares fits

    .. math:: y_t = a + \sum_{j=1}^{8} \phi_j\, y_{t-j}
        + (b + b't) \cos\omega t + (c + c't) \sin\omega t + e_t,

    where :math:`\omega` is the strongest frequency of the changes, and :math:`b'` and :math:`c'`
    make up for a small error in it. A kick over five times the median size, such as an early beat,
    is set aside with the eight forecasts that it spoils. Each size :math:`|e_t|` is replaced by
    that of a Gaussian kick of the same rank, so that their histogram does not matter. From these is
    removed what time (a drift) and the level of the forecast (a static distortion) explain. With
    :math:`C(\ell)` the autocorrelation of what is left, pooled over the windows, the strength is

    .. math:: \rho = \sum_{\ell=3}^{10} w_\ell\, C(\ell), \qquad w_\ell \propto n_\ell / \ell,
        \quad \sum w_\ell = 1,

    where :math:`n_\ell` counts the pairs. Independent kicks give each :math:`C(\ell)` a mean of 0
    and a variance of :math:`1/n_\ell`, from which :math:`p` follows with no surrogates. The fits
    can leave a strength of about 0.001 in a dull record, which enough values would make
    significant, so :math:`p` asks whether :math:`\rho` exceeds 0.001. The interval comes from the
    scatter of the windows instead, so that it holds for clustered kicks too. In a close case the
    two can disagree.

    Any swing in the size of the kicks within a window is clustering, whatever drives it: isolated
    events such as sighs count, and so does breathing whose rate wanders. Slower swings are
    written off as drift. Report the strength with :math:`p`, and distrust one below 0.005: a strong
    distortion can leave more than 0.001. A steady rhythm that is far from a sine, such as a
    sawtooth, can push the strength below zero and so hide clustering.

    Parameters
    ----------
    y
        A series, or a batch of them.
    increments
        ``False`` when ``y`` is already the changes. It then has no level to allow for.
    window
        About how many values a window holds: at least 100, and cut to a quarter of the series
        if it is more. A longer window lets slower clustering count, and more drift with it.
    dim
        The time dimension, by default the last.
    nan_policy
        ``"omit"`` makes no forecast from a NaN, and starts a new window after more than ten in a
        row. So ``rr.where(stage == "REM")`` pools the runs of one state.

    Returns
    -------
    xarray.Dataset
        ``strength``, its 95% interval from ``low`` to ``high``, and the ``curve`` :math:`C` over
        ``lag``. ``p_value`` is small when the sizes cluster, and near 1 when they are more even
        than chance. ``n`` counts the kicks scored, in ``n_windows`` windows. Early beats raise the
        curve at lags 1 and 2, and the fits alone add about 0.01 there.

        A window is left out if it has fewer than 50 kicks, or if it shows only the clock: four in
        five of its changes are at most one tick, or half of its kicks are under a third of one.
        When those left hold under 800 values, or under half of them all, the measures are NaN and
        ``reason``, otherwise empty, says why.

    Examples
    --------
    >>> import nlcorr
    >>> for kind in ("drift", "garch+rhythm"):
    ...     test = nlcorr.clustering_test(nlcorr.simulate_rr(kind, 3000, rng=0))
    ...     print(kind, test.p_value.item() <= 0.05)
    drift False
    garch+rhythm True
    >>> nlcorr.clustering_test(nlcorr.example_rr()[:300]).reason.item()
    'too short: the test needs 800 values'
    """
    series = Series.parse(y, dim=dim, nan_policy=nan_policy)
    window = whole_number(window, "window", minimum=2 * FEWEST_KICKS)
    counts = ("n", "n_windows", "reason")
    result = series.map_many(
        lambda values: _test(values, window, increments),
        dict.fromkeys(("strength", "low", "high", "p_value", *counts), ()) | {"curve": ("lag",)},
        {"lag": LAGS},
        attrs={"increments": increments, "window": window, "nan_policy": nan_policy},
    )
    result = result.assign({name: result[name].astype(int) for name in counts})
    return result.assign(reason=reason_texts(result["reason"]))


def _test(values: Floats, window: int, increments: bool) -> tuple[Any, ...]:
    def cannot_tell(reason: str) -> tuple[Any, ...]:
        return *[np.nan] * 4, 0, 0, list(REASONS).index(reason), np.full(LAGS.size, np.nan)

    total = without_gaps(values).size
    if total < MIN_LENGTH:
        return cannot_tell("short")
    windows = cut_windows(values, min(window, total // FEWEST_WINDOWS), increments)
    held = np.sum(~np.isnan(windows), axis=1)
    coarse = coarse_windows(windows)
    sums, pairs, kicks = score_windows(windows[~coarse], increments)
    used, needed = held[~coarse][kicks > 0].sum(), max(MIN_LENGTH, total / 2)
    if used >= needed:
        sums, pairs = sums[kicks > 0], pairs[kicks > 0]
        return *pool(sums, pairs), kicks.sum(), len(sums), 0, sums.sum(0) / pairs.sum(0)
    if 2 * held[coarse].sum() > total - used:
        return cannot_tell("clock")
    broken = total < values.size and held[has_forecasts(windows)].sum() < needed
    return cannot_tell("gaps" if broken else "kicks")


def cut_windows(values: Floats, length: int = WINDOW, increments: bool = True) -> Floats:
    """Cut at each long gap and at the sharpest step in size, and then into rows near ``length``."""
    values = merge_ties(values)
    present = np.flatnonzero(~np.isnan(values))
    breaks = np.flatnonzero(np.diff(present) > LONG_GAP + 1) + 1
    if present.size >= FEWEST_WINDOWS * length:  # A shorter series has too little to spare.
        breaks = np.union1d(breaks, sharpest_step(values[present], length // 2, increments))
    runs = [values[run[0] : run[-1] + 1] for run in np.split(present, breaks) if run.size]
    pieces = [p for run in runs for p in np.array_split(run, max(round(run.size / length), 1))]
    pieces = [piece for piece in pieces if piece.size >= ORDER + FEWEST_KICKS]
    windows = np.full((len(pieces), max(map(len, pieces), default=0)), np.nan)
    for row, piece in zip(windows, pieces, strict=True):
        row[: piece.size] = piece
    return windows


def has_forecasts(windows: Floats) -> NDArray[np.bool_]:
    """Whether each window's gaps leave it enough values whose recent past is whole."""
    if not len(windows):
        return np.zeros(0, dtype=bool)
    whole = np.isfinite(sliding_window_view(windows, ORDER + 1, axis=1)).all(axis=2)
    return whole.sum(axis=1) >= FEWEST_KICKS


def score_windows(windows: Floats, increments: bool = True) -> tuple[Floats, Floats, Floats]:
    """Each window's :func:`lag_products`, and its number of kicks. An unusable one has zeros."""
    sums, pairs = np.zeros((2, len(windows), LAGS.size))
    counts = np.zeros(len(windows))
    for start in range(0, len(windows), BLOCK):
        block = slice(start, start + BLOCK)
        kicks, forecast = forecast_kicks(windows[block], increments)
        sums[block], pairs[block] = lag_products(kicks, forecast if increments else None)
        counts[block] = np.sum(~np.isnan(kicks), axis=1)
    return sums, pairs, counts


def forecast_kicks(windows: Floats, increments: bool = True) -> tuple[Floats, Floats]:
    """The kicks of each window, NaN where they are set aside, and the forecasts that they miss."""
    windows = windows - np.nanmean(windows, axis=1, keepdims=True)
    changes = np.diff(windows) if increments else windows
    padded = 2 ** int(np.log2(16 * windows.shape[1]))  # Zeros make the frequencies' grid finer.
    peak = 1 + np.abs(fft.rfft(np.nan_to_num(changes), padded))[:, 1:-1].argmax(axis=1)

    recent = sliding_window_view(windows, ORDER + 1, axis=1)
    past, now = recent[..., :-1], np.nan_to_num(recent[..., -1])
    time = np.arange(now.shape[1])
    phase = 2 * np.pi * peak[:, None] / padded * time
    wave = np.dstack([np.cos(phase), np.sin(phase)])
    # A wave a little off a strong rhythm's frequency misses it most at the ends of the window,
    # which looks like clustering. The wave times time takes up that slip.
    causes = np.dstack([np.ones(now.shape), past, wave, wave * time[:, None]])
    usable = ~np.isnan(recent.sum(axis=2))
    for _ in range(FITS):
        kept = usable
        basis = _basis(causes, kept)
        forecast = _fitted(now, basis)
        sizes = np.where(kept, np.abs(now - forecast), np.inf)
        median = np.take_along_axis(np.sort(sizes), kept.sum(axis=1, keepdims=True) // 2, axis=1)
        odd = np.pad(kept & (sizes > ODD * median), [(0, 0), (ORDER, 0)])
        usable = kept & ~sliding_window_view(odd, ORDER + 1, axis=1).any(axis=2)

    steps = np.diff(np.sort(windows))
    tick = steps.min(axis=1, where=steps > 0, initial=np.inf, keepdims=True)
    noisy = median > np.maximum(ROUNDING * tick, EXACT * np.abs(now).max(axis=1, keepdims=True))
    kept = kept & noisy & (kept.sum(axis=1, keepdims=True) >= FEWEST_KICKS)
    # The fit bends towards a value that follows large kicks, and so shrinks the next ones: this
    # would hide some clustering. Each kick keeps a share of its variance, 1 less its leverage.
    share = np.maximum(1 - np.vecdot(basis, basis), EXACT)
    return np.where(kept, (now - forecast) / np.sqrt(share), np.nan), forecast


def lag_products(kicks: Floats, forecast: Floats | None) -> tuple[Floats, Floats]:
    """For each window and lag: the sum of the products of the kicks' scores, and their number."""
    kept = ~np.isnan(kicks)
    scores = np.where(kept, ndtri(0.5 + _ranks(np.abs(kicks), kept) / 2), 0)
    time = np.broadcast_to(np.linspace(-1, 1, kept.shape[1]), kept.shape)
    dull = [np.ones(kept.shape), time, time**2]
    if forecast is not None:
        level = ndtri(_ranks(forecast, kept))
        dull += [level, np.abs(level), level**2, level * np.abs(level)]
    basis = _basis(np.dstack(dull), kept)
    left = scores - _fitted(scores, basis)
    used = kept.any(axis=1)
    left[used] /= np.sqrt(np.vecdot(left, left)[used] / (kept[used].sum(1) - len(dull)))[:, None]

    # Fitting makes two remainders anticorrelated, by the product of their rows of the basis.
    # Summing those products along with the remainders' own puts that right.
    both = np.dstack([left, basis])
    sums = [np.einsum("wtk,wtk->w", both[:, lag:], both[:, :-lag]) for lag in LAGS]
    pairs = [np.count_nonzero(kept[:, lag:] & kept[:, :-lag], axis=1) for lag in LAGS]
    return np.transpose(sums), np.transpose(pairs)


def pool(sums: Floats, pairs: Floats) -> tuple[float, float, float, float]:
    """The strength of some windows, the ends of its 95% interval, and its p-value."""
    each, weight, count = sums @ WEIGHTS, pairs @ WEIGHTS, len(sums)
    strength = each.sum() / weight.sum()
    error = np.sqrt(count / (count - 1) * np.sum((each - strength * weight) ** 2)) / weight.sum()
    margin = stdtrit(count - 1, 0.975) * error
    p_value = ndtr((ALLOWANCE - strength) * weight.sum() / np.sqrt(np.sum(pairs @ WEIGHTS**2)))
    return strength, strength - margin, strength + margin, p_value


def sharpest_step(values: Floats, span: int, increments: bool) -> int:
    """Where the size of the changes differs most between the ``span`` values on either side."""
    sizes = np.abs(normal_scores(increments_of(values) if increments else values))
    total = np.cumsum(np.nan_to_num(sizes, nan=np.sqrt(2 / np.pi)))
    jumps = np.abs(total[2 * span :] - 2 * total[span:-span] + total[: -2 * span])
    return span + 1 + int(jumps.argmax())


def coarse_windows(windows: Floats) -> NDArray[np.bool_]:
    """Whether the changes of each window show only its clock."""
    sizes = merge_ties(np.abs(np.diff(windows)), level=np.nanmax(np.abs(windows), initial=0))
    return np.array([is_coarse(row) for row in sizes], dtype=bool)


def is_coarse(sizes: Floats) -> bool:
    """Whether nearly all of these sizes of change are at most one tick of a clock."""
    sizes = without_gaps(sizes)
    smallest = np.unique(np.append(sizes, 0))[:4]
    # Rounding to whole milliseconds blurs a coarser clock: 0, 1, 7, 8, 9 is one tick of about 7.
    tick = smallest[1:][smallest[1:] > 2.5 * smallest[:-1]].max(initial=0)
    small = sizes[sizes <= 1.5 * tick]
    on_a_grid = np.unique(small).size <= 8  # The swings of bigeminy are alike, but not equal.
    return on_a_grid and small.size >= COARSE * sizes.size > 0


def reason_texts(numbers: xr.DataArray) -> xr.DataArray:
    """Turn positions in ``REASONS`` into its texts, lazily if they are lazy."""
    texts = np.array(list(REASONS.values()))
    return xr.apply_ufunc(texts.take, numbers, dask="parallelized", output_dtypes=[texts.dtype])


def _basis(causes: Floats, kept: NDArray[np.bool_]) -> Floats:
    """Orthonormal columns that span each window's ``causes``, over the rows that are kept."""
    return np.linalg.qr(np.where(kept[..., None], causes, 0)).Q * kept[..., None]


def _fitted(target: Floats, basis: Floats) -> Floats:
    """The least-squares fit of each window's ``target``: its projection on the basis."""
    return (basis @ (basis.mT @ target[..., None]))[..., 0]


def _ranks(values: Floats, kept: NDArray[np.bool_]) -> Floats:
    """(Rank - 1/2) / count within each row, among the values that are kept; NaN for the rest."""
    ranks = np.where(kept, values, np.inf).argsort().argsort()
    return np.where(kept, ranks + 0.5, np.nan) / kept.sum(axis=1, keepdims=True)
