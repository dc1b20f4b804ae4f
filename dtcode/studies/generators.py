"""Notice a trial that draws from some generator other than its own.

Its results cannot tell, since truth values agree by chance.
"""

import gc
import pickle
import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from .cells import Cell
from .checkpoints import digest

_KINDS = (
    np.random.BitGenerator,
    np.random.RandomState,
    np.random.SeedSequence,
    random.Random,
)


class Generators:
    """The random generators that are alive in this process, wherever they are kept."""

    def __init__(self) -> None:
        self._states: dict[Any, bytes] = {}
        self.search()
        self.moved()

    def search(self) -> None:
        """Add those that were made since the last search. They count as having moved."""
        for each in gc.get_objects():
            # Not isinstance, which asks a proxy for its class.
            if issubclass(type(each), _KINDS):
                self._states.setdefault(each, b"")

    def moved(self) -> list[Any]:
        """List those whose states have changed since this was last called."""
        before = self._states
        self._states = {each: _state(each) for each in before}
        return [each for each in before if before[each] != self._states[each]]

    def forget(self, generators: list[Any]) -> None:
        """Stop watching these."""
        for each in generators:
            del self._states[each]


def reseed_shared(cells: Sequence[Cell], n_stored: int) -> None:
    """Give a new stream to each generator that these trials carry from one to the next.

    In a new process it starts where it did before. Trials that are added to a checkpoint
    would then repeat the samples of the stored ones.
    """
    for cell in cells:
        cell.run([0])  # it may make a generator, or use one only to fill a memo
    generators = Generators()
    for cell in cells:
        cell.run([0])
    for each in generators.moved():
        seed = int(digest([_state(each).hex(), n_stored]), 16)
        if isinstance(each, random.Random):
            each.seed(seed)
        elif isinstance(each, np.random.BitGenerator):  # every RandomState has one
            each.state = type(each)(seed).state
        elif isinstance(each, np.random.SeedSequence):
            np.random.SeedSequence.__init__(each, seed)  # it has no other way


def _state(generator: Any) -> bytes:
    if isinstance(generator, random.Random):
        return pickle.dumps(random.Random.getstate(generator))  # SystemRandom's refuses
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    return pickle.dumps(generator.state)
