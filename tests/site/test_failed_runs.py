"""The browser edition never passes off a failed or stale run as a result."""

import json
import re

import nbformat
import pytest
from in_the_tab import (
    PATIENCE,
    add_parameters,
    answering,
    choose,
    download,
    download_results,
    needs_pyodide,
    press_the_button,
    right_click,
    run_all,
)
from playwright.sync_api import expect

pytestmark = [pytest.mark.site, needs_pyodide]
UNFINISHED, STALE = "The run did not finish", "may not be those of the code and parameters"


def expect_status(tab, text):
    expect(tab.locator("#book-status")).to_have_text(re.compile(text), timeout=PATIENCE)


def warned_download(tab, page, warning):
    """Download the results, with a warning first that both of its files repeat."""
    with answering(tab, accept=True) as said:
        files = download_results(tab)
    assert len(said) == 1 and warning in said[0]
    nbformat.validate(json.loads(files[f"{page}.ipynb"]))
    for name in f"{page}.html", f"{page}.ipynb":
        assert warning in files[name].decode()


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

    tab.locator(".jp-CodeCell .cm-content").first.click()
    choose(tab, "Run > Run Selected Cell")  # which alone changes no result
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
    add_parameters(tab, "n_trials = 10**6")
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

    # The second edit comes after the cell was sent to Python, and before it has run.
    add_parameters(tab, "n_trials = 2; import time; time.sleep(3)")
    choose(tab, "Run > Run All Cells")
    add_parameters(tab, "n_trials = 3")
    expect_status(tab, "before your last change")
    run_all(tab)
    expect_status(tab, "^$")


def test_slips_in_the_parameters(page):
    tab = press_the_button(page, "notebooks/your_data")
    expect(tab.get_by_text('a date needs quotes, as in "2011-12-31"')).to_be_visible()
    add_parameters(tab, "n_resamples = 9; start = 2011-12-31")
    text = run_all(tab)
    assert "start is read as the year 1968" in text and "period 1968-01-01 to" in text
    add_parameters(tab, "start = 2010")
    assert "period 2010-01-01 to 2014-12-31" in run_all(tab)
    add_parameters(tab, 'linked = "False"')
    assert "linked must be True or False, without quotes" in run_all(tab, fails=True)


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
