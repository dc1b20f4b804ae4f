"""The built book, in Chromium. Run `make book`, then `make test-site`."""

import functools
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag

import lite
import nbformat
import pytest
import stored
import stored_studies
import yaml
from browser import PAGES, serve, visit
from oracles import ROOT

import dtcode
from dtcode import paper
from dtcode.runner import pages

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


def download(page, address):
    """Fetch a page's notebook, and check that it stands on its own."""
    visit(page, address)
    link = page.locator(".dropdown-download-buttons a[href$='.ipynb']").evaluate(
        "a => a.href"
    )
    text = page.request.get(link).text()
    notebook = nbformat.reads(text, 4)
    nbformat.validate(notebook)
    assert "python -m pip install" in notebook.cells[0].source.split("\n")[2]
    assert not re.findall(r"\]\((?!https://|attachment:)[\w./]*[./#][\w./#-]+\)", text)
    assert "```{" not in text
    return notebook


@pytest.mark.parametrize("name", pages.executable_pages())
def test_download_has_the_pages_code(page, name):
    source = pages.executable_pages()[name]
    notebook = download(page, f"{source.parent.name}/{name}.html")
    ours, theirs = (
        [cell.source for cell in nb.cells if cell.cell_type == "code"]
        for nb in (notebook, pages.read(source))
    )
    for mine, original in zip(ours, theirs, strict=True):
        assert mine == original or "](" in original  # a link in computed prose
        compile(mine, name, "exec")


def test_every_page_shows_the_version(page):
    for name in "book/welcome", "book/citing":
        visit(page, f"{name}.html")
        assert (
            f"Version {dtcode.__version__}." in page.locator(".extra_footer").inner_text()
        )
    assert f"{{Version {dtcode.__version__}}}" in page.locator("article").inner_text()


def test_on_a_phone_what_scrolls_says_so(page):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, "notebooks/childhood_cancer.html")
    page.locator("#figure2.overflows").wait_for()
    page.set_viewport_size({"width": 1400, "height": 900})
    page.locator("#figure2:not(.overflows)").wait_for()


@pytest.mark.parametrize(
    "name",
    ["book/welcome", "book/double_truncation", "book/existence", "book/the_test"]
    + ["book/reproduction", "notebooks/simulation"]
    + [f"notebooks/{path.stem}" for path in sorted(stored_studies.FOLDER.iterdir())],
)
def test_on_a_phone_figures_fit_and_tables_can_be_read(page, name):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, f"{name}.html")
    too_wide = "all => all.filter(e => e.scrollWidth > e.clientWidth + 8).map(e => e.id)"
    assert page.locator("article figure").evaluate_all(too_wide) == []
    sizes = "all => all.map(e => parseFloat(getComputedStyle(e).fontSize))"
    assert min(page.locator("article td").evaluate_all(sizes), default=12) >= 12


def test_on_a_phone_a_whole_box_of_the_diagram_is_its_link(page):
    page.set_viewport_size({"width": 375, "height": 1200})
    visit(page, "book/which_test.html")
    boxes = page.locator("#find-your-situation > ol > li > ul").all()
    assert len(boxes) == 11
    for box in boxes:
        assert box.bounding_box()["height"] >= 44
        target = box.locator("a").get_attribute("href")
        box.tap(position={"x": 6, "y": 6})
        assert page.url.endswith(target)


@pytest.mark.parametrize(
    ("name", "wide"),
    [
        ("book/estimator", "div.math.overflows:not(:has(mjx-labels))"),
        ("book/your_own_data", ".overflows > pre:has-text('Lower quartile')"),
    ],
)
def test_on_a_phone_formulas_and_summaries_scroll(page, name, wide):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, f"{name}.html")
    page.locator(wide).first.wait_for()


@pytest.mark.parametrize("name", ["book/your_own_data", "notebooks/your_data"])
def test_on_a_laptop_a_summary_fits_and_keeps_its_lines(page, name):
    page.set_viewport_size({"width": 1280, "height": 800})
    visit(page, f"{name}.html")
    summary = page.locator("pre.aligned:has-text('Lower quartile')").first
    height = summary.bounding_box()["height"]
    assert summary.evaluate("e => e.offsetWidth <= e.parentElement.clientWidth")
    summary.evaluate("e => e.style.setProperty('white-space', 'pre', 'important')")
    assert summary.bounding_box()["height"] == height


def test_the_menu_opens_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, "book/welcome.html")
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-links a:has-text('The estimator')").click()
    assert page.url.endswith("estimator.html")


def test_each_permanent_address_leads_to_its_figure_or_table(page):
    visit(page, "book/citing.html")
    links = page.locator("#links-to-the-figures-and-tables td a")
    found = links.evaluate_all("all => all.map(a => [a.textContent, a.href])")
    assert len(found) == 8 + 2 * len(list(stored_studies.FOLDER.iterdir()))
    for text, address in found:
        if text == "CSV":
            assert page.request.get(address).text().startswith("design,method,")
        else:
            assert address.endswith(text)
            page.goto(address)
            assert page.locator(":target").is_visible()


def test_the_papers_figures_and_tables(page):
    for name, selectors in {
        "simulation": [
            "#figure1 img",
            *(f"#table-{k} ~ * table" for k in ("1", "s1", "s2")),
        ],
        "childhood_cancer": ["#figure2 img", "#figure3 img"],
        "parkinson": ["#figure4 img", "#figure5 img"],
    }.items():
        visit(page, f"notebooks/{name}.html")
        assert all(page.locator(selector).first.is_visible() for selector in selectors)


def test_a_study_offers_its_table(page):
    visit(page, "notebooks/family.html")
    link = page.locator("a.download[href$='family.csv']").evaluate("a => a.href")
    assert page.request.get(link).text().startswith("design,method,measure,estimate,")


def test_the_diagram_fits_a_screen(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    visit(page, "book/which_test.html")
    assert page.locator("#find-your-situation").bounding_box()["height"] <= 800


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
    page.get_by_role("link", name="Xiao and Hudgens").first.click()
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


def build_part(folder, names, citation=""):
    """Build some pages on their own, with more lines in CITATION.cff."""
    shutil.copytree(ROOT / "book", folder / "book")
    shutil.copytree(ROOT / "notebooks", folder / "notebooks")
    shutil.copy(ROOT / "_config.yml", folder)
    text = (ROOT / "CITATION.cff").read_text("utf-8")
    (folder / "CITATION.cff").write_text(text + citation, "utf-8")
    toc = {"format": "jb-book", "root": names[0]}
    toc["chapters"] = [{"file": name} for name in names[1:]]
    (folder / "_toc.yml").write_text(yaml.safe_dump(toc))
    program = Path(sys.executable).with_name("jupyter-book")
    subprocess.run([program, "build", folder], check=True)
    return folder / "_build" / "html"


def test_a_published_site_without_the_data(no_data, monkeypatch, tmp_path, page):
    repository, address = "https://github.example/a/b", "https://a.example/b"
    monkeypatch.setenv("DTCODE_REPOSITORY", repository)  # as the Pages workflow does
    monkeypatch.delenv("DTCODE_PYODIDE", raising=False)
    names = ["book/welcome", "notebooks/parkinson", "book/citing"]
    built = build_part(tmp_path, names, f"url: {address}/\ndoi: 10.0000/test\n")

    settings = (built / "lite" / "jupyter-lite.json").read_text()
    assert f"/v{lite.PYODIDE}/full/pyodide.js" in settings

    with serve(built) as base:
        page = page.context.browser.new_page()
        for name in names[:2]:
            text = nbformat.writes(download(page, f"{base}{name}.html"))
            assert f"pip install git+{repository}" in text
            assert f"]({address}/book/reproduction.html)" in text
            assert page.locator("a[href*=mybinder]").count() == 1
            assert page.request.get(page.locator(".btn-run").evaluate("a => a.href")).ok
        pdf = page.get_by_role("link", name="The whole book as a PDF")
        assert pdf.evaluate("a => a.href") == f"{base}book.pdf"
        article = page.locator("article")
        assert re.search("stored from an earlier run.*DTCODE_DATA", article.inner_text())
        assert article.locator("img").count() == 3

        visit(page, f"{base}book/citing.html")
        assert (
            f"url    = {{{address}}},\n  doi    = {{10.0000/test}}" in article.inner_text()
        )
        assert "has no DOI" not in article.inner_text()
        doi = page.locator("meta[name=citation_doi]").get_attribute("content")
        assert doi == "10.0000/test"
        page.close()


def test_a_page_from_dtcode_run_needs_no_network(cli, page, tmp_path):
    assert cli("run", "double_truncation")[0] == 0
    visit(page, (tmp_path / "results" / "double_truncation.html").as_uri())
    check_rendering(page)
    assert page.locator("mjx-container").count() > 50
