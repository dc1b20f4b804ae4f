"""Find named columns in a file or a data frame, and remember each row's line."""

import codecs
import collections
import csv
import io
import itertools
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._typing import Ints
from .._wording import RowNames
from . import formats
from .numbers import ReadingWarning, tidy

Rows = Iterable[tuple[int, Sequence[Any]]]

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|suma|summe|mean|average|median) ?(:|\(.*)?"
)
_HEAD = 200  # the header must be among this many rows
_DELIMITERS = ("\t", ";", ",", "|", " ")
# Digits are the same in all of these, so the one that spells the columns' names will do.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gbk")


@dataclass(frozen=True)
class Wanted:
    """Names of columns: those that must be there, those that may be, and any like these."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    watched: re.Pattern[str] | None = None

    def n_found(self, header: Sequence[Any]) -> int:
        """Count the required names in a row."""
        keys = set(map(_key, header))
        return sum(_key(name) in keys for name in self.required)

    def positions(self, header: Sequence[Any]) -> dict[str, int]:
        """Match names in any letter case, preferring the exact spelling."""
        found = {}
        for name in [*self.required, *self.optional]:
            near = [k for k, cell in enumerate(header) if _key(cell) == _key(name)]
            exact = [k for k in near if str(header[k]).strip() == name] or near
            if len(exact) > 1:
                raise ValueError(f"{len(exact)} columns are named {name!r}. Rename one.")
            if exact:
                found[name] = exact[0]
        if lacking := [name for name in self.required if name not in found]:
            names = [repr(str(cell).strip()[:60]) for cell in header if _key(cell)]
            if len(names) > 50:
                names[50:] = ["..."]
            raise ValueError(
                f"There is no column {' or '.join(map(repr, lacking))}. The columns are: "
                f"{', '.join(names) or 'none'}.\nThey "
                "come from the row of names. Choose among them with --x, --u and --v, or "
                "for dates --origin and --event. With one limit only, give --width, or "
                "--truncation left or right. In Python these are keyword arguments."
            )
        for k, cell in enumerate(header):
            if (
                self.watched
                and self.watched.fullmatch(_key(cell))
                and k not in found.values()
            ):
                found.setdefault(str(cell).strip(), k)
        return found


@dataclass(frozen=True)
class Table:
    """Raw cells of the wanted columns. ``lines`` is None unless they are from a file."""

    columns: dict[str, NDArray[Any]]
    lines: Ints | None
    delimiter: str | None = None
    labels: dict[str, dict[Any, str]] = field(default_factory=dict)  # of coded values

    def labelled(self, name: str) -> NDArray[Any]:
        """Return a column with labels for its codes, unless two codes share a label."""
        labels = self.labels.get(name)
        if not labels or len(set(labels.values())) < len(labels):
            return self.columns[name]
        return np.array([labels.get(cell, cell) for cell in self.columns[name]], object)

    @property
    def where(self) -> RowNames:
        """Names the rows, for a message."""
        return RowNames.of(self.lines, len(next(iter(self.columns.values()))))


def read_table(
    source: Any, wanted: Wanted, encoding: str | None, sheet: str | None
) -> Table:
    """Read from a path, a data frame, a mapping of columns or an array of rows."""
    if not isinstance(source, str | os.PathLike):
        return _from_frame(formats.as_frame(source, wanted.required), wanted, None)
    path = Path(source).expanduser()
    contents = formats.read_bytes(path)
    if contents.startswith(b"PK\x03\x04"):
        sheets = formats.workbook(contents)
        name = _choose(sheets, sheet, lambda rows: _header(rows(), wanted)[0], wanted)
        return _from_rows(sheets[name](), wanted)
    if frames := formats.statistical(path, contents):
        name = _choose(frames, sheet, lambda f: wanted.n_found(f.columns), wanted)
        lines = np.arange(len(frames[name])) + 1
        return _from_frame(frames[name], wanted, lines)
    if sheet is not None:
        raise ValueError("--sheet is for workbooks and R files, but this is a text file.")
    return _from_text(contents, wanted, encoding)


def _key(name: Any) -> str:
    text = "" if name is None else tidy(str(name)).lstrip("#")
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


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


def _from_text(contents: bytes, wanted: Wanted, encoding: str | None) -> Table:
    def merit(option: tuple[str, str]) -> tuple[int, int]:
        head = contents[: 2**20].decode(option[0], "replace")
        found, width, _ = _header(_split(head, option[1], complete=False), wanted)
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
    table = _from_rows(_split(text, delimiter), wanted, delimiter, raw)
    if len(codes) > 1 and any(
        not cell.isascii() and any(map(str.isalpha, cell))
        for cells in table.columns.values()
        for cell in cells
    ):
        message = f"The file is not UTF-8. Its text was read as {code}; see --encoding."
        warnings.warn(message, ReadingWarning, stacklevel=2)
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


def _header(rows: Rows, wanted: Wanted) -> tuple[int, int, int]:
    """Find the likeliest header: the names that it has, its width, and its line."""
    best = (0, 0, 0)
    for line, row in itertools.islice(rows, _HEAD):
        found, width = wanted.n_found(row), sum(bool(_key(cell)) for cell in row)
        if (found, width) > best[:2]:
            best = found, width, line
    return best


def _from_rows(
    rows: Rows, wanted: Wanted, delimiter: str | None = None, raw: Sequence[str] = ()
) -> Table:
    rows = iter(rows)
    head = list(itertools.islice(rows, _HEAD))
    _, n_names, header_line = _header(head, wanted)
    if not n_names:
        raise ValueError("The file is empty.")
    header = list(dict(head)[header_line])
    body = [(line, row) for line, row in head if line > header_line]
    if delimiter and _has_row_names(header, [pair for pair in body if pair[1]], raw):
        header.insert(0, "")

    positions, width = wanted.positions(header), len(header)
    while delimiter and not _key(header[width - 1]):
        width -= 1
    lines: list[int] = []
    columns: dict[str, list[Any]] = {name: [] for name in positions}
    last: collections.deque[tuple[int, Sequence[Any]]] = collections.deque(maxlen=3)
    for line, row in itertools.chain(body, rows):
        if all(cell is None or not str(cell).strip() for cell in row):
            continue
        spills = len(row) > width and delimiter and any(map(_key, row[width:]))
        if spills or (delimiter == " " and len(row) < width):
            raise ValueError(
                f"Line {line} has {len(row)} fields, but the header in line {header_line} "
                f"names {width}. Look for a stray or missing {delimiter!r}, or a column "
                "without a name."
            )
        lines.append(line)
        last.append((line, row))
        for name, k in positions.items():
            columns[name].append(row[k] if k < len(row) else "")
    for line, row in last:
        label = next(filter(None, map(_key, row)), "")
        is_category = any(label in map(_key, other) for k, other in body if k != line)
        if _SUMMARY.fullmatch(label) and not is_category:
            raise ValueError(
                f"Line {line} ({label!r}) looks like a summary. If it is, delete it. If "
                "it is a case, move it away from the end."
            )
    cells = {name: np.array(column, dtype=object) for name, column in columns.items()}
    return Table(cells, np.array(lines, dtype=np.int64), delimiter)


def _has_row_names(
    header: list[Any], rows: list[tuple[int, Sequence[Any]]], raw: Sequence[str]
) -> bool:
    """Recognise R's write.table, which gives its column of row names no header."""
    names = [row[0].strip() for _, row in rows]
    if any(len(row) != len(header) + 1 for _, row in rows) or len(set(names)) < len(names):
        return False
    if all(re.match(r'"\d+"\W[^"]', raw[line - 1]) for line, _ in rows):
        return True  # R quotes row numbers, and no other numbers
    quoted = all(raw[line - 1].startswith('"') for line, _ in rows)
    counting = names == [str(k + 1) for k in range(len(rows))]
    return (quoted or counting) and any(row[-1].strip() for _, row in rows)
