import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import downloads
import nbformat
import pandas as pd
import pytest
import stored
import yaml
from oracles import ROOT

import dtcode
from dtcode import paper
from dtcode.runner import execution, pages, parameters

PAGES = pages.executable_pages()
NOTEBOOKS = [name for name, path in PAGES.items() if path.suffix == ".ipynb"]
CHAPTERS = {
    "welcome": {"n": 150, "seed": 3},
    "double_truncation": {"model": 2, "rho": 1, "width": 0.25, "n_population": 900},
    "estimator": {"n": 60, "width": 2, "n_samples": 20},
    "existence": {"sample_sizes": [10, 30], "n_samples": 10},
    "the_test": {"n": 60, "rho": 1, "n_resamples": 50, "n_samples": 10},
    "known_bias": {"n": 150, "growth": -0.05, "n_trials": 8},
    "reproduction": {"n_trials": 3, "n_resamples": 200},
    "your_own_data": {"n_resamples": 300, "seed": 5},
    "your_own_experiment": {"n": 50, "n_trials": 4, "workers": 1},
    "which_test": {},
    "versions": {"packages": ["numpy"]},
}


def flags(parameters):
    return [item for key, value in parameters.items() for item in ("-p", key, value)]


def text_of(path):
    return " ".join(stored.texts(nbformat.read(path, 4)))


def test_every_page_is_covered():
    assert set(PAGES) == {*CHAPTERS, *NOTEBOOKS}


@pytest.mark.parametrize("name", CHAPTERS)
def test_chapter_runs_with_other_parameters(cli, no_data, name):
    source = PAGES[name].read_bytes()
    status, _, err = cli("run", name, *flags(CHAPTERS[name]))
    assert status == 0, err
    executed = nbformat.read(f"results/{name}.ipynb", 4)
    assert executed.metadata.papermill.parameters == CHAPTERS[name]
    assert "<h1" in Path(f"results/{name}.html").read_text(encoding="utf-8")
    assert PAGES[name].read_bytes() == source
    outputs = [out for cell in executed.cells for out in cell.get("outputs", ())]
    n_figures = sum("image/png" in out.get("data", {}) for out in outputs)
    for kind in "png", "pdf":
        assert len(list(Path("results").glob(f"*.{kind}"))) == n_figures
    if name == "reproduction":
        assert "| 0.021530 *(stored)* |" in text_of(f"results/{name}.ipynb")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_stored_outputs_are_current(request, name):
    notebook = pages.read(PAGES[name])
    if stored.shows_real_data(notebook):
        request.getfixturevalue("real")
    assert stored.fingerprint(notebook) == notebook.metadata.dtcode.fingerprint, (
        f"run: make refresh PAGES={name}"
    )


@pytest.mark.parametrize("name", ["recipes", "reproduction"])
def test_a_refresh_stops_without_the_real_data(no_data, monkeypatch, name):
    monkeypatch.delattr(execution, "execute")  # so that a failure changes no stored file
    with pytest.raises(dtcode.DataUnavailableError):
        stored.refresh(name, force=False)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_stored_outputs_are_as_computed(name):
    notebook = pages.read(PAGES[name])
    assert stored.checksum(notebook) == notebook.metadata.dtcode.checksum
    outputs = (out for cell in notebook.cells for out in cell.get("outputs", ()))
    data = next(out.data for out in outputs if "text/markdown" in out.get("data", {}))
    data["text/markdown"] += "0"
    assert stored.checksum(notebook) != notebook.metadata.dtcode.checksum


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_stored_outputs_are_small_and_clean(name):
    text = PAGES[name].read_text(encoding="utf-8")
    assert len(text) < 500_000
    assert "image/png" in text
    assert not re.search(r'site-packages|"/[a-z]+/|"stderr"|\d{4}-\d\d-\d\dT\d\d', text)


def test_stored_facts_are_current(real):
    for name, facts in paper.measure_applications(9999, 0).items():
        assert paper.stored_facts()[name] == pytest.approx(facts, rel=1e-3)


def test_a_grid_that_the_paper_lacks(cli):
    grid = {"models": 3, "sample_sizes": "30,40", "rhos": "[3]", "targets": "[2, 2]"}
    assert cli("run", "simulation", *flags(grid | {"n_trials": 3, "out_dir": "o"}))[0] == 0
    text = text_of("results/simulation.ipynb")
    assert "nothing to compare" in text
    assert "| 3 | 40 | 0.5 | 3 |" in text
    assert set(pd.read_csv("o/table_beta_2_2.csv").n) == {30, 40}
    page = Path("results/simulation.html").read_text(encoding="utf-8").split("<footer")[0]
    assert re.findall("<h3[^>]*>([^<]*)", page) == ["Your target, Beta(2, 2)"]
    assert "against the paper" not in page  # the caption of a figure that is not drawn
    for folder in Path("o"), Path("results"):
        assert "discarded: 3." in (folder / "table_beta_2_2.tex").read_text()
        assert (folder / "simulation_power.pdf").exists()


def papermill(*arguments, cwd=None):
    with execution.own_kernel():
        subprocess.run([sys.executable, "-m", "papermill", *arguments], cwd=cwd, check=True)


def test_plain_papermill(tmp_path):
    parameters = flags(
        {"n_trials": "3", "rhos": "[1,2]", "models": "2", "targets": "[1,1]"}
        | {"out_dir": "o"}
    )
    papermill(PAGES["simulation"], "o.ipynb", *parameters, cwd=tmp_path)
    assert "Over the 24 rates" in text_of(tmp_path / "o.ipynb")
    made = {path.name for path in (tmp_path / "o").iterdir()}
    assert {"figure1.png", "simulation_power.pdf", "table1.csv", "table1.tex"} < made


LISTS = {  # as a reader types them
    "existence": "sample_sizes: [30, 60]",
    "versions": "packages: [pyyaml]",
    "your_own_experiment": "booms: [0, 0.25]",
    "your_data": "checked: [censoring]",
    "after_the_test": "{rhos: [1, 3], models: [2]}",
    "dependence": "correlations: [-0.3, 0.1]",
    "true_level": "resample_counts: [77]",
}


def test_every_page_with_a_list_is_covered():
    values = {name: parameters.defaults(pages.read(path)) for name, path in PAGES.items()}
    with_lists = {k for k in values if list in map(type, values[k].values())}
    assert with_lists == {*LISTS, "simulation"}  # which has the manual's own command


@pytest.mark.parametrize("name", LISTS)
def test_plain_papermill_takes_a_list(tmp_path, name):
    notebook = pages.read(PAGES[name])
    if pages.missing_data(notebook):
        pytest.skip("needs the real data: set DTCODE_DATA to DTDA's data folder")
    quick = CHAPTERS.get(name) or notebook.metadata.dtcode.quick
    downloads.write(PAGES[name], tmp_path / "in.ipynb")
    given = ["-y", json.dumps(quick), "-y", LISTS[name]]
    papermill("in.ipynb", "out.ipynb", *given, cwd=tmp_path)
    used = nbformat.read(tmp_path / "out.ipynb", 4).metadata.papermill.parameters
    assert used == quick | yaml.safe_load(LISTS[name])


def test_the_commands_of_rerunning_in_turn(cli, no_data):
    page = (ROOT / "book" / "rerunning.md").read_text("utf-8")
    *ours, plain = map(shlex.split, re.findall("^(?:dtcode|papermill) .*", page, re.M))
    quick = ["-p", "n_resamples", "40"]
    assert cli(*ours[0][1:], "-p", "n_trials", 2)[0] == 0
    before = {path: path.read_bytes() for path in Path("results").iterdir()}
    for command in ours[1:]:
        assert cli(*command[1:], *quick)[0] == 0
    papermill(ROOT / plain[1], *plain[2:], *quick)
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == before
    assert set(pd.read_csv("other_grid/table1.csv").n) == {50, 400}
    assert set(pd.read_csv("small_samples/table1.csv").n) == {30, 60}


def test_your_data_keeps_text_as_text(cli):
    Path("a.csv").write_text("<b>$x{$,lo\n1,0\n2,0\n3,1\n4,2\n5,\n")
    given = {"file": "a.csv", "x": "<b>$x{$", "u": "lo", "truncation": "left"}
    assert cli("run", "your_data", *flags(given))[0] == 0
    page = Path("results/your_data.html").read_text(encoding="utf-8")
    assert "Omitted 1 of 5 rows" in page
    assert "<b>$" not in page


def test_your_data_takes_counts(cli):
    given = {"file": dtcode.example_file("delays"), "origin": "onset", "event": "report"}
    given |= {"end": "2024-02-21", "truncation": "right", "n_resamples": 99}
    given |= {"count": "cases", "omit_outside": True, "timezone": "UTC"}
    assert cli("run", "your_data", *flags(given))[0] == 0
    table = pd.read_csv(given["file"], comment="#")
    late = table.cases[table.report > given["end"]].sum()
    assert f"Omitted {late:,} of {table.cases.sum():,} cases" in text_of(
        "results/your_data.ipynb"
    )


def test_your_data_takes_a_range(cli):
    given = {"min_x": 1, "max_x": 12.5, "linked": True, "n_resamples": 99}
    assert cli("run", "your_data", *flags(given))[0] == 0
    assert "Over all 800 cases, the score test" in text_of("results/your_data.ipynb")


def test_your_data_uses_its_settings_on_the_example(cli):
    given = {"end": "2012-12-31", "unit": "days", "omit_outside": True, "n_resamples": 9}
    assert cli("run", "your_data", *flags(given))[0] == 0
    table = pd.read_csv(dtcode.example_file(), comment="#", parse_dates=[2, 3])
    days = (table.diagnosis - table.birth).dt.days[table.diagnosis <= given["end"]]
    text = text_of("results/your_data.ipynb")
    assert f" n {len(days)}; {800 - len(days)} more omitted" in text
    assert f" Mean {days.mean():.0f} (" in text


def test_reproduce_without_the_data(cli, no_data):
    Path("figure2.png").write_text("old")
    status, _, err = cli("reproduce", "--out", ".", "-p", "n_trials", 2)
    record = json.loads(Path("record.json").read_text())
    assert (status, record["format_version"]) == (0, 1)
    assert list(record["not_made"]) == [f"figure{k}" for k in (2, 3, 4, 5)]
    assert re.search("figure2 was not made.*earlier run", err)
    assert record["notebooks"]["simulation"]["parameters"]["n_trials"] == 2
    columns = list(paper.published.table1().columns)
    for name in "table1", "table_s1", "table_s2":
        table = pd.read_csv(f"{name}.csv")
        assert (len(table), list(table.columns[:7])) == (72, columns)
        tex = Path(f"{name}.tex").read_text()
        rows = [row.split(" & ") for row in tex.splitlines()[4:28]]
        rates = [float(cell.replace("n/a", "nan")) for row in rows for cell in row[4:7]]
        assert rates == pytest.approx(table.rejection_rate.tolist(), abs=5e-5, nan_ok=True)
        assert "$B = 500$. Seed: 0." in tex
    assert "needs the real data" in cli("run", "parkinson")[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulation", "-p", "n_trails", 5], "Did you mean n_trials.*sample_sizes = "),
        (["the_test", "-p", "n_resample", 5], "mean n_resamples.*  n_resamples = "),
        (["simulation", "-p", "n_trials", "many"], "same kind as 1000.*seed = 0"),
        (["simulation", "-p", "rhos", "[1, a]"], "same kind"),
        (["simulation", "--out", ROOT / "notebooks"], "would overwrite"),
        (["simulaton"], "one of the pages: .*simulation"),
        (["your_data", "-p", "x", "age"], "Give the name of your file too"),
        (["your_data", "-p", "origin", "birth"], "Give the name of your file too"),
        (["estimator", "-p", "n", 0], "n must be a whole number"),
        (["welcome", "-p", "n", 1], "error: The page stopped. Raise n to 20 or more.\nSee"),
        ([ROOT / "LICENSE"], "cannot be read as a notebook"),
    ],
)
def test_run_refuses(cli, arguments, message):
    status, _, err = cli("run", *arguments)
    assert status == 1
    assert re.search(message, err, re.S)


def test_a_dead_kernel_gets_a_message(cli):
    Path("page.py").write_text("# %%\nprint(6 * 7)\n# %%\nimport os; os._exit(1)\n")
    status, _, err = cli("run", "page.py")
    assert (status, "Traceback" in err) == (1, False)
    assert "process died" in err
    assert text_of("results/page.ipynb") == "42"


def test_the_output_goes_where_it_is_told_and_holds_the_page_once(cli):
    Path("page.py").write_text("# %%\nunmistakable = 1\n")
    assert cli("run", "page.py", "--out", "r{x}")[0] == 0
    assert Path("r{x}/page.ipynb").read_text().count("unmistakable") == 1


@pytest.mark.parametrize(
    ("default", "text", "expected"),
    [
        (1.0, "2", 2.0),
        (False, "True", True),
        ("", "007", "007"),
        (None, "[1, 2]", [1, 2]),
        (None, "2010-01-01", "2010-01-01"),
        ([1, 0.5], "0.25", [0.25]),
        (["a"], "[no, 1]", ["no", "1"]),
        ([], "['007', 'true', 7]", ["007", "true", 7]),
        ([], "dates, period", ["dates", "period"]),
        ((0, 1), "(0, 2)", (0, 2)),
        ([(50, 0.5)], "[(100, 1)]", [(100, 1.0)]),
        ([[1.0, 1.0]], "2, 3", [[2.0, 3.0]]),
        ([[1.0, 1.0]], "[2, 3]", [[2.0, 3.0]]),
        ([[1.0, 1.0]], "[(2, 3), (4, 5)]", [[2.0, 3.0], [4.0, 5.0]]),
    ],
)
def test_parameter_values(default, text, expected):
    assert repr(parameters.parse([("a", text)], {"a": default})) == repr({"a": expected})


@pytest.mark.parametrize(
    ("default", "text"),
    [(1, "1.5"), (1, "true"), (1.0, "nan"), ([1], "[]"), ([1], "[[1]]")],
)
def test_ill_typed_values(default, text):
    with pytest.raises(ValueError, match="same kind"):
        parameters.parse([("a", text)], {"a": default})


def test_readme_commands(cli, no_data):
    commands = re.findall(r"^dtcode .*", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert len(commands) == 4
    for command in commands:
        assert cli(*shlex.split(command)[1:])[0] == 0
    assert Path("report.html").exists()


@pytest.mark.skipif(not shutil.which("zsh"), reason="needs zsh")
def test_an_interactive_zsh_passes_on_the_readmes_words_as_they_are(tmp_path):
    blocks = re.findall(r"```bash\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    commands = "".join(blocks).splitlines()
    typed = [f"print -rl -- {command} >> words" for command in commands]
    shell = ["zsh", "--no-rcs", "--no-zle", "--interactive"]
    text = "\n".join([*typed, ""])
    subprocess.run(shell, input=text, text=True, cwd=tmp_path, start_new_session=True)
    expected = [word for each in commands for word in shlex.split(each, comments=True)]
    assert len(commands) == 6 and (tmp_path / "words").read_text().splitlines() == expected


def test_python_examples_of_long_studies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "book" / "long_studies.md").read_text("utf-8"), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    assert len(names["rates"]) == 6
    assert names["coverage"].between(0.9, 0.99).tolist() == [True, True]
    averaged = paper.Results.of(names["trials"]).wide("covers")["Trial"]
    assert averaged.to_dict() == names["coverage"].to_dict()
