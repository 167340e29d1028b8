"""Clean and measure RR files, or any other series, and say what the numbers show."""

import argparse
import glob
import os
import re
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nlcorr.analysis import analyze, export
from nlcorr.analysis.durations import seconds
from nlcorr.analysis.findings import Analysis
from nlcorr.analysis.text import printable, with_flags
from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.recordings.readers import UNITS
from nlcorr.recordings.samples import example_rr

_PATIENCE = 2  # Seconds of work after which progress is shown.
READING = ("unit", "column", "kind", "sampling_rate", "sheet", "decimal", "encoding", "missing")
"""The options of :func:`add_reading_options` that go to the reader alone."""
CLEANING = ("tolerance", "rr_range")
"""The rest of them."""
_ANALYSIS = ("start", "stop", "beats", "heartbeat", "increments", "log", "n_surrogates", "rng")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of ``nlcorr analyze``."""
    parser.set_defaults(usage_error=parser.error)
    parser.epilog = "Exit code: 0 if every file was measured, 1 if any was not, 2 for bad options."
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="an export from a watch or an app, or a table")
    add("--example", action="store_true", help="analyse the hour of heartbeats in the package")

    output = parser.add_argument_group("output")
    add = output.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print JSON")
    add("--csv", action="store_true", help="print CSV, with a row for each file")
    add = output.add_argument
    add("--report", type=page_path, metavar="OUT.html", help="also write a page with figures")
    add("--quiet", action="store_true", help="show no progress")

    add = parser.add_argument_group("analysis").add_argument
    add("--start", type=_time, metavar="TIME", help="from this time on: 600, 10m or 0:10:00")
    add("--stop", type=_time, metavar="TIME", help="up to this time (with --series, a row count)")
    add("--beats", type=_beats, metavar="N", help="only the first N usable beats of that range")
    add(
        "--surrogates",
        dest="n_surrogates",
        type=_surrogates,
        metavar="N",
        help="at least 19, or 0 for none (default: 199, or 39 above 25,000 values)",
    )
    add("--seed", dest="rng", type=_whole, default=0, metavar="N", help="default: 0")

    add = parser.add_argument_group("series that are not heartbeats").add_argument
    add("--series", dest="heartbeat", action="store_false", help="read any series; no cleaning")
    add("--log", action="store_true", help="take logarithms first, as for prices")
    add("--changes", dest="increments", action="store_false", help="the values are changes already")

    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Declare the options that say how to read and clean a file."""
    add = parser.add_argument_group("cleaning").add_argument
    add(
        "--tolerance",
        type=_tolerance,
        default=0.2,
        metavar="X",
        help="remove intervals this far from the local median (default: 0.2), or 'off'",
    )
    add(
        "--range",
        dest="rr_range",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="believable intervals in seconds (default: 0.25 2; for a mouse, try 0.05 0.3)",
    )

    add = parser.add_argument_group("reading (each is otherwise detected)").add_argument
    add("--unit", choices=tuple(UNITS), help="the unit of the values")
    add("--column", help="a column's name, or its position counted from 1")
    add("--kind", choices=("intervals", "times"), help="whether the values are beat times")
    add("--sampling-rate", type=float, metavar="HZ", help="for values that count samples")
    add("--sheet", metavar="NAME", help="a workbook's sheet")
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add(
        "--missing",
        action="append",
        metavar="CODE",
        help="a code for no value, such as -999; or 'none'",
    )


def run(args: argparse.Namespace) -> int:
    """Analyse each file in turn, and return 1 if any could not be measured."""
    check(args)
    if args.csv:
        print(export.csv_text([]), end="", flush=True)
    entries: list[dict[str, Any]] = []
    sections, overview = [], []
    for name, outcome, _ in outcomes(args):
        entry = export.entry(name, outcome)
        if entry["error"]:
            print(f"nlcorr analyze: {printable(entry['error'])}", file=sys.stderr)
        if args.csv:
            print(export.csv_row(entry), end="", flush=True)
        elif not args.json and isinstance(outcome, Analysis):
            print(f"\n{outcome}" if entries else outcome, flush=True)
        if args.report:
            from nlcorr.display import report

            sections.append(report.section(name, outcome))
            overview.append(report.overview_row(name, outcome))
        entries.append(entry)
    if args.json:
        print(export.json_text(entries), end="")
    if args.report and any("measures" in entry for entry in entries):
        args.report.write_text(
            report.page([report.overview(overview), *sections]), encoding="utf-8"
        )
        print(f"Wrote {printable(str(args.report))}", file=sys.stderr)
    return int(any(entry["error"] for entry in entries))


def check(args: argparse.Namespace) -> None:
    """Stop with a usage error if the options contradict each other."""
    if not args.files and not args.example:
        args.usage_error("name at least one FILE, or use --example")
    if args.heartbeat and (args.log or not args.increments):
        args.usage_error("--log and --changes need --series")
    for_beats = (args.unit, args.kind, args.sampling_rate, args.rr_range)
    if not args.heartbeat and any(value is not None for value in for_beats):
        args.usage_error("--unit, --kind, --sampling-rate and --range do not apply with --series")
    if args.stop is not None and args.stop <= (args.start or 0):
        args.usage_error("--stop must be later than --start")
    check_reading(args)


def check_reading(args: argparse.Namespace) -> None:
    """Do the same for the options of :func:`add_reading_options`."""
    if args.rr_range and not 0 <= args.rr_range[0] < args.rr_range[1] < 60:
        args.usage_error("--range takes LOW and HIGH in seconds, with 0 <= LOW < HIGH < 60")
    if args.unit and args.sampling_rate is not None:
        args.usage_error("give --unit or --sampling-rate, not both")
    if args.sampling_rate is not None and not args.sampling_rate > 0:
        args.usage_error("--sampling-rate must be above 0")


def outcomes(
    args: argparse.Namespace, **overrides: Any
) -> Iterator[tuple[str, Analysis | str, dict[str, list[str]]]]:
    """Yield each file's name, its analysis or the reason for none, and the options advised."""
    reading = {key: getattr(args, key) for key in READING}
    options = {key: getattr(args, key) for key in _ANALYSIS + CLEANING} | overrides
    jobs: list[tuple[str, Any, dict[str, Any]]] = []
    if args.example:
        jobs.append(("example", example_rr(), {}))
    for pattern in args.files:  # Windows shells leave wildcards to the program.
        matches = [] if os.path.lexists(pattern) else sorted(glob.glob(pattern))
        jobs += [(name, name, reading) for name in matches or [pattern]]
    began = time.monotonic()
    for number, (name, data, extra) in enumerate(jobs, 1):
        if not args.quiet and number > 1 and time.monotonic() - began > _PATIENCE:
            print(f"[{number}/{len(jobs)}] {printable(name)}", file=sys.stderr)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ReliabilityWarning)  # The output lists them.
                result = analyze(data, progress=not args.quiet, **options, **extra)
        except InputError as error:
            yield name, with_flags(error).removeprefix(f"{name}: "), error.options
        except OSError as error:
            yield name, f"{error.strerror or error}.", {}
        else:
            yield name, result, result.options


def _time(text: str) -> float:
    try:
        return seconds(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def _beats(text: str) -> int:
    if _whole(text) < 2:
        raise argparse.ArgumentTypeError("at least 2 beats are needed")
    return int(text)


def _surrogates(text: str) -> int:
    if 0 < _whole(text) < 19:
        raise argparse.ArgumentTypeError("at least 19 are needed for p to reach 0.05")
    return int(text)


def _tolerance(text: str) -> float | None:
    if text == "off":
        return None
    if not re.fullmatch(r"0?\.\d*[1-9]\d*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a fraction such as 0.2 nor 'off'")
    return float(text)


def page_path(text: str) -> Path:
    path = Path(os.path.expanduser(text))
    # A forgotten name would otherwise make the first recording the report, and overwrite it.
    if path.suffix.lower() not in (".html", ".htm"):
        raise argparse.ArgumentTypeError(f"{text!r} does not end in .html")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {str(path.parent)!r}")
    return path
