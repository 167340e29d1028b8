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
    """Say in one sentence whether large changes cluster, and name a clear arrow of time."""
    text = _clustering(result)[0]
    if _is_clear(result, "slow_clustering") and _is_clear(result, "clustering"):
        text += ", with long calm and stormy spells too"
    elif _is_clear(result, "slow_clustering"):
        text = "large changes cluster in long stormy spells, but not clearly in brief ones"
    if _has_direction(result) and "ectopy" not in result.causes:
        subject = "like most hearts, this one" if result.heartbeat else "the series"
        text = f"{subject} has a clear arrow of time (it looks different played backwards); {text}"
    if result.warnings:
        text += " (but see the warnings)"
    return f"{text[0].upper()}{text[1:]}."


def grounds(result: Analysis) -> list[str]:
    """Return a paragraph on each test that was made."""
    paragraphs = ["Clustering means that after one surprisingly large change, another is likelier."]
    if "clustering" not in result.skipped:
        strength, remark = _figures(result, "clustering"), _clustering(result)[1]
        paragraphs[0] += f" Its strength, a correlation that is 0 for none, is {strength}. {remark}"
    if np.isfinite(result.measures.get("slow_clustering", np.nan)):
        paragraphs.append(_slow_clustering(result))
    if "irreversibility" not in result.skipped:
        paragraphs.append(_arrow(result))
    if result["p_value"] <= _LEVEL and not _is_clear(result, "clustering"):
        paragraphs.append("The plain surrogate test has a small p, but that test is easily fooled.")
    return [*paragraphs, CAUTION] if result.heartbeat else paragraphs


def _figures(result: Analysis, name: str) -> str:
    value, low, high, p = (result.measures[name + end] for end in ("", "_low", "_high", "_p_value"))
    chance = "< 0.001" if p < 0.001 else f"= {p:#.2g}"
    return f"{value:z.3f} (95% interval {low:z.3f} to {high:z.3f}; p {chance})"


def _is_clear(result: Analysis, name: str) -> bool:
    """The strength, the p-value and the interval (from another error) must all show clustering."""
    strength, p, low = (result.measures.get(name + end, 0) for end in ("", "_p_value", "_low"))
    return bool(strength >= _TRIFLE and p < _CLEAR and low > 0)


def _clustering(result: Analysis) -> tuple[str, str]:
    """Return the headline's clause on clustering, and the remark that follows its figures."""
    changes = "large changes between beats" if result.heartbeat else "large changes"
    p, strength = result["clustering_p_value"], result["clustering"]
    if "clustering" in result.skipped:
        why = result.skipped["clustering"].lower().replace("needs", "it needs").replace(";", " and")
        return f"the test cannot tell whether {changes} come in clusters: {why.rstrip('.')}", ""
    if _is_clear(result, "clustering"):
        size = "weak" if strength < _WEAK else "moderate" if strength < _MODERATE else "strong"
        if result.heartbeat and size == "weak":
            size += ", as usual"
        events = "sighs or movements" if result.heartbeat else "shocks"
        remark = f"That does not show chaos or name a cause: separate {events} can do it too."
        return f"{changes} come in clusters, and the effect is {size}", remark
    if p <= _BORDERLINE and strength < _TRIFLE:
        remark = "Linear series can reach that too, and in a long record it gives a small p."
        return f"any clustering of {changes} is too faint to trust", remark
    if p > _EVEN and result.measures["clustering_high"] < 0:  # p is judged from 0.001, not from 0.
        remark = "It compares changes 3 to 10 steps apart; a cycle can make it negative."
        return f"a few steps apart, {changes} do not cluster but are more even than chance", remark
    remark = "That does not rule clustering out: a longer record might show more."
    if p <= _BORDERLINE:
        return f"the evidence that {changes} come in clusters is borderline", remark
    return f"there is no clear sign that {changes} come in clusters", remark


def _slow_clustering(result: Analysis) -> str:
    window = result.measures["slow_clustering"].attrs["window"]
    text = (
        "That figure leaves out swings slower than a few hundred values. Counting "
        f"spells of up to {window:,} values, the strength is {_figures(result, 'slow_clustering')}."
    )
    if _is_clear(result, "slow_clustering"):
        text += " One record cannot tell such slow clustering from seasons or other outside causes."
    return text


def _has_direction(result: Analysis) -> bool:
    """The p-value takes each lag alone; the interval is of their mean, and says which way."""
    low, high = (result.measures.get(f"irreversibility_{end}", 0) for end in ("low", "high"))
    return bool(result["irreversibility_p_value"] < _CLEAR and low * high > 0)


def _arrow(result: Analysis) -> str:
    p = result["irreversibility_p_value"]
    if p > _BORDERLINE:
        text = "Played backwards, the record does not look clearly different"
    elif p >= _CLEAR:
        text = "The evidence that the record differs played backwards is borderline"
    elif _has_direction(result):
        what = "heart" if result.heartbeat else "series"
        ways = ("slows", "quickens") if result.heartbeat else ("rises", "falls")
        abrupt, gradual = ways if result["irreversibility"] > 0 else ways[::-1]
        text = "The record looks different played backwards, as linear Gaussian noise never does"
        text += f": the {what} {abrupt} in fewer, larger steps than it {gradual}"
    else:
        text = "The record differs played backwards over some numbers of steps, but not on average"
    if p < _CLEAR and "ectopy" in result.causes:
        text += f". Its {result.cause_names['ectopy']} can account for that"
    return f"{text}. Its irreversibility, 0 for none, is {_figures(result, 'irreversibility')}."
