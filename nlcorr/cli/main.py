"""Parse the command line and hand over to a subcommand."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from nlcorr import __version__
from nlcorr.analysis.text import printable, with_flags
from nlcorr.errors import InputError

COMMANDS = ("analyze", "compare", "download", "reproduce", "assignment")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of the ``nlcorr`` command."""
    parser = argparse.ArgumentParser(
        prog="nlcorr", description="Nonlinear correlations in time series."
    )
    parser.add_argument("--version", action="version", version=f"nlcorr {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    for name in COMMANDS:
        module = import_module(f"nlcorr.cli.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the console cannot spell is escaped, as it already is on standard error.
        sys.stdout.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(argv)
    try:
        status = int(args.run(args))
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # The reader, such as head or grep -q, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes on exit.
        return 141
    except (InputError, OSError) as error:
        text = with_flags(error) if isinstance(error, InputError) else str(error)
        print(f"nlcorr {args.command}: {printable(text)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"nlcorr {args.command}: interrupted", file=sys.stderr)
        return 130
