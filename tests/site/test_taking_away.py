"""The browser edition's instructions and menus, followed word for word."""

import io
import json
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from in_the_tab import (
    PATIENCE,
    add_cell,
    add_parameters,
    choose,
    download,
    download_results,
    drop,
    instruction,
    needs_pyodide,
    press_the_button,
    right_click,
    run_all,
)
from oracles import DATA
from playwright.sync_api import expect

import dtcode
from dtcode.runner import collecting

pytestmark = [pytest.mark.site, needs_pyodide]
SPANISH = DATA / "inputs" / "windows_1252.csv"
DATES = {"origin": "Nacimiento", "event": "Diagnóstico", "start": "2012-01-01"}


@pytest.mark.filterwarnings("ignore::dtcode.ReadingWarning")
def test_an_analyst_takes_away_the_second_run(page, cli):
    tab = press_the_button(page, "notebooks/your_data")
    drop(tab, "mine.csv", SPANISH.read_bytes())
    given = DATES | {"file": "mine.csv", "end": "2018-12-31", "n_resamples": 99}
    add_parameters(tab, "; ".join(f"{k} = {v!r}" for k, v in given.items()))
    first = "0.08756 (the largest gap"
    assert first in run_all(tab)

    add_parameters(tab, "max_x = 3000")
    native = dtcode.read_sample(SPANISH, **DATES, end="2018-12-31").within(None, 3000)
    second = f"{dtcode.ignorability_test(native, n_resamples=1).statistic:.4g} (the largest"
    assert second in run_all(tab)

    files = download_results(tab)
    _, notebook = download(tab, lambda: choose(tab, instruction(tab, "Notebook")))
    _, listed = download(tab, lambda: right_click(tab, "your_data.ipynb", "Download"))
    pages = [files[f"your_data{end}"] for end in (".html", "_report.html", ".ipynb")]
    for text in map(bytes.decode, [*pages, notebook, listed]):
        assert second in text and first not in text
    assert len(pd.read_csv(io.BytesIO(files["your_data_weights.csv"]))) == len(native)
    estimate = pd.read_csv(io.BytesIO(files["your_data_estimate.csv"]))
    assert estimate["mass"].to_numpy() == pytest.approx(dtcode.npmle(native).mass, abs=1e-7)
    assert files["your_data_fit.pdf"].startswith(b"%PDF")
    assert files["your_data_fit.png"].startswith(b"\x89PNG")
    _, upload = download(tab, lambda: right_click(tab, "mine.csv", "Download"))
    assert upload == SPANISH.read_bytes()

    # On a computer, the downloaded notebook runs, and leaves files of the same names.
    nbformat.validate(json.loads(notebook))
    Path("your_data.ipynb").write_bytes(notebook)
    Path("mine.csv").write_bytes(upload)
    assert cli("run", "your_data.ipynb")[0] == 0
    assert {path.name for path in Path("results").iterdir()} == set(files)

    right_click(tab, "mine.csv", "Open")
    expect(tab.locator(".jp-CSVViewer")).to_be_visible()


def test_an_upload_that_was_opened_comes_back_unchanged(page):
    tab, contents = press_the_button(page, "notebooks/your_data"), SPANISH.read_bytes()
    viewers = {"mine.txt": ".jp-FileEditor", "mine.dat": ".jp-FileEditor"}
    for name, viewer in (viewers | {"mine.csv": ".jp-CSVViewer"}).items():
        drop(tab, name, contents)
        right_click(tab, name, "Open")
        tab.locator(f"{viewer}:visible").click()
        tab.keyboard.type("a slip of the hand")
        expect(tab.get_by_text("a slip of the hand")).to_have_count(0)
        for _ in range(2):
            saved = download(tab, lambda name=name: right_click(tab, name, "Download"))
            assert saved == (name, contents)


def test_a_download_is_fit_to_pass_on(page, tmp_path):
    tab = press_the_button(page, "book/the_test")
    add_parameters(tab, "n_samples, n_resamples = 5, 50")
    add_cell(
        tab,
        "import pandas as pd\nfor name in 'año', 'é' * 200:\n"
        "    paper.show_table(pd.DataFrame({'a': [1]}), name=name)",
    )
    run_all(tab)
    _, archive = download(tab, lambda: choose(tab, instruction(tab, "Results")))
    (tmp_path / "a.zip").write_bytes(archive)
    with zipfile.ZipFile(tmp_path / "a.zip") as opened:
        assert {entry.create_system for entry in opened.infolist()} == {3}  # not MS-DOS
        if shutil.which("unzip"):
            utf8 = os.environ | {"LC_ALL": "C.UTF-8"}
            subprocess.run(["unzip", "-q", "a.zip"], cwd=tmp_path, env=utf8, check=True)
        else:
            opened.extractall(tmp_path)
    long_name = next(collecting.numbered(f"the_test_{'é' * 200}.csv"))
    for name in "the_test_año.csv", long_name:
        assert (tmp_path / name).read_text().split() == ["a", "1"]

    notebook = (tmp_path / "the_test.ipynb").read_text("utf-8")
    assert "python -m pip install" in notebook and "running in your browser" not in notebook
    page.goto((tmp_path / "the_test.html").as_uri())
    equation = page.locator("math", has_text="(3)").locator("mtable").first.bounding_box()
    assert equation["width"] > 4 * equation["height"]
    figure = page.locator("#bootstrap")
    figure.locator("[name=n]").fill("0")
    expect(figure.locator("[data-for=n]")).to_have_text("25")


def test_what_is_collapsed_or_open_is_downloaded(page):
    tab = press_the_button(page, "book/welcome")
    add_cell(tab, "for k in range(60): display(f'output {k}')")
    run_all(tab)

    def downloaded():
        page.set_content(download_results(tab)["welcome.html"].decode())
        counts = [page.locator(tag).count() for tag in ("img", "math", "pre.code")]
        return page.locator("body").inner_text().split(), counts

    whole = downloaded()
    assert all(whole[1]) and "59'" in whole[0]
    choose(tab, "View > Collapse All Code")
    tab.locator(".jp-MarkdownCell:has(mjx-container) .jp-MarkdownOutput").first.dblclick()
    expect(tab.locator(".jp-MarkdownCell .cm-content:visible")).to_have_count(1)
    tab.evaluate("jupyterapp.commands.execute('notebook:hide-all-cell-outputs')")
    assert downloaded() == whole
    tab.evaluate("jupyterapp.commands.execute('notebook:collapse-all-headings')")
    expect(tab.locator(".jp-Cell:visible")).to_have_count(1)
    assert downloaded() == whole


def test_a_slip_gets_its_message_alone(page):
    tab = press_the_button(page, "notebooks/your_data")
    drop(tab, "mine.csv", b"age,u,v\n1,0,2\n")
    for slip, message in [
        ("file = 'mien.csv'", "no file named 'mien.csv'. Drag it.* The list has mine.csv"),
        ("file, x = 'mine.csv', 'aeg'", "'aeg'.*'age'"),
    ]:
        add_parameters(tab, slip)
        text = run_all(tab, fails=True)
        assert re.search(message, text, re.S) and len(text) < 400, text
    add_cell(tab, "n_resamples = int('many')", is_first=True)
    assert "Traceback" in run_all(tab, fails=True)


def test_a_long_run_is_stopped_and_a_short_one_taken_away(page):
    tab = press_the_button(page, "book/your_own_experiment")
    add_parameters(tab, "n_trials = 1_000_000")
    choose(tab, instruction(tab, "Run All"))
    tab.get_by_text("trials/s").first.wait_for()
    said = []
    tab.once("dialog", lambda dialog: (said.append(dialog.message), dialog.dismiss()))
    choose(tab, instruction(tab, "Results"))
    assert "still running" in said[0]
    choose(tab, instruction(tab, "Stop"))
    tab.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()

    add_parameters(tab, "n_trials = 3")
    run_all(tab)
    files = download_results(tab)
    table = pd.read_csv(io.BytesIO(files["your_own_experiment_results.csv"]))
    assert table.n_trials.max() == 3
    assert {"your_own_experiment_power.pdf", "your_own_experiment_rejections.csv"} < {
        *files
    }
    for kind in "html", "ipynb":
        text = files[f"your_own_experiment.{kind}"].decode()
        assert "lighter parameters" in text and "the trials are too few" in text
    page.set_content(files["your_own_experiment.html"].decode())
    for shown in "img", "math", "table":
        expect(page.locator(shown).first).to_be_visible()

    with tab.expect_event("dialog") as asked:
        tab.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"
    asked.value.accept()


@pytest.mark.parametrize("name", ["notebooks/your_data", "book/the_test"])
def test_every_menu_item_does_its_job(page, site, name):
    tab, in_the_book = press_the_button(page, name), f"{site[1]}{name}.html"
    cells, clicked = tab.locator(".jp-Cell"), set()
    n_cells, editor = cells.count(), tab.locator(".jp-CodeCell .cm-content").first

    def click(words):
        clicked.add(words)
        choose(tab, words)

    tab.once("dialog", lambda dialog: (clicked.add(dialog.message[:20]), dialog.dismiss()))
    click("File > Download Results")
    clicked.remove("There are no results")
    for act in lambda: click("File > Download Notebook"), lambda: editor.press("Control+s"):
        assert download(tab, act)[0] == f"{Path(name).name}.ipynb"
    link = tab.get_by_role("link", name="go back to the book")
    for act in lambda: click("File > Open This Page in the Book"), link.click:
        with tab.context.expect_page() as opened:
            act()
        expect(opened.value).to_have_url(in_the_book)
        opened.value.wait_for_load_state()
        opened.value.close()
    links = tab.locator(".jp-MarkdownCell a:not(.jp-InternalAnchorLink)").all()
    assert len(links) > 1
    assert all(tab.request.get(each.get_attribute("href")).ok for each in links)

    add_parameters(tab, "6 * 7")
    click("Edit > Undo")
    expect(editor).not_to_contain_text("6 * 7")
    click("Edit > Redo")
    click("Run > Run Selected Cell")
    expect(tab.locator(".jp-OutputArea-output")).to_contain_text(
        "`6 * 7`", timeout=PATIENCE
    )
    click("Edit > Clear Outputs of All Cells")
    expect(tab.locator(".jp-OutputArea-output")).to_have_count(0)
    for item, change in [
        ("Delete Cell", -1),  # first, since an undo joins edits that are close in time
        ("Undo Cell Operation", 0),
        ("Cut Cell", -1),
        ("Paste Cell Below", 0),
        ("Copy Cell", 0),
        ("Paste Cell Below", 1),
    ]:
        click(f"Edit > {item}")
        expect(cells).to_have_count(n_cells + change)
    click("View > Expand All Code")
    expect(tab.locator(".jp-InputPlaceholder")).to_have_count(0)
    click("View > Collapse All Code")
    expect(tab.locator(".jp-CodeCell .cm-content")).to_have_count(0)

    offered = set()
    for menu in tab.locator(".lm-MenuBar-item:visible").all():
        menu.click()
        items = filter(None, tab.locator(".lm-Menu-itemLabel").all_inner_texts())
        offered |= {f"{menu.inner_text()} > {item}" for item in items}
        menu.click()
    assert offered - clicked == {"Run > Run All Cells", "Run > Stop"}  # as tested above
    assert not re.search("(?i)checkpoint|save", tab.locator("body").aria_snapshot()[:1500])
    expect(tab.locator("[title^=Save]:visible, [title^=Interrupt]:visible")).to_have_count(
        0
    )
