"""Hand over what a page shows as files.

Once this is loaded as an IPython extension, each figure and table carries its files inside
the notebook's outputs, where nothing displays them. ``dtcode run`` and the browser edition
take them from there, and fill in "{page}" and "{cell}" in their names.
"""

import base64
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _files
from ._wording import for_spreadsheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

MIME = "application/vnd.dtcode.files+json"
Files = dict[str, bytes]

_is_collected = False
_folder = ""  # where figures with a label are saved as they are shown


def load_ipython_extension(shell: Any) -> None:
    """Make all figures and tables carry their files."""
    global _is_collected
    _is_collected = True
    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type("matplotlib.figure.Figure", _on_figure)
    for name in "pandas.DataFrame", "pandas.core.frame.DataFrame":  # before pandas 3
        formatter.for_type(name, lambda table: _bundle({"{cell}.csv": as_csv(table)}))


def save_figures_in(folder: str, shell: Any) -> None:
    """Also save each figure that has a label, for when nobody collects the files."""
    global _folder
    _folder = folder
    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type("matplotlib.figure.Figure", _on_figure)


def hand_over(files: Files, folder: str | Path = "") -> None:
    """Write files in any folder, and pass them to anyone who collects them."""
    if folder:
        write(files, Path(folder))
    if _is_collected:
        from IPython.display import display

        display(_bundle(files), raw=True)


def write(files: Files, folder: Path) -> None:
    """Write files in a folder, which need not exist."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, contents in files.items():
        _files.write(folder / name, contents)


def as_pictures(figure: "Figure", name: str) -> Files:
    """Draw a figure as PNG and as PDF."""
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=200, bbox_inches="tight")
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None}, bbox_inches="tight")
    return {f"{name}.png": png.getvalue(), f"{name}.pdf": pdf.getvalue()}


def as_csv(table: "DataFrame") -> bytes:
    """Write a table for a spreadsheet, with its index unless that only counts rows."""

    def guarded(cell: Any) -> Any:
        return for_spreadsheet(cell) if isinstance(cell, str) else cell

    index = table.index
    counts_rows = index.dtype.kind in "iu" and index.tolist() == list(range(len(index)))
    has_labels = index.names != [None] or not counts_rows
    table = table.rename(index=guarded, columns=guarded)
    for k, (_, column) in enumerate(table.items()):
        if column.dtype.kind not in "biufcmM":  # a column of numbers keeps its own type
            table.isetitem(k, np.fromiter(map(guarded, column), object))
    for axis in table.index, table.columns:
        axis.names = [guarded(name) for name in axis.names]
    return _files.for_excel(table.to_csv(index=has_labels))


def _on_figure(figure: "Figure") -> dict[str, Any]:
    label = re.sub(r"[^\w.-]+", "_", str(figure.get_label()))
    if not (_is_collected or (label and _folder)):
        return {}
    files = as_pictures(figure, label or "{cell}")
    if label and _folder:
        write(files, Path(_folder))
    return _bundle(files) if _is_collected else {}


def _bundle(files: Files) -> dict[str, Any]:
    return {MIME: {name: base64.b64encode(data).decode() for name, data in files.items()}}
