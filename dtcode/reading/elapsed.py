"""Turn a registry's dates into a value and its limits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._typing import Floats
from .._wording import RowNames
from .dates import DATE_FORMATS, read_dates
from .notices import warn


def elapsed(
    dates: Mapping[str, Any], unit: str, date_format: str | None, lines: ArrayLike | None
) -> tuple[Floats, Floats | None, Floats | None]:
    """Return event, start and end, each less the origin."""
    _checks.choice("unit", unit, ("days", "years"))
    _checks.choice("date_format", date_format, (None, *DATE_FORMATS))
    if dates["origin"] is None or np.ndim(dates["event"]) != 1:
        raise ValueError("event must be a column of dates, and origin cannot be None.")
    _checks.aligned(dates.values())
    n = len(dates["event"])
    where = RowNames.of(None if lines is None else np.asarray(lines), n)
    cells = {k: np.asarray(given) for k, given in dates.items() if given is not None}
    for name, column in cells.items():
        if column.shape not in ((), (n,)):
            raise ValueError(f"{name} has shape {column.shape}, but event has length {n}.")

    # A typed date says nothing about how the columns are written, so they go apart.
    typed = {k: column[None] for k, column in cells.items() if not column.ndim}
    days = read_dates({k: c for k, c in cells.items() if c.ndim}, date_format, where)
    days |= read_dates(typed, date_format, lambda _: "the date given")
    if any(np.isnan(days[name][0, 0]) for name in typed):
        raise ValueError("A single date is missing. For no limit on one side, use None.")

    origin, event = np.broadcast_arrays(days["origin"][:, 0], days["event"][:, 0])
    if any(day[:, 1].any() for day in days.values()):
        warn("Times of day were dropped: dates count in whole days.")
    if any(day[:, 2].any() for day in days.values()):
        late = (origin > event) & (days["origin"][:, 2] > 0)
        origin = origin - 36525 * late  # the days in a century that includes 2000
        warn(
            f"Two-digit years were read as 1969 to 2068, and {late.sum()} origins that "
            "would follow their event as a century earlier. Four digits are safer."
        )
    if np.any(event < origin):
        raise ValueError(f"The event is before the origin in {where(event < origin)}.")
    start, end = (days[k][:, 0] if k in days else None for k in ("start", "end"))
    if start is not None and end is not None and np.all(start > end):
        raise ValueError("start is after end: the two may be swapped.")
    for side, sign, limit in ("before start", 1, start), ("after end", -1, end):
        if limit is not None and (outside := sign * (event - limit) < 0).any():
            raise ValueError(
                f"The event is {side} in {where(outside)}, so it could not have been "
                "recorded. Check start and end, or correct those rows."
            )
    length = 365.25 if unit == "years" else 1.0
    u, v = (None if limit is None else (limit - origin) / length for limit in (start, end))
    return (event - origin) / length, u, v
