"""``dtcode run`` leaves a page's results as files."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from oracles import ROOT

import dtcode
from dtcode._handover import as_csv

OWN_PAGE = """
# %% tags=["parameters"]
draws = True
# %% [markdown]
# ## My results
# %%
import matplotlib.pyplot as plt, pandas as pd
from dtcode import paper
pd.DataFrame({"=name": ["=1+1", "Ñ"], "value": [-1.5, 2]})
# %%
paper.show_table(pd.DataFrame({"a": ["*4.5*", "[text](x.md)", "$F^* - F_n^*$"]}))
if draws:
    plt.plot([1, 2])
    plt.figure("../{named}").gca()
"""


def left():
    return {path.name for path in Path("results").iterdir()}


def test_a_readers_own_page(cli):
    Path("mine.py").write_text(OWN_PAGE, encoding="utf-8")
    status, out, _ = cli("run", "mine.py")
    tables = {"mine_my_results.csv", "mine_my_results_2.csv"}
    figures = {f"{a}.{b}" for a in ("mine_my_results", ".._named_") for b in ("png", "pdf")}
    assert (status, left()) == (0, {"mine.ipynb", "mine.html"} | tables | figures)
    assert set(out.split(": ")[1].strip().split(", ")) == left()
    shown = Path("results/mine_my_results.csv").read_text("utf-8-sig").splitlines()
    assert shown == ["'=name,value", "'=1+1,-1.5", "Ñ,2.0"]
    plain = pd.read_csv("results/mine_my_results_2.csv").a.tolist()
    assert plain == ["4.5", "text", "$F^* - F_n^*$"]
    for name in "mine.ipynb", "mine.html":
        assert "dtcode.files" not in Path("results", name).read_text("utf-8")

    warning = cli("run", "mine.py", "-p", "draws", False)[2]
    assert set(warning.split("earlier run: ")[1].strip()[:-1].split(", ")) == figures


def test_your_data_leaves_what_the_command_writes(cli):
    drawn = dtcode.Scenario(n=80, rho=2).sample(0)
    pd.DataFrame({"x": drawn.x, "u": drawn.u, "v": drawn.v, "k": 2}).to_csv("a.csv")
    given = "-p file a.csv -p count k -p n_resamples 99"
    assert cli("run", "your_data", *given.split())[0] == 0
    flags = "--count k --n-resamples 99 --export-estimate e.csv --export-weights w.csv"
    assert cli("test", "a.csv", *flags.split())[0] == 0
    for ours, commands in ("estimate", "e.csv"), ("weights", "w.csv"):
        assert (
            Path(f"results/your_data_{ours}.csv").read_text() == Path(commands).read_text()
        )
    assert {"your_data_report.html", "your_data_fit.pdf", "your_data_null.png"} < left()

    own_output = Path("results/your_data_weights.csv")
    before = own_output.read_bytes()
    status, _, err = cli("run", "your_data", "-p", "file", own_output)
    assert (status, own_output.read_bytes()) == (1, before)
    assert "would overwrite" in err


def test_a_study_leaves_its_table(cli):
    assert cli("run", "true_level", "-p", "n_trials", 5, "-p", "workers", 1)[0] == 0
    table = pd.read_csv("results/true_level_results.csv")
    assert list(table) == list(dtcode.paper.Results.stored("true_level").table)
    assert table.n_trials.max() == 5


def test_the_experiments_own_command(cli):
    page = (ROOT / "book" / "your_own_experiment.md").read_text("utf-8")
    (command,) = re.findall("^dtcode (run .*)", page, re.M)
    assert cli(*shlex.split(command))[0] == 0
    assert {"your_own_experiment_power.pdf", "your_own_experiment_rejections.csv"} < left()
    table = pd.read_csv("results/your_own_experiment_results.csv")
    results = dtcode.paper.Results(table)
    counts = results.wide("rejects", "n_trials")
    assert counts["Kuiper"].min() < counts["Kuiper, score"].min() == 100
    assert results.wide("rejects").loc["0 %"].tolist() == pytest.approx(
        [0.05] * 3, abs=0.06
    )


@pytest.mark.parametrize(
    ("index", "first_column"),
    [
        (pd.RangeIndex(2), ["a", "7", "8"]),
        (pd.Index([0, 1]), ["a", "7", "8"]),
        (pd.Index([50, 100]), ["", "50", "100"]),
        (pd.Index([1, 0]), ["", "1", "0"]),
        (pd.RangeIndex(1, 3), ["", "1", "2"]),
        (pd.Index([False, True]), ["", "False", "True"]),
        (pd.RangeIndex(2, name=0), ["0", "0", "1"]),
        (pd.RangeIndex(2, name="=1+1"), ["'=1+1", "0", "1"]),
        (pd.CategoricalIndex(["=a", "b"], name="@c"), ["'@c", "'=a", "b"]),
        (
            pd.MultiIndex.from_arrays([["=a", "b"]] * 2, names=["+c", None]),
            ["'+c", "'=a", "b"],
        ),
    ],
)
def test_an_index_is_kept_as_text_unless_it_counts_rows(index, first_column):
    table = pd.DataFrame({"a": [7, 8]}, index=index)
    names = list(index.names)
    lines = as_csv(table).decode().splitlines()
    assert [line.split(",")[0] for line in lines] == first_column
    assert table.index.names == names


def test_the_names_of_column_levels_stay_text():
    columns = pd.MultiIndex.from_tuples([("a", "=b")], names=["=c", "=d"])
    assert as_csv(pd.DataFrame([[1]], ["x"], columns)).split() == [
        b"'=c,a",
        b"'=d,'=b",
        b"x,1",
    ]


def test_numbers_keep_their_types():
    table = pd.DataFrame({"a": pd.array([1, None], "Int64"), "b": [0.1, 0.2]})
    table = table.astype({"b": "float32"}).assign(
        c=pd.Series([2**60 + 1, 2.5], dtype=object)
    )
    table["d"] = pd.Categorical(["=a", None])
    assert as_csv(table).decode().split()[1:] == [f"1,0.1,{2**60 + 1},'=a", ",0.2,2.5,"]
    assert table["d"][0] == "=a"
