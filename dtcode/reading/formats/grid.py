"""Find the header and the cases among the rows of a text file or a sheet."""

import collections
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._notes import note
from ..._wording import RowNames
from .table import Column, Table, Wanted, name_key

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|suma|summe|mean|average|median) ?(:|\(.*)?"
)
_HEAD = 200  # the header must be among this many rows
# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells.
COMMENT = re.compile(r"\s*#(?!N/?[ABDV]\b|Н/Д|[^\s,;|]+[!?](\W|$))", re.I)


class Row(NamedTuple):
    """A row, numbered as a spreadsheet would. ``text`` is how it begins in the file."""

    line: int
    cells: Sequence[Any]
    text: str


class Header(NamedTuple):
    """A row that may be the header. The likelier one compares as greater."""

    n_found: int
    is_plain: bool  # and so not a comment that happens to mention the names
    width: int


def find_header(rows: Iterable[Row], wanted: Wanted) -> tuple[Header, Row | None]:
    """Find the likeliest header."""
    best, found = Header(0, False, 0), None
    for row in itertools.islice(rows, _HEAD):
        width = sum(bool(name_key(cell)) for cell in row.cells)
        header = Header(wanted.n_found(row.cells), not COMMENT.match(row.text), width)
        if width and header > best:
            best, found = header, row
    return best, found


def from_rows(
    rows: Callable[[], Iterable[Row]], wanted: Wanted, delimiter: str | None = None
) -> Table:
    """Gather the wanted columns below the header. ``rows`` starts afresh when called."""
    _, header = find_header(rows(), wanted)
    if header is None:
        raise ValueError("The file is empty.")

    def body() -> Iterable[Row]:
        below = itertools.islice(rows(), header.line, None)
        return (row for row in below if any(map(_is_filled, row.cells)))

    # If every line begins with "#", that is part of an identifier.
    all_marked = all(COMMENT.match(row.text) for row in body())
    marked = []

    def cases() -> Iterable[Row]:
        for row in body():
            is_marked = COMMENT.match(row.text)
            if is_marked:
                marked.append(row.line)
            if all_marked or not is_marked:
                yield row

    first_cases = list(itertools.islice(cases(), _HEAD))
    marked.clear()
    table = _gather(cases(), _names(header, first_cases, delimiter), wanted, delimiter)
    if marked:
        lines = RowNames.of(marked, len(marked))(np.ones(len(marked), bool))
        fate = "Left out as comments"
        if all_marked:
            fate = "Read as cases, since there are no others"
        verb = "begins" if len(marked) == 1 else "begin"
        note(f"{fate}: {lines}, which {verb} with '#'.")
    return table


def _is_filled(cell: Any) -> bool:
    return cell is not None and bool(str(cell).strip())


def _names(header: Row, cases: list[Row], delimiter: str | None) -> Row:
    """Line the header up with the cases."""
    names = list(header.cells)
    if delimiter and cases:
        if names[0] == "#" and len(cases[0].cells) == len(names) - 1:  # NumPy's savetxt
            del names[0]
        elif _has_row_names(len(names), cases):
            names.insert(0, "")
    return header._replace(cells=names)


def _has_row_names(n_names: int, rows: list[Row]) -> bool:
    """Recognise R's write.table, which gives its column of row names no header."""
    names = [row.cells[0].strip() for row in rows]
    if any(len(row.cells) != n_names + 1 for row in rows) or len(set(names)) < len(names):
        return False
    if all(re.match(r'"\d+"\W[^"]', row.text) for row in rows):
        return True  # R quotes row numbers, and no other numbers
    quoted = all(row.text.startswith('"') for row in rows)
    counting = names == [str(k + 1) for k in range(len(rows))]
    return (quoted or counting) and any(row.cells[-1].strip() for row in rows)


def _gather(
    cases: Iterable[Row], header: Row, wanted: Wanted, delimiter: str | None
) -> Table:
    positions, width = wanted.positions(header.cells), len(header.cells)
    while delimiter and not name_key(header.cells[width - 1]):
        width -= 1
    lines: list[int] = []
    columns: dict[str, list[Any]] = {name: [] for name in positions}
    first: list[Row] = []
    last: collections.deque[Row] = collections.deque(maxlen=3)
    spilt, is_ragged = None, False
    for row in cases:
        cells = row.cells
        is_ragged = is_ragged or len(cells) != len(header.cells)
        if len(cells) > width and delimiter and any(map(name_key, cells[width:])):
            spilt = spilt or row
        if delimiter == " " and len(cells) < width:
            spilt = row
        # Only if all lines match the header is that a note in the margin, and no slip.
        if spilt and is_ragged:
            odd = row if len(cells) > len(header.cells) else spilt
            raise ValueError(
                f"Line {odd.line} has {len(odd.cells)} fields, but the header in line "
                f"{header.line} names {width}. Look for a stray or missing {delimiter!r}, "
                "or a column without a name."
            )
        lines.append(row.line)
        last.append(row)
        if len(first) < _HEAD:
            first.append(row)
        for name, k in positions.items():
            columns[name].append(cells[k] if k < len(cells) else "")
    _refuse_summaries(last, first)
    found = {name: Column(np.array(cells, dtype=object)) for name, cells in columns.items()}
    return Table(
        found, RowNames.of(lines, len(lines)), wanted.unused(header.cells), delimiter
    )


def _refuse_summaries(last: Iterable[Row], others: list[Row]) -> None:
    for row in last:
        label = next(filter(None, map(name_key, row.cells)), "")
        if not _SUMMARY.fullmatch(label):
            continue
        if not any(label in map(name_key, o.cells) for o in others if o.line != row.line):
            raise ValueError(
                f"Line {row.line} ({label!r}) looks like a summary. If it is, delete it. "
                "If it is a case, move it away from the end."
            )
