"""The columns that are asked for, and the cells that are found."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._typing import Ints
from .._wording import RowNames
from .numbers import tidy


@dataclass(frozen=True)
class Wanted:
    """Names of columns: those that must be there, those that may be, and any like these."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    watched: re.Pattern[str] | None = None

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
                raise ValueError(f"{len(exact)} columns are named {name!r}. Rename one.")
            if exact:
                found[name] = exact[0]
        if lacking := [name for name in self.required if name not in found]:
            names = [repr(str(cell).strip()[:60]) for cell in header if name_key(cell)]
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
                and self.watched.fullmatch(name_key(cell))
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


def name_key(name: Any) -> str:
    """Reduce a name to what must match."""
    text = "" if name is None else tidy(str(name)).lstrip("#")
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
