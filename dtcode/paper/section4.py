"""The checks of the paper's applications."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..estimation.resampling import too_many_lost
from . import published
from .claims import FORMULA, RESULT, SAMPLING, Z_LIMIT, Claim, rounds_to
from .tables import binomial_z

_LABELS = {
    "childhood_cancer": "Cancer",
    "parkinson_early": "Early",
    "parkinson_late": "Late",
}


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
    mine_p = f"{ours['pvalue']:.3f}" if ours["pvalue"] else f"< 1/{usable}"
    close = bool(abs(ours["pvalue"] - printed["pvalue"]) <= Z_LIMIT * error)
    close &= (ours["pvalue"] <= 0.05) == (printed["pvalue"] <= 0.05)
    basis = f"{SAMPLING}, and the same side of 0.05"
    kept = ""
    if too_many_lost(int(ours["n_discarded"]), int(ours["n_resamples"])):
        kept = f", from the {100 * usable / ours['n_resamples']:.0f} % of resamples kept"
    yield Claim("p-value", f"{printed['pvalue']:.4f}", mine_p + kept, basis, close)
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
        yield Claim("largest error ratio", f"{theirs}", f"{ratio:.1f}", SAMPLING, close)
    if least := printed.get("ratio_exceeds"):
        texts = f"over {least}", f"{ratio:.1f}{kept}"
        yield Claim("largest error ratio", *texts, "as stated", ratio > least)


def _statements(
    name: str, printed: Mapping[str, float], f: Mapping[str, float]
) -> Iterator[Claim]:
    yield Claim(
        "error ratio",
        "several times, for most patients",
        f"a median of {f['median_ratio']:.1f} over the patients",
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
            "wording: within a factor of 1.5",
            f["lowest_bias"] > 1 / 1.5 and f["highest_bias"] < 1.5,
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
