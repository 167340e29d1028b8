"""The nonlinearity index: how far magnitude correlations stray from the linear Gaussian law."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods import theory
from nlcorr.methods.common.checks import Floats, Ints, Seed, one_of, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.common.ties import merge_ties
from nlcorr.methods.signals.correlation import autocorrelation_of, pair_counts
from nlcorr.methods.signals.transforms import increments_of, normal_scores
from nlcorr.methods.surrogates.significance import rank_test

_VALUES_PER_LAG = 3  # With fewer, most of the longest lag's pairs would share their values.


def nonlinearity_index(
    y: Any,
    *,
    max_lag: int = 10,
    increments: bool = True,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.Dataset:
    r"""Measure how far the magnitudes' correlations are from those of a linear Gaussian noise.

    The increments of ``y`` are Gaussianised by rank to give :math:`x`. With :math:`g` the law
    :func:`nlcorr.theory.magnitude_acf`,

    .. math:: \delta C(\ell) = C_{|x|}(\ell) - g\big(C_x(\ell)\big), \qquad
        \Delta = \sum_{\ell=1}^{\ell_\mathrm{max}} \delta C(\ell)^2.

    Sampling error alone gives :math:`\Delta` a mean of about :math:`\ell_\mathrm{max}/N`, so
    compare records at equal length, and use :func:`nonlinearity_test` to judge a single one.

    Parameters
    ----------
    y
        A series, or a batch of them, with at least ``3 * max_lag`` usable increments.
    max_lag
        The longest lag in the sum.
    increments
        ``False`` when ``y`` is already the noise and is not to be differenced.
    dim
        The time dimension, by default the last.
    nan_policy
        ``"omit"`` leaves out each increment and each pair that touches a NaN.

    Returns
    -------
    xarray.Dataset
        ``delta``; ``noise_floor``, which is :math:`\ell_\mathrm{max}/N`, raised for the pairs lost
        to gaps; ``n``, the number of values of :math:`x`; and over ``lag``: ``acf``,
        ``magnitude_acf``, ``linear_magnitude_acf`` and their difference ``delta_c``.

    References
    ----------
    Bernaola-Galván et al., Phys. Rev. E 96, 032218 (2017), Eqs. 23-26.

    Examples
    --------
    >>> import nlcorr
    >>> index = nlcorr.nonlinearity_index(nlcorr.example_rr())
    >>> print(f"{index.delta:.3f} against a floor of {index.noise_floor:.3f}")
    0.115 against a floor of 0.002
    """
    series, lags, attrs = _parse(y, max_lag, increments, dim, nan_policy)

    def measure(values: Floats) -> tuple[Any, ...]:
        x = _gaussian_noise(values, increments, lags)
        acf, magnitude, linear = _curves(x, lags)
        excess = magnitude - linear
        n = x.size - np.isnan(x).sum()
        return excess @ excess, _noise_floor(x, lags), n, acf, magnitude, linear, excess

    outputs: dict[str, tuple[str, ...]] = dict.fromkeys(("delta", "noise_floor", "n"), ())
    outputs |= dict.fromkeys(("acf", "magnitude_acf", "linear_magnitude_acf", "delta_c"), ("lag",))
    result = series.map_many(measure, outputs, {"lag": lags}, attrs=attrs)
    return result.assign(n=result["n"].astype(int))


def nonlinearity_test(
    y: Any,
    *,
    n_surrogates: int = 199,
    max_lag: int = 10,
    increments: bool = True,
    null: Literal["increments", "series"] = "increments",
    rng: Seed = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
    progress: bool = False,
) -> xr.Dataset:
    r"""Test :func:`nonlinearity_index` against IAAFT surrogates.

    With ``null="increments"`` they are surrogates of the Gaussianised increments, and the null
    hypothesis is that the increments are a stationary linear Gaussian noise, perhaps seen through
    a monotonic distortion. With ``null="series"`` they are surrogates of ``y`` itself, and the
    same is supposed of ``y``: a heart that is linear in its rate then passes, although it is given
    as intervals. Keep that null for steady series: surrogates of one that wanders like a random
    walk have a large :math:`\Delta` of their own. If :math:`b` of :math:`n` surrogates reach the
    data's :math:`\Delta`,

    .. math:: p = (b + 1) / (n + 1).

    A small :math:`p` rejects that whole hypothesis: a variance that merely drifts is enough, which
    :func:`clustering_test` allows for. The other options are those of :func:`nonlinearity_index`
    and :func:`surrogate_test`.

    Returns
    -------
    xarray.Dataset
        ``delta``, ``p_value``, ``sigma``, ``noise_floor``, and ``null`` over ``surrogate``.

    Examples
    --------
    >>> import nlcorr
    >>> test = nlcorr.nonlinearity_test(nlcorr.example_rr(), n_surrogates=19, rng=0)
    >>> test.p_value.item()
    0.05
    >>> rr = nlcorr.simulate_rr("impostor", 4684, rng=0)
    >>> for null in ("increments", "series"):
    ...     test = nlcorr.nonlinearity_test(rr, n_surrogates=19, null=null, rng=0)
    ...     print(null, test.p_value.item() <= 0.05)
    increments True
    series False
    """
    series, lags, attrs = _parse(y, max_lag, increments, dim, nan_policy)
    count = whole_number(n_surrogates, "n_surrogates")
    one_of(null, "null", ("increments", "series"))

    def delta(x: Floats) -> float:
        _, magnitude, linear = _curves(x, lags)
        return float(np.sum((magnitude - linear) ** 2))

    def delta_of_series(values: Floats) -> float:
        return delta(normal_scores(increments_of(values) if increments else merge_ties(values)))

    def test(values: Floats, random: np.random.Generator) -> tuple[Any, ...]:
        x = _gaussian_noise(values, increments, lags)
        source, statistic = (x, delta) if null == "increments" else (values, delta_of_series)
        ranking = rank_test(source, statistic, count, "iaaft", "greater", random, progress)
        return *ranking, _noise_floor(x, lags)

    return series.map_many(
        test,
        {"delta": (), "p_value": (), "sigma": (), "null": ("surrogate",), "noise_floor": ()},
        {"surrogate": count},
        attrs={"n_surrogates": count, "method": "iaaft", "null": null, **attrs},
        rng=rng,
    )


def _parse(
    y: Any, max_lag: int, increments: bool, dim: Dim, nan_policy: str
) -> tuple[Series, Ints, dict[str, Any]]:
    """Return the checked series, its lags, and the settings to store with the result."""
    max_lag = whole_number(max_lag, "max_lag")
    needed = max(_VALUES_PER_LAG * max_lag, 4)
    if increments:
        needed += 1
    series = Series.parse(y, dim=dim, nan_policy=nan_policy, min_length=needed)
    attrs = {"max_lag": max_lag, "increments": increments, "nan_policy": nan_policy}
    return series, np.arange(1, max_lag + 1), attrs


def _gaussian_noise(values: Floats, increments: bool, lags: Ints) -> Floats:
    noise = increments_of(values) if increments else merge_ties(values)
    present = without_gaps(noise)
    if present.size < _VALUES_PER_LAG * lags.size:
        raise InputError(
            f"The gaps leave {present.size} increments; max_lag={lags.size} needs at least "
            f"{_VALUES_PER_LAG * lags.size}."
        )
    low, high = present.min(), present.max()
    if high - low <= 1e-9 * abs(high) and increments:
        raise InputError(f"The increments are constant ({low:g}); they must vary.")
    if not ((present > low) & (present < high)).any():
        raise InputError(
            f"The {'increments take' if increments else 'series takes'} only two values, "
            f"{low:g} and {high:g}, so magnitude and sign say the same; at least three are needed."
        )
    return normal_scores(noise)


def _curves(x: Floats, lags: Ints) -> tuple[Floats, Floats, Floats]:
    acf = autocorrelation_of(x, lags)
    # Averaging over fewer pairs than values can carry an estimate just past 1.
    return acf, autocorrelation_of(np.abs(x), lags), theory.magnitude_acf(np.clip(acf, -1, 1))


def _noise_floor(x: Floats, lags: Ints) -> float:
    return float(np.sum((1 - lags / x.size) / pair_counts(x, lags)))
