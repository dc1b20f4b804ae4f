"""What qualifies a result: doubts about its assumptions, and limits of the test."""

from .._wording import option
from ..estimation.sample import Sample
from ..inference.edges import coarse_step, suspected_rounding
from ..inference.independence import QuasiIndependenceResult
from ..inference.result import IgnorabilityResult, why_no_band
from .decide import is_one_sided, sides_that_cut

_SMALL = 50  # the least n whose level the book measures


def doubts(
    sample: Sample, independence: QuasiIndependenceResult | None, level: float
) -> dict[str, str]:
    """Name and word each assumption that the data call into question."""
    found = {}
    if step := suspected_rounding(sample):
        found["rounding"] = (
            f"The data look rounded to steps of {step:g}: too few rows lie on the edges of "
            "their windows. That can fake a bias, and dependence too. If they were "
            f"rounded, run again with {option('rounded', step)}."
        )
    if independence is None or independence.pvalue > level:
        return found
    if found:
        found["dependence"] = (
            "x also appears to depend on its limits, perhaps for that reason."
        )
        return found
    advice = "Try narrower groups, or a method for dependent truncation."
    if sample.rounded is None and (step := coarse_step(sample)):
        advice = f"Rounding can fake this: see {option('rounded', step)}."
    found["dependence"] = (
        "x appears to depend on its limits. The test and the correction both assume that "
        f"it does not, so neither curve, nor the weights, can be trusted. {advice}"
    )
    return found


def limits_of_the_test(result: IgnorabilityResult, level: float) -> list[str]:
    """Say where simulation has shown this test or its band to miss its level."""
    sample, notes = result.null_fit.sample, []
    if result.method == "obvious":
        notes.append("The obvious bootstrap rejects far too rarely, even under a bias.")
    if result.method == "multiplier":
        notes.append(
            "On small samples with narrow windows, the multiplier rejects somewhat too "
            "often, and its band is too narrow."
        )
    if result.n_discarded > result.n_resamples / 2:
        notes.append("With most resamples lost, this p-value is often far too small.")
    if is_one_sided(sample) and not why_no_band(result, 1 - level):
        notes.append(
            "With a limit on one side only, the band for the gap tends to be too narrow. "
            "Its upper limit for the largest gap held up better in simulations."
        )
    if len(sample) < _SMALL and any(sides_that_cut(sample)):
        notes.append(
            "The sample is small: the test's level is unverified and its power low."
        )
    return notes
