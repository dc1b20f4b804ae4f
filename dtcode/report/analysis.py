"""The test together with what is needed to act on it, in words and as data."""

import textwrap
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._typing import Floats
from ..estimation.diagnosis import NoUniqueNPMLEError
from ..estimation.estimate import ecdf
from ..estimation.npmle import NPMLE, npmle
from ..estimation.sample import Sample
from ..estimation.solver import ConvergenceError
from ..inference.ignorability import ignorability_test
from ..inference.independence import QuasiIndependenceResult, quasi_independence_test
from ..inference.result import IgnorabilityResult
from ..inference.semiparametric import SemiparametricFit
from . import export, words

_MOST_PAIRS = 5e9  # for the Kendall test: some seconds' work
_SMALL = 50  # the paper's simulations start at n = 100


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The outcome of `analyse`. Print it for the summary that ``dtcode test`` gives.

    Attributes
    ----------
    sample : Sample
        The data.
    result : IgnorabilityResult
        The test.
    fit : NPMLE, SemiparametricFit or None
        The corrected estimate, if there is one.
    error_ratio : (ndarray, ndarray) or None
        Some quantiles of the data, and at each the NPMLE's standard error over the
        ECDF's, from the observed information.
    independence : QuasiIndependenceResult or None
        None if it was left out; ``notes`` then says why.
    level : float
        The significance level of the verdict.
    seed : int
        The seed, to repeat the result.
    notes : tuple of str
        Warnings that qualify the result.
    """

    sample: Sample
    result: IgnorabilityResult
    fit: NPMLE | SemiparametricFit | None
    error_ratio: tuple[Floats, Floats] | None
    independence: QuasiIndependenceResult | None
    level: float
    seed: int
    notes: tuple[str, ...]

    @property
    def verdict(self) -> str:
        """One of "rejected", "not_rejected" and "undecided".

        It is "undecided" if Monte Carlo error, or counting the discarded resamples,
        could put the p-value on the other side of the level.
        """
        if self._monte_carlo_matters or self._discards_matter:
            return "undecided"
        return "rejected" if self.result.pvalue <= self.level else "not_rejected"

    def reading(self) -> list[str]:
        """Say in plain language what the result means, a paragraph at a time."""
        return words.reading(self)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data: the object that ``dtcode test --json`` prints."""
        return export.as_dict(self)

    def to_html(self, title: str = "Doubly truncated data", xlabel: str = "x") -> str:
        """Write a self-contained page with the summary and the paper's plots."""
        from .page import report

        return report({"": self}, title, xlabel)

    def __repr__(self) -> str:
        lines = [f"{name:<20}{text}" for name, text in words.details(self).items()]
        return "\n\n".join(
            ["\n".join(lines), *(textwrap.fill(p, 76) for p in self.reading())]
        )

    @property
    def _monte_carlo_matters(self) -> bool:
        # The error is taken at the level, since at p = 0 it would seem to vanish.
        usable, level = len(self.result.null_distribution), self.level
        gap = (self.result.pvalue - level) ** 2
        return bool(
            usable and self.result.statistic and gap * usable < 4 * level * (1 - level)
        )

    @property
    def _discards_matter(self) -> bool:
        r = self.result
        low, high = r.pvalue_range
        return r.n_discarded > 0.1 * r.n_resamples and low <= self.level < high


def analyse(
    sample: Sample, *, level: float = 0.05, seed: int | None = None, **test_options: Any
) -> Analysis:
    """Test for an ignorable bias, check the test's assumption, and read the result.

    Parameters
    ----------
    sample : Sample
        The data.
    level : float
        The significance level, below 0.5.
    seed : int, optional
        If none is given, one is drawn and recorded.
    **test_options
        Passed to `ignorability_test`.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Scenario(model=2, n=300, width=0.5, rho=6).sample(rng=0)
    >>> dtcode.analyse(sample, seed=1, n_resamples=999).verdict
    'rejected'
    """
    level = _checks.positive("level", level, 0.5)  # 0.95 is a confidence level
    if "rng" in test_options:
        raise TypeError("analyse takes seed, not rng, so that it can record the number.")
    if seed is None:
        seed = int(np.random.default_rng().integers(10**9))
    seed = _checks.count("seed", seed, 0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = ignorability_test(sample, rng=seed, **test_options)
    notes = [str(warning.message) for warning in caught]

    fit, ratio = result.fit, None
    try:
        fit = fit or npmle(sample)
        ratio = _error_ratio(fit) if isinstance(fit, NPMLE) else None
    except NoUniqueNPMLEError as error:
        finding = error.finding.replace("\n", " ")
        notes.append(f"{finding} The score test cannot see a bias between unlinked groups.")
    except ConvergenceError:
        notes.append("The NPMLE or its standard error could not be computed accurately.")
    assert fit is None or isinstance(fit, NPMLE | SemiparametricFit)

    if np.isinf(sample.u).all() != np.isinf(sample.v).all():
        notes.append(
            "With one-sided truncation, G is monotone. The bias is ignorable only if no "
            "limit falls within the range of x, so plan to correct whatever the test says."
        )
    if result.method == "obvious":
        notes.append("The obvious bootstrap rejects far too rarely, even under a bias.")
    if len(sample) < _SMALL:
        notes.append(
            "The sample is small: the test's level is unverified and its power low."
        )
    independence = _independence(sample, notes)
    return Analysis(sample, result, fit, ratio, independence, level, seed, tuple(notes))


def _error_ratio(fit: NPMLE) -> tuple[Floats, Floats] | None:
    plain, n_points = ecdf(fit.sample), 49 if len(fit.sample) <= 20_000 else 7
    t = np.unique(plain.quantile(np.arange(1, n_points + 1) / (n_points + 1)))
    t = t[t < fit.support[-1]]
    if not len(t):
        return None
    return t, fit.standard_error(t, method="information") / plain.standard_error(t)


def _independence(sample: Sample, notes: list[str]) -> QuasiIndependenceResult | None:
    w = sample.windows
    if (n_pairs := w.inside(w.ties).sum()) > _MOST_PAIRS:
        notes.append(
            f"The test of quasi-independence was left out: it would compare {n_pairs:.1e} "
            "pairs. Run dtcode.quasi_independence_test, perhaps on a random subset."
        )
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            return quasi_independence_test(sample)
    except (ValueError, RuntimeWarning):
        notes.append("Too few pairs of rows are comparable to test quasi-independence.")
        return None
