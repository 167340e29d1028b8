"""False alarms, power and cost of the test for an arrow of time, on simulated records."""

import time
import zlib

import numpy as np
from measure import duration, heading, row, target
from scipy.signal import lfilter

import nlcorr

LENGTHS = [300, 1000, 3000, 10_000]
RUNS = 200
LEVEL = 0.05
MOST_FALSE_ALARMS, LEAST_POWER, MOST_SECONDS = 0.1, 0.9, 0.2


def simulated(kind):
    return lambda n, rng: nlcorr.simulate_rr(kind, n, rng=rng).values


def noise(n, rng):
    return nlcorr.ar1(n, rng.uniform(0.3, 0.95), rng=rng).values


def exercise_ramp(n, rng):
    rr = 60 / np.linspace(75, rng.uniform(120, 180), n)
    rr += np.geomspace(0.04, rng.uniform(0.005, 0.015), n) * noise(n, rng)
    return np.diff(np.round(np.cumsum(rr), 3), prepend=0)


def rhythm(n, rng, period=None):
    turns = np.arange(n) / (period or rng.uniform(3, 12)) + rng.random()
    return noise(n, rng) + rng.uniform(0.5, 4) * np.sin(2 * np.pi * turns)


def one_sided_kicks(n, rng):
    return lfilter([1], [1, -rng.uniform(0.3, 0.95)], rng.exponential(size=n + 100))[100:]


def with_gaps(make):
    return lambda n, rng: np.where(rng.random(n) < rng.uniform(0.01, 0.05), np.nan, make(n, rng))


NO_ARROW = {
    **{kind: simulated(kind) for kind in ("linear", "pink", "impostor", "rate")},
    "cubed": lambda n, rng: noise(n, rng) ** 3,
    **{kind: simulated(kind) for kind in ("drift", "step", "clock")},
    "straight ramp": lambda n, rng: noise(n, rng) + np.linspace(0, rng.uniform(2, 20), n),
    "exercise ramp": exercise_ramp,
    "rhythm of 3-12 beats": rhythm,
    "pink+drift+clock, with gaps": with_gaps(simulated("pink+drift+clock")),
}
ARROW = {"one-sided kicks": one_sided_kicks, "the same, with gaps": with_gaps(one_sided_kicks)}
OTHERS = {
    "rhythm of exactly 5 beats": lambda n, rng: rhythm(n, rng, 5),
    **{kind: simulated(kind) for kind in ("ectopy", "heavy_tails", "garch")},
}


def run_tests(name, make, n, runs=RUNS):
    rng = np.random.default_rng([zlib.crc32(name.encode()), n])
    return nlcorr.irreversibility_test([make(n, rng) for _ in range(runs)], nan_policy="omit")


def arrow():
    title = f"The arrow of time: share of {RUNS} simulated records rejected at 5%"
    heading(title, "Record", *(f"{n:,} values" for n in LENGTHS), "Interval covers 0", "Aim")
    for name, make in (NO_ARROW | ARROW | OTHERS).items():
        tests = [run_tests(name, make, n) for n in LENGTHS]
        shares = [float((t.p_value <= LEVEL).sum() / t.p_value.count()) for t in tests]
        covers = np.mean([((t.low < 0) & (t.high > 0)).sum() / t.low.count() for t in tests])
        aim = ""
        if name in NO_ARROW:
            aim = target("at most 10%", max(shares) <= MOST_FALSE_ALARMS)
        elif name in ARROW:
            aim = target("90% at 3,000", shares[LENGTHS.index(3000)] >= LEAST_POWER)
        row(name, *(f"{share:.1%}" for share in shares), f"{covers:.0%}", aim)
    hour = nlcorr.example_rr()
    start = time.process_time()
    nlcorr.irreversibility_test(hour)
    seconds = time.process_time() - start
    print(f"\nThe packaged hour: {target(duration(seconds), seconds < MOST_SECONDS)}")


if __name__ == "__main__":
    arrow()
