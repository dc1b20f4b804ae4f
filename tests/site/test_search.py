"""The search page, on the book's text and on a text of our own."""

import json
import re
from urllib.parse import urlencode

import pytest
import search_index
from oracles import ROOT

pytestmark = pytest.mark.site

FROM_FILE = f"{(ROOT / '_build' / 'html').as_uri()}/"


def search(page, query, base=""):
    """Return the results, which come all at once."""
    page.goto(f"{base}search.html?{urlencode({'q': query})}")
    page.locator(".search-summary:not(:empty)").wait_for()
    return page.locator("#search-results li")


def addresses(results):
    links = results.locator("a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    return [link.partition(".html")[0] for link in links]


def use_pages(page, **bodies):
    """Have the search page look in these pages, and not in the book's."""
    index = {
        f"{name}.html": search_index.passages(f"<article><h1>Title</h1>{body}</article>")
        for name, body in bodies.items()
    }
    script = f"const PASSAGES = {json.dumps(index)};"
    page.route(
        "**/passages.js*", lambda r: r.fulfill(body=script, content_type="text/javascript")
    )


@pytest.mark.parametrize("base", ["", FROM_FILE], ids=["server", "file"])
@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("positivity", "book/double_truncation"),
        ("linked range", "book/existence"),
        ("Table 1", "notebooks/simulation"),
        ("Figure 3", "notebooks/childhood_cancer"),
        ("bibtex", "book/citing"),
    ],
)
def test_a_result_leads_to_its_highlighted_match(page, base, query, name):
    results = search(page, query, base)
    assert name in addresses(results)[:3]
    result = results.nth(addresses(results).index(name))
    assert len(result.locator("p.context").inner_text().split()) >= 5
    result.locator("a").click()
    page.wait_for_function(
        """query => [...document.querySelectorAll("article .highlighted")].some(mark => {
            const {x, y, height} = mark.getBoundingClientRect();
            const isSeen = document.elementFromPoint(x + 2, y + height / 2) === mark;
            return isSeen && mark.textContent.toLowerCase() === query;
        })""",
        arg=query.lower(),
    )
    assert "?" not in page.url


@pytest.mark.parametrize(
    ("query", "anchor"),
    [
        ("ignorability_test", "#dtcode.ignorability_test"),
        ("Table S1", "#table-s1"),
        ("Figure 5", "#figure5"),
    ],
)
def test_a_name_leads_to_its_own_anchor(page, query, anchor):
    assert search(page, query).locator("a").first.get_attribute("href").endswith(anchor)


@pytest.mark.parametrize("word", ["bootstrap", "estimator"])
def test_excerpts_are_prose_and_fit_a_phone(page, word):
    page.set_viewport_size({"width": 390, "height": 800})
    texts = search(page, word).locator("p.context").all_inner_texts()
    assert len(texts) >= 5
    for text in texts:
        assert not re.search(r"\\|Contents|Show the code|import ", text), text
    assert page.locator("[data-mml-node=merror]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_names_come_before_mentions_and_phrases_before_words(page):
    use_pages(
        page,
        absent="<p>A table, and no number.</p>",
        apart="<p>A table with 1 row. Table 12 and Table 1.5 have more.</p>",
        form="<p>See tables 1 and 2.</p>",
        mention="<p>See Table 1.</p>",
        named="<h2>Table 1</h2><p>The rates.</p>",
    )
    results = search(page, "table 1")
    assert addresses(results) == ["named", "mention", "form", "apart"]
    assert results.first.locator(".highlighted").all_inner_texts() == ["Table 1"]


def test_an_excerpt_sets_its_formulas_and_keeps_its_equation(page):
    use_pages(
        page,
        only=r"""<p>A zebra has <span class="math">\(a \le X\)</span>, so</p>
        <div class="math">\[ \frac{1}{\alpha} = 2, \tag{1} \]</div>
        <p>which ends it.</p><p>Another thought.</p>""",
    )
    excerpt = search(page, "zebra").locator("p.context")
    assert excerpt.locator("mjx-container").count() == 2
    assert "≤" in excerpt.text_content()
    assert excerpt.text_content().endswith("which ends it.")


def test_a_long_passage_is_not_cut_within_a_formula(page):
    formula = r'<span class="math">\(a + b + c + d + e + f \le X\)</span> '
    use_pages(page, only=f"<p>{formula * 20} zebra {formula * 20}</p>")
    text = search(page, "zebra").locator("p.context").inner_text()
    assert text.startswith("…") and text.endswith("…") and "\\" not in text


@pytest.mark.parametrize("query", ["<i>zebra</i>", "f(zebra[0]*", r"\(zebra\)"])
def test_signs_in_a_query_or_a_page_are_only_text(page, query):
    use_pages(page, only="<p>Write &lt;i&gt;zebra&lt;/i&gt; or f(zebra[0]*2).</p>")
    result = search(page, query)
    assert query in page.locator(".search-summary").inner_text()
    assert "Write <i>zebra</i> or f(zebra[0]*2)." in result.inner_text()
    assert "zebra" in result.locator(".highlighted").first.inner_text()


@pytest.mark.parametrize("query", ["zzzqqq", "(.*["])
def test_a_search_may_find_nothing(page, query):
    assert search(page, query).count() == 0
    assert page.locator(".search-summary").inner_text().startswith("No page matches")


def test_a_match_in_folded_code_is_unfolded(page):
    page.goto("book/double_truncation.html")
    folded = "article details pre"
    word = page.evaluate(
        """folded => {
            const blocks = [...document.querySelectorAll(folded)];
            const code = blocks.map(block => block.textContent).join(" ");
            blocks.forEach(block => block.remove());
            const rest = document.querySelector("article").textContent.toLowerCase();
            return code.match(/\\b[a-z]{5,}\\b/g).find(word => !rest.includes(word));
        }""",
        folded,
    )
    assert word, "this page has no word that is only in its folded code"
    page.goto(f"book/double_truncation.html?mark={word}")
    page.locator(f"{folded} .highlighted").first.wait_for()
