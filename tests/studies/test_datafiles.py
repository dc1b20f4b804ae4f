"""A checkpoint notices the files that a trial reads."""

import contextlib
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import dtcode

START = """
import contextlib, functools, pathlib, sqlite3, tempfile
from concurrent.futures import ThreadPoolExecutor
import numpy as np, pandas as pd
def read(name): return float(pathlib.Path(name).read_text())
def query(name):
    with contextlib.closing(sqlite3.connect(name, uri=True)) as db:
        return db.execute("select * from t").fetchone()[0]
"""
# The levels are too close for the first trials to tell apart.
TRIAL = """
def trial(design, rng):
    z = rng.random()
    return {"hit": z < level(design, z)}
"""
LOW, HIGH = 0.02, 0.05
REUSED = "Reused 400 of 400 trials."


def save(name, level):
    path, table = Path(name), pd.DataFrame({"a": [level]})
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".db":
        with contextlib.closing(sqlite3.connect(name)) as db:
            table.to_sql("t", db, if_exists="replace", index=False)
    elif path.suffix == ".npy":
        np.save(name, [level])
    elif path.suffix == ".csv":
        table.to_csv(name)
    elif path.suffix == ".pkl":
        table.to_pickle(name)
    else:
        path.write_text(str(level))


def passed_over(n, name):
    return f"Passed over {n} trials stored with other data in a file ({name})."


@pytest.fixture
def study(reader, tmp_path, monkeypatch, capsys):
    """Run with a checkpoint, compare with a run without, and return the line."""
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")

    def run(source, designs="ab", **options):
        trial = source if callable(source) else define(source)
        given = trial, {name: name for name in designs}
        table = dtcode.run_study(*given, n_trials=200, checkpoint="trials", **options)
        assert_frame_equal(table, dtcode.run_study(*given, n_trials=200))
        return capsys.readouterr().err.partition(": ")[2].strip()

    def define(source):
        return reader.run(START + source + TRIAL)["trial"]

    run.define = define
    return run


@pytest.mark.parametrize(
    ("name", "reading"),
    [
        ("a.txt", "read('a.txt')"),
        ("a.txt", "np.loadtxt('a.txt')"),
        ("a.txt", "float(open(b'./a.txt', 'r+').read())"),
        ("a.txt", "ThreadPoolExecutor().submit(read, 'a.txt').result()"),
        ("in/a.csv", "pd.read_csv('in/a.csv').a[0]"),
        ("a.pkl", "pd.read_pickle('a.pkl').a[0]"),
        ("a.npy", "np.load('a.npy', mmap_mode='r')[0]"),
        ("a.db", "query('a.db')"),
        ("a b.db", "query('file:a%20b.db?mode=ro')"),
        ("settings.py", "eval(pathlib.Path('settings.py').read_text())"),
    ],
)
def test_an_edit_is_noticed_and_named(study, name, reading):
    source, said = f"def level(*_): return {reading}", []
    for level in LOW, HIGH:
        save(name, level)
        said += [study(source), study(source)]
    passed = passed_over(400, name)
    assert said == ["", REUSED, passed, f"{REUSED} {passed}"]


def test_the_file_is_named_though_the_first_trials_show_the_edit(study):
    for level in 0, 1:
        save("a.txt", level)
        said = study("def level(*_): return read('a.txt')")
    assert said == passed_over(400, "a.txt")


def test_with_workers_too(study):
    for level in LOW, HIGH:
        save("a.txt", level)
        said = study("def level(*_): return read('a.txt')", workers=2)
    assert said == passed_over(400, "a.txt")


def test_a_file_that_only_later_trials_read(study):
    source = "def level(_, z): return read('a.txt') if z < 0.06 else 0"
    for level in LOW, HIGH:
        save("a.txt", level)
        said = study(source)
    assert "other data in a file (a.txt)" in said
    assert study(source).startswith(REUSED)


def test_only_the_design_whose_file_changed_is_passed_over(study):
    source = "def level(design, _): return read(f'{design}.txt')"
    save("a.txt", LOW)
    for level in LOW, HIGH:
        save("b.txt", level)
        said = study(source)
    assert said == f"Reused 200 of 400 trials. {passed_over(200, 'b.txt')}"


def test_a_file_that_is_read_once_and_remembered(study):
    source = "load = functools.cache(read)\ndef level(*_): return load('a.txt')"
    save("a.txt", LOW)
    in_memory = study.define(source)
    assert [study(in_memory), study(in_memory)] == ["", REUSED]
    save("a.txt", HIGH)
    study(in_memory)  # which still has the old data, as it would with no checkpoint
    assert study(source) == passed_over(400, "a.txt")
    assert study(source).startswith(REUSED)


def test_a_remembered_file_that_gives_way_to_a_newer(study):
    source = "@functools.cache\ndef load(): return read(max(pathlib.Path('in').glob('*')))"
    source += "\ndef level(*_): return load()"
    save("in/2024.txt", LOW)
    study(source)
    save("in/2025.txt", HIGH)
    assert study(source) == passed_over(400, "in/2025.txt")
    Path("in/2025.txt").unlink()
    assert study(source).startswith(REUSED)


def test_an_edited_copy_of_another_file_is_not_taken_to_have_moved(study):
    source = (
        "def level(_, z): return read('a.txt') * 0 + (read('b.txt') if z < 0.06 else 0)"
    )
    save("a.txt", LOW)
    for level in LOW, HIGH:
        save("b.txt", level)
        said = study(source)
    assert "other data in a file (b.txt)" in said


def test_an_edit_that_is_still_in_a_databases_log(study):
    save("a.db", LOW)
    with contextlib.closing(sqlite3.connect("a.db", isolation_level=None)) as db:
        db.execute("pragma journal_mode=wal")
        study("def level(*_): return query('a.db')")
        db.execute("update t set a = ?", [HIGH])
        assert "Passed over 400" in study("def level(*_): return query('a.db')")


def test_a_file_that_comes_or_goes(study):
    source = "def level(*_): return sum(map(read, pathlib.Path('in').glob('*')))"
    save("in/a.txt", LOW)
    save("in/b.txt", 0.01)
    study(source)
    Path("in/b.txt").unlink()
    assert study(source) == passed_over(400, "in/b.txt")
    save("in/c.txt", 0.03)
    assert study(source) == passed_over(800, "in/b.txt, in/c.txt")


@pytest.mark.parametrize("ending", ["/a.txt", " data/a.txt"])
def test_a_copy_of_the_project_is_judged_by_its_own_data(study, monkeypatch, ending):
    source = f"def level(*_): return read(str(pathlib.Path.cwd()) + {ending!r})"
    save(f"{Path.cwd()}{ending}", LOW)
    study(source)
    for copy, level in ("same", LOW), ("edited", HIGH):
        monkeypatch.chdir(shutil.copytree("../project", f"../{copy}"))
        save(f"{Path.cwd()}{ending}", level)
        assert study(source).startswith(REUSED if level == LOW else "Passed over 400")


@pytest.mark.parametrize(
    "source",
    [
        """def level(_, z):
    with open('log.txt', 'a') as log: print(z, file=log)
    return 0.02""",
        """def level(_, z):
    pathlib.Path('scratch.txt').write_text(str(z))
    return read('scratch.txt') / 2""",
        """def level(_, z):
    with tempfile.NamedTemporaryFile('w', dir='.', delete=False) as draft:
        print(z, file=draft)
    return read(pathlib.Path(draft.name).replace('scratch.txt')) / 2""",
        """def level(_, z):
    with contextlib.closing(sqlite3.connect('log.db')) as db, db:
        db.execute('pragma synchronous = off')
        db.execute('create table if not exists t (z)')
        db.execute('insert into t values (?)', [bytes(5000)])
    return 0.02""",
        """def level(*_):
    if not pathlib.Path('memo.txt').exists(): pathlib.Path('memo.txt').write_text('0.02')
    return read('memo.txt')""",
    ],
)
def test_a_file_that_the_trials_write_costs_no_trial(study, source):
    assert [study(source), study(source)] == ["", REUSED]


def test_a_warning_does_not_make_the_script_a_data_file(tmp_path):
    for n_trials in 3, 5:
        (tmp_path / "main.py").write_text(
            "import dtcode, warnings\n"
            "def trial(design, rng): return warnings.warn('shown with its line') or {}\n"
            f"dtcode.run_study(trial, dict(a=1), n_trials={n_trials}, checkpoint='trials')"
        )
        run = [sys.executable, "main.py"]
        said = subprocess.run(run, cwd=tmp_path, capture_output=True, text=True).stderr
    assert "Reused 3 of 5 trials.\n" in said


def test_simulate_notices_a_file_that_a_distance_reads(study, capsys):
    def distance(curve, values, masses):
        return min(curve.max(), float(Path("cap.txt").read_text()))

    for cap in 5, 6:
        save("cap.txt", cap)
        how = {"n_trials": 2, "n_resamples": 9, "checkpoint": "trials"}
        dtcode.simulate(dtcode.Scenario(n=30), distance=distance, **how)
    assert passed_over(2, "cap.txt") in capsys.readouterr().err
