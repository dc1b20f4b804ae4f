"""An analysis in words: cautions first, then the verdict and its size, then the rest."""

import shlex
import textwrap
from collections.abc import Collection

import numpy as np

from .._notes import Caution, Note
from .._typing import Floats
from .._wording import number, option, pvalue, spelt, switch
from ..estimation.diagnosis import offer_linked
from ..estimation.estimate import ECDF, StepEstimate
from ..inference.result import describe
from ..reading.time.calendars import Calendar
from . import decide, ends, scope
from .findings import Findings
from .reliability import effective_n

_WIDTH = 80
_USELESS = 0.95  # as an upper limit for a gap, which cannot exceed 1
_COLUMNS = {
    "ordinary": "Ordinary (if no bias)",
    "stated": "Stated bias (assumed)",
    "corrected": "Corrected",
    "loglinear": "Log-linear (assumed)",
}


def as_text(analysis: Findings, said: Collection[Note] = ()) -> str:
    """Lay out the whole summary for a terminal, less what was ``said`` already."""
    facts = [f"{name:<20}{text}" for name, text in details(analysis).items()]
    omitted = set(map(label, said))
    blocks = [fill(text) for text in opening(analysis) if text not in omitted]
    blocks += [columns(estimates(analysis), 20), "\n".join(facts)]
    if last := [fill(text) for text in notes(analysis) if text not in omitted]:
        blocks.append("\n".join(last))
    return "\n\n".join(blocks)


def opening(analysis: Findings) -> list[str]:
    """Give the paragraphs that come first, in the order in which to act on them."""
    return [*cautions(analysis), conclusion(analysis), *assumptions(analysis)]


def assumptions(analysis: Findings) -> list[str]:
    """Word the range that the figures speak for, and any log-linear fit."""
    found = scope.condition(analysis.sample, analysis.linked)
    found += scope.rounding(analysis.sample)
    if family := analysis.loglinear:
        found.append(family.describe(analysis.level, analysis.few_rows.get("loglinear")))
    return found


def cautions(analysis: Findings) -> list[str]:
    """Word the cautions, and what the calendar shows. That may explain a dependence."""
    found = [label(each) for each in analysis.listed if isinstance(each, Caution)]
    at = len(found)
    if "dependence" in analysis.doubts:  # its caution is the last, so insert before it
        at -= 1
    found[at:at] = ends.remarks(analysis.sample, analysis.movement)
    return found


def notes(analysis: Findings) -> list[str]:
    """Word the remaining notes."""
    return [label(each) for each in analysis.listed if not isinstance(each, Caution)]


def all_notes(analysis: Findings) -> tuple[str, ...]:
    """List all that qualifies the result, wherever the summary says it."""
    calendar = ends.remarks(analysis.sample, analysis.movement)
    others = _qualifications(analysis, analysis.few_rows)
    return (
        *map(str, analysis.listed),
        *calendar,
        *others,
        *scope.rounding(analysis.sample),
    )


def _qualifications(analysis: Findings, kinds: Collection[str]) -> list[str]:
    """Word a slight dependence, few rows in these kinds of estimate, and a way out."""
    found = []
    if analysis.dependence and analysis.dependence.grade == "slight":
        found.append(analysis.dependence.describe())
    found += [few.describe(k) for k, few in analysis.few_rows.items() if k in kinds]
    if analysis.linking_would_help:
        found.append(offer_linked(analysis.sample))
    return found


def label(note: Note) -> str:
    """Begin a caution or another note with what it is."""
    return f"{'Caution' if isinstance(note, Caution) else 'Note'}: {note}"


def conclusion(analysis: Findings) -> str:
    """Say whether there is a bias, how large it can be, and what to do."""
    sentences = _answer(analysis)
    if analysis.sample.n_out_of_range:
        first = sentences[0][0].lower() + sentences[0][1:]
        sentences[0] = f"For {scope.values(analysis.sample)} only, {first}"
    if analysis.all_rows:
        sentences.append(scope.all_rows(analysis.all_rows, analysis.level))
    grade = analysis.dependence and analysis.dependence.grade
    if list(analysis.doubts) == ["dependence"] and grade == "moderate":
        sentences.insert(0, "What follows does not allow for that.")
    elif analysis.doubts:
        sentences.insert(0, "Do not rely on what follows until that is settled.")
    return " ".join(sentences)


def _answer(analysis: Findings) -> list[str]:
    gap = analysis.gap
    if decide.nothing_to_correct(analysis.result):
        sentences = ["No limit falls among the values, so there is nothing to correct."]
        if scope.condition(analysis.sample, analysis.linked):
            sentences.append("The data may still be far from the whole population.")
        return sentences

    sentences = [finding(analysis), *_size(analysis)]
    sentences += _qualifications(analysis, ("stated", "corrected"))
    if analysis.doubts:
        return sentences
    is_tiny = gap and gap.against(0.01) == "within"
    if analysis.independence is None:
        sentences.append("All this assumes independence, which these rows cannot test.")
    elif is_tiny and analysis.tolerance is None and not analysis.intervals_fall_short:
        slight = "Any bias is too little to matter for most purposes."
        return [slight, *sentences, "Only the corrected intervals allow for a bias."]
    return [*sentences, _advice(analysis)]


def finding(analysis: Findings) -> str:
    """Say whether there is a bias."""
    result, level = analysis.result, _percent(analysis.level)
    bias, verdict = decide.bias_in_question(result), decide.verdict(result, analysis.level)
    if decide.bias_is_proven(result):
        missed = "smaller" if decide.sides_that_cut(analysis.sample)[0] else "larger"
        return (
            f"There is a sampling bias, whatever the p-value: the limits make {missed} "
            "values likelier to be missed."
        )
    if analysis.score_test:
        found = (
            "shows" if analysis.score_test.pvalue <= analysis.level else "finds no sign of"
        )
        return (
            "This test is undecided, because it lost too many resamples. The score test "
            f"loses none, and {found} {bias} at the {level} level."
        )
    if verdict == "undecided":
        return (
            f"Undecided: the p-value is within Monte Carlo error of the {level} level, so "
            "use more resamples."
        )
    if result.method == "semiparametric":
        found = "Rejected" if verdict == "rejected" else "Not rejected"
        return (
            f"{found} at the {level} level: the hypothesis that u is uniform. That is a "
            "stronger hypothesis than no bias. A uniform u gives no bias, but a u that is "
            "not uniform does not always give one."
        )
    if verdict == "rejected":
        return f"The data show {bias}, at the {level} level."
    return f"No evidence of {bias} at the {level} level. That does not show there is none."


def _size(analysis: Findings) -> list[str]:
    gap = analysis.gap
    if gap is None:
        if analysis.loglinear:
            return ["With no NPMLE, the size of a bias can be had only by assumption."]
        return ["Its size is unknown, since there is no corrected estimate."]
    share = float(analysis.result.null_fit.cdf(gap.location))
    size = (
        f"The largest gap is {_points(abs(gap.signed))} percentage points: "
        f"{_uncorrected(analysis)} puts {100 * share:.1f} % at x <= "
        f"{number(gap.location, analysis.sample.windows.support)}, and the corrected one "
        f"{100 * (share + gap.signed):.1f} %."
    )
    if gap.most is None:
        return [size, gap.why_no_limits]
    if gap.most >= _USELESS and not gap.least:
        return [size, "The corrected curve is too noisy to put a useful limit on that."]
    span = f"at most {_points(gap.most)}"
    if gap.least:
        least = f"{100 * gap.least:.1f}" if gap.most >= 0.01 else _points(gap.least)
        span = f"between {least} and {_points(gap.most)}"
    confidence = _percent(1 - analysis.level)
    return [size, f"With {confidence} confidence, the largest true gap is {span} points."]


def _advice(analysis: Findings) -> str:
    gap, uncorrected = analysis.gap, _uncorrected(analysis)
    test = analysis.score_test or analysis.result
    biased = decide.bias_is_proven(analysis.result) or test.pvalue <= analysis.level
    bias = decide.bias_in_question(analysis.result)
    if analysis.sample.n_out_of_range:
        uncorrected += " there"
    use_corrected = "use the corrected estimate and its intervals"
    intervals = "Its intervals do not allow for a gap, so quote the corrected ones."
    if analysis.intervals_fall_short:
        use_corrected = "use the corrected estimate, but do not rely on its intervals"
        intervals = "Do not rely on either estimate's intervals."
    if "corrected" in analysis.few_rows:
        use_corrected = "use the corrected estimate as a rough guide"
    if not biased:
        use_corrected += f", unless the design itself rules out {bias}"

    if gap and analysis.tolerance is not None:
        points = f"{100 * analysis.tolerance:g}"
        tolerance = f"your tolerance of {points} percentage point"
        if points != "1":
            tolerance += "s"
        advice = {
            "within": f"The gap is within {tolerance}, so {uncorrected} will do as the "
            f"curve. {intervals}",
            "beyond": f"The gap is beyond {tolerance}, so {use_corrected}.",
            "undecided": f"The gap is not shown to be within {tolerance}: {use_corrected}.",
        }[gap.against(analysis.tolerance)]
    elif biased and (gap is None or analysis.linking_would_help):
        return f"Do not rely on {uncorrected}."
    elif gap is None:
        return f"Use {uncorrected} only if the design itself rules out {bias}."
    else:
        advice = f"{use_corrected[0].upper()}{use_corrected[1:]}."
    if analysis.sample.calendar:
        advice += (
            " The correction assumes that the chance of an event, and of recording it, did "
            "not change with the date. A gradual change may go unnoticed."
        )
    return advice


def estimates(analysis: Findings) -> list[list[str]]:
    """Tabulate the quartiles and the mean. The first row has the heads."""
    found, sample = analysis.estimates, analysis.sample
    t = sample.windows.support
    rows = [[f"{_percent(1 - analysis.level)} intervals", *(_COLUMNS[k] for k in found)]]
    for name in found["ordinary"]:
        row = [name.replace("_", " ").capitalize()]
        for kind, summaries in found.items():
            is_rough = name == "mean" and analysis.has_rough_mean(kind, len(sample))
            row.append(summaries[name].written(t, roughly=is_rough))
        rows.append(row)
    return rows


def details(analysis: Findings) -> dict[str, str]:
    """List the facts that a paper would report."""
    result, sample = analysis.result, analysis.sample
    test = describe(result)
    lines = {"n": test["n"]}
    if sample.n_omitted:
        lines["n"] += f"; {sample.n_omitted:,} more omitted"
    if sample.n_outside:
        lines["n"] += f"; {sample.n_outside:,} more omitted as outside their windows"
    if sample.rounded is not None:
        lines["n"] += f"; {sample.n_on_edge:,} more left out, being on a window's edge"
    if sample.n_out_of_range:
        lines["n"] += f"; {sample.n_out_of_range:,} more outside the range"
    if calendar := (sample.whole or sample).calendar:
        lines["Events"] = _dates(calendar)
    if sample.unit:
        lines["Unit of x"] = sample.unit
    if (result.process, result.distance, result.method) == ("cdf", "ks", "bootstrap"):
        other = "ECDF" if isinstance(result.null_fit, ECDF) else "weighted estimate"
        lines["D_n"] = f"{test['statistic']} (the largest gap: NPMLE against {other})"
    else:
        lines["Statistic"] = f"{test['statistic']} ({test['test']})"
    lines["p-value"] = test["p-value"]
    if "resamples" in test:
        lines["Resamples"] = f"{test['resamples']}; seed {analysis.seed}"
    if analysis.score_test:
        lines["Score test's p"] = describe(analysis.score_test)["p-value"]
    if analysis.loglinear:
        lines["Log-linear family"] = f"p-value {analysis.loglinear.pvalue()}"
    if analysis.fit and any(decide.sides_that_cut(sample)):
        rate = f"{100 * (1 - analysis.fit.alpha):.1f} %"
        lines["Truncation rate"] = (
            f"{rate} in that range, among windows that could hold a value"
        )
    if analysis.fit and analysis.error_ratio and result.statistic:
        lines["Precision"] = _precision(analysis.fit, analysis.error_ratio[1])
    lines["Quasi-independence"] = _independence(analysis)
    if analysis.checked:
        lines["Checked by you"] = f"{', '.join(analysis.checked)}: a caution was set aside"
    return lines


def options(analysis: Findings) -> str:
    """Spell the options as they could be typed again."""
    typed = []
    for name, value in analysis.options.items():
        words = [str(item) for item in (value if isinstance(value, list) else [value])]
        flag = option(name)
        between = f" {flag} " if name == "checked" else " "
        in_a_shell = f"{flag} {between.join(map(shlex.quote, words))}"
        typed.append(
            switch(name) if value is True else spelt(in_a_shell, option(name, value))
        )
    return spelt(" ", ", ").join(typed)


def _dates(calendar: Calendar) -> str:
    first, last, start, end = calendar.as_dict().values()
    period = "no period stated" if calendar.period() else "periods differ by row"
    if start and end:
        period = f"period {start} to {end}"
    elif start or end:
        period = f"period from {start}" if start else f"period up to {end}"
    return f"{first} to {last}; {period}"


def _precision(fit: StepEstimate, ratio: Floats) -> str:
    # A ratio below 1 is no real gain: a CDF near 0 or 1 has little room to vary.
    if np.median(ratio) < 0.995:
        return f"effective sample size, corrected: at most {effective_n(fit):,.0f}"
    return (
        f"standard error, corrected / ordinary: {np.median(ratio):.2f} "
        f"(in places {ratio.max():.2f})"
    )


def _independence(analysis: Findings) -> str:
    kendall, sample = analysis.independence, analysis.sample
    if kendall is None:
        return "not tested: see the note"
    sides = zip("uv", (sample.u, sample.v), kendall.tau, strict=True)
    taus = [
        f"{round(tau, 3) + 0.0:.3f} with {name}"
        for name, limit, tau in sides
        if not decide.is_constant(limit)
    ]
    rough = "" if kendall.reliable else "roughly "
    return f"{rough}{pvalue(kendall.pvalue)} (Kendall's tau {', '.join(taus)})"


def _uncorrected(analysis: Findings) -> str:
    if isinstance(analysis.result.null_fit, ECDF):
        return "the ordinary estimate"
    return "the estimate weighted by the stated bias"


def _percent(share: float) -> str:
    return f"{100 * share:g} %"


def _points(share: float) -> str:
    if share >= 0.01:
        return f"{100 * share:.1f}"
    return np.format_float_positional(100 * share, precision=2, fractional=False, trim="-")


def columns(rows: list[list[str]], first_width: int = 0) -> str:
    """Align a table for a terminal."""
    widths = [max(len(cell) for cell in column) + 3 for column in zip(*rows, strict=True)]
    widths[0] = first_width or widths[0]
    return "\n".join(
        "".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in rows
    )


def fill(paragraph: str) -> str:
    """Wrap a paragraph for a terminal."""
    joined = paragraph.replace(" %", "\0%")  # or a line could begin with the sign
    return textwrap.fill(joined, _WIDTH, break_on_hyphens=False).replace("\0%", " %")
