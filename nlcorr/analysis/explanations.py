"""What a record shows of each dull cause, what to do about it, and which are grounds to warn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from nlcorr.analysis.wording import MOST_LOST
from nlcorr.errors import ReliabilityWarning
from nlcorr.methods.nonlinearity.causes import STRETCHES

if TYPE_CHECKING:
    from nlcorr.analysis.findings import Analysis

Facts = Mapping[str, float]

NAMES = {
    "drift": "a drifting spread",
    "distortion": "changes whose size follows the level",
    "clock": "a coarse clock",
    "ectopy": "premature beats",
    "rhythm": "a steady rhythm",
}
"""Each cause as it appears in a sentence."""
SERIES_NAMES = NAMES | {"clock": "coarse rounding", "ectopy": "odd values"}
"""The same for a series that is not a heartbeat."""

_TWO_STATES = 1.6  # The mean rate changes by more between rest and exercise than within either.
_ONLY_TICKS = 0.9  # With this share of changes within one tick, little but the rounding is left.
_MANY_EARLY = 0.01  # This share of early beats is enough to double the index.

_STRETCH = "choose a stretch with the options --start and --stop"
_ALLOWED = "The clustering test allows for it, but the nonlinearity index does not."
_PATTERNS = {"single": "alone", "bigeminy": "in bigeminy (every other beat)", "runs": "in runs"}


def explain(result: Analysis, cause: str) -> dict[str, str]:
    """Say what the record shows of a cause that is present, and what to do about it."""
    describe = dict(zip(NAMES, (_drift, _distortion, _clock, _ectopy, _rhythm), strict=True))[cause]
    score, _, facts = result.checks[cause]
    evidence, remedy = describe(result, score, facts)
    return {"evidence": evidence, "remedy": remedy}


def _drift(result: Analysis, score: float, facts: Facts) -> tuple[str, str]:
    loudest, quietest = (_place(result, facts[key]) for key in ("loudest", "quietest"))
    seen = f"The changes are {score:.1f} times as large around {loudest} as around {quietest}."
    if result.heartbeat:
        return seen, f"To measure one posture, activity or sleep stage, {_STRETCH}."
    return seen, f"That may be slow clustering, or the seasons. For one steady spell, {_STRETCH}."


def _distortion(result: Analysis, score: float, facts: Facts) -> tuple[str, str]:
    what, ends = ("heart", ("slow", "fast")) if result.heartbeat else ("series", ("high", "low"))
    more, less = ends if facts["slope"] > 0 else ends[::-1]
    seen = f"The changes are {score:.1f} times as large when the {what} is {more} as when {less}."
    if more == "slow":
        return seen, f"That is usual: a slow heart has more room to vary. {_ALLOWED}"
    if more == "fast":
        return seen, f"Movement or a noisy sensor at high rates can do this. {_ALLOWED}"
    if more == "high" and not result.measures.log:
        return seen, f"{_ALLOWED} Try the option --log, which needs positive values."
    return seen, f"{_ALLOWED} Another scale may remove it."


def _clock(result: Analysis, score: float, facts: Facts) -> tuple[str, str]:
    tick = f"{1000 * facts['tick']:.2g} ms" if result.heartbeat else f"{facts['tick']:.3g}"
    seen = (
        f"The values are rounded to steps of about {tick}: {facts['within_one']:.0%} of the "
        f"changes are at most one step, and {facts['zero']:.0%} are zero."
    )
    return seen, "That biases most measures. Record more finely, or compare only like with like."


def _ectopy(result: Analysis, score: float, facts: Facts) -> tuple[str, str]:
    if not result.heartbeat:
        return f"{score:,.0f} values dip sharply and rebound at once.", "Leave any mistakes empty."
    kinds = ", ".join(f"{facts[k]:,.0f} {words}" for k, words in _PATTERNS.items() if facts[k])
    left = f"left {facts['kept']:,.0f} of them in" if facts["kept"] else "removed them all"
    remedy = "Most hearts have a few, and only an ECG can say what they are."
    if facts["kept"] and _in_patterns(facts):
        remedy = f"Only an ECG can say what they are. To avoid such spells, {_STRETCH}."
    elif facts["kept"]:
        remedy += " To remove more, lower the option --tolerance, such as to 0.1."
    return f"{score:,.0f} beats look premature (early): {kinds}. Cleaning {left}.", remedy


def _rhythm(result: Analysis, score: float, facts: Facts) -> tuple[str, str]:
    cycle = f"{facts['period']:.1f} {'beats' if result.heartbeat else 'values'}"
    seen = f"A cycle of about {cycle} carries {facts['share']:.0%} of the variance of the changes."
    advice = "It is usually breathing, and no fault." if result.heartbeat else "Subtract it first."
    return seen, f"Such a cycle raises the nonlinearity index. {advice}"


def _place(result: Analysis, stretch: float) -> str:
    """Name the middle of one of the stretches that the check for drift compares."""
    record = result.record
    usable = np.flatnonzero(record["rr" if result.heartbeat else "value"].notnull())
    middle = usable[int((stretch - 0.5) / STRETCHES * usable.size)]
    if not result.heartbeat and "date" in record:
        return str(record["date"].values[middle].astype("datetime64[D]"))
    time = record["time"].values[middle]
    return f"minute {time // 60 + 1:,.0f}" if result.heartbeat else f"value {time:,}"


def _in_patterns(facts: Facts) -> bool:
    return facts["bigeminy"] + facts["runs"] > facts["single"]


def doubts(result: Analysis, breathing: bool) -> Iterator[ReliabilityWarning]:
    """Warn of heavy losses, and of each cause that is strong enough to spoil every measure."""
    (lost, of), n, heartbeat = result.lost, result.counts, result.heartbeat
    text = f"{lost:.0%} of the record's {of} is removed or missing. "
    if breathing:
        yield ReliabilityWarning(
            f"{text}The intervals swing in a steady cycle, as in deep breathing, so those removed "
            "are probably normal beats. To keep them, raise the option $tolerance, such as to 0.4.",
            tolerance=[],
        )
    elif lost > MOST_LOST:
        text += "Faults that remain, and the joins between the pieces, may account for the results."
        if n["n_outlier"] > MOST_LOST / 2 * n["n_read"] and "ectopy" not in result.causes:
            text += " If the large swings are real, as in deep breathing, raise $tolerance."
            yield ReliabilityWarning(text, tolerance=[])
        else:
            yield ReliabilityWarning(text)
    drift, clock, ectopy = (result.checks[cause] for cause in ("drift", "clock", "ectopy"))
    if heartbeat and drift.present and drift.facts["highest"] > _TWO_STATES * drift.facts["lowest"]:
        slowest, fastest = 60 / drift.facts["highest"], 60 / drift.facts["lowest"]
        yield ReliabilityWarning(
            f"The heart rate moves between {slowest:.0f} and {fastest:.0f} bpm, so the measures "
            "mix different states. Choose a steady stretch with the options $start and $stop.",
            start=[],
            stop=[],
        )
    if clock.present and clock.facts["within_one"] > _ONLY_TICKS:
        step, what = ("clock tick", "heart") if heartbeat else ("step of rounding", "series")
        yield ReliabilityWarning(
            f"The changes are about one {step} in size, so the measures describe the rounding "
            f"more than the {what}."
        )
    if heartbeat and ectopy.present and (kept := ectopy.facts["kept"]) > _MANY_EARLY * n["n_read"]:
        pattern = " in bigeminy or runs" if _in_patterns(ectopy.facts) else ""
        text = f"What look like {kept:,.0f} premature beats{pattern} passed cleaning"
        if n["n_abnormal"]:  # Normal beats among many pauses look early.
            text += ", though the file marks other beats as abnormal and not these"
        yield ReliabilityWarning(
            f"{text}. They can distort the measures. Only an ECG can tell them from sensor faults."
        )
