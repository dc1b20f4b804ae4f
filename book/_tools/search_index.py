"""Sphinx extension: index the built book with Pagefind, for `_templates/search.html`."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from bs4 import BeautifulSoup
from sphinx.application import Sphinx

from dtcode.paper.latex import SYMBOLS

_SIGNS = {name: sign for sign, name in SYMBOLS.items()}
# None of this reads well in an excerpt.
_UNREAD = (
    ".headerlink, .section-number, .toctree-wrapper, .moving, .credit, div.math, "
    "details.hide, div.cell_output table, .highlight-bibtex"
)


def plain(tex: str) -> str:
    """Write a simple formula with its own signs, and any other as an ellipsis."""
    text = re.sub(r"\\([a-zA-Z]+)", lambda found: _SIGNS.get(found[1], found[0]), tex)
    text = re.sub(r"\\[(),;]|[{}]", "", text)
    return "…" if "\\" in text else text


def readable(html: str) -> str:
    """Rewrite a page as it should be searched and quoted."""
    page = BeautifulSoup(html, "html.parser")
    for part in page.select(_UNREAD):
        part.extract()
    for formula in page.select("span.math"):
        formula.string = plain(formula.get_text())
    for name in page.select("figcaption strong, dt.sig .sig-name"):
        name["data-pagefind-weight"] = "10"
    # Pagefind links to a heading's own id, and Sphinx gives that to the section.
    for section in page.select("section[id]"):
        if heading := section.find(["h2", "h3"], recursive=False):
            heading["id"] = section.attrs.pop("id")
    return str(page)


def write_index(app: Sphinx, error: Exception | None) -> None:
    """Read the finished pages, since a draft build visits only the changed ones."""
    if error:
        return
    with tempfile.TemporaryDirectory() as folder:
        for name in app.env.found_docs:
            html = Path(app.outdir, f"{name}.html").read_text("utf-8")
            copy = Path(folder, f"{name}.html")
            copy.parent.mkdir(exist_ok=True)
            copy.write_text(readable(html), "utf-8")
        command = [sys.executable, "-m", "pagefind", "--silent", "--site", folder]
        command += ["--output-path", str(Path(app.outdir, "pagefind"))]
        command += ["--root-selector", "article", "--include-characters=-_"]
        subprocess.run(command, check=True)


def setup(app: Sphinx) -> None:
    """Connect the hook."""
    app.connect("build-finished", write_index)
