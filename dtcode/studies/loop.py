"""The one loop over trials: share them out, and keep those that finish."""

import contextlib
from collections.abc import Generator, Sequence
from typing import Any

from .._notes import warn
from .._platform import IN_BROWSER, refuse_in_browser
from .._progress import progress_bar
from ..estimation import backend
from .cells import Batch, Cell, Finished
from .checkpoints import Checkpoint, Row
from .generators import reseed_shared


def run_cells(
    cells: Sequence[Cell],
    stores: Sequence[Checkpoint],
    n_trials: int,
    workers: int | None,
    scheduler: Any,
    progress: bool,
) -> list[list[Row]]:
    """List each cell's trials in order. There is a store for each cell, or for none."""
    if workers is None:
        # No copy of a process is complete, so the reader's code stays in theirs.
        workers = 1 if any(cell.has_own_code for cell in cells) else -1
    done = [store.trials for store in stores] or [{} for _ in cells]
    batches = []
    for index, cell in enumerate(cells):
        todo = tuple(k for k in range(n_trials) if k not in done[index])
        size = cell.batch_size
        batches += [Batch(index, todo[k : k + size]) for k in range(0, len(todo), size)]

    unfinished = sorted({batch.cell for batch in batches})
    own = [cells[index] for index in unfinished if cells[index].has_own_code]
    if own and any(done):
        reseed_shared(own, n_stored=sum(map(len, done)))

    n_left = sum(len(batch.numbers) for batch in batches)
    with (
        progress_bar(n_left, "trials", progress) as advance,
        contextlib.closing(_run(cells, stores, batches, workers, scheduler)) as finished,
    ):
        for batch, rows in finished:
            if stores:
                stores[batch.cell].save(rows)
            if batch.numbers[0] not in done[batch.cell]:
                advance(len(rows))
            done[batch.cell] |= {row["trial"]: row for row in rows}
    return [[rows[k] for k in range(n_trials)] for rows in done]


def _run(
    cells: Sequence[Cell],
    stores: Sequence[Checkpoint],
    batches: list[Batch],
    workers: int,
    scheduler: Any,
) -> Generator[Finished, None, None]:
    """Use workers if they can be relied on. If not, every batch comes again from here."""
    if scheduler is not None:
        refuse_in_browser("A Dask cluster", "Leave the scheduler out")
    work = sum(len(batch.numbers) * cells[batch.cell].cost for batch in batches)
    if scheduler is None or any(cell.has_own_code for cell in cells):
        backend.prepare(work)  # compile here, once, and local workers will find it on disk
    if scheduler is not None or not (workers == 1 or len(batches) == 1 or IN_BROWSER):
        from .checking import UnfitWorkersError
        from .sharing import on_workers

        try:
            yield from on_workers(cells, batches, work, workers, scheduler)
            return
        except UnfitWorkersError as error:
            cause, way_out = error.args
        idle = "" if scheduler is None else ", and the cluster is idle"
        outcome = f"So the study runs in this process alone{idle}."
        warn(UserWarning(f"{cause} {outcome} {way_out}"))
    for batch in batches:
        with stores[batch.cell].watching() if stores else contextlib.nullcontext():
            rows = cells[batch.cell].run(batch.numbers)
        yield batch, rows
