"""Lecture mode, by keyboard, in pages opened from disk."""

from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

LECTURES = sorted(p.stem for p in (Path(__file__).parents[2] / "chapters").glob("[0-9]*.ipynb"))
WANTED = ("figure.book-figure", ".predict", ".setting", ".result", ".on-slide")
SMALL = pytest.mark.xdist_group("small")
SLIDE = """(wanted) => {
    const slide = document.querySelector(".slide");
    return {
        counts: wanted.map((selector) => slide.querySelectorAll(selector).length),
        fits: slide.scrollHeight <= slide.clientHeight + 2
            && slide.scrollWidth <= slide.clientWidth + 2,
        text: slide.innerText,
    };
}"""
IN_THE_TEXT = """(wanted) => wanted.map((selector) =>
    [...document.querySelectorAll(selector)]
        .filter((element) => !element.closest("#exercises, .dropdown, details")).length)"""
OUTLINE = """() => [...document.querySelectorAll("article section > *")]
    .map((element) => element.tagName + element.id)"""


@pytest.fixture
def present(browser):
    errors, context = [], browser.new_context()

    def start(book, lecture="13-your-data", *, width=1280, height=720, mode="light"):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme=mode)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto((book / f"chapters/{lecture}.html").as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        page.outline, page.counts = page.evaluate(OUTLINE), page.evaluate(IN_THE_TEXT, WANTED)
        page.get_by_role("button", name="Present").press("Enter")
        page.wait_for_function("document.fullscreenElement")
        page.slides = int(page.locator(".stage [role=status]").inner_text().split("/")[1])
        return page

    yield start
    context.close()
    assert errors == []


def step_through(page):
    slides = []
    for _ in range(page.slides):
        if page.locator(".slide .veil").count():
            page.keyboard.press("ArrowRight")
        slides.append(page.evaluate(SLIDE, WANTED))
        page.keyboard.press("ArrowRight")
    return slides


def step_to(page, selector):
    page.keyboard.press("Home")
    for _ in range(2 * page.slides):
        if page.locator(f".slide {selector}").count():
            return page.locator(".slide")
        page.keyboard.press("PageDown")
    pytest.fail(f"No slide has {selector}")


@pytest.mark.parametrize(
    "deck",
    [LECTURES[0], *(pytest.param(name, marks=pytest.mark.sweep) for name in LECTURES[1:])],
)
def test_a_lecture_shows_each_part_once_and_leaves_the_page_as_it_was(present, built, deck):
    page = present(built, deck)
    slides = step_through(page)
    assert "?" in slides[0]["text"]
    assert [
        sum(column) for column in zip(*(s["counts"] for s in slides), strict=True)
    ] == page.counts
    assert [slide["text"][:60] for slide in slides if not slide["fits"]] == []
    page.keyboard.press("Escape")
    page.wait_for_function("!document.fullscreenElement && !document.querySelector('.slide > *')")
    assert page.evaluate(OUTLINE) == page.outline
    expect(page.get_by_role("button", name="Present")).to_be_focused()


@SMALL
def test_the_slides_are_the_boxes_figures_and_tagged_cells_in_order(present, small_book):
    slides = [" ".join(slide["text"].split()) for slide in step_through(present(small_book))]
    starts = ["A lecture What is on a slide?", "In this chapter", "The people", "The law is"]
    starts += ["Answered", "Power", "Fig", "Posed", "Fig", "Not ans", "Fig", "The verdict", "It r"]
    assert [text[: len(start)] for text, start in zip(slides, starts, strict=True)] == starts
    assert "is the power" in slides[3] and "Not this" not in slides[0]


@SMALL
def test_a_figure_fills_the_screen_whether_tall_or_wide(present, small_book):
    page = present(small_book)
    slide = step_to(page, ".sliders")
    page.keyboard.press("PageDown")
    assert slide.locator("img").bounding_box()["height"] > 0.8 * 720
    page.keyboard.press("PageDown")
    wide = slide.locator("img").bounding_box()
    assert wide["width"] > 0.9 * 1280 and wide["height"] > wide["width"] * 2.5 / 7


@SMALL
def test_a_figure_is_veiled_again_for_the_class_until_it_chooses(present, small_book):
    page = present(small_book)
    page.evaluate("document.querySelector('button.unveil').click()")  # The lecturer has looked.
    image = step_to(page, ".sliders").locator("img")
    expect(image).to_be_hidden()
    for key in ("PageUp", "a"):
        page.keyboard.press(key)
    expect(page.locator(".veil")).to_have_count(0)
    page.keyboard.press("PageDown")
    expect(image).to_be_visible()


@SMALL
def test_sliders_and_predictions_answer_to_keys(present, small_book):
    page = present(small_book)
    slide = step_to(page, ".sliders")
    page.keyboard.press("PageDown")  # It lifts the veil.
    image, pictures = slide.locator("img"), []
    for key in ("ArrowDown", "ArrowUp"):
        page.keyboard.press(key)
        pictures.append(image.evaluate("async image => (await image.decode(), image.src)"))
    slide.locator("input").first.press("ArrowLeft")  # In a slider, the arrow is the slider's.
    expect(image).to_have_js_property("src", pictures[0])
    assert pictures[0] != pictures[1]

    page.keyboard.press("PageDown")
    choices = step_to(page, ".predict").locator(".choice > p")
    expect(choices.nth(1)).to_be_hidden()
    page.keyboard.press("b")
    expect(choices.nth(1)).to_be_visible()


@SMALL
@pytest.mark.parametrize("selector", [".predict", ".veil", ".sliders:visible", ".result"])
def test_slides_are_accessible_on_a_phone_in_the_dark(present, small_book, selector):
    page = present(small_book, width=390, height=800, mode="dark")
    step_to(page, selector)
    assert page.evaluate(SLIDE, WANTED)["fits"]
    page.evaluate(Axe().axe_script)
    found = page.evaluate(
        """async () => (await axe.run({include: ["dialog.lecture"], exclude: ["mjx-container"]},
            {resultTypes: ["violations"], preload: false})).violations"""
    )
    assert [fault["id"] for fault in found if fault["impact"] in ("serious", "critical")] == []
