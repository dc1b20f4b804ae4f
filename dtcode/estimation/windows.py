"""A sample as integers: each row is its value's index and its window's index range."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats, Ints
from .sums import Ranges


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
class Windows(Ranges):
    """Row ``i`` has the value ``support[value[i]]``; its window is ``lo[i]:hi[i]``.

    Equal rows are kept once, with their number of ``copies``, so that the work for a table
    of counts depends on its number of rows, and not of cases. Row ``i`` was the caller's
    row ``order[i]``, and the caller's row ``k`` is ``row[k]``. The window of row ``i`` is
    number ``window[i]`` of the ``distinct`` ones.

    Rows are sorted, and then dealt into four interleaved runs. That makes a seeded
    result independent of the caller's order.
    """

    support: Floats
    value: Ints
    copies: Floats
    order: Ints
    row: Ints
    window: Ints
    distinct: Ranges

    @classmethod
    def index(cls, x: Floats, u: Floats, v: Floats, cases: Ints | None = None) -> "Windows":
        """Sort and index a sample. With ``cases`` for each row, it is only for fitting."""
        # A table of counts comes as runs of equal rows, and only their first are sorted.
        starts = np.flatnonzero(_is_new(x, u, v))
        lengths = np.append(starts[1:], len(x)) - starts
        copies = lengths if cases is None else np.add.reduceat(cases, starts)
        # Once sorted by u, the later sorts and searches stay in the processor's cache.
        by_u = np.argsort(u[starts])
        x, u, v = (column[starts[by_u]] for column in (x, u, v))

        support, value = np.unique(x, return_inverse=True)
        lo, hi = locate(support, x, u, v)
        window = np.unique(lo.astype(np.int64) * (len(x) + 1) + hi, return_inverse=True)[1]

        order, row, leaders = _distinct_rows(x, u, v, value, window)
        row = row[_inverse(by_u)]
        return cls(
            lo=lo[order],
            hi=hi[order],
            m=len(support),
            support=support,
            value=value[order],
            copies=np.bincount(row, weights=copies).astype(float),
            order=starts[by_u[order]],
            row=np.repeat(row, lengths),
            window=_inverse(window[leaders])[window[order]],
            distinct=Ranges(lo[leaders], hi[leaders], len(support)),
        )

    @cached_property
    def n(self) -> int:
        """The size of the sample, copies included."""
        return int(self.copies.sum())

    @property
    def n_rows(self) -> int:
        """The number of distinct rows."""
        return len(self.lo)

    @cached_property
    def cases(self) -> Ints:
        """The row of each of the n cases, in the order that seeded results depend on."""
        # Signed, since a browser's 32-bit NumPy cannot count unsigned ones.
        if self.n == self.n_rows:
            return np.arange(self.n, dtype=np.int32)
        ascending = _inverse(_deal(self.n_rows)).astype(np.int32)
        return np.repeat(ascending, self.copies[ascending].astype(np.intp))[_deal(self.n)]

    @cached_property
    def ties(self) -> Floats:
        """The number of cases at each value."""
        return np.bincount(self.value, weights=self.copies).astype(float)

    @cached_property
    def counts(self) -> tuple[Ints, Ints]:
        """The counts of rows and of values, as if the sample were a single resample."""
        return self.copies[None].astype(np.uint32), self.ties[None].astype(np.uint32)

    def merge(self, by_row: NDArray[Any]) -> Floats:
        """Total the rows that share a window. A million equal terms would round badly."""
        return np.array([np.bincount(self.window, weights=row) for row in by_row])

    def subset(self, size: int, seed: int) -> Ints:
        """Choose at most ``size`` of the caller's rows, whatever order they came in."""
        if self.n <= size:
            return np.arange(self.n)
        chosen = np.random.default_rng(seed).choice(self.n, size, replace=False)
        return self.order[self.cases[chosen]]


def _distinct_rows(
    x: Floats, u: Floats, v: Floats, value: Ints, window: Ints
) -> tuple[Ints, Ints, Ints]:
    """Pick one row from each set of equal rows, and put the picks in the order of `_deal`.

    Return the indices of the picks, each row's position among the picks, and the index of
    one row for each distinct window.
    """
    order = np.lexsort((v, u, window.astype(np.int64) * len(x) + value))
    is_new = _is_new(x[order], u[order], v[order])
    distinct = order[is_new]
    dealt = _deal(len(distinct))
    place = np.empty(len(x), np.intp)
    place[order] = _inverse(dealt)[is_new.cumsum() - 1]
    leads = _is_new(window[distinct])
    return distinct[dealt], place, distinct[dealt[leads[dealt]]]


def _is_new(*columns: NDArray[Any]) -> NDArray[np.bool_]:
    """Tell which rows differ from the row before."""
    differs = np.zeros(len(columns[0]), bool)
    differs[0] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return differs


def _deal(n: int) -> Ints:
    """Split 0 to n - 1 into four runs, and interleave them.

    Neighbours in sorted order add to the same elements of an array, so each addition
    would have to wait for the one before it. Interleaving keeps such rows apart.
    """
    dealt = np.arange(4 * math.ceil(n / 4)).reshape(4, -1).T.ravel()
    return dealt[dealt < n]


def _inverse(permutation: Ints) -> Ints:
    inverse = np.empty(len(permutation), np.intp)
    inverse[permutation] = np.arange(len(permutation))
    return inverse
