"""Predictions, figures and the switch of the checks, in the small book."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("small")
BACKGROUNDS = "all => all.map((one) => getComputedStyle(one).backgroundColor)"


def pictures_shown(page):
    return [image.is_visible() for image in page.locator("figure img").all()]


def test_a_prediction_explains_the_choice_picked_by_mouse_or_keyboard(lecture):
    box = lecture().locator(".predict").first
    shown = box.locator(".choice > p:visible")
    expect(shown).to_have_count(0)
    assert len(set(box.locator(".letter").evaluate_all(BACKGROUNDS))) == 1  # No telltale colour.
    box.locator(".wrong summary").first.click()
    expect(shown).to_have_text([re.compile(r"^Not quite\. .")])
    box.locator(".right summary").press("Enter")
    expect(shown).to_have_text([re.compile(r"^Right\. .")])


def test_only_the_figure_that_answers_is_veiled_and_any_choice_lifts_the_veil(lecture):
    page = lecture()
    assert pictures_shown(page) == [False, True, True, True]
    heard = page.locator("figure").first.aria_snapshot()
    assert "Skip" in heard and not re.search("slider|img|Tall", heard)
    page.locator(".predict").nth(1).locator("summary").first.click()
    assert not pictures_shown(page)[0]
    page.locator(".predict .wrong summary").first.click()
    expect(page.locator("figure img").first).to_be_visible()


def test_the_keyboard_skips_a_prediction_and_goes_on_to_the_slider(lecture):
    page = lecture()
    page.locator("button.unveil").press("Enter")
    page.keyboard.press("Tab")
    expect(page.get_by_role("slider", name="Power")).to_be_focused()
    assert page.locator(".choice[open]").count() == 0


def test_nothing_is_veiled_in_print_or_without_scripts(lecture):
    page = lecture()
    page.emulate_media(media="print")
    assert all(pictures_shown(page)) and not page.locator(".veil").is_visible()
    assert pictures_shown(lecture(java_script_enabled=False)) == [True] * 4


def test_a_tap_enlarges_a_figure_on_a_phone_and_a_finger_moves_its_slider(lecture):
    page = lecture(screen="phone")
    page.locator("button.unveil").tap()
    image, slider = page.locator("figure img").first, page.get_by_role("slider")
    image.tap()
    assert image.bounding_box()["width"] == 700  # Type of 10 points is then 14 pixels.
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    expect(slider).to_be_in_viewport(ratio=1)
    pictures = set()
    for x in (5, slider.bounding_box()["width"] - 5):
        slider.tap(position={"x": x, "y": 15})
        pictures.add(image.evaluate("async image => (await image.decode(), image.src)"))
    assert len(pictures) == 2
    image.tap()
    assert image.bounding_box()["width"] < 390


@pytest.mark.parametrize("mode", ["light", "dark"])
def test_the_page_follows_the_systems_colour_mode(lecture, mode):
    expect(lecture(mode=mode).locator("html")).to_have_attribute("data-theme", mode)


def test_a_page_with_no_number_counts_its_figures_from_one(lecture):
    numbers = lecture().locator(".caption-number")
    expect(numbers).to_have_text([f"Fig. {n}" for n in (1, 2, 3, 4)])


def test_one_switch_shows_the_checks(lecture):
    page = lecture()
    shown = page.locator(".tag_check pre:visible")
    expect(shown).to_have_count(0)
    page.get_by_role("switch", name="Show the checks").press("Space")
    expect(shown).to_have_count(1)
