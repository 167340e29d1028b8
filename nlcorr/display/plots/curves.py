"""Curves over lag, scale or order, and a statistic among its surrogates."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rc_context
from matplotlib.axes import Axes

from nlcorr.display.plots._common import REPEATS, axes_for, finish, finite, needs, parts, styled
from nlcorr.display.style import BLACK, COLORS, GREY
from nlcorr.errors import InputError
from nlcorr.methods import theory
from nlcorr.methods.common.checks import one_of
from nlcorr.methods.fluctuations.scaling import scaling_exponent

_BAND: dict[str, Any] = {"alpha": 0.18, "lw": 0}
_NAMES = {
    "lag": "Lag ℓ",
    "scale": "Scale n",
    "q": "Order q",
    "acf": "Autocorrelation",
    "delta": "Index Δ",
    "delta_c": "Gap from the law, δC",
    "tau": "τ(q)",
}


def _title(name: Any) -> str:
    return _NAMES.get(name) or str(name or "value").replace("_", " ").capitalize()


@rc_context()
def plot_curves(
    curves: Any,
    *,
    x: str | None = None,
    band: str | None = "quartiles",
    ax: Axes | None = None,
    color: Any = None,
    **line: Any,
) -> Axes:
    """Draw a DataArray, or a dictionary of them, along the dimension ``x`` (default: the last).

    One further dimension gives a curve for each of its labels. Repeats (a dimension ``record``,
    ``subject``, ``surrogate``, ``run`` or ``window``) are averaged, inside a ``band`` of their
    ``"quartiles"``, one ``"sd"``, or 1.96 standard errors (``"ci"``); None draws no band.
    Other keywords go to ``Axes.plot``.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display import plot_curves
    >>> plot_curves(nlcorr.nonlinearity_index(nlcorr.example_rr()).delta_c).get_xlabel()
    'Lag ℓ'
    """
    if band is not None:
        one_of(band, "band", ("quartiles", "sd", "ci"))
    first = next(iter(parts(curves).values()))
    if not isinstance(first, xr.DataArray) or not first.ndim:
        raise InputError(f"Got a {type(first).__name__}; pass a DataArray with a dimension.")
    x = x or str(next((d for d in first.dims[::-1] if d not in REPEATS), first.dims[-1]))
    ax, named = axes_for(ax), parts(curves, x, line.pop("label", ""))
    for label, one, tint, marker in styled(named, color):
        if x not in one.dims:
            raise InputError(f"x is {x!r}; it must be one of the dimensions {one.dims}.")
        repeats = [dim for dim in one.dims if dim != x]
        one = one.dropna(x, how="all")
        middle = one.mean(repeats)
        if repeats and band == "quartiles":
            ax.fill_between(one[x], *one.quantile([0.25, 0.75], repeats), color=tint, **_BAND)
        elif repeats and band:
            half = one.std(repeats, ddof=1)
            if band == "ci":
                half = 1.96 * half / np.sqrt(one.count(repeats))
            ax.fill_between(one[x], middle - half, middle + half, color=tint, **_BAND)
        style = {"color": tint, "label": label, "marker": marker if middle.size <= 45 else ""}
        ax.plot(one[x], middle, **{**style, "markersize": 3.5, **line})
    if x == "lag":
        ax.axhline(0, color=GREY, lw=0.8, zorder=0)
    if x == "lag" and ax.get_xscale() == "linear":
        ax.locator_params("x", integer=True)
    return finish(ax, _title(x), _title(first.name))


@rc_context()
def plot_fluctuation(
    fluctuation: Any,
    *,
    fit_range: Any = None,
    relative: float = 0,
    ax: Axes | None = None,
    color: Any = None,
) -> Axes:
    r"""Draw :math:`F(n)` on log-log axes, with a fitted line over each ``fit_range``.

    ``fluctuation`` is a result of :func:`nlcorr.dfa` or its relatives, or a dictionary of them.
    Repeats are averaged in :math:`\log F`. ``fit_range`` is one ``(low, high)`` or a list, and the
    slopes go into the legend. With ``relative=1.5`` the curves are divided by :math:`n^{1.5}`, so
    that small departures from that slope show; the legend still gives :math:`\alpha`.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display import plot_fluctuation
    >>> F = nlcorr.dfa(nlcorr.fgn(2**14, 0.5, rng=0).cumsum())
    >>> plot_fluctuation(F, fit_range=(16, 512)).get_legend().get_texts()[0].get_text()
    'α = 1.5...'
    """
    ax, named = axes_for(ax, 3.4), parts(fluctuation, "scale")
    ranges = [] if fit_range is None else np.reshape(fit_range, (-1, 2)).tolist()
    for label, one, tint, marker in styled(named, color):
        needs(one, ("scale",), "dfa")
        one = np.exp(np.log(one).mean([d for d in one.dims if d != "scale"])).dropna("scale")
        slopes = []
        for low, high in ranges:
            fit = scaling_exponent(one, fit_range=(low, high))
            ends, slope = np.array(fit.attrs["fit_range"]), fit["alpha"].item()
            fitted = 10 ** fit["intercept"].item() * ends ** (slope - relative)
            ax.plot(ends, fitted, color=BLACK, lw=1.1, zorder=3)
            slopes.append(f"{slope:.2f}")
        if slopes:
            label = f"{label}: α = {', '.join(slopes)}" if label else f"α = {', '.join(slopes)}"
        scale = one["scale"].values.astype(float)
        ax.loglog(scale, one / scale**relative, marker, color=tint, ms=4, mew=0, label=label)
    return finish(ax, "Scale n", f"F(n) / n$^{{{relative:g}}}$" if relative else "F(n)")


@rc_context()
def plot_law(index: Any, *, ax: Axes | None = None, color: Any = None) -> Axes:
    r"""Draw :math:`C_{|x|}` against :math:`C_x`, one point a lag, over the linear Gaussian law.

    ``index`` is a result of :func:`nlcorr.nonlinearity_index`, or a dictionary of them.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display import plot_law
    >>> len(plot_law(nlcorr.nonlinearity_index(nlcorr.example_rr())).lines)
    2
    """
    ax, named, reach = axes_for(ax, 3.4), parts(index), [0.3]
    for label, one, tint, marker in styled(named, color):
        needs(one, ("acf", "magnitude_acf"), "nonlinearity_index")
        x, y = (part.values.ravel() for part in xr.broadcast(one["acf"], one["magnitude_acf"]))
        size, opacity = (5, 0.9) if x.size <= 100 else (2.8, 0.6)
        ax.plot(x, y, marker, color=tint, ms=size, alpha=opacity, mew=0, label=label)
        reach.append(1.15 * np.abs(finite(x)).max())
    c = np.linspace(-1, 1, 201) * min(max(reach), 1)
    ax.plot(c, theory.magnitude_acf(c), color=COLORS["theory"], lw=1.3, label="linear law")
    return finish(ax, "$C_x$", "$C_{|x|}$")


@rc_context()
def plot_null(
    test: xr.Dataset, *, log: bool = False, ax: Axes | None = None, color: Any = None
) -> Axes:
    """Draw a test's statistic over the histogram of its surrogates, and give :math:`p`.

    ``test`` is a result of :func:`nlcorr.nonlinearity_test`, :func:`nlcorr.surrogate_test` or
    :func:`nlcorr.robust_test`. Several nulls are drawn as outlines. ``log`` sets the axis.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display import plot_null
    >>> test = nlcorr.nonlinearity_test(nlcorr.example_rr(), n_surrogates=19, rng=0)
    >>> plot_null(test, log=True).get_legend().get_texts()[-1].get_text()
    'data, p = 0.05'
    """
    needs(test, ("null", "p_value"), "a surrogate test")
    name = "statistic" if "statistic" in test else "delta"
    values = finite(test["null"])
    if test[name].size != 1 or not values.size:
        raise InputError("Pass the test of one series, for which surrogates were made.")
    ax, nulls = axes_for(ax, 2.8), parts(test["null"], "surrogate", "surrogates")
    low, high = values.min(), values.max()
    edges = np.geomspace(low, high, 16) if log else np.histogram_bin_edges(values, 15)
    kind: Any = "stepfilled" if len(nulls) == 1 else "step"
    tallest = max(
        np.max(ax.hist(finite(one), list(edges), histtype=kind, color=c, lw=1.5, label=label)[0])
        for label, one, c, _ in styled(nulls, color)
    )
    label = f"data, p = {test['p_value'].item():.2g}"
    ax.axvline(test[name].item(), ymax=0.66, color=BLACK, lw=2, label=label)
    ax.set(xlabel=_title(name), ylabel="Surrogates", xscale="log" if log else "linear")
    ax.set_ylim(0, 1.55 * tallest)
    ax.locator_params("y", integer=True)
    ax.legend(loc="upper left", labelspacing=0.2)
    return ax


@rc_context()
def plot_singularity_spectrum(
    spectrum: Any, *, ax: Axes | None = None, color: Any = None, **line: Any
) -> Axes:
    """Draw :math:`D(h)` from :func:`nlcorr.singularity_spectrum`, or a dictionary of such results.

    Repeats are averaged. Other keywords go to ``Axes.plot``.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display import plot_singularity_spectrum
    >>> plot_singularity_spectrum(nlcorr.lognormal_spectrum(range(-3, 4), 0.1)).get_ylabel()
    'D(h)'
    """
    ax, named = axes_for(ax), parts(spectrum, "q", line.pop("label", ""))
    for label, one, tint, marker in styled(named, color):
        needs(one, ("holder", "dimension"), "singularity_spectrum")
        one = one[["holder", "dimension"]].mean([d for d in one["holder"].dims if d != "q"])
        style = {"color": tint, "label": label, "marker": marker if one.sizes["q"] <= 25 else ""}
        ax.plot(one["holder"], one["dimension"], **{**style, **line})
    return finish(ax, "Hölder exponent h", "D(h)")
