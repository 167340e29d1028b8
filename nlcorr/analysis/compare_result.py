"""The result of ``compare``, as numbers and in words."""

import math
import textwrap
from collections import Counter
from dataclasses import dataclass
from itertools import combinations
from string import ascii_uppercase
from typing import Any

import pandas as pd
import xarray as xr

from nlcorr.analysis.compare_statistics import FIELDS
from nlcorr.analysis.measures import FIT_RANGES, PARTS
from nlcorr.analysis.text import printable
from nlcorr.methods.ordinary import ORDINARY

FORMAT_VERSION = 1
"""Of the JSON and CSV output. It rises when a field is renamed, removed or changes meaning."""

LATER_MEASURES = {"clustering": "Clustering", "irreversibility": "Irreversibility"}
"""Those that must not move the corrected p-values of the others; see the notes of ``compare``."""

MEASURES = {
    **{name: f"{label} ({unit})".removesuffix(" ()") for name, (label, unit) in ORDINARY.items()},
    "dfa_alpha1": "DFA alpha1",  # Every terminal can print it.
    "delta": "Nonlinearity Delta",
    **{
        f"{part}_alpha_{span}": f"{part.capitalize()} alpha {low}-{high}"
        for part in PARTS
        for span, (low, high) in FIT_RANGES.items()
    },
    "entropy_kw": "Kurths-Wessel entropy",
    "entropy_base_scale": "Base-scale entropy",
    **LATER_MEASURES,
}
"""The measures that are compared, with their labels."""

LEVEL = 0.05
Table = tuple[list[str], list[list[str]]]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """What :func:`compare` found. Print it for a summary, or index it for one measure.

    Examples
    --------
    >>> import nlcorr
    >>> records = [0.8 + 0.02 * nlcorr.ar1(300, 0.8, rng=seed) for seed in range(8)]
    >>> result = nlcorr.compare({"file": records, "group": ["A", "B"] * 4})
    >>> result.groups, result.beats, result.subjects["sdnn"].shape
    (('A', 'B'), 300, (8,))
    """

    table: xr.Dataset
    """The statistics over ``measure``, with the settings in ``attrs``. ``a`` is the first group.
    With three or more groups there is also a dimension ``pair``, such as ``"rest - task"``."""
    subjects: xr.Dataset
    """Each subject's measures, checks and covariates, with the coordinates ``subject`` and
    ``group``. In a paired comparison the subjects come in the same order in every group."""
    records: list[dict[str, Any]]
    """What became of each row of the sheet."""
    skipped: dict[str, str]
    """Why each measure that is not in the table could not be compared."""
    doubts: list[tuple[str, str]]
    """The kind and the text of each warning."""
    notes: list[str]
    """Which columns and subjects the adjustment passed over."""

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self.measures:
            why = self.skipped.get(name, f"The measures are {', '.join(self.measures)}.")
            raise KeyError(f"{name!r} was not compared. {why}")
        return self.table.sel(measure=name)

    @property
    def measures(self) -> list[str]:
        """The names of the measures that were compared."""
        return list(self.table["measure"].values.tolist())

    @property
    def groups(self) -> tuple[str, ...]:
        """The groups. Every difference is an earlier one minus a later one."""
        return tuple(self.table.attrs["groups"])

    @property
    def letters(self) -> dict[str, str]:
        """The letter that stands for each group in the tables."""
        return dict(zip(self.groups, ascii_uppercase, strict=False))

    @property
    def paired(self) -> bool:
        """Whether the groups are the same people in several states."""
        return bool(self.table.attrs["paired"])

    @property
    def beats(self) -> int:
        """The number of intervals that was measured of each record."""
        return int(self.table.attrs["beats"])

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the comparison."""
        return [text for _, text in self.doubts]

    @property
    def design(self) -> str:
        """Who was compared, and on how many beats."""
        sizes = Counter(self.subjects["group"].values.tolist())
        who = [f"{sizes[name]} in {name} ({letter})" for name, letter in self.letters.items()]
        text = f"The same subjects, paired: {', '.join(who)}."
        if not self.paired:
            text = f"Different subjects: {' against '.join(who)}."
        count = int(self.subjects["n_records"].sum())
        text += f" The first {self.beats:,} clean beats of each of {count} records are measured."
        if count > sizes.total():
            text += " A subject's records in one group are averaged."
        if self.covariates:
            text += f" The adjusted differences allow for {self.covariates}."
        return text

    @property
    def covariates(self) -> str:
        """What the adjusted differences allow for, in words."""
        names = self.table.attrs["covariates"]
        return ", ".join("heart rate" if name == "mean_hr" else name for name in names)

    @property
    def key(self) -> str:
        """How to read the tables."""
        words = (
            "d is the mean change over the SD of the changes, and AUC the chance that a person's "
            "own value is higher in the first state"
            if self.paired
            else "d is the difference over the pooled SD, and AUC the chance that someone in the "
            "first group has a higher value than someone in the second"
        )
        text = f"{words}. Brackets hold 95% intervals, which are not corrected. "
        text += f"p: {self.table.attrs['test']}-test"
        count = self.table["p_value"].size
        apart = [n for n in self.table.attrs.get("corrected_apart", ()) if n in self.measures]
        if count > 1:
            text += f", corrected for {count - len(apart)} tests by Holm's method"
        if apart:
            text += f"; for {' and '.join(apart)}, for all {count} by Bonferroni's"
        return f"{text}."

    @property
    def verdict(self) -> str:
        """What the comparison does and does not show, in plain words."""
        table, count = self._rows(), len(self.measures)
        clear = table[table["p_corrected"] <= LEVEL]
        if clear.empty:
            reach = table[["effect_size_low", "effect_size_high"]].abs().max(axis=None)
            text = (
                "No difference is beyond chance. That does not show that the groups are alike: "
                f"the intervals allow effects of up to d = {reach:.1f}."
            )
        else:
            among = f"Of {count} measures, {clear.index.nunique()}" if count > 1 else "The measure"
            verb = "differs" if clear.index.nunique() == 1 else "differ"
            text = f"{among} {verb} beyond chance: {_findings(clear, 'difference')}."
            if len(self.groups) == 2:
                text += _against_ordinary(table, clear.index)
        if table["adjusted"].notna().any():
            left = _findings(table[table["adjusted_p_corrected"] <= LEVEL], "adjusted")
            text += f" At equal {self.covariates}"
            if "covariate" in dict(self.doubts):
                text += " (an extrapolation)"
            text += f", these differ: {left}." if left else ", none differs beyond chance."
        if self.doubts:
            text += " Read the warnings first."
        return f"{text} A difference names no cause, and is no diagnosis."

    def _rows(self) -> pd.DataFrame:
        """Return a row for each measure and pair, with the pair's letters in ``a`` and ``b``."""
        pairs = list(combinations(self.letters.values(), 2))
        rows = self.table.to_dataframe(sorted(map(str, self.table.dims))).reset_index()
        rows[["a", "b"]] = pairs * len(self.measures)
        return rows.set_index("measure")

    def tables(self, *, spread: bool = False) -> list[Table]:
        """Return the differences, the effects and any adjusted differences, as headings and rows.

        With ``spread``, each mean is followed by its SD.
        """
        many = len(self.groups) > 2
        means = ["First", "Second"] if many else ["A", "B"]
        minus = "Difference" if many else "A - B"
        first: Table = (["Measure", *(f"{m} (SD)" if spread else m for m in means), minus, "p"], [])
        second: Table = (["Measure", "Effect size d", "AUC"], [])
        third: Table = (["Measure", f"{minus}, adjusted", "p"], [])
        for name, row in self._rows().iterrows():
            # Two significant digits of the interval's width.
            places = max(0, 1 - math.floor(math.log10(row.difference_high - row.difference_low)))
            form = f"{{0:z.{places}f}} ({{1:.{places}f}})" if spread else f"{{0:z.{places}f}}"
            means = [form.format(row[f"mean_{k}"], row[f"sd_{k}"]) for k in "ab"]
            label = f"{MEASURES[name]} {row.a}-{row.b}" if many else MEASURES[name]
            difference, adjusted = (_interval(row, k, places) for k in ("difference", "adjusted"))
            first[1].append([label, *means, difference, _p(row.p_corrected)])
            second[1].append([label, _interval(row, "effect_size", 2), _interval(row, "auc", 2)])
            third[1].append([label, adjusted, _p(row.adjusted_p_corrected)])
        return [first, second, third] if self.table["adjusted"].count() else [first, second]

    def remarks(self) -> list[str]:
        """Return the notes, after a line on each reason for which measures were skipped."""
        reasons: dict[str, list[str]] = {}
        for name, why in self.skipped.items():
            reasons.setdefault(why, []).append(MEASURES[name])
        lines = [f"Not compared: {', '.join(names)}. {why}" for why, names in reasons.items()]
        return lines + self.notes

    def by_pair(self) -> dict[tuple[str, str], dict[str, Any]]:
        """Return each measure's statistics as plain numbers, for each pair of groups."""
        rows = self._rows().astype(dict.fromkeys(("n_a", "n_b", "n_adjusted"), "Int64"))
        found = (_plain(one[list(FIELDS)]).to_dict("index") for _, one in rows.groupby(["a", "b"]))
        return dict(zip(combinations(self.groups, 2), found, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data for JSON, with None for a missing number."""
        found = self.by_pair()
        pairs = [{"group_a": a, "group_b": b, "measures": m} for (a, b), m in found.items()]
        return {
            "format_version": FORMAT_VERSION,
            "settings": dict(self.table.attrs),
            **({"measures": pairs[0]["measures"]} if len(pairs) == 1 else {"pairs": pairs}),
            "skipped": dict(self.skipped),
            "warnings": [{"kind": kind, "text": text} for kind, text in self.doubts],
            "notes": list(self.notes),
            "verdict": self.verdict,
            "subjects": _plain(self.subjects.to_dataframe()).to_dict("records"),
            "records": list(self.records),
        }

    def __repr__(self) -> str:
        def wrap(text: str) -> str:
            return textwrap.fill(printable(text), 78)

        warnings = [wrap(f"Warning: {text}") for text in self.warnings]
        tables = [_aligned(*table) for table in self.tables()]
        small = "\n".join(map(wrap, [self.key, *self.remarks()]))
        return "\n\n".join([wrap(self.design), *warnings, *tables, small, wrap(self.verdict)])


def _name(measure: str) -> str:
    return MEASURES[measure].partition(" (")[0]


def _findings(rows: pd.DataFrame, key: str) -> str:
    """Name each measure, with the direction of each of its differences."""
    found: dict[str, list[str]] = {}
    for name, row in rows.iterrows():
        found.setdefault(_name(name), []).append(f"{row.a} {'>' if row[key] > 0 else '<'} {row.b}")
    return ", ".join(f"{name} ({', '.join(signs)})" for name, signs in found.items())


def _against_ordinary(table: Any, clear: Any) -> str:
    """Set the best of the book's measures beside the best ordinary one."""
    power = (table["auc"] - 0.5).abs() + 0.5
    ordinary, others = power[power.index.isin(ORDINARY)], power[clear[~clear.isin(ORDINARY)]]
    if ordinary.empty or others.empty:
        return ""
    return (
        f" The ordinary measure that separates best is {_name(ordinary.idxmax())} (AUC "
        f"{ordinary.max():.2f} in its own direction), and of the others that differ it is "
        f"{_name(others.idxmax())} ({others.max():.2f}); picking the best flatters both."
    )


def _interval(row: Any, key: str, places: int) -> str:
    if math.isnan(row[key]):
        return "-"
    value, low, high = (f"{row[key + end]:z.{places}f}" for end in ("", "_low", "_high"))
    return f"{value} [{low}, {high}]"


def _p(p: float) -> str:
    return "-" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).where(table.notna(), None)


def _aligned(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in (header, *rows)
    )
