"""Two small notebooks with one of everything, so that browser tests need no chapter's wording."""

from pathlib import Path

import nbformat
import tidy
from nbformat.v4 import new_code_cell, new_markdown_cell

CELLS = {
    "setup": """import numpy as np
from nlcorr.display import Slider, explore, show, subplots, upload""",
    "": "rng = np.random.default_rng(0)\nred = 0\nassert red == 0\nblue = 1",
    "check": "assert red == 0",
    "plot": """fig, ax = subplots()
ax.set_facecolor((red, 0, blue))
show(ax, caption="A colour, $c$.", alt="A patch of one colour that fills the axes.")""",
    "draw": "print(rng.integers(10**6))",
    "widget": """@explore(green=Slider("Green", [0.0, 0.5, 1.0]), caption="Shades.", alt="A patch.")
def shade(green):
    fig, ax = subplots()
    ax.set_facecolor((red, green, 0))
    return ax""",
    "upload": """@upload("Choose a file", static="Run the cell for a button.")
def size(path):
    print(path.name, path.read_text())""",
    "stub": "red = 'reused'\ndef step():\n    return 'unfinished'",
    "solution": "def step():\n    return 'solved'",
    "checker": "print(step())",
}
PREDICTION = "Which way?\n\n- [ ] Down :: It does not.\n- [x] Up :: It does."
SLIDER = """@explore(power=Slider("Power", [1, 2, 3], start=2),
    caption="**Tall.** " + 40 * "Words. ",
    alt="A curve that rises more steeply with the power.")
def rise(power):
    fig, ax = subplots(height=5)
    ax.plot(np.arange(9) ** power)
    return ax"""
FIGURE = 'show(subplots(height=2.5)[0], caption="**%s.**", alt="A pair of empty axes.")'


def text(source, *tags):
    return new_markdown_cell(source, metadata={"tags": list(tags)})


def code(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def box(kind, title, body="Some words."):
    return text(f":::{{admonition}} {title}\n:class: {kind}\n{body}\n:::")


LESSON = [
    text("# A lesson\n\nOn $c$."),
    *(code(source, tag or "values") for tag, source in CELLS.items()),
    *(box("exercise", f"Exercise 1 ({kind}): a task") for kind in ("pencil", "code")),
]
LECTURE = [
    text("# A lecture\n\nWhat is on a slide? Not this."),
    box("tip", "In this chapter"),
    box("setting", "The people"),
    code(CELLS["setup"], "setup"),
    text("## Guessing\n\nProse, and a bare formula:\n\n$$\nx = 1\n$$ (eq-bare)"),
    text("The law is\n\n$$\ny = x^p,\n$$ (eq-law)\n\nwhere $p$ is the power.", "slide"),
    box("predict", "Answered below", PREDICTION),
    code(SLIDER + "\n" + FIGURE % "Wide", "plot"),
    box("predict unveiled", "Posed below", PREDICTION),
    code(FIGURE % "A puzzle", "plot"),
    box("predict", "Not answered by a figure", PREDICTION),
    text("(ch13-end)=\n## Concluding"),
    code(FIGURE % "Unrelated", "plot"),
    code("assert True", "check"),
    box("result", "The verdict"),
    text("## Summary\n\n- It rises.\n\n## Exercises"),
    box("exercise", "Exercise 13.1 (code): is the weather nonlinear?"),
    box("exercise", "Exercise 13.2 (pencil): mend the gaps, or leave them?"),
    box("exercise", "Exercise 13.3 (code): hunting for a window"),
    box("exercise", "Exercise 13.4 (code): a new task"),
]


def write(cells, path: Path):
    metadata = {
        "kernelspec": {"name": "python3", "display_name": "Python 3"},
        "language_info": {"name": "python"},
    }
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    tidy.write(tidy.tidied(notebook, path), path)
    return path
