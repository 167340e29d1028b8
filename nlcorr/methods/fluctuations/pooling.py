"""DFA of a series that comes in pieces, with no window crossing from one piece to the next."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import Floats, Ints, one_of, whole_number
from nlcorr.methods.common.series import Dim, Series
from nlcorr.methods.fluctuations.dfa import Windows, fluctuation_of, with_magnitude_and_sign
from nlcorr.methods.fluctuations.scaling import choose_scales

__all__ = ["pooled_dfa", "pooled_magnitude_sign_dfa"]


def pooled_dfa(
    x: Any,
    *,
    scales: Any = None,
    order: int = 2,
    windows: Windows = "both",
    min_run: int = 1,
    dim: Dim = None,
) -> xr.Dataset:
    r"""DFA pooled over the unbroken runs between NaN, so that no window crosses a gap.

    A run of :math:`N_r` values holds :math:`k_r = \lfloor N_r / n \rfloor` windows of scale
    :math:`n`, and every window of every run has the same weight:

    .. math:: F^2(n) = \frac{\sum_r k_r F_r^2(n)}{\sum_r k_r}

    Here :math:`F_r` is the :func:`dfa` of run :math:`r`. Only long runs reach the large scales.
    If the short ones differ from them, that tilts the slope, which ``min_run`` prevents.

    Parameters
    ----------
    x
        A series, or a batch of them, with NaN for each value that is to be left out.
    scales
        Window sizes. By default those that :func:`dfa` would choose for the longest run. A Dask
        array needs them given.
    order
        Degree of the polynomial, at least 1, so that the level of each run does not matter.
    windows
        ``"forward"`` lays windows from the start of each run; ``"both"`` also from its end.
    min_run
        Leave out runs of fewer values than this. At the largest scale (plus one, where increments
        are taken) every scale is measured on the same runs.
    dim
        The time dimension, by default the last.

    Returns
    -------
    xarray.Dataset
        Over ``scale``: ``fluctuation``, and ``n_windows``, which is :math:`\sum_r k_r`. Windows
        laid from the end reuse the same values and are not counted again. At a scale longer than
        every run the count is 0 and the fluctuation NaN, with a :class:`ReliabilityWarning`.

    Examples
    --------
    >>> import numpy as np
    >>> import nlcorr
    >>> rr = nlcorr.example_rr().values
    >>> rr[[100, 400]] = np.nan
    >>> pooled = nlcorr.pooled_dfa(rr[:1000], scales=[16, 64, 256])
    >>> pooled.n_windows.values
    array([61, 14,  3])
    """
    return _pool(x, lambda values: {"The series": values}, {}, scales, order, windows, min_run, dim)


def pooled_magnitude_sign_dfa(
    y: Any,
    *,
    scales: Any = None,
    order: int = 2,
    windows: Windows = "both",
    min_run: int = 1,
    dim: Dim = None,
) -> xr.Dataset:
    r"""Pool :func:`magnitude_sign_dfa` over the unbroken runs between NaN.

    With :math:`x_i = y_{i+1} - y_i` taken inside each run, :func:`pooled_dfa` is applied to

    .. math:: y_k, \qquad \sum_{i \le k} \left(|x_i| - \overline{|x|}\right), \qquad
        \sum_{i \le k} \left(\operatorname{sgn} x_i - \overline{\operatorname{sgn} x}\right)

    The means are over all runs; from order 2 up they make no difference. The options and result
    are those of :func:`pooled_dfa`, with the further dimension ``series`` (``original``,
    ``magnitude``, ``sign``). Uncorrelated increments give a slope of 1.5.

    Examples
    --------
    >>> import numpy as np
    >>> import nlcorr
    >>> walk = nlcorr.fgn(2**16, 0.5, rng=0).values.cumsum()
    >>> walk[::500] = np.nan
    >>> pooled = nlcorr.pooled_magnitude_sign_dfa(walk, scales=[16, 32, 64, 128])
    >>> nlcorr.scaling_exponent(pooled.fluctuation).alpha.values.round(1)
    array([1.5, 1.5, 1.5])
    """
    axes = {"series": ["original", "magnitude", "sign"]}
    return _pool(y, with_magnitude_and_sign, axes, scales, order, windows, min_run, dim)


def unbroken_runs(values: Floats) -> tuple[Ints, Ints]:
    """Return where each run of values without a NaN starts, and its length."""
    edges = np.flatnonzero(np.diff(~np.isnan(values), prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def windows_within_runs(values: Floats, size: int, windows: str = "both") -> Floats:
    """Cut each run into windows, one a row: all the forward ones, then those from the ends."""
    starts, lengths = unbroken_runs(values)
    counts, spare = np.divmod(lengths, int(size))  # An int64 would not count in a browser.
    place_in_run = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    firsts = np.repeat(starts, counts) + size * place_in_run
    if windows == "both":
        firsts = np.concatenate((firsts, firsts + np.repeat(spare, counts)))
    return values[firsts[:, np.newaxis] + np.arange(size)]


def _pool(
    x: Any,
    derive: Callable[[Floats], dict[str, Floats]],
    axes: dict[str, Any],
    scales: Any,
    order: int,
    windows: str,
    min_run: int,
    dim: Dim,
) -> xr.Dataset:
    """Pool the DFA of each named series that ``derive`` makes from one series of ``x``."""
    series = Series.parse(x, dim=dim, nan_policy="omit")
    order = whole_number(order, "order", minimum=1)
    one_of(windows, "windows", ("both", "forward"))
    min_run = whole_number(min_run, "min_run")
    scales = choose_scales(scales, order, _longest_run(series) if scales is None else series.length)

    def curve(values: Floats, name: str) -> tuple[Floats, Ints]:
        counts = (unbroken_runs(values)[1] // scales[:, np.newaxis]).sum(axis=1)
        fluctuation = np.full(scales.size, np.nan)
        for index in np.flatnonzero(counts):
            # Laid end to end, the windows are the ones that plain DFA finds at this scale.
            joined = windows_within_runs(values, scales[index], windows).ravel()
            (fluctuation[index],) = fluctuation_of(joined, scales[[index]], order, "forward", name)
        return fluctuation, counts

    def measure(values: Floats) -> tuple[Any, Any]:
        parts = derive(_without_short_runs(values, min_run))
        curves, counts = zip(*(curve(part, name) for name, part in parts.items()), strict=True)
        if (empty := np.min(counts, axis=0) == 0).any():
            warnings.warn(
                f"The longest unbroken run has {unbroken_runs(values)[1].max()} values, too few "
                f"for a window of scale {scales[empty].min()} or more; F there is NaN.",
                ReliabilityWarning,
                stacklevel=2,
            )
        return curves, counts

    axes = {**axes, "scale": scales}
    attrs = {"order": order, "windows": windows, "min_run": min_run}
    outputs = {"fluctuation": tuple(axes), "n_windows": tuple(axes)}
    result = series.map_many(measure, outputs, axes, attrs=attrs)
    return result.assign(n_windows=result["n_windows"].astype(np.int64))


def _without_short_runs(values: Floats, min_run: int) -> Floats:
    _, lengths = unbroken_runs(values)
    if lengths.max() < min_run:
        raise InputError(
            f"min_run is {min_run} and the longest unbroken run has {lengths.max()} values; "
            "at least one run must be long enough."
        )
    kept = values.copy()
    kept[np.flatnonzero(~np.isnan(values))[np.repeat(lengths < min_run, lengths)]] = np.nan
    return kept


def _longest_run(series: Series) -> int:
    """Return the length of run that every series of the batch can supply."""
    if not isinstance(series.data, np.ndarray):
        raise InputError("The runs of a lazy array are not known in advance; pass scales.")
    rows = series.data.reshape(-1, series.length)
    return min(int(unbroken_runs(row)[1].max(initial=0)) for row in rows)
