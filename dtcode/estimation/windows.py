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

    Rows are sorted by window, and then dealt into four interleaved runs. That makes a
    seeded result independent of the caller's row order. Row ``i`` was the caller's
    ``order[i]``. Its window is number ``window[i]`` of the ``distinct`` ones.
    """

    support: Floats
    value: Ints
    order: Ints
    window: Ints
    distinct: Ranges

    @classmethod
    def index(cls, x: Floats, u: Floats, v: Floats) -> "Windows":
        """Sort and index a sample."""
        # Once sorted by u, the later sorts and searches stay in the processor's cache.
        by_u = np.argsort(u)
        x, u, v = x[by_u], u[by_u], v[by_u]
        support, value = np.unique(x, return_inverse=True)
        lo, hi = locate(support, x, u, v)
        window = np.unique(lo.astype(np.int64) * (len(x) + 1) + hi, return_inverse=True)[1]
        order = np.argsort(window.astype(np.int64) * len(x) + value)
        leads = np.concatenate([[True], window[order[1:]] > window[order[:-1]]])

        # Neighbours add to the same slots and would wait for each other, so deal them
        # out in four interleaved runs. Seeded results depend on this order.
        dealt = np.arange(4 * math.ceil(len(x) / 4)).reshape(4, -1).T.ravel()
        dealt = dealt[dealt < len(x)]
        order, leaders = order[dealt], order[dealt[leads[dealt]]]
        renumbered = np.empty(len(leaders), np.intp)
        renumbered[window[leaders]] = np.arange(len(leaders))

        return cls(
            lo=lo[order],
            hi=hi[order],
            m=len(support),
            support=support,
            value=value[order],
            order=by_u[order],
            window=renumbered[window[order]],
            distinct=Ranges(lo[leaders], hi[leaders], len(support)),
        )

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.lo)

    @cached_property
    def ties(self) -> Floats:
        """The number of rows at each value."""
        return np.bincount(self.value).astype(float)

    @cached_property
    def counts(self) -> tuple[Ints, Ints]:
        """The counts of rows and of values, as if the sample were a single resample."""
        return np.ones((1, self.n), np.uint32), self.ties[None].astype(np.uint32)

    def merge(self, by_row: NDArray[Any]) -> Floats:
        """Total the rows that share a window. A million equal terms would round badly."""
        return np.array([np.bincount(self.window, weights=row) for row in by_row])
