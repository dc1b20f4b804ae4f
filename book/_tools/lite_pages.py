"""Rewrite a page for the browser edition.

A page has an edition if its metadata has ``dtcode.browser``: the parameters to start from.
"""

import re
from pathlib import Path
from typing import Any

import downloads
import nbformat

from dtcode.runner import collecting, pages, parameters

_SITE = "THE_BOOK"  # in_browser/app.js puts the site's address in its place
_NOTICE = """**This page is running in your browser.** Change the parameters below, and
choose *Run > Run All Cells*. The first run waits for Python to load, which is about
60 MB. *Run > Stop* ends a run that takes too long. Click a folded cell to see its code,
or [go back to the book]({address}).

**Nothing is kept when you close or reload the tab.** *File > Download Results* gives a ZIP
file with the figures, the tables, and this page as you see it, which any browser opens.
*File > Download Notebook* gives the notebook alone, for Jupyter."""
_LIGHTER = (
    "To be quick in a browser, this page starts from **lighter parameters than the "
    "book's**, so its results are noisier, and may not bear out the text. The book's "
    "values are in the comments."
)
_TOO_FEW = """from dtcode import paper

if n_trials < 100:
    paper.say(f"**With `n_trials = {n_trials}`, the trials are too few to go by.**")"""
_FOLDED = {"jupyter": {"source_hidden": True}, "folded_in_book": True}
_OWN_FILE = (
    "**To analyse your own file**, drag it into the list on the left, and give its name "
    'below, as in `file = "mine.csv"`. Text tables, `.xlsx` and R files work here. '
    "**The file never leaves your computer**: it is read in this tab, and no server "
    "sees it. The results then include the report, the estimate and the weights."
)
_REAL_DATA = (
    "**This page fetches real data.** They belong to the R package DTDA, and are not on "
    "this site. When you run it, your browser asks raw.githubusercontent.com for them, and "
    "checks their SHA-256. If that fails, the page says which file to drag into the list "
    "on the left."
)


def address(name: str) -> str | None:
    """Say where in the edition a page opens, if it is there."""
    path = pages.executable_pages().get(name)
    if path is None:
        return None
    notebook = pages.read(path)
    if "browser" not in notebook.metadata.get("dtcode", {}):
        return None
    lists_files = _takes_a_file(notebook) or _loads_real_data(notebook)
    app = "lab" if lists_files else "notebooks"
    return f"{app}/index.html?path={name}.ipynb"


def _takes_a_file(notebook: Any) -> bool:
    return "file" in parameters.defaults(notebook)


def _loads_real_data(notebook: Any) -> bool:
    return any("load_dataset(" in cell.source for cell in notebook.cells)


def edition(source: Path) -> Any:
    """Rewrite a page for the browser: its title, a notice, its parameters, and the rest."""
    result, in_book = downloads.standalone(source, _SITE), downloads.address(source, _SITE)
    lighter = result.metadata.dtcode.browser
    collecting.name_cells(result, source.stem)
    (settings,) = (c for c in result.cells if "parameters" in c.metadata.get("tags", ()))
    for name, value in lighter.items():
        line = rf"^{name} = (.*?)(  #.*)?$"
        new = rf"{name} = {value!r}  # the book has \1"
        settings.source, n_found = re.subn(line, new, settings.source, flags=re.M)
        if n_found != 1:
            raise ValueError(f"dtcode.browser sets {name}, which is no parameter.")

    first, *rest = (cell for cell in result.cells if cell is not settings)
    title, _, first.source = first.source.partition("\n")
    if "n_trials" in lighter:
        tags = {"tags": ["remove-input"]}
        rest.insert(0, nbformat.v4.new_code_cell(_TOO_FEW, id="too-few", metadata=tags))
    paragraphs = [_NOTICE.format(address=in_book)]
    if _takes_a_file(result):
        paragraphs.append(_OWN_FILE)
    if _loads_real_data(result):
        paragraphs.append(_REAL_DATA)
    notice = nbformat.v4.new_markdown_cell("\n\n".join(paragraphs), id="notice")
    for cell in rest:
        if cell.cell_type == "code":
            _fold(cell)
        elif "caption" in cell.metadata.get("tags", ()):
            cell.source = f'<span class="caption"></span>{cell.source}'
    heading = nbformat.v4.new_markdown_cell(title, id="title")
    result.cells = [heading, notice, *_caveats(lighter), settings, first, *rest]
    for cell in result.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    result.metadata = {
        "book_page": in_book,
        "book_install": downloads.how_to_install(),  # replaces the notice in a download
        "kernelspec": {"name": "python", "display_name": "Python", "language": "python"},
        "language_info": {"name": "python"},
    }
    return result


def _caveats(lighter: dict[str, Any]) -> list[Any]:
    """Make a cell of what still holds once the results are downloaded, if anything does."""
    return [nbformat.v4.new_markdown_cell(_LIGHTER, id="caveats")] if lighter else []


def _fold(cell: Any) -> None:
    """Fold what the book folds. Jupyter shows the first line, so make that a label."""
    tags = set(cell.metadata.get("tags", ()))
    if "hide-cell" in tags:
        label = "The solution"
    elif "hide-output" in tags:
        label = "The answer"
    elif tags & {"hide-input", "remove-input", "remove-cell"}:
        label = "Code for what follows"
    else:
        return
    cell.source = f"# {label}\n{cell.source}"
    cell.metadata.update(_FOLDED)
