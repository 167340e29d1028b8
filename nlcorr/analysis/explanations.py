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

_RATE_MOVES = 1.1  # A smaller range of the mean rate is not worth a sentence.
_TWO_STATES = 1.6  # The mean rate changes by more between rest and exercise than within either.
_ONLY_TICKS = 0.9  # With this share of changes within one tick, little but the rounding is left.
_MANY_EARLY = 0.01  # This share of early beats is enough to double the index.

_STRETCH = "with the options --start and --stop"
_ALLOWED = "The clustering test allows for it, but the nonlinearity index does not."
_REMEDIES = {  # For a heartbeat, and for any other series.
    "drift": (
        f"To measure one posture, activity or sleep stage, choose a stretch {_STRETCH}.",
        "That raises the nonlinearity index. It may be slow clustering, or have an outside "
        f"cause such as the seasons. For one steady spell, choose a stretch {_STRETCH}.",
    ),
    "distortion": (
        f"That is usual: a slow heart has more room to vary. {_ALLOWED}",
        f"{_ALLOWED} Another scale may remove it.",
    ),
    "clock": (
        "Rounding biases most of the measures. Use a recorder with finer timing, or compare only "
        "records that share a clock.",
        "Use values with more digits, or sum them over longer steps.",
    ),
    "ectopy": (
        "Most hearts have a few, and only an ECG can say what they are. To remove more, lower the "
        "option --tolerance, such as to 0.1.",
        "Check these values, and leave empty any that are mistakes.",
    ),
    "rhythm": (
        "This is usually breathing. It raises the nonlinearity index, and is no fault.",
        "It raises the nonlinearity index. Subtract the mean cycle first.",
    ),
}
_PATTERNS = {"single": "alone", "bigeminy": "in bigeminy (every other beat)", "runs": "in runs"}


def remedy(result: Analysis, cause: str) -> str:
    """Say what a cause that is present means for the measures, and what to do."""
    facts, heartbeat = result.checks[cause].facts, result.heartbeat
    if cause == "distortion" and heartbeat and facts["slope"] < 0:
        return f"Movement or a noisy sensor at high rates can do this. {_ALLOWED}"
    if cause == "distortion" and not (heartbeat or result.measures.log) and facts["slope"] > 0:
        shift = "" if result.record["value"].min() > 0 else ", after making every value positive"
        return f"{_ALLOWED} Try the option --log{shift}."
    if cause == "ectopy" and heartbeat and not facts["kept"]:
        return "Most hearts have a few, and only an ECG can say what they are."
    if cause == "ectopy" and _in_patterns(facts):
        return (
            "Only an ECG can say what they are. Cleaning cannot remove bigeminy or runs: choose a "
            f"stretch that has none {_STRETCH}."
        )
    return _REMEDIES[cause][not heartbeat]


def evidence(result: Analysis, cause: str) -> str:
    """Say what the record shows of a cause that is present."""
    (score, _, facts), heartbeat = result.checks[cause], result.heartbeat
    if cause == "drift":
        loudest, quietest = (_place(result, facts[key]) for key in ("loudest", "quietest"))
        text = f"The changes are {score:.1f} times as large around {loudest} as around {quietest}."
        if heartbeat and facts["highest"] > _RATE_MOVES * facts["lowest"]:
            text += f" The mean rate moves between {_rates(facts)}."
        return text
    if cause == "distortion":
        what, ends = ("heart", ("slow", "fast")) if heartbeat else ("series", ("high", "low"))
        more, less = ends if facts["slope"] > 0 else ends[::-1]
        return (
            f"The changes are about {score:.1f} times as large when the {what} is {more} as when "
            f"it is {less}."
        )
    if cause == "clock":
        tick = f"{1000 * facts['tick']:.2g} ms" if heartbeat else f"{facts['tick']:.3g}"
        return (
            f"The values are rounded to steps of about {tick}: {facts['within_one']:.0%} of the "
            f"changes are at most one step, and {facts['zero']:.0%} are zero."
        )
    if cause == "rhythm":
        return (
            f"A cycle of about {facts['period']:.1f} {'beats' if heartbeat else 'values'} carries "
            f"{facts['share']:.0%} of the variance of the changes."
        )
    if not heartbeat:
        return f"{score:,.0f} values dip sharply and rebound at once."
    kinds = ", ".join(f"{facts[k]:,.0f} {words}" for k, words in _PATTERNS.items() if facts[k])
    left = f"left {facts['kept']:,.0f} of them in" if facts["kept"] else "removed them all"
    return f"{score:,.0f} beats look premature (early): {kinds}. Cleaning {left}."


def _place(result: Analysis, stretch: float) -> str:
    """Name the middle of one of the stretches that the check for drift compares."""
    record = result.record
    usable = np.flatnonzero(record["rr" if result.heartbeat else "value"].notnull())
    middle = usable[int((stretch - 0.5) / STRETCHES * usable.size)]
    if not result.heartbeat and "date" in record:
        return str(record["date"].values[middle].astype("datetime64[D]"))
    time = record["time"].values[middle]
    return f"minute {time // 60 + 1:,.0f}" if result.heartbeat else f"value {time:,}"


def _rates(facts: Mapping[str, float]) -> str:
    return f"{60 / facts['highest']:.0f} and {60 / facts['lowest']:.0f} bpm"


def _in_patterns(facts: Mapping[str, float]) -> bool:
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
        yield ReliabilityWarning(
            f"The mean and the spread drift, between {_rates(drift.facts)}, so the measures mix "
            "different states. Choose a steady stretch with the options $start and $stop.",
            start=[],
            stop=[],
        )
    if clock.present and clock.facts["within_one"] > _ONLY_TICKS:
        step, what = ("clock tick", "heart") if heartbeat else ("step of rounding", "series")
        yield ReliabilityWarning(
            f"The changes are about one {step} in size, so the measures describe the rounding "
            f"more than the {what}."
        )
    if heartbeat and ectopy.present and ectopy.facts["kept"] > _MANY_EARLY * n["n_read"]:
        pattern = " in bigeminy or runs" if _in_patterns(ectopy.facts) else ""
        yield ReliabilityWarning(
            f"What look like {ectopy.facts['kept']:,.0f} premature beats{pattern} passed cleaning, "
            "and they distort the measures. Only an ECG can tell them from faults of the sensor."
        )
