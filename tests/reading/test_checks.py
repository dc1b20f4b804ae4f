"""Doubts travel with the sample, are said once, and can be set aside."""

import json
import os
import re
import warnings
from pathlib import Path

import numpy as np
import oracles
import pandas as pd
import pytest
from wording import is_unsaid

import dtcode
from dtcode.reading import cautions

INPUTS = oracles.DATA / "inputs"
QUICK = ["--seed", 1, "--n-resamples", 99]
E = "--origin onset --event report --end 2030-02-10 --truncation right".split()
T = "--origin accident --event valued --end 2025 --truncation right".split()
STATUS = {"x": "exit", "u": "entry", "truncation": "left"}


@pytest.fixture
def run(cli):
    """Give all that a terminal would show, and the JSON."""

    def run(file, *flags):
        command = "test", INPUTS / file, *flags, *QUICK
        shown = " ".join("".join(cli(*command)[1:]).split())
        return shown, json.loads(cli(*command, "--json")[1] or "null")

    return run


def quietly(source, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dtcode.ReadingWarning)
        return dtcode.read_sample(source, **options)


def test_python_the_report_and_the_command_agree(run):
    sample = quietly(INPUTS / "censored_status.csv", **STATUS).within(0)
    analysis = dtcode.analyse(sample, seed=1, n_resamples=99)
    flags = [word for name, value in STATUS.items() for word in (f"--{name}", value)]
    assert list(analysis.doubts) == list(run("censored_status.csv", *flags)[1]["doubts"])
    assert "checked=['censoring']" in analysis.doubts["censoring"]
    assert "looks like a censoring status" in analysis.to_html()

    checked = dtcode.analyse(sample, seed=1, n_resamples=99, checked=list(analysis.doubts))
    assert (checked.doubts, list(checked.checked)) == ({}, list(analysis.doubts))
    assert "Checked by you" in checked.to_html()
    assert "Use the corrected" in checked.reading()[0]
    with pytest.raises(ValueError, match="checked must be one of .*'censoring'"):
        dtcode.analyse(sample, checked=["status"])


def test_the_notebook_gives_each_caution_once(cli):
    given = STATUS | {"file": INPUTS / "censored_status.csv", "n_resamples": 99}
    command = "run", "your_data", *(w for k, v in given.items() for w in ("-p", k, v))
    for more, times in ([], 1), (["-p", "checked", "censoring"], 0):
        assert cli(*command, *more)[0] == 0
        page = " ".join(Path("results/your_data.html").read_text("utf-8").split())
        assert page.count("looks like a censoring status") == times


def test_dates_in_python_keep_their_doubts():
    with pytest.warns(dtcode.ReadingWarning):
        sample = dtcode.Sample.from_dates(
            "2023-03-01", ["2023-03-10T23:00Z"], None, "2023-03-24"
        )
    assert list(dtcode.analyse(sample, n_resamples=9).doubts) == ["timezone"]


@pytest.mark.usefixtures("real")
def test_the_cancer_file_is_cleared_without_editing_it(run):
    file = Path(os.environ["DTCODE_DATA"], "ChildCancer.rda")
    shown, _ = run(file)
    assert shown.count("Do not rely") == shown.count("censoring status") == 1
    assert "--checked censoring" in shown
    shown, found = run(file, "--checked", "censoring")
    assert not re.search("Caution|Do not rely|warning", shown)
    assert "Checked by you censoring" in shown
    assert (found["doubts"], list(found["checked"])) == ({}, ["censoring"])


def test_a_doubt_about_the_file_is_said_once_for_all_groups(run, tmp_path):
    table = pd.read_csv(INPUTS / "censored_status.csv")
    table.assign(g=np.arange(len(table)) % 2).to_csv(tmp_path / "a.csv")
    flags = "--x exit --u entry --truncation left --by g --process score".split()
    shown, found = run(tmp_path / "a.csv", *flags)
    assert shown.count("censoring status") == 1
    assert ["censoring" in group["doubts"] for group in found["groups"]] == [True, True]


def test_a_doubt_is_not_lost_to_an_error(run, tmp_path):
    table = {"x": [1, 2, 8, 9], "u": [0, 0, 7, 7], "v": [3, 3, 10, 10], "dead": [0, 1] * 2}
    pd.DataFrame(table).to_csv(tmp_path / "a.csv")
    shown, _ = run(tmp_path / "a.csv")
    assert shown.index("censoring status") < shown.index("not unique")
    assert "censoring" not in run(tmp_path / "a.csv", "--checked", "censoring")[0]


def test_a_new_check_needs_only_its_entry(run, monkeypatch):
    check = cautions.Check(
        "size", "group", lambda rows: (f"{len(rows.x)} rows.", "Get more.")
    )
    monkeypatch.setattr(cautions, "CHECKS", [*cautions.CHECKS, check])
    assert run("base.csv")[0].startswith("Caution: 24 rows. Get more.")
    assert run("base.csv", "--checked", "size")[1]["checked"] == {"size": "24 rows."}


def test_no_message_says_to_rename_or_delete_a_column():
    for path in (oracles.ROOT / "dtcode").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        advice = r"(?<!\.)\brename\b|delete (the|that|this) column"
        assert not re.search(advice, text, re.I), path


@pytest.mark.parametrize(
    ("file", "flags"), [("weekend.csv", E), ("drift_large.csv", [*E, "--count", "cases"])]
)
def test_whole_periods_get_no_word_of_rounding(run, file, flags):
    assert is_unsaid("round", run(file, *flags)[0])


def test_running_totals_that_dip(run):
    _, found = run("totals_one_dip.csv", *T, "--count", "reported")
    assert "running totals" in found["doubts"]["counts"]
    _, found = run("triangle_new.csv", *T, "--count", "new")
    assert (found["n"], found["doubts"]) == (5665, {})
    assert found["estimates"]["corrected"]["mean"]["estimate"] == pytest.approx(
        0.3, abs=0.005
    )


def test_running_totals_in_each_group_and_in_their_sum(run):
    flags = "totals_two_lines.csv", *T, "--count", "reported"
    shown, found = run(*flags, "--by", "line")
    assert shown.count("running totals") == len(found["groups"]) == 2
    assert "counts" in run(*flags)[1]["doubts"]


@pytest.mark.parametrize("size", [5, 10, 30])
@pytest.mark.parametrize("shape", ["short", "humped", "flat"])
def test_totals_are_told_from_new_cases(size, shape):
    rng, (v, x) = np.random.default_rng(0), np.tril_indices(size)
    mean = {"short": 0.2**x, "humped": (x + 1) * np.exp(-5 * x / size), "flat": x**0}[shape]

    def is_doubted(counts):
        table = {"x": x, "v": v, "k": counts}
        sample = quietly(table, truncation="right", count="k")
        return "running totals" in str(sample.notes)

    alarms, found = [], []
    for scale in np.repeat([3, 100, 1000], 10):
        new = pd.Series(rng.poisson(scale * mean))
        alarms.append(is_doubted(new))
        if scale > 3:
            withdrawn = rng.poisson(scale / 300, len(x)) * (x > 1)
            found.append(is_doubted((new - withdrawn).groupby(v).cumsum()))
    assert np.mean(alarms) <= 0.1
    assert all(found)


def test_strata_that_were_added_are_named(run):
    shown, found = run("with_total_stratum.csv", *E, "--count", "cases")
    assert shown.count("Rows that differ only in 'age' were added together") == 1
    assert found["n"] == 2320
    shown, _ = run("with_total_stratum.csv", *E, "--count", "cases", "--by", "age")
    assert is_unsaid("were added together", shown)


def test_an_identifier_may_repeat_in_a_table_of_counts(run):
    flags = "--count new --export-weights w.csv --id accident".split()
    assert is_unsaid("The identifier", run("triangle_new.csv", *T, *flags)[0])
    assert pd.read_csv("w.csv").id[0] == 2020


def test_a_negative_count_has_a_way_out(run):
    shown, _ = run("triangle_one_negative.csv", *T, "--count", "new")
    assert "holds -1 in line 7" in shown
    assert "make it 0, and subtract those cases from the earlier counts" in shown
