"""Series whose multifractal spectrum is known exactly."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Seed, number_between, whole_number
from nlcorr.methods.common.ensemble import simulate

_WAVELET = "db5"  # Daubechies' wavelet with 10 taps.
_LOW_PASS = np.array(
    [
        0.16010239797419293,
        0.6038292697971896,
        0.7243085284377729,
        0.13842814590132074,
        -0.24229488706638203,
        -0.032244869584638375,
        0.07757149384004572,
        -0.006241490212798274,
        -0.012580751999081999,
        0.0033357252854737712,
    ]
)
_HIGH_PASS = _LOW_PASS[::-1] * (-1) ** np.arange(_LOW_PASS.size)
_MAX_LEVELS = 30  # Such a series takes 8 GB.
_Draw = Callable[[np.random.Generator, int], Floats]


def lognormal_cascade(
    levels: int, nu: float, *, n_realizations: int | None = None, rng: Seed = None
) -> xr.DataArray:
    r"""Build a random wavelet cascade with log-normal multipliers.

    Starting from :math:`c_{0,0} = 1`, each wavelet coefficient has two children, and each child
    draws its own multiplier :math:`W` with its own random sign:

    .. math::

        c_{j,k} = W_{j,k}\, c_{j-1,\lfloor k/2 \rfloor}, \qquad
        x(t) = \sum_{j,k} c_{j,k}\, \psi(2^j t - k), \qquad
        \ln|W| \sim \mathcal{N}\left(-\tfrac14 \ln 2,\ \nu^2\right).

    Here :math:`\psi` is the periodic 10-tap Daubechies wavelet. The series is a rough path, with
    a DFA exponent near 1.25, and not a stationary noise.

    Parameters
    ----------
    levels : int
        The number of generations of coefficients. The series has ``2**levels`` points.
    nu : float
        The standard deviation of :math:`\ln|W|`, from 0 (monofractal) to 1. Above 0.147 the most
        singular points have a negative Hölder exponent, so the peaks grow with ``levels``.
    n_realizations : int, optional
        Draw this many independent series, over a ``realization`` dimension.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    xarray.DataArray
        The series over ``time``.

    See Also
    --------
    lognormal_spectrum : Its exact spectrum.

    References
    ----------
    Ashkenazy et al., Physica A 323, 19 (2003), Eqs. 10-13.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.lognormal_cascade(10, 0.05, n_realizations=3, rng=0).shape
    (3, 1024)
    """
    nu = number_between(nu, "nu", 0, 1, closed=True)

    def log_multipliers(random: np.random.Generator, size: int) -> Floats:
        return random.normal(-math.log(2) / 4, nu, size)

    return _cascade("lognormal_cascade", levels, log_multipliers, n_realizations, rng, nu=nu)


def logpoisson_cascade(
    levels: int, delta: float, *, n_realizations: int | None = None, rng: Seed = None
) -> xr.DataArray:
    r"""Build a random wavelet cascade with log-Poisson multipliers.

    The construction is that of :func:`lognormal_cascade`, with

    .. math:: |W| = 2^{-\delta^4/4}\, \delta^P, \qquad P \sim \mathrm{Poisson}(\ln 2),

    which holds :math:`\tau(4)` at zero and makes the spectrum lopsided.

    Parameters
    ----------
    levels : int
        The number of generations of coefficients. The series has ``2**levels`` points.
    delta : float
        The factor that each Poisson event applies, from 0.1 to 1 (monofractal).
    n_realizations : int, optional
        Draw this many independent series, over a ``realization`` dimension.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    xarray.DataArray
        The series over ``time``.

    See Also
    --------
    logpoisson_spectrum : Its exact spectrum.

    References
    ----------
    Ashkenazy et al., Physica A 323, 19 (2003), Eqs. 14-17.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.logpoisson_cascade(12, 0.9, rng=0).shape
    (4096,)
    """
    delta = number_between(delta, "delta", 0.1, 1, closed=True)

    def log_multipliers(random: np.random.Generator, size: int) -> Floats:
        return random.poisson(math.log(2), size) * math.log(delta) - delta**4 * math.log(2) / 4

    return _cascade("logpoisson_cascade", levels, log_multipliers, n_realizations, rng, delta=delta)


def binomial_cascade(
    levels: int,
    weight: float,
    *,
    random_sides: bool = False,
    n_realizations: int | None = None,
    rng: Seed = None,
) -> xr.DataArray:
    r"""Share a unit mass between halves, then quarters, and so on, always in the same ratio.

    With :math:`p` the ``weight`` and :math:`b(k)` the number of ones in the binary form of
    :math:`k`, cell :math:`k` ends up with

    .. math:: m_k = p^{\,\mathrm{levels} - b(k)}\, (1 - p)^{b(k)}.

    The running sum of the masses is a devil's staircase.

    Parameters
    ----------
    levels : int
        The number of splits. The series has ``2**levels`` points.
    weight : float
        The share that goes to the left half, between 0 and 1. At 0.5 the mass stays even.
    random_sides : bool
        Toss a coin at each split for which half takes ``weight``. The spectrum is the same.
    n_realizations : int, optional
        Draw this many series, over a ``realization`` dimension. Needs ``random_sides``.
    rng : int or numpy.random.Generator, optional
        The source of randomness. Needs ``random_sides``.

    Returns
    -------
    xarray.DataArray
        The masses over ``time``. They sum to 1.

    See Also
    --------
    binomial_spectrum : The exact spectrum of the staircase.

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.binomial_cascade(2, 0.75).values * 16
    array([9., 3., 3., 1.])
    """
    weight = number_between(weight, "weight", 0, 1)
    levels = _check_levels(levels)
    if not random_sides and (n_realizations is not None or rng is not None):
        raise InputError(
            "n_realizations or rng was given, but this cascade has nothing random in it; "
            "pass random_sides=True as well."
        )

    def draw(random: np.random.Generator) -> Floats:
        mass = np.ones(1)
        for _ in range(levels):
            shares = np.tile([weight, 1 - weight], (mass.size, 1))
            if random_sides:
                shares = random.permuted(shares, axis=1)
            mass = (mass[:, None] * shares).ravel()
        return mass

    attrs = {"levels": levels, "weight": weight, "sides": "random" if random_sides else "fixed"}
    return simulate(
        draw, n_realizations=n_realizations, rng=rng, name="binomial_cascade", attrs=attrs
    )


def multifractal_random_walk(
    n: int,
    intermittency: float,
    *,
    correlation_length: int | None = None,
    n_realizations: int | None = None,
    rng: Seed = None,
) -> xr.DataArray:
    r"""Draw a walk whose steps are uncorrelated, but whose step sizes have a long memory.

    .. math::

        x_i = \sum_{l \le i} \varepsilon_l\, e^{\omega_l}, \qquad
        \mathrm{Cov}(\omega_l, \omega_{l+k}) = \lambda^2 \ln\frac{L}{|k| + 1}
        \quad (|k| < L,\ \text{else } 0).

    :math:`\varepsilon` is Gaussian white noise. :math:`\omega` is Gaussian too, independent of it,
    and drawn exactly by circulant embedding. Its mean, :math:`-\lambda^2 \ln L`, gives the steps
    unit variance.

    Parameters
    ----------
    n : int
        The number of points.
    intermittency : float
        :math:`\lambda^2`, from 0 (an ordinary random walk) to 0.25, where the fourth moment stops
        scaling.
    correlation_length : int, optional
        :math:`L`, at most ``n``, which is the default. The walk is multifractal below this scale.
    n_realizations : int, optional
        Draw this many independent walks, over a ``realization`` dimension.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    xarray.DataArray
        The walk (not its steps) over ``time``.

    See Also
    --------
    random_walk_spectrum : Its exact spectrum.

    References
    ----------
    The model of Bacry, Delour and Muzy, which is Eq. 18 of Ashkenazy et al., Physica A 323, 19
    (2003).

    Examples
    --------
    >>> import nlcorr
    >>> nlcorr.multifractal_random_walk(1000, 0.03, rng=0).shape
    (1000,)
    """
    n = whole_number(n, "n", minimum=2)
    intermittency = number_between(intermittency, "intermittency", 0, 0.25, closed=True)
    length = n
    if correlation_length is not None:
        length = whole_number(correlation_length, "correlation_length")
    if length > n:
        raise InputError(f"correlation_length is {length}; it must be at most n, which is {n}.")

    covariance = intermittency * np.log(np.maximum(length / np.arange(1, n + 2), 1))
    # A convex covariance that falls to zero has no negative eigenvalue, other than by rounding.
    gain = np.sqrt(np.maximum(np.fft.hfft(covariance)[: n + 1], 0))

    def draw(random: np.random.Generator) -> Floats:
        omega = np.fft.irfft(gain * np.fft.rfft(random.standard_normal(2 * n)))[:n]
        return np.cumsum(random.standard_normal(n) * np.exp(omega - covariance[0]))

    attrs = {"intermittency": intermittency, "correlation_length": length}
    return simulate(
        draw, n_realizations=n_realizations, rng=rng, name="multifractal_random_walk", attrs=attrs
    )


def sum_wavelets(coefficients: Iterable[ArrayLike]) -> Floats:
    r"""Add up periodic wavelets of unit energy: the inverse transform behind the cascades.

    .. math::

        x(t) = \sum_{j,k} d_{j,k}\, \psi_{j,k}(t), \qquad \sum_t \psi_{j,k}(t)^2 = 1,

    where :math:`\psi` is Daubechies' wavelet with 10 taps.

    Parameters
    ----------
    coefficients : sequence of arrays
        One array a level, the coarsest first: level :math:`j` holds :math:`2^j` numbers.

    Returns
    -------
    numpy.ndarray
        A series with mean zero, twice as long as the last level.

    Examples
    --------
    >>> import nlcorr
    >>> x = nlcorr.sum_wavelets([[0], [3, 0], [0, 0, 4, 0]])
    >>> x.size, round(float(x @ x), 9)
    (8, 25.0)
    """
    series = np.zeros(1)
    for level, values in enumerate(coefficients):
        details = np.asarray(values, dtype=float)
        if details.shape != series.shape:
            raise InputError(
                f"Level {level} of the coefficients has shape {details.shape}; "
                f"it must hold {series.size} in a row, and each level twice the one before."
            )
        series = _refine(series, details)
    return series


def _check_levels(levels: Any) -> int:
    count = whole_number(levels, "levels")
    if count > _MAX_LEVELS:
        raise InputError(
            f"levels is {count}; the series has 2**levels points, "
            f"so it must be at most {_MAX_LEVELS}."
        )
    return count


def _cascade(
    name: str, levels: int, log_multipliers: _Draw, count: int | None, rng: Seed, **setting: float
) -> xr.DataArray:
    """Simulate a wavelet cascade, given a way to draw the logarithms of its multipliers' sizes."""
    levels = _check_levels(levels)

    def draw(random: np.random.Generator) -> Floats:
        series, coefficients = np.zeros(1), np.ones(1)
        for level in range(levels):
            if level:
                sizes = np.exp(log_multipliers(random, 2**level))
                coefficients = np.repeat(coefficients, 2) * sizes * random.choice([-1, 1], 2**level)
            # The transform keeps each wavelet's energy fixed; sqrt(2) a level keeps its height.
            series = math.sqrt(2) * _refine(series, coefficients)
        return series

    attrs = {"levels": levels, **setting, "wavelet": _WAVELET}
    return simulate(draw, n_realizations=count, rng=rng, name=name, attrs=attrs)


def _refine(coarse: Floats, details: Floats) -> Floats:
    """One step of the inverse wavelet transform of a periodic series: twice as many values."""
    series = np.zeros(2 * coarse.size)
    for values, taps in ((coarse, _LOW_PASS), (details, _HIGH_PASS)):
        wrapped = np.pad(values, taps.size // 4, mode="wrap")
        for parity in (0, 1):
            for shift, tap in enumerate(taps[parity::2], 1):
                start = taps.size // 2 - shift
                series[parity::2] += tap * wrapped[start : start + values.size]
    return series
