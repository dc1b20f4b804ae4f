"""Fit a sample and its resamples to a promised accuracy, or raise an error."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints
from .._wording import option
from .errors import NoAnswerError
from .newton import maximise, newton_steps
from .windows import Windows

# The promised accuracy is 1e-8 for a sample's CDF, and 1e-6 for a resample's. These
# tolerances are tighter, because the condition number is only an estimate.
FIT_TOLERANCE = 1e-10
RESAMPLE_TOLERANCE = 5e-7


class ConvergenceError(NoAnswerError, ArithmeticError):
    """An estimate exists, but could not be computed to the promised accuracy."""

    outcome = "not_converged"


@dataclass(frozen=True, eq=False)
class Solution:
    """A sample's masses, its condition number (see `newton`), and the O(n) steps taken."""

    windows: Windows
    mass: Floats
    condition: float
    n_steps: int

    def refit(self, rows: Ints, values: Ints) -> Floats:
        """Fit resamples from their counts, starting from the sample's own weights."""
        w, start = self.windows, self.mass / self.windows.ties
        with _promise():
            return maximise(w, rows, values, start, RESAMPLE_TOLERANCE, self.condition)[0]

    def newton_steps(self, scores: Floats) -> Floats:
        """Return the changes of mass that Newton steps would make for these scores."""
        with _promise():
            return newton_steps(self.windows, self.mass, scores, 1e-8)[0]


def solve(w: Windows) -> Solution:
    """Fit a sample that is known to have a unique NPMLE."""
    if w.m == 1:
        return Solution(w, np.ones(1), 1.0, 0)
    with _promise():
        equal = np.full(w.m, 1 / w.n)
        (mass,), n_first = maximise(w, *w.counts, equal, FIT_TOLERANCE, 1.0)

        condition, n_probe = _condition(w, mass)
        (mass,), n_last = maximise(w, *w.counts, mass / w.ties, FIT_TOLERANCE, condition)
    return Solution(w, mass, condition, n_first + n_probe + n_last)


def _condition(w: Windows, mass: Floats) -> tuple[float, int]:
    """Estimate the condition number, and count the steps that this takes.

    A weak link between low and high values barely shows in the score, so the fit may have
    missed it. So take the Rayleigh quotient for a gradient that tilts the two ends apart.
    """
    rank = np.arange(w.m)
    gradient = w.ties * (rank - w.ties @ rank / w.n)
    (change,), n_steps = newton_steps(w, mass, gradient[None], 1e-2)
    direction = change / mass
    return float(w.ties @ direction**2 / (direction @ gradient)), n_steps


@contextlib.contextmanager
def _promise() -> Iterator[None]:
    try:
        yield
    except FloatingPointError:
        raise ConvergenceError(
            "The NPMLE exists, but cannot be computed to the promised accuracy: parts "
            "of the sample are linked too weakly, or its masses span more than 130 "
            f"orders of magnitude. The score test ({option('process', 'score')}) needs "
            "no NPMLE."
        ) from None
