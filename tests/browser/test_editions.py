"""Old addresses, and what readers saved in their browsers with an earlier edition.

The site of release f04baf3 wrote ``saved-by-f04baf3.json``: an answer to every exercise, which
begins with the exercise's title, and two edited cells a page. It is never rewritten.
"""

import json
import re
from pathlib import Path

import book_editions
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("small")
SAVED = json.loads(Path(__file__).with_name("saved-by-f04baf3.json").read_bytes())
YOUR_DATA = {key: text for key, text in SAVED.items() if "11-your-data" in key}
# Each text that the page has restored, with the title of the exercise above it, if it has one.
RESTORED = """() => Object.fromEntries([
    ...[...document.querySelectorAll(".py-stray pre")].map((pre) => [pre.textContent, "stray"]),
    ...cells.filter((cell) => cell.edited).map(({ source, kind, element }) => [source,
        kind === "answer" ? element.previousElementSibling.firstElementChild.textContent : "cell"]),
])"""


def answer(number):
    return next(text for text in YOUR_DATA.values() if f"Exercise {number}" in text)


def test_answers_follow_their_exercises_to_a_new_address_and_the_rest_is_shown(lecture):
    page = lecture(saved=SAVED)
    expected = dict.fromkeys(YOUR_DATA.values(), "stray") | {
        answer("11.3"): "Exercise 13.3 (code): hunting for a window",
        answer("11.5"): "Exercise 13.1 (code): is the weather nonlinear?",
    }
    assert page.evaluate(RESTORED) == expected
    page.reload()
    assert page.evaluate(RESTORED) == expected
    expect(page.locator(".py-answer .CodeMirror").first).to_contain_text("Exercise 11.5")
    page.get_by_role("link", name="at the foot of the page").click()
    stray = page.locator(".py-stray", has_text="Your answer to Exercise 11.4")
    expect(stray).to_be_in_viewport()

    page.on("dialog", lambda dialog: dialog.accept())
    stray.get_by_role("button", name="Discard").click()
    page.get_by_role("button", name="Undo edits").first.click()
    page.reload()
    assert expected.keys() - page.evaluate(RESTORED).keys() == {answer("11.4"), answer("11.5")}


def test_an_old_answer_never_overwrites_a_newer_one(lecture):
    page = lecture()
    page.evaluate("cells.find((cell) => cell.kind === 'answer').change('newer')")
    page.evaluate("saved => Object.assign(localStorage, saved) && 0", YOUR_DATA)
    page.reload()
    restored = page.evaluate(RESTORED)
    assert "13.1" in restored["newer"] and restored[answer("11.5")] == "stray"


@pytest.mark.sweep
def test_all_that_the_release_saved_opens_whole_in_the_book(visit, site):
    exercises = json.loads(book_editions.EXERCISES.read_bytes())
    page = visit("chapters/appendix/bibliography", saved=SAVED)
    page.route("**/mathjax/**", lambda route: route.fulfill(body=""))  # It takes most of the time.
    for address in sorted({key.split(":")[1] for key in SAVED}):
        page.goto(site + address.removeprefix("/html/"), wait_until="commit")
        page.wait_for_selector(".py-bar", state="attached")
        restored = page.evaluate(RESTORED)
        assert restored.keys() == {text for key, text in SAVED.items() if f":{address}:" in key}
        for text, place in restored.items():
            if title := re.match(r"# (Exercise .*)", text):
                task = exercises[Path(page.url).stem][title[1]]
                assert place.endswith(f": {task}") if task else place == "stray"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("10-your-data.html#summary", "13-your-data.html#summary"),
        ("11-your-data.html#ch11-end", "13-your-data.html#ch13-end"),
    ],
)
def test_an_old_address_leads_to_the_page_with_its_anchor(browser, small_site, old, new):
    with browser.new_page() as page:
        page.goto(f"{small_site}chapters/{old}", wait_until="commit")
        page.wait_for_url(f"{small_site}chapters/{new}", wait_until="commit")


@pytest.mark.parametrize(("anchor", "reached"), [("#kept", "#kept"), ("#gone", "#cohorts")])
def test_a_merged_page_leads_to_its_heading_or_its_start(browser, tmp_path, anchor, reached):
    (folder := tmp_path / "chapters/appendix").mkdir(parents=True)
    (folder / "data-sources.html").write_text('<h2 id="cohorts"></h2><h3 id="kept"></h3>')
    book_editions.write_redirects(tmp_path)
    with browser.new_page() as page:
        page.goto((folder / "cohorts.html").as_uri() + anchor, wait_until="commit")
        page.wait_for_url((folder / "data-sources.html").as_uri() + reached)


@pytest.mark.parametrize(("old", "new"), book_editions.MOVED.items())
def test_the_book_has_each_place_that_an_old_address_leads_to(built, old, new):
    name, _, label = new.partition("#")
    path = built / f"{old}.html"
    assert f'location.replace("{name}.html"' in path.read_text(encoding="utf-8")
    assert not label or f'id="{label}"' in path.with_stem(name).read_text(encoding="utf-8")
