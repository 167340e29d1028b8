"""Surrogates: series that keep chosen features of the data and are otherwise random.

Each function returns ``n_surrogates`` series over ``surrogate`` and time. Under
``nan_policy="omit"`` the surrogates are made from the joined values, and have their NaN where the
data have.
"""

import os
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import xarray as xr
from scipy import fft

from nlcorr.errors import ReliabilityWarning
from nlcorr.methods.common.checks import Floats, Ints, Seed, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series, without_gaps
from nlcorr.methods.common.ties import merge_ties

MAX_ITER = 1000
_MIN_LENGTH = 4
_MOST_THREADS = 4
_BLOCK = 2**16  # Values iterated at a time, so that they stay in the processor's cache.


def shuffle(
    x: Any,
    *,
    n_surrogates: int = 1,
    rng: Seed = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Surrogates with the histogram of ``x`` and no correlations.

    .. math:: s_i = x_{\pi(i)} \quad \text{for a random permutation } \pi

    Examples
    --------
    >>> import nlcorr
    >>> sorted(nlcorr.shuffle([3, 1, 4, 2], rng=0).values[0].tolist())
    [1.0, 2.0, 3.0, 4.0]
    """
    return _surrogates("shuffle", x, n_surrogates, rng, dim, nan_policy)


def phase_randomize(
    x: Any,
    *,
    n_surrogates: int = 1,
    rng: Seed = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Surrogates with the spectrum and mean of ``x``, and a nearly Gaussian histogram.

    .. math:: \hat s_k = |\hat x_k|\, e^{i \varphi_k}
        \quad \text{with } \varphi_k \text{ uniform on } [0, 2\pi)

    Examples
    --------
    >>> import numpy as np
    >>> import nlcorr
    >>> rr = nlcorr.example_rr().values
    >>> s = nlcorr.phase_randomize(rr, rng=0).values[0]
    >>> np.allclose(abs(np.fft.rfft(s)), abs(np.fft.rfft(rr)))
    True
    """
    return _surrogates("phase", x, n_surrogates, rng, dim, nan_policy)


def aaft(
    x: Any,
    *,
    n_surrogates: int = 1,
    rng: Seed = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Amplitude-adjusted Fourier surrogates: the histogram of ``x``, and roughly its spectrum.

    Gaussian noise is put in the rank order of ``x`` and phase-randomised to give :math:`g`. Then

    .. math:: s_i = x_{(\operatorname{rank} g_i)},

    where :math:`x_{(r)}` is the :math:`r`-th smallest value. The spectrum comes out too flat when
    ``x`` is far from Gaussian; :func:`iaaft` corrects that.

    References
    ----------
    Theiler et al., Physica D 58, 77 (1992).

    Examples
    --------
    >>> import nlcorr
    >>> rr = nlcorr.example_rr().values
    >>> sorted(nlcorr.aaft(rr, rng=0).values[0]) == sorted(rr)
    True
    """
    return _surrogates("aaft", x, n_surrogates, rng, dim, nan_policy)


def iaaft(
    x: Any,
    *,
    n_surrogates: int = 1,
    max_iter: int = MAX_ITER,
    rng: Seed = None,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Iterated AAFT surrogates: exactly the histogram of ``x``, and very nearly its spectrum.

    From a shuffle, two steps alternate until the series stops changing: give it the Fourier
    amplitudes of ``x``, then the values of ``x`` in its own rank order.

    .. math:: \hat g_k = |\hat x_k|\, \hat s_k / |\hat s_k|, \qquad
        s_i \leftarrow x_{(\operatorname{rank} g_i)}

    Three coordinates over ``surrogate`` report convergence: ``converged``, ``iterations``, and
    ``spectral_error``, which is :math:`\lVert |\hat s| - |\hat x| \rVert / \lVert \hat x \rVert`
    without the mean. A surrogate that is still changing after ``max_iter`` rounds is returned as
    it stands, with a warning if ``max_iter`` was left at its default.

    References
    ----------
    Schreiber and Schmitz, Phys. Rev. Lett. 77, 635 (1996).

    Examples
    --------
    >>> import nlcorr
    >>> s = nlcorr.iaaft(nlcorr.example_rr(), n_surrogates=3, rng=0)
    >>> s.shape, bool(s.converged.all()), bool(s.spectral_error.max() < 0.1)
    ((3, 4684), True, True)
    """
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=_MIN_LENGTH)
    count = whole_number(n_surrogates, "n_surrogates")
    max_iter = whole_number(max_iter, "max_iter")

    def make(values: Floats, random: np.random.Generator) -> tuple[Any, ...]:
        joined, *report = _iterated(without_gaps(values), count, random, max_iter)
        return _with_gaps_of(values, joined), *report

    report = dict.fromkeys(("iterations", "converged", "spectral_error"), ("surrogate",))
    outputs = {"iaaft": ("surrogate", series.dim), **report}
    axes = {"surrogate": count, series.dim: series.length}
    result = series.map_many(make, outputs, axes, attrs={}, rng=rng)
    surrogates = result["iaaft"].assign_coords(
        iterations=result["iterations"].astype(int),
        converged=result["converged"].astype(bool),
        spectral_error=result["spectral_error"],
    )
    return surrogates.assign_attrs(method="iaaft", max_iter=max_iter, nan_policy=nan_policy)


def surrogates_of(values: Floats, method: str, count: int, random: np.random.Generator) -> Floats:
    """Surrogates of one checked array, by one of ``METHODS``."""
    return _with_gaps_of(values, METHODS[method](without_gaps(values), count, random))


def _surrogates(
    method: str, x: Any, n_surrogates: int, rng: Seed, dim: Dim, nan_policy: str
) -> xr.DataArray:
    series = Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=_MIN_LENGTH)
    count = whole_number(n_surrogates, "n_surrogates")
    return series.map(
        lambda values, random: surrogates_of(values, method, count, random),
        {"surrogate": count, series.dim: series.length},
        name=method,
        attrs={"method": method, "nan_policy": nan_policy},
        rng=rng,
    )


def _with_gaps_of(values: Floats, joined: Floats) -> Floats:
    if joined.shape[1] == values.size:
        return joined
    spread = np.full((joined.shape[0], values.size), np.nan)
    spread[:, ~np.isnan(values)] = joined
    return spread


def _shuffled(values: Floats, count: int, random: np.random.Generator) -> Floats:
    rows = np.tile(values, (count, 1))
    return random.permuted(rows, axis=1, out=rows)


def _random_phases(values: Floats, count: int, random: np.random.Generator) -> Floats:
    length = values.shape[-1]
    # The spectrum of real white noise has uniform phases, and is real where it has to be.
    turns = np.sign(fft.rfft(random.standard_normal((count, length))))
    turns[:, 0] = 1
    return fft.irfft(fft.rfft(values) * turns, length)


def _amplitude_adjusted(values: Floats, count: int, random: np.random.Generator) -> Floats:
    shape = (count, values.size)
    order = np.lexsort((random.random(shape), np.broadcast_to(merge_ties(values), shape)))
    gaussian = _in_order(np.sort(random.standard_normal(shape)), order)
    return _in_order(np.sort(values), np.argsort(_random_phases(gaussian, count, random)))


def _in_order(ascending: Floats, order: Ints) -> Floats:
    """Put the k-th smallest value at position ``order[k]`` of each row."""
    rows = np.empty(order.shape)
    ascending = np.broadcast_to(ascending, order.shape)
    for row, positions, values in zip(rows, order, ascending, strict=True):
        row[positions] = values  # Quicker, a row at a time, than np.put_along_axis.
    return rows


def _argsort(rows: Floats) -> Ints:
    """Argsort each row, overwriting it, in half the time of ``np.argsort``.

    Sorting numbers is much faster than sorting indices, so each position is written into the last
    bits of its value. Values that agree in all their other bits may come out in either order.
    """
    mask = (1 << (rows.shape[1] - 1).bit_length()) - 1
    bits = rows.view(np.int64)
    bits &= ~mask
    bits |= np.arange(rows.shape[1])
    rows.sort()
    bits &= mask
    return bits


def _iterated(
    values: Floats, count: int, random: np.random.Generator, max_iter: int = MAX_ITER
) -> tuple[Floats, Ints, Any, Floats]:
    """Return IAAFT surrogates, with the rounds, convergence and spectral error of each.

    Plainly, each is made like this. Below, many are made at once, in blocks that threads share.

    >>> def plain_iaaft(x, s):
    ...     while True:
    ...         shaped = fft.irfft(np.abs(fft.rfft(x)) * np.exp(1j * np.angle(fft.rfft(s))), x.size)
    ...         ranked = np.sort(x)[np.argsort(np.argsort(shaped))]
    ...         if (ranked == s).all():
    ...             return s
    ...         s = ranked
    >>> x = np.random.default_rng(0).exponential(size=200).cumsum()
    >>> (start,) = _shuffled(x, 1, np.random.default_rng(1))
    >>> np.array_equal(_iterated(x, 1, np.random.default_rng(1))[0][0], plain_iaaft(x, start))
    True
    """
    amplitudes = np.abs(fft.rfft(values - values.mean()))
    amplitudes[0] = 0
    ascending = np.sort(values)
    result = _shuffled(values, count, random)
    rounds = np.zeros(count, dtype=np.int64)
    converged = np.zeros(count, dtype=bool)
    error = np.empty(count)
    step = max(_BLOCK // values.size, 4)

    def iterate(first: int) -> None:
        block = slice(first, first + step)
        active = np.arange(count)[block]
        current = result[block]
        for done in range(1, max_iter + 1):
            spectrum = fft.rfft(current)
            sizes = np.abs(spectrum)
            if not sizes.all():  # A vanishing coefficient has no phase to keep.
                spectrum[sizes == 0] = 1
                sizes[sizes == 0] = 1
            spectrum *= np.divide(amplitudes, sizes, out=sizes)
            updated = _in_order(ascending, _argsort(fft.irfft(spectrum, values.size)))
            settled = (updated == current).all(axis=1)
            current = updated
            if settled.any() or done == max_iter:
                result[active], rounds[active], converged[active] = current, done, settled
                active, current = active[~settled], current[~settled]
                if not active.size:
                    break
        misfit = np.abs(fft.rfft(result[block]))[:, 1:] - amplitudes[1:]
        error[block] = np.linalg.norm(misfit, axis=1) / np.linalg.norm(amplitudes)

    # Sorting and FFTs release the interpreter's lock, and each block writes only its own rows.
    firsts = range(0, count, step)
    threads = min(len(firsts), os.cpu_count() or 1, _MOST_THREADS)
    if threads == 1 or sys.platform == "emscripten":  # A browser cannot start a thread.
        list(map(iterate, firsts))
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(iterate, firsts))
    if max_iter == MAX_ITER and not converged.all():
        warnings.warn(
            f"{count - converged.sum()} of {count} IAAFT surrogates were still changing after "
            f"{max_iter} rounds; their largest spectral error is {error[~converged].max():.2g}.",
            ReliabilityWarning,
            stacklevel=2,
        )
    return result, rounds, converged, error


METHODS: dict[str, Callable[[Floats, int, np.random.Generator], Floats]] = {
    "iaaft": lambda values, count, random: _iterated(values, count, random)[0],
    "aaft": _amplitude_adjusted,
    "phase": _random_phases,
    "shuffle": _shuffled,
}
