"""Check what the workers compute, by repeating their first trials in this process.

No copy of a process is complete, so a worker may give another result and raise no error.
"""

import collections
import math
import random
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .._wording import some_of
from . import identity
from .cells import Batch, Cell, Finished
from .checkpoints import Row, digest
from .generators import Generators

# The designs share these two allowances equally, but each has at least one trial repeated.
MOST_TRIALS = 100
MOST_SECONDS = 0.5
TOLERANCE = 1e-6  # relative. Another processor, or fewer threads, changes the last digits.

WHAT_WORKERS_LACK = (
    "Workers get a copy of your code, and some things are lost in copying, such as a "
    "library's settings, a patch, or the link between an array and its view. To use "
    "workers, set up whatever this trial relies on inside the trial itself."
)


class UnfitWorkersError(Exception):
    """Workers cannot give this process's table. It holds the cause, and the way out."""


def checked(
    finished: Iterable[Finished], cells: Sequence[Cell], batches: Iterable[Batch]
) -> Iterator[Finished]:
    """Pass the results of the ``batches`` on, but none until every design has passed."""
    n_trials: collections.Counter[int] = collections.Counter()
    for batch in batches:
        if cells[batch.cell].has_own_code:
            n_trials[batch.cell] += len(batch.numbers)
    if not n_trials:
        yield from finished
        return
    generators = Generators()
    checks = {
        index: _Check(cells[index], count, 1 / len(n_trials), generators)
        for index, count in n_trials.items()
    }
    held, is_first = [], True
    for batch, rows in finished:
        held.append((batch, rows))
        # Backwards, so that anything which one trial leaves to the next will show.
        for row in reversed(rows):
            if check := checks.get(batch.cell):
                check.repeat(row, is_first)
                is_first = False
                if check.is_passed():
                    del checks[batch.cell]
        if not checks:
            yield from held
            held.clear()


class _Check:
    """The check of one design."""

    def __init__(
        self, cell: Cell, n_trials: int, share: float, generators: Generators
    ) -> None:
        self.cell = cell
        self.generators = generators
        self.trials_left = min(round(share * MOST_TRIALS), n_trials)
        self.seconds_left = share * MOST_SECONDS
        self.unsteady: set[str] = set()  # keys that never repeat, such as a timing

    def is_passed(self) -> bool:
        return self.trials_left <= 0 or self.seconds_left <= 0

    def repeat(self, there: Row, is_first: bool) -> None:
        """Run a worker's trial here, and raise an error if workers cannot be relied on."""
        start = time.perf_counter()
        (here,) = self.cell.run([there["trial"]])
        if is_first:  # it is not timed, since it may import, compile or make a generator
            self.generators.search()
        else:
            self.seconds_left -= time.perf_counter() - start
        self.trials_left -= 1
        keys = [k for k in here | there if not _agree(here.get(k), there.get(k))]
        keys = [k for k in keys if k not in self.unsteady]
        moved = self.generators.moved()
        if keys or moved:
            self._find_cause(keys, here, there)
            self.unsteady.update(keys)
            self.generators.forget(moved)

    def _find_cause(self, keys: list[str], here: Row, there: Row) -> None:
        """Run the trial once more, and raise an error unless all that differs is harmless.

        A timing varies by itself in any process. A generator that the trial seeds, or
        uses only to fill a memo, ends in the same state again.
        """
        before = _state(self.cell)
        (again,) = self.cell.run([there["trial"]])
        changed = identity.changed(before, _state(self.cell))
        moved = self.generators.moved()
        # Libraries keep Python's generators for other ends, such as to name a file.
        if not changed and any(not isinstance(each, random.Random) for each in moved):
            changed = ["a generator of NumPy's"]
        trial = f"{there['trial']} of {self.cell.name}"
        steady = [k for k in keys if digest(here.get(k)) == digest(again.get(k))]
        if steady or (keys and changed):
            key = (steady or keys)[0]
            cause = (
                f"For {key!r}, trial {trial} gave {there.get(key)!r} on a worker, but "
                f"{here.get(key)!r} here."
            )
        elif moved and changed:
            cause = f"Trial {trial} draws from a generator other than rng."
        else:
            return
        if not changed:
            raise UnfitWorkersError(
                cause,
                f"{WHAT_WORKERS_LACK} Or this process may be out of date: if you changed a "
                "variable that a cached or compiled function uses, define the function "
                "again. Or a trial may remember something that an earlier one drew.",
            )
        raise UnfitWorkersError(
            cause,
            f"A trial changes {some_of(changed)}, of which each worker has its own copy. "
            "To use workers, draw all random numbers from rng, and carry nothing over from "
            "one trial to the next. The check has changed it too, so do not expect this "
            "run to give the numbers of workers=1.",
        )


def _agree(a: Any, b: Any) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=TOLERANCE) or (math.isnan(a) and math.isnan(b))
    return bool(a == b)


def _state(cell: Cell) -> dict[str, str]:
    """Fingerprint all that one trial might leave to the next."""
    roots = {
        "itself or its design": cell.trial,
        "the generator of np.random": np.random.get_state(),  # noqa: NPY002
        "the generator of the module random": random.getstate(),
    }
    return identity.Variables(roots, with_random_states=True).fingerprints
