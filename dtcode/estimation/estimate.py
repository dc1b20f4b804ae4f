"""A distribution on the observed values, and the simplest one: the ECDF."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments
from .._typing import Floats, Ints
from .sample import Sample, require_sample

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class ConfidenceInterval(NamedTuple):
    """Pointwise limits, shaped like the points at which they were asked for."""

    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False, repr=False)
class StepEstimate:
    """A distribution on the observed values.

    Attributes
    ----------
    sample : Sample
        The data.
    support, mass : ndarray
        The distinct values, ascending, and their probabilities.
    """

    sample: Sample
    support: Floats
    mass: Floats

    def __post_init__(self) -> None:
        self.support.flags.writeable = self.mass.flags.writeable = False

    def __repr__(self) -> str:
        median = self.quantile(0.5)
        return f"{type(self).__name__}(n={len(self.sample)}, median={median:g})"

    def cdf(self, t: ArrayLike) -> Floats:
        """Estimate P(X <= t), a right-continuous step function."""
        return self._cumulative[self._rank(t)]

    def sf(self, t: ArrayLike) -> Floats:
        """Estimate P(X > t), summing from the right to keep a small tail accurate."""
        tail: Floats = np.append(np.cumsum(self.mass[::-1])[::-1], 0.0)
        tail /= tail[0]
        return tail[self._rank(t)]

    def quantile(self, q: ArrayLike) -> Floats:
        """Find the smallest value at which the CDF reaches ``q``."""
        q = _arguments.points("q", q)
        if np.any((q < 0) | (q > 1)):
            raise ValueError("q must lie between 0 and 1.")
        # The slack lets ten masses of 0.1 reach q = 0.8 at the eighth.
        index = np.searchsorted(self._cumulative[1:], q * (1 - 1e-10))
        return self.support[np.where(q == 1, -1, index)]

    def mean(self) -> float:
        """Estimate the mean of X."""
        return float(self.support @ self.mass)

    def variance_of_means(self, functions: Floats) -> Floats:
        """Estimate the variance of ``functions @ mass``, here for weights that are known.

        :meta private:
        """
        centred = functions - (functions @ self.mass)[:, None]
        return np.asarray(centred**2 @ (self.mass**2 / self.sample.windows.ties))

    @cached_property
    def weights(self) -> Floats:
        """Each row's weight, in the caller's order, averaging 1.

        For the NPMLE this is alpha_n / G_n(X_i), as in equation (4).
        """
        w = self.sample.windows
        return self._by_row((w.n * self.mass / w.ties)[w.value])

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate ``x``, ``mass`` and ``cdf``, with a row for each distinct value."""
        import pandas as pd

        cdf = self._cumulative[1:]
        return pd.DataFrame({"x": self.support, "mass": self.mass, "cdf": cdf})

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the CDF on ``ax``, or on new axes, passing ``style`` to Matplotlib."""
        from ..plotting import plot_cdf

        return plot_cdf(self, ax, **style)

    @cached_property
    def _cumulative(self) -> Floats:
        total = np.concatenate([[0.0], np.cumsum(self.mass)])
        return np.asarray(total / total[-1])

    def _rank(self, t: ArrayLike) -> Ints:
        return np.searchsorted(self.support, _arguments.points("t", t), side="right")

    def _by_row(self, by_distinct_row: Floats) -> Floats:
        result = by_distinct_row[self.sample.windows.row]
        result.flags.writeable = False
        return result


class ECDF(StepEstimate):
    """The empirical distribution F_n^*, which ignores the truncation. See `ecdf`."""

    def standard_error(self, t: ArrayLike) -> Floats:
        """Compute the binomial standard error of ``cdf(t)``."""
        return np.sqrt(self.cdf(t) * self.sf(t) / len(self.sample))

    def confidence_interval(
        self, t: ArrayLike, confidence_level: float = 0.95
    ) -> ConfidenceInterval:
        """Compute Wilson's pointwise interval for the CDF of the *observed* values."""
        z, n, p = normal_quantile(confidence_level), len(self.sample), self.cdf(t)
        half = z * np.sqrt(p * (1 - p) / n + (z / (2 * n)) ** 2)
        limits = ((p + z**2 / (2 * n) + h) / (1 + z**2 / n) for h in (-half, half))
        return ConfidenceInterval(*(np.clip(limit, 0, 1) for limit in limits))


def ecdf(sample: Sample) -> ECDF:
    """Estimate the distribution of the observed values, with no correction.

    Parameters
    ----------
    sample : Sample
        The data. The ECDF estimates F only if the sampling bias is ignorable.

    Returns
    -------
    ECDF

    See Also
    --------
    npmle : The estimate that corrects for truncation.
    ignorability_test : A test of whether the two estimate the same distribution.

    Notes
    -----
    This is the empirical distribution function. It estimates the population's distribution
    only if every value of X has the same chance of being observed.

    Examples
    --------
    >>> import dtcode
    >>> print(dtcode.ecdf(dtcode.Sample([1, 2, 2, 5])).cdf([0, 2, 9]))
    [0.   0.75 1.  ]
    """
    require_sample(sample)
    w = sample.windows
    return ECDF(sample, w.support, w.ties / w.n)


def normal_quantile(confidence_level: float) -> float:
    """Return z, for an interval of plus or minus z standard errors."""
    from scipy.special import ndtri

    return float(
        ndtri((1 + _arguments.positive("confidence_level", confidence_level, 1)) / 2)
    )


def without_points(interval: ConfidenceInterval) -> ConfidenceInterval:
    """Put NaN in place of limits that are equal, since they would claim certainty."""
    is_point = interval.low == interval.high
    return ConfidenceInterval(*(np.where(is_point, np.nan, end)[()] for end in interval))


def logit_interval(p: Floats, q: Floats, margin: Floats) -> ConfidenceInterval:
    """Carry ``p`` plus or minus a margin through the logit scale, given ``q = 1 - p``."""
    factor = np.exp(np.minimum(margin / np.where(p * q > 0, p * q, 1), 500))
    return ConfidenceInterval(p / (p + q * factor), p / (p + q / factor))
