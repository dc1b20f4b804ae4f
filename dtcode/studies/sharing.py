"""Run batches of trials on workers, and find out why if one fails there."""

import contextlib
import functools
from collections.abc import Iterable, Iterator, Sequence
from types import FunctionType
from typing import Any, NamedTuple

from ..estimation import backend
from . import filters
from .cells import Batch, Cell, Finished
from .checking import WHAT_WORKERS_LACK, UnfitWorkersError, checked
from .identity import Variables
from .imports import RefusedImport
from .modules import own_modules
from .parcel import CannotSendError, Parcel
from .pools import completed


class _Failure(NamedTuple):
    """An error on a worker, as plain data: an exception may not survive the way back."""

    text: str
    missing: Sequence[str] = ()  # the reader's modules that the parcel lacked
    trial: tuple[int, int] | None = None  # its cell and its number, if it had begun


class _FailureError(Exception):
    """Holds a `_Failure`."""


def on_workers(
    cells: Sequence[Cell], batches: list[Batch], work: int, workers: int, scheduler: Any
) -> Iterator[Finished]:
    """Yield checked results as they come, or raise `UnfitWorkersError`."""
    if any(cell.has_own_code for cell in cells):  # the check waits for every design
        batches = _in_turns(batches)
    left = dict.fromkeys(batches)
    modules: set[str] = set()
    suspects: dict[str, Any] = {}
    while left:
        jobs = [functools.partial(_run_batch, batch, work) for batch in left]
        try:
            parcel = Parcel((cells, filters.current()), modules, suspects)
            with contextlib.closing(completed(jobs, parcel, workers, scheduler)) as results:
                for batch, rows in checked(_until_failure(results), cells, [*left]):
                    del left[batch]
                    yield batch, rows
            return
        except CannotSendError as error:
            failure = _Failure(str(error))
        except _FailureError as error:
            (failure,) = error.args

        loaded = own_modules()
        if failure.trial:  # a mistake in the trial is raised here, as with workers=1
            index, number = failure.trial
            cells[index].run([number])
        wanted = {k for k in own_modules() if k in failure.missing or k not in loaded}
        if wanted - modules:
            modules |= wanted
        elif not failure.trial and not suspects:
            suspects = _suspects(cells)
        else:
            raise _unfit(failure, cells)


def _in_turns(batches: list[Batch]) -> list[Batch]:
    """Put the first batch of every design first, then every second one, and so on."""
    starts: dict[int, int] = {}
    turns = {batch: k - starts.setdefault(batch.cell, k) for k, batch in enumerate(batches)}
    return sorted(batches, key=turns.__getitem__)


def _until_failure(results: Iterable[Finished | _Failure]) -> Iterator[Finished]:
    for result in results:
        if isinstance(result, _Failure):
            raise _FailureError(result)
        yield result


def _suspects(cells: Sequence[Cell]) -> dict[str, Any]:
    """List the variables to send one by one, so that the first to fail can be named.

    A function fails with any variable that it uses, so functions come last.
    """
    whole = "Something in the trial or the designs"
    found = Variables({whole: cells})

    def rank(name: str) -> tuple[bool, ...]:
        value = found.values[name]
        is_function = isinstance(value, FunctionType)
        return name == whole, name not in found.opaque, is_function, callable(value)

    return {name: found.values[name] for name in sorted(found.values, key=rank)}


def _unfit(failure: _Failure, cells: Sequence[Cell]) -> UnfitWorkersError:
    if not failure.trial:
        return UnfitWorkersError(
            failure.text,
            "The usual causes are a handler of logging, an open file, a connection and a "
            "lock. To use workers, make that object inside the trial, or move it to a "
            "module that the trial does not use, or install its module as a package.",
        )
    index, number = failure.trial
    cause = f"Trial {number} of {cells[index].name} runs here, but not on a worker"
    return UnfitWorkersError(f"{cause} ({failure.text}).", WHAT_WORKERS_LACK)


def _run_batch(batch: Batch, work: int, parcel: Parcel) -> Finished | _Failure:
    """Run on a worker."""
    backend.prepare(work)  # of the whole study
    rows = []
    trial = None
    with parcel.without_other_modules() as missing:
        try:
            cells, readers_filters = parcel.open()
            with filters.applying(readers_filters):
                for number in batch.numbers:
                    trial = batch.cell, number
                    rows += cells[batch.cell].run([number])
                    if missing:  # the trial has caught the refusal, and gone on
                        raise RefusedImport(missing[0])
        except CannotSendError as error:
            return _Failure(str(error), missing)
        except (Exception, RefusedImport) as error:
            return _Failure(f"{type(error).__name__}: {error}", missing, trial)
    return batch, rows
