"""Find a text file's encoding and delimiter, and split it into rows."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from . import formats
from .columns import Table, Wanted
from .notices import warn
from .rows import find_header, from_rows

_DELIMITERS = ("\t", ";", ",", "|", " ")
# Digits are the same in all of these, so the one that spells the columns' names will do.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gbk")


def from_text(contents: bytes, wanted: Wanted, encoding: str | None) -> Table:
    """Read the wanted columns of a text file."""

    def merit(option: tuple[str, str]) -> tuple[int, int]:
        head = contents[: 2**20].decode(option[0], "replace")
        found, width, _ = find_header(_split(head, option[1], complete=False), wanted)
        # Names may hold spaces, so splitting at them must not win on width alone.
        return found, min(width, 2) if option[1] == " " else width

    codes = [encoding] if encoding else _encodings(contents)
    try:
        options = list(itertools.product(codes, _DELIMITERS))
        merits = {option: merit(option) for option in options}
        code, delimiter = max(options, key=lambda option: merits[option][0])
        if merits[code, delimiter][0] < len(wanted.required):  # only to list the columns
            code, delimiter = max(options, key=merits.__getitem__)
        text = contents.decode(code, "replace" if len(codes) > 1 else "strict")
    except (LookupError, UnicodeError) as error:
        raise ValueError(f"The file cannot be decoded ({error}). See --encoding.") from None
    if "\0" in text and merits[code, delimiter][0] < len(wanted.required):
        raise ValueError(f"This is not a text file. {formats.SUPPORTED}")

    raw = re.split(r"\r\n?|\n", text, maxsplit=100_000)
    table = from_rows(_split(text, delimiter), wanted, delimiter, raw)
    if len(codes) > 1 and any(
        not cell.isascii() and any(map(str.isalpha, cell))
        for column in table.columns.values()
        for cell in column.cells
    ):
        message = f"The file is not UTF-8. Its text was read as {code}; see --encoding."
        warn(message)
    return table


def _encodings(contents: bytes) -> Sequence[str]:
    if contents.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ["utf-32"]
    if contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    head = contents[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    try:
        contents.decode()
    except UnicodeDecodeError:
        return _CODE_PAGES
    return ["utf-8-sig"]


def _split(
    text: str, delimiter: str, complete: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with the line on which it begins."""
    lines: Iterable[str] = io.StringIO(text.lstrip("\ufeff").rstrip("\x1a"), newline=None)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # An unclosed quotation mark swallows the rest of the file, and so this last line.
    reader = csv.reader(
        itertools.chain(lines, ["\uffff"]), delimiter=delimiter, skipinitialspace=True
    )
    line = 1
    try:
        for record in reader:
            if record and record[-1].endswith("\uffff"):
                if record == ["\uffff"]:
                    return
                break
            if complete and reader.line_num > line:
                _refuse_swallowed_rows(record, delimiter, line)
            yield line, record
            line = reader.line_num + 1
    except csv.Error:  # a field of absurd length, from the same cause
        pass
    if complete:
        raise ValueError(f"A quotation mark in line {line} is never closed.")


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
