"""Open files, leaving each binary format to the library that knows it."""

import contextlib
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import MAX_ROWS
from .numbers import ReadingWarning

SUPPORTED = (
    "dtcode reads text tables, .xlsx, R (.rda, .RData, .rds), Stata (.dta), SAS "
    "(.sas7bdat, .xpt) and SPSS (.sav). Save the data as one of these."
)
_UNSAVED_FORMULA = re.compile(rb'(?<!"str")><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
_MAX_BYTES = 4 * 2**30


def _check_size(n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise ValueError(
            f"The table has over {MAX_ROWS:,} rows, which is the limit. A random subset "
            "of its rows is a valid sample too."
        )


def read_bytes(path: Path) -> bytes:
    """Read a file, giving up as soon as it is plainly too large."""
    chunks, size, n_feeds, n_returns = [], 0, 0, 0
    with path.open("rb") as file:
        while chunk := file.read(2**24):
            chunks.append(chunk)
            size += len(chunk)
            n_feeds, n_returns = n_feeds + chunk.count(10), n_returns + chunk.count(13)
            _check_size(max(n_feeds, n_returns) - 1000)  # titles and empty rows are free
            if size > _MAX_BYTES:
                raise ValueError("The file is over 4 GB. Save only the columns needed.")
    return b"".join(chunks)


@contextlib.contextmanager
def _opening(kind: str) -> Iterator[None]:
    """Give one clear error for the many that a damaged file can raise in a library."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and encodings, not the data
            yield
    except Exception as error:
        raise ValueError(
            f"The file cannot be read as {kind} ({str(error)[:200]}). {SUPPORTED}"
        ) from error


def workbook(contents: bytes) -> dict[str, Callable[[], list[Any]]]:
    """Return, for each sheet, a function that gives its numbered rows."""
    import openpyxl

    @functools.cache  # a sheet is asked for once to find the header, and once to be read
    def rows(sheet: Any) -> list[Any]:
        sheet.reset_dimensions()  # some programs record them wrongly
        numbered = enumerate(sheet.iter_rows(values_only=True), start=1)
        with _opening("a workbook"):
            return list(numbered)

    with _opening("a workbook"):
        book = openpyxl.load_workbook(io.BytesIO(contents), read_only=True, data_only=True)
        archive = zipfile.ZipFile(io.BytesIO(contents))
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        unsaved = any(_UNSAVED_FORMULA.search(archive.read(name)) for name in parts)
    if unsaved:
        warnings.warn(
            "Some formulas have no saved result, and are read as empty. Open the workbook "
            "in a spreadsheet program, and save it.",
            ReadingWarning,
            stacklevel=2,
        )
    return {sheet.title: functools.partial(rows, sheet) for sheet in book.worksheets}


def statistical(path: Path, contents: bytes) -> dict[str, Any]:
    """Return the data frames in a statistics program's file; none if it is not one."""
    suffix = path.suffix.lower().lstrip(".")
    if suffix in ("rda", "rdata", "rds"):
        frames = _r_frames(contents, suffix)
    elif suffix in ("dta", "sas7bdat", "xpt", "sav"):
        frames = {path.stem: _readstat_frame(contents, suffix)}
    elif contents.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"This is an .xls file, or has a password. {SUPPORTED}")
    else:
        return {}
    _check_size(max(map(len, frames.values())))
    return frames


def _r_frames(contents: bytes, suffix: str) -> dict[str, Any]:
    import pandas as pd
    import rdata

    def dates(numbers: Any, attributes: Any, unit: str) -> Any:
        floats: Any = np.ma.filled(np.ma.asarray(numbers, dtype=float), np.nan)
        # In milliseconds, since nanoseconds end in 2262 and 9999-12-31 is a common date.
        milliseconds = np.floor(floats * {"D": 86_400_000, "s": 1000}[unit])
        times = pd.DatetimeIndex(milliseconds.astype("datetime64[ms]"))
        zone = next(iter(attributes.get("tzone", ())), "") or "UTC"
        return times.tz_localize("UTC").tz_convert(str(zone)).tz_localize(None).array

    classes: Any = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": functools.partial(dates, unit="D"),
        "POSIXct": functools.partial(dates, unit="s"),
    }
    with _opening("R data"):
        extension = ".rds" if suffix == "rds" else ".rda"
        parsed = rdata.parser.parse_data(contents, extension=extension)
        found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    objects = {"data": found} if suffix == "rds" else found
    frames = {str(k): item for k, item in objects.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise ValueError("The R file holds no data frame. Save as.data.frame(...) of it.")
    return frames


def _readstat_frame(contents: bytes, suffix: str) -> Any:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{suffix.replace('xpt', 'xport')}")
    with _opening(f"a .{suffix} file"):
        n_rows = read(io.BytesIO(contents), metadataonly=True)[1].number_rows
    _check_size(n_rows or 0)
    with _opening(f"a .{suffix} file"):
        frame, about = read(io.BytesIO(contents))
    for name, kind in about.readstat_variable_types.items():
        if kind == "float" and frame[name].dtype == float:
            frame[name] = frame[name].astype(np.float32)  # as stored, so 0.3 stays 0.3
    frame.attrs["value_labels"] = about.variable_value_labels
    return frame


def as_frame(source: Any, names: Sequence[str]) -> Any:
    """Make a data frame of a table in memory. Unnamed columns are ``names``, in order."""
    import pandas as pd

    if hasattr(source, "to_dict") and hasattr(source, "columns"):
        if not isinstance(source, pd.DataFrame):  # Polars, for instance
            source = {name: np.asarray(source[name]) for name in source.columns}
    elif hasattr(source, "read") or not hasattr(source, "__len__"):
        raise TypeError(f"source must be a path or a table, not {type(source).__name__}.")
    _check_size(len(source))
    frame = pd.DataFrame(source)
    if isinstance(frame.columns, pd.RangeIndex) and frame.shape[1] == len(names):
        return frame.set_axis(list(names), axis=1)
    return frame
