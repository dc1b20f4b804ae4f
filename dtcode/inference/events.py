"""Dated rows that share a period of recording, and the events that their NPMLE expects.

Given its window, a row's value follows the NPMLE, cut to that window. Summed over the rows,
that is the number of events to expect on each date. Dates are whole numbers here: of hours,
of days, or of longer periods.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats, Ints
from ..estimation.linking import linked_part
from ..estimation.solver import ConvergenceError, Solution, solve
from ..estimation.windows import Windows


class Fit(NamedTuple):
    """The NPMLE of the rows that are ``kept`` in the linked range."""

    solution: Solution
    kept: NDArray[np.bool_]

    @property
    def support(self) -> Floats:
        """The distinct values."""
        return self.solution.windows.support

    def distance(self, other: "Fit") -> float:
        """Give the largest gap between its CDF and another's, at its own values."""
        theirs = np.append(0, np.cumsum(other.solution.mass))
        theirs = theirs[other.support.searchsorted(self.support, "right")]
        return float(np.abs(np.cumsum(self.solution.mass) - theirs).max())


class Counts(NamedTuple):
    """The events seen and expected on consecutive dates."""

    dates: Ints
    seen: Floats
    expected: Floats


@dataclass(frozen=True, eq=False)
class Events:
    """Distinct pairs of dates with their cases, and the period. An open end is infinite."""

    origin: Ints
    event: Ints
    cases: Ints
    start: float
    end: float

    @classmethod
    def of(cls, origin: Ints, event: Ints, start: float, end: float) -> "Events":
        """Count equal rows, so that the many fits of a large table cost little."""
        x = event - origin
        key = (origin.astype(np.int64) - origin.min()) * (int(np.ptp(x)) + 1) + x - x.min()
        _, first, cases = np.unique(key, return_index=True, return_counts=True)
        return cls(origin[first], event[first], cases, start, end)

    def between(self, start: float, end: float) -> "Events":
        """Give the data as a shorter period would have recorded them."""
        kept = (start <= self.event) & (self.event <= end)
        return Events(self.origin[kept], self.event[kept], self.cases[kept], start, end)

    def drawn_in(self, side: str, date: float) -> "Events":
        """Give the same, with the "start" or the "end" moved to a date."""
        if side == "start":
            return self.between(date, self.end)
        return self.between(self.start, date)

    @cached_property
    def fit(self) -> Fit | None:
        """The fit of the linked range, if there is one."""
        if not len(self.event):
            return None
        x = (self.event - self.origin).astype(float)
        u, v = (limit - self.origin.astype(float) for limit in (self.start, self.end))
        w = Windows.index(x, u, v, self.cases)
        part = linked_part(w)
        if part.why_not(w):
            return None
        kept = (part.low <= x) & (x <= part.high)
        if not kept.all():
            w = Windows.index(x[kept], u[kept], v[kept], self.cases[kept])
        try:
            return Fit(solve(w), kept)
        except ConvergenceError:
            return None

    @cached_property
    def counts(self) -> Counts:
        """The events, on the dates of the period that any origin and value can reach."""
        x, origin, fit = self.event - self.origin, self.origin, self.fit
        first = int(max(self.start, origin.min() + x.min()))
        dates = np.arange(first, int(min(self.end, origin.max() + x.max())) + 1)
        seen = np.bincount(self.event - first, self.cases, len(dates)).astype(float)
        if fit is None:
            return Counts(dates, seen, seen)

        # Weight each case by 1 / (the mass in its window), to estimate the number of
        # origins on each date. Convolving those with the masses gives the expected events.
        w, mass, cases = fit.solution.windows, fit.solution.mass, self.cases[fit.kept]
        origins = np.bincount(
            origin[fit.kept] - origin.min(), cases / w.inside(mass)[w.row]
        )
        masses = np.bincount((w.support - x.min()).astype(np.intp), mass)
        size = 2 ** int(np.ptp(origin) + np.ptp(x) + 1).bit_length()
        convolved = np.fft.irfft(np.fft.rfft(origins, size) * np.fft.rfft(masses, size))
        expected = np.maximum(convolved[dates - origin.min() - x.min()], 0)
        # The fit says nothing of the rows outside its range, so they are expected as seen.
        expected += seen - np.bincount(self.event[fit.kept] - first, cases, len(dates))
        return Counts(dates, seen, expected)
