"""Simulated heartbeat intervals: linear ones, linear ones with a dull twist, and nonlinear ones."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import (
    Floats,
    Seed,
    generator,
    number_between,
    one_of,
    whole_number,
)
from nlcorr.methods.signals.composition import composition
from nlcorr.methods.signals.generators import ar1, power_law_noise
from nlcorr.methods.surrogates.constrained import surrogates_of
from nlcorr.recordings.samples import example_rr

_MEAN, _SD, _MEMORY = 0.8, 0.04, 0.8  # The plain record: seconds, seconds, lag-1 correlation.
_TICK = 1 / 128
_WARM_UP = 300
_BREATH = 0.25 * _MEAN  # Breaths a beat.
_WANDERING_DEPTH, _WANDERING_MEMORY = 0.05, 0.95  # Seconds; a rate lasts about four breaths.
_SIGH, _SIGH_SPACING = 12, 150  # Beats: about ten seconds, every two minutes.
EARLY = 0.35  # How early a planted beat comes, as a share of its interval.


class Family(NamedTuple):
    """One kind of simulated record."""

    drawn: tuple[float, float]
    """The range from which a strength is drawn when none is given."""
    allowed: tuple[float, float]
    sets: tuple[str, ...] = ()
    """The parts of the model that it decides. Two kinds that decide the same part do not mix."""
    nonlinear: bool = False


FAMILIES = {
    "linear": Family((0, 0.98), (-0.99, 0.99), ("memory",)),
    "pink": Family((0.5, 1.8), (0, 3), ("memory", "kicks")),
    "impostor": Family((1, 1), (0.1, 1.5), ("memory", "kicks", "scale")),
    "rate": Family((0.05, 0.25), (0.001, 0.3), ("scale",)),
    "drift": Family((0.2, 0.8), (0, 0.95)),
    "step": Family((1.5, 4), (0.1, 4)),
    "clock": Family((0.1, 3), (0.05, 10), ("scale",)),
    "ectopy": Family((0.002, 0.05), (0, 0.2)),
    "rhythm": Family((0.02, 0.1), (0, 0.2)),
    "heavy_tails": Family((2.5, 6), (2.1, 100), ("kicks",)),
    "uniform": Family((0, 0), (0, 0.99), ("memory", "kicks")),
    "wandering": Family((0.1, 0.2), (0, 0.5)),
    "sighs": Family((0.08, 0.2), (0, 0.3)),
    "garch": Family((0.1, 0.25), (0, 0.9), ("kicks",), nonlinear=True),
    "composition": Family((0.85, 0.95), (0.5, 0.99), ("kicks",), nonlinear=True),
}


def simulate_rr(kind: str, n: int, *, strength: Any = None, rng: Seed = None) -> xr.DataArray:
    r"""Simulate ``n`` heartbeat intervals, in seconds, whose nature is known.

    The plain record is a linear Gaussian one, driven by independent kicks :math:`\varepsilon_i`:

    .. math:: y_i = 0.8 + 0.04\, x_i, \qquad
        x_i = \phi\, x_{i-1} + \sqrt{1 - \phi^2}\, \varepsilon_i, \qquad \phi = 0.8.

    Each kind changes one thing. Only the last two give the sizes of the kicks a memory. The two
    before them do not, but a linear forecast misses them in spells, as if they did.

    =============== ============================================================== ============
    ``kind``        What changes, and the meaning of ``strength``                  Drawn from
    =============== ============================================================== ============
    ``linear``      Nothing but :math:`\phi`                                       0-0.98
    ``pink``        :math:`x` has the spectrum :math:`1/f^\beta`; :math:`\beta`    0.5-1.8
    ``impostor``    IAAFT surrogates of :func:`example_rr`; a factor on their SD   1
    ``rate``        The rate :math:`1/y` is linear; its SD over its mean           0.05-0.25
    ``drift``       The SD makes one slow cycle; its relative amplitude            0.2-0.8
    ``step``        The mean and SD jump once; the factor on the SD                1.5-4
    ``clock``       Beats are timed at 128 Hz; the SD of :math:`y` in ticks        0.1-3
    ``ectopy``      Beats come 15% early, then a pause; their share                0.002-0.05
    ``rhythm``      A sine at 0.25 Hz is added; its amplitude in seconds           0.02-0.1
    ``heavy_tails`` Student's :math:`t` kicks; the degrees of freedom              2.5-6
    ``uniform``     Uniform kicks; :math:`\phi`                                    0
    ``wandering``   A 50 ms wave whose rate wanders about 0.25 Hz; its relative SD 0.1-0.2
    ``sighs``       One 12-beat wave, at random, once in 150 beats; its amplitude  0.08-0.2
    ``garch``       GARCH(1, 1) kicks of persistence 0.95; the last kick's weight  0.1-0.25
    ``composition`` :func:`composition` kicks; their ``hurst_magnitude``           0.85-0.95
    =============== ============================================================== ============

    Parameters
    ----------
    kind
        One of the above, or a mixture such as ``"pink+rate"`` or ``"garch+drift+ectopy"``.
    n
        The number of intervals.
    strength
        A number, or for a mixture one for each part. ``None`` draws it uniformly.
    rng
        A seed or a Generator.

    Returns
    -------
    xarray.DataArray
        The intervals over ``beat``, none below 0.2 s or above 3 s. Its ``attrs`` hold ``kind``,
        ``strength`` and ``source="simulated"``.

    Examples
    --------
    >>> import nlcorr
    >>> rr = nlcorr.simulate_rr("drift", 3000, strength=0.5, rng=0)
    >>> nlcorr.nonlinearity_test(rr, n_surrogates=19, rng=0).p_value.item()
    0.05
    """
    n = whole_number(n, "n", minimum=2)
    random = generator(rng)
    parts = _strengths(kind, strength, random)
    used = list(parts.values())
    return xr.DataArray(
        _intervals(parts, n, random),
        dims="beat",
        name="rr",
        attrs={
            "units": "s",
            "source": "simulated",
            "kind": kind,
            "strength": used if len(used) > 1 else used[0],
        },
    )


def _strengths(kind: str, strength: Any, random: np.random.Generator) -> dict[str, float]:
    names = kind.split("+") if isinstance(kind, str) else [kind]
    decided: dict[str, str] = {}
    for name in names:
        for part in (name, *FAMILIES[one_of(name, "kind", FAMILIES)].sets):
            if part in decided:
                raise InputError(
                    f"kind mixes {decided[part]!r} with {name!r}, which change the same part of "
                    "the model; choose one of them."
                )
            decided[part] = name
    if strength is None:
        strength = [None] * len(names)
    given = list(strength) if isinstance(strength, Sequence) or np.ndim(strength) else [strength]
    if len(given) != len(names):
        raise InputError(f"strength is {strength!r}; {kind!r} needs {len(names)}, one a part.")
    return {
        name: random.uniform(*FAMILIES[name].drawn)
        if value is None
        else number_between(value, f"The strength of {name}", *FAMILIES[name].allowed, closed=True)
        for name, value in zip(names, given, strict=True)
    }


def _intervals(parts: Mapping[str, float], n: int, random: np.random.Generator) -> Floats:
    x, beat, mean = _noise(parts, n, random), np.arange(n), _MEAN
    if "drift" in parts:
        x = x * (1 + parts["drift"] * np.sin(2 * np.pi * (beat / n + random.random())))
    if "step" in parts:
        x = np.where(beat < n * random.uniform(0.3, 0.7), x, 2.5 + parts["step"] * x)
    if "rate" in parts:
        rr = mean / np.maximum(1 + parts["rate"] * x, 0.1)
    elif "clock" in parts:
        rr = mean + _TICK * (random.random() + parts["clock"] * x)
    elif "impostor" in parts:
        hour = example_rr().values
        rr = hour.mean() + parts["impostor"] * hour.std() * x
    else:
        rr = mean + _SD * x
    if "rhythm" in parts:
        rr += parts["rhythm"] * np.sin(2 * np.pi * (_BREATH * beat + random.random()))
    if "wandering" in parts:
        pace = 1 + parts["wandering"] * ar1(n, _WANDERING_MEMORY, rng=random).values
        rr += _WANDERING_DEPTH * np.sin(2 * np.pi * _BREATH * np.cumsum(pace))
    if "sighs" in parts:
        rr += parts["sighs"] * sighs(n, random)
    if "ectopy" in parts:
        early = random.choice(n - 1, round(parts["ectopy"] * n), replace=False)
        lost = 0.15 * rr[early]
        rr[early] -= lost
        rr[early + 1] += lost
    rr = np.clip(rr, 0.2 + _TICK, 3 - _TICK)
    if "clock" in parts:  # A clock rounds the times of the beats, not the intervals.
        rr = np.diff(np.round(np.cumsum(rr) / _TICK), prepend=0) * _TICK
    return rr


def sighs(n: int, random: np.random.Generator) -> Floats:
    """Waves of unit amplitude at independent times: the heart speeds up, and then slows."""
    wave = -np.sin(2 * np.pi * np.arange(_SIGH) / _SIGH)
    starts = random.random(n) < 1 / _SIGH_SPACING
    return np.convolve(starts.astype(float), wave)[:n]


def _noise(parts: Mapping[str, float], n: int, random: np.random.Generator) -> Floats:
    """The record's fluctuation, of unit variance."""
    if "pink" in parts:  # Half of a periodic series, so that its ends do not meet.
        x = power_law_noise(2 * n, parts["pink"], rng=random).values[:n]
        return (x - x.mean()) / x.std()
    if "impostor" in parts:
        hour = example_rr().values
        x = surrogates_of(hour, "iaaft", -(-n // hour.size), random).ravel()[:n]
        return (x - hour.mean()) / hour.std()
    phi = parts.get("linear", parts.get("uniform", _MEMORY))
    x = (np.sqrt(1 - phi**2) * _kicks(parts, n + _WARM_UP, random)).tolist()
    for i in range(1, len(x)):
        x[i] += phi * x[i - 1]
    return np.array(x[_WARM_UP:])


def _kicks(parts: Mapping[str, float], n: int, random: np.random.Generator) -> Floats:
    if "heavy_tails" in parts:
        return random.standard_t(parts["heavy_tails"], n) * np.sqrt(1 - 2 / parts["heavy_tails"])
    if "uniform" in parts:
        return random.uniform(-np.sqrt(3), np.sqrt(3), n)
    if "composition" in parts:
        return composition(n, parts["composition"], 0.5, rng=random).values
    kicks = random.standard_normal(n)
    if "garch" in parts:
        weight, variance = parts["garch"], 1.0
        for i, draw in enumerate(kicks.tolist()):
            kicks[i] = kick = draw * variance**0.5
            variance = 0.05 + weight * kick**2 + (0.95 - weight) * variance
    return kicks


def with_early_beats(rr: Floats, share: float, rng: np.random.Generator) -> Floats:
    """Move a share of the beats early, at least three apart, and leave the rest where they are."""
    places = np.arange(1, rr.size - 1, 3)
    places = places[~np.isnan(rr[places] + rr[places + 1])]
    early = rng.permutation(places)[: round(share * np.count_nonzero(~np.isnan(rr)))]
    spoilt = rr.copy()
    spoilt[early] -= EARLY * rr[early]
    spoilt[early + 1] += EARLY * rr[early]
    return spoilt
