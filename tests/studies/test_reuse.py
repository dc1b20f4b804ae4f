"""What a checkpoint notices of the reader's edits, and what it says."""

import contextlib
import functools
import importlib
import itertools
import shutil
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import oracles
import pytest
from pandas.testing import assert_frame_equal

import dtcode
from dtcode.studies import checkpoints, identity, modules, old_keys

# Too rare for the first trials to show.
HELPER = "LEVEL = 0.02\ndef hit(z): return z < LEVEL"
USES = {
    "at the top": "import helper\ndef hit(z): return helper.hit(z)",
    "inside": "def hit(z):\n    import helper\n    return helper.hit(z)",
    "no __init__": "from tools import helper\ndef hit(z): return helper.hit(z)",
    "by its folder": "import tools.helper\ndef hit(z): return tools.helper.hit(z)",
    "seldom": "def hit(z): return z < 0.1 and __import__('helper').hit(z)",
}
TRIAL = "\ndef trial(design, rng): return {'hit': hit(rng.random())}"


@pytest.fixture
def study(tmp_path, capsys):
    """Run with a checkpoint, check the table against a fresh one, and return the line."""

    def run(trial, design=None, fresh=True, **options):
        options = {"n_trials": 200, "workers": 1} | options
        folder = tmp_path / "trials"
        table = dtcode.run_study(trial, {"a": design}, checkpoint=folder, **options)
        if fresh:
            assert_frame_equal(table, dtcode.run_study(trial, {"a": design}, **options))
        return capsys.readouterr().err.partition(": ")[2]

    return run


def write_helper(reader, source):
    reader.write("helper.py", source)
    reader.write("tools/helper.py", source)


@pytest.mark.parametrize("use", USES)
def test_an_edit_to_a_helper_is_noticed(reader, study, use):
    said = []
    for level in "0.02", "0.02", "0.08", "0.02":
        write_helper(reader, HELPER.replace("0.02", level))
        reader.restart()
        said.append(study(reader.run(USES[use] + TRIAL)["trial"]))
    assert said[:2] == ["", "Reused 200 of 200 trials.\n"]
    assert "Passed over" in said[2] and "an earlier source of" in said[2]
    assert said[3].startswith("Reused 200 of 200 trials. Passed over")


def test_a_module_that_only_workers_imported_is_watched(reader, study):
    for level in "0.02", "0.08":
        write_helper(reader, HELPER.replace("0.02", level))
        reader.restart()
        said = study(reader.run(USES["seldom"] + TRIAL)["trial"], workers=2)
    assert "an earlier source of helper" in said


@pytest.mark.parametrize("use", ["at the top", "inside", "by its folder"])
def test_the_code_in_memory_counts_as_well_as_the_file(reader, study, use):
    write_helper(reader, HELPER)
    trial = reader.run(USES[use] + TRIAL)["trial"]
    study(trial)
    helper = sys.modules.get("helper") or sys.modules["tools.helper"]
    write_helper(reader, HELPER.replace("0.02", "0.08"))
    study(trial)  # not yet reloaded
    importlib.reload(helper)
    assert "Reused" not in study(trial)
    helper.LEVEL = 0.05
    assert "Reused" not in study(trial)


def test_loading_another_module_costs_no_trial(reader, study):
    write_helper(reader, HELPER)
    reader.write("drawing.py", "")
    trial = reader.run(USES["inside"] + TRIAL)["trial"]
    study(trial, n_trials=50)
    importlib.import_module("drawing")
    assert study(trial) == "Reused 50 of 200 trials.\n"
    assert study(trial) == "Reused 200 of 200 trials.\n"


def test_an_edit_while_the_study_runs_is_noticed_next_time(reader, study, monkeypatch):
    write_helper(reader, HELPER)
    source, save = "import helper\n" + USES["seldom"] + TRIAL, checkpoints.Checkpoint.save

    def edit_and_save(self, rows):
        write_helper(reader, HELPER.replace("0.02", "0.08"))
        save(self, rows)

    monkeypatch.setattr(checkpoints.Checkpoint, "save", edit_and_save)
    study(reader.run(source)["trial"])
    reader.restart()
    assert "Reused" not in study(reader.run(source)["trial"])


class Capped(dtcode.Scenario):
    cap = 1.0

    def sample(self, rng=None):
        drawn = super().sample(rng)
        return drawn.within(0, self.cap) if self.n != 60 else drawn


def test_an_attribute_that_is_no_field_is_noticed(study, tmp_path, capsys):
    def trial(design, rng):
        return {"hit": rng.random() > design.cap}

    design = Capped(n=50)
    options = {"n_trials": 3, "n_resamples": 20, "workers": 1}
    for design.cap in 0.99, 0.95:
        said = study(trial, design)
        stored = dtcode.simulate(design, checkpoint=tmp_path, **options)
        assert_frame_equal(stored, dtcode.simulate(design, **options))
    assert said.startswith("Passed over 200 trials stored with a changed design")
    assert "Passed over 3 trials" in capsys.readouterr().err


def draw(design, rng):
    return {"z": rng.random()}


def test_each_cause_is_named(study, monkeypatch):
    study(draw)
    assert study(draw, seed=1) == "Passed over 200 trials stored with another seed.\n"
    monkeypatch.setattr(checkpoints, "REVISION", checkpoints.REVISION + 1)
    assert study(draw) == (
        "Passed over 400 trials stored with a version of dtcode with other results, or "
        "another seed.\n"
    )


def test_a_timing_does_not_keep_a_study_from_resuming(study, monkeypatch):
    monkeypatch.setattr(np, "clock", itertools.count().__next__, raising=False)

    def trial(design, rng):
        return {"z": rng.random(), "seconds": np.clock() / 7}

    for _ in range(2):
        with pytest.warns(UserWarning, match="other values for 'seconds' when"):
            said = study(trial, fresh=False)
    assert said == "Reused 200 of 200 trials.\n"


@pytest.mark.filterwarnings("ignore:A trial gave other values")
@pytest.mark.parametrize(
    ("start", "draw"),
    [
        ("R = np.random.default_rng(1)", "R.random()"),
        ("R = np.random.RandomState(1)", "R.rand()"),
        ("R = np.random.default_rng(1)", "R.spawn(1)[0].random()"),
        ("R = random.Random(1)", "R.random()"),
        ("np.random.seed(1)", "np.random.rand()"),
    ],
)
def test_a_shared_generator_repeats_no_sample_when_a_study_grows(
    reader, tmp_path, capsys, start, draw
):
    source = f"import random, numpy as np\n{start}\ndef trial(*_): return {{'z': {draw}}}"
    for n_trials in 20, 40, 60:
        trial = reader.run(source)["trial"]
        table = dtcode.run_study(trial, {"a": 1}, n_trials=n_trials, checkpoint=tmp_path)
    assert "Reused 40 of 60" in capsys.readouterr().err
    assert table.z.is_unique


def test_a_seed_that_is_kept_for_every_trial_is_left_alone(reader, study):
    source = """
import functools, numpy as np
@functools.cache
def seed(): return np.random.SeedSequence(1)
def hit(z): return z < np.random.default_rng(seed()).random()"""
    for n_trials in 20, 200:
        said = study(reader.run(source + TRIAL)["trial"], n_trials=n_trials)
    assert said == "Reused 20 of 200 trials.\n"
    assert study(reader.run(source + TRIAL)["trial"]) == "Reused 200 of 200 trials.\n"


def test_the_empty_string_is_no_checkpoint(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dtcode.simulate(dtcode.Scenario(), n_trials=1, checkpoint="", scheduler="")
    dtcode.run_study(draw, {"a": None}, n_trials=1, checkpoint="", scheduler="")
    assert not list(tmp_path.iterdir())


on_3_11 = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="a key holds 3.11's bytecode"
)


@on_3_11
def test_a_checkpoint_of_0_3_0_is_reused_whole_and_then_watched(reader, tmp_path, capsys):
    old = shutil.copytree(oracles.DATA / "study_0.3.0", tmp_path / "old")
    before = {path: path.read_bytes() for path in old.glob("trials/*/*")}
    sys.path.insert(0, str(old))  # the fixture restores the path
    helper = importlib.import_module("old_helper")

    def run():
        options = {"n_trials": 3, "workers": 1}
        table = dtcode.run_study(
            helper.trial, helper.designs, checkpoint=old / "trials", **options
        )
        assert_frame_equal(table, dtcode.run_study(helper.trial, helper.designs, **options))
        return capsys.readouterr().err.partition(": ")[2]

    try:
        assert run().startswith("Reused 6 of 6 trials. Some are from dtcode 0.3.0")
        assert run() == "Reused 6 of 6 trials.\n"
        with (old / "old_helper.py").open("a") as file:
            file.write("# an edit that only the file shows\n")
        assert run().startswith("Passed over 6 trials")
    finally:
        del sys.modules["old_helper"]
    assert all(path.read_bytes() == contents for path, contents in before.items())


@on_3_11
def test_a_checkpoint_of_0_4_0_is_compared_once(reader, capsys, monkeypatch):
    old = shutil.copytree(oracles.DATA / "study_0.4.0", reader.folder, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in old.glob("trials/*/*")}
    helper = importlib.import_module("later_helper")
    small = {"n_trials": 2, "workers": 1}
    studies = [
        functools.partial(dtcode.run_study, helper.trial, helper.designs, **small),
        functools.partial(
            dtcode.simulate,
            dtcode.Scenario(n=30),
            n_resamples=20,
            distance=helper.kuiper,
            **small,
        ),
    ]

    def run(study):
        assert_frame_equal(study(checkpoint=old / "trials"), study())
        return capsys.readouterr().err.partition(": ")[2]

    helper.LEVEL = 0.5000001  # too little to show in a result
    assert run(studies[0]).startswith("Passed over 4 trials stored with a changed design")
    helper.LEVEL = 0.5
    for _ in range(2):
        assert run(studies[0]).startswith("Reused 4 of 4 trials. Passed over 4 trials")
        assert run(studies[1]) == "Reused 2 of 2 trials.\n"
        monkeypatch.setattr(old_keys, "state", None)
    assert all(path.read_bytes() == contents for path, contents in before.items())


@pytest.fixture
def of_0_5_0(reader, capsys, monkeypatch):
    """Reopen one of that release's studies in a new Python, and return the line."""
    old = shutil.copytree(oracles.DATA / "study_0.5.0", reader.folder, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in old.glob("trials/*/*")}
    monkeypatch.chdir(old)

    def run(call):
        reader.restart()
        helper = importlib.import_module("third_helper")
        study = eval(f"lambda **how: dtcode.{call}", dict(vars(helper)))
        how = {"n_trials": 3, "workers": 1}
        assert_frame_equal(study(checkpoint="trials", **how), study(**how))
        return capsys.readouterr().err.partition(": ")[2]

    yield run
    assert all(path.read_bytes() == contents for path, contents in before.items())


@on_3_11
@pytest.mark.parametrize(
    ("call", "n"),
    [
        ("run_study(trial, designs, **how)", 6),
        ("run_study(counting_trial, dict(a=None, b=None), **how)", 6),
        ("simulate(dtcode.Scenario(n=30), n_resamples=20, distance=kuiper, **how)", 3),
        ("simulate(dtcode.Scenario(n=40), n_resamples=20, **how)", 3),
    ],
)
def test_a_checkpoint_of_0_5_0_is_reused_whole(of_0_5_0, call, n):
    for _ in range(2):
        assert of_0_5_0(call) == f"Reused {n} of {n} trials.\n"


@on_3_11
def test_a_checkpoint_of_0_5_0_then_notices_its_data_file(of_0_5_0):
    call = "run_study(trial, designs, **how)"
    assert of_0_5_0(call) == "Reused 6 of 6 trials.\n"
    Path("level.txt").write_text("0.5000001")
    assert of_0_5_0(call) == (
        "Passed over 6 trials stored with other data in a file (level.txt).\n"
    )


MANY_DESIGNS = """
import sys
TABLE = {{f"design {{k}}": [k] for k in range({n})}}
memo = {{}}
def trial(name, rng):
    sys.runs.append(name)
    return {{"z": TABLE[name][0] + rng.random() + {term}}}
"""


@pytest.fixture
def reopen(reader, tmp_path, capsys, monkeypatch):
    """Finish a study, and open it again. Return the trials run, and the calls made."""
    monkeypatch.setattr(sys, "runs", [], raising=False)

    def run(n_designs, term="0"):
        calls = itertools.count()
        for is_counted in False, True:
            names = reader.run(MANY_DESIGNS.format(n=n_designs, term=term))
            designs = {name: name for name in names["TABLE"]}
            how = {"n_trials": 3, "checkpoint": tmp_path / str(n_designs)}
            sys.runs.clear()
            try:
                if is_counted:
                    sys.setprofile(lambda *_: next(calls))
                dtcode.run_study(names["trial"], designs, **how)
            finally:
                sys.setprofile(None)
        assert f"Reused {3 * n_designs} of {3 * n_designs}" in capsys.readouterr().err
        return len(sys.runs), next(calls)

    return run


@pytest.mark.parametrize("term", ["0", "memo.setdefault(name, 1)"])
def test_reopening_runs_two_trials_of_each_design(reopen, term):
    assert reopen(5, term)[0] == 10


def test_reopening_is_linear_in_the_designs(reopen, monkeypatch):
    for module in modules, identity:  # a cost for each design, which would hide the rest
        monkeypatch.setattr(module, "own_modules", dict)
    assert reopen(200)[1] < 10.5 * reopen(20)[1]


def test_each_module_of_a_package_is_visited_once(reader, study, monkeypatch):
    for k in range(300):
        imports = "".join(f"import part{j}\n" for j in range(max(k - 3, 0), k))
        reader.write(f"part{k}.py", f"{imports}LEVEL = 0.02\ndef hit(z): return z < LEVEL")
        importlib.import_module(f"part{k}")
    spy = mock.Mock(side_effect=identity.names)
    monkeypatch.setattr(identity, "names", spy)

    def n_readings(n_modules):
        spy.reset_mock()
        source = f"import part{n_modules - 1} as top\ndef hit(z): return top.hit(z)"
        said = study(reader.run(source + TRIAL)["trial"], n_trials=2, seed=n_modules)
        return spy.call_count, said

    assert n_readings(10)[0] * 30 >= n_readings(300)[0] >= 300
    sys.modules["part0"].LEVEL = 0.5
    assert "part0.LEVEL" in n_readings(300)[1]


@pytest.mark.parametrize(
    ("step", "named"),
    [
        ("helper.STARTED = 2", "helper.STARTED"),
        ("helper.memo[1] = 2", "helper.memo"),
        ("helper.settings['level'] = 2", "helper.settings"),
        ("helper._frozen['level'] = 2", "helper.FROZEN, helper._frozen"),
        ("helper.hit = lambda z: z < 0.02", "helper.hit"),
        ("scale = 1.0", "scale"),
    ],
)
def test_the_variable_that_changed_is_named(reader, study, step, named):
    settings = """
import types
class Settings(dict):
    __getattr__ = dict.get
STARTED, memo, settings, _frozen = 1, {}, Settings(level=1), {}
FROZEN = types.MappingProxyType(_frozen)
"""
    write_helper(reader, HELPER + settings)
    names = reader.run(
        "import helper\nscale = 1\ndef hit(z): return helper.hit(z * scale)" + TRIAL
    )
    study(names["trial"])
    exec(step, names)
    assert study(names["trial"]).endswith(f"trial or variable ({named}).\n")


def test_what_cannot_be_read_is_named_when_trials_are_reused(reader, study):
    more = """
import sqlite3
with open(__file__) as file:
    pass
connection = sqlite3.connect(":memory:")
"""
    write_helper(reader, HELPER + more)
    names = reader.run(USES["at the top"] + TRIAL)
    with contextlib.closing(names["helper"].connection):
        assert study(names["trial"]) == ""
        assert study(names["trial"]) == (
            "Reused 200 of 200 trials. A change within helper.connection would not be "
            "noticed.\n"
        )


def test_what_a_closure_holds_is_noticed(study):
    def below(level):
        return lambda design, rng: {"hit": rng.random() < level}

    study(below(0.02))
    assert "a changed design, trial or variable" in study(below(0.08))


def test_a_keywords_default_is_noticed(reader, study):
    for level in 0.02, 0.08:
        source = f"def hit(z, *, level={level}): return z < level"
        said = study(reader.run(source + TRIAL)["trial"])
    assert said.endswith("trial or variable (hit).\n")


def test_an_option_that_changes_no_first_trial_is_noticed(tmp_path, capsys):
    def bias(x):  # no value of the first trials is this large
        return 1 + height * (x > 0.9999)

    for height in 0, 5:  # noqa: B007
        how = {"n_trials": 2, "n_resamples": 20, "workers": 1, "checkpoint": tmp_path}
        dtcode.simulate(dtcode.Scenario(n=30), null_bias=bias, **how)
    assert capsys.readouterr().err.endswith(
        ": Passed over 2 trials stored with other options of the test.\n"
    )


def test_an_attribute_of_a_function_is_noticed(study):
    def trial(design, rng):
        return {"hit": rng.random() < trial.level}

    for trial.level in 0.02, 0.08:
        said = study(trial)
    assert "a changed design, trial or variable" in said


@pytest.mark.parametrize(
    "source",
    [
        "hit = functools.update_wrapper(functools.partial(below, level=LEVEL), below)",
        "@functools.wraps(operator.lt)\ndef hit(z): return z < LEVEL",
        "@functools.wraps(functools.total_ordering)\ndef hit(z): return z < LEVEL",
        """
class AtLevel:
    def __init__(self, f, level):
        functools.update_wrapper(self, f)
        self.level = level
    def __call__(self, z): return self.__wrapped__(z, self.level)
hit = AtLevel(below, LEVEL)""",
    ],
)
def test_a_wrapper_that_takes_anothers_name_hides_no_setting(reader, study, source):
    said = []
    for level in 0.02, 0.02, 0.08:
        start = f"import functools, operator\nLEVEL = {level}\n"
        start += "def below(z, level): return z < level\n"
        said.append(study(reader.run(start + source + TRIAL)["trial"]))
    assert said[1] == "Reused 200 of 200 trials.\n" and said[2].startswith("Passed over")


def test_a_public_name_that_has_moved_keeps_the_fingerprints_of_0_5_0():
    reader = dtcode.read_sample
    found = identity.Variables({"read_sample": reader}).fingerprints
    assert found == {"read_sample": "51a46a0852d1d4e4"}
    assert old_keys.code(reader) == "7b1db3fba1cb6058e9520e714d95fd77"
