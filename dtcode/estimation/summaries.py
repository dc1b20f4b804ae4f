"""An estimate's quartiles and mean, with confidence intervals."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from .._wording import number
from .estimate import ConfidenceInterval, StepEstimate, logit_interval, normal_quantile
from .solver import ConvergenceError

QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


class Summary(NamedTuple):
    """One number that describes a distribution, with confidence limits if there are any."""

    estimate: float
    low: float | None = None
    high: float | None = None

    def written(self, support: Floats, roughly: bool = False) -> str:
        """Write "5.2 (4.8 to 5.7)", as exactly as these sorted values call for."""
        span = "no interval"
        if self.low is not None and self.high is not None:
            span = f"{number(self.low, support)} to {number(self.high, support)}"
            if roughly:
                span = f"roughly {span}"
        return f"{number(self.estimate, support)} ({span})"


def summarise(estimate: StepEstimate, confidence_level: float) -> dict[str, Summary]:
    """Give the `QUARTILES` and the mean, with normal-theory intervals."""
    z, q = normal_quantile(confidence_level), np.array(list(QUARTILES.values()))
    names, mean = [*QUARTILES, "mean"], estimate.mean()
    values = [*estimate.quantile(q).tolist(), mean]
    if len(estimate.support) == 1:  # one value says nothing of the spread
        return dict(zip(names, map(Summary, values), strict=True))
    try:
        low, high = _quantile_limits(estimate, q, z)
        variance = estimate.variance_of_means(estimate.support[None])[0]
    except ConvergenceError:  # the fit is so weakly linked that its error is out of reach
        return dict(zip(names, map(Summary, values), strict=True))
    margin = z * float(np.sqrt(max(variance, 0)))
    # The estimate speaks for the range of the values, and so must its mean.
    least, most = np.clip(
        [mean - margin, mean + margin], *estimate.support[[0, -1]]
    ).tolist()
    lows, highs = [*low.tolist(), least], [*high.tolist(), most]
    return dict(zip(names, map(Summary, values, lows, highs), strict=True))


def _quantile_limits(estimate: StepEstimate, q: Floats, z: float) -> ConfidenceInterval:
    """Find where the CDF's upper limit first reaches q, and where its lower limit does."""
    t, both = estimate.support, np.tile(q, 2)
    for_low = np.arange(len(both)) < len(q)
    centre = np.searchsorted(t, estimate.quantile(both))

    def errors(index: Ints) -> Floats:
        # At the largest value the CDF is always 1, so its variance is only rounding error.
        index = np.minimum(index, len(t) - 2)
        below = (np.arange(len(t)) <= index[:, None]).astype(float)
        return np.sqrt(np.maximum(estimate.variance_of_means(below), 0))

    # In a large sample an interval is short, and the error barely changes along it.
    fixed = errors(centre) if len(t) > 20_000 else None

    def reaches(index: Ints) -> np.ndarray:
        margin = z * (errors(index) if fixed is None else fixed)
        low, high = logit_interval(estimate.cdf(t[index]), estimate.sf(t[index]), margin)
        return np.asarray(np.where(for_low, high, low) >= both)

    # By bisection, since each look at the NPMLE's limits costs a linear solve.
    first, last = np.where(for_low, 0, centre), np.where(for_low, centre, len(t) - 1)
    while np.any(first < last):
        middle = (first + last) // 2
        found = reaches(middle) | (first == last)
        first, last = np.where(found, first, middle + 1), np.where(found, middle, last)
    return ConfidenceInterval(t[first[for_low]], t[first[~for_low]])
