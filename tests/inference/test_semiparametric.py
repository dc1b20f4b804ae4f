import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import dtcode
from dtcode import Sample, Scenario, semiparametric_fit
from dtcode.inference.edges import suspected_rounding


def test_agrees_with_a_naive_likelihood():
    s = Scenario(3, 300, 0.5, 2).sample(0)

    def parts(shapes):
        law = stats.beta(*shapes, loc=-0.5, scale=1.5)
        return law.pdf(s.u), law.cdf(s.x) - law.cdf(s.x - 0.5)

    def loss(shapes):
        return -np.log(np.divide(*parts(shapes))).sum()

    best = optimize.minimize(loss, [2, 2], method="Nelder-Mead", tol=1e-10)
    r = dtcode.ignorability_test(s, method="semiparametric", u_range=(-0.5, 1))
    assert r.fit.shapes == pytest.approx(best.x, rel=1e-5)
    assert r.statistic == pytest.approx(2 * (loss([1, 1]) - best.fun))
    assert r.pvalue == pytest.approx(stats.chi2.sf(r.statistic, 2))
    assert_allclose(r.fit.weights, r.fit.alpha / parts(best.x)[1], rtol=1e-4)
    assert "likelihood ratio" in repr(r)


def test_recovers_model_1():
    scenario = Scenario(1, 20_000, 0.5, 4)
    fit = semiparametric_fit(scenario.sample(0), (-0.5, 1))
    assert fit.shapes == pytest.approx((0.25, 1), abs=0.06)
    assert fit.cdf(0.5) == pytest.approx(0.5, abs=0.03)
    assert 1 - fit.alpha == pytest.approx(scenario.truncation_rate, abs=0.02)


@pytest.mark.parametrize(
    ("sample", "u_range", "message"),
    [
        (Scenario(2).sample(0), (-1, 1), "interval sampling"),
        (Sample([1, 2], [0, 1]), (-1, 3), "interval sampling"),
        (Scenario(1).sample(0), (0, 1), "strictly inside"),
        (Scenario(1).sample(0), (1, -1), "ascending"),
        (
            Sample([0.1, 0.5, 0.9], [0, 0.1, 0.2], [1, 1.1, 1.2]),
            (-0.1, 0.3),
            "another question",
        ),
    ],
)
def test_refusals(sample, u_range, message):
    with pytest.raises(ValueError, match=message):
        dtcode.ignorability_test(sample, method="semiparametric", u_range=u_range)


def test_the_search_does_not_stall_on_peaked_samples():
    trials = dtcode.simulate(
        Scenario(3, 100, 0.5, 4), n_trials=400, method="semiparametric", workers=1
    )
    assert set(trials.outcome) == {"tested"}


def test_no_maximum():
    with pytest.raises(dtcode.ConvergenceError, match="no maximum"):
        semiparametric_fit(Sample([0.2, 0.4, 0.6], [0] * 3, [1] * 3), (-1, 1))


@pytest.mark.parametrize(("kind", "unit"), [("discrete", None), ("rounded", 1)])
def test_level_on_whole_years(kind, unit):
    rng, p = np.random.default_rng(0), []
    while len(p) < 100:
        # X is common up to the ends of its range, where a density fits integers worst.
        x, u = rng.uniform(0, 6, 4000), rng.uniform(-4, 6, 4000)
        if kind == "discrete":
            x, u = np.floor([x, u])
        rows = np.floor([x, u, u + 4])[:, (u <= x) & (x <= u + 4)]
        s = Sample(*rows, rounded=unit)
        if not suspected_rounding(s):
            r = dtcode.ignorability_test(s, method="semiparametric", u_range=(-4.5, 5.5))
            p.append(r.pvalue)
    assert stats.kstest(p, "uniform").pvalue > 0.01


def test_refuses_grids_that_it_cannot_model():
    x, u, v = oracles.in_years(np.random.default_rng(0), 1000, "rounded")
    with pytest.raises(ValueError, match="look rounded.*rounded=1"):
        semiparametric_fit(Sample(x, u, v), (-6.5, 30.5))
    with pytest.raises(ValueError, match="u moves in steps of 1, but x does not"):
        semiparametric_fit(
            Sample(u + 5 * np.random.default_rng(0).random(1000), u, v), (-7, 31)
        )
    with pytest.raises(ValueError, match="half a step"):
        semiparametric_fit(Sample(x, u, v, rounded=1), (-4, 30))
