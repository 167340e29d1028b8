"""One self-contained page on what ``compare`` found, with every subject as a dot."""

import re
from itertools import combinations
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from nlcorr.analysis.compare_result import LEVEL, MEASURES, Comparison
from nlcorr.analysis.text import printable
from nlcorr.display import report
from nlcorr.display.plots.subjects import plot_effects, plot_groups, plot_paired
from nlcorr.display.report_figures import Picture
from nlcorr.display.style import figure_of, subplots

_MEANINGS = (
    "Beyond the usual measures: Δ is how far the sizes of beat-to-beat changes depart from "
    "what their linear correlations predict. Magnitude α and sign α are the memory in their sizes "
    "and directions over so many beats; about 1.5 is none. A lower entropy means "
    "fewer patterns. Clustering is above 0 if large surprises come together, and irreversibility "
    "if the heart slows more abruptly than it speeds up."
)


def comparison_report(result: Comparison) -> str:
    """Return the page that ``nlcorr compare --report`` writes.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display.comparison import comparison_report
    >>> records = [0.8 + 0.02 * nlcorr.ar1(300, 0.8, rng=seed) for seed in range(8)]
    >>> result = nlcorr.compare({"file": records, "group": ["A", "B"] * 4}, measures="sdnn")
    >>> comparison_report(result)[:15]
    '<!DOCTYPE html>'
    """
    with mpl.rc_context():
        dots, effects = map(report.figure, (_dots(result), _effects(result)))
    differences, sizes, *adjusted = (report.table(*t) for t in result.tables(spread=True))
    parts = [
        report.tag("p", result.design),
        *(report.tag("p", f"Warning: {text}", "warning") for text in result.warnings),
        report.tag("p", result.verdict, "verdict"),
        *(report.tag("h2", "Every subject"), dots, report.tag("p", _MEANINGS, "small")),
        *(report.tag("h2", "The differences"), differences, report.tag("p", result.key, "small")),
        *(report.tag("h2", "The effects"), effects, sizes),
    ]
    if adjusted:
        parts += [report.tag("h2", f"At equal {result.covariates}"), *adjusted]
    parts += [report.tag("p", text, "small") for text in result.remarks()]
    parts += [report.tag("h2", "Every record"), _records(result)]
    return report.page(
        ['<div class="overview">', *map(_greek, parts), "</div>"],
        title=" against ".join(result.groups),
    )


def _greek(text: str) -> str:
    """Restore the letters that the measures' labels spell out for a terminal."""
    return re.sub("(DFA|Magnitude|Sign) alpha", r"\1 α", text).replace("ity Delta", "ity Δ")


def _records(result: Comparison) -> str:
    rows = []
    for r in result.records:
        said = [f"Left out: {r['error']}"] if r["error"] else r["warnings"]
        remarks = " ".join([*said, *r.get("assumptions", ())])
        rows.append([r["file"], r["group"], r["subject"], str(r.get("n_available", "-")), remarks])
    return report.table(["File", "Group", "Subject", "Clean beats", "Doubts and assumptions"], rows)


def plot_subjects(result: Comparison, measures: list[str] | None = None) -> Figure:
    """Draw a panel for each measure, with a dot for each subject and a line for each pair.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display.comparison import plot_subjects
    >>> records = [0.8 + 0.02 * nlcorr.ar1(300, 0.8, rng=seed) for seed in range(8)]
    >>> result = nlcorr.compare({"file": records, "group": ["A", "B"] * 4})
    >>> len(plot_subjects(result, ["sdnn", "delta"]).axes)
    2
    """
    names = measures or result.measures
    columns = min(3, len(names))
    rows = -(-len(names) // columns)
    figure, grid = subplots(rows, columns, height=0.5 + 1.9 * rows, squeeze=False)
    labels = [printable(name) for name in result.groups]
    if max(map(len, labels)) > 10 or not "".join(labels).isascii():  # The font may lack them.
        labels = list(result.letters.values())
    draw = plot_paired if result.paired else plot_groups
    # A row for each subject, with NaN in the groups that they are not in.
    people = result.subjects.to_dataframe().pivot(index="subject", columns="group")
    for name, ax in zip(names, grid.flat, strict=False):
        by_group = [people[name, key].to_numpy() for key in result.groups]
        draw(dict(zip(labels, by_group, strict=True)), ax=ax)
        star = " *" if result[name]["p_corrected"].min() <= LEVEL else ""
        ax.set_title(_greek(MEASURES[name]) + star, size=10)
    for ax in grid.flat[len(names) :]:
        ax.remove()
    return figure


def _dots(result: Comparison) -> Picture:
    order = ", ".join(f"{name} ({letter})" for name, letter in result.letters.items())
    joined = " A line joins a subject's states." if result.paired else ""
    return Picture(
        plot_subjects(result),
        f"Each dot is a subject, and each bar a mean. From the left: {order}.{joined} A star "
        "marks a corrected p of 0.05 or less.",
        "A panel for each measure, with the subjects of each group as a column of dots.",
    )


def _effects(result: Comparison) -> Picture:
    rows: dict[str, Any] = {_greek(MEASURES[name]): result[name] for name in result.measures}
    if len(result.groups) > 2:
        pairs = ["-".join(pair) for pair in combinations(result.letters.values(), 2)]
        rows = {k: {p: row.isel(pair=i) for i, p in enumerate(pairs)} for k, row in rows.items()}
    ax = plot_effects(rows)
    ax.set_xlabel("Effect size d, first group minus second")
    return Picture(
        figure_of(ax),
        "Effect sizes with 95% intervals. These are not corrected, so where there is no effect, "
        "one in twenty still misses zero.",
        "The effect size of each measure with its interval, beside a line at zero.",
    )
