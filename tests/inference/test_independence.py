import numpy as np
import oracles
import pytest
from scipy import stats

from dtcode import Sample, Scenario, quasi_independence_test


def naive_statistic(s, sides):
    """Add up the covariance term by term: single pairs, and two pairs that share a row."""
    comparable = oracles.inside(s) & oracles.inside(s).T
    signs = np.array(
        [np.sign(s.x[:, None] - s.x) * np.sign(a[:, None] - a) * comparable for a in sides]
    )
    single = np.einsum("aij,bij->ab", signs, signs) / 2
    shared = np.einsum("aij,bik,jk->ab", signs, signs, 1 - np.eye(len(s)))
    total = signs.sum(axis=(1, 2)) / 2
    return total @ np.linalg.solve(single + shared, total)


@pytest.mark.usefixtures("each_backend")
@pytest.mark.parametrize(("name", "df"), [("independent_limits", 2), ("whole_years", 1)])
def test_agrees_with_the_variance_written_out(name, df):
    s = oracles.reference(name)
    result = quasi_independence_test(s)
    assert (result.df, result.reliable) == (df, True)
    assert result.statistic == pytest.approx(naive_statistic(s, [s.u, s.v][:df]))
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, df))


def test_tau_agrees_with_r(real):
    survtrunc = [  # SurvTrunc::indeptestDT 0.2.0
        (oracles.reference("independent_limits"), (-0.015, -0.017)),
        (real["childhood_cancer"], (-0.012, -0.012)),
        (real["parkinson_late"], (0.158, 0.158)),
        (real["quasars"], (0.047, 0.066)),
    ]
    for sample, tau in survtrunc:
        assert quasi_independence_test(sample).tau == pytest.approx(tau, abs=5e-4)


def test_a_variance_that_is_not_positive_gives_a_rough_answer():
    s = Sample([1, 2, 3], [0.1, 0.3, 0.1])  # one concordant pair, and one discordant
    with pytest.warns(RuntimeWarning, match="rough"):
        result = quasi_independence_test(s)
    assert not result.reliable
    assert 0.05 < result.pvalue <= 1


def registry(rng, kind, n=400):
    x, u = 15 * rng.beta(1.2, 1.4, 8 * n), rng.uniform(-5, 15, 8 * n)
    if kind == "narrow":
        return Scenario(1, 120, 0.08).sample(rng)
    if kind == "leap days":
        x, u = np.floor(365.25 * x), np.floor(365.25 * u)
        rows = np.array([x, u, u + 1826 + (rng.random(len(u)) < 0.25)])
    else:
        rows = np.array([x, u, u + 1826 / 365.25])
    seen = rows[:, (rows[1] <= x) & (x <= rows[2])]
    return Sample(*seen[:, :n].round(2))


@pytest.mark.filterwarnings("ignore:The unbiased estimate")
@pytest.mark.parametrize("kind", ["two decimals", "leap days", "narrow"])
def test_level_where_single_pairs_matter(kind):
    rng = np.random.default_rng(0)
    p = np.array([quasi_independence_test(registry(rng, kind)).pvalue for _ in range(500)])
    assert 0.015 < np.mean(p <= 0.05) < 0.075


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
