"""Put notebooks into the form in which they are committed.

That is: plain Markdown, no outputs, scaffolding folded, an install cell first, a cell for the
answer to each exercise, and the references last. Tidying a tidy notebook changes nothing.
"""

import argparse
import codecs
import copy
import json
import os
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

import titles
from plain_markdown import EQUATION, LABEL, Source, Target, to_myst, to_plain

Notebook = Cell = dict[str, Any]

CHAPTERS = Path(__file__).resolve().parents[1]
GENERATED = {"install", "references", "answer-setup", "answer"}
BLANK = {"code": "# Your answer", "markdown": "*Your answer*"}
HEADING = re.compile(r"^#+ (.*)", re.M)
TITLE = re.compile(r"\A# @title .*\n*")
ADDRESS = re.compile(r'^REPOSITORY = "(.*)"', re.M)
INSTALL = """\
# @title Install nlcorr, if it is missing (as on Colab)
import subprocess
import sys
from importlib.util import find_spec

# Filled in when the book is published.
REPOSITORY = "{}"  # fmt: skip

if not find_spec("nlcorr"):
    if not REPOSITORY:
        sys.exit("Open this notebook from the book's site, or with `make lab`.")
    package = f"nlcorr[notebook] @ git+{{REPOSITORY}}"
    command = [sys.executable, "-m", "pip", "install", package]
    installing = subprocess.run(command, capture_output=True, text=True)
    if installing.returncode:
        sys.exit(installing.stderr)"""
EXERCISE = re.compile(r'<blockquote class="exercise">\s*\*\*(.*)\*\*')
# The site runs this before an answer too.
ANSWER_SETUP = """\
# @title Set-up for your answers: plt, and numbers that print as numbers
import matplotlib.pyplot as plt  # noqa: F401, F811
import xarray


def _plainly(array):
    if array.ndim == 0:
        return str(array.values)
    return super(xarray.DataArray, array).__repr__()


xarray.DataArray.__repr__ = _plainly"""


def notebooks() -> list[Path]:
    """Every notebook of the book."""
    found = CHAPTERS.rglob("*.ipynb")
    return sorted(p for p in found if ".ipynb_checkpoints" not in p.parts)


def read(path: Path) -> Notebook:
    return json.loads(path.read_text(encoding="utf-8"))


def write(notebook: Notebook, path: Path) -> None:
    text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def tags(cell: Cell) -> list[str]:
    return cell["metadata"].get("tags", [])


def text_of(cell: Cell) -> str:
    return "".join(cell["source"])


def as_written(notebook: Notebook) -> Notebook:
    """Undo the tidying: a copy in MyST, without the generated cells and titles."""
    notebook = copy.deepcopy(notebook)
    notebook["cells"] = [
        c for c in notebook["cells"] if not GENERATED & {*tags(c)}
    ]
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell["source"] = TITLE.sub("", text_of(cell))
        else:
            cell["source"] = to_myst(text_of(cell))
        for key in ("jupyter", "cellView", "collapsed", "execution", "scrolled"):
            cell["metadata"].pop(key, None)
    return notebook


def prose(notebook: Notebook) -> str:
    cells = as_written(notebook)["cells"]
    return "\n\n".join(c["source"] for c in cells if c["cell_type"] == "markdown")


def labels(text: str, path: Path) -> dict[str, str]:
    """The title or number that each label of a page stands for, numbered as on the site."""
    chapter = re.match(r"\d+", path.name) if path.parent.name != "labs" else None
    prefix = f"{int(chapter[0])}." if chapter else ""
    equations = [m["label"] for m in EQUATION.finditer(text) if m["label"]]
    numbers = {label: f"({prefix}{n})" for n, label in enumerate(equations, 1)}
    return {m[1]: m[2] or m[1] for m in LABEL.finditer(text)} | numbers


@cache
def labels_by_page() -> dict[Path, dict[str, str]]:
    pages = {p: p.read_text(encoding="utf-8") for p in CHAPTERS.rglob("*.md")}
    pages |= {path: prose(read(path)) for path in notebooks()}
    return {path: labels(text, path) for path, text in pages.items()}


def targets_from(notebook: Notebook, path: Path) -> dict[str, Target]:
    elsewhere = {
        label: Target(Path(os.path.relpath(page, path.parent)).as_posix(), text)
        for page, found in labels_by_page().items()
        for label, text in found.items()
        if page != path
    }
    here = labels(prose(notebook), path)
    return elsewhere | {label: Target("", text) for label, text in here.items()}


@cache
def bibliography() -> dict[str, Source]:
    import latexcodec  # noqa: F401 (registers the codec)
    from pybtex.database import parse_file

    def plain(latex: str) -> str:
        return re.sub(r"[{}]", "", codecs.decode(latex, "ulatex"))

    sources = {}
    entries = parse_file(CHAPTERS / "appendix/references.bib").entries
    for key, entry in entries.items():
        people = entry.persons.get("author") or entry.persons.get("editor", [])
        names = [plain(" ".join(p.prelast_names + p.last_names)) for p in people]
        field = {name.lower(): plain(text) for name, text in entry.fields.items()}
        year = field.get("year", "undated")
        where = (
            "journal",
            "booktitle",
            "publisher",
            "howpublished",
            "volume",
            "pages",
        )
        parts = [
            f"{', '.join(names)} ({year})",
            f"*{field['title']}*",
            ", ".join(field[name] for name in where if name in field),
            f"doi:{entry.fields['doi']}" if "doi" in field else "",
        ]
        short = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        sources[key] = Source(short, year, ". ".join(filter(None, parts)) + ".")
    return sources


def new_cell(kind: str, tag: str, source: str) -> Cell:
    return {
        "cell_type": kind,
        "id": tag,
        "metadata": {"tags": [tag]},
        "source": source,
    }


def is_answered(cell: Cell) -> bool:
    return "answer" in tags(cell) and text_of(cell).strip() not in BLANK.values()


def with_answers(cells: list[Cell], answered: dict[str, Cell]) -> list[Cell]:
    """Put a cell under each exercise: for code if its title says "(code)", or else for text."""
    result, count = [], 0
    setup = [new_cell("code", "answer-setup", ANSWER_SETUP)]
    for cell in cells:
        result.append(cell)
        for title in EXERCISE.findall(cell["source"]):
            count += 1
            kind = "code" if re.search(r"\([^)]*\bcode\b", title) else "markdown"
            answer = new_cell(kind, "answer", BLANK[kind])
            answer["id"] = f"answer-{count}"
            if written := answered.get(answer["id"]):
                answer["cell_type"] = written["cell_type"]
                answer["source"] = text_of(written)
            if kind == "code" and setup:
                result.append(setup.pop())
            result.append(answer)
    return result


def fold(cell: Cell, heading: str) -> None:
    if title := titles.title(cell["source"], tags(cell), heading):
        cell["source"] = f"# @title {title}\n{cell['source']}"
    if TITLE.match(cell["source"]):
        cell["metadata"] |= {
            "cellView": "form",
            "jupyter": {"source_hidden": True},
        }


def tidied(notebook: Notebook, path: Path) -> Notebook:
    """Return the tidy form. The install cell keeps its address, and an answer its text."""
    known = ADDRESS.search(text_of(notebook["cells"][0]))
    repository = known[1] if known else ""
    targets, sources = targets_from(notebook, path.resolve()), bibliography()
    answered = {c["id"]: c for c in notebook["cells"] if is_answered(c)}
    notebook = as_written(notebook)
    cells = notebook["cells"]
    if "remove-cell" in tags(cells[0]) and "pip install" in cells[0]["source"]:
        del cells[
            0
        ]  # Directions for installing, which the install cell replaces.
    cited = set()
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = to_plain(cell["source"], targets, sources)
            cited.update(re.findall(r"\]\(#cite-([\w-]+)\)", cell["source"]))
    cells[:] = with_answers(cells, answered)
    cells.insert(0, new_cell("code", "install", INSTALL.format(repository)))
    if cited:
        items = [
            f'- <a id="cite-{key}"></a>{sources[key].in_full}'
            for key in sorted(cited, key=sources.get)
        ]
        listing = "\n".join(["**References**\n", *items])
        cells.append(new_cell("markdown", "references", listing))
    heading = ""
    for cell in cells:
        if cell["cell_type"] == "code":
            cell |= {"outputs": [], "execution_count": None}
            fold(cell, heading)
        else:
            heading = [heading, *HEADING.findall(cell["source"])][-1]
        cell["source"] = cell["source"].splitlines(keepends=True)
    notebook["metadata"].pop("widgets", None)
    return notebook


def addressed(notebook: Notebook, repository: str) -> Notebook:
    """Make the install cell fetch nlcorr from ``repository``."""
    for cell in notebook["cells"]:
        if "install" in tags(cell):
            cell["source"] = INSTALL.format(repository).splitlines(keepends=True)
    return notebook


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "paths", nargs="*", type=Path, help="default: every notebook"
    )
    parser.add_argument(
        "--check", action="store_true", help="only list the untidy"
    )
    parser.add_argument("--repository", help="the address to install nlcorr from")
    args = parser.parse_args()
    untidy = False
    for path in args.paths or notebooks():
        notebook = read(path)
        tidy = tidied(notebook, path)
        if args.repository is not None:
            tidy = addressed(tidy, args.repository)
        if tidy != notebook and args.check:
            untidy = True
            print(f"{path} is not tidy: run `make tidy`")
        elif tidy != notebook:
            write(tidy, path)
    return int(untidy)


if __name__ == "__main__":
    sys.exit(main())
