"""The book on a phone: nothing is out of sight without a hint, and a finger is enough."""

import pytest
from browser import PAGES, visit
from playwright.sync_api import expect

import dtcode

pytestmark = pytest.mark.site

# Whatever cuts off its content, and has no hint that stands out from its background.
UNHINTED = """() => {
    const brightness = (colour) =>
        colour.match(/[\\d.]+/g).slice(0, 3).reduce((sum, part) => sum + part / 3, 0);
    const background = (e) => {
        const colour = getComputedStyle(e).backgroundColor;
        return colour.startsWith("rgba") ? background(e.parentElement) : colour;
    };
    const isCut = (e) => e.clientWidth > 1 && e.scrollWidth > e.clientWidth + 1
        && getComputedStyle(e).overflowX !== "visible" && !e.closest("mjx-assistive-mml");
    const hasHint = (e) => {
        const {content, display, color} = getComputedStyle(e, "::before");
        return content.includes("Scroll") && display !== "none"
            && Math.abs(brightness(color) - brightness(background(e))) > 100;
    };
    return [...document.querySelectorAll("article *")]
        .filter((e) => isCut(e) && !hasHint(e)).map((e) => e.outerHTML.slice(0, 200));
}"""


@pytest.fixture
def phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    return page


def settle(page):
    """Wait for the frames in which a change is laid out, observed and marked."""
    for _ in range(3):
        page.evaluate("new Promise(requestAnimationFrame)")


@pytest.mark.parametrize("name", PAGES)
def test_nothing_is_cut_off_without_a_hint(phone, name):
    visit(phone, f"{name}.html")
    phone.locator("article details").evaluate_all("all => all.forEach(d => d.open = true)")
    for theme in "light", "dark":
        phone.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        settle(phone)
        assert phone.evaluate(UNHINTED) == []


def test_a_hint_is_not_printed(phone):
    visit(phone, "book/the_test.html")
    phone.locator("pre.overflows").first.wait_for()
    phone.emulate_media(media="print")
    shown = "all => all.filter(e => getComputedStyle(e, '::before').display !== 'none')"
    assert phone.locator(".overflows").evaluate_all(shown) == []


def test_the_tests_printed_answer_needs_no_scrolling(phone):
    visit(phone, "book/the_test.html")
    printed = phone.locator(".output.stream pre")
    assert printed.count()
    cut = "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.textContent)"
    assert printed.evaluate_all(cut) == []


def test_the_contents_close_after_a_tap(phone):
    visit(phone, "book/the_test.html")
    phone.locator(".secondary-toggle:visible").tap()
    link = phone.locator("dialog[open] a:visible").nth(2)
    anchor = link.get_attribute("href")
    link.tap()
    expect(phone.locator("dialog[open]")).to_have_count(0)
    expect(phone.locator(f"{anchor} > h2")).to_be_in_viewport()


def test_a_copy_button_is_seen_and_covers_no_text(phone):
    phone.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit(phone, "book/citing.html")
    block = phone.locator(".highlight-bibtex").first
    button = block.locator(".copybtn")
    expect(button).to_have_css("opacity", "1")
    box, text = button.bounding_box(), block.locator("pre > span:visible").first
    assert box["y"] + box["height"] <= text.bounding_box()["y"]
    button.tap()
    copied = phone.evaluate("navigator.clipboard.readText()")
    assert copied.strip() == block.locator("pre").text_content().strip()


def test_the_commands_report_says_where_the_verdicts_are(phone, cli, tmp_path):
    options = "--origin birth --event diagnosis --start 2010-01-01 --end 2014-12-31"
    options += " --by region --n-resamples 99 --seed 0 --report r.html"
    assert cli("test", dtcode.example_file(), *options.split())[0] == 0
    phone.goto((tmp_path / "r.html").as_uri())
    assert phone.locator("table").first.evaluate("e => e.scrollWidth > e.clientWidth")
    expect(phone.get_by_text("Scroll the table sideways")).to_be_visible()
    phone.set_viewport_size({"width": 1280, "height": 800})
    expect(phone.get_by_text("Scroll the table sideways")).to_be_hidden()
