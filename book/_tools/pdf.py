"""Print _build/book.pdf and _build/supplement.pdf from the built book, in a browser."""

import shutil

import edition
from browser import PAGES, ROOT, browse, visit
from playwright.sync_api import Page

JOIN = """async ([base, names]) => {
    const article = document.querySelector("article.bd-article");
    const contents = document.createElement("nav");
    article.replaceChildren();
    for (const name of names) {
        const address = `${base}${name}.html`;
        const text = await (await fetch(address)).text();
        const page = new DOMParser().parseFromString(text, "text/html");
        const part = page.querySelector("article.bd-article");
        part.querySelectorAll(".headerlink, .toctree-wrapper").forEach((e) => e.remove());
        part.querySelectorAll("details").forEach((box) => box.open = true);
        const named = part.querySelectorAll("[id]");
        named.forEach((e) => e.id = `${name}.${e.id}`);
        for (const link of part.querySelectorAll("a[href]")) {
            const url = new URL(link.getAttribute("href"), address);
            const file = url.href.slice(base.length).split(".html")[0];
            const target = file + url.hash.replace("#", ".");
            if (url.href.startsWith(base)) link.setAttribute("href", `#${target}`);
        }
        const title = part.querySelector("h1").textContent;
        const html = `<div class="chapter" id="${name}">${part.innerHTML}</div>`;
        article.append(document.createRange().createContextualFragment(html));
        contents.innerHTML += `<a href="#${name}">${title}</a><br>`;
    }
    contents.className = "chapter";
    contents.insertAdjacentHTML("afterbegin", "<h1>Contents</h1>");
    article.firstChild.after(contents);
    await MathJax.typesetPromise([article]);
    await Promise.all([...article.querySelectorAll("img")].map((image) => image.decode()));
}"""

# On its own, a page has no chapter number, and its links must lead to the site or nowhere.
DETACH = """([base, site]) => {
    document.querySelectorAll(".section-number, .headerlink").forEach((e) => e.remove());
    document.title = document.querySelector("article h1").textContent;
    for (const link of document.querySelectorAll("article a[href]")) {
        if (!link.href.startsWith(base)) continue;
        if (site) link.href = link.href.replace(base, `${site}/`);
        else link.replaceWith(...link.childNodes);
    }
}"""


def save(page: Page, name: str, scale: float) -> None:
    """Print what a tab shows, with the version at the foot of each sheet."""
    foot = (
        f'<p style="font-size: 9px; margin: auto">Version {edition.VERSION}, '
        'page <span class="pageNumber"></span></p>'
    )
    page.pdf(
        path=ROOT / "_build" / name, format="A4", scale=scale, outline=True,
        tagged=True, print_background=True, display_header_footer=True,
        header_template="<p></p>", footer_template=foot,
        margin=dict.fromkeys(["top", "bottom", "left", "right"], "18mm"),
    )  # fmt: skip
    shutil.copy(ROOT / "_build" / name, ROOT / "_build" / "html")  # a link leads here


if __name__ == "__main__":
    with browse(ROOT / "_build" / "html") as (browser, base):
        page = browser.new_page()
        visit(page, f"{base}{PAGES[0]}.html")
        page.evaluate(JOIN, [base, PAGES])
        save(page, "book.pdf", scale=0.8)

        visit(page, f"{base}book/supplement.html")
        page.evaluate(DETACH, [base, edition.SITE])
        save(page, "supplement.pdf", scale=0.7)
