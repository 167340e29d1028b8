"""What the plot functions share: their axes, and how a result splits into labelled parts."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from nlcorr.display.style import COLORS, CYCLE, shades, subplots
from nlcorr.errors import InputError

MARKERS = "os^Dv<"
REPEATS = ("record", "subject", "surrogate", "run", "window")
"""Dimensions that hold repeats of one thing, and are summarised and not told apart."""


def axes_for(ax: Axes | None, height: float = 3.2) -> Axes:
    """Return ``ax``, or new axes in the book's style, which the caller's ``rc_context`` undoes."""
    if ax is not None:
        return ax
    figure, new = subplots(height=height)
    new._repr_png_ = figure._repr_png_  # type: ignore[attr-defined]  # A cell may end with it.
    return new


def parts(result: Any, along: str | None = None, label: str = "") -> dict[str, Any]:
    """Split a result by label: a dictionary's keys, or its one dimension besides ``along``."""
    if isinstance(result, Mapping) and not isinstance(result, xr.Dataset):
        return {str(key): value for key, value in result.items()}
    if along is None or not isinstance(result, xr.DataArray | xr.Dataset):
        return {label: result}
    others = [str(dim) for dim in result.dims if dim != along and dim not in REPEATS]
    if len(others) > 1:
        raise InputError(f"The result varies over {others}; select from all but one of them.")
    if not others:
        return {label: result}
    (dim,) = others
    return {
        key if isinstance(key, str) else f"{dim} = {key:g}": result.isel({dim: i})
        for i, key in enumerate(result[dim].values.tolist())
    }


def colors_for(labels: Mapping[str, Any], color: Any = None) -> list[Any]:
    """One colour a label: the one given, the book's own for that word, or the next unused."""
    if color is not None:
        return list(color) if isinstance(color, list) else [color] * len(labels)
    if len(labels) > 2 and all(" = " in label for label in labels):
        return shades(len(labels))
    known = [COLORS.get(label) or COLORS.get(label.lower().rstrip("s")) for label in labels]
    spare = cycle([c for c in CYCLE if c not in known] or CYCLE)
    return [c if c and c not in known[:i] else next(spare) for i, c in enumerate(known)]


def styled(named: Mapping[str, Any], color: Any = None) -> Iterator[tuple[str, Any, Any, str]]:
    """Go through labelled parts, giving each one's label, itself, its colour and its marker."""
    return zip(named, named.values(), colors_for(named, color), cycle(MARKERS))


def needs(result: Any, names: tuple[str, ...], source: str) -> None:
    """Refuse anything that lacks these variables or coordinates."""
    labelled = isinstance(result, xr.DataArray | xr.Dataset)
    present = {*result.coords, *getattr(result, "data_vars", ())} if labelled else set()
    if missing := [name for name in names if name not in present]:
        raise InputError(
            f"The {type(result).__name__} has no {missing[0]!r}; pass a result of {source}."
        )


def finite(values: Any) -> Any:
    flat = np.asarray(values, dtype=float).ravel()
    return flat[np.isfinite(flat)]


def add_legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend()


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    """Name the axes, and add a legend if anything has a label."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    add_legend(ax)
    return ax
