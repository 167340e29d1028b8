"""Editing and running a chapter's cells in its page."""

import json
import re
from base64 import b64decode
from importlib.metadata import version
from io import BytesIO

import book_python
import pytest
from PIL import Image
from playwright.sync_api import expect
from sphinx.errors import ConfigError

import nlcorr

pytestmark = pytest.mark.xdist_group("cells")


class Cell:
    def __init__(self, reader, tag):
        self.reader = reader
        self.box = reader.page.locator(".py-answer" if tag == "answer" else f"div.tag_{tag}")
        self.output = self.box.locator(".cell_output")
        self.note = self.box.locator(".py-note")
        self.stale = self.box.locator(".py-stale")

    def button(self, name):
        return self.box.get_by_role("button", name=name, exact=True)

    def write(self, source):
        self.box.locator(".CodeMirror").or_(self.button("Edit")).first.click()
        expect(self.box.locator(".CodeMirror textarea")).to_be_focused()
        self.reader.page.keyboard.press("Control+a")
        self.reader.page.keyboard.insert_text(source)
        return self

    def run(self):
        self.button("Run").click()
        self.reader.wait()
        return self

    def colour(self):
        png = self.box.locator("img").get_attribute("src").removeprefix("data:image/png;base64,")
        with Image.open(BytesIO(b64decode(png))) as image:
            pixel = image.getpixel((image.width // 2, image.height // 2))
        return tuple(round(part / 255, 2) for part in pixel)


@pytest.fixture
def cell(reader):
    """Finds a cell by its tag. Each test starts from the book's code."""
    if reader.page.url == "about:blank":
        reader.open("lesson")
    yield lambda tag: Cell(reader, tag)
    reader.page.evaluate("cells.forEach((cell) => cell.edited && cell.undo())")


def test_a_cell_runs_after_those_above_it_and_an_edit_changes_its_figure(cell):
    caption = cell("plot").box.locator("figcaption").inner_text()
    assert cell("plot").run().colour() == (0, 0, 1)
    assert cell("plot").box.locator("figcaption").inner_text() == caption
    cell("values").write("red, blue = 1, 0")
    assert cell("plot").run().colour() == (1, 0, 0)


def test_an_edit_redraws_the_figure_below_and_marks_what_else_is_stale(cell):
    cell("values").write("rng = np.random.default_rng(1)\nred, blue = 1, 0").run()
    assert cell("plot").colour() == (1, 0, 0)
    expect(cell("plot").stale).to_be_hidden()
    published = cell("draw").output.inner_text()
    expect(cell("draw").stale).to_be_visible()
    expect(cell("draw").run().stale).to_be_hidden()
    assert cell("draw").output.inner_text() != published
    expect(cell("widget").stale).to_be_visible()

    cell("values").button("Undo edits").click()
    expect(cell("draw").reader.page.locator(".py-stale:visible")).to_have_count(0)
    assert cell("draw").output.inner_text().strip() == "850624"  # What seed 0 gives.


def test_a_figure_that_an_edit_breaks_says_so(cell, reader):
    cell("values").write("red = 0").run()
    expect(cell("plot").output).to_contain_text("NameError")
    expect(reader.page.locator(".py-status")).to_contain_text("Error: see the figure's cell")


def test_no_wheel_of_the_release_is_fetched_for_a_library_that_we_bring(cell, reader):
    names = ("xarray", "sympy", "mpmath", "tqdm")
    source = f"""import {", ".join(names)}
print(xarray.__version__, sympy.__version__)
if False: import joblib  # Not ours, so it is requested."""
    output = cell("answer").write(source).run().output
    expect(output).to_have_text(f"{version('xarray')} {version('sympy')}")
    wheels = re.findall(r"/(\w+)-[^/]*\.whl", "\n".join(reader.requests))
    assert "joblib" in wheels and not {*names} & {*wheels}


def test_an_answer_has_plt_and_prints_a_number_as_a_number(cell):
    source = "import xarray as xr\nx = xr.DataArray([1, 2])\nplt.plot(x)\nprint(x.mean(), [x[0]])"
    output = cell("answer").write(source).run().output
    expect(output.locator("pre")).to_have_text("1.5 [1]")
    expect(output.locator("img")).to_have_count(1)


def test_old_import_paths_and_the_packaged_series_work_in_the_page(cell):
    source = """import nlcorr.fluctuation; from nlcorr.surrogates import iaaft
print(nlcorr.fluctuation.dfa is nlcorr.dfa, iaaft is nlcorr.iaaft)
for name in ("eur_usd", "river", "geomagnetic"): print(nlcorr.example_series(name).size)"""
    sizes = [nlcorr.example_series(name).size for name in ("eur_usd", "river", "geomagnetic")]
    output = cell("answer").write(source).run().output
    expect(output).to_have_text("True True {} {} {}".format(*sizes))


def test_a_false_check_is_reported_and_blocks_nothing(cell):
    cell("values").write("red = 1\nassert red == 0\nblue = 0.2")
    assert cell("plot").run().colour() == (1, 0, 0.2)
    expect(cell("values").output).to_contain_text("does not holdLine 2: assert red == 0")
    cell("check").reader.page.get_by_label("Show the checks").check()
    expect(cell("check").run().output).to_contain_text("does not hold")
    assert cell("plot").run().colour() == (1, 0, 0.2)


def test_a_cell_run_again_sees_what_it_saw_the_first_time(cell, newcomer):
    newcomer.open("lesson")
    published = Cell(newcomer, "draw").output.inner_text().strip()
    cell("checker").run()  # By now `red` has been reused and the generator has moved on.
    assert cell("draw").run().output.inner_text().strip() == published
    assert cell("plot").run().colour() == (0, 0, 1)


def test_a_slider_computes_between_its_stops(cell, reader):
    widget = cell("widget").run()
    slider = widget.box.get_by_label("Green")
    for _ in range(8):
        slider.press("ArrowRight")
    reader.wait()
    assert slider.get_attribute("aria-valuetext") == "0.2"
    assert widget.colour() == (0, 0.2, 0)


def test_a_solution_runs_only_when_asked(cell):
    expect(cell("checker").run().output).to_have_text("unfinished")
    cell("solution").box.locator("summary").click()
    cell("solution").run()
    expect(cell("checker").run().output).to_have_text("solved")
    cell("stub").write("step = lambda: 'mine'")
    expect(cell("checker").run().output).to_have_text("mine")


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("def f():\n    1 / 0\nf()", "Line 3: f()\nLine 2, in f: 1 / 0\nZeroDivisionError: div"),
        ("x = = 1", "Line 1: x = = 1\nSyntaxError: invalid syntax"),
        ("import pywt", "pywt is not among the libraries of this page"),
        ("raise SystemExit", "SystemExit"),
        ("print('<img src=x>')", "<img src=x>"),
        ("for i in range(10**5): print(i)", "The rest is not shown"),
        ("import nlcorr; nlcorr.dfa([1, 2])", "InputError"),
    ],
)
def test_an_exercise_has_a_cell_that_survives_mistakes(cell, source, shown):
    answer = cell("answer").write(source).run()
    expect(answer.output).to_contain_text(shown)
    assert "site-packages" not in answer.output.inner_text()
    expect(answer.write("blue + 41").run().output).to_have_text("42")


@pytest.mark.parametrize(
    ("source", "selector"),
    [
        ("import matplotlib.pyplot as plt\nplt.plot([1, 2]);", "img"),
        ("subplots()[1]", "img"),
        ("import pandas as pd\npd.DataFrame({'a': [1]})", "table td"),
        (
            "from IPython.display import Markdown\nMarkdown('[$a<b$](x.md)')",
            "[href='x.html'] mjx-math",
        ),
    ],
)
def test_figures_tables_and_formulas_are_shown(cell, source, selector):
    expect(cell("answer").write(source).run().output.locator(selector)).to_have_count(1)


def test_an_error_above_is_pointed_to(cell):
    cell("values").write("1 / 0")
    link = cell("draw").run().note.get_by_role("link", name="an earlier cell")
    assert link.get_attribute("href") == "#" + cell("values").box.get_attribute("id")


def test_a_chapters_upload_button_works(cell):
    upload = cell("upload").run()
    file = {"name": "<b>.txt", "mimeType": "text/plain", "buffer": b"<i>800"}
    upload.box.get_by_label("Choose a file").set_input_files(file)
    expect(upload.output.locator("pre")).to_have_text("<b>.txt <i>800", timeout=60_000)


def test_the_keyboard_is_enough_and_nothing_is_inaccessible(cell, reader):
    cell("answer").write("for i in [1]:")
    keyboard = reader.page.keyboard
    keyboard.press("Enter")
    keyboard.type("print(i + 1); assert not i; 1 / 0")
    keyboard.press("Shift+Enter")
    expect(cell("answer").output).to_contain_text("2\nA check does not hold", timeout=60_000)
    keyboard.press("Escape")
    expect(cell("answer").button("Run")).to_be_focused()
    assert reader.faults_on_a_phone_and_in_the_dark() == []


def test_stop_ends_an_endless_loop(cell, reader):
    answer = cell("answer").write("print('looping')\nwhile True: pass")
    answer.button("Run").click()
    expect(answer.output).to_have_text("looping", timeout=240_000)
    reader.page.get_by_role("button", name="Stop").click()
    expect(answer.note).to_have_text("Stopped.")
    expect(answer.write("blue + 41").run().output).to_have_text("42")


def test_edits_outlast_a_reload_until_reset_and_need_no_python(newcomer):
    page = newcomer.open("lesson")
    Cell(newcomer, "values").write("red = 'mine'")
    Cell(newcomer, "answer").write("'my answer'")
    page.reload()
    expect(page.locator(".CodeMirror-code")).to_contain_text(["red = 'mine'", "'my answer'"])
    page.once("dialog", lambda dialog: dialog.dismiss())
    page.get_by_role("button", name="Reset").click()
    expect(page.get_by_role("button", name="Undo edits")).to_have_count(2)
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Reset").click()
    page.reload()
    assert "mine" not in page.locator("article").inner_text()
    assert page.evaluate("cells.some((cell) => cell.edited)") is False
    assert [r for r in newcomer.requests if "pyodide" in r or ".zip" in r] == newcomer.outside == []


@pytest.mark.parametrize(
    ("file", "content", "reason"),
    [
        ("worker.js", None, "its script did not arrive"),
        ("pyodide.js", None, "holds no Pyodide"),
        ("pyodide.asm.wasm", b"<html>", "pyodide.asm.wasm did not arrive whole"),
        ("python_stdlib.zip", None, "the interpreter did not arrive whole"),
        pytest.param(
            "six-1.16.0-py2.py3-none-any.whl",
            b"damaged",
            "six did not arrive whole",
            marks=pytest.mark.sweep,
        ),
    ],
)
def test_a_failure_to_load_is_explained_and_the_figures_stay(newcomer, file, content, reason):
    newcomer.swaps[file] = content
    newcomer.open("lesson")
    widget = Cell(newcomer, "widget").run()
    expect(widget.note).to_contain_text(reason)
    widget.box.get_by_label("Green").press("End")
    assert (
        widget.box.locator("img").evaluate("async i => (await i.decode(), i.src)").endswith("webp")
    )


@pytest.mark.sweep  # It starts Python a second time.
def test_a_figure_stays_veiled_when_python_draws_it_again(reader):
    page = reader.open("13-your-data")
    plot = page.locator(".tag_plot").first
    plot.get_by_role("button", name="Run").click()
    reader.wait()
    first, second = plot.locator(".py-output img").all()
    assert not first.is_visible() and second.is_visible()
    page.locator(".choice summary").first.click()
    expect(first).to_be_visible()
    reader.open("lesson")


def test_the_runtime_is_the_official_one_unless_set(newcomer, small_book, monkeypatch):
    monkeypatch.delenv("NLCORR_PYODIDE", raising=False)
    official = "https://cdn.jsdelivr.net/pyodide/v0.27.7/full/"
    assert book_python.runtime() == official
    monkeypatch.setenv("NLCORR_PYODIDE", elsewhere := f"{newcomer.site}elsewhere")
    plan = json.loads((small_book / "_static/python/runtime.json").read_bytes())
    newcomer.swaps["runtime.json"] = json.dumps(plan | {"address": book_python.runtime()}).encode()
    newcomer.open("lesson")
    expect(Cell(newcomer, "plot").run().note).to_contain_text(f"{elsewhere}/ could not be reached")
    assert "GET /html/elsewhere/pyodide.js HTTP/1.1" in newcomer.requests


def test_a_page_opened_from_disk_says_what_it_needs(newcomer, small_book):
    newcomer.page.goto((small_book / "chapters/lesson.html").as_uri())
    expect(Cell(newcomer, "values").write("1").run().note).to_contain_text("make serve")


def test_a_folder_that_is_not_a_whole_release_is_refused(tmp_path, pyodide):
    with pytest.raises(ConfigError, match="there is no .*pyodide-lock.json"):
        book_python.release_files(tmp_path)
    for path in pyodide.iterdir():
        if not path.name.startswith("openblas"):
            (tmp_path / path.name).symlink_to(path.resolve())
    with pytest.raises(ConfigError, match="lacks openblas"):
        book_python.release_files(tmp_path)
