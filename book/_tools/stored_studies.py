"""Keep a long study's results as a CSV file, apart from the page that shows them.

A study is its page's parameters, its cells tagged "study", which define the designs and
the trial, and those tagged "simulation", which run them and set ``results``. They run with
no other cell, so prose and figures cannot affect them. The fingerprint covers their code,
and what they give with the page's quick parameters. A small change of method seldom shows
in so few trials, so a refresh can be forced.
"""

import ast
import copy
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from dtcode.runner import execution, pages, parameters
from dtcode.studies.checkpoints import digest

FOLDER = pages.SOURCE / "dtcode" / "paper" / "studies"


def tagged(notebook: Any, *tags: str) -> list[Any]:
    """List the cells that have any of these tags."""
    return [c for c in notebook.cells if set(tags) & set(c.metadata.get("tags", ()))]


def run(notebook: Any, given: dict[str, Any]) -> pd.DataFrame:
    """Run the study alone, and return its table."""
    study = copy.deepcopy(notebook)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results.csv")
        save = nbformat.v4.new_code_cell(
            f"results.table.to_csv({str(path)!r}, index=False)"
        )
        study.cells = [*tagged(study, "parameters", "study", "simulation"), save]
        execution.execute(study, given)
        return pd.read_csv(path)


def code(notebook: Any) -> str:
    """Hash the study's code and the parameters that it uses, whatever their layout."""
    tree = ast.parse("\n".join(c.source for c in tagged(notebook, "study", "simulation")))
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    used = {k: v for k, v in parameters.defaults(notebook).items() if k in names}
    return digest([_essence(tree), used])


def behaviour(notebook: Any) -> str:
    """Hash the results of a quick run."""
    table = run(notebook, notebook.metadata.dtcode.quick)
    rounded = table.assign(estimate=table["estimate"].round(3) + 0.0)
    return digest(rounded.drop(columns="standard_error").to_numpy().tolist())


def fingerprint(notebook: Any, name: str) -> dict[str, str]:
    """Describe the study as it is now, and its file."""
    path = FOLDER / f"{name}.csv"
    contents = digest(path.read_text("utf-8")) if path.exists() else ""
    return {"code": code(notebook), "behaviour": behaviour(notebook), "file": contents}


def refresh(notebook: Any, name: str, force: bool) -> None:
    """Run the study again if a change shows, and record that in the notebook."""
    now = fingerprint(notebook, name)
    if force or now != notebook.metadata.dtcode.get("study"):
        text = run(notebook, {}).to_csv(
            index=False, float_format="%.6g", lineterminator="\n"
        )
        (FOLDER / f"{name}.csv").write_bytes(text.encode())
        notebook.metadata.dtcode["study"] = now | {"file": digest(text)}


def with_stored_results(notebook: Any, name: str) -> Any:
    """Make a copy of a page that reads its file, in place of simulating."""
    result = copy.deepcopy(notebook)
    for cell in tagged(result, "simulation"):
        cell.source = f"results = paper.Results.stored({name!r})"
    return result


def _essence(node: Any) -> Any:
    """Spell a syntax tree alike in every Python, without imports, checks or docstrings."""
    if isinstance(node, list):
        return [_essence(each) for each in node if not _is_idle(each)]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = {k: _essence(v) for k, v in ast.iter_fields(node) if v not in (None, [])}
    return [type(node).__name__, fields]


def _is_idle(node: Any) -> bool:
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or isinstance(node, ast.Import | ast.ImportFrom | ast.Assert)
