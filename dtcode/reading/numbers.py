"""Read numbers from cells, as people and programs write them."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _arguments
from .._notes import note
from .._typing import Floats
from .._wording import option, options

Where = Callable[[NDArray[np.bool_]], str]
_MOST_OFFENDERS = 5  # values to quote in one message

# The marks of R, pandas, SQL, Stata, SAS and Excel, the last in several languages.
_MISSING = re.compile(
    r"|na|n/a|n\.a\.|<na>|nan|nat|null|none|\\n|\.[a-z_]?|#(n/[abd]|nv|null!|н/д)", re.I
)
_SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_INFINITE = re.compile(r"[+-]?(inf|infinity)", re.I)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '])(\d{{3}}\1|\d\d\1)*\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def tidy(text: str) -> str:
    """Undo what editors and spreadsheets do to a cell without changing its meaning."""
    if not text.isascii():
        text = re.sub("[\u200b\u200e\u200f\ufeff]", "", text).replace("\u221e", "inf")
        # Full-width digits and odd spaces, but not powers: 10² is not 102.
        text = re.sub(
            "[\xa0\u2000-\u200a\u202f\u3000\uff01-\uff5e]",
            lambda found: unicodedata.normalize("NFKC", found[0]),
            text,
        )
        text = re.sub("[\u2212\u2013]", "-", text).replace("\u2019", "'")
    return text.strip().removeprefix('="').strip("\"' ")


def is_missing(cell: Any) -> bool:
    """Tell whether a cell is empty, or holds a mark for a missing value."""
    if isinstance(cell, str):
        return bool(_MISSING.fullmatch(tidy(cell)))
    return cell is None or type(cell).__name__ == "NAType" or bool(cell != cell)


def read_numbers(
    columns: Mapping[str, NDArray[Any]],
    decimal: str | None,
    delimiter: str | None,
    where: Where,
) -> dict[str, Floats]:
    """Read columns that share one decimal mark, found from them unless it is given."""
    readings: dict[str, dict[str, Floats]] = {}
    faults = {}
    for mark in [decimal] if decimal else [".", ","]:
        if readings and not any(_could_group(cells) for cells in columns.values()):
            break
        read = {name: _read(cells, mark) for name, cells in columns.items()}
        faults[mark] = {name: bad for name, (_, bad) in read.items() if bad.any()}
        if not faults[mark]:
            readings[mark] = {name: values for name, (values, _) in read.items()}

    if not readings:
        mark = min(faults, key=lambda m: sum(bad.sum() for bad in faults[m].values()))
        name, bad = next(iter(faults[mark].items()))
        cell, lines, more = offenders(columns[name], bad, where, _quoted)
        raise ValueError(
            f"Column {name!r} holds {_quoted(cell)}, which is not a number, in {lines}. "
            f"{_hint(columns[name], bad, mark)} {more}".rstrip()
        )

    first, *others = readings.values()
    if not others:
        return first
    for name, cells in columns.items():
        differs = (first[name] != others[0][name]) & ~np.isnan(first[name])
        if differs.any() and not _plainly_decimal(cells, differs, delimiter):
            raise ValueError(
                f"Column {name!r} is ambiguous in {where(differs)}: "
                f"{cells[differs][0]!r} could be {first[name][differs][0]:.12g} or "
                f"{others[0][name][differs][0]:.12g}. Give {option('decimal', '.')} or "
                f"{option('decimal', ',')} to name the decimal mark."
            )
    return first


def offenders(
    cells: NDArray[Any], bad: NDArray[np.bool_], where: Where, write: Callable[[Any], str]
) -> tuple[Any, str, str]:
    """Give the first bad cell, the lines that hold it, and a sentence on any others."""
    texts = np.full(len(cells), "", object)
    texts[bad] = [str(cell) for cell in cells[bad]]
    left, found = bad.copy(), list[tuple[Any, str]]()
    while left.any() and len(found) < _MOST_OFFENDERS:
        first = left.argmax()
        same = left & (texts == texts[first])
        found.append((cells[first], where(same)))
        left &= ~same
    others = [f"{write(cell)} in {lines}" for cell, lines in found[1:]]
    if left.any():
        others.append(f"other such values in {where(left)}")
    return *found[0], f"The column also holds {'; '.join(others)}. " if others else ""


def _quoted(cell: Any) -> str:
    return repr(str(cell)[:40])


def in_one_unit(
    numbers: Mapping[str, Floats], units: Mapping[str, str | None]
) -> dict[str, Floats]:
    """Convert durations to the shortest unit among them. Both arguments are by column."""
    known = {name: unit for name, unit in units.items() if unit}
    listed = ", ".join(f"{name!r} is in {unit}" for name, unit in known.items())
    bare = [name for name in units if name not in known]
    if len(set(known.values())) < 2:
        if known and bare:
            note(f"Column {listed}. {bare[0]!r} has no unit, and was taken to share it.")
        return dict(numbers)
    if bare or not set(known.values()) <= set(_SECONDS_IN):
        raise ValueError(f"Column {listed}. Convert the value and its limits to one unit.")
    shortest = min(known.values(), key=_SECONDS_IN.__getitem__)
    note(f"Column {listed}. All were converted to {shortest}.")
    return {
        # Rounded, so that 5 / 7 of a week is five days again.
        name: (numbers[name] * (_SECONDS_IN[unit] // _SECONDS_IN[shortest])).round(9)
        for name, unit in known.items()
    }


def _hint(cells: NDArray[Any], bad: NDArray[np.bool_], mark: str) -> str:
    cell = cells[bad][0]
    if cells.dtype.kind == "m" or isinstance(cell, dt.timedelta | dt.time):
        return "Convert durations to numbers in one unit."
    if re.search(r"\d[-/.]\w+[-/.]\d|\d{4}-W?\d", str(cell)):
        return f"For dates, use {options('origin', 'event', 'start', 'end')}."
    if any(unicodedata.category(letter) == "Sc" for letter in str(cell)):
        return "Remove the currency signs, or format the cells as plain numbers."
    if not _read(cells[bad][:1], "." if mark == "," else ",")[1][0]:
        return f"The numbers are being read with {mark!r} as the decimal mark."
    if bad[0] and not bad[2:].any() and len(bad) > 2:
        return "If that is a row of units, delete it, or begin it with '#'."
    return (
        "Correct it, or empty the cell if the value is missing. If the line is not a case, "
        "delete it."
    )


def _could_group(cells: NDArray[Any]) -> bool:
    """Rule out a second reading cheaply, for the common column of plain decimals."""
    return any(isinstance(cell, str) and re.search(r"[.,]\d{3}\b", cell) for cell in cells)


def _plainly_decimal(
    cells: NDArray[Any], differs: NDArray[np.bool_], delimiter: str | None
) -> bool:
    """Tell whether 1.234 is just a number printed to three decimals."""
    if delimiter == ";" or any("," in cell for cell in cells[differs]):
        return False
    others = (tidy(str(cell)) for cell in cells[~differs])
    return delimiter == "," or not any(re.fullmatch(r"[+-]?\d+", cell) for cell in others)


def _read(cells: NDArray[Any], mark: str) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the values, and which cells are neither a number nor missing."""
    if cells.dtype.kind in "iuf":
        return _arguments.numbers("cells", cells), np.zeros(len(cells), bool)
    values, bad = np.full(len(cells), math.nan), np.zeros(len(cells), bool)
    number, table = _NUMBER[mark].fullmatch, _TO_PYTHON[mark]
    for i, cell in enumerate(cells):
        if isinstance(cell, str):
            if number(cell) or number(cell := tidy(cell)):
                values[i] = float(cell.translate(table))
            elif _INFINITE.fullmatch(cell):
                values[i] = float(cell)
            else:
                bad[i] = not is_missing(cell)
        elif not is_missing(cell):
            other = bool | np.bool_ | complex | np.datetime64 | np.timedelta64
            bad[i] = isinstance(cell, other) or not hasattr(cell, "__float__")
            values[i] = math.nan if bad[i] else float(cell)
    return values, bad
