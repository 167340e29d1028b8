"""How long a reader waits for Python in the page, with the site and Pyodide on loopback.

Run alone as ``python page.py [SITE]``. It needs Chromium, and ``NLCORR_PYODIDE_DIR``.
"""

import json
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from measure import duration, heading, row, target
from playwright.sync_api import sync_playwright

import nlcorr

SITE = Path(__file__).parents[2] / "_build/html"
CHAPTER = "02-nonlinearity-index"
MOVE = """async (slider) => {
    const start = performance.now();
    slider.stepDown();
    slider.dispatchEvent(new Event("input"));
    await python.schedule(() => {});
    await slider.closest("figure").querySelector("img").decode();
    return (performance.now() - start) / 1000;
}"""
# The seconds from the choice of the next file until its verdict and its trace can be seen.
WATCH = """() => {
    const count = records.length;
    window.opening = new Promise((resolve) => {
        const look = async (start) => {
            const report = records[count]?.report;
            if (!report?.querySelector(".verdict")) return setTimeout(look, 10, start);
            await report.querySelector("img").decode();
            resolve((performance.now() - start) / 1000);
        };
        addEventListener("change", () => look(performance.now()), { once: true, capture: true });
    });
}"""


@contextmanager
def serving(site: Path, runtime: str) -> Iterator[tuple[str, list[int]]]:
    """Serve the site, told to take Pyodide from here. Yield its address, and the sizes sent."""
    sent: list[int] = []
    plan = json.loads((site / "_static/python/runtime.json").read_bytes())

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self) -> None:
            if self.path.endswith("/runtime.json"):
                self.send_response(200)
                self.end_headers()
                self.wfile.write(json.dumps(plan | {"address": "/runtime/"}).encode())
                return
            self.directory = runtime if self.path.startswith("/runtime/") else str(site)
            self.path = self.path.removeprefix("/runtime")
            super().do_GET()

        def send_header(self, keyword: str, value: str) -> None:
            if keyword == "Content-Length":
                sent.append(int(value))
            super().send_header(keyword, value)

        def log_message(self, *args: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/chapters/", sent
        server.shutdown()


def browser_cpu() -> float:
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if "chrom" in process.name():
                total += sum(process.cpu_times()[:2])
    return total


def page(site: Path = SITE) -> None:
    runtime = os.environ.get("NLCORR_PYODIDE_DIR")
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not (runtime and program and site.is_dir()):
        print("\nPython in the page: needs the built site, Chromium and NLCORR_PYODIDE_DIR.")
        return
    heading("Python in the page", "Task", "Wait", "Browser's CPU", "Loaded", "Target")
    with serving(site, runtime) as (address, sent), sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=program, args=[only_loopback])

        def visit(name: str) -> Any:
            tab = browser.new_page()  # With an empty cache.
            tab.set_default_timeout(600_000)
            tab.goto(f"{address}{name}.html", wait_until="networkidle")
            return tab

        def timed(act: Callable[[], Any]) -> tuple[float, float, float]:
            sent.clear()
            cpu, start = browser_cpu(), time.perf_counter()
            act()
            tab.evaluate("python.schedule(() => {})")
            tab.wait_for_function("python.meter.hidden", polling=20)  # A job may add another.
            wait = time.perf_counter() - start
            assert tab.locator(".py-error, .py-check").count() == 0
            return wait, browser_cpu() - cpu, sum(sent) / 1e6

        def report(task: str, figures: Any, limit: float | None = None) -> None:
            wait, cpu, megabytes = figures
            goal = target(f"{limit:g} s", wait < limit) if limit else ""
            row(task, duration(wait), duration(cpu), f"{megabytes:.1f} MB", goal)

        tab, hour = visit("try"), nlcorr.example_rr().values
        for task, rr, limits in (
            ("First file", hour, (20, 20)),
            ("A further file", hour[::-1], (1.5, 8)),
        ):
            text = "\n".join(f"{1000 * interval:.0f}" for interval in rr)
            file = {"name": "hour.txt", "mimeType": "text/plain", "buffer": text.encode()}
            tab.evaluate(WATCH)
            figures = timed(lambda file=file: tab.set_input_files("#py-files", file))
            opening = tab.evaluate("opening")
            goal = target(f"{limits[0]:g} s", opening < limits[0])
            row(f"{task}, one hour, to its trace and verdict", duration(opening), "", "", goal)
            report(f"{task}, one hour, to its whole report", figures, limits[1])
        assert tab.locator(".py-report .verdict").count() == 2
        tab.close()

        tab = visit(CHAPTER)
        runs = tab.locator("div.cell:has(.sliders) .py-run").all()
        report("First Run in chapter 2, to live sliders", timed(runs[0].click))
        timed(runs[-1].click)
        redraws = []
        for slider in tab.locator(".py-output input[type=range]").all():
            cpu = browser_cpu()
            waits = [slider.evaluate(MOVE) for _ in range(5)]
            redraws.append((median(waits), (browser_cpu() - cpu) / len(waits), 0))
        assert tab.locator(".py-error").count() == 0
        report("A redraw by its slowest slider", max(redraws), 0.5)


if __name__ == "__main__":
    page(*map(Path, sys.argv[1:]))
