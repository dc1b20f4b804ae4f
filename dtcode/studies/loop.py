"""The one loop over trials: seed them, share them out, and keep those that finish."""

import contextlib
import functools
from collections.abc import Sequence
from typing import Any

from .._progress import progress_bar
from ..estimation import backend
from .cells import Cell
from .checkpoints import Checkpoint, Row
from .pools import completed


def run_cells(
    cells: Sequence[Cell],
    stores: Sequence[Checkpoint],
    n_trials: int,
    workers: int,
    scheduler: Any,
    progress: bool,
) -> list[list[Row]]:
    """List each cell's trials in order. There is a store for each cell, or for none."""
    done = [store.trials for store in stores] or [{} for _ in cells]
    batches = []
    for index, cell in enumerate(cells):
        todo, size = [k for k in range(n_trials) if k not in done[index]], cell.batch_size
        batches += [(index, todo[k : k + size]) for k in range(0, len(todo), size)]

    work = sum(len(numbers) * cells[index].cost for index, numbers in batches)
    if scheduler is None:
        backend.choose(work)  # compile here, once, and the workers will find it on disk
    jobs = [functools.partial(_run_batch, *batch, work) for batch in batches]
    n_left = sum(len(numbers) for _, numbers in batches)
    with (
        progress_bar(n_left, "trials", progress) as advance,
        contextlib.closing(completed(jobs, cells, workers, scheduler)) as finished,
    ):
        for index, rows in finished:
            if stores:
                stores[index].save(rows)
            done[index] |= {row["trial"]: row for row in rows}
            advance(len(rows))
    return [[rows[k] for k in range(n_trials)] for rows in done]


def _run_batch(
    index: int, numbers: list[int], work: int, cells: Sequence[Cell]
) -> tuple[int, list[Row]]:
    backend.choose(work)  # of the whole study
    return index, cells[index].run(numbers)
