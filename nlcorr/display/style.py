"""The one look of every figure: size, type, and colours that survive colour blindness."""

from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from PIL import Image

# The Okabe-Ito palette, without its yellow.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#767676"
BLACK = "#1A1A1A"

CYCLE = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)
COLORS = {
    **dict.fromkeys(("data", "original", "healthy", "young", "rest", "light"), BLUE),
    **dict.fromkeys(("magnitude", "heart failure", "exercise", "REM"), RED),
    **dict.fromkeys(("sign", "old", "deep"), GREEN),
    **dict.fromkeys(("surrogate", "wake"), ORANGE),
    **dict.fromkeys(("theory", "paper"), BLACK),
    "floor": GREY,
}

WIDTH = 7.0  # inches
DPI = 160
STYLE: dict[Any, Any] = {
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.prop_cycle": cycler(color=CYCLE),
    "axes.axisbelow": True,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "figure.facecolor": "white",  # A white card reads the same on a light or a dark page.
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.08,
    "image.cmap": "cividis",
}


class _PageFigure(Figure):
    """A figure that a notebook shows when it is the last value of a cell, without pyplot."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return render(self), {"width": 700}


def subplots(
    nrows: int = 1, ncols: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Return a page-wide figure and its axes, as ``matplotlib.pyplot.subplots`` does.

    ``height`` is in inches. This switches Matplotlib to the book's style; call it inside
    ``matplotlib.rc_context()`` to leave your own settings alone, as the ``plot_`` functions do.

    Examples
    --------
    >>> from nlcorr.display import subplots
    >>> fig, (left, right) = subplots(1, 2, height=3)
    >>> fig.get_size_inches()
    array([7., 3.])
    """
    mpl.rcParams.update(STYLE)
    figure = _PageFigure(figsize=(WIDTH, height or 1.2 + 2 * nrows), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    return figure, figure.subplots(nrows, ncols, **options)


def shades(count: int) -> list[Any]:
    """Return ``count`` colours from dark to light, for curves along an ordered parameter.

    Examples
    --------
    >>> from nlcorr.display import shades
    >>> len(shades(4))
    4
    """
    return [tuple(color) for color in mpl.colormaps["viridis"](np.linspace(0, 0.82, count))]


def mark_simulated(ax: Axes) -> None:
    """Write "simulated" above the top right corner of ``ax``.

    Examples
    --------
    >>> from nlcorr.display import mark_simulated, subplots
    >>> fig, ax = subplots()
    >>> mark_simulated(ax)
    >>> ax.get_title("right")
    'simulated'
    """
    ax.set_title("simulated", loc="right", size=9, style="italic", weight="normal", color="#555555")


def figure_of(drawn: Any) -> Figure:
    """Return the figure itself, or the one that holds these axes."""
    return drawn if isinstance(drawn, Figure) else np.ravel(drawn)[0].figure.figure


def render(figure: Figure | Axes, *, kind: str = "png", **options: Any) -> bytes:
    """Draw ``figure`` and return it as an image file of the given kind."""
    figure = figure_of(figure)
    _plain_log_ticks(figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    buffer = BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(buffer, kind, **options)
    return buffer.getvalue()


def _plain_log_ticks(figure: Figure) -> None:
    """Label log axes 0.1, 1, 10: easier to read than powers, and much quicker to draw."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if not isinstance(axis.get_major_formatter(), ticker.LogFormatterSciNotation):
            continue
        if axis.get_scale() != "log":
            continue
        low, high = sorted(axis.get_view_interval())
        axis.set_minor_locator(ticker.NullLocator())
        if high / low < 60 and isinstance(axis.get_major_locator(), ticker.LogLocator):
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        if high / low < 60 or (low > 1e-5 and high < 1e5):
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
