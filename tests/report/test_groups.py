"""Groups, in their natural order and on the range that all their windows reach."""

from pathlib import Path

import numpy as np
import oracles
import pandas as pd
import pytest

import dtcode
from dtcode.report import page

INPUTS = oracles.DATA / "inputs"
QUICK = "--seed", 1, "--n-resamples", 19
CANNOT = "The groups' own figures cannot be compared."
DELAYS = "--origin taken --event posted --end 2021-07-31 --truncation right --by month"
COHORTS = "--origin birth --event death --start 1980 --end 2004 --unit years --by decade"


@pytest.fixture
def run(summary_and_json):
    more = *QUICK, "--report", "r.html"
    return lambda file, flags: summary_and_json(file, *flags.split(), *more)


def names(groups):
    return [group["group"] for group in groups]


def test_months_agree_on_the_range_that_the_last_can_reach(run):
    shown, found = run(INPUTS / "delays.csv", DELAYS)
    common, months = found["comparison"], [f"2021-0{k}" for k in range(3, 8)]
    assert (common["low"], common["high"], names(common["groups"])) == (0, 30, months)
    means = [g["estimates"]["corrected"]["mean"]["estimate"] for g in common["groups"]]
    assert means == pytest.approx([15.85, 16.71, 16.08, 16.66, 15.70], abs=0.005)
    assert [g["share"] for g in common["groups"]][::4] == [477 / 603, 1]
    assert names(found["groups"]) == [months[k] for k in (3, 2, 0, 1, 4)]  # as in the file

    page = Path("r.html").read_text(encoding="utf-8").replace("&#39;", "'")
    for text, heading in (shown, "month: '{}'"), (page, "month: {}"):
        places = [text.index(part) for part in [CANNOT, *map(heading.format, months)]]
        assert places == sorted(places)


def test_cohorts_that_share_few_ages(run):
    shown, found = run(INPUTS / "cohorts.csv", COHORTS)
    assert shown.index(CANNOT) < shown.index("==")
    assert found["notes"][0].startswith(CANNOT)
    assert found["comparison"]["high"] - found["comparison"]["low"] < 5

    _, found = run(INPUTS / "cohorts.csv", f"{COHORTS} --min-x 60 --max-x 85")
    assert found["notes"][1] == (
        "The windows of these groups do not reach all of the stated range, x from 60 to "
        "85: '1900s' (x from 70.1 to 98.6), '1930s' (x from 41.2 to 75)."
    )


def test_the_same_windows_keep_values_that_truly_differ(run):
    x = np.arange(40.0)
    pd.DataFrame({"x": x, "u": -1, "v": 50, "g": x < 20}).to_csv("a.csv")
    _, found = run("a.csv", "--by g")
    assert [group["share"] for group in found["comparison"]["groups"]] == [1, 1]
    assert len(found["notes"]) == 1  # of multiplicity


def test_no_common_range(run):
    x = np.arange(40.0)
    pd.DataFrame({"x": x, "u": x // 20 * 20, "v": x // 20 * 20 + 19, "g": x < 20}).to_csv(
        "a.csv"
    )
    shown, found = run("a.csv", "--by g")
    assert found["comparison"] is None
    assert shown.startswith(f"{CANNOT} No range of x is common to them all.")


def test_a_group_with_no_event_in_the_period(run):
    flags = "--origin onset --event report --truncation right --end 2024-02-29"
    _, found = run(INPUTS / "group_outside.csv", f"{flags} --omit-outside --by site")
    errors = {group["group"]: group.get("error") for group in found["groups"]}
    assert errors["A"] is None
    assert errors["B"].startswith("This group has no event in the period")


@pytest.mark.parametrize(
    "order",
    [
        ["-2", "0.25", "0.5", "9", "10", "(missing)"],
        ["<5", "5-9", "10-14", "65+"],
        ["site 2", "Site 10", "zone 1"],
    ],
)
def test_the_natural_order(run, order):
    groups = ["" if name == "(missing)" else name for name in reversed(order)]
    pd.DataFrame({"x": 1, "u": 0, "v": 2, "g": groups}).to_csv("a.csv")
    assert names(run("a.csv", "--by g")[1]["comparison"]["groups"]) == order


def test_labelled_codes_keep_their_order(run):
    levels = ["low", "middle", "high"]
    table = {"x": 1, "u": 0, "v": 2, "g": pd.Categorical(levels[::-1], levels)}
    pd.DataFrame(table).to_stata("a.dta")
    assert names(run("a.dta", "--by g")[1]["comparison"]["groups"]) == levels


REGISTRY = "--origin birth --event dx --start 2010-01-01 --end 2014-12-31 --by g"


def test_one_stray_row_does_not_decide_the_comparison(run):
    table = pd.read_csv(INPUTS / "stray_group.csv")
    table[table.g != "Unknown"].to_csv("a.csv", index=False)
    without = run("a.csv", REGISTRY)[1]
    shown, found = run(INPUTS / "stray_group.csv", REGISTRY)
    assert found["comparison"] == without["comparison"]
    assert found["not_compared"] == ["Unknown"] and "x from 56 to 5438, with" in shown
    assert "leaves out 'Unknown', which has only 1 case." in shown
    # The group's own summary, and then the comparison.
    assert shown.count("2627 (roughly 2242 to 3011)") == 2
    verdicts = {group["group"]: group["verdict"] for group in found["groups"]}
    assert all(g["verdict"] == verdicts[g["group"]] for g in found["comparison"]["groups"])
    assert "Mean Its own test" in shown


def test_a_group_that_could_not_be_tested_is_left_out(run):
    x = np.arange(40.0)
    tables = [pd.DataFrame({"x": x, "u": -1, "v": 50, "g": g}) for g in "ab"]
    pd.concat([*tables, pd.DataFrame({"x": x, "u": x, "v": x, "g": "c"})]).to_csv("a.csv")
    shown, found = run("a.csv", "--by g")
    assert names(found["comparison"]["groups"]) == ["a", "b"]
    assert "leaves out 'c', which could not be tested" in shown


def test_the_group_that_sets_the_limit_is_named(run):
    assert (
        "The group '2021-07' sets its upper end." in run(INPUTS / "delays.csv", DELAYS)[0]
    )


def test_groups_that_touch_to_within_rounding(run):
    _, found = run(INPUTS / "touching_groups.csv", "--v v --width 8 --by g")
    assert [group["n"] for group in found["groups"]] == [3, 3]


def test_on_its_whole_range_a_group_keeps_its_own_intervals(run):
    x = np.arange(40.0)
    pd.DataFrame({"x": x, "u": -1, "v": 50, "g": x % 2}).to_csv("a.csv")
    shown, found = run("a.csv", "--by g --level 0.1")
    assert "with 90 % intervals" in shown
    for own, common in zip(found["groups"], found["comparison"]["groups"], strict=True):
        assert common["estimates"] == own["estimates"]


def test_a_few_rows_that_stand_for_many_forbid_the_comparison(run):
    # Only 4 of the first group's 104 rows lie above 1, but they are half of the population.
    rows = [(0, 1, "a")] * 48 + [(1, 1, "a")] * 48 + [(k, 2, "a") for k in (0, 1, 2, 2)] * 2
    rows += [(0, 1, "b"), (1, 1, "b")] * 50
    pd.DataFrame(rows, columns=["x", "v", "g"]).to_csv("a.csv", index=False)
    shown, found = run("a.csv", "--truncation right --by g")
    assert found["comparison"]["groups"][0]["share"] == 100 / 104
    assert "holds 50 % of the corrected distribution of 'a'" in shown


@pytest.mark.filterwarnings("error:Glyph")
def test_every_group_in_the_figure_can_be_told_apart(run, monkeypatch):
    labels = ["Hospital of the northern district, " + k for k in "AB"] + [
        "a\nb",
        "z",
        "東京",
    ]
    ticks, encode = [], page._encode

    def spy(figure):
        ticks[:] = [tick.get_text() for tick in figure.axes[0].get_yticklabels()]
        return encode(figure)

    monkeypatch.setattr(page, "_encode", spy)
    pd.DataFrame({"x": 1, "u": 0, "v": 2, "g": labels}).to_csv("a.csv")
    run("a.csv", "--by g")
    assert ticks == ["1", "2", "3", "4. z", "5"]
    assert "<th>5. 東京</th>" in Path("r.html").read_text(encoding="utf-8")


def test_the_common_range_starts_at_the_greatest_lower_limit(run):
    early, late = np.arange(40.0), np.arange(10.0, 40.0)
    tables = [
        pd.DataFrame({"x": x, "u": x[0] - 0.5, "v": 50, "g": name, "cases": 2})
        for name, x in [("early", early), ("late", late)]
    ]
    pd.concat(tables).to_csv("a.csv", index=False)
    shown, found = run("a.csv", "--by g --count cases")
    common = found["comparison"]
    assert (common["low"], common["high"]) == (9.5, 50)
    means = [g["estimates"]["corrected"]["mean"]["estimate"] for g in common["groups"]]
    assert means == pytest.approx([24.5, 24.5])
    assert "The group 'late' sets its lower end." in shown
    assert "Cases kept" in shown and "early 60 (75 %)" in shown


def test_a_group_with_a_caution_gets_no_verdict_in_the_table(cli):
    drifting, steady = (dtcode.Scenario(n=400).sample(seed) for seed in (0, 1))
    # Pair the largest values with the highest windows, which makes x depend on them.
    rows = {"x": np.sort(drifting.x), "u": np.sort(drifting.u), "v": np.sort(drifting.v)}
    tables = [
        pd.DataFrame(rows | {"g": "drifting"}),
        pd.DataFrame({"x": steady.x, "u": steady.u, "v": steady.v, "g": "steady"}),
    ]
    pd.concat(tables).to_csv("a.csv", index=False)
    out = cli("test", "a.csv", "--by", "g", "--seed", 1, "--n-resamples", 199)[1]
    first, second = out.split("Its own test\n")[1].splitlines()[:2]
    assert first.startswith("drifting") and first.endswith("see its caution")
    assert second.startswith("steady") and second.endswith("not rejected")
