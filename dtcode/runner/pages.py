"""Find and read the book's pages."""

from pathlib import Path
from typing import Any

import jupytext

_PACKAGE = Path(__file__).resolve().parents[1]
# In a wheel the pages are inside the package; in a checkout they are beside it.
SOURCE = _PACKAGE / "_source" if (_PACKAGE / "_source").is_dir() else _PACKAGE.parent
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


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
    notebook.metadata["kernelspec"] = KERNEL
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
