"""Compare groups and conditions, with the subject as the unit and an interval beside each p."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, number_between, one_of, real_array
from nlcorr.methods.common.series import Dim, NanPolicy

# The most subjects whose signed ranks are tested exactly. Beyond, they are near normal.
_EXACT, _EXACT_WITH_TIES = 50, 13


def subject_means(values: xr.DataArray) -> xr.DataArray:
    """Average each subject's records, ignoring NaN, so that nobody counts twice.

    ``values`` needs a one-dimensional coordinate ``subject``, which becomes a dimension.

    Examples
    --------
    >>> import xarray as xr
    >>> from nlcorr.studies import subject_means
    >>> subject = ("record", ["A", "A", "B"])
    >>> subject_means(xr.DataArray([1.0, 3.0, 5.0], {"subject": subject}, "record")).values
    array([2., 5.])
    """
    if not _has_subjects(values):
        raise InputError("values has no subjects; it needs a one-dimensional coordinate 'subject'.")
    return values.groupby("subject").mean()


def compare_groups(
    a: Any,
    b: Any,
    *,
    equal_var: bool = False,
    confidence: float = 0.95,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.Dataset:
    r"""Compare two groups of different subjects.

    The effect size is Cohen's :math:`d`, with :math:`s` the pooled standard deviation, and the
    area under the ROC curve is the chance that a member of ``a`` exceeds a member of ``b``:

    .. math:: d = \frac{\bar a - \bar b}{s}, \qquad \mathrm{AUC} = P(a > b) + \tfrac12 P(a = b).

    The interval of :math:`d` inverts the noncentral t distribution, and assumes normal groups of
    equal variance. That of the AUC is a score interval, which keeps a width when the groups do
    not overlap.

    Parameters
    ----------
    a, b : array_like or xarray.DataArray
        One value a subject. If there is a coordinate ``subject``, each subject's records are
        averaged first. Other dimensions are a batch.
    equal_var : bool
        False for Welch's t-test, True for Student's.
    confidence : float
        The level of the intervals.
    dim : str, optional
        The dimension of subjects. By default that of the coordinate ``subject``, or the last.
    nan_policy : {"raise", "omit"}
        Whether a subject with no value is an error, or is left out and counted in ``n_omitted``.

    Returns
    -------
    xarray.Dataset
        ``difference`` (a minus b), ``effect_size`` and ``auc``, each with ``_low`` and ``_high``;
        ``t``, ``df`` and the two-sided ``p_value``; ``p_rank`` from the Mann-Whitney test;
        ``mean_a``, ``sd_a``, ``n_a``, the same for b, and ``n_omitted``.

    Examples
    --------
    >>> from nlcorr.studies import compare_groups
    >>> result = compare_groups([5, 6, 7, 9], [2, 3, 4, 5.5])
    >>> print(f"{result.difference:.2f}, p = {result.p_value:.3f}, AUC = {result.auc:.2f}")
    3.12, p = 0.034, AUC = 0.94
    """
    a, b = _by_subject(a, "a", dim), _by_subject(b, "b", dim)
    if "subject" in a.coords and "subject" in b.coords:
        shared = np.intersect1d(a["subject"], b["subject"])
        if shared.size:
            raise InputError(
                f"Subject {shared[0]} is in both groups; they must hold different subjects "
                "(use compare_paired for the same subjects in two conditions)."
            )
    test = "Student's t" if equal_var else "Welch's t"
    compare = partial(_unpaired, equal_var=equal_var)
    return _apply(compare, a, b, test, confidence, nan_policy)


def compare_paired(
    a: Any,
    b: Any,
    *,
    confidence: float = 0.95,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.Dataset:
    r"""Compare the same subjects in two conditions.

    The effect size is the mean of the differences :math:`D_i = a_i - b_i` in units of their
    standard deviation, with an interval from the noncentral t distribution:

    .. math:: d_z = \bar D / s_D, \qquad t = d_z \sqrt{n}.

    Parameters
    ----------
    a, b : array_like or xarray.DataArray
        One value a subject. They are paired by the coordinate ``subject`` (each subject's records
        are averaged first) or by their labels, and otherwise by position.
    confidence, dim, nan_policy
        As in :func:`compare_groups`. A subject who lacks either value counts as NaN.

    Returns
    -------
    xarray.Dataset
        ``difference`` (a minus b) and ``effect_size``, each with ``_low`` and ``_high``; ``t``,
        ``df`` and the two-sided ``p_value``; ``p_rank`` from Wilcoxon's signed-rank test;
        ``mean_a``, ``sd_a``, ``mean_b`` and ``sd_b``; the number of pairs ``n``, of which a is
        above b in ``n_higher`` and below in ``n_lower``; and ``n_omitted``.

    Examples
    --------
    >>> from nlcorr.studies import compare_paired
    >>> result = compare_paired([5, 6, 7, 9], [4, 4, 8, 5])
    >>> print(f"{result.difference:.1f}, higher in {result.n_higher:d} of {result.n:d}")
    1.5, higher in 3 of 4
    """
    a, b = _by_subject(a, "a", dim, labels=True), _by_subject(b, "b", dim, labels=True)
    if "subject" in a.coords and "subject" in b.coords:
        batch = (set(a.dims) | set(b.dims)) - {"subject"}
        a, b = xr.align(a, b, join="outer", exclude=batch)
    elif a.sizes["subject"] != b.sizes["subject"]:
        raise InputError(
            f"a has {a.sizes['subject']} subjects and b has {b.sizes['subject']}; "
            "a paired comparison needs the same subjects in both."
        )
    return _apply(_paired, a, b, "paired t", confidence, nan_policy)


def _has_subjects(values: Any) -> bool:
    labelled = isinstance(values, xr.DataArray) and "subject" in values.coords
    return labelled and values["subject"].ndim == 1


def _by_subject(values: Any, name: str, dim: Dim, *, labels: bool = False) -> xr.DataArray:
    """Return floats over ``subject``. With ``labels``, any index is taken to name subjects."""
    if isinstance(values, xr.Dataset | pd.DataFrame):
        raise InputError(f"{name} is a {type(values).__name__}; pass one of its variables.")
    if isinstance(values, pd.Series) and not isinstance(values.index, pd.RangeIndex):
        values = xr.DataArray(values)
    if isinstance(values, xr.DataArray):
        values = values.copy(data=real_array(values.values, name))
    else:
        values = xr.DataArray(real_array(values, name))
    if not values.ndim or not values.size:
        raise InputError(f"{name} has shape {values.shape}; it must hold one value a subject.")
    if dim is not None and dim not in values.dims:
        raise InputError(f"dim is {dim!r}; it must be one of the dimensions {values.dims}.")
    if _has_subjects(values) and dim in (None, *values["subject"].dims):
        return subject_means(values)
    if dim is None:
        dim = "subject" if "subject" in values.dims else values.dims[-1]
    values = values.reset_coords(drop=True)
    if labels and dim in values.coords:
        return subject_means(values.assign_coords(subject=(dim, values[dim].values)))
    return values.drop_vars([dim], errors="ignore").rename({dim: "subject"})


def _apply(
    compare: Any, a: xr.DataArray, b: xr.DataArray, test: str, confidence: float, nan_policy: str
) -> xr.Dataset:
    """Check both sides, and run ``compare(a, b, confidence)`` on each pair of rows of the batch."""
    confidence = number_between(confidence, "confidence", 0, 1)
    one_of(nan_policy, "nan_policy", ("raise", "omit"))
    for name, values in (("a", a), ("b", b)):
        if np.isinf(values.values).any():
            raise InputError(f"{name} holds an infinite value; it must be finite.")
        if nan_policy == "raise" and (missing := int(values.isnull().sum())):
            raise InputError(
                f"{name} lacks {missing} of its values; pass nan_policy='omit' to leave out "
                "those subjects."
            )
    try:
        a, b = xr.align(a, b, join="exact", exclude=["subject"])
    except ValueError:
        raise InputError(
            f"a is over {dict(a.sizes)} and b over {dict(b.sizes)}; apart from the subjects, "
            "their dimensions must have the same labels."
        ) from None
    found = xr.apply_ufunc(  # An array that holds a dictionary for each pair.
        lambda x, y: compare(x, y, confidence),
        a,
        b,
        input_core_dims=[["subject"], ["subject"]],
        exclude_dims={"subject"},
        vectorize=True,
        keep_attrs=False,
    )
    rows = found.values.ravel()
    columns = {name: np.reshape([row[name] for row in rows], found.shape) for name in rows[0]}
    variables = {name: (found.dims, column) for name, column in columns.items()}
    return xr.Dataset(variables, found.coords, {"test": test, "confidence": confidence})


def _unpaired(a: Floats, b: Floats, confidence: float, *, equal_var: bool) -> dict[str, float]:
    from scipy import stats

    total = a.size + b.size
    a, b = a[~np.isnan(a)], b[~np.isnan(b)]
    m, n = a.size, b.size
    if min(m, n) < 2:
        raise InputError(f"The groups have {m} and {n} subjects; each needs at least 2.")
    pooled = math.sqrt((m * a.var() + n * b.var()) / (m + n - 2))
    _check_spread(pooled, a, b, "Both groups are constant")
    scale, difference = math.sqrt(1 / m + 1 / n), a.mean() - b.mean()
    ranks = stats.mannwhitneyu(a, b)
    found = _t_test(partial(stats.ttest_ind, equal_var=equal_var), a, b, confidence)
    found |= _effect_size(difference / pooled, scale, m + n - 2, confidence)
    found["p_rank"] = ranks.pvalue
    found |= _auc(ranks.statistic / (m * n), m, n, confidence)
    return found | {"n_a": m, "n_b": n, "n_omitted": total - m - n}


def _paired(a: Floats, b: Floats, confidence: float) -> dict[str, float]:
    from scipy import stats

    whole = ~np.isnan(a - b)
    a, b, n = a[whole], b[whole], int(whole.sum())
    if n < 2:
        raise InputError(f"{n} subjects have both values; at least 2 are needed.")
    change, scale = a - b, 1 / math.sqrt(n)
    spread = float(change.std(ddof=1))
    _check_spread(spread, a, b, "Every subject changes by the same amount")
    found = _t_test(stats.ttest_rel, a, b, confidence)
    found |= _effect_size(change.mean() / spread, scale, n - 1, confidence)
    found["p_rank"] = signed_rank(change)
    higher, lower = (change > 0).sum(), (change < 0).sum()
    return found | {"n": n, "n_higher": higher, "n_lower": lower, "n_omitted": whole.size - n}


def signed_rank(change: Floats) -> float:
    """Return Wilcoxon's p by a method chosen here, since SciPy's choice varies with its version."""
    from scipy import special, stats

    moved = change[change != 0]
    ranks = stats.rankdata(np.abs(moved))
    tied = np.unique(ranks).size < change.size
    rises = ranks[moved > 0].sum()
    if change.size > (_EXACT_WITH_TIES if tied else _EXACT):
        z = (rises - ranks.sum() / 2) / math.sqrt((ranks**2).sum() / 4)
        return float(2 * special.ndtr(-abs(z)))
    # The chance of each sum of doubled ranks, when a coin decides whether each rank is in it.
    chance = np.ones(1)
    for rank in (2 * ranks).astype(int):
        chance = (np.pad(chance, (0, rank)) + np.pad(chance, (rank, 0))) / 2
    return min(1.0, 2 * float(chance[: int(2 * min(rises, ranks.sum() - rises)) + 1].sum()))


def _check_spread(spread: float, a: Floats, b: Floats, found: str) -> None:
    if spread <= 1e-14 * max(np.abs(a).max(), np.abs(b).max()):
        raise InputError(f"{found}; a t-test needs some variation between subjects.")


def _t_test(test: Callable[..., Any], a: Floats, b: Floats, confidence: float) -> dict[str, float]:
    # SciPy warns of lost precision when one group is constant, which does no harm here.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        found = test(a, b)
    low, high = found.confidence_interval(confidence)
    sides = {"mean_a": a.mean(), "mean_b": b.mean(), "sd_a": a.std(ddof=1), "sd_b": b.std(ddof=1)}
    gap = {"difference": a.mean() - b.mean(), "difference_low": low, "difference_high": high}
    return sides | gap | {"t": found.statistic, "df": float(found.df), "p_value": found.pvalue}


def _effect_size(d: float, scale: float, df: int, confidence: float) -> dict[str, float]:
    """Return ``d`` and the true effects under which it would lie at the edge of either tail."""
    from scipy import optimize, special

    # T = (Z + shift) / S, where S is the ratio of the sample to the true standard deviation.
    # Averaging over quantiles of S stays finite far in the tails, where library CDFs give NaN.
    nodes, weights = special.roots_hermitenorm(64)
    ratio = np.sqrt(special.chdtri(df, special.ndtr(nodes)) / df)
    t = d / scale

    def excess(shift: float, tail: float) -> float:
        value = special.nctdtr(df, shift, t)
        if math.isnan(value):
            value = np.average(special.ndtr(t * ratio - shift), weights=weights)
        return float(value - tail)

    reach = 10 * (1 + abs(t))
    tails = ((1 + confidence) / 2, (1 - confidence) / 2)
    low, high = (scale * optimize.brentq(excess, t - reach, t + reach, (p,)) for p in tails)
    return {"effect_size": d, "effect_size_low": low, "effect_size_high": high}


def _auc(auc: float, m: int, n: int, confidence: float) -> dict[str, float]:
    """Return ``auc`` and the true values that lie z of their own standard errors from it."""
    from scipy import optimize, special

    z = special.ndtri((1 + confidence) / 2)

    def excess(true: float) -> float:
        # The variance of the AUC of exponential groups, made symmetric in the two sizes.
        overlap = (1 - true) / (2 - true) + true / (1 + true)
        variance = true * (1 - true) * (1 + ((m + n) / 2 - 1) * overlap) / (m * n)
        return float(abs(auc - true) - z * math.sqrt(variance))

    low = optimize.brentq(excess, 0, min(auc, 1 - 1e-12)) if auc > 0 else 0.0
    high = optimize.brentq(excess, max(auc, 1e-12), 1) if auc < 1 else 1.0
    return {"auc": auc, "auc_low": low, "auc_high": high}
