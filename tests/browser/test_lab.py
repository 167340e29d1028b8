"""The notebooks in JupyterLab, under a real kernel."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import small_pages
from playwright.sync_api import expect

import nlcorr

CHAPTERS = Path(__file__).parents[2] / "chapters"
PATIENCE = 300_000  # ms


@pytest.fixture
def open_in_lab(browser, tmp_path):
    """Open a notebook of ``tmp_path`` in JupyterLab and run all its cells."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token = secrets.token_hex()
    server = subprocess.Popen(
        [
            *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
            *("--ip=127.0.0.1", f"--port={port}", f"--IdentityProvider.token={token}"),
            "--LabApp.expose_app_in_browser=True",
            "--LabApp.extension_manager=readonly",  # This and the next two keep it offline.
            "--LabApp.news_url=None",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        ],
        cwd=tmp_path,
        env={**os.environ, "JUPYTER_CONFIG_DIR": str(tmp_path / "config")},
    )
    # JupyterLab draws only the cells in view, so the window is as tall as a chapter.
    page = browser.new_page(viewport={"width": 1200, "height": 50_000})
    page.set_default_timeout(PATIENCE)

    def run(path):
        while server.poll() is None:
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        page.goto(f"http://127.0.0.1:{port}/lab/tree/{path.name}?token={token}")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
            " === 'idle'"
        )
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        return page

    yield run
    page.close()
    server.terminate()
    server.wait()


def left_unrendered(page):
    text = page.locator(".jp-MarkdownCell .jp-RenderedMarkdown")
    markup = re.findall(r":::|\$|\*\*|\{cite", " ".join(text.all_inner_texts()))
    return markup + text.locator("mjx-merror").all_inner_texts()


def test_maths_boxes_folds_and_a_live_slider(open_in_lab, tmp_path):
    path = small_pages.write(small_pages.LECTURE, tmp_path / "13-lecture.ipynb")
    page = open_in_lab(path)
    text = page.locator(".jp-MarkdownCell .jp-RenderedMarkdown")
    expect(text.locator("mjx-mlabeledtr").first).to_be_visible()  # A numbered equation.
    expect(text.locator("blockquote", has_text="In this chapter")).to_be_visible()
    expect(text.locator("blockquote.result")).to_have_css("border-left-color", "rgb(0, 158, 115)")
    assert left_unrendered(page) == []

    choice = text.locator("details.choice").first
    expect(choice.locator("p")).to_be_hidden()
    choice.locator("summary").click()
    expect(choice.locator("p")).to_be_visible()
    titles = path.read_text(encoding="utf-8").count("# @title")
    expect(page.locator(".jp-InputPlaceholder")).to_have_count(titles, timeout=PATIENCE)
    expect(page.locator(".jp-InputPlaceholder", has_text="Figure: A puzzle")).to_be_visible()
    expect(
        page.get_by_text("Your answer").filter(visible=True, has_not_text="Set-up")
    ).to_have_count(4)

    widget = page.locator(".widget-vbox").first
    before = widget.locator("img").get_attribute("src")
    widget.get_by_role("slider").first.press("ArrowLeft")
    expect(widget.locator("img")).not_to_have_attribute("src", before, timeout=PATIENCE)


@pytest.mark.sweep
def test_an_uploaded_file_is_analysed(open_in_lab, tmp_path):
    page = open_in_lab(Path(shutil.copy(CHAPTERS / "13-your-data.ipynb", tmp_path)))
    assert left_unrendered(page) == []
    np.savetxt(tmp_path / "my-walk.txt", 1000 * nlcorr.example_rr()[:1234], fmt="%.0f")
    with page.expect_file_chooser() as chooser:
        page.locator(".widget-upload").click()
    chooser.value.set_files(tmp_path / "my-walk.txt")
    expect(page.locator(".widget-output")).to_contain_text("1,234", timeout=PATIENCE)
