"""Real processes, killed in mid-study. All traffic stays on the loopback interface."""

import contextlib
import functools
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import psutil
import pytest
from distributed import KilledWorker
from pandas.testing import assert_frame_equal
from test_study import NOTEBOOK, notebook

from dtcode import Scenario, run_study, simulate
from dtcode.studies import pools
from dtcode.studies.pools import completed

STUDY = {"scenarios": Scenario(1, 100, 1, 2), "n_trials": 800, "progress": False}


@pytest.fixture(scope="module")
def uninterrupted():
    return simulate(**STUDY, workers=1)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def n_batches(folder):
    return len(list(folder.glob("*/*.json")))


def start_study(folder, n_trials):
    code = (
        "import dtcode, signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"dtcode.simulate(dtcode.{STUDY['scenarios']}, n_trials={n_trials}, workers=2,"
        f"checkpoint={str(folder)!r})"
    )
    process = subprocess.Popen([sys.executable, "-c", code])
    wait_for(lambda: n_batches(folder))
    return process


def kill_with_its_workers(process):
    for each in process, *psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            each.kill()
    process.wait()


def test_a_killed_study_resumes(tmp_path, uninterrupted):
    process = start_study(tmp_path, STUDY["n_trials"])
    kill_with_its_workers(process)
    assert n_batches(tmp_path) < 8
    resumed = simulate(**STUDY, workers=1, checkpoint=tmp_path)
    assert_frame_equal(resumed, uninterrupted, check_exact=True)


needs_a_signal = pytest.mark.skipif(os.name == "nt", reason="Windows cannot send SIGINT")


@pytest.mark.parametrize("how", [pytest.param("interrupt", marks=needs_a_signal), "kill"])
def test_stopping_leaves_no_workers(tmp_path, how):
    process = start_study(tmp_path, 1_000_000)
    children = psutil.Process(process.pid).children(recursive=True)
    if how == "interrupt":
        process.send_signal(signal.SIGINT)
    else:
        process.kill()
    assert process.wait(60) != 0
    assert len(children) >= 2

    def gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(gone, children)))


def test_a_study_survives_a_killed_local_worker(tmp_path, uninterrupted):
    with ThreadPoolExecutor() as pool:
        study = pool.submit(simulate, **STUDY, workers=2, checkpoint=tmp_path)
        wait_for(lambda: n_batches(tmp_path) or study.done())
        psutil.Process(multiprocessing.active_children()[0].pid).kill()
        assert not study.done()
        assert_frame_equal(study.result(120), uninterrupted, check_exact=True)


def test_a_job_that_always_kills_its_worker_ends_the_study():
    with pytest.raises(ChildProcessError, match="died 4 times"):
        list(completed([os._exit, str], 1, workers=2, scheduler=None))


def test_a_job_that_always_kills_its_dask_worker_ends_the_study(client):
    with pytest.raises(KilledWorker):
        list(completed([os._exit], 1, 1, client))


def test_dask_survives_a_killed_worker(tmp_path, uninterrupted, client):
    with ThreadPoolExecutor() as pool:
        victim = next(iter(client.run(os.getpid).values()))
        address = client.scheduler.address
        study = pool.submit(simulate, **STUDY, scheduler=address, checkpoint=tmp_path)
        wait_for(lambda: n_batches(tmp_path) or study.done())
        psutil.Process(victim).kill()
        assert not study.done()
        assert_frame_equal(study.result(120), uninterrupted, check_exact=True)

    short = simulate(**STUDY | {"n_trials": 20}, scheduler=client)
    assert_frame_equal(short, uninterrupted[:20], check_exact=True)
    assert client.status == "running"


def test_a_notebooks_study_is_the_same_everywhere(tmp_path, client, capsys):
    study = functools.partial(run_study, *notebook(), n_trials=200)
    alone = study(workers=1)
    assert alone["median"].nunique() > 100
    assert_frame_equal(study(workers=2), alone, check_exact=True)
    assert_frame_equal(study(scheduler=client), alone, check_exact=True)

    call = "dtcode.run_study(trial, designs, n_trials=10**5, workers=2, "
    call += f"checkpoint={str(tmp_path)!r})"
    killed = subprocess.Popen([sys.executable, "-c", NOTEBOOK + call])
    wait_for(lambda: n_batches(tmp_path))
    kill_with_its_workers(killed)
    assert_frame_equal(study(workers=1, checkpoint=tmp_path), alone, check_exact=True)
    assert "Reused" in capsys.readouterr().err


def test_on_windows_a_worker_waits_on_its_parent_itself():
    system = mock.Mock()
    with mock.patch.dict(sys.modules, _winapi=system), mock.patch("sys.platform", "win32"):
        pools._wait_for_exit(123)
    system.OpenProcess.assert_called_once_with(system.SYNCHRONIZE, False, 123)
    handle = system.OpenProcess.return_value
    system.WaitForSingleObject.assert_called_once_with(handle, system.INFINITE)
