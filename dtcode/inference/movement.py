"""See how far the corrected mean moves when an end of the period is drawn in.

Under steady recording a shorter period estimates the same mean, only less precisely. So a
clear shift shows that the answer rests on that end, whatever the cause. It does not show
which answer is right.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from ..estimation.estimate import normal_quantile
from ..estimation.solver import ConvergenceError
from .events import Events, Fit

_SHARES = np.linspace(0, 0.15, 8)[1:]  # of the period
_LEAST_Z = 3.0  # high, because the largest of many shifts is chosen
_SOLVER_ERROR = 1e-6  # a smaller shift is no shift, even if both standard errors are zero


class Shift(NamedTuple):
    """The change in the mean when the "start" or the "end" is moved to a date."""

    side: str
    date: int
    size: float
    error: float  # its own standard error
    whole_error: float  # that of the whole period's mean
    of_cdf: float  # the largest change in the CDF

    def is_clear(self, confidence_level: float) -> bool:
        """Tell whether it is beyond both chance and the margin of the mean's interval."""
        margin = normal_quantile(confidence_level) * self.whole_error
        return abs(self.size) > max(margin, _LEAST_Z * self.error, _SOLVER_ERROR)


def shifts(events: Events) -> list[Shift]:
    """Draw in each end that is not open: by one date, and by steps up to 15 %."""
    if events.fit is None:
        return []
    dates, found = events.counts.dates, []
    steps = np.unique(np.append(1, np.rint(_SHARES * len(dates)))).astype(int)
    for side, inward in ("start", 1), ("end", -1):
        if np.isinf(getattr(events, side)):
            continue
        for step in steps[(steps > 0) & (steps < len(dates))]:
            date = int(dates[::inward][step])
            shorter = events.drawn_in(side, date).fit
            with contextlib.suppress(ConvergenceError):
                if shorter and (change := _change(events.fit, shorter)):
                    found.append(Shift(side, date, *change, events.fit.distance(shorter)))
    return found


def _change(whole: Fit, shorter: Fit) -> tuple[float, float, float] | None:
    """Compare two fits' means on the range that both have, by Hausman's test."""
    low = max(whole.support[0], shorter.support[0])
    high = min(whole.support[-1], shorter.support[-1])
    if low >= high:
        return None
    (mean, variance), (moved, wider) = (_mean(fit, low, high) for fit in (whole, shorter))
    # The difference of two estimated variances can be too small, or negative.
    return moved - mean, max(wider - variance, variance / 16) ** 0.5, variance**0.5


def _mean(fit: Fit, low: float, high: float) -> tuple[float, float]:
    """Give the mean within a range, and its variance by the delta method."""
    t, mass = fit.support, fit.solution.mass
    inside = (low <= t) & (t <= high)
    mean = float(np.average(t, weights=mass * inside))
    influence = inside * (t - mean) / (mass @ inside)
    variance = influence @ fit.solution.newton_steps((influence * mass)[None])[0]
    return mean, max(float(variance), 0.0)
