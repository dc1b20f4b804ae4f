"""What the test of ignorability returns."""

import html
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _arguments
from .._notes import warn
from .._typing import Floats
from .._wording import option, pvalue
from ..estimation.diagnosis import offer_linked
from ..estimation.estimate import ConfidenceInterval, StepEstimate
from ..estimation.resampling import DiscardedResamplesWarning, too_many_lost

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
        The estimate under the null: the ECDF, F_n^0 for a ``null_bias``, or the
        `LogLinearFit` that was tested.
    process, distance, method, bandwidth
        The test that was run. A distance of your own goes by its name, as in "kuiper()".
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
        """The p-value if no discarded resample reached the statistic, and if all did."""
        lost = self.n_discarded / self.n_resamples if self.n_resamples else 0.0
        return self.pvalue * (1 - lost), self.pvalue * (1 - lost) + lost

    @property
    def lost_too_many(self) -> bool:
        """Whether over a tenth of the resamples were discarded: too many for a bound."""
        return too_many_lost(self.n_discarded, self.n_resamples)

    def confidence_band(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Bound the bias F - F* at all of ``fit.support`` at once.

        The band is ``curve``, plus and minus a quantile of the resampled distances. It
        leaves out zero somewhere exactly when the test rejects. With a ``null_bias``,
        it is for the bias that remains in ``null_fit``. Both F and F* are conditional on
        the range of the observed values.

        Parameters
        ----------
        confidence_level : float
            The chance that the band holds the whole of the true curve.

        Returns
        -------
        ConfidenceInterval
            The pair ``(low, high)``.

        Raises
        ------
        ValueError
            Unless the test had ``process="cdf"``, ``distance="ks"``, the method
            "bootstrap" or "multiplier", and enough resamples for this level.

        Warns
        -----
        DiscardedResamplesWarning
            If over a tenth of the resamples were lost. The band may then be too narrow.
        """
        margin = self._margin(confidence_level)
        low, high = np.clip([self.curve - margin, self.curve + margin], -1, 1)
        return ConfidenceInterval(low, high)

    def bias_bound(self, confidence_level: float = 0.95) -> float:
        """Give an upper confidence limit for ``sup |F - F*|``, the ECDF's largest bias.

        It is the farthest that `confidence_band` gets from zero, and has the same
        argument, errors and warning. Unlike a large p-value, a small bound does show
        that the bias is small.
        """
        return min(self.statistic + self._margin(confidence_level), 1.0)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the resampled distances, with the observed one marked."""
        from ..plotting import plot_null_distribution

        return plot_null_distribution(self, ax)

    def __repr__(self) -> str:
        return "\n".join(f"{name:<11}{text}" for name, text in describe(self).items())

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align: left">{name}</th>'
            f'<td style="text-align: left">{html.escape(text)}</td></tr>'
            for name, text in describe(self).items()
        )
        return f'<table class="dataframe"><tbody>{rows}</tbody></table>'

    def _margin(self, confidence_level: float) -> float:
        _arguments.positive("confidence_level", confidence_level, 1)
        if reason := why_no_band(self, confidence_level):
            raise ValueError(reason)
        if self.lost_too_many:
            message = (
                f"{self.n_discarded:,} of {self.n_resamples:,} resamples were discarded, "
                "too many to trust the band: the rest may understate the noise. "
                f"{offer_linked(self.null_fit.sample)}"
            )
            warn(DiscardedResamplesWarning(message.rstrip()))
        null = self.null_distribution
        return float(np.quantile(null, confidence_level, method="inverted_cdf"))


def why_no_band(result: IgnorabilityResult, confidence_level: float) -> str | None:
    """Say why a result has no confidence band, or return None if it has one."""
    if (result.process, result.distance) != ("cdf", "ks"):
        return (
            f"A bound on the bias needs the defaults, {option('process', 'cdf')} and "
            f"{option('distance', 'ks')}."
        )
    if result.method not in ("bootstrap", "multiplier"):
        return f"{option('method', result.method)} gives no bound on the bias."
    # A 95 % band needs 19 resamples. The slack absorbs rounding in 1 - confidence_level.
    slack = 1e-9
    if len(result.null_distribution) + 1 < (1 - slack) / (1 - confidence_level):
        return f"Too few resamples are usable for a bound: raise {option('n_resamples')}."
    return None


def short_pvalue(result: IgnorabilityResult) -> str:
    """Write "p = 0.03", or "p < 1/999" if no resample reached the statistic."""
    usable = len(result.null_distribution)
    if usable and not result.pvalue:
        return f"p < 1/{usable}"
    return pvalue(result.pvalue)


def describe(result: IgnorabilityResult) -> dict[str, str]:
    """Word a result, a line for each fact."""
    usable, p = len(result.null_distribution), result.pvalue
    lines = {
        "test": f"{result.process} process, {result.distance} distance, {result.method}",
        "n": f"{len(result.null_fit.sample):,}",
        "statistic": f"{result.statistic:.4g}",
        "p-value": f"{p:.3g} (Monte Carlo error {result.pvalue_standard_error:.2g})",
        "resamples": f"{result.n_resamples:,}, of which {result.n_discarded:,} discarded",
    }
    if not usable:
        del lines["resamples"]
        lines["test"] = "likelihood ratio for a uniform U, chi-square on 2 df"
        lines["p-value"] = short_pvalue(result).removeprefix("p ").removeprefix("= ")
    elif p == 0:
        lines["p-value"] = f"< 1/{usable}"
    return lines
