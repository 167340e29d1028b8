"""Look for differences between two groups that could pass for a difference between their hearts."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from nlcorr.analysis.explanations import NAMES as CAUSES
from nlcorr.methods.groups import signed_rank

CHECKS = ("tick_ms", "percent_removed", *CAUSES)
"""What is known of each subject besides the measures. A cause is the share of their records."""

# The least difference between two means that is worth a warning.
_LEAST = {"tick_ms": 1, "percent_removed": 0.5, "mean_hr": 3, **dict.fromkeys(CAUSES, 0.2)}
_PLAIN_SHARE = 0.5  # Shares this far apart need no test, which a small study would fail.
_FINE_TICK, _TICK_RATIO = 1.5, 1.2  # Clocks that are finer, in ms, or closer count as alike.
_MAY_CHANGE = {"age": 10, "sex": 0, "gender": 0}  # Within one person, during a study.
_NO_CHANGE = pd.Series([0.0])
_MISSING_CODES = (-9999, -999, -888, -99, -9, -1, 99, 99.9, 777, 888, 999, 999.9, 9999)

_WARNINGS = {
    "clock": "The clocks differ: the mean tick is {}. A coarser clock makes more changes exactly "
    "zero, which moves the sign exponents, the index and the entropies. Round every record to one "
    "clock, and compare again.",
    "cleaning": "The cleaning differs: it removed {}. The odd beats that remain may differ too. "
    "Try another tolerance, or the covariate percent_removed.",
    "heart_rate": "The heart rates differ: {}. Most measures move with heart rate, and equal "
    "numbers of beats now cover unequal times.",
    "cause": "Unequal shares of the records show {}: {}. That can move the nonlinearity index and "
    "the magnitude exponents by itself.",
    "covariate": "Adjusting for {} is an extrapolation: its mean is {}, and it follows the group "
    "so closely that no adjustment can be trusted to tell their effects apart.",
    "pairing": "A subject's {} differs between the states. If the groups are different people "
    "with the same numbers, set paired=False (--unpaired).",
}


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

    def differ(column: str) -> bool:
        gap = abs(a[column].mean() - b[column].mean())
        return gap >= _LEAST[column] and _differ(a[column], b[column], paired)

    def both(column: str, form: str) -> str:
        first, second = (form.format(table[column].mean()) for table in (a, b))
        return f"{first} in {names[0]}, {second} in {names[1]}"

    finer, coarser = sorted(table["tick_ms"].median() for table in (a, b))
    if coarser >= _FINE_TICK and (coarser > _TICK_RATIO * finer or differ("tick_ms")):
        yield "clock", _WARNINGS["clock"].format(both("tick_ms", "{:.1f} ms"))
    if differ("percent_removed"):
        yield "cleaning", _WARNINGS["cleaning"].format(both("percent_removed", "{:.1f}%"))
    if differ("mean_hr"):
        text = _WARNINGS["heart_rate"].format(both("mean_hr", "{:.0f} bpm"))
        if "mean_hr" not in covariates and not _extrapolates(a["mean_hr"], b["mean_hr"], paired):
            text += " The covariate mean_hr shows what is left."
        yield "heart_rate", text
    for cause, label in CAUSES.items():
        if differ(cause) or abs(a[cause].mean() - b[cause].mean()) >= _PLAIN_SHARE:
            yield f"cause_{cause}", _WARNINGS["cause"].format(label, both(cause, "{:.0%}"))
    for name in covariates:
        if _extrapolates(a[name], b[name], paired):
            yield "covariate", _WARNINGS["covariate"].format(name, both(name, "{:.3g}"))
        trait = name.split(" ")[0]
        if paired and ((a[name] - b[name]).abs() > _MAY_CHANGE.get(trait.casefold(), np.inf)).any():
            yield "pairing", _WARNINGS["pairing"].format(trait)


def _extrapolates(a: pd.Series, b: pd.Series, paired: bool) -> bool:
    """Tell whether equal values of a covariate lie beyond the data, or at their edge.

    The edge is where the adjustment doubles the variance of the difference: a mean change of one
    SD of the changes, or groups two SDs apart.
    """
    if paired:
        return _apart(a - b, _NO_CHANGE) or abs((a - b).mean()) > (a - b).std()
    return _apart(a, b) or abs(a.mean() - b.mean()) > 2 * np.sqrt((a.var() + b.var()) / 2)


def _apart(a: pd.Series, b: pd.Series) -> bool:
    return bool(a.min() > b.max() or b.min() > a.max())


def _differ(a: pd.Series, b: pd.Series, paired: bool) -> bool:
    """Apply a rank test at 5%. Groups that are too small for it differ if they do not overlap."""
    from scipy import stats

    if paired:
        change = (a - b).dropna().to_numpy()
        return _apart(a - b, _NO_CHANGE) or signed_rank(change) <= 0.05
    return _apart(a, b) or bool(stats.mannwhitneyu(a.dropna(), b.dropna()).pvalue <= 0.05)
