"""Surrogates from a linear model of the series, driven by the series' own kicks."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import fft

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Seed, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps


def ar_surrogates(
    x: Any,
    *,
    order: int = 8,
    n_surrogates: int = 1,
    rng: Seed = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Surrogates with the linear memory of ``x`` and its own kicks, in random order.

    An autoregressive model is fitted by Burg's method, which always gives a stable one:

    .. math:: x_i - \mu = \sum_{k=1}^{p} a_k (x_{i-k} - \mu) + e_i .

    It is then driven by kicks drawn, with replacement, from the residuals :math:`e_i`. Heavy or
    lopsided kicks survive, as they do not in :func:`iaaft`; any clustering of their sizes is lost.
    The fit does not join the series' end to its start, so a mismatch between them does no harm.
    Under ``nan_policy="omit"`` it uses no stretch that holds a NaN, and the surrogates have their
    NaN where the data have. ``order`` is :math:`p`.

    Examples
    --------
    >>> import nlcorr
    >>> s = nlcorr.ar_surrogates(nlcorr.ar1(20_000, 0.8, rng=0), n_surrogates=2, rng=1)
    >>> nlcorr.autocorrelation(s, lags=1).values.round(1).ravel()
    array([0.8, 0.8])
    """
    order = whole_number(order, "order")
    count = whole_number(n_surrogates, "n_surrogates")
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=4 * order)

    def make(values: Floats, random: np.random.Generator) -> Floats:
        model, kicks = fit_autoregression(values, order)
        if kicks.size < 3 * order:
            raise InputError(
                f"The gaps leave {kicks.size} stretches of {order + 1} values; order={order} "
                f"needs at least {3 * order}."
            )
        return drive(model, kicks, values, count, random)

    return series.map(
        make,
        {"surrogate": count, series.dim: series.length},
        name="ar_surrogates",
        attrs={"method": "autoregressive", "order": order, "nan_policy": nan_policy},
        rng=rng,
    )


def fit_autoregression(values: Floats, order: int) -> tuple[Floats, Floats]:
    """Burg's fit: the polynomial ``[1, -a_1, ..., -a_p]``, and the residuals that no gap spoils."""
    forward = backward = values - np.nanmean(values)
    model = np.zeros(order + 1)
    model[0] = 1
    for k in range(1, order + 1):
        forward, backward = forward[1:], backward[:-1]
        whole = ~np.isnan(forward + backward)
        f, b = forward[whole], backward[whole]
        power = f @ f + b @ b
        # A series without noise would put a pole on the unit circle, or leave nothing to predict.
        reflection = (1 - 1e-9) * 2 * (f @ b) / power if power else 0.0
        forward, backward = forward - reflection * backward, backward - reflection * forward
        model[: k + 1] -= reflection * model[k::-1]
    return model, without_gaps(forward)


def drive(
    model: Floats, kicks: Floats, like: Floats, count: int, random: np.random.Generator
) -> Floats:
    """Run a fitted model ``count`` times, with the length, mean and gaps of ``like``.

    Plainly, each value is the model's forecast plus a kick drawn at random. So taking the forecast
    off again leaves one of the kicks, less their mean:

    >>> model, kicks = np.array([1, -0.5]), np.array([0, 1])
    >>> (x,) = drive(model, kicks, np.zeros(50), 1, np.random.default_rng(0))
    >>> np.diff(np.unique(np.round(x[1:] - 0.5 * x[:-1], 9))).round(6)
    array([1.])
    """
    # Dividing spectra runs the recursion round a circle, so it needs no warming up. The circle is
    # longer than the part that is kept, whose ends therefore need not meet.
    length = fft.next_fast_len(like.size * 5 // 4, real=True)
    spectrum = fft.rfft(kicks[random.integers(kicks.size, size=(count, length), dtype=np.int32)])
    spectrum[:, 0] = 0
    spectrum[:, 1:] *= 1 / fft.rfft(model, length)[1:]
    level = np.where(np.isnan(like), np.nan, np.nanmean(like))
    return fft.irfft(spectrum, length)[:, : like.size] + level
