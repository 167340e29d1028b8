"""What a record shows of each dull cause, what to do about it, and which are grounds to warn."""

from collections.abc import Mapping

from nlcorr.methods.nonlinearity.causes import Check

NAMES = {
    "drift": "a drifting spread",
    "distortion": "changes whose size follows the level",
    "clock": "a coarse clock",
    "ectopy": "premature beats",
    "rhythm": "a steady rhythm",
}
"""Each cause as it appears in a sentence."""

_STEADY = "Choose a steady stretch with --start and --stop"
_REMEDIES = {  # For a heartbeat, and for any other series.
    "drift": (
        f"{_STEADY}: one posture, activity or sleep stage.",
        f"{_STEADY}, or divide out a seasonal spread.",
    ),
    "distortion": (
        "A linear heart rate does this when it is written as intervals. Go by the robust p-value, "
        "which allows for it.",
        "Go by the robust p-value, or transform the series until the effect goes (try --log).",
    ),
    "clock": (
        "Use a recording with finer timing. Rounding also biases Delta, the exponents and the "
        "entropies, so compare only records that share a clock.",
        "Use values with more digits, or sum them over longer steps.",
    ),
    "ectopy": (
        "Remove them with a smaller --tolerance, such as 0.1, or choose a stretch without them "
        "with --start and --stop. Only an ECG can say what they are.",
        "Check these values, and leave empty any that are mistakes.",
    ),
    "rhythm": (
        "In a heart this is usually breathing. It raises Delta and can hide real clustering, so "
        "compare only records with similar breathing.",
        "It raises Delta and can hide real clustering. Subtract the mean cycle first.",
    ),
}
_PATTERNS = {"single": "alone", "bigeminy": "in bigeminy (every other beat)", "runs": "in runs"}


def name_of(cause: str, heartbeat: bool) -> str:
    """Return the words for a cause."""
    return "odd values" if cause == "ectopy" and not heartbeat else NAMES[cause]


def explain(cause: str, check: Check, heartbeat: bool) -> dict[str, str]:
    """Return the ``evidence`` for a cause that is present, and its ``remedy``."""
    remedy = _REMEDIES[cause][not heartbeat]
    if cause == "ectopy" and heartbeat and not check.facts["kept"]:
        remedy = "Nothing more is needed, though the beats after each may still be disturbed."
    elif cause == "ectopy" and _in_patterns(check.facts):
        remedy = (
            "A running median cannot remove bigeminy or runs. Choose a stretch without them with "
            "--start and --stop. Only an ECG can say what they are."
        )
    return {"evidence": _evidence(cause, check, heartbeat), "remedy": remedy}


def _evidence(cause: str, check: Check, heartbeat: bool) -> str:
    facts = check.facts
    if cause == "drift":
        text = (
            f"The changes are {check.score:.1f} times as large in eighth {facts['loudest']:.0f} of "
            f"the record as in eighth {facts['quietest']:.0f}."
        )
        if heartbeat:
            slowest, fastest = 60 / facts["highest"], 60 / facts["lowest"]
            moves = fastest > 1.1 * slowest
            text += f" The mean rate ranges from {slowest:.0f} to {fastest:.0f} bpm." * int(moves)
        return text
    if cause == "distortion":
        where = ("long intervals", "short ones") if heartbeat else ("high levels", "low ones")
        more, less = (
            where
            if facts["slope"] > 0
            else (("short intervals", "long ones") if heartbeat else ("low levels", "high ones"))
        )
        return f"The changes are about {check.score:.1f} times as large at {more} as at {less}."
    if cause == "clock":
        tick = f"{1000 * facts['tick']:.2g} ms" if heartbeat else f"{facts['tick']:.3g}"
        return (
            f"The values move in clock ticks of about {tick}: {facts['within_one']:.0%} of the "
            f"changes are at most one tick, and {facts['zero']:.0%} are zero."
        )
    if cause == "rhythm":
        return (
            f"A cycle of about {facts['period']:.1f} {'beats' if heartbeat else 'values'} carries "
            f"{facts['share']:.0%} of the variance of the changes."
        )
    if not heartbeat:
        return f"{check.score:,.0f} values dip sharply and rebound at once."
    kinds = ", ".join(f"{facts[k]:,.0f} {words}" for k, words in _PATTERNS.items() if facts[k])
    left = f"left {facts['kept']:,.0f} of them in" if facts["kept"] else "removed them all"
    return f"{check.score:,.0f} beats look premature: {kinds}. Cleaning {left}."


def _in_patterns(facts: Mapping[str, float]) -> bool:
    return facts["bigeminy"] + facts["runs"] > facts["single"]


def grave_causes(checks: Mapping[str, Check], heartbeat: bool, size: int) -> list[str]:
    """Return a warning for each cause that is strong enough to spoil every measure."""
    drift, clock, ectopy = checks["drift"], checks["clock"], checks["ectopy"]
    found = []
    if heartbeat and drift.present and drift.facts["highest"] > 1.6 * drift.facts["lowest"]:
        found.append(
            f"The mean and the spread drift, between {60 / drift.facts['highest']:.0f} and "
            f"{60 / drift.facts['lowest']:.0f} bpm, so the measures mix different states. "
            f"{_STEADY}."
        )
    if clock.present and clock.facts["within_one"] > 0.9:
        found.append(
            "The changes are about one clock tick in size, so the measures describe the rounding "
            f"more than the {'heart, which may be paced' if heartbeat else 'series'}."
        )
    if heartbeat and ectopy.present and ectopy.facts["kept"] > 0.01 * size:
        pattern = " in bigeminy or runs" * _in_patterns(ectopy.facts)
        found.append(
            f"{ectopy.facts['kept']:,.0f} premature beats{pattern} seem to have passed cleaning, "
            "and they distort every measure of the changes."
        )
    return found
