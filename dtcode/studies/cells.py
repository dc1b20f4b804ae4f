"""The trials of one design, and their random numbers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._notes import quietly
from .checkpoints import Row, digest

FIT = 30_000  # a trial's own fit costs about as much as this many resampled rows


class Cell(NamedTuple):
    """The trials of one design."""

    name: str  # for messages
    trial: Callable[[np.random.Generator], Row]
    stream: Any  # all that its random numbers depend on, beside the trial's number
    batch_size: int
    cost: int  # of a trial, in resampled rows
    has_own_code: bool  # the reader's, which goes to workers only on request

    def run(self, numbers: Sequence[int]) -> list[Row]:
        """Run the trials with these numbers."""
        stream, rows = int(digest(self.stream), 16), []
        for k in numbers:
            with quietly():
                rows.append({"trial": k} | self.trial(np.random.default_rng([k, stream])))
        return rows


class Batch(NamedTuple):
    """Some trials of one design, which are run and saved together."""

    cell: int
    numbers: tuple[int, ...]


Finished = tuple[Batch, list[Row]]
