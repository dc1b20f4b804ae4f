"""The built book, in Chromium. Run `make book`, then `make test-site`."""

import functools
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag

import nbformat
import pytest
import stored
from browser import PAGES, visit
from oracles import ROOT

from dtcode import paper
from dtcode.paper import pages

pytestmark = pytest.mark.site

BUILD = ROOT / "_build"
PROSE = """() => {
    const copy = (document.querySelector("article") ?? document.body).cloneNode(true);
    const notProse = "pre, code, script, style, mjx-container";
    copy.querySelectorAll(notProse).forEach(e => e.remove());
    return copy.textContent;
}"""


@functools.cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def check_rendering(page):
    assert page.locator("[data-mml-node=merror], [fill=red], .problematic").count() == 0
    assert not re.findall(
        r"\$|\\[a-zA-Z(\[]+|\{\w+\}`|\]\(|\*\*[\w .]+\*\*|\bnan\b", page.evaluate(PROSE)
    )
    broken = "i => !i.naturalWidth || !i.alt.includes(' ')"
    assert (
        page.locator("img").evaluate_all(f"all => all.filter({broken}).map(i => i.alt)")
        == []
    )


@pytest.mark.parametrize("name", PAGES)
def test_page(site, page, name):
    visit(page, f"{name}.html")
    check_rendering(page)
    assert page.locator(".xref.myst").count() == 0

    for link in set(page.locator("a[href]").evaluate_all("all => all.map(a => a.href)")):
        address, anchor = urldefrag(link)
        address = address.partition("?")[0]
        if address.startswith(site[1]):
            target = BUILD / "html" / unquote(address.removeprefix(site[1]))
            assert target.is_file(), link
            assert not anchor or unquote(anchor) in anchors(target), link

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.mark.parametrize("name", pages.executable_pages())
def test_download_has_the_pages_code(page, name):
    source = pages.executable_pages()[name]
    visit(page, f"{source.parent.name}/{name}.html")
    link = page.locator(".dropdown-download-buttons a[href$='.ipynb']").evaluate(
        "a => a.href"
    )
    notebook = nbformat.reads(page.request.get(link).text(), 4)
    nbformat.validate(notebook)
    ours, theirs = (
        [cell.source for cell in nb.cells if cell.cell_type == "code"]
        for nb in (notebook, pages.read(source))
    )
    assert ours == theirs


def test_the_menu_opens_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, "book/welcome.html")
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-links a:has-text('The estimator')").click()
    assert page.url.endswith("estimator.html")


def test_search(page):
    page.goto("search.html?q=Lexis")
    page.locator("#search-results a[href*=double_truncation]").first.wait_for()


def test_the_papers_figures_and_tables(page):
    for name, selectors in {
        "simulation": [
            "#figure1 img",
            "#table-1 table",
            "#table-s1 table",
            "#table-s2 table",
        ],
        "childhood_cancer": ["#figure2 img", "#figure3 img"],
        "parkinson": ["#figure4 img", "#figure5 img"],
    }.items():
        visit(page, f"notebooks/{name}.html")
        assert all(page.locator(selector).first.is_visible() for selector in selectors)


def test_the_report(page):
    visit(page, "book/reproduction.html")
    table = page.locator("#the-checks tbody tr td:last-child").all_text_contents()
    table = [text.strip() for text in table]
    assert {v: table.count(v) for v in table} == paper.stored_facts()["verdicts"]
    cells = page.locator("#the-checks tr:has-text('Table 1:') td:last-child")
    assert cells.first.is_hidden()
    page.locator("#the-checks summary", has_text="Table 1").click()
    assert cells.all_inner_texts() == ["agrees"] * 24
    assert "Not seen" not in page.locator("#what-differs table").inner_text()


def test_a_citation_leads_to_its_entry(page):
    visit(page, "book/existence.html")
    title = page.locator("meta[name=citation_title]").get_attribute("content")
    assert title == "When there is no estimate"
    page.get_by_role("link", name="Xiao and Hudgens").click()
    assert "Hudgens" in page.locator(".citation:target").inner_text()


@pytest.mark.parametrize(
    "name", ["simulation", "childhood_cancer", "parkinson", "your_data"]
)
def test_committed_outputs_match_the_full_run(name):
    committed = pages.read(pages.find(name))
    if pages.missing_data(committed):
        pytest.skip("needs the real data: set DTCODE_DATA to DTDA's data folder")
    built = nbformat.read(BUILD / "jupyter_execute" / "notebooks" / f"{name}.ipynb", 4)
    assert "Stored results" not in built.cells[0].source
    assert stored.texts(built) == stored.texts(committed)


def test_without_the_data_a_page_says_that_it_is_stored(no_data, tmp_path):
    for name in "book/_tools", "book/_static":
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in "_config.yml", "book/references.bib":
        shutil.copy(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "notebooks" / "parkinson.ipynb", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: parkinson\n")
    program = Path(sys.executable).with_name("jupyter-book")
    subprocess.run([program, "build", tmp_path], check=True)
    html = (tmp_path / "_build" / "html" / "parkinson.html").read_text(encoding="utf-8")
    assert "stored from an earlier run" in html
    assert "DTCODE_DATA" in html
    assert html.count("<img alt=") == 3


def test_a_page_from_dtcode_run_needs_no_network(cli, page, tmp_path):
    assert cli("run", "double_truncation")[0] == 0
    visit(page, (tmp_path / "results" / "double_truncation.html").as_uri())
    check_rendering(page)
    assert page.locator("mjx-container").count() > 50
