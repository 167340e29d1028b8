"""False alarms, power, coverage and speed of the clustering test, on simulated records.

``python tests/benchmarks/clustering.py`` takes about 10 CPU minutes, prints the table, and stores
it as ``data/results/clustering_benchmark.json`` for chapter 10. Every case has its own seed.
"""

import time
import zlib

import numpy as np
import robust
import xarray as xr
from robust import LENGTHS, LEVEL, RUNS, simulated

from nlcorr import clustering_test, robust_test, simulate_rr
from nlcorr.studies import save_results

MISSING, DROP_OUT, DROP_OUT_SPACING = 0.02, 30, 1000
FAULTS = ("couplets", "missed beats")


def strong_rhythm(n, rng):
    """A sine of any period, 10 to 100 times as large as the noise."""
    wave = np.sin(2 * np.pi * robust.cycle(n, rng, 3, 12))
    return robust.noise(n, rng) + 10 ** rng.uniform(1, 2) * wave


OTHERS = robust.CASES["other"] | robust.CASES["unseen"] | {"strong rhythm": strong_rhythm}
CASES = {
    "family": robust.CASES["family"],
    "nonlinear": robust.CASES["nonlinear"] | {"garch at 0.15": simulated("garch", 0.15)},
    "limit": {
        "deep drift": simulated("drift", 0.95),
        "wandering": simulated("wandering"),
        "sighs": simulated("sighs"),
    },
    "mixture": robust.CASES["mixture"],
    "fault": {name: OTHERS[name] for name in FAULTS},
    "other": {name: make for name, make in OTHERS.items() if name not in FAULTS},
}
ONE_STRENGTH = ("composition", "garch at 0.15")  # Their runs all estimate the same number.


def with_gaps(records, rng):
    """Lose single beats, and a run of them in every thousand."""
    lost = rng.random(records.shape) < MISSING
    for row in lost:
        for start in rng.integers(row.size - DROP_OUT, size=row.size // DROP_OUT_SPACING):
            row[start : start + DROP_OUT] = True
    return np.where(lost, np.nan, records)


def rates(role, name, records):
    test = clustering_test(records, nan_policy="omit")
    told = test.dropna("dim_0", subset=["p_value"])
    truth = told.strength.mean() if name in ONE_STRENGTH else 0
    covered = ((told.low <= truth) & (truth <= told.high)).mean()
    if role in ("nonlinear", "limit") and name not in ONE_STRENGTH:
        covered = np.nan
    return xr.Dataset(
        {
            "rejected": (test.p_value <= LEVEL).mean(),
            "cannot_tell": test.p_value.isnull().mean(),
            "strength": told.strength.mean(),
            "covered": covered,
        }
    )


def measure_length(role, name, n):
    rng = np.random.default_rng([zlib.crc32(name.encode()), n, 3])
    records = np.array([CASES[role][name](n, rng) for _ in range(RUNS)])
    versions = {False: records}
    if role != "other":  # Two of those have gaps of their own.
        versions[True] = with_gaps(records, rng)
    rows = [rates(role, name, y).expand_dims(gaps=[gaps]) for gaps, y in versions.items()]
    return xr.concat(rows, "gaps").reindex(gaps=[False, True]).assign_coords(length=n)


def cpu_seconds(test, y):
    times = []
    for _ in range(3):
        start = time.process_time()
        test(y)
        times.append(time.process_time() - start)
    return min(times)


def main():
    y = simulate_rr("garch", 30_000, rng=0)
    new, old = cpu_seconds(clustering_test, y), cpu_seconds(robust_test, y)
    print(
        f"30,000 beats: {new:.3f} s, against {old:.2f} s for robust_test: {old / new:.0f} times\n"
    )
    print("Share rejected at 5%, without / with gaps, and the range of the interval's coverage\n")
    print("| Role | Case |", " | ".join(f"{n:,} beats" for n in LENGTHS), "| Coverage |")
    print("|---" * (len(LENGTHS) + 3) + "|")
    settings = {"runs": RUNS, "level": LEVEL, "gaps": [MISSING, DROP_OUT, DROP_OUT_SPACING]}
    rows = []
    for role, makers in CASES.items():
        for name in makers:  # Stored as it grows, so that an interrupted run keeps its rows.
            row = xr.concat([measure_length(role, name, n) for n in LENGTHS], "length")
            cells = [" / ".join(f"{r:.1%}" for r in pair) for pair in row.rejected.values]
            coverage = f"{row.covered.min():.1%} to {row.covered.max():.1%}"
            print("|", " | ".join([role, name, *cells, coverage]), "|", flush=True)
            rows.append(row.assign_coords(case=name, role=role))
            table = xr.concat(rows, "case", coords=["role"])
            save_results("clustering_benchmark", table.assign_attrs(source="simulated", **settings))


if __name__ == "__main__":
    main()
