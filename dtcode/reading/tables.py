"""Find named columns in a file or a data frame, and remember each row's line."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._typing import Ints
from .columns import Table, Wanted
from .formats import SUPPORTED, check_size, inner_suffix, read_bytes
from .readstat import readstat_frame
from .rfiles import r_frames
from .rows import find_header, from_rows
from .text import from_text
from .workbooks import workbook


def read_table(
    source: Any, wanted: Wanted, encoding: str | None, sheet: str | None
) -> Table:
    """Read from a path, a data frame, a mapping of columns or an array of rows."""
    if not isinstance(source, str | os.PathLike):
        return _from_frame(as_frame(source, wanted.required), wanted, None)
    path = Path(source).expanduser()
    contents = read_bytes(path)
    if contents.startswith(b"PK\x03\x04"):
        sheets = workbook(contents)
        name = _choose(sheets, sheet, lambda rows: find_header(rows(), wanted)[0], wanted)
        return from_rows(sheets[name](), wanted)
    if frames := statistical(path, contents):
        name = _choose(frames, sheet, lambda f: wanted.n_found(f.columns), wanted)
        lines = np.arange(len(frames[name])) + 1
        return _from_frame(frames[name], wanted, lines)
    if sheet is not None:
        raise ValueError("--sheet is for workbooks and R files, but this is a text file.")
    return from_text(contents, wanted, encoding)


def _choose(
    tables: dict[str, Any], name: str | None, score: Callable[[Any], int], wanted: Wanted
) -> str:
    listed = ", ".join(map(repr, tables))
    if name is not None:
        if name not in tables:
            raise ValueError(f"There is no sheet or table {name!r}. The file has {listed}.")
        return name
    scores = {key: score(table) for key, table in tables.items()}
    if sum(found == len(wanted.required) for found in scores.values()) > 1:
        raise ValueError(
            f"Several of the file's tables ({listed}) have these columns. Choose one "
            "with --sheet (in Python, sheet=)."
        )
    return max(scores, key=scores.__getitem__)


def _from_frame(frame: Any, wanted: Wanted, lines: Ints | None) -> Table:
    positions = wanted.positions(list(frame.columns))
    columns = {name: frame.iloc[:, k].to_numpy() for name, k in positions.items()}
    known = frame.attrs.get("value_labels", {})
    labels = {name: known.get(frame.columns[k], {}) for name, k in positions.items()}
    return Table(columns, lines, labels=labels)


def statistical(path: Path, contents: bytes) -> dict[str, Any]:
    """Return the data frames in a statistics program's file; none if it is not one."""
    suffix = inner_suffix(path).lstrip(".")
    if suffix in ("rda", "rdata", "rds"):
        frames = r_frames(contents, suffix)
    elif suffix in ("dta", "sas7bdat", "xpt", "sav"):
        frames = {path.stem: readstat_frame(contents, suffix)}
    elif contents.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"This is an .xls file, or has a password. {SUPPORTED}")
    else:
        return {}
    check_size(max(map(len, frames.values())))
    return frames


def as_frame(source: Any, names: Sequence[str]) -> Any:
    """Make a data frame of a table in memory. Unnamed columns are ``names``, in order."""
    import pandas as pd

    if hasattr(source, "to_dict") and hasattr(source, "columns"):
        if not isinstance(source, pd.DataFrame):  # Polars, for instance
            source = {name: np.asarray(source[name]) for name in source.columns}
    elif hasattr(source, "read") or not hasattr(source, "__len__"):
        raise TypeError(f"source must be a path or a table, not {type(source).__name__}.")
    check_size(len(source))
    frame = pd.DataFrame(source)
    if isinstance(frame.columns, pd.RangeIndex) and frame.shape[1] == len(names):
        return frame.set_axis(list(names), axis=1)
    return frame
