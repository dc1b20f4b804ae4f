"""The checks of the paper's simulation study."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..estimation.estimate import ecdf
from ..estimation.npmle import npmle
from ..studies.scenarios import Scenario
from ..studies.simulation import rejection_rates
from . import published
from .claims import FORMULA, SAMPLING, TABLE, Z_LIMIT, Claim, rounds_to
from .results import Results
from .tables import CELL, binomial_z, compare


def simulation_claims(trials: pd.DataFrame, with_300: pd.DataFrame) -> list[Claim]:
    """Judge Section 3, and the last section's remark on the power of a second statistic.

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
        _neither_dominates(Results.stored("other_tests")),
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


def _neither_dominates(race: Results) -> Claim:
    """Compare the power of the test on G with that of the paper's, in its two models."""
    models, tests = ["Model 1", "Model 2"], ["Sampling process", "Paper's test"]
    power = race.wide("rejects").loc[models, tests].to_numpy()
    errors = race.wide("rejects", "standard_error").loc[models, tests].to_numpy()
    # The two tests saw the same samples, so this overstates the difference's error.
    z = (power[:, 0] - power[:, 1]) / np.hypot(errors[:, 0], errors[:, 1])
    texts = [
        f"{100 * on_g:.1f} against {100 * on_f:.1f} % in M{k}"
        for k, (on_g, on_f) in enumerate(power, start=1)
    ]
    return Claim(
        "Power of $D_n^G$ against $D_n$",
        "neither dominates",
        f"{', and '.join(texts)} *(stored)*",
        f"sampling: each is ahead in one model, by {Z_LIMIT} s.e.",
        bool(z.max() > Z_LIMIT and z.min() < -Z_LIMIT),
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
        f"{printed:.4f} on a simulated sample with $D_n$ = {statistic:.4f}",
        "exact",
        bool(abs(printed - statistic) < 1e-7),
    )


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
        if cell["kept"].max() == 0:
            yield Claim(subject, theirs, "no trial was kept", SAMPLING, None, TABLE)
        else:
            yield Claim(subject, theirs, ours, SAMPLING, close, TABLE)


def _largest_excess(null: pd.DataFrame) -> float:
    level = null["level"]
    z = (null["rejection_rate"] - level) / np.sqrt(level * (1 - level) / null["kept"])
    return float(z.max())


def _trend_claims(rates: pd.DataFrame, uniform: str) -> Iterator[Claim]:
    plain, power = rates.query(uniform), rates.query("rho > 1 and kept > 0")
    total = plain["kept"] + plain["discarded"]
    lost = plain.assign(rejection_rate=plain["discarded"] / total, kept=total)
    lost = lost[lost["level"] == 0.05]  # the count is the same at each level
    usual = power.query(uniform)
    trends = [  # subject, statement, rates, and the factor's value where they are higher
        ("Power", "grows with n", usual, "n", 200),
        ("Power", "grows with ρ", usual, "rho", 6),
        ("Power in M1", "grows with ς", usual.query("model == 1"), "width", 1),
        ("Power in M2", "falls with ς", usual.query("model == 2"), "width", 0.5),
        (
            "Power for Beta(1, 1/2)",
            "is lower than for a uniform $X$",
            power.query("target_a == 1"),
            "target_b",
            1,
        ),
        (
            "Power for Beta(1/2, 1)",
            "is higher than for a uniform $X$",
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
        pooled = z[main].sum() / np.sqrt(main.sum())
        yield Claim(
            subject,
            statement,
            f"true in {np.sum(z > 0)} of {len(z)} pairs, and reversed in {np.sum(z < 0)}; "
            f"pooled $z = {pooled:+.1f}$, worst ${z.min():+.1f}$",
            "sampling: a trend",
            bool(pooled > Z_LIMIT and z.min() >= -Z_LIMIT),
        )
