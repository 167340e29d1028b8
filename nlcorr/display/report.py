"""One self-contained HTML page on what ``analyze`` found, with the cohorts for context."""

import os
import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

import matplotlib as mpl

from nlcorr import __version__
from nlcorr.analysis.findings import Analysis
from nlcorr.analysis.text import printable
from nlcorr.analysis.wording import KEY, LABELS, details
from nlcorr.display.report_figures import Picture, context, curves, trace
from nlcorr.display.style import render

_OVERVIEW = ("mean_hr", "sdnn", "rmssd", "clustering", "clustering_p_value")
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
section, footer { border-top: 1px solid #8886; margin-top: 2rem; }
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
.verdict { font-size: 1.15rem; }
summary { font-weight: bold; cursor: pointer; margin: .8rem 0; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { width: 100%; border-radius: 4px; }
figcaption, footer, .small { font-size: .9rem; opacity: .85; }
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
    pairs = [(result.source, result) for result in results]
    return page([overview([overview_row(*p) for p in pairs]), *(section(*p) for p in pairs)])


def page(sections: Iterable[str], title: str = "Nonlinear correlations") -> str:
    """Wrap sections in a page that loads nothing and runs nothing."""
    head = _HEAD.replace("TITLE", escape(printable(title)))
    footer = f"Made with nlcorr {__version__}, a tool for teaching and research, not for diagnosis."
    return f"{head}{''.join(sections)}</main>\n<footer><p>{footer}</p></footer>\n</body>\n</html>\n"


def overview_row(name: str, outcome: Analysis | str) -> dict[str, str]:
    """Return one file's cells in the overview, by heading."""
    if isinstance(outcome, str):
        return {"File": name, "Also shows": "not analysed"}
    return {
        "File": outcome.source,
        "Kept": f"{outcome.counts['n_kept']:,}",
        "Lost": f"{outcome.lost[0]:.0%}",
        **{LABELS[measure]: outcome.text(measure) for measure in _OVERVIEW},
        "Also shows": ", ".join(outcome.cause_names.values()) or "-",
        "Warnings": str(len(outcome.warnings)),
    }


def overview(rows: Sequence[dict[str, str]]) -> str:
    """Return a table with a row for each file, or nothing for a single file."""
    if len(rows) < 2:
        return ""
    header = [key for key in max(rows, key=len) if any(row.get(key, "-") != "-" for row in rows)]
    shared = os.path.commonprefix([row["File"] for row in rows])
    folder = max(shared.rfind("/"), shared.rfind("\\")) + 1
    rows = [{**row, "File": row["File"][folder:]} for row in rows]
    note = (
        "With no clustering at all, one record in twenty gets a p of 0.05 or less by chance. Most "
        "measures depend on length: to compare records, cut them alike with the option “Beats”."
    )
    body = table(header, ([row.get(heading, "-") for heading in header] for row in rows))
    return f'<div class="overview">{tag("h2", "Overview")}{body}{tag("p", note, "small")}</div>\n'


def section(name: str, outcome: Analysis | str, *, whole: bool = True) -> str:
    """Return the part of the page on one record, or on why it could not be analysed."""
    if isinstance(outcome, str):
        parts = [tag("h2", name), tag("p", f"Not analysed: {without_flags(outcome)}", "warning")]
    else:
        with mpl.rc_context():
            parts = _opening(outcome) + _details(outcome) if whole else _opening(outcome)
    return "<section>\n" + "\n".join(parts) + "\n</section>\n"


def without_flags(text: str) -> str:
    """Call the command line's options by the names that they have in the site's form."""
    flag = r"(?<![\w-])--([a-z][a-z-]*)"
    return re.sub(flag, lambda found: f"“{found[1].replace('-', ' ').capitalize()}”", text)


def _opening(result: Analysis) -> list[str]:
    return [
        tag("h2", result.source),
        figure(trace(result)),
        tag("p", result.quality, "quality"),
        tag("p", result.headline, "verdict"),
        *(tag("p", f"Warning: {without_flags(text)}", "warning") for text in result.warnings),
    ]


def _details(result: Analysis) -> list[str]:
    parts = []
    for heading, paragraphs in details(result).items():
        parts += [tag("h3", heading), *(tag("p", without_flags(text)) for text in paragraphs)]
    parts += [
        tag("h3", "The measures"),
        table(("Measure", "Value", "Remark"), result.rows()),
        tag("p", KEY, "small"),
        *map(figure, curves(result)),
    ]
    if result.heartbeat:
        found = context(result)
        if isinstance(found, str):
            body = tag("p", found)
        else:
            body = figure(found[0]) + tag("p", found[1], "small")
        parts.append(_folded("Beside the records that the book studies", body))
    settings = ", ".join(f"{key} = {value}" for key, value in result.measures.attrs.items())
    return [*parts, _folded("Settings", tag("p", settings, "small"))]


def _folded(title: str, body: str) -> str:
    return f"<details>{tag('summary', title)}{body}</details>"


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
    data = b64encode(render(picture.figure)).decode()
    image = f'<img alt="{escape(picture.alt)}" src="data:image/png;base64,{data}">'
    return f"<figure>{image}{tag('figcaption', picture.caption)}</figure>"
