"""What the user is told about a sample.

A *note* says what was done or assumed, or qualifies a result. A *caution* is a note that
could spoil every result, so the summary gives no advice until it is settled.
"""

import contextlib
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from ._wording import spelt

_PACKAGE = str(Path(__file__).parent)


class ReadingWarning(UserWarning):
    """Rows were left out, or something had to be assumed, while reading data."""

    doubt: str | None = None  # the key, if this is a caution


class Caution(NamedTuple):
    """What was seen, and what to do. The user can set it aside by its key."""

    key: str
    text: str
    remedy: str

    def __str__(self) -> str:
        how = spelt(f"--checked {self.key}", f"checked=[{self.key!r}] in analyse")
        return f"{self.text} {self.remedy} If all is well, {how} sets this aside."


Note = str | Caution
Found = tuple[str, str] | None  # what a check saw, and what to do about it
_taken: ContextVar[list[Note]] = ContextVar("taken")
_is_quiet = ContextVar("is_quiet", default=False)


@contextlib.contextmanager
def taking_notes(earlier: Iterable[Note] = ()) -> Iterator[list[Note]]:
    """Collect what is passed to `note`.

    If an error is raised, the notes are attached to it, since they may explain it.
    """
    notes = list(earlier)
    token = _taken.set(notes)
    try:
        yield notes
    except Exception as error:
        for each in notes:
            error.add_note(str(each))
        raise
    finally:
        _taken.reset(token)


def note(text: Note) -> None:
    """Say something, once, to whoever is `taking_notes`."""
    if text not in _taken.get():
        _taken.get().append(text)


def unchecked(notes: Iterable[Note], checked: Collection[str]) -> list[Note]:
    """Leave out the cautions that the user has looked into."""
    return [
        each for each in notes if not (isinstance(each, Caution) and each.key in checked)
    ]


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Skip `warn`, for a caller that reads the same facts from the results.

    Unlike a filter of the warnings module, this leaves other threads alone.
    """
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def is_quiet() -> bool:
    """Tell whether a warning would be skipped, so that its advice need not be found."""
    return _is_quiet.get()


def warn(warning: Warning) -> None:
    """Issue one of the package's own warnings."""
    if is_quiet():
        return
    # Python shows a warning once for each line, so it must be the caller's line.
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def warn_of(notes: Iterable[Note]) -> None:
    """Issue a `ReadingWarning` for each, since the sample may never be analysed."""
    for each in notes:
        warning = ReadingWarning(str(each))
        warning.doubt = each.key if isinstance(each, Caution) else None
        warn(warning)
