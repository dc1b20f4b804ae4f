"""What follows from a test: its verdict, and the size of the bias."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..estimation.estimate import ECDF, StepEstimate
from ..estimation.sample import Sample
from ..inference.result import IgnorabilityResult, why_no_band


def verdict(result: IgnorabilityResult, level: float) -> str:
    """Return "rejected", "not_rejected" or "undecided"."""
    if monte_carlo_matters(result, level) or discards_matter(result, level):
        return "undecided"
    return "rejected" if result.pvalue <= level else "not_rejected"


def monte_carlo_matters(result: IgnorabilityResult, level: float) -> bool:
    """Tell whether another seed could put the p-value on the other side of the level."""
    usable = len(result.null_distribution)
    if not (usable and result.statistic):
        return False
    # The error is taken at the level, since at p = 0 it would seem to vanish.
    return bool(abs(result.pvalue - level) < 2 * np.sqrt(level * (1 - level) / usable))


def discards_matter(result: IgnorabilityResult, level: float) -> bool:
    """Tell whether so many resamples were discarded that they could change the verdict."""
    low, high = result.pvalue_range
    return result.lost_too_many and low <= level < high


def sides_that_cut(sample: Sample) -> tuple[bool, bool]:
    """Tell whether any lower limit, and any upper limit, shuts out an observed value."""
    w = sample.windows
    return bool(w.lo.max() > 0), bool(w.hi.min() < w.m)


def is_constant(limit: Floats) -> bool:
    """Tell whether all rows share one limit, which may be infinite."""
    return bool(np.all(limit == limit[0]))


def nothing_to_correct(result: IgnorabilityResult) -> bool:
    """Tell whether the NPMLE is the ECDF, because every window holds every value."""
    plain = isinstance(result.null_fit, ECDF)
    return plain and not any(sides_that_cut(result.null_fit.sample))


def is_one_sided(sample: Sample) -> bool:
    """Tell whether limits cut into the data from one side, with none to balance them."""
    lower, upper = sides_that_cut(sample)
    return (lower and is_constant(sample.v)) or (upper and is_constant(sample.u))


def bias_is_proven(result: IgnorabilityResult) -> bool:
    """Tell whether the limits alone rule out the null, whatever the test says."""
    return isinstance(result.null_fit, ECDF) and is_one_sided(result.null_fit.sample)


def bias_in_question(result: IgnorabilityResult) -> str:
    """Name what a test looks for."""
    if isinstance(result.null_fit, ECDF):
        return "a sampling bias"
    return "a sampling bias other than the stated one"


class Gap(NamedTuple):
    """The corrected CDF less the uncorrected one, where they are farthest apart.

    ``least`` and ``most`` are confidence limits for the true gap's size. If they are
    None, ``why_no_limits`` is the reason. What they do not allow for, such as a slight
    dependence, may move both by ``slack``.
    """

    signed: float
    location: float
    least: float | None = None
    most: float | None = None
    why_no_limits: str = ""
    slack: float = 0.0

    def against(self, tolerance: float) -> str:
        """Return "within" or "beyond" if the limits show either, or else "undecided"."""
        if self.least is None or self.most is None:
            return "undecided"
        if self.most + self.slack <= tolerance:
            return "within"
        return "beyond" if self.least - self.slack > tolerance else "undecided"


def measure_gap(result: IgnorabilityResult, fit: StepEstimate, level: float) -> Gap:
    """Find the largest gap, and bound it if the test allows."""
    curve = np.cumsum(fit.mass - result.null_fit.mass).round(9)  # less the solver's error
    at = np.abs(curve).argmax()
    gap = Gap(float(curve[at]), float(fit.support[at]))
    if nothing_to_correct(result):
        # Resamples show no noise here, but other windows could have cut into the values.
        if is_constant(fit.sample.u) and is_constant(fit.sample.v):
            return gap._replace(least=0.0, most=0.0)
        return gap._replace(why_no_limits="The resamples cannot bound it.")
    if result.lost_too_many:
        return gap._replace(why_no_limits="Too many resamples were lost to bound that.")
    if reason := why_no_band(result, 1 - level):
        return gap._replace(why_no_limits=reason)
    low, high = result.confidence_band(1 - level)
    least = max(float(low.max()), float(-high.min()), 0.0)
    return gap._replace(least=least, most=result.bias_bound(1 - level))
