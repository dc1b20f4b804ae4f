"""Render an executed page as HTML."""

import itertools
from importlib.resources import files
from pathlib import Path
from typing import Any

from .. import __version__
from . import collecting
from .pages import portable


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
