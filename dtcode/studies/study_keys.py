"""Make the checkpoint key of each design of `run_study`. "Long studies" has the limits.

A key describes the first two trials, and the reader's variables once those have run twice.
That is slow to find for many designs, so quicker guesses come first. A guess counts only
if the folder has that very key.
"""

from typing import Any

from .._notes import warn
from . import checkpoints
from .cells import Cell
from .checkpoints import Checkpoint, Key, Row, digest
from .datafiles import DataFiles
from .identity import Variables
from .old_forms import OldForm
from .reuse import Folder

_FIRST = 0, 1


class StudyKeys:
    """The keys of one trial in one folder."""

    def __init__(self, folder: Folder, trial: Any) -> None:
        self.folder = folder
        self.trial = trial
        self._of_the_trial: Variables | None = None  # which may hold every design

    def open(self, cell: Cell, design: Any) -> Checkpoint:
        """Gather the stored trials of one design."""
        seed, name = cell.stream
        old_form = OldForm(cell.trial)
        old_form.take_code(self.folder.keys_of(name), seed)
        files = DataFiles(self.folder.files, name)
        # A library may change its streams or its methods. Either is likely to show here.
        first = files.run_first(cell.run, _FIRST)
        key = _key(cell, first)
        variables = self._guess(key, design) or self._look(key, design)
        if variables is None:
            key = _key(cell, _steady(first, cell.run(_FIRST)))
            variables = self._guess(key, design) or self._variables(design)
        return self.folder.open(key, variables, files, old_form)

    def _guess(self, key: Key, design: Any) -> Variables | None:
        """Try the trial's variables as they were for an earlier design."""
        if not self.folder.has(key):
            return None
        if self._of_the_trial is None:
            self._of_the_trial = Variables({"the trial": self.trial})
        variables = self._of_the_trial.extended({"the design": design})
        return variables if self._is_stored(key, variables) else None

    def _look(self, key: Key, design: Any) -> Variables | None:
        """Try them as they are now, since a trial may have filled a memo or imported."""
        if not self.folder.has(key):
            return None
        variables = self._variables(design)
        if not self._is_stored(key, variables):
            return None
        self._of_the_trial = None
        return variables

    def _is_stored(self, key: Key, variables: Variables) -> bool:
        return self.folder.has(key | {"variables": variables.fingerprints})

    def _variables(self, design: Any) -> Variables:
        return Variables({"the trial": self.trial, "the design": design})


def _key(cell: Cell, first: list[Row]) -> Key:
    seed, name = cell.stream
    return {
        "design": name,
        "seed": seed,
        "behaviour": digest(_rounded(first, digits=4)),
        "revision": checkpoints.REVISION,
    }


def _steady(first: list[Row], again: list[Row]) -> list[Row]:
    """Leave out of the first trials any value that differed when they were repeated."""
    pairs = zip(_rounded(first, digits=9), _rounded(again, digits=9), strict=True)
    unsteady = sorted({k for a, b in pairs for k, _ in a.items() ^ b.items()})
    if unsteady:
        warn(
            UserWarning(
                f"A trial gave other values for {', '.join(map(repr, unsteady))} when it "
                "was repeated. That is as it should be for a timing. Otherwise, draw all "
                "random numbers from rng. The checkpoint keeps the values of the first run."
            )
        )
    return [{k: row[k] for k in row if k not in unsteady} for row in first]


def _rounded(rows: list[Row], digits: int) -> list[Row]:
    return [
        {k: f"{v:.{digits}g}" if isinstance(v, float) else v for k, v in row.items()}
        for row in rows
    ]
