"""The arrow of time: does a series look different when it is played backwards?"""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints, whole_numbers
from nlcorr.methods.common.series import Dim, NanPolicy, Series
from nlcorr.methods.common.ties import merge_ties
from nlcorr.methods.signals.transforms import normal_scores

LAGS = range(1, 11)  # As for the nonlinearity index: about two breaths of a heartbeat.
BLOCKS = 20  # Enough for a t-test, and few enough for each to outlast the series' memory.
MIN_CHANGES = 100  # Five a block: with fewer, a block's trend cannot be told from its arrow.
ROUNDING = 1e-12  # A score or an error below this is floating-point noise.


def irreversibility(
    y: Any, *, lags: ArrayLike = LAGS, dim: Dim = None, nan_policy: NanPolicy = "raise"
) -> xr.DataArray:
    r"""The excess of falls over rises, among the changes :math:`y_{i+\ell} - y_i` at each lag.

    .. math:: A(\ell) = \frac{\text{falls} - \text{rises}}{\text{falls} + \text{rises}}

    Playing the series backwards changes the sign of :math:`A`, and no increasing distortion alters
    it. A linear Gaussian series has :math:`A = 0`, but for chance. :math:`A > 0` means that the
    series rises in a few large steps and falls in many small ones. Changes of zero count as
    neither, and a lag that has no others gives 0.

    A trend adds to :math:`A` too; :func:`irreversibility_test` allows for that.

    Parameters
    ----------
    y
        A series, or a batch of them.
    lags
        One lag or several, by default 1 to 10.
    dim
        The time dimension, by default the last.
    nan_policy
        ``"omit"`` leaves out each change that touches or spans a NaN.

    Returns
    -------
    xarray.DataArray
        :math:`A` over ``lag``, between -1 and 1.

    References
    ----------
    Porta's index is the percentage of falls at lag 1, :math:`50\,[1 + A(1)]`: Porta et al.,
    Am. J. Physiol. Regul. Integr. Comp. Physiol. 295, R550 (2008). Costa, Goldberger and Peng,
    Phys. Rev. Lett. 95, 198102 (2005), set rises against falls over many time scales.

    Examples
    --------
    >>> import nlcorr
    >>> sawtooth = [4, 3, 2, 1, 4, 3, 2, 1, 4]  # Six falls and two rises.
    >>> nlcorr.irreversibility([sawtooth, sawtooth[::-1]], lags=1).values.ravel()
    array([ 0.5, -0.5])
    """
    steps = whole_numbers(lags, "lags", minimum=1)
    series = Series.parse(y, dim=dim, nan_policy=nan_policy, min_length=int(steps.max()) + 1)

    def balance(values: Floats) -> list[float]:
        signs = [np.sign(changes) for changes in _changes(merge_ties(values), steps)]
        for lag, found in zip(steps, signs, strict=True):
            if not found.size:
                raise InputError(f"Every change over lag {lag} spans a gap; use shorter lags.")
        return [np.sum(-found) / max(np.count_nonzero(found), 1) for found in signs]

    attrs = {"nan_policy": nan_policy}
    return series.map(balance, {"lag": steps}, name="irreversibility", attrs=attrs)


def irreversibility_test(
    y: Any, *, lags: ArrayLike = LAGS, dim: Dim = None, nan_policy: NanPolicy = "raise"
) -> xr.Dataset:
    r"""Test whether a series has an arrow of time, beyond what a trend gives it.

    The series is Gaussianised, and at each lag its non-zero changes :math:`d` are cut into 20
    consecutive blocks. A block's score is its :func:`irreversibility`, less the part that its net
    climb explains:

    .. math:: a = -\langle \operatorname{sgn} d \rangle + b\, \langle d \rangle, \qquad
        b = \langle |d| \rangle / \langle d^2 \rangle,

    where :math:`b` is the least-squares slope of :math:`\operatorname{sgn} d` on :math:`d`. In a
    reversible series :math:`a` is as likely to be negative as positive, so a t-test over the blocks
    needs no surrogates. The smallest :math:`p` is multiplied by the number of lags (Bonferroni).

    A small :math:`p` rules out a linear Gaussian series, however distorted. It does not show
    nonlinear memory: one-sided kicks through a linear filter have an arrow, and so has a lopsided
    rhythm. So have early beats, mostly at lag 1, and a sine whose period is a whole number of
    steps. A large :math:`p` does not show that a series is linear, and an arrow that points one way
    by day and the other by night can cancel.

    Parameters
    ----------
    y, lags, dim, nan_policy
        As in :func:`irreversibility`.

    Returns
    -------
    xarray.Dataset
        ``curve``, the mean score over ``lag``, and its standard ``error``; ``statistic``, the mean
        of that curve, with its 95% interval from ``low`` to ``high``; and ``p_value``, which can be
        small while the interval covers zero, if the lags differ in sign. ``n`` is the fewest
        non-zero changes at any lag. Below 100 the test cannot tell: the rest is NaN, and
        ``reason``, otherwise empty, says so.

    Examples
    --------
    >>> import nlcorr
    >>> heart = nlcorr.example_rr()
    >>> for y in (heart, nlcorr.iaaft(heart, rng=0)[0]):
    ...     print(nlcorr.irreversibility_test(y).p_value.item() < 0.001)
    True
    False
    """
    steps = whole_numbers(lags, "lags", minimum=1)
    series = Series.parse(y, dim=dim, nan_policy=nan_policy)
    outputs: dict[str, tuple[str, ...]] = dict.fromkeys(("statistic", "low", "high", "p_value"), ())
    result = series.map_many(
        lambda values: _test(values, steps),
        {**outputs, "curve": ("lag",), "error": ("lag",), "n": ()},
        {"lag": steps},
        attrs={"blocks": BLOCKS, "nan_policy": nan_policy},
    )
    too_few = f"too short: the test needs {MIN_CHANGES} rises and falls between gaps at every lag"
    reason = xr.where(result["n"] < MIN_CHANGES, too_few, "")
    return result.assign(n=result["n"].astype(int), reason=reason)


def _test(values: Floats, lags: Ints) -> tuple[Any, ...]:
    moves = [d[d != 0] for d in _changes(normal_scores(merge_ties(values)), lags)]
    fewest = min(d.size for d in moves)
    if fewest < MIN_CHANGES:
        return *[np.nan] * 6, fewest
    scores = np.array([[_score(block) for block in np.array_split(d, BLOCKS)] for d in moves])
    curve, error = scores.mean(axis=1), scores.std(axis=1, ddof=1) / np.sqrt(BLOCKS)
    margin = stdtrit(BLOCKS - 1, 0.975) * scores.mean(axis=0).std(ddof=1) / np.sqrt(BLOCKS)
    # The blocks of an exactly periodic series can agree to the last digit.
    largest_t = np.max(np.abs(curve) / np.maximum(error, ROUNDING))
    p_value = min(2 * stdtr(BLOCKS - 1, -largest_t) * lags.size, 1)
    return curve.mean(), curve.mean() - margin, curve.mean() + margin, p_value, curve, error, fewest


def _score(changes: Floats) -> float:
    slope = np.abs(changes).sum() / (changes @ changes)
    return float(np.mean(slope * changes - np.sign(changes)))


def _changes(values: Floats, lags: Ints) -> list[Floats]:
    """The changes over each lag, but for those with a NaN at either end or in between."""
    gaps = np.concatenate(([0], np.cumsum(np.isnan(values))))
    return [(values[k:] - values[:-k])[gaps[k + 1 :] == gaps[: -k - 1]] for k in lags.tolist()]
