"""A series, its spectrum and its words."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rc_context
from matplotlib.axes import Axes

from nlcorr.display.plots._common import axes_for, finish, needs, parts, styled
from nlcorr.display.style import RED
from nlcorr.errors import InputError
from nlcorr.methods.common.series import Series


@rc_context()
def plot_record(record: Any, *, ax: Axes | None = None, color: Any = None, **line: Any) -> Axes:
    """Draw a record or any series, or a dictionary of them.

    A record with a ``time`` in seconds is drawn against that, and anything else against position.
    If it comes from :func:`nlcorr.clean`, crosses mark the removed intervals; those far off the
    scale are drawn at its edge. Other keywords go to ``Axes.plot``.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display import plot_record
    >>> plot_record(nlcorr.clean(nlcorr.example_rr())).get_xlabel()
    'Time (min)'
    """
    ax = axes_for(ax, 2.6)
    records = parts(record, label=line.pop("label", ""))
    rows = [one["rr"] if isinstance(one, xr.Dataset) else one for one in records.values()]
    hearts = all(getattr(row, "name", None) == "rr" for row in rows)
    timed = hearts and all("time" in getattr(row, "coords", ()) for row in rows)
    longest = max(float(row["time"][-1]) for row in rows) if timed else 0
    seconds, unit = (3600, "h") if longest > 3 * 3600 else (60, "min")
    seconds, unit = (seconds, unit) if longest > 240 else (1, "s")
    for (label, one, tint, _), row in zip(styled(records, color), rows, strict=True):
        y = np.asarray(row, dtype=float)
        if y.ndim != 1:
            raise InputError(f"The series has shape {y.shape}; pass one, or a dictionary of them.")
        x = row["time"].values / seconds if timed else np.arange(y.size)
        ax.plot(x, y, **{"lw": 0.6 if y.size > 400 else 1, "color": tint, "label": label, **line})
        if isinstance(one, xr.Dataset) and "rr_recorded" in one and np.isfinite(y).any():
            recorded = one["rr_recorded"].values
            removed = np.isnan(y) & np.isfinite(recorded)
            shown = np.clip(recorded[removed], 0.6 * np.nanmin(y), 1.3 * np.nanmax(y))
            if removed.any():
                ax.plot(x[removed], shown, "x", color=RED, ms=3.5, mew=0.8, label="removed")
    ax.set_xlabel(f"Time ({unit})" if timed else "Beat" if hearts else "Step")
    ax.set_ylabel("RR interval (s)" if hearts else "Value")
    if ax.get_legend_handles_labels()[0]:
        low, high = ax.get_ylim()
        if ax.get_autoscaley_on():
            ax.set_ylim(low, high + 0.18 * (high - low), auto=None)
        ax.legend(loc="upper right", ncols=3, borderaxespad=0)
    return ax


@rc_context()
def plot_spectrum(series: Any, *, ax: Axes | None = None, color: Any = None) -> Axes:
    r"""Draw the power spectrum of a series, or of a dictionary of them, on log-log axes.

    The one-sided periodogram :math:`2|\hat x_k|^2 / N` is averaged in bands of equal width in
    :math:`\log f`, so white noise of unit variance lies at 2.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display import plot_spectrum
    >>> rr = nlcorr.example_rr()
    >>> len(plot_spectrum({"heart": rr, "shuffled": nlcorr.shuffle(rr, rng=0)}).lines)
    2
    """
    ax, named = axes_for(ax), parts(series)
    for i, (label, one, tint, _) in enumerate(styled(named, color)):
        x = np.atleast_2d(np.asarray(Series.parse(one, min_length=4).data, dtype=float))
        n = x.shape[-1]
        power = (2 * np.abs(np.fft.rfft(x)[..., 1:]) ** 2 / n).reshape(-1, n // 2).mean(axis=0)
        starts = np.unique(np.geomspace(1, n // 2, 40, endpoint=False).astype(np.intp)) - 1
        widths = np.diff(starts, append=n // 2)
        frequency = (starts + (widths + 1) / 2) / n
        style = "--" if i % 2 else "-"  # A surrogate's spectrum would hide the data's.
        ax.loglog(frequency, np.add.reduceat(power, starts) / widths, style, c=tint, label=label)
    return finish(ax, "Frequency (cycles per step)", "Power")


@rc_context()
def plot_words(counts: xr.DataArray, *, ax: Axes | None = None, color: Any = None) -> Axes:
    """Draw the share of each word in a result of :func:`nlcorr.word_histogram`.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display import plot_words
    >>> len(plot_words(nlcorr.word_histogram(nlcorr.example_rr(), alpha=0.05)).patches)
    64
    """
    needs(counts, ("word",), "word_histogram")
    if counts.size != counts.sizes["word"]:
        raise InputError(f"The counts vary over {counts.dims}; select one histogram.")
    ax, words = axes_for(ax, 2.6), counts["word"].values
    ax.bar(np.arange(words.size), counts.values.ravel() / counts.values.sum(), color=color)
    ticks = np.unique(np.linspace(0, words.size - 1, 4).round().astype(np.intp))
    ax.set_xticks(ticks, words[ticks])
    ax.set(xlabel="Word", ylabel="Share of words")
    return ax
