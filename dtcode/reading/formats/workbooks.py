"""Open a workbook.

calamine reads every kind. Ordinary .xlsx goes to openpyxl all the same, because calamine
loses dates before 1900 there, and makes an empty cell of an error such as #DIV/0!.
"""

import functools
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arguments import MAX_ROWS
from ..._notes import note
from ..._platform import refuse_in_browser
from .files import check_bytes, check_size, opening, refuse_other_formats
from .grid import Row
from .table import Table

_UNSAVED_FORMULA = re.compile(rb'(?<!"str")><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
_ASKS_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_CALCULATE = "Open the workbook in a spreadsheet program, recalculate it, and save it."
_FORMULA = "(a formula)"
_MOST_CELLS = 50_000_000
_MAIN_PARTS = re.compile(r"(.*/)?workbook\d*\.(xml|bin)|content\.xml", re.I)
_COUNTS_FROM_1904 = re.compile(
    rb"""date1904=["'](1|true)"""  # .xlsx
    rb"|null-date[^>]*1904-01-01"  # .ods
    rb"|\x22\x00\x02\x00\x01\x00\x0e\x00"  # .xls: its Date1904 record, and the next one
)
# The first records of a sheet in .xlsb, up to its last row and column, counted from 0.
_XLSB_EXTENT = re.compile(rb"\x81\x01\0.{0,120}?\x94\x01\x10.{4}(.{4}).{4}(.{4})", re.S)
_Sheets = dict[str, Callable[[], Iterable[Sequence[Any]]]]


class Workbook(NamedTuple):
    """For each sheet, a function that gives its rows; and Excel's kind of day numbers."""

    sheets: dict[str, Callable[[], list[Row]]]
    counts_from_1904: bool


def open_workbook(contents: bytes) -> Workbook:
    """Open .xlsx, Strict Open XML, .xlsb, .xls or .ods."""
    is_zip = contents.startswith(b"PK")
    main, cells = _parts(contents) if is_zip else (contents, b"")
    if _UNSAVED_FORMULA.search(cells):
        note(f"Some formulas have no saved result, and are read as empty. {_CALCULATE}")
    # A program that cannot calculate writes 0, and asks for a calculation on loading.
    is_calculated = not (_ASKS_TO_CALCULATE.search(main) and b"</f><v>0</v>" in cells)
    if is_zip and b"/spreadsheetml/2006/main" in main:
        with opening("a workbook"):
            sheets = _by_openpyxl(contents, is_calculated)
    else:
        refuse_in_browser("This kind of workbook", "Save it as CSV or ordinary .xlsx")
        _check_extent(cells)
        with opening("a workbook"):
            sheets = _by_calamine(contents)
    # A sheet is asked for several times: to find the header, and to be read.
    cached = {k: functools.cache(functools.partial(_rows, f)) for k, f in sheets.items()}
    return Workbook(dict(cached), bool(_COUNTS_FROM_1904.search(main)))


def refuse_formulas(table: Table) -> None:
    """Refuse a wanted column that holds formulas in place of their results."""
    for name, column in table.columns.items():
        found = np.array([cell is _FORMULA for cell in column.cells], bool)
        if found.any() and name not in table.unused:
            raise ValueError(
                f"The formulas of column {name!r}, in {table.where(found)}, were never "
                f"calculated. {_CALCULATE}"
            )


def _parts(contents: bytes) -> tuple[bytes, bytes]:
    """Check a zipped workbook, and return its main part and the parts with cells."""
    with opening("a workbook"):
        archive = zipfile.ZipFile(io.BytesIO(contents))
    check_bytes(sum(part.file_size for part in archive.infolist()))
    names = archive.namelist()
    if not any(map(_MAIN_PARTS.fullmatch, names)):
        refuse_other_formats(contents, is_binary=True)
    with opening("a workbook"):
        main = archive.read(next(filter(_MAIN_PARTS.fullmatch, names)))
        cells = b"".join(archive.read(name) for name in names if "worksheets/" in name)
    return main, cells or main


def _check_extent(xml: bytes) -> None:
    """Find the last cell in use, since calamine sets aside memory for all before it."""
    n_rows = n_columns = row = column = 0
    for kind, attributes in re.findall(rb"<table:table(-row|-cell| )([^>]*)>", xml):
        repeats = re.search(rb"""-repeated=["'](\d+)""", attributes)  # as .ods has them
        times = int(repeats[1]) if repeats else 1
        if kind == b"-cell":
            column += times
        elif kind == b"-row":
            row, column = row + times, 0
        else:  # a new sheet begins
            row, column = 0, 0
        if b"value-type" in attributes:
            n_rows, n_columns = max(n_rows, row), max(n_columns, column)
    for letters, digits in re.findall(rb"""<c r=["']([A-Z]{1,3})(\d+)""", xml):
        column = functools.reduce(lambda k, letter: 26 * k + letter - 64, letters, 0)
        n_rows, n_columns = max(n_rows, int(digits)), max(n_columns, column)
    for extent in _XLSB_EXTENT.findall(xml):
        row, column = (int.from_bytes(last, "little") + 1 for last in extent)
        n_rows, n_columns = max(n_rows, row), max(n_columns, column)
    check_size(n_rows - 1)
    if n_rows * n_columns > _MOST_CELLS:
        raise ValueError(f"A sheet spans over {_MOST_CELLS:,} cells, which is the limit.")


def _by_openpyxl(contents: bytes, is_calculated: bool) -> _Sheets:
    import openpyxl

    def cells(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs record them wrongly
        if is_calculated:
            return sheet.iter_rows(values_only=True)
        return (
            [_FORMULA if c.data_type == "f" else c.value for c in r] for r in sheet.rows
        )

    book = openpyxl.load_workbook(
        io.BytesIO(contents), read_only=True, data_only=is_calculated
    )
    return {sheet.title: functools.partial(cells, sheet) for sheet in book.worksheets}


def _by_calamine(contents: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook

    def cells(name: str) -> Any:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    book = CalamineWorkbook.from_filelike(io.BytesIO(contents))
    return {name: functools.partial(cells, name) for name in book.sheet_names}


def _rows(cells: Callable[[], Iterable[Sequence[Any]]]) -> list[Row]:
    with opening("a workbook"):
        rows = list(itertools.islice(cells(), MAX_ROWS + 2))  # a row's number may be vast
    check_size(len(rows) - 1)
    return [Row(k, row, str(row[0]) if row else "") for k, row in enumerate(rows, 1)]
