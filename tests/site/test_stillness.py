"""No page moves by itself."""

import pytest
from browser import PAGES, visit

pytestmark = pytest.mark.site

# A finger and a mouse get different styles.
WIDTHS = {True: [390, 768], False: [390, 540, 600, 768, 1024, 1210, 1280, 1440, 1600]}
# Count the layouts in some frames, after those in which a change is laid out and marked.
N_LAYOUTS = """async () => {
    const layouts = new Set();
    const parts = [...document.querySelectorAll("article :is(h2, p, pre, figure, table)")];
    for (let frame = 0; frame < 8; frame++) {
        await new Promise(requestAnimationFrame);
        if (frame < 4) continue;
        const places = parts.map((e) => [e.offsetLeft, e.offsetTop, e.offsetHeight]);
        layouts.add(`${places} ${document.querySelectorAll(".overflows").length}`);
    }
    return layouts.size;
}"""


@pytest.mark.parametrize("has_touch", WIDTHS)
@pytest.mark.parametrize("name", PAGES)
def test_a_page_keeps_still(page, name, has_touch):
    visit(page, f"{name}.html")
    page.add_style_tag(content="* { transition: none !important }")  # of the side bars
    folds, moving = page.locator("article details"), []
    for is_open in False, True:
        folds.evaluate_all("(all, open) => all.forEach(d => d.open = open)", is_open)
        for width in WIDTHS[has_touch]:
            page.set_viewport_size({"width": width, "height": 800})
            if page.evaluate(N_LAYOUTS) > 1:
                moving.append((width, "open" if is_open else "closed"))
    assert not moving


@pytest.mark.parametrize("has_touch", WIDTHS)
def test_a_hint_takes_no_room(page):
    measure = """() => [...document.querySelectorAll("article *")]
        .map((e) => [e.offsetTop, e.offsetHeight, e.scrollWidth]).join()"""
    page.set_viewport_size({"width": 390, "height": 800})
    for name in "book/the_test", "notebooks/simulation":
        visit(page, f"{name}.html")
        page.locator(".overflows").first.wait_for()
        page.evaluate(N_LAYOUTS)
        with_hints = page.evaluate(measure)
        page.add_style_tag(content=".overflows::before { display: none !important }")
        assert page.evaluate(measure) == with_hints
