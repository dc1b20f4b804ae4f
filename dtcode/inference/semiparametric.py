"""Interval sampling with a Beta law for U: the route of the paper's Section 3."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .. import _arguments
from .._typing import Floats
from .._wording import option
from ..estimation.errors import UnsuitableSampleError
from ..estimation.estimate import StepEstimate
from ..estimation.rounding import grid_step
from ..estimation.sample import Sample, require_sample
from ..estimation.solver import ConvergenceError
from .edges import COARSE, coarse_step, suspected_rounding


@dataclass(frozen=True, eq=False, repr=False)
class SemiparametricFit(StepEstimate):
    """The ECDF reweighted by a parametric G. See `semiparametric_fit`.

    Attributes
    ----------
    shapes : (float, float)
        The fitted Beta shapes of U. (1, 1) is uniform.
    u_range : (float, float)
        The range of U, as given.
    width : float
        V - U.
    alpha : float
        The chance that a member of the population is observed.
    log_likelihood : float
        Of the U_i given the X_i, at the maximum, with U rescaled to (0, 1) unless it
        lies on a grid.
    """

    shapes: tuple[float, float]
    u_range: tuple[float, float]
    width: float
    alpha: float
    log_likelihood: float
    model: "BetaModel" = field(kw_only=True)

    def sampling_probability(self, t: ArrayLike) -> Floats:
        """Compute G(t) at the fitted shapes."""
        return self.model.chance(_arguments.points("t", t), np.log(self.shapes))

    def variance_of_means(self, functions: Floats) -> Floats:
        """Add the noise of the fitted shapes to that of a weighted mean.

        :meta private:
        """
        # The shapes come from U given X, so the two kinds of noise are uncorrelated.
        slopes, covariance = self._sensitivity
        moves = functions @ slopes.T
        added = np.sum(moves @ covariance * moves, axis=1)
        return np.asarray(super().variance_of_means(functions) + added)

    @cached_property
    def _sensitivity(self) -> tuple[Floats, Floats]:
        """The masses' derivatives in the log shapes, and the covariance of those."""
        at, h = np.log(self.shapes), 1e-3

        def derivative(function: Callable[[Floats], ArrayLike], point: Floats) -> Floats:
            sides = [[function(point + e), function(point - e)] for e in h * np.eye(2)]
            return np.array([np.subtract(up, down) / (2 * h) for up, down in sides])

        hessian = derivative(lambda point: derivative(self.model.loss, point), at)
        covariance = np.asarray(np.linalg.inv(len(self.sample) * hessian), float)
        return derivative(self.model.mass, at), covariance


class BetaModel:
    """The likelihood of the U_i given the X_i, as a function of the log shapes.

    On a coarse grid, a recorded u stands for the step that is centred on it.
    """

    def __init__(self, sample: Sample, u_range: tuple[float, float]) -> None:
        ends = _arguments.numbers("u_range", u_range)
        if ends.shape != (2,) or not -np.inf < ends[0] < ends[1] < np.inf:
            raise ValueError(
                f"{option('u_range')} must be two finite, ascending numbers; got {u_range}."
            )
        self.u_range = float(ends[0]), float(ends[1])
        self.windows, self.width = sample.windows, _width(sample)
        self.step = _step(sample, self.width)
        self.moved = sample.rounded or 0.0  # how far the sample's limits were moved in

        u = sample.u - self.moved
        outside = (u <= ends[0]) | (u >= ends[1])
        if outside.any():
            message = (
                f"u must lie strictly inside {option('u_range')}, but does not in "
                f"{sample.where(outside)}."
            )
            if self.step:
                message += " Go half a step beyond the least and the greatest possible u."
            raise ValueError(message)
        self._u, self._counts = np.unique(u, return_counts=True)
        z = (u - ends[0]) / (ends[1] - ends[0])
        self._logs = np.array([np.log(z).mean(), np.log1p(-z).mean()])

    def chance(self, t: Floats, log_shapes: Floats) -> Floats:
        """Compute G(t)."""
        a, b = np.exp(log_shapes)
        top = t - self.moved + self.step / 2
        return beta_window(top, (a, b), self.u_range, self.width + self.step)

    def mass(self, log_shapes: Floats) -> Floats:
        """Weight each value by 1 / G, as in equation (4)."""
        weights = self.windows.ties / self.chance(self.windows.support, log_shapes)
        return np.asarray(weights / weights.sum())

    def log_density(self, log_shapes: Floats) -> float:
        """Return the mean log density of the U_i; on a grid, their log probability."""
        a, b = np.exp(log_shapes)
        if self.step:
            cells = beta_window(self._u + self.step / 2, (a, b), self.u_range, self.step)
            return float(
                np.average(np.log(np.maximum(cells, 1e-300)), weights=self._counts)
            )
        return float(np.array([a - 1, b - 1]) @ self._logs - scipy.special.betaln(a, b))

    def loss(self, log_shapes: Floats) -> float:
        """Return minus the log-likelihood, per row."""
        w = self.windows
        chance = np.maximum(self.chance(w.support, log_shapes), 1e-300)
        return float(w.ties @ np.log(chance) / w.n - self.log_density(log_shapes))


def beta_window(
    t: Floats, shapes: tuple[float, float], u_range: tuple[float, float], width: float
) -> Floats:
    """Return P(t - width <= U <= t) for a Beta variable U on ``u_range``."""
    (a, b), (start, end) = shapes, u_range
    low, high = (np.clip((s - start) / (end - start), 0, 1) for s in (t - width, t))
    # In the upper tail, take the difference from the other end: both terms are small.
    upper = low > a / (a + b)
    a_, b_ = np.where(upper, b, a), np.where(upper, a, b)
    low, high = np.where(upper, 1 - high, low), np.where(upper, 1 - low, high)
    return np.asarray(
        scipy.special.betainc(a_, b_, high) - scipy.special.betainc(a_, b_, low)
    )[()]


def semiparametric_fit(sample: Sample, u_range: tuple[float, float]) -> SemiparametricFit:
    """Estimate F from interval-sampled data, taking U to be Beta on a known range.

    The shapes maximise the likelihood of the U_i given the X_i, and each value is then
    weighted by 1 / G(X_i) as in equation (4). This needs no NPMLE and varies less, but
    it is biased if U is not Beta. If U moves in steps, the likelihood has the probability
    of a row's step in place of the density. Rounded data need ``rounded=`` as well.

    Parameters
    ----------
    sample : Sample
        Data in which V - U is constant.
    u_range : (float, float)
        The range of U in the population. Every U_i must lie strictly inside it. If
        U moves in steps, go half a step beyond its least and greatest possible
        recorded value: (-0.5, 20.5) for the whole years 0 to 20.

    Returns
    -------
    SemiparametricFit

    See Also
    --------
    npmle : The estimate that assumes no family.
    loglinear_fit : An estimate that assumes a family for the bias, and not for U.

    Notes
    -----
    A parametric family for the limits is studied by Moreira et al. (2014), and suggested
    for testing the bias by de Uña-Álvarez (2023). If the shapes are (1, 1), U is uniform.
    The likelihood-ratio test of that is ``ignorability_test(sample,
    method="semiparametric", u_range=u_range)``.

    References
    ----------
    - Moreira, C., de Uña-Álvarez, J. and Van Keilegom, I. (2014). Goodness-of-fit tests
      for a semiparametric model under random double truncation. *Computational
      Statistics* 29, 1365-1379.
    - de Uña-Álvarez, J. (2023). Testing for an ignorable sampling bias under random
      double truncation. arXiv:2301.03698.

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Scenario(model=1, n=5000, width=1, rho=2).sample(rng=0)
    >>> fit = dtcode.semiparametric_fit(sample, u_range=(-1, 1))
    >>> [round(2 * shape) / 2 for shape in fit.shapes]  # the truth is 1 / rho and 1
    [0.5, 1.0]
    """
    require_sample(sample)
    model = BetaModel(sample, u_range)
    start = np.zeros(2)
    for _ in range(5):  # a search can stall after a wild step, and a fresh one goes on
        found = scipy.optimize.minimize(
            model.loss,
            start,
            jac="3-point",
            method="L-BFGS-B",
            bounds=[(-12, 6)] * 2,
            options={"ftol": 1e-14, "gtol": 1e-8},
        )
        start = found.x
        if np.abs(found.jac).max() < 1e-6:
            break
    a, b = np.exp(found.x).tolist()
    w = sample.windows
    chance = model.chance(w.support, found.x)
    if np.abs(found.jac).max() > 1e-4 or chance.min() < 1e-250:
        raise ConvergenceError(
            "The Beta likelihood has no maximum at moderate shapes (the search ended at "
            f"{a:.3g} and {b:.3g}). Check {option('u_range')}, or use the NPMLE."
        )
    return SemiparametricFit(
        sample,
        w.support,
        model.mass(found.x),
        shapes=(a, b),
        u_range=model.u_range,
        width=model.width,
        alpha=float(w.n / np.sum(w.ties / chance)),
        log_likelihood=float(-w.n * found.fun),
        model=model,
    )


def uniformity_test(fit: SemiparametricFit) -> tuple[float, float]:
    """Return the likelihood-ratio statistic for a uniform U, and its p-value."""
    model, uniform = fit.model, np.zeros(2)
    chance = model.chance(fit.sample.x, uniform)
    if np.ptp(chance) > 1e-6 * chance.max():
        low = fit.support[0] - model.moved - fit.width - model.step / 2
        high = fit.support[-1] - model.moved + model.step / 2
        raise ValueError(
            "A uniform U on this range would not make the bias ignorable, so testing for "
            f"one answers another question. {option('u_range')} must span at least "
            f"{low:g} to {high:g}."
        )
    # Checkpoints are keyed on this p-value to its last bit, so keep the order of the sums.
    null = len(chance) * model.log_density(uniform) - float(np.log(chance).sum())
    statistic = max(2 * (fit.log_likelihood - null), 0.0)
    return statistic, float(scipy.special.chdtrc(2, statistic))


def _width(sample: Sample) -> float:
    widths = sample.v - sample.u
    width = float(np.median(widths))
    if not (0 < widths.min() <= widths.max() < np.inf and np.ptp(widths) < 1e-6 * width):
        raise ValueError(
            "The semiparametric model is for interval sampling, with one positive, "
            f"finite width. Here v - u runs from {widths.min():g} to {widths.max():g}."
        )
    return width


def _step(sample: Sample, width: float) -> float:
    """Return the step of the data's grid, or 0 if U can be taken to be continuous."""
    if step := suspected_rounding(sample):
        raise UnsuitableSampleError(
            f"These data look rounded to steps of {step:g}: too few rows have x = u or "
            f"x = v. The semiparametric model needs {option('rounded', step)} for them."
        )
    step = sample.rounded or coarse_step(sample) or 0.0
    u_step = grid_step(sample.u) or 0.0
    tied = len(np.unique(sample.u)) < len(sample) / 2
    if tied and u_step > 1.5 * step and width <= COARSE * u_step:
        raise ValueError(
            f"u moves in steps of {u_step:g}, but x does not, so U cannot be a Beta "
            "variable. Use the NPMLE, or round x, u and v to the same steps."
        )
    return step
