import inspect
import operator
import re

import numpy as np
import pandas as pd
import pytest
import stored
import yaml
from oracles import ROOT

import dtcode
from dtcode import paper
from dtcode.paper import published, section3
from dtcode.runner import pages


def as_published():
    """Invent trials that give Table 1 exactly, and shifted powers for the other targets."""
    frames = []
    for (a, b), shift in ((1, 1), 1), ((1, 0.5), 0.8), ((0.5, 1), 1.2):
        for (model, n, width, rho), cell in published.table1().groupby(
            ["model", "n", "width", "rho"]
        ):
            p, kept = np.ones(1000), 1000 - cell.discarded.iloc[0]
            for row in cell.itertuples():
                p[: round(row.rejection_rate * kept * shift)] = row.level
            p[kept:] = np.nan
            keys = {"model": model, "n": n, "width": width, "rho": rho}
            more = {"target_a": a, "target_b": b, "trial": range(1000), "n_discarded": 0}
            frames.append(pd.DataFrame({**keys, **more, "pvalue": p}))
    return pd.concat(frames, ignore_index=True)


def differing(claims):
    return {f"{c.subject} {c.published}" for c in claims if c.verdict == "differs"}


def test_simulation_verdicts_can_fail(monkeypatch):
    trials = as_published()
    null = trials.query("rho == 1")
    misprint = "Equation (5), as printed gives $D_n$"
    assert differing(paper.simulation_claims(trials, null)) == {misprint}
    timid = trials.assign(pvalue=trials.pvalue.mask(trials.rho == 1, 1.0))
    assert "The level is respected fairly well" in differing(
        paper.simulation_claims(timid, null)
    )

    monkeypatch.setitem(published.TRUNCATION_RATES, (1, 1.0, 2), 62)
    wrong = trials.assign(n=300 - trials.n, n_discarded=1)
    wrong.loc[(wrong.rho == 1) & (wrong.trial < 200), "pvalue"] = 0.0
    found = " / ".join(differing(paper.simulation_claims(wrong, trials.query("rho == 1"))))
    for text in (
        "ρ=2 62 %",
        "Table 1: M1, n=100, ς=1, ρ=2",
        "is respected",
        "grows with n",
        "fewer at larger n",
        "usable most",
    ):
        assert text in found


@pytest.mark.parametrize(
    ("model", "power", "verdict"),
    [
        ("Model 1", 0.7, "agrees"),
        ("Model 1", 0.58, "differs"),  # ahead, but not clearly
        ("Model 2", 0.9, "differs"),
    ],
)
def test_neither_statistic_dominates_only_if_each_is_ahead(model, power, verdict):
    race = paper.Results.stored("other_tests")
    row = (race.table.design == model) & (race.table.method == "Sampling process")
    race.table.loc[row, "estimate"] = power
    assert section3._neither_dominates(race).verdict == verdict


def test_every_verdict_on_the_applications_can_fail():
    facts = paper.stored_facts()
    absurd = {
        name: {key: value + 7 for key, value in facts[name].items()}
        | dict.fromkeys(["median_ratio", "largest_ratio", "lower_ratio", "trend"], 0)
        | {"pvalue": 0.9 if name == "parkinson_late" else 0}
        | {"n_resamples": 20_000}
        for name in published.APPLICATIONS
    }
    assert {c.verdict for c in paper.application_claims(absurd)} == {
        "differs",
        "not checkable",
    }


def test_a_number_agrees_only_if_it_rounds_to_the_printed_one():
    facts = paper.stored_facts()
    for statistic, verdict in (0.261249, "agrees"), (0.261251, "differs"):
        facts["parkinson_early"]["statistic"] = statistic
        claims = {claim.subject: claim for claim in paper.application_claims(facts)}
        assert claims["Early: $D_n$"].verdict == verdict


def test_early_stopping_explains_the_printed_digits():
    facts, printed = paper.stored_facts(), published.APPLICATIONS["childhood_cancer"]
    assert round(facts["childhood_cancer"]["statistic"], 4) == 0.0215
    stopped = facts["stopped"]["childhood_cancer"]
    assert round(stopped["rounded"], 4) == printed["statistic"]
    assert round(stopped["truncation_rate"], 4) == printed["truncation_rate"]


def test_compare():
    compared = paper.compare(dtcode.rejection_rates(as_published()))
    assert len(compared) == 72
    assert compared.z.abs().max() < 0.05
    ours = compared.head(1).assign(rejection_rate=0.2)[list(compared.columns[:11])]
    pooled = (0.2 + 0.0788) / 2  # Model 1, n = 100, width 0.5, rho = 1: 964 trials kept
    expected = (0.2 - 0.0788) / np.sqrt(pooled * (1 - pooled) * 2 / 964)
    assert paper.compare(ours).z.item() == pytest.approx(expected)


def test_readme_has_the_current_verdicts():
    readme = (ROOT / "README.md").read_text("utf-8")
    for kind, n in paper.stored_facts()["kinds"].items():
        assert f"| {kind} | {n['agrees']} of {n['agrees'] + n['differs']} |" in readme


def test_reference_pages_are_complete():
    api = (ROOT / "book" / "api.md").read_text("utf-8")
    assert [k for k in dtcode.__all__ if not re.search(rf":: (dtcode\.)?{k}\n", api)] == []


@pytest.mark.parametrize(
    "name",
    "ignorability_test npmle quasi_independence_test semiparametric_fit loglinear_fit "
    "analyse simulate".split(),
)
def test_a_main_function_cites_the_bibliography_and_leads_to_others(name):
    parts = re.split(r"^(.+)\n-{3,}\n", inspect.getdoc(getattr(dtcode, name)), flags=re.M)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    for other in re.findall(r"^(\S+) :", sections["See Also"], re.M):
        assert callable(operator.attrgetter(other)(dtcode))
    entries = (ROOT / "book" / "references.bib").read_text("utf-8").split("@")
    entries = [re.sub("[{}]", "", entry) for entry in entries]
    for cited in re.split("^- ", sections["References"], flags=re.M)[1:]:
        found = re.match(r"(.*?),.*\((\d{4})\)\. (.*?)\.", " ".join(cited.split()))
        assert any(all(part in entry for part in found.groups()) for entry in entries)
        assert f"({found[2]})" in sections["Notes"]


def test_the_citation_has_this_version_and_leads_to_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == dtcode.__version__, "run: make refresh PAGES=citing"
    assert "2301.03698" in citation["preferred-citation"]["url"]
    page = re.sub(
        r"\[(.*?)\]\(.*?\)", r"\1", (ROOT / "book" / "citing.md").read_text("utf-8")
    )
    assert citation["abstract"] in " ".join(page.split())


def test_the_value_typed_in_the_readme_is_the_one_to_cite():
    late = paper.stored_facts()["parkinson_late"]
    readme = (ROOT / "README.md").read_text("utf-8")
    assert f"p = {late['multiplier_pvalue']:.3f}" in readme


CANCER, EARLY, LATE = published.APPLICATIONS


@pytest.mark.parametrize(
    ("page", "place", "name", "key"),
    [
        ("childhood_cancer", r"With 9,999 resamples \$p = (.*?)\$", CANCER, "pvalue"),
        ("childhood_cancer", r"only by \*\*(.*?)\*\*", CANCER, "bias_bound"),
        ("parkinson", r"With 9,999, we find \$p = (.*?)\$", EARLY, "pvalue"),
        ("parkinson", r"loses none, and gives \$p = (.*?)\$", LATE, "multiplier_pvalue"),
        ("other_tests", r"\| Paper's test \| \S+ \| (\S+) \|", EARLY, "pvalue"),
        (
            "other_tests",
            r"\| Multiplier \| [\d.]+ \| \S+ \| (\S+)",
            LATE,
            "multiplier_pvalue",
        ),
    ],
)
def test_the_pages_quote_the_values_to_cite(page, place, name, key):
    text = " ".join(stored.texts(pages.read(pages.find(page))))
    assert re.findall(place, text) == [f"{paper.stored_facts()[name][key]:.3f}"]


def test_every_citation_and_equation_is_there():
    notebooks = map(pages.read, pages.executable_pages().values())
    text = " ".join(" ".join(c.source for nb in notebooks for c in nb.cells).split())
    assert sorted(re.findall(r"\\tag\{(\d)\}", text)) == list("123456789")
    entries = (ROOT / "book" / "references.bib").read_text("utf-8").split("@")[1:]
    by_key = {re.search(r"\{(\w+),", entry)[1]: entry for entry in entries}
    text += " ".join(path.read_text("utf-8") for path in ROOT.glob("book/*.md"))
    assert "bibliography.md)" not in text  # each leads to its own entry
    cited = re.findall(
        r"\[(?:[Dd]e )?([^\s\[,]+)[^\[\]]*(\d{4})\)?\]\([./a-z]*bibliography.md#(\w+)", text
    )
    assert len(cited) > 15
    for author, year, key in cited:
        assert author in by_key[key]
        assert f"{{{year}}}" in by_key[key]
