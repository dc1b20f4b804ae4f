"""The bootstrap of an estimate's CDF, for any estimator that can be fitted again."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments
from .._typing import Floats, Ints, Seed
from . import backend, resampling
from .estimate import ConfidenceInterval, StepEstimate, without_points
from .windows import Windows

# Draws that many resamples, and returns the masses of those that can be fitted.
Refit = Callable[[np.random.Generator, int], Floats]


def distinct_ranks(estimate: StepEstimate, t: ArrayLike) -> tuple[Ints, Ints]:
    """Count the values up to each ``t``; give the distinct counts, and each one's place."""
    rank = np.searchsorted(estimate.support, _arguments.points("t", t), side="right")
    ranks, index = np.unique(rank, return_inverse=True)
    return ranks, index.reshape(rank.shape)


def resampled_cdfs(
    refit: Refit, w: Windows, ranks: Ints, n_resamples: int, rng: Seed
) -> Iterator[Floats]:
    """Yield batches of curves, each at the given ranks."""
    _arguments.count("n_resamples", n_resamples, 2, _arguments.MAX_RESAMPLES)
    n = resampling.n_draws(w)
    backend.choose(work=n * n_resamples)

    def job(generator: np.random.Generator, size: int) -> Floats:
        total = np.cumsum(refit(generator, size), axis=1)
        cdfs = total[:, ranks - 1] / total[:, -1:]
        return np.where(ranks > 0, cdfs, 0.0)  # rank 0 is below the smallest value

    return resampling.in_batches(job, n, n_resamples, rng)


def percentile_interval(
    batches: Iterator[Floats], index: Ints, n_resamples: int, confidence_level: float
) -> ConfidenceInterval:
    """Take the middle of the resampled curves. ``index`` is from `distinct_ranks`."""
    tail = (1 - _arguments.positive("confidence_level", confidence_level, 1)) / 2
    n_points = index.max(initial=0) + 1
    if int(n_points) * _arguments.count("n_resamples", n_resamples) > 10**8:
        raise ValueError(
            f"Percentiles of {n_resamples:,} resamples at {n_points:,} points would take "
            "gigabytes. Ask for fewer points or resamples."
        )
    low, high = np.quantile(np.concatenate(list(batches)), [tail, 1 - tail], axis=0)
    return without_points(ConfidenceInterval(low[index], high[index]))
