"""Take a table, or a column, that is already in memory."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .files import check_size
from .table import Column, Frame, Time

# The periods of pandas that print as the calendar's own. Q-MAR, a fiscal one, does not.
_PERIODS = {"s", "min", "h", "D", "B", "M", "Q-DEC", "Y-DEC"}


def in_memory(source: Any, names: Sequence[str]) -> Frame:
    """Take a table that is no file. Unnamed columns are x, u and v, in that order."""
    import pandas as pd

    if hasattr(source, "read") or not hasattr(source, "__len__"):
        raise TypeError(f"source must be a path or a table, not {type(source).__name__}.")
    check_size(len(source))
    is_frame = hasattr(source, "to_dict") and hasattr(source, "columns")
    if is_frame and not isinstance(source, pd.DataFrame):  # Polars, for instance
        return [
            (name, functools.partial(column_of, source[name])) for name in source.columns
        ]
    if isinstance(source, Mapping):
        source = {name: _kept_from_pandas(values) for name, values in source.items()}
    frame = pd.DataFrame(source)
    is_unnamed = isinstance(frame.columns, pd.RangeIndex) and frame.shape[1] == len(names)
    if is_unnamed and list(names) == [role for role in "xuv" if role in names]:
        frame = frame.set_axis(list(names), axis=1)
    return [(name, functools.partial(column_of, values)) for name, values in frame.items()]


def column_of(values: Any) -> Column:
    """Make a `Column` of a series, keeping the time zone or period that NumPy would lose.

    Periods that are not the calendar's own, such as fiscal quarters, are refused.
    """
    cells, kind = _months_as_text(np.asarray(values)), getattr(values, "dtype", None)
    if zone := _zone(values):
        count = (cells - np.datetime64("1970")) / np.timedelta64(1, "ms")
        return Column(count, time=Time("milliseconds", 1970, "time", zone))
    if cells.dtype.kind == "O" and str(kind) != "str":
        unknown = {getattr(cell, "freqstr", "D") for cell in cells.flat} - _PERIODS
        if unknown:
            name = unknown.pop()
            raise ValueError(
                f"Periods of the kind {name!r} are not understood. Give calendar days, "
                "months, quarters or years, or the first day of each period."
            )
    return Column(cells)


def _zone(values: Any) -> str | None:
    """Find the time zone of a series of Polars or Arrow, whose times come out in UTC."""
    return getattr(getattr(values, "dtype", None), "time_zone", None) or getattr(
        getattr(values, "type", None), "tz", None
    )


def _kept_from_pandas(values: Any) -> Any:
    return list(values) if _zone(values) else _months_as_text(values)


def _months_as_text(values: Any) -> Any:
    """Keep NumPy's months and years from turning into their first days."""
    if str(getattr(values, "dtype", "")) in ("datetime64[M]", "datetime64[Y]"):
        return values.astype(str)
    return values
