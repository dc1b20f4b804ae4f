"""Groups side by side, on the range of x that the windows of all of them reach.

A group's estimate is conditional on what its own windows reach, so the groups' own figures
can differ when their populations do not.
"""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats
from .._wording import number, range_of_x
from ..estimation.errors import NoAnswerError
from ..estimation.estimate import ecdf
from ..estimation.npmle import npmle
from ..estimation.sample import Sample, is_outside
from ..estimation.summaries import Summary, summarise
from . import decide, export
from .findings import Findings

Span = tuple[float, float]
_MUCH = 0.05  # of a group's cases, or of its corrected distribution
_TINY = 20  # cases, if they are also at most a quarter of the largest group's


class Group(NamedTuple):
    """What a group's windows reach, and what is left of it on the common range."""

    reach: Span
    n: int
    shares: dict[str, float]  # of its "cases", and of any "corrected distribution"
    estimates: dict[str, dict[str, Summary]]
    own: Findings


class Comparison(NamedTuple):
    """The common range, from ``low`` to ``high``, and the groups on it. See `compare`."""

    low: float
    high: float
    groups: dict[str, Group]
    stated: Span
    limits: dict[str, str]  # the group that sets its "lower" end, and the "upper"
    values: Floats  # of all groups, sorted
    level: float

    @property
    def exists(self) -> bool:
        """Whether there is a common range."""
        return self.low <= self.high

    def warnings(self) -> list[str]:
        """Say what must be read before the groups' own figures."""
        found, cannot = [], "The groups' own figures cannot be compared."
        share, name, kind = min(
            (share, name, kind)
            for name, group in self.groups.items()
            for kind, share in group.shares.items()
        )
        setters = "".join(
            f"The group {name!r} sets its {end} end. " for end, name in self.limits.items()
        )
        if not self.exists:
            found.append(f"{cannot} No range of x is common to them all.")
        elif share < 1 - _MUCH:
            found.append(
                f"{cannot} Each is conditional on its own range of x, and they share only "
                f"{self._span(self.low, self.high)}, which holds {100 * share:.0f} % of "
                f"the {kind} of {name!r}. {setters}Compare them in the table for that "
                "range."
            )
        slack = np.ptp(self.values) / 100
        low, high = (t if np.isfinite(t) else np.nan for t in self.stated)
        short = [
            f"{name!r} ({self._span(*group.reach)})"
            for name, group in self.groups.items()
            if group.reach[0] > low + slack or group.reach[1] < high - slack
        ]
        if short:
            found.append(
                "The windows of these groups do not reach all of the stated range, "
                f"{range_of_x(*self.stated)}: {', '.join(short)}."
            )
        return found

    def heading(self) -> str:
        """Introduce the `table`."""
        if not self.exists:
            return "The groups, which have no range in common:"
        return (
            f"Corrected estimates on the common range, {self._span(self.low, self.high)}, "
            f"with {100 * (1 - self.level):g} % intervals:"
        )

    def table(self) -> list[list[str]]:
        """Tabulate the groups. The first row has the heads."""
        rows = [["Group", "Cases kept", "Median", "Mean", "Its own test"]]
        for name, group in self.groups.items():
            cells = ["no NPMLE" if group.n else "no cases", ""]
            if found := group.estimates.get("corrected"):
                is_rough = group.own.has_rough_mean("corrected", group.n)
                median, mean = found["median"], found["mean"]
                cells = [median.written(self.values), mean.written(self.values, is_rough)]
            kept = f"{group.n:,} ({100 * group.shares['cases']:.0f} %)"
            rows.append([name, kept, *cells, _verdict(group.own)])
        return rows

    def as_dict(self) -> dict[str, Any] | None:
        """Give the same as plain data, or None if there is no common range."""
        if not self.exists:
            return None
        groups = [
            {"group": name, "n": g.n, "share": g.shares["cases"]}
            | {"verdict": decide.verdict(g.own.result, self.level)}
            | {"estimates": export.estimates(g.estimates)}
            for name, g in self.groups.items()
        ]
        return {"low": self.low, "high": self.high, "groups": groups}

    def _span(self, low: float, high: float) -> str:
        t = self.values
        low, high = max(low, min(t[0], high)), min(high, max(t[-1], low))
        return f"x from {number(low, t)} to {number(high, t)}"


def left_out(results: Mapping[str, Findings | str]) -> dict[str, str]:
    """Say why each group that should not decide the common range takes no part."""
    sizes = {k: len(r.sample) for k, r in results.items() if not isinstance(r, str)}
    found = {name: "could not be tested" for name in results if name not in sizes}
    for name, n in sizes.items():
        if n < _TINY and n <= max(sizes.values()) / 4:
            found[name] = f"has only {n} case{'s' if n > 1 else ''}"
    return found


def compare(results: Mapping[str, Findings | str], stated: Span) -> Comparison | None:
    """Find the range that is within the stated one, and that each group can speak for."""
    skipped = left_out(results)
    own = {k: r for k, r in results.items() if k not in skipped and not isinstance(r, str)}
    if len(own) < 2:
        return None
    whole = {name: each.sample.whole or each.sample for name, each in own.items()}
    reach = {name: (s.u.min(), s.v.max()) for name, s in whole.items()}
    lows = {k: max(reach[k][0], each.sample.bounds[0]) for k, each in own.items()}
    highs = {k: min(reach[k][1], each.sample.bounds[1]) for k, each in own.items()}
    values = np.unique(np.concatenate([sample.x for sample in whole.values()]))
    low, high, limits = float(max(lows.values())), float(min(highs.values())), {}
    if low > max(stated[0], values[0]):
        limits["lower"] = max(lows, key=lows.__getitem__)
    if high < min(stated[1], values[-1]):
        limits["upper"] = min(highs, key=highs.__getitem__)
    low = low if np.isfinite(low) else float(values[0])
    high = high if np.isfinite(high) else float(values[-1])
    groups = {name: _group(own[name], reach[name], (low, high)) for name in own}
    level = next(iter(own.values())).level
    return Comparison(low, high, groups, stated, limits, values, level)


def _group(own: Findings, reach: Span, common: Span) -> Group:
    kept = _inside(own.sample, common)
    if common[0] > common[1] or not kept.any():
        return Group(reach, 0, {"cases": 0.0}, {}, own)
    part, shares = own.sample.within(*common), {"cases": float(kept.mean())}
    estimates = {"ordinary": summarise(ecdf(part), 1 - own.level)}
    with contextlib.suppress(NoAnswerError):
        estimates["corrected"] = summarise(npmle(part), 1 - own.level)
    if own.fit:  # a few rows may stand for many
        shares["corrected distribution"] = float(np.mean(own.fit.weights * kept))
    return Group(reach, len(part), shares, estimates, own)


def _verdict(own: Findings) -> str:
    if own.doubts:
        return "see its caution"
    if decide.bias_is_proven(own.result):
        return "a certain bias"
    return decide.verdict(own.result, own.level).replace("_", " ")


def _inside(sample: Sample, span: Span) -> NDArray[np.bool_]:
    return ~is_outside(sample.x, np.asarray(span[0]), np.asarray(span[1]))
