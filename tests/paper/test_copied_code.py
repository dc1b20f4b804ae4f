"""Code that a page offers for copying is right on other data than its own, or stops."""

import ast
import functools
import io
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import oracles
import pandas as pd
import pytest
from scipy import stats
from test_recipes import PEOPLE, SAMPLE, Z, recipe  # noqa: F401

import dtcode
from dtcode import paper
from dtcode.runner import pages

pytestmark = pytest.mark.filterwarnings("ignore::dtcode.ReadingWarning")
COVARIATES = ["treated", "score"]
WEIGHTED = [0.6944215, -0.4695491]  # from R


@pytest.fixture
def call(recipe):  # noqa: F811
    return lambda name, *arguments, **options: recipe[name](*arguments, **options)


def generator():
    return np.random.default_rng(0)


# The Cox model


REGIONS = pd.read_csv(oracles.DATA / "inputs" / "two_regions.csv")
SOUTH = REGIONS[REGIONS.region == "South"]
DATED = {"origin": "birth", "event": "diagnosis", "unit": "years"}
DATED |= {"start": "2012-01-01", "end": "2019-12-31"}


@pytest.fixture
def cox_table(call):
    def run(frame, names=COVARIATES, **options):
        options = {"by": [], "n_resamples": 20, "rng": 0} | options
        return call("cox_table", frame, names, **options)

    return run


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table.astype({"treated": bool}),
        lambda table: table.convert_dtypes(),
        lambda table: table.assign(treated=table.treated.map({0: "no", 1: "yes"})),
        lambda table: table.assign(treated=pd.Categorical(table.treated, [7, 0, 1])),
        lambda table: table.set_index(["treated", "score"], drop=False),
        lambda table: pd.concat(
            [table.astype({"treated": str}), table[:9].assign(treated="")]
        ),
    ],
)
def test_cox_takes_covariates_in_any_form(cox_table, form):
    table = PEOPLE.sample(frac=1, random_state=0)  # so a label is no position
    assert cox_table(form(table)).coefficient.tolist() == pytest.approx(WEIGHTED, abs=1e-4)


def test_the_tables_columns_agree(cox_table):
    (row,) = cox_table(PEOPLE, ["treated"], n_resamples=99).itertuples()
    z = row.coefficient / row.standard_error
    assert (row.Index, row.rows) == (
        "treated",
        len(PEOPLE),
    ) and 0.1 < row.standard_error < 0.4
    assert row.pvalue == pytest.approx(stats.chi2.sf(z**2, 1))
    expected = row.coefficient + row.standard_error * np.array([-1.96, 0, 1.96])
    assert np.log([row.low, row.hazard_ratio, row.high]) == pytest.approx(expected)


@pytest.mark.parametrize("by", [[], ["region"]])
def test_a_frame_that_is_shuffled_and_has_gaps(cox_table, by):
    gaps = REGIONS.assign(
        score=REGIONS.score.mask(REGIONS.index % 50 == 7),
        birth=REGIONS.birth.mask(REGIONS.index % 100 == 3),
        region=REGIONS.region.mask(REGIONS.index == 11),
    )
    untidy = gaps.sort_values("patient").set_axis(np.arange(len(gaps)) % 9)
    names = [*COVARIATES, "region"]
    found, clean = (cox_table(f, names, by=by, **DATED) for f in (untidy, gaps.dropna()))
    assert found.coefficient.tolist() == pytest.approx(clean.coefficient.tolist(), abs=1e-5)
    assert set(found.rows) == {969}


def test_weights_within_regions_remove_a_false_effect(cox_table):
    names, frame = [*COVARIATES, "north"], REGIONS.assign(north=REGIONS.region == "North")
    pooled, within = (cox_table(frame, names, by=by, **DATED) for by in ([], ["region"]))
    assert pooled.coefficient["north"] == pytest.approx(0.73, abs=0.005)
    assert within.coefficient.tolist() == pytest.approx([0.72, -0.405, 0.12], abs=0.005)
    assert within.low["north"] < 1 < within.high["north"]


def test_the_weights_are_fitted_within_groups_in_every_resample(cox_table):
    sizes = []

    def fit(sample):
        sizes.append(len(sample))
        return dtcode.npmle(sample)

    cox_table(REGIONS, by=["region"], fit=fit, **DATED)
    assert np.reshape(sizes, (21, 2)).sum(axis=1).tolist() == [1000] * 21
    assert len(set(sizes)) > 5


def test_cox_stops_on_what_it_does_not_fit(call, cox_table):
    with pytest.raises(TypeError, match="by"):
        call("cox_table", PEOPLE, COVARIATES, n_resamples=20, rng=generator())
    for frame, options, message in [
        (PEOPLE.assign(k=2), {"count": "k"}, "Repeat counted rows"),
        (PEOPLE, {"by": "treated"}, "list of names"),
        (PEOPLE, {"names": "treated"}, "list of names"),
        (PEOPLE, {"by": ["score"]}, "under 20 rows"),
        (PEOPLE, {"n_resamples": 2}, "Raise n_resamples"),
        (PEOPLE.astype({"score": str}), {}, "score has over 20 levels"),
        (PEOPLE.assign(score=pd.to_datetime(PEOPLE.index)), {}, "Make it numbers"),
        (PEOPLE.assign(score=np.nan), {}, "Every row lacks a covariate"),
        (PEOPLE.assign(treated="yes"), {}, "is constant"),
    ]:
        with pytest.raises(AssertionError, match=message):
            cox_table(frame, **options)


# A period that the data do not fill


def test_every_recipe_stops_on_an_empty_end(call, cox_table):
    late = SOUTH[SOUTH.diagnosis >= "2014"]
    sample = dtcode.read_sample(late, **DATED)
    fit, how = dtcode.npmle(sample), {"n_resamples": 20, "rng": generator()}
    test = dtcode.ignorability_test(sample, n_resamples=9, rng=0)
    stops = functools.partial(pytest.raises, AssertionError, match="has 0 events")
    for recipe_of in [
        functools.partial(cox_table, late, **DATED),
        functools.partial(call, "compare", sample, sample, **how),
        functools.partial(call, "shrunk", test, 3.0),
        functools.partial(call, "smooth", fit, [3.0], 1),
        functools.partial(call, "median_if", fit, 0),
        functools.partial(call, "quantile_if", fit, 0.5),
    ]:
        with stops():
            recipe_of()
        recipe_of(checked=["period"])
    reports, reading, _ = call("outbreak", generator(), 3000, 63)
    reading["end"] = "2024-03-13"
    with stops():
        call("nowcast", dtcode.read_sample(reports, **reading))
    with stops():
        call("by_weekday", reports, **how, **reading)


def test_groups_from_different_periods_need_their_own(call, cox_table):
    is_late = SOUTH.diagnosis >= "2016"
    early, late = (dtcode.read_sample(SOUTH[k], **DATED) for k in (~is_late, is_late))
    with pytest.raises(AssertionError, match="give each group its own"):
        call("compare", early, late, 20, generator())
    frame = SOUTH.assign(late=is_late)
    with pytest.raises(AssertionError, match="give start and end as columns"):
        cox_table(frame, by=["late"], **DATED)

    frame["start"] = np.where(is_late, "2016-01-01", "2012-01-01")
    frame["end"] = np.where(is_late, "2019-12-31", "2015-12-31")
    own = DATED | {"start": "start", "end": "end"}
    groups = (dtcode.read_sample(frame[k], **own) for k in (~is_late, is_late))
    assert call("compare", *groups, 99, generator())[-1] > 0.05
    table = cox_table(frame, by=["late"], **own)
    assert table.low["treated"] < np.exp(0.7) < table.high["treated"]


# The same in R


def run_r(cli, table, flags="", identifier="person no.", changes=(), **saved_as):
    """Follow the page, with the changes that it names."""
    program = os.environ.get("DTCODE_RSCRIPT") or shutil.which("Rscript")
    if not program or subprocess.run([program, "-e", "library(survival)"]).returncode:
        assert "DTCODE_RSCRIPT" not in os.environ
        pytest.skip("needs R, with the package survival")
    (text,) = (
        c.source for c in pages.read(pages.find("recipes")).cells if "```r" in c.source
    )
    command, lines = re.findall(r"```(?:bash|r)\n(.*?)```", text, re.S)
    table.to_csv("mine.csv", index=False, **saved_as)
    for old, new in changes:
        command, lines = command.replace(old, new), lines.replace(old, new)
    words = [word.replace("patient", identifier) for word in shlex.split(command)[1:]]
    assert cli(*words, *flags.split(), "--n-resamples", 9)[0] == 0
    Path("fit.R").write_text(
        "options(digits = 10)\n" + lines.replace("patient", identifier)
    )
    return subprocess.run([program, "fit.R"], capture_output=True, text=True)


def readers_table(identifier="person no."):
    """Another identifier, unsorted, columns that share our names, and a row left out."""
    rng = generator()
    table = PEOPLE.assign(weight=rng.normal(70, 9, len(PEOPLE)), id=1, rows=2, line=3)
    table[identifier] = [f"{k:04}" for k in rng.permutation(len(table))]
    table["region"] = rng.choice(["East", "West"], len(table))
    table.loc[5, "u"] = np.nan
    return table


def as_dates(table):
    start = np.datetime64("2010-01-01")
    origin = start - pd.to_timedelta(np.ceil(365.25 * table.u), "D")
    event = origin + pd.to_timedelta(np.floor(365.25 * table.x), "D")
    dated = table.drop(columns=["x", "u", "v"]).assign(born=origin, dx=event)
    options = {"origin": "born", "event": "dx", "start": "2010-01-01", "end": "2015-12-31"}
    return dated, options | {"omit_outside": True}


@pytest.mark.parametrize(
    ("identifier", "by"), [("patient", []), ("person no.", ["region"])]
)
@pytest.mark.parametrize("has_dates", [False, True])
def test_the_r_lines_give_pythons_coefficients(cli, cox_table, identifier, by, has_dates):
    table, options, flags = readers_table(identifier), {}, ""
    if has_dates:
        table, options = as_dates(table)
        flags = (
            "--origin born --event dx --start 2010-01-01 --end 2015-12-31 --omit-outside"
        )
    done = run_r(cli, table, flags, identifier, [] if by else [("--by region", "")])
    assert done.returncode == 0, done.stderr
    weighted = cox_table(table, by=by, **options).coefficient.tolist()
    plain = cox_table(table, fit=dtcode.ecdf, **options).coefficient.tolist()
    assert abs(plain[0] - weighted[0]) > 0.05
    assert list(map(float, done.stdout.split()[2:])) == pytest.approx(weighted, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        ({"person no.": "same"}, "", "An identifier repeats"),
        ({"person no.": lambda t: "=" + t["person no."]}, "", "is not in your file"),
        ({"score": lambda t: t.score.mask(t.index == 9)}, "", "missing: drop it in line 2"),
        ({"treated": lambda t: t.treated.map({0: "no", 1: "yes"})[20:]}, "", "is missing"),
        (
            {"treated": lambda t: t.treated.astype(str).mask(t.index == 9, "#N/A")},
            "",
            "missing",
        ),
        (
            {"treated": lambda t: t.treated.astype(str).mask(t.index == 9, "?")},
            "",
            "holds text",
        ),
        ({"k": 2}, "--count k", "Export without"),
    ],
)
def test_the_r_lines_stop(cli, change, flags, message):
    done = run_r(cli, readers_table().assign(**change), flags)
    assert done.returncode and message in done.stderr and not done.stdout


def test_the_r_lines_lead_through_a_file_with_semicolons(cli, cox_table):
    table, changes = readers_table(), []
    for message, change in [
        ("change separator, in line 3", ('separator <- ","', 'separator <- ";"')),
        ("change decimal, in line 4", ('decimal <- "."', 'decimal <- ","')),
    ]:
        assert message in run_r(cli, table, changes=changes, sep=";", decimal=",").stderr
        changes.append(change)
    done = run_r(cli, table, changes=changes, sep=";", decimal=",")
    expected = cox_table(table, by=["region"]).coefficient.tolist()
    assert list(map(float, done.stdout.split()[2:])) == pytest.approx(expected, abs=1e-6)


# The other recipes


@pytest.mark.parametrize("growth", [-0.3, -0.05, 0, 0.05, 0.3])
def test_children_have_the_size_and_the_bias_that_were_asked_for(call, growth):
    assert len(call("children", generator(), 1600, growth)) == 1600
    fit = dtcode.loglinear_fit(call("children", generator(), 20_000, growth))
    assert fit.theta[0] == pytest.approx(-growth, abs=0.02)


def test_a_sample_with_no_answer_counts_against_a_size(call):
    assert list(call("plan", 2, generator()).values()) == [False, False]


def test_the_other_recipes_stop_on_what_they_do_not_fit(call):
    fit = dtcode.npmle(SAMPLE)
    dates = {"origin": "birth", "event": "diagnosis", "start": "2010", "end": "2014"}
    days, years = (
        dtcode.read_sample(dtcode.example_file(), **dates, unit=k)
        for k in ("days", "years")
    )
    whole = dtcode.Sample(*np.floor([SAMPLE.x, SAMPLE.u, SAMPLE.v]))
    right = dtcode.Sample(SAMPLE.x, v=SAMPLE.v)
    score = dtcode.ignorability_test(SAMPLE, process="score", n_resamples=9, rng=0)
    for message, *arguments in [
        ("one unit", "compare", days, years, 5, generator()),
        ("dates or values alike", "compare", SAMPLE, whole, 5, generator()),
        ("Use the defaults", "shrunk", score, 1.0),
        ("positive bandwidth", "smooth", fit, [1.0], 0),
        ("no lower limit", "nowcast", SAMPLE),
        ("needs an upper limit", "nowcast", dtcode.Sample(SAMPLE.x)),
        ("Keep every case", "nowcast", right.within(high=5)),
        ("Keep every case", "nowcast", dtcode.Sample([1, np.nan], v=2, nan_policy="omit")),
        ("must be positive", "cox", SAMPLE.x, Z, -fit.weights),
        ("per unit of x", "median_if", fit, 3),
        ("per unit of x", "median_if", dtcode.npmle(days), -0.03),
        ("Give shares", "quantile_if", fit, 0.5, 5),
        ("between 0 and 1", "quantile_if", fit, 50),
        ("falling births", "cohort", generator(), -0.1),
    ]:
        with pytest.raises(AssertionError, match=message):
            call(*arguments)


@pytest.mark.parametrize("t", [[2.0, 4.0], pd.Series([2, 4], [9, 8])])
def test_smoothing_takes_any_points(call, t):
    density, _ = call("smooth", dtcode.npmle(SAMPLE), t, 0.5)
    assert density == pytest.approx([0.08009, 0.19444], abs=1e-4)


# Your own experiment


@pytest.fixture
def experiment(monkeypatch):
    """Run the page's cells with more tests; return its names, and its files."""
    files = {}
    monkeypatch.setattr(paper, "setup", lambda: None)
    monkeypatch.setattr(paper.display, "hand_over", files.update)

    def run(more="", **given):
        names = {}
        for cell in pages.read(pages.find("your_own_experiment")).cells:
            if cell.cell_type == "code":
                exec(cell.source.replace('"score"},\n', f'"score"}},\n{more}\n'), names)
            if "parameters" in cell.metadata.get("tags", ()):
                names.update(
                    {"n": 40, "n_trials": 30, "n_resamples": 19, "workers": 1} | given
                )
        return names, files

    yield run
    plt.close("all")


def test_any_number_of_tests_in_any_order_of_designs(experiment):
    more = """
    "Again": {},
    "L_2 & 50% |x|": {"distance": "cvm"},
    "No dimension": {"distance": lambda c, *_: np.array(abs(c).max())},
    "Own AD": {"distance": lambda c, _, m: np.sqrt(
        c[:-1] ** 2 / (F := np.cumsum(m)[:-1]) / (1 - F) @ m[:-1])},
    "AD": {"distance": "ad"},
    """
    names, files = experiment(more, booms=[0.6, 0.0, 0.3])
    curves = [line for line in names["ax"].lines if line.get_label() in names["tests"]]
    assert len({(line.get_marker(), line.get_linestyle()) for line in curves}) == 8
    assert curves[-1].get_xdata().tolist() == [0, 30, 60]

    rejections = names["rejections"]
    assert 0 < rejections["Paper's test"].mean() < 1
    for one, other in (
        ("Paper's test", "Again"),
        ("Again", "No dimension"),
        ("Own AD", "AD"),
    ):
        assert rejections[one].equals(rejections[other])
    again = names["differences"].query("Test == 'Again'")
    assert again[["Difference", "Standard error"]].to_numpy().tolist() == [[0, 0]] * 3

    begin, *lines = files["{page}_rejections.tex"].decode().splitlines()
    assert begin == r"\begin{tabular}{lrrrrrrrr}"
    assert {line.count(" & ") for line in lines if line.endswith(r"\\")} == {8}
    assert r"L\_2 \& 50\% $|$x$|$" in lines[1] and lines[3].startswith(r"0 \% & ")
    assert r"50% \|x\| |" in paper.display.as_markdown(names["table"], "")


def test_a_difference_is_paired_over_the_trials_in_which_both_answered(experiment):
    names, files = experiment(n=20, booms=[0.6])
    first, score = (
        names["trials"][f"{name}: rejects"] for name in ("Paper's test", "Kuiper, score")
    )
    both = first.notna() & score.notna()
    assert 2 < both.sum() < score.count()
    gaps = 100 * (score[both].to_numpy(float) - first[both].to_numpy(float))
    error = gaps.std(ddof=1) / np.sqrt(len(gaps))
    saved = pd.read_csv(io.BytesIO(files["{page}_differences.csv"])).set_index("Test")
    expected = [round(gaps.mean(), 1), round(error, 1), len(gaps)]
    assert error > 0 and saved.loc["Kuiper, score"].tolist()[1:] == expected
    assert f"{error:.1f} & {len(gaps)} " in files["{page}_differences.tex"].decode()


def test_a_name_that_would_be_split_is_refused(experiment):
    with pytest.raises(AssertionError, match="out of the names"):
        experiment('"KS: again": {},')


# A paragraph to quote


@pytest.fixture(scope="module")
def paragraph():
    cells = pages.read(pages.find("your_own_data")).cells
    (source,) = (cell.source for cell in cells if "def paragraph" in cell.source)
    names = {}
    exec(ast.unparse(ast.parse(source).body[0]), names)
    return names["paragraph"]


def test_the_paragraph_of_a_saved_result(cli, paragraph):
    flags = "--origin onset --event report --start 2024-01-31 --end 2024-02-19 --level 0.1"
    flags += " --min-x 1 --n-resamples 199 --seed 7 --json"
    file = oracles.DATA / "inputs" / "backlog.csv"
    found = json.loads(cli("test", file, *flags.split())[1])
    text, median = paragraph(found), found["estimates"]["corrected"]["median"]
    for fact in [
        f"used {found['n']} cases, and omitted {len(pd.read_csv(file)) - found['n']} ",
        f"gap was {found['statistic']:.3g} (p ",
        f"{199 - found['n_discarded']} resamples used and {found['n_discarded']} discarded",
        "seed 7",
        "With 90 % confidence, the ECDF's largest bias is at most",
        f"at most {found['bias_bound']:.3g}.",
        "from 1 to ",
        "was {estimate:g} (90 % interval {low:g} to {high:g})".format(**median),
        "remain open: period",
        f"({found['n_out_of_range']} to narrow the range)",
    ]:
        assert fact in text
    found = json.loads(cli("test", file, *flags.split(), "--checked", "period")[1])
    assert "looked into and set aside: period." in paragraph(found)


def test_the_paragraph_asks_for_one_group(cli, paragraph):
    file = oracles.DATA / "inputs" / "two_regions.csv"
    flags = [word for name, value in DATED.items() for word in (f"--{name}", value)]
    saved = cli("test", file, *flags, "--by", "region", "--n-resamples", 99, "--json")[1]
    with pytest.raises(AssertionError, match=re.escape('one group, as r["groups"][0]')):
        paragraph(json.loads(saved))
    assert "We used 500 cases" in paragraph(json.loads(saved)["groups"][0])


def test_the_paragraph_never_says_that_p_is_zero(paragraph):
    sample = dtcode.Scenario(2, 300, 0.5, 6).sample(0)
    found = dtcode.analyse(sample, n_resamples=99, seed=1).to_dict()
    assert f"(p < 1/{99 - found['n_discarded']};" in paragraph(found)
    for options in {"process": "score"}, {"null_bias": lambda x: 1 + x}:
        with pytest.raises(AssertionError, match="Reword it"):
            paragraph(dtcode.analyse(sample, n_resamples=9, seed=1, **options).to_dict())


def test_the_paragraph_on_the_real_data(paragraph, real):
    for name, sample in real.items():
        found = dtcode.analyse(sample, n_resamples=99, seed=0, linked=name == "coronary")
        text = paragraph(found.to_dict())
        assert not re.search(r"None|nan|\binf\b|p = 0;", text), name
        assert ("no upper confidence limit" in text) == found.result.lost_too_many
