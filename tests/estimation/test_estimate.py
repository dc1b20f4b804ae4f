import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dtcode


def test_step_functions():
    e = dtcode.ecdf(dtcode.Sample(np.arange(10, 0, -1)))
    assert_allclose(e.cdf([-np.inf, 0.9, 1, 1.5, 10, np.inf]), [0, 0, 0.1, 0.1, 1, 1])
    assert_allclose(e.sf([[0, 3], [9.5, 10]]), [[1, 0.7], [0.1, 0]])
    assert e.quantile([0, 0.3, 0.31, 0.8, 1]).tolist() == [1, 3, 4, 8, 10]
    assert isinstance(e.cdf(3), float)
    with pytest.raises(ValueError, match="missing"):
        e.cdf(np.nan)
    with pytest.raises(ValueError, match="between 0 and 1"):
        e.quantile(50)


def test_ecdf_errors():
    e = dtcode.ecdf(dtcode.Sample(np.arange(1, 11)))
    assert e.standard_error(3) == pytest.approx(np.sqrt(0.021))
    wilson = stats.binomtest(3, 10).proportion_ci(0.9, method="wilson")
    assert e.confidence_interval(3, 0.9) == pytest.approx(tuple(wilson))


@pytest.mark.parametrize("method", ["bootstrap", "information"])
def test_without_truncation_errors_are_binomial(method):
    sample, t = dtcode.Sample(np.arange(100)), np.array([[-1, 49], [9, 99]])
    errors = dtcode.npmle(sample).standard_error(t, method=method, n_resamples=4000, rng=0)
    assert_allclose(errors, dtcode.ecdf(sample).standard_error(t), rtol=0.04, atol=1e-12)


@pytest.mark.filterwarnings("ignore::dtcode.DiscardedResamplesWarning")
@pytest.mark.parametrize("method", ["bootstrap", "information"])
def test_coverage(method):
    scenario, hits = dtcode.Scenario(2, 200, 1, 2), []
    for seed in range(300):
        sample = scenario.sample(seed)
        if oracles.components(sample)[0] == 1:
            low, high = dtcode.npmle(sample).confidence_interval(
                0.4, 0.8, method=method, n_resamples=200, rng=seed
            )
            hits.append(low <= 0.4 <= high)
    assert stats.binomtest(sum(hits), len(hits), 0.8).pvalue > 0.01


@pytest.mark.parametrize("method", ["bootstrap", "information"])
def test_shapes_and_ends(method):
    fit = dtcode.npmle(oracles.reference("whole_years"))
    low, high = fit.confidence_interval([0, 1000], method=method, rng=0)
    assert np.isnan([low, high]).all()
    assert isinstance(fit.standard_error(60, method=method, rng=0), float)
    assert fit.standard_error([], method=method, rng=0).shape == (0,)
    assert fit.sampling_probability([]).shape == (0,)


def test_discards_and_bad_options():
    fit = dtcode.npmle(oracles.reference("seven_points"))
    with pytest.warns(dtcode.DiscardedResamplesWarning):
        fit.standard_error(1.5, rng=0)
    with pytest.raises(ValueError, match="method must be"):
        fit.standard_error(1.5, method="delta")
    with pytest.raises(ValueError, match="confidence_level"):
        fit.confidence_interval(1.5, 95)


def test_plot_draws_the_estimate():
    fit = dtcode.npmle(oracles.reference("seven_points"))
    x, y = fit.plot().lines[0].get_data()
    assert_allclose([x[1:], np.diff(y)], [fit.support, fit.mass])


@pytest.mark.parametrize(
    ("fit", "options"),
    [
        (dtcode.npmle, {"method": "information"}),
        (dtcode.npmle, {"n_resamples": 50, "rng": 0}),
        (dtcode.loglinear_fit, {"n_resamples": 50, "rng": 0}),
    ],
)
def test_there_is_no_interval_beyond_the_values(fit, options):
    estimate = fit(dtcode.Scenario(n=200).sample(0))
    least, most = estimate.support[[0, -1]]
    low, high = estimate.confidence_interval([least - 1, most, most + 1, least], **options)
    assert np.isnan([low[:3], high[:3]]).all() and low[3] < high[3]
    assert np.isnan(estimate.confidence_interval(most, **options)).all()
