"""Give the PDF the site's boxes, its unnumbered opening and its lettered appendices."""

from docutils import nodes
from sphinx.application import Sphinx

FIRST_APPENDIX = "chapters/appendix/scoreboard"


def latex(command: str) -> nodes.raw:
    return nodes.raw("", command, format="latex")


def arrange(app: Sphinx, doctree: nodes.document) -> None:
    if app.builder.format != "latex":
        return
    if app.env.docname == FIRST_APPENDIX:
        doctree.insert(0, latex(r"\appendix"))
    if app.env.docname == app.config.root_doc:
        # LaTeX would make a numbered chapter of each section of the front page.
        page, *sections = doctree.findall(nodes.section)
        for section in sections:
            title, *body = section.children
            section.replace_self([nodes.rubric("", title.astext()), *body])
        page.insert(1, latex(r"\chapter*{Which is the heart?}\markboth{}{}"))


def colour_boxes(app: Sphinx, doctree: nodes.document) -> None:
    """LaTeX is told the classes of a container only; nlcorr.sty gives each its colour."""
    if app.builder.format != "latex":
        return
    for box in list(doctree.findall(nodes.admonition)):
        if box["classes"] in (["setting"], ["result"]):
            box.replace_self(
                wrapper := nodes.container()
            )  # It takes the classes.
            wrapper += box.deepcopy()


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", arrange)
    app.connect("doctree-read", colour_boxes)
