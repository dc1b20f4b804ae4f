"""Open a workbook."""

import functools
import io
import re
import zipfile
from collections.abc import Callable
from typing import Any

from .formats import opening
from .notices import warn

_UNSAVED_FORMULA = re.compile(rb'(?<!"str")><f[^<]*</f>(<v ?/>|<v></v>)?</c>')


def workbook(contents: bytes) -> dict[str, Callable[[], list[Any]]]:
    """Return, for each sheet, a function that gives its numbered rows."""
    import openpyxl

    @functools.cache  # a sheet is asked for once to find the header, and once to be read
    def rows(sheet: Any) -> list[Any]:
        sheet.reset_dimensions()  # some programs record them wrongly
        numbered = enumerate(sheet.iter_rows(values_only=True), start=1)
        with opening("a workbook"):
            return list(numbered)

    with opening("a workbook"):
        book = openpyxl.load_workbook(io.BytesIO(contents), read_only=True, data_only=True)
        archive = zipfile.ZipFile(io.BytesIO(contents))
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        unsaved = any(_UNSAVED_FORMULA.search(archive.read(name)) for name in parts)
    if unsaved:
        warn(
            "Some formulas have no saved result, and are read as empty. Open the workbook "
            "in a spreadsheet program, and save it."
        )
    return {sheet.title: functools.partial(rows, sheet) for sheet in book.worksheets}
