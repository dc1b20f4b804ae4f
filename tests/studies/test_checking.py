"""Workers give the table of ``workers=1``, or else the study runs here and says why."""

import contextlib
import itertools
import json
import math
import os
import re
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import styles
from pandas.testing import assert_frame_equal

import dtcode
from dtcode.studies import checking

HOME = os.getpid()
TRIAL = """
import os
from pathlib import Path
import lab

measure = None
def trial(design, rng):
    Path(design, str(os.getpid())).touch()
    return {"y": (measure or lab.measure)(rng)}
"""
STYLES = {name: (None, style) for name, style in styles.ON_WORKERS.items()}
STYLES |= styles.HERE_ALONE


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    """Let the number of trials alone end the check, and not the clock."""
    monkeypatch.setattr(checking, "MOST_SECONDS", math.inf)


def study(trial, designs="a", **options):
    """Return the table, and the warnings."""
    options = {"n_trials": 40, "workers": 2} | options
    if isinstance(designs, str):
        designs = {name: name for name in designs}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        table = dtcode.run_study(trial, designs, **options)
    return table, [str(w.message) for w in said if w.category is UserWarning]


def try_style(reader, name, **how):
    expected, style = STYLES[name]
    reader.restart()
    for part in f"lab.py{style}".split("#: "):
        reader.write(*part.split("\n", 1))
    ran = reader.folder.parent / name
    ran.mkdir()
    names, designs = reader.run(TRIAL), {"a": str(ran)}
    with contextlib.ExitStack() as stack:
        names.update(mock=mock, meanwhile=stack.enter_context)
        names["study"] = lambda: study(names["trial"], designs, **how)
        exec("\n".join(re.findall("^#> (.*)", style, re.M)), names)
        table, said = names["study"]()
        alone, _ = study(names["trial"], designs, workers=1)
    assert_frame_equal(table, alone, check_exact=True, obj=name)
    if expected:
        assert len(said) == 1 and re.search(expected, said[0]), (name, said)
        assert ("cluster is idle" in said[0]) == ("scheduler" in how)
    else:
        assert not said and len(list(ran.iterdir())) > 1, (name, said)


@pytest.mark.parametrize("name", STYLES)
def test_a_helper_module(reader, name):
    try_style(reader, name)


def test_helper_modules_on_dask(reader, client):
    for name in STYLES:
        try_style(reader, name, scheduler=client)


def stored_values(folder):
    batches = (json.loads(path.read_bytes()) for path in folder.glob("*/*.json"))
    return [row["y"] for batch in batches for row in batch["trials"]]


def test_every_design_is_checked_before_anything_is_saved(tmp_path, monkeypatch):
    def trial(design, rng, home=HOME):
        return {"y": design == "z" and os.getpid() != home}

    def stop(warning):
        raise warning

    designs = "abcdefghijklmnopqrstuvwxyz"
    monkeypatch.setattr(checking, "MOST_SECONDS", 0)  # as if each trial were slow
    with monkeypatch.context() as patch:
        patch.setattr("dtcode.studies.loop.warn", stop)
        with pytest.raises(UserWarning, match="design 'z' gave True on a worker"):
            study(trial, designs, checkpoint=tmp_path)
    assert not stored_values(tmp_path)
    table, said = study(trial, designs, checkpoint=tmp_path)
    assert len(said) == 1 and not table.y.any()
    assert stored_values(tmp_path) == [False] * 40 * 26


def test_a_late_failure_on_a_worker_replaces_all_their_results(tmp_path, monkeypatch):
    draws, _ = study(lambda _, rng: {"z": rng.random()}, workers=1, n_trials=400)
    last = draws.z.iloc[-1]

    def trial(design, rng, home=HOME):
        if rng.random() == last and os.getpid() != home:
            raise KeyError("only there")
        return {"y": os.getpid() != home}

    monkeypatch.setattr(
        checking, "_agree", lambda a, b: True
    )  # a difference that it missed
    table, (said,) = study(trial, n_trials=400, checkpoint=tmp_path)
    assert said.startswith(
        "Trial 399 of the design 'a' runs here, but not on a worker (Key"
    )
    assert not table.y.any() and stored_values(tmp_path) == [False] * 400


@pytest.mark.parametrize("mistake", ["raise Odd(1, 2)", "import nmupy"])
def test_a_mistake_is_not_blamed_on_the_workers(reader, recwarn, mistake):
    source = f"""
class Odd(Exception):  # which cannot be unpickled
    def __init__(self, a, b): super().__init__(a + b)
def trial(design, rng):
    if rng.random() < 0.05:
        {mistake}
    return {{}}
"""
    names = reader.run(source)
    with pytest.raises((names["Odd"], ModuleNotFoundError), match="design 'a'") as caught:
        dtcode.run_study(names["trial"], {"a": None}, n_trials=2000, workers=2)
    assert caught.traceback[-1].name == "trial"
    assert not recwarn


@pytest.mark.parametrize(
    "use",
    [
        "def trial(design, rng):\n    import lab\n    return {'y': lab.SCALE}",
        "import lab\nlab.SCALE = 5\n"
        "def trial(design, rng):\n"
        "    try: import lab\n    except: return {'y': 0}\n    return {'y': lab.SCALE}",
        "from lab import Years\ndef trial(design, rng): return {'y': Years(1)}",
    ],
)
def test_top_level_code_runs_once(reader, tmp_path, use):
    runs = tmp_path / "runs.txt"
    source = f"with open({str(runs)!r}, 'a') as file: file.write('x')\nSCALE = 3\n"
    if "Years" in use:  # which a pickle only names
        source += "import typing\nYears = typing.NewType('Years', int)"
    reader.write("lab.py", source)
    trial = reader.run(use)["trial"]
    table, said = study(trial)
    assert_frame_equal(table, study(trial, workers=1)[0])
    assert (runs.read_text(), bool(said)) == ("x", "Years" in use)


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ("import numpy as np\ndraw = np.random.default_rng(1).random", "lab.draw"),
        (
            "import numpy as np\nR = np.random.RandomState(1)\ndraw = lambda: R.rand()",
            "lab.R",
        ),
        (
            "import numpy as np\ndraw = lambda: np.random.rand()",
            "the generator of np.random",
        ),
        ("n = 0\ndef draw():\n    global n\n    n += 1\n    return n", "lab.n"),
    ],
)
def test_what_a_trial_carries_over_is_named(reader, source, named):
    reader.write("lab.py", source)
    names = reader.run("import lab\ndef trial(design, rng): return {'y': lab.draw()}")
    table, (said,) = study(names["trial"])
    assert f"A trial changes {named}, of which each worker has its own copy" in said
    assert table.y.is_unique  # as it would not be with a copy of the generator on each


SHARED = {
    "R = np.random.default_rng(1)\ndef draw(): return R.random()": "lab.R",
    "R = np.random.RandomState(1)\ndef draw(): return R.normal()": "lab.R",
    "R = random.Random(1)\ndef draw(): return R.random()": "lab.R",
    "def draw(r=np.random.default_rng(1)): return r.random()": "lab.draw",
    "np.random.seed(1)\ndef draw(): return np.random.rand()": "the generator of np.random",
    "def draw(): return random.random()": "the generator of the module random",
    "S = np.random.SeedSequence(1)\n"
    "def draw(): return np.random.default_rng(S.spawn(1)[0]).random()": "lab.S",
    "@functools.cache\ndef made(): return np.random.default_rng(1)\n"
    "def draw(): return made().random()": "a generator of NumPy's",
}
IMPORTS = "import functools, random, tempfile\nimport numpy as np\n"


@pytest.mark.parametrize(("source", "named"), SHARED.items())
def test_a_shared_generator_is_named_though_the_values_agree(
    reader, monkeypatch, source, named
):
    monkeypatch.setattr(checking, "MOST_SECONDS", 0)  # as if each trial were slow
    reader.write("lab.py", IMPORTS + source)
    names = reader.run("import lab\ndef trial(design, rng): return {'y': lab.draw() < 99}")
    _, (said,) = study(names["trial"])
    assert "draws from a generator other than rng" in said
    assert f"A trial changes {named}, of which" in said


@pytest.mark.parametrize(
    "source",
    [
        "def draw(rng):\n    np.random.seed(rng.integers(99))\n    return np.random.rand()",
        "def draw(rng):\n    random.seed(rng.random())\n    return random.random()",
        "memo = {}\ndef draw(rng):\n"
        "    if not memo: memo['critical'] = np.random.default_rng(1).random()\n"
        "    return rng.random() < memo['critical']",
        "last = {}\ndef draw(rng):\n    last['rng'] = rng\n    return rng.random()",
        "def draw(rng):\n    with tempfile.TemporaryDirectory(): return rng.random()",
    ],
)
def test_a_generator_that_carries_nothing_over_raises_no_alarm(reader, source):
    reader.write("lab.py", IMPORTS + source)
    names = reader.run("import lab\ndef trial(design, rng): return {'y': lab.draw(rng)}")
    table, said = study(names["trial"])
    assert not said
    assert_frame_equal(table, study(names["trial"], workers=1)[0])


def test_a_timing_and_the_last_digits_raise_no_alarm(monkeypatch):
    monkeypatch.setattr(np, "clock", itertools.count().__next__, raising=False)

    def trial(design, rng, home=HOME):
        is_home = os.getpid() == home
        seconds = np.clock() if is_home else -1
        return {"y": rng.random() * (1 + 1e-9 * is_home), "t": seconds, "nan": np.nan}

    table, said = study(trial)
    assert not said and set(table.t) == {-1}


def test_a_difference_in_the_fifth_digit_is_caught():
    def trial(design, rng, home=HOME):
        return {"y": 1.00001 if os.getpid() == home else 1.0}

    table, said = study(trial)
    assert len(said) == 1 and set(table.y) == {1.00001}


def test_the_check_is_bounded(tmp_path):
    def trial(design, rng, home=HOME, folder=str(tmp_path)):
        if os.getpid() == home:
            Path(folder, f"{design} {rng.random()}").touch()
        return {}

    study(trial, "abcd", n_trials=300)
    repeated = sorted(path.name[0] for path in tmp_path.iterdir())
    assert repeated == sorted("abcd" * 25)


def test_simulate_checks_the_readers_code_alone(monkeypatch):
    def distance(curve, values, masses, home=HOME):
        return curve.max() - curve.min() + (os.getpid() != home)

    scenarios = [dtcode.Scenario(n=40), dtcode.Scenario(n=50)]
    options = {"n_trials": 3, "n_resamples": 20, "workers": 2}
    with pytest.warns(UserWarning, match=r"'statistic', trial \d of Scenario\(model=1"):
        assert dtcode.simulate(scenarios, distance=distance, **options).statistic.max() < 1
    monkeypatch.setattr(checking, "_Check", None)
    assert len(dtcode.simulate(scenarios, null_bias="true", **options)) == 6
