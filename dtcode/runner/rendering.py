"""Render a page outside the book: as a notebook that stands alone, or as HTML."""

import base64
import copy
import itertools
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from .. import __version__
from . import collecting
from .pages import SOURCE

_RUN_TIMES = "```{nb-exec-table}\n```"


def portable(notebook: Any) -> Any:
    """Spell out what only the book can render: captions, and links to other pages."""
    import nbformat

    result = copy.deepcopy(notebook)
    cells = []
    for cell in result.cells:
        if cell.cell_type == "markdown":
            _attach_pictures(cell)
            cell.source = cell.source.replace(_RUN_TIMES, "*Only the book has this table.*")
            cell.source = re.sub(
                r"\[([^\]]+)\]\([\w./]+\.(md|ipynb)[#\w-]*\)", r"\1", cell.source
            )
        elif cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
        cells.append(cell)
        figure = cell.metadata.get("mystnb", {}).get("figure", {})
        if caption := figure.pop("caption", None):
            cells.append(
                nbformat.v4.new_markdown_cell(caption, metadata={"tags": ["caption"]})
            )
    result.cells = cells
    result.nbformat_minor = 5
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    return result


def _attach_pictures(cell: Any) -> None:
    for name in re.findall(r"\]\(_static/(\w+\.png)\)", cell.source):
        path = SOURCE / "book" / "_static" / name
        if path.is_file():
            picture = {"image/png": base64.b64encode(path.read_bytes()).decode()}
            cell.setdefault("attachments", {})[name] = picture
            cell.source = cell.source.replace(f"(_static/{name})", f"(attachment:{name})")


def mathjax() -> Path:
    """Locate a MathJax that is one file, and needs no fonts."""
    return Path(str(files("mathjax") / "static/mathjax/es5/tex-svg-full.js"))


def to_html(notebook: Any, title: str) -> str:
    """Render an executed notebook as a page that needs no network."""
    from nbconvert import HTMLExporter

    from ..report.page import TEMPLATES

    notebook = portable(notebook)
    collecting.strip(notebook)
    for above, cell in itertools.pairwise(list(notebook.cells)):
        if "caption" in cell.metadata.get("tags", ()) and not above.get("outputs"):
            notebook.cells.remove(cell)  # the parameters left its figure out
    for cell in notebook.cells:
        alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt")
        if not alt:
            continue
        for output in cell.get("outputs", ()):
            output.get("metadata", {}).setdefault("image/png", {})["alt"] = alt
    exporter = HTMLExporter(template_name="basic", exclude_input_prompt=True)
    exporter.exclude_output_prompt = True
    exporter.register_preprocessor(_hide_prose_code(), enabled=True)
    exporter.log.setLevel("ERROR")
    script = "MathJax = {tex: {inlineMath: [['$', '$']]}};" + mathjax().read_text("utf-8")
    body = exporter.from_notebook_node(notebook)[0]
    return TEMPLATES.get_template("runner/templates/page.html").render(
        title=title, body=body, mathjax=script, version=__version__
    )


def _hide_prose_code() -> Any:
    from nbconvert.preprocessors import TagRemovePreprocessor

    return TagRemovePreprocessor(remove_input_tags={"remove-input", "hide-input"})
