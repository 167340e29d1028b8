"""People as dots, and effects with their intervals."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rc_context
from matplotlib.axes import Axes

from nlcorr.display.plots._common import axes_for, finite, parts, styled
from nlcorr.display.style import BLACK, GREY
from nlcorr.errors import InputError


def _columns(values: Any, by: str) -> dict[str, Any]:
    if isinstance(values, xr.DataArray) and by in values.dims:
        return {str(key): values.sel({by: key}) for key in values[by].values}
    if isinstance(values, xr.DataArray) and by in values.coords:
        labels, (dim,) = values[by].values, values[by].dims
        return {str(key): values.isel({dim: labels == key}) for key in dict.fromkeys(labels)}
    if isinstance(values, Mapping) and not isinstance(values, xr.Dataset):
        return parts(values)
    raise InputError(
        f"The {type(values).__name__} has no coordinate {by!r}; name one with by=, or pass a "
        "dictionary from label to values."
    )


def _dots(ax: Axes, columns: dict[str, Any], color: Any, spread: float) -> None:
    for at, (_, one, tint, marker) in enumerate(styled(columns, color)):
        y = finite(one)
        offset = ((np.arange(y.size) * 0.618 + 0.5) % 1 - 0.5) * spread  # Even, and needs no seed.
        ax.plot(at + offset, y, marker, color=tint, ms=4.5, alpha=0.75, mew=0)
        if y.size:
            ax.hlines(y.mean(), at - 0.3, at + 0.3, color=BLACK, lw=2, zorder=3)
    labels = [
        label if "\n" in label else fill(label, 9, break_long_words=False) for label in columns
    ]
    ax.set_xticks(range(len(columns)), labels, parse_math=False)  # They may come from a file.
    ax.set_xlim(-0.6, len(columns) - 0.4)


@rc_context()
def plot_groups(
    values: Any, *, by: str = "group", ax: Axes | None = None, color: Any = None
) -> Axes:
    """Draw each subject as a dot in the column of their group, and each mean as a bar.

    ``values`` is a dictionary from group to values, or a DataArray with the coordinate ``by``.

    Examples
    --------
    >>> from nlcorr.display import plot_groups
    >>> ax = plot_groups({"young": [0.8, 0.7, 0.9], "old": [0.6, 0.7]})
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['young', 'old']
    """
    ax = axes_for(ax)
    _dots(ax, _columns(values, by), color, 0.45)
    return ax


@rc_context()
def plot_paired(
    values: Any, *, by: str = "state", ax: Axes | None = None, color: Any = None
) -> Axes:
    """Draw each subject as a line across the states, and each state's mean as a bar.

    ``values`` is a dictionary from state to values in the same order of subjects, or a DataArray
    with the dimension ``by``. NaN leaves a subject out of a state.

    Examples
    --------
    >>> from nlcorr.display import plot_paired
    >>> ax = plot_paired({"rest": [0.2, 0.1, 0.3], "exercise": [0.1, 0.1, 0.2]})
    >>> ax.lines[0].get_ydata()
    array([0.2, 0.1])
    """
    columns = _columns(values, by)
    rows = [np.asarray(one, dtype=float).ravel() for one in columns.values()]
    if len({row.size for row in rows}) > 1:
        raise InputError(
            f"The states hold {[row.size for row in rows]} values; each needs one for every "
            "subject (NaN if it is missing)."
        )
    ax = axes_for(ax)
    for subject in np.transpose(rows):
        (seen,) = np.nonzero(np.isfinite(subject))
        ax.plot(seen, subject[seen], color=GREY, lw=0.7, alpha=0.55)
    _dots(ax, columns, color, 0)
    return ax


@rc_context()
def plot_effects(
    effects: Mapping[str, Any],
    *,
    name: str = "effect_size",
    ax: Axes | None = None,
    color: Any = None,
) -> Axes:
    """Draw estimates with their intervals, one row a label, beside the line of no effect.

    Each value of ``effects`` is ``(estimate, low, high)``, or a result of
    :func:`nlcorr.studies.compare_groups` or ``compare_paired``, from which ``name``
    (``"effect_size"``, ``"difference"`` or ``"auc"``) is taken. A dictionary of these puts several
    estimates in a row, told apart in the legend.

    Examples
    --------
    >>> from nlcorr.display import plot_effects
    >>> from nlcorr.studies import compare_groups
    >>> found = compare_groups([5, 6, 7, 9], [2, 3, 4, 5.5])
    >>> plot_effects({"ours": found, "theirs": (0.8, 0.6, 0.9)}, name="auc").get_xlabel()
    'AUC'
    """
    rows = {label: parts(one) for label, one in effects.items()}
    kinds = dict.fromkeys(kind for row in rows.values() for kind in row)
    most = max(map(len, rows.values()), default=1)
    ax = axes_for(ax, 1.1 + len(rows) * (0.2 + 0.1 * most))
    for kind, _, tint, marker in styled(kinds, color):
        label = kind
        for at, row in enumerate(rows.values()):
            if (one := row.get(kind)) is None:
                continue
            if isinstance(one, xr.Dataset):
                one = [one[name + end].item() for end in ("", "_low", "_high")]
            y = at + (list(row).index(kind) - (len(row) - 1) / 2) * 0.7 / most
            ax.hlines(y, one[1], one[2], color=tint, lw=1.5)
            ax.plot(one[0], y, marker, color=tint, ms=5.5, label=label)
            label = ""
    ax.axvline(0.5 if name == "auc" else 0, color=GREY, lw=0.8, zorder=0)
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.set_xlabel("AUC" if name == "auc" else name.replace("_", " ").capitalize())
    if any(kinds):
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    return ax
