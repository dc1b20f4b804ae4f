"""Sphinx extension: an address for each reference, and tags to cite a page."""

import html
import re
from pathlib import Path
from typing import Any

import edition
from docutils import nodes
from sphinx.application import Sphinx

_PAGE = "book/bibliography"


def allow_links(app: Sphinx, _: nodes.document) -> None:
    """Let plain Markdown link to ``bibliography.md#key``, as it can to a heading."""
    if app.env.docname == _PAGE:
        text = Path(app.srcdir, "book", "references.bib").read_text(encoding="utf-8")
        slugs = app.env.metadata[_PAGE].setdefault("myst_slugs", {})
        slugs |= {key: (0, key, key) for key in re.findall(r"^@\w+\{(\w+),", text, re.M)}


def name_entries(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Make each entry's key its first anchor."""
    if page == _PAGE:
        keys = {c.citation_id: c.key for c in app.env.get_domain("cite").citations}
        for entry in doctree.findall(nodes.citation):
            entry["ids"].insert(0, keys[entry["ids"][0]])


def add_tags(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Add the tags that reference managers read."""
    if page not in app.env.titles:  # the search page, for one
        return
    tags = {
        "title": app.env.titles[page].astext(),
        "author": app.config.author,
        "publication_date": app.config.copyright,
        "inbook_title": app.config.html_title,
        "language": "en",
        "doi": edition.DOI,
    }
    context["metatags"] = context.get("metatags", "") + "".join(
        f'<meta name="citation_{name}" content="{html.escape(text)}">\n'
        for name, text in tags.items()
        if text
    )


def setup(app: Sphinx) -> None:
    """Connect the hooks."""
    app.connect("doctree-read", allow_links)
    app.connect("doctree-resolved", name_entries)
    app.connect("html-page-context", add_tags)
