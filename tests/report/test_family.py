import json
from pathlib import Path

import pandas as pd
import pytest

import dtcode

QUICK = ["--seed", 1, "--n-resamples", 199]


def test_it_is_offered_and_answers_where_there_is_no_npmle(cli):
    s = dtcode.Scenario(1, 200, 0.5, 3).sample(0)
    table = pd.DataFrame({"x": [*s.x, 2], "u": [*s.u, 1.8], "v": [*s.v, 2.3]})
    table.to_csv("a.csv", index=False)
    status, _, errors = cli("test", "a.csv", *QUICK)
    assert status == 1
    assert "--loglinear 1" in errors

    outputs = (
        "--export-weights",
        "w.csv",
        "--export-estimate",
        "e.csv",
        "--report",
        "r.html",
    )
    status, printed, _ = cli("test", "a.csv", *QUICK, "--loglinear", 1, "--json", *outputs)
    found, fit = json.loads(printed), dtcode.loglinear_fit(dtcode.read_sample(table))
    assert (status, found["process"], found["gap"]) == (0, "score", None)
    assert found["loglinear"]["theta"] == pytest.approx(fit.theta)
    assert found["estimates"]["loglinear"]["mean"]["estimate"] == pytest.approx(fit.mean())
    weights = pd.read_csv("w.csv")
    assert "weight" not in weights  # no program takes the assumed for the corrected
    assert weights.loglinear_weight.tolist() == pytest.approx(fit.weights)
    assert pd.read_csv("e.csv").loglinear_cdf.tolist() == pytest.approx(
        fit.cdf(fit.support)
    )
    assert "ASSUMES" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("degree", "advice"), [(1, "do not use"), (2, "do not reject")])
def test_the_summary_judges_the_assumption(degree, advice):
    sample = dtcode.Scenario(3, 600, 0.5, 6).sample(0)
    options = {"seed": 0, "n_resamples": 199, "process": "score"}
    analysis = dtcode.analyse(sample, loglinear=degree, **options)
    assert advice in " ".join(analysis.reading())
    assert analysis.result.pvalue == dtcode.analyse(sample, **options).result.pvalue
