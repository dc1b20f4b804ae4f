"""Take from an executed page the files that its outputs carry.

``book/_tools/in_browser/results.js`` does the same there, so change the two together.
"""

import base64
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._handover import MIME, Files

# These are in bytes. Most disks allow 255 for a whole name.
_LONGEST = 245
_SHORTENED = 100


def name_cells(notebook: Any, page: str) -> None:
    """Name each cell's files after its figure, or else after the heading above it."""
    heading = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            if headings := re.findall(r"^##+ (.*)", cell.source, re.M):
                heading = headings[-1]
        elif cell.cell_type == "code":
            name = cell.metadata.get("mystnb", {}).get("figure", {}).get("name", heading)
            words = re.findall(r"[^\W_]+", name.removeprefix("fig-").lower())
            words = [word for word in words if word not in page.split("_")]
            cell.metadata["dtcode_file"] = "_".join([page, *words])


def files(notebook: Any, page: str) -> Files:
    """Collect the files. A name that is taken gets a number."""
    found: Files = {}
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            for name, text in output.get("data", {}).get(MIME, {}).items():
                name = name.replace("{cell}", cell.metadata.get("dtcode_file", page))
                names = numbered(Path(name.replace("{page}", page)).name)
                name = next(each for each in names if each not in found)
                found[name] = base64.b64decode(text)
    return found


def numbered(name: str) -> Iterator[str]:
    """Yield "a.csv", "a_2.csv" and so on, cut short if a disk would refuse the name."""
    stem = Path(name).stem
    suffix = Path(name).suffix
    if len(stem.encode()) > _LONGEST:
        stem = stem.encode()[:_SHORTENED].decode(errors="ignore").rstrip("_")
    yield stem + suffix
    yield from (f"{stem}_{number}{suffix}" for number in itertools.count(2))


def strip(notebook: Any) -> None:
    """Remove the files from a notebook."""
    for cell in notebook.cells:
        for output in list(cell.get("outputs", ())):
            if output.get("data", {}).pop(MIME, None) and not output.data:
                cell.outputs.remove(output)
