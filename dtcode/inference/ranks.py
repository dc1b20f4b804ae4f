"""Look for a dependence that comes in waves, which leaves Kendall's tau near zero.

If X is independent of its limits, its rank within its own window is uniform, whatever the
window. So groups of windows, from the earliest to the latest, must have equal mean ranks.
"""

from typing import NamedTuple

import numpy as np

from ..estimation.estimate import StepEstimate

_N_GROUPS = 5


class WindowRanks(NamedTuple):
    """The p-value, and the farthest that a group's mean rank lies from one half."""

    pvalue: float
    shift: float


def window_ranks(fit: StepEstimate) -> WindowRanks:
    """Compare the groups' mean ranks under the NPMLE, by a chi-square test."""
    from scipy.special import chdtrc

    w, mass = fit.sample.windows, fit.mass
    below, window = np.append(0, np.cumsum(mass)), w.inside(mass)
    middle = below[w.value] + mass[w.value] / 2  # tied values share their ranks
    rank = np.clip((middle - below[w.lo]) / window, 0, 1) - 0.5
    ties = w.inside(mass**3) / np.maximum(window**3, np.finfo(float).tiny)
    variance = np.maximum(1 - ties, 0) / 12

    sample = fit.sample
    limit = sample.u if np.all(sample.v == sample.v[0]) else sample.v
    cuts = np.quantile(limit, np.arange(1, _N_GROUPS) / _N_GROUPS, method="inverted_cdf")
    group = np.searchsorted(cuts, limit)
    totals, variances = (np.bincount(group, each[w.row]) for each in (rank, variance))
    # A group whose windows hold about one value each has no normal total.
    usable = variances > 0.25
    if usable.sum() < 2:
        return WindowRanks(1.0, 0.0)
    statistic = np.sum(totals[usable] ** 2 / variances[usable])
    shifts = totals[usable] / np.bincount(group)[usable]
    # The fit makes the totals add up to about zero, which costs a degree of freedom.
    return WindowRanks(
        float(chdtrc(usable.sum() - 1, statistic)), float(np.abs(shifts).max())
    )
