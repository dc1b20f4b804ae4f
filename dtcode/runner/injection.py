"""Write new values of its parameters into a page.

Plain papermill replaces only the first cell of new values. So there are as few of those as
can be, and none assigns what belongs to an earlier one.
"""

import ast
import copy
import json
from collections.abc import Mapping
from typing import Any

from nbformat.v4 import new_code_cell

from .parameters import assigned, defaults, statements

_INJECTED = "injected-parameters"  # papermill's tag


def inject(notebook: Any, given: Mapping[str, Any]) -> Any:
    """Copy a notebook, with new values after its parameters. An earlier run's stay."""
    result = copy.deepcopy(notebook)
    if not given:
        return result
    lines = _earlier(notebook) | {k: f"{k} = {_as_code(v)}" for k, v in given.items()}
    result.cells = [cell for cell in result.cells if not _has(cell, _INJECTED)]
    places = _places(result.cells)
    places[min(places)] |= lines.keys() - set().union(*places.values())
    for place in sorted(places, reverse=True):
        code = [line for name, line in lines.items() if name in places[place]]
        cell = new_code_cell("\n".join(["# Parameters", *code]))
        cell.metadata["tags"] = [_INJECTED]
        result.cells.insert(place + 1, cell)

    about = result.metadata.setdefault("papermill", {})
    as_json = json.loads(json.dumps(dict(given), default=repr, skipkeys=True))
    about["parameters"] = about.get("parameters", {}) | as_json
    return result


def in_force(notebook: Any) -> dict[str, Any]:
    """Give the values that a page has, from its defaults and any earlier run."""
    cells = (cell for cell in notebook.cells if _has(cell, _INJECTED))
    return defaults(notebook) | assigned(line for c in cells for line in statements(c))


def _earlier(notebook: Any) -> dict[str, str]:
    """List the lines that an earlier run injected, by the name that each assigns."""
    lines = {}
    for cell in notebook.cells:
        if _has(cell, _INJECTED):
            for statement in statements(cell):
                line = ast.unparse(statement)
                lines[next(iter(assigned([statement])), line)] = line
    return lines


def _places(cells: list[Any]) -> dict[int, set[str]]:
    """Give the cells after which new values go, and the parameters that each sets."""
    places: dict[int, set[str]] = {}
    waiting = None  # the last place, while no code has had a chance to use its values
    for number, cell in enumerate(cells):
        if cell.cell_type == "code" and not _uses_nothing(cell):
            waiting = None
        if _has(cell, "parameters"):
            names = set(assigned(statements(cell)))
            if waiting is not None:
                names |= places.pop(waiting)
            places[number] = names
            waiting = number
    return places


def _uses_nothing(cell: Any) -> bool:
    """Tell whether a cell only imports, or sets parameters to constants."""
    try:
        found = statements(cell)
    except ValueError:
        return False
    rest = [each for each in found if not isinstance(each, ast.Import | ast.ImportFrom)]
    if not _has(cell, "parameters"):
        return not rest
    nodes = (node for each in rest for node in ast.walk(each))
    return not any(isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load) for n in nodes)


def _has(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", ())


def _as_code(value: Any) -> str:
    tree = ast.parse(repr(value))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id in ("inf", "nan"):
            node.id = f"float({node.id!r})"
    return ast.unparse(tree)
