"""The robust test: do the sizes of the changes cluster, beyond the dull explanations?"""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from nlcorr.methods import theory
from nlcorr.methods.common.checks import Floats, Seed, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.common.ties import merge_ties
from nlcorr.methods.nonlinearity import clustering
from nlcorr.methods.signals.transforms import increments_of, normal_scores
from nlcorr.methods.surrogates.autoregression import drive, fit_autoregression

MIN_LENGTH = clustering.MIN_LENGTH
WINDOW = 300
LAGS = range(3, 11)  # One odd beat spoils three changes in a row, and so lags 1 and 2.
_FEWEST_WINDOWS = 8
ORDERS = (1, 8)
_FEWEST_KICKS = 3 * ORDERS[-1]
REASONS = {why: clustering.REASONS[why] for why in ("", "short", "clock", "gaps")}


def robust_test(
    y: Any,
    *,
    n_surrogates: int = 199,
    increments: bool = True,
    rng: Seed = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.Dataset:
    r"""Test whether the sizes of the changes cluster more than any dull cause explains.

    Prefer :func:`clustering_test`, which is faster, and which a steady rhythm does not blind.

    The series is cut into equal windows of about 300 values, or into eight if that gives fewer,
    and the nearest edge is moved to the sharpest step in the size of the changes. In each window
    the changes are Gaussianised to give :math:`x`. From :math:`|x|` is removed its least-squares
    fit on time (a drift), and on :math:`z` and :math:`|z|` (a static distortion), where :math:`z`
    is the Gaussianised level of the series. With :math:`m` what is left, the window's score is

    .. math:: s = \sum_{\ell=3}^{10} w_\ell \Big[ C_m(\ell) - g\big(C_x(\ell)\big) \Big],
        \qquad w_\ell \propto 1/\ell, \quad \sum w_\ell = 1,

    where :math:`g` is :func:`nlcorr.theory.magnitude_acf`. Odd beats reach only lags 1 and 2, and
    a steady rhythm lowers the score. The statistic is the mean of :math:`s` without the highest
    and the lowest eighth of the windows.

    It is ranked among the same statistic of :func:`ar_surrogates`, which are made window by window
    and keep heavy-tailed kicks. Order 8 follows kicks that ring on, but odd beats mislead it; so
    order 1 is tried too, and the set of surrogates with the higher mean is the null. If :math:`b`
    of its :math:`n` reach the data's statistic, :math:`p = (b + 1)/(n + 1)`.

    A window is left out if four in five of its changes are at most one tick of the clock, or if
    gaps leave too little of it. The test cannot tell, and gives no :math:`p`, when the windows
    that are left hold fewer than 800 values or fewer than half of them all.

    A variance that swings within a few hundred values is clustering, whatever drives it. Early
    beats that come in pairs, and missed beats, can raise a false alarm, so clean a record first. A
    large :math:`p` does not show that a series is linear: a steady rhythm, even a mild one, hides
    clustering, and other kinds of nonlinearity are not looked for.

    Parameters
    ----------
    y
        A series, or a batch of them.
    n_surrogates
        At least 19 are needed for ``p`` to reach 0.05.
    increments
        ``False`` when ``y`` is already the changes. It then has no level to allow for.
    rng
        A seed or a Generator.
    dim
        The time dimension, by default the last.
    nan_policy
        ``"omit"`` leaves out each change, pair and stretch of the fit that touches a NaN.

    Returns
    -------
    xarray.Dataset
        ``statistic``, ``p_value`` and ``null`` over ``surrogate``, all NaN when the test cannot
        tell; ``reason``, which then says why and is otherwise empty; and ``n``, the number of
        values in the windows that could be used.

    Examples
    --------
    >>> import nlcorr
    >>> for kind in ("drift", "garch"):
    ...     test = nlcorr.robust_test(nlcorr.simulate_rr(kind, 3000, rng=0), rng=0)
    ...     print(kind, test.p_value.item() <= 0.05)
    drift False
    garch True
    >>> nlcorr.robust_test(nlcorr.example_rr()[:300]).reason.item()
    'too short: the test needs 800 values'
    """
    series = Series.parse(y, dim=dim, nan_policy=nan_policy)
    count = whole_number(n_surrogates, "n_surrogates")
    result = series.map_many(
        lambda values, random: _test(values, count, increments, random),
        {"statistic": (), "p_value": (), "null": ("surrogate",), "n": (), "reason": ()},
        {"surrogate": count},
        attrs={"n_surrogates": count, "increments": increments, "nan_policy": nan_policy},
        rng=rng,
    )
    reason = clustering.reason_texts(result["reason"].astype(int))
    return result.assign(n=result["n"].astype(int), reason=reason)


def _test(
    values: Floats, count: int, increments: bool, random: np.random.Generator
) -> tuple[Any, ...]:
    def cannot_tell(reason: str, used: int) -> tuple[Any, ...]:
        return np.nan, np.nan, np.full(count, np.nan), used, list(REASONS).index(reason)

    total = without_gaps(values).size
    if total < MIN_LENGTH:
        return cannot_tell("short", 0)
    if without_gaps(np.diff(values)).size < MIN_LENGTH / 4:
        return cannot_tell("gaps", 0)
    scores, lost = [], {"clock": 0, "gaps": 0}
    for window in _windows(merge_ties(values), increments):
        fits = [fit_autoregression(window, order) for order in ORDERS]
        if min(kicks.size for _, kicks in fits) < _FEWEST_KICKS:
            lost["gaps"] += without_gaps(window).size
        elif clustering.is_coarse(np.abs(increments_of(window))):
            lost["clock"] += without_gaps(window).size
        else:
            copies = [drive(model, kicks, window, count, random) for model, kicks in fits]
            scores.append(_clustering(np.vstack([window, *copies]), increments))
    used = total - sum(lost.values())
    if used < max(MIN_LENGTH, total / 2):
        return cannot_tell("clock" if lost["clock"] > lost["gaps"] else "gaps", used)
    cut = max(len(scores) // _FEWEST_WINDOWS, 1)
    means = np.sort(scores, axis=0)[cut:-cut].mean(axis=0)
    null = max(np.split(means[1:], len(ORDERS)), key=np.mean)
    return means[0], (np.sum(null >= means[0]) + 1) / (count + 1), null, used, 0


def _windows(values: Floats, increments: bool) -> list[Floats]:
    """Cut into equal windows, but with one edge moved to the sharpest step in size."""
    position = np.arange(values.size)
    latest = np.maximum.accumulate(np.where(np.isnan(values), -values.size, position))
    values = values[position - latest <= LAGS[-1]]  # No pair spans more of a gap than this.
    count = max(values.size // WINDOW, _FEWEST_WINDOWS)
    edges = np.arange(1, count, dtype=np.int64) * values.size // count
    step = clustering.sharpest_step(values, values.size // count // 2, increments)
    edges[np.abs(edges - step).argmin()] = step
    return np.split(values, edges.tolist())


def _clustering(rows: Floats, increments: bool) -> Floats:
    """The score of each row: a window of the data, and then its surrogates."""
    changes = rows
    if increments:
        changes = np.diff(rows)
        changes[0] = increments_of(rows[0])
    present = ~np.isnan(changes[0])
    x = _gaussianized(changes.compress(present, axis=1))
    dull = [np.flatnonzero(present).astype(float)]
    if increments:
        level = _gaussianized((rows[:, 1:] + rows[:, :-1]).compress(present, axis=1))
        dull += [level, np.abs(level)]
    linear = theory.magnitude_acf(np.clip(_acf(_residual(x, []), present), -1, 1))
    excess = _acf(_residual(np.abs(x), dull), present) - linear
    return np.average(excess, axis=0, weights=1 / np.array(LAGS))


def _gaussianized(rows: Floats) -> Floats:
    """Normal scores of each row. Only the first, the data, can hold ties."""
    size = rows.shape[1]
    scores = np.empty(rows.shape)
    np.put_along_axis(scores, np.argsort(rows), ndtri((np.arange(size) + 0.5) / size), axis=1)
    scores[0] = normal_scores(merge_ties(rows[0]))
    return scores


def _residual(rows: Floats, causes: list[Floats]) -> Floats:
    """What a least-squares fit on a constant and ``causes`` leaves of each row (Gram-Schmidt)."""
    columns = [column - column.mean(axis=-1, keepdims=True) for column in (*causes, rows)]
    while len(columns) > 1:
        first, *rest = columns
        power = np.vecdot(first, first)
        power = np.where(power > 1e-12, power, np.inf)  # A cause that repeats another adds nothing.
        columns = [c - first * (np.vecdot(c, first) / power)[..., None] for c in rest]
    return columns[0]


def _acf(centred: Floats, present: Any) -> Floats:
    """Autocorrelations over ``LAGS`` and rows, of values that belong where ``present`` is true."""
    rows = centred
    if not present.all():
        rows = np.zeros((len(centred), present.size))
        rows[:, present] = centred
    sums = np.array([np.vecdot(rows[:, lag:], rows[:, :-lag]) for lag in LAGS])
    pairs = np.array([np.count_nonzero(present[lag:] & present[:-lag]) for lag in LAGS])
    variance = np.vecdot(centred, centred) / centred.shape[1]
    scale = pairs[:, None] * variance
    return np.divide(sums, scale, out=np.zeros_like(sums), where=scale > 1e-12)
