"""One self-contained page on what ``compare`` found, with every subject as a dot."""

import matplotlib as mpl
from matplotlib.figure import Figure

from nlcorr.analysis.compare_result import MEASURES, Comparison
from nlcorr.analysis.text import printable
from nlcorr.display import report
from nlcorr.display.plots.subjects import plot_effects, plot_groups, plot_paired
from nlcorr.display.report_figures import Picture
from nlcorr.display.style import BLUE, RED, figure_of, subplots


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
    differences, sizes, *adjusted = (report.table(*table) for table in result.tables())
    parts = [
        report.tag("p", result.design),
        report.tag("p", result.verdict, "verdict"),
        *(report.tag("p", f"Warning: {text}", "warning") for text in result.warnings),
        *(report.tag("h2", "Every subject"), dots),
        *(report.tag("h2", "The differences"), differences, report.tag("p", result.key, "small")),
        *(report.tag("h2", "The effects"), effects, sizes),
    ]
    if adjusted:
        covariates = ", ".join(result.table.attrs["covariates"])
        parts += [report.tag("h2", f"At equal {covariates}"), *adjusted]
    parts += [report.tag("p", text, "small") for text in result.remarks()]
    return report.page(parts, title=" against ".join(result.groups))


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
        labels = ["A", "B"]
    draw = plot_paired if result.paired else plot_groups
    for name, ax in zip(names, grid.flat, strict=False):
        p = result[name]["p_corrected"].item()
        values, group = result.subjects[name].values, result.subjects["group"].values
        by_group = [values[group == key] for key in result.groups]
        draw(dict(zip(labels, by_group, strict=True)), ax=ax, color=[BLUE, RED])
        ax.set_title(MEASURES[name] + " *" * (p <= 0.05), size=10)
    for ax in grid.flat[len(names) :]:
        ax.remove()
    return figure


def _dots(result: Comparison) -> Picture:
    a, b = result.groups
    joined = " A line joins a subject's two states." * result.paired
    return Picture(
        plot_subjects(result),
        f"Each dot is a subject, and each bar a mean: {a} (A) on the left, {b} (B) on the right."
        f"{joined} A star marks a corrected p of 0.05 or less. Each alpha is a DFA "
        "exponent, over the scales given.",
        "A panel for each measure, with the subjects of the two groups as two columns of dots.",
    )


def _effects(result: Comparison) -> Picture:
    ax = plot_effects({MEASURES[name]: result[name] for name in result.measures})
    ax.set_xlabel("Effect size d, A minus B")
    return Picture(
        figure_of(ax),
        "Effect sizes with 95% intervals. These are not corrected, so where there is no effect, "
        "one in twenty still misses zero.",
        "The effect size of each measure with its interval, beside a line at zero.",
    )
