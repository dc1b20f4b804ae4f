"""``dtcode run`` and ``dtcode reproduce`` replace only what an earlier run wrote."""

import json
import os
import re
import shutil
from pathlib import Path

import nbformat
import oracles
import pytest

from dtcode import _files

STUDY = """
# %% tags=["parameters"]
n = 5
# %% [markdown]
# ## Data
# %%
import pandas as pd
assert n > 0, "Raise n."
pd.DataFrame({"a": range(n)})
"""
MINE = "my,own\n" * 1001


@pytest.fixture
def results(cli):
    Path("study.py").write_text(STUDY)
    Path("results").mkdir()
    return Path("results")


def n_lines(path):
    return len(path.read_text().splitlines())


def earlier(message):
    found = re.search(r"from an earlier run: (.*)\.", message)
    return set(found[1].split(", ")) if found else set()


def test_the_readers_file_and_the_finished_run_are_both_kept(cli, results):
    mine, ours = results / "study_data.csv", results / "study_data_2.csv"
    mine.write_text(MINE)
    for n in 5, 7:
        status, _, err = cli("run", "study.py", "-p", "n", n)
        assert (status, mine.read_text(), n_lines(ours)) == (1, MINE, n + 1)
        assert f"overwrite {mine}, " in err and f"is in {ours}. Move that file, or" in err
        assert len(list(results.iterdir())) == 4

    mine.rename("moved.csv")
    status, _, err = cli("run", "study.py")
    assert (status, n_lines(mine), earlier(err)) == (0, 6, {ours.name})
    mine.write_text(MINE)  # the name is in the record, but the contents are not
    assert (cli("run", "study.py")[0], mine.read_text()) == (1, MINE)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run study.py", "study.ipynb"),
        ("run study.py", "study.html"),
        ("reproduce", "record.json"),
        ("reproduce", "simulation.ipynb"),
        ("reproduce", "table1.tex"),
        ("reproduce", "figure1.png"),
    ],
)
def test_a_name_that_is_known_beforehand_is_refused_at_once(
    cli, no_data, results, command, name
):
    (results / name).write_text("{}")
    status, out, err = cli(*command.split())
    assert (status, out, (results / name).read_text()) == (1, "", "{}")
    assert [path.name for path in results.iterdir()] == [name]
    assert re.search(f"overwrite .*{name}, .* Nothing was run. Move that file", err)


def test_a_notebook_may_have_been_opened_but_not_edited(cli, results):
    cli("run", "study.py")
    notebook = nbformat.read(results / "study.ipynb", 4)
    notebook.metadata["kernelspec"]["display_name"] = "Python 3 (ipykernel)"
    nbformat.write(notebook, results / "study.ipynb")
    assert cli("run", "study.py")[0] == 0
    notebook.cells[-1].source += "\n# an afternoon's work"
    nbformat.write(notebook, results / "study.ipynb")
    assert cli("run", "study.py")[0] == 1
    assert "an afternoon's work" in (results / "study.ipynb").read_text()


def test_a_failed_run_names_the_results_of_the_last(cli, results):
    cli("run", "study.py")
    for _ in range(2):
        status, _, err = cli("run", "study.py", "-p", "n", 0)
        assert (status, earlier(err)) == (1, {"study.html", "study_data.csv"})
    assert cli("run", "study.py", "-p", "n", 2)[::2] == (0, "")
    assert n_lines(results / "study_data.csv") == 3


def test_a_failed_reproduction_names_them_too(cli, no_data, results):
    cli("reproduce", "-p", "n_trials", 1)
    status, _, err = cli("reproduce", "-p", "n_trials", 0)
    left = {path.name for path in results.iterdir()} - {"simulation.ipynb"}
    assert (status, earlier(err)) == (1, left) and "record.json" in left


def test_a_file_that_is_open_elsewhere_costs_no_result(cli, results, monkeypatch):
    def locked(path):
        if path.name == "study_data.csv":
            raise PermissionError(13, "cannot be written. Permission denied.")

    cli("run", "study.py")
    monkeypatch.setattr(_files, "check_writable", locked)
    status, _, err = cli("run", "study.py", "-p", "n", 2)
    assert (status, n_lines(results / "study_data_2.csv")) == (1, 3)
    assert "study_data.csv cannot be written" in err and earlier(err) == {"study_data.csv"}


@pytest.mark.filterwarnings("always::UserWarning")
def test_two_pages_may_write_a_figure_of_one_name(cli, results):
    for k in 1, 2:
        code = (
            f"import matplotlib.pyplot as plt\nplt.figure('figure1').gca().plot([0, {k}])"
        )
        Path(f"page{k}.py").write_text(f"# %%\n{code}")
        status, _, err = cli("run", f"page{k}.py")
        assert (status, "figure1.png replaces the one that page1 left" in err) == (
            0,
            k == 2,
        )


def test_notes_in_a_notebook_are_an_edit(cli, results):
    cli("run", "study.py")
    notebook = nbformat.read(results / "study.ipynb", 4)
    next(c for c in notebook.cells if c.cell_type == "markdown").source += "\nMy notes"
    nbformat.write(notebook, results / "study.ipynb")
    assert cli("run", "study.py")[0] == 1
    assert "My notes" in (results / "study.ipynb").read_text()


def test_a_result_of_the_same_size_replaces_the_last(cli, results):
    Path("study.py").write_text(STUDY.replace("range(n)", "[n]"))
    for n in 5, 7:
        assert cli("run", "study.py", "-p", "n", n)[0] == 0
    assert (results / "study_data.csv").read_text().split() == ["a", "7"]


@pytest.fixture
def reproduced(cli, no_data):
    """The folder "made" as release 0.5.0 left it, and the command to make it again."""
    shutil.copytree(oracles.DATA / "results_0.5.0", ".", dirs_exist_ok=True)
    one_cell = "-p models 1 -p sample_sizes 100 -p widths 1 -p rhos 2 -p targets 1,1"
    return f"reproduce --out made {one_cell} -p workers 1 -p n_trials 3".split()


def test_a_folder_of_release_0_5_0(cli, reproduced):
    assert cli("run", "study.py", "--out", "made")[0] == 0
    assert cli(*reproduced)[0] == 0
    assert n_lines(Path("made/study_data.csv")) == 6
    assert "discarded: 3." in Path("made/table1.tex").read_text()


def without(path, *keys):
    notebook = json.loads(path.read_bytes())
    for key in keys:
        del notebook["metadata"][key]
    path.write_text(json.dumps(notebook))


@pytest.mark.parametrize("was_replaced", [False, True])
def test_a_folder_of_release_0_4_0(cli, results, was_replaced):
    cli("run", "study.py")
    without(results / "study.ipynb", "dtcode_checksums")
    for path in results.iterdir():
        os.utime(path, (1e9, 1e9))
    if was_replaced:
        (results / "study_data.csv").write_text(MINE)
        os.utime(results / "study_data.csv", (1e9 + 3600,) * 2)
    assert cli("run", "study.py", "-p", "n", 2)[0] == was_replaced
    assert n_lines(results / "study_data.csv") == (1001 if was_replaced else 3)


def test_a_folder_that_an_older_reproduce_wrote(cli, real, results, monkeypatch):
    quick = "-p n_trials 1 -p n_resamples 50 -p n_precise 50 -p workers 1".split()
    assert cli("reproduce", *quick)[0] == 0
    for path in results.glob("*.ipynb"):  # only record.json listed their files
        without(path, "dtcode_checksums", "dtcode_files")
    for path in results.iterdir():
        os.utime(path, (1e9, 1e9))
    with monkeypatch.context() as patch:  # the new record leaves two notebooks out
        patch.setenv("DTCODE_DATA", str(results))
        assert cli("reproduce", *quick, "-p", "seed", 1)[0] == 0
    before = (results / "figure3.png").read_bytes()
    assert cli("reproduce", *quick, "-p", "seed", 2)[0] == 0
    assert (results / "figure3.png").read_bytes() != before


@pytest.mark.parametrize("word", ["words", "результаты"])
def test_a_long_heading_gives_a_shorter_name(cli, results, word):
    page = STUDY.replace(" Data", f" {word}" * 70) + "# %%\npd.DataFrame({'b': [1]})"
    Path("study.py").write_text(page, "utf-8")
    assert cli("run", "study.py")[0] == 0
    first, second = sorted(path.stem for path in results.glob("*.csv"))
    assert first.startswith(f"study_{word}_{word}") and len(first.encode()) <= 100
    assert second == f"{first}_2"


def test_a_result_that_the_page_now_reads_is_not_replaced(cli, results):
    Path("study.py").write_text(STUDY.replace("n = 5", "n = 5\nsource = ''"))
    assert cli("run", "study.py")[0] == 0
    source = results / "study_data.csv"
    status, _, err = cli("run", "study.py", "-p", "n", 7, "-p", "source", source)
    assert status == 1 and "which the page reads" in err
    assert (n_lines(source), n_lines(results / "study_data_2.csv")) == (6, 8)


def test_a_result_that_must_move_takes_no_other_results_name(cli, results):
    Path("study.py").write_text(f"{STUDY}# %%\npd.DataFrame({{'b': [1]}})")
    (results / "study_data.csv").write_text(MINE)
    assert cli("run", "study.py")[0] == 1
    names = "study_data_2.csv", "study_data_3.csv"
    assert [n_lines(results / name) for name in names] == [2, 6]
