"""Fluctuation analysis: plain, detrended (DFA), and of magnitudes and signs."""

from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints, one_of, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.fluctuations.detrending import Profile
from nlcorr.methods.fluctuations.scaling import check_scales_fit, choose_scales
from nlcorr.methods.signals.transforms import increments_of

Windows: TypeAlias = Literal["both", "forward"]


def dfa(
    x: Any,
    *,
    scales: Any = None,
    order: int = 2,
    windows: Windows = "both",
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Detrended fluctuation analysis: the fluctuation function :math:`F` over ``scale``.

    The profile :math:`Y` is cut into windows of :math:`n` points, and a least-squares polynomial
    :math:`P` is taken off each:

    .. math:: Y_k = \sum_{i \le k} (x_i - \bar x), \qquad
        F(n) = \sqrt{\langle (Y_k - P_k)^2 \rangle} \propto n^\alpha

    White noise has :math:`\alpha = 0.5` and a random walk 1.5. :math:`F` has the unit of ``x``.

    Parameters
    ----------
    x
        A series, or a batch of them.
    scales
        Window sizes, each at least ``order + 2``. By default up to 40 of them, log-spaced from 6
        to an eighth of the length (a quarter, up to 64, for a short series).
    order
        Degree of the polynomial. Trends in ``x`` of degree ``order - 1`` are removed.
    windows
        ``"forward"`` lays disjoint windows from the start and leaves a remainder unused;
        ``"both"`` lays a second set back from the end.
    dim
        The time dimension, by default the last.
    nan_policy
        ``"omit"`` joins the values on either side of each NaN. To keep windows from crossing
        gaps, see :func:`pooled_dfa`.

    References
    ----------
    Peng et al., Phys. Rev. E 49, 1685 (1994).

    Examples
    --------
    >>> import nlcorr
    >>> F = nlcorr.dfa(nlcorr.example_rr(), scales=[16, 64, 256])
    >>> F.values.round(2)
    array([0.07, 0.26, 0.67])
    """
    series = Series.parse(x, dim=dim, nan_policy=nan_policy)
    scales, order, attrs = _options(series, scales, order, windows)

    def curve(values: Floats) -> Floats:
        return fluctuation_of(without_gaps(values), scales, order, windows, "The series")

    return series.map(curve, {"scale": scales}, name="F", attrs=attrs)


def magnitude_sign_dfa(
    y: Any,
    *,
    scales: Any = None,
    order: int = 2,
    windows: Windows = "both",
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""DFA of a series, and of the magnitudes and the signs of its increments.

    With :math:`x_i = y_{i+1} - y_i`, :func:`dfa` is applied to three series:

    .. math:: y_k, \qquad \sum_{i \le k} \left(|x_i| - \overline{|x|}\right), \qquad
        \sum_{i \le k} \left(\operatorname{sgn} x_i - \overline{\operatorname{sgn} x}\right)

    The result is :math:`F` over ``series`` (``original``, ``magnitude``, ``sign``) and ``scale``.
    Because of the extra sum, uncorrelated increments give a slope of 1.5 for all three; subtract
    1 for the exponent of the increments themselves.

    The options are those of :func:`dfa`. Under ``nan_policy="omit"`` no increment spans a gap, and
    the surviving values and increments are each joined end to end.

    References
    ----------
    Ashkenazy et al., Physica A 323, 19 (2003), section 2.

    Examples
    --------
    >>> import nlcorr
    >>> F = nlcorr.magnitude_sign_dfa(nlcorr.fgn(2**16, 0.5, rng=0).cumsum())
    >>> nlcorr.scaling_exponent(F, fit_range=(16, 1024)).alpha.values.round(1)
    array([1.5, 1.5, 1.5])
    """
    series = Series.parse(y, dim=dim, nan_policy=nan_policy)
    scales, order, attrs = _options(series, scales, order, windows)

    def three_curves(values: Floats) -> list[Floats]:
        check_scales_fit(scales, without_gaps(np.diff(values)).size)
        return [
            fluctuation_of(without_gaps(part), scales, order, windows, name)
            for name, part in with_magnitude_and_sign(values).items()
        ]

    axes = {"series": ["original", "magnitude", "sign"], "scale": scales}
    return series.map(three_curves, axes, name="F", attrs=attrs)


def fluctuation_analysis(
    x: Any, *, scales: Any = None, dim: Dim = None, nan_policy: NanPolicy = "raise"
) -> xr.DataArray:
    r"""Plain fluctuation analysis, with no detrending: :math:`F` over ``scale``.

    .. math:: Y_k = \sum_{i \le k} (x_i - \bar x), \qquad
        F(n) = \sqrt{\langle (Y_{k+n} - Y_k)^2 \rangle}

    The average runs over every start :math:`k`. The slope cannot exceed 1, and any trend pushes
    it there. The options are those of :func:`dfa`; a scale may be as small as 1.

    Examples
    --------
    >>> import nlcorr
    >>> white = nlcorr.fgn(2**18, 0.5, rng=0)
    >>> nlcorr.fluctuation_analysis(white, scales=[1, 4, 16]).values.round(1)
    array([1., 2., 4.])
    """
    series = Series.parse(x, dim=dim, nan_policy=nan_policy)
    scales = choose_scales(scales, -1, series.usable_length())

    def curve(values: Floats) -> Floats:
        values = without_gaps(values)
        check_scales_fit(scales, values.size - 1)
        profile = np.concatenate(([0], np.cumsum(values - values.mean())))
        return np.sqrt([np.mean((profile[n:] - profile[:-n]) ** 2) for n in scales])

    return series.map(curve, {"scale": scales}, name="F", attrs={"nan_policy": nan_policy})


def _options(series: Series, scales: Any, order: int, windows: str) -> tuple[Ints, int, dict]:
    """Return the checked scales and order, and the settings to store with the result."""
    order = whole_number(order, "order", minimum=0)
    one_of(windows, "windows", ("both", "forward"))
    attrs = {"order": order, "windows": windows, "nan_policy": series.rules.nan_policy}
    return choose_scales(scales, order, series.usable_length()), order, attrs


def with_magnitude_and_sign(values: Floats) -> dict[str, Floats]:
    """A series, and the running sums of its increments' magnitudes and signs, with their gaps."""
    x = increments_of(values)
    present = ~np.isnan(x)
    if not present.any():
        raise InputError("The gaps leave no increment; two neighbouring values are needed for one.")
    parts = {"The series": values}
    for name, part in (("magnitude", np.abs(x[present])), ("sign", np.sign(x[present]))):
        if np.ptp(part) <= 1e-9 * abs(part[0]):
            raise InputError(
                f"The {name} of the increments is constant ({part[0]:g}); it must vary."
            )
        parts[f"The summed {name} series"] = summed = x.copy()
        summed[present] = np.cumsum(part - part.mean())
    return parts


def fluctuation_of(values: Floats, scales: Ints, order: int, windows: str, name: str) -> Floats:
    """F(n) of one plain array, which an error calls ``name``."""
    check_scales_fit(scales, values.size)
    variances = Profile(values).mean_variances(scales, order, windows)
    check_fluctuates(variances <= rounding_variances(values, scales), scales, order, name)
    return np.sqrt(variances)


def rounding_variances(values: Floats, scales: Ints) -> Floats:
    """The mean squared residual that rounding each value leaves, even when the fit is exact."""
    return (2 * np.finfo(float).eps * scales) ** 2 * (values @ values / values.size)


def check_fluctuates(exact: Any, scales: Ints, order: int, name: str) -> None:
    """Refuse a series if, at one of the scales, the fit is ``exact`` in every window."""
    if np.any(exact):
        raise InputError(
            f"{name} is a polynomial in every window of scale {scales[exact][0]}, so order {order} "
            "detrending leaves only rounding error; it must fluctuate."
        )
