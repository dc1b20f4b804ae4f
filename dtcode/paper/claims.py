"""Each number and statement of the paper's Sections 3 and 4, as a check.

A check either can fail, or says that it cannot be made.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..estimation.estimate import ecdf
from ..estimation.npmle import npmle
from ..studies.scenarios import Scenario
from ..studies.simulation import rejection_rates
from . import published
from .tables import CELL, binomial_z, compare

Z_LIMIT = 3.5  # a hundred honest comparisons all stay within it 95 times in 100
SAMPLING = f"sampling: ±{Z_LIMIT} s.e."
KINDS = TABLE, RESULT, WORDS, FORMULA = (
    "Table 1",
    "Results on the real data",
    "Statements in words",
    "Formulas and descriptions",
)
_LABELS = {
    "childhood_cancer": "Cancer",
    "parkinson_early": "Early",
    "parkinson_late": "Late",
}


@dataclass(frozen=True)
class Claim:
    """A row of the reproduction report.

    ``holds`` is None if it cannot be checked, and ``kind`` is the report's heading for it.
    """

    subject: str
    published: str
    recomputed: str
    tolerance: str
    holds: bool | None
    kind: str = WORDS

    @property
    def verdict(self) -> str:
        """One of "agrees", "differs" and "not checkable"."""
        if self.holds is None:
            return "not checkable"
        return "agrees" if self.holds else "differs"


def simulation_claims(trials: pd.DataFrame, with_300: pd.DataFrame) -> list[Claim]:
    """Judge Section 3.

    Parameters
    ----------
    trials : pandas.DataFrame
        From `dtcode.simulate`, on Table 1's grid with all three targets.
    with_300 : pandas.DataFrame
        Likewise for the null cells, with B = 300.

    Returns
    -------
    list of Claim
    """
    rates = rejection_rates(trials)
    uniform = "target_a == 1 and target_b == 1"
    tested = trials.query(uniform).dropna()
    lost = 1 - len(tested) / len(trials.query(uniform))
    whole = float(np.mean(tested["n_discarded"] == 0))
    return [
        *_table_claims(compare(rates)),
        _level_claim(rates.query(f"rho == 1 and {uniform}")),
        Claim(
            "The level at B = 300",
            "is violated in some scenarios",
            f"highest null rate: z = {_largest_excess(rejection_rates(with_300)):+.1f}",
            "none: no scenario or size is named",
            None,
        ),
        *_trend_claims(rates, uniform),
        Claim(
            "Discarded trials",
            "are few",
            f"{100 * lost:.1f} % overall",
            "wording: under a tenth",
            lost < 0.1,
        ),
        Claim(
            "Trials with every resample usable",
            "most",
            f"{100 * whole:.0f} %",
            "wording: over half",
            whole > 0.5,
        ),
        *(replace(claim, kind=FORMULA) for claim in (*_model_claims(), _equation_5())),
    ]


def _level_claim(null: pd.DataFrame) -> Claim:
    mean, excess = null.groupby("level")["rejection_rate"].mean(), _largest_excess(null)
    rates = ", ".join(f"{100 * rate:.1f}" for rate in mean)
    levels = ", ".join(f"{100 * level:g}" for level in mean.index)
    return Claim(
        "The level",
        "is respected fairly well",
        f"on average {rates} % at {levels} %; highest z = {excess:+.1f}",
        "wording: 0.5 to 1.5 times the level, and no rate significantly above it",
        bool(np.all(np.abs(mean / mean.index - 1) <= 0.5) and excess <= Z_LIMIT),
    )


def _equation_5() -> Claim:
    fit = npmle(Scenario(2, 200, rho=6).sample(rng=0))
    plain = ecdf(fit.sample).cdf(fit.support)
    statistic = np.abs(fit.cdf(fit.support) - plain).max()
    # As printed, the term does not depend on j, so the sum is n F_n^* times it.
    printed = np.abs((fit.alpha / fit.sampling_probability(fit.support) - 1) * plain).max()
    return Claim(
        "Equation (5), as printed",
        "gives $D_n$",
        f"{printed:.4f} on a sample with $D_n$ = {statistic:.4f}",
        "exact",
        bool(abs(printed - statistic) < 1e-7),
    )


def rounds_to(ours: float, printed: float, digits: int) -> tuple[str, bool]:
    """Judge a number that is not random: it must round to the printed one."""
    half = 0.5 / 10**digits
    return f"rounding: ±{half:.{digits + 1}f}", bool(abs(ours - printed) <= half)


def _model_claims() -> Iterator[Claim]:
    t, curves, truncated, errors, supports = np.linspace(0, 1, 201), {}, {}, [], []
    for (model, width, rho), percent in published.TRUNCATION_RATES.items():
        scenario = Scenario(model, width=width, rho=rho)
        ours = 100 * scenario.truncation_rate
        subject = f"Truncated: M{model}, ς={width:g}, ρ={rho}"
        yield Claim(subject, f"{percent} %", f"{ours:.1f} %", *rounds_to(ours, percent, 0))
        curves[model, width, rho] = scenario.sampling_probability(t) / (1 - ours / 100)
        truncated[model, width, rho] = ours

        _, u, v = scenario.population(100_000, rng=0)
        chance = scenario.sampling_probability(0.3)
        drawn = np.mean((u <= 0.3) & (v >= 0.3))
        errors.append(abs(drawn - chance) / np.sqrt(chance * (1 - chance) / len(u)))
        within = u.min() >= -width and u.max() <= 1 and v.min() >= 0
        supports.append(within and np.any(v < u) == np.any(v > 1 + width) == (model == 2))

    worst = float(max(errors))
    text = f"largest z = {worst:.1f}, at x = 0.3"
    yield Claim("Equations (8) and (9)", "give G", text, SAMPLING, worst <= Z_LIMIT)
    text = f"in {sum(map(bool, supports))} of {len(supports)} cases"
    yield Claim("Ranges of U and V", "V can be below U in M2", text, "exact", all(supports))
    slope = {key: np.diff(curve) for key, curve in curves.items()}
    biased = [key for key in curves if key[2] > 1]
    statements = {
        "is flat only if ρ = 1": [
            (np.ptp(c) < 1e-9) == (k[2] == 1) for k, c in curves.items()
        ],
        "falls in M1, rises in M2": [np.all(slope[k] * (k[0] - 1.5) > 0) for k in biased],
        "is lower on average at ς = 0.5": [
            truncated[m, 0.5, r] > truncated[m, 1.0, r] for m, w, r in curves if w == 1
        ],
        "flattens as x grows": [np.all(np.diff(np.abs(slope[k])) < 0) for k in biased],
        "is less flat at ρ = 6": [
            np.ptp(curves[m, w, 6]) > np.ptp(curves[m, w, 2])
            for m, w, r in biased
            if r == 6
        ],
        "is less flat at ς = 0.5 in M2": [
            np.ptp(curves[2, 0.5, r]) > np.ptp(curves[2, 1.0, r]) for r in (2, 6)
        ],
    }
    for text, cases in statements.items():
        count = f"in {sum(map(bool, cases))} of {len(cases)} cases"
        yield Claim("The sampling probability", text, count, "exact", all(cases))


def _table_claims(compared: pd.DataFrame) -> Iterator[Claim]:
    for (model, n, width, rho), cell in compared.groupby(CELL, sort=False):
        theirs, ours = (
            ", ".join(f"{100 * r:.1f}" for r in cell[rate])
            + f" %; {cell[lost].max()} discarded"
            for rate, lost in [
                ("published_rate", "published_discarded"),
                ("rejection_rate", "discarded"),
            ]
        )
        close = bool(np.all(np.abs(cell[["z", "z_discarded"]].to_numpy()) <= Z_LIMIT))
        subject = f"Table 1: M{model}, n={n}, ς={width:g}, ρ={rho:g}"
        yield Claim(subject, theirs, ours, SAMPLING, close, TABLE)


def _largest_excess(null: pd.DataFrame) -> float:
    level = null["level"]
    z = (null["rejection_rate"] - level) / np.sqrt(level * (1 - level) / null["kept"])
    return float(z.max())


def _trend_claims(rates: pd.DataFrame, uniform: str) -> Iterator[Claim]:
    plain, power = rates.query(uniform), rates.query("rho > 1")
    total = plain["kept"] + plain["discarded"]
    lost = plain.assign(rejection_rate=plain["discarded"] / total, kept=total)
    lost = lost[lost["level"] == 0.05]  # the count is the same at each level
    usual = power.query(uniform)
    trends = [  # subject, statement, rates, and the factor's value where they are higher
        ("Power", "grows with n", usual, "n", 200),
        ("Power", "grows with ρ", usual, "rho", 6),
        ("Power in M1", "grows with ς", usual.query("model == 1"), "width", 1),
        ("Power in M2", "falls with ς", usual.query("model == 2"), "width", 0.5),
        ("Power for Beta(1, 1/2)", "is lower", power.query("target_a == 1"), "target_b", 1),
        (
            "Power for Beta(1/2, 1)",
            "is higher",
            power.query("target_b == 1"),
            "target_a",
            0.5,
        ),
        ("Discarded trials", "are fewer at larger n", lost, "n", 100),
    ]
    for subject, statement, table, factor, higher in trends:
        others = [key for key in (*CELL, "target_a", "target_b", "level") if key != factor]
        pairs = table[table[factor] == higher].merge(
            table[table[factor] != higher], on=others
        )
        z = binomial_z(
            *(pairs[f"{c}_{s}"] for s in "xy" for c in ("rejection_rate", "kept"))
        )
        main = pairs["level"].to_numpy() == 0.05  # a cell's three rates are dependent
        yield Claim(
            subject,
            statement,
            f"in {np.sum(z > 0)} of {len(z)} pairs of rates, {np.sum(z == 0)} tied",
            "sampling: a trend",
            bool(z[main].sum() / np.sqrt(main.sum()) > Z_LIMIT and z.min() >= -Z_LIMIT),
        )


def application_claims(facts: Mapping[str, Any]) -> list[Claim]:
    """Judge Section 4, given the result of `measure_applications` or `stored_facts`."""
    claims = []
    for name, printed in published.APPLICATIONS.items():
        ours = facts[name]
        for claim in (
            *(replace(claim, kind=RESULT) for claim in _results(printed, ours)),
            *_statements(name, printed, ours),
            *(replace(claim, kind=FORMULA) for claim in _descriptions(printed, ours)),
        ):
            claims.append(replace(claim, subject=f"{_LABELS[name]}: {claim.subject}"))
    early, late = (facts[f"parkinson_{k}"]["statistic"] for k in ("early", "late"))
    texts = "much clearer than Early", f"$D_n$ is {late / early:.1f} times as large"
    return [*claims, Claim("Late: bias", *texts, "wording: 2 or more", late >= 2 * early)]


def _descriptions(
    printed: Mapping[str, float], ours: Mapping[str, float]
) -> Iterator[Claim]:
    n = printed["n"]
    yield Claim("sample size", f"{n}", f"{ours['n']}", "exact", ours["n"] == n)
    if before := printed.get("n_before_omissions"):
        mine = ours["n_before_omissions"]
        if mine == ours["n"]:
            yield Claim(
                "size before omissions",
                f"{before}",
                "DTDA lacks those rows",
                "none",
                None,
            )
        else:
            yield Claim(
                "size before omissions", f"{before}", f"{mine}", "exact", mine == before
            )
    spans = [
        (
            "window width",
            (printed["width"], printed["width"]),
            (ours["narrowest"], ours["widest"]),
        )
    ]
    if "oldest" in printed:
        ages = [(d["youngest"], d["oldest"]) for d in (printed, ours)]
        spans.append(("ages", ages[0], ages[1]))
    for subject, a, b in spans:
        yield Claim(subject, _span(*a), _span(*b), "exact", a == b)


def _results(printed: Mapping[str, float], ours: Mapping[str, float]) -> Iterator[Claim]:
    for key, subject in ("statistic", "$D_n$"), ("truncation_rate", r"$1-\alpha_n$"):
        if key in printed:
            texts = f"{printed[key]:.4f}", f"{ours[key]:.6f}"
            yield Claim(subject, *texts, *rounds_to(ours[key], printed[key], 4))

    size, lost = published.N_RESAMPLES, printed.get("n_discarded", 0)
    usable = ours["n_resamples"] - ours["n_discarded"]
    # Near zero, one resample is many standard errors, so take the error at the larger p.
    top = max(ours["pvalue"], printed["pvalue"], key=lambda p: p * (1 - p))
    error = np.sqrt(top * (1 - top) * (1 / usable + 1 / (size - lost)))
    mine_p = f"{ours['pvalue']:.4f}" if ours["pvalue"] else f"< 1/{usable}"
    close = bool(abs(ours["pvalue"] - printed["pvalue"]) <= Z_LIMIT * error)
    close &= (ours["pvalue"] <= 0.05) == (printed["pvalue"] <= 0.05)
    basis = f"{SAMPLING}, and the same side of 0.05"
    yield Claim("p-value", f"{printed['pvalue']:.4f}", mine_p, basis, close)
    if lost:
        share = ours["n_discarded"] / ours["n_resamples"]
        z = binomial_z(share, ours["n_resamples"], lost / size, size)
        subject = f"resamples discarded, of {size}"
        yield Claim(
            subject, f"{lost}", f"{share * size:.0f}", SAMPLING, bool(abs(z) <= Z_LIMIT)
        )
    ratio = ours["largest_ratio"]
    if theirs := printed.get("largest_ratio"):
        close = bool(abs(ratio - theirs) <= Z_LIMIT * theirs / np.sqrt(2 * size))
        yield Claim("largest error ratio", f"{theirs}", f"{ratio:.2f}", SAMPLING, close)
    if least := printed.get("ratio_exceeds"):
        texts = f"over {least}", f"{ratio:.1f}"
        yield Claim("largest error ratio", *texts, "exact", ratio > least)


def _statements(
    name: str, printed: Mapping[str, float], f: Mapping[str, float]
) -> Iterator[Claim]:
    yield Claim(
        "error ratio",
        "several, at most values",
        f"median {f['median_ratio']:.1f}",
        "wording: 2 or more",
        f["median_ratio"] >= 2,
    )
    if name == "childhood_cancer":
        yield Claim(
            "ECDF",
            "close to the NPMLE",
            f"within {f['statistic']:.3f}",
            "wording: within 0.05",
            f["statistic"] < 0.05,
        )
        yield Claim(
            "$G_n$",
            "roughly constant",
            f"{f['lowest_bias']:.2f} to {f['highest_bias']:.2f} times $\\alpha_n$",
            "none: it is too noisy to show either way",
            None,
        )
        return
    yield Claim(
        "error ratio",
        "larger on the left",
        f"{f['lower_ratio']:.1f} against {f['upper_ratio']:.1f}",
        "wording: means over the two halves",
        f["lower_ratio"] > f["upper_ratio"],
    )
    if name == "parkinson_early":
        yield Claim(
            "$G_n$",
            "increasing",
            f"rank correlation {f['trend']:.2f}",
            "wording: over 0.8",
            f["trend"] > 0.8,
        )
        return
    yield Claim(
        f"$G_n$ below age {printed['rarely_seen_below']}",
        "extremely low",
        f"up to {f['young_chance']:.2f} of its peak",
        "wording: under a tenth",
        f["young_chance"] < 0.1,
    )
    yield Claim(
        "largest gap",
        "in the left tail",
        f"at the {100 * f['location_quantile']:.0f} % point of the data",
        "wording: in the lowest quarter",
        f["location_quantile"] < 0.25,
    )


def _span(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
