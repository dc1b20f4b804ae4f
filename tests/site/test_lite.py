"""The browser edition, from its button to a result."""

import os
import re
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import stored_studies
from browser import visit
from in_the_tab import (
    DTDA,
    SITE,
    add_cell,
    add_parameters,
    choose,
    drop,
    needs_pyodide,
    press_the_button,
    real_file,
    run_all,
    serve_the_data,
)
from oracles import ROOT
from playwright.sync_api import expect

import dtcode
from dtcode.runner import pages

pytestmark = pytest.mark.site


@needs_pyodide
def test_a_chapter_with_a_changed_parameter(page):
    tab = press_the_button(page, "book/the_test")
    add_parameters(tab, "rho, n_samples, n_resamples = 2.0, 5, 50")
    (found,) = re.findall(r"D_n = (0\.\d{4})", run_all(tab))

    def native(rho):
        sample = dtcode.Scenario(1, 150, 1, rho).sample(np.random.default_rng(0))
        gap = dtcode.npmle(sample).cdf(sample.x) - dtcode.ecdf(sample).cdf(sample.x)
        return f"{np.abs(gap).max():.4f}"

    assert found == native(2) != native(6)
    expect(tab.get_by_text("Too many resamples were lost for a band").last).to_be_visible()
    expect(tab.locator(".jp-OutputArea img")).to_have_count(5)


@needs_pyodide
def test_an_analysts_file(page):
    drawn = dtcode.Scenario(2, 120, 1, 2).sample(5)
    table = pd.DataFrame({"x": drawn.x, "u": drawn.u, "v": drawn.v, "cases": 2})
    tab = press_the_button(page, "notebooks/your_data")
    answers = []
    tab.context.on("response", lambda r: r.request.method != "GET" and answers.append(r))
    drop(tab, "mine.csv", table.to_csv(index=False).encode())
    add_parameters(tab, "file, count, n_resamples = 'mine.csv', 'cases', 199")
    drop(tab, "r.rds", (ROOT / "tests/data/inputs/quarters.rds").read_bytes())
    dates = "origin='o', event='e', start='2014-01-01', end='2016-12-31', unit='months'"
    add_cell(tab, f"import dtcode; print(dtcode.read_sample('r.rds', {dates}))")
    text = run_all(tab)
    assert "Sample(n=2569" in text

    native = dtcode.analyse(
        dtcode.read_sample(table, count="cases"), n_resamples=199, seed=0
    )
    for line in "D_n", "p-value", "Median":
        assert re.search(rf"^{line}  .*", str(native), re.M)[0] in text
    assert "synthetic example" not in text
    expect(tab.locator(".jp-OutputArea img")).to_have_count(3)
    # The kernel reads files through requests, which the tab answers by itself.
    assert {answer.from_service_worker for answer in answers} == {True}


@needs_pyodide
def test_the_real_data_are_fetched(page, real):
    asked = serve_the_data(page, real_file)
    tab = press_the_button(page, "notebooks/parkinson")
    expect(tab.locator("strong", has_text="This page fetches real data")).to_be_visible()
    assert not asked
    add_parameters(tab, "seed, n_resamples, n_precise = 1, 200, 100")
    text = run_all(tab)
    assert asked == ["PDearly.rda", "PDlate.rda"]
    native = dtcode.ignorability_test(real["parkinson_early"], n_resamples=200, rng=1)
    assert str(native) in text
    assert re.findall(r"statistic +(0\.\d+)", text) == ["0.2613", "0.7929"]
    expect(tab.locator(".jp-OutputArea img")).to_have_count(3)


@needs_pyodide
def test_the_real_data_can_be_dropped_in(page, real):
    asked = serve_the_data(page, lambda name: b"not the file")
    tab = press_the_button(page, "notebooks/childhood_cancer")
    add_parameters(tab, "seed, n_resamples, n_precise = 1, 100, 100")
    text = run_all(tab, fails=True)
    assert f"(wrong SHA-256). Download it from {DTDA}ChildCancer.rda" in text

    drop(tab, "ChildCancer.rda", real_file("ChildCancer.rda"))
    choose(tab, "Edit > Clear Outputs of All Cells")
    assert re.search(r"statistic +0\.0215", run_all(tab))
    assert asked == ["ChildCancer.rda"]
    expect(tab.locator(".jp-OutputArea img")).to_have_count(4)


@needs_pyodide
def test_a_study_gives_its_own_results(page):
    tab = press_the_button(page, "notebooks/period")
    add_parameters(tab, "n_trials = 1")
    shown = " ".join(run_all(tab).split())
    assert "With n_trials = 1, the trials are too few" in shown
    assert "% of 1 samples (too few to go by)" in shown
    expect(tab.locator(".jp-OutputArea img")).to_have_count(4)


@needs_pyodide
@pytest.mark.skipif(
    not os.environ.get("DTCODE_EVERY_STUDY"), reason="slow: set DTCODE_EVERY_STUDY=1"
)
@pytest.mark.parametrize("name", sorted(p.stem for p in stored_studies.FOLDER.iterdir()))
def test_every_study_runs(page, real, name):
    serve_the_data(page, real_file)
    tab = press_the_button(page, f"notebooks/{name}")
    assert "Warning" not in run_all(tab)
    expect(tab.locator(".jp-OutputArea img").first).to_be_attached()


def test_no_built_file_holds_the_data(real):
    folder = Path(os.environ["DTCODE_DATA"])
    stored = [path.read_bytes() for path in folder.glob("*.rda")]
    marks = [contents[100:160] for contents in stored]
    marks += [sample.x[:8].astype(">f8").tobytes() for sample in real.values()]  # as in R
    rows = [r"\D{1,8}".join(re.escape(f"{x:g}") for x in s.x[:12]) for s in real.values()]

    def check(name, contents):
        assert not name.lower().endswith((".rda", ".rdata", ".rds")), name
        assert not any(mark in contents for mark in marks), name
        if name.endswith((".html", ".ipynb", ".md", ".csv", ".json")):
            assert not any(re.search(row.encode(), contents) for row in rows), name

    for leak in stored[0], ", ".join(f"{x:g}" for x in real["parkinson_late"].x).encode():
        with pytest.raises(AssertionError):
            check("leak.html", leak)
    for path in filter(Path.is_file, SITE.rglob("*")):
        check(path.name, path.read_bytes())
        if path.suffix == ".whl" and path.parent.name != "pyodide":
            with zipfile.ZipFile(path) as wheel:
                for name in wheel.namelist():
                    check(name, wheel.read(name))


@pytest.mark.parametrize("name", pages.executable_pages())
def test_only_pages_that_can_run_have_the_button(name):
    source = pages.executable_pages()[name]
    html = (SITE / source.parent.name / f"{name}.html").read_text(encoding="utf-8")
    promised = ["welcome", "double_truncation", "estimator", "existence", "the_test"]
    promised += ["simulation", "childhood_cancer", "parkinson", "known_bias"]
    promised += ["your_data", "recipes", "your_own_experiment"]
    promised += [path.stem for path in stored_studies.FOLDER.iterdir()]
    assert ("btn-run" in html) == (name in promised)
    if name in promised:
        edition = nbformat.read(SITE / "lite" / "files" / f"{name}.ipynb", 4)
        settings = next(cell for cell in edition.cells if cell.cell_type == "code")
        assert "parameters" in settings.metadata.tags
        is_lighter = "the book has" in settings.source
        assert is_lighter == ("lighter parameters" in edition.cells[2].source)


def test_from_a_file_address_the_button_says_how_to_serve(page):
    visit(page, (SITE / "book" / "estimator.html").as_uri())
    assert page.locator(".btn-run").evaluate("a => a.href").endswith("#in-your-browser")
