"""The surrogate test: is a statistic of the data unusual among its surrogates?"""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Seed, one_of, real_array, whole_number
from nlcorr.methods.common.progress import progress_bar
from nlcorr.methods.common.series import Dim, NanPolicy, Series
from nlcorr.methods.surrogates.constrained import METHODS, surrogates_of

Method: TypeAlias = Literal["iaaft", "aaft", "phase", "shuffle"]

_BATCH = 2**19  # Surrogate values held in memory at a time.


def surrogate_test(
    x: Any,
    statistic: Callable[[Floats], Any],
    *,
    n_surrogates: int = 199,
    method: Method = "iaaft",
    alternative: Literal["greater", "less", "two-sided"] = "greater",
    rng: Seed = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
    progress: bool = False,
) -> xr.Dataset:
    r"""Rank a statistic of ``x`` among the same statistic of its surrogates.

    If :math:`b` of :math:`n` surrogates score at least as high as the data's :math:`T`,

    .. math:: p = \frac{b + 1}{n + 1}, \qquad
        \sigma = \frac{|T - \overline{T_s}|}{\operatorname{sd}(T_s)}.

    Parameters
    ----------
    x
        A series, or a batch of them.
    statistic
        A function from a 1-D NumPy array to one number.
    n_surrogates
        At least 19 are needed for ``p`` to reach 0.05.
    method
        The kind of surrogate, and so the null hypothesis: see :func:`iaaft`, :func:`aaft`,
        :func:`phase_randomize` and :func:`shuffle`.
    alternative
        Whether a high or a low score counts against the null. ``"two-sided"`` doubles the smaller
        of the two p-values.
    rng
        A seed or a Generator.
    dim
        The time dimension, by default the last.
    nan_policy
        With ``"omit"`` the statistic receives arrays with NaN in the data's places.
    progress
        On a terminal, show a progress bar when the work takes more than two seconds.

    Returns
    -------
    xarray.Dataset
        ``statistic``, ``p_value``, ``sigma``, and ``null`` over ``surrogate``. ``sigma`` is NaN
        when the surrogates' scores do not vary.

    References
    ----------
    Theiler et al., Physica D 58, 77 (1992); Ashkenazy et al., Physica A 323, 19 (2003), Eq. 3.

    Examples
    --------
    >>> import nlcorr
    >>> def memory(values):
    ...     return values[:-1] @ values[1:]
    >>> x = nlcorr.ar1(500, 0.5, rng=0)
    >>> test = nlcorr.surrogate_test(x, memory, n_surrogates=99, method="shuffle", rng=1)
    >>> test.p_value.item()
    0.01
    """
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=4)
    count = whole_number(n_surrogates, "n_surrogates")
    one_of(method, "method", METHODS)
    one_of(alternative, "alternative", ("greater", "less", "two-sided"))
    if not callable(statistic):
        raise InputError(f"statistic is {statistic!r}; it must be a function of one array.")

    def test(values: Floats, random: np.random.Generator) -> tuple[float, float, float, Floats]:
        return rank_test(values, statistic, count, method, alternative, random, progress)

    outputs = {"statistic": (), "p_value": (), "sigma": (), "null": ("surrogate",)}
    attrs = {
        "n_surrogates": count,
        "method": method,
        "alternative": alternative,
        "nan_policy": nan_policy,
    }
    return series.map_many(test, outputs, {"surrogate": count}, attrs=attrs, rng=rng)


def rank_test(
    values: Floats,
    statistic: Callable[[Floats], Any],
    count: int,
    method: str,
    alternative: str,
    random: np.random.Generator,
    progress: bool,
) -> tuple[float, float, float, Floats]:
    """:func:`surrogate_test` of one checked array: the score, p, sigma and the null scores."""
    observed = _score(statistic, values.copy())
    scores: list[float] = []
    batch = max(_BATCH // values.size, 1)
    if method == "iaaft" and values.size <= _BATCH:
        batch = max(batch, 16)  # Enough for several threads. Its draws do not depend on the batch.
    with progress_bar(total=count, desc="surrogates", show=progress, delay=2, leave=False) as bar:
        while len(scores) < count:
            size = min(batch, count - len(scores))
            scores += [_score(statistic, s) for s in surrogates_of(values, method, size, random)]
            bar.update(size)
    null = np.array(scores)
    rounding = 1e-12 * np.abs(null).max()  # Scores that differ by less than this are ties.
    greater = (np.sum(null >= observed - rounding) + 1) / (count + 1)
    less = (np.sum(null <= observed + rounding) + 1) / (count + 1)
    p_values = {"greater": greater, "less": less, "two-sided": min(1, 2 * min(greater, less))}
    sigma = abs(observed - null.mean()) / null.std(ddof=1) if np.ptp(null) > rounding else np.nan
    return observed, p_values[alternative], sigma, null


def _score(statistic: Callable[[Floats], Any], values: Floats) -> float:
    score = real_array(statistic(values), "The statistic's result")
    if score.size != 1 or not np.isfinite(score).all():
        found = f"{score.size} values" if score.size != 1 else score.item()
        raise InputError(f"The statistic returned {found}; it must return one finite number.")
    return float(score.item())
