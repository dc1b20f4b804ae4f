"""The page of the paper's figures and tables, and what `make pdf` prints."""

import re
import shutil
import subprocess

import pytest
from browser import PAGES, visit
from oracles import ROOT

import dtcode

pytestmark = pytest.mark.site

# A figure's picture, and the text of each table.
CONTENT = """() => [...document.querySelectorAll("article :is(figure img, table)")]
    .map(e => e.src ?? e.textContent)"""


def test_the_supplement_has_what_the_chapters_computed(page):
    computed = set()
    for name in "simulation", "childhood_cancer", "parkinson":
        visit(page, f"notebooks/{name}.html")
        computed |= set(page.evaluate(CONTENT))
    visit(page, "book/reproduction.html")
    computed |= set(page.evaluate(CONTENT))

    visit(page, "book/supplement.html")
    shown = set(page.evaluate(CONTENT))
    assert len(shown) == 5 + 5 and shown < computed
    links = page.locator(".credit a").evaluate_all("all => all.map(a => a.hash)")
    figures = [f"#figure{k}" for k in range(1, 6)]
    assert {*figures, "#table-1", "#table-s1", "#the-values-to-cite"} < set(links)


@pytest.mark.parametrize("name", PAGES)
def test_each_picture_has_twice_the_pixels_that_it_covers(page, name):
    page.set_viewport_size({"width": 1280, "height": 800})
    visit(page, f"{name}.html")
    page.locator("article details").evaluate_all("all => all.forEach(d => d.open = true)")
    sizes = "all => all.map(i => [i.naturalWidth, i.width, i.naturalHeight, i.height])"
    for pixels, width, rows, height in page.locator("article img").evaluate_all(sizes):
        assert pixels >= 2 * width - 2
        assert height / width == pytest.approx(rows / pixels, rel=0.02)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_the_supplement_is_short_and_stands_alone():
    path = ROOT / "_build" / "supplement.pdf"
    text = subprocess.check_output(["pdftotext", path, "-"]).decode()
    assert text.count("\f") <= 8
    text = " ".join(text.split())
    wanted = [f"Figure {k} of the paper" for k in range(1, 6)]
    wanted += ["Table 1", "Table S1", "Table S2", "The values to cite", "@misc{dtcode"]
    wanted += [f"Version {dtcode.__version__}, page 1"]
    assert [each for each in wanted if each not in text] == []
    assert len(re.findall(r"seed (is )?0", text)) == 3
    assert b"127.0.0.1" not in path.read_bytes()
