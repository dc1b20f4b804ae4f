import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dtcode
from dtcode import Sample
from dtcode.estimation.rounding import grid_step

pytestmark = pytest.mark.filterwarnings("ignore::dtcode.DiscardedResamplesWarning")


def test_keeps_the_interior_rows_and_moves_their_limits():
    x, u, v = [3, 4, 5, 6, np.nan, 2], [3, 1, 2, 1, 0, -np.inf], [9, 8, 5, np.inf, 9, 3]
    s = Sample(x, u, v, rounded=1, nan_policy="omit", lines=range(2, 8))
    assert_array_equal([s.x, s.u, s.v], [[4, 6, 2], [2, 2, -np.inf], [7, np.inf, 2]])
    assert (s.rows.tolist(), s.n_omitted, s.n_on_edge, s.rounded) == ([3, 5, 7], 1, 2, 1)


@pytest.mark.parametrize(
    ("unit", "origin"), [(0.1, 0), (1 / 12, -3), (5, 2.5), (0.01, 2010)]
)
def test_the_unit_and_the_origin_do_not_matter(unit, origin):
    rows = oracles.in_years(np.random.default_rng(0), 600, "rounded", width=9)
    whole, scaled = Sample(*rows, rounded=1), Sample(*(origin + unit * rows), rounded=unit)
    assert_array_equal(scaled.rows, whole.rows)
    assert_array_equal(oracles.inside(scaled), oracles.inside(whole))
    assert grid_step(*(origin + unit * rows)) == pytest.approx(unit)


def test_continuous_data_have_no_grid():
    for n in 3, 50, 5000:
        s = dtcode.Scenario(1, n).sample(0)
        assert grid_step(s.x, s.u, s.v) is None
    assert grid_step(*np.ones((3, 4))) is None


@pytest.mark.parametrize(
    ("rows", "unit", "message"),
    [
        (([2, 3], [0, 0.5], 9), 1, "u does not in row 1.*u = 0.5"),
        (([2, 3], 0, 8), 2, "x does not in row 1"),
        (([2, 3, 4], [1, 2, 3], [3, 4, 5]), 1, "too narrow for rounded=1"),
        (([2, 9], [2, 3], [8, 9]), 1, "too narrow"),
        (([2, 3], 0, 9), 0, "rounded must be"),
        (([2, 3], 0, 9), True, "rounded must be"),
    ],
)
def test_refusals(rows, unit, message):
    with pytest.raises(ValueError, match=message):
        Sample(*rows, rounded=unit)


def test_it_restores_the_level():
    rng, rejected = np.random.default_rng(0), {None: [], 1: []}
    for _ in range(80):
        rows = oracles.in_years(rng, 2000, "rounded", width=4)
        for unit, found in rejected.items():
            s = Sample(*rows, rounded=unit)
            score = dtcode.ignorability_test(s, process="score", n_resamples=100, rng=rng)
            found.append(
                [score.pvalue <= 0.05, dtcode.quasi_independence_test(s).pvalue <= 0.05]
            )
    assert np.all(np.mean(rejected[None], axis=0) > [0.12, 0.9])
    assert np.all(np.mean(rejected[1], axis=0) < 0.12)


def test_it_makes_the_npmle_consistent():
    rng = np.random.default_rng(0)
    x, u = rng.uniform(0, 8, 10**6), rng.uniform(-5, 8, 10**6) * rng.random(10**6) ** 0.3
    rows = np.floor([x, u, u + 4])[:, (u <= x) & (x <= u + 4)]
    assert_allclose(dtcode.npmle(Sample(*rows, rounded=1)).mass, 1 / 8, atol=0.004)
    assert np.abs(dtcode.npmle(Sample(*rows)).mass - 1 / 8).max() > 0.008
