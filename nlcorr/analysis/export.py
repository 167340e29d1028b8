"""The results of ``analyze`` as JSON and CSV text."""

import csv
import io
import json
from collections.abc import Iterable
from typing import Any

from nlcorr import __version__
from nlcorr.analysis.findings import (
    BOOK_MEASURES,
    COUNTS,
    FORMAT_VERSION,
    Analysis,
)
from nlcorr.analysis.intervals import WITH_INTERVALS
from nlcorr.analysis.text import printable
from nlcorr.methods.ordinary import ORDINARY

CSV_FIELDS = (
    *("source", "status", "error", "format", "column", "unit"),
    *COUNTS,
    *BOOK_MEASURES,
    *("n_surrogates", "seed", "start", "stop", "assumptions", "skipped", "warnings"),
    "format_version",
    # Readers may go by position, so later additions come last.
    *("robust_p_value", *ORDINARY),
    *("causes", "beats"),
    *(f"{name}_{end}" for name in WITH_INTERVALS for end in ("low", "high")),
    *("n_dropout", "clustering", "clustering_low", "clustering_high"),
    *("clustering_p_value", "irreversibility", "irreversibility_low", "irreversibility_high"),
    "irreversibility_p_value",
)


def entry(name: str, outcome: Analysis | str) -> dict[str, Any]:
    """Return one file's plain data, from its analysis or the reason why it has none."""
    if isinstance(outcome, str):
        return {"source": name, "status": "error", "error": f"{name}: {outcome}"}
    found = {"source": name, "status": "ok", "error": None} | outcome.to_dict()
    if outcome.skipped.keys() >= set(BOOK_MEASURES):
        reason = outcome.skipped["delta"]
        found.update(status="error", error=f"{name}: nothing could be measured. {reason}")
    return found


def json_text(entries: Iterable[dict[str, Any]]) -> str:
    """Return what ``nlcorr analyze --json`` prints."""
    document = {
        "format_version": FORMAT_VERSION,
        "nlcorr": __version__,
        "results": list(entries),
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def csv_text(entries: Iterable[dict[str, Any]]) -> str:
    """Return what ``nlcorr analyze --csv`` prints."""
    return csv_line(CSV_FIELDS) + "".join(map(csv_row, entries))


def csv_row(found: dict[str, Any]) -> str:
    """Return the line of one :func:`entry`."""
    row = {**found, "format_version": FORMAT_VERSION}
    for group in ("counts", "measures", "settings"):
        row |= found.get(group, {})
    row["skipped"] = [f"{name}: {why}" for name, why in found.get("skipped", {}).items()]
    for name, (low, high) in found.get("intervals", {}).items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    cells = (row.get(key) for key in CSV_FIELDS)
    return csv_line(" ".join(cell) if isinstance(cell, list) else cell for cell in cells)


def csv_line(cells: Iterable[Any]) -> str:
    """Return one line of CSV whose text a spreadsheet neither splits nor runs."""
    out = io.StringIO()
    # Quoting all text keeps a name with a semicolon whole where that is the list separator.
    csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerow(map(_inert, cells))
    return out.getvalue()


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
