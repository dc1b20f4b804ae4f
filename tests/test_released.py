"""What the last release's manual shows keeps working, unless the changelog gives a step."""

import dataclasses
import functools
import importlib
import inspect
import json
import re

import oracles
import pytest

import dtcode
from dtcode.runner import pages, parameters

RELEASED = json.loads((oracles.DATA / "released.json").read_text())


def find(name):
    return functools.reduce(getattr, name.split("."), dtcode)


def arguments(function):
    """Spell a signature as a list: "a", "b=1", "*c=2" if keyword-only, and "**"."""
    spelt = []
    for p in inspect.signature(function).parameters.values():
        star = "*" if p.kind == p.KEYWORD_ONLY else ""
        default = "" if p.default is p.empty else f"={p.default!r}"
        spelt.append("**" if p.kind == p.VAR_KEYWORD else f"{star}{p.name}{default}")
    return spelt


def members(owner):
    names = {*dir(owner), *getattr(owner, "__annotations__", ())}
    if dataclasses.is_dataclass(owner):
        names |= {field.name for field in dataclasses.fields(owner)}
    return names


@pytest.mark.parametrize(("owner", "names"), RELEASED["names"].items())
def test_names(owner, names):
    assert set(names) <= members(find(owner) if owner else dtcode)


@pytest.mark.parametrize(("module", "names"), RELEASED["imports"].items())
def test_what_the_released_pages_import(module, names):
    assert all(hasattr(importlib.import_module(module), name) for name in names)


def test_arguments():
    for name, released in RELEASED["arguments"].items():
        now = arguments(find(name))
        by_position = [a for a in released if not a.startswith("*")]
        assert now[: len(by_position)] == by_position, name
        assert set(released) <= set(now), name
        assert all("=" in a or a == "**" for a in set(now) - set(released)), name


def test_errors_keep_their_base_classes():
    for name, base in RELEASED["bases"].items():
        assert base in [c.__name__ for c in find(name).__mro__], name


@pytest.mark.parametrize(("command", "words"), RELEASED["flags"].items())
def test_flags_and_their_choices(cli, capfd, command, words):
    with pytest.raises(SystemExit):
        cli(*command.split(), "--help")
    assert set(words) <= set(re.findall(r"[\w-]+", capfd.readouterr().out))


def test_json_keys(cli):
    file = oracles.DATA / "reference" / "whole_years.csv"
    found = json.loads(cli("test", file, "--json", "--n-resamples", 99)[1])
    assert set(RELEASED["json"]) <= set(found)
    assert set(RELEASED["json_independence"]) <= set(found["quasi_independence"])


def paths(found, prefix=""):
    """Spell every key of nested objects, as in "groups.estimates.ordinary"."""
    if isinstance(found, list):
        return set().union(*(paths(item, prefix) for item in found))
    if not isinstance(found, dict):
        return set()
    inner = (paths(value, f"{prefix}{key}.") for key, value in found.items())
    return {f"{prefix}{key}" for key in found}.union(*inner)


def test_nested_json_keys(cli):
    options = "--origin birth --event diagnosis --start 2010-01-01 --end 2014-12-31 --json"
    options += " --by region --loglinear 1 --n-resamples 99 --seed 0"
    found = json.loads(cli("test", dtcode.example_file(), *options.split())[1])
    assert set(RELEASED["json_nested"]) <= paths(found)


@pytest.mark.parametrize(("page", "kinds"), RELEASED["pages"].items())
def test_page_parameters(page, kinds):
    now = parameters.defaults(pages.read(pages.find(page)))
    assert {name: type(now[name]).__name__ for name in kinds} == kinds


@pytest.mark.usefixtures("each_backend")
@pytest.mark.filterwarnings("ignore::dtcode.DiscardedResamplesWarning")
@pytest.mark.parametrize(("case", "expected"), RELEASED["seeded"].items())
def test_seeded_results(case, expected):
    name, process, distance, method = case.split()
    options = {"process": process, "distance": distance, "method": method}
    r = dtcode.ignorability_test(oracles.reference(name), n_resamples=700, rng=1, **options)
    assert [r.statistic, r.pvalue, r.n_discarded] == pytest.approx(expected, abs=1e-9)
