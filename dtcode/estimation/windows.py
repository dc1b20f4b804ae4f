"""A sample as integers: each row is its value's index and its window's index range.

All that follows needs two sums only, both O(n): over the values in each window, and
over the windows that cover each value. They come from a running sum and a difference
array. Both subtract, which ruins a tiny sum that lies beside huge ones. Where that
could happen they are *careful* instead, and use a binary tree of partial sums, which
only ever adds, at O(n log n).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..compiled.sums import covering_each, inside_each


def rounding_slack(t: Floats, x: Floats) -> Floats:
    """Return by how much a limit may miss each ``t`` and still count as equal to it.

    The slack is relative to ``t``, so that the unit does not matter, and capped by the
    spread of the data ``x``, so that a distant origin does not matter either.
    """
    size = np.where(np.isfinite(t), np.abs(t), 0.0)
    nonzero = np.abs(x[x != 0])
    scale = np.where(size > 0, size, nonzero.min() if nonzero.size else 0.0)
    spread = np.ptp(x) or np.inf
    return np.asarray(2 * np.finfo(float).eps * size + 1e-10 * np.minimum(scale, spread))


def locate(t: Floats, x: Floats, u: Floats, v: Floats) -> tuple[Ints, Ints]:
    """Find ``lo`` and ``hi`` so that ``t[lo:hi]``, of sorted ``t``, is in ``[u, v]``."""
    slack = rounding_slack(t, x)
    return np.searchsorted(t + slack, u), np.searchsorted(t - slack, v, side="right")


@dataclass(frozen=True, eq=False)
class Windows:
    """Row ``i`` has the value ``support[value[i]]``; its window is ``lo[i]:hi[i]``.

    Rows are sorted by window, which keeps memory access local and makes a seeded
    result independent of the caller's row order. Row ``i`` was the caller's
    ``order[i]``. Equal windows share a number, ``window[i]``, and ``leader[k]`` is a row
    that has window ``k``.
    """

    support: Floats
    value: Ints
    lo: Ints
    hi: Ints
    order: Ints
    window: Ints
    leader: Ints

    @classmethod
    def index(cls, x: Floats, u: Floats, v: Floats) -> "Windows":
        """Sort and index a sample."""
        # Once sorted by u, the later sorts and searches stay in the processor's cache.
        by_u = np.argsort(u)
        x, u, v = x[by_u], u[by_u], v[by_u]
        support, value = np.unique(x, return_inverse=True)
        lo, hi = locate(support, x, u, v)
        window = np.unique(lo * (len(x) + 1) + hi, return_inverse=True)[1]
        order = np.argsort(window * len(x) + value)
        leads = np.diff(window[order], prepend=-1) > 0

        # Neighbours add to the same slots and would wait for each other, so deal them
        # out in four interleaved runs.
        dealt = np.arange(len(x) + -len(x) % 4).reshape(4, -1).T.ravel()
        dealt = dealt[dealt < len(x)]
        order, leader = order[dealt], np.flatnonzero(leads[dealt])

        window = window[order]
        number = np.empty(len(leader), np.uint32)
        number[window[leader]] = np.arange(len(leader))
        values, los, his = (a[order].astype(np.uint32) for a in (value, lo, hi))
        return cls(support, values, los, his, by_u[order], number[window], leader)

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.lo)

    @property
    def m(self) -> int:
        """The number of distinct values."""
        return len(self.support)

    @cached_property
    def ties(self) -> Floats:
        """The number of rows at each value."""
        return np.bincount(self.value).astype(float)

    def inside(self, by_value: Floats) -> Floats:
        """Sum over the values in each window: ``(..., m)`` to ``(..., n)``."""
        return self._apply(inside_each, by_value, self.n)

    def covering(self, by_row: Floats) -> Floats:
        """Sum over the windows that cover each value: ``(..., n)`` to ``(..., m)``."""
        return self._apply(covering_each, by_row, self.m)

    def _apply(self, kernel: Any, terms: Floats, size: int) -> Floats:
        rows = np.require(np.atleast_2d(terms), float, ["C", "W"])
        sums = np.empty((len(rows), size))
        kernel(self.lo, self.hi, rows, sums, np.zeros(2 * self.m + 1))
        return sums.reshape(*terms.shape[:-1], size)
