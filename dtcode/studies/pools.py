"""Run independent jobs on this machine's cores, or on a Dask cluster."""

import contextlib
import copy
import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from pathlib import Path
from typing import Any

Job = Callable[[Any], Any]
Numbered = Generator[tuple[int, Any], None, None]  # each job's number, and its result

_MOST_FAILURES = 4  # Dask gives up after the same number.


def completed(
    jobs: Sequence[Job], shared: Any, workers: int, scheduler: Any
) -> Generator[Any, None, None]:
    """Call each job on ``shared``, and yield as they finish. Closing cancels the rest.

    If a worker dies, the unfinished jobs start again.
    """
    left = dict(enumerate(jobs))
    n_failures = 0
    while left:
        if scheduler is None:
            finished = _on_processes(left, shared, workers)
        else:
            finished = _on_dask(left, shared, scheduler)
        try:
            with contextlib.closing(finished):
                for k, result in finished:
                    del left[k]
                    n_failures = 0
                    yield result
        except BrokenExecutor as error:
            n_failures += 1
            if n_failures == _MOST_FAILURES:
                raise ChildProcessError(
                    f"A worker process died {n_failures} times in a row. It may be out of "
                    "memory: try fewer workers, or smaller samples."
                ) from error


def _on_processes(jobs: dict[int, Job], shared: Any, workers: int) -> Numbered:
    import joblib

    # joblib keeps its workers for the next study, unless these arguments change.
    surroundings = Path.cwd(), list(sys.path), dict(os.environ)
    pool = joblib.Parallel(
        workers,
        backend="loky",
        return_as="generator_unordered",
        batch_size=1,
        initializer=_die_with,
        initargs=(os.getpid(), surroundings),
    )
    results = pool([joblib.delayed(_numbered)(*each, shared) for each in jobs.items()])
    try:
        for result in results:  # noqa: UP028 (yield from would close it)
            yield result
    finally:
        # If it were merely closed, joblib would warn of jobs that went to waste.
        with contextlib.suppress(CancelledError):
            results.throw(CancelledError())


def _numbered(k: int, job: Job, shared: Any) -> tuple[int, Any]:
    return k, job(shared)


def _die_with(parent: int, _: object) -> None:
    """Make a worker exit if its parent is killed, and so cannot stop it."""

    def watch() -> None:
        _wait_for_exit(parent)
        os._exit(1)

    # Outside Windows only the direct parent can be watched. If a launcher started this
    # worker, the watch would take the study for dead at once.
    if sys.platform == "win32" or os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


def _wait_for_exit(parent: int) -> None:
    if sys.platform == "win32":
        # On Windows, getppid gives the same number after the parent has died.
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)


def _on_dask(jobs: dict[int, Job], shared: Any, scheduler: Any) -> Numbered:
    try:
        import distributed
    except ImportError:
        raise ImportError(
            "A scheduler needs Dask: pip install 'dask[distributed]'."
        ) from None

    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            connection = distributed.Client(scheduler, timeout=15, set_as_default=False)
            client = stack.enter_context(connection)
        # What the jobs share is sent once, and not with each of them.
        sent = client.submit(copy.copy, shared, pure=False)
        futures = client.map(_numbered, [*jobs], [*jobs.values()], shared=sent, pure=False)
        stack.callback(client.cancel, [sent, *futures])
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()  # the scheduler recomputes what a dead worker held
