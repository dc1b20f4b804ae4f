"""Read columns of dates.

General date parsers guess the order of day and month cell by cell. Here one order
must fit every cell, and if two do, that is an error.
"""

import datetime as dt
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._typing import Floats
from ..._wording import option
from ..numbers import Where, is_missing, offenders
from .periods import Grain, day_of_month
from .spellings import EPOCHS, SERIAL, read_period, spell

DATE_FORMATS = ("dmy", "mdy", "ymd", *EPOCHS)
_DAY_0 = dt.date(1970, 1, 1).toordinal()
_ALL_ZEROS = re.compile(r"(0+[-/.]0+[-/.]0+|0{8})([ T][0:.]+)?")  # a missing date
_NOTHING = (0, math.nan, math.nan, Grain.TIME, 1, False, False, False)


class Dates(NamedTuple):
    """What each cell of a column says. The last five fields are those of `Period`."""

    day: Floats  # the first, from 1970; NaN if missing, infinite if unreadable
    clock: Floats  # seconds after midnight
    offset: Floats  # the seconds by which that clock is ahead of UTC; NaN if unknown
    last_offset: Floats  # the same when the period ends
    grain: Floats
    n_days: Floats
    short_year: Floats
    order_matters: Floats
    converted: Floats


class Timeline(NamedTuple):
    """The dates of "origin", "event" and the limits, and how they are to be counted."""

    dates: dict[str, Dates]
    grain: Grain
    date_format: str | None
    timezone: str | None


def read_dates(
    columns: Mapping[str, NDArray[Any]],
    date_format: str | None,
    zone: dt.tzinfo | None,
    where: Where,
    labels: Mapping[str, str],
) -> dict[str, Dates]:
    """Read columns that share one order of day and month, on the clocks of a zone.

    A message calls a column by its entry in ``labels``, if it has one.
    """
    epoch = EPOCHS.get(date_format or "")
    orders = [date_format] if date_format and not epoch else ["dmy", "mdy"]
    readings, faults = [], []
    for order in orders:
        read = {name: _column(cells, order, epoch, zone) for name, cells in columns.items()}
        readings.append(read)
        faults.append(sum(np.isinf(dates.day).sum() for dates in read.values()))
        if not faults[-1] and not any(d.order_matters.any() for d in read.values()):
            break
    best = readings[int(np.argmin(faults))]
    for name, cells in columns.items():
        label = labels.get(name, name)
        _refuse_half_converted(label, best[name])
        _refuse_fiscal_years(label, best[name])
        if np.isinf(best[name].day).any():
            raise ValueError(_not_a_date(label, cells, best[name], where))
    if faults != [0, 0]:  # one order only is given, or fits
        return best
    advice = f"Give {option('date_format', 'dmy')} or {option('date_format', 'mdy')}."
    if epoch:
        advice = (
            f"{option('date_format')} is already used for the day numbers, so "
            "write such dates in the form 2014-12-31."
        )
    for name, cells in columns.items():
        differs = np.abs(readings[0][name].day - readings[1][name].day) > 0
        if differs.any():
            raise ValueError(
                f"Day and month cannot be told apart in {name}: {where(differs)}, of which "
                f"the first is {str(cells[differs][0])!r}. {advice}"
            )
    return best


def _not_a_date(name: str, cells: NDArray[Any], dates: Dates, where: Where) -> str:
    def quoted(cell: Any) -> str:
        return repr(spell(cell)[:40])

    bad = np.isinf(dates.day)
    first, lines, others = offenders(cells, bad, where, quoted)
    found, text = f"{name} holds {quoted(first)} in {lines}", spell(first)
    if not SERIAL.fullmatch(text):
        way_out = " If a date is unknown, empty its cell, and the row is left out."
        return (
            f"{found}, which is not a date, or has day and month in another order than the "
            f"rest. {others}Write a day as 2014-12-31, a month as 2014-12, an ISO week as "
            f"2014-W52 and a year as 2014.{way_out if len(cells) > 1 else ''}"
        )
    if np.sum(dates.grain == Grain.YEAR) > 4 * bad.sum():  # so these are no day numbers
        return (
            f"{found}, which is not a year from 1000 to 2299, as the rest are. {others}"
            "Correct it, or empty its cell, and the row is left out."
        )
    meanings = []
    for program, epoch in EPOCHS.items():
        day = read_period(text, "", epoch).begins.date()
        meanings.append(f"{day} with {option('date_format', program)}")
    return (
        f"{found}, which is a bare number. If it counts days from some program's day 0, "
        f"choose the date that it means: {'; '.join(meanings)}. If it counts anything "
        f"else, subtract the origin yourself, and use {option('x')} and its limits."
    )


def _refuse_half_converted(name: str, dates: Dates) -> None:
    """Catch a spreadsheet that read dates in the wrong order, where it could."""
    converted = dates.day[dates.converted > 0]
    if not dates.order_matters.any():
        return
    day, month = day_of_month(converted), Grain.MONTH.count(converted) % 12 + 1
    if np.all(day <= 12) and np.any(day != month):
        raise ValueError(
            f"{name} mixes text with date cells, none of which is after the 12th of a "
            "month. A spreadsheet has probably swapped their days and months. Use the "
            "original file."
        )


def _refuse_fiscal_years(name: str, dates: Dates) -> None:
    """Catch 2004/05 and 2005/06, which read as May 2004 and June 2005."""
    months = np.unique(Grain.MONTH.count(dates.day[dates.grain == Grain.MONTH]))
    year, month = 1970 + months // 12, months % 12 + 1
    if len(months) >= 3 and np.all(month == (year + 1) % 100):
        raise ValueError(
            f"{name} seems to hold years that span two calendar years, as 2004/05 does. "
            "Write each as its first year, such as 2004, and do the same for start and end."
        )


def _column(
    cells: NDArray[Any], order: str, epoch: dt.datetime | None, zone: dt.tzinfo | None
) -> Dates:
    if cells.dtype.kind == "M":
        distinct, index = np.unique(cells, return_inverse=True)
        items = distinct.astype("datetime64[us]").tolist()
    else:
        items, index = _distinct(cells.tolist())
    row = np.dtype((float, len(Dates._fields)))
    rows = np.fromiter((_cell(item, order, epoch, zone) for item in items), row, len(items))
    # Among whole days, 201903 is a date that lacks its day. Alone it could mean anything.
    read = Dates(*rows.T)
    if np.any(np.isfinite(read.day) & (read.grain <= Grain.DAY)):
        for k in np.flatnonzero(np.isinf(read.day)):
            if month := re.fullmatch(r"((?:19|20)\d\d)(\d\d)", spell(items[k]).strip()):
                rows[k] = _cell("-".join(month.groups()), order, None, zone)
    return Dates(*rows[index].T)


def _distinct(cells: list[Any]) -> tuple[list[Any], NDArray[np.intp]]:
    """List the distinct cells, and each cell's place among them."""
    has_times = any(issubclass(kind, dt.datetime) for kind in set(map(type, cells)))
    keys = cells
    if has_times:
        # Python calls the two 01:30s of an autumn night equal, but their offsets differ.
        keys = [(cell, str(cell)) for cell in cells]
    place: dict[Any, int] = {}
    index = np.array([place.setdefault(key, len(place)) for key in keys], np.intp)
    if has_times:
        return [cell for cell, _ in place], index
    return list(place), index


def _cell(
    cell: Any, order: str, epoch: dt.datetime | None, zone: dt.tzinfo | None
) -> tuple[float, ...]:
    if is_missing(cell):
        return (math.nan, *_NOTHING)
    try:
        period = read_period(cell, order, epoch)
        begins = period.begins
        if zone:
            begins = (
                begins.astimezone(zone) if begins.tzinfo else begins.replace(tzinfo=zone)
            )
    except (ValueError, OverflowError):
        if _ALL_ZEROS.fullmatch(str(cell).strip()):
            return (math.nan, *_NOTHING)
        return (math.inf, *_NOTHING)
    offset = last_offset = _offset(begins)
    if zone and period.grain > Grain.TIME:
        last_offset = _offset(begins + dt.timedelta(period.n_days, seconds=-1))
    clock = (
        3600 * begins.hour + 60 * begins.minute + begins.second + begins.microsecond / 1e6
    )
    return (begins.toordinal() - _DAY_0, clock, offset, last_offset, *period[1:])


def _offset(time: dt.datetime) -> float:
    offset = time.utcoffset()
    return math.nan if offset is None else offset.total_seconds()
