"""Maximise the likelihood of a sample, or of many resamples side by side.

With c_i copies of window i and d_j of value j, the log-likelihood of masses f is

    sum_j d_j log f_j - sum_i c_i log W_i,      W_i = the mass in window i.

It is concave in log f. Its score is d_j - e_j, where e_j = f_j sum_i c_i / W_i, over
the windows that cover value j, is the count that f predicts. The self-consistency
iteration multiplies f_j by d_j / e_j, and crawls when windows are narrow. We take
Newton steps instead, solving ``information @ step = score`` by conjugate gradients.
A product with the information matrix costs one self-consistency step, O(n), and the
matrix is never formed.

A Newton step is also an estimate of the error. What the linear solver leaves of the
score can hide an error up to *gain* times as large, the gain being the reciprocal of
the smallest eigenvalue of the scaled information. We stop when the two together are
below the tolerance.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..compiled.lanes import workspace
from ..compiled.solver import LANES, _Layout, _maximise_each, _solve_each, _Tables
from .windows import Windows

# The promises are 1e-8 and 1e-6. The margins allow for the gain being an estimate.
FIT_TOLERANCE = 1e-10
RESAMPLE_TOLERANCE = 5e-7


class ConvergenceError(ArithmeticError):
    """An estimate exists, but could not be computed to the promised accuracy."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A sample's masses, and the number of O(n) steps that it took to find them."""

    windows: Windows
    mass: Floats
    gain: float
    n_steps: int

    def refit(self, row_counts: Ints, value_counts: Ints) -> Floats:
        """Fit resamples, one in each row, starting from the sample's own weights."""
        data = row_counts, value_counts, self.mass / self.windows.ties
        return _run(_maximise_each, self.windows, data, RESAMPLE_TOLERANCE, self.gain)[0]

    def respond(self, scores: Floats) -> Floats:
        """Return the changes of mass that Newton steps would make for these scores."""
        return _run(_solve_each, self.windows, (self.mass, scores), 1e-8)[0]


def solve(windows: Windows) -> Solution:
    """Fit a sample that is known to have a unique NPMLE."""
    ties, m = windows.ties, windows.m
    if m == 1:
        return Solution(windows, np.ones(1), 1.0, 0)
    counts = np.ones((1, windows.n), np.uint32), ties[None].astype(np.uint32)

    def fit(start: Floats, gain: float) -> tuple[Floats, int]:
        data = (*counts, start / ties)
        mass, n_steps = _run(_maximise_each, windows, data, FIT_TOLERANCE, gain)
        return mass[0], n_steps

    mass, n_first = fit(ties / windows.n, 1.0)
    # A weak link between low and high values barely shows in the score, so the steps
    # may have missed it. Push the two ends apart, and see how far they give.
    push = ties * (np.arange(m) - np.average(np.arange(m), weights=ties))
    change, n_probe = _run(_solve_each, windows, (mass, push[None]), 1e-2)
    give = change[0] / mass
    gain = float(np.sum(ties * give**2) / np.sum(give * push))
    mass, n_last = fit(mass, gain)
    return Solution(windows, mass, gain, n_first + n_probe + n_last)


def _run(kernel: Any, w: Windows, data: Any, *settings: float) -> tuple[Floats, int]:
    result = np.empty(data[1].shape)
    width = LANES if len(result) > 1 else 1
    memory = workspace(len(_Tables._fields), max(w.n, 2 * w.m + 1), width)
    # Equal windows are merged. Adding up a million equal terms would also round badly.
    layout = _Layout(w.lo[w.leader], w.hi[w.leader], w.m, w.window)
    n_steps = kernel(layout, memory, (0,) * width, data, result, *settings)
    if n_steps < 0:
        raise ConvergenceError(
            "The NPMLE exists, but cannot be computed to the promised accuracy: parts "
            "of the sample are linked too weakly, or its masses span more than 130 "
            "orders of magnitude. The score test (process='score') needs no NPMLE."
        )
    return result, n_steps
