"""Time this checkout against another commit, in turns, and print a Markdown table.

Usage: python benchmarks/against.py COMMIT. It needs git and the real data.
"""

import datetime as dt
import json
import os
import random
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def measure() -> dict[str, float]:
    """Time whichever dtcode comes first on the path, through names that every one has."""
    from timing import GRID, B, seconds

    import dtcode

    data = dtcode.load_dataset("childhood_cancer")

    def cancer() -> None:  # a new Sample, so that no index is reused
        sample = dtcode.Sample(data.x, data.u, data.v)
        dtcode.ignorability_test(sample, n_resamples=B, rng=0, workers=1)

    cells = seconds(dtcode.simulate, GRID, n_trials=10, workers=1, progress=False)
    return {
        "Childhood cancer test, B = 500, one thread": seconds(cancer, repeats=50),
        "Ten trials in each of Table 1's cells, one thread": cells,
        "`dtcode test` on a million rows of dates, B = 99": million(),
    }


def million() -> float:
    """Time the whole command, with a new process, on a registry's file."""
    from timing import seconds

    rng = random.Random(0)
    days = [str(dt.date(1995, 1, 1) + dt.timedelta(k)) for k in range(7305)]
    events = (rng.randrange(5479, 7305) for _ in range(10**6))  # 2010 to 2014
    rows = [f"{days[day - rng.randrange(5000)]},{days[day]}\n" for day in events]
    command = [sys.executable, "-m", "dtcode", "test", "a.csv", "--n-resamples", "99"]
    command += ["--origin", "birth", "--event", "diagnosis", "--start", "2010"]
    command += ["--end", "2014", "--seed", "0"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.csv").write_text("".join(["birth,diagnosis\n", *rows]))
        how = {"cwd": folder, "check": True, "capture_output": True}
        return seconds(subprocess.run, command, repeats=1, **how)


def unpack(commit: str) -> Path:
    """Copy a commit's package to a folder that keeps its compiled loops."""
    git = ["git", "-C", str(ROOT)]
    name = subprocess.check_output([*git, "rev-parse", "--verify", commit], text=True)
    folder = ROOT / "_build" / "commits" / name.strip()
    if not (folder / "dtcode").exists():
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(
            [*git, "archive", "-o", folder / "a.zip", commit, "dtcode"], check=True
        )
        zipfile.ZipFile(folder / "a.zip").extractall(folder)
    return folder


def measure_in(folder: Path) -> dict[str, float]:
    """Run `measure` in a new process, on the package in a folder."""
    env = os.environ | {"PYTHONPATH": str(folder), "DTCODE_BACKEND": "numba"}
    env |= {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
    return dict(json.loads(subprocess.check_output([sys.executable, __file__], env=env)))


if __name__ == "__main__":
    if not sys.argv[1:]:
        print(json.dumps(measure()))
        sys.exit()
    other = unpack(sys.argv[1])
    rounds = [(measure_in(ROOT), measure_in(other)) for _ in range(6)]
    print(f"| Work | Time now, against {sys.argv[1]} |\n|---|---|")
    for work in rounds[0][0]:
        now, then = (1e3 * min(pair[k][work] for pair in rounds) for k in (0, 1))
        print(f"| {work} | {now / then:.2f} x ({now:.1f} ms against {then:.1f} ms) |")
