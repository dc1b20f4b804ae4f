"""What the test of ignorability returns."""

import html
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._typing import Floats
from ..estimation.estimate import StepEstimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class IgnorabilityResult:
    """The outcome of `ignorability_test`. Print it for a summary.

    Attributes
    ----------
    statistic : float
        The distance: D_n, for the paper's test.
    pvalue : float
        The share of usable resamples whose distance reaches the statistic.
    statistic_location : float
        The value of X at which the process is farthest from zero.
    null_distribution : ndarray
        The distances of the usable resamples.
    n_resamples, n_discarded : int
        How many resamples were drawn, and how many of those had no unique NPMLE.
    curve : ndarray
        The process at each distinct value, ``null_fit.support``.
    fit : NPMLE, SemiparametricFit or None
        The corrected estimate. The score test has none.
    null_fit : StepEstimate
        The estimate under the null: the ECDF, or F_n^0 for a ``null_bias``.
    process, distance, method, bandwidth
        The test that was run.
    """

    statistic: float
    pvalue: float
    statistic_location: float
    null_distribution: Floats
    n_resamples: int
    n_discarded: int
    curve: Floats
    fit: StepEstimate | None
    null_fit: StepEstimate
    process: str
    distance: str
    method: str
    bandwidth: float | None

    @property
    def pvalue_standard_error(self) -> float:
        """The Monte Carlo standard error of the p-value."""
        usable = len(self.null_distribution)
        return math.sqrt(self.pvalue * (1 - self.pvalue) / usable) if usable else 0.0

    @property
    def pvalue_range(self) -> tuple[float, float]:
        """The least and the most that the p-value could be, had discards counted."""
        lost = self.n_discarded / self.n_resamples if self.n_resamples else 0.0
        return self.pvalue * (1 - lost), self.pvalue * (1 - lost) + lost

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the resampled distances, with the observed one marked."""
        from ..plotting import plot_null_distribution

        return plot_null_distribution(self, ax)

    def __repr__(self) -> str:
        return "\n".join(f"{name:<11}{text}" for name, text in self._summary().items())

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align: left">{name}</th>'
            f'<td style="text-align: left">{html.escape(text)}</td></tr>'
            for name, text in self._summary().items()
        )
        return f'<table class="dataframe"><tbody>{rows}</tbody></table>'

    def _summary(self) -> dict[str, str]:
        usable, p = len(self.null_distribution), self.pvalue
        lines = {
            "test": f"{self.process} process, {self.distance} distance, {self.method}",
            "n": f"{len(self.null_fit.sample):,}",
            "statistic": f"{self.statistic:.4g}",
            "p-value": f"{p:.3g} (Monte Carlo error {self.pvalue_standard_error:.2g})",
            "resamples": f"{self.n_resamples:,}, of which {self.n_discarded:,} discarded",
        }
        if not usable:
            del lines["resamples"]
            lines["test"] = "likelihood ratio for a uniform U, chi-square on 2 df"
            lines["p-value"] = f"{p:.3g}"
        elif p == 0:
            lines["p-value"] = f"< 1/{usable}"
        return lines
