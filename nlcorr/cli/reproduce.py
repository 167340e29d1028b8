"""Recompute the book's per-record measurements from the public cohorts."""

import argparse
import os
from pathlib import Path

from nlcorr.methods.common.checks import whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of ``nlcorr reproduce``."""
    parser.add_argument("studies", nargs="*", metavar="STUDY", help="default: every study")
    parser.add_argument(
        "--check",
        action="store_true",
        help="write nothing; fail if the results differ from the stored ones",
    )
    parser.add_argument(
        "--results",
        type=Path,
        metavar="FOLDER",
        help="where to write, or what to check (default: data/results in a source checkout; an "
        "installed nlcorr writes to ./nlcorr-results and checks the results it came with)",
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="processes to use (default: one a core, up to 8)"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> int:
    """Run the studies, and store or check their results."""
    from nlcorr.recordings.cohorts.storage import require
    from nlcorr.studies import load_results, save_results, study_names
    from nlcorr.studies.results import differences
    from nlcorr.studies.running import find_study, workers

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    jobs = min(cores or 1, 8) if args.jobs is None else whole_number(args.jobs, "--jobs")
    studies = {name: find_study(name) for name in args.studies or study_names()}
    require(*(cohort for study in studies.values() for cohort in study.COHORTS))
    stored = {name: load_results(name, folder=args.results) for name in studies if args.check}

    failed = False
    with workers(jobs, progress=not args.quiet):
        for name, study in studies.items():
            results = study.measure()
            if not args.check:
                print(f"{name}: wrote {save_results(name, results, folder=args.results)}")
            elif found := differences(stored[name], results):
                failed = True
                print(f"{name}: DIFFERS from the stored results", *found, sep="\n  ")
            else:
                print(f"{name}: matches the stored results")
    return int(failed)
