"""Print the benchmarks as Markdown tables: all of them, or those named on the command line.

A wrong answer stops the run. A missed time is only marked, since it depends on the machine.
"""

import os
import platform
import sys
from importlib.metadata import version

import answers
import arrow
import dropouts
import limits
import page
import peers

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *(peers.dfa, peers.other_peers, peers.mfdfa, peers.iaaft),
        *(limits.growth, limits.waits, limits.widgets),
        *(answers.causes, answers.coverage, answers.analyze_time, page.page),
        arrow.arrow,
        dropouts.dropouts,
    )
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"Choose from: {', '.join(BENCHMARKS)}")
    packages = ("numpy", "scipy", "MFDFA", "fathon", "neurokit2", "nolds", "antropy")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in packages))
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
