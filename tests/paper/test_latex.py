"""Tables for a thesis: what they say, and that pdfLaTeX sets them with no package."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dtcode import paper
from dtcode.paper import latex
from dtcode.runner import pages

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def width_when_set(path):
    """Compile a table in a bare article, and return its width in points."""
    source = path.with_name("thesis.tex")
    source.write_text(
        rf"\documentclass{{article}}\begin{{document}}\setbox0\hbox{{\input{{{path.name}}}}}"
        r"\typeout{WIDTH \the\wd0}\box0\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", source.name]
    done = subprocess.run(
        command, cwd=path.parent, stdin=subprocess.DEVNULL, capture_output=True
    )
    log = source.with_suffix(".log").read_text("latin-1")
    assert done.returncode == 0 and "Missing character" not in log, log[-1500:]
    return float(re.search(r"WIDTH ([\d.]+)pt", log)[1])


@pytest.fixture
def show(monkeypatch, capsys):
    """Show a table as a script would; return what is printed, its CSV and its LaTeX."""

    def run(table):
        files = {}
        monkeypatch.setattr(paper.display, "hand_over", files.update)
        paper.show_table(table, latex=True)
        saved = pd.read_csv(io.BytesIO(files["{cell}.csv"]))
        return capsys.readouterr().out, saved, files["{cell}.tex"].decode()

    return run


@needs_latex
def test_the_tables_of_reproduce_fit_a_page(cli, no_data):
    assert cli("reproduce", "-p", "n_trials", 2)[0] == 0
    tables = sorted(Path("results").glob("*.tex"))
    assert len(tables) == 3
    assert all(200 < width_when_set(path) <= 345 for path in tables)  # an article's text


@needs_latex
def test_the_tables_of_an_experiment_with_greek_names(cli):
    page = pages.find("your_own_experiment").read_text("utf-8")
    Path("mine.md").write_text(page.replace('"Kuiper":', '"Kuiper, θ ≥ ς":'), "utf-8")
    assert cli("run", "mine.md", "-p", "n_trials", 3, "-p", "n", 30)[0] == 0
    tables = sorted(Path("results").glob("*.tex"))
    assert len(tables) == 2
    for path in tables:
        assert r"\theta" in path.read_text("utf-8")
        assert width_when_set(path) <= 450


@needs_latex
def test_any_letter_is_set(tmp_path):
    codes = [*range(1, 0x500), *range(0x2000, 0x2300), 0x4E2D, 0x1F600]
    labels = [f"{chr(code)}a" for code in codes]
    labels += ["$ρ ≥ 2$", r"$\alpha$ at 5 %", "e\u0301", "two\n\nlines"]
    path = tmp_path / "table.tex"
    for start in range(0, len(labels), 1000):  # TeX's tallest box is 16,383 pt
        table = pd.DataFrame({"a": labels[start : start + 1000]})
        path.write_text(latex.tabular(table), "utf-8")
        assert width_when_set(path) > 0


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("ρ ≥ 2", r"\ensuremath{\rho} \ensuremath{\ge} 2"),
        ("$D_n$ at 5 %", r"$D_n$ at 5 \%"),
        ("$5 to $10", r"\$5 to \$10"),
        ("$a & b$", r"\$a \& b\$"),
        ("Uña", "Uña"),
        ("中", r"\mbox{\ifdefined\Umathchar 中\else [U+4E2D]\fi}"),
    ],
)
def test_text_stays_text(label, written):
    assert latex.tabular(pd.DataFrame({"a": [label]})).splitlines()[4] == rf"{written} \\"


def test_labels_are_kept_and_floats_are_rounded(show):
    table = pd.DataFrame({"rate": [1 / 3, -2.0, np.nan], "n": [10, 20, 30]})
    printed, saved, tex = show(table.set_axis(pd.Index([5, 6, 7], name="size")))
    assert printed.splitlines()[::2] == [
        "| size | rate | n |",
        "| 5 | 0.3333 | 10 |",
        "| 7 | – | 30 |",
    ]
    assert r"6 & \ensuremath{-}2.0000 & 20 \\" in tex
    assert saved.loc[0].tolist() == [5, pytest.approx(1 / 3, abs=1e-15), 10]

    assert "| mean |" in show(table.describe())[0]
    assert show(table[1:])[0].startswith("| rate | n |")
    assert "| n | rate min | rate max |" in show(table.groupby("n").agg(["min", "max"]))[0]


def test_a_tiny_number_is_not_shown_as_zero(show):
    assert "1.0000e-09" in show(pd.DataFrame({"p": [0.5, 1e-9]}))[0]


@needs_latex
def test_the_plain_style_of_bibtex_keeps_the_papers_arxiv_number(tmp_path):
    page = (pages.SOURCE / "book" / "citing.md").read_text("utf-8")
    (tmp_path / "a.bib").write_text(re.search("```bibtex(.*?)```", page, re.S)[1])
    (tmp_path / "a.aux").write_text("\\citation{*}\n\\bibstyle{plain}\n\\bibdata{a}\n")
    subprocess.run(["bibtex", "a"], cwd=tmp_path, check=True)
    assert "arXiv:2301.03698" in (tmp_path / "a.bbl").read_text()
