"""Draw resamples in batches, as counts on the sample's own indices."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from .._notes import warn
from .._platform import IN_BROWSER
from .._progress import progress_bar
from .._typing import Floats, Ints, Seed
from .._wording import option
from .backend import accelerated
from .errors import NoAnswerError
from .existence import is_linked, tally
from .sums import Ranges
from .windows import Windows

Result = TypeVar("Result")


class DiscardedResamplesWarning(UserWarning):
    """Over a tenth of the resamples had no unique NPMLE, and were left out."""


def n_draws(w: Windows) -> int:
    """Return how many random numbers make a resample. Seeded results depend on it.

    It is one for each case, or in a large table of counts one for each row.
    """
    if w.n > 250_000 and w.n >= 10 * w.n_rows:
        return w.n_rows
    return w.n


def batch_size(n: int) -> int:
    """Return how many resamples to draw at once. Seeded results depend on it."""
    if n > 250_000:
        return 1
    return 8 * max(2**13 // n, 1)


def in_batches(
    job: Callable[[np.random.Generator, int], Result],
    n: int,
    n_resamples: int,
    rng: Seed,
    workers: int = -1,
    progress: bool = False,
) -> Iterator[Result]:
    """Yield ``job(generator, size)`` for batches that add up to ``n_resamples``.

    The sizes depend only on n, the `n_draws` of a resample, and each batch has its own
    random stream, so the number of threads changes nothing.
    """
    size = batch_size(n)
    entropy = np.random.default_rng(rng).integers(2**63, size=2).tolist()

    def run(start: int) -> tuple[Result, int]:
        count = min(size, n_resamples - start)
        return job(np.random.default_rng([*entropy, start]), count), count

    starts = range(0, n_resamples, size)
    threads = 1
    is_large = n * n_resamples > 2_000_000  # or threads cost more than they save
    if workers != 1 and is_large and not IN_BROWSER:
        import joblib

        affordable = max(2, 4_000_000 // (n * size))  # about 200 bytes a row and resample
        threads = min(joblib.effective_n_jobs(workers), affordable)
    if threads == 1:
        batches = map(run, starts)
    else:
        pool = joblib.Parallel(threads, backend="threading", return_as="generator")
        batches = pool(joblib.delayed(run)(start) for start in starts)
    with progress_bar(n_resamples, "resamples", progress) as advance:
        for result, count in batches:
            advance(count)
            yield result


def simple(
    w: Windows, rng: np.random.Generator, size: int, screen: bool = True
) -> tuple[Ints, Ints]:
    """Draw rows with replacement; return the counts of rows and of values."""
    rows: Ints
    if n_draws(w) < w.n:
        rows = rng.multinomial(w.n, w.copies / w.n, size).astype(np.uint32)
    else:
        short = np.uint16 if w.n < 2**16 else np.uint32  # short integers are drawn faster
        drawn = rng.integers(w.n, size=(size, w.n), dtype=short)
        rows = count_rows(drawn, w.cases, w.n_rows)
    return tally(rows, w.value, w, screen)


@accelerated
def count_rows(drawn: Ints, cases: Ints, n_rows: int) -> Ints:
    """Count how often each row is among the cases ``drawn[b]``."""
    return np.array(
        [np.bincount(cases[each], minlength=n_rows) for each in drawn], np.uint32
    )


def normal(w: Windows, rng: np.random.Generator, size: int) -> Floats:
    """Draw a standard normal for each case, and total them by row."""
    draws = rng.standard_normal((size, n_draws(w)))
    if n_draws(w) == w.n_rows:
        return np.asarray(draws * np.sqrt(w.copies))
    return np.array([np.bincount(w.cases, weights=each) for each in draws])


def obvious(
    w: Windows, mass: Floats, window_mass: Floats, rng: np.random.Generator, size: int
) -> tuple[Ints, Ints]:
    """Draw values and windows independently, keeping n pairs that fit together.

    A window is drawn with its probability of being both drawn *and* kept, and then a value
    is drawn from inside it. This gives the same distribution as rejection sampling, but
    does not slow down when the truncation is heavy.
    """
    chance = (window_mass * w.inside(mass))[w.cases]
    drawn = w.cases[rng.choice(w.n, size=(size, w.n), p=chance / chance.sum())]
    lo, hi = w.lo[drawn], w.hi[drawn]
    below = np.concatenate([[0], np.cumsum(mass)])
    if np.min(below[w.hi] - below[w.lo]) < 1e-9:
        raise ValueError(
            f"{option('null_bias')} is too uneven for {option('method', 'obvious')}: some "
            f"windows get almost no mass. Use {option('method', 'bootstrap')}."
        )
    value = np.searchsorted(below, rng.uniform(below[lo], below[hi]), side="right") - 1
    value = np.clip(value, lo, hi - 1)

    row_counts, value_counts = [], []
    for b in range(size):
        if is_linked(value[b], Ranges(lo[b], hi[b], w.m)):
            row_counts.append(np.bincount(drawn[b], minlength=w.n_rows))
            value_counts.append(np.bincount(value[b], minlength=w.m))
    return (
        np.array(row_counts, np.uint32).reshape(-1, w.n_rows),
        np.array(value_counts, np.uint32).reshape(-1, w.m),
    )


def too_many_lost(n_discarded: int, n_resamples: int) -> bool:
    """Tell whether the discarded resamples are too many to pass over in silence."""
    return n_discarded > 0.1 * n_resamples


def review_discards(
    n_usable: int,
    n_resamples: int,
    consequence: str,
    remedy: str,
    needed: str = "unique NPMLE",
) -> None:
    """Refuse if no resample had what is needed, and warn if over a tenth lacked it."""
    n_discarded = n_resamples - n_usable
    if not n_usable:
        raise NoUsableResampleError(
            f"None of the {n_resamples:,} resamples has a {needed}: the sample's "
            f"windows barely link its values. {remedy}"
        )
    if too_many_lost(n_discarded, n_resamples):
        lost = f"{n_discarded:,} of {n_resamples:,} resamples had no {needed}"
        warn(
            DiscardedResamplesWarning(f"{lost} and were discarded. {consequence} {remedy}")
        )


class NoUsableResampleError(NoAnswerError, ValueError):
    """The sample has a unique NPMLE, but none of its resamples does."""

    outcome = "no_usable_resample"
