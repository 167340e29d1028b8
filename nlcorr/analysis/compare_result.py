"""The result of ``compare``, as numbers and in words."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import xarray as xr

from nlcorr.analysis.compare_statistics import FIELDS
from nlcorr.analysis.measures import FIT_RANGES, PARTS
from nlcorr.analysis.text import printable
from nlcorr.methods.ordinary import ORDINARY

FORMAT_VERSION = 1
"""Of the JSON and CSV output. It rises when a field is renamed, removed or changes meaning."""

MEASURES = {
    **{
        name: label.replace("α", "alpha") + f" ({unit})" * bool(unit)
        for name, (label, unit) in ORDINARY.items()
    },
    "delta": "Nonlinearity Delta",
    **{
        f"{part}_alpha_{span}": f"{part.capitalize()} alpha {low}-{high}"
        for part in PARTS
        for span, (low, high) in FIT_RANGES.items()
    },
    "entropy_kw": "Kurths-Wessel entropy",
    "entropy_base_scale": "Base-scale entropy",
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
    """The statistics over ``measure``, with the settings in ``attrs``. ``a`` is the first group."""
    subjects: xr.Dataset
    """Each subject's measures, checks and covariates, with the coordinates ``subject`` and
    ``group``. In a paired comparison the subjects come in the same order in both groups."""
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
        """The two groups. Every difference is the first minus the second."""
        return tuple(self.table.attrs["groups"])

    @property
    def paired(self) -> bool:
        """Whether the groups are the same people in two states."""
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
        a, b = self.groups
        m, n = (int((self.subjects["group"] == name).sum()) for name in self.groups)
        who = f"{m} subjects in {a} (A) against {n} others in {b} (B)"
        if self.paired:
            who = f"The same {m} subjects in {a} (A) and in {b} (B)"
        count = int(self.subjects["n_records"].sum())
        averaged = " A subject's records in one group are averaged." * (count > m + n)
        return f"{who}: the first {self.beats:,} clean beats of each of {count} records.{averaged}"

    @property
    def key(self) -> str:
        """How to read the tables."""
        count, test = len(self.measures), self.table.attrs["test"]
        words = (
            "d is the mean change over the SD of the changes, and AUC the chance that a person's "
            "own value is higher in A"
            if self.paired
            else "d is the difference over the pooled SD, and AUC the chance that someone in A has "
            "a higher value than someone in B"
        )
        corrected = f", corrected for {count} measures by Holm's method" * (count > 1)
        return f"{words}. Brackets hold 95% intervals, each on its own. p: {test}-test{corrected}."

    @property
    def verdict(self) -> str:
        """What the comparison does and does not show, in plain words."""
        table, count = self.table.to_dataframe(), len(self.measures)
        among = "The measure" if count == 1 else f"Of {count} measures, {{}}"
        clear = table.index[table["p_corrected"] <= LEVEL]
        if clear.empty:
            reach = table[["effect_size_low", "effect_size_high"]].abs().max(axis=None)
            text = (
                f"{among.format('none')} {'does not differ' if count == 1 else 'differs'} beyond "
                "chance. That does not show that the groups are alike: the intervals allow "
                f"effects of up to d = {reach:.1f}."
            )
        else:
            text = f"{among.format(clear.size)} differ{'s' * (clear.size == 1)} beyond chance: "
            text += f"{', '.join(map(_name, clear))}.{_against_ordinary(table, clear)}"
        if table["adjusted"].notna().any():
            left = ", ".join(map(_name, table.index[table["adjusted_p_corrected"] <= LEVEL]))
            text += f" At equal {', '.join(self.table.attrs['covariates'])}, "
            text += f"these differ: {left}." if left else "none differs beyond chance."
        read = " Read the warnings first." * bool(self.doubts)
        return f"{text}{read} A difference names no cause, and is no diagnosis."

    def tables(self) -> list[Table]:
        """Return the differences, and then the effects, as headings and rows of text."""
        adjusted = bool(self.table["adjusted"].notnull().any())
        first: Table = (["Measure", "A", "B", "A - B", "p"], [])
        second: Table = (["Measure", "Effect size d", "AUC"], [])
        third: Table = (["Measure", "Adjusted A - B", "p"], [])
        for name, row in self.table.to_dataframe().iterrows():
            # Two significant digits of the interval's width.
            places = max(0, 1 - math.floor(math.log10(row.difference_high - row.difference_low)))
            means = [f"{row[key]:.{places}f}" for key in ("mean_a", "mean_b")]
            label, difference = MEASURES[name], _interval(row, "difference", places)
            first[1].append([label, *means, difference, _p(row.p_corrected)])
            second[1].append([label, _interval(row, "effect_size", 2), _interval(row, "auc", 2)])
            third[1].append(
                [label, _interval(row, "adjusted", places), _p(row.adjusted_p_corrected)]
            )
        return [first, second, third][: 2 + adjusted]

    def remarks(self) -> list[str]:
        """Return the notes, after a line on each reason for which measures were skipped."""
        reasons: dict[str, list[str]] = {}
        for name, why in self.skipped.items():
            reasons.setdefault(why, []).append(MEASURES[name])
        lines = [f"Not compared: {', '.join(names)}. {why}" for why, names in reasons.items()]
        return lines + self.notes

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data for JSON, with None for a missing number."""
        results = self.table.to_dataframe()[list(FIELDS)].to_dict("index")
        people = self.subjects.to_dataframe().to_dict("records")
        return {
            "format_version": FORMAT_VERSION,
            "settings": dict(self.table.attrs),
            "measures": {name: _plain(row) for name, row in results.items()},
            "skipped": dict(self.skipped),
            "warnings": [{"kind": kind, "text": text} for kind, text in self.doubts],
            "notes": list(self.notes),
            "verdict": self.verdict,
            "subjects": [_plain(row) for row in people],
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


def _plain(row: dict[str, Any]) -> dict[str, Any]:
    counts = ("n_a", "n_b", "n_adjusted")
    return {
        key: None if value != value else int(value) if key in counts else value
        for key, value in row.items()
    }


def _aligned(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in (header, *rows)
    )
