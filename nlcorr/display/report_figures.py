"""The figures of the report. No text from a file is drawn, so none can be read as markup."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from nlcorr.analysis.findings import Analysis
from nlcorr.analysis.measures import FIT_RANGES, PARTS, complete_runs
from nlcorr.display.plots.curves import plot_curves, plot_fluctuation, plot_null
from nlcorr.display.plots.series import plot_record
from nlcorr.display.style import BLACK, COLORS, GREY, subplots
from nlcorr.methods.fluctuations.scaling import uncorrelated_fluctuation
from nlcorr.recordings.cohorts import cohort_info
from nlcorr.studies.context import COHORTS, LENGTHS, measure_opening
from nlcorr.studies.results import load_results

_GROUPS = ("young", "old", "healthy", "heart failure")
_GROUP_LABELS = ("young, resting", "old, resting", "healthy, Holter", "heart failure")


class Picture(NamedTuple):
    """A figure, and the words that go with it."""

    figure: Figure
    caption: str
    alt: str


def pictures(result: Analysis) -> list[Picture]:
    """Draw the record, and then the curves behind each measure that was taken."""
    drawn = [_record(result)]
    if "delta_c" in result.measures:
        drawn.append(_index(result))
    if "fluctuation" in result.measures:
        drawn.append(_fluctuation(result))
    return drawn


def _record(result: Analysis) -> Picture:
    figure, ax = subplots(height=2.6)
    if not result.heartbeat:
        plot_record(result.record["value"], ax=ax)
        ax.lines[0].set_xdata(
            result.record["time"].values
        )  # Rows as --start and --stop count them.
        ax.relim()
        ax.set(xlabel="Position", ylabel="Log of value" if result.measures.log else "Value")
        return Picture(figure, "The series that was measured.", "The series against position.")
    plot_record(result.record, ax=ax)
    return Picture(
        figure,
        "The intervals between beats. Crosses mark any that were removed; those far off the scale "
        "are drawn at its edge.",
        "RR intervals against time, with removed intervals marked by crosses.",
    )


def _index(result: Analysis) -> Picture:
    found = result.measures
    figure, axes = subplots(1, 1 + ("null" in found), height=3, squeeze=False)
    ax, right = axes[0, 0], axes[0, -1]
    curves = {"measured": found["magnitude_acf"], "if linear": found["linear_magnitude_acf"]}
    plot_curves(curves, ax=ax, color=[COLORS["magnitude"], COLORS["theory"]])
    ax.set(xlabel="Lag (beats)" if result.heartbeat else "Lag (values)")
    ax.set(ylabel="Autocorrelation", title="Sizes of the changes")
    caption = (
        "How strongly the size of one change predicts the size of a later one, and what a linear "
        "Gaussian process would give. Δ is the sum of the squared differences."
    )
    if "robust_null" in found:
        test = {name: found[f"robust_{name}"] for name in ("statistic", "p_value", "null")}
        plot_null(xr.Dataset(test), ax=right).set(xlabel="Clustering", title="Robust test")
        caption += (
            " On the right, the clustering that is left once the dull causes are allowed for, "
            "beside its values in linear surrogates of the same data."
        )
    elif "null" in found:
        plot_null(found[["delta", "p_value", "null"]], log=True, ax=right).set(title="Plain test")
        caption += (
            " On the right, Δ beside its values in linear surrogates of the same data. This test "
            "makes no allowance for the dull causes."
        )
    return Picture(figure, caption, "Measured and linear autocorrelation of magnitudes by lag.")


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
        "Fluctuation of the summed magnitudes and signs, divided by n to the power 1.5, with the "
        f"exponents over scales {ranges}. Uncorrelated changes would follow the dotted curve.",
        "Fluctuation functions of magnitude and sign against scale, with fitted lines.",
    )


def context(result: Analysis) -> tuple[Picture, str] | str:
    """Draw the record among the cohorts at equal length and credit them, or say why not."""
    rr = result.record["rr"].values
    length = max((n for n in LENGTHS if n <= complete_runs(rr, 2)), default=None)
    if length is None:
        return f"The comparison needs {LENGTHS[0] + 1} beats."
    own = measure_opening(rr, length)
    stored = load_results("context").sel(length=length).dropna("record", subset=["delta"])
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
    groups = {
        label: (group, stored.isel(record=stored["group"] == group))
        for group, label in zip(_GROUPS, _GROUP_LABELS, strict=True)
        if (stored["group"] == group).any()
    }
    rows = (len(panels) + 1) // 2
    figure, axes = subplots(rows, 2, height=0.4 + 2.1 * rows, sharey=True, squeeze=False)
    for ax, (name, label) in zip(axes.flat, panels.items(), strict=False):
        for row, (group, members) in enumerate(groups.values()):
            values = members[name].values
            spread = (np.arange(values.size) * 0.618 % 1 - 0.5) * 0.55
            ax.plot(values, row + spread, "o", color=COLORS[group], ms=3, alpha=0.65, mew=0)
        line = ax.axvline(own[name], color=BLACK)
        ax.set(xlabel=label, xscale="log" if name == "delta" else "linear")
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    labels = [f"{label} ({m.sizes['record']})" for label, (_, m) in groups.items()]
    axes[0, 0].set_yticks(range(len(groups)), labels)
    axes[0, 0].set_ylim(len(groups) - 0.5, -0.5)
    figure.legend([line], ["this record"], loc="outside upper right")
    caption = (
        f"Each dot is one record. Every measure depends on length, so this record and theirs are "
        f"all cut to their first {length:,} beat-to-beat changes, and the line can differ from the "
        "table. The groups overlap, and differ in age, posture and recorder as well as in health: "
        "where the line falls says nothing about anyone's heart. A Holter record is a day of "
        "ordinary life."
    )
    info = cohort_info().loc[[c for c in COHORTS if (stored["cohort"] == c).any()]]
    own_credit, _, shared = info["credit"].str.rpartition("; ").values.T
    cited = "; ".join(f"{t} ({c})" for t, c in zip(info["title"], own_credit, strict=True))
    credits = f"Cohorts from PhysioNet ({shared[0]}): {cited}."
    alt = "The measures of each record in the cohorts as dots, with this record as a line."
    return Picture(figure, caption, alt), credits
