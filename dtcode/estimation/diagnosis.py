"""Say why a sample has no unique NPMLE, and what to do."""

from typing import Literal

import numpy as np

from .._typing import Floats, Ints
from .._wording import needs_no_npmle, number, spelt
from .errors import NoAnswerError
from .existence import find_groups, is_linked
from .linking import linked_part
from .sample import Sample


class NoUniqueNPMLEError(NoAnswerError, ValueError):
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
    finding: str  # the message without its advice


def require_unique(sample: Sample) -> None:
    """Raise `NoUniqueNPMLEError`, with a diagnosis, unless there is a unique NPMLE."""
    w = sample.windows
    if not is_linked(w.value, w):
        raise diagnose(sample, find_groups(w.value, w.lo, w.hi))


def diagnose(sample: Sample, label: Ints) -> NoUniqueNPMLEError:
    """Make the error, given the strongly connected group of each distinct value."""
    w = sample.windows
    sizes = np.bincount(label, weights=w.ties)
    first = np.unique(label, return_index=True)[1]  # a tie goes as in the linked range
    label = np.argsort(np.lexsort((first, -sizes)))[label]
    groups = label[w.value][w.row].astype(np.int64)

    apart = groups > 0
    rows = f"{sample.where(apart, most=5)}, with {_spans(w.support, label > 0)}"
    run = np.cumsum(np.diff(label, prepend=label[0]) != 0)
    # If a window holds values of another group, the likelihood keeps rising as that
    # group's mass goes to zero, so there is no maximum. Otherwise there are many.
    is_reached_into = np.any(run[w.lo] != run[w.hi - 1])
    finding = "The NPMLE does not exist" if is_reached_into else "The NPMLE is not unique"
    finding += f": the windows cut off {sample.where.tally(apart)} from the rest ({rows})."

    advice = filter(None, [finding, offer_linked(sample), needs_no_npmle()])
    error = NoUniqueNPMLEError("\n".join(advice))
    error.case = "nonexistent" if is_reached_into else "not_unique"
    error.outcome, error.groups, error.finding = error.case, groups, finding
    return error


def offer_linked(sample: Sample) -> str:
    """Offer the linked range, or say why not. It is "" if that range is all the rows."""
    w = sample.windows
    part = linked_part(w)
    if part.n == w.n:
        return ""
    if reason := part.why_not(w):
        return reason
    how = spelt("--linked", "linked=True in analyse, or within(*sample.linked_range()),")
    kept = sample.where.tally((part.low <= sample.x) & (sample.x <= part.high))
    return (
        f"Use {how} to keep the {kept} that are firmly linked, with x from "
        f"{number(part.low, w.support)} to {number(part.high, w.support)}."
    )


def _spans(support: Floats, chosen: np.ndarray, most: int = 2) -> str:
    """Write "x = 1 to 4 and 9" for the runs of chosen values."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    spans = []
    for start, stop in edges.reshape(-1, 2)[:most]:
        span = number(support[start], support)
        if stop - start > 1:
            span += f" to {number(support[stop - 1], support)}"
        spans.append(span)
    if len(edges) > 2 * most:
        spans.append("others")
    return "x = " + " and ".join(spans)
