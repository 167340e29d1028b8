"""The wavelet-transform modulus maxima method."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import Floats, Ints, number_between, whole_number, whole_numbers
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.multifractal._moments import (
    DEFAULT_ORDERS,
    from_logs,
    log_power_means,
    moment_orders,
    without_flat,
)

_FINEST = 2  # A narrower wavelet is not resolved by the sampling.
_REACH = 5  # A wavelet of scale a feels the ends of the series from this many times a away.
_LENGTH_PER_SCALE = 20
_STEPS_PER_OCTAVE = 3
_ROUNDING = 1e-12


def wtmm(
    x: Any,
    *,
    q: ArrayLike = DEFAULT_ORDERS,
    scales: ArrayLike | None = None,
    order: int = 3,
    flat_tolerance: float = 1e-5,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Compute the partition function of the wavelet-transform modulus maxima.

    With :math:`\psi` a derivative of a Gaussian, the transform at scale :math:`a` is

    .. math:: T(t, a) = \frac{1}{a} \sum_s x_s\, \psi\left(\frac{s - t}{a}\right).

    The peaks of :math:`|T|` along :math:`t` join across scales into lines. Each line
    :math:`\ell` that reaches scale :math:`a` contributes the largest modulus it has had so far:

    .. math::

        Z_q(a) = \sum_\ell \Bigl(\sup_{a' \le a} |T(t_\ell(a'), a')|\Bigr)^q \sim a^{\tau(q)}.

    Parameters
    ----------
    x : array_like or xarray.DataArray
        A path, with positive Hölder exponents. For a stationary noise or a heartbeat record, pass
        the running sum. The series is scaled to unit variance, so :math:`Z` has no unit.
    q : array_like
        The orders of the moments.
    scales : array_like of int, optional
        The standard deviations of the Gaussian, in samples, from 2 to a twentieth of the length.
        A wavelet spans about eight times its scale. By default, three an octave from 8 to
        1/128 of the length.
    order : int
        Which derivative to use, from 2 to 6. Polynomial trends of lower degree are ignored.
    flat_tolerance : float
        A peak below this fraction of the median peak is taken to lie in a flat stretch.
    dim : str, optional
        The time dimension, by default the last. Other dimensions are a batch.
    nan_policy : {"raise", "omit"}
        With ``"omit"``, the values on either side of each NaN are joined.

    Returns
    -------
    xarray.DataArray
        ``Z`` over ``q`` and ``scale``. Peaks within :math:`5a` of an end are not used, and the sum
        is scaled up to the full length. Pass it to :func:`mass_exponents`.

    Warns
    -----
    ReliabilityWarning
        If flat stretches had to be left out of the moments with :math:`q \le 0`, or if the typical
        peak shrinks with scale, as it does for a noise.

    Examples
    --------
    >>> import nlcorr
    >>> x = nlcorr.lognormal_cascade(14, 0.05, rng=0)
    >>> nlcorr.mass_exponents(nlcorr.wtmm(x, q=[0, 2])).values.round(1)
    array([-1. , -0.5])
    """
    orders = moment_orders(q)
    order = whole_number(order, "order", minimum=2)
    number_between(order, "order", 2, 6, closed=True)
    tolerance = number_between(flat_tolerance, "flat_tolerance", 0, 0.1, closed=True)
    shortest = 2048 if scales is None else 2
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=shortest)
    if scales is None:
        length = series.usable_length()
        series.rules.check_length(length)
        scales = np.round(_ladder(8, length // 128))
    sizes = whole_numbers(scales, "scales", minimum=_FINEST)

    def partition(values: Floats) -> Floats:
        values = without_gaps(values)
        if sizes.max() * _LENGTH_PER_SCALE > values.size:
            raise InputError(
                f"scales reaches {sizes.max()}, but the series has {values.size} usable values; "
                f"a scale must be at most {values.size // _LENGTH_PER_SCALE}."
            )
        found = dict(_line_heights(values / values.std(), sizes, order))
        heights = [found[size] for size in sizes.tolist()]
        if orders.min() <= 0:
            floors = np.full(sizes.size, _ROUNDING)
            heights = without_flat(heights, sizes, tolerance, floors, "stretches")
        lines = np.array([group.size for group in heights]) / (1 - 2 * _REACH * sizes / values.size)
        return from_logs(np.log(lines) + orders[:, None] * log_power_means(heights, orders))

    attrs = {"order": order, "flat_tolerance": tolerance, "nan_policy": nan_policy}
    return series.map(partition, {"q": orders, "scale": sizes}, name="Z", attrs=attrs)


def _ladder(low: int, high: int) -> Floats:
    """Return scales from ``low`` to ``high``, close enough for a line to be followed."""
    return np.geomspace(low, high, math.ceil(_STEPS_PER_OCTAVE * math.log2(high / low)) + 1)


def _line_heights(values: Floats, scales: Ints, order: int) -> Iterator[tuple[int, Floats]]:
    """Follow the lines of maxima upwards, yielding the supremum of each at the given scales."""
    n = values.size
    # The transform is periodic. Taking out the chord, which no wavelet sees, closes the jump.
    spectrum = np.fft.rfft(values - np.linspace(values[0], values[-1], n))
    frequency = 2 * np.pi * np.fft.rfftfreq(n)
    wanted = sorted(scales.tolist())
    rungs = [float(_FINEST)]
    for low, high in zip([_FINEST, *wanted], wanted, strict=False):
        rungs.extend(_ladder(low, high)[1:])

    lines = {sign: (np.empty(0, dtype=np.int64), np.empty(0)) for sign in (1, -1)}
    typical = []
    for scale in rungs:
        u = scale * frequency[: np.searchsorted(frequency, 12 / scale)]  # Zero beyond.
        transform = np.fft.irfft(spectrum[: u.size] * (1j * u) ** order * np.exp(-(u**2) / 2), n)
        peaks = []
        for sign, (below, suprema) in lines.items():  # A line never changes sign.
            t = sign * transform
            at = 1 + np.flatnonzero((t[1:-1] > t[:-2]) & (t[1:-1] >= t[2:]) & (t[1:-1] > 0))
            at = at[(at >= _REACH * scale) & (at < n - _REACH * scale)]
            peaks.append(t[at])
            inherited = suprema[_nearest(below, at)] if below.size else 0
            lines[sign] = at, np.maximum(t[at], inherited)
        if scale in wanted:
            moduli = np.concatenate(peaks)
            if not (moduli > _ROUNDING).any():
                raise InputError(
                    f"The wavelet transform has no peak at scale {scale:g}; "
                    "the series must be rough at every scale."
                )
            typical.append((scale, np.median(moduli[moduli > _ROUNDING])))
            yield int(scale), np.concatenate([suprema for _, suprema in lines.values()])
    (finest, first), (coarsest, last) = typical[0], typical[-1]
    if coarsest >= 2 * finest and last < first:
        warnings.warn(
            "The wavelet peaks shrink with scale, as they do for a noise, so the modulus maxima "
            "cannot measure this series. Pass its running sum.",
            ReliabilityWarning,
            stacklevel=2,
        )


def _nearest(sorted_positions: Ints, positions: Ints) -> Ints:
    """Return the index of the entry of ``sorted_positions`` closest to each of ``positions``."""
    return np.searchsorted((sorted_positions[1:] + sorted_positions[:-1]) / 2, positions)
