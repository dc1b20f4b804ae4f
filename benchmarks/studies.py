"""Measure what the check on workers costs, and how a checkpoint's opening grows."""

import functools
import importlib
import itertools
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from timing import seconds

import dtcode
from dtcode.studies import checking, sharing

Rows = Iterator[tuple[str, str]]


def _with_and_without_the_check(work: Callable[[], Any], n_rounds: int) -> str:
    """Time both in turns. The machine's noise exceeds the check, so time that alone too."""
    times: dict[bool, list[float]] = {True: [], False: []}
    repeats, repeat = [], checking._Check.repeat

    def timed(*arguments: Any, **options: Any) -> None:
        repeats.append(seconds(lambda: repeat(*arguments, **options), repeats=1))

    with mock.patch.object(checking._Check, "repeat", timed):
        for is_checked in [False, True, True, False] * n_rounds:
            check = checking.checked if is_checked else lambda results, *_: results
            with mock.patch.object(sharing, "checked", check):
                times[is_checked].append(seconds(work, repeats=1))
    checked, plain = np.median(times[True]), np.median(times[False])
    return (
        f"{checked / plain:.3f} x ({checked:.1f} s against {plain:.1f} s). The check's "
        f"{len(repeats) / len(times[True]):.0f} trials take "
        f"{100 * sum(repeats) / sum(times[True]):.1f} % of a run."
    )


def check() -> Rows:
    """Time a reader's study of about a minute, and Table 1, on two workers."""

    def trial(design: dtcode.Scenario, rng: np.random.Generator) -> dict[str, float]:
        result = dtcode.ignorability_test(
            design.sample(rng), n_resamples=5000, rng=rng, workers=1
        )
        return {"p": result.pvalue}

    cells = itertools.product([1, 2], [100, 200], [1, 0.5], [1, 2, 6])
    grid = [dtcode.Scenario(*cell) for cell in cells]
    designs = {str(scenario): scenario for scenario in grid}
    how = {"workers": 2, "progress": False}
    dtcode.run_study(trial, designs, n_trials=2, **how)  # which starts the workers
    ten = seconds(dtcode.run_study, trial, designs, n_trials=10, workers=1, repeats=1)
    n_trials = round(10 * 2 * 60 / ten)
    yield (
        f"A study of 24 designs and {n_trials} trials each, checked against unchecked",
        _with_and_without_the_check(
            lambda: dtcode.run_study(trial, designs, n_trials=n_trials, **how), n_rounds=1
        ),
    )
    yield (
        "A tenth of Table 1, likewise",
        _with_and_without_the_check(
            lambda: dtcode.simulate(grid, n_trials=100, **how), n_rounds=8
        ),
    )


def _opening(folder: Path, n_modules: int) -> float:
    """Time a finished study whose trial uses a package, which only opens its checkpoint."""
    package = folder / f"package{n_modules}"
    package.mkdir()
    (package / "__init__.py").touch()
    for k in range(n_modules):
        lines = [f"from . import part{j}" for j in range(max(k - 3, 0), k)]
        lines += [f"def step{j}(x): return x + {j}" for j in range(20)]
        (package / f"part{k}.py").write_text("\n".join(lines))
    importlib.invalidate_caches()
    top = importlib.import_module(f"{package.name}.part{n_modules - 1}")

    def study() -> None:
        dtcode.run_study(
            lambda _, rng: {"y": top.step1(rng.random())},
            {"a": None},
            n_trials=10,
            workers=1,
            checkpoint=package / "trials",
        )

    study()
    with mock.patch("sys.stderr"):
        return seconds(study, repeats=9)


def _reopening(folder: Path, n_designs: int, has_a_table: bool) -> Callable[[], Any]:
    """Finish a study of quick trials, and return the call that opens it again."""
    table = {f"design {k}": [k, 0.5] for k in range(n_designs)}

    def plain(design: list[float], rng: np.random.Generator) -> dict[str, float]:
        return {"y": rng.normal(*design)}

    def looking_up(name: str, rng: np.random.Generator) -> dict[str, float]:
        return {"y": rng.normal(*table[name])}

    given = (looking_up, {name: name for name in table}) if has_a_table else (plain, table)
    study = functools.partial(dtcode.run_study, *given, n_trials=2, checkpoint=folder)
    study()
    return study


def designs() -> Rows:
    """Time the reopening of a finished study of 2,000 designs, and of 200, in turns."""
    for has_a_table in False, True:
        with tempfile.TemporaryDirectory() as folder, mock.patch("sys.stderr"):
            both = [_reopening(Path(folder, str(n)), n, has_a_table) for n in (200, 2000)]
            rounds = [[seconds(study, repeats=1) for study in both] for _ in range(5)]
        few, many = np.median(rounds, axis=0)
        kind = ", if the trial holds a table of them all" if has_a_table else ""
        yield (
            f"Reopening 2,000 designs, against 200{kind}",
            f"{many / few:.1f} x ({many:.2f} s against {few:.2f} s)",
        )


def checkpoint() -> Rows:
    """Time the opening for packages in which each module imports the three before it."""
    with tempfile.TemporaryDirectory() as folder:
        sys.path.insert(0, folder)
        ten, forty = (_opening(Path(folder), k) for k in (10, 40))
    yield (
        "Opening a checkpoint for 40 modules, against 10",
        f"{forty / ten:.1f} x ({1e3 * forty:.0f} ms against {1e3 * ten:.0f} ms)",
    )
