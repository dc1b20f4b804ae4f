"""The simulation study's grid and tables."""

import ast
import itertools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._handover import hand_over
from .._typing import Floats
from ..studies.scenarios import Scenario
from ..studies.simulation import simulate
from . import published
from .latex import tabular

CELL = ["model", "n", "width", "rho"]


def grid(
    models: Any = (1, 2),
    sample_sizes: Any = (100, 200),
    widths: Any = (1, 0.5),
    rhos: Any = (1, 2, 6),
    targets: Any = ((1, 1),),
) -> list[Scenario]:
    """Cross these into scenarios; the defaults give the 24 cells of Table 1.

    Each is a list, one item, or the text of either, which is what papermill passes.
    """
    lists = [_as_list(given) for given in (models, sample_sizes, widths, rhos)]
    return [
        Scenario(model, n, width, rho, target)
        for target in _as_list(targets, item_dimensions=1)
        for model, n, width, rho in itertools.product(*lists)
    ]


def _as_list(given: Any, item_dimensions: int = 0) -> Any:
    if isinstance(given, str):
        given = ast.literal_eval(given)
    return given if np.ndim(given) > item_dimensions else [given]


def study(
    scenarios: Iterable[Scenario],
    *,
    checkpoint: str = "",
    scheduler: str = "",
    **options: Any,
) -> pd.DataFrame:
    """Call `dtcode.simulate` with a page's parameters, where "" means none.

    The checkpoint folder defaults to the environment variable ``DTCODE_CHECKPOINT``,
    through which the pages of one build share their trials.
    """
    folder = checkpoint or os.environ.get("DTCODE_CHECKPOINT")
    return simulate(scenarios, checkpoint=folder, scheduler=scheduler, **options)


def binomial_z(p1: ArrayLike, n1: ArrayLike, p2: ArrayLike, n2: ArrayLike) -> Floats:
    """Return the difference of two proportions over its pooled standard error."""
    p1, n1, p2, n2 = (np.asarray(a, float) for a in (p1, n1, p2, n2))
    with np.errstate(invalid="ignore", divide="ignore"):
        pooled = (p1 * n1 + p2 * n2) / (n1 + n2)
        z = (p1 - p2) / np.sqrt(pooled * (1 - pooled) * (1 / n1 + 1 / n2))
    return np.where(p1 == p2, 0.0, z)


def compare(rates: pd.DataFrame) -> pd.DataFrame:
    """Keep the rates that Table 1 also has, and set the published ones beside them.

    Parameters
    ----------
    rates : pandas.DataFrame
        From `dtcode.rejection_rates`, for the paper's test.

    Returns
    -------
    pandas.DataFrame
        With the further columns ``published_rate``, ``published_discarded``, and the
        two-sample binomial ``z`` and ``z_discarded``. It is empty if no cell matches.
    """
    names = {"rejection_rate": "published_rate", "discarded": "published_discarded"}
    uniform = rates[(rates["target_a"] == 1) & (rates["target_b"] == 1)]
    t = uniform.merge(published.table1().rename(columns=names), on=[*CELL, "level"])
    ours = t["kept"] + t["discarded"]
    theirs = published.N_TRIALS
    lost = t["published_discarded"]
    return t.assign(
        z=binomial_z(t["rejection_rate"], t["kept"], t["published_rate"], theirs - lost),
        z_discarded=binomial_z(t["discarded"] / ours, ours, lost / theirs, theirs),
    )


def rate_table(rates: pd.DataFrame, digits: int = 3) -> pd.DataFrame:
    """Lay out one target's rates as Table 1 does, with a column for each rho."""
    rows: dict[Any, dict[str, str]] = {}
    for (model, n, width, rho), cell in rates.groupby(CELL, sort=False):
        name = f"M{model}, $n={n}$, $\\varsigma={width:g}$"
        texts = [_rate(rate, digits) for rate in cell["rejection_rate"]]
        text = f"{' '.join(texts)} ({cell['discarded'].iloc[0]})"
        rows.setdefault(name, {"Scenario": name})[f"$\\rho={rho:g}$"] = text
    return pd.DataFrame(list(rows.values()))


def save_table(
    rates: pd.DataFrame, name: str, folder: str | Path, *, note: str = ""
) -> None:
    """Add one target's rates to a page's files, as CSV and as a LaTeX tabular.

    They are also written in ``folder``, unless that is the empty string. The tabular has a
    row for each cell, and ends with the number of trials and any ``note``.
    """
    first = list(published.table1().columns)
    tidy = rates[first + [column for column in rates.columns if column not in first]]

    rows = []
    heads = ["Model", "$n$", r"$\varsigma$", r"$\rho$"]
    for key, cell in rates.groupby(CELL, sort=False):
        row = {head: f"{value:g}" for head, value in zip(heads, key, strict=True)}
        for level, rate in zip(cell["level"], cell["rejection_rate"], strict=True):
            row[rf"$\gamma={level:g}$"] = _rate(rate, digits=4)
        rows.append(row | {"Discarded": str(cell["discarded"].iloc[0])})
    counts = " or ".join(f"{k:,}" for k in sorted(set(rates["kept"] + rates["discarded"])))
    notes = [f"Trials in each cell, with those discarded: {counts}."]
    if note:
        notes.append(note)
    texts = {
        f"{name}.csv": tidy.to_csv(index=False),
        f"{name}.tex": tabular(pd.DataFrame(rows), notes),
    }
    hand_over({file: text.encode() for file, text in texts.items()}, folder)


def _rate(rate: float, digits: int) -> str:
    return "n/a" if np.isnan(rate) else f"{rate:.{digits}f}".removeprefix("0")
