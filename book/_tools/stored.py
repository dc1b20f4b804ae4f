"""Refresh the results that are committed: outputs, pictures, facts and the version.

Usage: python book/_tools/stored.py [--force] [NAME ...]. It needs the real data.

Each notebook also keeps a fingerprint of its code and of a quick run, whose parameters
are in its metadata. The tests repeat that run, and so notice stale outputs in seconds.
A checksum of the stored outputs themselves lets them notice one that was edited. A long
study is simulated again only if `stored_studies` finds that it has changed, or by force.
"""

import base64
import io
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib
import nbformat
import stored_studies
from matplotlib.figure import Figure
from PIL import Image

import dtcode
from dtcode.estimation import backend
from dtcode.plotting import BLUE, RED, STYLE
from dtcode.runner import execution, pages
from dtcode.studies.checkpoints import digest

FACTS = pages.SOURCE / "dtcode" / "paper" / "facts.json"
CITATION = pages.SOURCE / "CITATION.cff"
STATIC = pages.SOURCE / "book" / "_static"


def texts(notebook: Any) -> list[str]:
    """List the outputs that are text. Pixels differ between machines."""
    found = []
    for output in (out for cell in notebook.cells for out in cell.get("outputs", ())):
        data = output.get("data", {})
        if output.get("name") == "stdout":
            found += output.text.split()
        elif data and "image/png" not in data:
            text = data.get("text/markdown") or data.get("text/html") or data["text/plain"]
            found += re.sub(r"data:image[^\"]*", "", text).split()
    return found


def run(notebook: Any, parameters: dict[str, Any]) -> Any:
    """Execute a notebook, and keep no file."""
    return execution.execute(notebook, parameters)


def shows_real_data(notebook: Any) -> bool:
    """Tell whether a page loads real data, even if it can run without them."""
    code = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    return any("load_dataset(" in source for source in code)


def fingerprint(notebook: Any) -> str:
    """Hash a notebook's code, and what it prints with its quick parameters."""
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    quick = notebook.metadata.get("dtcode", {}).get("quick", {})
    return digest([code, texts(run(notebook, quick))])


def checksum(notebook: Any) -> str:
    """Hash all that a notebook has stored, figures included."""
    return digest([cell.outputs for cell in notebook.cells if cell.cell_type == "code"])


def shrink(png: str) -> bytes:
    """Store a figure with a palette, at a third of the size."""
    buffer = io.BytesIO()
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    image.quantize(255, Image.Quantize.MAXCOVERAGE).save(buffer, "png", optimize=True)
    return buffer.getvalue()


def refresh_notebook(path: Path, force: bool) -> None:
    """Replace the outputs, and nothing else: no timings, paths or progress bars."""
    notebook = pages.read(path)
    if stored_studies.tagged(notebook, "simulation"):
        stored_studies.refresh(notebook, path.stem, force)
        nbformat.write(notebook, path)  # so that a slip in a figure costs no simulation
    shown = run(stored_studies.with_stored_results(notebook, path.stem), {})
    for cell, executed in zip(notebook.cells, shown.cells, strict=True):
        if cell.cell_type == "code":
            cell.execution_count = executed.execution_count
            cell.outputs = [out for out in executed.outputs if out.get("name") != "stderr"]
            for data in (
                out.data for out in cell.outputs if "image/png" in out.get("data", {})
            ):
                data["image/png"] = base64.b64encode(shrink(data["image/png"])).decode()
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata.setdefault("dtcode", {})["fingerprint"] = fingerprint(notebook)
    notebook.metadata.dtcode["checksum"] = checksum(notebook)
    nbformat.write(notebook, path)


@matplotlib.rc_context(STYLE)
def two_studies() -> str:
    """Draw the picture that opens the theory, which must itself run with no data."""
    studies = {
        "childhood_cancer": ("Childhood cancer", "Age at diagnosis (years)", 365.25),
        "parkinson_late": ("Late-onset Parkinson's", "Age at onset (years)", 1),
    }
    figure, buffer = Figure((6, 3.2)), io.BytesIO()
    for ax, name in zip(figure.subplots(1, 2, sharey=True), studies, strict=True):
        title, label, year = studies[name]
        data = dtcode.load_dataset(name)
        sample = dtcode.Sample(data.x / year, data.u / year, data.v / year)
        dtcode.npmle(sample).plot(ax, color=BLUE, label="Corrected")
        dtcode.ecdf(sample).plot(ax, color=RED, linestyle="--", label="Ordinary")
        ax.set(title=title, xlabel=label, ylabel="")
    figure.axes[0].set_ylabel("Share of patients")
    figure.axes[0].legend(loc="lower right")
    figure.savefig(buffer, format="png", dpi=200)
    return base64.b64encode(buffer.getvalue()).decode()


def refresh(name: str, force: bool) -> None:
    """Refresh what is stored from one page."""
    if name == "citing":
        line = f"version: {dtcode.__version__}"
        text = re.sub("^version: .*", line, CITATION.read_text("utf-8"), flags=re.M)
        CITATION.write_text(text, "utf-8")
        return
    if shows_real_data(pages.read(pages.find(name))):
        # Without them, a page would leave out its examples, or fall back on the old facts.
        for dataset in dtcode.DATASETS:
            dtcode.load_dataset(dataset)
    if name == "reproduction":
        everything = {"store": str(FACTS), "repeat_trends": True, "n_seeds": 200}
        run(pages.read(pages.find(name)), everything)
    elif name == "welcome":
        cells = run(pages.read(pages.find(name)), {}).cells
        outputs = (out for cell in cells for out in cell.get("outputs", ()))
        figure = next(out.data for out in outputs if "image/png" in out.get("data", {}))
        (STATIC / "question.png").write_bytes(shrink(figure["image/png"]))
    elif name == "double_truncation":
        (STATIC / "two_studies.png").write_bytes(shrink(two_studies()))
    else:
        refresh_notebook(pages.find(name), force)


if __name__ == "__main__":
    os.environ.pop("MPLBACKEND", None)  # or the kernel would show no figures
    backend.choose(work=backend.LARGE)
    notebooks = [
        k for k, path in pages.executable_pages().items() if path.suffix == ".ipynb"
    ]
    others = ["reproduction", "welcome", "double_truncation", "citing"]
    names = [word for word in sys.argv[1:] if word != "--force"]
    force = "--force" in sys.argv
    with tempfile.TemporaryDirectory() as trials:  # so that no earlier trial is reused
        os.environ["DTCODE_CHECKPOINT"] = trials
        for page in names or [*notebooks, *others]:
            print(f"Refreshing {page}", flush=True)
            refresh(page, force)
