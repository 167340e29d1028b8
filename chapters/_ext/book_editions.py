"""Keep faith with earlier editions: their addresses, and the answers that readers saved."""

import json
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

# An old page, and where it is now: a page of the same folder, or a label within one.
MOVED = {
    "chapters/10-your-data": "13-your-data",
    "chapters/11-your-data": "13-your-data",
    "chapters/appendix/assignments": "teaching#assignments",
    "chapters/appendix/cohorts": "data-sources#cohorts",
    "chapters/appendix/in-the-page": "running#in-the-page",
    "chapters/appendix/stored-results": "contributing#stored-results",
}
# A browser files an answer under the title of its exercise. For each page, this gives the titles
# that have been released, and the words after the colon in the title that the task has now.
EXERCISES = Path(__file__).with_name("released_exercises.json")
REDIRECT = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>This page has moved</title>
<link rel="canonical" href="{page}">
<script>
const wanted = location.hash.slice(1).replace("{old_prefix}", "{prefix}");
const anchor = {anchors}.includes(wanted) ? "#" + wanted : "{start}";
location.replace("{page}" + location.search + anchor);
</script>
<noscript><meta http-equiv="refresh" content="0; url={page}{start}"></noscript>
<p>This page has <a href="{page}{start}">moved</a>.</p></html>
"""


def label_prefix(page: Path) -> str:
    """The labels of a chapter carry its number, and change with it."""
    number = re.match(r"\d+", page.name)
    return f"ch{int(number[0])}-" if number else ""


def write_redirects(site: Path) -> None:
    """An old address keeps its anchor if the new page has it, or else goes to the old start."""
    for old, new in MOVED.items():
        name, mark, label = new.partition("#")
        path = site / f"{old}.html"
        target = path.with_stem(name)
        if not target.exists():
            continue
        anchors = re.findall(r' id="([\w.-]+)"', target.read_text("utf-8"))
        text = REDIRECT.format(
            page=target.name,
            anchors=json.dumps(anchors),
            start=mark + label,
            old_prefix=label_prefix(path),
            prefix=label_prefix(target),
        )
        path.write_text(text, encoding="utf-8")


def describe_past(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Tell a page that has cells what it and its exercises used to be called."""
    if not (doctree and doctree.get("python_cells")):
        return
    name = Path(page).name
    past = {
        "names": [name, *(Path(old).name for old in MOVED if MOVED[old] == name)],
        "exercises": json.loads(EXERCISES.read_bytes()).get(name, {}),
    }
    text = json.dumps(past).replace("<", "\\u003c")
    context["body"] += (
        f'<script type="application/json" id="page-past">{text}</script>'
    )


def finish(app: Sphinx, error: Exception | None) -> None:
    if app.builder.format == "html" and error is None:
        write_redirects(Path(app.outdir))


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", describe_past)
    app.connect("build-finished", finish)
