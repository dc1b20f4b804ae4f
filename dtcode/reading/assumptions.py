"""The checks that test a whole sample: for steady recording, rounding and dependence.

They are the only ones that need a fit or a statistical test. `cautions` lists them.
"""

from .._notes import Caution, Found, Note
from .._wording import option, spelt
from ..estimation.sample import Sample
from ..inference.dependence import Dependence
from ..inference.edges import coarse_step, suspected_rounding


def uneven_period(sample: Sample, _: Dependence | None) -> Found:
    """Look for an end of the period that is empty, thin or piled up."""
    if not (calendar := sample.calendar):
        return None
    seen = [calendar.describe(each) for each in calendar.stretches if not each.comes_round]
    if not seen:
        return None
    # Counts cannot show a cause, and a period that is chosen from them often does harm.
    return (
        f"{' '.join(seen)} The counts do not show why. The analysis takes recording to be "
        "steady, and the rows to be independent of one another.",
        "Leave out only dates that you know were recorded differently.",
    )


def empty_edges(sample: Sample, _: Dependence | None) -> Found:
    """Look for rounding that was not declared."""
    if not (step := suspected_rounding(sample)):
        return None
    return (
        f"The data look rounded to steps of {step:g}: too few rows lie on the edges of "
        "their windows. That can fake a bias, and dependence too.",
        f"If they were rounded, run again with {option('rounded', step)}.",
    )


def dependent(sample: Sample, kendall: Dependence | None) -> Found:
    """Look for more than a slight dependence between x and its limits."""
    if kendall is None or kendall.grade in ("none", "slight"):
        return None
    if sample.may_be_rounded and (step := coarse_step(sample)):
        return kendall.describe(), f"Rounding can fake this: see {option('rounded', step)}."
    if sample.calendar and any(each.comes_round for each in sample.calendar.stretches):
        return kendall.describe(), (
            "The calendar's rhythm can fake this. If that is the cause, testing narrower "
            "groups will not help: you need a model of how the events vary with the date."
        )
    groups = spelt("Try narrower groups with --by", "Test narrower groups")
    remedy = f"{groups}, or use a method for dependent truncation."
    if sample.calendar:
        remedy += " Weekends or seasons can fake this too, and groups do not cure that."
    return kendall.describe(), remedy


def with_empty_ends(sample: Sample) -> Sample:
    """Add the caution about the period if an end is empty, and so is worth a fit."""
    if not (sample.calendar and sample.calendar.has_long_empty_end()):
        return sample
    found = uneven_period(sample, None)
    return sample.with_note(Caution("period", *found)) if found else sample


def reconciled(notes: list[Note]) -> list[Note]:
    """Put the period before a dependence, which uneven recording can fake."""
    if not any(isinstance(each, Caution) and each.key == "period" for each in notes):
        return notes
    remedy = "Uneven recording can fake this, so look into the period first."
    return [
        each._replace(remedy=remedy)
        if isinstance(each, Caution) and each.key == "dependence"
        else each
        for each in notes
    ]
