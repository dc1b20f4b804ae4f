"""An analysis for each group of a file's rows."""

from collections.abc import Mapping
from typing import Any

from . import export
from .comparison import Comparison, left_out
from .findings import Findings

# By each group's name, what was found, or the error that it met instead.
Results = Mapping[str, Findings | str]


def notes(results: Results) -> list[str]:
    """Say what holds of the groups together, after their own results."""
    if len(results) < 2:
        return []
    found = [f"These are {len(results)} separate tests, not adjusted for multiplicity."]
    if skipped := left_out(results):
        reasons = "; ".join(f"{name!r}, which {why}" for name, why in skipped.items())
        found.append(f"The comparison of the groups leaves out {reasons}.")
    unsettled = [repr(k) for k, r in results.items() if isinstance(r, str) or r.doubts]
    if unsettled:
        found.append(
            "Before you compare the groups, settle the cautions or errors reported for "
            f"{', '.join(unsettled)}."
        )
    return found


def as_dict(by: str, results: Results, comparison: Comparison | None) -> dict[str, Any]:
    """Give the object that ``dtcode test --by --json`` prints."""
    groups = [
        {"group": name}
        | ({"error": item} if isinstance(item, str) else export.as_dict(item))
        for name, item in results.items()
    ]
    return {
        "by": by,
        "groups": groups,
        "comparison": comparison.as_dict() if comparison else None,
        "not_compared": list(left_out(results)),
        "notes": (comparison.warnings() if comparison else []) + notes(results),
    }
