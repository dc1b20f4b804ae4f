"""The work and the clock that the benchmarks share, for any version of dtcode."""

import itertools
import time
from collections.abc import Callable
from typing import Any

import dtcode

GRID = [
    dtcode.Scenario(*cell)
    for cell in itertools.product([1, 2], [100, 200], [1, 0.5], [1, 2, 6])
]
B = 500


def seconds(work: Callable[..., Any], *args: Any, repeats: int = 3, **kwargs: Any) -> float:
    """Return the best of a few timings, which leaves out compilation."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work(*args, **kwargs)
        times.append(time.perf_counter() - start)
    return min(times)
