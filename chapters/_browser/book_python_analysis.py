"""Runs in the reader's browser: ``nlcorr analyze``, for the page that takes a recording."""

import argparse
import json
import re
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NoReturn

from nlcorr import InputError
from nlcorr.analysis import export
from nlcorr.cli import analyze as command
from nlcorr.display import report
from nlcorr.recordings.readers import settling_options

SECTIONS = "<!-- sections -->"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(
            f"The options cannot be used: {message.removeprefix('argument ')}."
        )


def outcome_of(files: dict[str, memoryview], flags: list[str]) -> tuple[str, Any]:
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
            return next(command.outcomes(args))
        except InputError as error:
            problem = str(error)
        except MemoryError:
            problem = "The browser has too little memory for it; take a part, with --stop."
        except (
            Exception
        ) as error:  # It must not cost the other files their reports.
            problem = f"A fault in nlcorr, not in your file: {type(error).__name__}: {error}"
    return names[0] if names else "example", problem


def measure(
    emit: Any, files: list[list[Any]], flags: list[str]
) -> dict[str, Any]:
    """Return one record's part of the report, and the options that its messages point to."""
    name, outcome = outcome_of(dict(files), flags)
    entry = export.entry(name, outcome)
    messages = " ".join([entry["error"] or "", *entry.get("warnings", ())])
    named = dict.fromkeys(re.findall(r"(?<![\w-])--([a-z-]+)", messages), [])
    settling = {
        k.replace("_", "-"): v for k, v in settling_options(messages).items()
    }
    return {
        # As text, since JavaScript would turn 1.0 into 1.
        "summary": json.dumps([entry, report.overview_row(name, outcome)]),
        "refusal": entry["error"] and entry["error"].removeprefix(f"{name}: "),
        "section": report.section(name, outcome),
        "options": named | settling,
    }


def documents(emit: Any, summaries: list[str]) -> dict[str, Any]:
    """Return the CSV, the JSON, and the parts of the report around its sections."""
    entries, rows = zip(*map(json.loads, summaries), strict=True)
    return {
        "csv": export.csv_text(entries),
        "json": export.json_text(entries),
        "overview": report.overview(rows),
        "frame": report.page([SECTIONS]).split(SECTIONS),
    }
