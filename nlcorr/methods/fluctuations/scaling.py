"""Choosing scales, and fitting a power law across them."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import Floats, Ints, real_array, whole_number, whole_numbers
from nlcorr.methods.common.series import Series
from nlcorr.methods.fluctuations.detrending import polynomial_basis


def log_scales(low: int, high: int, *, count: int = 40) -> Ints:
    r"""Whole-number scales from ``low`` to ``high``, evenly spaced in the logarithm.

    .. math:: n_k = \operatorname{round}\left[n_\mathrm{low}
        (n_\mathrm{high} / n_\mathrm{low})^{k / (K - 1)}\right]

    Scales that round to the same number appear once, so there may be fewer than ``count``.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.log_scales(8, 128, count=5)
    array([  8,  16,  32,  64, 128])
    """
    low = whole_number(low, "low")
    high = whole_number(high, "high", minimum=low)
    steps = np.linspace(0, 1, whole_number(count, "count", minimum=2))
    return np.unique(np.round(low * (high / low) ** steps).astype(np.int64))


def choose_scales(scales: Any, order: int, length: int) -> Ints:
    """Check the window sizes for a fit of degree ``order``, or choose them for ``length`` points.

    The default runs from 6 (or ``order + 2``) to an eighth of the length, a quarter if it is short.
    """
    smallest = order + 2
    if scales is None:
        low = max(6, smallest)
        if length < 8 * low:
            raise InputError(
                f"The series is too short: it has {length} usable values and the default scales "
                f"need at least {8 * low}."
            )
        return log_scales(low, max(length // 8, min(length // 4, 64)))
    scales = whole_numbers(scales, "scales", minimum=1)
    if scales.min() < smallest:
        raise InputError(
            f"scales holds {scales.min()}, where a polynomial of order {order} fits exactly; "
            f"the smallest possible scale is {smallest}."
        )
    check_scales_fit(scales, length)
    return scales


def check_scales_fit(scales: Ints, length: int) -> None:
    """Refuse a scale that is longer than the data."""
    if scales.max() > length:
        raise InputError(
            f"The series is too short for scale {scales.max()}: it has {length} usable values. "
            "Pass smaller scales, ideally up to a quarter of that."
        )


def scaling_exponent(
    fluctuation: xr.DataArray,
    *,
    fit_range: tuple[float, float] | None = None,
    dim: str = "scale",
) -> xr.Dataset:
    r"""Fit a power law by least squares on log-log axes.

    .. math:: \log_{10} F(n) = \alpha \log_{10} n + b

    Parameters
    ----------
    fluctuation
        Positive values over ``scale``, such as the result of :func:`dfa`. Any other dimensions
        are kept.
    fit_range
        The smallest and largest scale to use, both included. By default, all of them. An end
        more than a factor of two from the nearest scale inside gives a warning.
    dim
        The dimension to fit across.

    Returns
    -------
    xarray.Dataset
        ``alpha``, ``intercept`` (:math:`b`), ``r_squared`` and ``stderr``. The last is the
        textbook standard error of a slope, NaN for two scales. It measures how straight the line
        is, and understates the uncertainty of ``alpha`` because the points share their data.
        ``attrs["fit_range"]`` holds the first and last scale that were used.

    Examples
    --------
    >>> import nlcorr
    >>> walk = nlcorr.fgn(2**16, 0.5, rng=0).cumsum()
    >>> fit = nlcorr.scaling_exponent(nlcorr.dfa(walk), fit_range=(16, 1024))
    >>> print(f"{fit.alpha:.1f} {fit.r_squared:.2f}")
    1.5 1.00
    """
    if not isinstance(fluctuation, xr.DataArray) or dim not in fluctuation.indexes:
        raise InputError(
            f"Got a {type(fluctuation).__name__} with no {dim!r} axis; pass a DataArray with that "
            "coordinate, such as the result of dfa."
        )
    scales = real_array(fluctuation[dim].values, dim)
    bounds = _fit_bounds((-np.inf, np.inf) if fit_range is None else fit_range)
    inside = (scales >= bounds[0]) & (scales <= bounds[1])
    used = scales[inside]
    if np.unique(used).size < 2:
        raise InputError(
            f"fit_range {fit_range} holds {used.size} of the scales, which run from "
            f"{scales.min():g} to {scales.max():g}; a slope needs at least 2."
        )
    if used.min() <= 0:
        raise InputError(f"The fit includes {dim} {used.min():g}; a power law needs {dim} > 0.")
    if 0 < bounds[0] < used.min() / 2 or 2 * used.max() < bounds[1] < np.inf:
        warnings.warn(
            f"fit_range is {fit_range}, but the fit covers only {used.min():g} to {used.max():g}: "
            "no other scale in that range was measured.",
            ReliabilityWarning,
            stacklevel=2,
        )
    log_n = np.log10(used)
    centred = log_n - log_n.mean()

    def fit(values: Floats) -> tuple[float, ...]:
        if not (values > 0).all():
            bad = np.argmin(values > 0)
            raise InputError(
                f"The value at {dim} {used[bad]:g} is {values[bad]:g}; a power-law fit needs "
                "positive values. Choose a fit_range that leaves it out."
            )
        log_f = np.log10(values)
        spread = log_f - log_f.mean()
        slope = centred @ spread / (centred @ centred)
        misfit = np.sum((spread - slope * centred) ** 2)
        freedom = used.size - 2
        stderr = np.sqrt(misfit / freedom / (centred @ centred)) if freedom else np.nan
        r_squared = 1 - misfit / (spread @ spread) if spread.any() else 1.0
        return slope, log_f.mean() - slope * log_n.mean(), r_squared, stderr

    series = Series.parse(
        fluctuation.isel({dim: inside}),
        dim=dim,
        nan_policy="omit",  # So that `fit` names the scale at which a value is missing.
        min_length=1,
        allow_constant=True,
        name="The fluctuation function",
    )
    outputs = dict.fromkeys(("alpha", "intercept", "r_squared", "stderr"), ())
    fitted = {"fit_range": (float(used.min()), float(used.max())), "n_scales": int(used.size)}
    return series.map_many(fit, outputs, {}, attrs=fluctuation.attrs | fitted)


def uncorrelated_fluctuation(
    scales: Any, *, order: int = 2, increments: bool = True
) -> xr.DataArray:
    r"""The exact root of the expected :math:`F^2` of :func:`dfa`, when nothing is correlated.

    Within a window of :math:`n` points, the profile is :math:`S^k \varepsilon`, where :math:`S`
    takes a running sum and :math:`\varepsilon` is uncorrelated with unit variance. If :math:`P`
    projects on the polynomials that are fitted,

    .. math:: \langle F^2(n) \rangle = \frac{1}{n} \sum_{i,j} \left[(1 - P)\,S^k\right]_{ij}^2

    whatever the distribution of :math:`\varepsilon`.

    Parameters
    ----------
    scales
        Window sizes, each at least ``order + 2``.
    order
        Degree of the polynomial.
    increments
        ``True`` when the changes of the series are uncorrelated (:math:`k = 2`), which is also the
        convention of :func:`magnitude_sign_dfa`. ``False`` for white noise itself (:math:`k = 1`).

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.uncorrelated_fluctuation([4, 16, 64], order=1, increments=False).values.round(2)
    array([0.45, 1.02, 2.06])
    """
    # A walk's level tilts its profile, and only a fitted line takes the tilt off again.
    order = whole_number(order, "order", minimum=1 if increments else 0)
    scales = whole_numbers(scales, "scales", minimum=order + 2)

    def variance(n: int) -> float:
        fitted, response = polynomial_basis(n, order)[0][:, ::-1], np.eye(1, n)[0]
        for _ in range(2 if increments else 1):
            fitted, response = fitted.cumsum(axis=1), response.cumsum()
        return float(np.cumsum(response**2).sum() - np.sum(fitted**2)) / n

    return xr.DataArray(
        np.sqrt([variance(n) for n in scales.tolist()]),
        {"scale": scales},
        name="F",
        attrs={"order": order, "increments": increments},
    )


def uncorrelated_exponent(
    fit_range: tuple[float, float], *, scales: Any = None, order: int = 2, increments: bool = True
) -> float:
    r"""The DFA exponent that uncorrelated changes give over ``fit_range``.

    .. math:: \alpha_0 = \text{the slope of } \log \sqrt{\langle F^2(n) \rangle}
        \text{ against } \log n

    It tends to 1.5 (0.5 with ``increments=False``) only at large scales, so judge a short-scale
    exponent against this. ``scales`` are those that were measured, of which the ones in range are
    fitted; by default ``log_scales(*fit_range)``. The other options are those of
    :func:`uncorrelated_fluctuation`.

    Examples
    --------
    >>> import nlcorr
    >>> round(nlcorr.uncorrelated_exponent((6, 16)), 2)
    1.44
    >>> round(nlcorr.uncorrelated_exponent((4, 16), order=1, increments=False), 2)
    0.58
    """
    if scales is None:
        scales = log_scales(*_fit_bounds(fit_range))
    curve = uncorrelated_fluctuation(scales, order=order, increments=increments)
    return float(scaling_exponent(curve, fit_range=fit_range)["alpha"])


def _fit_bounds(fit_range: Any) -> list[Any]:
    bounds = real_array(fit_range, "fit_range")
    if bounds.shape != (2,) or not bounds[0] < bounds[1]:
        raise InputError(f"fit_range is {fit_range!r}; it must be (low, high) with low < high.")
    return list(bounds.tolist())
