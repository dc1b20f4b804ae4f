"""Count resamples, and screen them for a unique NPMLE."""

from .._typing import Ints
from .jit import compiled, inner


@compiled
def tally_each(
    rows: Ints,
    value: Ints,
    lo: Ints,
    hi: Ints,
    screen: bool,
    row_counts: Ints,
    value_counts: Ints,
    memory: Ints,
) -> int:
    """Fill in the counts of the resamples that are kept, and return their number."""
    kept = 0
    for b in range(len(rows)):
        ties = value_counts[kept]
        _count(rows[b], value, lo, hi, row_counts[kept], ties, memory)
        if not screen or _is_linked(ties, memory):
            kept += 1
    return kept


@inner
def _count(
    rows: Ints, value: Ints, lo: Ints, hi: Ints, copies: Ints, ties: Ints, memory: Ints
) -> None:
    """Count rows and values, and find the range that each value's windows span."""
    first, last, m = memory[0], memory[1], len(ties)
    for i in range(len(copies)):
        copies[i] = 0
    for j in range(m):
        ties[j], first[j], last[j] = 0, m, 0
    for i in rows:
        j = value[i]
        copies[i] += 1
        ties[j] += 1
        first[j], last[j] = min(first[j], lo[i]), max(last[j], hi[i])


@inner
def _is_linked(ties: Ints, memory: Ints) -> bool:
    """Sweep as `existence._sweep` does, until the first group is complete."""
    first, last, present = memory[0], memory[1], memory[2]
    begins, ends = memory[3], memory[4]
    m, n_present = len(ties), 0
    for j in range(m):  # without a branch, which could not be predicted
        present[n_present] = j
        n_present += ties[j] > 0
    present[n_present] = m

    n_open = 0
    for k in range(n_present):
        j = present[k]
        begin, end = k, last[j]
        while n_open and present[begin - 1] >= first[j]:
            n_open -= 1
            begin, end = begins[n_open], max(end, ends[n_open])
        if end <= present[k + 1]:
            return bool(begin == 0 and k + 1 == n_present)
        begins[n_open], ends[n_open] = begin, end
        n_open += 1
    return False
