"""Decode a text file, find its delimiter, and split it into rows."""

import csv
import itertools
import re
from collections.abc import Iterator

from ..._arguments import MAX_ROWS
from ..._notes import note
from ..._wording import option
from .files import check_size, refuse_other_formats
from .grid import COMMENT, Row, find_header, from_rows
from .table import Table, Wanted

_NO_CASE = re.compile(r'\n(#|[ \t,;|"]*(?=\n|\Z))')  # a comment, or an empty row
_DELIMITERS = ("\t", ";", ",", "|", " ")
# For a file with no byte-order mark. The last takes any bytes, and keeps them all apart.
_ENCODINGS = ["utf-8", "cp1252", "latin-1"]


def from_text(contents: bytes, wanted: Wanted, encoding: str | None) -> Table:
    """Read the wanted columns of a text file."""
    text, used = _decode(contents, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    delimiter, header = _dialect(text[: 2**20], wanted)
    if header is None or wanted.n_found(header.cells) < len(wanted.required):
        refuse_other_formats(contents, is_binary="\0" in text)
    if header and text.count("\n") > MAX_ROWS:  # count now, and not after a long parse
        no_cases = sum(1 for _ in _NO_CASE.finditer(text, _after(text, header.line)))
        check_size(text.count("\n") + 1 - header.line - no_cases)

    is_assumed = not encoding and not used.startswith("utf")
    assumption = (
        f"The file is not UTF-8. Its text was read as {used}; see {option('encoding')}."
    )
    try:
        table = from_rows(lambda: _split(text, delimiter), wanted, delimiter)
    except ValueError:
        if is_assumed:
            note(assumption)
        raise
    cells = (cell for column in table.columns.values() for cell in column.cells)
    if is_assumed and not all(cell.replace("\xa0", "").isascii() for cell in cells):
        note(assumption)
    return table


def _decode(contents: bytes, encoding: str | None) -> tuple[str, str]:
    """Give the text, and the name of its encoding."""
    from bs4 import UnicodeDammit

    if not contents.strip(b"\xef\xbb\xbf\xff\xfe\0"):  # the library would log a complaint
        raise ValueError("The file is empty.")
    if not encoding:
        found = UnicodeDammit(contents, user_encodings=_ENCODINGS)
        return found.unicode_markup or "", found.original_encoding or "utf-8"
    try:
        return contents.decode(encoding), encoding
    except (LookupError, UnicodeError) as error:
        raise ValueError(
            f"The file cannot be decoded ({error}). See {option('encoding')}."
        ) from None


def _dialect(head: str, wanted: Wanted) -> tuple[str, Row | None]:
    """Choose the delimiter that gives the best header."""
    found, merits = {}, {}
    for delimiter in _DELIMITERS:
        header, row = find_header(_split(head, delimiter, complete=False), wanted)
        if header.n_found == len(wanted.required):
            header = header._replace(width=0)  # the order of the options decides
        elif delimiter == " ":  # names may hold spaces, so this must not win on width
            header = header._replace(width=min(header.width, 2))
        found[delimiter], merits[delimiter] = row, header
    best = max(merits, key=merits.__getitem__)
    return best, found[best]


def _after(text: str, n_lines: int) -> int:
    """Give the position of the line feed that ends the first lines."""
    return sum(map(len, itertools.islice(_lines(text), n_lines))) - 1


def _lines(text: str) -> Iterator[str]:
    return (found[0] for found in re.finditer(".*\n|.+", text))


def _split(text: str, delimiter: str, complete: bool = True) -> Iterator[Row]:
    """Yield the rows. A cell with line breaks stays in one, as in a spreadsheet."""
    lines = _lines(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    for number, first in enumerate(lines, start=1):
        if '"' not in first and delimiter != " ":  # the common case, at twice the speed
            yield Row(number, first.rstrip("\n").split(delimiter), first)
            continue
        # Append a sentinel line. If it ends up in a cell, a quotation mark was left open.
        rest = () if COMMENT.match(first) else itertools.chain(lines, ["\uffff"])
        reader = csv.reader(
            itertools.chain([first], rest), delimiter=delimiter, skipinitialspace=True
        )
        try:
            cells = next(reader)
        except csv.Error:  # a field of absurd length, from the same cause
            cells = ["\uffff"]
        if cells and cells[-1].endswith("\uffff"):
            if complete:
                raise ValueError(f"A quotation mark in line {number} is never closed.")
            return
        if complete and reader.line_num > 1:
            _refuse_swallowed_rows(cells, delimiter, number)
        yield Row(number, cells, first)


def _refuse_swallowed_rows(record: list[str], delimiter: str, line: int) -> None:
    """Catch two stray quotation marks, which make one cell of the rows between them."""
    for cell in record:
        inner = [part.split(delimiter) for part in cell.split("\n")[1:]]
        numeric = [sum(not re.search(r"[^\W\d]|^\D*$", f) for f in row) for row in inner]
        if max(numeric, default=0) > 1 and max(map(len, inner)) >= len(record):
            raise ValueError(
                f"A quotation mark in line {line} makes one cell of what look like the "
                "next rows. Remove it, or the line breaks in that cell."
            )
