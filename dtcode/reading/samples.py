"""Make a `Sample` from a table or from dates, with the notes of its reading."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments
from .._notes import note, taking_notes, warn_of
from ..estimation.sample import Sample
from . import assumptions, cautions
from .formats.frames import column_of
from .options import FileOptions
from .records import Records
from .rows import read_rows
from .time.elapsed import elapsed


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
    sample = assumptions.with_empty_ends(sample_of(reading, read_rows(reading, source)))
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
    sample = assumptions.with_empty_ends(
        sample.as_read(notes, unit, calendar, _changed(how))
    )
    warn_of(sample.notes)
    return sample


def sample_of(reading: FileOptions, rows: Records) -> Sample:
    """Make the sample of all rows, or of one group."""
    with taking_notes(rows.notes) as notes:
        if (
            reading.by
            and reading.omit_outside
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
            rounded=reading.rounded,
            omit_outside=reading.omit_outside,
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
    return sample.as_read(notes, rows.unit, calendar, _changed(vars(reading)))


def _changed(given: dict[str, Any]) -> dict[str, Any]:
    """Leave out the options that are at their defaults."""
    return {
        k: value for k, value in given.items() if str(value) != str(getattr(FileOptions, k))
    }
