"""The estimate and the weights, as tables for a spreadsheet."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from .. import _files
from .._wording import for_spreadsheet
from ..estimation.estimate import ecdf
from ..estimation.npmle import NPMLE
from .findings import Findings
from .groups import Results


def write_table(
    path: Path, table: Callable[[Findings], pd.DataFrame], results: Results
) -> bool:
    """Write the groups' tables as one CSV file. Tell whether every group has one."""
    tables = {
        for_spreadsheet(name): table(item)
        for name, item in results.items()
        if not isinstance(item, str) and (item.fit or item.loglinear)
    }
    if not tables:
        raise ValueError(f"{path} was not written: there is no corrected estimate.")
    joined = pd.concat(tables, names=["group"]).droplevel(1)
    _files.write(path, _files.for_excel(joined.to_csv(index="" not in results)))
    return len(tables) == len(results)


def estimate_table(analysis: Findings) -> pd.DataFrame:
    """Tabulate the corrected estimate, with a row for each distinct value."""
    fit, plain = analysis.fit, ecdf(analysis.sample)
    t = plain.support
    table = pd.DataFrame({"x": t, "ecdf": plain.cdf(t)})
    if fit:
        chance = fit.sampling_probability(t)
        table = fit.to_frame().assign(ecdf=table["ecdf"], sampling_probability=chance)
    if isinstance(fit, NPMLE):
        # Each standard error costs a linear solve, so a large table gets only some.
        stride = (len(t) * fit.sample.windows.n_rows) // 10**8 + 1
        some = t[::stride]
        errors = pd.Series(fit.standard_error(some, method="information"), index=some)
        table["standard_error"] = table["x"].map(errors)
    if analysis.loglinear:
        table["loglinear_cdf"] = analysis.loglinear.fit.cdf(t)
    return table


def weight_table(
    analysis: Findings, counted: bool, ids: Mapping[int, str] | None
) -> pd.DataFrame:
    """Tabulate each row of the file once, with the weight of each of its cases."""
    s = analysis.sample
    table = pd.DataFrame({"line": s.rows, "x": s.x, "u": s.u, "v": s.v})
    if analysis.fit:
        table["weight"] = analysis.fit.weights
    if analysis.loglinear:
        table["loglinear_weight"] = analysis.loglinear.fit.weights
    if counted:
        table["count"] = table.groupby("line")["line"].transform("size")
    table = table.drop_duplicates("line", ignore_index=True)
    if ids is None:
        return table
    return table.assign(id=[for_spreadsheet(ids[line]) for line in table["line"]])
