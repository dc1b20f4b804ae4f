"""A Monte Carlo study of any method, on any designs."""

import functools
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _arguments
from ..estimation.errors import NoAnswerError
from .cells import FIT, Cell
from .checkpoints import Row
from .loop import run_cells
from .reuse import Folder
from .study_keys import StudyKeys

Trial = Callable[[Any, np.random.Generator], Mapping[str, Any]]
_OWN_COLUMNS = ("design", "trial", "outcome")


def run_study(
    trial: Trial,
    designs: Mapping[str, Any],
    *,
    n_trials: int = 1000,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run your own trial many times for each design.

    A trial's random numbers depend on the seed, its design's name and its number, and on
    nothing else. A `NoAnswerError` becomes its outcome, and any other error stops the
    study. Within a trial, dtcode does not warn of lost resamples or omitted rows: return
    ``n_discarded`` or ``n_omitted`` to count them.

    Parameters
    ----------
    trial : callable
        ``trial(design, rng)`` draws a sample with the generator ``rng``, analyses it, and
        returns a dict. Each value is one number, truth value or string.
    designs : dict
        Anything that the trial understands, each under a name.
    n_trials : int
        For each design.
    seed, progress
        As for `simulate`.
    workers : int, optional
        Local processes; -1 means one for each core. By default the trials run in this
        process.
    scheduler : str or dask.distributed.Client, optional
        A Dask cluster to use in place of local processes. The empty string means none.
    checkpoint : path, optional
        A folder in which finished trials are kept. They are reused until the design, the
        trial, what it refers to, a file that it reads, or the file of one of your modules
        changes. The empty string means none.

    Returns
    -------
    pandas.DataFrame
        A row for each trial: ``design``, ``trial``, the keys returned, and ``outcome``.
        That is "answered", or else the ``outcome`` of the error. What a trial did not
        return is NaN.

    Warns
    -----
    UserWarning
        If you ask for workers, and they cannot give the table of this process. The study
        then runs here alone, and the warning names the cause.

    See Also
    --------
    simulate : The paper's study, which runs the test on a list of scenarios.

    Notes
    -----
    Workers get a copy of your code. To check it, their first trials of each design are
    repeated in this process. That can miss a rare difference. It also means that some
    trials run twice, so one that appends to a file leaves extra lines.

    Examples
    --------
    >>> import dtcode
    >>> def trial(design, rng):
    ...     return {"median": dtcode.npmle(design.sample(rng)).quantile(0.5)}
    >>> designs = {"biased": dtcode.Scenario(model=1, n=300, rho=3)}
    >>> trials = dtcode.run_study(trial, designs, n_trials=50)
    >>> print(f"{trials['median'].mean():.1f}")
    0.5
    """
    if not callable(trial):
        raise TypeError("trial must be a function of a design and a random generator.")
    is_named = isinstance(designs, Mapping) and all(isinstance(k, str) for k in designs)
    if not (is_named and designs):
        raise ValueError(
            "designs must be a dict of one or more designs, each named by a string."
        )
    n_trials = _arguments.count("n_trials", n_trials)
    seed = _arguments.count("seed", seed, 0)
    if workers is not None:
        _arguments.workers(workers)

    cells = [_cell(trial, name, design, n_trials, seed) for name, design in designs.items()]
    stores = []
    if checkpoint:
        folder = Folder(checkpoint)
        keys = StudyKeys(folder, trial)
        stores = [
            keys.open(cell, design)
            for cell, design in zip(cells, designs.values(), strict=True)
        ]
        folder.report(stores, n_trials)
    found = run_cells(cells, stores, n_trials, workers, scheduler or None, progress)

    table = pd.DataFrame(
        {"design": name} | row
        for name, rows in zip(designs, found, strict=True)
        for row in rows
    )
    for name in table.columns[table.dtypes == "object"]:
        if not any(isinstance(value, str) for value in table[name]):
            table[name] = table[name].astype(float)  # truth values, with some missing
    return table[[*table.columns.drop("outcome"), "outcome"]]


def _cell(trial: Trial, name: str, design: Any, n_trials: int, seed: int) -> Cell:
    return Cell(
        name=f"the design {name!r}",
        trial=functools.partial(_attempt, trial, name, design),
        stream=[seed, name],
        batch_size=min(max(n_trials // 10, 1), 25),
        cost=FIT,
        has_own_code=True,
    )


def _attempt(trial: Trial, name: str, design: Any, rng: np.random.Generator) -> Row:
    try:
        found = trial(design, rng)
    except NoAnswerError as error:
        return {"outcome": error.outcome}
    except Exception as error:
        error.add_note(f"This was in a trial of the design {name!r}.")
        raise
    if not isinstance(found, Mapping):
        raise TypeError(f"A trial must return a dict, not {type(found).__name__}.")
    row = {key: _plain(key, value) for key, value in found.items()}
    return row | {"outcome": "answered"}


def _plain(key: Any, value: Any) -> Any:
    """Give a value as it would come back from a checkpoint."""
    if not isinstance(key, str) or key in _OWN_COLUMNS:
        raise ValueError(
            f"A trial returned the key {key!r}. Use strings other than {_OWN_COLUMNS}."
        )
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = np.nan if np.ma.is_masked(value) else value.item()
    if not (value is None or isinstance(value, bool | int | float | str)):
        raise TypeError(
            f"A trial returned a {type(value).__name__} for {key!r}. Return one number, "
            "truth value or string for each key."
        )
    return value
