"""Linear Gaussian noises with chosen correlations.

Each returns a series over ``time``, or over ``realization`` and ``time`` when ``n_realizations``
is given. The first realisation of an ensemble is the single series of the same seed.
"""

from typing import Literal

import numpy as np
import xarray as xr

from nlcorr.methods import theory
from nlcorr.methods.common.checks import Floats, Seed, number_between, one_of, whole_number
from nlcorr.methods.common.ensemble import simulate


def ar1(n: int, phi: float, *, n_realizations: int | None = None, rng: Seed = None) -> xr.DataArray:
    r"""Simulate a stationary first-order autoregressive noise of unit variance.

    .. math:: x_i = \phi\, x_{i-1} + \sqrt{1 - \phi^2}\, \varepsilon_i,
        \qquad C(\ell) = \phi^\ell

    Parameters
    ----------
    n
        Number of points.
    phi
        The lag-1 autocorrelation, between -1 and 1.
    n_realizations
        Size of the ensemble, if one is wanted.
    rng
        A seed or a Generator.

    Examples
    --------
    >>> import nlcorr
    >>> x = nlcorr.ar1(100_000, 0.8, rng=0)
    >>> nlcorr.autocorrelation(x, lags=[1, 2]).values.round(2)
    array([0.8 , 0.64])
    """
    from scipy.signal import lfilter

    n = whole_number(n, "n")
    phi = number_between(phi, "phi", -1, 1)

    def draw(random: np.random.Generator) -> Floats:
        shocks = random.standard_normal(n)
        shocks[1:] *= np.sqrt(1 - phi**2)  # The first value already has the stationary variance.
        return lfilter([1], [1, -phi], shocks)

    return simulate(draw, n_realizations=n_realizations, rng=rng, name="ar1", attrs={"phi": phi})


def fgn(
    n: int,
    hurst: float,
    *,
    method: Literal["exact", "fourier"] = "exact",
    n_realizations: int | None = None,
    rng: Seed = None,
) -> xr.DataArray:
    r"""Simulate fractional Gaussian noise (fGn) of unit variance.

    .. math:: C(\ell) = \tfrac12\left(|\ell + 1|^{2H} - 2|\ell|^{2H} + |\ell - 1|^{2H}\right)

    Parameters
    ----------
    n
        Number of points.
    hurst
        The Hurst exponent :math:`H`, between 0 and 1.
    method
        ``"exact"`` embeds the covariance in a circulant matrix, so the noise has exactly this
        autocorrelation; its mean is zero over the ensemble, not in each series. ``"fourier"`` is
        :func:`power_law_noise` with :math:`\beta = 2H - 1`, which has it only at large lags.
    n_realizations
        Size of the ensemble, if one is wanted.
    rng
        A seed or a Generator.

    Examples
    --------
    >>> import nlcorr
    >>> x = nlcorr.fgn(2**16, 0.7, rng=0)
    >>> print(f"{nlcorr.scaling_exponent(nlcorr.dfa(x)).alpha:.1f}")
    0.7
    """
    n = whole_number(n, "n")
    hurst = number_between(hurst, "hurst", 0, 1)
    attrs = {"hurst": hurst, "method": one_of(method, "method", ("exact", "fourier"))}
    if method == "fourier":
        noise = power_law_noise(n, 2 * hurst - 1, n_realizations=n_realizations, rng=rng)
        return noise.rename("fgn").assign_attrs(attrs)

    # Mirroring the autocorrelation makes it periodic. Its spectrum is then never negative for
    # fGn, beyond rounding, and white noise filtered by the square root has that autocorrelation.
    spectrum = np.fft.hfft(theory.fgn_acf(np.arange(n + 1), hurst))[: n + 1]
    gain = np.sqrt(np.maximum(spectrum, 0))

    def draw(random: np.random.Generator) -> Floats:
        return _filter(random.standard_normal(2 * n), gain)[:n].copy()

    return simulate(draw, n_realizations=n_realizations, rng=rng, name="fgn", attrs=attrs)


def power_law_noise(
    n: int, beta: float, *, n_realizations: int | None = None, rng: Seed = None
) -> xr.DataArray:
    r"""Simulate Gaussian noise with a power-law spectrum, by Fourier filtering.

    .. math:: S(f) \propto 1/f^\beta, \qquad \alpha = (\beta + 1)/2

    Each series is scaled to zero mean and unit variance. It is periodic: its end joins smoothly
    to its start.

    Parameters
    ----------
    n
        Number of points, at least 2.
    beta
        The spectral exponent, from -3 to 5. DFA exponents from 0 to 2 need -1 to 3.
    n_realizations
        Size of the ensemble, if one is wanted.
    rng
        A seed or a Generator.

    References
    ----------
    Makse, Havlin, Schwartz and Stanley, Phys. Rev. E 53, 5445 (1996).

    Examples
    --------
    >>> import nlcorr
    >>> pink = nlcorr.power_law_noise(2**16, 1, rng=0)
    >>> print(f"{nlcorr.scaling_exponent(nlcorr.dfa(pink)).alpha:.1f}")
    1.0
    """
    n = whole_number(n, "n", minimum=2)
    beta = number_between(beta, "beta", -3, 5, closed=True)
    gain = np.zeros(n // 2 + 1)
    gain[1:] = np.arange(1, gain.size) ** (-beta / 2)

    def draw(random: np.random.Generator) -> Floats:
        noise = _filter(random.standard_normal(n), gain)
        noise /= noise.std()
        return noise

    return simulate(
        draw, n_realizations=n_realizations, rng=rng, name="power_law_noise", attrs={"beta": beta}
    )


def _filter(white: Floats, gain: Floats) -> Floats:
    spectrum = np.fft.rfft(white)
    spectrum *= gain
    return np.fft.irfft(spectrum, white.size)
