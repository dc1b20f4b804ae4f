"""The periods in which time is recorded, and how to count them."""

import datetime as dt
import enum

import numpy as np
from numpy.typing import NDArray

from ..._typing import Floats, Ints

HOURS_IN = {"hours": 1.0, "days": 24.0, "weeks": 168.0, "months": 730.5, "years": 8766.0}


class Grain(enum.IntEnum):
    """How finely a date is given, from the finest to the coarsest."""

    TIME = 0
    DAY = 1
    WEEK = 2  # ISO: Monday to Sunday
    STATA_WEEK = 3  # 52 to a year, from 1 January; the last has the spare days
    MONTH = 4
    QUARTER = 5
    HALF_YEAR = 6
    YEAR = 7

    @property
    def plural(self) -> str:
        """Its name in a message."""
        return self.name.lower().replace("stata_", "").replace("_", "-") + "s"

    @property
    def hours(self) -> float:
        """Its mean length."""
        if self in MONTHS_IN:
            return MONTHS_IN[self] * HOURS_IN["months"]
        if self == Grain.STATA_WEEK:
            return HOURS_IN["years"] / 52
        return {Grain.TIME: 1.0, Grain.DAY: 24.0}.get(self, HOURS_IN["weeks"])

    def count(self, day: Floats) -> Floats:
        """Give the number of the period that holds each day. Days count from 1970."""
        if self <= Grain.DAY:
            return day
        if self == Grain.WEEK:
            return (day + 3) // 7  # day 0 was a Thursday
        date = np.nan_to_num(day).astype("datetime64[D]")
        if self == Grain.STATA_WEEK:
            year = date.astype("datetime64[Y]")
            number = 52 * year.astype(int) + np.minimum((date - year).astype(int) // 7, 51)
        else:
            number = date.astype("datetime64[M]").astype(int) // MONTHS_IN[self]
        return np.where(np.isnan(day), np.nan, number)

    def first_day(self, number: float) -> np.datetime64:
        """Give the day on which a period begins: the inverse of `count`."""
        k = int(number // 24 if self == Grain.TIME else number)
        if self in MONTHS_IN:
            first = np.datetime64(k * MONTHS_IN[self], "M").astype("datetime64[D]")
            return np.datetime64(int(first.astype(int)), "D")
        if self == Grain.STATA_WEEK:
            year = np.datetime64(k // 52, "Y").astype("datetime64[D]")
            return np.datetime64(int(year.astype(int)) + 7 * (k % 52), "D")
        return np.datetime64(7 * k - 3 if self == Grain.WEEK else k, "D")

    def begins(self, number: float) -> np.datetime64:
        """Give the same, but to the hour for times of day."""
        if self == Grain.TIME:
            return np.datetime64(int(number), "h")
        return self.first_day(number)

    def places(self, numbers: Ints) -> dict[str, Ints]:
        """Give each period's place in the day, the week, the year and the month."""
        if self == Grain.YEAR:
            return {}
        if self > Grain.DAY:
            in_a_year = HOURS_IN["years"] / self.hours
            return {"yearly": (numbers % in_a_year).astype(np.intp)}
        per_day = 24 if self == Grain.TIME else 1
        day = (numbers // per_day).astype(float)
        of_month = np.where(falls_on(day, 0), 0, day_of_month(day)).astype(np.intp)
        month = Grain.MONTH.count(day).astype(np.intp) % 12
        places = {"daily": numbers % per_day} if self == Grain.TIME else {}
        places["weekly"] = numbers % (7 * per_day)
        return places | {"yearly": 31 * month + of_month, "monthly": of_month}

    def write(self, number: float) -> str:
        """Write a period as a user would type it."""
        day = self.first_day(number)
        if self <= Grain.DAY:
            return str(day)
        if self == Grain.WEEK:
            return "{}-W{:02}".format(*dt.date.fromisoformat(str(day)).isocalendar())
        if self in (Grain.MONTH, Grain.YEAR):
            return str(np.datetime_as_string(day, "M" if self == Grain.MONTH else "Y"))
        years, before = divmod(
            int(number), 12 // MONTHS_IN[self] if self in MONTHS_IN else 52
        )
        return f"{1970 + years}{self.plural[0]}{before + 1}"


MONTHS_IN = {Grain.MONTH: 1, Grain.QUARTER: 3, Grain.HALF_YEAR: 6, Grain.YEAR: 12}


def day_of_month(day: Floats) -> Floats:
    """Give 1 for a 1st, and so on."""
    month = np.nan_to_num(day).astype("datetime64[D]").astype("datetime64[M]")
    return np.asarray(day - month.astype("datetime64[D]").astype(int) + 1)


def shared_day_of_month(day: Floats) -> int | None:
    """Find the day of the month that all dates share, as if only their month were known.

    It is 0 for the last day. Fewer than three distinct dates are no evidence.
    """
    distinct = np.unique(day[~np.isnan(day)])
    if len(distinct) < 3:
        return None
    for shared in 0, int(day_of_month(distinct)[0]):
        if falls_on(distinct, shared).all():
            return shared
    return None


def months_apart(origin: Floats, event: Floats) -> int:
    """Find the step, in months, of a grid that holds all events but not all origins.

    Return 1 if there is no such grid, or if there are too few events to tell.
    """
    months = Grain.MONTH.count(event[~np.isnan(event)]).astype(int)
    n_distinct = len(np.unique(months))
    if n_distinct < 3 or len(months) < 2 * n_distinct:  # too little evidence
        return 1
    step = int(np.gcd.reduce(months - months[0]))
    return step if np.any((Grain.MONTH.count(origin) - months[0]) % step > 0) else 1


def falls_on(day: Floats, shared: int) -> NDArray[np.bool_]:
    """Tell which dates have the result of `shared_day_of_month` as their day."""
    if shared == 0:
        return np.asarray(day_of_month(day + 1) == 1)
    return np.asarray(day_of_month(day) == shared)
