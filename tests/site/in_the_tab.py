"""What a reader does in the browser edition."""

import contextlib
import io
import os
import re
import zipfile
from pathlib import Path

import lite
import pytest
from browser import visit
from oracles import ROOT

from dtcode.reading import datasets

needs_pyodide = pytest.mark.skipif(
    not os.environ.get("DTCODE_PYODIDE"),
    reason=f"set DTCODE_PYODIDE to a folder with Pyodide {lite.PYODIDE}, and build again",
)
DTDA = datasets._SOURCES[0].format(name="")
SITE = ROOT / "_build" / "html"
PATIENCE = 900_000  # in milliseconds: it only ends a hang, and a busy machine is slow
CODE_CELLS = "[...jupyterapp.shell.currentWidget.model.cells].filter(c => c.type == 'code')"


def press_the_button(page, name):
    visit(page, f"{name}.html")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Run in your browser").first.click()
    tab = opened.value
    tab.set_default_timeout(PATIENCE)
    tab.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
    return tab


def add_parameters(tab, text):
    tab.locator(".jp-CodeCell .cm-content").first.click()
    tab.keyboard.press("Control+End")
    tab.keyboard.insert_text(f"\n{text}")


def add_cell(tab, source, is_first=False):
    """Add a cell of code, at the end or right after the parameters."""
    tab.evaluate(
        """([source, isFirst]) => {
            const notebook = jupyterapp.shell.currentWidget.model.sharedModel;
            const first = notebook.cells.findIndex((cell) => cell.cell_type == "code") + 1;
            const place = isFirst ? first : notebook.cells.length;
            notebook.insertCell(place, {cell_type: "code", source});
        }""",
        [source, is_first],
    )


def replace(tab, old, new):
    """Edit the first cell that has some text."""
    tab.evaluate(
        """([old, text]) => {
            const {cells} = jupyterapp.shell.currentWidget.model.sharedModel;
            const cell = cells.find((each) => each.source.includes(old));
            cell.source = cell.source.replace(old, text);
        }""",
        [old, new],
    )


def drop(tab, name, contents):
    """Drag a file into the list on the left."""
    dropped = tab.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            // A made-up drop has no entry in the file system, so it is given one.
            const [file] = transfer.files;
            const entry = {isFile: true, name: file.name, file: (use) => use(file)};
            DataTransferItem.prototype.webkitGetAsEntry = () => entry;
            return transfer;
        }""",
        [name, list(contents)],
    )
    is_there = tab.locator(".jp-DirListing-item", has_text=name).count()
    tab.locator(".jp-DirListing-content").dispatch_event("drop", {"dataTransfer": dropped})
    if is_there:
        tab.get_by_role("button", name="Overwrite").click()
    tab.locator(".jp-DirListing-item", has_text=name).wait_for()


def serve_the_data(page, answer):
    """Answer the requests for DTDA's files inside the browser; list their names."""
    asked = []

    def respond(route):
        asked.append(route.request.url.rpartition("/")[2])
        route.fulfill(body=answer(asked[-1]), headers={"Access-Control-Allow-Origin": "*"})

    page.context.route(f"{DTDA}*", respond)
    return asked


def real_file(name):
    return Path(os.environ["DTCODE_DATA"], name).read_bytes()


def choose(tab, words):
    """Follow words such as "Run > Run All Cells"."""
    menu, item = words.split(" > ")
    tab.get_by_role("menuitem", name=menu, exact=True).click()
    tab.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def wait_until_idle(tab):
    tab.wait_for_function(f"() => {CODE_CELLS}.every(c => c.executionState == 'idle')")


def run_from_the_top(tab, act):
    """Select the first cell of code, start a run with `act`, and wait for its end."""
    tab.locator(".jp-CodeCell .cm-content").first.click()
    tab.evaluate(f"() => {{ {CODE_CELLS}[0].executionCount = null }}")
    act()
    tab.wait_for_function(f"() => {CODE_CELLS}[0].executionCount")
    wait_until_idle(tab)


def run_all(tab, fails=False):
    """Return all that the cells print."""
    run_from_the_top(tab, lambda: choose(tab, "Run > Run All Cells"))
    text = " ".join(tab.locator(".jp-OutputArea-output").all_text_contents())
    errors = f"() => {CODE_CELLS}.flatMap(c => c.outputs.toJSON()).filter(o => o.ename)"
    assert bool(tab.evaluate(errors)) == fails, text[-2000:]
    return text


def instruction(tab, about):
    """Find the menu item that the notice names for something."""
    named = tab.locator(".jp-MarkdownCell em", has_text=re.compile(f" > .*{about}"))
    return " ".join(named.first.inner_text().split())


def download(tab, act):
    with tab.expect_download() as started:
        act()
    return started.value.suggested_filename, Path(started.value.path()).read_bytes()


def download_results(tab):
    wait_until_idle(tab)  # a page that is still running refuses
    name, contents = download(tab, lambda: choose(tab, instruction(tab, "Results")))
    assert name.endswith("_results.zip")
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}  # checks each CRC


def right_click(tab, name, item):
    tab.locator(".jp-DirListing-item", has_text=name).click(button="right")
    tab.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


@contextlib.contextmanager
def answering(tab, accept):
    """Answer the browser's dialogs, and list what they said."""
    said = []

    def answer(dialog):
        said.append(dialog.message)
        if accept:
            dialog.accept()
        else:
            dialog.dismiss()

    tab.on("dialog", answer)
    yield said
    tab.remove_listener("dialog", answer)
