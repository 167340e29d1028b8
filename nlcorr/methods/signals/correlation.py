"""The sample autocorrelation function."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.fft import next_fast_len

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Ints, number_between, whole_number, whole_numbers
from nlcorr.methods.common.series import Dim, NanPolicy, Series

_MOST_LAGS_BY_DOT = 128  # Beyond this many lags one FFT is cheaper than a dot product for each.


def autocorrelation(
    x: Any,
    *,
    max_lag: int | None = None,
    lags: Any = None,
    mean: float | None = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Estimate the autocorrelation over ``lag``.

    .. math:: C(\ell) = \frac{\langle (x_i - \mu)(x_{i+\ell} - \mu) \rangle}
        {\langle (x_i - \mu)^2 \rangle}

    Each average runs over the pairs that exist, :math:`N - \ell` of them when there is no gap.

    Parameters
    ----------
    x
        A series, or a batch of them.
    max_lag
        Use lags 1 to ``max_lag``; 20 if neither this nor ``lags`` is given.
    lags
        Use these lags instead.
    mean
        The true mean :math:`\mu`, when it is known. By default the sample mean is used, which
        biases the estimate downwards for a series with long memory.
    dim
        The time dimension, by default the last.
    nan_policy
        ``"omit"`` leaves out each pair that holds a NaN.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.autocorrelation([1, -1] * 50, max_lag=3).values
    array([-1.,  1., -1.])
    """
    if lags is not None and max_lag is not None:
        raise InputError("Both max_lag and lags were given; pass one of them.")
    if lags is None:
        longest = whole_number(20 if max_lag is None else max_lag, "max_lag")
    else:
        lags = whole_numbers(lags, "lags", minimum=0)
        longest = int(lags.max())
    if mean is not None:
        mean = number_between(mean, "mean", -np.inf, np.inf)
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=longest + 2)
    chosen = np.arange(1, longest + 1) if lags is None else lags
    return series.map(
        lambda values: autocorrelation_of(values, chosen, mean),
        {"lag": chosen},
        name="acf",
        attrs={"mean": "sample" if mean is None else mean, "nan_policy": nan_policy},
    )


def autocorrelation_of(values: Floats, lags: Ints, mean: float | None = None) -> Floats:
    """:func:`autocorrelation` of one checked array."""
    missing = np.isnan(values)
    present = values[~missing] if missing.any() else values
    centred = values - (present.mean() if mean is None else mean)
    centred[missing] = 0
    variance = centred @ centred / present.size
    return _lagged_sums(centred, lags) / pair_counts(values, lags) / variance


def pair_counts(values: Floats, lags: Ints) -> Floats:
    """Count the pairs without a NaN at each lag."""
    present = ~np.isnan(values)
    if present.all():
        return (values.size - lags).astype(float)
    pairs = np.round(_lagged_sums(present.astype(float), lags))
    if pairs.min() < 2:
        raise InputError(
            f"The gaps leave {pairs.min():.0f} pairs of values at lag {lags[pairs.argmin()]}; "
            "at least 2 are needed."
        )
    return pairs


def _lagged_sums(values: Floats, lags: Ints) -> Floats:
    """Sum the products of values ``lag`` apart: plainly for a few lags, by FFT for many.

    >>> x, lags = np.random.default_rng(0).normal(size=500), np.arange(1, 200)
    >>> np.allclose(_lagged_sums(x, lags), [x[:-lag] @ x[lag:] for lag in lags])
    True
    """
    if lags.size <= _MOST_LAGS_BY_DOT:
        return np.array([values[: values.size - lag] @ values[lag:] for lag in lags.tolist()])
    padded = next_fast_len(values.size + int(lags.max()), real=True)
    return np.fft.irfft(np.abs(np.fft.rfft(values, padded)) ** 2, padded)[lags]
