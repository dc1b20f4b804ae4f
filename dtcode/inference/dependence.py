"""Check that x is independent of its limits, and say what it costs if it is not."""

import math
from typing import NamedTuple

import numpy as np

from .._notes import note, quietly
from ..estimation.errors import UnsuitableSampleError
from ..estimation.sample import Sample
from .independence import QuasiIndependenceResult, quasi_independence_test

_MOST_PAIRS = 5e9  # some seconds' work


class Dependence(NamedTuple):
    """The Kendall test, which may be of a subset, and the level at which it is judged."""

    test: QuasiIndependenceResult
    level: float

    @property
    def tau(self) -> float:
        """Kendall's tau of x with u or with v, whichever is larger in absolute value."""
        return max(self.test.tau, key=abs)

    @property
    def points(self) -> int:
        """The predicted error as it is quoted: in whole percentage points, rounded up."""
        return max(math.ceil(100 * self.test.predicted_error), 1)

    @property
    def grade(self) -> str:
        """One of "none", "slight", "moderate" or "grave"."""
        if self.test.pvalue > self.level:
            return "none"
        if self.test.is_slight:
            return "slight"
        return "moderate" if self.test.predicted_error <= 0.1 else "grave"

    def describe(self) -> str:
        """Word a dependence that was found."""
        tau, points = f"tau = {self.tau:.2g}", self.points
        cost = f"up to about {points} percentage point{'s' if points > 1 else ''}"
        if self.grade == "slight":
            return (
                f"x depends on its limits, but only slightly ({tau}): in simulations, "
                f"such a dependence moved the corrected curve by {cost}."
            )
        found = (
            f"x appears to depend on its limits ({tau}), and the test and the correction "
            "assume that it does not."
        )
        if self.grade == "moderate":
            return (
                f"{found} In simulations, such a dependence moved the corrected curve by "
                f"{cost}."
            )
        return (
            f"{found} With windows like these, that can move the corrected curve by over "
            "10 percentage points, so no estimate here can be trusted."
        )


def check_dependence(sample: Sample, level: float, seed: int) -> Dependence | None:
    """Run the Kendall test, on a subset if all pairs would take too long."""
    w = sample.windows
    n_pairs = w.inside(np.bincount(w.value).astype(float)).sum()
    if n_pairs > _MOST_PAIRS:
        rows = w.subset(int(w.n_rows * math.sqrt(_MOST_PAIRS / n_pairs)), seed)
        sample = Sample(sample.x[rows], sample.u[rows], sample.v[rows])
        note(f"Quasi-independence was tested on {len(rows):,} cases, drawn at random.")
    try:
        with quietly():  # the result says whether it is `reliable`
            return Dependence(quasi_independence_test(sample), level)
    except UnsuitableSampleError as error:
        note(str(error))
        return None
