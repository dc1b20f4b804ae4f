"""The search page. The fixture `page` fails a test whose requests leave the site."""

import re
from urllib.parse import urlencode

import pytest
import search_index
from oracles import ROOT
from playwright.sync_api import expect

pytestmark = pytest.mark.site


def search(page, query):
    """Return the results, once they have all loaded."""
    page.goto(f"search.html?{urlencode({'q': query})}")
    expect(page.locator(".pagefind-ui__message")).to_contain_text("result")
    expect(page.locator(".pagefind-ui__loading")).to_have_count(0)
    return page.locator(".pagefind-ui__result")


def page_of(result):
    return re.search(r"(\w+)\.html", result.locator("a").first.get_attribute("href"))[1]


@pytest.mark.parametrize(
    ("query", "right", "quoted"),
    [
        ("positivity", "double_truncation", "positivity"),
        ("linked range", "existence", "linked range"),
        ("Table 1", "simulation supplement", "Table 1"),
        ("Figure 3", "childhood_cancer supplement", "Figure 3 of the paper"),
        ("bibtex", "citing", "BibTeX"),
        ("--by", "output your_own_data", "--by"),
        ("α", "double_truncation estimator notation", "α"),
        ("truncaton", "double_truncation", "truncat"),
        ("late onset", "parkinson", "late.onset"),
        ("ignorability_test", "api", "ignorability_test"),
    ],
)
def test_a_right_page_is_among_the_first_three(page, query, right, quoted):
    first = search(page, query).all()[:3]
    found = [result for result in first if page_of(result) in right.split()]
    assert found, [page_of(result) for result in first]
    assert re.search(quoted, found[0].inner_text(), re.I)
    for result in first:
        for text in result.locator(".pagefind-ui__result-excerpt").all_inner_texts():
            assert len(text.split()) >= 5 and not re.search(r"\\|Show the code", text), text


def test_a_result_leads_to_its_section_and_back(page):
    search(page, "positivity")
    page.locator(".pagefind-ui__search-input").fill("Table S1")
    page.locator("a[href$='simulation.html#table-s1']").click()
    expect(page.locator(":target")).to_have_text("Table S1")
    page.go_back()
    expect(page.locator(".pagefind-ui__message")).to_contain_text("Table S1")


def test_the_sidebars_button_leads_to_the_results(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto("book/estimator.html")
    page.locator(".search-button__button:visible").click()
    page.keyboard.type("positivity\n")
    expect(page.locator(".pagefind-ui__result").first).to_contain_text("ositivity")


def test_the_results_fit_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    assert search(page, "bootstrap").count() >= 5
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_query_is_only_text(page):
    search(page, "<i>zzzqqq</i>")
    expect(page.locator(".pagefind-ui__message")).to_contain_text("<i>zzzqqq</i>")


def test_from_a_file_address_the_page_says_to_serve_the_book(page):
    page.goto(f"{(ROOT / '_build' / 'html' / 'search.html').as_uri()}?q=bootstrap")
    expect(page.get_by_text("python book/_tools/serve.py")).to_be_visible()


def test_a_formula_is_quoted_in_its_own_signs():
    assert search_index.plain(r"\(\alpha_n \le 1\)") == "α_n ≤ 1"
    assert search_index.plain(r"\(\frac{1}{2}\)") == "…"
