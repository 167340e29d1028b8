"""What the tests of ``analyze`` do and do not show: one plain sentence, and then its grounds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from nlcorr.analysis.findings import Analysis

CAUTION = (
    "None of this is a diagnosis. The measures assume a normal rhythm, timed by an ECG or a chest "
    "strap: atrial fibrillation, a pacemaker or an optical sensor changes what they mean."
)

_LEVEL = 0.05
_CLEAR, _BORDERLINE = _LEVEL / 2, 2 * _LEVEL  # Between these, a few more beats could tip the test.
_EVEN = 1 - _CLEAR  # The test has one side, so a p this large is as rare as a clear one.
# Most hearts have a strength below the first, and the book's GARCH model lies between the two.
_WEAK, _MODERATE = 0.04, 0.1
_TRIFLE = 0.005  # Linear impostors of hearts average 0.002, which a day's record makes significant.


def headline(result: Analysis) -> str:
    """Answer in one sentence whether large changes cluster, and how strongly."""
    changes = "large changes between beats" if result.heartbeat else "large changes"
    p, strength = result["clustering_p_value"], result["clustering"]
    if "clustering" in result.skipped:
        why = result.skipped["clustering"].replace("Needs", "The test needs").replace(";", " and")
        return f"This record cannot tell whether {changes} come in clusters. {why}"
    size = "weak" if strength < _WEAK else "moderate" if strength < _MODERATE else "strong"
    if _is_clear(result, "clustering"):
        text = f"{changes.capitalize()} come in clusters, and the effect is {size}"
        if result.heartbeat and size == "weak":
            text += ", as it is in most hearts"
    elif p <= _BORDERLINE and strength < _TRIFLE:
        text = f"Any clustering of {changes} is too faint to trust"
    elif p <= _BORDERLINE:
        text = f"The evidence that {changes} come in clusters is borderline"
    elif p > _EVEN:
        text = f"A few steps apart, {changes} do not cluster: they are more even than chance"
    else:
        text = f"There is no clear sign that {changes} come in clusters"
    if _is_clear(result, "slow_clustering") and _is_clear(result, "clustering"):
        text += "; there are long calm and stormy spells too"
    elif _is_clear(result, "slow_clustering"):
        short = "only faint" if p <= _BORDERLINE else "no clear"
        text = f"Large changes cluster in long stormy spells, with {short} evidence of brief ones"
    return f"{text} (but see the warnings)." if result.warnings else f"{text}."


def grounds(result: Analysis) -> list[str]:
    """Return a paragraph on each test that was made."""
    paragraphs = []
    if "clustering" not in result.skipped:
        paragraphs.append(_clustering(result))
    if np.isfinite(result.measures.get("slow_clustering", np.nan)):
        paragraphs.append(_slow_clustering(result))
    if "irreversibility" not in result.skipped:
        paragraphs.append(_arrow(result))
    if result["p_value"] <= _LEVEL and not _is_clear(result, "clustering"):
        shown = ", ".join(result.cause_names.values())
        text = f"The plain test of the nonlinearity index has a small p ({result.text('p_value')}),"
        if shown:
            paragraphs.append(
                f"{text} but that may come from what this record also shows: {shown}."
            )
        else:
            paragraphs.append(f"{text} but that is not enough: the test is easily fooled.")
    return [*paragraphs, CAUTION] if result.heartbeat else paragraphs


def _figures(result: Analysis, name: str) -> str:
    value, low, high, p = (result.measures[name + end] for end in ("", "_low", "_high", "_p_value"))
    chance = "p < 0.001" if p < 0.001 else f"p = {p:.2g}" if p < 0.99 else "p > 0.99"
    return f"{value:z.3f} (95% interval {low:z.3f} to {high:z.3f}; {chance})"


def _is_clear(result: Analysis, name: str) -> bool:
    """The strength, the p-value and the interval (from another error) must all show clustering."""
    strength, p, low = (result.measures.get(name + end, 0) for end in ("", "_p_value", "_low"))
    return bool(strength >= _TRIFLE and p < _CLEAR and low > 0)


def _clustering(result: Analysis) -> str:
    text = (
        "Clustering means that after one surprisingly large change, another is likelier. Its "
        f"strength is a correlation, 0 for none; here it is {_figures(result, 'clustering')}. "
    )
    if _is_clear(result, "clustering"):
        events = "sighs or movements" if result.heartbeat else "shocks"
        return f"{text}That does not show chaos or name a cause: separate {events} can do it too."
    if result["clustering_p_value"] <= _BORDERLINE and result["clustering"] < _TRIFLE:
        return f"{text}Linear series can reach that too, and in a long record it gives a small p."
    if result["clustering_p_value"] > _EVEN:
        return f"{text}It compares changes 3 to 10 steps apart; a cycle can make it negative."
    return f"{text}That does not prove the series linear: a longer record might show more."


def _slow_clustering(result: Analysis) -> str:
    window = result.measures["slow_clustering"].attrs["window"]
    text = (
        "That figure leaves out swings slower than a few hundred values. Counting "
        f"spells of up to {window:,} values, the strength is {_figures(result, 'slow_clustering')}."
    )
    if _is_clear(result, "slow_clustering"):
        text += " One record cannot tell such slow clustering from seasons or other outside causes."
    return text


def _arrow(result: Analysis) -> str:
    p, found = result["irreversibility_p_value"], result.measures
    figures = f"Its irreversibility, 0 for none, is {_figures(result, 'irreversibility')}."
    if p > _BORDERLINE:
        return f"Played backwards, the record does not look clearly different. {figures}"
    if p >= _CLEAR:
        return f"The evidence that the record differs played backwards is borderline. {figures}"
    text = "The record looks different played backwards, as linear Gaussian noise never does"
    ways = ("slows", "quickens") if result.heartbeat else ("rises", "falls")
    if found["irreversibility_low"] > 0 or found["irreversibility_high"] < 0:
        what = "the heart" if result.heartbeat else "it"
        abrupt, gradual = ways if result["irreversibility"] > 0 else ways[::-1]
        text += f": {what} {abrupt} in fewer, larger steps than it {gradual}"
    if "ectopy" in result.causes:
        text += f". Its {result.cause_names['ectopy']} can account for that"
    return f"{text}. {figures}"
