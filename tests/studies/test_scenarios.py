import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from dtcode import Scenario


@pytest.mark.parametrize("target", [(1, 1), (0.5, 1)])
@pytest.mark.parametrize("model", [1, 2, 3])
def test_closed_forms_agree_with_draws(model, target):
    scenario, t = Scenario(model, 50, 0.5, 3, target), np.linspace(-0.6, 1.6, 12)
    x, u, v = scenario.population(200_000, 0)
    covered = ((u[:, None] <= t) & (t <= v[:, None])).mean(axis=0)
    assert_allclose(scenario.sampling_probability(t), covered, atol=0.005)
    assert scenario.truncation_rate == pytest.approx(np.mean((x < u) | (v < x)), abs=0.005)
    assert stats.kstest(x, scenario.cdf).pvalue > 0.001
    assert len(scenario.sample(0)) == 50


def test_equations_8_and_9():
    x, w, r = np.linspace(0, 1, 9), 0.5, 6
    eight = (1 + w) ** (-1 / r) * ((x + w) ** (1 / r) - x ** (1 / r))
    nine = w ** (1 / r) / (1 + w) * (x + w) ** (1 - 1 / r)
    assert_allclose(
        [Scenario(m, 1, w, r).sampling_probability(x) for m in (1, 2)], [eight, nine]
    )


@pytest.mark.parametrize(
    "bad",
    [{"model": 4}, {"n": 0}, {"n": 1.5}, {"width": 0}, {"rho": np.nan}, {"target": 1}],
)
def test_refusals(bad):
    with pytest.raises(ValueError, match=f"{next(iter(bad))} must be"):
        Scenario(**bad)


def test_hopeless_truncation_does_not_hang():
    with pytest.raises(ValueError, match="truncates"):
        Scenario(1, width=1e-12).sample(0)
