"""When the rows of a dated sample happened."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._typing import Floats
from ...inference.events import Events
from ...inference.movement import Shift, shifts
from ...inference.period import Cycles, Stretch, uneven_ends
from .periods import Grain

_NEAR = 20  # the events that give the rate at an end
_MISSED = 4  # with fewer expected, an empty stretch is no surprise


@dataclass(frozen=True, eq=False)
class Calendar:
    """The rows' dates, as `Grain.count` numbers them. One entry may stand for all rows.

    Times of day are counted in hours on the local clock, with their fractions.
    """

    origin: Floats
    event: Floats
    start: Floats
    end: Floats
    grain: Grain
    length: float  # of one of its periods, in the unit of x
    is_checked: bool = True

    def __getitem__(self, rows: NDArray[Any]) -> "Calendar":
        """Keep some rows."""
        origin, start, end = (
            a if len(a) == 1 else a[rows] for a in (self.origin, self.start, self.end)
        )
        return replace(self, origin=origin, event=self.event[rows], start=start, end=end)

    def period(self) -> tuple[float, float] | None:
        """Give the first and the last date of recording, if all rows share them."""
        if np.any(self.start != self.start[0]) or np.any(self.end != self.end[0]):
            return None
        return float(self.start[0]), float(self.end[0])

    @cached_property
    def events(self) -> Events | None:
        """The events within the period, if there is one."""
        period = self.period()
        if period is None or np.isinf(period).all():
            return None
        origin, event = np.broadcast_arrays(self.origin, self.event)
        start, end = period
        if self.grain == Grain.TIME:  # an hour that is only partly recorded is left out
            origin = np.floor(origin)
            event = np.floor(event)
            start = np.ceil(start)
            end = np.floor(end + 1.5 / 60) - 1  # 23:59 ends a day
        events = Events.of(origin.astype(np.intp), event.astype(np.intp), start, end)
        events = events.between(start, end)
        return events if len(events.event) else None

    @property
    def has_too_few_dates(self) -> bool:
        """Whether the period has two dates, whose counts the NPMLE always reproduces."""
        return bool(self.is_checked and self.events and len(self.events.counts.dates) == 2)

    def has_long_empty_end(self) -> bool:
        """Tell, with no fit, whether an end is empty for longer than by chance."""
        period = self.period()
        if period is None or not self.is_checked:
            return False
        first = self.event.min()
        last = self.event.max()
        n = len(self.event)
        for limit, nearest in zip(period, (first, last), strict=True):
            gap = abs(limit - nearest)
            if gap < 1 or np.isinf(gap):
                continue
            # Events may crowd towards this end, so take their rate near it too.
            k = min(_NEAR, n)
            span = np.partition(np.abs(self.event - nearest), k - 1)[k - 1]
            rate = max(n / (last - first + 1), k / (span + 1))
            if gap * rate >= _MISSED:
                return True
        return False

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The ends of the period that have too few events, or too many."""
        if not (self.is_checked and self.events):
            return []
        places = self.grain.places(self.events.counts.dates)
        return uneven_ends(self.events, Cycles(places, day=24 / self.grain.hours))

    @cached_property
    def shifts(self) -> list[Shift]:
        """How the mean changes with each end, in the periods of the ``grain``."""
        return shifts(self.events) if self.is_checked and self.events else []

    def write(self, side: str, date: float) -> str:
        """Write a date as a user would type it, for the "start" or the "end"."""
        if self.grain != Grain.TIME:
            return self.grain.write(date)
        hour = str(self.grain.begins(date))
        return f"{hour}:00" if side == "start" else f"{hour}:59:59"

    def describe(self, stretch: Stretch) -> str:
        """Set a stretch's events beside those expected."""
        side, first, last, seen, expected, _ = stretch
        ends = dict.fromkeys([self.write("start", first), self.write("end", last)])
        return (
            f"The {side} of the period, {' to '.join(ends)}, has {seen:,} "
            f"event{'' if seen == 1 else 's'}, where the fit expects {expected:,.0f}."
        )

    def as_dict(self) -> dict[str, str | None]:
        """Write the first and last event, and the period. An open end is None."""
        start, end = self.period() or (-np.inf, np.inf)
        dates = {"first_event": self.event.min(), "last_event": self.event.max()}
        dates |= {"start": start, "end": end}
        return {
            k: self.grain.write(t) if np.isfinite(t) else None for k, t in dates.items()
        }
