"""The test for an ignorable sampling bias."""

import numpy as np

from .. import _arguments
from .._notes import is_quiet
from .._typing import Floats, Seed
from .._wording import option
from ..estimation import backend, resampling
from ..estimation.diagnosis import offer_linked
from ..estimation.estimate import StepEstimate, ecdf
from ..estimation.npmle import npmle
from ..estimation.sample import Sample, require_sample
from .calibration import METHODS, Problem
from .distances import DISTANCES, OwnDistance, default_bandwidth, own
from .loglinear import LogLinearFit
from .options import NullBias, Options
from .processes import PROCESSES, null_mass
from .result import IgnorabilityResult

# The sample's NPMLE is solved to about this error, so a curve within it of zero is zero.
_SOLVER_ERROR = 1e-9
# In a small or coarse sample, a resample's statistic can equal the observed one exactly.
# But resamples are solved less accurately, so a relative difference this small is a tie.
_TIE_TOLERANCE = 1e-5


def ignorability_test(
    sample: Sample,
    *,
    n_resamples: int = 9999,
    rng: Seed = None,
    process: str = "cdf",
    distance: str | OwnDistance = "ks",
    method: str = "bootstrap",
    bandwidth: float | None = None,
    null_bias: NullBias | LogLinearFit | None = None,
    u_range: tuple[float, float] | None = None,
    workers: int = -1,
    progress: bool = False,
) -> IgnorabilityResult:
    """Test whether every value of X has the same chance of being observed.

    The defaults give the test of the paper's Sections 2.2 and 2.3: the largest gap
    D_n between the NPMLE and the ECDF, calibrated by a centred simple bootstrap. A
    small p-value shows that the ECDF is biased. A large one does not show that it is
    not.

    Parameters
    ----------
    sample : Sample
        The data.
    n_resamples : int
        B, at most ten million.
    rng : int or numpy.random.Generator, optional
        The seed.
    process : {"cdf", "sampling", "score"}
        The curve that is zero under the null: F_n - F_n^*; G_n - alpha_n at the
        observed values; or the likelihood's score at the ECDF, which needs no NPMLE
        but cannot see a bias between groups of values that no window links.
    distance : {"ks", "cvm", "ad", "kernel"} or callable
        The curve's size: Kolmogorov-Smirnov, Cramér-von Mises, Anderson-Darling, or
        the L2 distance between Gaussian-smoothed densities. The last three are square
        roots of the usual integrals, with no factor n. A function is called as
        ``distance(curve, values, masses)``: the process at the sorted distinct values,
        those values, and their masses under the null. It returns one number, which is
        larger for more evidence of a bias. Several threads may call it at once.
    method : {"bootstrap", "multiplier", "obvious", "semiparametric"}
        The calibration. "multiplier" simulates the Gaussian limit and discards
        nothing. "obvious" is here for study: it rejects far too rarely. "semiparametric"
        is the likelihood-ratio test that goes with `semiparametric_fit`.
    bandwidth : float, optional
        The kernel's standard deviation, in the unit of X. Silverman's rule by default.
    null_bias : callable or LogLinearFit, optional
        a_0, to test that G is proportional to it instead of constant. It takes an
        array, and must be positive and finite at the data. With this sample's
        `loglinear_fit`, the test is of its whole family: each resample is fitted again.
    u_range : (float, float), optional
        The range of U in the population, for ``method="semiparametric"``.
    workers : int
        Threads for a large test; -1 means all cores. It does not change the result.
    progress : bool
        Whether a long run shows a bar, in a terminal or a notebook.

    Returns
    -------
    IgnorabilityResult

    Raises
    ------
    NoUniqueNPMLEError
        If the test needs the sample's NPMLE and there is no unique one.
    NoUsableResampleError
        If no resample has one.

    Warns
    -----
    DiscardedResamplesWarning
        If over a tenth of the resamples have none.

    See Also
    --------
    analyse : This test with checks of its assumptions, and the answer in words.
    npmle : The corrected estimate.
    quasi_independence_test : A test of the independence that this one assumes.

    Notes
    -----
    Write F_n for the NPMLE and F_n^* for the ECDF. The statistic of de Uña-Álvarez (2023)
    is::

        D_n = max |F_n(x) - F_n^*(x)|

    Each resample draws n rows with replacement, and gives a gap curve of its own. The
    observed gap is subtracted from it, as in Martínez-Camblor and Corral (2012), so that
    what is left imitates noise whether or not there is a bias. The p-value is the share
    of these centred curves whose largest absolute value is at least D_n. Unlike that of
    ``scipy.stats.monte_carlo_test``, it has no 1 added to the count, so it can be zero. A
    resample with no unique NPMLE is discarded, and is not replaced.

    The test assumes that the rows are independent of each other, and that X is
    independent of (U, V) in the population. That the bootstrap is valid is a conjecture,
    which simulation supports. Undeclared rounding and very narrow windows can make the
    test reject far too often.

    References
    ----------
    - de Uña-Álvarez, J. (2023). Testing for an ignorable sampling bias under random
      double truncation. arXiv:2301.03698.
    - Martínez-Camblor, P. and Corral, N. (2012). A general bootstrap algorithm for
      hypothesis testing. *Journal of Statistical Planning and Inference* 142, 589-600.

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Scenario(model=1, n=200, width=1, rho=6).sample(rng=1)
    >>> result = dtcode.ignorability_test(sample, n_resamples=999, rng=2)
    >>> result.pvalue < 0.05
    True
    """
    require_sample(sample)
    family = None
    if isinstance(null_bias, LogLinearFit):
        family, null_bias = _own_fit(null_bias, sample), null_bias.relative_bias
    options = Options(process, distance, method, bandwidth, null_bias, u_range)
    n_resamples = _arguments.count("n_resamples", n_resamples, 1, _arguments.MAX_RESAMPLES)
    _arguments.workers(workers)
    if u_range is not None:
        return _likelihood_ratio(sample, u_range)

    w, bias = sample.windows, options.bias_at(sample)
    n_draws = w.n if method == "obvious" else resampling.n_draws(w)
    backend.choose(work=n_draws * n_resamples)
    fit = None if process == "score" else npmle(sample)
    null_fit: StepEstimate = ecdf(sample)
    if bias is not None:
        null_fit = family or StepEstimate(sample, w.support, null_mass(w.ties, bias))
    if distance == "kernel" and bandwidth is None:
        bandwidth = default_bandwidth(sample.x)

    problem = Problem(w, fit.solution if fit else None, PROCESSES[process], bias, family)
    if isinstance(distance, str):
        norm = DISTANCES[distance](w.support, null_fit.mass, bandwidth)
    else:
        norm = own(distance, w.support, null_fit.mass)

    def distances(generator: np.random.Generator, size: int) -> Floats:
        return norm(METHODS[method](problem, generator, size))

    batches = resampling.in_batches(distances, n_draws, n_resamples, rng, workers, progress)
    null = np.concatenate(list(batches))

    unit = 1.0
    if fit and process == "sampling":
        unit = fit.alpha  # G_n is on the scale of alpha_n
    curve = problem.observed
    if np.abs(curve).max() <= _SOLVER_ERROR * unit:
        curve = np.zeros_like(curve)
    statistic = float(norm(curve)[0]) + 0.0  # D_n, with the defaults

    # Equation (7), in which a tie counts.
    threshold = statistic - _TIE_TOLERANCE * abs(statistic)
    n_reaching = int(np.sum(null >= threshold))
    result = IgnorabilityResult(
        statistic=statistic,
        pvalue=n_reaching / max(len(null), 1),
        statistic_location=float(w.support[np.abs(curve).argmax()]),
        null_distribution=null,
        n_resamples=n_resamples,
        n_discarded=n_resamples - len(null),
        curve=curve[0],
        fit=fit,
        null_fit=null_fit,
        process=process,
        distance=options.distance_name,
        method=method,
        bandwidth=bandwidth,
    )
    is_heard = not (len(null) and is_quiet())  # with no usable resample, it is an error
    if is_heard and result.lost_too_many:
        needed, consequence, remedy = describe_losses(result)
        if fit:
            remedy = f"{offer_linked(sample)} {remedy}".lstrip()
        resampling.review_discards(len(null), n_resamples, consequence, remedy, needed)
    return result


def describe_losses(result: IgnorabilityResult) -> tuple[str, str, str]:
    """Say what the lost resamples lacked, what that leaves open, and what loses none."""
    needed, remedy = "unique NPMLE", f"{option('process', 'score')} discards nothing."
    if isinstance(result.null_fit, LogLinearFit):
        needed = "unique NPMLE or log-linear fit" if result.fit else "log-linear fit"
        remedy = f"{option('method', 'multiplier')} discards nothing."
    most = result.pvalue_range[1]
    consequence = f"Had they counted, the p-value could be as high as {most:.3g}."
    if result.n_discarded > result.n_resamples / 2:
        consequence += " With so many lost, it is often far too small."
    return needed, consequence, remedy


def _own_fit(fit: LogLinearFit, sample: Sample) -> LogLinearFit:
    if not all(np.array_equal(getattr(fit.sample, k), getattr(sample, k)) for k in "xuv"):
        raise ValueError(
            "null_bias is a fit to another sample. To test the family, fit this one. To "
            "test that one curve, as if it were known, pass its relative_bias."
        )
    return fit


def _likelihood_ratio(sample: Sample, u_range: tuple[float, float]) -> IgnorabilityResult:
    from .semiparametric import semiparametric_fit, uniformity_test

    fit, null_fit = semiparametric_fit(sample, u_range), ecdf(sample)
    curve = np.cumsum(fit.mass - null_fit.mass)
    statistic, pvalue = uniformity_test(fit)
    return IgnorabilityResult(
        statistic=statistic,
        pvalue=pvalue,
        statistic_location=float(fit.support[np.abs(curve).argmax()]),
        null_distribution=np.empty(0),
        n_resamples=0,
        n_discarded=0,
        curve=curve,
        fit=fit,
        null_fit=null_fit,
        process="cdf",
        distance="ks",
        method="semiparametric",
        bandwidth=None,
    )
