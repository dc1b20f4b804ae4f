"""All of the package's drawing, in one style."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ._typing import Floats
from .estimation.estimate import StepEstimate, ecdf
from .estimation.npmle import NPMLE
from .estimation.sample import Sample
from .estimation.summaries import Summary, summarise
from .inference.result import IgnorabilityResult
from .inference.semiparametric import SemiparametricFit

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "RED",
    "STYLE",
    "plot_band",
    "plot_calendar",
    "plot_cdf",
    "plot_diagnostics",
    "plot_error_ratio",
    "plot_null_distribution",
    "plot_period",
]

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE = "#0072b2"
RED = "#d55e00"
GREEN = "#009e73"
GREY = "#8a8a8a"

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, "#cc79a7", "#e69f00", "black"]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.figsize": (6.0, 3.6),
    "font.size": 11,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "pdf.fonttype": 42,
}

_MOST_POINTS = 5000  # more steps than this cannot be seen


def plot_cdf(estimate: StepEstimate, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw an estimate's CDF as steps, passing ``style`` to Matplotlib."""
    ax = ax or plt.subplots()[1]
    t = estimate.support
    if len(t) > _MOST_POINTS:
        t = np.unique(estimate.quantile(np.linspace(0, 1, _MOST_POINTS)))
    ax.step(np.append(t[0], t), np.append(0, estimate.cdf(t)), where="post", **style)
    ax.set_ylabel("Cumulative probability")
    return ax


def plot_diagnostics(fit: NPMLE | SemiparametricFit, xlabel: str = "x") -> Figure:
    """Draw F_n with the ECDF, and G_n with alpha_n: the paper's Figures 2, 4 and 5.

    Parameters
    ----------
    fit : NPMLE or SemiparametricFit
        The corrected estimate.
    xlabel : str
        The variable and its unit, shown as typed.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.5))
    name = "NPMLE, $F_n$" if isinstance(fit, NPMLE) else "Semiparametric"
    plot_cdf(fit, left, color=BLUE, label=name)
    plot_cdf(ecdf(fit.sample), left, color=RED, linestyle="--", label="ECDF, $F_n^*$")
    t = fit.support[:: len(fit.support) // _MOST_POINTS + 1]
    chance = fit.sampling_probability(t)
    right.plot(t, chance, color=BLUE, label="Estimate, $G_n$")
    right.axhline(fit.alpha, color=RED, linestyle="--", label=r"No bias, $\alpha_n$")
    right.set(ylabel="Sampling probability", ylim=(0, 1.35 * chance.max()))
    for ax in left, right:
        _label_x(ax, xlabel)
        ax.legend()
    return figure


def plot_band(
    result: IgnorabilityResult,
    xlabel: str = "x",
    ax: Axes | None = None,
    *,
    confidence_level: float = 0.95,
) -> Axes:
    """Draw the gap F_n - F_n^*, with its simultaneous band, in percentage points.

    Parameters
    ----------
    result : IgnorabilityResult
        A test that has a `confidence_band`.
    xlabel : str
        The variable and its unit, shown as typed.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    confidence_level : float
        Of the band.

    Returns
    -------
    matplotlib.axes.Axes
    """
    low, high = result.confidence_band(confidence_level)
    some = slice(None, None, len(low) // _MOST_POINTS + 1)
    t = result.null_fit.support[some]
    label = f"{100 * confidence_level:g} % band"
    ax = ax or plt.subplots()[1]
    edges = 100 * low[some], 100 * high[some]
    ax.fill_between(
        t, edges[0], edges[1], step="post", color=BLUE, alpha=0.2, linewidth=0, label=label
    )
    ax.step(t, 100 * result.curve[some], where="post", color=BLUE, label="Estimate")
    ax.axhline(0, color="black", linestyle=":", label="No bias")
    _label_x(ax, xlabel)
    ax.set_ylabel("Corrected less uncorrected CDF\n(percentage points)")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax


def plot_calendar(sample: Sample, ax: Axes | None = None) -> Axes:
    """Draw the events over the period of recording, against those that the NPMLE expects.

    An uneven end is shaded: red if `analyse` suspects a fault, and grey if not.

    Parameters
    ----------
    sample : Sample
        One that was made from dates, with one period for all rows.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
    """
    calendar = sample.calendar
    if not (calendar and calendar.events):
        raise ValueError("The sample must come from dates, with one period for all rows.")
    grain = calendar.grain
    dates, seen, expected = calendar.events.counts
    n_bars = len(dates) if len(dates) <= 130 else 60
    cuts = np.linspace(0, len(dates), n_bars + 1).round().astype(int)
    edges = np.array([grain.begins(dates[0] + cut) for cut in cuts])
    heights = np.add.reduceat([seen, expected], cuts[:-1], axis=1) / np.diff(cuts)

    ax = ax or plt.subplots()[1]
    ax.bar(
        edges[:-1],
        heights[0],
        np.diff(edges),
        align="edge",
        color="#8fc1e3",
        label="Recorded",
    )
    if calendar.events.fit:
        ax.stairs(heights[1], edges, baseline=None, color="black", label="Expected")
    for each in calendar.stretches:
        first = max(each.first, dates[0])
        last = min(each.last, dates[-1])
        span: Any = grain.begins(first), grain.begins(last + 1)
        color, label = (RED, "Suspect") if each.is_suspect else (GREY, "Uneven")
        ax.axvspan(*span, color=color, alpha=0.25, lw=0, zorder=0, label=label)
    _label_dates(ax, 8)
    per = "hour" if grain == grain.TIME else grain.plural.removesuffix("s")
    ax.set(xlabel="Date of the event", ylabel=f"Events per {per}")
    ax.set_ylim(0, 1.15 * heights.max())
    keys = legend_keys(ax)
    ax.legend(keys.values(), keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)
    return ax


def plot_period(fit: NPMLE, *, confidence_level: float = 0.95) -> Figure:
    """Draw `plot_calendar`, and below it the corrected mean as each end is drawn in.

    The means show how far the answer rests on an end. They are no confidence interval.

    Parameters
    ----------
    fit : NPMLE
        Of a sample that was made from dates, with one period for all rows.
    confidence_level : float
        Of the whole period's interval, which is shaded.

    Returns
    -------
    matplotlib.figure.Figure
    """
    calendar = fit.sample.calendar
    sides = list(dict.fromkeys(each.side for each in calendar.shifts)) if calendar else []
    figure = plt.figure(figsize=(6, 6 if sides else 3.6))
    grid = figure.add_gridspec(2 if sides else 1, max(len(sides), 1))
    plot_calendar(fit.sample, figure.add_subplot(grid[0, :]))
    if not sides:
        return figure
    summary = summarise(fit, confidence_level)["mean"]
    axes = list[Axes]()
    for k, side in enumerate(sides):
        axes.append(figure.add_subplot(grid[1, k], sharey=axes[0] if axes else None))
        _plot_end(fit, side, summary, confidence_level, axes[-1])
    axes[0].set_ylabel(f"Corrected mean ({fit.sample.unit})")
    keys = legend_keys(*axes)
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=2)
    return figure


def _plot_end(fit: NPMLE, side: str, mean: Summary, confidence: float, ax: Axes) -> None:
    calendar = fit.sample.calendar
    assert calendar and calendar.events
    shifts = [each for each in calendar.shifts if each.side == side]
    stated = calendar.events.counts.dates[0 if side == "start" else -1]
    dates = np.array(
        [calendar.grain.begins(k) for k in [stated, *(s.date for s in shifts)]]
    )
    means = mean.estimate + calendar.length * np.array([0, *(s.size for s in shifts)])
    is_clear = [False, *(each.is_clear(confidence) for each in shifts)]
    ax.plot(dates[0], means[0], "s", color="black", zorder=3, label="Whole period")
    if mean.low is not None and mean.high is not None:
        label = f"Its {100 * confidence:g} % interval"
        ax.axhspan(mean.low, mean.high, color=BLUE, alpha=0.15, lw=0, label=label)
    ax.plot(dates, means, "o-", color=BLUE, mfc="white", label="Shorter period")
    if any(is_clear):
        ax.plot(dates[is_clear], means[is_clear], "D", color=RED, label="Clear shift")
    _label_dates(ax, 5 if len({each.side for each in calendar.shifts}) > 1 else 10)
    ax.set_xlabel(f"{side.capitalize()} of the period")


def legend_keys(*axes: Axes) -> dict[str, Any]:
    """Give one handle for each label.

    :meta private:
    """
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in axes)
    return {label: handle for each in pairs for handle, label in each}


def _label_x(ax: Axes, text: str) -> None:
    """Show a label as typed, in lines that fit under a plot of half the page's width."""
    lines = (textwrap.fill(line, 36) for line in text.split("\n"))
    ax.set_xlabel("\n".join(lines), parse_math=False)


def _label_dates(ax: Axes, most: int) -> None:
    ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=most))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def plot_error_ratio(
    t: Floats, ratio: Floats, xlabel: str = "x", ax: Axes | None = None
) -> Axes:
    """Draw the NPMLE's standard error over the ECDF's: the paper's Figure 3.

    Parameters
    ----------
    t, ratio : ndarray
        The points, and the ratio at each.
    xlabel : str
        The variable and its unit, shown as typed.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = ax or plt.subplots()[1]
    ax.plot(t, ratio, color=BLUE, marker="o" if len(t) < 30 else None, markersize=3)
    ax.axhline(1, color=GREY, linestyle=":")
    _label_x(ax, xlabel)
    ax.set(ylabel="Standard error, NPMLE / ECDF", ylim=(0, None))
    return ax


def plot_null_distribution(result: IgnorabilityResult, ax: Axes | None = None) -> Axes:
    """Draw a test's resampled distances, with the observed one marked."""
    if not len(result.null_distribution):
        raise ValueError("This test draws no resamples. Try result.fit.plot().")
    ax = ax or plt.subplots()[1]
    ax.hist(result.null_distribution, bins=40, color=BLUE, alpha=0.55, label="Resamples")
    ax.axvline(result.statistic, color=RED, label="Observed")
    ax.set(xlabel="Distance", ylabel="Number of resamples", xlim=(0, None))
    ax.legend(frameon=True, edgecolor="white", framealpha=0.9)
    return ax
