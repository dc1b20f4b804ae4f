"""The Efron-Petrosian estimator, with its standard errors."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments
from .._typing import Floats, Ints, Seed
from . import backend, resampling
from .diagnosis import offer_linked, require_unique
from .estimate import (
    ConfidenceInterval,
    StepEstimate,
    logit_interval,
    normal_quantile,
    without_points,
)
from .intervals import distinct_ranks, percentile_interval, resampled_cdfs
from .sample import Sample, require_sample
from .solver import Solution, solve
from .sums import Ranges
from .windows import locate

Method = Literal["bootstrap", "information"]


@dataclass(frozen=True, eq=False, repr=False)
class NPMLE(StepEstimate):
    """The Efron-Petrosian estimates F_n, K_n, G_n and alpha_n. See `npmle`."""

    solution: Solution = field(kw_only=True)

    @cached_property
    def alpha(self) -> float:
        """alpha_n, the chance that a member of the population is observed.

        That population is only those whose value some window could hold, and whose
        window could hold some value. The data say nothing of the others.
        """
        w = self.sample.windows
        return min(float(w.n / np.sum(w.copies / w.inside(self.mass))), 1.0)

    @cached_property
    def truncation_mass(self) -> Floats:
        """The mass that K_n puts on each row's window, in the caller's order."""
        return self._by_row(self._window_mass / self.sample.windows.copies)

    def sampling_probability(self, t: ArrayLike) -> Floats:
        """Estimate G(t) = P(U <= t <= V), the chance that a value ``t`` is observed."""
        t, s = _arguments.points("t", t), self.sample
        grid, index = np.unique(t, return_inverse=True)
        if not t.size:
            return t
        rows = s.windows.order
        on_grid = Ranges(*locate(grid, self.support, s.u[rows], s.v[rows]), len(grid))
        total = on_grid.covering(self._window_mass)
        covered = on_grid.covering(np.ones(len(rows))) > 0  # elsewhere it is exactly zero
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
        _arguments.choice("method", method, ("bootstrap", "information"))
        ranks, index = distinct_ranks(self, t)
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
            on, every fit is 0 or 1, so there is no interval, and both limits are NaN.
        """
        _arguments.choice("method", method, ("bootstrap", "information"))
        z = normal_quantile(confidence_level)
        if method == "information":
            error = self.standard_error(t, method=method)
            return without_points(logit_interval(self.cdf(t), self.sf(t), z * error))
        ranks, index = distinct_ranks(self, t)
        batches = self._resampled(ranks, n_resamples, rng)
        return percentile_interval(batches, index, n_resamples, confidence_level)

    def variance_of_means(self, functions: Floats) -> Floats:
        """Estimate the variance of ``functions @ mass``, from the observed information.

        :meta private:
        """
        if len(self.mass) == 1:
            return np.zeros(len(functions))
        centred = functions - (functions @ self.mass)[:, None]
        size = resampling.batch_size(self.sample.windows.n_rows)
        batches = np.split(centred, range(size, len(centred), size))
        return np.concatenate([self._delta_method(batch) for batch in batches])

    def _delta_method(self, centred: Floats) -> Floats:
        # mass * centred is the gradient of a function's mean, in the log masses.
        return np.asarray(
            (centred * self.solution.newton_steps(centred * self.mass)).sum(axis=1)
        )

    @cached_property
    def _window_mass(self) -> Floats:
        """K_n, on the distinct rows."""
        w = self.sample.windows
        inverse = w.copies / w.inside(self.mass)
        return np.asarray(inverse / inverse.sum())

    def _resampled(self, ranks: Ints, n_resamples: int, rng: Seed) -> Iterator[Floats]:
        w, n_usable = self.sample.windows, 0

        def refit(generator: np.random.Generator, size: int) -> Floats:
            return self.solution.refit(*resampling.simple(w, generator, size))

        for curves in resampled_cdfs(refit, w, ranks, n_resamples, rng):
            n_usable += len(curves)
            yield curves
        if resampling.too_many_lost(n_resamples - n_usable, n_resamples):
            remedies = offer_linked(self.sample), "method='information' discards nothing."
            resampling.review_discards(
                n_usable,
                n_resamples,
                consequence="The rest may understate the error.",
                remedy=" ".join(filter(None, remedies)),
            )

    def _information_variance(self, ranks: Ints) -> Floats:
        variance, m = np.zeros(len(ranks)), len(self.mass)
        interior = np.flatnonzero((ranks > 0) & (ranks < m))
        n_rows = self.sample.windows.n_rows
        backend.choose(work=n_rows * len(interior))
        size = resampling.batch_size(n_rows)
        for start in range(0, len(interior), size):
            which = interior[start : start + size]
            below = np.arange(m) < ranks[which, None]
            t = self.support[ranks[which, None] - 1]
            variance[which] = self._delta_method(np.where(below, self.sf(t), -self.cdf(t)))
        return variance


def npmle(sample: Sample) -> NPMLE:
    """Estimate the distribution of X, correcting for double truncation.

    This is the nonparametric maximum likelihood estimator of Efron and Petrosian,
    in equations (4) and (6) of the paper. Its CDF is accurate to 1e-8.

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

    See Also
    --------
    ecdf : The ordinary estimate, which is more precise if there is no bias.
    ignorability_test : A test of whether the correction is needed.
    Sample.linked_range : A range of values on which there is an NPMLE.
    loglinear_fit : An estimate that assumes a shape for the bias, and needs no NPMLE.

    Notes
    -----
    The estimator of Efron and Petrosian (1999) puts a mass f_j on each observed value.
    The masses maximise the product, over the rows, of the mass of the row's value divided
    by the total mass in its window. They are found by Newton's method.

    Draw an arrow from each value to every other value in its window. There is a unique
    maximum if and only if this graph is strongly connected, as Xiao and Hudgens (2019)
    prove. That is checked first.

    The estimate assumes that X is independent of (U, V) in the population. It says
    nothing of values that no window could hold.

    References
    ----------
    - Efron, B. and Petrosian, V. (1999). Nonparametric methods for doubly truncated data.
      *Journal of the American Statistical Association* 94, 824-834.
    - Xiao, J. and Hudgens, M. G. (2019). On nonparametric maximum likelihood estimation
      with double truncation. *Biometrika* 106, 989-996.

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Sample(x=[3, 4, 4, 5, 6, 7], u=[1, 1, 2, 2, 3, 3])
    >>> print(f"{dtcode.npmle(sample).cdf(3):.4f}")
    0.1667
    """
    require_sample(sample)
    backend.choose(work=sample.windows.n_rows)
    require_unique(sample)
    solution = solve(sample.windows)
    return NPMLE(sample, sample.windows.support, solution.mass.copy(), solution=solution)
