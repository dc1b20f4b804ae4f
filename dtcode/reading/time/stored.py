"""Convert the times that a format keeps as numbers, from what it declares of them."""

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._typing import Floats
from ..formats.table import Column
from .periods import MONTHS_IN, Grain
from .spellings import time_zone

_MILLISECONDS_IN = {"milliseconds": 1, "seconds": 1000, "days": 86_400_000}
_IN_A_YEAR = {"weeks": 52, "months": 12, "quarters": 4, "half-years": 2, "years": 1}
_DAY_0 = {1582: "1582-10-14", 1960: "1960-01-01", 1970: "1970-01-01"}
_FIRST, _LAST = np.array(["0001-01-02", "9999-12-31"], "M8[ms]").astype(float)


def as_dates(column: Column) -> NDArray[Any]:
    """Give cells from which to read dates: days, times, or periods such as "2021q1"."""
    time = column.time
    if time is None:
        return column.cells
    numbers, grain = column.cells.astype(float), Grain[time.period.upper()]
    if time.counts in _IN_A_YEAR:
        years = time.since - 1970 + numbers / _IN_A_YEAR[time.counts]
        return _written(np.floor(years * _IN_A_YEAR[grain.plural] + 1e-3), grain)
    if time.counts not in _MILLISECONDS_IN:
        raise ValueError(
            f"Dates in {time.counts} are not understood. Convert them to days."
        )

    day_0 = np.datetime64(_DAY_0[time.since], "ms").astype(float)
    count = np.rint(day_0 + numbers * _MILLISECONDS_IN[time.counts]).clip(_FIRST, _LAST)
    if grain in MONTHS_IN:
        # A format that displays months may hide exact days. So take the dates as whole
        # periods only if each falls at the very start of one.
        days = count / _MILLISECONDS_IN["days"]
        if not np.any(grain.count(np.ceil(days) - 1) == grain.count(np.floor(days))):
            return _written(grain.count(days), grain)
    moments: NDArray[Any] = count.astype("M8[ms]")
    if time.counts == "days":
        return moments.astype("M8[D]")
    if time.zone is None:
        return moments
    zone = time_zone(time.zone)
    local = [t and t.replace(tzinfo=dt.UTC).astimezone(zone) for t in moments.tolist()]
    return np.array(local, object)


def _written(count: Floats, grain: Grain) -> NDArray[Any]:
    distinct, index = np.unique(count, return_inverse=True)
    texts = [grain.write(k) if np.isfinite(k) else "" for k in distinct]
    return np.array(texts, object)[index]
