"""A write that fails loses nothing."""

import contextlib
import csv
import errno
import os
from pathlib import Path

import oracles
import pandas as pd
import pytest

from dtcode import _files

BASE = ["test", oracles.DATA / "inputs" / "base.csv", "--n-resamples", 9]


def full(_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ([*BASE, "--report", "a.html"], "a.html"),
        ([*BASE, "--export-estimate", "a.csv"], "a.csv"),
        ([*BASE, "--export-weights", "a.csv"], "a.csv"),
    ],
)
def test_a_full_disk_leaves_the_earlier_file(cli, monkeypatch, command, name):
    Path(name).write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    status, _, error = cli(*command)
    assert (status, Path(name).read_text()) == (1, "earlier")
    assert list(Path().iterdir()) == [Path(name)]
    assert f"{name}: cannot be written. No space left" in error


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["run", "versions", "--out", "."], "versions.ipynb"),
        (["reproduce", "--out", ".", "-p", "n_trials", 1], "simulation.ipynb"),
    ],
)
def test_a_full_disk_leaves_the_earlier_run(cli, no_data, monkeypatch, command, name):
    assert cli(*command)[0] == 0
    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    status, _, error = cli(*command)
    assert (status, {path: path.read_bytes() for path in Path().iterdir()}) == (1, before)
    assert f"{name}: cannot be written. No space left" in error
    assert all(path.name in error.partition("earlier run: ")[2] for path in before)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["test", "nowhere.csv", "--export-weights", "w.csv"], "w.csv"),
        (["run", "versions", "--out", "."], "versions.html"),
        (["reproduce", "--out", "."], "table1.csv"),
    ],
)
def test_an_output_that_cannot_be_written_is_found_first(cli, command, name):
    Path(name).mkdir()
    status, _, error = cli(*command)
    assert (status, list(Path().iterdir())) == (1, [Path(name)])
    assert f"{name}: cannot be written" in error


def test_a_link_and_the_permissions_stay(tmp_path):
    target, link = tmp_path / "a", tmp_path / "link"
    target.touch(0o600)
    mode = target.stat().st_mode  # Windows has fewer of them
    with contextlib.suppress(OSError):
        link.symlink_to(target)
    if not link.is_symlink():
        pytest.skip("a Windows account may not make links, and Wine makes none")
    _files.write(link, b"new")
    assert (link.is_symlink(), target.read_bytes()) == (True, b"new")
    assert target.stat().st_mode == mode


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_labels_stay_text_whatever_a_spreadsheet_splits_on(cli, delimiter):
    ids = ["a;=1+1", 'b;"=1', "c\t@x", "d\n+1+1", "e; -1+1", "-5"]
    table = pd.DataFrame({"id": ids, "g": "k;=2", "x": range(6), "u": -1, "v": 9})
    table.to_csv("a.csv", index=False)
    cli("test", "a.csv", "--by", "g", "--id", "id", "--export-weights", "w.csv")
    with Path("w.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
    formulas = {cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))}
    assert formulas <= {"-5", "-1.0"}
    assert [text.replace("'", "") for text in pd.read_csv("w.csv").id] == ids


def test_a_file_that_another_program_has_locked_is_found_first(cli, monkeypatch):
    Path("w.csv").write_text("earlier")
    real_open = Path.open

    def as_on_windows(path, mode="r", *arguments, **options):
        if path.name == "w.csv" and mode != "r":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", as_on_windows)
    status, out, error = cli(*BASE, "--export-weights", "w.csv")
    assert (status, out, Path("w.csv").read_text()) == (1, "", "earlier")
    assert "w.csv: cannot be written" in error
