"""A validated, doubly truncated sample."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _arguments
from .._notes import Note
from .._typing import Floats, Ints
from .._wording import RowNames, needs_no_npmle, option, range_of_x, switch
from . import rounding
from .errors import NoLinkedRangeError
from .linking import linked_part
from .windows import Windows, rounding_slack

if TYPE_CHECKING:
    from ..reading.time.calendars import Calendar


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sample:
    """Values ``x``, each seen only because it fell in its window ``[u, v]``.

    Windows are closed, and ties are allowed. A limit that misses a value by rounding
    error alone (about one part in 1e10) counts as equal to it.

    Parameters
    ----------
    x : array_like
        The observed values.
    u, v : array_like, float or None
        The lower and upper truncation limits. None or infinity means no limit.
    nan_policy : {"raise", "omit"}
        What to do about rows in which ``x`` or a limit is missing.
    lines : array_like of int, optional
        Each row's line in the file it came from, to be quoted in error messages.
    rounded : float, optional
        Say that x, u and v were all rounded, in the same way, to steps of this size: 1
        for ages in completed years. The first and last step of a window are then only
        partly observed, so the sample keeps the rows with u < x < v, and moves their
        limits in by one step. Every estimate and test is of those rows. Truly discrete
        data, such as whole days between dates, do not need this.
    omit_outside : bool
        Leave out the rows whose value is outside its window, instead of refusing them.

    Attributes
    ----------
    x, u, v : ndarray
        Read-only copies, in the caller's row order.
    n_omitted : int
        The number of rows left out for a missing value, or a partial date.
    n_outside : int
        The number that ``omit_outside`` left out.
    rounded : float or None
        As given.
    n_on_edge : int
        The number of rows that ``rounded`` left out.
    n_out_of_range : int
        The number that `within` left out.
    rows : ndarray
        Each kept row's line number if ``lines`` was given, or else its position in
        the input, counting from 0.
    where : object
        Its ``from_file`` is true if ``rows`` are line numbers, and false for positions.
    unit : str or None
        The unit of x, if the sample was made from dates.
    options : mapping
        The options with which it was read, apart from those at their defaults.
    notes : tuple
        What was noticed in reading it, each of which prints as a sentence. A caution
        among them has a ``key``, such as "period".

    Examples
    --------
    >>> import dtcode
    >>> dtcode.Sample(x=[3, 4, 4, 5], u=[1, 1, 2, 2], v=[6, 6, 7, 7])
    Sample(n=4, x from 3 to 5)
    """

    x: Floats
    u: Floats
    v: Floats
    n_omitted: int
    n_outside: int
    rounded: float | None
    n_on_edge: int
    n_out_of_range: int
    rows: Ints
    where: RowNames
    bounds: tuple[float, float]  # given to `within`
    whole: "Sample | None"  # before that
    notes: tuple[Note, ...]  # from reading it
    unit: str | None  # of the time between dates, if it was made from dates
    calendar: "Calendar | None"  # likewise
    options: Mapping[str, Any]  # with which it was read, apart from defaults
    positions: Ints  # of the rows in the input

    def __init__(
        self,
        x: ArrayLike,
        u: ArrayLike | None = None,
        v: ArrayLike | None = None,
        *,
        nan_policy: Literal["raise", "omit"] = "raise",
        lines: ArrayLike | RowNames | None = None,
        rounded: float | None = None,
        omit_outside: bool = False,
    ) -> None:
        _arguments.choice("nan_policy", nan_policy, ("raise", "omit"))
        x, u, v = _columns(x, u, v)
        where = RowNames.of(lines, len(x))
        if where.numbers.shape != x.shape:
            raise ValueError("lines must give one line number for each value of x.")

        missing = np.isnan(x) | np.isnan(u) | np.isnan(v)
        if missing.any() and nan_policy == "raise":
            raise ValueError(
                f"x, u or v is missing in {where(missing)}. Pass "
                "nan_policy='omit' to leave such rows out; use infinity for no limit."
            )
        if missing.all():
            cause = ": each lacks x, u or v" if len(x) else ""
            raise ValueError(f"The sample has no rows{cause}.")

        x, u, v, where = x[~missing], u[~missing], v[~missing], where[~missing]
        positions = np.flatnonzero(~missing)
        if np.isinf(x).any():
            raise ValueError(f"x is infinite in {where(np.isinf(x))}.")
        outside = is_outside(x, u, v)
        if outside.any():
            if not omit_outside or outside.all():
                raise ValueError(_outside_error(x, u, v, outside, where))
            x, u, v, where = x[~outside], u[~outside], v[~outside], where[~outside]
            positions = positions[~outside]

        n_complete = len(x)
        if rounded is not None:
            rounded = _arguments.positive(option("rounded"), rounded)
            kept = rounding.interior(x, u, v, rounded, where)
            x, where, positions = x[kept], where[kept], positions[kept]
            u, v = (
                rounding.move_in(u[kept], rounded, x),
                rounding.move_in(v[kept], -rounded, x),
            )

        for column in x, u, v, where.numbers:
            column.flags.writeable = False
        vars(self).update(
            x=x,
            u=u,
            v=v,
            n_omitted=int(missing.sum()),
            n_outside=int(outside.sum()),
            rounded=rounded,
            n_on_edge=n_complete - len(x),
            n_out_of_range=0,
            rows=where.numbers,
            where=where,
            bounds=(-np.inf, np.inf),
            whole=None,
            notes=(),
            unit=None,
            calendar=None,
            options={} if rounded is None else {"rounded": rounded},
            positions=positions,
        )

    @classmethod
    def from_dates(
        cls,
        origin: Any,
        event: Any,
        start: Any,
        end: Any,
        *,
        unit: Literal["hours", "days", "weeks", "months", "years"] = "days",
        date_format: str | None = None,
        timezone: str | None = None,
        nan_policy: Literal["raise", "omit"] = "raise",
        lines: ArrayLike | None = None,
        omit_outside: bool = False,
        omit_partial: bool = False,
    ) -> "Sample":
        """Make a sample from a registry that records events between two dates.

        Then x = event - origin, u = start - origin and v = end - origin, in whole days.
        Dates such as "2021-W24", "2021-12", "2021-Q4" or 2021 count in whole weeks, months,
        quarters or years.

        Parameters
        ----------
        origin, event : array_like of dates or text
            For instance, birth and diagnosis.
        start, end : date, text, array_like or None
            The first and the last day, or longer period, in which an event would have been
            recorded. None means no limit on that side.
        unit : {"hours", "days", "weeks", "months", "years"}
            The unit of the result. A year is 365.25 days, or twelve months. Only "hours"
            keeps times of day. With "days", coarser dates keep their own unit.
        date_format : str, optional
            "dmy", "mdy" or "ymd": the order in 03/04/2008, if the dates leave it
            open. "excel", "excel1904", "stata", "sas" or "r" reads numbers as serial days.
        timezone : str, optional
            Where the dates were recorded, such as "Europe/Madrid" or "UTC-5". Times that
            have a zone are converted to this one.
        nan_policy, lines, omit_outside
            As for `Sample`. An event before its origin is outside too.
        omit_partial : bool
            As for `read_sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import dtcode
        >>> born, diagnosed = ["2009-12-01", "2010-03-01"], ["2010-01-10", "2010-03-31"]
        >>> dtcode.Sample.from_dates(born, diagnosed, "2010-01-01", "2010-12-31").u
        array([ 31., -59.])
        """
        from ..reading.samples import sample_from_dates

        return sample_from_dates(
            {"origin": origin, "event": event, "start": start, "end": end},
            lines,
            nan_policy,
            unit=unit,
            date_format=date_format,
            timezone=timezone,
            omit_outside=omit_outside,
            omit_partial=omit_partial,
        )

    def within(self, low: float | None = None, high: float | None = None) -> "Sample":
        """Keep the rows with ``low <= x <= high``.

        They are a doubly truncated sample of X *given* that range, so every method
        applies to them. Its results say nothing of the rows left out, which may stand
        for much more of the population than their number.

        Parameters
        ----------
        low, high : float, optional
            In the unit of x. None means no bound.

        Returns
        -------
        Sample
            Its rows keep their windows, and their numbers in ``rows``.

        Examples
        --------
        >>> import dtcode
        >>> dtcode.Sample(x=[3, 4, 4, 9], u=[1, 1, 2, 8]).within(high=5)
        Sample(n=3, x from 3 to 4)
        """
        low, high = _arguments.span(("low", "high"), low, high)
        kept = ~is_outside(self.x, np.asarray(low), np.asarray(high))
        if not kept.any():
            raise ValueError(
                f"No row has {range_of_x(low, high)}. The values run from "
                f"{self.x.min():.12g} to {self.x.max():.12g}."
            )
        x, u, v, where = self.x[kept], self.u[kept], self.v[kept], self.where[kept]
        for column in x, u, v, where.numbers:
            column.flags.writeable = False
        part = copy.copy(self)
        vars(part).pop("windows", None)
        vars(part).update(
            x=x,
            u=u,
            v=v,
            n_out_of_range=self.n_out_of_range + len(self) - len(x),
            rows=where.numbers,
            where=where,
            bounds=(max(low, self.bounds[0]), min(high, self.bounds[1])),
            whole=self.whole or self,
            calendar=self.calendar and self.calendar[kept],
            positions=self.positions[kept],
        )
        return part

    def linked_range(self) -> tuple[float, float]:
        """Find a range of values that the windows link firmly, to pass to `within`.

        The rows in it have a unique NPMLE, and as a rule so do nine in ten of their
        resamples. It leaves out the thin tails, where fewer than four rows (more, in a
        long chain of windows) reach over a gap between two values.

        Returns
        -------
        (float, float)
            The least and the greatest value to keep.

        Raises
        ------
        NoLinkedRangeError
            If the range would hold under half of the rows, or a single value.

        Examples
        --------
        >>> import dtcode
        >>> dtcode.Sample(x=[3, 4, 4, 9], u=[1, 1, 2, 8]).linked_range()
        (3.0, 4.0)
        """
        part = linked_part(self.windows)
        if reason := part.why_not(self.windows):
            raise NoLinkedRangeError(f"{reason} {needs_no_npmle()}")
        return part.low, part.high

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        return f"Sample(n={len(self)}, x from {self.x.min():g} to {self.x.max():g})"

    def as_read(
        self,
        notes: Iterable[Note],
        unit: str | None,
        calendar: "Calendar | None",
        options: Mapping[str, Any],
    ) -> "Sample":
        """Add what was learnt in reading it.

        :meta private:
        """
        sample = copy.copy(self)
        calendar = calendar and calendar[self.positions]
        if calendar and self.rounded is not None:  # that empties both ends of the period
            calendar = replace(calendar, is_checked=False)
        vars(sample).update(
            notes=tuple(notes), unit=unit, calendar=calendar, options=options
        )
        return sample

    def with_note(self, note: Note) -> "Sample":
        """Add a note.

        :meta private:
        """
        sample = copy.copy(self)
        vars(sample).update(notes=(*self.notes, note))
        return sample

    @property
    def may_be_rounded(self) -> bool:
        """False if rounding was declared, or x counts whole periods between dates.

        :meta private:
        """
        return self.rounded is None and self.unit is None

    @cached_property
    def windows(self) -> Windows:
        """The sample as integers, for the package's own use.

        :meta private:
        """
        return Windows.index(self.x, self.u, self.v)


def is_outside(x: Floats, u: Floats, v: Floats) -> NDArray[np.bool_]:
    """Tell which values miss their windows, by more than rounding error."""
    outside = (x < u) | (x > v)
    if outside.any():
        slack = rounding_slack(x, x)
        outside = (x + slack < u) | (x - slack > v)
    return outside


def _outside_error(
    x: Floats, u: Floats, v: Floats, outside: NDArray[np.bool_], where: RowNames
) -> str:
    if np.mean(u[outside] > v[outside]) > 0.5:
        cause = "There u exceeds v: the two limits may be swapped."
    elif outside.mean() > 0.5:
        cause = (
            "x and its limits may have different origins or units: x counted from "
            "entry and u from birth, say, or u and v swapped."
        )
    else:
        cause = "Such a row could not have been observed: check it for a mistake."
    if not outside.all():
        cause += f" If the rest are right, {switch('omit_outside')} leaves these out."
    first = np.argmax(outside)
    return (
        f"x is outside its window [u, v] in {where.tally(outside)}: "
        f"{where(outside)}. The first has x = {x[first]:.15g}, "
        f"u = {u[first]:.15g}, v = {v[first]:.15g}. {cause}"
    )


def _columns(
    x: ArrayLike, u: ArrayLike | None, v: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    if (size := np.size(x)) > _arguments.MAX_ROWS:
        raise ValueError(f"x has {size:,} rows; the limit is {_arguments.MAX_ROWS:,}.")
    _arguments.aligned([x, u, v])
    values = _arguments.numbers("x", x)
    if values.ndim != 1:
        raise ValueError(
            f"x must be one column of numbers, but has shape {values.shape}. "
            "For a table, use read_sample."
        )
    limits = []
    for name, given, default in ("u", u, -np.inf), ("v", v, np.inf):
        limit = _arguments.numbers(name, default if given is None else given)
        if limit.ndim and limit.shape != values.shape:
            raise ValueError(
                f"{name} has shape {limit.shape}, but x has length {len(values)}."
            )
        limits.append(np.broadcast_to(limit, values.shape))
    return values, limits[0], limits[1]


def require_sample(sample: Any) -> None:
    """Refuse anything but a `Sample`, saying how to make one."""
    if not isinstance(sample, Sample):
        raise TypeError(
            f"sample must be a dtcode.Sample, not {type(sample).__name__}. Make one "
            "with dtcode.Sample(x, u, v) or dtcode.read_sample(table)."
        )
