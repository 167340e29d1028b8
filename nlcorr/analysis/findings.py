"""The result of ``analyze``."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.analysis import explanations, terminal, verdict, wording
from nlcorr.analysis.intervals import uncorrelated
from nlcorr.analysis.measures import ENTROPIES, EXPONENTS
from nlcorr.methods.nonlinearity.causes import Check
from nlcorr.methods.ordinary import ORDINARY
from nlcorr.recordings.cleaning import ALL_REASONS, REASONS

FORMAT_VERSION = 1
"""Of the JSON and CSV output. It rises when a field is renamed, removed or changes meaning."""

BOOK_MEASURES = ("delta", "noise_floor", "p_value", "sigma", *EXPONENTS, *ENTROPIES)
TESTS = ("clustering", "clustering_p_value", "irreversibility", "irreversibility_p_value")
MEASURES = (*BOOK_MEASURES, "robust_p_value", *ORDINARY, *TESTS)
COUNTS = ("n_read", "n_kept", "n_removed", *(f"n_{r}" for r in REASONS), "n_gaps", "duration")

# In beats a minute. Few hearts rest above the first, or pass the second without effort for long.
_BRISK, _HARD = 100, 130
FASTEST_HUMAN = 220


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What :func:`analyze` found. Print it for a summary, or index it for one number.

    The names are ``clustering``, ``irreversibility`` (each also with ``_p_value``),
    ``delta``, ``noise_floor``, ``p_value``, ``sigma``, ``robust_p_value``,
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
    ``lag``; ``null`` and ``robust_null`` over ``surrogate``, with ``robust_statistic``;
    ``clustering_curve`` and ``irreversibility_curve``, each over its own lags; and
    ``fluctuation`` over ``series`` and ``scale``."""
    skipped: dict[str, str]
    """Why each missing measure is missing, such as the number of beats that it needs."""
    warnings: list[str]
    """Reasons to doubt the measures that were taken."""
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The 95% interval of the clustering, the irreversibility, and each exponent and entropy."""
    checks: dict[str, Check] = field(default_factory=dict)
    """The score and threshold of each dull cause, present or not. See :func:`dull_causes`."""
    options: dict[str, list[str]] = field(default_factory=dict)
    """The options that the warnings advise, each with its choices if it has any."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle from an earlier release, whose missing measures count as skipped."""
        absent = [name for name in MEASURES if name not in state["measures"]]
        vars(self).update({"intervals": {}, "checks": {}, "options": {}} | state)
        self.measures.update(dict.fromkeys(absent, np.nan))
        self.skipped.update(dict.fromkeys(absent, "An earlier release stored this result."))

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
        kept, gaps = (int(np.sum(removed == key)) for key in ("", "gap"))
        read = removed.size - gaps
        reasons = {f"n_{key}": int(np.sum(removed == key)) for key in ALL_REASONS}
        totals = {"n_read": read, "n_kept": kept, "n_removed": read - kept}
        return totals | reasons | {"n_gaps": gaps, "duration": duration}

    @property
    def lost(self) -> tuple[float, str]:
        """The share removed or missing, and whether it is of ``time`` or (if larger) ``length``."""
        n = self.counts
        shares = [(1 - n["n_kept"] / (n["n_read"] + n["n_gaps"]), "length")]
        if n["duration"]:  # One gap may stand for many beats.
            shares.append((1 - self.record["rr"].sum().item() / n["duration"], "time"))
        return max(shares)

    @property
    def exercise(self) -> bool:
        """Whether half of the beats are faster than 100 a minute, or a fifth faster than 130."""
        if not self.heartbeat:
            return False
        middle, fast = np.nanquantile(60 / self.record["rr"].values, [0.5, 0.8])
        return bool(middle < FASTEST_HUMAN and (middle > _BRISK or fast > _HARD))

    @property
    def quality(self) -> str:
        """What the record is, and how much of it could be used."""
        return wording.quality(self)

    @property
    def cleaning(self) -> str:
        """A sentence or two on what was kept and what was removed."""
        return wording.cleaning(self)

    @property
    def causes(self) -> list[str]:
        """Which of ``drift``, ``distortion``, ``clock``, ``ectopy`` and ``rhythm`` it shows."""
        return [name for name, check in self.checks.items() if check.present]

    @property
    def cause_names(self) -> dict[str, str]:
        """Each of the causes in plain words."""
        names = explanations.NAMES if self.heartbeat else explanations.SERIES_NAMES
        return {cause: names[cause] for cause in self.causes}

    @property
    def evidence(self) -> dict[str, dict[str, str]]:
        """For each of the causes, its ``evidence`` and its ``remedy`` in words."""
        return {cause: explanations.explain(self, cause) for cause in self.causes}

    @property
    def uncorrelated(self) -> dict[str, float]:
        """What uncorrelated changes give for each exponent that was measured."""
        return {n: uncorrelated(n) for n in (*EXPONENTS, "dfa_alpha1") if n not in self.skipped}

    @property
    def tick(self) -> float | None:
        """The step of the grid on which the values lie (in seconds for a heartbeat), if any."""
        return self.checks.get("clock", Check()).facts.get("tick")

    @property
    def headline(self) -> str:
        """The opening of the verdict, on whether large changes cluster and how strongly."""
        return verdict.headline(self)

    @property
    def verdict(self) -> str:
        """What the tests do and do not show, in plain words. It rests on the clustering test."""
        return " ".join([self.headline, *verdict.grounds(self)])

    def rows(self) -> list[tuple[str, str, str]]:
        """Return each measure's label, its value as text, and a remark on it."""
        return wording.rows(self)

    def text(self, name: str) -> str:
        """Return one measure with as many digits as it deserves, or a dash if it was skipped."""
        return wording.number(self, name)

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
            "quality": self.quality,
            "exercise": self.exercise,
            "verdict": self.verdict,
            "settings": dict(self.measures.attrs),
        }

    def __repr__(self) -> str:
        return terminal.summary(self)
