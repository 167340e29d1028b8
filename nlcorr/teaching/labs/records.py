"""Simulated people for labs 2 and 3. Reading `simulated_study` gives lab 3 away."""

import xarray as xr

from nlcorr.methods.common.checks import Floats, Seed, generator, number_between
from nlcorr.recordings.simulated import simulate_rr, with_early_beats


def simulated_cohorts(rng: Seed = 0) -> dict[str, list[xr.Dataset]]:
    """Simulate 30 healthy people and 20 patients, as stand-ins for two cohorts.

    Each has 3,000 intervals ``rr`` of an AR(1) heart. The patients' vary less, forget sooner and
    have more early beats, of which ``normal`` flags about four in five. Those differences are
    put in by hand, and are no evidence about heart failure.

    Examples
    --------
    >>> from nlcorr.teaching.labs import simulated_cohorts
    >>> {group: len(people) for group, people in simulated_cohorts().items()}
    {'healthy': 30, 'patients': 20}
    """
    random = generator(rng)

    def person(spread: float, memory: float, early: float) -> xr.Dataset:
        plain = simulate_rr("linear", 3000, strength=memory + random.uniform(-0.2, 0.2), rng=random)
        sound = 0.8 + spread * random.lognormal(0, 0.3) * (plain.values - 0.8)
        rr = with_early_beats(sound, early * random.uniform(0.2, 2), random)
        normal = (rr == sound) | (random.random(rr.size) < 0.2)
        return xr.Dataset(
            {"rr": ("beat", rr), "normal": ("beat", normal)},
            {"time": ("beat", rr.cumsum(), {"units": "s"})},
            {"source": "simulated"},
        )

    return {
        "healthy": [person(1, 0.75, 0.002) for _ in range(30)],
        "patients": [person(0.6, 0.55, 0.02) for _ in range(20)],
    }


def simulated_study(rng: Seed = 0, *, planted: float = 0) -> dict[str, list[Floats]]:
    """Simulate 40 minutes of intervals, in seconds, from 12 athletes and 12 controls.

    ``planted``, from 0 to 0.5, makes the athletes' large changes cluster more than they would.

    Examples
    --------
    >>> from nlcorr.teaching.labs import simulated_study
    >>> {group: len(people) for group, people in simulated_study().items()}
    {'athletes': 12, 'controls': 12}
    """
    random = generator(rng)
    planted = number_between(planted, "planted", 0, 0.5, closed=True)

    def person(pulse: float, early: float, extra: float) -> Floats:
        mean = 60 / (pulse * random.uniform(0.9, 1.1))
        strength = random.uniform(0, 0.1) + extra
        plain = simulate_rr("garch", round(2400 / mean), strength=strength, rng=random).values
        rr = with_early_beats(plain * mean / 0.8, early * random.uniform(0, 2), random)
        rr[random.integers(rr.size)] += 3  # The strap loses contact once.
        return rr

    return {
        "athletes": [person(50, 0.015, planted) for _ in range(12)],
        "controls": [person(75, 0.001, 0) for _ in range(12)],
    }
