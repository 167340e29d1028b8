"""Page-level adjustments: folded cells, the opening picture, unused scripts, the repository."""

import json
import os
import re
from pathlib import Path
from typing import Any

import tidy
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

# For each of the book's cell tags: its treatment on the site and in print, and its button's offer.
FOLDS = {
    "setup": ("hide-input", "remove-input", "the set-up code"),
    "plot": ("hide-input", "remove-input", "the code"),
    "check": ("keep", "remove-cell", ""),  # The page's switch shows them all.
    "solution": ("hide-cell", "keep", "the solution in code"),
}
SWITCH = (
    '<div class="check-switch"><label><input type="checkbox" role="switch" id="show-checks"> '
    "Show the checks behind the text</label></div>"
)


def repository() -> str:
    """The address of the GitHub repository that the book is published from, if there is one."""
    return os.environ.get("NLCORR_REPOSITORY", "")


def fold_cells(app: Sphinx, page: str, source: list[str]) -> None:
    if not str(app.env.doc2path(page)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags", [])
        for tag in FOLDS.keys() & tags if cell["cell_type"] == "code" else ():
            on_site, in_print, what = FOLDS[tag]
            tags.append(on_site if app.builder.format == "html" else in_print)
            cell["metadata"]["mystnb"] = {
                "code_prompt_show": f"Show {what}",
                "code_prompt_hide": f"Hide {what}",
            }
    source[0] = json.dumps(notebook)


def add_check_switch(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Put the switch under the title, or at the foot of the front page. book.css does the rest."""
    cells = doctree.findall(nodes.container)
    if not any("tag_check" in cell["classes"] for cell in cells):
        return
    switch = nodes.raw("", SWITCH, format="html")
    if page == app.config.root_doc:
        doctree.next_node(nodes.section).append(switch)
    else:
        doctree.next_node(nodes.section).insert(1, switch)


def picture_first(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """On the front page, put the code that draws the first picture below it."""
    if app.builder.format != "html" or page != app.config.root_doc:
        return
    cells = [
        node
        for node in doctree.findall(nodes.container)
        if node.get("nb_element") == "cell_code"
    ]
    drawing = next((c for c in cells if c.next_node(nodes.figure)), None)
    if drawing is None:
        return
    drawing.children.reverse()
    drawing["classes"].append("picture-first")
    for cell in reversed(cells[: cells.index(drawing)]):
        cell.parent.remove(cell)
        drawing.parent.insert(drawing.parent.index(drawing) + 1, cell)


def keep_punctuation(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Stop a line from breaking between a formula and the comma or full stop after it."""
    for formula in (
        list(doctree.findall(nodes.math)) if app.builder.format == "html" else ()
    ):
        parent = formula.parent
        at = parent.index(formula)
        after = parent[at + 1] if at + 1 < len(parent) else None
        if isinstance(after, nodes.Text) and (
            marks := re.match(r"[,.;:?)]+", after)
        ):
            pair = nodes.inline(
                "", "", formula, nodes.Text(marks[0]), classes=["unbroken"]
            )
            parent[at : at + 2] = [pair, nodes.Text(after[marks.end() :])]


def link_repository(app: Sphinx, config: Config) -> None:
    if repository():
        config.html_theme_options.update(
            repository_url=repository(),
            repository_branch=os.environ.get("NLCORR_BRANCH", "main"),
            use_repository_button=True,
            use_issues_button=True,
            launch_buttons={
                "notebook_interface": "jupyterlab",
                "binderhub_url": "https://mybinder.org",
                "colab_url": "https://colab.research.google.com",
            },
        )


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Jupyter Book always loads Thebe, which throws an error on a page with no kernel."""
    for key in ("script_files", "css_files"):
        context[key][:] = [
            asset
            for asset in context[key]
            if "thebe"
            not in f"{asset.filename}{asset.attributes.get('body')}".lower()
        ]


def mend_bibliography(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Docutils gives each entry a retired role, which screen readers do not take for an item."""
    if "body" in context:
        context["body"] = context["body"].replace(
            'role="doc-biblioentry"', 'role="listitem"'
        )


def address_downloads(app: Sphinx, error: Exception | None) -> None:
    """Complete the install command in the notebooks that the site offers for download."""
    for path in (
        Path(app.outdir, "_sources").rglob("*.ipynb") if repository() else ()
    ):
        tidy.write(tidy.addressed(tidy.read(path), repository()), path)


def setup(app: Sphinx) -> None:
    app.add_css_file("book.css")
    app.add_js_file("unfolding.js", loading_method="defer")
    app.connect("config-inited", link_repository)
    app.connect("source-read", fold_cells)
    app.connect("doctree-resolved", add_check_switch)
    app.connect("doctree-resolved", picture_first, priority=600)  # Once numbered.
    app.connect("doctree-resolved", keep_punctuation)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("html-page-context", mend_bibliography)
    app.connect("build-finished", address_downloads)
