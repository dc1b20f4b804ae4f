"""Read dates from cells, as people and programs write them.

General date parsers guess the order of day and month cell by cell. Here one order
must fit every cell, and if two do, that is an error.
"""

import datetime as dt
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats
from .numbers import Where, is_missing, tidy

DATE_FORMATS = ("dmy", "mdy", "ymd", "excel")

_MONTHS = {
    name: number
    for number, names in enumerate(
        # English, Spanish, Portuguese, French and German
        [
            "january enero janeiro janvier januar",
            "february febrero fevereiro février februar",
            "march marzo março mars märz mrz",
            "april abril avril",
            "may mayo maio mai",
            "june junio junho juin juni",
            "july julio julho juillet juli",
            "august agosto août",
            "september septiembre setembro septembre",
            "october octubre outubro octobre oktober",
            "november noviembre novembro novembre",
            "december diciembre dezembro décembre dezember",
        ],
        start=1,
    )
    for name in names.split()
}
_TIME = re.compile(
    r"[t\s:,]+(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*([ap]\.?m\.?)?\s*(z|utc|gmt|[+-][\d:]+)?$"
)
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b"
)
_SERIAL_HINT = (
    "For Excel's serial days, use --date-format excel. Stata and SAS count from another "
    "day: export theirs formatted as dates."
)
_EPOCH = dt.date(1970, 1, 1).toordinal()


class _Day(NamedTuple):
    number: float  # NaN if missing, infinite if unreadable
    has_time: bool = False
    short_year: bool = False


def read_dates(
    columns: Mapping[str, NDArray[Any]], date_format: str | None, where: Where
) -> dict[str, Floats]:
    """Read columns that share one order of day and month, as rows of `_Day`."""
    for name, cells in columns.items():
        _refuse_half_converted(name, cells)
    readings = [
        {name: _column(cells, order) for name, cells in columns.items()}
        for order in ([date_format] if date_format else ["dmy", "mdy"])
    ]
    faults = [sum(np.isinf(days).sum() for days in read.values()) for read in readings]
    best = readings[int(np.argmin(faults))]
    for name, cells in columns.items():
        if (bad := np.isinf(best[name][:, 0])).any():
            text = str(cells[bad][0])
            serial = re.fullmatch(r"\d{5}(\.\d+)?", text)
            raise ValueError(
                f"{name} holds {text[:40]!r} in {where(bad)}, which is not a date, or has "
                "day and month in another order than the rest. "
                + (
                    _SERIAL_HINT
                    if serial
                    else "Give day, month and year, as in 2014-12-31."
                )
            )
    if faults != [0, 0]:  # one order only is given, or fits
        return best
    for name, cells in columns.items():
        differs = np.abs(readings[0][name][:, 0] - readings[1][name][:, 0]) > 0
        if differs.any():
            raise ValueError(
                f"Day and month cannot be told apart in {name}: {str(cells[differs][0])!r} "
                f"in {where(differs)}. Give their order with --date-format dmy or "
                "--date-format mdy (in Python, date_format='dmy' or 'mdy')."
            )
    return best


def _refuse_half_converted(name: str, cells: NDArray[Any]) -> None:
    """Catch a spreadsheet that read dates in the wrong order, where it could."""
    if cells.dtype.kind != "O":
        return
    converted = [
        cell for cell in cells if isinstance(cell, dt.date) and not is_missing(cell)
    ]
    if any(day.day > 12 for day in converted) or all(d.day == d.month for d in converted):
        return
    if any(isinstance(c, str) and re.match(r"\s*\d\d?[-/.]\d\d?[-/.]", c) for c in cells):
        raise ValueError(
            f"{name} mixes text with date cells, none of which is after the 12th of a "
            "month. A spreadsheet has probably swapped their days and months. Use the "
            "original file."
        )


def _column(cells: NDArray[Any], order: str) -> Floats:
    if cells.dtype.kind == "M":
        if np.datetime_data(cells.dtype)[0] in ("Y", "M"):
            return np.full((len(cells), 3), np.inf)
        day = cells.astype("datetime64[D]")
        number = np.where(np.isnat(day), np.nan, day.astype(float))
        return np.column_stack([number, cells > day, np.zeros(len(cells))])
    items = cells.tolist()
    index = {cell: k for k, cell in enumerate(dict.fromkeys(items))}
    days = np.array([_cell(cell, order) for cell in index], float).reshape(-1, 3)
    return days[[index[cell] for cell in items]]


def _cell(cell: Any, order: str) -> _Day:
    if is_missing(cell):
        return _Day(np.nan)
    if isinstance(cell, dt.date):
        has_time = isinstance(cell, dt.datetime) and cell.time() != dt.time()
        return _Day(cell.toordinal() - _EPOCH, has_time)
    text = f"{cell:.15g}" if isinstance(cell, Real) else tidy(str(cell)).lower()
    if order == "excel" and re.fullmatch(r"\d{1,5}([.,]\d+)?", text):
        serial = float(text.replace(",", "."))
        return _Day(serial // 1 - 25569, serial % 1 > 0)

    time = _TIME.search(text)
    midnight = r"12:[0:.,]+a.*|0[0:.,]+"
    has_time = bool(time and not re.fullmatch(midnight, time[1] + (time[2] or "")))
    text = _FILLER.sub(" ", text[: time.start()] if time else text)
    parts = re.findall(r"\d+|[a-zà-ÿ]+", text)
    for pattern in r"(\d\d)(\d\d)(19\d\d|20\d\d)", r"(1[89]\d\d|20\d\d)([01]\d)(\d\d)":
        if compact := re.fullmatch(pattern + r"(?:\.0)?", text):
            parts = list(compact.groups())
    if len(parts) != 3:
        return _Day(np.inf)

    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and (order != "ymd" or len(parts[2]) == 4):
        order = "dmy"
    try:
        y, m, d = (parts[order.index(letter)] for letter in "ymd")
        (month,) = (
            {int(m)} if m.isdigit() else {k for s, k in _MONTHS.items() if s.startswith(m)}
        )
        year = int(y)
        if len(y) == 2:
            year += 2000 if year < 69 else 1900
        day = dt.date(year, month, int(d)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return _Day(np.inf)
    return _Day(day if len(y) in (2, 4) else np.inf, has_time, len(y) == 2)
