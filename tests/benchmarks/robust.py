"""False alarms and power of the robust test, on simulated records.

``python tests/benchmarks/robust.py`` takes about 20 CPU minutes, prints the table, and stores it as
``data/results/robust_benchmark.json``. Every case has its own seed.
"""

import zlib

import numpy as np
import xarray as xr
from scipy.signal import lfilter

import nlcorr
from nlcorr.recordings.simulated import FAMILIES
from nlcorr.studies import save_results

LENGTHS = [1000, 3000, 10_000]
RUNS, SCAN_RUNS, PLAIN_RUNS = 200, 60, 40
SURROGATES = 19
LEVEL = 0.05
MOST_FALSE_ALARMS, LEAST_POWER = 0.1, 0.9


def simulated(kind, strength=None):
    return lambda n, rng: nlcorr.simulate_rr(kind, n, strength=strength, rng=rng).values


def noise(n, rng):
    return nlcorr.ar1(n, rng.uniform(0.3, 0.95), rng=rng).values


def ringing(kicks, rng):
    radius, turn = rng.uniform(0.7, 0.95), 2 * np.pi / rng.uniform(4, 14)
    return lfilter([1], [1, -2 * radius * np.cos(turn), radius**2], kicks)


def cycle(n, rng, shortest, longest):
    return (np.arange(n) / rng.uniform(shortest, longest) + rng.random()) % 1


def exercise_ramp(n, rng):
    rr = 60 / np.linspace(75, rng.uniform(120, 180), n)
    rr += np.geomspace(0.04, rng.uniform(0.005, 0.015), n) * noise(n, rng)
    return np.diff(np.round(np.cumsum(rr), 3), prepend=0)


def missed_beats(n, rng):
    return (0.8 + 0.04 * noise(n, rng)) * (1 + (rng.random(n) < rng.uniform(0.002, 0.03)))


def couplets(n, rng):
    starts = rng.random(n) < rng.uniform(0.002, 0.02)
    return 0.8 + 0.04 * noise(n, rng) + lfilter([-0.12, -0.12, 0.24], [1], starts)


def three_steps(n, rng):
    part = np.searchsorted(np.sort(rng.integers(n, size=3)), np.arange(n))
    return rng.normal(0, 2, 4)[part] + rng.uniform(1, 3, 4)[part] * noise(n, rng)


def scattered_gaps(n, rng):
    return np.where(rng.random(n) < rng.uniform(0.01, 0.1), np.nan, noise(n, rng))


def dropouts(n, rng):
    """Runs of 20 missing values, after each of which the level is another."""
    starts = rng.random(n) < rng.uniform(0.001, 0.005)
    y = noise(n, rng) + np.cumsum(starts * rng.normal(0, 2, n))
    return np.where(lfilter(np.ones(20), [1], starts) > 0, np.nan, y)


def fast_drift(n, rng):
    swing = np.sin(2 * np.pi * cycle(n, rng, 1000, 2000))
    return noise(n, rng) * (1 + rng.uniform(0.2, 0.8) * swing)


def slow_rhythm(n, rng):
    return noise(n, rng) + rng.uniform(0.5, 4) * np.sin(2 * np.pi * cycle(n, rng, 8, 60))


IN_SPELLS = ["wandering", "sighs"]
LINEAR = [k for k, family in FAMILIES.items() if not family.nonlinear and k not in IN_SPELLS]
MIXTURES = [
    "pink+rate",
    "linear+ectopy",
    "clock+ectopy",
    "rhythm+ectopy",
    "rate+heavy_tails",
    "drift+step",
    "pink+rate+drift+ectopy",
    "heavy_tails+drift+clock+rhythm",
]
SCANS = {
    "linear": [-0.5, 0, 0.5, 0.9, 0.99],
    "pink": [0.5, 1, 1.5, 2, 2.5],
    "rate": [0.05, 0.1, 0.2, 0.3],
    "drift": [0.3, 0.5, 0.8, 0.95],
    "step": [0.25, 1.5, 2, 4],
    "clock": [1.2, 1.5, 1.8, 2.2, 3],
    "ectopy": [0.002, 0.005, 0.02, 0.05, 0.15],
    "rhythm": [0.002, 0.005, 0.02, 0.2],
    "heavy_tails": [2.1, 2.5, 3, 5],
}
CASES = {
    "family": {kind: simulated(kind) for kind in LINEAR},
    "nonlinear": {
        "garch": simulated("garch"),
        "composition": simulated("composition", 0.85),
        "garch+drift+ectopy": simulated("garch+drift+ectopy"),
        "garch+rhythm": simulated("garch+rhythm"),
    },
    "mixture": {kind: simulated(kind) for kind in MIXTURES},
    # Relatives of these were looked at while the test was designed.
    "other": {
        "cubed": lambda n, rng: noise(n, rng) ** 3,
        "scattered gaps": scattered_gaps,
        "slow rhythm": slow_rhythm,
        "fast drift": fast_drift,
    },
    # These were first run after the test was fixed.
    "unseen": {
        "saturated": lambda n, rng: np.tanh(rng.uniform(0.5, 2) * noise(n, rng)),
        "lopsided kicks": lambda n, rng: lfilter([1], [1, -0.8], rng.exponential(size=n)),
        "ringing": lambda n, rng: ringing(rng.standard_normal(n), rng),
        "ringing, heavy kicks": lambda n, rng: ringing(rng.standard_t(3, n), rng),
        "sawtooth rhythm": lambda n, rng: noise(n, rng) + rng.uniform(2, 8) * cycle(n, rng, 3, 12),
        "exercise ramp": exercise_ramp,
        "missed beats": missed_beats,
        "couplets": couplets,
        "three steps": three_steps,
        "drop-outs": dropouts,
    },
}


def p_values(name, make, n, runs, test=nlcorr.robust_test, n_surrogates=SURROGATES):
    rng = np.random.default_rng([zlib.crc32(name.encode()), n])
    records = np.array([make(n, rng) for _ in range(runs)])
    return test(records, n_surrogates=n_surrogates, nan_policy="omit", rng=rng)["p_value"].values


def worst_strength(kind):
    """The strength with the smallest p-values. It is then measured afresh, with other seeds."""

    def alarm(strength):
        p = p_values(f"scan {kind} {strength}", simulated(kind, strength), 3000, SCAN_RUNS)
        return np.mean(p <= 4 * LEVEL)  # Less noisy than the share below the level itself.

    return max(SCANS[kind], key=alarm)


def measure_case(role, name, make):
    p = np.array([p_values(name, make, n, RUNS) for n in LENGTHS])
    plain = np.nan
    if role in ("family", "nonlinear"):
        plain = np.mean(p_values(name, make, 3000, PLAIN_RUNS, nlcorr.nonlinearity_test) <= LEVEL)
    rejected, undecided = np.mean(p <= LEVEL, axis=1), np.isnan(p).mean(axis=1)
    missed = (
        rejected[1] < LEAST_POWER if role == "nonlinear" else rejected.max() > MOST_FALSE_ALARMS
    )
    cells = [
        f"{r:.1%}" + (f" ({u:.0%})" if u else "") for r, u in zip(rejected, undecided, strict=True)
    ]
    print("|", " | ".join([role, name, *cells, "missed" if missed else ""]), "|", flush=True)
    return xr.Dataset(
        {"rejected": ("length", rejected), "cannot_tell": ("length", undecided), "plain": plain},
        {"length": LENGTHS, "case": name, "role": role},
    )


def cases():
    for role, makers in CASES.items():
        yield from ((role, *case) for case in makers.items())
    for kind in SCANS:
        strength = worst_strength(kind)
        yield "worst", f"{kind} at {strength:g}", simulated(kind, strength)


def main():
    print("Share rejected at 5% (and share with no p-value)\n")
    print("| Role | Case |", " | ".join(f"{n:,} beats" for n in LENGTHS), "| Target |")
    print("|---" * (len(LENGTHS) + 3) + "|")
    settings = {"runs": RUNS, "plain_runs": PLAIN_RUNS, "n_surrogates": SURROGATES, "level": LEVEL}
    rows = []
    for case in cases():  # Stored as it grows, so that an interrupted run keeps its rows.
        rows.append(measure_case(*case))
        table = xr.concat(rows, "case", coords=["role"])
        save_results("robust_benchmark", table.assign_attrs(source="simulated", **settings))


if __name__ == "__main__":
    main()
