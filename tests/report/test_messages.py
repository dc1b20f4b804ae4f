"""A message quotes what is really there, and offers a way out that works."""

import json
import re
from pathlib import Path

import oracles
import pandas as pd
import pytest
from wording import is_unsaid

import dtcode

INPUTS = oracles.DATA / "inputs"
QUICK = "--n-resamples", 19, "--seed", 0


def test_calendar_years_need_no_rounding(summary_and_json):
    flags = "--origin born --event diagnosed --start 2010 --end 2019".split()
    command = INPUTS / "birth_years.csv", *flags, *QUICK
    shown, _ = summary_and_json(*command, "--rounded", 1)
    assert "need no --rounded. Here that option only left out 184 cases" in shown
    assert is_unsaid("half a step", shown)
    shown, found = summary_and_json(*command)
    assert found["n"] == 900 and "--rounded" not in shown


def test_each_bad_date_is_quoted_with_its_own_line(cli):
    flags = "--origin birth --event dx --start 2010-01-01 --end 2014-12-31".split()
    error = cli("test", INPUTS / "bad_dates.csv", *flags)[2]
    table = pd.read_csv(INPUTS / "bad_dates.csv", dtype=str, keep_default_na=False)
    table.index += 2
    assert "Column 'birth' holds '2003-02-30' in line 92, which" in error
    assert f"{table.birth[152]!r} in line 152" in error
    assert "empty its cell, and the row is left out" in error

    table.loc[[22, 92, 152], "birth"] = ""
    table.to_csv("mended.csv", index=False)
    found = json.loads(cli("test", "mended.csv", *flags, *QUICK, "--json")[1])
    assert (found["n"], found["n_omitted"]) == (197, 3)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            {"x": ["1", "a", "b", "a"]},
            r"'a', which is not a number, in rows 1, 3 .* also holds 'b' in row 2 ",
        ),
        ({"x": list("abcdefg")}, "'e' in row 4 .*; other such values in rows 5, 6 "),
        ({"x": [1, 2, 3], "k": [-1, 1, -2]}, "holds -1 in row 0 .* also holds -2 in row 2"),
    ],
)
def test_so_is_each_bad_number(columns, message):
    table = pd.DataFrame(columns).assign(u=0, v=9)
    with pytest.raises(ValueError, match=message):
        dtcode.read_sample(table, count="k" if "k" in table else None)


def test_a_date_and_a_delay(cli):
    table = pd.read_csv(INPUTS / "batches.csv", parse_dates=["traded", "filed"])
    table = table.assign(days_late=(table.filed - table.pop("traded")).dt.days)
    table.to_csv("a.csv", index=False)
    flags = *"--event filed --start 2018-01-01 --end 2020-12-30 --json".split(), *QUICK
    error = cli("test", "a.csv", "--x", "days_late", *flags)[2]
    assert "subtract the delay from the date, and give that as --origin" in error

    table["began"] = table.filed - pd.to_timedelta(table.days_late, "D")
    table.to_csv("a.csv", index=False)
    found = json.loads(cli("test", "a.csv", "--origin", "began", *flags)[1])
    mean = found["estimates"]["ordinary"]["mean"]["estimate"]
    assert mean == pytest.approx(table.days_late.mean())


@pytest.mark.parametrize("n_rows", [1, 3])
def test_one_value_gives_no_interval(summary_and_json, n_rows):
    rows = [f"many,{x},0,9000" for x in range(1, 8)] + ["one,2772,0,9000"] * n_rows
    Path("a.csv").write_text("\n".join(["g,x,u,v", *rows]))
    shown, found = summary_and_json("a.csv", "--by", "g", "--report", "a.html", *QUICK)
    assert "2772 (no interval)" in shown and not re.search("2772 to 2772", shown)
    assert found["groups"][1]["estimates"]["corrected"]["mean"]["low"] is None
