"""On calendars with a rhythm, the command shows the movement and names no cut."""

import re
import warnings
from pathlib import Path

import numpy as np
import oracles
import pandas as pd
import pytest
from wording import is_unsaid, suspect_ends

import dtcode
from dtcode import plotting

INPUTS = oracles.DATA / "inputs"
R = "--origin onset --event report"
SUNDAY = f"{R} --truncation right --count cases --end 2024-03-10"
COURT = "--origin opened --event closed --omit-outside --start 2014-01-01 --end"
YEARS = "--origin accident --event reported --count claims --truncation right --end 2014"
HOURS = "--origin birth --event dx --start 2023-03-01 --unit hours --end"
VOUCHES = "corrected estimate and its intervals"


@pytest.fixture
def run(summary_and_json):
    quick = "--seed", 1, "--n-resamples", 199
    return lambda file, flags: summary_and_json(INPUTS / file, *flags.split(), *quick)


def mean(found):
    return found["estimates"]["corrected"]["mean"]


def test_a_backlog_is_not_lost_among_weekends(run):
    flags = f"{R} --start 2024-02-01 --end 2024-02-19 --linked"
    shown, found = run("backlog_weekends.csv", flags)
    assert "The answer rests on the start of the period" in shown
    assert "only dates that you know were recorded differently" in found["doubts"]["period"]
    assert suspect_ends(found) == {"start": "2024-02-01"}
    assert [each["kind"] for each in found["calendar"]["uneven_ends"]] == [
        "suspect",
        "weekly",
    ]
    assert is_unsaid(VOUCHES, run("backlog_weekends.csv", f"{flags} --checked period")[0])


def test_a_period_that_ends_on_a_sunday(run):
    shown, found = run("sunday.csv", SUNDAY)
    said = "an earlier end (2024-03-04) moves the corrected mean from 5 to 5.3 days"
    assert shown.index("comes round") < shown.index(said) < shown.index("appears to depend")
    assert "a new run may give another figure" in shown
    assert "narrower groups will not help" in found["doubts"]["dependence"]
    calendar = found["calendar"]
    assert (suspect_ends(found), calendar["rests_on"]) == ({}, ["end"])
    # The greatest mean is what that shorter period gives.
    again = run("sunday.csv", f"{SUNDAY} --end 2024-03-04 --omit-outside")[1]
    expected = [mean(each)["estimate"] for each in (found, again)]
    assert calendar["mean_range"] == pytest.approx(expected, abs=0.05)

    flags = f"{SUNDAY} --checked dependence --tolerance 0.065"
    shown, found = run("sunday.csv", flags)
    assert "but do not rely on its intervals" in shown
    assert found["bias_bound"] < 0.065 and found["tolerance_verdict"] == "undecided"


def test_the_movement_is_in_the_unit_of_x(run):
    days, weeks = (run("sunday.csv", f"{SUNDAY} --unit {k}")[1] for k in ("days", "weeks"))
    in_days = 7 * np.array(weeks["calendar"]["mean_range"])
    assert in_days == pytest.approx(days["calendar"]["mean_range"])


def test_a_yearly_recess_is_no_fault(run):
    shown, found = run("recess.csv", f"{COURT} 2015-12-31")
    assert "lull comes round on the same dates in other years" in shown
    assert not suspect_ends(found) and "period" not in found["doubts"]
    assert mean(found)["low"] < 91.5 < mean(found)["high"]


@pytest.mark.parametrize("end", ["2014-09-30", "2014-12-31", "2015-06-30"])
def test_in_under_two_years_a_season_gets_the_caution(run, end):
    shown, found = run("recess.csv", f"{COURT} {end}")
    assert "The counts do not show why" in found["doubts"]["period"]
    assert not suspect_ends(found) and is_unsaid(VOUCHES, shown)


def test_a_fault_that_could_be_a_season_is_mended_by_one_who_knows_it():
    rng = np.random.default_rng(0)
    born, delay = rng.integers(-400, 365, 6000), rng.gamma(6, 10, 6000).astype(int)
    entered = rng.random(6000) < np.where(born + delay < 304, 1, 0.3)  # 304 is 1 November
    day = np.datetime64("2021-01-01")
    frame = pd.DataFrame({"born": day + born, "seen": day + born + delay})[entered]
    frame = frame[frame.seen.between("2021-01-01", "2021-12-31")]
    options = {"origin": "born", "event": "seen", "start": "2021-01-01", "unit": "days"}

    def analysed(**more):
        with warnings.catch_warnings(action="ignore", category=dtcode.ReadingWarning):
            sample = dtcode.read_sample(frame, **options, **more)
        return dtcode.analyse(sample, n_resamples=19, seed=0).to_dict()

    stated = analysed(end="2021-12-31")
    assert "The end of the period, 2021-11" in stated["doubts"]["period"]
    mended = analysed(end="2021-10-31", omit_outside=True)
    assert "period" not in mended["doubts"]
    assert mean(stated)["high"] < delay.mean() < mean(mended)["high"]
    assert mean(mended)["low"] < delay.mean()


def test_an_interval_is_not_vouched_for_if_it_is_narrower_than_the_movement(run):
    shown, found = run("uneven_years.csv", YEARS)
    assert "only slightly" in shown and "but do not rely on its intervals" in shown
    assert (
        np.ptp(found["calendar"]["mean_range"]) > mean(found)["high"] - mean(found)["low"]
    )


def test_nor_if_it_is_narrower_than_the_harm_just_quoted():
    table = pd.read_csv(INPUTS / "uneven_years.csv")
    rows = table.loc[table.index.repeat(table.claims)]
    sample = dtcode.Sample(
        rows.reported - rows.accident, v=2014 - rows.accident
    )  # no dates
    shown = " ".join(dtcode.analyse(sample, n_resamples=99, seed=0).reading())
    assert "about 1 percentage point. Use the corrected estimate, but do not rely" in shown


def test_a_catch_up_year_at_least_moves_the_answer(run):
    flags = "--origin arose --event listed --start 2011 --end 2013"
    shown, found = run("catch_up_year.csv", flags)
    assert "The answer rests on the end" in shown and is_unsaid(VOUCHES, shown)
    assert found["calendar"]["mean_range"][1] < 1.01  # the truth: the range is no interval


CATCH_UP = "--origin arose --event listed --count items --start 2011 --linked"


@pytest.mark.parametrize(
    ("file", "flags", "expected"),
    [
        ("catch_up.csv", f"{CATCH_UP} --end 2013", 1.66),
        (
            "backlog_holiday.csv",
            f"{R} --count cases --start 2024-01-25 --end 2024-02-27 --linked",
            5.4,
        ),
        (
            "batches.csv",
            "--origin traded --event filed --start 2018-01-01 --end 2020-12-30",
            None,
        ),
    ],
)
def test_the_caution_names_no_cause_and_no_cut(run, cli, file, flags, expected):
    shown, found = run(file, f"{flags} --report report.html")
    assert "rows to be independent of one another" in found["doubts"]["period"]
    assert suspect_ends(found)
    if expected:
        assert mean(found)["estimate"] == pytest.approx(expected, abs=0.05)
    page = Path("report.html").read_text("utf-8").partition("Options")[0]
    for text in shown, page, str(found["notes"]):
        assert not re.search(
            "(?i)--start|--end|--omit|incomplete|a backlog|surge|try ", text
        )


def test_two_dates_are_too_few_to_check(run):
    shown, found = run("catch_up.csv", f"{CATCH_UP} --end 2012 --omit-outside")
    assert mean(found)["estimate"] == pytest.approx(8.58, abs=0.005)  # the truth is 0.98
    assert "Two dates are too few to check" in shown and is_unsaid(VOUCHES, shown)
    assert "(roughly 8.3 to 8.86)" in shown and "too few to check" in str(found["notes"])
    assert is_unsaid("too few to check", run("catch_up.csv", f"{CATCH_UP} --end 2013")[0])


def test_an_empty_end_is_named_before_dependence(run):
    flags = "--origin loss --event notified --truncation right --end 2016-06-30"
    cautions = run("empty_end.csv", flags)[1]["doubts"]
    assert list(cautions) == ["period", "dependence"]
    assert "2016-06-14 to 2016-06-30, has 0 events" in cautions["period"]


def test_in_hours_the_last_day_is_checked(run):
    found = run("last_day.csv", f"{HOURS} 2023-03-10")[1]
    assert suspect_ends(found) == {"end": "2023-03-10T02:00"}
    found = run("last_day.csv", f"{HOURS} 2023-03-10T01:59:59")[1]
    assert "period" not in found["doubts"] and found["pvalue"] > 0.8

    dates = {"origin": "birth", "event": "dx", "start": "2023-03-01", "end": "2023-03-10"}
    with pytest.warns(dtcode.ReadingWarning, match="has 0 events"):
        sample = dtcode.read_sample(INPUTS / "last_day.csv", **dates, unit="hours")
    bars = plotting.plot_calendar(sample).containers[0]
    assert sum(24 * b.get_width() * b.get_height() for b in bars) == pytest.approx(1500)


def test_nights_are_no_fault():
    rng = np.random.default_rng(0)
    origin = np.datetime64("2023-03-01") + rng.integers(14400, size=4000).astype("m8[m]")
    event = origin + rng.exponential(900, 4000).astype("m8[m]")
    hour = event.astype("M8[h]").astype(int) % 24
    event += np.where(hour >= 18, 24 - hour, 0).astype("m8[h]")  # the office is shut
    seen = event < np.datetime64("2023-03-11")
    sample = dtcode.Sample.from_dates(
        origin[seen], event[seen], None, "2023-03-10", unit="hours"
    )
    calendar = dtcode.analyse(sample, n_resamples=9, seed=0).to_dict()["calendar"]
    assert [each["kind"] for each in calendar["uneven_ends"]] == ["daily"]


def test_the_picture_draws_the_means_that_the_json_spans():
    options = {
        "origin": "onset",
        "event": "report",
        "truncation": "right",
        "count": "cases",
    }
    sample = dtcode.read_sample(INPUTS / "sunday.csv", **options, end="2024-03-10")
    analysis = dtcode.analyse(sample, n_resamples=9, seed=0)
    _, ax = plotting.plot_period(analysis.fit).axes
    (means,) = (
        line.get_ydata() for line in ax.lines if line.get_label() == "Shorter period"
    )
    assert [min(means), max(means)] == analysis.to_dict()["calendar"]["mean_range"]
    assert "as an end of the period is drawn in" in analysis.to_html()
