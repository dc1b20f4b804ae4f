"""The browser edition never passes off a failed or stale run as a result."""

import json
import re

import nbformat
import pandas as pd
import pytest
from in_the_tab import (
    PATIENCE,
    add_cell,
    add_parameters,
    answering,
    choose,
    download,
    download_results,
    drop,
    needs_pyodide,
    press_the_button,
    replace,
    right_click,
    run_all,
    run_from_the_top,
)
from playwright.sync_api import expect

import dtcode

pytestmark = [pytest.mark.site, needs_pyodide]
UNFINISHED, STALE = "The run did not finish", "may not be those of the code and parameters"


def expect_status(tab, text):
    expect(tab.locator("#book-status")).to_have_text(re.compile(text), timeout=PATIENCE)


def warned_download(tab, page, warning):
    """Download the results, with a warning first that every file of text repeats."""
    with answering(tab, accept=True) as said:
        files = download_results(tab)
    assert len(said) == 1 and warning in said[0]
    nbformat.validate(json.loads(files[f"{page}.ipynb"]))
    assert {f"{page}.html", "WARNING.txt"} < set(files)
    for name in files:
        assert (
            name.endswith((".csv", ".tex", ".png", ".pdf"))
            or warning in files[name].decode()
        )


def test_a_run_that_fails(page):
    tab = press_the_button(page, "book/the_test")
    add_parameters(tab, "rho = 0")
    run_all(tab, fails=True)
    expect_status(tab, "stopped at an error")
    expect(tab.locator(".jp-OutputArea-output", has_text="rho must be")).to_be_in_viewport()
    expect(tab.locator('[data-jp-item-name="kernelStatus"]')).to_be_hidden()
    warned_download(tab, "the_test", UNFINISHED)


def test_a_change_that_was_not_run(page):
    tab = press_the_button(page, "notebooks/your_data")
    add_parameters(tab, "n_resamples = 99")
    run_all(tab)
    expect_status(tab, "^$")
    add_parameters(tab, "seed = 1")
    expect_status(tab, "before your last change")
    warned_download(tab, "your_data", STALE)

    # That cell alone changes no result.
    run_from_the_top(tab, lambda: choose(tab, "Run > Run Selected Cell"))
    expect(tab.locator(".jp-CodeCell").first).not_to_have_class(re.compile("jp-mod-dirty"))
    expect_status(tab, "before your last change")
    warned_download(tab, "your_data", STALE)
    for act in (
        lambda: choose(tab, "File > Download Notebook"),
        lambda: right_click(tab, "your_data.ipynb", "Download"),
    ):
        with answering(tab, accept=True) as said:
            assert STALE in download(tab, act)[1].decode() and STALE in said[0]

    downloads = []
    tab.on("download", lambda each: downloads.append(each))
    with answering(tab, accept=False):
        choose(tab, "File > Download Results")
    run_all(tab)
    with answering(tab, accept=False) as said:
        files = download_results(tab)
    assert (said, len(downloads)) == ([], 1)
    assert STALE not in files["your_data.html"].decode()


def test_a_run_that_is_stopped(page):
    tab = press_the_button(page, "book/your_own_experiment")
    add_parameters(tab, "n_trials = 1_000_000")
    choose(tab, "Run > Run All Cells")
    tab.get_by_text("trials/s").first.wait_for()
    with answering(tab, accept=False) as said:
        choose(tab, "Run > Run All Cells")
    assert "Choose Run > Stop first" in said[0]
    expect(tab.get_by_text("trials/s").first).to_be_attached()

    choose(tab, "Run > Stop")
    expect_status(tab, "The run has stopped")
    expect(tab.get_by_text("Kernel Unknown")).to_be_hidden()
    warned_download(tab, "your_own_experiment", UNFINISHED)

    # The second edit comes after the cell was sent to Python.
    add_parameters(tab, "n_trials = 2")
    choose(tab, "Run > Run All Cells")
    expect(tab.locator(".jp-InputPrompt", has_text="*").first).to_be_attached()
    add_parameters(tab, "n_trials = 3")
    expect_status(tab, "before your last change")
    run_all(tab)
    expect_status(tab, "^$")


@pytest.mark.parametrize("how", ["Stop", "Restart"])
def test_a_restart_and_then_one_cell(page, how):
    tab = press_the_button(page, "book/welcome")
    tab.locator('[data-command="book:run-all"]').click()  # the toolbar's button
    tab.locator(".jp-OutputArea img").first.wait_for()
    expect_status(tab, "^$")
    if how == "Stop":
        choose(tab, "Run > Stop")
    else:
        tab.locator('[data-command="notebook:restart-kernel"]').click()
        tab.locator(".jp-Dialog .jp-mod-accept").click()
    expect_status(tab, "before your last change")
    add_parameters(tab, "seed = 1")
    run_from_the_top(tab, lambda: tab.keyboard.press("Shift+Enter"))
    expect_status(tab, "before your last change")
    warned_download(tab, "welcome", STALE)


def test_cell_by_cell_and_then_cleared(page):
    tab = press_the_button(page, "book/welcome")
    add_cell(tab, "print(6 * 7)", is_first=True)
    run_from_the_top(tab, lambda: tab.keyboard.press("Shift+Enter"))
    tab.keyboard.press("Shift+Enter")
    expect_status(tab, "cell by cell. Before you download")
    expect(tab.locator("#book-status")).not_to_have_class("warning")
    warned_download(tab, "welcome", STALE)

    run_all(tab)
    replace(tab, "6 * 7", "6 * 8")
    expect_status(tab, "before your last change")
    replace(tab, "6 * 8", "6 * 7")
    expect_status(tab, "^$")
    tab.get_by_text("print(6 * 7)").click()
    tab.evaluate("jupyterapp.commands.execute('notebook:clear-cell-output')")
    expect_status(tab, "before your last change")


def test_run_all_remembers_nothing(page):
    tab = press_the_button(page, "book/the_test")
    add_parameters(tab, "n_samples, n_resamples = 5, 50")
    add_cell(tab, "def twice(x): return 2 * x\nprint(twice(n))", is_first=True)
    run_all(tab)
    replace(tab, "def twice", "def double")
    assert "name 'twice' is not defined" in run_all(tab, fails=True)
    replace(tab, "def double", "def twice")
    replace(tab, "rho = 6.0", "Rho = 1")
    assert "name 'rho' is not defined" in run_all(tab, fails=True)


def test_a_corrected_file(page):
    def table(n_rows):
        drawn = dtcode.Scenario(n=n_rows).sample(0)
        return pd.DataFrame({"x": drawn.x, "u": drawn.u, "v": drawn.v}).to_csv().encode()

    tab = press_the_button(page, "notebooks/your_data")
    add_parameters(tab, "file, n_resamples = 'mine.csv', 99")
    add_cell(tab, "import mine\nprint(f'{len(sample)} rows by {mine.VERSION}')")
    add_cell(tab, "Path('made.txt').write_text('by the page');")
    drop(tab, "mine.csv", table(80))
    drop(tab, "mine.py", b"VERSION = 1")
    assert "80 rows by 1" in run_all(tab)
    expect_status(tab, "^$")

    right_click(tab, "mine.csv", "Open")
    viewed = "jupyterapp.shell.currentWidget.context.model.toString()"
    tab.wait_for_function(f"text => {viewed} === text", arg=table(80).decode())
    drop(tab, "mine.csv", table(90))
    tab.wait_for_function(f"text => {viewed} === text", arg=table(90).decode())
    tab.locator(".lm-TabBar-tabCloseIcon:visible").click()  # a notebook has none
    expect(tab.locator(".jp-CSVViewer")).to_have_count(0)
    expect_status(tab, "before your last change")
    warned_download(tab, "your_data", STALE)
    with answering(tab, accept=True) as said:
        name, _ = download(tab, lambda: right_click(tab, "made.txt", "Download"))
    assert (name, len(said)) == ("not_a_result_made.txt", 1)

    drop(tab, "mine.py", b"VERSION = 2")
    assert "90 rows by 2" in run_all(tab)
    expect_status(tab, "^$")
    right_click(tab, "mine.csv", "Rename")
    tab.keyboard.type("other\n")
    expect_status(tab, "before your last change")


SLIPS = ["end = 2024-02-14", "end = 31.12.2014", "x = age", "start = 2010-1-1"]
SLIPS += ["tolerance = 0,05", "tolerance = 0,5", "start = 1/1/2010", "file = “a.csv”"]


def test_slips_in_the_parameters(page):
    tab = press_the_button(page, "notebooks/your_data")
    add_parameters(tab, "n_resamples = 9\nstart = 2010")
    for slip in SLIPS:
        replace(tab, "start = 2010", slip)
        text = run_all(tab, fails=True)
        assert f"`{slip}`" in text and len(text) < 250
        assert re.search("text and dates need quotes.*and decimals a point", text)
        replace(tab, f"\n{slip}", "\nstart = 2010")
    assert "period 2010-01-01 to 2014-12-31" in run_all(tab)
    add_parameters(tab, "x = 'age'")
    assert "Give the name of your file" in run_all(tab, fails=True)
    add_parameters(tab, 'linked = "False"')
    assert "linked must be True or False, without quotes" in run_all(tab, fails=True)


@pytest.mark.parametrize("lost", ["scipy", "openblas", "dtcode"])
def test_a_download_is_lost(site, lost):
    browser, base = site
    with browser.new_context(base_url=base, service_workers="block") as context:
        context.route(f"**/{lost}-*", lambda route: route.abort())
        tab = press_the_button(context.new_page(), "book/welcome")
        text = run_all(tab, fails=True)
        assert "Reload the tab" in text and "Mend that" not in text
        expect_status(tab, "^Part of Python did not load. Reload")


@pytest.mark.parametrize("blocked", ["**/pyodide/**", "**/pyodide.asm.wasm"])
def test_python_cannot_be_loaded(site, blocked):
    browser, base = site
    with browser.new_context(base_url=base, service_workers="block") as context:
        context.route(blocked, lambda route: route.abort())
        tab = context.new_page()
        tab.goto("lite/notebooks/index.html?path=the_test.ipynb")
        expect_status(tab, r"Python could not be loaded from 127\.0\.0\.1")
        with answering(tab, accept=False) as said:
            choose(tab, "Run > Run All Cells")
        assert "could not be loaded" in said[0]
        name, _ = download(tab, lambda: choose(tab, "File > Download Notebook"))
        assert name == "the_test.ipynb"
