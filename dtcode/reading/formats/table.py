"""The columns that are asked for, and the cells that are found."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._wording import RowNames, option, options
from ..numbers import tidy


@dataclass(frozen=True)
class Wanted:
    """Names of columns: those that must be there, those that may be, and any to watch."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    is_watched: Callable[[str], bool] = lambda name: False

    def n_found(self, header: Sequence[Any]) -> int:
        """Count the required names in a row."""
        keys = set(map(name_key, header))
        return sum(name_key(name) in keys for name in self.required)

    def positions(self, header: Sequence[Any]) -> dict[str, int]:
        """Match names in any letter case, preferring the exact spelling."""
        found = {}
        for name in [*self.required, *self.optional]:
            near = [k for k, cell in enumerate(header) if name_key(cell) == name_key(name)]
            exact = [k for k in near if str(header[k]).strip() == name] or near
            if len(exact) > 1:
                raise ValueError(
                    f"{len(exact)} columns are named {name!r}, and only one can be used."
                )
            if exact:
                found[name] = exact[0]
        if lacking := [name for name in self.required if name not in found]:
            names = [repr(str(cell).strip()[:60]) for cell in header if name_key(cell)]
            if names and all(re.fullmatch(r"'[-+\d.,:/ e]+'", name) for name in names):
                raise ValueError(
                    "The file has no row of names. Add one above the numbers, such as "
                    "x u v, with the same separator."
                )
            if len(names) > 50:
                names[50:] = ["..."]
            raise ValueError(
                f"There is no column {' or '.join(map(repr, lacking))}. The columns are: "
                f"{', '.join(names) or 'none'}.\nThese names were read from the header. "
                f"Choose among them with {options('x', 'u', 'v')}, or for dates "
                f"{options('origin', 'event')}. With one limit only, give "
                f"{option('width')}, {option('truncation', 'left')} or "
                f"{option('truncation', 'right')}."
            )
        for k, cell in enumerate(header):
            if k not in found.values() and name_key(cell) and self.is_watched(str(cell)):
                found.setdefault(str(cell).strip(), k)
        return found

    def unused(self, header: Sequence[Any]) -> list[str]:
        """List the names that were not asked for."""
        asked = {"", *map(name_key, [*self.required, *self.optional])}
        return [str(cell).strip() for cell in header if name_key(cell) not in asked]


class Time(NamedTuple):
    """What a format declares of numbers that stand for times. `time.stored` converts."""

    counts: str  # such as "days"
    since: int = 0  # the year of day 0
    period: str = ""  # that one cell stands for, a `Grain`; none for a duration
    zone: str | None = None  # on whose clocks to read a count from midnight in UTC

    def column(self, cells: NDArray[Any]) -> "Column":
        """Make a column that can be used as numbers too."""
        unit = f"{self.counts} since {self.since}" if self.period else self.counts
        return Column(cells, unit, time=self if self.period else None)


@dataclass(frozen=True)
class Column:
    """A column's cells, and what its type in the file declares of them."""

    cells: NDArray[Any]
    unit: str | None = None
    labels: Mapping[Any, str] = field(default_factory=dict)  # of coded values
    time: Time | None = None

    def labelled(self) -> NDArray[Any]:
        """Return cells with labels for their codes, unless two codes share a label."""
        labels = self.labels
        if not labels or len(set(labels.values())) < len(labels):
            return self.cells
        return np.array([labels.get(cell, cell) for cell in self.cells], object)


# Names, each with a function that loads its column. One that is not asked for is never
# loaded, and so can spoil nothing.
Frame = Sequence[tuple[Any, Callable[[], Column]]]


@dataclass(frozen=True)
class Table:
    """The columns that were found."""

    columns: dict[str, Column]
    where: RowNames
    unused: list[str]  # all other names; those that are watched have columns too
    delimiter: str | None = None
    counts_from_1904: bool = False  # as some workbooks' day numbers do

    def only(self, rows: NDArray[Any]) -> "Table":
        """Keep some rows."""
        columns = {k: replace(c, cells=c.cells[rows]) for k, c in self.columns.items()}
        return replace(self, columns=columns, where=self.where[rows])

    @property
    def watched(self) -> dict[str, Column]:
        """The columns that nobody asked for, but that the checks look at."""
        return {name: self.columns[name] for name in self.unused if name in self.columns}


def name_key(name: Any) -> str:
    """Reduce a name to what must match."""
    text = "" if name is None else tidy(str(name)).lstrip("#")
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
