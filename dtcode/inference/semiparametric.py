"""Interval sampling with a Beta law for U: the route of the paper's Section 3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from .. import _checks
from .._typing import Floats
from .._wording import option
from ..estimation.estimate import StepEstimate
from ..estimation.sample import Sample, require_sample
from ..estimation.solver import ConvergenceError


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
        Of the U_i given the X_i, at the maximum, with U rescaled to (0, 1).
    """

    shapes: tuple[float, float]
    u_range: tuple[float, float]
    width: float
    alpha: float
    log_likelihood: float

    def sampling_probability(self, t: ArrayLike) -> Floats:
        """Compute G(t) at the fitted shapes."""
        t = _checks.points("t", t)
        return beta_window(t, self.shapes, self.u_range, self.width)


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
    return np.asarray(special.betainc(a_, b_, high) - special.betainc(a_, b_, low))[()]


def semiparametric_fit(sample: Sample, u_range: tuple[float, float]) -> SemiparametricFit:
    """Estimate F from interval-sampled data, taking U to be Beta on a known range.

    The shapes maximise the likelihood of the U_i given the X_i, and each value is then
    weighted by 1 / G(X_i) as in equation (4). This needs no NPMLE and varies less, but
    it is biased if U is not Beta.

    Parameters
    ----------
    sample : Sample
        Data in which V - U is constant.
    u_range : (float, float)
        The range of U in the population. Every U_i must lie strictly inside it.

    Returns
    -------
    SemiparametricFit

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Scenario(model=1, n=5000, width=1, rho=2).sample(rng=0)
    >>> fit = dtcode.semiparametric_fit(sample, u_range=(-1, 1))
    >>> [round(2 * shape) / 2 for shape in fit.shapes]  # the truth is 1 / rho and 1
    [0.5, 1.0]
    """
    require_sample(sample)
    u_range, width = _check_design(sample, u_range)
    w, z = sample.windows, (sample.u - u_range[0]) / (u_range[1] - u_range[0])
    logs = np.array([np.log(z).mean(), np.log1p(-z).mean()])

    def loss(log_shapes: Floats) -> float:
        a, b = shapes = np.exp(log_shapes)
        chance = np.maximum(beta_window(w.support, (a, b), u_range, width), 1e-300)
        density = (shapes - 1) @ logs - special.betaln(a, b)
        return float(w.ties @ np.log(chance) / w.n - density)

    start = np.zeros(2)
    for _ in range(5):  # a search can stall after a wild step, and a fresh one goes on
        found = optimize.minimize(
            loss,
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
    chance = beta_window(w.support, (a, b), u_range, width)
    if np.abs(found.jac).max() > 1e-4 or chance.min() < 1e-250:
        raise ConvergenceError(
            "The Beta likelihood has no maximum at moderate shapes (the search ended at "
            f"{a:.3g} and {b:.3g}). Check {option('u_range')}, or use the NPMLE."
        )
    weights = w.ties / chance
    alpha, likelihood = float(w.n / weights.sum()), float(-w.n * found.fun)
    mass = weights / weights.sum()
    return SemiparametricFit(
        sample, w.support, mass, (a, b), u_range, width, alpha, likelihood
    )


def uniformity_test(fit: SemiparametricFit) -> tuple[float, float]:
    """Return the likelihood-ratio statistic for a uniform U, and its p-value."""
    chance = beta_window(fit.sample.x, (1, 1), fit.u_range, fit.width)
    if np.ptp(chance) > 1e-6 * chance.max():
        raise ValueError(
            "A uniform U on this range would not make the bias ignorable, so testing for "
            f"one answers another question. {option('u_range')} must span at least "
            f"{fit.support[0] - fit.width:g} to {fit.support[-1]:g}."
        )
    statistic = max(2 * (fit.log_likelihood + float(np.log(chance).sum())), 0.0)
    return statistic, float(special.chdtrc(2, statistic))


def _check_design(
    sample: Sample, u_range: tuple[float, float]
) -> tuple[tuple[float, float], float]:
    ends = _checks.numbers("u_range", u_range)
    if ends.shape != (2,) or not -np.inf < ends[0] < ends[1] < np.inf:
        raise ValueError(
            f"{option('u_range')} must be two finite, ascending numbers; got {u_range}."
        )
    widths = sample.v - sample.u
    width = float(np.median(widths))
    if not (0 < widths.min() <= widths.max() < np.inf and np.ptp(widths) < 1e-6 * width):
        raise ValueError(
            "The semiparametric model is for interval sampling, with one positive, "
            f"finite width. Here v - u runs from {widths.min():g} to {widths.max():g}."
        )
    outside = (sample.u <= ends[0]) | (sample.u >= ends[1])
    if outside.any():
        raise ValueError(
            f"u must lie strictly inside {option('u_range')}, but does not in "
            f"{sample.where(outside)}. If u is rounded, widen the range by half a unit at "
            "each end."
        )
    return (float(ends[0]), float(ends[1])), width
