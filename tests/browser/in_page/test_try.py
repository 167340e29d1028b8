"""The page that analyses a reader's recording, against the command on the desktop."""

import argparse
import csv
import io
import json
from pathlib import Path

import book_python_analysis
import numpy as np
import pytest
from playwright.sync_api import expect

import nlcorr
from nlcorr.cli import analyze
from nlcorr.cli.main import main

pytestmark = pytest.mark.xdist_group("analysis")
RR = (1000 * nlcorr.example_rr().values[:400]).round()
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.querySelector("h1").dispatchEvent(drop);
}"""


@pytest.fixture
def page(reader):
    """The page, with no record left from the test before."""
    if reader.page.url == "about:blank":
        reader.open("try")
    reader.page.evaluate("[...records].forEach((record) => record.remove())")
    reader.wait()
    return reader.page


def choose(reader, *paths):
    with reader.page.expect_file_chooser() as chooser:
        reader.page.get_by_role("button", name="Choose files").press("Enter")
    chooser.value.set_files(paths)
    expect(reader.page.locator(".py-record")).to_have_count(len(paths))
    reader.wait()


def download(page, what):
    with page.expect_download() as started:
        page.get_by_role("button", name=what, exact=True).click()
    return Path(started.value.path()).read_text(encoding="utf-8")


@pytest.fixture
def desktop(capsys, monkeypatch):
    def output(*paths, flags=("--json",)):
        monkeypatch.chdir(paths[0].parent)
        main(["analyze", "--quiet", *flags, "--", *(path.name for path in paths)])
        return capsys.readouterr().out

    return output


def leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, part in parts for k, v in leaves(part, f"{path}/{key}").items()}


def assert_same(found, expected):
    assert leaves(json.loads(found)) == {
        key: pytest.approx(value, rel=1e-9, abs=1e-12) if isinstance(value, float) else value
        for key, value in leaves(json.loads(expected)).items()
    }


def test_files_give_the_desktops_results_and_never_leave(page, reader, desktop, tmp_path):
    good, empty = tmp_path / "-private.txt", tmp_path / "private and empty.txt"
    np.savetxt(good, RR, fmt="%d")
    empty.touch()
    choose(reader, good, empty)
    expect(page.locator(".py-record").first.locator(".verdict")).to_be_visible()
    expect(page.locator(".py-record").last).to_contain_text("Not analysed")
    expect(page.locator(".overview tbody tr")).to_have_count(2)
    assert_same(download(page, "JSON"), desktop(good, empty))
    ours, theirs = (
        list(csv.reader(io.StringIO(text)))
        for text in (download(page, "CSV"), desktop(good, empty, flags=["--csv"]))
    )
    assert ours[0] == theirs[0]
    assert [row[:3] for row in ours] == [row[:3] for row in theirs]
    report = download(page, "Report")
    assert report.startswith("<!DOCTYPE html>") and report.count("<section") == 2

    # Nothing was sent so far but requests for the site's own files, and a further file needs none.
    assert all(r.startswith("GET /html/") and "private" not in r for r in reader.requests)
    before = len(reader.requests)
    reader.context.set_offline(True)
    page.evaluate(DROP, ["second.txt", "\n".join(map(str, RR[:300]))])
    reader.wait()
    reader.context.set_offline(False)
    expect(page.locator(".py-record").last.locator(".verdict")).to_be_visible()
    assert reader.requests[before:] == reader.outside == []


def test_a_refusal_offers_the_option_that_settles_it(page, reader, desktop, tmp_path):
    path = tmp_path / "two.csv"
    np.savetxt(path, np.c_[RR, RR[::-1]], fmt="%d", delimiter=",")
    choose(reader, path)
    expect(page.locator(".py-message")).to_contain_text("“Column”")
    expect(page.get_by_label("Seed")).to_be_hidden()
    page.get_by_label("Column").fill("2")
    page.get_by_label("Column").press("Enter")
    reader.wait()
    assert_same(download(page, "JSON"), desktop(path, flags=["--json", "--column=2"]))

    page.evaluate(DROP, ["prices.txt", "\n".join(map(str, RR - 800))])
    reader.wait()
    prices = page.locator(".py-record").last
    expect(prices.locator(".py-message")).to_contain_text("“Series”")
    for record in page.locator(".py-record").all():
        expect(record).not_to_contain_text("--")
    assert reader.faults_on_a_phone_and_in_the_dark() == []
    prices.get_by_label("not heartbeats").check()
    prices.get_by_role("button", name="Analyse again").click()
    reader.wait()
    expect(prices.locator(".verdict")).to_be_visible()


def test_the_sample_and_a_time_range(page, reader):
    page.get_by_role("button", name="Use the sample").click()
    reader.wait()
    assert json.loads(download(page, "JSON"))["results"][0]["counts"]["n_read"] == 4684
    page.locator("summary", has_text="Options").click()
    page.get_by_label("Stop").fill("soon")
    page.get_by_label("Stop").press("Enter")
    reader.wait()
    expect(page.locator(".py-message")).to_contain_text("'soon' is not a time")
    page.get_by_label("Stop").fill("5m")
    page.get_by_label("Stop").press("Enter")
    reader.wait()
    assert json.loads(download(page, "JSON"))["results"][0]["settings"]["stop"] == 300


def test_every_file_shows_its_opening_before_any_shows_its_details(page, reader):
    page.evaluate(
        """() => {
            window.shown = [];
            const show = (window.plainShow = Recording.prototype.show);
            Recording.prototype.show = function (result) {
                show.call(this, result);
                const has = (selector) => this.report.querySelector(selector);
                shown.push([this.name, !!has("img"), !!has("table"), has(".verdict").textContent]);
            };
        }"""
    )
    for name in ("a.txt", "b.txt"):
        page.evaluate(DROP, [name, "\n".join(map(str, RR))])
    reader.wait()
    shown = page.evaluate("Recording.prototype.show = plainShow; shown")
    assert [step[:3] for step in shown] == [
        [name, True, details] for details in (False, True) for name in ("a.txt", "b.txt")
    ]
    assert len({step[3] for step in shown}) == 1
    expect(page.locator(".py-note").first).to_be_empty()


def test_names_and_contents_stay_text(page, reader):
    markup = "<img src=x class=injected>"
    page.evaluate(DROP, [f"{markup}.csv", "\n".join([f"RR {markup}", *map(str, RR)])])
    page.evaluate(
        DROP, ["=1+1", "\n".join([f"a {markup},b {markup}", *(f"{x},{x + 9}" for x in RR)])]
    )
    reader.wait()
    expect(page.locator(".py-record > h2").first).to_have_text(f"{markup}.csv")
    expect(page.locator(".py-report section").first).to_contain_text(markup)
    expect(page.locator(".py-message").last).to_contain_text(markup)
    assert page.locator(".injected").count() == 0
    assert markup not in download(page, "Report")
    assert '\n"\'=1+1"' in download(page, "CSV")


def test_every_field_is_an_option_of_the_command(page):
    parser = argparse.ArgumentParser()
    analyze.add_arguments(parser)
    names = page.evaluate(
        "[...byId('py-record').content.querySelectorAll('[name]')].map((input) => input.name)"
    )
    assert {"column", "unit", "start", "stop", "series"} <= set(names)
    assert [name for name in names if f"--{name}" not in parser._option_string_actions] == []


def test_a_fault_of_ours_is_that_files_refusal_and_not_the_end_of_python(monkeypatch):
    monkeypatch.setattr(analyze, "outcomes", lambda args: 1 / 0)
    refusal = book_python_analysis.measure(None, [["a.txt", b"800"]], [])["refusal"]
    assert refusal == "A fault in nlcorr, not in your file: ZeroDivisionError: division by zero"


def test_nothing_loads_until_a_file_is_chosen_and_a_failure_says_why(newcomer):
    page = newcomer.open("try")
    page.wait_for_load_state("networkidle")
    assert [r for r in newcomer.requests if "worker" in r or "pyodide" in r] == []
    newcomer.swaps["pyodide.js"] = None
    page.get_by_role("button", name="Use the sample").click()
    expect(page.locator(".py-message")).to_contain_text("Python could not be loaded")


@pytest.mark.sweep
def test_every_device_file_gives_the_desktops_numbers_or_refusal(page, reader, desktop, devices):
    paths = sorted(path.resolve() for path in devices.iterdir() if path.name != "expected.tsv")
    reader.context.set_default_timeout(1_200_000)
    choose(reader, *paths)
    assert_same(download(page, "JSON"), desktop(*paths))
