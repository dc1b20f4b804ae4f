"""Turn a registry's dates into a value and its limits.

Every date names a period: a day, a week, a month or a year. Time is counted in the
coarser of the origin's and the event's, and a window holds whole periods only.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _arguments
from ..._notes import note
from ..._typing import Floats
from ..._wording import RowNames, option, switch
from .. import cautions
from ..formats.table import Column
from .calendars import Calendar
from .dates import DATE_FORMATS, Dates, Timeline, read_dates
from .periods import HOURS_IN, MONTHS_IN, Grain, falls_on, months_apart, shared_day_of_month
from .spellings import time_zone
from .stored import as_dates


class Elapsed(NamedTuple):
    """Event, start and end, each less the origin."""

    x: Floats
    u: Floats
    v: Floats
    unit: str
    calendar: Calendar
    partial: NDArray[np.bool_]  # the rows that are NaN for `omit_partial`


def elapsed(
    given: Mapping[str, Column],
    lines: ArrayLike | RowNames | None,
    *,
    unit: str,
    date_format: str | None,
    timezone: str | None,
    omit_outside: bool,
    omit_partial: bool,
    labels: Mapping[str, str] | None = None,
) -> Elapsed:
    """Read "origin", "event" and any "start" and "end", each a column or one date.

    ``labels`` has the names that the columns go by in the user's file.
    """
    _arguments.choice("unit", unit, HOURS_IN)
    _arguments.choice("date_format", date_format, (None, *DATE_FORMATS))
    if not {"origin", "event"} <= set(given) or given["event"].cells.ndim != 1:
        raise ValueError("event must be a column of dates, and origin cannot be None.")
    n = len(given["event"].cells)
    where = RowNames.of(lines, n)
    dates = _read(given, date_format, timezone, where, labels or {})
    partial = _drop_partial(dates, where) if omit_partial else np.zeros(n, bool)
    if any(column.short_year.any() for column in dates.values()):
        dates["origin"] = _with_century(dates, where)

    if unit == "hours" and _has_times(dates["origin"]) and _has_times(dates["event"]):
        grain, points, hours_each, per = Grain.TIME, _seconds(dates), 1.0, 3600.0
    else:
        if any(column.clock.any() for column in dates.values()):
            note(
                "Times of day were dropped: dates count in whole days. If both the origin "
                f"and the event have times, {option('unit', 'hours')} keeps them."
            )
        grain, stand_in = _common_grain(dates, where), None
        if grain == Grain.DAY:
            grain, stand_in = _stand_in(dates, unit)
        if unit == "days" and grain > Grain.DAY:
            unit = grain.plural
            note(f"The dates are {unit}, so the results are in {unit}, not days.")
        points = _whole_periods(dates, grain, stand_in)
        hours_each, per = (
            (1.0, 1.0) if unit == grain.plural else (grain.hours, HOURS_IN[unit])
        )
    cautions.run("dates", Timeline(dates, grain, date_format, timezone))

    origin = np.broadcast_to(points["origin"], n)
    x, u, v = (
        (points.get(name, no_limit) - origin) * hours_each / per
        for name, no_limit in (("event", np.nan), ("start", -np.inf), ("end", np.inf))
    )
    if (
        {"start", "end"} <= set(dates)
        and n
        and np.all(dates["start"].day > dates["end"].day)
    ):
        raise ValueError("start is after end: the two may be swapped.")
    if not omit_outside:
        _refuse_outside(x, u, v, dates["event"], where)
    elif np.any((x < u) | (x > v)) and not np.any((u <= x) & (x <= v)):
        raise ValueError("No event is in the period. Check start and end.")
    # An event before its origin is outside any window, even one with no lower limit.
    u = np.where(x < 0, 0, u)
    length = 1.0 if grain == Grain.TIME else hours_each / per
    return Elapsed(x, u, v, unit, _calendar(dates, points, grain, length), partial)


def _calendar(
    dates: Mapping[str, Dates], points: Mapping[str, Floats], grain: Grain, length: float
) -> Calendar:
    if grain == Grain.TIME:  # those points are seconds, and perhaps in UTC
        points = {name: 24 * d.day + d.clock / 3600 for name, d in dates.items()}
        if "end" in dates and not _has_times(dates["end"]):
            points["end"] += 24 * dates["end"].n_days - 1 / 3600
    start, end = (
        points.get("start", np.array([-np.inf])),
        points.get("end", np.array([np.inf])),
    )
    return Calendar(
        points["origin"].copy(), points["event"].copy(), start, end, grain, length
    )


def _refuse_outside(x: Floats, u: Floats, v: Floats, event: Dates, where: RowNames) -> None:
    sides = {"before the origin": x < 0, "before start": x < u, "after end": x > v}
    for side, outside in sides.items():
        if outside.any():
            first = np.datetime64(int(event.day[outside][0]), "D")
            raise ValueError(
                f"The event is {side} in {where(outside)} ({where.tally(outside)}), so it "
                f"could not have been recorded. The first was read as {first}. Check that, "
                f"and start and end. If they are right, {switch('omit_outside')} leaves "
                "such rows out."
            )


def _read(
    given: Mapping[str, Column],
    date_format: str | None,
    timezone: str | None,
    where: RowNames,
    labels: Mapping[str, str],
) -> dict[str, Dates]:
    n, zone = (
        len(given["event"].cells),
        time_zone(timezone) if timezone is not None else None,
    )
    cells = {name: as_dates(column) for name, column in given.items()}
    for name, column in cells.items():
        if column.shape not in ((), (n,)):
            raise ValueError(f"{name} has shape {column.shape}, but event has length {n}.")

    # A typed date says nothing about how the columns are written, so they go apart.
    columns = {name: column for name, column in cells.items() if column.ndim}
    typed = {name: column[None] for name, column in cells.items() if not column.ndim}
    dates = read_dates(columns, date_format, zone, where, labels)
    dates |= read_dates(typed, date_format, zone, lambda _: "the date given", {})
    if any(np.isnan(dates[name].day[0]) for name in typed):
        raise ValueError("A single date is missing. For no limit on one side, use None.")
    for name in {"start", "end"} & set(columns):
        if dates[name].grain.max(initial=0) > dates["event"].grain.max(initial=Grain.DAY):
            note(
                f"{name} is given less exactly than the event. Its first and last periods "
                "were taken as recorded in full."
            )
    return dates


def _drop_partial(dates: dict[str, Dates], where: RowNames) -> NDArray[np.bool_]:
    """Mark as missing the dates that are less exact than others in their column."""
    partial = np.zeros(len(dates["event"].day), bool)
    for name in "origin", "event":
        day, grain = dates[name].day, dates[name].grain
        finest = max(grain[~np.isnan(day)].min(initial=Grain.YEAR), Grain.DAY)
        coarse = grain > finest
        dates[name] = dates[name]._replace(
            day=np.where(coarse, np.nan, day), grain=np.where(coarse, Grain.TIME, grain)
        )
        partial |= coarse
    if partial.any():
        note(
            f"Omitted {where.tally(partial)}, because a date is only partly known: "
            f"{where(partial)}. That can itself bias the results, if such dates go with "
            "longer or shorter times."
        )
    return partial


def _with_century(dates: Mapping[str, Dates], where: RowNames) -> Dates:
    origin = dates["origin"]
    late = (origin.day > dates["event"].day) & (origin.short_year > 0)
    message = "Two-digit years were read as 1969 to 2068."
    if late.any():
        message += (
            f" In {where(late)} the origin would then follow the event, and was put a "
            "century earlier."
        )
    days_in_century = 36525  # of one that includes the leap day of 2000
    day = np.where(late, origin.day - days_in_century, origin.day)
    years = np.where(origin.short_year > 0, (dates["event"].day - day) / 365.25, np.nan)
    _refuse_wrapped_ages(years, where)
    note(f"{message} Four digits are safer.")
    return origin._replace(day=day)


def _refuse_wrapped_ages(years: Floats, where: RowNames) -> None:
    """Catch centenarians, whom two-digit years turn into infants."""
    known = np.sort(years[(years >= 0) & (years < 100)])
    if not len(known) or known[0] > 15 or known[-1] < 75:
        return
    # Such times lie on a circle of 100 years, which needs a clear gap at which to be cut.
    gap = known[0] + 100 - known[-1]
    if gap < max(10, np.diff(known).max()):
        raise ValueError(
            f"With two-digit years, the times run from {known[0]:.1f} years, in "
            f"{where(years == known[0])}, up to {known[-1]:.1f}. So the shortest may "
            "really be 100 years longer. Write the origin's years with four digits."
        )


def _common_grain(dates: Mapping[str, Dates], where: RowNames) -> Grain:
    grains = {}
    for name in "origin", "event":
        known = ~np.isnan(dates[name].day)
        each = np.maximum(dates[name].grain, Grain.DAY)
        grains[name] = grain = Grain(int(each[known].max(initial=Grain.DAY)))
        if (partial := known & (each > each[known].min(initial=grain))).any():
            kinds = " or ".join(Grain(int(k)).plural for k in np.unique(each[partial]))
            raise ValueError(
                f"{name} is given in {kinds} in {where(partial)}, "
                "and more exactly elsewhere. Write all its dates in one way, or leave "
                f"such rows out with {switch('omit_partial')}."
            )
    finer, coarser = sorted(grains, key=grains.__getitem__)
    grain = grains[coarser]
    if grains[finer] != grain:
        if grains[finer] in (Grain.WEEK, Grain.STATA_WEEK):
            raise ValueError(
                f"The weeks of {finer} do not fit into the periods of {coarser}. Write "
                "both in one way."
            )
        note(
            f"{coarser} is known only in {grain.plural}, so {finer} was rounded down to "
            f"whole {grain.plural} too."
        )
    return grain


def _stand_in(dates: Mapping[str, Dates], unit: str) -> tuple[Grain, int | None]:
    """If a day stands for a longer period, give that, and the day of the month."""
    origin, event = (dates[k].day[~np.isnan(dates[k].day)] for k in ("origin", "event"))
    shared = shared_day_of_month(event)
    in_months = any(np.any(column.grain >= Grain.MONTH) for column in dates.values())
    if shared is None or not (in_months or unit in ("months", "years")):
        return Grain.DAY, None
    step, outward = months_apart(origin, event), 1 if shared == 0 else -1
    for grain in Grain.QUARTER, Grain.HALF_YEAR, Grain.YEAR:
        if step == MONTHS_IN[grain] and np.all(
            grain.count(event + outward) != grain.count(event)
        ):
            edge = "last" if shared == 0 else "first"
            note(
                f"Time was counted in {grain.plural}, as each event is on the {edge} "
                "day of one."
            )
            return grain, shared
    if unit == "years" and not in_months and not falls_on(origin, shared).all():
        note("Time was counted in calendar months, as all events share a day of the month.")
    return Grain.MONTH, shared


def _whole_periods(
    dates: Mapping[str, Dates], grain: Grain, stand_in: int | None
) -> dict[str, Floats]:
    """Give each date's period. A limit inside one moves in, past that partial period."""
    points = {name: grain.count(dates[name].day) for name in ("origin", "event")}
    for name, inward in ("start", 1), ("end", -1):
        if name not in dates:
            continue
        limit = dates[name]
        edge = limit.day if name == "start" else limit.day + limit.n_days - 1
        number = grain.count(edge)
        partial = grain.count(edge - inward) == number
        if stand_in is not None:  # a limit that is written as the events are is whole
            months = Grain.MONTH.count(limit.day) - np.nanmax(
                Grain.MONTH.count(dates["event"].day)
            )
            partial &= ~falls_on(limit.day, stand_in) | (months % MONTHS_IN[grain] != 0)
        if np.isin(number[partial], points["event"]).any():
            note(
                f"{name} falls inside one of the {grain.plural}. Only whole {grain.plural} "
                "can be used, so that one counts as not recorded. If it was recorded in "
                f"full, write {name} as the events are written."
            )
        points[name] = number + inward * partial
    return points


def _has_times(dates: Dates) -> bool:
    """Tell times from days, which many programs store as a column of midnights."""
    if len(dates.day) == 1:
        return bool(dates.grain[0] == Grain.TIME)
    return bool(dates.clock.any())


def _seconds(dates: Mapping[str, Dates]) -> dict[str, Floats]:
    """Put all dates on one clock. An end with no time is its period's last second."""
    zoned = np.concatenate([~np.isnan(d.offset[~np.isnan(d.day)]) for d in dates.values()])
    if zoned.any() and not zoned.all():
        raise ValueError(
            "Some times have a time zone and others do not. Name the zone of the others, "
            f"as in {option('timezone', 'Europe/Madrid')} or {option('timezone', 'UTC')}."
        )
    points = {}
    for name, d in dates.items():
        if name == "end" and not _has_times(d):
            points[name] = 86400 * (d.day + d.n_days) - 1 - np.nan_to_num(d.last_offset)
        else:
            points[name] = 86400 * d.day + d.clock - np.nan_to_num(d.offset)
        if _has_times(d) and np.any((d.grain > Grain.TIME) & (d.converted == 0)):
            note(f"Some dates of {name} have no time of day, and were taken as midnight.")
    return points
