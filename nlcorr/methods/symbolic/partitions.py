"""Turn a series into four symbols: the Kurths-Wessel and base-scale partitions."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints, number_between, one_of, real_array
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.common.ties import merge_ties

Method: TypeAlias = Literal["kw", "kw-signed", "base-scale"]

N_SYMBOLS = 4
DEFAULT_ALPHA = {"kw": 0.05, "kw-signed": 0.05, "base-scale": 0.2}

# Relative to the size of the data. Intervals differenced from a day of beat times are out by less
# than this, and no clock resolves it.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Alphas:
    """A checked method and its controlling parameter: one value, or a sweep."""

    method: str
    values: Floats
    is_sweep: bool

    @classmethod
    def parse(cls, alpha: ArrayLike | None, method: str) -> "Alphas":
        one_of(method, "method", DEFAULT_ALPHA)
        array = real_array(DEFAULT_ALPHA[method] if alpha is None else alpha, "alpha")
        if array.ndim > 1 or not array.size:
            raise InputError(f"alpha has shape {array.shape}; it must be a number or a flat list.")
        for value in array.flat:
            number_between(value, "alpha", 0, math.inf if method == "base-scale" else 1)
        if np.unique(array).size < array.size:
            raise InputError("alpha repeats a value; each must appear once (see numpy.unique).")
        return cls(method, np.atleast_1d(array), array.ndim == 1)

    @property
    def axes(self) -> dict[Any, Floats]:
        return {"alpha": self.values} if self.is_sweep else {}

    @property
    def attrs(self) -> dict[str, Any]:
        return {"method": self.method} | ({} if self.is_sweep else {"alpha": self.values.item()})


@dataclass(frozen=True)
class Partition:
    """One series, ready to be cut at ``centre`` and ``centre ± alpha * width`` for any alpha."""

    distance: Floats
    """How far each value lies above the centre; NaN in a gap."""
    centre: float | Floats
    width: float | Floats
    tolerance: float
    """A value this close to a boundary is on it."""

    @classmethod
    def fit(cls, values: Floats, method: str) -> "Partition":
        merged = merge_ties(values)
        tolerance = _rounding_noise(without_gaps(values), without_gaps(merged))
        if method == "kw-signed":
            above, below = _side_means(values, merged, tolerance)
            size = np.where(merged < 0, -below, above)
            # Zero takes the lowest symbol even if its side is empty, and has no mean.
            zero = np.abs(merged) <= tolerance
            size[zero] = 1.0
            return cls(np.where(zero, -np.inf, np.abs(merged) - size), size, size, tolerance)
        mean = float(np.nanmean(values))
        if method == "kw":
            _require_positive(values)
        width = mean if method == "kw" else _base_scale(values)
        return cls(merged - mean, mean, width, tolerance)

    def symbols(self, alpha: float) -> Ints:
        """Count the boundaries that each value does not exceed. A gap gets symbol 0."""
        band = alpha * self.width
        symbols = (self.distance <= self.tolerance + band).astype(np.int64)
        symbols += self.distance <= self.tolerance
        symbols += self.distance <= self.tolerance - band
        return symbols


def _rounding_noise(values: Floats, merged: Floats) -> float:
    """Bound the error that storage and arithmetic have left in a value's distance from a line."""
    relative = _ROUNDING
    # Data held in single precision use the last of its 24 bits, and none of the 29 beyond.
    bits = np.bitwise_or.reduce(values.view(np.uint64))
    if bits % 2**29 == 0 and bits % 2**31 != 0 and (values != np.round(values)).any():
        relative = 2 * float(np.finfo(np.float32).eps)
    return float(max(relative * np.abs(values).mean(), 2 * (values - merged).max()))


def _side_means(values: Floats, merged: Floats, tolerance: float) -> tuple[float, float]:
    """Return the means of the positive and of the negative values; NaN for an empty side."""
    above, below = (
        float(values[side].mean()) if side.any() else math.nan
        for side in (merged > tolerance, merged < -tolerance)
    )
    return above, below


def _base_scale(values: Floats) -> float:
    steps = without_gaps(np.diff(values))
    if not steps.size:
        raise InputError("The series has no two neighbouring values; the base scale needs them.")
    return math.sqrt(np.mean(steps**2))


def _require_positive(values: Floats) -> None:
    bad = values <= 0
    if bad.any():
        raise InputError(
            f"The series is zero or negative at {bad.sum()} of its positions, first at "
            f"{bad.argmax()}; method='kw' (Eq. 1 of Yao, Wu and Wang) needs positive data. "
            "Use method='kw-signed' (Eq. 2), or mark false beats as NaN."
        )


def symbolize(
    x: ArrayLike,
    *,
    alpha: ArrayLike | None = None,
    method: Method = "kw",
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Replace each value by one of the symbols 0, 1, 2 and 3.

    With a centre :math:`\mu` and a width :math:`w`,

    .. math::

        s_i = \begin{cases}
            0 & \mu + \alpha w < x_i \\
            1 & \mu < x_i \le \mu + \alpha w \\
            2 & \mu - \alpha w < x_i \le \mu \\
            3 & x_i \le \mu - \alpha w.
        \end{cases}

    Parameters
    ----------
    x : array_like
        The series, or a batch of them.
    alpha : float or list of float, optional
        The controlling parameter: in (0, 1) for the Kurths-Wessel methods (default 0.05), and any
        positive number for the base scale (default 0.2). A list adds a dimension ``alpha``.
    method : {"kw", "kw-signed", "base-scale"}
        Equations 1, 2 and 3 of Yao, Wu and Wang. ``"kw"`` (Kurths-Wessel, for positive data) takes
        the mean as both centre and width. ``"kw-signed"`` does so for the sizes of the positive
        and of the negative values separately, and gives zero the symbol 3. ``"base-scale"`` takes
        the mean as centre and the root mean square of the increments as width.
    dim : str or int, optional
        The time dimension; by default the last.
    nan_policy : {"raise", "omit"}
        With ``"omit"`` a NaN stays NaN, and no increment spans it.

    Returns
    -------
    xarray.DataArray
        The symbols over time, as floats so that a gap can be NaN.

    Notes
    -----
    A value within rounding error of a boundary is on it, so the symbols are the same in any unit.
    The allowance is one part in :math:`10^{10}` of the data's size. It is wider if the data show
    coarser rounding: single precision, or repeated values that have drifted apart.

    Examples
    --------
    The mean is 800, so the boundaries are 760, 800 and 840.

    >>> import nlcorr
    >>> nlcorr.symbolize([850, 840, 800, 760, 750], alpha=0.05).values
    array([0., 1., 2., 3., 3.])
    """
    alphas = Alphas.parse(alpha, method)
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, allow_constant=True)

    def one(values: Floats) -> Floats:
        partition = Partition.fit(values, method)
        return np.where(np.isnan(values), np.nan, [partition.symbols(a) for a in alphas.values])

    axes = {**alphas.axes, series.dim: series.length}
    return series.map(one, axes, name="symbol", attrs=alphas.attrs)


def symbol_boundaries(
    x: ArrayLike,
    *,
    alpha: ArrayLike | None = None,
    method: Method = "kw",
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Return the levels at which :func:`symbolize` cuts a series.

    .. math:: \mu - \alpha w, \quad \mu, \quad \mu + \alpha w

    Parameters
    ----------
    x, alpha, method, dim, nan_policy
        As for :func:`symbolize`.

    Returns
    -------
    xarray.DataArray
        Three rising levels over ``boundary``, in the unit of ``x``. ``"kw-signed"`` has six, three
        on each side of zero; those of a side with no values are NaN.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.symbol_boundaries([850, 840, 800, 760, 750], alpha=0.05).values
    array([760., 800., 840.])
    """
    alphas = Alphas.parse(alpha, method)
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, allow_constant=True)
    offsets = np.outer(alphas.values, [-1, 0, 1])

    def one(values: Floats) -> Floats:
        partition = Partition.fit(values, method)
        if method != "kw-signed":
            return partition.centre + offsets * partition.width
        above, below = _side_means(values, merge_ties(values), partition.tolerance)
        return np.hstack([below * (1 - offsets), above * (1 + offsets)])

    axes = {**alphas.axes, "boundary": 6 if method == "kw-signed" else 3}
    return series.map(one, axes, name="level", attrs=alphas.attrs)
