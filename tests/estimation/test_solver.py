"""Accuracy: 1e-8 in the CDF for a fit, and 1e-6 for a resample."""

import numpy as np
import oracles
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from numpy.testing import assert_allclose

import dtcode
from dtcode import Sample, Scenario, npmle
from dtcode.estimation import resampling, solver

pytestmark = pytest.mark.usefixtures("each_backend")


@settings(max_examples=200)
@given(oracles.tied_samples())
def test_agrees_with_the_dense_oracle(sample):
    assume(oracles.components(sample)[0] == 1)
    fit, (f, k), t = npmle(sample), oracles.masses(sample), np.arange(-10, 11, 0.5)
    assert_allclose(fit.cdf(t), (sample.x <= t[:, None]) @ f, atol=1e-8, rtol=0)
    assert_allclose(fit.sampling_probability(t), k @ oracles.inside(sample, t), atol=1e-8)
    assert_allclose([fit.weights / len(sample), fit.truncation_mass], [f, k], atol=1e-8)
    assert fit.alpha == pytest.approx(k @ oracles.inside(sample) @ f, abs=1e-8)


@pytest.mark.parametrize(
    "name", ["seven_points", "independent_limits", "interval_sampling", "whole_years"]
)
def test_agrees_with_r(name):
    fit = npmle(oracles.reference(name))
    r = pd.read_csv(oracles.DATA / "reference" / f"{name}.expected.csv")
    assert_allclose(fit.cdf(r.t), r.cdf, atol=1e-9, rtol=0)
    errors = fit.standard_error(r.t, method="information")
    assert_allclose(errors, r.standard_error, atol=1e-7, rtol=0)
    assert_allclose(
        fit.sampling_probability(r.t), r.sampling_probability, atol=1e-5, rtol=0
    )


@pytest.mark.parametrize(
    ("name", "statistic", "alpha"),
    [  # double.truncation::NPMLE(epsilon = 1e-12)
        ("childhood_cancer", 0.021530377, 0.243951567),
        ("parkinson_early", 0.261253806, 0.264606816),
        ("parkinson_late", 0.792900380, 0.015030859),
        ("quasars", 0.794793764, 0.028749516),
    ],
)
def test_real_data_agree_with_r(real, name, statistic, alpha):
    result = dtcode.ignorability_test(real[name], n_resamples=8, rng=0, method="multiplier")
    assert (result.statistic, result.fit.alpha) == pytest.approx(
        (statistic, alpha), abs=1e-8
    )


def check_resamples(sample, size):
    w, fit = sample.windows, npmle(sample)
    rows, values = resampling.simple(w, np.random.default_rng(0), size)
    for counts, mass in zip(rows, fit.solution.refit(rows, values), strict=True):
        exact = npmle(oracles.take(sample, np.repeat(w.order, counts))).cdf(w.support)
        assert_allclose(np.cumsum(mass), exact, atol=1e-6, rtol=0)
    return len(rows)


@given(oracles.tied_samples())
def test_resamples_with_ties(sample):
    assume(oracles.components(sample)[0] == 1)
    check_resamples(sample, 20)


def test_resamples_of_the_study_and_of_real_data(real):
    samples = [s.sample(0) for s in dtcode.paper.grid()] + list(real.values())
    checked = [check_resamples(s, 60) for s in samples if oracles.components(s)[0] == 1]
    assert sum(checked) > 1000


def chain(a, b):
    """Window j is [j, j + 1], with a[j] rows at j and b[j] rows at j + 1."""
    j = np.arange(len(a))
    left = np.concatenate([np.repeat(j, a), np.repeat(j, b)])
    mass = np.cumprod([1, *np.divide(b, a)])
    return Sample(
        left + (np.arange(len(left)) >= sum(a)), left, left + 1
    ), mass / mass.sum()


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ([3] * 60, [1] * 60),
        ([1] * 60, [3] * 60),
        ([3] * 40 + [1] * 40, [1] * 40 + [3] * 40),
        ([1] * 40 + [3] * 40, [3] * 40 + [1] * 40),
        ([3] * 12, [1] * 12),
        ([50_000, 1, 50_000], [50_000, 2, 50_000]),
    ],
    ids=["falling", "rising", "valley", "peak", "short", "weak link"],
)
def test_chain(a, b):
    sample, mass = chain(a, b)
    fit = npmle(sample)
    assert_allclose(fit.mass, mass, rtol=1e-8)
    assert_allclose(fit.sampling_probability(sample.x) * fit.weights, fit.alpha, rtol=1e-8)
    assert fit.sf(len(a) - 1) == pytest.approx(mass[-1], rel=1e-8, abs=0)


def test_a_million_rows_with_heavy_ties():
    s = oracles.reference("whole_years")
    many = oracles.take(s, np.tile(np.arange(len(s)), 10**6 // len(s)))
    assert_allclose(npmle(many).mass, npmle(s).mass, atol=1e-9)


def test_resamples_of_a_steep_chain():
    assert check_resamples(chain([30] * 40, [10] * 40)[0], 10) > 5


@pytest.mark.parametrize("length", [3, 6, 9, 12, 20, 60])
def test_standard_errors_of_uneven_masses(length):
    # In a chain, the log ratios of neighbours are independent, with variance 1/a + 1/b.
    sample, mass = chain([6] * length, [2] * length)
    F = np.cumsum(mass)[:-1]
    tail = np.cumsum(mass[::-1])[::-1][1:]
    slopes = np.triu(np.outer(F, tail)) + np.triu(np.outer(F, tail), 1).T
    expected = np.sqrt((slopes**2).sum(axis=1) * (1 / 6 + 1 / 2))
    errors = npmle(sample).standard_error(np.arange(length), method="information")
    assert_allclose(errors, expected, rtol=1e-6)


def test_raises_when_the_promise_cannot_be_kept():
    with pytest.raises(dtcode.ConvergenceError, match="orders of magnitude"):
        npmle(chain([3] * 300, [1] * 300)[0])


def test_one_sided_truncation_gives_the_product_limit():
    both = Scenario(2, 3000, 0.5, 2).sample(0)
    x, u = both.x.round(2), both.u.round(2)
    t, ties = np.unique(x, return_counts=True)
    survival = np.cumprod(1 - ties / ((u[:, None] <= t) & (t <= x[:, None])).sum(axis=0))
    assert_allclose(npmle(Sample(x, u)).sf(t), survival, atol=1e-9)
    assert_allclose(npmle(Sample(-x, None, -u)).cdf(-t - 0.001), survival, atol=1e-9)


def test_small_exact_cases():
    closed = Sample([3, 4, 4, 5, 6, 7], [1, 1, 2, 2, 3, 3])
    assert npmle(closed).cdf(3) == pytest.approx(1 / 6)
    assert_allclose(npmle(Sample([2, 1, 2, 5])).mass, [0.25, 0.5, 0.25])
    assert npmle(Sample([1], [1], [1])).mass.tolist() == [1]


@pytest.mark.parametrize("name", ["seven_points", "whole_years"])
@pytest.mark.parametrize(
    "change", [lambda a: a * 1e-10, lambda a: a + 1e9, lambda a: a - 70, np.exp]
)
def test_unchanged_by_an_increasing_transformation(name, change):
    s = oracles.reference(name)
    assert_allclose(
        npmle(Sample(*map(change, (s.x, s.u, s.v)))).mass, npmle(s).mass, atol=1e-9
    )


def test_unchanged_by_order_repetition_and_mirroring():
    s = oracles.reference("interval_sampling")
    rows = np.random.default_rng(0).permutation(np.tile(np.arange(len(s)), 3))
    assert_allclose(npmle(oracles.take(s, rows)).mass, npmle(s).mass, atol=1e-9)
    assert_allclose(npmle(Sample(-s.x, -s.v, -s.u)).mass[::-1], npmle(s).mass, atol=1e-9)


def test_narrow_windows(real):
    """One exact Newton step, with the dense information, measures the error."""
    for s in real["coronary_reduced"], Scenario(1, 1500, 0.03).sample(1):
        fit = npmle(s)
        share = oracles.inside(s, fit.support) * fit.mass
        share /= share.sum(axis=1, keepdims=True)
        information = np.diag(share.sum(axis=0)) - share.T @ share + 1
        score = np.unique(s.x, return_counts=True)[1] - share.sum(axis=0)
        assert np.abs(np.linalg.solve(information, score)).max() < 1e-8
        assert fit.solution.n_steps < 550


def test_lanes_do_not_matter():
    s = oracles.reference("whole_years")
    solution = solver.solve(s.windows)
    rows, values = resampling.simple(s.windows, np.random.default_rng(0), 13)
    alone = [solution.refit(rows[[b]], values[[b]])[0] for b in range(len(rows))]
    assert_allclose(solution.refit(rows, values), alone, atol=1e-6)
