"""From a user's table and options to a `Sample`."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments
from .._arguments import MAX_ROWS
from .._notes import note, taking_notes, warn_of
from .._typing import Floats, Ints
from .._wording import option, options
from ..estimation.sample import Sample
from . import cautions
from .formats.frames import column_of
from .formats.sources import read_table
from .formats.table import Table, Wanted
from .numbers import in_one_unit, offenders, read_numbers
from .records import Records
from .suspects import is_suspect
from .time.elapsed import Elapsed, elapsed
from .time.spellings import read_period
from .time.stored import as_dates

_DATES = ("origin", "event", "start", "end")


def read_sample(
    source: Any,
    *,
    x: str | None = None,
    u: str | None = None,
    v: str | None = None,
    width: float | None = None,
    truncation: Literal["double", "left", "right"] = "double",
    origin: str | None = None,
    event: str | None = None,
    start: Any = None,
    end: Any = None,
    unit: Literal["hours", "days", "weeks", "months", "years"] = "days",
    date_format: str | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    rounded: float | None = None,
    count: str | None = None,
    omit_outside: bool = False,
    omit_partial: bool = False,
) -> Sample:
    """Read a sample from a file or a table.

    The encoding, the delimiter, the header row and the spelling of numbers and dates
    are found from the file. Where two readings are possible, an error says so and
    names the option that settles it. Rows that lack x or a limit are left out with a
    warning.

    Parameters
    ----------
    source : path, DataFrame, mapping of columns, or array of rows
        A file may be a text table, a workbook, or from R, Stata, SAS or SPSS, and may be
        compressed. At most ten million rows. Columns with no names are x, u and v, in that
        order, unless you choose them by their numbers, from 0.
    x, u, v : str, optional
        The names of the columns, in any letter case. By default "x", "u" and "v".
    width : float, optional
        V - U, if the table has only one limit.
    truncation : {"double", "left", "right"}
        "left" reads only the lower limit, and "right" only the upper.
    origin, event : str, optional
        Columns of dates, in place of ``x``. See `Sample.from_dates`.
    start, end : str or date, optional
        The recording period, in place of ``u`` and ``v``: each a date or a column.
    unit, date_format, timezone
        As for `Sample.from_dates`.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        A text file's encoding, such as "cp1250".
    sheet : str, optional
        The sheet of a workbook, or the data frame in an R file.
    rounded : float, optional
        The step to which x, u and v were rounded. See `Sample`.
    count : str, optional
        A column that says how many cases each row stands for. The sample repeats the row
        that many times, which may be none.
    omit_outside : bool
        Leave out, with a warning, the rows that could not have been observed. With an
        earlier ``end``, this gives the data as they stood on that date.
    omit_partial : bool
        Leave out, with a warning, the rows whose origin or event is less exact than the
        rest of its column, such as "2019-03" among whole days. That can itself bias.

    Returns
    -------
    Sample
        Its ``rows`` are the file's row numbers, as a spreadsheet shows them.

    Warns
    -----
    ReadingWarning
        If rows are left out, or something is assumed or in doubt, such as an end of the
        period that has no events. The sample keeps these too, and `analyse` reports them.

    See Also
    --------
    Sample : Makes a sample from arrays.
    Sample.from_dates : Makes a sample from arrays of dates.
    analyse : Tests a sample, and reports what was noticed in reading it.

    Examples
    --------
    >>> import dtcode
    >>> table = {"Age": ["61,5", "63,25"], "Upper": [65, 70]}
    >>> dtcode.read_sample(table, x="age", v="upper", width=8).u
    array([57., 62.])
    """
    reading = FileOptions(**{k: given for k, given in locals().items() if k != "source"})
    sample = cautions.with_empty_ends(reading.sample(reading.read(source)))
    warn_of(sample.notes)
    return sample


def sample_from_dates(
    dates: dict[str, Any], lines: ArrayLike | None, nan_policy: Any, **how: Any
) -> Sample:
    """Do the work of `Sample.from_dates`."""
    _arguments.aligned(dates.values())
    with taking_notes() as notes:
        columns = {
            role: column_of(each) for role, each in dates.items() if each is not None
        }
        x, u, v, unit, calendar, partial = elapsed(columns, lines, **how)
        if nan_policy == "raise" and partial.any():
            # Partial dates are omitted on request. This raises for any other missing value.
            Sample(
                *(np.where(partial, 0, a) for a in (x, u, v)),
                lines=lines,
                omit_outside=True,
            )
            nan_policy = "omit"
        outside = how["omit_outside"]
        sample = Sample(x, u, v, nan_policy=nan_policy, lines=lines, omit_outside=outside)
    sample = cautions.with_empty_ends(sample.as_read(notes, unit, calendar, _changed(how)))
    warn_of(sample.notes)
    return sample


@dataclass(frozen=True)
class FileOptions:
    """Those of `read_sample`, and three more columns that the command can name."""

    x: str | None = None
    u: str | None = None
    v: str | None = None
    width: float | None = None
    truncation: str = "double"
    origin: str | None = None
    event: str | None = None
    start: Any = None
    end: Any = None
    unit: str = "days"
    date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    rounded: float | None = None
    count: str | None = None
    omit_outside: bool = False
    omit_partial: bool = False
    by: str | None = None
    null_bias: str | None = None
    id: str | None = None

    def __post_init__(self) -> None:
        _arguments.choice("truncation", self.truncation, ("double", "left", "right"))
        _arguments.choice("decimal", self.decimal, (None, ".", ","))
        given = {name for name, value in vars(self).items() if value is not None}
        for name in given & {"x", "u", "v", "origin", "event", "count"}:
            if not isinstance(getattr(self, name), str | int):
                raise ValueError(f"{name} must be a column's name. For values, use Sample.")
            object.__setattr__(self, name, str(getattr(self, name)))  # or 0 would be false
        unused = {
            "double": set(),
            "left": {"v", "end", "width"},
            "right": {"u", "start", "width"},
        }[self.truncation]
        dates = set(_DATES)
        if clash := given & unused:
            truncation = option("truncation", self.truncation)
            unwanted = options(*sorted(clash))
            raise ValueError(f"{truncation} has no use for {unwanted}. Remove {unwanted}.")
        if given & dates:
            if clash := given & {"x", "u", "v", "width"}:
                message = f"Give either dates or {option(min(clash))}, not both."
                if "x" in clash and "origin" not in given:
                    message += (
                        " If you have only an age and the year of the event, add the "
                        "columns u = age - (year - start) and v = age + (end - year), "
                        f"and leave out {options(*sorted(given & dates))}. If you have a "
                        "date and a delay, subtract the delay from the date, and give that "
                        f"as {option('origin')} in place of {option('x')}."
                    )
                raise ValueError(message)
            if lacking := dates - unused - given:
                raise ValueError(
                    f"Dates also need {options(*sorted(lacking))}. For a period open on "
                    f"one side, add {option('truncation', 'left')} (no end) or "
                    f"{option('truncation', 'right')} (no start)."
                )
        elif self.unit != "days" or self.date_format or self.timezone or self.omit_partial:
            raise ValueError(
                f"{options('unit', 'date_format', 'timezone', 'omit_partial')} are for "
                f"dates, given as {options('origin', 'event')}."
            )
        if self.rounded is not None:
            _arguments.positive(option("rounded"), self.rounded)
        if self.width is not None:
            _arguments.positive("width", self.width)
            if {"u", "v"} <= given:
                raise ValueError(f"Give only two of {options('u', 'v', 'width')}.")

    def read(self, source: Any) -> Records:
        """Read all rows as numbers."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        with taking_notes() as notes:
            table = read_table(source, self._wanted(), self.encoding, self.sheet)
            names = {} if self.event else self._number_columns()
            if self.width is not None and len(names) == 1:
                names |= {side: side for side in "uv" if side in table.columns}
            more = [str(name) for name in (self.null_bias, self.count) if name is not None]
            read = _numbers(table, [*names.values(), *more], self.decimal)
            counts: Ints = np.ones(len(table.where.numbers), np.intp)
            if self.count is not None:
                # A full grid of counts has zeros where no case could be, so they go first.
                counts = _counts(self.count, read[str(self.count)], table)
                table, read = (
                    table.only(counts > 0),
                    {k: a[counts > 0] for k, a in read.items()},
                )
            if self.event:
                x, u, v, unit, calendar, partial = self._from_dates(table)
            else:
                read |= in_one_unit(
                    read, {k: table.columns[k].unit for k in names.values()}
                )
                numbers = {role: read[name] for role, name in names.items()}
                x, u, v = self._limits(numbers, table)
                unit, calendar, partial = None, None, np.zeros(len(x), bool)
            bias = None if self.null_bias is None else read[self.null_bias]
            rows = Records(
                x, u, v, counts[counts > 0], partial, table, given, unit, calendar, bias
            )
            cautions.run("file", rows)
        return replace(rows, notes=tuple(notes))

    def sample(self, rows: Records) -> Sample:
        """Make the sample of all rows, or of one group."""
        with taking_notes(rows.notes) as notes:
            if (
                self.by
                and self.omit_outside
                and rows.complete.any()
                and not rows.usable.any()
            ):
                found = "no event in the period" if rows.calendar else "no x in its window"
                raise ValueError(f"This group has {found}, so all its rows were left out.")
            cautions.run("group", rows)
            cases = np.repeat(np.arange(len(rows.x)), rows.counts)
            where = rows.table.where[cases]
            sample = Sample(
                rows.x[cases],
                rows.u[cases],
                rows.v[cases],
                nan_policy="omit",
                lines=where,
                rounded=self.rounded,
                omit_outside=self.omit_outside,
            )
            causes = {
                "x or a limit is missing": ~rows.complete & ~rows.partial,
                "they could not have been observed": rows.complete & ~rows.usable,
            }
            for cause, lost in causes.items():
                if lost.any():
                    lines = rows.table.where(lost)
                    note(f"Omitted {where.tally(lost[cases])}, because {cause}: {lines}.")
        calendar = rows.calendar and rows.calendar[cases]
        return sample.as_read(notes, rows.unit, calendar, _changed(vars(self)))

    def _wanted(self) -> Wanted:
        if self.event is None:
            required = list(self._number_columns().values())
            if len(set(map(str.casefold, required))) < len(required):
                raise ValueError("x, u and v must be different columns.")
            optional = [] if len(required) > 1 else ["u", "v"]
        else:
            optional = [s for s in (self.start, self.end) if isinstance(s, str)]
            required = [str(self.origin), self.event]
            required += [s for s in optional if not _looks_like_a_date(s)]
        if self.count and str(self.count).casefold() in map(str.casefold, required):
            raise ValueError(f"{option('count')} needs a column of its own.")
        more = self.by, self.null_bias, self.id, self.count
        required += [str(name) for name in more if name is not None]
        # In a table of counts, any column may be what tells two rows apart.
        return Wanted(required, optional, is_suspect if self.count is None else bool)

    def _number_columns(self) -> dict[str, str]:
        sides = {"double": "uv", "left": "u", "right": "v"}[self.truncation]
        if self.width is not None:
            sides = "".join(side for side in "uv" if getattr(self, side))
        return {role: str(getattr(self, role) or role) for role in "x" + sides}

    def _limits(
        self, numbers: dict[str, Floats], table: Table
    ) -> tuple[Floats, Floats, Floats]:
        x, u, v = numbers["x"], numbers.get("u"), numbers.get("v")
        if self.width is None:
            infinite = np.full(len(x), np.inf)
            return x, numbers.get("u", -infinite), numbers.get("v", infinite)
        if u is None:
            if v is None:
                raise ValueError(
                    f"{option('width')} needs one limit: name its column with "
                    f"{option('u')} or {option('v')}."
                )
            return x, v - self.width, v
        if v is not None:
            wrong = np.abs(v - u - self.width) > 1e-9 * self.width
            if wrong.any():
                raise ValueError(f"v - u is not the width given in {table.where(wrong)}.")
        return x, u, u + self.width

    def _from_dates(self, table: Table) -> Elapsed:
        dates, labels = {}, {}
        for role in _DATES:
            given = getattr(self, role)
            if isinstance(given, str) and given in table.columns:
                dates[role], labels[role] = table.columns[given], f"Column {given!r}"
            elif given is not None:
                dates[role] = column_of(given)
        date_format = self.date_format
        if date_format == "excel" and table.counts_from_1904:
            date_format = "excel1904"
        return elapsed(
            dates,
            table.where,
            unit=self.unit,
            date_format=date_format,
            timezone=self.timezone,
            omit_outside=self.omit_outside,
            omit_partial=self.omit_partial,
            labels=labels,
        )


def _changed(given: dict[str, Any]) -> dict[str, Any]:
    """Leave out the options that are at their defaults."""
    return {
        k: value for k, value in given.items() if str(value) != str(getattr(FileOptions, k))
    }


def _looks_like_a_date(text: str) -> bool:
    """Tell a typed limit, even a mistyped one, from the name of a column."""
    if not re.search(r"[^\W\d]", text) or len(re.findall(r"\d", text)) > 4:
        return True
    try:
        read_period(text, "dmy", None)  # such as "May 2020"
    except ValueError:
        return False
    return True


def _numbers(table: Table, names: list[str], decimal: str | None) -> dict[str, Floats]:
    columns = {name: table.columns[name] for name in names}
    cells = {name: c.cells if c.unit else as_dates(c) for name, c in columns.items()}
    read = read_numbers(cells, decimal, table.delimiter, table.where)
    # A spreadsheet's row of sums lies in its own window, like any case.
    may_have_totals = (
        len(read) > 1 and len(table.where.numbers) > 6 and table.where.from_file
    )
    if may_have_totals and all(
        np.isfinite(a[-1]) and np.isclose(a[-1], np.nansum(a[:-1]), rtol=1e-6, atol=0)
        for a in read.values()
    ):
        raise ValueError(
            f"Line {table.where.numbers[-1]} holds the columns' totals. Delete it."
        )
    for name, column in columns.items():
        is_code = np.isin(read[name], [k for k in column.labels if not isinstance(k, str)])
        if is_code.any():
            code = column.cells[is_code][0]
            note(
                f"Column {name!r} has labelled codes in {table.where(is_code)}, such as "
                f"{code} for {str(column.labels.get(code))!r}. They were taken as numbers. "
                "If they mean missing, recode them."
            )
    return read


def _counts(name: str, counts: Floats, table: Table) -> Ints:
    missing, where = np.isnan(counts), table.where
    faults = {
        "If a negative count withdraws cases, make it 0, and subtract those cases from the "
        "earlier counts with the same origin.": counts < 0,
        "Weights and shares cannot be used.": counts > np.floor(counts),
    }
    for advice, bad in faults.items():
        if bad.any():
            first, lines, others = offenders(counts, bad, where, "{:g}".format)
            raise ValueError(
                f"Column {name!r} holds {first:g} in {lines}. {others}A count is a whole "
                f"number, zero or more. {advice}"
            )
    if (total := np.nansum(counts)) > MAX_ROWS:
        raise ValueError(
            f"Column {name!r} adds up to {total:,.0f} cases. The limit is {MAX_ROWS:,}."
        )
    if missing.any():
        lines = where(missing)
        note(f"Omitted {where.tally(missing)}, because {name!r} is missing: {lines}.")
    return np.nan_to_num(counts).astype(np.intp)
