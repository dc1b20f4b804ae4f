"""Monte Carlo studies of a test's level and power."""

import functools
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _arguments
from ..estimation.errors import NoAnswerError
from ..estimation.resampling import NoUsableResampleError
from ..inference.ignorability import ignorability_test
from ..inference.loglinear import LogLinearFit
from ..inference.options import Options
from . import checkpoints
from .cells import FIT, Cell
from .checkpoints import Checkpoint, Row, digest
from .datafiles import DataFiles
from .identity import Variables
from .loop import run_cells
from .old_forms import OldForm
from .reuse import Folder
from .scenarios import Scenario

_CELL = ["model", "n", "width", "rho", "target_a", "target_b"]
_TRIAL = ["trial", "statistic", "pvalue", "n_discarded", "outcome"]


def simulate(
    scenarios: Scenario | Iterable[Scenario],
    *,
    n_trials: int = 1000,
    n_resamples: int = 500,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **test_options: Any,
) -> pd.DataFrame:
    """Run `ignorability_test` on many samples from each scenario.

    A trial's random numbers depend on the seed, its scenario and its number, and on
    nothing else. So neither the workers nor the other scenarios change its result, and
    studies of different tests with one seed see the same samples.

    Parameters
    ----------
    scenarios : Scenario, or several
        The populations.
    n_trials, n_resamples : int
        Samples for each scenario, and resamples for each sample.
    seed : int
        Not negative.
    workers : int, optional
        Local processes; -1 means one for each core. That is the default, unless you give
        a function or a subclass of your own, which then runs in this process.
    scheduler : str or dask.distributed.Client, optional
        A Dask cluster to use in place of local processes. The empty string means none.
    checkpoint : path, optional
        A folder in which finished trials are kept, and from which they are reused. The
        empty string means none.
    progress : bool
        Whether a long run shows a bar, in a terminal or a notebook.
    **test_options
        ``process``, ``distance``, ``method``, ``bandwidth``, ``null_bias`` and
        ``u_range``. Here ``null_bias="true"`` means each scenario's own G, and
        ``u_range`` defaults to its ``(-width, 1)``.

    Returns
    -------
    pandas.DataFrame
        A row for each trial: its scenario (``model``, ``n``, ``width``, ``rho``,
        ``target_a``, ``target_b``), ``trial``, ``statistic``, ``pvalue``,
        ``n_discarded`` resamples, and ``outcome``. That is "tested", or else why
        ``pvalue`` is NaN: "nonexistent", "not_unique", "no_usable_resample" or
        "not_converged". Discarded trials are not replaced.

    See Also
    --------
    rejection_rates : Turns these trials into a table of rates.
    run_study : Runs a trial of your own, on designs of your own.

    Notes
    -----
    This is the simulation of Section 3 of de Uña-Álvarez (2023). As there, a scenario's
    ``n`` is the size of the sample after truncation, and a trial with no unique NPMLE is
    left out of the rates.

    References
    ----------
    - de Uña-Álvarez, J. (2023). Testing for an ignorable sampling bias under random
      double truncation. arXiv:2301.03698.

    Examples
    --------
    >>> import dtcode
    >>> strong = dtcode.Scenario(model=2, n=200, width=0.5, rho=6)
    >>> trials = dtcode.simulate([strong], n_trials=10, n_resamples=200, seed=0)
    >>> dtcode.rejection_rates(trials, levels=[0.05]).rejection_rate.item()
    1.0
    """
    scenarios = [scenarios] if isinstance(scenarios, Scenario) else list(scenarios)
    if not scenarios or not all(isinstance(s, Scenario) for s in scenarios):
        raise ValueError("scenarios must be one or more dtcode.Scenario objects.")
    if len(set(scenarios)) < len(scenarios):
        raise ValueError("A scenario is listed twice; its trials would be the same ones.")
    n_trials = _arguments.count("n_trials", n_trials)
    seed = _arguments.count("seed", seed, 0)
    n_resamples = _arguments.count("n_resamples", n_resamples, 1, _arguments.MAX_RESAMPLES)
    if workers is not None:
        _arguments.workers(workers)

    options = {s: _options(s, test_options) for s in scenarios}
    cells = [_cell(s, n_resamples, seed, options[s]) for s in scenarios]
    stores = []
    if checkpoint:
        folder = Folder(checkpoint)
        stores = [_open(folder, s, n_resamples, seed, options[s]) for s in scenarios]
        folder.report(stores, n_trials)
    found = run_cells(cells, stores, n_trials, workers, scheduler or None, progress)

    rows = [
        (s.model, s.n, s.width, s.rho, *s.target, *(row[name] for name in _TRIAL))
        for s, trials in zip(scenarios, found, strict=True)
        for row in trials
    ]
    frame = pd.DataFrame(rows, columns=[*_CELL, *_TRIAL])
    return frame.astype({"statistic": float, "pvalue": float})


def rejection_rates(
    trials: pd.DataFrame,
    levels: Sequence[float] = (0.1, 0.05, 0.01),
    *,
    by: Sequence[str] = (),
) -> pd.DataFrame:
    """Count how often ``pvalue <= level`` among the trials that were not discarded.

    Parameters
    ----------
    trials : pandas.DataFrame
        From `simulate`.
    levels : sequence of float
        Nominal levels.
    by : sequence of str
        Further columns that tell studies apart, if several were concatenated.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario and level: the scenario, the number of trials
        ``discarded`` and ``kept``, ``level``, ``rejection_rate`` and its Monte Carlo
        ``standard_error``. The last two are NaN if no trial was kept.
    """
    levels = [_arguments.positive("level", level, 1) for level in np.ravel(levels).tolist()]
    keys = [*([by] if isinstance(by, str) else by), *_CELL]
    if trials.duplicated([*keys, "trial"]).any():
        raise ValueError(
            "trials repeats a trial of one scenario, so it mixes several studies. Add a "
            "column that tells them apart, and name it in by=."
        )
    rows = []
    for cell, group in trials.groupby(keys, sort=False, dropna=False):
        p = group["pvalue"].dropna()
        rows += [
            (*cell, len(group) - len(p), len(p), level, (p <= level).mean())
            for level in levels
        ]
    rates = pd.DataFrame(
        rows, columns=[*keys, "discarded", "kept", "level", "rejection_rate"]
    )
    rate = rates["rejection_rate"]
    return rates.assign(standard_error=np.sqrt(rate * (1 - rate) / rates["kept"]))


def _options(scenario: Scenario, given: dict[str, Any]) -> Options:
    valid = list(vars(Options()))
    if unknown := sorted(set(given) - set(valid)):
        raise TypeError(f"Unknown option {unknown[0]!r}. The test's options are {valid}.")
    if isinstance(given.get("null_bias"), LogLinearFit):
        raise ValueError(
            "A log-linear fit belongs to one sample, so a study cannot use it."
        )
    options = dict(given)
    if isinstance(options.get("null_bias"), str) and options["null_bias"] == "true":
        options["null_bias"] = scenario.sampling_probability
    if options.get("method") == "semiparametric" and options.get("u_range") is None:
        options["u_range"] = (-scenario.width, 1.0)
    return Options(**options)


def _cell(scenario: Scenario, n_resamples: int, seed: int, options: Options) -> Cell:
    cost = scenario.n * n_resamples
    has_own_bias = options.null_bias not in (None, scenario.sampling_probability)
    return Cell(
        name=str(scenario),
        trial=functools.partial(_trial, scenario, n_resamples, options),
        stream=[seed, astuple(scenario)],
        batch_size=min(max(5_000_000 // cost, 1), 100),  # a fraction of a second
        cost=cost + FIT,
        has_own_code=has_own_bias or _is_extended(scenario, options),
    )


def _is_extended(scenario: Scenario, options: Options) -> bool:
    return type(scenario) is not Scenario or callable(options.distance)


def _trial(
    scenario: Scenario, n_resamples: int, options: Options, rng: np.random.Generator
) -> Row:
    row: Row = {"statistic": None, "pvalue": None, "n_discarded": 0, "outcome": "tested"}
    try:
        r = ignorability_test(
            scenario.sample(rng),
            n_resamples=n_resamples,
            rng=rng,
            workers=1,
            **vars(options),
        )
    except NoAnswerError as error:
        lost = n_resamples if isinstance(error, NoUsableResampleError) else 0
        return row | {"n_discarded": lost, "outcome": error.outcome}
    return row | {
        "statistic": r.statistic,
        "pvalue": r.pvalue,
        "n_discarded": r.n_discarded,
    }


def _open(
    folder: Folder, scenario: Scenario, n_resamples: int, seed: int, options: Options
) -> Checkpoint:
    """Describe what is known to affect a trial. "Long studies" has the limits."""
    test = vars(options) | {"distance": options.distance_name}
    if options.null_bias:  # a function is known by its values
        grid = (np.arange(2**16) + 0.5) / 2**16
        test["null_bias"] = digest(np.asarray(options.null_bias(grid), float).tolist())
    # NumPy may change its streams, and dtcode its methods. Either is likely to show here.
    small, numbers = _cell(replace(scenario, n=60), 48, seed, options), range(4)
    variables = files = None
    if _is_extended(scenario, options):
        files = DataFiles(folder.files, str(scenario))
        probes = files.run_first(small.run, numbers)
        variables = Variables({"the scenario": scenario, "the distance": options.distance})
    else:
        probes = small.run(numbers)
    behaviour = [
        (f"{row['statistic'] or 0:.5g}", row["pvalue"], row["n_discarded"])
        for row in probes
    ]
    key = {
        "scenario": asdict(scenario),
        "n_resamples": n_resamples,
        "seed": seed,
        "test": test,
        "revision": checkpoints.REVISION,
        "behaviour": digest(behaviour),
    }
    return folder.open(key, variables, files, OldForm([scenario, options.distance]))
