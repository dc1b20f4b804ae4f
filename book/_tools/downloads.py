"""Make notebooks that work away from the book."""

import os
import re
from pathlib import Path
from typing import Any

import edition
import nbformat

from dtcode.runner import pages, rendering

# A link to another page, or to a heading. Jupyter names headings in its own way.
_LINK = re.compile(r"\[([^\[\]]+)\]\((?:[\w./]*?(\w+)\.(md|ipynb)|(?=#))(#[\w-]+)?\)")
_FOLDERS = {".md": "book", ".ipynb": "notebooks"}


def address(page: Path, site: str) -> str:
    """Say where a page is on the site."""
    return f"{site}/{_FOLDERS[page.suffix]}/{page.stem}.html"


def standalone(source: Path, site: str | None) -> Any:
    """Read a page, and point each link at the site or drop it. Computed prose has some."""

    def relink(match: re.Match[str]) -> str:
        text, page, suffix, anchor = match.groups("")
        target = Path(f"{page}.{suffix}") if page else source
        return f"[{text}]({address(target, site)}{anchor})" if site else text

    result = pages.read(source)
    for cell in result.cells:
        cell.source = _LINK.sub(relink, cell.source)
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            if "text/markdown" in data:
                data["text/markdown"] = _LINK.sub(relink, data["text/markdown"])
    return rendering.portable(result)


def how_to_install() -> str:
    """Say what a downloaded notebook needs."""
    command = "`python -m pip install .` in a copy of the project"
    if repository := os.environ.get("DTCODE_REPOSITORY"):
        command = f"`python -m pip install git+{repository}`"
    return (
        f"> This notebook is from version {edition.VERSION} of the book. It needs the "
        f"package `dtcode`, in Python 3.11 to 3.15. Install that with {command}."
    )


def write(source: Path, target: Path) -> None:
    """Write a page as the notebook behind its download button."""
    notebook = standalone(source, edition.SITE)
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{how_to_install()}\n{rest}"
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)
