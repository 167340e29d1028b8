"""Chromium, the built site, and a small book with its settings, served on loopback."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import small_pages
import yaml
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
CHAPTERS = [page for page in PAGES if re.match(r"chapters/(index|\d)", page)]
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 900}},
    "phone": {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True},
}


def pytest_generate_tests(metafunc):
    if "name" in metafunc.fixturenames:
        metafunc.parametrize("name", PAGES)
    if "chapter" in metafunc.fixturenames:
        metafunc.parametrize("chapter", CHAPTERS)


@pytest.fixture(scope="module")  # Playwright holds the thread's event loop until it is closed.
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    expect.set_options(timeout=30_000)  # The other cores are busy with other tests.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program,
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )


@pytest.fixture(scope="session")
def built():
    if not (ROOT / "_build/html/index.html").exists():
        pytest.skip("needs the built site: run make book")
    return ROOT / "_build/html"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def small_book(tmp_path_factory):
    """The lesson is its front page, and the lecture has the address of a chapter that has moved."""
    folder = tmp_path_factory.mktemp("book")
    for name in ("_browser", "_ext", "_static"):
        shutil.copytree(ROOT / "chapters" / name, folder / "chapters" / name)
    (folder / "chapters/appendix").mkdir()
    for name in ("_config.yml", "chapters/try.md", "chapters/appendix/references.bib"):
        shutil.copy(ROOT / name, folder / name)
    small_pages.write(small_pages.LESSON, folder / "chapters/lesson.ipynb")
    small_pages.write(small_pages.LECTURE, folder / "chapters/13-your-data.ipynb")
    pages = [{"file": "chapters/13-your-data"}, {"file": "chapters/try"}]
    toc = {"format": "jb-book", "root": "chapters/lesson", "chapters": pages}
    (folder / "_toc.yml").write_text(json.dumps(toc))
    pyodide = Path(os.environ.get("NLCORR_PYODIDE_DIR", "none")).resolve()
    subprocess.run(
        [Path(sys.executable).with_name("jupyter-book"), "build", "-q", folder],
        env=os.environ | {"NLCORR_PYODIDE": str(pyodide) if pyodide.is_dir() else ""},
        check=True,
    )
    return folder / "_build/html"


@contextmanager
def serving(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{folder.name}/"
        server.shutdown()


@pytest.fixture(scope="session")
def site(built):
    with serving(built) as address:
        yield address


@pytest.fixture(scope="session")
def small_site(small_book):
    with serving(small_book) as address:
        yield address


def visits(browser, site):
    """Open pages of a site. Any console error or request outside it fails the test."""
    contexts, problems = [], []

    def open_page(name, *, screen="desktop", mode="light", saved=None, **options):
        origin = {
            "origin": site.rsplit("/", 2)[0],
            "localStorage": [{"name": key, "value": text} for key, text in (saved or {}).items()],
        }
        if saved:
            options["storage_state"] = {"origins": [origin]}
        contexts.append(browser.new_context(**SCREENS[screen], color_scheme=mode, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda m: m.type == "error" and problems.append((m.text, m.location)))
        page.on("request", lambda r: r.url.startswith(site) or problems.append(r.url))
        page.goto(f"{site}{name}.html")
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def visit(browser, site):
    yield from visits(browser, site)


@pytest.fixture
def visit_small(browser, small_site):
    yield from visits(browser, small_site)


@pytest.fixture
def lecture(visit_small):
    return partial(visit_small, "chapters/13-your-data")
