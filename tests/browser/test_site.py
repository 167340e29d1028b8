"""The built site, as a reader meets it."""

import json
import re
from urllib.parse import unquote, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from playwright.sync_api import expect

PAGE_WEIGHT = """async () => {
    const frames = [...document.querySelectorAll(".sliders")]
        .flatMap((panel) => JSON.parse(panel.dataset.frames));
    const loaded = performance.getEntriesByType("resource").map((entry) => entry.name);
    const urls = new Set([location, ...loaded, ...frames].map((u) => new URL(u, location).href));
    let total = 0;
    for (const url of urls) total += (await (await fetch(url)).blob()).size;
    return total;
}"""

UNFOLD = """() => {
    for (const box of document.querySelectorAll("article details")) {
        box.removeAttribute("name");
        box.open = true;
    }
    document.querySelector("#show-checks")?.click();
    for (const box of document.querySelectorAll(".toggle-hidden"))
        box.classList.remove("toggle-hidden");
}"""
# The Python reference is left out: its formulas are indented, and scroll.
CLIPPED_FORMULAS = """() => [...document.querySelectorAll("article .math:not(dl.py *)")]
    .filter((box) => box.querySelector("mjx-math").offsetWidth > box.clientWidth + 2)
    .map((box) => box.textContent)"""


def serious_faults(page):
    """What axe-core finds in our content."""
    page.wait_for_timeout(600)  # The theme makes scrolling boxes focusable after a pause.
    page.evaluate(Axe().axe_script)
    content = {"include": ["article.bd-article"], "exclude": ["mjx-math", "mjx-assistive-mml"]}
    options = {"resultTypes": ["violations"], "preload": False}
    found = page.evaluate(
        "async ([content, options]) => (await axe.run(content, options)).violations",
        [content, options],
    )
    return [
        (violation["id"], [node["html"][:120] for node in violation["nodes"][:3]])
        for violation in found
        if violation["impact"] in ("serious", "critical")
    ]


def test_page_is_typeset_described_and_light(visit, name):
    page = visit(name)
    article = page.locator("article.bd-article")
    assert article.locator("h1").count() == 1
    assert article.locator(".math:not(:has(mjx-container))").all_text_contents() == []
    assert article.locator("mjx-merror, mjx-mtext[style*='red']").all_text_contents() == []
    prose = " ".join(article.locator("p:not(:has(code))").all_text_contents())
    assert re.findall(r"\$\S*|:::|\{(?:cite|eq|ref)\S*| :: |\[[ x]\] ", prose) == []
    for image in article.locator("img").all():
        assert len(image.get_attribute("alt")) > 30
        assert image.evaluate("image => image.naturalWidth") > 0
    assert page.evaluate(PAGE_WEIGHT) < 8e6


@pytest.mark.sweep
def test_page_fits_a_phone_and_its_menu_opens(visit, name):
    page = visit(name, screen="phone")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.evaluate(UNFOLD)
    assert page.evaluate(CLIPPED_FORMULAS) == []
    link = page.locator(".bd-docs-nav a", has_text="Bibliography")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").tap()
    link.scroll_into_view_if_needed()
    expect(link).to_be_in_viewport()


@pytest.mark.sweep
def test_every_stop_of_every_slider_changes_its_figure(visit, chapter):
    page = visit(chapter)
    page.evaluate("document.querySelectorAll('button.unveil').forEach((skip) => skip.click())")
    figures = page.locator("figure:has(.sliders)").all()
    assert len(figures) >= (1 if "index" in chapter.split("/") else 2)
    for figure in figures:
        image = figure.locator("img")
        for row in figure.locator(".slider").all():
            slider = row.get_by_label(row.locator("label").inner_text())
            start, stops = slider.input_value(), int(slider.get_attribute("max")) + 1
            slider.press("End")
            slider.press("Home")
            frames, values = set(), set()
            for _ in range(stops):
                # Frames are named by their content, so another name is another picture.
                frames.add(image.evaluate("async image => (await image.decode(), image.src)"))
                values.add(row.locator("output").inner_text())
                assert slider.get_attribute("aria-valuetext") == row.locator("output").inner_text()
                slider.press("ArrowRight")
            assert len(frames) == len(values) == stops, row.inner_text()
            slider.fill(start)


@pytest.mark.sweep
@pytest.mark.parametrize(("screen", "mode"), [("desktop", "light"), ("phone", "dark")])
def test_our_content_has_no_serious_accessibility_fault(visit, name, screen, mode):
    page = visit(name, screen=screen, mode=mode)
    page.evaluate(UNFOLD)
    assert serious_faults(page) == []


def test_the_front_page_gets_to_its_picture_with_no_control_or_code(visit):
    article = visit("chapters/index").locator("article.bd-article")
    first = article.locator("figure, input, button, details, pre").first
    assert first.evaluate("element => element.tagName") == "FIGURE"
    expect(first.locator("img")).to_be_in_viewport()


def test_the_python_reference_links_each_function_to_its_source(built):
    def soup(path):
        return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")

    folder, anchors = built / "chapters/appendix", {}
    functions = soup(folder / "api.html").select("dl.function > dt")
    assert len(functions) > 50
    for function in functions:
        link = function.select_one("a:has(.viewcode-link)")
        assert link, function["id"]
        page, _, anchor = link["href"].partition("#")
        if page not in anchors:
            anchors[page] = (folder / page).read_text(encoding="utf-8")
        assert f'id="{anchor}"' in anchors[page], function["id"]


def test_every_link_within_the_site_leads_somewhere(built):
    pages = {
        path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        for path in (built / "chapters").rglob("*.html")
    }
    anchors = {path: {tag["id"] for tag in soup(id=True)} for path, soup in pages.items()}
    for path, soup in pages.items():
        for link in soup("a", href=True):
            url = urlsplit(link["href"])
            if not url.scheme:
                target = (path.parent / url.path).resolve() if url.path else path
                assert target.exists(), f"{path.name} links to {link['href']}"
                if url.fragment and target in anchors:
                    assert unquote(url.fragment) in anchors[target], (path.name, link["href"])


def test_every_claim_names_its_evidence_and_counts_once(built):
    claims = json.loads((built / "scoreboard.json").read_text(encoding="utf-8"))["claims"]
    assert all(claim["evidence"] for claim in claims)
    assert len({(c["item"], c["statement"], c["evidence"]) for c in claims}) == len(claims)


@pytest.mark.parametrize(
    ("paper", "figures", "tables"),
    [("bernaola-galvan", 7, 0), ("ashkenazy", 8, 0), ("ivanov", 4, 1), ("yao", 5, 1)],
)
def test_the_scoreboard_covers_every_figure_and_table(built, paper, figures, tables):
    claims = json.loads((built / "scoreboard.json").read_text(encoding="utf-8"))["claims"]
    items = " ".join(claim["item"] for claim in claims if claim["paper"] == paper)
    for kind, count in (("Fig", figures), ("Table", tables)):
        assert set(map(int, re.findall(rf"{kind}s?\.? (\d+)", items))) == set(range(1, count + 1))
