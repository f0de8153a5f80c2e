"""The page in headless Chromium. With PYMBCW_REQUIRE_BROWSER=1, its absence is a failure."""

import os
import shutil

import pytest

from .samples import FORMULA, MARKUP

MEASURES = """() => ({
    overflow: document.documentElement.scrollWidth - innerWidth,
    drawn: [...document.images].map(image => image.naturalWidth > 0),
})"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        program = None
    if program is None:
        stop = pytest.fail if os.environ.get("PYMBCW_REQUIRE_BROWSER") == "1" else pytest.skip
        stop("needs Chromium and the package playwright")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def opened(browser, file, width=1200):
    """The page, what it asked for beyond itself, and what the browser complained of."""
    context = browser.new_context(viewport={"width": width, "height": 800}, offline=True)
    page, asked, complaints = context.new_page(), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(file.as_uri())
    return page, [url for url in asked[1:] if not url.startswith("data:")], complaints


@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_shows_its_content_and_asks_for_nothing(browser, written, width):
    page, asked, complaints = opened(browser, written.paths[0], width)
    assert asked == complaints == []
    assert page.title() == written.title
    assert page.inner_text("h1") == written.conclusion
    assert page.locator(".finding .answer").all_inner_texts() == ["2 segments", "Yes", "Stable"]
    measures = page.evaluate(MEASURES)
    assert measures["overflow"] <= 0
    assert len(measures["drawn"]) > 4
    assert all(measures["drawn"])
    members = page.locator("figure", has_text="Members.")
    members.locator("summary").click()
    names = members.locator("tbody th").all_inner_texts()
    assert names == written.members["subject"].tolist()
    assert {FORMULA, MARKUP} <= set(names)


def test_a_page_that_did_ask_for_a_file_would_be_noticed(browser, written, tmp_path):
    source = written.paths[0].read_text(encoding="utf-8").replace("<main>", '<img src="logo.png">')
    (file := tmp_path / "page.html").write_text(source, encoding="utf-8")
    assert "logo.png" in " ".join(opened(browser, file)[2])  # The page's own policy refuses it.
    file.write_text(source.replace("Content-Security-Policy", "none"), encoding="utf-8")
    assert opened(browser, file)[1] == [(tmp_path / "logo.png").as_uri()]
