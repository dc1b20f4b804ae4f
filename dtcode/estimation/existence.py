"""Decide exactly whether the NPMLE exists and is unique.

Draw an arrow from a value to every value in its row's window. There is a unique NPMLE
exactly when each value can reach each other one (Xiao and Hudgens, 2019). Windows are
intervals, so one sweep finds the strongly connected groups without drawing an arrow.
"""

from typing import Literal

import numpy as np

from .._typing import Floats, Ints
from ..compiled.lanes import compiled, inner
from .sample import Sample


class NoUniqueNPMLEError(ValueError):
    """The likelihood has no maximum, or has more than one.

    Attributes
    ----------
    case : {"nonexistent", "not_unique"}
        Which of the two.
    groups : ndarray
        For each row of the sample, the number of its strongly connected group. Group 0
        is the largest, and has a unique NPMLE of its own.
    """

    case: Literal["nonexistent", "not_unique"]
    groups: Ints


def require_unique(sample: Sample) -> None:
    """Raise `NoUniqueNPMLEError`, with a diagnosis, unless there is a unique NPMLE."""
    w = sample._windows
    label = _label_groups(np.arange(w.n, dtype=np.uint32), w.value, w.lo, w.hi, w.m)
    if label.any():
        raise _diagnose(sample, label.astype(np.int64))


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
def _label_groups(rows: Ints, value: Ints, lo: Ints, hi: Ints, m: int) -> Ints:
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


def _diagnose(sample: Sample, label: Ints) -> NoUniqueNPMLEError:
    w = sample._windows
    sizes = np.bincount(label, weights=w.ties)
    label = np.argsort(np.argsort(-sizes, kind="stable"))[label]
    groups = np.empty(w.n, np.int64)
    groups[w.order] = label[w.value]

    run = np.cumsum(np.diff(label, prepend=label[0]) != 0)
    crossing = run[w.lo] != run[w.hi - 1]
    if crossing.any():
        # The likelihood keeps rising as mass drains from a group that others reach
        # into, and that reaches no other.
        leaves = np.bincount(label[w.value], weights=crossing) > 0
        trapped = ~leaves[label] & (w.covering(crossing.astype(float)) > 0)
        inside = label == label[np.argmax(trapped)]
        finding = (
            f"The NPMLE does not exist. The rows with {_spans(w.support, inside)} are "
            f"cut off from {_spans(w.support, ~inside)}: their windows hold none of "
            "those values, so the likelihood keeps rising as their share of the mass "
            "shrinks to zero."
        )
    else:
        pieces = "; ".join(_spans(w.support, run == k) for k in range(min(len(sizes), 4)))
        finding = (
            f"The NPMLE is not unique. The sample falls into {len(sizes):,} pieces that "
            f"no window links ({pieces}{'; ...' * (len(sizes) > 4)}), so the maximum "
            "exists, but any split of the mass between the pieces attains it."
        )
    error = NoUniqueNPMLEError(
        f"{finding}\nThe largest linked group has {int(sizes.max()):,} of the {w.n:,} "
        f"rows, with {_spans(w.support, label == 0)}. Outside it: "
        f"{sample._name(groups > 0, most=25)}.\nYou can use the score test "
        "(process='score'), which needs no NPMLE; check those rows for mistakes; or "
        "analyse the largest group alone, which estimates the distribution within its "
        "range only."
    )
    error.case = "nonexistent" if crossing.any() else "not_unique"
    error.groups = groups
    return error


def _spans(support: Floats, chosen: np.ndarray, most: int = 3) -> str:
    """Write "x = 1 to 4 and 9" for the runs of chosen values."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    spans = [
        f"{support[a]:.12g}" + f" to {support[b - 1]:.12g}" * int(b - a > 1)
        for a, b in edges.reshape(-1, 2)[:most]
    ]
    return "x = " + " and ".join(spans + ["others"] * (len(edges) > 2 * most))
