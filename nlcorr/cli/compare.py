"""Compare groups of recordings, or the same people in several states."""

import argparse
import json
import sys
import warnings
from itertools import product

from nlcorr import __version__
from nlcorr.analysis.compare import FEWEST_BEATS, compare
from nlcorr.analysis.compare_result import FORMAT_VERSION, LATER_MEASURES, MEASURES, Comparison
from nlcorr.analysis.compare_statistics import FIELDS
from nlcorr.analysis.export import csv_line
from nlcorr.analysis.text import printable
from nlcorr.cli.analyze import CLEANING, READING, add_reading_options, check_reading, page_path
from nlcorr.errors import ReliabilityWarning

_DESIGN = ("groups", "by", "subject", "paired", "beats", "measures", "covariates")
_ABOUT = ("paired", "beats", "covariates", "skipped", "warnings", "format_version")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of ``nlcorr compare``."""
    parser.set_defaults(usage_error=parser.error)
    parser.epilog = "Exit code: 0 if every file was used, 1 if any was not, 2 for bad options."
    parser.add_argument(
        "table",
        metavar="SHEET",
        help="a table with the columns file and group; optionally subject, start, stop, sheet and "
        "covariates such as age",
    )

    output = parser.add_argument_group("output")
    add = output.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print JSON, with every subject's measures")
    add("--csv", action="store_true", help="print CSV, with a row for each measure and pair")
    add = output.add_argument
    add("--report", type=page_path, metavar="OUT.html", help="also write a page with figures")
    add("--quiet", action="store_true", help="show no progress")

    design = parser.add_argument_group("comparison")
    add = design.add_mutually_exclusive_group().add_argument
    add("--paired", action="store_true", help="the same people in each (default: detected)")
    add("--unpaired", dest="paired", action="store_false", help="different people, however named")
    parser.set_defaults(paired=None)
    add = design.add_argument
    add("--groups", nargs=2, metavar=("A", "B"), help="which two; differences are A minus B")
    add("--among", dest="groups", nargs="+", metavar="GROUP", help="which three or more")
    add("--by", metavar="COLUMN", help="the column that holds the groups (default: detected)")
    add("--subject", metavar="COLUMN", help="the column that names the people (default: detected)")
    add("--beats", type=int, metavar="N", help="of each record (default: the shortest's)")
    add("--measures", nargs="+", choices=list(MEASURES), metavar="NAME", help="among %(choices)s")
    add(
        "--covariates",
        nargs="*",
        metavar="NAME",
        help="columns or measures to adjust for (default: the sheet's other columns)",
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """Print the comparison, and return 1 if any recording was left out."""
    check_reading(args)
    if args.beats is not None and args.beats < FEWEST_BEATS:
        args.usage_error(f"--beats takes a whole number of {FEWEST_BEATS} or more")
    options = {key: getattr(args, key) for key in (*_DESIGN, *CLEANING, *READING)}
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        result = compare(args.table, progress=not args.quiet, **options)
    if args.json:
        print(json.dumps(result.to_dict() | {"nlcorr": __version__}, indent=2, allow_nan=False))
    elif args.csv:
        print(_csv(result), end="")
    else:
        print(result)
    for text in result.warnings if args.json or args.csv else ():
        print(f"nlcorr compare: {printable(text)}", file=sys.stderr)
    if args.report:
        from nlcorr.display.comparison import comparison_report

        args.report.write_text(comparison_report(result), encoding="utf-8")
        print(f"Wrote {printable(str(args.report))}", file=sys.stderr)
    return int(any(record["error"] for record in result.records))


def _csv(result: Comparison) -> str:
    # Readers may go by position, so later additions come last.
    names = sorted([*result.measures, *result.skipped], key=lambda name: name in LATER_MEASURES)
    kinds = " ".join(dict(result.doubts))
    settings = [int(result.paired), result.beats, "; ".join(result.table.attrs["covariates"])]
    lines = [csv_line(["measure", "group_a", "group_b", *FIELDS, *_ABOUT])]
    for (pair, found), name in product(result.by_pair().items(), names):
        numbers = map(found.get(name, {}).get, FIELDS)
        about = [*settings, result.skipped.get(name), kinds, FORMAT_VERSION]
        lines.append(csv_line([name, *pair, *numbers, *about]))
    return "".join(lines)
