import numpy as np
import oracles
import pytest
from scipy import stats

from dtcode import Sample, Scenario, quasi_independence_test


def check(result, tau, statistic, df):
    assert (*result.tau, result.statistic) == pytest.approx((*tau, statistic), abs=5e-4)
    assert result.df == df
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, df))


# The expected values are from SurvTrunc::indeptestDT 0.2.0.
def test_agrees_with_r():
    result = quasi_independence_test(oracles.reference("independent_limits"))
    check(result, (-0.015, -0.017), 0.117, 2)
    assert result.reliable


def test_seven_points_agree_with_r_but_rest_on_a_negative_variance():
    with pytest.warns(RuntimeWarning, match="negative"):
        result = quasi_independence_test(oracles.reference("seven_points"))
    check(result, (-0.143, 0.714), 2.417, 2)
    assert not result.reliable


def test_real_data_agree_with_r(real):
    check(quasi_independence_test(real["childhood_cancer"]), (-0.012, -0.012), 0.144, 1)
    check(quasi_independence_test(real["parkinson_late"]), (0.158, 0.158), 4.537, 1)
    check(quasi_independence_test(real["quasars"]), (0.047, 0.066), 3.354, 2)


@pytest.mark.usefixtures("each_backend")
def test_ties_and_open_windows_agree_with_all_pairs():
    s = Scenario(2, 80, 1, 2).sample(0)
    s = Sample(s.x.round(1), s.u.round(1), np.where(s.v > 3, np.inf, s.v.round(1)))
    comparable = oracles.inside(s) & oracles.inside(s).T & ~np.eye(80, dtype=bool)
    x, u, v = (1 * (a[:, None] > a) - (a[:, None] < a) for a in (s.x, s.u, s.v))
    result = quasi_independence_test(s)
    assert result.tau == pytest.approx([(x * a)[comparable].mean() for a in (u, v)])
    assert result.n_comparable == comparable.sum() / 2


def test_one_degree_of_freedom():
    s = oracles.reference("whole_years")
    noise = np.random.default_rng(0).choice([0, 1e-14], len(s))
    for sample in s, Sample(s.x, s.u + noise, s.v), Sample(s.x, s.u), Sample(s.x, v=s.v):
        assert quasi_independence_test(sample).df == 1


@pytest.mark.parametrize("model", [1, 2])
def test_level(model):
    scenario = Scenario(model, 200, 1, 2)
    p = np.array([quasi_independence_test(scenario.sample(k)).pvalue for k in range(1000)])
    assert stats.binomtest(int(np.sum(p <= 0.05)), 1000, 0.05).pvalue > 0.01


def test_power():
    rng = np.random.default_rng(0)
    u = rng.random(300)
    assert (
        quasi_independence_test(Sample(u + 0.2 * rng.random(300), u, u + 1)).pvalue < 1e-6
    )


@pytest.mark.parametrize(
    "sample", [Sample([1, 2, 3]), Sample([1], 0), Sample([1, 5], [0, 4])]
)
def test_nothing_to_compare(sample):
    with pytest.raises(ValueError, match="cannot be tested"):
        quasi_independence_test(sample)
