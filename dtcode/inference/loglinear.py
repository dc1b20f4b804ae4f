"""A parametric family for the bias, which the paper's Discussion leaves open."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _arguments
from .._typing import Floats, Ints, Seed
from ..estimation import backend, resampling
from ..estimation.errors import UnsuitableSampleError
from ..estimation.estimate import ConfidenceInterval, StepEstimate
from ..estimation.intervals import distinct_ranks, percentile_interval, resampled_cdfs
from ..estimation.sample import Sample, require_sample
from ..estimation.solver import ConvergenceError
from .processes import null_mass
from .tilting import Tilting

MOST_DEGREE = 3


@dataclass(frozen=True, eq=False, repr=False)
class LogLinearFit(StepEstimate):
    """The ECDF reweighted by a log-linear bias. See `loglinear_fit`."""

    model: Tilting = field(kw_only=True)
    coefficients: Floats = field(kw_only=True)  # in the model's own basis

    @property
    def degree(self) -> int:
        """The degree of the polynomial in the exponent."""
        return len(self.coefficients)

    @property
    def theta(self) -> Floats:
        """The coefficients of x, x^2, ... in log a(x), in the unit of the data."""
        return np.asarray(self._to_powers @ self.coefficients)

    @property
    def theta_standard_error(self) -> Floats:
        """The standard errors of `theta`, from each row's influence on it."""
        squares = (self._to_powers @ self._influence) ** 2
        return np.sqrt(squares @ self.sample.windows.copies)

    def relative_bias(self, t: ArrayLike) -> Floats:
        """Estimate a(t) = G(t) / alpha, which is 1 everywhere if there is no bias."""
        t, change = _arguments.points("t", t), 0.0
        for size, polynomial in zip(self.coefficients, self.model.polynomials, strict=True):
            change += size * (polynomial(t) - polynomial(self.support[0]))
        at_first = self.sample.windows.ties[0] / (len(self.sample) * self.mass[0])
        return np.asarray(at_first * np.exp(change))[()]

    def confidence_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        *,
        n_resamples: int = 999,
        rng: Seed = None,
    ) -> ConfidenceInterval:
        """Compute pointwise limits for F(t), which hold only if the family is right.

        Parameters
        ----------
        t : array_like
            Where to evaluate them.
        confidence_level : float
            Between 0 and 1.
        n_resamples : int
            The limits are percentiles of the simple bootstrap, with theta fitted again
            each time. Resamples with no fit are left out, with a warning if they are
            over a tenth.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        ConfidenceInterval
            The pair ``(low, high)``. Where few values lie beyond ``t`` it is too short,
            and where none does there is no interval: both limits are NaN.
        """
        ranks, index = distinct_ranks(self, t)
        batches = self._resampled(ranks, n_resamples, rng)
        return percentile_interval(batches, index, n_resamples, confidence_level)

    def refit(
        self, rows: NDArray[Any], values: NDArray[Any]
    ) -> tuple[NDArray[np.bool_], Floats]:
        """Fit sets of weights. Tell which have a fit, and give a(x) for those.

        :meta private:
        """
        theta = self.model.maximise(rows, values, self.coefficients)
        fitted = ~np.isnan(theta[:, 0])
        return fitted, self.model.bias(theta[fitted])

    def moved(self, rows: Floats) -> Floats:
        """Give a(x) after small changes in the rows' weights, to first order.

        :meta private:
        """
        return self.model.bias(self.coefficients + rows @ self._influence.T)

    def variance_of_means(self, functions: Floats) -> Floats:
        """Sum the squares of the rows' influences, through theta as well.

        :meta private:
        """
        w = self.sample.windows
        centred = (functions - (functions @ self.mass)[:, None]) * self.mass
        through_theta = centred @ self.model.basis.T @ self._influence
        return np.asarray(((centred / w.ties)[:, w.value] - through_theta) ** 2 @ w.copies)

    def _resampled(self, ranks: Ints, n_resamples: int, rng: Seed) -> Iterator[Floats]:
        w, n_usable = self.sample.windows, 0

        def masses(generator: np.random.Generator, size: int) -> Floats:
            rows, values = resampling.simple(w, generator, size, screen=False)
            fitted, bias = self.refit(rows, values)
            return null_mass(values[fitted], bias)

        for curves in resampled_cdfs(masses, w, ranks, n_resamples, rng):
            n_usable += len(curves)
            yield curves
        resampling.review_discards(
            n_usable,
            n_resamples,
            consequence="The rest may understate the error.",
            remedy="A lower degree, or more rows, would help.",
            needed="log-linear fit",
        )

    @cached_property
    def _influence(self) -> Floats:
        return self.model.influence(self.coefficients)

    @cached_property
    def _to_powers(self) -> Floats:
        matrix = np.zeros((self.degree + 1, self.degree))
        for k, polynomial in enumerate(self.model.polynomials):
            powers = polynomial.convert().coef
            matrix[: len(powers), k] = powers
        return matrix[1:]


def loglinear_fit(sample: Sample, degree: int = 1) -> LogLinearFit:
    """Estimate F, assuming that the log of the sampling probability is a polynomial.

    With ``degree=1`` the bias a(x) is proportional to exp(theta x), as when births grow
    steadily. Each row gets a mass proportional to 1 / a(X_j), and theta maximises the
    likelihood of the values given their windows. This needs no NPMLE, but it is biased
    if the family is wrong. Test that with ``ignorability_test(sample, null_bias=fit)``.

    Parameters
    ----------
    sample : Sample
        The data.
    degree : {1, 2, 3}
        Of the polynomial. A bias that peaks in the middle needs 2.

    Returns
    -------
    LogLinearFit

    Raises
    ------
    ConvergenceError
        If the likelihood has no single maximum.

    See Also
    --------
    npmle : The estimate that assumes no family.
    semiparametric_fit : An estimate that assumes a family for U, and not for the bias.

    Notes
    -----
    A parametric family for the bias is left as an open problem by de Uña-Álvarez (2023).
    This family is dtcode's own, and the evidence for it is from simulation. The
    likelihood is a pseudo-likelihood, because the ECDF stands in for the distribution of
    the observed values. The standard errors allow for that.

    References
    ----------
    - de Uña-Álvarez, J. (2023). Testing for an ignorable sampling bias under random
      double truncation. arXiv:2301.03698.

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Scenario(model=1, n=500, width=1, rho=6).sample(rng=0)
    >>> fit = dtcode.loglinear_fit(sample)
    >>> bool(fit.theta[0] < 0)  # larger values are likelier to be missed
    True
    """
    require_sample(sample)
    degree, w = _arguments.count("degree", degree, 1, MOST_DEGREE), sample.windows
    if w.m <= degree:
        raise UnsuitableSampleError(
            f"A log-linear fit of degree {degree} needs at least {degree + 1} distinct "
            f"values, and the sample has {w.m}."
        )
    backend.choose(work=w.n_rows)
    model = Tilting(w, degree)
    (found,) = model.maximise(*w.counts, np.zeros(degree))
    if np.isnan(found).any():
        raise ConvergenceError(
            f"There is no log-linear fit of degree {degree}: the likelihood has no single "
            "maximum, or has one only where the bias spans over 100 orders of magnitude. "
            "That happens when few windows hold several values, or each value is the "
            "lowest or the highest in its window."
        )
    mass = null_mass(w.ties, model.bias(found))
    return LogLinearFit(sample, w.support, mass, model=model, coefficients=found)
