"""Whether `analyze` names the right causes, whether its intervals cover, and how long it takes."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import duration, heading, row, target

import nlcorr
from nlcorr.analysis.intervals import WITH_INTERVALS, confidence_intervals
from nlcorr.analysis.measures import measure_series
from nlcorr.analysis.single import cleaned_record, look_for_causes
from nlcorr.methods.nonlinearity.causes import CAUSES
from nlcorr.methods.ordinary import ordinary_measure

RUNS = 200
SEEDS = range(10_000, 10_000 + RUNS)  # None of these was used in choosing a threshold.
PLANTED = {
    **{"linear": None, "pink": None, "drift": "drift", "step": "drift"},
    **{"rate": "distortion", "impostor": "distortion", "clock": "clock"},
    **{"ectopy": "ectopy", "rhythm": "rhythm", "heavy_tails": "", "garch": "", "composition": ""},
}


def simulated(kind, strength):
    return lambda n, seed: nlcorr.simulate_rr(kind, n, strength=strength, rng=seed).values


PROCESSES = {
    "AR(1), 0.5": simulated("linear", 0.5),
    "AR(1), 0.9": simulated("linear", 0.9),
    "1/f": simulated("pink", 1),
    "AR with composed kicks": simulated("composition", 0.85),
    "composed changes": lambda n, seed: nlcorr.composition(n, 0.85, 0.5, rng=seed).values,
}


def causes():
    heading("Share of cleaned records in which a cause is named", "Family", "Beats", *CAUSES, "Any")
    for n in (1000, 3000, 10_000):
        for kind, planted in PLANTED.items():
            records = (cleaned_record(nlcorr.simulate_rr(kind, n, rng=seed)) for seed in SEEDS)
            named = np.array([[c.present for c in look_for_causes(r)[0].values()] for r in records])
            cells = [
                target(f"{share:.1%}", share >= 0.8 or cause != planted)
                for cause, share in zip(CAUSES, named.mean(axis=0), strict=True)
            ]
            share = named.any(axis=1).mean()
            row(kind, f"{n:,}", *cells, target(f"{share:.1%}", share <= 0.1 or planted is not None))


def coverage():
    heading("Share of intervals that hold the mean estimate", "Process", "Beats", *WITH_INTERVALS)
    for n in (520, 2000, 8200):
        for label, make in PROCESSES.items():
            runs = [_intervals(make(n, s), label != "composed changes", s) for s in SEEDS]
            cells = []
            for name in WITH_INTERVALS:
                if name not in runs[0]:
                    cells.append("-")
                    continue
                value, low, high = np.transpose([run[name] for run in runs])
                share = np.mean((low <= value.mean()) & (value.mean() <= high))
                cells.append(target(f"{share:.1%}", 0.9 <= share <= 0.98))
            row(label, f"{n:,}", *cells)


def _intervals(values, heartbeat, seed):
    found = measure_series(values, increments=heartbeat).values
    for name in ("sample_entropy", "dfa_alpha1"):
        found[name] = ordinary_measure(name, values) if heartbeat else np.nan
    if values.size > 8000:  # This length is for the long scales; entropies would take minutes.
        found |= dict.fromkeys(("entropy_kw", "entropy_base_scale", "sample_entropy"), np.nan)
    random = np.random.default_rng(seed + RUNS)
    ends = confidence_intervals(values, found, increments=heartbeat, log=False, random=random)
    return {name: (found[name], *ends[name]) for name in ends}


def analyze_time():
    heading("`nlcorr analyze`, start-up included", "Record", "Processor", "Wait", "Target")
    with tempfile.TemporaryDirectory() as folder:
        day = Path(folder, "day.txt")
        np.savetxt(day, 1000 * nlcorr.simulate_rr("impostor", 110_000, rng=0), "%d")
        cases = [("An hour", "--example", 4), ("24 hours, simulated", day, 20)]
        if nlcorr.cohort_available("nsrdb"):
            real = Path(folder, "real.txt")
            np.savetxt(real, 1000 * nlcorr.load_record("nsrdb", "16265")["rr"], "%.0f")
            cases.append(("A day of nsrdb 16265", real, 20))
        for label, argument, limit in cases:
            before = np.array(os.times())
            command = [sys.executable, "-m", "nlcorr", "analyze", argument]
            subprocess.run(command, check=True, capture_output=True)
            *_, user, system, wait = np.array(os.times()) - before
            row(label, duration(user + system), duration(wait), target(f"{limit} s", wait < limit))


if __name__ == "__main__":
    for benchmark in (causes, coverage, analyze_time):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            benchmark()
