"""What qualifies a result: how few rows it rests on, and the limits of the test."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._notes import note
from ..estimation.estimate import StepEstimate, normal_quantile
from ..estimation.solver import ConvergenceError
from ..inference.ignorability import describe_losses
from ..inference.result import IgnorabilityResult
from .decide import sides_that_cut

_SMALL = 50  # the least n whose level the book measures
_ESTIMATES = {
    "stated": "estimate weighted by the stated bias",
    "corrected": "corrected estimate",
    "loglinear": "log-linear estimate",
}


def effective_n(estimate: StepEstimate) -> float:
    """Give the number of equally weighted rows that are worth as much as these."""
    return float(1 / np.sum(estimate.mass**2 / estimate.sample.windows.ties))


class FewRows(NamedTuple):
    """The weights of an estimate that a few rows carry."""

    n: int
    worth: float  # in equally weighted rows
    heaviest: float  # one row's share

    def describe(self, kind: str) -> str:
        """Word them, for a kind of estimate."""
        return (
            f"A few rows carry the {_ESTIMATES[kind]}: one has {100 * self.heaviest:.0f} % "
            f"of the weight, and the {self.n:,} cases have an effective sample size of "
            f"about {self.worth:.0f}."
        )


def few_rows(estimates: Mapping[str, StepEstimate]) -> dict[str, FewRows]:
    """Find the weighted estimates that a few rows carry."""
    found = {}
    for kind, estimate in estimates.items():
        n, worth = len(estimate.sample), effective_n(estimate)
        if worth < min(_SMALL, n / 4):
            heaviest = np.max(estimate.mass / estimate.sample.windows.ties)
            found[kind] = FewRows(n, worth, float(heaviest))
    return found


def widest_margin(fit: StepEstimate, level: float) -> float:
    """Give the largest margin of error of the CDF, among its quartiles."""
    below = fit.support <= fit.quantile([0.25, 0.5, 0.75])[:, None]
    try:
        variance = fit.variance_of_means(below.astype(float)).max(initial=0)
    except ConvergenceError:  # then it has no intervals
        return 1.0
    return normal_quantile(1 - level) * float(np.sqrt(variance))


def losses(result: IgnorabilityResult) -> str:
    """Say how many resamples were lost, and what follows."""
    needed, consequence, remedy = describe_losses(result)
    return f"{result.n_discarded:,} resamples had no {needed}. {consequence} {remedy}"


def note_limits(result: IgnorabilityResult) -> None:
    """Say where simulation has shown this test or its band to miss its level."""
    sample = result.null_fit.sample
    if result.method == "obvious":
        note("The obvious bootstrap rejects far too rarely, even under a bias.")
    if result.method == "multiplier":
        note(
            "On small samples with narrow windows, the multiplier can reject over twice "
            "as often as it should, and its band is too narrow."
        )
    if len(sample) < _SMALL and any(sides_that_cut(sample)):
        note("The sample is small: the test's level is unverified and its power low.")
