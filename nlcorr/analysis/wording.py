"""The result of ``analyze`` in words, for the terminal and the report alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nlcorr.analysis import verdict
from nlcorr.analysis.measures import ENTROPIES, FIT_RANGES, PARTS
from nlcorr.methods.ordinary import ORDINARY

if TYPE_CHECKING:
    from nlcorr.analysis.findings import Analysis

LABELS = {
    **{name: f"{label} ({unit})" if unit else label for name, (label, unit) in ORDINARY.items()},
    "dfa_alpha1": "DFA alpha1, scales 4-16",  # In ASCII, which every terminal can print.
    "clustering": "Clustering",
    "clustering_p_value": "Clustering p-value",
    "irreversibility": "Irreversibility",
    "irreversibility_p_value": "Irreversibility p-value",
    "delta": "Nonlinearity index Delta",
    "noise_floor": "Noise floor of Delta",
    "p_value": "Plain surrogate p-value",
    **{
        f"{part}_alpha_{span}": f"{part.capitalize()} exponent, scales {low}-{high}"
        for part in PARTS
        for span, (low, high) in FIT_RANGES.items()
    },
    "entropy_kw": "Kurths-Wessel entropy",
    "entropy_base_scale": "Base-scale entropy",
}
KEY = (
    "Brackets hold 95% intervals. A p-value is how often chance alone would give as much. Delta is "
    "how far the sizes of the changes depart from those of linear noise. The exponents describe "
    "their sizes (magnitude) and directions (sign): above the uncorrelated value, like follows "
    "like; below it, they alternate."
)
MOST_LOST = 0.05
"""The share of a record that may be lost before its quality is only fair, and a warning is due."""

_POOR = 0.15  # Scattered losses of this share break four in five stretches of ten beats.
_REASONS = {
    "dropout": "that look like poor contact with the sensor (missed beats, or noise)",
    "missing": "with no value",
    "abnormal": "labelled abnormal or invalid",
    "out_of_range": "too short or too long to be believed",
    "outlier": "far from their neighbours",
}
_MEANINGS = {
    "sdnn": "spread of the intervals",
    "rmssd": "typical change between beats",
    "pnn50": "changes above 50 ms",
    "lf_hf": "slow swings over fast ones",
    "sample_entropy": "higher is less regular",
    "dfa_alpha1": "unrelated intervals give 0.58",
    "clustering": "0 is none",
    "irreversibility": "0 is none",
    "delta": "near the floor if linear",
    "noise_floor": "about what chance gives",
    **dict.fromkeys(ENTROPIES, "variety of patterns, 0 to 1"),
}
_DIGITS = {
    **dict.fromkeys(("delta", "noise_floor"), "#.3g"),
    **dict.fromkeys(("clustering", "irreversibility"), "z.3f"),
    **dict.fromkeys(("mean_hr", "sdnn", "rmssd", "pnn50"), ".1f"),
}


def quality(result: Analysis) -> str:
    """Say what the record is, and how much of it could be used."""
    n, (lost, of) = result.counts, result.lost
    if not result.heartbeat:
        return f"{n['n_read']:,} values, of which {n['n_removed'] or 'none'} are missing."
    minutes, seconds = divmod(round(n["duration"]), 60)
    text = f"{minutes} min {seconds} s".removeprefix("0 min ")
    if minutes >= 60:
        text = f"{minutes // 60} h {minutes % 60} min"
    text += f" of heartbeats, at {60 / result.record['rr'].mean():.0f} a minute (bpm) on average. "
    if result.exercise:
        text += "Much of it is as fast as in exercise, when a heart varies less than at rest. "
    grade = "good" if lost <= MOST_LOST else "fair" if lost <= _POOR else "poor"
    faults = n["n_removed"] + n["n_gaps"]
    amount = f"{lost:.0%}" if lost >= 0.01 else "under 1%" if faults else "none"
    text += f"The recording's quality is {grade}: {amount} of its {of} is removed or missing"
    chief = max(_REASONS, key=lambda reason: n[f"n_{reason}"])
    if lost > MOST_LOST and 2 * n[f"n_{chief}"] > faults:
        text += f", mostly intervals {_REASONS[chief]}"
    return f"{text}."


def cleaning(result: Analysis) -> str:
    """Count what was removed, by reason."""
    n = result.counts
    if not result.heartbeat:
        return "A series is measured as it is, with no cleaning."
    reasons = "; ".join(f"{n[f'n_{r}']:,} {words}" for r, words in _REASONS.items() if n[f"n_{r}"])
    text = f"Removed {n['n_removed']:,} of {n['n_read']:,} intervals between beats: {reasons}."
    if not reasons:
        text = f"None of the {n['n_read']:,} intervals between beats was removed."
    if n["n_gaps"]:
        text += f" Gaps in the file itself: {n['n_gaps']:,}."
    if n["n_dropout"]:
        text += " Only an ECG can tell a missed beat from a real pause."
    return text


def details(result: Analysis) -> dict[str, list[str]]:
    """Return the paragraphs between the opening and the table, by heading."""
    sections = {"The tests": verdict.grounds(result)}
    for cause, name in result.cause_names.items():
        sections[f"Also seen: {name}"] = [" ".join(result.evidence[cause].values())]
    return sections | {"Reading and cleaning": [" ".join([result.cleaning, *result.assumptions])]}


def rows(result: Analysis) -> list[tuple[str, str, str]]:
    """Return each measure's label, value and remark."""
    count = result.measures.attrs["n_surrogates"]
    remarks = {name: f"uncorrelated {value:.2f}" for name, value in result.uncorrelated.items()}
    remarks |= {**_MEANINGS, "p_value": f"Delta against {count} linear copies"}
    if result["p_value"] < 1.5 / (count + 1):
        remarks["p_value"] += "; none reached it"
    for name, ends in result.intervals.items():
        low, high = (format(end, _digits(result, name)) for end in ends)
        remarks[name] = f"[{low}, {high}]; {remarks[name]}"
    return [
        (label, number(result, name), result.skipped.get(name) or remarks.get(name, ""))
        for name, label in LABELS.items()
        if result.heartbeat or name not in ORDINARY
    ]


def number(result: Analysis, name: str) -> str:
    """Write one measure with as many digits as it deserves, or a dash if it was skipped."""
    if name in result.skipped:
        return "-"
    if name.endswith("p_value"):
        return "<0.001" if result[name] < 0.001 else f"{result[name]:#.2g}"
    return format(result[name], _digits(result, name))


def _digits(result: Analysis, name: str) -> str:
    low, high = result.intervals.get(name, (0, 1))
    return _DIGITS.get(name, ".2f" if high - low > 0.02 else ".3f")
