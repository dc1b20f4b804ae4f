"""The two sums that everything else needs, without a matrix of windows by values.

One runs over the values in each window, and the other over the windows that cover each
value. Terms lie along the last axis, so many resamples can be summed at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from .._typing import Floats, Ints
from .backend import accelerated


class RunningSums:
    """Both sums in O(n), from running totals.

    They subtract, which ruins a tiny sum that lies beside huge ones.
    """

    def __init__(self, lo: Ints, hi: Ints, m: int) -> None:
        # A row for each window, with -1 where it opens and +1 where it closes.
        signs, columns = np.tile([-1.0, 1.0], len(lo)), np.column_stack([lo, hi]).ravel()
        starts = np.arange(0, len(signs) + 1, 2)
        self.ends = scipy.sparse.csr_array((signs, columns, starts), (len(lo), m + 1))
        self.changes = -self.ends.T

    def inside(self, by_value: Floats) -> Floats:
        """Subtract the total below a window from the total up to its end."""
        below = np.zeros((self.ends.shape[1], *by_value.shape[:-1]))
        np.cumsum(by_value.T, axis=0, out=below[1:])
        return np.asarray(self.ends @ below).T

    def covering(self, by_window: Floats) -> Floats:
        """Walk up the values, adding a window as it opens and removing it as it closes."""
        return np.cumsum(self.changes @ by_window.T, axis=0)[:-1].T


class TreeSums:
    """Both sums in O(n log n), by additions alone.

    Values are paired, the pairs are paired, and so on. Value j is node m + j of that
    tree, and node k has the children 2k and 2k + 1. A window is a union of few nodes.
    """

    def __init__(self, lo: Ints, hi: Ints, m: int) -> None:
        windows, nodes = [], []
        left, right = m + lo, m + hi
        for _ in range(m.bit_length() + 1):
            # An end whose sibling is outside is taken alone. Parents serve for the rest.
            for end, node in (left, left), (right, right - 1):
                alone = np.flatnonzero((left < right) & (end % 2 == 1))
                windows.append(alone)
                nodes.append(node[alone])
            left, right = (left + 1) // 2, right // 2
        self.parts = _indicator(windows, nodes, (len(lo), 2 * m))

        values = np.arange(m)
        ancestors = [(m + values) >> up for up in range(m.bit_length() + 1)]
        self.leaves = _indicator(ancestors, [values] * len(ancestors), (2 * m, m))

    def inside(self, by_value: Floats) -> Floats:
        """Total each node's values, and then each window's nodes."""
        return np.asarray(self.parts @ (self.leaves @ by_value.T)).T

    def covering(self, by_window: Floats) -> Floats:
        """Total each node's windows, and then each value's nodes."""
        return np.asarray(self.leaves.T @ (self.parts.T @ by_window.T)).T


@dataclass(frozen=True, eq=False)
class Ranges:
    """Windows on ``m`` sorted values: window ``i`` holds the values ``lo[i]:hi[i]``."""

    lo: Ints
    hi: Ints
    m: int

    @accelerated
    def inside(self, by_value: Floats) -> Floats:
        """Sum over the values in each window."""
        return self._sums_for(by_value).inside(by_value)

    @accelerated
    def covering(self, by_window: Floats) -> Floats:
        """Sum over the windows that cover each value."""
        return self._sums_for(by_window).covering(by_window)

    @cached_property
    def running(self) -> RunningSums:
        """The fast sums."""
        return RunningSums(self.lo, self.hi, self.m)

    @cached_property
    def tree(self) -> TreeSums:
        """The careful sums."""
        return TreeSums(self.lo, self.hi, self.m)

    def _sums_for(self, terms: Floats) -> RunningSums | TreeSums:
        sizes = np.abs(terms)
        least = sizes.min(axis=-1, where=sizes > 0, initial=np.inf)
        largest_safe_ratio = 1e7  # beyond it, running totals lose the small terms' digits
        uneven = np.any(sizes.sum(axis=-1) > largest_safe_ratio * least)
        return self.tree if uneven else self.running


def _indicator(
    rows: Sequence[Ints], columns: Sequence[Ints], shape: tuple[int, int]
) -> "scipy.sparse.csr_array[np.float64]":
    i, j = np.concatenate(rows), np.concatenate(columns)
    return scipy.sparse.csr_array((np.ones(len(i)), (i, j)), shape)
