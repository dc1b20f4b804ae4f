"""The recipes, as the page has them, against R and against exact answers."""

import ast
import warnings

import numpy as np
import oracles
import pandas as pd
import pytest
from scipy import stats

import dtcode
from dtcode import paper
from dtcode.runner import pages

PEOPLE = pd.read_csv(oracles.DATA / "reference" / "covariates.csv")
SAMPLE = dtcode.Sample(PEOPLE.x, PEOPLE.u, PEOPLE.v)
Z = PEOPLE[["treated", "score"]].to_numpy()


@pytest.fixture(scope="module")
def recipe():
    """Define the page's functions, and run none of its examples."""
    names = {}
    for cell in pages.read(pages.find("recipes")).cells:
        for node in ast.parse(cell.source).body if cell.cell_type == "code" else ():
            if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef):
                exec(ast.unparse(node), names)
    return names


def coefficients(recipe, frame, names=("treated", "score"), **options):
    options = {"by": [], "n_resamples": 20, "rng": np.random.default_rng(0)} | options
    return recipe["cox_table"](frame, list(names), **options).coefficient.tolist()


def test_cox_agrees_with_r(recipe):
    plain, _ = recipe["cox"](SAMPLE.x, Z, np.ones(len(Z)))
    assert plain == pytest.approx([0.5983486, -0.3925823], abs=1e-6)
    assert coefficients(recipe, PEOPLE, fit=dtcode.ecdf) == pytest.approx(plain)
    assert coefficients(recipe, PEOPLE) == pytest.approx([0.6944215, -0.4695491], abs=1e-4)


@pytest.mark.filterwarnings("ignore::dtcode.ReadingWarning")
def test_covariates_follow_the_rows_of_a_frame_with_gaps(recipe):
    frame = pd.concat([PEOPLE[:2].assign(x=np.nan), PEOPLE])  # its index repeats, too
    assert coefficients(recipe, frame) == pytest.approx([0.6944215, -0.4695491], abs=1e-4)


def test_cox_with_ties_and_weights_maximises_its_likelihood(recipe):
    x, w = np.floor(SAMPLE.x), dtcode.npmle(SAMPLE).weights

    def loglikelihood(beta):
        risk, total = w * np.exp(Z @ beta), w @ Z @ beta
        for tied in x == np.unique(x)[:, None]:
            at_risk, d = risk[x >= x[tied][0]].sum(), tied.sum()
            total -= (
                w[tied].mean() * np.log(at_risk - np.arange(d) / d * risk[tied].sum()).sum()
            )
        return total

    beta, information = recipe["cox"](x, Z, w)
    for step in 1e-3 * np.array([[1, 0], [0, 1], [1, 1], [-1, 0], [0, -1]]):
        fall = loglikelihood(beta) - loglikelihood(beta + step)
        assert fall == pytest.approx(step @ information @ step / 2, rel=0.01)


@pytest.fixture(scope="module")
def aids(real):
    age = paper.dataset_table("aids_transfusion")["AGE"].to_numpy(float)
    groups = np.column_stack([age <= 4, (age > 4) & (age < 60)])
    return real["aids_transfusion"], groups.astype(float)


def test_cox_agrees_with_r_on_the_aids_data(recipe, aids):
    frame = paper.dataset_table("aids_transfusion")
    frame[["young", "middle"]] = aids[1]
    plain, weighted = (
        coefficients(recipe, frame, ["young", "middle"], fit=fit)
        for fit in (dtcode.ecdf, dtcode.npmle)
    )
    assert plain == pytest.approx([1.143735, -0.150857], abs=2e-6)
    assert weighted == pytest.approx([2.093477, -0.749300], abs=2e-6)


def test_cox_converges_on_every_resample_of_the_aids_data(recipe, aids):
    sample, z = aids

    def distance_left(resample, rows):
        fit = dtcode.npmle(resample)
        try:
            beta, _ = recipe["cox"](fit.sample.x, z[rows], fit.weights)
        except dtcode.NoAnswerError:
            return np.inf
        other, _ = recipe["cox"](fit.sample.x, z[rows] @ [[1, 1], [0, 1]], fit.weights)
        return np.abs(beta - [other.sum(), other[1]]).max()  # by another path

    found = recipe["bootstrap"](distance_left, sample, 200, np.random.default_rng(0))
    assert max(found) < 1e-4


def test_cox_refuses_a_likelihood_with_no_maximum(recipe):
    x, ones = np.arange(40.0), np.ones(40)
    for z in x < 10, ones, x:  # all of one group first; no contrast; a perfect order
        with pytest.raises(dtcode.NoAnswerError):
            recipe["cox"](x, np.column_stack([z, x % 3]).astype(float), ones)
    in_days, _ = recipe["cox"](SAMPLE.x, Z * [1, 1e4], np.ones(len(Z)))
    assert in_days * [1, 1e4] == pytest.approx([0.5983486, -0.3925823], abs=1e-6)


def test_cox_stops_without_an_npmle(recipe):
    stray = pd.DataFrame([{"x": 14, "u": 13, "v": 19, "treated": 0, "score": 0}])
    frame = pd.concat([PEOPLE, stray])
    with pytest.raises(
        dtcode.NoAnswerError, match="fit=dtcode.loglinear_fit. That assumes"
    ):
        coefficients(recipe, frame)
    weights = dtcode.loglinear_fit(dtcode.read_sample(frame)).weights
    expected, _ = recipe["cox"](frame.x, frame[["treated", "score"]], weights)
    assert coefficients(recipe, frame, fit=dtcode.loglinear_fit) == pytest.approx(expected)


def test_cox_stops_if_most_resamples_have_no_npmle(recipe):
    x = np.arange(30.0)
    chain = pd.DataFrame({"x": x, "u": x - 1, "v": x + 1, "treated": x % 2})
    with pytest.raises(dtcode.NoAnswerError, match="fit=dtcode.loglinear_fit"):
        coefficients(recipe, chain, ["treated"])


def test_undoing_a_trend(recipe):
    dates = {"origin": "began", "event": "ended", "start": "1989", "end": "2023"}
    sample = dtcode.read_sample(
        oracles.DATA / "inputs" / "improving.csv", unit="years", **dates
    )
    fit = dtcode.npmle(sample.within(*sample.linked_range()))
    medians = [recipe["median_if"](fit, trend) for trend in (0, 0.06)]
    assert medians == pytest.approx([13.8, 10.5], abs=0.05)


def test_the_shrunk_estimate_is_the_one_that_was_measured(recipe):
    def source(name):
        cells = (c.source for c in pages.read(pages.find(name)).cells)
        lines = ast.parse(next(c for c in cells if "def shrunk" in c)).body[0].body
        return [text for text in map(ast.unparse, lines) if not text.startswith("heed")]

    assert source("recipes") == source("after_the_test")
    test = dtcode.ignorability_test(SAMPLE, n_resamples=99, rng=0)
    gap = recipe["shrunk"](test, SAMPLE.x) - test.null_fit.cdf(SAMPLE.x)
    noise = np.quantile(test.null_distribution, 0.25)
    assert np.abs(gap).max() == pytest.approx(max(test.statistic - noise, 0))


def test_the_other_recipes_run_on_real_data(recipe, real, aids):
    fit = dtcode.npmle(real["childhood_cancer"])
    medians = [recipe["median_if"](fit, k / 36525) / 365.25 for k in (-3, 0, 3)]
    assert medians == pytest.approx([6.4, 5.6, 4.6], abs=0.05)
    assert recipe["quantile_if"](fit, 0.5, above=0.2) == fit.quantile(0.625)
    days = np.arange(-2000, 8000, 10.0)
    assert 10 * recipe["smooth"](fit, days, 365)[0].sum() == pytest.approx(1, abs=1e-3)

    delays = real["aids_right_truncated"]
    totals = recipe["nowcast"](delays)
    assert totals.expected.sum() == pytest.approx(len(delays) / dtcode.npmle(delays).alpha)

    sample, z = aids
    groups = [oracles.take(sample, chosen) for chosen in (z[:, 1] == 1, z.sum(axis=1) == 0)]
    first, second, gap, p = recipe["compare"](*groups, 50, np.random.default_rng(0))
    assert gap >= np.abs(first.cdf(first.support) - second.cdf(first.support)).max() > 0
    assert 0 < p <= 1


def test_the_density_agrees_with_r(recipe):
    t = np.array([2.0001, 4.00007, 6.00003, 8])
    density, _ = recipe["smooth"](dtcode.npmle(SAMPLE), t, 0.5)
    assert density == pytest.approx([0.08009, 0.19444, 0.15086, 0.05098], abs=2e-5)


def test_the_hazard_finds_the_truth(recipe):
    sample, t = dtcode.Scenario(1, 100_000, 1, 6).sample(0), np.array([0.2, 0.4, 0.6])
    _, corrected = recipe["smooth"](dtcode.npmle(sample), t, 0.03)
    _, ordinary = recipe["smooth"](dtcode.ecdf(sample), t, 0.03)
    assert corrected == pytest.approx(1 / (1 - t), rel=0.05)
    assert ordinary != pytest.approx(1 / (1 - t), rel=0.05)


def test_the_nowcast_is_the_chain_ladder(recipe):
    options = {"origin": "accident", "event": "valued", "end": 2025, "count": "new"}
    file = oracles.DATA / "inputs" / "triangle_new.csv"
    sample = dtcode.read_sample(file, truncation="right", unit="years", **options)
    totals = recipe["nowcast"](sample)
    expected = [900, 942.140, 978.827, 1019.428, 1061.106, 1085.359]
    assert totals.expected.tolist()[::-1] == pytest.approx(expected, abs=1e-3)


def test_one_npmle_for_each_weekday_mends_the_mean(recipe):
    rng = np.random.default_rng(1)
    reports, reading, truth = recipe["outbreak"](rng, 200_000, 63)
    single = dtcode.npmle(dtcode.read_sample(reports, **reading)).mean()
    table = reports.value_counts().reset_index().sample(frac=1, random_state=0)
    how = {"n_resamples": 5, "rng": rng, "count": "count"}
    mass, (mean, low, high) = recipe["by_weekday"](table, **how, **reading)
    assert single / truth < 0.975 and mean == pytest.approx(truth, rel=0.01)
    assert mass.sum() == pytest.approx(1) and low < mean < high
    for change, message in ({"unit": "weeks"}, "in days"), ({"end": "report"}, "one end"):
        with pytest.raises(AssertionError, match=message):
            recipe["by_weekday"](table, **how, **reading | change)


def test_the_weekdays_need_a_period_that_is_longer_than_the_delays(recipe):
    reports, reading, _ = recipe["outbreak"](np.random.default_rng(0), 10_000, 21)
    with pytest.raises(AssertionError, match="too short to see the long delays"):
        recipe["by_weekday"](reports, n_resamples=5, rng=0, **reading)


def test_the_weekdays_of_the_real_data_agree_with_one_npmle(recipe, real):
    sample, end = real["childhood_cancer"].within(high=2500), pd.Timestamp("2003-12-31")
    born = end - pd.to_timedelta(sample.v, "D")
    frame = pd.DataFrame({"born": born, "found": born + pd.to_timedelta(sample.x, "D")})
    reading = {
        "origin": "born",
        "event": "found",
        "start": "1999-01-01",
        "end": str(end.date()),
    }
    with warnings.catch_warnings(action="ignore"):  # of lost resamples
        _, (_, low, high) = recipe["by_weekday"](
            frame, n_resamples=50, rng=np.random.default_rng(0), **reading
        )
    assert low < dtcode.npmle(sample).mean() < high


def test_the_comparison_sees_a_difference_but_not_a_bias(recipe):
    rng = np.random.default_rng(0)
    flat, biased, other = (
        dtcode.Scenario(1, 1000, 1, rho, target).sample(rng)
        for rho, target in [(1, (1, 1)), (6, (1, 1)), (1, (2, 1))]
    )
    assert stats.ks_2samp(flat.x, biased.x).pvalue < 1e-6
    assert recipe["compare"](flat, biased, 50, rng)[-1] > 0.05
    assert recipe["compare"](flat, other, 50, rng)[-1] == 0


def test_lost_resamples_are_not_passed_over(recipe):
    x = np.arange(18.0)
    with pytest.raises(ValueError, match="Most resamples"):
        recipe["bootstrap"](
            lambda resample, rows: dtcode.npmle(resample),
            dtcode.Sample(x, x - 1, x + 1),
            20,
            np.random.default_rng(0),
        )


@pytest.mark.parametrize(("below", "above"), [(0, 0), (25, 0), (0, 25), (5, 20), (0, 150)])
def test_unseen_shares_move_a_quantile_as_unseen_rows_would(recipe, below, above):
    seen = np.arange(100.0)
    everyone = np.concatenate([[-np.inf] * below, seen, [np.inf] * above])
    shares = below / len(everyone), above / len(everyone)
    found = recipe["quantile_if"](dtcode.ecdf(dtcode.Sample(seen)), 0.503, *shares)
    assert found == np.quantile(everyone, 0.503, method="inverted_cdf")
