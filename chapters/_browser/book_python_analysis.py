"""Runs in the reader's browser: ``nlcorr analyze``, for the page that takes a recording."""

import argparse
import json
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NoReturn

from nlcorr import InputError
from nlcorr.analysis import export
from nlcorr.analysis.text import flag
from nlcorr.cli import analyze as command
from nlcorr.display import report

SECTIONS = "<!-- sections -->"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(
            f"The options cannot be used: {message.removeprefix('argument ')}."
        )


def outcome_of(
    files: dict[str, memoryview], flags: list[str], **overrides: Any
) -> tuple[str, Any, dict[str, list[str]]]:
    """Analyse the first file, with the others beside it, or with no file the sample."""
    parser = Parser()
    command.add_arguments(parser)
    names = [Path(name).name for name in files]
    target = ["--", names[0]] if names else ["--example"]
    with TemporaryDirectory() as folder, chdir(folder):
        try:
            args = parser.parse_args(["--quiet", *flags, *target])
            command.check(args)
            for name, content in zip(names, files.values(), strict=True):
                Path(name).write_bytes(content)
            return next(command.outcomes(args, **overrides))
        except InputError as error:
            problem = str(error)
        except MemoryError:
            problem = "The browser has too little memory for it; take a part, with --stop."
        except (
            Exception
        ) as error:  # It must not cost the other files their reports.
            problem = f"A fault in nlcorr, not in your file: {type(error).__name__}: {error}"
    return names[0] if names else "example", problem, {}


def measure(
    emit: Any, files: list[list[Any]], flags: list[str], quick: bool = False
) -> dict[str, Any]:
    """Return one record's part of the report, and the options that its messages advise.

    With ``quick`` the part is only the opening, which needs no surrogates and no intervals.
    """
    overrides = {"n_surrogates": 0, "intervals": False} if quick else {}
    name, outcome, options = outcome_of(dict(files), flags, **overrides)
    entry = export.entry(name, outcome)
    refusal = (entry["error"] or "").removeprefix(f"{name}: ")
    return {
        # As text, since JavaScript would turn 1.0 into 1.
        "summary": json.dumps([entry, report.overview_row(name, outcome)]),
        "refusal": report.without_flags(refusal),
        "section": report.section(
            name, outcome, whole=bool(refusal) or not quick
        ),
        "frame": report.page([SECTIONS]).split(SECTIONS),
        "options": {
            flag(option).removeprefix("--"): choices
            for option, choices in options.items()
        },
    }


def documents(emit: Any, summaries: list[str]) -> dict[str, Any]:
    """Return the CSV, the JSON, and the report's overview."""
    entries, rows = zip(*map(json.loads, summaries), strict=True)
    return {
        "csv": export.csv_text(entries),
        "json": export.json_text(entries),
        "overview": report.overview(rows),
    }
