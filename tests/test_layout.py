"""Imports point one way, down the map in CONTRIBUTING.md."""

import ast
import collections
import graphlib
import importlib.util
import re
import sys

import pytest
from oracles import ROOT

PACKAGE = ROOT / "dtcode"
SECTION = (ROOT / "CONTRIBUTING.md").read_text().split("## The map")[1].split("\n## ")[0]
MAP = re.findall(r"^\| `(\w+)(?:/|\.py)` \|", SECTION, re.M)
# Conveniences that hand over to a layer above, and import it only when called.
UPWARD = {
    ("estimation.sample", "reading"),  # Sample.from_dates
    ("estimation.estimate", "plotting"),  # .plot()
    ("inference.result", "plotting"),
}


def imports():
    """Yield each module, a name that it imports, and whether it does so at the top."""
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        if parts[-1] == "__main__":
            continue
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                base = importlib.util.resolve_name(relative, ".".join(parts[:-1]))
                names = [f"{base}.{alias.name}" for alias in node.names]
            else:
                continue
            for name in names:
                yield ".".join(parts[1:]), name.split("."), node in tree.body


def test_the_map_is_the_folder_listing():
    listing = [p.stem for p in PACKAGE.iterdir() if p.is_dir() or p.suffix == ".py"]
    assert sorted(MAP) == sorted(name for name in listing if not name.startswith("__"))


def test_imports_point_down():
    upward = set()
    for module, name, at_top in imports():
        if name[0] != "dtcode" or name[1] == "__version__":
            continue
        if MAP.index(name[1]) < MAP.index(module.split(".")[0]):
            upward.add((module, name[1]))
            assert not at_top, module
    assert upward == UPWARD


@pytest.mark.parametrize("folder", ["report", "reading"])
def test_no_circle_of_imports(folder):
    graph = collections.defaultdict(set)
    for module, name, _ in imports():
        if module.startswith(folder):  # the last part may be a module, or a name in one
            graph[module] |= {".".join(name[1:]), ".".join(name[1:-1])}
    graphlib.TopologicalSorter(graph).prepare()  # raises if there is one


def test_numba_stays_in_its_folder():
    users = {
        module.split(".")[0]
        for module, name, _ in imports()
        if name[0] in ("numba", "llvmlite") or name[:2] == ["dtcode", "compiled"]
    }
    assert users == {"compiled"}


def test_the_method_needs_only_numpy_and_scipy():
    libraries = {
        name[0]
        for module, name, at_top in imports()
        if at_top and module.startswith(("estimation", "inference"))
    }
    assert libraries - sys.stdlib_module_names == {"dtcode", "numpy", "scipy"}


@pytest.mark.parametrize("script", ["against", "timing"])
def test_the_race_against_a_release_imports_nothing_that_a_release_may_lack(script):
    text = (ROOT / "benchmarks" / f"{script}.py").read_text(encoding="utf-8")
    modules = set(re.findall(r"^ *(?:from|import) ([\w.]+)", text, re.M))
    others = {name for name in modules if name.split(".")[0] not in sys.stdlib_module_names}
    assert others <= {"dtcode", "timing"}
