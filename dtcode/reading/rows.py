"""Read a table's columns as x, u, v and counts."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._arguments import MAX_ROWS
from .._notes import note, taking_notes
from .._typing import Floats, Ints
from .._wording import option
from . import cautions
from .formats.frames import column_of
from .formats.sources import read_table
from .formats.table import Table
from .numbers import in_one_unit, offenders, read_numbers
from .options import DATES, FileOptions
from .records import Records
from .time.elapsed import Elapsed, elapsed
from .time.stored import as_dates


def read_rows(reading: FileOptions, source: Any) -> Records:
    """Read all rows as numbers."""
    given = {name: value for name, value in vars(reading).items() if value is not None}
    with taking_notes() as notes:
        table = read_table(source, reading.wanted(), reading.encoding, reading.sheet)
        names = {} if reading.event else reading.number_columns()
        if reading.width is not None and len(names) == 1:
            names |= {side: side for side in "uv" if side in table.columns}
        more = [
            str(name) for name in (reading.null_bias, reading.count) if name is not None
        ]
        read = _numbers(table, [*names.values(), *more], reading.decimal)
        counts: Ints = np.ones(len(table.where.numbers), np.intp)
        if reading.count is not None:
            # A full grid of counts has zeros where no case could be, so they go first.
            counts = _counts(reading.count, read[str(reading.count)], table)
            table = table.only(counts > 0)
            read = {k: a[counts > 0] for k, a in read.items()}
        if reading.event:
            x, u, v, unit, calendar, partial = _from_dates(reading, table)
        else:
            read |= in_one_unit(read, {k: table.columns[k].unit for k in names.values()})
            numbers = {role: read[name] for role, name in names.items()}
            x, u, v = _limits(numbers, reading.width, table)
            unit = None
            calendar = None
            partial = np.zeros(len(x), bool)
        bias = None if reading.null_bias is None else read[reading.null_bias]
        rows = Records(
            x, u, v, counts[counts > 0], partial, table, given, unit, calendar, bias
        )
        cautions.run("file", rows)
    return replace(rows, notes=tuple(notes))


def _limits(
    numbers: dict[str, Floats], width: float | None, table: Table
) -> tuple[Floats, Floats, Floats]:
    x = numbers["x"]
    u = numbers.get("u")
    v = numbers.get("v")
    if width is None:
        infinite = np.full(len(x), np.inf)
        return x, numbers.get("u", -infinite), numbers.get("v", infinite)
    if u is None:
        if v is None:
            raise ValueError(
                f"{option('width')} needs one limit: name its column with "
                f"{option('u')} or {option('v')}."
            )
        return x, v - width, v
    if v is not None:
        wrong = np.abs(v - u - width) > 1e-9 * width
        if wrong.any():
            raise ValueError(f"v - u is not the width given in {table.where(wrong)}.")
    return x, u, u + width


def _from_dates(reading: FileOptions, table: Table) -> Elapsed:
    dates = {}
    labels = {}
    for role in DATES:
        given = getattr(reading, role)
        if isinstance(given, str) and given in table.columns:
            dates[role] = table.columns[given]
            labels[role] = f"Column {given!r}"
        elif given is not None:
            dates[role] = column_of(given)
    date_format = reading.date_format
    if date_format == "excel" and table.counts_from_1904:
        date_format = "excel1904"
    return elapsed(
        dates,
        table.where,
        unit=reading.unit,
        date_format=date_format,
        timezone=reading.timezone,
        omit_outside=reading.omit_outside,
        omit_partial=reading.omit_partial,
        labels=labels,
    )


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
    missing = np.isnan(counts)
    where = table.where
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
