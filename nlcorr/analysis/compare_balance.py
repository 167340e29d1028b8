"""Look for differences between two groups that could pass for a difference between their hearts."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from nlcorr.analysis.explanations import NAMES as CAUSES
from nlcorr.methods.groups import signed_rank

CHECKS = ("tick_ms", "percent_removed", *CAUSES)
"""What is known of each subject besides the measures. A cause is the share of their records."""

_MISSING_CODES = (-9999, -999, -99, -9, -1, 99, 999, 9999)


def missing_codes(covariates: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Yield a warning for each common code for no value that lies well outside its column."""
    for name, values in covariates.items():
        coded = values.isin(_MISSING_CODES)
        low, high = values[~coded].min(), values[~coded].max()
        for code in values[coded & ((values - (low + high) / 2).abs() > high - low)].unique():
            text = f"{name} is {code:g} in the sheet, and otherwise from {low:g} to {high:g}."
            yield "missing_code", f"{text} If that stands for no value, empty the cell."


def imbalances(
    a: pd.DataFrame, b: pd.DataFrame, names: Sequence[str], covariates: Sequence[str], paired: bool
) -> Iterator[tuple[str, str]]:
    """Yield the kind of each imbalance between two tables of subjects, and a warning in words.

    These checks are not corrected for their number: a missed imbalance costs more than a false one.
    """

    def differ(column: str, least: float) -> bool:
        return _differ(a[column], b[column], paired) and (
            abs(a[column].mean() - b[column].mean()) >= least
        )

    def both(column: str, form: str, summary: str = "mean") -> str:
        first, second = (form.format(table[column].agg(summary)) for table in (a, b))
        return f"{first} in {names[0]}, {second} in {names[1]}"

    finer, coarser = sorted(table["tick_ms"].median() for table in (a, b))
    if coarser >= 1.5 and (coarser > 1.2 * finer or differ("tick_ms", 1)):
        text = (
            f"The clocks differ: the mean tick is {both('tick_ms', '{:.1f} ms')}. A coarser clock "
            "makes more changes exactly zero, which moves the sign exponents, the index and "
            "the entropies. Round every record to one clock, and compare again."
        )
        yield "clock", text
    if differ("percent_removed", 0.5):
        text = (
            f"The cleaning differs: it removed {both('percent_removed', '{:.1f}%')}. The odd beats "
            "that remain may differ too. Try another tolerance, or the covariate percent_removed."
        )
        yield "cleaning", text
    if differ("mean_hr", 3):
        remedy = " The covariate mean_hr shows what is left."
        if "mean_hr" in covariates or _extrapolates(a["mean_hr"], b["mean_hr"], paired):
            remedy = ""
        text = (
            f"The heart rates differ: {both('mean_hr', '{:.0f} bpm')}. Most measures move with "
            f"heart rate, and equal numbers of beats now cover unequal times.{remedy}"
        )
        yield "heart_rate", text
    for cause, label in CAUSES.items():
        if differ(cause, 0.2) or abs(a[cause].mean() - b[cause].mean()) >= 0.5:
            text = (
                f"Unequal shares of the records show {label}: {both(cause, '{:.0%}')}. That "
                "can move the nonlinearity index and the magnitude exponents by itself."
            )
            yield f"cause_{cause}", text
    for name in covariates:
        if _extrapolates(a[name], b[name], paired):
            text = (
                f"Adjusting for {name} is an extrapolation: its mean is {both(name, '{:.3g}')}, "
                "and it follows the group so closely that no adjustment can be trusted to tell "
                "their effects apart."
            )
            yield "covariate", text
        limit = {"age": 10, "sex": 0, "gender": 0}.get(name.split(" ")[0].casefold(), np.inf)
        if paired and ((a[name] - b[name]).abs() > limit).any():
            text = (
                f"A subject's {name.split(' ')[0]} differs between the states. If the groups are "
                "different people with the same numbers, set paired=False (--unpaired)."
            )
            yield "pairing", text


def _extrapolates(a: pd.Series, b: pd.Series, paired: bool) -> bool:
    """Tell whether equal values of a covariate lie beyond the data, or at their edge.

    The edge is where the adjustment doubles the variance of the difference: a mean change of one
    SD of the changes, or groups two SDs apart.
    """
    if paired:
        return _one_way(a - b) or abs((a - b).mean()) > (a - b).std()
    return _apart(a, b) or abs(a.mean() - b.mean()) > 2 * np.sqrt((a.var() + b.var()) / 2)


def _apart(a: pd.Series, b: pd.Series) -> bool:
    return bool(a.min() > b.max() or b.min() > a.max())


def _one_way(change: pd.Series) -> bool:
    return bool(change.min() > 0 or change.max() < 0)


def _differ(a: pd.Series, b: pd.Series, paired: bool) -> bool:
    """Apply a rank test at 5%. Groups that are too small for it differ if they do not overlap."""
    from scipy import stats

    if pd.concat([a, b]).nunique() < 2:
        return False
    if paired:
        change = (a - b).dropna().to_numpy()
        return bool(change.any() and (_one_way(a - b) or signed_rank(change) <= 0.05))
    return _apart(a, b) or bool(stats.mannwhitneyu(a.dropna(), b.dropna()).pvalue <= 0.05)
