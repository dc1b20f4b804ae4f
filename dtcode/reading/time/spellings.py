"""Read one cell as a time, a day or a longer period, as people and programs write it."""

import calendar
import datetime as dt
import re
import zoneinfo
from numbers import Real
from typing import Any, NamedTuple

from ..numbers import tidy
from .periods import MONTHS_IN, Grain

# Day 0 of the programs that keep a date as a number.
EPOCHS = {
    "excel": dt.datetime(1899, 12, 30),
    "excel1904": dt.datetime(1904, 1, 1),
    "stata": dt.datetime(1960, 1, 1),
    "sas": dt.datetime(1960, 1, 1),
    "r": dt.datetime(1970, 1, 1),
}
SERIAL = re.compile(r"-?\d{1,5}([.,]\d+)?")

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
_ISO = re.compile(r"\d{4}-(\d\d-\d\d|W\d\d-\d)([ T]\d\d:\d\d.*)?")
_TIME = re.compile(
    r"[t\s:,]+(?P<hours>\d\d?):(?P<minutes>\d\d)(:(?P<seconds>\d\d([.,]\d+)?))?"
    r"\s*((?P<half>[ap])\.?m\.?)?\s*(?P<zone>z|utc|gmt|[+-][\d:]+)?$"
)
_OFFSET = re.compile(r"(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?", re.I)
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b"
)
_YEAR = re.compile(r"(1\d|2[0-2])\d\d|9999")
_LETTERS = {"m": Grain.MONTH, "q": Grain.QUARTER, "h": Grain.HALF_YEAR}


class Period(NamedTuple):
    """What a cell says."""

    begins: dt.datetime
    grain: Grain
    n_days: int = 1
    short_year: bool = False
    order_matters: bool = False  # text such as 03/04/2008
    converted: bool = False  # a program's own date, or its serial day


def read_period(cell: Any, order: str, epoch: dt.datetime | None) -> Period:
    """Read a cell, or raise ValueError. ``order`` is for a date like 03/04/2008."""
    if isinstance(cell, dt.datetime):
        return Period(cell, Grain.TIME, converted=True)
    if isinstance(cell, dt.date):
        return Period(dt.datetime.combine(cell, dt.time()), Grain.DAY, converted=True)
    text = cell if isinstance(cell, str) else spell(cell)
    if iso := _ISO.fullmatch(text):
        try:  # only a short cut
            grain = Grain.TIME if iso[2] else Grain.DAY
            return Period(dt.datetime.fromisoformat(text), grain)
        except ValueError:
            pass
    text = tidy(text)
    if epoch and SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * 86400)
        grain = Grain.TIME if seconds % 86400 else Grain.DAY
        return Period(epoch + dt.timedelta(seconds=seconds), grain, converted=True)
    if stata := re.fullmatch(r"(\d{4})w([1-9]|[1-4]\d|5[0-2])", text):
        year, before = int(stata[1]), 7 * (int(stata[2]) - 1)
        n_days = 7 if stata[2] != "52" else 8 + calendar.isleap(year)
        begins = dt.datetime(year, 1, 1) + dt.timedelta(before)
        return Period(begins, Grain.STATA_WEEK, n_days)

    text = text.lower()
    time = _TIME.search(text)
    parts = _parts(text[: time.start()] if time else text)
    if len(parts) != 3 or parts[0] in _LETTERS or parts[1] in (*_LETTERS, "w"):
        return _longer_period(parts)
    day = _day(parts, order)
    if time and day.grain == Grain.DAY:
        return day._replace(begins=_at(day.begins, time), grain=Grain.TIME)
    return day


def spell(cell: Any) -> str:
    """Write a cell as text, and a whole number without its ".0"."""
    return f"{cell:.15g}" if isinstance(cell, Real) else str(cell)


def time_zone(name: str) -> dt.tzinfo:
    """Look up a time zone, by its name or its offset."""
    try:
        return _fixed_offset(name) or zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        raise ValueError(
            f"There is no time zone {name!r}. Give a name such as Europe/Madrid, or an "
            "offset such as UTC-5."
        ) from None


def _fixed_offset(text: str) -> dt.timezone | None:
    """Read a time zone such as +01:00 or UTC-5."""
    found = _OFFSET.fullmatch(text)
    if not found:
        return None
    offset = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return dt.timezone(offset if found[1] == "+" else -offset)


def _parts(text: str) -> list[str]:
    text = _FILLER.sub(" ", text).removesuffix(".0")
    for pattern in r"(1[89]\d\d|20\d\d)([01]\d)(\d\d)", r"(\d\d)(\d\d)(19\d\d|20\d\d)":
        if compact := re.fullmatch(pattern, text):
            return list(compact.groups())
    if re.fullmatch(r"-.*|\d{4}[.,]\d+", text):  # 1994.5 is not May
        raise ValueError(text)
    return re.findall(r"\d+|[a-zà-ÿ]+", text)


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    (number,) = {number for name, number in _MONTHS.items() if name.startswith(text)}
    return number


def _day(parts: list[str], order: str) -> Period:
    order_matters = False
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and (order != "ymd" or len(parts[2]) == 4):
        order = "dmy"
    else:
        order_matters = True
    y, m, d = (parts[order.index(letter)] for letter in "ymd")
    year = int(y)
    if len(y) == 2:
        year += 2000 if year < 69 else 1900
    elif len(y) != 4:
        raise ValueError(y)
    if len(y) == 4 and not (_month(m) and int(d)):  # databases write 00 for "unknown"
        known = [y, m] if _month(m) else [y]
        return _longer_period(known)._replace(order_matters=order_matters)
    begins = dt.datetime(year, _month(m), int(d))
    return Period(begins, Grain.DAY, short_year=len(y) == 2, order_matters=order_matters)


def _at(day: dt.datetime, time: re.Match[str]) -> dt.datetime:
    hours = int(time["hours"])
    if time["half"]:
        hours = hours % 12 + (12 if time["half"] == "p" else 0)
    seconds = 3600 * hours + 60 * int(time["minutes"])
    seconds = min(seconds, 86399)  # 24:00 ends the day that it is written with
    fraction = float((time["seconds"] or "0").replace(",", "."))
    zone = (_fixed_offset(time["zone"]) or dt.UTC) if time["zone"] else None
    return (day + dt.timedelta(seconds=seconds + fraction)).replace(tzinfo=zone)


def _longer_period(parts: list[str]) -> Period:
    (y,) = filter(_YEAR.fullmatch, parts)
    year, rest = int(y), [part for part in parts if part != y]
    match rest:
        case ["w", week]:
            return Period(dt.datetime.fromisocalendar(year, int(week), 1), Grain.WEEK, 7)
        case [letter, digits] if letter in _LETTERS:
            grain, number = _LETTERS[letter], int(digits)
        case [month]:
            grain, number = Grain.MONTH, _month(month)
        case []:
            grain, number = Grain.YEAR, 1
        case _:
            raise ValueError(parts)
    last = number * MONTHS_IN[grain]
    begins = dt.datetime(year, last - MONTHS_IN[grain] + 1, 1)
    ends = dt.datetime(year, last, calendar.monthrange(year, last)[1])
    return Period(begins, grain, (ends - begins).days + 1)
