"""The result of ``analyze``, as numbers and in words."""

import math
import textwrap
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.analysis import explanations
from nlcorr.analysis.intervals import uncorrelated
from nlcorr.analysis.measures import ENTROPIES, EXPONENTS, FIT_RANGES, PARTS
from nlcorr.analysis.text import printable
from nlcorr.methods.nonlinearity.causes import Check
from nlcorr.methods.ordinary import ORDINARY
from nlcorr.recordings.cleaning import REASONS

FORMAT_VERSION = 1
"""Of the JSON and CSV output. It rises when a field is renamed, removed or changes meaning."""

BOOK_MEASURES = ("delta", "noise_floor", "p_value", "sigma", *EXPONENTS, *ENTROPIES)
MEASURES = (*BOOK_MEASURES, "robust_p_value", *ORDINARY)
COUNTS = ("n_read", "n_kept", "n_removed", *(f"n_{r}" for r in REASONS), "n_gaps", "duration")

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


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What :func:`analyze` found. Print it for a summary, or index it for one number.

    The names are ``delta``, ``noise_floor``, ``p_value``, ``sigma``, ``robust_p_value``,
    ``magnitude_alpha_short``, ``sign_alpha_short`` (also ``_middle`` and ``_long``),
    ``entropy_kw``, ``entropy_base_scale``, and those of :func:`ordinary_measures`.

    Examples
    --------
    >>> import nlcorr
    >>> result = nlcorr.analyze(nlcorr.example_rr(), n_surrogates=0)
    >>> result.counts["n_read"], 0 < result["entropy_kw"] < 1
    (4684, True)
    """

    record: xr.Dataset
    """The record that was measured. It comes from :func:`clean`, or for another series holds
    ``value``."""
    measures: xr.Dataset
    """The numbers, NaN if skipped, with the settings in ``attrs``. Those that were taken come
    with their curves: ``acf``, ``magnitude_acf``, ``linear_magnitude_acf`` and ``delta_c`` over
    ``lag``; ``null`` and ``robust_null`` over ``surrogate``, with ``robust_statistic``; and
    ``fluctuation`` over ``series`` and ``scale``."""
    skipped: dict[str, str]
    """Why each missing measure is missing, such as the number of beats that it needs."""
    warnings: list[str]
    """Reasons to doubt the measures that were taken."""
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The 95% interval of each exponent and entropy."""
    checks: dict[str, Check] = field(default_factory=dict)
    """The score and threshold of each dull cause, present or not. See :func:`dull_causes`."""

    def __getitem__(self, name: str) -> float:
        if name not in MEASURES:
            raise KeyError(f"There is no measure {name!r}; the measures are {MEASURES}.")
        return float(self.measures[name])

    @property
    def heartbeat(self) -> bool:
        """Whether the data were treated as RR intervals."""
        return bool(self.measures.attrs["heartbeat"])

    @property
    def source(self) -> str:
        """The name of the file or record."""
        return str(self.record.attrs.get("source") or self.record.attrs.get("record") or "array")

    @property
    def assumptions(self) -> list[str]:
        """What the reader inferred or skipped."""
        return list(self.record.attrs.get("assumptions", ()))

    @property
    def counts(self) -> dict[str, Any]:
        """The values read, kept and removed by reason, the gaps, and the duration in seconds."""
        duration = None
        if self.heartbeat:
            removed, time = self.record["removed"].values, self.record["time"].values
            first = np.nan_to_num(self.record["rr_recorded"].values[0], posinf=0, neginf=0)
            duration = round(float(time[-1] - time[0] + first), 6)
        else:
            removed = np.where(self.record["value"].isnull(), "missing", "")
        kept, gaps, *reasons = (int(np.sum(removed == key)) for key in ("", "gap", *REASONS))
        numbers = (kept + sum(reasons), kept, sum(reasons), *reasons, gaps, duration)
        return dict(zip(COUNTS, numbers, strict=True))

    @property
    def cleaning(self) -> str:
        """A sentence or two on what was kept and what was removed."""
        n = self.counts
        if not self.heartbeat:
            return f"{n['n_read']:,} values, of which {n['n_removed']:,} are missing. No cleaning."
        reasons = ", ".join(f"{n[f'n_{r}']:,} {_REASONS[r]}" for r in REASONS if n[f"n_{r}"])
        minutes, seconds = divmod(round(n["duration"]), 60)
        text = f"{n['n_read']:,} intervals over {minutes // 60}:{minutes % 60:02}:{seconds:02}. "
        if reasons:
            text += f"Removed {n['n_removed']:,} ({n['n_removed'] / n['n_read']:.1%}): {reasons}."
        else:
            text += "None was removed."
        return text + f" Beats are missing at {n['n_gaps']:,} place(s)." * bool(n["n_gaps"])

    @property
    def causes(self) -> list[str]:
        """Which of ``drift``, ``distortion``, ``clock``, ``ectopy`` and ``rhythm`` it shows."""
        return [name for name, check in self.checks.items() if check.present]

    @property
    def evidence(self) -> dict[str, dict[str, str]]:
        """For each of the causes, its ``evidence`` and its ``remedy`` in words."""
        return {c: explanations.explain(c, self.checks[c], self.heartbeat) for c in self.causes}

    @property
    def uncorrelated(self) -> dict[str, float]:
        """What uncorrelated changes give for each exponent that was measured."""
        return {n: uncorrelated(n) for n in (*EXPONENTS, "dfa_alpha1") if n not in self.skipped}

    @property
    def tick(self) -> float | None:
        """The step of the grid on which the values lie (in seconds for a heartbeat), if any."""
        return self.checks.get("clock", Check()).facts.get("tick")

    @property
    def verdict(self) -> str:
        """What the tests do and do not show, in plain words. It rests on the robust test."""
        changes = "beat-to-beat changes" if self.heartbeat else "changes"
        plain, p = self["p_value"], self["robust_p_value"]
        if math.isnan(p) and math.isnan(plain):
            text = "No test of nonlinearity was made, so these numbers show nothing either way."
        elif math.isnan(p):
            why = self.skipped["robust_p_value"].replace("Needs", "It needs")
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
            text += " A steady rhythm can also hide clustering." * ("rhythm" in self.causes)
        names = [explanations.name_of(cause, self.heartbeat) for cause in self.causes]
        shown = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
        if plain <= _LEVEL and not p <= _LEVEL:
            text += f" The plain test's small p ({plain:.3g}) " + (
                f"may come from {shown}, which this record shows."
                if shown
                else "is not enough alone, though no dull cause was found."
            )
        elif shown:
            text += f" The record shows {shown}, which can move the other measures."
        return text + f" {CAUTION}" * self.heartbeat

    def rows(self) -> list[tuple[str, str, str]]:
        """Return each measure's label, its value as text, and a remark on it."""
        settings = self.measures.attrs
        count = settings["n_surrogates"]
        remarks = {
            "noise_floor": "about what chance gives",
            **{
                name: f"{count} surrogates" + "; none reached it" * (self[name] < 1.5 / (count + 1))
                for name in ("p_value", "robust_p_value")
            },
            **{name: f"uncorrelated {value:.2f}" for name, value in self.uncorrelated.items()},
            "entropy_kw": f"a = {settings['kw_alpha']}"
            + ", signed" * (settings["kw_method"] != "kw"),
            "entropy_base_scale": f"a = {settings['base_scale_alpha']}",
        }
        for name, (low, high) in self.intervals.items():
            digits = 2 if high - low > 0.02 else 3
            ends = f"[{low:.{digits}f}, {high:.{digits}f}]"
            remarks[name] = "; ".join(filter(None, [ends, remarks.get(name)]))
        return [
            (label, self.text(name), self.skipped.get(name) or remarks.get(name, ""))
            for name, label in LABELS.items()
            if self.heartbeat or name not in ORDINARY
        ]

    def text(self, name: str) -> str:
        """Return one measure with as many digits as it deserves, or a dash if it was skipped."""
        if name in self.skipped:
            return "-"
        low, high = self.intervals.get(name, (0, 1))
        return format(self[name], _DIGITS.get(name, ".2f" if high - low > 0.02 else ".3f"))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data for JSON, with None for a missing number."""
        about = self.record.attrs
        return {
            "source": self.source,
            **{key: about.get(key) for key in ("format", "column", "unit")},
            "assumptions": self.assumptions,
            "counts": self.counts,
            "measures": {m: None if math.isnan(self[m]) else self[m] for m in MEASURES},
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "uncorrelated": self.uncorrelated,
            "causes": self.causes,
            "evidence": self.evidence,
            "skipped": dict(self.skipped),
            "warnings": list(self.warnings),
            "verdict": self.verdict,
            "settings": dict(self.measures.attrs),
        }

    def __repr__(self) -> str:
        def wrap(text: str) -> str:
            return textwrap.indent(textwrap.fill(printable(text), 76, break_on_hyphens=False), "  ")

        about = [str(self.record.attrs.get(key) or "") for key in ("format", "unit")]
        title = self.source + f" ({', '.join(filter(None, about))})" * any(about)
        width = max(map(len, LABELS.values()))
        table = []
        for label, value, remark in self.rows():
            start = f"  {label:<{width}}  {value:<7}  "
            lines = textwrap.wrap(remark, 78 - len(start)) or [""]
            table.append((start + f"\n{' ' * len(start)}".join(lines)).rstrip())
        return "\n".join(
            [
                printable(title),
                *map(wrap, [*self.assumptions, self.cleaning]),
                *(wrap(f"Warning: {text}") for text in self.warnings),
                "",
                *table,
                "",
                wrap(KEY),
                "",
                wrap(self.verdict),
                *(
                    "\n" + wrap(f"{cause.capitalize()}: {said['evidence']} {said['remedy']}")
                    for cause, said in self.evidence.items()
                ),
            ]
        )
