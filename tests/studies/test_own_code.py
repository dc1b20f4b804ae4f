"""A study runs the reader's code as it is now, on any workers."""

import importlib
import subprocess
import sys
import warnings

import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

import dtcode
from dtcode.studies import filters, sharing

HELPER = """
import config

SCALE = 1

def rejects(p):
    return p * SCALE <= config.LEVEL
"""
AT_THE_TOP = """
import helper

def trial(design, rng):
    return {"rejects": helper.rejects(rng.random())}
"""
INSIDE = """
def trial(design, rng):
    from helper import rejects

    return {"rejects": rejects(rng.random())}
"""
IN_A_STRING = """
import importlib

def trial(design, rng):
    p = rng.random()
    return {"rejects": p < 0.3 and importlib.import_module("helper").rejects(p)}
"""
# What a plain pickle of a module fails on, or gets wrong.
AWKWARD = """
import enum, functools, logging
from dataclasses import dataclass
from typing import NamedTuple

log, shift, DEFAULT = logging.getLogger(__name__), 0, object()

class Kind(enum.Enum):
    ONE = 1

class Pair(NamedTuple):
    a: int
    b: int

@dataclass
class Design:
    pair: Pair
    marker: object = DEFAULT

    @functools.cached_property
    def total(self):
        return sum(self.pair) + factorial(3) + Kind.ONE.value

@functools.cache
def factorial(k):
    return k * factorial(k - 1) if k else 1

def move(by):
    global shift
    shift = by

def moved(x):
    return x + shift

def trial(design, rng):
    import helper

    helper.shift = rng.random()
    found = {"assigned": globals()["moved"](design.total)}
    move(rng.random())
    return found | {"moved": helper.shift, "same": design.marker is DEFAULT}

designs = {"a": Design(Pair(1, 2))}
"""


def study(trial, designs=None, **options):
    return dtcode.run_study(trial, designs or {"a": None}, n_trials=200, **options)


@pytest.fixture(params=["processes", "dask"])
def workers(request):
    if request.param == "dask":
        return {"scheduler": request.getfixturevalue("client")}
    return {"workers": 2}


@pytest.mark.parametrize("source", [AT_THE_TOP, INSIDE, IN_A_STRING])
def test_each_change_reaches_the_workers(reader, workers, source):
    reader.write("config.py", "LEVEL = 0.05")
    reader.write("helper.py", HELPER)
    trial, rates = reader.run(source)["trial"], []

    def compare():
        shared = study(trial, **workers)
        assert_frame_equal(shared, study(trial, workers=1), check_exact=True)
        rates.append(shared.rejects.mean())

    compare()
    reader.write("helper.py", HELPER.replace("SCALE = 1", "SCALE = 0.5"))
    compare()  # the file has changed, and the module has not
    importlib.reload(sys.modules["helper"])
    compare()
    sys.modules["config"].LEVEL = 0.1
    compare()
    assert 0 < rates[0] == rates[1] < rates[2] < rates[3]


def test_a_module_arrives_whole(reader, workers):
    reader.write("helper.py", AWKWARD)
    helper = importlib.import_module("helper")
    shared = study(helper.trial, helper.designs, **workers)
    assert_frame_equal(shared, study(helper.trial, helper.designs, workers=1))
    assert shared.same.all() and shared.assigned.between(10, 11, "neither").all()


def test_a_worker_compiles_the_readers_function_again(reader):
    pytest.importorskip("numba")
    reader.write("helper.py", "import numba\nC = 1\n@numba.njit\ndef f(x): return x + C")
    names = reader.run("import helper\ndef trial(design, rng): return {'x': helper.f(0)}")
    assert set(study(names["trial"], workers=2).x) == {1}
    names["helper"].C = 100  # which the copy that the check has compiled here will not see
    with pytest.warns(UserWarning, match="100 on a worker, but 1 here.*compiled function"):
        assert set(study(names["trial"], workers=2).x) == {1}
    reader.write("helper.py", "import numba\nC = 7\n@numba.njit\ndef f(x): return x + C")
    importlib.reload(names["helper"])
    assert set(study(names["trial"], workers=2).x) == {7}


def test_simulate_sends_the_readers_functions_too(reader):
    reader.write("helper.py", "SLOPE = 0\ndef bias(x): return 1 + SLOPE * x")
    helper = importlib.import_module("helper")
    scenarios = [dtcode.Scenario(n=40), dtcode.Scenario(n=50)]
    options = {"n_trials": 3, "n_resamples": 20, "null_bias": helper.bias}
    dtcode.simulate(scenarios, workers=2, **options)
    helper.SLOPE = 5
    shared = dtcode.simulate(scenarios, workers=2, **options)
    assert_frame_equal(shared, dtcode.simulate(scenarios, workers=1, **options))


def test_workers_follow_a_change_of_folder_or_environment(tmp_path, monkeypatch):
    def trial(design, rng):
        import os

        return {"folder": os.path.realpath("."), "setting": os.environ.get("SETTING")}

    study(trial, workers=2)
    monkeypatch.chdir(tmp_path)
    assert set(study(trial, workers=2).folder) == {str(tmp_path.resolve())}
    monkeypatch.setenv("SETTING", "new")
    assert set(study(trial, workers=2).setting) == {"new"}


def test_code_that_cannot_travel_runs_here(reader, client):
    reader.write("config.py", "import threading\nLEVEL, lock = 0.05, threading.Lock()")
    reader.write("helper.py", HELPER)
    trial = reader.run(AT_THE_TOP)["trial"]
    with pytest.warns(
        UserWarning, match="^config.lock cannot.*this process alone. The usual"
    ):
        assert_frame_equal(study(trial, workers=2), study(trial, workers=1))
    with pytest.warns(UserWarning, match="^config.lock cannot.*the cluster is idle"):
        assert_frame_equal(study(trial, scheduler=client), study(trial, workers=1))
    # A module that the trial never touches is no obstacle.
    assert len(study(lambda _, rng: {"z": rng.random()}, scheduler=client)) == 200


def test_workers_that_are_threads_leave_the_modules_alone(reader):
    reader.write("config.py", "LEVEL = 0.05")
    reader.write("helper.py", HELPER)
    names = reader.run(AT_THE_TOP)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with Client(processes=False, **local) as threads:
        shared = study(names["trial"], scheduler=threads)
    assert_frame_equal(shared, study(names["trial"], workers=1))
    assert sys.modules["helper"] is names["helper"]


@pytest.mark.skipif(sys.platform == "win32", reason="an account may not make links")
def test_the_standard_library_is_known_through_a_link(tmp_path):
    (tmp_path / "link").symlink_to(sys.base_prefix)
    (tmp_path / "helper.py").touch()
    code = (
        f"import sys; sys.base_prefix = {str(tmp_path / 'link')!r}\n"
        "import helper, statistics, sysconfig\n"
        "from dtcode.studies import modules\n"
        "assert sysconfig.get_path('stdlib').startswith(sys.base_prefix)\n"
        "print(*modules.own_modules())"
    )
    found = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert found.split() == ["helper"]


def test_by_default_a_shared_generator_gives_each_trial_its_own_sample(reader):
    reader.write("helper.py", "import numpy\nRNG = numpy.random.default_rng(1)\nseen = []")
    names = reader.run(
        "import helper\ndef trial(design, rng):\n"
        "    helper.seen.append(helper.RNG.random())\n"
        "    return {'low': helper.seen[-1] < 0.05}"
    )
    dtcode.run_study(names["trial"], {"a": None}, n_trials=40)
    seen = names["helper"].seen
    assert len(seen) == len(set(seen)) == 40


def test_by_default_a_generator_that_numba_seeds_repeats(reader):
    pytest.importorskip("numba")
    names = reader.run(
        "import numba, numpy as np\n"
        "seed = numba.njit(lambda: np.random.seed(1))\n"
        "draw = numba.njit(lambda: np.random.random())\n"
        "def trial(design, rng): return {'z': draw()}"
    )
    tables = []
    for _ in range(2):
        names["seed"]()
        tables.append(study(names["trial"]))
    assert_frame_equal(*tables, check_exact=True)


class Subclass(dtcode.Scenario):
    pass


@pytest.mark.parametrize(
    ("kind", "options", "expected"),
    [
        (dtcode.Scenario, {}, [-1]),
        (dtcode.Scenario, {"null_bias": "true"}, [-1]),
        (dtcode.Scenario, {"null_bias": lambda x: 1 + x}, []),
        (dtcode.Scenario, {"distance": lambda curve, *_: curve.max()}, []),
        (Subclass, {}, []),
        (Subclass, {"workers": 2}, [2]),
    ],
)
def test_simulate_uses_every_core_for_its_own_code(monkeypatch, kind, options, expected):
    asked, completed = [], sharing.completed

    def spy(jobs, parcel, workers, scheduler):
        asked.append(workers)
        return completed(jobs, parcel, workers, scheduler)

    monkeypatch.setattr(sharing, "completed", spy)
    dtcode.simulate([kind(n=40), kind(n=50)], n_trials=2, n_resamples=20, **options)
    assert asked[:1] == expected


RARE_WARNING = """
import warnings

class Unsettled(RuntimeWarning):
    pass

def trial(design, rng):
    try:
        if rng.random() < 0.05:
            warnings.warn("no convergence", Unsettled)
    except Unsettled:
        return {"failed": True}
    return {"failed": False}
"""


def test_warnings_filters_reach_the_workers(reader, workers, monkeypatch):
    monkeypatch.setattr(sharing, "checked", lambda finished, *_: finished)
    reader.write("helper.py", RARE_WARNING)
    reader.write(
        "unsent.py", "import threading\nlock = threading.Lock()\nclass W(Warning): 0"
    )
    helper, unsent = map(importlib.import_module, ["helper", "unsent"])
    for which, fails in [
        ({}, True),
        ({"category": helper.Unsettled}, True),
        ({"category": unsent.W}, False),
        ({"category": RuntimeWarning, "message": "no conv", "module": "helper"}, True),
        ({"message": "another"}, False),
    ]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", UserWarning)  # as when workers are given up
            warnings.filterwarnings("error", **which)
            shared = study(helper.trial, **workers)
            assert_frame_equal(shared, study(helper.trial))
        assert shared.failed.any() == fails, which


def test_filters_stay_until_the_last_thread_is_done():
    before, strict = list(warnings.filters), [("error", "", "builtins.Warning", "", 0)]
    first, second = filters.applying(strict), filters.applying(strict)
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        with pytest.raises(FutureWarning):
            warnings.warn("still an error", FutureWarning, stacklevel=1)
    assert warnings.filters == before
