"""An estimate's quartiles and mean, with confidence intervals."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from .estimate import ConfidenceInterval, StepEstimate, logit_interval, normal_quantile

QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


class Summary(NamedTuple):
    """One number that describes a distribution, and its confidence limits."""

    estimate: float
    low: float
    high: float


def summarise(estimate: StepEstimate, confidence_level: float) -> dict[str, Summary]:
    """Give the `QUARTILES` and the mean, with normal-theory intervals."""
    z, q = normal_quantile(confidence_level), np.array(list(QUARTILES.values()))
    rows = zip(estimate.quantile(q), *_quantile_limits(estimate, q, z), strict=True)
    found = {
        name: Summary(*map(float, row)) for name, row in zip(QUARTILES, rows, strict=True)
    }

    t, mean = estimate.support, estimate.mean()
    margin = z * float(np.sqrt(max(estimate.variance_of_means(t[None])[0], 0)))
    return found | {"mean": Summary(mean, mean - margin, mean + margin)}


def _quantile_limits(estimate: StepEstimate, q: Floats, z: float) -> ConfidenceInterval:
    """Find where the CDF's upper limit first reaches q, and where its lower limit does."""
    t, both = estimate.support, np.tile(q, 2)
    for_low = np.arange(len(both)) < len(q)

    def reaches(index: Ints) -> np.ndarray:
        below = (np.arange(len(t)) <= index[:, None]).astype(float)
        error = np.sqrt(np.maximum(estimate.variance_of_means(below), 0))
        low, high = logit_interval(estimate.cdf(t[index]), estimate.sf(t[index]), z * error)
        return np.asarray(np.where(for_low, high, low) >= both)

    # By bisection, since each look at the NPMLE's limits costs a linear solve.
    centre = np.searchsorted(t, estimate.quantile(both))
    first, last = np.where(for_low, 0, centre), np.where(for_low, centre, len(t) - 1)
    while np.any(first < last):
        middle = (first + last) // 2
        found = reaches(middle) | (first == last)
        first, last = np.where(found, first, middle + 1), np.where(found, middle, last)
    return ConfidenceInterval(t[first[for_low]], t[first[~for_low]])
