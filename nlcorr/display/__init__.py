"""Presentation: the book's style, figures, widgets and verdicts, and the HTML report.

Showing anything in a notebook needs the ``notebook`` extra.
"""

# ruff: noqa: F401
from nlcorr.display.claims import Claim, verdicts
from nlcorr.display.output import show, table
from nlcorr.display.plots.curves import (
    plot_curves,
    plot_fluctuation,
    plot_law,
    plot_null,
    plot_singularity_spectrum,
)
from nlcorr.display.plots.series import plot_record, plot_spectrum, plot_words
from nlcorr.display.plots.subjects import plot_effects, plot_groups, plot_paired
from nlcorr.display.style import (
    BLACK,
    BLUE,
    COLORS,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    mark_simulated,
    shades,
    subplots,
)
from nlcorr.display.widgets import Slider, explore, upload

# Every colour, class and function imported above is public.
__all__ = [name for name in dir() if name.isupper() or callable(globals()[name])]
