"""Measure speed and memory, as ratios within one run, and print a Markdown table.

Usage: python benchmarks/run.py [NAME ...]. With no name it prints the book's table. It
needs the real data, Linux or macOS, and an otherwise idle machine. The rows on surpyval are
skipped unless that is installed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"
os.environ["DTCODE_BACKEND"] = "numba"

import contextlib
import itertools
import platform
import resource
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest import mock

import baselines
import numpy as np
import pandas as pd
import studies
from timing import GRID, B, seconds

import dtcode

Rows = Iterator[tuple[str, ...]]


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_new_process(
    work: Callable[..., tuple[float, float]], *args: Any
) -> tuple[float, float]:
    """Run a measurement where earlier ones have not raised the peak memory."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *args).result()


def one_test(sample: dtcode.Sample) -> np.ndarray:
    """Time dtcode, and the baseline, which is spared the unusable resamples."""
    every = np.random.default_rng(0).integers(len(sample), size=(B, len(sample)))
    usable = [rows for rows in every if baselines.has_npmle(sample, rows)]

    def ours() -> None:  # a new Sample, so that no index is reused
        fresh = dtcode.Sample(sample.x, sample.u, sample.v)
        dtcode.ignorability_test(fresh, n_resamples=B, rng=0, workers=1)

    # In turns, so that a slow spell of the machine meets both.
    rounds = [
        [seconds(ours), seconds(baselines.plain_test, sample, usable, repeats=1)]
        for _ in range(3)
    ]
    return np.min(rounds, axis=0)


def duration(time: float) -> str:
    """Write a time in a fitting unit."""
    return f"{time:.1f} s" if time >= 1 else f"{time * 1e3:.3g} ms"


def race(work: str, ours: float, rival: str, theirs: float) -> tuple[str, ...]:
    """Make a row of the book's table."""
    return work, duration(ours), f"{rival}: {duration(theirs)}", f"{theirs / ours:.3g}"


def cancer() -> Rows:
    """Time the paper's first application."""
    sample = dtcode.load_dataset("childhood_cancer")
    ours, plain = one_test(sample)
    yield race("The childhood cancer test, B = 500", ours, "Plain NumPy", plain)
    with mock.patch.dict(os.environ, DTCODE_BACKEND="numpy"):
        ours, plain = one_test(sample)
    yield race("The same, without numba", ours, "Plain NumPy", plain)


def first_run() -> Rows:
    """Time the README's command with nothing compiled, and once all is."""
    command = [sys.executable, "-m", "dtcode", "test", str(dtcode.example_file())]
    command += ["--origin", "birth", "--event", "diagnosis", "--report", "report.html"]
    command += ["--start", "2010-01-01", "--end", "2014-12-31"]
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"NUMBA_CACHE_DIR": folder, "DTCODE_BACKEND": ""}
        how = {"cwd": folder, "env": env, "check": True, "capture_output": True}
        first = seconds(subprocess.run, command, repeats=1, **how)
        later = seconds(subprocess.run, command, **how)
    yield race("The README's `dtcode test`", later, "Its first run, which compiles", first)


def cells() -> Rows:
    """Time the first sample of each cell that has an NPMLE."""
    total = np.zeros(2)
    for scenario in GRID:
        samples = map(scenario.sample, itertools.count())
        everything = np.arange(scenario.n)
        total += one_test(next(s for s in samples if baselines.has_npmle(s, everything)))
    yield race("One test in each of Table 1's cells", total[0], "Plain NumPy", total[1])


def cores() -> Rows:
    """Time a study in one process and in two."""
    one, two = (
        seconds(dtcode.simulate, GRID, n_trials=300, workers=k, progress=False, repeats=2)
        for k in (1, 2)
    )
    measured = f"{one / two:.2f} x ({two:.1f} s against {one:.1f} s for 7,200 trials)"
    yield "`simulate` on two cores, against one", measured


def _large(n: int, n_resamples: int, workers: int) -> tuple[float, float]:
    def work(s: dtcode.Sample) -> None:
        fresh = dtcode.Sample(s.x, s.u, s.v)
        if n_resamples:
            dtcode.ignorability_test(fresh, n_resamples=n_resamples, rng=0, workers=workers)
        else:
            dtcode.npmle(fresh)

    work(dtcode.Scenario(1, 1000, 1, 2).sample(0))
    time = seconds(
        work, dtcode.Scenario(1, n, 1, 2).sample(0), repeats=1 if n_resamples else 7
    )
    return time, peak_megabytes()


def large(n: int, n_resamples: int = 0, workers: int = -1) -> tuple[float, float]:
    """Return the seconds and peak megabytes of a fit or a test."""
    return in_new_process(_large, n, n_resamples, workers)


def million() -> Rows:
    """Measure the fit of a large sample."""
    (small, _), (big, peak) = large(100_000), large(1_000_000)
    yield race("A fit of 100,000 rows", small, f"Ten times the rows, in {peak:.0f} MB", big)


def scale() -> Rows:
    """Measure the test of a large sample."""
    (_, few), (both, many) = large(100_000, 100), large(100_000, 1000)
    one, _ = large(100_000, 1000, workers=1)
    measured = (
        f"{many:.0f} MB, against {few:.0f} MB at B = 100; {both:.1f} s, "
        f"{one / both:.2f} x one thread"
    )
    yield "The test at n = 100,000, B = 1000", measured


def _read(path: str) -> tuple[float, float]:
    def work(file: Any) -> None:
        period = {"start": "2010-01-01", "end": "2014-12-31"}
        with contextlib.suppress(ValueError):  # a file that is too long
            dtcode.read_sample(file, origin="birth", event="diagnosis", **period)

    work(dtcode.example_file())
    before = peak_megabytes()
    return seconds(work, path, repeats=2), peak_megabytes() - before


def reading() -> Rows:
    """Measure the reading of a text file of dates, and the refusal of a long one."""
    rng = np.random.default_rng(0)
    event = np.datetime64("2010-01-01") + rng.integers(1826, size=100_000)
    rows = "".join(f"{day - rng.integers(5000)},{day}\n" for day in event)
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "dates.csv")
        for n_copies in 1, 10, 100:
            with path.open("w") as file:
                file.writelines(["birth,diagnosis\n", *[rows] * n_copies])
                if n_copies == 100:
                    file.write(rows[:22])
            measured.append(in_new_process(_read, str(path)))
    (small, little), (big, much), (refusal, _) = measured
    yield (
        "Reading 1,000,000 rows of dates, against 100,000",
        f"{big / small:.1f} x the time ({big:.1f} s against {small:.2f} s); "
        f"{much / little:.1f} x the added memory ({much:.0f} MB against {little:.0f} MB)",
    )
    yield (
        "Refusing 10,000,001 rows, against reading 1,000,000",
        f"{refusal / big:.2f} x ({refusal:.1f} s)",
    )


def counts() -> Rows:
    """Time the command on one table of 481 rows, with its counts multiplied."""
    table = pd.read_csv(Path(__file__).parents[1] / "tests/data/inputs/drift_large.csv")
    command = [sys.executable, "-m", "dtcode", "test", "a.csv", "--count", "cases"]
    command += ["--origin", "onset", "--event", "report", "--end", "2030-02-10"]
    command += ["--truncation", "right"]
    for factor in 0.1, 1, 8:
        few, times = (factor * table.cases).round().astype(int), []
        for cases in few, 10 * few:
            with tempfile.TemporaryDirectory() as folder:
                table.assign(cases=cases).to_csv(Path(folder, "a.csv"))
                how = {"cwd": folder, "check": True, "capture_output": True}
                times.append(seconds(subprocess.run, command, **how))
        yield (
            f"`dtcode test` on 481 rows: ten times {few.sum():,} cases, against once",
            f"{times[1] / times[0]:.1f} x ({times[1]:.1f} s against {times[0]:.1f} s)",
        )


def steps() -> Rows:
    """Count O(n) steps where the plain iteration crawls."""
    samples = {
        "`coronary_reduced`": dtcode.load_dataset("coronary_reduced"),
        "Model 1, n = 5,000, width 0.02": dtcode.Scenario(1, 5_000, 0.02).sample(0),
        "Model 1, n = 100,000, width 0.01": dtcode.Scenario(1, 100_000, 0.01).sample(0),
    }
    for name, sample in samples.items():
        fit = dtcode.npmle(sample)
        truth, error = fit.cdf(fit.support), "too large for a dense check"
        if len(sample) <= 5_000:
            truth = baselines.reference_cdf(sample, fit.mass)
            error = f"error {np.abs(fit.cdf(fit.support) - truth).max():.0e}"
        theirs = baselines.squarem_steps(sample, truth)
        measured = f"{fit.solution.n_steps:,} steps against {theirs:,}; {error}"
        yield f"A fit of {name}, against SQUAREM", measured


def peer() -> Rows:
    """Time single fits by surpyval's Turnbull estimator, at its default tolerance."""
    try:
        import surpyval
    except ImportError:
        return
    for name in "childhood_cancer", "parkinson_late":
        s = dtcode.load_dataset(name)
        fit = dtcode.npmle(s)
        truth = baselines.reference_cdf(s, fit.mass)
        # Its windows are open on the left.
        given = {
            "x": s.x,
            "tl": s.u - 1e-6,
            "tr": s.v,
            "turnbull_estimator": "Kaplan-Meier",
        }
        theirs = seconds(surpyval.Turnbull.fit, **given)
        ours = seconds(lambda s=s: dtcode.npmle(dtcode.Sample(s.x, s.u, s.v)), repeats=9)
        curves = surpyval.Turnbull.fit(**given).ff(fit.support), fit.cdf(fit.support)
        errors = [np.abs(curve - truth).max() for curve in curves]
        rival = f"surpyval {surpyval.__version__}, with an error of {errors[0]:.0e}"
        yield race(f"A fit of `{name}`, to {errors[1]:.0e}", ours, rival, theirs)


# Those that measure memory come early, as a child process inherits its parent's peak.
FOR_THE_BOOK = million, cancer, cells, peer, first_run
BENCHMARKS = {f.__name__: f for f in (reading, scale, *FOR_THE_BOOK, cores, counts, steps)}
BENCHMARKS |= {f.__name__: f for f in (studies.check, studies.checkpoint, studies.designs)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    )
    print("\n| Work | dtcode | Rival, or harder case | Times as long |\n|---|---|---|---|")
    for benchmark in [BENCHMARKS[name] for name in sys.argv[1:]] or FOR_THE_BOOK:
        for row in benchmark():
            print(f"| {' | '.join(row)} |", flush=True)
