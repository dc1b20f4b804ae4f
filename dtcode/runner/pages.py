"""Find, execute and render the book's pages."""

import base64
import contextlib
import copy
import itertools
import json
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import jupytext

from .. import __version__, _files
from .._platform import versions as versions  # the pages of 0.3.0 import it from here
from .._progress import is_watched
from . import beside, collecting
from .parameters import advice, defaults, inject

_PACKAGE = Path(__file__).resolve().parents[1]
# In a wheel the pages are inside the package; in a checkout they are beside it.
SOURCE = _PACKAGE / "_source" if (_PACKAGE / "_source").is_dir() else _PACKAGE.parent
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# A value nearer a parameter's default would not mend these.
_MISTAKES = {"ImportError", "ModuleNotFoundError", "NameError", "AttributeError"}
_MISTAKES |= {"SyntaxError", "IndentationError", "FileNotFoundError", "PermissionError"}


def executable_pages() -> dict[str, Path]:
    """List the chapters and notebooks that have code, by name."""
    paths = [*SOURCE.glob("book/*.md"), *SOURCE.glob("notebooks/*.ipynb")]
    return {
        path.stem: path
        for path in sorted(paths)
        if path.suffix == ".ipynb" or "```{code-cell}" in path.read_text(encoding="utf-8")
    }


def find(name: str) -> Path:
    """Resolve a path, or the name of one of the book's pages."""
    if Path(name).is_file():
        return Path(name)
    pages = executable_pages()
    if name.replace("-", "_") not in pages:
        raise ValueError(f"{name!r} is no file, nor one of the pages: {', '.join(pages)}.")
    return pages[name.replace("-", "_")]


def read(path: Path) -> Any:
    """Read a notebook, or a Markdown page as one."""
    try:
        notebook = jupytext.read(path)
    except Exception as error:  # jupytext, YAML and JSON each have their own
        raise ValueError(f"{path} cannot be read as a notebook: {error}") from error
    if not any(cell.cell_type == "code" for cell in notebook.cells):
        raise ValueError(f"{path} has no code to run.")
    notebook.metadata.pop("jupytext", None)
    notebook.metadata["kernelspec"] = _KERNEL
    return notebook


def missing_data(notebook: Any) -> str | None:
    """Say why the real data that a page needs cannot be had, or None if they can."""
    from ..reading.datasets import DataUnavailableError, load_dataset

    try:
        for name in notebook.metadata.get("dtcode", {}).get("datasets", ()):
            load_dataset(name)
    except DataUnavailableError as error:
        return str(error)
    return None


@contextlib.contextmanager
def own_kernel(*arguments: str, modules: Path | None = None) -> Iterator[None]:
    """Make the kernel "python3" mean this interpreter, whatever else is installed.

    It can import from the folder ``modules`` too.
    """
    before = os.environ.get("JUPYTER_PATH", "")
    with tempfile.TemporaryDirectory() as folder:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = Path(folder, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        quiet = "--IPKernelApp.log_level=CRITICAL"
        # The kernel's standard error becomes ours, which may be a log.
        env = {} if is_watched() else {"TQDM_DISABLE": "1"}
        env["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"  # or none is shown
        command = [*launch, quiet, *arguments]
        if modules:
            command.append(f"--ext={beside.__name__}")
            env[beside.VARIABLE] = str(modules).replace("$", "$$")  # it is a template
        spec.write_text(json.dumps({**_KERNEL, "argv": command, "env": env}))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [folder, before]))
        try:
            yield
        finally:
            os.environ["JUPYTER_PATH"] = before


def execute(
    notebook: Any, parameters: Mapping[str, Any], output: Path, source: Path | None = None
) -> Any:
    """Run a notebook through papermill, in the caller's folder.

    Given the path of its ``source``, it runs as for ``dtcode run``: it can import the
    modules beside that, and the notebook that is returned carries its files.
    """
    import papermill
    from nbclient.exceptions import DeadKernelError

    output.parent.mkdir(parents=True, exist_ok=True)
    extensions = ["--ext=dtcode._handover"] if source else []
    modules = source.absolute().parent if source else None
    try:
        with (
            own_kernel(*extensions, modules=modules),
            _keeping(output) as scratch,
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")  # papermill's, about its own use of nbformat
            return papermill.execute_notebook(
                inject(notebook, parameters),
                str(scratch).replace("{", "{{").replace("}", "}}"),  # it is a template
                kernel_name="python3",
                progress_bar=False,
                stderr_file=sys.stderr,
            )
    except DeadKernelError:
        raise ValueError(
            "The page's Python process died, perhaps for lack of memory. Try smaller "
            f"parameters.\nSee {output} for how far it got."
        ) from None
    except papermill.PapermillExecutionError as error:
        if error.ename == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        if error.ename == "AssertionError" and error.evalue:  # the page's own sentence
            raise ValueError(f"The page stopped. {error.evalue}\nSee {output}.") from None
        hint = "" if error.ename in _MISTAKES else advice(defaults(notebook), parameters)
        raise ValueError(
            f"The page stopped with {error.ename}: {error.evalue}\n{hint}See {output}."
        ) from None


@contextlib.contextmanager
def _keeping(output: Path) -> Iterator[Path]:
    """Give papermill a file to write, and keep what it wrote even if it fails."""
    import nbformat

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "page.ipynb")
        try:
            yield scratch
        finally:
            if scratch.exists():
                written = nbformat.read(scratch, as_version=4)
                collecting.strip(written)
                # As its input path, papermill records the whole of the notebook.
                written.metadata.papermill.update(input_path=None, output_path=str(output))
                _files.write(output, f"{nbformat.writes(written)}\n".encode())


def portable(notebook: Any) -> Any:
    """Spell out what only the book can render: captions, and links to other pages."""
    import nbformat

    result, cells = copy.deepcopy(notebook), []
    for cell in result.cells:
        if cell.cell_type == "markdown":
            _attach_pictures(cell)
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
    result.cells, result.nbformat_minor = cells, 5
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
