import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose

import dtcode
from dtcode import Scenario, ignorability_test


@pytest.mark.parametrize("method", ["bootstrap", "multiplier"])
def test_the_band_leaves_out_zero_exactly_when_the_test_rejects(method):
    sample = Scenario(1, 200, 2, 2).sample(1)
    r = ignorability_test(sample, n_resamples=500, rng=0, method=method)
    assert 0.004 < r.pvalue < 0.9
    for level in r.pvalue - 0.001, r.pvalue + 0.001:
        low, high = r.confidence_band(1 - level)
        assert np.any((low > 0) | (high < 0)) == (r.pvalue <= level)
        assert_allclose(
            (low + high) / 2, oracles.process("cdf", sample, r.fit.support), atol=1e-8
        )
        assert r.bias_bound(1 - level) == pytest.approx(np.abs([low, high]).max())


@pytest.mark.filterwarnings("ignore::dtcode.DiscardedResamplesWarning")
@pytest.mark.parametrize("rho", [1, 2])
def test_coverage(rho):
    scenario, grid, hits = Scenario(2, 200, 1, rho), (np.arange(4000) + 0.5) / 4000, []
    chance = scenario.sampling_probability(grid)
    bias = grid - np.cumsum(chance) / chance.sum()
    for seed in range(300):
        sample = scenario.sample(seed)
        if oracles.components(sample)[0] > 1:
            continue
        r = ignorability_test(sample, n_resamples=200, rng=seed)
        low, high = r.confidence_band(0.8)
        truth = np.interp(r.fit.support, grid, bias)
        hits.append(np.all((low <= truth) & (truth <= high)))
    assert 0.73 < np.mean(hits) < 0.88


def test_a_large_p_value_leaves_room_for_a_large_bias(real):
    r = ignorability_test(real["childhood_cancer"], rng=0)
    assert r.pvalue > 0.9
    assert r.bias_bound() == pytest.approx(0.185, abs=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"process": "score"}, "needs the defaults"),
        ({"distance": "cvm"}, "needs the defaults"),
        ({"method": "obvious"}, "gives no bound"),
        ({"method": "semiparametric", "u_range": (-1, 1)}, "gives no bound"),
        ({"n_resamples": 10}, "Too few resamples"),
    ],
)
def test_options_that_give_no_band(options, message):
    r = ignorability_test(
        Scenario(1, 300).sample(0), rng=0, **{"n_resamples": 50} | options
    )
    for ask in r.confidence_band, r.bias_bound:
        with pytest.raises(ValueError, match=message):
            ask()


def test_lost_resamples_and_a_bad_level():
    with pytest.warns(dtcode.DiscardedResamplesWarning):
        r = ignorability_test(oracles.reference("seven_points"), n_resamples=500, rng=0)
    with pytest.warns(dtcode.DiscardedResamplesWarning, match="too many to trust"):
        assert r.statistic < r.bias_bound() <= 1
    with pytest.raises(ValueError, match="confidence_level"):
        r.confidence_band(95)
