"""Estimates of the distribution: the NPMLE and the ECDF."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._typing import Floats, Ints, Seed
from . import backend, resampling
from .existence import require_unique
from .sample import Sample, require_sample
from .solver import Solution, solve
from .sums import Ranges
from .windows import locate

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Method = Literal["bootstrap", "information"]


class ConfidenceInterval(NamedTuple):
    """Pointwise limits, shaped like the points at which they were asked for."""

    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False, repr=False)
class StepEstimate:
    """A distribution on the observed values.

    Attributes
    ----------
    sample : Sample
        The data.
    support, mass : ndarray
        The distinct values, ascending, and their probabilities.
    """

    sample: Sample
    support: Floats
    mass: Floats

    def __post_init__(self) -> None:
        self.support.flags.writeable = self.mass.flags.writeable = False

    def __repr__(self) -> str:
        median = self.quantile(0.5)
        return f"{type(self).__name__}(n={len(self.sample)}, median={median:g})"

    def cdf(self, t: ArrayLike) -> Floats:
        """Estimate P(X <= t), a right-continuous step function."""
        return self._cumulative[self._rank(t)]

    def sf(self, t: ArrayLike) -> Floats:
        """Estimate P(X > t), summing from the right to keep a small tail accurate."""
        tail: Floats = np.append(np.cumsum(self.mass[::-1])[::-1], 0.0)
        tail /= tail[0]
        return tail[self._rank(t)]

    def quantile(self, q: ArrayLike) -> Floats:
        """Find the smallest value at which the CDF reaches ``q``."""
        q = _checks.points("q", q)
        if np.any((q < 0) | (q > 1)):
            raise ValueError("q must lie between 0 and 1.")
        # The slack lets ten masses of 0.1 reach q = 0.8 at the eighth.
        index = np.searchsorted(self._cumulative[1:], q * (1 - 1e-10))
        return self.support[np.where(q == 1, -1, index)]

    @cached_property
    def weights(self) -> Floats:
        """Each row's weight, in the caller's order, averaging 1.

        For the NPMLE this is alpha_n / G_n(X_i), as in equation (4).
        """
        w = self.sample.windows
        return self._by_row((w.n * self.mass / w.ties)[w.value])

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate ``x``, ``mass`` and ``cdf``, with a row for each distinct value."""
        import pandas as pd

        cdf = self._cumulative[1:]
        return pd.DataFrame({"x": self.support, "mass": self.mass, "cdf": cdf})

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the CDF on ``ax``, or on new axes, passing ``style`` to Matplotlib."""
        from ..plotting import plot_cdf

        return plot_cdf(self, ax, **style)

    @cached_property
    def _cumulative(self) -> Floats:
        total = np.concatenate([[0.0], np.cumsum(self.mass)])
        return np.asarray(total / total[-1])

    def _rank(self, t: ArrayLike) -> Ints:
        return np.searchsorted(self.support, _checks.points("t", t), side="right")

    def _by_row(self, by_sorted_row: Floats) -> Floats:
        result = np.empty(len(self.sample))
        result[self.sample.windows.order] = by_sorted_row
        result.flags.writeable = False
        return result


class ECDF(StepEstimate):
    """The empirical distribution F_n^*, which ignores the truncation. See `ecdf`."""

    def standard_error(self, t: ArrayLike) -> Floats:
        """Compute the binomial standard error of ``cdf(t)``."""
        return np.sqrt(self.cdf(t) * self.sf(t) / len(self.sample))

    def confidence_interval(
        self, t: ArrayLike, confidence_level: float = 0.95
    ) -> ConfidenceInterval:
        """Compute Wilson's pointwise interval for the CDF of the *observed* values."""
        z, n, p = _normal_quantile(confidence_level), len(self.sample), self.cdf(t)
        half = z * np.sqrt(p * (1 - p) / n + (z / (2 * n)) ** 2)
        limits = ((p + z**2 / (2 * n) + h) / (1 + z**2 / n) for h in (-half, half))
        return ConfidenceInterval(*(np.clip(limit, 0, 1) for limit in limits))


@dataclass(frozen=True, eq=False, repr=False)
class NPMLE(StepEstimate):
    """The Efron-Petrosian estimates F_n, K_n, G_n and alpha_n. See `npmle`."""

    solution: Solution = field(kw_only=True)

    @cached_property
    def alpha(self) -> float:
        """alpha_n, the chance that a member of the population is observed."""
        return min(float(len(self.sample) / self._inverse_window_mass.sum()), 1.0)

    @cached_property
    def truncation_mass(self) -> Floats:
        """The mass that K_n puts on each row's window, in the caller's order."""
        inverse = self._inverse_window_mass
        return self._by_row(inverse / inverse.sum())

    def sampling_probability(self, t: ArrayLike) -> Floats:
        """Estimate G(t) = P(U <= t <= V), the chance that a value ``t`` is observed."""
        t, s = _checks.points("t", t), self.sample
        grid, index = np.unique(t, return_inverse=True)
        if not t.size:
            return t
        on_grid = Ranges(*locate(grid, s.x, s.u, s.v), len(grid))
        total = on_grid.covering(self.truncation_mass)
        covered = on_grid.covering(np.ones(len(s))) > 0  # elsewhere it is exactly zero
        return np.clip(total * covered, 0, 1)[index.reshape(t.shape)]

    def standard_error(
        self,
        t: ArrayLike,
        *,
        method: Method = "bootstrap",
        n_resamples: int = 999,
        rng: Seed = None,
    ) -> Floats:
        """Compute the standard error of ``cdf(t)``.

        Parameters
        ----------
        t : array_like
            Where to evaluate it.
        method : {"bootstrap", "information"}
            The simple bootstrap, as in the paper, or the inverse of the observed
            information, which is not random and costs one linear solve for each ``t``.
        n_resamples : int
            For the bootstrap. Resamples with no unique NPMLE are left out, with a
            warning if they are over a tenth.
        rng : int or numpy.random.Generator, optional
            The seed of the bootstrap.

        Returns
        -------
        ndarray
            Shaped like ``t``.
        """
        _checks.choice("method", method, ("bootstrap", "information"))
        ranks, index = self._distinct_ranks(t)
        if method == "information":
            return np.sqrt(self._information_variance(ranks))[index]
        count, total, squares = 0, np.zeros(len(ranks)), np.zeros(len(ranks))
        for curves in self._resampled(ranks, n_resamples, rng):
            errors = curves - self._cumulative[ranks]
            count += len(errors)
            total += errors.sum(axis=0)
            squares += (errors**2).sum(axis=0)
        if count < 2:
            raise resampling.NoUsableResampleError(
                "Only one resample has a unique NPMLE, and a standard error needs two. "
                "Raise n_resamples, or use method='information'."
            )
        return np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))[index]

    def confidence_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        *,
        method: Method = "bootstrap",
        n_resamples: int = 999,
        rng: Seed = None,
    ) -> ConfidenceInterval:
        """Compute pointwise confidence limits for F(t).

        Parameters
        ----------
        t : array_like
            Where to evaluate them.
        confidence_level : float
            Between 0 and 1.
        method : {"bootstrap", "information"}
            Percentiles of the simple bootstrap, or a normal interval on the logit
            scale from the observed information.
        n_resamples, rng
            As for `standard_error`.

        Returns
        -------
        ConfidenceInterval
            The pair ``(low, high)``. Below the smallest value and from the largest
            on, every fit is 0 or 1, so the interval has no width.
        """
        _checks.choice("method", method, ("bootstrap", "information"))
        z = _normal_quantile(confidence_level)
        if method == "information":
            p, q = self.cdf(t), self.sf(t)
            error = self.standard_error(t, method=method)
            factor = np.exp(np.minimum(z * error / np.where(p * q > 0, p * q, 1), 500))
            return ConfidenceInterval(p / (p + q * factor), p / (p + q / factor))
        ranks, index = self._distinct_ranks(t)
        if len(ranks) * _checks.count("n_resamples", n_resamples) > 10**8:
            raise ValueError(
                f"Percentiles of {n_resamples:,} resamples at {len(ranks):,} points "
                "would take gigabytes. Ask for fewer points or resamples."
            )
        curves = np.concatenate(list(self._resampled(ranks, n_resamples, rng)))
        tail = (1 - confidence_level) / 2
        low, high = np.quantile(curves, [tail, 1 - tail], axis=0)
        return ConfidenceInterval(low[index], high[index])

    @cached_property
    def _inverse_window_mass(self) -> Floats:
        return 1 / self.sample.windows.inside(self.mass)

    def _distinct_ranks(self, t: ArrayLike) -> tuple[Ints, Ints]:
        rank = self._rank(t)
        ranks, index = np.unique(rank, return_inverse=True)
        return ranks, index.reshape(rank.shape)

    def _resampled(self, ranks: Ints, n_resamples: int, rng: Seed) -> Iterator[Floats]:
        _checks.count("n_resamples", n_resamples, 2, _checks.MAX_RESAMPLES)
        w = self.sample.windows
        backend.choose(work=w.n * n_resamples)

        def job(generator: np.random.Generator, size: int) -> Floats:
            mass = self.solution.refit(*resampling.simple(w, generator, size))
            total = np.cumsum(mass, axis=1)
            return np.asarray(total[:, ranks - 1] / total[:, -1:] * (ranks > 0))

        n_usable = 0
        for curves in resampling.in_batches(job, w.n, n_resamples, rng):
            n_usable += len(curves)
            yield curves
        resampling.review_discards(
            n_usable,
            n_resamples,
            consequence="The rest may understate the error.",
            remedy="method='information' discards nothing.",
        )

    def _information_variance(self, ranks: Ints) -> Floats:
        variance, m = np.zeros(len(ranks)), len(self.mass)
        interior = np.flatnonzero((ranks > 0) & (ranks < m))
        backend.choose(work=len(self.sample) * len(interior))
        size = resampling.batch_size(len(self.sample))
        for start in range(0, len(interior), size):
            which = interior[start : start + size]
            below = np.arange(m) < ranks[which, None]
            # The delta method: mass * slope is the gradient of F(t) in the log masses.
            t = self.support[ranks[which, None] - 1]
            slope = np.where(below, self.sf(t), -self.cdf(t))
            variance[which] = (slope * self.solution.respond(slope * self.mass)).sum(1)
        return variance


def npmle(sample: Sample) -> NPMLE:
    """Estimate the distribution of X, correcting for double truncation.

    This is the nonparametric maximum likelihood estimator of Efron and Petrosian
    (1999), equations (4) and (6) of the paper. Its CDF is accurate to 1e-8.

    Parameters
    ----------
    sample : Sample
        The data. X is assumed independent of its limits: see `quasi_independence_test`.

    Returns
    -------
    NPMLE

    Raises
    ------
    NoUniqueNPMLEError
        If the likelihood has no maximum, or several.
    ConvergenceError
        If the accuracy cannot be reached in floating point.

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Sample(x=[3, 4, 4, 5, 6, 7], u=[1, 1, 2, 2, 3, 3])
    >>> print(f"{dtcode.npmle(sample).cdf(3):.4f}")
    0.1667
    """
    require_sample(sample)
    backend.choose(work=len(sample))
    require_unique(sample)
    solution = solve(sample.windows)
    return NPMLE(sample, sample.windows.support, solution.mass.copy(), solution=solution)


def ecdf(sample: Sample) -> ECDF:
    """Estimate the distribution of the observed values, with no correction.

    Parameters
    ----------
    sample : Sample
        The data. The ECDF estimates F only if the sampling bias is ignorable.

    Returns
    -------
    ECDF

    Examples
    --------
    >>> import dtcode
    >>> print(dtcode.ecdf(dtcode.Sample([1, 2, 2, 5])).cdf([0, 2, 9]))
    [0.   0.75 1.  ]
    """
    require_sample(sample)
    w = sample.windows
    return ECDF(sample, w.support, w.ties / w.n)


def _normal_quantile(confidence_level: float) -> float:
    from scipy.special import ndtri

    return float(ndtri((1 + _checks.positive("confidence_level", confidence_level, 1)) / 2))
