import numpy as np
import oracles
import pytest

from dtcode import Sample, Scenario
from dtcode.inference.edges import suspected_rounding


@pytest.mark.parametrize("truncation", ["double", "right"])
@pytest.mark.parametrize("growth", [0, 0.05])
def test_rounded_data_are_noticed_and_discrete_data_are_not(truncation, growth):
    rng, share = np.random.default_rng(0), {}
    for kind in "rounded", "discrete":
        found = []
        for _ in range(100):
            if truncation == "right":
                x, v = (
                    rng.exponential(3, 1500),
                    rng.triangular(0, 12 - 200 * growth, 12, 1500),
                )
                seen = x <= v if kind == "rounded" else np.floor(x) <= np.floor(v)
                sample = Sample(np.floor(x[seen]), v=np.floor(v[seen]))
            else:
                sample = Sample(*oracles.in_years(rng, 400, kind, growth=growth))
            found.append(suspected_rounding(sample) == 1)
        share[kind] = np.mean(found)
    assert share["rounded"] > 0.8
    assert share["discrete"] <= 0.05


def test_a_large_sample_in_tenths():
    rows = oracles.in_years(np.random.default_rng(0), 5000, "rounded") / 10
    assert suspected_rounding(Sample(*rows)) == 0.1
    assert suspected_rounding(Sample(*rows, rounded=0.1)) is None


def test_no_suspicion_without_a_coarse_grid():
    s = Scenario(1, 300).sample(0)
    for sample in s, Sample(*np.round([s.x, s.u, s.v], 3)), Sample([1]), Sample([1, 2, 2]):
        assert suspected_rounding(sample) is None
