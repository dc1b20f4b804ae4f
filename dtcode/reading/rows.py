"""Find the header and the cases among the rows of a text file or a sheet."""

import collections
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._wording import RowNames
from .columns import Column, Table, Wanted, name_key

Rows = Iterable[tuple[int, Sequence[Any]]]

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|suma|summe|mean|average|median) ?(:|\(.*)?"
)
_HEAD = 200  # the header must be among this many rows


def find_header(rows: Rows, wanted: Wanted) -> tuple[int, int, int]:
    """Find the likeliest header: the names that it has, its width, and its line."""
    best = (0, 0, 0)
    for line, row in itertools.islice(rows, _HEAD):
        found, width = wanted.n_found(row), sum(bool(name_key(cell)) for cell in row)
        if (found, width) > best[:2]:
            best = found, width, line
    return best


def from_rows(
    rows: Rows, wanted: Wanted, delimiter: str | None = None, raw: Sequence[str] = ()
) -> Table:
    """Gather the wanted columns below the header."""
    rows = iter(rows)
    head = list(itertools.islice(rows, _HEAD))
    _, n_names, header_line = find_header(head, wanted)
    if not n_names:
        raise ValueError("The file is empty.")
    header = list(dict(head)[header_line])
    body = [(line, row) for line, row in head if line > header_line]
    if delimiter and _has_row_names(header, [pair for pair in body if pair[1]], raw):
        header.insert(0, "")

    positions, width = wanted.positions(header), len(header)
    while delimiter and not name_key(header[width - 1]):
        width -= 1
    lines: list[int] = []
    columns: dict[str, list[Any]] = {name: [] for name in positions}
    last: collections.deque[tuple[int, Sequence[Any]]] = collections.deque(maxlen=3)
    for line, row in itertools.chain(body, rows):
        if all(cell is None or not str(cell).strip() for cell in row):
            continue
        spills = len(row) > width and delimiter and any(map(name_key, row[width:]))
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
        label = next(filter(None, map(name_key, row)), "")
        is_category = any(label in map(name_key, other) for k, other in body if k != line)
        if _SUMMARY.fullmatch(label) and not is_category:
            raise ValueError(
                f"Line {line} ({label!r}) looks like a summary. If it is, delete it. If "
                "it is a case, move it away from the end."
            )
    cells = {
        name: Column(np.array(column, dtype=object)) for name, column in columns.items()
    }
    return Table(cells, RowNames.of(lines, len(lines)), delimiter)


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
