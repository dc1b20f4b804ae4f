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


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def without(path, *keys):
    notebook = json.loads(path.read_bytes())
    for key in keys:
        del notebook["metadata"][key]
    path.write_text(json.dumps(notebook))


@pytest.mark.parametrize("what", ["lists no checksums, as in 0.4.0", "is deleted"])
def test_an_edit_is_kept_if_the_notebook(cli, reproduced, what):
    Path("made/table1.tex").write_text(MINE)
    if what == "is deleted":
        Path("made/simulation.ipynb").unlink()
    else:
        without(Path("made/simulation.ipynb"), "dtcode_checksums")
    for path in Path("made").iterdir():  # as in a copy, no file is newer than another
        os.utime(path, (1e9, 1e9))
    before = contents("made")
    status, _, err = cli(*reproduced)
    assert (status, "Nothing was run" in err, contents("made")) == (1, True, before)


@pytest.mark.parametrize(
    "command",
    [
        "run simulation -p sample_sizes [50] --out made",
        "run simulation -p sample_sizes [50] -p out_dir made",
    ],
)
@pytest.mark.parametrize("has_notebook", [True, False])
def test_what_a_record_vouches_for_is_refused(cli, reproduced, command, has_notebook):
    if not has_notebook:
        Path("made/simulation.ipynb").unlink()
    before = contents("made")
    status, _, err = cli(*command.split())
    assert (status, "record.json vouches" in err, contents("made")) == (1, True, before)


def test_another_page_replaces_nothing_that_a_record_vouches_for(cli, reproduced):
    code = "import matplotlib.pyplot as plt\nplt.figure('figure1').gca().plot([0, 1])"
    Path("mine.py").write_text(f"# %%\n{code}")
    before = contents("made")
    status, _, err = cli("run", "mine.py", "--out", "made")
    assert status == 1 and "figure1.png, which record.json vouches for" in err
    assert before.items() <= contents("made").items()
    assert Path("made/figure1_2.png").exists()


def test_a_failed_reproduction_leaves_the_last_one_whole(cli, reproduced):
    before = contents("made")
    for _ in range(2):
        status, _, err = cli(*reproduced, "-p", "n_trials", 0)
        assert status == 1 and f"See {Path('made/simulation_2.ipynb')}." in err
        assert {"record.json", "table1.tex"} < earlier(err)
        assert before.items() < contents("made").items()
    status, _, err = cli(*reproduced)
    assert (status, earlier(err)) == (0, {"simulation_2.ipynb"})


def test_a_record_says_what_a_failure_left_unmade(cli, real):
    quick = "-p n_trials 1 -p sample_sizes 100 -p workers 1 -p n_precise 0"
    status, _, err = cli("reproduce", *quick.split())
    record = json.loads(Path("results/record.json").read_text())
    assert (status, list(record["notebooks"]), earlier(err)) == (1, ["simulation"], set())
    assert record["not_made"] == {
        f"figure{k}": "The run ended before it." for k in range(2, 6)
    }


def test_an_edit_to_the_record_is_kept(cli, reproduced):
    assert cli(*reproduced)[0] == 0
    path = Path("made/record.json")
    path.write_text(path.read_text().replace('"seed": 0', '"seed": 0, "why": "my notes"'))
    assert (cli(*reproduced)[0], "my notes" in path.read_text()) == (1, True)


def test_line_ends_alone_are_no_change(cli, reproduced):
    for ending in b"\r\n", b"\r\n", b"\n":  # the first time, on the files of 0.5.0
        for path in Path("made").iterdir():
            if path.suffix not in (".png", ".pdf"):
                path.write_bytes(re.sub(b"\r?\n", ending, path.read_bytes()))
        assert cli(*reproduced)[0] == 0


@pytest.mark.parametrize("n", [7, 0])
def test_notes_that_are_saved_during_a_run_are_kept(cli, results, n):
    meanwhile = """
import pathlib
path = pathlib.Path("results/study.ipynb")
if path.exists():
    path.write_text(path.read_text().replace("## Data", "## My notes"))
"""
    Path("study.py").write_text(
        STUDY.replace("import pandas as pd", meanwhile + "import pandas as pd")
    )
    assert cli("run", "study.py")[0] == 0
    status, _, err = cli("run", "study.py", "-p", "n", n)
    assert status == 1 and f"result is in {results / 'study_2.ipynb'}" in err
    mine, new = (nbformat.read(results / f"study{end}.ipynb", 4) for end in ("", "_2"))
    assert "## My notes" in [cell.source for cell in mine.cells]
    assert new.metadata.papermill.parameters == {"n": n}
    assert n_lines(results / "study_data.csv") == (8 if n else 6)

    (results / "study.ipynb").rename("notes.ipynb")
    status, _, err = cli("run", "study.py")
    assert (status, earlier(err), "replaces" in err) == (0, {"study_2.ipynb"}, False)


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

    shutil.copy(results / "study.ipynb", ".")  # which still names that source
    assert (cli("run", "study.ipynb", "-p", "n", 9)[0], n_lines(source)) == (1, 6)


def test_a_result_that_must_move_takes_no_other_results_name(cli, results):
    Path("study.py").write_text(f"{STUDY}# %%\npd.DataFrame({{'b': [1]}})")
    (results / "study_data.csv").write_text(MINE)
    assert cli("run", "study.py")[0] == 1
    names = "study_data_2.csv", "study_data_3.csv"
    assert [n_lines(results / name) for name in names] == [2, 6]
