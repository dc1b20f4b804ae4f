"""Maximise the likelihood by Newton's method, for a block of resamples at once.

With c_i copies of window i and d_j of value j, the log-likelihood of masses f is

    sum_j d_j log f_j - sum_i c_i log W_i,      W_i = the mass in window i.

It is concave in log f. Its score is d_j - e_j, where e_j = f_j sum_i c_i / W_i, over
the windows that cover value j, is the count that f predicts. The self-consistency
iteration multiplies f_j by d_j / e_j, and crawls when windows are narrow. We take
Newton steps instead, solving ``information @ step = score`` by conjugate gradients.
A product with the information matrix costs two window sums, and the matrix is never
formed.

A Newton step is also an estimate of the error. The linear solver's *residual*, which is
what it leaves of the score, can hide an error that is larger by the *condition* number:
the reciprocal of the smallest eigenvalue of the scaled information. Each step gives a
lower bound for that, as a Rayleigh quotient, and we keep the largest. We stop when the
two errors together are below the tolerance, or raise `FloatingPointError`.

Every array has a row for each resample.
"""

import numpy as np

from .._typing import Floats, Ints
from .backend import accelerated
from .sums import RunningSums, TreeSums
from .windows import Windows

_TINY = 1e-300  # keeps 0 / 0 out of the values that a resample lacks
_MAX_MOVE = 0.8  # in a log mass; a shorter Newton step raises the likelihood
_UNEVEN = 1e6  # a spread beyond which running sums lose too many digits
_HOPELESS = 1e135  # and one at which 1 / W**2 nears overflow
_BLOCK = 2**15  # numbers in an array; with more they would leave the processor's cache


class Information:
    """Minus the second derivative of the log-likelihood in log f, at given masses."""

    def __init__(self, sums: RunningSums | TreeSums, copies: Floats, mass: Floats) -> None:
        window_mass = sums.inside(mass) + 1e-150  # a window with no copies may be empty
        share = copies / window_mass
        self.sums, self.mass = sums, mass
        self.curvature = share / window_mass
        self.expected = mass * sums.covering(share)
        self.scale = 1 / (self.expected + _TINY)
        # The largest 1 / alpha: running sums lose about this factor in precision.
        self.spread = float(np.max(_sum(mass) * _sum(share) / _sum(copies)))

    def times(self, step: Floats) -> Floats:
        """Multiply a change in log f by the information."""
        window_change = self.sums.inside(self.mass * step)
        coupling = self.sums.covering(self.curvature * window_change)
        return self.expected * step - self.mass * coupling

    def centre(self, score: Floats) -> Floats:
        """Make a score sum to zero despite rounding. No step could do that."""
        return score - self.mass * (_sum(score) / _sum(self.mass))

    def squares(self, score: Floats) -> Floats:
        """Measure a score as Pearson would: the sum of (d - e)^2 / e."""
        return _dot(score, self.scale * score)

    def solve(self, score: Floats, goal: Floats) -> tuple[Floats, Floats, int]:
        """Solve by conjugate gradients, until the `squares` left are below the goal.

        Return the step, those squares, and the number of products that it took.
        """
        step, direction = np.zeros_like(score), self.scale * score
        squares = _dot(score, direction)
        for count in range(1, 20 * score.shape[1] + 100):
            product = self.times(direction)
            active = squares > 0.01 * goal  # a resample well past its goal rests
            length = active * squares / (_dot(direction, product) + _TINY)
            if not np.all(length >= 0):
                break  # negative curvature or NaN: rounding has taken over
            step += length * direction
            score = score - length * product
            scaled = self.scale * score
            previous, squares = squares, _dot(score, scaled)
            if np.all(squares < goal + _TINY):
                return step, squares, count
            direction = scaled + squares / (previous + _TINY) * direction
        raise FloatingPointError


def newton(
    w: Windows,
    copies: Floats,
    observed: Floats,
    mass: Floats,
    tolerance: float,
    condition: float,
) -> tuple[Floats, int]:
    """Climb from ``mass`` to the maximum. Return it, and the number of O(n) steps."""
    conditions, uneven, n_steps, n_close = np.full((len(mass), 1), condition), False, 0, 0
    for _ in range(1000):
        # Close by, Newton needs few steps. If it takes more, it is chasing rounding.
        sums = w.distinct.tree if uneven or n_close > 1 else w.distinct.running
        information = Information(sums, copies, mass)
        if information.spread > _UNEVEN and not uneven:
            uneven = True
            continue
        if information.spread > _HOPELESS or n_close > 8:
            break

        # Solve roughly while far away, and never further than the tolerance needs.
        score = information.centre(observed - information.expected)
        squares, needed = information.squares(score), w.n * (tolerance / conditions) ** 2
        if np.all(squares < needed):
            return mass, n_steps + 1
        rough = squares * np.maximum(0.2 * np.sqrt(squares / w.n), 1e-8)
        step, residual, count = information.solve(score, np.maximum(rough, needed / 2))
        n_steps += count + 1

        # A step's size counts each value by its rows, or by its mass if that is more.
        weight = np.maximum(observed, w.n * mass / _sum(mass))
        size, move = _dot(step, weight * step), np.abs(step).max(axis=1, keepdims=True)
        if move.max() < 0.1:  # only near the maximum is the curvature the final one
            conditions = np.maximum(conditions, size / (_dot(step, score) + _TINY))
        half = step / (2 * np.maximum(move / _MAX_MOVE, 1))
        mass = mass * (1 + half) / (1 - half)  # times exp(step), to second order

        # Convergence is quadratic, so the error left is about the square of the step. But
        # if rounding error could exceed the tolerance, count the whole step as error.
        noisy = conditions * information.spread * 1e-13 > tolerance
        nonlinear = move * np.maximum(np.sqrt(size / w.n), np.where(noisy, 1.0, 0.0))
        if np.all(nonlinear + conditions * np.sqrt(residual / w.n) < tolerance):
            return mass, n_steps
        if move.max() < 1e-6:
            n_close += 1
    raise FloatingPointError


@accelerated
@np.errstate(all="ignore")  # an overflow ends in FloatingPointError
def maximise(
    w: Windows, rows: Ints, values: Ints, start: Floats, tolerance: float, condition: float
) -> tuple[Floats, int]:
    """Fit resamples from their counts, giving each copy of a value the mass ``start``."""
    masses, n_steps = np.empty(values.shape), 0
    size = max(_BLOCK // w.n_rows, 1)
    for first in range(0, len(masses), size):
        block = slice(first, first + size)
        # Column-major, so that the window sums take all resamples in one pass.
        observed = np.asfortranarray(values[block], float)
        copies = np.asfortranarray(w.merge(rows[block]))
        mass, count = newton(w, copies, observed, observed * start, tolerance, condition)
        masses[block] = mass / _sum(mass)
        n_steps += count
    return masses, n_steps


@accelerated
@np.errstate(all="ignore")
def newton_steps(
    w: Windows, mass: Floats, scores: Floats, precision: float
) -> tuple[Floats, int]:
    """Find the change of mass that each score asks for, at the sample's information."""
    copies = w.merge(w.copies[None])
    information = Information(w.distinct.running, copies, mass[None])
    # Switch to the tree sums sooner than `newton` does, since no later step corrects this.
    if information.spread > 1e2:
        information = Information(w.distinct.tree, copies, mass[None])
    scores = information.centre(np.asfortranarray(scores))
    steps, _, count = information.solve(scores, information.squares(scores) * precision**2)
    return np.ascontiguousarray(mass * steps), count + 1


def _sum(a: Floats) -> Floats:
    return np.asarray(a.sum(axis=1, keepdims=True))


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("bj,bj->b", a, b)[:, None])
