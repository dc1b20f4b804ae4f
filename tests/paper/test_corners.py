"""With small or odd parameters, a page runs, or names the parameter to change."""

import re

import matplotlib.pyplot as plt
import pytest
from test_pages import CHAPTERS

import dtcode
from dtcode import paper
from dtcode.runner import pages

RUNS = None
CORNERS = [
    ("welcome", {"n": 1}, "n"),
    ("welcome", {"n": 20}, RUNS),
    ("double_truncation", {"n_population": 1, "width": 0.01}, "n_population"),
    ("double_truncation", {"model": 3, "rho": 0.1, "n_population": 30}, RUNS),
    ("estimator", {"n": 20, "width": 0.1, "n_samples": 300}, "width"),
    ("estimator", {"n_samples": 1}, "n_samples"),
    ("existence", {"n_ages": 3}, "n_ages"),
    ("existence", {"n_samples": 0}, "n_samples"),
    ("existence", {"sample_sizes": [1], "width": 0.01}, RUNS),
    ("existence", {"sample_sizes": [1], "n_ages": 20}, "n_ages"),
    ("the_test", {"n": 2}, "n"),
    ("the_test", {"n_resamples": 1}, "n_resamples"),
    ("the_test", {"n_samples": 0}, "n_samples"),
    ("the_test", {"n": 20, "rho": 1000.0, "n_samples": 5}, RUNS),
    ("the_test", {"n": 20, "rho": 6.0, "n_resamples": 20, "n_samples": 5}, "n_resamples"),
    ("known_bias", {"n": 5}, "n"),
    ("known_bias", {"growth": 50.0}, "growth"),
    ("known_bias", {"n": 50, "growth": 0.5, "n_trials": 1}, RUNS),
    ("reproduction", {"n_resamples": 1}, "n_resamples"),
    ("reproduction", {"n_trials": 1, "seed": 2}, RUNS),  # some cells keep no trial
    ("simulation", {"sample_sizes": [2], "widths": [0.01], "n_trials": 1}, RUNS),
    ("simulation", {"widths": [0.01], "models": [1], "n_trials": 1}, "widths"),
    ("childhood_cancer", {"n_resamples": 1}, "n_resamples"),
    ("parkinson", {"n_precise": 1}, "n_precise"),
    ("true_level", {"n_trials": 1, "resample_counts": [1]}, RUNS),
    ("true_level", {"n_trials": 1, "resample_counts": [1], "seed": 4}, "n_trials"),
    ("after_the_test", {"n": 10, "width": 0.1}, "width"),
    ("after_the_test", {"at": 2.0}, "at"),
    ("other_tests", {"n_trials": 1}, "n_trials"),
    ("recorded_data", {"n_resamples": 5}, "n_resamples"),
    ("family", {"n": 8, "n_trials": 1}, RUNS),
    ("period", {"n": 5}, "n"),
    ("period", {"n": 100, "n_trials": 1}, RUNS),
    ("dependence", {"n": 30, "n_trials": 1, "correlations": [0.2]}, RUNS),
    ("recipes", {"n_trials": 0, "n_resamples": 20}, RUNS),
    ("recipes", {"n_resamples": 1}, "n_resamples"),
    ("your_own_experiment", {"n": 5}, "n"),
    ("your_own_experiment", {"booms": [1.0]}, "booms"),
    ("your_own_experiment", {"n": 20, "n_trials": 1, "n_resamples": 1}, RUNS),
    ("your_data", {"n_resamples": 1}, RUNS),
]


@pytest.fixture
def run(no_data, monkeypatch, capsys):
    """Execute a page in this process, which saves starting a kernel; return its text."""
    monkeypatch.setattr(paper, "setup", lambda out_dir="": None)

    def execute(name, changed):
        notebook, names = pages.read(pages.find(name)), {}
        quick = CHAPTERS.get(name) or notebook.metadata.dtcode.get("quick", {})
        for cell in notebook.cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", ()):
                names.update(quick, workers=1, **changed)
        return capsys.readouterr().out

    yield execute
    plt.close("all")


@pytest.mark.filterwarnings("ignore::dtcode.DiscardedResamplesWarning")
@pytest.mark.parametrize(("name", "changed", "to_change"), CORNERS)
def test_corner(run, name, changed, to_change):
    if to_change:
        with pytest.raises(AssertionError, match=rf"\b{to_change}\b"):
            run(name, changed)
    else:
        assert not re.search(r"\b(nan|inf)\b", run(name, changed))


@pytest.mark.filterwarnings("ignore::dtcode.DiscardedResamplesWarning")
def test_no_bound_is_printed_that_the_command_would_refuse(run):
    bound = "the bias is at most"
    assert bound not in run("the_test", {"rho": 30.0, "n": 20, "n_resamples": 999})
    assert bound in run("the_test", {"n": 150, "n_resamples": 200})


def test_the_ends_of_a_grid_are_no_confidence_set(run):
    assert "runs past the rates" in run("known_bias", {"growth": 0.0, "n": 100})


def test_a_figure_from_few_samples_says_so(run):
    text = run("estimator", {"n": 30, "width": 0.2, "n_samples": 300})
    assert "15 of 300 samples that have an NPMLE, which are **too few" in text
    assert "too few" not in run("estimator", {"n_samples": 40})


@pytest.mark.filterwarnings("ignore::dtcode.DiscardedResamplesWarning")
def test_a_sentence_states_the_verdict_that_was_computed(run, real, monkeypatch):
    monkeypatch.setattr(dtcode, "load_dataset", real.get)
    text = run("parkinson", {"seed": 3, "n_resamples": 100, "n_precise": 200})
    assert "$p = 0.050$, which these resamples cannot tell from 5 %" in text
    assert "gives $p < 0.005$, which rejects at 5 %" in text


def test_any_other_failure_names_what_was_changed(cli):
    status, _, error = cli("run", "true_level", "-p", "resample_counts", 0, "-p", "seed", 0)
    assert status == 1
    assert "nearer the default for resample_counts (default [500, 300]). See" in error
