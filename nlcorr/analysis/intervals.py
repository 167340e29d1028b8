"""The 95% interval of each exponent and entropy, and the exponents of uncorrelated changes."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np

from nlcorr.analysis import measures
from nlcorr.analysis.measures import DFA_ORDER, ENTROPIES, EXPONENTS, FIT_RANGES, PARTS
from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.common.series import without_gaps
from nlcorr.methods.fluctuations.scaling import uncorrelated_exponent
from nlcorr.methods.fluctuations.uncertainty import (
    exponent_margin,
    has_slow_waves,
    replica_margin,
    replicas,
)
from nlcorr.methods.ordinary import ordinary_measure
from nlcorr.methods.signals.transforms import increments_of

WITH_INTERVALS = (*EXPONENTS, *ENTROPIES, "sample_entropy", "dfa_alpha1")

_ALPHA1_SCALES = np.arange(4, 17)
_HAND, _DEAL = 2000, 50  # See _dealt_sample_entropy.
_RESCALED_ALLOWANCE = 1.15  # Chosen on simulated 1/f series.


@cache
def uncorrelated(name: str) -> float:
    """The value of one of ``analyze``'s exponents when the changes are uncorrelated."""
    if name == "dfa_alpha1":
        return uncorrelated_exponent((4, 16), scales=_ALPHA1_SCALES, order=1)
    span = FIT_RANGES[name.rpartition("_")[2]]
    return uncorrelated_exponent(span, scales=measures.SCALES, order=DFA_ORDER)


def confidence_intervals(
    values: Floats,
    estimates: dict[str, float],
    *,
    increments: bool,
    log: bool,
    random: np.random.Generator,
) -> dict[str, tuple[float, float]]:
    """Return (low, high) for each of ``WITH_INTERVALS`` that was measured and allows one."""
    taken = [name for name in WITH_INTERVALS if not np.isnan(estimates[name])]
    margins = _exponent_margins(values, taken, increments)
    margins |= _entropy_margins(values, taken, log, random)
    limits = {"sample_entropy": (0, np.inf), **dict.fromkeys(ENTROPIES, (0, 1))}
    found = {}
    for name in taken:
        ends = estimates[name] + np.array([-1, 1]) * margins.get(name, np.nan)
        if np.isfinite(ends).all():
            low, high = np.clip(ends, *limits.get(name, (-np.inf, np.inf))).tolist()
            found[name] = low, high
    return found


def _exponent_margins(values: Floats, names: list[str], increments: bool) -> dict[str, float]:
    margins = {}
    x = without_gaps(increments_of(values) if increments else values)
    for part, series in zip(PARTS, (np.abs(x), np.sign(x)), strict=True):
        for span, (low, high) in FIT_RANGES.items():
            if (name := f"{part}_alpha_{span}") in names:
                scales = measures.SCALES[(low <= measures.SCALES) & (high >= measures.SCALES)]
                margins[name] = exponent_margin(
                    np.cumsum(series - series.mean()), scales, DFA_ORDER
                )
    if "dfa_alpha1" in names:
        margins["dfa_alpha1"] = exponent_margin(without_gaps(values), _ALPHA1_SCALES, 1)
    return margins


def _entropy_margins(
    values: Floats, names: list[str], log: bool, random: np.random.Generator
) -> dict[str, float]:
    methods = measures.entropy_methods(values, log)
    statistics: dict[str, Callable[[Floats], float]] = {
        name: partial(measures.entropy, method=methods[name], log=log)
        for name in ENTROPIES
        if name in names
    }
    if "sample_entropy" in names:
        statistics["sample_entropy"] = _dealt_sample_entropy
    if not statistics:
        return {}
    copies = list(replicas(values, 20 if values.size <= 25_000 else 12, random))

    def margin(name: str, series: list[Floats]) -> float:
        if name == "entropy_kw" and methods[name] == "kw" and not log:  # It needs positive values.
            series = [np.maximum(one, np.nanmin(values) / 2) for one in series]
        with suppress(InputError):
            return replica_margin(np.array([statistics[name](one) for one in series]))
        return np.nan

    margins = {name: margin(name, copies) for name in statistics}
    if "entropy_kw" in margins and has_slow_waves(values):
        # This entropy follows the size of the fast changes. Where the total spread is held fixed,
        # as in a standardised 1/f series, the chance size of the slow waves sets that too.
        mean, spread = np.nanmean(values), np.nanstd(values)
        rescaled = [mean + (one - mean) * spread / np.nanstd(one) for one in copies]
        other = _RESCALED_ALLOWANCE * margin("entropy_kw", rescaled)
        margins["entropy_kw"] = max(margins["entropy_kw"], other)
    return margins


def _dealt_sample_entropy(values: Floats) -> float:
    """Deal a long series into hands and average over them: as variable, at a linear cost."""
    hands = values.size // _HAND
    if hands < 2:
        return ordinary_measure("sample_entropy", values)
    cards = values[: values.size // _DEAL * _DEAL].reshape(-1, _DEAL)
    cards = np.pad(cards, ((0, 0), (0, 1)), constant_values=np.nan)
    each = [ordinary_measure("sample_entropy", cards[k::hands].ravel()) for k in range(hands)]
    return float(np.mean(each))
