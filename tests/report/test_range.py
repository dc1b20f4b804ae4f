"""An answer within a range says so, and hides nothing outside it."""

import json
import os
import re
from pathlib import Path

import numpy as np
import oracles
import pandas as pd
import pytest
from wording import is_unsaid

import dtcode

QUICK = ["--seed", 1, "--n-resamples", 400]
CENTENARIANS = [oracles.DATA / "inputs" / "centenarians.csv", "--unit", "years", *QUICK]
CENTENARIANS += "--origin born --event died --start 2020-01-01 --end 2029-12-31".split()


def says(out):
    return " ".join(str(out).split())


def thin_tails(seed, **more):
    x, u, v = oracles.in_years(np.random.default_rng(seed), 300, "discrete")
    rows = {"x": [*x, 40], "u": [*u, 38], "v": [*v, 43]}  # the last is cut off
    return pd.DataFrame(rows | more)


def test_the_first_advice_leads_to_an_answer(cli):
    thin_tails(0).to_csv("a.csv", index=False)
    sample = dtcode.read_sample("a.csv")
    low, high = sample.linked_range()
    part = sample.within(low, high)
    status, _, error = cli("test", "a.csv", *QUICK)
    assert (status, len(error) < 550) == (1, True)
    assert error.splitlines()[1] == (
        f"Use --linked to keep the {len(part)} of 301 rows that are firmly linked, with x "
        f"from {low:g} to {high:g}."
    )
    assert error.splitlines()[1] in says(cli("test", "a.csv", "--process", "score")[1])

    command = "test", "a.csv", *QUICK, "--linked"
    status, out, _ = cli(*command, "--export-weights", "w.csv")
    assert (status, out.startswith(f"For x from {low:g} to {high:g} only,")) == (0, True)
    assert "much more of the population than their number" in says(out)
    assert pd.read_csv("w.csv").line.tolist() == part.rows.tolist()
    found, options = json.loads(cli(*command, "--json")[1]), {"n_resamples": 400, "rng": 1}
    assert (found["min_x"], found["max_x"], found["linked"]) == (low, high, True)
    assert found["n_out_of_range"] == 301 - found["n"] == 301 - len(part)
    assert found["pvalue"] == dtcode.ignorability_test(part, **options).pvalue
    score = dtcode.ignorability_test(sample, process="score", **options)
    assert found["all_rows_pvalue"] == score.pvalue


def test_a_bias_outside_the_range_is_told(real):
    analysis = dtcode.analyse(real["parkinson_late"], linked=True, seed=0, n_resamples=999)
    assert analysis.verdict == "not_rejected"
    assert analysis.result.statistic == pytest.approx(0.2712, abs=1e-4)
    told = "Over all 100 cases, the score test shows a sampling bias"
    assert told in analysis.reading()[0]
    assert told in analysis.to_html()


def test_a_bias_that_the_limits_prove_is_told():
    x = np.linspace(1, 2, 100)
    sample = dtcode.Sample(x, np.where(x == 2, 1.1, 0)).within(1.2)
    assert "the limits alone prove" in says(dtcode.analyse(sample, seed=0, n_resamples=99))


def test_a_stated_bias_may_hold_within_the_range_only():
    sample = dtcode.Scenario(1, 200, 1).sample(0).within(0.2)
    analysis = dtcode.analyse(sample, null_bias=lambda x: x - 0.1, seed=0, n_resamples=99)
    assert analysis.all_rows is None
    assert "may be a bias outside the range, untested" in says(analysis)


def test_narrow_windows_are_not_offered_a_range(cli):
    s = dtcode.Scenario(1, 120, 0.08).sample(0)
    pd.DataFrame({"x": s.x, "u": s.u, "v": s.v}).to_csv("a.csv")
    for flags in [], ["--linked"]:
        status, _, error = cli("test", "a.csv", *QUICK, *flags)
        assert (status, "too narrow" in error, "--linked" in error) == (1, True, False)


def test_an_estimate_claims_only_the_range_of_its_values(cli):
    out = says(cli("test", *CENTENARIANS)[1])
    assert "conditional on the range of the values, x from 100.01 to 112.34" in out
    assert "119" not in out
    stated = says(cli("test", *CENTENARIANS, "--min-x", 100)[1])
    assert "The stated range is x >= 100." in stated
    assert is_unsaid("the score test", stated)  # no row was left out
    found = json.loads(cli("test", *CENTENARIANS, "--min-x", 102, "--json")[1])
    assert found["value_range"][0] >= found["min_x"] == 102
    assert None not in (found["all_rows_pvalue"], found["bias_bound"])


def test_a_range_works_with_counts_and_rounding(cli):
    x, u, v = oracles.in_years(np.random.default_rng(0), 900, "rounded")
    table = pd.DataFrame({"x": x, "u": u, "v": v}).value_counts().reset_index()
    table.to_csv("a.csv")
    flags = "--count count --rounded 1 --min-x 3 --max-x 15 --json".split()
    found = json.loads(cli("test", "a.csv", *QUICK, *flags)[1])
    inner = (u < x) & (x < v)
    kept = inner & (x >= 3) & (x <= 15)
    assert (found["n"], found["n_out_of_range"]) == (kept.sum(), (inner & ~kept).sum())
    fit = dtcode.npmle(dtcode.Sample(x[kept], u[kept] + 1, v[kept] - 1))
    assert found["estimates"]["corrected"]["mean"]["estimate"] == pytest.approx(fit.mean())


def test_groups_are_compared_where_their_linked_ranges_meet(cli):
    pd.concat([thin_tails(0, g="a"), thin_tails(3, g="b")]).to_csv("a.csv")
    found = json.loads(cli("test", "a.csv", *QUICK, "--by", "g", "--linked", "--json")[1])
    lows, highs = zip(*(group["value_range"] for group in found["groups"]), strict=True)
    assert len(set(highs)) == 2
    assert (found["comparison"]["low"], found["comparison"]["high"]) == (
        max(lows),
        min(highs),
    )


def test_a_senseless_range_is_refused_before_reading(cli):
    error = cli("test", "nowhere.csv", "--min-x", 5, "--max-x", 2)[2]
    assert "--min-x (5) is above --max-x (2)" in error


def test_the_coronary_data_reach_a_conclusion_in_one_more_command(real, cli):
    file = Path(os.environ["DTCODE_DATA"], "ACS.rda")
    options = "--n-resamples", 99, "--seed", 1
    status, _, error = cli("test", file, *options)
    assert status == 1
    assert re.search("--linked.*787 of 939.*caution about dependence", error, re.S)
    status, summary, _ = cli("test", file, "--linked", *options)
    summary = " ".join(summary.split())
    assert status == 0
    assert "no evidence of a sampling bias" in summary
    assert "too noisy to put a useful limit" in summary
