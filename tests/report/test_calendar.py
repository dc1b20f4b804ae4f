"""Dated files whose period of recording is at fault, and the way out of each."""

import json
import re

import matplotlib.pyplot as plt
import numpy as np
import oracles
import pandas as pd
import pytest
from wording import is_unsaid, suspect_ends

import dtcode
from dtcode import plotting
from dtcode.reading.time.periods import Grain
from dtcode.reading.time.spellings import read_period

INPUTS = oracles.DATA / "inputs"
Y = "--origin began --event ended --unit years --linked"
R = "--origin onset --event report"
D = f"{R} --truncation right"
REGISTRY = f"{Y} --start 2008-01-01 --end 2015-12-31"
BACKLOG = {"origin": "onset", "event": "report", "start": "2024-01-31", "end": "2024-02-19"}


@pytest.fixture
def run(cli):
    def run(file, flags, as_json=True):
        command = "test", INPUTS / file, *flags.split(), "--seed", 1, "--n-resamples", 199
        return json.loads(cli(*command, "--json")[1]) if as_json else cli(*command)[1]

    return run


@pytest.mark.parametrize(
    ("file", "flags", "advice", "name", "value"),
    [
        ("stops_early.csv", REGISTRY, "--end 2015-03-31", "median", 10.4),
        ("slow_start.csv", REGISTRY, "--start 2008-12-30 --omit-outside", "median", 10.6),
        ("late_end.csv", f"{D} --end 2024-03-31", "--end 2024-02-29", "mean", 9.0),
        (
            "thin_end.csv",
            f"{D} --end 2024-02-29",
            "--end 2024-02-24 --omit-outside",
            "mean",
            7.8,
        ),
        (
            "backlog.csv",
            f"{R} --start 2024-01-31 --end 2024-02-19",
            "--start 2024-02-01 --omit-outside",
            "mean",
            5.08,
        ),
    ],
)
def test_leaving_out_the_faulty_dates_gives_the_right_result(
    run, file, flags, advice, name, value
):
    stated = run(file, flags)
    cautions = stated["doubts"]
    assert next(iter(cautions)) == "period"
    side, date = advice.split()[:2]
    beyond = np.datetime64(date) + np.timedelta64(-1 if side == "--start" else 1, "D")
    assert suspect_ends(stated) == {side.removeprefix("--"): str(beyond)}
    assert not re.search(f"--start|--end|{date}", cautions["period"])
    assert is_unsaid("groups with --by", cautions.get("dependence"))
    found = run(file, f"{flags} {advice}")
    assert "period" not in found["doubts"]
    assert found["estimates"]["corrected"][name]["estimate"] == pytest.approx(
        value, abs=0.05
    )


def test_a_whole_caution_and_the_calendar(run):
    found = run("late_end.csv", f"{D} --end 2024-03-31")
    assert found["doubts"]["period"] == (
        "The end of the period, 2024-03-01 to 2024-03-31, has 0 events, where the fit "
        "expects 22. The counts do not show why. The analysis takes recording to be "
        "steady, and the rows to be independent of one another. Leave out only dates that "
        "you know were recorded differently. If all is well, --checked period sets this "
        "aside."
    )
    assert list(found["calendar"].values())[:4] == [
        "2024-01-09",
        "2024-02-29",
        None,
        "2024-03-31",
    ]
    shown = run("late_end.csv", f"{D} --end 2024-03-31", as_json=False)
    assert "2024-01-09 to 2024-02-29; period up to 2024-03-31\n" in shown


def test_once_the_period_is_checked_dependence_has_its_own_advice(run):
    found = run("stops_early.csv", f"{REGISTRY} --checked period")
    assert (list(found["checked"]), list(found["doubts"])) == (["period"], ["dependence"])
    assert "--by" in found["doubts"]["dependence"]


def test_a_steady_trend_is_unseen_so_the_summary_states_the_assumption(run):
    flags = f"{Y} --start 1989-01-01 --end 2023-12-31"
    assert run("improving.csv", flags)["doubts"] == {}
    shown = " ".join(run("improving.csv", flags, as_json=False).split())
    assert "chance of an event, and of recording it, did not change with the date" in shown


def test_the_picture_shows_a_batch_of_old_cases():
    options = {"origin": "onset", "event": "report", "truncation": "right"}
    sample = dtcode.read_sample(INPUTS / "batch.csv", end="2024-02-29", **options)
    bars = plotting.plot_calendar(sample).containers[0]
    tallest = max(bars, key=lambda bar: bar.get_height())
    assert np.datetime64(int(tallest.get_x()), "D") == np.datetime64("2024-02-25")
    assert sum(bar.get_height() for bar in bars) == len(sample)
    plt.close("all")
    with pytest.raises(ValueError, match="must come from dates"):
        plotting.plot_calendar(dtcode.Sample([1]))


def counted(table):
    return table.value_counts().reset_index(name="k"), {"count": "k"}


def in_hours(table):
    return table.assign(onset=table.onset + " 08:00", report=table.report + " 17:00"), {
        "unit": "hours",
        "start": "2024-01-30 12:00",
    }


def by_column(table):
    return table.assign(opened="2024-01-31"), {"start": "opened"}


def with_gaps(table):
    more = pd.DataFrame(
        {"onset": ["", "2024-02-01"], "report": ["2024-02-02", "2024-03-09"]}
    )
    return pd.concat([more, table], ignore_index=True), {"omit_outside": True}


@pytest.mark.filterwarnings("ignore::dtcode.ReadingWarning")
@pytest.mark.parametrize("form", [counted, in_hours, by_column, with_gaps])
@pytest.mark.parametrize("process", ["cdf", "score"])
def test_a_backlog_is_found_in_any_form(form, process):
    table, options = form(pd.read_csv(INPUTS / "backlog.csv"))
    sample = dtcode.read_sample(table, **BACKLOG | options)
    found = dtcode.analyse(sample, n_resamples=9, seed=0, process=process).to_dict()
    assert "has 84 events" in found["doubts"]["period"]
    last = "2024-01-31T17:59:59" if form is in_hours else "2024-01-31"
    assert suspect_ends(found) == {"start": last}


def test_periods_that_differ_by_row_are_not_checked():
    table = pd.read_csv(INPUTS / "backlog.csv")
    ends = np.where(table.index % 2, "2024-02-19", "2024-02-20")
    sample = dtcode.Sample.from_dates(table.onset, table.report, "2024-01-31", ends)
    analysis = dtcode.analyse(sample, n_resamples=9, seed=0)
    assert "period" not in analysis.doubts
    assert list(analysis.to_dict()["calendar"].values())[1:4] == ["2024-02-19", None, None]
    assert is_unsaid("The events over the period", analysis.to_html())


@pytest.mark.parametrize("grain", list(Grain)[1:])
@pytest.mark.parametrize("number", [-53, -1, 0, 51, 52, 157])
def test_a_period_is_written_as_it_is_read(grain, number):
    period = read_period(grain.write(number), "dmy", None)
    day = np.datetime64(period.begins, "D")
    assert (period.grain, day) == (grain, grain.first_day(number))
    assert grain.count(np.array([day.astype(float)])) == number


def test_the_examples_get_no_caution(cli):
    registry = "--origin birth --event diagnosis --start 2010-01-01 --end 2014-12-31"
    for name, flags in [
        ("registry", registry),
        ("registry", f"{registry} --by region"),
        ("delays", f"{D} --end 2024-02-28 --count cases"),
        ("delays", f"{D} --end 2024-02-21 --count cases --omit-outside"),
    ]:
        command = "test", dtcode.example_file(name), *flags.split(), "--n-resamples", 9
        found = json.loads(cli(*command, "--json")[1])
        for group in found.get("groups", [found]):
            calendar = group["calendar"]
            assert not (
                group["doubts"] or calendar["mean_range"] or calendar["uneven_ends"]
            )
