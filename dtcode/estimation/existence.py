"""Decide exactly whether the NPMLE exists and is unique.

Draw an arrow from a value to every value in its row's window. There is a unique NPMLE
exactly when each value can reach each other one (Xiao and Hudgens, 2019). Windows are
intervals, so one sweep finds the strongly connected groups without drawing an arrow.
"""

from typing import Literal

import numpy as np

from .._typing import Floats, Ints
from .._wording import option
from .backend import accelerated
from .sample import Sample
from .sums import Ranges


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
    w = sample.windows
    kept, _ = tally(np.arange(w.n)[None], w.value, w, True)
    if not len(kept):
        raise _diagnose(sample, find_groups(w.value, w.lo, w.hi))


@accelerated
def tally(rows: Ints, value: Ints, ranges: Ranges, screen: bool) -> tuple[Ints, Ints]:
    """Count the copies of each row, and of each value, in the resamples ``rows[b]``.

    With ``screen``, resamples that have no unique NPMLE are left out.
    """
    row_counts, value_counts = [], []
    for drawn in rows.astype(np.intp):
        if screen and find_groups(value[drawn], ranges.lo[drawn], ranges.hi[drawn]).any():
            continue
        row_counts.append(np.bincount(drawn, minlength=len(value)))
        value_counts.append(np.bincount(value[drawn], minlength=ranges.m))
    return (
        np.array(row_counts, np.uint32).reshape(-1, len(value)),
        np.array(value_counts, np.uint32).reshape(-1, ranges.m),
    )


def find_groups(value: Ints, lo: Ints, hi: Ints) -> Ints:
    """Label the strongly connected groups of the values present, from 0.

    The groups that are still open form a stack, in which each reaches the next. A new
    value swallows those that it reaches back into, and a group is complete once it
    cannot reach the next value.
    """
    first, last = _reach(value, lo, hi)
    label, n_groups = np.empty(len(first), np.intp), 0
    members: list[int] = []  # of the open groups, in order
    stack: list[tuple[int, int]] = []  # where each begins in members, and its reach
    for j, (start, end) in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
        begin = len(members)
        members.append(j)
        while stack and members[begin - 1] >= start:
            begin, reach = stack.pop()
            if reach > end:
                end = reach
        stack.append((begin, end))
        while stack and stack[-1][1] <= j + 1:
            begin, _ = stack.pop()
            label[members[begin:]] = n_groups
            del members[begin:]
            n_groups += 1
    return label


def _reach(value: Ints, lo: Ints, hi: Ints) -> tuple[Ints, Ints]:
    """Among the values present, the windows of the j-th hold ``first[j]:last[j]``."""
    m = hi.max()
    first, last = np.full(m, m), np.zeros(m, hi.dtype)
    np.minimum.at(first, value, lo)
    np.maximum.at(last, value, hi)
    present = np.flatnonzero(last)
    return np.searchsorted(present, first[present]), np.searchsorted(present, last[present])


def _diagnose(sample: Sample, label: Ints) -> NoUniqueNPMLEError:
    w = sample.windows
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
        f"{sample.where(groups > 0, most=25)}.\nYou can use the score test "
        f"({option('process', 'score')}), which needs no NPMLE; check those rows for "
        "mistakes; or "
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
