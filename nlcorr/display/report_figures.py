"""The figures of the report. No text from a file is drawn, so none can be read as markup."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from nlcorr.analysis.findings import FASTEST_HUMAN, Analysis
from nlcorr.analysis.measures import FIT_RANGES, PARTS, complete_runs
from nlcorr.display.plots.curves import plot_curves, plot_fluctuation
from nlcorr.display.plots.series import plot_record
from nlcorr.display.style import BLACK, COLORS, GREY, subplots
from nlcorr.methods.fluctuations.scaling import uncorrelated_fluctuation
from nlcorr.recordings.cohorts import cohort_info
from nlcorr.studies.context import LENGTHS, measure_opening
from nlcorr.studies.results import load_results

_GROUPS = {"young": "resting", "old": "resting", "healthy": "all day", "heart failure": "all day"}
_TESTS = {  # The label of each test's curve, and its part of the caption.
    "clustering": (
        "Correlation of surprises",
        "Clustering is how well the size of one surprise (what a linear forecast misses) predicts "
        "that of another, averaged from 3 to 10 apart.",
    ),
    "irreversibility": ("Excess of falls", "Irreversibility is the excess of falls over rises."),
}


class Picture(NamedTuple):
    """A figure, and the words that go with it."""

    figure: Figure
    caption: str
    alt: str


def trace(result: Analysis) -> Picture:
    """Draw the record itself."""
    figure, ax = subplots(height=2.6)
    record = result.record
    if not result.heartbeat:
        dated = "date" in record  # Otherwise by rows, as the options start and stop count them.
        ax.plot(record["date" if dated else "time"], record["value"], lw=0.6)
        ax.set(xlabel="Date" if dated else "Position")
        ax.set(ylabel="Log of value" if result.measures.log else "Value")
        return Picture(figure, "The series that was measured.", "The series against time.")
    plot_record(record, ax=ax)
    caption = "The time between beats (RR interval). Lower is faster: 0.5 s is 120 beats a minute."
    if result.counts["n_removed"]:
        caption += " Crosses mark removed intervals; any far off the scale are drawn at its edge."
    return Picture(figure, caption, "RR intervals against time, with crosses for any removed.")


def curves(result: Analysis) -> list[Picture]:
    """Draw the curves behind each measure that was taken."""
    needs = {"delta_c": _by_lag, "fluctuation": _fluctuation}
    return [draw(result) for name, draw in needs.items() if name in result.measures]


def _by_lag(result: Analysis) -> Picture:
    found = result.measures
    tests = [name for name in _TESTS if f"{name}_curve" in found]
    figure, (axes,) = subplots(1, len(tests) + 1, height=2.6, squeeze=False)
    for ax, name in zip(axes, tests, strict=False):
        curve = found[f"{name}_curve"].rename({f"{name}_lag": "lag"})
        if name == "clustering":  # The test leaves out the first two lags, which are unreliable.
            curve = curve.sel(lag=slice(3, None))
        ax.update_datalim([(3, -0.08), (3, 0.08)])  # So that mere noise looks small.
        plot_curves(curve, ax=ax).set(title=name.capitalize(), ylabel=_TESTS[name][0])
    sizes = {"measured": found["magnitude_acf"], "if linear": found["linear_magnitude_acf"]}
    plot_curves(sizes, ax=axes[-1], color=[COLORS["magnitude"], COLORS["theory"]])
    axes[-1].set(title="Index Δ", ylabel="Correlation of sizes")
    for ax in axes:
        ax.set(xlabel="Beats apart" if result.heartbeat else "Values apart")
    index = (
        "The index Δ (Delta) sums the squared gaps between how well the size of one change "
        "predicts a later one, and how well it would in linear Gaussian noise."
    )
    caption = " ".join([*(_TESTS[name][1] for name in tests), index])
    return Picture(figure, caption, "The curves behind the tests, against the distance in time.")


def _fluctuation(result: Analysis) -> Picture:
    figure, axes = subplots(1, 2, height=3.1)
    spans = [r for span, r in FIT_RANGES.items() if f"sign_alpha_{span}" not in result.skipped]
    for ax, part in zip(axes, PARTS, strict=True):
        curve = result.measures["fluctuation"].sel(series=part, drop=True)
        scale = curve["scale"].values
        curve = curve / curve[0].item() * scale[0] ** 1.5
        plot_fluctuation(curve, fit_range=spans, relative=1.5, ax=ax, color=COLORS[part])
        chance = uncorrelated_fluctuation(scale).values / scale**1.5
        ax.plot(scale, chance / chance[0], ":", color=GREY, label="uncorrelated")
        low, high = ax.get_ylim()
        ax.set_ylim(min(low, 0.7) / 1.3, max(high, 1.4) * 1.5)
        ax.set(xlabel=f"Scale n ({'beats' if result.heartbeat else 'values'})")
        ax.set(title=part.capitalize(), ylabel="F(n) / n$^{1.5}$, relative")
        ax.legend()
    ranges = ", ".join(f"{low}-{high}" for low, high in spans)
    return Picture(
        figure,
        "How far the running sums of the changes' sizes (magnitude) and directions (sign) wander "
        f"in n steps, with the exponents fitted over {ranges} steps. Uncorrelated changes would "
        "follow the dotted curve.",
        "Fluctuation functions of magnitude and sign against scale, with fitted lines.",
    )


def context(result: Analysis) -> tuple[Picture, str] | str:
    """Draw the record among the cohorts at equal length and credit them, or say why not."""
    rr = result.record["rr"].values
    if result.exercise or 60 / np.nanmedian(rr) > FASTEST_HUMAN:
        return (
            "Those are of people at rest or on an ordinary day. This heart beats much faster, "
            "which moves every measure, so a comparison would mislead."
        )
    length = max((n for n in LENGTHS if n <= complete_runs(rr, 2)), default=None)
    if length is None:
        return f"The comparison needs {LENGTHS[0] + 1} beats."
    own = measure_opening(rr, length)
    stored = load_results("context").sel(length=length).to_dataframe().dropna(subset="delta")
    span = "short" if np.isnan(own["magnitude_alpha_middle"]) else "middle"
    panels = {
        "delta": "Index Δ",
        f"magnitude_alpha_{span}": "Magnitude α, {}-{}".format(*FIT_RANGES[span]),
        "sign_alpha_short": "Sign α, {}-{}".format(*FIT_RANGES["short"]),
        "entropy_kw": "Kurths-Wessel entropy",
    }
    panels = {name: label for name, label in panels.items() if not np.isnan(own[name])}
    if not panels:
        return "Nothing could be measured on the opening of this record."
    groups = stored.groupby("group")
    labels = [f"{group}, {_GROUPS[group]} ({len(members)})" for group, members in groups]
    figure, axes = subplots(len(panels), 1, height=0.4 + 1.5 * len(panels), squeeze=False)
    for ax, (name, label) in zip(axes.flat, panels.items(), strict=True):
        for row, (group, members) in enumerate(groups):
            spread = (np.arange(len(members)) * 0.618 % 1 - 0.5) * 0.55
            ax.plot(members[name], row + spread, "o", color=COLORS[group], ms=3, alpha=0.65, mew=0)
        line = ax.axvline(own[name], color=BLACK)
        ax.set(xlabel=label, xscale="log" if name == "delta" else "linear")
        ax.set_yticks(range(len(labels)), labels)
    figure.legend([line], ["this record"], loc="outside upper right")
    caption = (
        f"Each dot is one record. Every measure depends on length, so this record and theirs are "
        f"all cut to their first {length:,} beat-to-beat changes, and the line can differ from the "
        "table. The groups overlap, and differ in age, posture and recorder as well as in health: "
        "where the line falls says nothing about anyone's heart."
    )
    info = cohort_info().loc[stored["cohort"].unique()]
    own_credit, _, shared = info["credit"].str.rpartition("; ").values.T
    cited = "; ".join(f"{t} ({c})" for t, c in zip(info["title"], own_credit, strict=True))
    credits = f"Cohorts from PhysioNet ({shared[0]}): {cited}."
    alt = "The measures of each record in the cohorts as dots, with this record as a line."
    return Picture(figure, caption, alt), credits
