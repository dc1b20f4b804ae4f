"""Sphinx extension: the book's text, in passages, for the search page.

Sphinx's own index has no phrases and no numbers, and its excerpts need a server. This one
is a script, which a page can load from a file address too. `_static/rank.js` searches it.
"""

import json
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from typing import Any, TypedDict
from xml.etree.ElementTree import Element, TreeBuilder

from sphinx.application import Sphinx

_INDEX = "passages.js"
_EMPTY_TAGS = {"br", "col", "hr", "img", "input", "wbr"}
_UNREAD_TAGS = {"script", "style"}
_UNREAD_CLASSES = {"headerlink", "section-number", "moving", "toctree-wrapper"}
_KINDS = {
    "h1": "title",
    **dict.fromkeys(["h2", "h3", "h4", "h5", "h6"], "heading"),
    **dict.fromkeys(["figcaption", "caption"], "caption"),
    **dict.fromkeys(["p", "dt", "summary"], "prose"),
    "tr": "row",
    "pre": "code",
}


class Passage(TypedDict):
    """A heading, a paragraph or the like. Its formulas are TeX, as in the page."""

    kind: str
    text: str
    bold: list[str]
    anchor: str


class _Parser(HTMLParser):
    """Turns a page into a tree, less what is not the text of the book."""

    def __init__(self) -> None:
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tree.start(tag, {name: value or "" for name, value in attrs})
        if tag in _EMPTY_TAGS:
            self.tree.data(" ")
            self.tree.end(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in _EMPTY_TAGS:
            return
        element = self.tree.end(tag)
        if tag in _UNREAD_TAGS or _UNREAD_CLASSES & _classes(element):
            element.clear()

    def handle_data(self, data: str) -> None:
        self.tree.data(data)


def _classes(element: Element) -> set[str]:
    return set(element.get("class", "").split())


def _text(element: Element) -> str:
    """Return an element's text. A displayed equation becomes one that fits in a line."""
    if element.tag == "tr":
        return " · ".join(filter(None, map(_text, element)))
    text = "".join(element.itertext())
    if element.tag == "pre":
        return text.strip()
    if _is_equation(element):
        tex = text.partition(r"\[")[2].rpartition(r"\]")[0]
        text = r"\(" + re.sub(r"\\tag\{.*?\}", "", tex) + r"\)"
    return " ".join(text.split())


def _is_equation(element: Element) -> bool:
    return element.tag == "div" and "math" in _classes(element)


def _blocks(element: Element, anchor: str = "") -> Iterator[Passage]:
    """Yield the blocks of text in an element, each with the nearest anchor."""
    if element.tag in ("section", "figure"):
        anchor = element.get("id", anchor)
    elif element.tag == "dl" and "py" in _classes(element):  # an entry of the API
        anchor = element[0].get("id", anchor)

    kind = _KINDS.get(element.tag)
    if _is_equation(element):
        kind = "equation"
    elif "sig" in _classes(element):
        kind = "signature"
    elif element.tag == "li" and element.find(".//p") is None:
        kind = "prose"

    if kind is None:
        for child in element:
            if "rubric" in _classes(child):  # a computed heading, which has no section
                anchor = child.get("id", anchor)
            yield from _blocks(child, anchor)
    elif text := _text(element):
        names = (
            e for e in element.iter() if e.tag == "strong" or "sig-name" in _classes(e)
        )
        yield Passage(kind=kind, text=text, bold=list(map(_text, names)), anchor=anchor)


def passages(html: str) -> list[Passage]:
    """Return a page's passages. A sentence that runs through an equation stays whole."""
    parser = _Parser()
    parser.feed(html[html.index("<article") : html.rindex("</article>")] + "</article>")
    found: list[Passage] = []
    for block in _blocks(parser.tree.close()):
        last = found[-1] if found and found[-1]["kind"] == "prose" else None
        goes_on = block["kind"] == "prose" and block["text"][0].islower()
        if last and (
            block["kind"] == "equation" or (goes_on and last["text"].endswith(r"\)"))
        ):
            last["text"] += f" {block['text']}"
            last["bold"] += block["bold"]
        else:
            found.append(block)
    return found


def write_index(app: Sphinx, error: Exception | None) -> None:
    """Read the finished pages, since a draft build visits only the changed ones."""
    if error is None:
        index = {
            f"{page}.html": passages(Path(app.outdir, f"{page}.html").read_text("utf-8"))
            for page in sorted(app.env.found_docs)
        }
        script = f"const PASSAGES = {json.dumps(index, separators=(',', ':'))};\n"
        Path(app.outdir, "_static", _INDEX).write_text(script, "utf-8")


def add_scripts(app: Sphinx, page: str, _: str, __: dict[str, Any], ___: Any) -> None:
    """Give the search page its scripts, and MathJax for the excerpts."""
    if page == "search":
        for name in app.config.mathjax_path, _INDEX, "rank.js", "search.js":
            app.add_js_file(name, defer="defer")


def setup(app: Sphinx) -> None:
    """Connect the hooks."""
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", write_index)
