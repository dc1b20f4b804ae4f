"""Show computed prose, tables and figures on a page, in any notebook viewer."""

import html
import inspect
import re
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from IPython import get_ipython
from IPython.display import HTML, Markdown, display
from matplotlib.figure import Figure

from .. import _record
from .._handover import as_csv, as_pictures, hand_over, save_figures_in, write
from ..inference.result import IgnorabilityResult
from ..plotting import STYLE
from ..report import decide, tables
from ..report.analysis import Analysis
from .latex import tabular


def setup(out_dir: str = "") -> None:
    """Use the book's Matplotlib style, and show warnings without their file paths.

    A notebook's figures get twice the usual resolution, so that they are fit for print.
    With ``out_dir``, each figure that has a label is saved there as it is shown.
    """
    if out_dir and _record.vouched_for(Path(out_dir)):
        raise ValueError(
            f"{out_dir} has the results of dtcode reproduce, and its {_record.NAME} "
            "vouches for them. Choose another out_dir."
        )
    shell = get_ipython()
    if shell:
        _sharpen_figures(shell)
    if shell and out_dir:
        plt.switch_backend("module://matplotlib_inline.backend_inline")
        save_figures_in(out_dir, shell)
    plt.rcParams.update(STYLE)
    warnings.showwarning = lambda message, *_, **__: literal(f"Warning: {message}")


def _sharpen_figures(shell: object) -> None:
    """Draw at twice the resolution, unless the reader has chosen another format."""
    from matplotlib_inline.config import InlineBackend

    settings = InlineBackend.instance(parent=shell)
    if settings.figure_formats == {"png"}:
        settings.figure_formats = {"retina"}


def say(text: str) -> None:
    """Show Markdown, or in a script print it. This puts computed numbers in the prose."""
    text = inspect.cleandoc(text)
    if get_ipython():
        display(Markdown(text))
    else:
        print(text)


def verdict(result: IgnorabilityResult, level: float = 0.05) -> str:
    """Write a p-value and what follows from it, so that prose cannot contradict it."""
    usable = len(result.null_distribution)
    percent = f"{100 * level:g} %"
    p = f"$p = {result.pvalue:.3f}$"
    if result.pvalue < 0.001:
        p = f"$p < {1 / usable:.2g}$" if 0 < usable < 1000 else "$p < 0.001$"
    outcome = {
        "rejected": f"which rejects at {percent}",
        "not_rejected": f"which does not reject at {percent}",
        "undecided": f"which these resamples cannot tell from {percent}",
    }[decide.verdict(result, level)]
    return f"{p}, {outcome}"


def literal(text: object) -> None:
    """Show a message exactly as it is, wrapped to the page: it may hold users' text."""
    if not get_ipython():
        print(text)
        return
    display(
        HTML(
            '<pre class="mathjax_ignore tex2jax_ignore" '
            'style="white-space: pre-wrap; word-break: normal">'
            f"{html.escape(str(text))}</pre>"
        )
    )


def show_table(
    table: pd.DataFrame, folded_under: str = "", name: str = "", *, latex: bool = False
) -> None:
    """Show a table whose cells are numbers or Markdown.

    The index is shown too, unless it is whole numbers with no name. Floats are shown to
    four decimals, and the CSV file has all their digits.

    Parameters
    ----------
    table : pandas.DataFrame
        A page's files include it as CSV.
    folded_under : str
        If given, the table is folded under this title.
    name : str
        For its files, in place of the heading above it.
    latex : bool
        Whether the files also include a LaTeX ``tabular``, which needs no package.
        pdfLaTeX sets Latin and Greek letters and common signs, and shows any other letter
        by its Unicode number.
    """
    has_labels = table.index.names != [None] or table.index.dtype.kind not in "iu"
    if has_labels:
        names = ["" if each is None else each for each in table.index.names]
        table = table.rename_axis(names).reset_index(allow_duplicates=True)
    table = table.reset_index(drop=True)
    if table.columns.nlevels > 1:
        table.columns = [" ".join(map(str, each)).strip() for each in table.columns]
    say(as_markdown(_rounded(table), folded_under))
    plain = table.map(_as_text).rename(columns=_as_text)
    stem = f"{{page}}_{name}" if name else "{cell}"
    files = {f"{stem}.csv": as_csv(plain)}
    if latex:
        files[f"{stem}.tex"] = tabular(_rounded(plain)).encode()
    hand_over(files)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Write the floats of each column as pandas does, with the same number of decimals."""
    cells = table.to_numpy(object, copy=True)
    for column in cells.T:
        is_float = [isinstance(cell, float) for cell in column]
        if any(is_float):
            with pd.option_context("display.precision", 4):
                text = pd.Series(column[is_float], dtype=float).to_string(
                    index=False, na_rep="–"
                )
            column[is_float] = [
                re.sub("^-", "−", line.strip()) for line in text.splitlines()
            ]
    return pd.DataFrame(cells, columns=table.columns)


def as_markdown(table: pd.DataFrame, folded_under: str) -> str:
    """Write the table that `show_table` shows."""
    rows = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy(object).tolist()]
    rows = [[re.sub(r"(?<!\\)\|", r"\\|", str(cell)) for cell in row] for row in rows]
    text = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    if folded_under:
        summary = f"<summary>{html.escape(folded_under)}</summary>"
        text = f'<details class="folded-table">{summary}\n\n{text}\n\n</details>'
    return text


def _as_text(cell: object) -> object:
    """Drop Markdown's links and emphasis."""
    if not isinstance(cell, str):
        return cell
    text = re.sub(r"\[([^\]]+)\]\([^)]*\)", r"\1", cell)
    return re.sub(r"(?<![\w^])(\*\*?|`)(\S.*?)\1", r"\2", text)


def save_figure(figure: Figure, name: str, folder: str | Path) -> None:
    """Write a figure as PNG and PDF, unless ``folder`` is the empty string."""
    if folder:
        write(as_pictures(figure, name), Path(folder))


def save_analysis(analysis: Analysis, title: str = "", xlabel: str = "x") -> None:
    """Add the report, the estimate and the weights of ``dtcode test`` to a page's files."""
    files = {"{page}_report.html": analysis.to_html(title, xlabel).encode(errors="replace")}
    if analysis.fit or analysis.loglinear:
        counted = len(set(analysis.sample.rows)) < len(analysis.sample)
        files["{page}_estimate.csv"] = as_csv(tables.estimate_table(analysis))
        files["{page}_weights.csv"] = as_csv(tables.weight_table(analysis, counted, None))
    hand_over(files)
