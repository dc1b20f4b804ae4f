"""One self-contained HTML page for an analysis, or for one of each group."""

import base64
import io
from collections.abc import Iterator

import jinja2
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from .. import __version__, plotting
from ..estimation.estimate import ecdf
from ..estimation.npmle import NPMLE
from . import words
from .comparison import Comparison
from .findings import Findings
from .groups import Results, notes

TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("dtcode", ""), autoescape=True)
_LONGEST_LABEL = 32  # characters, which fit under a plot of half the page's width


def report(
    groups: Results,
    title: str,
    xlabel: str,
    by: str | None = None,
    comparison: Comparison | None = None,
    *,
    meaning: str = "",
    unit: str | None = None,
) -> str:
    """Render any comparison, and each group's analysis or the error that it met instead.

    ``meaning`` is a sentence that says what x is. The axes then need only say "x" and its
    ``unit``, if ``xlabel`` is too long for them or cannot be drawn.
    """
    picture = None
    plt.close(plt.figure())  # starts a notebook's drawing, which the context would undo
    if xlabel == "x" or len(xlabel) > _LONGEST_LABEL or not _can_draw(xlabel):
        xlabel = f"x ({unit})" if unit else "x"
    with plt.style.context(["default", plotting.STYLE]):
        sections = [_section(name, item, xlabel) for name, item in groups.items()]
        if comparison:
            picture = _encode(_side_by_side(comparison, xlabel))
    return TEMPLATES.get_template("report/templates/report.html").render(
        title=title,
        meaning=meaning,
        by=by,
        comparison=comparison,
        picture=picture,
        notes=notes(groups),
        sections=sections,
        version=__version__,
    )


def _side_by_side(comparison: Comparison, xlabel: str) -> Figure:
    size = 8, min(1.8 + 0.35 * len(comparison.groups), 30)
    figure, (left, right) = plt.subplots(1, 2, figsize=size, sharey=True)
    ends = comparison.values[[0, -1]]
    if comparison.exists:
        span = np.clip([comparison.low, comparison.high], *ends)
        left.axvspan(*span, color=plotting.BLUE, alpha=0.2, label="Common range")
    for y, group in enumerate(comparison.groups.values(), start=1):
        left.plot(np.clip(group.reach, *ends), [y, y], "|-", color="black")
        for estimates, shift, marker, color, label in (
            (group.own.estimates, -0.15, "^", plotting.RED, "On its own range"),
            (group.estimates, 0.15, "o", plotting.BLUE, "On the common range"),
        ):
            if "corrected" in estimates:
                mean, low, high = estimates["corrected"]["mean"]
                right.plot([low, high], 2 * [y + shift], color=color)
                right.plot(mean, y + shift, marker, color=color, label=label)
    numbered = list(enumerate(comparison.groups, start=1))
    ticks = {
        k: f"{k}. {name}" if len(name) <= 20 and _can_draw(name) else str(k)
        for k, name in numbered[:: len(numbered) // 100 + 1]
    }
    left.set_yticks(list(ticks), list(ticks.values()), parse_math=False)
    left.set(title="What the windows reach", ylim=(len(numbered) + 0.5, 0.5))
    right.set_title("The corrected mean")
    for ax in left, right:
        ax.set_xlabel(xlabel, parse_math=False)
    keys = plotting.legend_keys(left, right)
    figure.legend(list(keys.values()), list(keys), loc="outside upper center", ncols=3)
    return figure


def _can_draw(text: str) -> bool:
    """Tell whether it is one line of Latin, Greek or Cyrillic, which the font has."""
    return text.isprintable() and all(
        c < "\u0500" or "\u2010" <= c <= "\u22ff" for c in text
    )


def _section(name: str, item: Findings | str, xlabel: str) -> dict[str, object]:
    if isinstance(item, str):
        return {"name": name, "error": item}
    return {
        "name": name,
        "cautions": words.cautions(item),
        "conclusion": words.conclusion(item),
        "scope": words.assumptions(item),
        "estimates": words.estimates(item),
        "details": words.details(item) | {"Options": words.options(item)},
        "notes": words.notes(item),
        "figures": [(_encode(figure), text) for figure, text in figures(item, xlabel)],
    }


def figures(analysis: Findings, xlabel: str) -> Iterator[tuple[Figure, str]]:
    """Yield the plots that this analysis allows, each with its caption."""
    result = analysis.result
    gap = analysis.gap
    if (calendar := analysis.sample.calendar) and calendar.events:
        caption = (
            "The events over the period. The correction assumes steady recording, under "
            "which the bars would scatter around the line."
        )
        if isinstance(analysis.fit, NPMLE) and calendar.shifts:
            figure = plotting.plot_period(analysis.fit, confidence_level=1 - analysis.level)
            caption += (
                " Below them is the corrected mean as an end of the period is drawn in. A "
                "shift is clear if it leaves the interval, and chance cannot explain it."
            )
        else:
            figure, ax = plt.subplots()
            plotting.plot_calendar(analysis.sample, ax)
        yield figure, caption
    if gap and gap.most:
        figure, ax = plt.subplots()
        plotting.plot_band(result, xlabel, ax, confidence_level=1 - analysis.level)
        caption = "The bias lies within the band at every x, with the confidence shown."
        if analysis.tolerance is not None:
            for edge in -analysis.tolerance, analysis.tolerance:
                ax.axhline(100 * edge, color=plotting.RED, linestyle="--")
            caption += " The dashed lines mark your tolerance."
        yield figure, caption
    if analysis.fit:
        yield (
            plotting.plot_diagnostics(analysis.fit, xlabel),
            "Left: the distribution with and without the correction. Right: the estimated "
            "chance of being observed, which is flat if the bias is ignorable.",
        )
    if analysis.loglinear:
        figure, ax = plt.subplots()
        analysis.loglinear.fit.plot(ax, color=plotting.GREEN, label="Log-linear")
        ecdf(analysis.sample).plot(ax, color=plotting.RED, linestyle="--", label="ECDF")
        if analysis.fit:
            analysis.fit.plot(ax, color=plotting.BLUE, linestyle=":", label="Corrected")
        ax.set_xlabel(xlabel, parse_math=False)
        ax.legend()
        yield figure, "The distribution, if the bias is assumed to be log-linear."
    if result.process == "score":
        figure, ax = plt.subplots()
        ax.step(result.null_fit.support, result.curve, where="post")
        ax.axhline(0, color=plotting.GREY, linestyle=":")
        ax.set_xlabel(xlabel, parse_math=False)
        ax.set_ylabel("Score process")
        yield figure, "The observed share of values up to x, less the expected share."
    if len(result.null_distribution) and result.statistic:
        figure, ax = plt.subplots()
        result.plot(ax)
        yield figure, "The p-value is the share of resamples at or beyond the line."
    if analysis.error_ratio and result.statistic:
        figure, ax = plt.subplots()
        plotting.plot_error_ratio(*analysis.error_ratio, xlabel, ax)
        yield figure, "The price of correcting: standard error, relative to the ECDF's."


def _encode(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, metadata={"Software": None})
    plt.close(figure)
    return base64.b64encode(buffer.getvalue()).decode()
