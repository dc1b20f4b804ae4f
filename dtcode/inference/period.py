"""Look for an end of the recording period that is empty, thin or piled up.

The NPMLE assumes that recording was steady, so a stretch at one end whose count is far from
the expected one puts that in doubt. The counts do not show the cause. But if *like dates*
(the same weekdays in other weeks, say, or the same dates in other years) are as far from
their expected counts, the stretch is part of a regular cycle, and gets no caution.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from ..estimation.sums import Ranges
from .events import Counts, Events

# The book's "The period of recording" measures the false alarms and misses of these.
_LEAST_Z = 4.0  # high, because the oddest of many stretches is chosen
_LEAST_Z_OF_YEARS = 2.5  # between a stretch and the same dates in other years
_LEAST_EXCESS = 0.2  # about a factor of 1.25
_LEAST_SHIFT = 0.02  # of the corrected CDF


class Cycles(NamedTuple):
    """The rhythms that a calendar can have."""

    places: Mapping[str, Ints]  # for each cycle, such as "weekly", each date's place in it
    day: float  # the length of a day, in the unit of the dates: 24 if they are hours


class Stretch(NamedTuple):
    """Dates at the "start" or the "end" of the period, and their events.

    Its ``kind`` is the name of a cycle, such as "weekly", if it recurs with that cycle. It
    is "unknown" if the stretch is long enough to be a season, and other years cannot rule
    that out. Otherwise it is "suspect".
    """

    side: str
    first: int
    last: int
    seen: int
    expected: float
    kind: str = "suspect"

    @property
    def is_suspect(self) -> bool:
        """Whether like dates rule out a rhythm, or it is too short to be a season."""
        return self.kind == "suspect"

    @property
    def is_lull(self) -> bool:
        """Whether it has too few events, and not too many."""
        return self.seen < self.expected

    @property
    def comes_round(self) -> bool:
        """Whether like dates are as far off."""
        return self.kind not in ("suspect", "unknown")


class _Suspect(NamedTuple):
    z: float
    excess: float
    rest: Events


def uneven_ends(events: Events, cycles: Cycles) -> list[Stretch]:
    """List the stretches without which the period looks steady."""
    if events.fit is None:
        return []
    rest, others = events, dict[str, Stretch]()
    for _ in range(4):  # a fault may fade gradually, or hide one at the other end
        suspects = {side: _oddest(rest, side) for side in ("start", "end")}
        for side, suspect in sorted(suspects.items(), key=lambda item: -abs(item[1].z)):
            if not _matters(rest, suspect):
                continue
            stretch = _stretch(side, rest, suspect.rest)
            kind = _kind(stretch, rest.counts, events.counts.dates[0], cycles)
            if kind == "suspect":
                rest = suspect.rest
                break
            if getattr(rest, side) == getattr(events, side):
                others.setdefault(side, stretch._replace(kind=kind))
        else:
            break

    faults = []
    for side in "start", "end":
        if getattr(rest, side) == getattr(events, side):
            continue
        # If values drift over time, each new end is as odd as the last, and no cut helps.
        before, after = _oddest(events, side).z, _oddest(rest, side).z
        if np.sign(before) * after < max(_LEAST_Z, abs(before) / 2):
            faults.append(_stretch(side, events, rest))
            others.pop(side, None)
    return [*faults, *others.values()]


def _matters(events: Events, suspect: _Suspect) -> bool:
    """Tell whether a stretch is far off, and is empty or moves the corrected CDF."""
    if abs(suspect.z) < _LEAST_Z or abs(suspect.excess) < _LEAST_EXCESS:
        return False
    fit, rest = events.fit, suspect.rest
    if fit is None or rest.fit is None or len(rest.event) == len(events.event):
        return True
    return fit.distance(rest.fit) > _LEAST_SHIFT


def _oddest(events: Events, side: str) -> _Suspect:
    """Find the stretch at one end, of up to half the period, that is farthest off."""
    if np.isinf(getattr(events, side)) or events.fit is None:
        return _Suspect(0, 0, events)
    inward, counts = 1 if side == "start" else -1, events.counts
    dates = counts.dates[::inward]
    seen, expected = np.cumsum([counts.seen[::inward], counts.expected[::inward]], axis=1)
    longest = max(len(dates) // 2, int(np.sum(seen == 0)), 1)
    k = int(np.abs(_z(seen[:longest], expected[:longest])).argmax())
    rest = events.drawn_in(side, dates[k] + inward)
    # The fit bends towards a fault, so the difference varies less than a Poisson count.
    sharpening = np.sqrt(expected[k] / max(_variance(events, rest), 1))
    z, excess = _z(seen[k], expected[k]) * sharpening, _excess(seen[k], expected[k])
    return _Suspect(float(z), float(excess), rest)


def _stretch(side: str, events: Events, rest: Events) -> Stretch:
    """Describe what was cut from one side."""
    first, last = rest.end + 1, events.end
    if side == "start":
        first, last = events.start, rest.start - 1
    dates, seen, expected = events.counts
    cut = (first <= dates) & (dates <= last)
    totals = int(seen[cut].sum()), float(expected[cut].sum())
    return Stretch(side, int(first), int(last), *totals)


def _kind(stretch: Stretch, counts: Counts, first: int, cycles: Cycles) -> str:
    """Compare a stretch with like dates. The cycles' places begin at the date ``first``."""
    cut = (stretch.first <= counts.dates) & (counts.dates <= stretch.last)
    kind, excess = "suspect", _excess(stretch.seen, stretch.expected)
    for name, all_places in cycles.places.items():
        places = all_places[counts.dates - first]
        seen, expected = (np.bincount(places, k * ~cut)[places[cut]] for k in counts[1:])
        # Expect each of its dates to be as far off as the others at that place.
        ratio = np.divide(seen, expected, out=np.ones(len(seen)), where=expected > 1e-6)
        own, usual = counts.expected[cut], counts.expected[cut] * ratio
        if _excess(usual.sum(), own.sum()) / excess > 0.5:
            return name
        if name != "yearly":
            continue
        # A season's inner edge shifts from year to year, so try without that quarter too.
        edge = len(own) // 4
        outer = slice(edge, None) if stretch.side == "end" else slice(len(own) - edge)
        if _excess(usual[outer].sum(), own[outer].sum()) / excess > 0.5:
            return name
        if len(own) > 31 * cycles.day:
            like = counts.expected[~cut & np.isin(places, places[cut])].sum()
            certainty = np.sqrt(like / (like + stretch.expected))  # they are noisy too
            z = abs(_z(stretch.seen, usual.sum())) * certainty
            # In under two years, the like dates lie at the other end, where the fit bends.
            if z < _LEAST_Z_OF_YEARS or len(all_places) < 730 * cycles.day:
                kind = "unknown"
    return kind


def _z(seen: Floats | float, expected: Floats | float) -> Floats:
    """Standardise a Poisson count, by Anscombe's transformation."""
    z: Floats = 2 * (np.sqrt(seen + 3 / 8) - np.sqrt(expected + 3 / 8))
    return z


def _excess(seen: float, expected: float) -> float:
    """Give the log of the counts' ratio, damped so that an empty stretch is no outlier."""
    damping = 1 + expected / 10
    return float(np.log((seen + damping) / (expected + damping)))


def _variance(events: Events, rest: Events) -> float:
    """Give the variance of seen less expected, in a stretch or in the ``rest`` alike.

    It is that of a score test: the binomial variance, less what the fit explains.
    """
    assert events.fit is not None
    solution, t = events.fit.solution, events.fit.support
    w, mass = solution.windows, solution.mass
    origin = events.origin[events.fit.kept][w.order]
    lo, hi = t.searchsorted(rest.start - origin), t.searchsorted(rest.end - origin, "right")
    shorter, window = Ranges(lo, hi, w.m), w.inside(mass)
    p, weight = shorter.inside(mass) / window, w.copies / window
    covariance = mass * (shorter.covering(weight) - w.covering(weight * p))
    explained = covariance @ (solution.newton_steps(covariance[None])[0] / mass)
    return float(w.copies @ (p * (1 - p)) - explained)
