"""Which back end runs, what it says, and that the choice does not matter."""

import os
import shutil
import subprocess
import sys

import numpy as np
import oracles
import pytest

import dtcode
from dtcode.estimation import backend

TESTS = [
    {"process": process, "method": method}
    for process in ("cdf", "sampling", "score")
    for method in ("bootstrap", "multiplier", "obvious")
    if (process, method) != ("score", "obvious")
]
SMALL = """
import dtcode
from dtcode.estimation import backend
s = dtcode.Sample([0, 1, 1], [0, 0, 1])
assert abs(dtcode.npmle(s).mass[0] - 0.5) < 1e-9
assert dtcode.analyse(dtcode.Scenario(2, 20).sample(1), n_resamples=8).independence
print("numba" if backend.choose() else "numpy")
"""
# A job of 20 rows and 8 resamples now counts as large.
LARGE = "from dtcode.estimation import backend; backend.LARGE = 100" + SMALL


def python(*arguments, **setting):
    environment = {k: v for k, v in os.environ.items() if k != "DTCODE_BACKEND"}
    environment |= {name: str(value) for name, value in setting.items()}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def outcome(sample, **options):
    try:
        r = dtcode.ignorability_test(sample, n_resamples=40, rng=0, **options)
    except (dtcode.NoUniqueNPMLEError, dtcode.NoUsableResampleError) as error:
        return str(error)
    return r.statistic, r.pvalue, r.n_discarded, *r.null_distribution / 20


@pytest.mark.filterwarnings("ignore::dtcode.DiscardedResamplesWarning")
@pytest.mark.parametrize("name", dtcode.DATASETS)
def test_both_give_the_same_on_the_real_data(real, monkeypatch, name):
    pytest.importorskip("numba")
    for options in TESTS:
        monkeypatch.setenv("DTCODE_BACKEND", "numpy")
        plain = outcome(real[name], **options)
        monkeypatch.setenv("DTCODE_BACKEND", "numba")
        assert outcome(real[name], **options) == pytest.approx(plain, abs=1e-7), options


def test_loading_leaves_nothing_to_compile_later(monkeypatch):
    event = pytest.importorskip("numba.core.event")
    monkeypatch.setenv("DTCODE_BACKEND", "numba")
    backend.choose()
    sample = oracles.reference("whole_years")
    with event.install_recorder("numba:compile") as recorder:
        for options in TESTS:
            dtcode.analyse(sample, n_resamples=9, null_bias=np.sqrt, **options)
        dtcode.npmle(sample).sampling_probability(60)
    assert not recorder.buffer


def test_a_small_job_never_compiles(tmp_path):
    assert python("-c", SMALL, NUMBA_CACHE_DIR=tmp_path) == ("numpy", "")
    assert not list(tmp_path.rglob("*.nbc"))


def test_many_small_jobs_compile_in_the_end(tmp_path):
    pytest.importorskip("numba")
    loop = """
import dtcode
from dtcode.estimation import backend
backend.MANY = 35_000  # the fourth test passes this
sample = dtcode.Scenario(n=100).sample(0)
for _ in range(5):
    print(dtcode.ignorability_test(sample, n_resamples=100, rng=0).pvalue)
    print(bool(backend.choose()))
"""
    out, err = python("-c", loop, NUMBA_CACHE_DIR=tmp_path)
    assert out.split()[1::2] == ["False"] * 3 + ["True"] * 2
    assert (len(set(out.split()[::2])), err.count("compiling")) == (1, 1)


def test_a_large_job_compiles_once_and_again_after_a_change(tmp_path):
    pytest.importorskip("numba")
    package = shutil.copytree(
        oracles.ROOT / "dtcode", tmp_path / "dtcode", ignore=shutil.ignore_patterns("__py*")
    )
    setting = {"PYTHONPATH": tmp_path, "PYTHONSAFEPATH": 1, "NUMBA_CACHE_DIR": tmp_path}
    out, err = python("-c", LARGE, **setting)
    assert (out, err.count("compiling")) == ("numba", 1)
    assert python("-c", SMALL, **setting) == ("numba", "")

    # No kernel is in this file, so numba alone would not notice.
    lanes = package / "compiled" / "lanes.py"
    lanes.write_text(lanes.read_text() + "# changed\n")
    assert python("-c", SMALL, **setting) == ("numpy", "")
    for path in tmp_path.rglob("*.nb[ic]"):
        path.write_bytes(path.read_bytes()[:50])
    out, err = python("-c", LARGE, **setting)
    assert (out, err.count("compiling")) == ("numba", 1)
    assert python("-c", SMALL, **setting) == ("numba", "")


def test_works_with_nowhere_to_cache():
    # With only IPython's locator, numba finds nowhere to write.
    out, err = python("-c", SMALL, NUMBA_CACHE_LOCATOR_CLASSES="IPythonCacheLocator")
    assert out and not err


def test_works_with_the_compiler_turned_off():
    pytest.importorskip("numba")
    assert python("-c", LARGE, NUMBA_DISABLE_JIT=1) == ("numpy", "")
    assert python("-c", SMALL, NUMBA_DISABLE_JIT=1, DTCODE_BACKEND="numba") == ("numba", "")


def test_works_if_numba_cannot_be_imported(tmp_path):
    (tmp_path / "numba.py").write_text("raise OSError('no LLVM')")
    assert python("-c", SMALL, PYTHONPATH=tmp_path) == ("numpy", "")
    out, err = python("-c", LARGE, PYTHONPATH=tmp_path)
    assert (out, err.count("no LLVM"), "compiling" in err) == ("numpy", 1, False)
    with pytest.raises(AssertionError, match="DTCODE_BACKEND is 'numba', but.*no LLVM"):
        python("-c", SMALL, PYTHONPATH=tmp_path, DTCODE_BACKEND="numba")


def test_works_if_numba_cannot_compile(tmp_path):
    pytest.importorskip("numba")
    sabotage = "import numba.core.compiler as c; c.compile_extra = None\n"
    out, err = python("-c", sabotage + LARGE, NUMBA_CACHE_DIR=tmp_path)
    assert (out, err.count("numba failed")) == ("numpy", 1)


def test_the_commands_work_without_numba(tmp_path, monkeypatch, no_data):
    # Kernels and workers inherit this, and find neither the module nor its version.
    (tmp_path / "sitecustomize.py").write_text(
        "import sys, importlib.metadata as m\n"
        "sys.modules['numba'] = None\n"
        "version = m.version\n"
        "m.version = lambda name: version(name.replace('numba', 'not-installed'))\n"
    )
    monkeypatch.chdir(tmp_path)
    file = oracles.DATA / "reference" / "whole_years.csv"
    assert "D_n" in python("-m", "dtcode", "test", file, PYTHONPATH=tmp_path)[0]
    for command in "reproduce -p n_trials 1", "run versions":
        python("-m", "dtcode", *command.split(), PYTHONPATH=tmp_path)
    assert (tmp_path / "results" / "table1.csv").exists()


def test_a_misspelt_backend_is_refused(monkeypatch):
    monkeypatch.setenv("DTCODE_BACKEND", "nunba")
    with pytest.raises(ValueError, match="DTCODE_BACKEND must be one of"):
        dtcode.npmle(dtcode.Sample([1, 2]))


def test_a_changed_source_or_a_damaged_file_breaks_the_seal(tmp_path, monkeypatch):
    cache = pytest.importorskip("dtcode.compiled.cache")
    kernel = tmp_path / f"solver.solve-1.{cache._PYTHON}.1.nbc"
    kernel.write_bytes(b"code")
    cache.seal(tmp_path)
    assert cache.is_intact(tmp_path)
    kernel.write_bytes(b"cods")
    assert not cache.is_intact(tmp_path)
    kernel.write_bytes(b"code")
    monkeypatch.setattr(cache, "_SOURCES", b"other")
    assert not cache.is_intact(tmp_path)
