"""Pieces of messages: rows, and options as the reader would type them."""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._typing import Floats, Ints

_flags = False


@contextlib.contextmanager
def options_as_flags() -> Iterator[None]:
    """Make `option` spell for the command line, in every thread."""
    global _flags
    _flags = True
    try:
        yield
    finally:
        _flags = False


def option(name: str, value: str | float | None = None) -> str:
    """Spell an option: ``process='score'`` in Python, ``--process score`` in a shell."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if _flags:
        flag = "--" + name.replace("_", "-")
        return flag if value is None else f"{flag} {value}"
    return name if value is None else f"{name}={value!r}"


def options(*names: str) -> str:
    """Spell a list of options: "x, u and v"."""
    *others, last = map(option, names)
    return f"{', '.join(others)} and {last}" if others else last


def some_of(names: Iterable[str], most: int = 5) -> str:
    """Write "a, b and 3 more"."""
    ordered = sorted(names)
    text = ", ".join(ordered[:most])
    return f"{text} and {len(ordered) - most:,} more" if len(ordered) > most else text


def switch(name: str) -> str:
    """Spell an option that is on or off: ``omit_outside=True``, or ``--omit-outside``."""
    return option(name) if _flags else f"{name}=True"


def spelt(in_a_shell: str, in_python: str) -> str:
    """Choose between two wordings, where Python has more than the option's name."""
    return in_a_shell if _flags else in_python


def needs_no_npmle() -> str:
    """Name the ways to keep every row of a sample that has no NPMLE."""
    family = spelt("--loglinear 1", "loglinear=1 (or loglinear_fit)")
    return (
        f"To keep all rows, use {option('process', 'score')}, a test that needs no NPMLE, "
        f"or {family}, which estimates the distribution by assuming a shape for the bias."
    )


def pvalue(p: float) -> str:
    """Write "p = 0.03". Far in the tail a chi-square is no guide, and may round to zero."""
    return "p < 1e-15" if p < 1e-15 else f"p = {p:.3g}"


def range_of_x(low: float, high: float) -> str:
    """Write "x from 1 to 5", or "x >= 1" if the other bound is infinite."""
    if high == math.inf:
        return f"x >= {low:.12g}"
    if low == -math.inf:
        return f"x <= {high:.12g}"
    return f"x from {low:.12g} to {high:.12g}"


def number(value: float, support: Floats) -> str:
    """Write a value of x to about a hundredth of the spread of the sorted values."""
    spread = support[len(support) * 3 // 4] - support[len(support) // 4]
    decimals = 2 - math.floor(math.log10(spread)) if spread else 6
    if value and math.isfinite(value) and not 1e-4 <= abs(value) < 1e12:
        # Very small or large values, such as fluxes, need scientific notation. Keep at
        # least two digits, so that a value far below the spread is not shown as zero.
        digits = max(decimals + math.floor(math.log10(abs(value))), 1)
        return np.format_float_scientific(value, min(digits, 15), trim="-")
    # In positive data with a long tail, a small value must not be rounded to zero either.
    if abs(value) < 10.0**-decimals and np.all(support > 0):
        return f"{value:.2g}"
    decimals = max(decimals, 0)
    return np.format_float_positional(round(value, decimals) + 0.0, decimals, trim="-")


@dataclass(frozen=True, eq=False)
class RowNames:
    """Names rows for a message, by their lines in a file or else by their positions."""

    numbers: Ints
    from_file: bool

    @classmethod
    def of(cls, lines: "ArrayLike | RowNames | None", n: int) -> "RowNames":
        """Name ``n`` rows by their ``lines``, if there are any."""
        if isinstance(lines, RowNames):
            return lines
        if lines is None:
            return cls(np.arange(n), from_file=False)
        return cls(np.array(lines, np.int64), from_file=True)

    def __getitem__(self, which: NDArray[Any]) -> "RowNames":
        """Keep the names of some rows."""
        return RowNames(self.numbers[which], self.from_file)

    def tally(self, which: NDArray[np.bool_]) -> str:
        """Write "3 of 60 rows", or "cases" if a row was repeated for each of its cases."""
        noun = "cases" if np.any(np.diff(self.numbers) == 0) else "rows"
        return f"{which.sum():,} of {len(which):,} {noun}"

    def __call__(self, which: NDArray[np.bool_], most: int = 8) -> str:
        """Write "lines 4, 9 and 3 more"."""
        chosen = np.unique(self.numbers[which])
        noun = "line" if self.from_file else "row"
        if len(chosen) > 1:
            noun += "s"
        text = f"{noun} {', '.join(map(str, chosen[:most]))}"
        if len(chosen) > most:
            text += f" and {len(chosen) - most:,} more"
        return text if self.from_file else f"{text} (counting from 0)"


def for_spreadsheet(label: str) -> str:
    """Keep a spreadsheet from running a label as a formula, whatever it splits rows on."""
    if re.fullmatch(r"[+-][\d.]+", label):
        return label
    return re.sub(r"""^(?=')|(?:^|(?<=[;\t\r\n]))(?=[ "]*[=+\-@])""", "'", label)
