"""What ``compare`` adds to the tests of two groups: adjustment, and correction for many tests."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.groups import compare_groups, compare_paired

FIELDS = (
    *("n_a", "n_b", "mean_a", "sd_a", "mean_b", "sd_b"),
    *(f"{k}{end}" for k in ("difference", "effect_size", "auc") for end in ("", "_low", "_high")),
    *("p_value", "p_corrected", "p_rank"),
    *("adjusted", "adjusted_low", "adjusted_high", "adjusted_p_value", "adjusted_p_corrected"),
    "n_adjusted",
)
CONFIDENCE = 0.95


def contrast(a: pd.Series, b: pd.Series, *, paired: bool) -> dict[str, float]:
    """Compare one measure. In pairs, the AUC is the chance that a person's own a exceeds b."""
    from scipy import stats

    test = compare_paired if paired else compare_groups
    result = test(a.to_numpy(), b.to_numpy(), confidence=CONFIDENCE, nan_policy="omit")
    found = {str(name): value.item() for name, value in result.items()}
    if paired:
        # A tie is half a win, and SciPy takes whole counts. Wilson's interval depends on z^2/n
        # alone, so we count halves, and ask for the level at which z^2 is doubled too.
        n, level = found["n"], math.erf(stats.norm.ppf((1 + CONFIDENCE) / 2))
        wins = stats.binomtest(n + found["n_higher"] - found["n_lower"], 2 * n)
        low, high = wins.proportion_ci(level, method="wilson")
        found.update(n_a=n, n_b=n, auc=wins.statistic, auc_low=low, auc_high=high)
    return {name: found.get(name, math.nan) for name in FIELDS}


def adjusted(y: Floats, group: Floats, covariates: Floats) -> dict[str, float]:
    r"""Return the coefficient of ``group`` in a least-squares fit of ``y`` that has the covariates.

    With :math:`w_i` the weight of subject :math:`i` in that coefficient, :math:`e_i` the residual
    and :math:`h_i` the leverage, its variance is taken as :math:`\sum w_i^2 e_i^2 / (1 - h_i)`,
    with Satterthwaite's degrees of freedom. Like Welch's test, this allows unequal spreads.
    """
    from scipy import stats

    whole = ~np.isnan(y) & ~np.isnan(covariates).any(axis=1)
    y, group, covariates = y[whole], group[whole], covariates[whole]
    size = np.linalg.norm(covariates, axis=0)
    others = covariates[:, size > 0] / size[size > 0]
    design = np.column_stack([group, others])
    rank = np.linalg.matrix_rank(design, 1e-9) if y.size else 0
    if y.size - rank < 2:
        raise InputError(f"{y.size} subjects have every covariate, which is too few")
    if others.size and rank == np.linalg.matrix_rank(others, 1e-9):
        raise InputError("the covariates alone tell which group a subject is in")
    solve = np.linalg.pinv(design, rcond=1e-10)
    weights, to_residuals = solve[0], np.eye(y.size) - design @ solve
    residuals, freedom = to_residuals @ y, np.diag(to_residuals)
    if np.abs(residuals).max() <= 1e-9 * np.abs(y).max():
        raise InputError("the covariates leave nothing to explain")
    # The only member of a category is fitted exactly, and says nothing about the spread.
    shares = np.divide(weights**2, freedom, out=np.zeros(y.size), where=freedom > 1e-9)
    error = math.sqrt(shares @ residuals**2)
    df = (shares @ freedom) ** 2 / (shares @ to_residuals**2 @ shares)
    estimate, margin = weights @ y, stats.t.ppf((1 + CONFIDENCE) / 2, df) * error
    return {
        "adjusted": estimate,
        "adjusted_low": estimate - margin,
        "adjusted_high": estimate + margin,
        "adjusted_p_value": 2 * stats.t.sf(abs(estimate) / error, df),
        "n_adjusted": y.size,
    }


def corrected(p: xr.DataArray, apart: list[str]) -> xr.DataArray:
    """Apply Holm's correction to all p-values, or Bonferroni's to the measures that stand apart."""
    together = ~p["measure"].isin(apart)
    stepped = holm(p.where(together).values.ravel()).reshape(p.shape)
    return p.copy(data=stepped).where(together, (p * p.count()).clip(max=1))


def holm(p: Floats) -> Floats:
    r"""Correct p-values so that the chance of any false alarm among them is at most the level.

    The :math:`k`-th smallest of :math:`m` is multiplied by :math:`m - k + 1`, and none may fall
    below the one before it. NaN is no test, and stays NaN.

    Examples
    --------
    >>> import numpy as np
    >>> holm(np.array([0.01, 0.04, 0.03, np.nan]))
    array([0.03, 0.06, 0.06,  nan])
    """
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    corrected = np.full(p.size, np.nan)
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(order.size, 0, -1)).clip(max=1)
    return corrected
