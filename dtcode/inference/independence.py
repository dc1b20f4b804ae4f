"""The conditional Kendall test of quasi-independence (Martin and Betensky, 2005)."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._typing import Floats, Ints
from ..estimation import backend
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
        False, after a warning, if the unbiased estimate of the variance came out
        negative. Then only ``tau`` can be used.
    """

    statistic: float
    pvalue: float
    df: int
    tau: tuple[float, float]
    n_comparable: int
    reliable: bool


def quasi_independence_test(sample: Sample) -> QuasiIndependenceResult:
    """Test that X is independent of its limits, as far as truncated data can show.

    The NPMLE and the test of ignorability both assume so. If it holds, two rows whose
    values could be exchanged are as likely to be concordant as discordant. Time grows
    with the number of such pairs, at worst as n squared; memory grows as n.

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
        If too few pairs are comparable to estimate the variance.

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
    starts = np.concatenate([[0], np.cumsum(w.ties)]).astype(np.int32)
    x, u, v = (_ranks(a, sample.x)[w.order[order]] for a in (sample.x, sample.u, sample.v))
    lo, hi = starts[w.lo[order]], starts[w.hi[order]]
    backend.choose(work=np.sum(hi - lo, dtype=float) / 300)  # pairs that cost a row's fit
    sums, products, pairs = compare_pairs(x, u, v, lo, hi)

    # The variance of a U-statistic comes from pairs of pairs that share a row.
    n, total = w.n, sums.sum(axis=1) / 2
    shared = sums @ sums.T - 2 * products
    same = products[0, 0] == products[0, 1] == products[1, 1]
    sides = [k for k in range(1 if same else 2) if products[k, k]]
    covariance = shared[np.ix_(sides, sides)] * (n - 1) / max(n - 2, 1)
    spectrum = np.linalg.eigvalsh(covariance)
    if not sides or np.abs(spectrum).min() <= 1e-12 * np.abs(spectrum).max():
        raise ValueError(
            "Quasi-independence cannot be tested: too few comparable pairs differ in "
            f"both x and a limit ({pairs:,} pairs are comparable)."
        )
    reliable = bool(spectrum[0] > 0)
    if not reliable:
        warnings.warn(
            "The estimated variance of Kendall's tau is negative, as can happen with "
            "few comparable pairs. The chi-square and its p-value mean nothing here.",
            RuntimeWarning,
            stacklevel=2,
        )
    statistic = float(total[sides] @ np.linalg.solve(covariance, total[sides]))
    left, right = (total / pairs).tolist()
    pvalue = float(special.chdtrc(len(sides), max(statistic, 0)))
    return QuasiIndependenceResult(
        statistic, pvalue, len(sides), (left, right), pairs, reliable
    )


def _ranks(values: Floats, x: Floats) -> Ints:
    """Rank values, tying those that differ by rounding error alone."""
    distinct, index = np.unique(values, return_inverse=True)
    apart = np.diff(distinct) > rounding_slack(distinct[1:], x)
    return np.concatenate([[0], np.cumsum(apart)]).astype(np.int32)[index]


@backend.accelerated
def compare_pairs(
    x: Ints, u: Ints, v: Ints, lo: Ints, hi: Ints
) -> tuple[Floats, Floats, int]:
    """Sum the signs of concordance for each row, and their products over all pairs.

    Rows are sorted by x, and those with a value in row i's window are ``lo[i]:hi[i]``.
    The third result is the number of comparable pairs.
    """
    limits = np.array([u, v])
    sums, products, pairs = np.zeros((2, len(x))), np.zeros((2, 2)), 0
    for i in range(len(x)):
        later = slice(i + 1, hi[i])
        comparable = lo[later] <= i
        differ = comparable & (x[later] > x[i])
        signs = (np.sign(limits[:, later] - limits[:, [i]]) * differ).astype(float)
        sums[:, i] += signs.sum(axis=1)
        sums[:, later] += signs
        products += signs @ signs.T
        pairs += int(np.count_nonzero(comparable))
    return sums, products, pairs
