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
from ..compiled.lanes import compiled, inner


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
        return self._apply(_inside, by_value, self.n)

    def covering(self, by_row: Floats) -> Floats:
        """Sum over the windows that cover each value: ``(..., n)`` to ``(..., m)``."""
        return self._apply(_covering, by_row, self.m)

    def _apply(self, kernel: Any, terms: Floats, size: int) -> Floats:
        rows = np.require(np.atleast_2d(terms), float, ["C", "W"])
        sums = np.empty((len(rows), size))
        kernel(self.lo, self.hi, rows, sums, np.zeros(2 * self.m + 1))
        return sums.reshape(*terms.shape[:-1], size)


# The steps below work on a table of 2m + 1 numbers, or rows of lanes, in which value j
# has the slot m + j. In the tree, node k is the parent of 2k and 2k + 1.


@inner
def enter(table: Any, m: int, careful: bool, j: int, term: Any, before: Any) -> Any:
    """Enter value j's term; ``before`` is what this returned for value j - 1, or 0."""
    table[m + j] = entry = term if careful else before + term
    return entry


@inner
def prepare(table: Any, m: int, careful: bool) -> None:
    """Get a table ready for `window_sum`, once all terms are entered."""
    table[m - 1] = 0.0
    if careful:
        for k in range(m - 1, 0, -1):
            table[k] = table[2 * k] + table[2 * k + 1]


@inner
def window_sum(table: Any, m: int, careful: bool, lo: int, hi: int) -> Any:
    """Sum the terms of the values ``lo:hi``."""
    a, b = m + lo, m + hi
    if not careful:
        return table[b - 1] - table[a - 1]
    total = table[m] * 0.0
    while a < b:
        if a & 1:
            total = total + table[a]
        if b & 1:
            total = total + table[b - 1]
        a, b = (a + 1) >> 1, b >> 1
    return total


@inner
def deposit(table: Any, m: int, careful: bool, lo: int, hi: int, amount: Any) -> None:
    """Note, in a table that began as zeros, an amount due to each value in ``lo:hi``."""
    a, b = m + lo, m + hi
    if not careful:
        table[a] += amount
        table[b] -= amount
        return
    while a < b:
        if a & 1:
            table[a] += amount
        if b & 1:
            table[b - 1] += amount
        a, b = (a + 1) >> 1, b >> 1


@inner
def settle(table: Any, m: int, careful: bool) -> None:
    """Get a table ready for `withdraw`, once all deposits are made."""
    table[2 * m] = 0.0
    if careful:
        for k in range(1, m):
            table[2 * k] += table[k]
            table[2 * k + 1] += table[k]
            table[k] = 0.0


@inner
def withdraw(table: Any, m: int, careful: bool, j: int, before: Any) -> Any:
    """Take value j's total, leaving a zero; ``before`` is value j - 1's total, or 0."""
    total = table[m + j] if careful else before + table[m + j]
    table[m + j] = 0.0
    return total


@inner
def _uneven(terms: Floats) -> bool:
    total, least = 0.0, np.inf
    for term in terms:
        total += abs(term)
        least = min(least, abs(term) if term else np.inf)
    return total > 1e7 * least


@compiled
def _inside(lo: Ints, hi: Ints, terms: Floats, sums: Floats, table: Floats) -> None:
    m = terms.shape[1]
    for b in range(len(terms)):
        careful, entry = _uneven(terms[b]), 0.0
        for j in range(m):
            entry = enter(table, m, careful, j, terms[b, j], entry)
        prepare(table, m, careful)
        for i in range(len(lo)):
            sums[b, i] = window_sum(table, m, careful, lo[i], hi[i])


@compiled
def _covering(lo: Ints, hi: Ints, terms: Floats, sums: Floats, table: Floats) -> None:
    m = sums.shape[1]
    for b in range(len(terms)):
        careful, total = _uneven(terms[b]), 0.0
        for i in range(len(lo)):
            deposit(table, m, careful, lo[i], hi[i], terms[b, i])
        settle(table, m, careful)
        for j in range(m):
            total = sums[b, j] = withdraw(table, m, careful, j, total)
