"""The book's own studies: their stored tables, and when those go stale."""

import ast
import copy

import numpy as np
import pandas as pd
import pytest
import stored_studies
from matplotlib.figure import Figure

from dtcode import paper
from dtcode.estimation.windows import Windows
from dtcode.runner import pages

NOTEBOOKS = {
    name: pages.read(path)
    for name, path in pages.executable_pages().items()
    if path.suffix == ".ipynb"
}
STUDIES = {k: nb for k, nb in NOTEBOOKS.items() if stored_studies.tagged(nb, "simulation")}


def test_every_long_page_has_its_table():
    long = {name for name, nb in NOTEBOOKS.items() if nb.metadata.dtcode.get("long")}
    assert long == set(STUDIES) == {path.stem for path in stored_studies.FOLDER.iterdir()}


@pytest.mark.parametrize("name", STUDIES)
def test_the_stored_table_is_current(name):
    notebook = STUDIES[name]
    assert stored_studies.fingerprint(notebook, name) == notebook.metadata.dtcode.study, (
        f"run: make refresh PAGES={name}"
    )


@pytest.mark.parametrize(
    ("old", "new", "is_stale"),
    [
        ("def trial(design, rng):", 'def trial(design, rng):  # so\n    """Doc."""', False),
        ("import contextlib", "import contextlib, os", False),
        ("ax.invert_yaxis()", "", False),
        ("seed = 0", "seed = 0\ncolour = 1", False),
        ("1.96", "1.97", True),
        ("size=40", "size=41", True),
        ("n_trials = 1000", "n_trials = 999", True),
    ],
)
def test_only_a_change_to_the_study_makes_it_stale(old, new, is_stale):
    changed = copy.deepcopy(STUDIES["family"])
    (cell,) = (cell for cell in changed.cells if old in cell.source)
    cell.source = cell.source.replace(old, new)
    assert (
        stored_studies.code(changed) != stored_studies.code(STUDIES["family"])
    ) == is_stale


def test_a_refresh_can_be_forced(monkeypatch, tmp_path):
    """A moved threshold changes the full run, and not the quick one."""
    notebook, full = copy.deepcopy(STUDIES["period"]), {"estimate": [0.035]}
    monkeypatch.setattr(stored_studies, "FOLDER", tmp_path)
    monkeypatch.setattr(stored_studies, "behaviour", lambda _: "the same")
    monkeypatch.setattr(stored_studies, "run", lambda *_: pd.DataFrame(full))

    def refreshed(force):
        stored_studies.refresh(notebook, "period", force)
        return pd.read_csv(tmp_path / "period.csv").estimate.item()

    assert refreshed(force=False) == 0.035
    full["estimate"] = [0.115]
    assert [refreshed(force=False), refreshed(force=True)] == [0.035, 0.115]


def define(notebook, monkeypatch, **given):
    """Run a study's definitions with its quick parameters, and return their names."""
    monkeypatch.setattr(paper, "setup", lambda: None)
    names = {"__name__": "__main__"}
    for cell in stored_studies.tagged(notebook, "parameters", "study"):
        exec(cell.source, names)
        names.update(notebook.metadata.dtcode.quick, **given)
    return names


@pytest.mark.parametrize("name", STUDIES)
def test_a_mistake_in_a_trial_stops_the_page(name, monkeypatch):
    def mistake(*_):
        raise ValueError("planted")

    names = define(STUDIES[name], monkeypatch)
    names["planned"] = None  # in the recipes, the first cell leaves it for the second
    monkeypatch.setattr(Windows, "index", mistake)  # beneath every fit and every test
    for cell in stored_studies.tagged(STUDIES[name], "simulation"):
        with pytest.raises(ValueError, match="planted"):
            exec(cell.source, names)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_can_be_kept_in_a_checkpoint(name, monkeypatch, tmp_path):
    names = define(STUDIES[name], monkeypatch, checkpoint=str(tmp_path))
    for cell in stored_studies.tagged(STUDIES[name], "simulation"):
        exec(cell.source, names)
    assert list(tmp_path.glob("*/*.json"))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_no_notebook_has_a_pool_or_swallows_a_mistake(name):
    cells = (cell.source for cell in NOTEBOOKS[name].cells if cell.cell_type == "code")
    nodes = list(ast.walk(ast.parse("\n".join(cells))))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    assert "dtcode" in names or "paper" in names
    assert not names & {"joblib", "ValueError", "Exception"}


def test_the_advised_interval_covers():
    results = paper.Results.stored("after_the_test")
    covers = results.wide("covers").filter(regex="^Model [12],", axis=0)
    assert len(covers) == 2 * 2 * 7
    assert covers["NPMLE"].min() >= 0.92
    assert results.wide("answered", "n_trials").min().item() >= 1000


def test_the_check_of_the_period_keeps_its_promises():
    results = paper.Results.stored("period")
    either, covers = results.wide("caution")["Either"], results.wide("covers")
    steady, faulty = either.index[:8], either.index[20:26]
    assert (steady[-1], faulty[0]) == (
        "Outbreak, 3,000 cases",
        "Registry stops nine months early",
    )
    assert results.wide("answered", "n_trials").min().item() == 400
    assert either[steady].max() <= 0.07
    assert either[[*faulty, "3,000 wait, to a Sunday"]].min() >= 0.85
    assert (covers["Stated period"] <= covers["Knows the dates"]).all()
    assert covers["Knows the dates"][[*faulty[:4], *either.index[-2:]]].min() >= 0.92
    assert covers["Cuts by eye"]["Court, one year"] < 0.05


def test_results_count_each_measure_where_it_was_measured():
    trials = pd.DataFrame(
        {
            "design": ["b", "b", "b", "b", "a"],
            "Test: rejects": [1, 0, 0, np.nan, np.nan],
            "outcome": ["answered"] * 3 + ["nonexistent"] * 2,
        }
    )
    results = paper.Results.of(trials)
    assert results.table.iloc[0].tolist() == pytest.approx(
        ["b", "Test", "rejects", 1 / 3, 1 / 3, 3]
    )
    assert results.wide("answered")["Trial"].to_dict() == {"b": 0.75, "a": 0}
    expected = "33.3 % of 3 samples (too few to go by)"
    assert results.rate("b", "Test", "rejects").split() == expected.split()
    with pytest.raises(KeyError):
        results.rate("a", "Test", "rejects")


def test_results_drop_no_key_in_silence():
    trials = pd.DataFrame({"design": "a", "z": [1, 2], "kind": "x", "A: never": np.nan})
    with pytest.warns(UserWarning, match="leave out") as heard:
        results = paper.Results.of(trials)
    assert [str(each.message).split("'")[1] for each in heard] == ["kind", "A: never"]
    assert results.wide("z").loc["a", "Trial"] == 1.5


def test_results_name_what_they_cannot_tabulate():
    trials = pd.DataFrame({"design": "a", "z": [1, 2]})
    with pytest.warns(UserWarning, match="Two studies have the design 'a'"):
        paper.Results.of(trials, trials)
    for slip in [trials], trials[["z"]]:
        with pytest.raises(TypeError, match="tables from run_study"):
            paper.Results.of(slip)


def test_only_a_rates_bar_is_kept_between_0_and_100():
    trials = pd.DataFrame({"design": "a", "A: rate": [0, 1], "A: error": [0.1, 0.9]})
    for measure, expected in ("rate", [0, 100]), ("error", [-30, 130]):
        ax = paper.Results.of(trials).plot(measure, ["a"], ["A"], Figure().subplots())
        assert ax.collections[0].get_segments()[0][:, 0] == pytest.approx(expected)
