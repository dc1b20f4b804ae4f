import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dtcode
from dtcode import Sample, Scenario, ignorability_test, loglinear_fit
from dtcode.estimation.resampling import simple

pytestmark = pytest.mark.usefixtures("each_backend")


def growing(n, seed, growth=0.2):
    """X is uniform on (0, 15), and a(x) is proportional to exp(-growth x)."""
    rng = np.random.default_rng(seed)
    x = stats.truncexpon(15 * growth, scale=1 / growth).rvs(n, rng)
    u = x - 5 + stats.truncexpon(5 * growth, scale=1 / growth).rvs(n, rng)
    return Sample(x, u, u + 5)


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("digits", [1, 9])
def test_against_a_general_search(degree, digits):
    s = Scenario(2, 70, 0.5, 3).sample(degree)
    x, u, v = (a.round(digits) for a in (s.x, s.u, s.v))
    fit = loglinear_fit(Sample(x, u, v), degree)
    assert fit.theta == pytest.approx(oracles.loglinear_theta(x, u, v, degree), abs=1e-4)
    assert fit.weights == pytest.approx(1 / fit.relative_bias(x))
    assert np.log(fit.relative_bias(1) / fit.relative_bias(0)) == pytest.approx(
        sum(fit.theta)
    )


def test_it_finds_the_growth_rate():
    fit = loglinear_fit(growing(20_000, 0))
    assert abs(fit.theta[0] + 0.2) < 3 * fit.theta_standard_error[0] < 0.02
    assert fit.cdf(7.5) == pytest.approx(0.5, abs=0.03)


def test_with_a_term_for_each_value_it_is_the_npmle():
    sample = Sample([1, 1, 2, 2, 3, 3, 3], [0, 0, 0, 2, 0, 2, 2], [2, 3, 3, 3, 3, 3, 3])
    fit = loglinear_fit(sample, 2)
    assert fit.mass == pytest.approx(dtcode.npmle(sample).mass, abs=1e-8)
    assert ignorability_test(sample, null_bias=fit, method="multiplier", rng=0).pvalue == 1


@given(st.integers(-12, 12), st.sampled_from([0, 1e3, 1e6]))
def test_the_unit_and_the_origin_do_not_matter(exponent, origin):
    s = growing(60, 1)
    moved = Sample(*((a + origin) * 10.0**exponent for a in (s.x, s.u, s.v)))
    assert loglinear_fit(moved, 3).mass == pytest.approx(loglinear_fit(s, 3).mass, rel=1e-6)


def test_it_answers_where_there_is_no_npmle():
    s = growing(200, 2)
    sample = Sample([*s.x, 20], [*s.u, 18], [*s.v, 23])
    with pytest.raises(dtcode.NoUniqueNPMLEError, match="loglinear"):
        dtcode.npmle(sample)
    fit = loglinear_fit(sample)
    assert fit.theta == pytest.approx(loglinear_fit(s).theta)  # that row compares nothing
    result = ignorability_test(
        sample, null_bias=fit, process="score", n_resamples=99, rng=0
    )
    assert result.n_discarded == 0


@pytest.mark.parametrize(
    "sample",
    [
        Sample([1, 2, 3], [1, 2, 3], [1, 2, 3]),  # no window compares two values
        Sample([1, 2, 3, 4], [1, 2, 3, 4], 9),  # each value is its window's lowest
    ],
)
def test_no_maximum(sample):
    with pytest.raises(dtcode.ConvergenceError, match="no log-linear fit"):
        loglinear_fit(sample)


def test_bad_arguments():
    sample = growing(30, 0)
    for degree in 0, 4, 1.5:
        with pytest.raises(ValueError, match="degree"):
            loglinear_fit(sample, degree)
    with pytest.raises(ValueError, match="3 distinct values"):
        loglinear_fit(Sample([1, 2, 2]), 2)
    with pytest.raises(ValueError, match="another sample"):
        ignorability_test(growing(30, 1), null_bias=loglinear_fit(sample))


def test_the_influence_is_the_jackknifes():
    s, t = growing(150, 3), 6
    fit = loglinear_fit(s, 2)
    rest = [
        loglinear_fit(Sample(*(np.delete(a, i) for a in (s.x, s.u, s.v))), 2)
        for i in range(150)
    ]
    jackknife = np.sqrt(149 * np.var([[*f.theta, f.cdf(t)] for f in rest], axis=0))
    error = np.sqrt(fit.variance_of_means((fit.support <= t)[None].astype(float)))
    assert [*fit.theta_standard_error, *error] == pytest.approx(jackknife, rel=0.15)
    low, high = fit.confidence_interval(t, rng=0)
    assert high - low == pytest.approx(3.92 * error[0], rel=0.15)


def test_each_resample_is_fitted_again():
    s = growing(40, 4)
    fit, w = loglinear_fit(s), s.windows
    rows, values = simple(w, np.random.default_rng(0), 5, False)
    for counts, bias in zip(rows, fit.refit(rows, values)[1], strict=True):
        drawn = np.repeat(w.order, counts.astype(int))
        (theta,) = oracles.loglinear_theta(s.x[drawn], s.u[drawn], s.v[drawn], 1)
        expected = np.exp(theta * w.support)
        assert bias == pytest.approx(expected / expected.max(), rel=1e-5)


@pytest.mark.parametrize("process", ["cdf", "sampling", "score"])
def test_refitting_takes_noise_out_of_the_null_distribution(process):
    sample = growing(500, 5, growth=0.05)
    fit = loglinear_fit(sample)

    def typical(**options):
        result = ignorability_test(
            sample, process=process, n_resamples=200, rng=0, **options
        )
        return np.median(result.null_distribution)

    refitted = typical(null_bias=fit)
    assert refitted < 0.9 * typical(null_bias=fit.relative_bias)
    assert refitted == pytest.approx(typical(null_bias=fit, method="multiplier"), rel=0.15)


def test_a_wrong_family_is_rejected():
    sample = Scenario(3, 600, 0.5, 6).sample(0)  # the bias peaks in the middle
    low, high = (
        ignorability_test(
            sample,
            null_bias=loglinear_fit(sample, d),
            process="score",
            n_resamples=200,
            rng=0,
        ).pvalue
        for d in (1, 2)
    )
    assert low < 0.01 < high


def test_lost_resamples_are_reported():
    fit = loglinear_fit(Sample([1, 2, 3], [0, 0, 2.5], [2.5, 2.5, 4]))
    with pytest.warns(dtcode.DiscardedResamplesWarning, match="no log-linear fit"):
        fit.confidence_interval(2, n_resamples=50, rng=0)
