"""A reader who visits the small book, which has a local Pyodide."""

import re
import threading
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from axe_playwright_python.sync_playwright import Axe


class Handler(SimpleHTTPRequestHandler):
    """Notes each request, and sends the server's ``swaps`` (None for 404) in place of files."""

    def log_request(self, *args):
        self.server.requests.append(self.requestline)

    def log_message(self, *args):
        pass

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        if name not in self.server.swaps:
            with suppress(ConnectionError):  # Stop abandons what is being downloaded.
                super().do_GET()
            return
        content = self.server.swaps[name]
        self.send_response(404 if content is None else 200)
        self.send_header("Content-Type", self.guess_type(name))
        self.end_headers()
        self.wfile.write(content or b"")


class Reader:
    """A browser profile, and a server of its own that holds the book under a sub-path."""

    def __init__(self, browser, folder):
        handler = partial(Handler, directory=folder.parent)
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self.requests = self.server.requests = []
        self.swaps = self.server.swaps = {}
        threading.Thread(target=self.server.serve_forever, daemon=True).start()
        self.site = f"http://127.0.0.1:{self.server.server_port}/{folder.name}/"
        self.outside, self.errors = [], []
        self.context = browser.new_context(viewport={"width": 1280, "height": 900})
        self.context.set_default_timeout(240_000)
        self.context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), self.refuse)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, name):
        self.page.goto(f"{self.site}chapters/{name}.html")
        return self.page

    def wait(self):
        """Until Python has nothing left to do."""
        self.page.wait_for_function("python.meter.hidden", polling=50)

    def faults_on_a_phone_and_in_the_dark(self):
        """Whatever axe-core finds serious, in both colour modes, and any sideways scrolling."""
        page, faults = self.page, []
        page.evaluate(Axe().axe_script)
        for width, mode in ((390, "dark"), (1280, "light")):
            page.set_viewport_size({"width": width, "height": 900})
            page.evaluate("mode => document.documentElement.dataset.theme = mode", mode)
            page.wait_for_timeout(700)  # The theme makes scrolling boxes focusable after a pause.
            found = page.evaluate(
                """async () => (await axe.run(
                    {include: ["article.bd-article"], exclude: ["mjx-container"]},
                    {resultTypes: ["violations"], preload: false})).violations"""
            )
            faults += [
                (mode, fault["id"], fault["nodes"][0]["html"][:120])
                for fault in found
                if fault["impact"] in ("serious", "critical")
            ]
            if page.evaluate("document.documentElement.scrollWidth") > width:
                faults.append((width, "scrolls sideways"))
        return faults

    def close(self):
        self.context.close()
        self.server.shutdown()
        self.server.server_close()
        assert self.errors == []


@pytest.fixture(scope="module")
def reader(browser, small_book, pyodide):
    """One reader for a whole module, since Python takes seconds to load."""
    reader = Reader(browser, small_book)
    yield reader
    reader.close()
    assert reader.outside == []


@pytest.fixture
def newcomer(browser, small_book, pyodide):
    reader = Reader(browser, small_book)
    yield reader
    reader.close()
