"""``dtcode run`` on a notebook that is not ours."""

from pathlib import Path

import nbformat
import pytest
import stored
from nbformat.v4 import new_code_cell, new_notebook
from test_pages import papermill

from dtcode.runner import execution

PARAMETERS = '# %% tags=["parameters"]\n'


def printed(name):
    return " ".join(stored.texts(nbformat.read(f"results/{name}.ipynb", 4)))


def test_values_arrive_as_they_were_given(cli, caplog):
    given = {
        "limits": "(-1, 1)",
        "options": "{'limits': (0, 1e999), 2: {3}, (4, 5): 'a \"b\" {c}'}",
        "ok": "False",
        "late": "-2.5",
    }
    Path("page.py").write_text(
        f"{PARAMETERS}limits = None\noptions = {{}}\nok = 1 == 1\n"
        f"{PARAMETERS}late = 1.0\n# %%\nprint(limits, options, ok, late)\n"
    )
    flags = [word for pair in given.items() for word in ("-p", *pair)]
    status, _, err = cli("run", "page.py", *flags)
    assert (status, err, "unknown parameter" in caplog.text) == (0, "", False)
    assert printed("page") == " ".join(given.values()).replace("1e999", "inf")

    # A result is a page too. It keeps those values, unless it is given new ones.
    assert cli("run", "results/page.ipynb", "-p", "late", 3, "--out", "results/b")[0] == 0
    assert printed("b/page") == printed("page").replace("-2.5", "3.0")
    recorded = nbformat.read("results/b/page.ipynb", 4).metadata.papermill.parameters
    assert (recorded.ok, recorded.late) == (False, 3)


@pytest.mark.parametrize(
    ("between", "name", "expected"),
    [
        ("", "n", "9 4"),
        ("# %%\nimport os\n", "m", "1 9"),
        ("# %%\nprint(n)\n", "n", "9 9 4"),
    ],
)
def test_two_cells_of_parameters_and_then_papermill(cli, between, name, expected):
    Path("page.py").write_text(
        f"{PARAMETERS}n = 1\n{between}{PARAMETERS}m = 4\n# %%\nprint(n, m)"
    )
    assert cli("run", "page.py", "-p", name, 3)[0] == 0
    assert printed("page") == expected.replace("9", "3")
    papermill("results/page.ipynb", "results/again.ipynb", "-p", name, "9")
    assert printed("again") == expected

    # What papermill gave stays, as our own values do.
    other = {"n": "m", "m": "n"}[name]
    assert cli("run", "results/again.ipynb", "-p", other, 7, "--out", "results/b")[0] == 0
    assert set(printed("b/again").split()) == {"7", "9"}


def test_a_second_cell_of_parameters_may_use_the_first(cli):
    Path("page.py").write_text(f"{PARAMETERS}n = 1\n{PARAMETERS}m = 2 * n\n# %%\nprint(m)")
    assert (cli("run", "page.py", "-p", "n", 3)[0], printed("page")) == (0, "6")


@pytest.mark.parametrize("line", ["%matplotlib inline", "!cd .", "%%capture", "x = !cd"])
def test_a_magic_among_the_parameters(cli, line):
    cells = [new_code_cell(f"{line}\nn = 1"), new_code_cell("print(n)")]
    cells[0].metadata["tags"] = ["parameters"]
    nbformat.write(new_notebook(cells=cells), "page.ipynb")
    assert (cli("run", "page.ipynb", "-p", "n", 3)[0], printed("page")) == (0, "3")


@pytest.mark.parametrize("text", ["(0, inf)", "[a, b]", "{'a': np.pi}"])
def test_a_sequence_that_is_no_literal_is_not_taken_for_text(cli, text):
    Path("page.py").write_text(f"{PARAMETERS}limits = None\n")
    status, _, err = cli("run", "page.py", "-p", "limits", text)
    assert status == 1 and "limits can hold only numbers" in err


def test_a_helper_beside_the_notebook_is_imported(cli):
    lab = Path("my $HOME {lab}")
    lab.mkdir()
    (lab / "helper.py").write_text("def trial(design, rng): return {'y': design}")
    (lab / "fractions.py").write_text("raise ValueError('hides the standard library')")
    Path("helper.py").write_text("raise ValueError('not the one beside it')")
    Path("mine.txt").write_text("here")
    (lab / "near.py").write_text(
        f"{PARAMETERS}n = 1\n# %%\nimport dtcode, fractions, helper\n"
        "table = dtcode.run_study(helper.trial, {'a': n}, n_trials=4, workers=2)\n"
        "print(table.y.sum(), open('mine.txt').read())"
    )
    assert cli("run", lab / "near.py", "-p", "n", 3)[0] == 0
    assert printed("near") == "12 here"


@pytest.mark.parametrize(("line", "is_blamed"), [("import hepler", False), ("1 / n", True)])
def test_an_import_error_is_not_blamed_on_a_parameter(cli, line, is_blamed):
    Path("page.py").write_text(f"{PARAMETERS}n = 1\n# %%\n{line}")
    status, _, err = cli("run", "page.py", "-p", "n", 0)
    assert (status, "nearer the default for n" in err) == (1, is_blamed)


@pytest.mark.filterwarnings("always::UserWarning")
def test_an_early_exit_is_not_taken_for_the_end(cli):
    Path("page.py").write_text("# %%\nimport sys; sys.exit(0)\n# %%\nprint(1)")
    assert "no later cell was run" in cli("run", "page.py")[2]


EXPECTED = '# %% tags=["raises-exception"]\n1 / 0\n'


def test_an_expected_error_stops_nothing(cli):
    table = "# %%\nimport pandas\npandas.DataFrame({'a': [1]})"
    Path("page.py").write_text(EXPECTED + table)
    assert cli("run", "page.py")[::2] == (0, "")
    left = {path.name for path in Path("results").iterdir()}
    assert left == {"page.ipynb", "page.html", "page.csv"}
    assert len(nbformat.read("results/page.ipynb", 4).cells) == 2  # and no banner


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("%no_such_magic", "UsageError: Line magic function `%no_such_magic` not found"),
        ("%%no_such_magic\n1", "UsageError: Cell magic `%%no_such_magic` not found"),
        ("hepler", "NameError: name 'hepler'"),
    ],
)
def test_the_cause_is_the_error_that_stopped_the_page(cli, line, cause):
    Path("page.py").write_text(f"{PARAMETERS}n = 1\n{EXPECTED}# %%\n{line}")
    status, _, err = cli("run", "page.py", "-p", "n", 2)
    assert (status, f"stopped with {cause}" in err, "nearer" in err) == (1, True, False)


@pytest.mark.parametrize("trouble", ["threading.Event().wait()", "os._exit(1)"])
def test_a_kernel_that_does_not_start_costs_no_result(cli, monkeypatch, trouble):
    Path("page.py").write_text("# %%\nprint(42)")
    cli("run", "page.py")
    Path("sitecustomize.py").write_text(f"import os, threading\n{trouble}")
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))
    monkeypatch.setattr(execution, "START_SECONDS", 1)
    status, _, err = cli("run", "page.py")
    assert (status, "Traceback" in err, printed("page")) == (1, False, "42")
    assert "error: Python could not be started for the page (Kernel " in err
