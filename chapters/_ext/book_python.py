"""Python in the page: mark each notebook's cells, and put what runs them into the site.

The reader's browser gets Pyodide from ``NLCORR_PYODIDE``: an address, or a folder to copy into
the site. All else is taken from the packages installed beside the book.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from hashlib import sha256
from html import escape
from importlib import metadata
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ConfigError
from sphinx.util import logging
from tidy import ANSWER_SETUP, TITLE

import nlcorr
from nlcorr.recordings.samples import data_dir

VERSION = "0.27.7"
OFFICIAL = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
LOCK = "pyodide-lock.json"
CORE = (
    "pyodide.js",
    "pyodide.asm.js",
    "pyodide.asm.wasm",
    "python_stdlib.zip",
    LOCK,
)
COMPILED = ["numpy", "scipy", "pandas", "matplotlib", "pillow", "packaging"]

# Archives of pure Python, by the distributions that they hold.
ARCHIVES = {
    "nlcorr": [],
    "libraries": [
        "xarray",
        "tqdm",
        "defusedxml",
        "fitdecode",
        "openpyxl",
        "et-xmlfile",
    ],
    "markdown": ["markdown-it-py", "mdit-py-plugins", "mdurl"],
    "sympy": ["sympy", "mpmath"],
}
# What each kind of page needs at the start, and the archive that waits for a cell to import it.
ROLES = {
    "cells": {
        "packages": [*COMPILED, "ipython"],
        "archives": ["nlcorr", "libraries", "markdown"],
    },
    "analysis": {"packages": COMPILED, "archives": ["nlcorr", "libraries"]},
}
ON_IMPORT = {"sympy": "sympy", "mpmath": "sympy"}
CODEMIRROR = "nbclassic/static/components/codemirror"
EDITOR = {
    "editor.js": [
        "lib/codemirror.js",
        "mode/python/python.js",
        "addon/edit/matchbrackets.js",
    ],
    "editor.css": ["lib/codemirror.css"],
}
ANALYSIS_PAGE = "chapters/try"

Files = Iterable[tuple[str, Path]]


def mark_cells(doctree: nodes.document) -> list[dict[str, Any]]:
    """Give each code cell an id, and return what the page needs to run it."""
    cells = []
    for node in doctree.findall(nodes.container):
        tags = node.get("cell_metadata", {}).get("tags", [])
        if node.get("nb_element") != "cell_code" or "install" in tags:
            continue
        inputs = node.findall(
            lambda n: (
                getattr(n, "attributes", {}).get("nb_element")
                == "cell_code_source"
            )
        )
        if (code := next(inputs, None)) is None:
            logging.getLogger(__name__).warning(
                "A cell with its input removed cannot run in the page; fold it.",
                location=node,
            )
            continue
        node["ids"].append(f"cell-{len(cells) + 1}")
        cells.append(
            {
                "id": node["ids"][-1],
                "source": code.astext(),
                "kind": next(
                    (t for t in ("solution", "check") if t in tags), "code"
                ),
                "draws": "plot" in tags,
                "captions": [
                    f.get("markdown") for f in node.findall(nodes.figure)
                ],
            }
        )
    return cells


def note_cells(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.format == "html":
        doctree["python_cells"] = mark_cells(doctree)


def add_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    cells = doctree.get("python_cells") if doctree else None
    if not cells and page != ANALYSIS_PAGE:
        return
    if cells:
        text = json.dumps(cells).replace("<", "\\u003c")
        setup = escape(TITLE.sub("", ANSWER_SETUP))
        context["body"] += (
            f'<script type="application/json" data-answer-setup="{setup}" '
            f'id="python-cells">{text}</script>'
        )
    app.add_css_file("python/python.css")
    scripts = ["saved", "cells"] if cells else ["analysis"]
    for script in ("python", *scripts):
        app.add_js_file(f"python/{script}.js", loading_method="defer")


def own_files() -> Iterator[tuple[str, Path]]:
    """The package as a wheel lays it out, and the two modules that serve the page."""
    for name, folder in (
        ("nlcorr", Path(nlcorr.__file__).parent),
        ("nlcorr/data", data_dir()),
    ):
        for path in folder.rglob("*"):
            yield f"{name}/{path.relative_to(folder).as_posix()}", path
    for role in ROLES:
        yield (
            f"book_python_{role}.py",
            Path(__file__).parents[1] / f"_browser/book_python_{role}.py",
        )


def installed_files(names: list[str]) -> Iterator[tuple[str, Path]]:
    """The files of installed distributions, with their licences."""
    for name in names:
        for file in metadata.files(name) or ():
            if not {"..", "tests", "benchmarks"} & set(file.parts):
                yield file.as_posix(), Path(file.locate())


def archive(files: Files) -> bytes:
    """Zip files, to the same bytes each time."""
    buffer = BytesIO()
    with ZipFile(buffer, "w") as zipped:
        for name, path in sorted(dict(files).items()):
            if path.is_file() and "__pycache__" not in path.parts:
                zipped.writestr(ZipInfo(name), path.read_bytes(), ZIP_DEFLATED)
    return buffer.getvalue()


def release_files(folder: Path) -> list[str]:
    """The files of a Pyodide release that the book uses. Refuse a folder that lacks any."""
    advice = (
        f"NLCORR_PYODIDE must be an address or the folder of Pyodide {VERSION}"
    )
    if not (folder / LOCK).is_file():
        raise ConfigError(f"{advice}; there is no {folder / LOCK}.")
    lock = json.loads((folder / LOCK).read_text(encoding="utf-8"))
    if lock["info"]["version"] != VERSION:
        raise ConfigError(f"{advice}; {folder} holds {lock['info']['version']}.")
    wanted = [name for role in ROLES.values() for name in role["packages"]]
    for name in wanted:
        depends = lock["packages"][name.replace("_", "-").lower()]["depends"]
        wanted += [other for other in depends if other not in wanted]
    packages = {
        lock["packages"][n.replace("_", "-").lower()]["file_name"] for n in wanted
    }
    files = [*CORE, *sorted(packages)]
    if missing := [name for name in files if not (folder / name).is_file()]:
        raise ConfigError(f"{advice}; {folder} lacks {', '.join(missing)}.")
    return files


def runtime() -> str | Path:
    """The address that Pyodide is served from, or the folder that it is copied from."""
    setting = os.environ.get("NLCORR_PYODIDE") or OFFICIAL
    if urlsplit(setting).scheme in ("http", "https"):
        return setting.rstrip("/") + "/"
    return Path(setting).expanduser()


def write_python(output: Path, source: str | Path) -> None:
    """Write the archives, the editor, and ``runtime.json``, which says where everything is."""
    output.mkdir(parents=True, exist_ok=True)
    if isinstance(source, Path):
        (output / "pyodide").mkdir(exist_ok=True)
        for name in release_files(source):
            shutil.copyfile(source / name, output / "pyodide" / name)
        source = "pyodide/"
    files = {}
    for name, members in ARCHIVES.items():
        content = archive(installed_files(members) if members else own_files())
        files[name] = f"{name}-{sha256(content).hexdigest()[:12]}.zip"
        (output / files[name]).write_bytes(content)
    editor = Path(metadata.distribution("nbclassic").locate_file(CODEMIRROR))
    for name, parts in EDITOR.items():
        (output / name).write_bytes(
            b"\n".join((editor / p).read_bytes() for p in parts)
        )
    plan = {
        "address": source,
        "roles": ROLES,
        "files": files,
        "onImport": ON_IMPORT,
        "ours": [name for members in ARCHIVES.values() for name in members],
    }
    (output / "runtime.json").write_text(json.dumps(plan), encoding="utf-8")


def check_setting(app: Sphinx) -> None:
    """Refuse a wrong folder before the notebooks run, not minutes later."""
    if app.builder.format == "html" and isinstance(source := runtime(), Path):
        release_files(source)


def finish(app: Sphinx, error: Exception | None) -> None:
    if app.builder.format == "html" and error is None:
        write_python(Path(app.outdir, "_static", "python"), runtime())


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", check_setting)
    app.connect("doctree-resolved", note_cells)
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", finish)
