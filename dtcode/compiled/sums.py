"""The two window sums, in steps that the solver can weave into its own loops.

With ``careful`` they are `estimation.sums.TreeSums`, and without it `RunningSums`.
"""

from typing import Any

import numpy as np

from .._typing import Floats, Ints
from .jit import compiled, inner

# The steps below work on a table of 2m + 1 numbers, or rows of lanes, in which value j
# has the slot m + j. In the tree, node k is the parent of 2k and 2k + 1.


@inner
def enter(table: Any, m: int, careful: bool, j: int, term: Any, before: Any) -> Any:
    """Enter value j's term; ``before`` is what this returned for value j - 1, or 0."""
    table[m + j] = entry = term if careful else before + term
    return entry


@inner
def prepare(table: Any, m: int, careful: bool) -> None:
    """Get a table ready for `window_sum`, once all terms are entered."""
    table[m - 1] = 0.0
    if careful:
        for k in range(m - 1, 0, -1):
            table[k] = table[2 * k] + table[2 * k + 1]


@inner
def window_sum(table: Any, m: int, careful: bool, lo: int, hi: int) -> Any:
    """Sum the terms of the values ``lo:hi``."""
    a, b = m + lo, m + hi
    if not careful:
        return table[b - 1] - table[a - 1]
    total = table[m] * 0.0
    while a < b:
        if a & 1:
            total = total + table[a]
        if b & 1:
            total = total + table[b - 1]
        a, b = (a + 1) >> 1, b >> 1
    return total


@inner
def deposit(table: Any, m: int, careful: bool, lo: int, hi: int, amount: Any) -> None:
    """Note, in a table that began as zeros, an amount due to each value in ``lo:hi``."""
    a, b = m + lo, m + hi
    if not careful:
        table[a] += amount
        table[b] -= amount
        return
    while a < b:
        if a & 1:
            table[a] += amount
        if b & 1:
            table[b - 1] += amount
        a, b = (a + 1) >> 1, b >> 1


@inner
def settle(table: Any, m: int, careful: bool) -> None:
    """Get a table ready for `withdraw`, once all deposits are made."""
    table[2 * m] = 0.0
    if careful:
        for k in range(1, m):
            table[2 * k] += table[k]
            table[2 * k + 1] += table[k]
            table[k] = 0.0


@inner
def withdraw(table: Any, m: int, careful: bool, j: int, before: Any) -> Any:
    """Take value j's total, leaving a zero; ``before`` is value j - 1's total, or 0."""
    total = table[m + j] if careful else before + table[m + j]
    table[m + j] = 0.0
    return total


@inner
def _uneven(terms: Floats) -> bool:
    total, least = 0.0, np.inf
    for term in terms:
        total += abs(term)
        least = min(least, abs(term) if term else np.inf)
    return total > 1e7 * least


@compiled
def inside_each(lo: Ints, hi: Ints, terms: Floats, sums: Floats, table: Floats) -> None:
    """Sum each row of terms over the values in each window."""
    m = terms.shape[1]
    for b in range(len(terms)):
        careful, entry = _uneven(terms[b]), 0.0
        for j in range(m):
            entry = enter(table, m, careful, j, terms[b, j], entry)
        prepare(table, m, careful)
        for i in range(len(lo)):
            sums[b, i] = window_sum(table, m, careful, lo[i], hi[i])


@compiled
def covering_each(lo: Ints, hi: Ints, terms: Floats, sums: Floats, table: Floats) -> None:
    """Sum each row of terms over the windows that cover each value."""
    m = sums.shape[1]
    for b in range(len(terms)):
        careful, total = _uneven(terms[b]), 0.0
        for i in range(len(lo)):
            deposit(table, m, careful, lo[i], hi[i], terms[b, i])
        settle(table, m, careful)
        for j in range(m):
            total = sums[b, j] = withdraw(table, m, careful, j, total)
