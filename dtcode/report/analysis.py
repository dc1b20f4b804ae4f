"""Gather the test, its checks and the estimates: all that is needed to act on it."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .. import _arguments
from .._notes import Caution, Note, note, quietly, taking_notes, unchecked
from .._typing import Floats
from .._wording import option
from ..estimation.diagnosis import NoUniqueNPMLEError, offer_linked
from ..estimation.estimate import ECDF, StepEstimate, ecdf
from ..estimation.npmle import NPMLE, npmle
from ..estimation.resampling import NoUsableResampleError
from ..estimation.sample import Sample, require_sample
from ..estimation.solver import ConvergenceError
from ..estimation.summaries import summarise
from ..inference.dependence import Dependence, check_dependence, points
from ..inference.ignorability import ignorability_test
from ..inference.loglinear import MOST_DEGREE
from ..inference.result import IgnorabilityResult
from ..inference.semiparametric import SemiparametricFit
from ..reading import assumptions, cautions
from . import decide, ends, export, reliability, scope, words
from .family import Family, fit_family
from .findings import Findings

_KEPT_FOR_SCORE = ("rng", "n_resamples", "null_bias", "workers", "progress")


class Analysis(Findings):
    """The outcome of `analyse`. Print it for the summary that ``dtcode test`` gives.

    Attributes
    ----------
    sample : Sample
        The data, within the linked range if that was asked for.
    result : IgnorabilityResult
        The test.
    fit : NPMLE, SemiparametricFit or None
        The corrected estimate, if there is one.
    error_ratio : (ndarray, ndarray) or None
        Some quantiles of the data, and at each the NPMLE's standard error over the
        ECDF's, from the observed information. None if a few rows carry the NPMLE, since
        the two curves are then too far apart for the ratio to mean anything.
    independence : QuasiIndependenceResult or None
        None if no pair of rows can be compared; ``notes`` then says so.
    level : float
        The significance level of the verdict.
    seed : int
        The seed, to repeat the result.
    doubts : dict
        The text of each caution, by its key, such as "censoring" or "dependence".
        Unless this is empty, do not act on the verdict.
    checked : dict
        The cautions that arose, and that ``checked`` set aside.
    tolerance : float or None
        As given.
    score_test : IgnorabilityResult or None
        A second test, run only if lost resamples leave the first undecided.
    loglinear : (LogLinearFit, IgnorabilityResult) or None
        If asked for, the ``fit`` of a log-linear bias, and the ``test`` of its family.
    all_rows : IgnorabilityResult or None
        If a range left rows out, the score test with those rows included.
    """

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings that qualify the result, with the cautions among them."""
        return words.all_notes(self)

    @property
    def verdict(self) -> str:
        """One of "rejected", "not_rejected" and "undecided".

        It is "undecided" if the p-value is within two Monte Carlo standard errors of the
        level. It is also "undecided" if over a tenth of the resamples were discarded and
        ``result.pvalue_range`` includes the level. Fewer discards do not affect it.
        """
        return decide.verdict(self.result, self.level)

    def reading(self) -> list[str]:
        """Say in plain language what the result means, a paragraph at a time."""
        return words.opening(self) + words.notes(self)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data: the object that ``dtcode test --json`` prints."""
        return export.as_dict(self)

    def to_html(self, title: str = "Doubly truncated data", xlabel: str = "x") -> str:
        """Write a self-contained page with the summary and the paper's plots."""
        from .page import report

        meaning = "" if xlabel == "x" else f"x stands for: {xlabel}"
        return report({"": self}, title, xlabel, meaning=meaning, unit=self.sample.unit)

    def __repr__(self) -> str:
        return words.as_text(self)


def analyse(
    sample: Sample,
    *,
    level: float = 0.05,
    seed: int | None = None,
    tolerance: float | None = None,
    loglinear: int | None = None,
    linked: bool = False,
    checked: Iterable[str] = (),
    **test_options: Any,
) -> Analysis:
    """Test for an ignorable bias, check the test's assumption, and read the result.

    Parameters
    ----------
    sample : Sample
        The data.
    level : float
        The significance level, below 0.5. Intervals and bounds have confidence 1 - level.
    seed : int, optional
        If none is given, one is drawn and recorded.
    tolerance : float, optional
        The largest bias in the CDF that would not matter, such as 0.05 for five
        percentage points. The summary says whether the bias is shown to be smaller.
    loglinear : {1, 2, 3}, optional
        Add the estimate of `loglinear_fit` with this degree, and the score test of its
        family. If there is no NPMLE, the main test is then the score test too.
    linked : bool
        Work within `Sample.linked_range`. If that, or an earlier `Sample.within`, leaves
        rows out, the score test of all rows is given too.
    checked : list of str
        Keys of ``doubts`` that you have looked into. The result records them, and is
        worded as if they had not arisen.
    **test_options
        Passed to `ignorability_test`.

    Returns
    -------
    Analysis

    Raises
    ------
    NoUniqueNPMLEError, NoUsableResampleError
        As `ignorability_test` does. The message ends with the score test's answer.

    See Also
    --------
    ignorability_test : The test alone.
    read_sample : Reads a sample from a file, and keeps its cautions for this function.

    Notes
    -----
    This is what ``dtcode test`` runs. The test is that of de Uña-Álvarez (2023). The
    bound on the bias, the checks and the advice are dtcode's own, and rest on simulation.
    Look at the result's ``doubts`` first: while there is one, no figure can be relied on.

    References
    ----------
    - de Uña-Álvarez, J. (2023). Testing for an ignorable sampling bias under random
      double truncation. arXiv:2301.03698.

    Examples
    --------
    >>> import dtcode
    >>> sample = dtcode.Scenario(model=2, n=300, width=0.5, rho=6).sample(rng=0)
    >>> dtcode.analyse(sample, seed=1, n_resamples=999).verdict
    'rejected'
    """
    # The limit of 0.5 catches a confidence level, such as 0.95, that is given by mistake.
    level = _arguments.positive("level", level, 0.5)
    if "rng" in test_options:
        raise TypeError("analyse takes seed, not rng, so that it can record the number.")
    if seed is None:
        seed = int(np.random.default_rng().integers(10**9))
    seed = _arguments.count("seed", seed, 0)
    if tolerance is not None:
        tolerance = _arguments.positive(option("tolerance"), tolerance, 1)
    if loglinear is not None:
        _arguments.count(option("loglinear"), loglinear, 1, MOST_DEGREE)
    require_sample(sample)
    keys = [checked] if isinstance(checked, str) else list(checked)
    cautions.require_keys(keys)
    options: dict[str, Any] = test_options | {"rng": seed}
    score_options = {k: options[k] for k in _KEPT_FOR_SCORE if k in options}
    score_options["process"] = "score"

    own = {"level": level, "tolerance": tolerance, "loglinear": loglinear, "linked": linked}
    given = _options_given(sample, test_options | own | {"checked": keys, "seed": seed})

    with taking_notes(unchecked(_of_reading(sample), keys)) as taken, quietly():
        if linked:
            sample = sample.within(*sample.linked_range())
        try:
            result = _test(sample, options)
        except (NoUniqueNPMLEError, NoUsableResampleError) as error:
            if options.get("process") == "score":
                raise
            if not loglinear:
                answer = _answer_without_npmle(sample, level, keys, score_options)
                raise _with_last_line(error, answer) from None
            note("The test asked for could not be run, so this is the score test.")
            result = _test(sample, score_options)
        score_test = None
        if decide.discards_matter(result, level):
            score_test = ignorability_test(sample, **score_options)
        all_rows = scope.score_of_all_rows(sample, **score_options)

        fit = _corrected(result)
        family = fit_family(sample, loglinear, **score_options) if loglinear else None
        estimates = _estimates(result, fit, family)
        few_rows = reliability.few_rows(estimates)
        ratio = None
        if isinstance(fit, NPMLE) and "corrected" not in few_rows:
            ratio = _error_ratio(fit)
        dependence = _check_assumptions(sample, fit, level, seed)

    gap = decide.measure_gap(result, fit, level) if fit else None
    movement = ends.movement(fit, level) if isinstance(fit, NPMLE) else None
    falls_short = movement is not None
    if sample.calendar and sample.calendar.has_too_few_dates:
        falls_short = True
    if dependence and dependence.grade == "slight":
        harm = dependence.predicted_error
        if gap:
            gap = gap._replace(slack=harm)
        if fit and reliability.widest_margin(fit, level) < points(harm) / 100:
            falls_short = True
    if gap and movement:  # its limits allow for noise alone
        gap = gap._replace(slack=max(gap.slack, movement.of_cdf))
    lost = result.fit and result.lost_too_many
    linking_would_help = bool((lost or not fit) and not linked and offer_linked(sample))
    listed = unchecked(taken, keys)
    set_aside = [each for each in (*_of_reading(sample), *taken) if each not in listed]
    listed = assumptions.reconciled(listed)
    return Analysis(
        sample=sample,
        result=result,
        fit=fit,
        error_ratio=ratio,
        independence=dependence.test if dependence else None,
        level=level,
        seed=seed,
        options=given,
        listed=tuple(listed),
        doubts=_by_key(listed, str),
        checked=_by_key(set_aside, lambda caution: caution.text),
        tolerance=tolerance,
        score_test=score_test,
        loglinear=family,
        all_rows=all_rows,
        linked=bool(linked),
        dependence=dependence,
        few_rows=few_rows,
        linking_would_help=linking_would_help,
        movement=movement,
        intervals_fall_short=falls_short,
        gap=gap,
        estimates={name: summarise(each, 1 - level) for name, each in estimates.items()},
    )


def _of_reading(sample: Sample) -> list[Note]:
    """List a sample's notes, less that on the period, which is checked on the rows used."""
    return unchecked(sample.notes, ["period"])


def _options_given(sample: Sample, chosen: dict[str, Any]) -> dict[str, Any]:
    """List those of the reading, the range and the analysis that are not the defaults."""
    defaults = {**(ignorability_test.__kwdefaults__ or {}), "level": 0.05, "linked": False}
    bounds = zip(("min_x", "max_x"), sample.bounds, strict=True)
    found = dict(sample.options) | {name: t for name, t in bounds if np.isfinite(t)}
    for name, value in chosen.items():
        if name not in ("workers", "progress") and _plain(value) not in (
            defaults.get(name),
            [],
        ):
            found.setdefault(name, value)  # the command's null_bias is a column
    return {name: _plain(value) for name, value in found.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if value is None or isinstance(value, int | float | str):
        return value
    return getattr(value, "__name__", str(value))  # a function, a fit or a date


def _by_key(notes: list[Note], text: Callable[[Caution], str]) -> dict[str, str]:
    found = [each for each in notes if isinstance(each, Caution)]
    return {c.key: " ".join(text(e) for e in found if e.key == c.key) for c in found}


def _answer_without_npmle(
    sample: Sample, level: float, checked: list[str], score_options: dict[str, Any]
) -> str:
    """Word the score test of all rows, and name the cautions that bear on it."""
    seed = score_options["rng"]
    with taking_notes(_of_reading(sample)) as taken:
        test = scope.score_of_all_rows(sample, **score_options)
        test = test or ignorability_test(sample, **score_options)
        _check_assumptions(sample, None, level, seed)
    answer = f"{scope.all_rows(test, level)} The seed was {seed}."
    if keys := _by_key(unchecked(taken, checked), str):
        answer += f" But a caution about {' and '.join(keys)} could spoil that."
    return answer


def _with_last_line(error: Exception, line: str) -> Exception:
    longer = type(error)(f"{error}\n{line}")
    vars(longer).update(vars(error))
    return longer


def _check_assumptions(
    sample: Sample, fit: StepEstimate | None, level: float, seed: int
) -> Dependence | None:
    dependence = check_dependence(
        sample, fit if isinstance(fit, NPMLE) else None, level, seed
    )
    cautions.run("sample", sample, dependence)
    return dependence


def _estimates(
    result: IgnorabilityResult, fit: StepEstimate | None, family: Family | None
) -> dict[str, StepEstimate]:
    """List the estimates that the summary sets side by side."""
    estimates: dict[str, StepEstimate] = {"ordinary": ecdf(result.null_fit.sample)}
    if not isinstance(result.null_fit, ECDF):
        estimates["stated"] = result.null_fit
    if fit:
        estimates["corrected"] = fit
    if family:
        estimates["loglinear"] = family.fit
    return estimates


def _test(sample: Sample, options: dict[str, Any]) -> IgnorabilityResult:
    """Run the test, and note what qualifies it."""
    result = ignorability_test(sample, **options)
    if result.lost_too_many:
        note(reliability.losses(result))
    reliability.note_limits(result)
    return result


def _corrected(result: IgnorabilityResult) -> NPMLE | SemiparametricFit | None:
    if isinstance(result.fit, NPMLE | SemiparametricFit):
        return result.fit
    try:
        return npmle(result.null_fit.sample)
    except NoUniqueNPMLEError as error:
        note(
            f"{error.finding} The score test cannot see a bias between unlinked groups. "
            f"An estimate for all rows needs an assumption, as with {option('loglinear')}."
        )
    except ConvergenceError:
        note("The NPMLE could not be computed accurately.")
    return None


def _error_ratio(fit: NPMLE) -> tuple[Floats, Floats] | None:
    plain = ecdf(fit.sample)
    n_points = 49 if len(fit.sample) <= 20_000 else 7
    t = np.unique(plain.quantile(np.arange(1, n_points + 1) / (n_points + 1)))
    t = t[t < fit.support[-1]]
    if not len(t):
        return None
    try:
        return t, fit.standard_error(t, method="information") / plain.standard_error(t)
    except ConvergenceError:
        note("The NPMLE's standard errors could not be computed accurately.")
        return None
