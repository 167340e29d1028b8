"""The result of ``analyze`` in words, for the terminal and the report alike."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from nlcorr.analysis import explanations
from nlcorr.analysis.measures import FIT_RANGES, PARTS
from nlcorr.methods.ordinary import ORDINARY
from nlcorr.recordings.cleaning import REASONS

if TYPE_CHECKING:
    from nlcorr.analysis.findings import Analysis

LABELS = {
    "delta": "Nonlinearity index Delta",
    "noise_floor": "Noise floor of Delta",
    "p_value": "Plain surrogate p-value",
    "robust_p_value": "Robust p-value",
    **{
        f"{part}_alpha_{span}": f"{part.capitalize()} exponent, scales {low}-{high}"
        for part in PARTS
        for span, (low, high) in FIT_RANGES.items()
    },
    "entropy_kw": "Kurths-Wessel entropy",
    "entropy_base_scale": "Base-scale entropy",
    **{name: label + f" ({unit})" * bool(unit) for name, (label, unit) in ORDINARY.items()},
    "dfa_alpha1": "DFA alpha1, scales 4-16",  # In ASCII, which every terminal can print.
}
KEY = (
    "Brackets hold 95% intervals. Beside each exponent is what uncorrelated changes give: above "
    "that, like follows like; below it, they alternate. The two symbolic entropies run from 0 "
    "(one pattern) to 1 (all patterns equally common)."
)
CAUTION = (
    "None of these numbers is a diagnosis. They assume a normal sinus rhythm timed from an ECG: "
    "atrial fibrillation, a pacemaker or an optical sensor changes what the intervals mean."
)

_REASONS = {
    "missing": "empty",
    "abnormal": "labelled abnormal or invalid",
    "out_of_range": "out of range",
    "outlier": "far from their neighbours",
}
_LEVEL = 0.05
_DIGITS = {
    **dict.fromkeys(("delta", "noise_floor"), "#.3g"),
    **dict.fromkeys(("p_value", "robust_p_value"), ".3g"),
    **dict.fromkeys(("mean_hr", "sdnn", "rmssd", "pnn50"), ".1f"),
}


def cleaning(result: Analysis) -> str:
    """Say what was kept and what was removed."""
    n = result.counts
    if not result.heartbeat:
        return f"{n['n_read']:,} values, of which {n['n_removed']:,} are missing. No cleaning."
    reasons = ", ".join(f"{n[f'n_{r}']:,} {_REASONS[r]}" for r in REASONS if n[f"n_{r}"])
    minutes, seconds = divmod(round(n["duration"]), 60)
    text = f"{n['n_read']:,} intervals over {minutes // 60}:{minutes % 60:02}:{seconds:02}. "
    if reasons:
        text += f"Removed {n['n_removed']:,} ({n['n_removed'] / n['n_read']:.1%}): {reasons}."
    else:
        text += "None was removed."
    return text + f" Beats are missing at {n['n_gaps']:,} place(s)." * bool(n["n_gaps"])


def verdict(result: Analysis) -> str:
    """Say what the tests do and do not show."""
    changes = "beat-to-beat changes" if result.heartbeat else "changes"
    plain, p = result["p_value"], result["robust_p_value"]
    if math.isnan(p) and math.isnan(plain):
        text = "No test of nonlinearity was made, so these numbers show nothing either way."
    elif math.isnan(p):
        why = result.skipped["robust_p_value"].replace("Needs", "It needs")
        why = why.replace("; has", "; there are")
        text = f"The test cannot tell whether this record is nonlinear. {why}"
    elif p <= _LEVEL:
        text = (
            f"Large {changes} cluster more than linear correlations can explain, even allowing "
            f"for the dull causes (robust p = {p:.3g}). That does not show chaos or name a "
            "mechanism: anything that makes the spread swing quickly has this effect."
        )
    else:
        text = (
            f"The sizes of the {changes} are consistent with their linear correlations, once "
            f"the dull causes are allowed for (robust p = {p:.3g}). That does not prove the "
            "series linear: the record may be too short, or nonlinear in a way that this test "
            "does not see."
        )
        text += " A steady rhythm can also hide clustering." * ("rhythm" in result.causes)
    names = [explanations.name_of(cause, result.heartbeat) for cause in result.causes]
    shown = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
    if plain <= _LEVEL and not p <= _LEVEL:
        text += f" The plain test's small p ({plain:.3g}) " + (
            f"may come from {shown}, which this record shows."
            if shown
            else "is not enough alone, though no dull cause was found."
        )
    elif shown:
        text += f" The record shows {shown}, which can move the other measures."
    return text + f" {CAUTION}" * result.heartbeat


def rows(result: Analysis) -> list[tuple[str, str, str]]:
    """Return each measure's label, value and remark."""
    settings = result.measures.attrs
    count = settings["n_surrogates"]
    remarks = {
        "noise_floor": "about what chance gives",
        **{
            name: f"{count} surrogates" + "; none reached it" * (result[name] < 1.5 / (count + 1))
            for name in ("p_value", "robust_p_value")
        },
        **{name: f"uncorrelated {value:.2f}" for name, value in result.uncorrelated.items()},
        "entropy_kw": f"a = {settings['kw_alpha']}" + ", signed" * (settings["kw_method"] != "kw"),
        "entropy_base_scale": f"a = {settings['base_scale_alpha']}",
    }
    for name, (low, high) in result.intervals.items():
        digits = 2 if high - low > 0.02 else 3
        ends = f"[{low:.{digits}f}, {high:.{digits}f}]"
        remarks[name] = "; ".join(filter(None, [ends, remarks.get(name)]))
    return [
        (label, result.text(name), result.skipped.get(name) or remarks.get(name, ""))
        for name, label in LABELS.items()
        if result.heartbeat or name not in ORDINARY
    ]


def number(result: Analysis, name: str) -> str:
    """Write one measure."""
    if name in result.skipped:
        return "-"
    low, high = result.intervals.get(name, (0, 1))
    return format(result[name], _DIGITS.get(name, ".2f" if high - low > 0.02 else ".3f"))
