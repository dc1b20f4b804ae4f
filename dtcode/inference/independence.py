"""The conditional Kendall test of quasi-independence (Martin and Betensky, 2005)."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from .._notes import warn
from .._typing import Floats, Ints
from ..estimation import backend
from ..estimation.errors import UnsuitableSampleError
from ..estimation.sample import Sample, require_sample
from ..estimation.windows import rounding_slack


@dataclass(frozen=True)
class QuasiIndependenceResult:
    """The outcome of `quasi_independence_test`.

    Attributes
    ----------
    statistic, pvalue : float
        The chi-square statistic and its upper tail probability.
    df : int
        2, or 1 if the limits carry the same information: the width is constant, or the
        truncation is one-sided.
    tau : (float, float)
        Kendall's tau over the comparable pairs, of X with U and of X with V. It is 0
        for a side without limits.
    n_comparable : int
        The number of pairs in which each value lies in the other's window.
    reliable : bool
        False, after a warning, if the unbiased estimate of the variance was not
        positive. A lower bound then stands in for it, and the p-value is rough.
    n : int
        The number of cases that were tested.
    """

    statistic: float
    pvalue: float
    df: int
    tau: tuple[float, float]
    n_comparable: int
    reliable: bool
    n: int

    @property
    def predicted_error(self) -> float:
        """About the most that a steady drift with this tau moves the corrected CDF.

        Tau sees only the comparable pairs, and the correction carries its error over to
        all others. It is a rule of thumb, from the book's "When X depends on its limits".
        """
        others_for_each = math.comb(self.n, 2) / self.n_comparable - 1
        return min(8 * max(map(abs, self.tau)) * others_for_each, 1.0)

    @property
    def is_slight(self) -> bool:
        """Whether tau is under 0.05, and the predicted error at most 0.02."""
        return max(map(abs, self.tau)) < 0.05 and self.predicted_error <= 0.02


def quasi_independence_test(sample: Sample) -> QuasiIndependenceResult:
    """Test that X is independent of its limits, as far as truncated data can show.

    The NPMLE and the test of ignorability both assume so. If it holds, two rows whose
    values could be exchanged are as likely to be concordant as discordant. Time grows
    with the number of such pairs among the distinct rows, at worst as its square.

    Parameters
    ----------
    sample : Sample
        The data.

    Returns
    -------
    QuasiIndependenceResult

    Raises
    ------
    ValueError
        If no comparable pair differs in both x and a limit.

    See Also
    --------
    analyse : Runs this test, and says whether a dependence is large enough to matter.
    ignorability_test : The test that assumes this independence.

    Notes
    -----
    This is the conditional Kendall test of Martin and Betensky (2005). Two rows are
    comparable if each value lies in the other's window. Over those pairs, the test counts
    the concordant less the discordant ones, for X with U and for X with V. It refers the
    two counts to a chi-square distribution, on one degree of freedom if they carry the
    same information, as when all windows have one width. With limits on both sides it
    often has little power.

    References
    ----------
    - Martin, E. C. and Betensky, R. A. (2005). Testing quasi-independence of failure and
      truncation times via conditional Kendall's tau. *Journal of the American Statistical
      Association* 100, 484-492.

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Scenario(model=1, n=200, width=1, rho=2).sample(rng=0)
    >>> dtcode.quasi_independence_test(sample).df  # the width is constant
    1
    """
    require_sample(sample)
    w = sample.windows
    order = np.argsort(w.value, kind="stable")
    starts = np.searchsorted(w.value[order], np.arange(w.m + 1))
    x, u, v = (_ranks(a[w.order[order]], w.support) for a in (sample.x, sample.u, sample.v))
    lo, hi, copies = starts[w.lo[order]], starts[w.hi[order]], w.copies[order]
    pairs_per_row = 300  # comparing this many pairs takes about as long as fitting one row
    backend.choose(work=np.sum(hi - lo, dtype=float) / pairs_per_row)
    sums, products, pairs = compare_pairs(x, u, v, lo, hi, copies)

    sides = _informative_sides(products)
    if not sides:
        raise UnsuitableSampleError(
            f"Quasi-independence cannot be tested: {pairs:,} pairs of rows are comparable, "
            "and none of them differs in both x and a limit."
        )
    left, right = (sums @ copies / (2 * pairs)).tolist()
    statistic, reliable = _chi_square(sums[sides], products[np.ix_(sides, sides)], copies)
    if not reliable:
        message = (
            "The unbiased estimate of the variance of Kendall's tau is not positive, so a "
            "lower bound stands in for it. The p-value is rough."
        )
        warn(RuntimeWarning(message))
    pvalue = float(scipy.special.chdtrc(len(sides), statistic))
    return QuasiIndependenceResult(
        statistic, pvalue, len(sides), (left, right), pairs, reliable, len(sample)
    )


def _informative_sides(products: Floats) -> list[int]:
    """Leave out a limit that orders no pair, or that orders them as the other does."""
    sides = [k for k in (0, 1) if products[k, k]]
    if products[0, 0] == products[1, 1] == abs(products[0, 1]):
        return sides[:1]
    return sides


def _chi_square(sums: Floats, products: Floats, copies: Floats) -> tuple[float, bool]:
    """Standardise the totals of the signs, and say whether the variance was positive.

    Under the null a pair's sign has mean zero, and pairs with no row in common are
    independent. So a total's variance has a term for each single pair, and one for each
    two pairs that share a row. Squaring the rows' sums gives the second kind once, and
    the first kind twice.
    """
    covariance = (sums * copies) @ sums.T - products
    # On these axes the two totals are uncorrelated, and single pairs contribute 1.
    variances, axes = scipy.linalg.eigh(covariance, products)
    reliable = bool(variances[0] > 1e-9)
    if not reliable:
        variances = np.maximum(variances, 1)  # shared rows can only add to the true one
    totals = axes.T @ sums @ copies / 2
    return float(np.sum(totals**2 / variances)), reliable


def _ranks(values: Floats, x: Floats) -> Ints:
    """Rank values, tying those that differ by rounding error alone."""
    distinct, index = np.unique(values, return_inverse=True)
    apart = np.diff(distinct) > rounding_slack(distinct[1:], x)
    return np.concatenate([[0], np.cumsum(apart)]).astype(np.int32)[index]


@backend.accelerated
def compare_pairs(
    x: Ints, u: Ints, v: Ints, lo: Ints, hi: Ints, copies: Floats
) -> tuple[Floats, Floats, int]:
    """Sum the signs of concordance for a copy of each row, and all pairs' products.

    Rows are sorted by x, and those with a value in row i's window are ``lo[i]:hi[i]``.
    The third result is the number of comparable pairs.
    """
    limits = np.array([u, v])
    sums, products = np.zeros((2, len(x))), np.zeros((2, 2))
    pairs = copies @ (copies - 1) / 2  # among the copies of one row
    for i in range(len(x)):
        later = slice(i + 1, hi[i])
        comparable = lo[later] <= i
        differ = comparable & (x[later] > x[i])
        signs = (np.sign(limits[:, later] - limits[:, [i]]) * differ).astype(float)
        sums[:, i] += signs @ copies[later]
        sums[:, later] += signs * copies[i]
        products += copies[i] * (signs * copies[later]) @ signs.T
        pairs += copies[i] * (comparable @ copies[later])
    return sums, products, int(pairs)
