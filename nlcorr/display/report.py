"""One self-contained HTML page on what ``analyze`` found, with the cohorts for context."""

import os
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

import matplotlib as mpl
from matplotlib.figure import Figure

from nlcorr import __version__
from nlcorr.analysis.findings import Analysis
from nlcorr.analysis.text import printable
from nlcorr.analysis.wording import KEY
from nlcorr.display.report_figures import Picture, context, pictures
from nlcorr.display.style import render
from nlcorr.methods.ordinary import ORDINARY

_OVERVIEW = {
    "mean_hr": "Rate (bpm)",
    "sdnn": "SDNN (ms)",
    "rmssd": "RMSSD (ms)",
    "delta": "Δ",
    "robust_p_value": "Robust p",
}
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>TITLE</title>
<style>
:root { color-scheme: light dark; }
body { font: 1rem/1.55 system-ui, sans-serif; max-width: 46rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word; }
section { border-top: 1px solid #8886; margin-top: 2rem; }
.verdict, .warning { border-left: 4px solid #0072B2; background: #8881; padding: .6rem 1rem; }
.warning { border-color: #D55E00; }
.table { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: .92rem;
        font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .3rem .6rem .3rem 0;
         border-bottom: 1px solid #8884; }
tbody th { font-weight: normal; width: 44%; }
td:first-of-type { white-space: nowrap; }
.overview table { font-size: .85rem; }
.overview tbody th { width: auto; overflow-wrap: anywhere; min-width: 9rem; }
dt { font-weight: bold; }
dd { margin: 0 0 .6rem; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { width: 100%; border-radius: 4px; }
figcaption, footer, .small { font-size: .9rem; opacity: .85; }
footer { border-top: 1px solid #8886; margin-top: 2rem; }
</style>
</head>
<body>
<main>
<h1>TITLE</h1>
"""


def html_report(*results: Analysis) -> str:
    """Return the page that ``nlcorr analyze --report`` writes, for one result or several.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.display.report import html_report
    >>> html_report(nlcorr.analyze(nlcorr.example_rr(), stop=300))[:15]
    '<!DOCTYPE html>'
    """
    return document((result.source, result) for result in results)


def document(outcomes: Iterable[tuple[str, Analysis | str]]) -> str:
    """Return the page on some files, each with its analysis or the reason why it has none."""
    pairs = list(outcomes)
    return page([overview([overview_row(*p) for p in pairs]), *(section(*p) for p in pairs)])


def page(sections: Iterable[str], title: str = "Nonlinear correlations") -> str:
    """Wrap sections in a page that loads nothing and runs nothing."""
    head = _HEAD.replace("TITLE", escape(printable(title)))
    footer = f"Made with nlcorr {__version__}, a tool for teaching and research, not for diagnosis."
    return f"{head}{''.join(sections)}</main>\n<footer><p>{footer}</p></footer>\n</body>\n</html>\n"


def overview_row(name: str, outcome: Analysis | str) -> dict[str, str]:
    """Return one file's cells in the overview, by heading."""
    if isinstance(outcome, str):
        return {"File": name, "Dull causes": "not analysed"}
    counts = outcome.counts
    shown = {k: v for k, v in _OVERVIEW.items() if outcome.heartbeat or k not in ORDINARY}
    return {
        "File": outcome.source,
        "Kept": f"{counts['n_kept']:,}",
        "Removed": f"{counts['n_removed'] / counts['n_read']:.1%}",
        **{heading: outcome.text(measure) for measure, heading in shown.items()},
        "Dull causes": ", ".join(outcome.causes) or "none",
        "Warnings": str(len(outcome.warnings)),
    }


def overview(rows: Sequence[dict[str, str]]) -> str:
    """Return a table with a row for each file, or nothing for a single file."""
    if len(rows) < 2:
        return ""
    fullest = max(rows, key=len)
    header = list(fullest)
    shared = os.path.commonprefix([row["File"] for row in rows])
    folder = max(shared.rfind("/"), shared.rfind("\\")) + 1
    rows = [{**row, "File": row["File"][folder:]} for row in rows]
    note = (
        "One linear record in twenty gets a robust p of 0.05 or less by chance. Every measure "
        "depends on length: to compare records, cut them alike with --beats, or use nlcorr compare."
    )
    body = table(header, ([row.get(heading, "-") for heading in header] for row in rows))
    return f'<div class="overview">{tag("h2", "Overview")}{body}{tag("p", note, "small")}</div>\n'


def section(name: str, outcome: Analysis | str) -> str:
    """Return the part of the page on one record, or on why it could not be analysed."""
    if isinstance(outcome, str):
        parts = [tag("h2", name), tag("p", f"Not analysed: {outcome}", "warning")]
    else:
        with mpl.rc_context():
            parts = _findings(outcome)
    return "<section>\n" + "\n".join(parts) + "\n</section>\n"


def _findings(result: Analysis) -> list[str]:
    parts = [
        tag("h2", result.source),
        tag("p", result.verdict, "verdict"),
        *(tag("p", f"Warning: {text}", "warning") for text in result.warnings),
        *_causes(result),
        tag("h3", "The record"),
        tag("p", " ".join([result.cleaning, *result.assumptions])),
    ]
    record, *curves = pictures(result)
    parts += [
        figure(record),
        tag("h3", "The measures"),
        table(("Measure", "Value", "Remark"), result.rows()),
        tag("p", KEY, "small"),
        *map(figure, curves),
    ]
    if result.heartbeat:
        parts.append(tag("h3", "Beside the book's cohorts"))
        compared = context(result)
        if isinstance(compared, str):
            parts.append(tag("p", compared))
        else:
            picture, credits = compared
            parts += [figure(picture), tag("p", credits, "small")]
    settings = ", ".join(f"{key} = {value}" for key, value in result.measures.attrs.items())
    return [*parts, tag("h3", "Settings"), tag("p", settings, "small")]


def _causes(result: Analysis) -> list[str]:
    items = "".join(
        tag("dt", cause.capitalize()) + tag("dd", f"{said['evidence']} {said['remedy']}")
        for cause, said in result.evidence.items()
    )
    return [tag("h3", "Dull causes that this record shows"), f"<dl>{items}</dl>"] if items else []


def tag(name: str, text: str, style: str = "") -> str:
    """Return an element that holds ``text``, and only as text."""
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{escape(printable(text))}</{name}>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table of text, whose first column names the rows."""
    head = "".join(tag("th", cell) for cell in header)
    body = "".join(
        "<tr>" + tag("th", label) + "".join(tag("td", cell) for cell in cells) + "</tr>\n"
        for label, *cells in rows
    )
    whole = f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"
    return f'<div class="table">{whole}</div>'


def figure(picture: Picture) -> str:
    """Return a figure with its image embedded."""
    image = f'<img alt="{escape(picture.alt)}" src="{_data_url(picture.figure)}">'
    return f"<figure>{image}{tag('figcaption', picture.caption)}</figure>"


def _data_url(drawn: Figure) -> str:
    return "data:image/png;base64," + b64encode(render(drawn)).decode()
