"""The report's page says what x is, and its axes stay legible."""

import html
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import dtcode
from dtcode.report import page

QUICK = "--seed", 1, "--n-resamples", 39, "--report", "r.html"
LONG = "Age at the first diagnosis that a specialist <confirmed>, in years"


@pytest.fixture
def labels(monkeypatch):
    """Collect the labels of the x axes, and check that each lies within its own plot."""
    found = set()

    def encode(figure):
        figure.draw_without_rendering()
        for ax in figure.axes:
            found.add(ax.get_xlabel())
            assert ax.xaxis.label.get_window_extent().width <= ax.bbox.width
        plt.close(figure)
        return ""

    monkeypatch.setattr(page, "_encode", encode)
    return found


def has_paragraph(text):
    return f"<p>{text}</p>" in html.unescape(Path("r.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("event", "label"), [("diagnosis", "Days from birth to diagnosis"), (LONG, "x (days)")]
)
def test_the_report_has_the_summarys_first_line(cli, labels, event, label):
    table = pd.read_csv(dtcode.example_file(), comment="#")
    table.rename(columns={"diagnosis": event}).to_csv("a.csv", index=False)
    dates = "--origin", "birth", "--event", event, "--start", "2010-01-01"
    status, out, _ = cli("test", "a.csv", *dates, "--end", "2014-12-31", *QUICK)
    first = f"x is the time from birth to {event}, in days."
    assert status == 0 and out.startswith(first) and has_paragraph(first)
    assert label in labels
    assert "<confirmed>" not in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize(("name", "label"), [("age", "age"), (LONG, "x"), ("年齢", "x")])
def test_a_column_is_named_in_full_even_if_an_axis_cannot(cli, labels, name, label):
    s = dtcode.Scenario(n=120).sample(0)
    pd.DataFrame({name: s.x, "u": s.u, "v": s.v, "g": [1, 2] * 60}).to_csv("a.csv")
    assert cli("test", "a.csv", "--x", name, "--by", "g", *QUICK)[0] == 0
    assert has_paragraph(f"x is the column {name!r}.")
    assert labels == {label, "Distance"}


def test_a_long_label_from_python_is_not_lost(labels):
    analysis = dtcode.analyse(dtcode.Scenario(n=60).sample(0), seed=0, n_resamples=39)
    assert f"x stands for: {LONG}" in html.unescape(analysis.to_html(xlabel=LONG))
    assert labels == {"x", "Distance"}


def test_a_long_label_in_a_notebook_is_wrapped(labels):
    fit = dtcode.npmle(dtcode.Scenario(n=60).sample(0))
    page._encode(dtcode.plotting.plot_diagnostics(fit, LONG))
    assert {label.replace("\n", " ") for label in labels} == {LONG}
