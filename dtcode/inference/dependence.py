"""Check that x is independent of its limits, and say what it costs if it is not."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._notes import note, quietly
from ..estimation.errors import UnsuitableSampleError
from ..estimation.npmle import NPMLE
from ..estimation.sample import Sample
from .independence import QuasiIndependenceResult, quasi_independence_test
from .ranks import WindowRanks, window_ranks

_MOST_PAIRS = 5e9  # some seconds' work
# In a steady drift, the outer fifths' mean ranks lie about this many taus from one half.
_SHIFT_PER_TAU = 0.6


class Dependence(NamedTuple):
    """The Kendall test, the check of ranks within windows, and the level for both.

    The first may be of a subset, and the second needs an NPMLE.
    """

    test: QuasiIndependenceResult
    level: float
    ranks: WindowRanks | None = None

    @property
    def tau(self) -> float:
        """Kendall's tau of x with u or with v, whichever is larger in absolute value."""
        return max(self.test.tau, key=abs)

    @property
    def found(self) -> list[QuasiIndependenceResult]:
        """The checks that reject. The ranks are given as a drift of the same size."""
        found = [self.test] if self.test.pvalue <= self.level else []
        # The second check gets a fifth of the level, so as to add few false alarms.
        if self.ranks and self.ranks.pvalue <= self.level / 5:
            found.append(replace(self.test, tau=(self.ranks.shift / _SHIFT_PER_TAU, 0.0)))
        return found

    @property
    def predicted_error(self) -> float:
        """The larger of those of the checks that reject."""
        return max((each.predicted_error for each in self.found), default=0.0)

    @property
    def grade(self) -> str:
        """One of "none", "slight", "moderate" and "grave", or else "waves"."""
        if not self.found:
            return "none"
        if self.test in self.found and not self.test.is_slight:
            return "moderate" if self.test.predicted_error <= 0.1 else "grave"
        return "slight" if all(each.is_slight for each in self.found) else "waves"

    def describe(self) -> str:
        """Word a dependence that was found."""
        tau = f"tau = {self.tau:.2g}"
        assumed = "and the test and the correction assume that it does not"
        if self.grade == "waves":
            return (
                f"x appears to depend on its limits, {assumed}. There is little trend "
                f"({tau}), but the values lie high in some groups of windows and low in "
                "others, as when delays rise and fall."
            )
        if self.grade == "slight":
            return (
                f"x depends on its limits, but only slightly ({tau}): in simulations, "
                "such a dependence moved the corrected curve by "
                f"{_up_to(self.predicted_error)}."
            )
        found = f"x appears to depend on its limits ({tau}), {assumed}."
        if self.grade == "moderate":
            return (
                f"{found} In simulations, such a dependence moved the corrected curve by "
                f"{_up_to(self.test.predicted_error)}."
            )
        return (
            f"{found} With windows like these, that can move the corrected curve by over "
            "10 percentage points, so no estimate here can be trusted."
        )


def points(error: float) -> int:
    """Give a predicted error as it is quoted: in whole percentage points, rounded up."""
    return max(math.ceil(100 * error), 1)


def _up_to(error: float) -> str:
    count = points(error)
    return f"up to about {count} percentage point{'s' if count > 1 else ''}"


def check_dependence(
    sample: Sample, fit: NPMLE | None, level: float, seed: int
) -> Dependence | None:
    """Run both checks, and Kendall's on a subset if all pairs would take too long."""
    ranks = window_ranks(fit) if fit else None
    w = sample.windows
    n_pairs = w.inside(np.bincount(w.value).astype(float)).sum()
    if n_pairs > _MOST_PAIRS:
        rows = w.subset(int(w.n_rows * math.sqrt(_MOST_PAIRS / n_pairs)), seed)
        sample = Sample(sample.x[rows], sample.u[rows], sample.v[rows])
        note(f"Quasi-independence was tested on {len(rows):,} cases, drawn at random.")
    try:
        with quietly():  # the result says whether it is `reliable`
            return Dependence(quasi_independence_test(sample), level, ranks)
    except UnsuitableSampleError as error:
        note(str(error))
        return None
