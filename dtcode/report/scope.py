"""What range of x an answer speaks for, and what the rows outside that range show."""

from typing import Any

import numpy as np

from .._notes import note
from .._wording import number, option, range_of_x
from ..estimation.sample import Sample
from ..inference.ignorability import ignorability_test
from ..inference.result import IgnorabilityResult, short_pvalue
from . import decide


def score_of_all_rows(sample: Sample, **score_options: Any) -> IgnorabilityResult | None:
    """Test the rows that there were before a range left some out, if it did."""
    if sample.whole is None or not sample.n_out_of_range:
        return None
    try:
        return ignorability_test(sample.whole, **score_options)
    except ValueError as error:  # a stated bias may hold within the range only
        note(f"There may be a bias outside the range, untested because: {error}")
        return None


def all_rows(test: IgnorabilityResult, level: float) -> str:
    """Word the score test of all rows."""
    start = f"Over all {len(test.null_fit.sample):,} cases, the score test"
    pvalue, bias = short_pvalue(test), decide.bias_in_question(test)
    if decide.bias_is_proven(test):
        return f"{start} has {pvalue}, but the limits alone prove {bias}."
    found = {
        "rejected": "shows",
        "not_rejected": "finds no sign of",
        "undecided": "leaves open whether there is",
    }[decide.verdict(test, level)]
    return f"{start} {found} {bias} ({pvalue})."


def values(sample: Sample) -> str:
    """Write the range of the values."""
    t = sample.windows.support
    if len(t) == 1:
        return f"x = {number(t[0], t)}"
    return f"x from {number(t[0], t)} to {number(t[-1], t)}"


def rounding(sample: Sample) -> list[str]:
    """Say what declared rounding does to the figures."""
    if sample.rounded is None:
        return []
    if sample.unit:
        return [
            "Differences of dates, even of calendar years, count whole periods, and need "
            f"no {option('rounded')}. Here that option only left out {sample.n_on_edge:,} "
            "cases, and turned off the checks of the period. Run again without it."
        ]
    return [
        "The figures are of the rounded values. If those were rounded down, as completed "
        f"years are, a mean is about half a step ({sample.rounded / 2:g}) short."
    ]


def condition(sample: Sample, linked: bool) -> list[str]:
    """Say what every figure is conditional on, unless there is no limit at all."""
    lower, upper = np.isfinite(sample.u).any(), np.isfinite(sample.v).any()
    is_stated = not linked and np.isfinite(sample.bounds).any()
    if not (lower or upper or is_stated or sample.n_out_of_range):
        return []
    name = "the linked range" if linked else "the range of the values"
    text = f"Every figure is conditional on {name}, {values(sample)}."
    if is_stated:
        text = f"The stated range is {range_of_x(*sample.bounds)}. {text}"
    if sample.n_out_of_range:
        return [
            f"{text} The cases left out ({sample.n_out_of_range:,}) may stand for much "
            "more of the population than their number."
        ]
    if not (lower or upper):
        return [text]
    if lower and upper:
        others = "Others"
    elif lower:
        others = "Smaller ones"
    else:
        others = "Larger ones"
    return [f"{text} {others} may have been missed, however common."]
