"""What an estimate rests on: independence, and enough rows."""

import numpy as np
import oracles
import pandas as pd
import pytest
from wording import is_unsaid

import dtcode
from dtcode.inference import dependence
from dtcode.report import ends

INPUTS = oracles.DATA / "inputs"
QUICK = ["--seed", 1, "--n-resamples", 199]
DELAYS = "--origin onset --event report --end 2030-02-10 --truncation right --count cases"


@pytest.fixture
def run(summary_and_json):
    return lambda file, flags: summary_and_json(file, *flags.split(), *QUICK)


@pytest.mark.parametrize("times", [1, 10])
def test_a_large_table_is_checked_for_dependence(run, times):
    table = pd.read_csv(INPUTS / "drift_large.csv")
    table.assign(cases=times * table.cases).to_csv("a.csv", index=False)
    out, found = run("a.csv", DELAYS)
    kendall = found["quasi_independence"]
    assert kendall["tau"][1] == pytest.approx(-0.4463, abs=1e-4)
    assert np.sqrt(kendall["statistic"] / times) == pytest.approx(152.2, abs=0.05)
    assert list(found["doubts"]) == ["dependence"]
    assert is_unsaid("too little to matter", out)
    assert "p < 1e-15" in out


def test_a_slight_dependence_is_called_slight(run):
    out, found = run(INPUTS / "drift_tiny.csv", DELAYS)
    assert found["doubts"] == {}
    assert out.index("only slightly (tau = -0.021)") < out.index("Use the corrected")
    means = [each["mean"]["estimate"] for each in found["estimates"].values()]
    assert means == pytest.approx([4.02, 4.12], abs=0.005)


def test_a_slight_dependence_counts_against_a_tolerance(run):
    bound = run(INPUTS / "drift_tiny.csv", DELAYS)[1]["bias_bound"]
    for spare, expected in (0.001, "undecided"), (0.02, "within"):
        found = run(INPUTS / "drift_tiny.csv", f"{DELAYS} --tolerance {bound + spare}")[1]
        assert found["tolerance_verdict"] == expected


def test_a_small_movement_does_not_cancel_what_a_dependence_costs(run, monkeypatch):
    moved = ends.Movement(4.1, (4.1, 4.2), {"end": ("2021-01-01", 4.2)}, of_cdf=0.0001)
    monkeypatch.setattr(ends, "movement", lambda *_: moved)
    bound = run(INPUTS / "drift_tiny.csv", DELAYS)[1]["bias_bound"]
    found = run(INPUTS / "drift_tiny.csv", f"{DELAYS} --tolerance {bound + 0.001}")[1]
    assert found["tolerance_verdict"] == "undecided"


@pytest.mark.parametrize(
    ("longest", "drift", "grade"),
    [(60, 0.05, "slight"), (60, 0.25, "moderate"), (7, 0.4, "grave")],
)
def test_the_cost_bounds_the_error(longest, drift, grade):
    rng = np.random.default_rng(0)
    v = rng.integers(longest, size=300_000)
    x = rng.binomial(6, 0.5 + drift * (v / longest - 0.5))
    sample = dtcode.Sample(x[x <= v], v=v[x <= v])
    t = np.arange(7)
    error = np.abs(dtcode.npmle(sample).cdf(t) - dtcode.ecdf(dtcode.Sample(x)).cdf(t)).max()
    found = dependence.check_dependence(sample, dtcode.npmle(sample), 0.05, 0)
    assert found.grade == grade
    assert found.test.predicted_error / 10 < error < found.test.predicted_error
    assert ("can be trusted" in found.describe()) == (grade == "grave")


def test_too_many_pairs_are_tested_on_a_seeded_subset(monkeypatch):
    monkeypatch.setattr(dependence, "_MOST_PAIRS", 40_000)
    rng = np.random.default_rng(0)
    u = rng.random(1000)
    sample = dtcode.Sample(u + 0.4 * rng.random(1000), u - 0.1, u + 0.9)
    first, shuffled = (
        dtcode.analyse(s, seed=0, n_resamples=9, process="score")
        for s in (sample, oracles.take(sample, rng.permutation(1000)))
    )
    assert first.independence == shuffled.independence
    assert first.independence.n_comparable < 40_000
    assert "dependence" in first.doubts
    assert "cases, drawn at random" in " ".join(first.notes)


def test_advice_says_if_independence_cannot_be_tested():
    x = np.repeat([0, 1, 1, 2], [300, 100, 300, 100])
    u = np.repeat([0, 1], 400)
    analysis = dtcode.analyse(dtcode.Sample(x, u, u + 1), seed=0, n_resamples=199)
    assert "which these rows cannot test. Use the corrected" in analysis.reading()[0]


def test_a_few_rows_carry_the_estimate(run):
    out, found = run(INPUTS / "faint_end.csv", "--x lum --u limit --truncation left")
    told = "33 % of the weight, and the 600 cases have an effective sample size of about 7."
    assert out.index(told) < out.index("Use the corrected estimate as a rough guide")
    assert (round(found["effective_n"]), found["standard_error_ratio"]) == (7, None)
    assert is_unsaid("Precision", out)
    assert found["estimates"]["corrected"]["mean"]["low"] == found["value_range"][0] > 0


def test_a_few_rows_carry_the_log_linear_estimate(real):
    analysis = dtcode.analyse(real["quasars"], loglinear=2, seed=0, n_resamples=99)
    weights = analysis.loglinear.fit.weights
    worth = analysis.to_dict()["loglinear"]["effective_n"]
    assert worth == pytest.approx(weights.sum() ** 2 / np.sum(weights**2))
    assert "A few rows carry the log-linear estimate" in analysis.reading()[2]


def test_a_correction_is_never_called_more_precise(run):
    out, found = run(INPUTS / "short_followup.csv", "--truncation right")
    assert found["standard_error_ratio"] < 1
    assert f"effective sample size, corrected: at most {found['effective_n']:.0f} " in out
