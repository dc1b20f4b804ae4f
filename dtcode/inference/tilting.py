"""The likelihood of a log-linear bias, and its maximum, for many resamples at once.

Value j has a mass proportional to its count times exp(-theta . phi_j), where phi is a
basis of polynomials. Given its window, a row is then a choice among the values inside,
as in a conditional logit model. So the log-likelihood is concave, and its curvature is
the covariance of phi within the windows.
"""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from .._typing import Floats
from ..estimation.windows import Windows
from .processes import null_mass

_WIDEST = 230.0  # the range of log a(x) at which to give up: 100 orders of magnitude
_FLAT = 1e-11  # a curvature, for each row, that cannot be told from rounding


class Tilting:
    """A sample's windows, and a basis in which Newton's method is well conditioned."""

    def __init__(self, w: Windows, degree: int) -> None:
        self.windows = w
        domain = w.support[[0, -1]]
        powers = [Polynomial.basis(k, domain=domain) for k in range(degree + 1)]
        table = np.array([power(w.support) for power in powers]).T
        # Orthonormal under the ECDF. The constant is dropped, since it cancels.
        mixes = np.linalg.inv(np.linalg.qr(np.sqrt(w.ties / w.n)[:, None] * table, "r"))
        self.polynomials = [Polynomial(mix, domain=domain) for mix in mixes.T[1:]]
        basis = np.array([polynomial(w.support) for polynomial in self.polynomials])
        # Shift each polynomial to be positive, so that its window sums do not cancel.
        self.basis = basis - basis.min(axis=1, keepdims=True) + 1

    def bias(self, theta: Floats) -> Floats:
        """Give a(x) at each value, with a maximum of 1, for each row of ``theta``."""
        exponent = theta @ self.basis
        exponent -= exponent.max(axis=-1, keepdims=True)
        return np.asarray(np.exp(np.maximum(exponent, -2 * _WIDEST)))

    def maximise(self, rows: NDArray[Any], values: NDArray[Any], start: Floats) -> Floats:
        """Fit each set of weights. Where there is no single maximum, theta is NaN."""
        theta = np.tile(start, (len(rows), 1))
        step, best = np.zeros_like(theta), np.full(len(rows), -np.inf)
        active = np.arange(len(rows))
        for _ in range(200):
            if not len(active):
                break
            tried = theta[active] + step[active]
            height, score, information = self.likelihood(
                tried, rows[active], values[active]
            )
            # Newton's step can overshoot. If it has, go back and try half of it.
            rose = height >= best[active] - 1e-9 * self.windows.n
            step[active[~rose]] /= 2
            flat = np.linalg.eigvalsh(information)[:, 0] < _FLAT * self.windows.n
            hopeless = rose & (flat | (self._spread(tried) > _WIDEST))
            theta[active[hopeless]] = np.nan

            good = rose & ~hopeless
            moved = active[good]
            theta[moved], best[moved] = tried[good], height[good]
            newton = np.linalg.solve(information[good], score[good][..., None])[..., 0]
            step[moved] = newton / np.maximum(self._spread(newton) / 10, 1)[:, None]
            # Convergence is quadratic, so after a step this small the error is negligible.
            done = good & (self._spread(step[active]) < 1e-5)
            theta[active[done]] += step[active[done]]
            active = active[~(done | hopeless)]
        theta[active] = np.nan
        return theta

    def likelihood(
        self, theta: Floats, rows: NDArray[Any], values: NDArray[Any]
    ) -> tuple[Floats, Floats, Floats]:
        """Return the log-likelihood, less a constant; its gradient; and the information."""
        bias = self.bias(theta)
        weights = values / bias
        held, means = self._within_windows(weights)
        height = -np.sum(values * np.log(bias), axis=1) - np.sum(
            rows * np.log(held), axis=1
        )
        expected = weights * self.windows.covering(rows / held)
        score = (expected - values) @ self.basis.T
        second = (expected[:, None] * self.basis) @ self.basis.T
        return height, score, second - (rows[:, None] * means) @ means.transpose(0, 2, 1)

    def influence(self, theta: Floats) -> Floats:
        """Give the change in the sample's theta for a unit of each row's weight."""
        w = self.windows
        mass = null_mass(w.ties, self.bias(theta))
        (held,), (means,) = self._within_windows(mass[None])
        # A row counts twice: as a choice, and as an alternative in others' windows.
        own = means - self.basis[:, w.value]
        share = w.copies / held
        in_others = self.basis * w.covering(share) - w.covering(means * share)
        information = self.likelihood(theta[None], *w.counts)[2][0]
        return np.asarray(
            np.linalg.solve(information, own + (in_others * mass / w.ties)[:, w.value])
        )

    def _within_windows(self, weights: Floats) -> tuple[Floats, Floats]:
        """Return each window's total weight, and its mean of each polynomial."""
        held = self.windows.inside(weights)
        held = np.where(held > 0, held, 1.0)  # a window that a resample lacks may be empty
        sums = [self.windows.inside(weights * polynomial) for polynomial in self.basis]
        return held, np.stack(sums, axis=1) / held[:, None]

    def _spread(self, theta: Floats) -> Floats:
        return np.asarray(np.ptp(theta @ self.basis, axis=-1))
