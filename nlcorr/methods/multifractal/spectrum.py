"""From an estimator's moments to the exponents tau(q), and on to the spectrum D(h)."""

import math
import warnings

import numpy as np
import xarray as xr

from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import Floats, number_between
from nlcorr.methods.common.series import Series
from nlcorr.methods.fluctuations.scaling import scaling_exponent
from nlcorr.methods.multifractal._moments import moment_orders


def mass_exponents(
    moments: xr.DataArray, *, fit_range: tuple[float, float] | None = None
) -> xr.DataArray:
    r"""Fit the exponents :math:`\tau(q)` to the result of any of the three estimators.

    .. math::

        F_q(n) \sim n^{(\tau(q) + 1)/q}, \qquad
        S_q(l) \sim l^{\tau(q) + 1}, \qquad
        Z_q(a) \sim a^{\tau(q)}.

    :func:`structure_functions` and :func:`wtmm` describe the series that they are given.
    :func:`mfdfa` describes its *running sum*, whose exponents are larger by :math:`q`. For the
    series itself use ``tau - tau.q``. The width of the spectrum is the same either way.

    Parameters
    ----------
    moments : xarray.DataArray
        ``F`` from :func:`mfdfa`, ``S`` from :func:`structure_functions` or ``Z`` from
        :func:`wtmm`. Its name says which.
    fit_range : (float, float), optional
        The smallest and largest scale to fit, ends included. By default, all.

    Returns
    -------
    xarray.DataArray
        ``tau`` over ``q`` and any batch dimensions.

    Examples
    --------
    >>> import nlcorr
    >>> masses = nlcorr.binomial_cascade(14, 0.75)
    >>> F = nlcorr.mfdfa(masses, q=[0, 1, 2], scales=[256, 512, 1024])
    >>> nlcorr.mass_exponents(F).values.round(1) + 0
    array([-1. ,  0. ,  0.7])
    """
    _require(moments, "moments", {"q", "scale"}, "mfdfa, structure_functions or wtmm")
    if moments.name not in ("F", "S", "Z"):
        raise InputError(
            f"moments is named {moments.name!r}; it must keep the name that its estimator gave it: "
            "'F' (mfdfa), 'S' (structure_functions) or 'Z' (wtmm)."
        )
    fit = scaling_exponent(moments, fit_range=fit_range)
    tau = fit["alpha"]
    if moments.name == "F":
        tau = tau * moments["q"]
    if moments.name != "Z":
        tau = tau - 1
    return tau.rename("tau").assign_attrs(fit.attrs)


def singularity_spectrum(tau: xr.DataArray, *, tolerance: float = 0.01) -> xr.Dataset:
    r"""Take the Legendre transform of :math:`\tau(q)`, and measure the width of the result.

    .. math:: h(q) = \frac{d\tau}{dq}, \qquad D = q\, h - \tau(q).

    The derivative is a second-order finite difference, exact for a parabola.

    Parameters
    ----------
    tau : xarray.DataArray
        Exponents at three or more values of ``q``, as from :func:`mass_exponents`. Other
        dimensions are a batch.
    tolerance : float
        How far :math:`h` may rise with :math:`q` before a warning. A true :math:`\tau` is concave,
        so its :math:`h` never rises. Pass ``numpy.inf`` to inspect ``rise`` yourself.

    Returns
    -------
    xarray.Dataset
        ``holder`` (:math:`h`) and ``dimension`` (:math:`D`) over ``q``, in increasing order.
        ``width`` is :math:`h(q_{\min}) - h(q_{\max})`. It grows with the range of ``q``, and is
        negative when noise bends :math:`\tau` the wrong way. ``rise`` is the most that :math:`h`
        climbs from one order to any higher one: zero for a concave :math:`\tau`.

    Warns
    -----
    ReliabilityWarning
        If ``rise`` exceeds ``tolerance``.

    Examples
    --------
    >>> import nlcorr
    >>> tau = nlcorr.lognormal_spectrum(range(-3, 4), 0.1).tau
    >>> round(float(nlcorr.singularity_spectrum(tau).width), 3)
    0.087
    """
    _require(tau, "tau", {"q"}, "mass_exponents")
    if "scale" in tau.dims:
        raise InputError("tau still has a 'scale' dimension; fit it with mass_exponents first.")
    if tolerance != math.inf:
        tolerance = number_between(tolerance, "tolerance", 0, math.inf, closed=True)
    tau = tau.sortby("q")
    q = moment_orders(tau["q"])
    if q.size < 3:
        raise InputError(f"tau has {q.size} values of q; its curvature needs at least 3.")
    series = Series.parse(  # "omit" lets a NaN through, for `transform` to name its order.
        tau, dim="q", nan_policy="omit", min_length=1, allow_constant=True, name="tau"
    )

    def transform(values: Floats) -> tuple[Floats, Floats, float, float]:
        if np.isnan(values).any():
            raise InputError(f"tau is NaN at q = {q[np.isnan(values)][0]:g}; it must be finite.")
        holder = np.gradient(values, q, edge_order=2)
        rise = (holder - np.minimum.accumulate(holder)).max()
        if rise > tolerance + 1e-9:
            warnings.warn(
                f"tau(q) is not concave: its slope rises with q by more than {tolerance:g} (see "
                "'rise' in the result), so D(h) and its width describe noise or a poor fit. "
                "Check that the moments follow power laws over the fitted scales.",
                ReliabilityWarning,
                stacklevel=2,
            )
        return holder, q * holder - values, holder[0] - holder[-1], rise

    outputs = {"holder": ("q",), "dimension": ("q",), "width": (), "rise": ()}
    return series.map_many(
        transform, outputs, {"q": q}, attrs={**tau.attrs, "tolerance": tolerance}
    )


def _require(array: object, name: str, dims: set[str], source: str) -> None:
    if not isinstance(array, xr.DataArray):
        found = f"is a {type(array).__name__}"
    elif not dims <= set(array.dims) & set(array.coords):
        found = f"has labelled dimensions {[d for d in array.dims if d in array.coords]}"
    else:
        return
    raise InputError(f"{name} {found}; it must be a DataArray over {sorted(dims)}, from {source}.")
