"""The checks for data that are valid, but may not mean what they seem to.

To add one, write a function and list it in `CHECKS`, at the end of this file. It returns
what it saw and what to do about that, or None. Python, the notebook, the report and the
command then all give its caution, and its key works with ``--checked``.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _arguments
from .._notes import Caution, Found, note
from .._typing import Ints
from .._wording import option, switch
from . import assumptions, suspects
from .records import Records
from .time.dates import Timeline
from .time.periods import MONTHS_IN, Grain, months_apart, shared_day_of_month
from .time.spellings import EPOCHS

Stage = Literal["dates", "file", "group", "sample"]
_CENSORING = (
    "Every x is taken as exact. If some are censored, all the results are wrong, and "
    "dropping those rows is no cure: use a method for censored data."
)


def status_column(rows: Records) -> Found:
    """Look for an unused column that says which values are censored."""
    for name, column in rows.table.watched.items():
        if not suspects.is_status(name, column):
            continue
        found = f"Column {name!r} looks like a censoring status."
        used = set(map(str, column.cells[rows.complete]))
        if rows.calendar and "end" in rows.options and len(used) == 1:
            return (
                f"{found} It is the same in every row that has an event's date.",
                "Using only those rows is valid if follow-up ends only with the period. "
                "If some cases left before that, use a method for censored data.",
            )
        return found, _CENSORING
    return None


def pile_up(rows: Records) -> Found:
    """Look for values that were capped at a limit."""
    x = rows.x
    n = rows.counts.sum()
    cap = np.full(len(x), np.nanmax(x, initial=-np.inf))
    sides = {"its lower limit": rows.u, "its upper limit": rows.v, "its maximum": cap}
    for side, limit in sides.items():
        # Many zeros are no sign of censoring: a delay, for one, is often truly zero.
        usable = np.isfinite(limit) & np.isfinite(x) & (x != 0)
        gaps, index = np.unique(np.abs(x[usable] - limit[usable]), return_inverse=True)
        cases = np.bincount(index, weights=rows.counts[usable])
        # On a coarse scale, every other distance from the limit is common too.
        on_limit = int(cases[gaps == 0].sum())
        commonest = cases[gaps > 0].max(initial=0)
        if on_limit >= max(8, 3 * (commonest + 1)) and 0 < commonest <= max(n / 20, 1):
            return (
                f"x equals {side} in {on_limit:,} of {n:,} cases, as if cut off there.",
                _CENSORING,
            )
    return None


def uncounted(rows: Records) -> Found:
    """Look for a table of counts that is being read as a list of cases."""
    table = rows.table
    if "count" in rows.options or not table.unused:
        return None
    for name, column in table.watched.items():
        if suspects.is_count(name, column):
            return (
                f"Column {name!r} looks like counts, but each row was taken as one case.",
                f"If it stands for several, give {option('count', name)}.",
            )
    if not _is_tabulated(rows):
        return None
    return (
        "No two rows are alike, though the values are coarse, as in a table of counts.",
        f"If one of {_listed(table.unused)} holds the counts, name that column with "
        f"{option('count')}.",
    )


def running_totals(rows: Records) -> Found:
    """Look for counts that hardly ever fall along a window, as in an insurer's triangle."""
    if (name := rows.options.get("count")) is None:
        return None
    window = _alike(rows.u, rows.v)
    cell = _alike(window, rows.x)
    first = np.unique(cell, return_index=True)[1]
    totals = np.bincount(cell, rows.counts)
    follows = np.diff(window[first]) == 0
    steps = np.diff(totals)[follows]
    levels = totals[1:][follows]
    rises = steps[steps > 0]
    falls = -steps[steps < 0].sum()
    # A total dips a little when a case is withdrawn. New cases fall as much as they rise.
    if falls > min(rises.sum() / 3, levels.sum() / 50):
        return None
    is_many = len(rises) >= 8 or (
        len(steps) >= 6 and len(rises) >= 3 and levels.mean() >= 20
    )
    if not (is_many or re.search(r"cum|kum|running", str(name), re.I)):
        return None
    return (
        f"Column {name!r} hardly ever falls as x grows, like running totals.",
        "Each row must count new cases only: take differences first.",
    )


def added_together(rows: Records) -> Found:
    """Say which rows of a table of counts were added."""
    if "count" not in rows.options:
        return None
    cell = _alike(rows.x, rows.u, rows.v)
    differ = [
        name
        for name, column in rows.table.watched.items()
        if _alike(cell, column.cells.astype(str)).max(initial=0) > cell.max(initial=0)
    ]
    if not differ:
        return None
    return (
        f"Rows that differ only in {_listed(differ)} were added together.",
        "If some are totals of the others, leave those out, or test each group.",
    )


def dropped_limit(rows: Records) -> Found:
    """Look for the limit that a one-sided truncation leaves out."""
    side = rows.options["truncation"]
    for name, column in rows.table.watched.items():
        if suspects.is_dropped_limit(name, column, side):
            return (
                f"Column {name!r} is being ignored, given {option('truncation', side)}.",
                "If it is the other limit, the results are wrong: use both.",
            )
    return None


def row_numbers(rows: Records) -> Found:
    """Look for R's column X, which numbers the rows."""
    x = rows.x
    if "x" in rows.options or len(x) < 10 or not np.array_equal(x, np.arange(len(x)) + 1):
        return None
    return (
        "Column x is 1, 2, 3, ...: are these row numbers?",
        f"If so, name the column that holds the values with {option('x')}.",
    )


def repeated_identifier(rows: Records) -> Found:
    """Look for a case that was entered twice."""
    if "id" not in rows.options or "count" in rows.options:
        return None
    counts = Counter(rows.identifiers(rows.options["id"]).values())
    repeated = [(name, n) for name, n in counts.most_common() if n > 1]
    if not repeated:
        return None
    name, n_rows = repeated[0]
    found = f"The identifier {name!r} is on {n_rows:,} rows"
    if len(repeated) > 1:
        found = f"{len(repeated):,} identifiers repeat, such as {name!r} on {n_rows:,} rows"
    return (
        f"{found}. Each row is taken as a case.",
        "To match the exported weights to your file, use their column 'line', and not the "
        "identifier.",
    )


def early_day_0(time: Timeline) -> Found:
    """Look for day numbers counted from too early a day. Excel's two differ by 1462."""
    event = time.dates["event"]
    if (
        time.date_format not in EPOCHS
        or "end" not in time.dates
        or not event.converted.any()
    ):
        return None
    last = np.nanmax(event.day, initial=-np.inf)
    gap = np.nanmin(time.dates["end"].day, initial=np.inf) - last
    if not 1400 < gap < np.inf:
        return None
    return (
        f"The last event was read as {np.datetime64(int(last), 'D')}, "
        f"{gap / 365.25:.0f} years before end.",
        f"The day numbers may count from another day 0: see {option('date_format')}.",
    )


def longer_periods(time: Timeline) -> Found:
    """Look for dates that stand for longer periods than they are counted in."""
    origin = time.dates["origin"].day
    event = time.dates["event"].day
    if time.grain == Grain.DAY and shared_day_of_month(event) is not None:
        return (
            "All events are on one day of the month, and unequal months can fake a bias.",
            f"If the dates stand for months or longer, give {option('unit', 'months')}.",
        )
    step = months_apart(origin, event)
    months_each = MONTHS_IN.get(time.grain)  # None for days and weeks
    if months_each is not None and months_each < min(step, 12) and step % 3 == 0:
        return (
            f"All events are a multiple of {step} months apart, which can fake a bias.",
            "If the dates stand for periods, write those, as in 2016Q3, 2016h2 or 2016.",
        )
    return None


def unfinished_period(time: Timeline) -> Found:
    """Look for days that stand for weeks, quarters or years, and a limit inside one."""
    event = time.dates["event"]
    days = np.unique(event.day[~np.isnan(event.day)])
    if time.grain == Grain.TIME or event.grain.max(initial=0) > Grain.DAY:
        return None
    if len(days) < 4 or len(event.day) < 2 * len(days) or time.grain >= Grain.MONTH:
        return None
    step = np.diff(days).min()
    if step < 7 or 28 <= step <= 31:  # months have their own rule
        return None
    for name, outward, nearest in ("start", -1, days[0]), ("end", 1, days[-1]):
        if name not in time.dates:
            continue
        limit = time.dates[name]
        edge = limit.day if name == "start" else limit.day + limit.n_days - 1
        spare = outward * (edge - nearest)
        inside = (spare > 0) & (spare < step - 1)
        # A year may be written as its middle day, so accept a limit at a year's boundary.
        if step >= 365:
            inside &= Grain.YEAR.count(edge) == Grain.YEAR.count(edge + outward)
        if inside.any():
            return (
                f"The events are at least {step:.0f} days apart, as if each date stood for "
                f"a period, and {name} falls inside one.",
                f"If that period was only partly recorded, move {name} to leave it out, "
                f"and give {switch('omit_outside')}.",
            )
    return None


def days_in_utc(time: Timeline) -> Found:
    """Look for times in UTC. Any other offset is the local time of whoever wrote it."""
    names = [
        name
        for name, d in time.dates.items()
        if d.clock.any() and np.any(d.offset == 0) and not np.any(np.abs(d.offset) > 0)
    ]
    if not names or time.timezone is not None or time.grain == Grain.TIME:
        return None
    return (
        f"The times of {' and '.join(names)} are in UTC, so their days depend on the time "
        "zone where they were recorded.",
        f"Name it, as in {option('timezone', 'Europe/Madrid')}.",
    )


def _is_tabulated(rows: Records) -> bool:
    """Tell whether no row repeats, though single cases would often coincide."""
    x = rows.x
    value = _alike(rows.x)
    window = _alike(rows.u, rows.v)
    n_pairs = len(x) * (len(x) - 1) / 2
    # The numbers of pairs that have the same value, and the same window.
    same = [np.sum(k * (k - 1.0) / 2) for k in map(np.bincount, (value, window))]
    n_twins_expected = np.prod(same) / max(n_pairs, 1)
    if n_twins_expected < 3 or _alike(value, window).max() + 1 < len(x):
        return False
    # If twelve pairs of equal rows are expected, the chance of none is about 1 in 100,000.
    # A smaller table is recognised by having a row for every value in every window.
    t = np.unique(x)
    first = np.unique(window, return_index=True)[1]
    held = np.searchsorted(t, rows.v[first], "right") - np.searchsorted(t, rows.u[first])
    return bool(n_twins_expected > 12 or held.sum() == len(x))


def _alike(*columns: NDArray[Any]) -> Ints:
    """Give each distinct row of some columns a number, in ascending order."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        index = np.unique(column, return_inverse=True)[1]
        key = np.unique(key * len(key) + index, return_inverse=True)[1].astype(np.int64)
    return key.astype(np.intp)


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:8]))


class Check(NamedTuple):
    """A check. With a key it gives a caution, and with None it only makes a note."""

    key: str | None
    stage: Stage
    look: Callable[..., Found]


# The stage says when a check runs, and what it is given:
#   "dates"   the `Timeline`, before it is counted
#   "file"    the `Records` of all rows
#   "group"   the `Records` of each group, or of all rows if there are no groups
#   "sample"  the `Sample` and its Kendall test, in an analysis
CHECKS = [
    Check("dates", "dates", early_day_0),
    Check("dates", "dates", longer_periods),
    Check("dates", "dates", unfinished_period),
    Check("timezone", "dates", days_in_utc),
    Check("censoring", "file", status_column),
    Check("counts", "file", uncounted),
    Check(None, "file", dropped_limit),
    Check(None, "file", row_numbers),
    Check(None, "file", repeated_identifier),
    Check("censoring", "group", pile_up),
    Check("counts", "group", running_totals),
    Check(None, "group", added_together),
    Check("period", "sample", assumptions.uneven_period),
    Check("rounding", "sample", assumptions.empty_edges),
    Check("dependence", "sample", assumptions.dependent),
]


def require_keys(keys: Iterable[str]) -> None:
    """Refuse a key that no check has."""
    known = dict.fromkeys(check.key for check in CHECKS if check.key)
    for key in keys:
        _arguments.choice(option("checked"), key, known)


def run(stage: Stage, *evidence: Any) -> None:
    """Run one stage's checks, and `note` what they find."""
    for check in CHECKS:
        if check.stage == stage and (found := check.look(*evidence)):
            note(Caution(check.key, *found) if check.key else " ".join(found))
