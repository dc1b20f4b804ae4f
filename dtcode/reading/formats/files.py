"""Open files, leaving each binary format to the library that knows it."""

import contextlib
import importlib
import io
import re
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..._arguments import MAX_ROWS
from ..._notes import note
from ..._wording import option

_SUPPORTED = (
    "dtcode reads text tables, workbooks (.xlsx, .xls, .xlsb, .ods), and the files of R "
    "(.rda, .RData, .rds), Stata (.dta), SAS (.sas7bdat, .xpt) and SPSS (.sav, .zsav)."
)
_OTHER_FORMATS = {
    rb"PAR1": "a Parquet file",
    rb"ARROW1|FEA1": "a Feather file",
    rb"MATLAB": "a MATLAB file",
    rb"\x89HDF|CDF[\x01\x02]": "an HDF5 or netCDF file",
    rb"SIMPLE  =": "a FITS file",
    rb"SQLite": "an SQLite database",
    rb"....Standard (Jet|ACE)": "an Access database",
    rb"\x93NUMPY|\x80[\x02-\x05]": "a NumPy array or a pickle",
    rb"%PDF": "a PDF",
    rb"RD[ABX][23]\n|X\n\0\0": "R data under another name than .RData or .rds",
    rb"<stata_dta": "Stata data under another name than .dta",
    rb"\$FL[23]": "SPSS data under another name than .sav",
    rb"PK\x03\x04|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": (
        "an archive (zip, tar, 7z, rar or zstd), which must be unpacked first"
    ),
    rb"\s*<[?!a-zA-Z]": "XML or HTML",
    rb'\s*(\[\s*[{[]|\{\s*")': "JSON",
}
_ONE_AT_A_TIME = threading.RLock()  # all threads share the filters of warnings
_NOT_ABOUT_DATA = ".*(style|extension|print area|header|drawing|image|chart|defined name)"
_MAX_BYTES = 4 * 2**30
# Each is imported when needed: some Pythons, such as the browser's, have no lzma.
_PACKED = {rb"\x1f\x8b": "gzip", rb"BZh\d(1AY|\x17rE)": "bz2", rb"\xfd7zXZ": "lzma"}
_NOT_LINES = (".rda", ".rdata", ".rds", ".dta", ".sas7bdat", ".xpt", ".sav", ".zsav")


def check_size(n_rows: int) -> None:
    """Refuse too many rows."""
    if n_rows > MAX_ROWS:
        raise ValueError(
            f"The table has over {MAX_ROWS:,} rows, which is the limit. A random subset "
            "of its rows is a valid sample too."
        )


def read_bytes(path: Path) -> bytes:
    """Read a file and decompress it, once a pass that keeps nothing has measured it."""
    with path.open("rb") as stored:
        source = (
            stored if stored.seekable() else io.BufferedReader(io.BytesIO(stored.read()))
        )
        size = n_feeds = n_returns = 0
        has_lines = inner_suffix(path) not in _NOT_LINES
        for chunk in _chunks(source):
            has_lines = has_lines and not (size == 0 and is_workbook(chunk))
            size += len(chunk)
            check_bytes(size)
            if has_lines:
                n_feeds += chunk.count(b"\n")
                n_returns += chunk.count(b"\r")
                spare_lines = 1000  # for titles and empty rows, which are not cases
                check_size(max(n_feeds, n_returns) - spare_lines)
        source.seek(0)
        return b"".join(_chunks(source))


def _chunks(file: Any) -> Iterator[bytes]:
    try:
        for _ in range(3):  # R compresses its files, and people compress them again
            for magic, module in _PACKED.items():
                if re.match(magic, file.peek(10)):
                    file = importlib.import_module(module).open(file)
        while chunk := file.read(2**24):
            yield chunk
    except ImportError as error:
        raise ValueError(f"This Python lacks {error.name}. Unpack the file.") from None
    except MemoryError:
        raise
    except Exception as error:  # each kind of compression has its own
        raise ValueError(
            f"The file cannot be read as it is: it is damaged ({error})."
        ) from None


def refuse_other_formats(contents: bytes, is_binary: bool) -> None:
    """Name the format of a file in which no table was found, unless it is plain text."""
    head = contents[:1000].removeprefix(b"\xef\xbb\xbf")
    names = [name for magic, name in _OTHER_FORMATS.items() if re.match(magic, head, re.S)]
    way_out = (
        f"{_SUPPORTED} Save the table as CSV, or load it in Python and pass the data frame "
        "to read_sample."
    )
    if names:
        raise ValueError(f"This is {names[0]}. {way_out}")
    if is_binary:
        raise ValueError(
            "This is not a text file, or its encoding must be given, as in "
            f"{option('encoding', 'utf-16-le')}. {way_out}"
        )


def check_bytes(size: int) -> None:
    """Refuse too large a file."""
    if size > _MAX_BYTES:
        raise ValueError("The file holds over 4 GB, which is the limit.")


def inner_suffix(path: Path) -> str:
    """Give ".csv" for data.CSV.gz."""
    return "." + re.sub(r"\.(gz|bz2|xz)$", "", path.name.lower()).rpartition(".")[2]


def is_workbook(contents: bytes) -> bool:
    """Tell whether a file is in one of the two containers that workbooks use."""
    return contents.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


@contextlib.contextmanager
def opening(kind: str) -> Iterator[None]:
    """Pass on a library's warnings, and give one clear error for its many."""
    try:
        with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            warnings.filterwarnings("ignore", _NOT_ABOUT_DATA, module="openpyxl")
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"The file cannot be read as {kind} ({str(error)[:200]}). Save the one table "
            "that you need on its own, or as CSV."
        ) from error
    about_data = [str(w.message) for w in caught if issubclass(w.category, UserWarning)]
    for message in list(dict.fromkeys(about_data))[:5]:
        note(f"While reading {kind}: {message}")
