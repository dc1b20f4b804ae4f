"""The verdicts on the test and on the tolerance, close to where they change."""

import dataclasses

import numpy as np
import pytest

import dtcode
from dtcode.report import decide


@pytest.mark.parametrize(
    ("slack", "tolerance", "verdict"),
    [
        (0, 0.09, "beyond"),
        (0.02, 0.09, "undecided"),
        (0.02, 0.07, "beyond"),
        (0, 0.21, "within"),
        (0.02, 0.21, "undecided"),
    ],
)
def test_slack_widens_both_limits_of_the_gap(slack, tolerance, verdict):
    gap = decide.Gap(signed=0.15, location=0, least=0.1, most=0.2, slack=slack)
    assert gap.against(tolerance) == verdict


@pytest.mark.parametrize(("n_usable", "verdict"), [(1000, "rejected"), (900, "undecided")])
def test_the_monte_carlo_error_counts_only_usable_resamples(n_usable, verdict):
    """Two standard errors are 0.0138 with 1,000 resamples, and 0.0145 with 900."""
    result = dataclasses.replace(
        dtcode.ignorability_test(dtcode.Sample([1, 2], u=[0, 2]), process="score", rng=0),
        statistic=0.1,
        pvalue=0.036,
        null_distribution=np.zeros(n_usable),
        n_resamples=1000,
        n_discarded=1000 - n_usable,
    )
    assert decide.verdict(result, 0.05) == verdict
