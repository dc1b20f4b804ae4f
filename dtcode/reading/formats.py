"""Open files, leaving each binary format to the library that knows it."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path

from .._checks import MAX_ROWS

SUPPORTED = (
    "dtcode reads text tables, .xlsx, R (.rda, .RData, .rds), Stata (.dta), SAS "
    "(.sas7bdat, .xpt) and SPSS (.sav). Save the data as one of these."
)
_MAX_BYTES = 4 * 2**30


def check_size(n_rows: int) -> None:
    """Refuse too many rows."""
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
            check_size(max(n_feeds, n_returns) - 1000)  # titles and empty rows are free
            if size > _MAX_BYTES:
                raise ValueError("The file is over 4 GB. Save only the columns needed.")
    return b"".join(chunks)


@contextlib.contextmanager
def opening(kind: str) -> Iterator[None]:
    """Give one clear error for the many that a damaged file can raise in a library."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and encodings, not the data
            yield
    except Exception as error:
        raise ValueError(
            f"The file cannot be read as {kind} ({str(error)[:200]}). {SUPPORTED}"
        ) from error
