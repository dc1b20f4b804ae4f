"""Sphinx extension: stored outputs under a notice, local maths, and pages to run."""

import os
import shutil
from pathlib import Path
from typing import Any

import downloads
import edition
import lite
import lite_pages
import nbformat
from sphinx.application import Sphinx

from dtcode.estimation import backend
from dtcode.runner import execution, pages, rendering

STORED = "Stored results"  # the title of the three notices below
NO_DATA = (
    "The real data could not be had when this book was built, so **the results below are "
    "stored from an earlier run**. To recompute them, build the book online, or set "
    "`DTCODE_DATA` to the `data` folder of the R package DTDA 3.0.1."
)
LONG = (
    "This study takes too long for every build, so **the results below are stored from a "
    "full run**. `dtcode run {name}` recomputes them. You can also "
    "{{download}}`download them as a table <../dtcode/paper/studies/{name}.csv>`."
)
DRAFT = "This is a draft build: **the results below are stored from an earlier run**."
PDFS = {
    "book.pdf": "The whole book as a PDF",
    "supplement.pdf": "The paper's figures and tables as a PDF",
}


def use_stored_outputs(app: Sphinx, docname: str, source: list[str]) -> None:
    """Turn off the execution of a notebook that cannot or should not run, and say so."""
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = nbformat.reads(source[0], as_version=4)
    if notebook.metadata.get("dtcode", {}).get("long"):
        notice = LONG.format(name=Path(docname).name)
    elif os.environ.get("DTCODE_DRAFT"):
        notice = DRAFT
    elif pages.missing_data(notebook):
        notice = NO_DATA
    else:
        return
    title, _, rest = notebook.cells[0].source.partition("\n")
    box = f":::{{admonition}} {STORED}\n:class: warning\n{notice}\n:::"
    notebook.cells[0].source = f"{title}\n\n{box}\n{rest}"
    notebook.metadata["mystnb"] = {"execution_mode": "off"}
    source[0] = nbformat.writes(notebook)


def offer_notebook(
    app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any
) -> None:
    """Give a Markdown page with code a notebook among its downloads."""
    source = pages.executable_pages().get(Path(page).name)
    if source and source.suffix == ".md":
        context["ipynb_source"] = f"{page}.ipynb"


def write_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Write those notebooks last, over the raw ones that Sphinx and the theme copy."""
    for page in () if error else app.env.found_docs:
        if source := pages.executable_pages().get(Path(page).name):
            downloads.write(source, Path(app.outdir, "_sources", f"{page}.ipynb"))


def offer_browser(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Give a page that has a browser edition its button."""
    if address := lite_pages.address(Path(page).name):
        button = {
            "type": "link",
            "url": context["pathto"]("lite/", True) + address,
            "icon": "fas fa-play",
            "text": "Run in your browser",
            "label": "run",
        }
        context["header_buttons"].insert(0, button)
        how_to_serve = context["pathto"]("book/rerunning") + "#in-your-browser"
        app.add_js_file("run.js", defer="defer", **{"data-help": how_to_serve})


def offer_pdf(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Link a published site to its PDFs, which `make pdf` puts there."""
    if os.environ.get("DTCODE_REPOSITORY"):
        for file, text in PDFS.items():
            link = f'<a href="{context["pathto"](file, True)}">{text}</a>'
            context["theme_extra_footer"] += f" {link}."


def build_browser_edition(app: Sphinx, error: Exception | None) -> None:
    """Put JupyterLite in the site, if any of its pages leads there."""
    if error is None and any(
        lite_pages.address(Path(page).name) for page in app.env.found_docs
    ):
        lite.build(Path(app.outdir, "lite"))


def drop_thebe(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Remove the scripts for live code, which we do not use and which raise an error."""
    scripts = context["script_files"]
    scripts[:] = [
        s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()
    ]


def configure(app: Sphinx, config: Any) -> None:
    """Serve MathJax from the site, name the edition, and link to any repository."""
    config.mathjax_path = rendering.mathjax().name
    options = config.html_theme_options
    options.update(launch_buttons={}, navbar_persistent=[])  # the sidebar has a search box
    options["extra_footer"] = f"Version {edition.VERSION}. {options['extra_footer']}"
    config.myst_substitutions = {
        "version": edition.VERSION,
        "bibtex": edition.bibtex(config.copyright),
    }
    if edition.SITE:
        config.html_baseurl = f"{edition.SITE}/"
    if repository := os.environ.get("DTCODE_REPOSITORY"):
        options.update(
            repository_url=repository,
            repository_branch="main",
            use_repository_button=True,
            launch_buttons={
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        )


def copy_mathjax(app: Sphinx) -> None:
    """Copy the one file of MathJax into the site."""
    (static := Path(app.outdir, "_static")).mkdir(parents=True, exist_ok=True)
    shutil.copy(rendering.mathjax(), static)


def setup(app: Sphinx) -> None:
    """Connect the extension."""
    backend.choose(work=backend.LARGE)  # the pages are many small jobs, and add up
    kernel = execution.own_kernel()
    kernel.__enter__()
    app.connect("build-finished", lambda *_: kernel.__exit__(None, None, None))
    app.connect("config-inited", configure)
    app.connect("builder-inited", copy_mathjax)
    app.connect("source-read", use_stored_outputs)
    app.connect("html-page-context", offer_notebook, priority=100)
    app.connect("html-page-context", offer_browser, priority=800)
    app.connect("html-page-context", offer_pdf)
    app.connect("build-finished", write_notebooks)
    app.connect("build-finished", build_browser_edition)
    app.connect("html-page-context", drop_thebe, priority=900)
