"""Fetch the beat annotations of the public cohorts."""

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of ``nlcorr download``."""
    add = parser.add_argument
    add("cohorts", nargs="*", metavar="NAME", help="default: every cohort")
    add("--list", action="store_true", help="fetch nothing; show the cohorts and which are present")
    add("--mirror", metavar="URL", help="a copy of the data folder, in place of the publishers")
    add("--timeout", type=float, default=30, metavar="SECONDS", help="of silence (default: 30)")
    add("--retries", type=int, default=2, metavar="N", help="at each file (default: 2)")
    add("--quiet", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> int:
    """Fetch or list the cohorts. One that fails does not stop the others."""
    from nlcorr.recordings.cohorts import cohort_available, cohort_records, download_cohort
    from nlcorr.recordings.cohorts.catalogue import COHORTS, find
    from nlcorr.recordings.cohorts.storage import data_root

    cohorts = {name: find(name) for name in args.cohorts or COHORTS}
    if args.list:
        print(f"Data folder: {data_root()}")
        for name, entry in cohorts.items():
            state = "present" if cohort_available(name) else "absent"
            print(f"{name:24}{state:8}{len(cohort_records(name)):4} records  {entry.title}")
        return 0
    failed = False
    for name, entry in cohorts.items():
        try:
            folder = download_cohort(
                name,
                mirror=args.mirror,
                timeout=args.timeout,
                retries=args.retries,
                progress=not args.quiet,
            )
        except OSError as error:
            failed = True
            print(f"nlcorr download: {error}", file=sys.stderr)
            continue
        print(f"{name}: verified in {folder}\n  Credit: {entry.credit}\n  Licence: {entry.licence}")
    return int(failed)
