"""Count resamples, and screen them for a unique NPMLE."""

import numpy as np

from .._typing import Ints
from .lanes import compiled, inner


@compiled
def tally(
    rows: Ints, value: Ints, lo: Ints, hi: Ints, m: int, screen: bool
) -> tuple[Ints, Ints]:
    """Count the copies of each row, and of each value, in the resamples ``rows[b]``.

    With ``screen``, resamples that have no unique NPMLE are left out.
    """
    row_counts = np.empty((len(rows), len(lo)), np.uint32)
    value_counts = np.empty((len(rows), m), np.uint32)
    memory = np.empty((6, m + 1), np.uint32)
    kept = 0
    for b in range(len(rows)):
        ties = value_counts[kept]
        _count(rows[b], value, lo, hi, row_counts[kept], ties, memory)
        kept += not screen or _find_groups(ties, memory) == 1
    return row_counts[:kept], value_counts[:kept]


@compiled
def label_groups(rows: Ints, value: Ints, lo: Ints, hi: Ints, m: int) -> Ints:
    ties, memory = np.empty(m, np.uint32), np.empty((6, m + 1), np.uint32)
    _count(rows, value, lo, hi, np.empty(len(lo), np.uint32), ties, memory)
    _find_groups(ties, memory)
    return memory[2, :m]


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
def _find_groups(ties: Ints, memory: Ints) -> int:
    """Label the strongly connected groups of the values present, and count them.

    This is the path-based algorithm. The open groups form a stack in which each
    reaches the next. A new value swallows those that it reaches back into, and a group
    is complete once it cannot reach the next value.
    """
    first, last, label = memory[0], memory[1], memory[2]
    members, begins, ends = memory[3], memory[4], memory[5]
    m, n_present = len(ties), 0
    for j in range(m):  # without a branch, which could not be predicted
        members[n_present] = j
        n_present += ties[j] > 0
    members[n_present] = m

    n_members = n_open = n_groups = 0
    for k in range(n_present):
        j, following = members[k], members[k + 1]
        members[n_members] = j
        begin, end = n_members, last[j]
        n_members += 1
        while n_open and members[begin - 1] >= first[j]:
            n_open -= 1
            begin, end = begins[n_open], max(end, ends[n_open])
        begins[n_open], ends[n_open] = begin, end
        n_open += 1
        while n_open and ends[n_open - 1] <= following:
            n_open -= 1
            for position in range(begins[n_open], n_members):
                label[members[position]] = n_groups
            n_members = begins[n_open]
            n_groups += 1
    return n_groups
