import numpy as np
import oracles
import pytest
from scipy import stats

import dtcode
from dtcode.estimation.summaries import QUARTILES, summarise


def test_without_truncation_all_is_classical():
    sample = dtcode.Sample(np.random.default_rng(0).exponential(size=400))
    for estimate in dtcode.ecdf(sample), dtcode.npmle(sample):
        found = summarise(estimate, 0.9)
        classical = stats.norm.interval(0.9, sample.x.mean(), sample.x.std() / 20)
        assert found["mean"] == pytest.approx((sample.x.mean(), *classical))
        for name, q in QUARTILES.items():
            exact = stats.quantile_test(sample.x, p=q).confidence_interval(0.9)
            ranks = np.searchsorted(np.sort(sample.x), [found[name][1:], exact])
            assert np.abs(ranks[0] - ranks[1]).max() <= 1


@pytest.mark.parametrize("name", ["interval_sampling", "whole_years", "seven_points"])
def test_a_quartile_s_limits_invert_those_of_the_cdf(name):
    sample = oracles.reference(name)
    fit = dtcode.npmle(sample)
    low, high = fit.confidence_interval(fit.support, method="information")
    low[-1] = high[-1] = 1  # there is no interval at the largest value, where the CDF is 1
    found = summarise(fit, 0.95)
    for key, q in QUARTILES.items():
        limits = fit.support[[np.argmax(high >= q), np.argmax(low >= q)]]
        assert found[key] == (fit.quantile(q), *limits)
    assert fit.mean() == pytest.approx(oracles.masses(sample)[0] @ sample.x)


@pytest.mark.parametrize(
    "fit", [dtcode.npmle, lambda s: dtcode.semiparametric_fit(s, (-2, 1))]
)
def test_the_mean_s_error_matches_its_spread(fit):
    scenario = dtcode.Scenario(1, 300, 2, 2)
    samples = [s for s in map(scenario.sample, range(60)) if oracles.components(s)[0] == 1]
    means = np.array([summarise(fit(s), 0.95)["mean"] for s in samples])
    error = np.median(means[:, 2] - means[:, 0]) / 1.96
    assert error == pytest.approx(means[:, 0].std(), rel=0.25)


def test_one_value():
    for estimate in dtcode.ecdf, dtcode.npmle:
        found = summarise(estimate(dtcode.Sample([4, 4])), 0.95)
        assert set(found.values()) == {(4, None, None)}


def test_limits_that_reach_the_largest_value():
    samples = map(dtcode.Scenario(1, 30, 0.5).sample, range(150))
    fits = [dtcode.npmle(s) for s in samples if oracles.components(s)[0] == 1]
    highs = np.array([summarise(fit, 0.95)["upper_quartile"].high for fit in fits], float)
    assert not np.isnan(highs).any()
    assert np.any(highs == [fit.support[-1] for fit in fits])
