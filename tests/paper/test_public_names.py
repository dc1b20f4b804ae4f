"""A downloaded page keeps working, because it uses only the names in book/api.md."""

import ast
import importlib
import re

import pytest
from oracles import ROOT

from dtcode.runner import pages

API = (ROOT / "book" / "api.md").read_text(encoding="utf-8")
MODULES = ["dtcode", *re.findall(r"automodule:: (\S+)", API)]


def public(module):
    if module == "dtcode":
        return {*re.findall(r"^\.\. (?:auto\w+|data):: (\w+)$", API, re.M), "__version__"}
    found = importlib.import_module(module)
    return set(getattr(found, "__all__", None) or vars(found))


def private_names(source):
    """List what some code takes from dtcode, and api.md does not offer."""
    nodes, bound, used = list(ast.walk(ast.parse(source))), {"dtcode": "dtcode"}, []
    for node in nodes:
        if isinstance(node, ast.Import):
            bound |= {a.asname or a.name: a.name for a in node.names}
        elif isinstance(node, ast.ImportFrom):
            bound |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            used.append(f"{bound.get(first)}.{rest}")
            if re.match("_[^_]", node.attr) and node.attr not in ("_replace", "_asdict"):
                used.append(f"dtcode.{node.attr}")

    def is_public(name):
        module = max((m for m in MODULES if f"{name}.".startswith(f"{m}.")), key=len)
        return name == module or re.match(r"\w+", name[len(module) + 1 :])[0] in public(
            module
        )

    ours = {name for name in [*bound.values(), *used] if name.split(".")[0] == "dtcode"}
    return sorted(name for name in ours if not is_public(name))


@pytest.mark.parametrize("name", pages.executable_pages())
def test_a_page_uses_only_public_names(name):
    cells = pages.read(pages.find(name)).cells
    assert not private_names("\n".join(c.source for c in cells if c.cell_type == "code"))


@pytest.mark.parametrize(
    "source",
    [
        "from dtcode.paper.claims import KINDS",
        "import dtcode.runner.pages",
        "import dtcode as d; d.estimation.npmle",
        "from dtcode import paper; paper.tables.binomial_z(1)",
        "result._margin(0.9)",
    ],
)
def test_a_private_name_is_found(source):
    assert private_names(source)
