import html.parser
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import oracles
import pandas as pd
import pytest
from wording import is_unsaid

import dtcode
from dtcode.inference import calibration, distances, processes

INPUTS = oracles.DATA / "inputs"
PERIOD = "--origin birth --event diagnosis --start 2010-01-01 --end 2014-12-31".split()
SPANISH = ["--x", "Edad al diagnóstico", "--u", "Límite inferior", "--v", "Límite superior"]
QUICK = ["--seed", 1, "--n-resamples", 400]


def write(sample, **more):
    pd.DataFrame({"x": sample.x, "u": sample.u, "v": sample.v, **more}).to_csv("a.csv")
    return "a.csv"


@pytest.mark.parametrize(
    ("name", "options", "n", "omitted", "statistic"),
    [
        ("excel_spain.csv", SPANISH, 7, 0, 0.167939298),
        ("r_write_csv.csv", [], 7, 1, 0.167939298),
        ("registry_dates.csv", PERIOD, 80, 0, 0.069182308),
    ],
)
def test_users_files(cli, name, options, n, omitted, statistic):
    status, out, err = cli("test", INPUTS / name, *options, *QUICK, "--json")
    found = json.loads(out)
    assert (status, found["n"], found["n_omitted"]) == (0, n, omitted)
    assert (found["seed"], found["n_resamples"]) == (1, 400)
    assert found["statistic"] == pytest.approx(statistic, abs=1e-9)
    assert ("Omitted 1 of 8 rows" in err) == bool(omitted)


def test_the_printed_seed_repeats_the_run(cli):
    command = "test", INPUTS / "registry_dates.csv", *PERIOD, "--json", "--n-resamples", 99
    first = cli(*command)[1]
    assert cli(*command, "--seed", json.loads(first)["seed"])[1] == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([INPUTS / "ambiguous_dates.csv", *PERIOD], "--date-format dmy"),
        (["nowhere.csv"], "nowhere.csv: No such file"),
        ([INPUTS / "excel_spain.csv"], "'Edad al diagnóstico'"),
        (["a.csv", "--n-resamples", 10**11], "--n-resamples must be"),
        (["a.csv", "--level", 0.95], "--level must be"),
        (["a.csv", "--by", "u", "--by", "v"], "takes one column"),
        (["a.csv", "--export-weights", "keep.xlsx"], "must end in .csv"),
        (["a.csv", "--seed", -1], "--seed must be"),
        (["a.csv", "--bandwidth", 1], "belongs to --distance kernel"),
        (["a.csv", "--report", "a.csv"], "will not be overwritten"),
        (["a.csv", "--report", "no/such.html"], "such.html: cannot be written"),
        (["a.csv", "--by", "null_bias"], "no column 'null_bias'"),
        (
            ["a.csv"],
            "(lines 4, 5, with x = 3 to 4).\nUse --linked to keep the 2 of 4 rows",
        ),
    ],
)
def test_bad_input(cli, arguments, message):
    write(dtcode.Sample([1, 2, 3, 4], [0, 0, 2.5, 2.5], [2.5, 3.5, 5, 5]))
    before = Path("a.csv").read_bytes()
    status, out, err = cli("test", *arguments)
    assert (status, out, Path("a.csv").read_bytes()) == (1, "", before)
    assert message in err


def test_the_command_takes_every_option_of_the_test(cli):
    sample = dtcode.Scenario(1, 150, 1, 2).sample(0)
    file = write(sample, a0=1 + sample.x)
    choices = {
        "process": processes.PROCESSES,
        "distance": distances.DISTANCES,
        "method": calibration.METHODS,
    }
    cases = [
        ([f"--{k}", name], {k: name}) for k, names in choices.items() for name in names
    ]
    cases += [
        (["--null-bias", "a0"], {"null_bias": lambda x: 1 + x}),
        (
            ["--method", "semiparametric", "--u-range", -1, 1],
            {"method": "semiparametric", "u_range": (-1, 1)},
        ),
    ]
    for flags, options in cases:
        found = json.loads(cli("test", file, *QUICK, "--json", *flags)[1])
        expected = dtcode.analyse(sample, seed=1, n_resamples=400, **options).result
        assert (found["statistic"], found["pvalue"]) == (
            expected.statistic,
            expected.pvalue,
        )


def test_a_new_distance_needs_only_its_entry(cli, monkeypatch):
    monkeypatch.setitem(
        distances.DISTANCES, "kuiper", lambda *_: lambda c: np.ptp(c, axis=1)
    )
    sample = dtcode.Scenario(1, 150, 1, 2).sample(0)
    found = json.loads(
        cli("test", write(sample), *QUICK, "--json", "--distance", "kuiper")[1]
    )
    curve = oracles.process("cdf", sample, sample.x)
    assert found["statistic"] == pytest.approx(np.ptp(curve))


def test_groups_reports_and_exports(cli):
    labels = ["=1+1", "<script>alert(1)</script> $\\oops$ \x1b[0m", "broken"]
    s = dtcode.Scenario(1, 202, 4, 1).sample(0)
    frame = pd.DataFrame({"$\\bad{$": s.x, "u": s.u, "v": s.v})
    frame["<b>g"] = np.repeat(labels, [100, 100, 2])
    frame.loc[201, "v"] = -9
    frame.to_csv("&lt.csv", index=False)
    command = "test", "&lt.csv", "--x", "$\\bad{$", "--by", "<b>g", *QUICK
    outputs = "--report r.html --export-estimate e.csv --export-weights w.csv".split()

    status, out, _ = cli(*command, *outputs)
    assert (status, out.count("p-value  "), "\x1b" in out) == (1, 2, False)
    first, _, broken = json.loads(cli(*command, "--json")[1])["groups"]
    assert (first["group"], first["n"]) == ("=1+1", 100)
    assert "line 203" in broken["error"]

    tags, parser = [], html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page := Path("r.html").read_text(encoding="utf-8"))
    assert not {"script", "b"} & {tag for tag, _ in tags}
    assert "&amp;lt.csv" in page and "&lt.csv" not in page
    assert [a["src"][:10] for tag, a in tags if tag == "img"] == ["data:image"] * 9

    fit = dtcode.npmle(oracles.take(s, slice(100)))
    weights, estimate = (pd.read_csv(name)[:100] for name in ("w.csv", "e.csv"))
    assert set(weights.group) == set(estimate.group) == {"'=1+1"}
    assert weights.line.tolist() == list(range(2, 102))
    assert np.allclose(weights.weight, fit.weights)
    assert np.allclose(estimate.cdf, fit.cdf(fit.support))
    errors = fit.standard_error(fit.support, method="information")
    assert np.allclose(estimate.standard_error, errors)


def test_example_overwrites_nothing(cli):
    assert cli("example")[0] == cli("example")[0] == 0
    Path("synthetic_registry.csv").write_text("mine")
    assert cli("example")[0] == 1
    assert Path("synthetic_registry.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        (
            "import dtcode.cli.main as c; c.build_parser().format_help()",
            "numba pandas scipy.sparse",
        ),
        ("import dtcode as d; d.npmle(d.Sample([1]))", "matplotlib IPython pandas"),
    ],
)
def test_imports_stay_light(code, absent):
    check = f"{code}; import sys; assert not set({absent.split()}) & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


def says(out):
    return " ".join(out.split())


@pytest.mark.parametrize(
    ("command", "said", "unsaid"),
    [
        (
            "one_deductible.csv --x loss --u deductible --truncation left",
            ["conditional on the range of the values", "Smaller ones may have been missed"],
            ["0.0 %", "No evidence"],
        ),
        (
            "short_followup.csv --truncation right",
            ["x from 1 to 7. Larger ones may have been missed"],
            ["with u", " G "],
        ),
        (
            "tiny_bias.csv --truncation right",
            ["gap is 0.15 percentage points", "too little to matter"],
            ["Do not rely", "Caution"],
        ),
        (
            "tiny_bias.csv --truncation right --tolerance 0.01",
            ["within your tolerance of 1 percentage point,"],
            ["not shown"],
        ),
        ("labelled.sav --by sex", ["sex: 'male'", "sex: 'female'"], ["sex: '1'"]),
    ],
)
def test_answers_that_could_mislead(cli, command, said, unsaid):
    name, *options = command.split()
    status, out, _ = cli("test", INPUTS / name, *options, *QUICK)
    assert status == 0
    assert [text for text in said if text not in says(out)] == []
    assert [text for text in unsaid if text in says(out)] == []


def test_a_status_column_is_the_first_thing_said(cli):
    command = "test", INPUTS / "censored_status.csv", "--x", "exit", "--u", "entry"
    _, out, err = cli(*command, "--truncation", "left", *QUICK)
    assert out.startswith("Caution: Column 'status' looks like a censoring status.")
    assert (out.count("censoring status"), err) == (1, "")
    assert is_unsaid("use the corrected estimate", out)
    found = json.loads(cli(*command, "--truncation", "left", *QUICK, "--json")[1])
    assert "censoring" in found["doubts"]


def test_ordinary_columns_raise_no_suspicion(cli):
    sample, two = dtcode.Scenario(1, 100, 4).sample(0), np.arange(100) % 2
    file = write(sample, sex=two, marital_status=two, status=1, event=np.arange(100))
    assert json.loads(cli("test", file, *QUICK, "--json")[1])["doubts"] == {}


def test_rounded_reaches_every_output(cli):
    rows = oracles.in_years(np.random.default_rng(0), 900, "rounded")
    x, u, v = rows[:, rows[0] < 18]  # a thin tail would have no NPMLE
    file, inner = write(dtcode.Sample(x, u, v)), (u < x) & (x < v)
    assert "run again with --rounded 1." in says(cli("test", file, *QUICK)[1])

    outputs = "--export-estimate e.csv --export-weights w.csv --json".split()
    found = json.loads(cli("test", file, *QUICK, "--rounded", 1, *outputs)[1])
    assert (found["n"], found["n_on_edge"]) == (inner.sum(), (~inner).sum())
    assert found["doubts"] == {}
    fit = dtcode.npmle(dtcode.Sample(x[inner], u[inner] + 1, v[inner] - 1))
    assert found["estimates"]["corrected"]["mean"]["estimate"] == pytest.approx(fit.mean())
    assert np.allclose(pd.read_csv("e.csv").mass, fit.mass)
    assert pd.read_csv("w.csv").line.tolist() == (np.flatnonzero(inner) + 2).tolist()
    assert np.array_equal(dtcode.read_sample(file, rounded=1).u, u[inner] + 1)


@pytest.mark.parametrize(
    ("system", "number", "is_quiet"),
    [("Linux", "EPIPE", True), ("Windows", "EINVAL", True), ("Linux", "EINVAL", False)],
)
def test_a_closed_pipe_is_no_error(system, number, is_quiet):
    code = f"""
import errno, platform
from dtcode.cli import data, main
def closed(_):
    platform.system = lambda: {system!r}
    raise OSError(errno.{number}, "closed")
data.command_example = closed
main.main(["example"])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert (done.stderr == b"") == is_quiet
