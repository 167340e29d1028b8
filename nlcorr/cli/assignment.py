"""Make a personal assignment for each student of a class, and mark the answers."""

import argparse
import sys
from pathlib import Path

from nlcorr.analysis.export import csv_line
from nlcorr.analysis.text import printable
from nlcorr.errors import InputError
from nlcorr.teaching.assignments import make_assignments, mark_assignments

_SHORT_SECRET = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of ``nlcorr assignment``."""
    steps = parser.add_subparsers(title="steps", dest="step", required=True)
    make = steps.add_parser("make", help="write a folder for each student")
    mark = steps.add_parser("mark", help="write a CSV of marks and feedback")
    for step in (make, mark):
        step.add_argument("roster", type=Path, help="a class list, as your platform exports it")
        step.add_argument("--column", metavar="NAME", help="of the students (default: detected)")
        step.add_argument(
            "--secret", required=True, metavar="TEXT", help="a phrase that only you know"
        )
    make.add_argument("--out", required=True, type=Path, metavar="FOLDER", help="where to write")
    mark.add_argument(
        "--answers", required=True, type=Path, metavar="FOLDER", help="holds the answer sheets"
    )
    mark.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")


def run(args: argparse.Namespace) -> int:
    """Make or mark."""
    return _make(args) if args.step == "make" else _mark(args)


def _make(args: argparse.Namespace) -> int:
    folders = make_assignments(
        args.roster, secret=args.secret, out=args.out, column=args.column, progress=True
    )
    print(f"{args.out} holds {len(folders)} folder(s). Keep the secret: marking needs it.")
    print("`nlcorr analyze` names most of these records, so look at the students' evidence too.")
    if len(args.secret) < _SHORT_SECRET:
        print("Warning: a secret this short can be found by trial.", file=sys.stderr)
    return 0


def _mark(args: argparse.Namespace) -> int:
    if args.out and args.out.exists():
        raise InputError(f"{args.out} exists, and may hold your own changes; name another file.")
    marks = mark_assignments(
        args.roster, secret=args.secret, answers=args.answers, column=args.column
    )
    rows = marks.astype(object).where(marks.notna(), "").values.tolist()
    text = "".join(map(csv_line, [list(marks.columns), *rows]))
    if args.out:
        args.out.write_bytes(text.encode("utf-8-sig"))  # The mark tells Excel the encoding.
    else:
        sys.stdout.write(text)
    for line in marks.attrs["unmatched"]:
        print(printable(line), file=sys.stderr)
    if count := (marks["check"] != "").sum():
        print(f"{count} student(s) need a look: see the column 'check'.", file=sys.stderr)
    return 0
