"""An analysis in words."""

from typing import TYPE_CHECKING

import numpy as np

from ..inference.result import describe

if TYPE_CHECKING:
    from .analysis import Analysis


def reading(analysis: "Analysis") -> list[str]:
    """Say what the result means, a paragraph at a time."""
    plain = type(analysis.result.null_fit).__name__ == "ECDF"
    bias = "a sampling bias" if plain else "a sampling bias other than the stated one"
    simple = "the ECDF" if plain else "the estimate weighted by the stated bias"
    level = f"{100 * analysis.level:g} %"
    if analysis._monte_carlo_matters:
        text = (
            f"Undecided: the p-value is within Monte Carlo error of the {level} level, "
            "so another seed could change the verdict. Use more resamples."
        )
    elif analysis._discards_matter:
        side = "below" if analysis.result.pvalue <= analysis.level else "above"
        text = (
            f"Undecided: the p-value is {side} {level} among the usable resamples, but "
            "so many were discarded that they could change the verdict. The score "
            "test (--process score) discards none."
        )
    elif analysis.verdict == "rejected":
        text = (
            f"The data show {bias}, at the {level} level. Do not rely on {simple}, or "
            "on methods that go with it: correct for the truncation"
            + (", for instance with the weights." if analysis.fit else ".")
        )
    else:
        text = (
            f"No evidence of {bias} at the {level} level. That does not show that "
            "there is none: the test can miss a bias, above all in a small sample or "
            f"with narrow windows. Use {simple} only if the way the data were "
            "collected also supports it"
            + (", and report the corrected estimate beside it." if analysis.fit else ".")
        )
    paragraphs = [text]
    if analysis.independence and analysis.independence.pvalue <= analysis.level:
        paragraphs.append(
            "Caution: x appears to depend on its limits. The test and the correction "
            "both assume that it does not, so neither can be taken at face value."
        )
    return paragraphs + [f"Note: {note}" for note in analysis.notes]


def details(analysis: "Analysis") -> dict[str, str]:
    """List the facts of the test."""
    test, omitted = describe(analysis.result), analysis.sample.n_omitted
    paper = test["test"] == "cdf process, ks distance, bootstrap"
    lines = {
        "n": test["n"] + f" ({omitted:,} more omitted)" * (omitted > 0),
        "Test": "the paper's: NPMLE against ECDF" if paper else test["test"],
        "D_n" if paper else "Statistic": test["statistic"],
        "p-value": test["p-value"],
    }
    if "resamples" in test:
        lines |= {"Resamples": test["resamples"], "Seed": str(analysis.seed)}
    if analysis.fit:
        rate = 100 * (1 - analysis.fit.alpha)
        lines["Truncation rate"] = f"{rate:.1f} % of the population is not observed"
    if analysis.error_ratio:
        ratio = analysis.error_ratio[1]
        lines["Precision"] = (
            f"standard error, NPMLE / ECDF: {np.median(ratio):.2f} "
            f"(at most {ratio.max():.2f})"
        )
    lines["Quasi-independence"] = "left out: see the note"
    if k := analysis.independence:
        lines["Quasi-independence"] = (
            f"p = {k.pvalue:.3g} (chi-square {k.statistic:.2f}, {k.df} df; tau "
            f"{k.tau[0]:.3f}, {k.tau[1]:.3f})"
        )
    return lines
