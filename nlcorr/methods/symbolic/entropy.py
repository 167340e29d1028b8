"""The Shannon entropy of words, at one time scale or at many."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, whole_number, whole_numbers
from nlcorr.methods.common.series import Dim, NanPolicy, Series
from nlcorr.methods.symbolic.partitions import Alphas, Method
from nlcorr.methods.symbolic.words import Words


def entropy_of(counts: NDArray[Any], normalize: bool) -> float:
    """The entropy of one histogram, in bits or as a share of its largest possible value."""
    p = counts[counts > 0] / counts.sum()
    bits = abs(float(p @ np.log2(p)))
    return bits / math.log2(counts.size) if normalize else bits


def _units(normalize: bool) -> dict[str, str]:
    return {"units": "1" if normalize else "bit"}


def _block_means(values: Floats, scale: int) -> Floats:
    return values[: values.size - values.size % scale].reshape(-1, scale).mean(axis=1)


def shannon_entropy(counts: ArrayLike, *, normalize: bool = True, dim: Dim = None) -> xr.DataArray:
    r"""Return the Shannon entropy of a histogram with :math:`K` cells.

    .. math:: S = -\frac{1}{\log_2 K} \sum_{k:\,p_k > 0} p_k \log_2 p_k

    Parameters
    ----------
    counts : array_like
        Counts or probabilities, empty cells included. They are divided by their sum.
    normalize : bool
        If false, leave out the division by :math:`\log_2 K` and return bits.
    dim : str or int, optional
        The dimension that lists the cells; by default the last.

    Returns
    -------
    xarray.DataArray
        The entropy of each histogram.

    Examples
    --------
    >>> import nlcorr
    >>> float(nlcorr.shannon_entropy([2, 1, 1, 0], normalize=False))
    1.5
    >>> float(nlcorr.shannon_entropy([2, 1, 1, 0]))
    0.75
    """
    # NaN is let through to be refused below: the usual advice, to omit it, does not apply here.
    histograms = Series.parse(
        counts, dim=dim, nan_policy="omit", allow_constant=True, name="The histogram"
    )

    def one(values: Floats) -> float:
        if not values.min() >= 0 or not values.any():
            raise InputError(
                f"The histogram runs from {values.min():g} to {values.max():g}; every count must "
                "be zero or more, and at least one positive."
            )
        return entropy_of(values, normalize)

    return histograms.map(one, {}, name="entropy", attrs=_units(normalize))


def symbolic_entropy(
    x: ArrayLike,
    *,
    alpha: ArrayLike | None = None,
    method: Method = "kw",
    word_length: int = 3,
    delay: int = 1,
    normalize: bool = True,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Return the Shannon entropy of the words in a series.

    The series becomes four symbols (:func:`symbolize`) and the symbols become overlapping words of
    length :math:`m` (:func:`word_histogram`). If word :math:`w` has the share :math:`p_w`,

    .. math:: S = -\frac{1}{\log_2 4^m} \sum_{w:\,p_w > 0} p_w \log_2 p_w.

    Parameters
    ----------
    x : array_like
        The series, or a batch of them.
    alpha : float or list of float, optional
        The controlling parameter of the partition: by default 0.05, or 0.2 for the base scale.
        A list adds a dimension ``alpha``.
    method : {"kw", "kw-signed", "base-scale"}
        The partition; see :func:`symbolize`. ``"kw"`` needs positive data.
    word_length : int
        Symbols in a word, :math:`m`; at most 12.
    delay : int
        Samples from one symbol of a word to the next.
    normalize : bool
        If false, leave out the division by :math:`\log_2 4^m` and return bits.
    dim : str or int, optional
        The time dimension; by default the last.
    nan_policy : {"raise", "omit"}
        With ``"omit"`` a NaN is a gap, which no word spans.

    Returns
    -------
    xarray.DataArray
        The entropy: 0 if one word repeats, 1 if all are equally common.

    Warns
    -----
    ReliabilityWarning
        If the series holds fewer than four words for each possible one.

    References
    ----------
    W. Yao, M. Wu and J. Wang, "Effects of controlling parameter on symbolic nonlinear complexity
    detection".

    Examples
    --------
    Uniform noise between 0 and 2 uses the four symbols equally when ``alpha`` is 0.5.

    >>> import nlcorr
    >>> import numpy as np
    >>> x = np.random.default_rng(0).uniform(0, 2, 100_000)
    >>> nlcorr.symbolic_entropy(x, alpha=[0.05, 0.5]).values.round(2)
    array([0.64, 1.  ])
    """
    alphas = Alphas.parse(alpha, method)
    words = Words.parse(word_length, delay)
    return words.series(x, dim, nan_policy).map(
        lambda values: [entropy_of(counts, normalize) for counts in words.count(values, alphas)],
        alphas.axes,
        name="entropy",
        attrs=alphas.attrs | words.attrs | _units(normalize),
    )


def coarse_grain(
    x: ArrayLike, scale: int, *, dim: Dim = None, nan_policy: NanPolicy = "raise"
) -> xr.DataArray:
    r"""Average a series over consecutive blocks of ``scale`` values.

    .. math:: y_j = \frac{1}{n} \sum_{i=(j-1)n+1}^{jn} x_i, \qquad 1 \le j \le \lfloor N/n \rfloor

    Parameters
    ----------
    x : array_like
        The series, or a batch of them.
    scale : int
        The block length, :math:`n`.
    dim : str or int, optional
        The time dimension; by default the last.
    nan_policy : {"raise", "omit"}
        With ``"omit"`` a block that holds a NaN is NaN.

    Returns
    -------
    xarray.DataArray
        The means over ``block``. ``attrs["left_over"]`` counts the values after the last one.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.coarse_grain([1, 3, 2, 6, 5], 2).values
    array([2., 4.])
    """
    scale = whole_number(scale, "scale")
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=scale, allow_constant=True)
    blocks, left_over = divmod(series.length, scale)
    return series.map(
        lambda values: _block_means(values, scale),
        {"block": blocks},
        name="block_mean",
        attrs={"scale": scale, "left_over": left_over},
    )


def multiscale_symbolic_entropy(
    x: ArrayLike,
    *,
    scales: ArrayLike = (1, 2, 4, 8),
    alpha: ArrayLike | None = None,
    method: Method = "kw",
    word_length: int = 3,
    delay: int = 1,
    normalize: bool = True,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Return the symbolic entropy of a series after coarse-graining it at each scale.

    .. math:: S(n) = S\bigl(y^{(n)}\bigr)

    Here :math:`y^{(n)}` holds the means of blocks of :math:`n` values (:func:`coarse_grain`). The
    partition is fitted afresh to each :math:`y^{(n)}`.

    Parameters
    ----------
    x, alpha, method, word_length, delay, normalize, dim, nan_policy
        As for :func:`symbolic_entropy`.
    scales : list of int
        The block lengths.

    Returns
    -------
    xarray.DataArray
        The entropy over ``scale``, and over ``alpha`` if that is a list.

    Examples
    --------
    Averaging pulls white noise inside the outer boundaries, until only two symbols are left.

    >>> import nlcorr
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(800, 60, 100_000)
    >>> nlcorr.multiscale_symbolic_entropy(x, scales=[1, 64]).values.round(2)
    array([1. , 0.5])
    """
    alphas = Alphas.parse(alpha, method)
    words = Words.parse(word_length, delay)
    sizes = whole_numbers(scales, "scales", minimum=1)

    def at_scale(values: Floats, scale: int) -> list[float]:
        try:
            tables = words.count(_block_means(values, scale), alphas)
            return [entropy_of(counts, normalize) for counts in tables]
        except InputError as error:
            raise InputError(f"At scale {scale}: {error}") from None

    return words.series(x, dim, nan_policy, int(sizes.max())).map(
        lambda values: [at_scale(values, scale) for scale in sizes],
        {"scale": sizes, **alphas.axes},
        name="entropy",
        attrs=alphas.attrs | words.attrs | _units(normalize),
    )
