"""The check of ranks within windows, and the caution that it can raise."""

import numpy as np
import oracles
import pytest
from scipy import stats

import dtcode
from dtcode.inference.ranks import window_ranks

CHEAP = {"process": "score", "n_resamples": 1, "seed": 0}


def dense(sample):
    fit, x = dtcode.npmle(sample), sample.x[:, None]
    t = fit.support
    chances = fit.mass * (sample.u[:, None] <= t) * (t <= sample.v[:, None])
    chances /= chances.sum(axis=1, keepdims=True)
    ranks = np.cumsum(chances, axis=1) - chances / 2 - 0.5
    own, variance = ranks[t == x], np.sum(chances * ranks**2, axis=1)
    limit = sample.v if np.isfinite(sample.v).all() else sample.u
    group = 5 * (stats.rankdata(limit, "min") - 1) // len(limit)
    parts = [group == k for k in np.unique(group)]
    statistic = sum(own[k].sum() ** 2 / variance[k].sum() for k in parts)
    shift = max(abs(own[k].mean()) for k in parts)
    return stats.chi2.sf(statistic, len(parts) - 1), shift


@pytest.mark.parametrize("name", ["interval_sampling", "whole_years", "independent_limits"])
@pytest.mark.parametrize("has_upper_limit", [True, False])
def test_against_a_dense_version(name, has_upper_limit):
    sample = oracles.reference(name)
    if not has_upper_limit:
        sample = dtcode.Sample(sample.x, sample.u)
    assert window_ranks(dtcode.npmle(sample)) == pytest.approx(dense(sample), rel=1e-6)


def test_delays_that_fall_and_rise_get_the_caution(summary_and_json):
    flags = "--origin filed --event settled --end 2032-12-21 --truncation right --seed 0"
    file = oracles.DATA / "inputs" / "slow_fast_slow.csv"
    shown, found = summary_and_json(file, *flags.split(), "--n-resamples", 99)
    assert list(found["doubts"]) == ["dependence"]
    assert found["quasi_independence"]["pvalue"] > 0.05
    assert (
        "as when delays rise and fall" in shown and "Do not rely on what follows" in shown
    )


@pytest.mark.parametrize(("height", "is_caution"), [(0.02, False), (0.2, True)])
def test_small_waves_stay_a_remark(height, is_caution):
    rng = np.random.default_rng(0)
    v = rng.integers(100, size=400_000)
    x = rng.poisson(3 * (1 + height * np.cos(2 * np.pi * (v - 1) / 100)))
    analysis = dtcode.analyse(dtcode.Sample(x[x <= v], v=v[x <= v]), **CHEAP)
    assert analysis.dependence.ranks.pvalue < 1e-6
    assert ("dependence" in analysis.doubts) == is_caution
    assert any("only slightly" in note for note in analysis.notes) != is_caution


def test_rows_with_no_choice_give_no_evidence():
    sample = dtcode.Sample([1] * 30, u=-np.arange(30), v=np.arange(1, 31))
    assert window_ranks(dtcode.npmle(sample)) == (1, 0)


def test_the_papers_data_are_far_from_it(real):
    for name in "childhood_cancer", "parkinson_early", "parkinson_late":
        assert window_ranks(dtcode.npmle(real[name])).pvalue > 0.4
