"""Time in other units than days, and on other clocks."""

import datetime as dt
import json
import zoneinfo

import numpy as np
import oracles
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from dtcode import ReadingWarning, Sample, read_sample

MONDAY = dt.date(1969, 12, 29)


def month(k):
    return dt.date(1970 + k // 12, k % 12 + 1, 1)


# The unit, and how period number k is written.
SPELLINGS = [
    ("weeks", lambda k: (MONDAY + dt.timedelta(7 * k)).strftime("%G-W%V")),
    ("weeks", lambda k: (MONDAY + dt.timedelta(7 * k)).strftime("%GW%V")),
    ("weeks", lambda k: f"{1970 + k // 52}w{k % 52 + 1}"),
    *(
        ("months", lambda k, form=form: month(k).strftime(form))
        for form in ["%Y-%m", "%m/%Y", "%b %Y", "%Y %B", "%YM%m", "%b%Y"]
    ),
    ("months", lambda k: f"{month(k):%Y}年{month(k):%m}月"),
    ("months", lambda k: f"{1970 + k // 12}m{k % 12 + 1}"),
    ("months", lambda k: np.datetime64(k, "M")),
    ("months", lambda k: pd.Period(month(k), "M")),
    ("quarters", lambda k: f"{1970 + k // 4}-Q{k % 4 + 1}"),
    ("quarters", lambda k: f"Q{k % 4 + 1} {1970 + k // 4}"),
    ("half-years", lambda k: f"{1970 + k // 2}h{k % 2 + 1}"),
    ("years", lambda k: 1970 + k),
    ("years", lambda k: f"{1970 + k}.0"),
    ("years", lambda k: np.datetime64(k, "Y")),
]


def registry(seed, span=150):
    """Number the periods of origin, event, start and end."""
    rng = np.random.default_rng(seed)
    start, end = -span // 10, span // 3
    event = rng.integers(start, end + 1, 12)
    event[:3] = start, 0, end
    return (event - rng.integers(0, span, 12)).tolist(), event.tolist(), start, end


def written(spell, origin, event, start, end):
    return [*map(spell, origin)], [*map(spell, event)], spell(start), spell(end)


def same(sample, origin, event, start, end, per=1):
    expected = [np.subtract(point, origin) / per for point in (event, start, end)]
    assert_allclose([sample.x, sample.u, sample.v], expected, rtol=1e-15)


@given(st.integers(0, 10**6), st.sampled_from(SPELLINGS))
def test_periods_count_in_their_own_unit(seed, case):
    (unit, spell), truth = case, registry(seed)
    with pytest.warns(ReadingWarning, match=f"results are in {unit}, not days"):
        same(Sample.from_dates(*written(spell, *truth)), *truth)
    if unit == "months":
        same(Sample.from_dates(*written(spell, *truth), unit="years"), *truth, per=12)


@given(st.integers(0, 10**6), st.sampled_from([1, 15, "last"]))
def test_one_day_of_the_month_stands_for_the_month(seed, day):
    def spell(k):
        if day == "last":
            return month(k + 1) - dt.timedelta(1)
        return month(k).replace(day=day)

    truth = registry(seed)
    dates = written(spell, *truth)
    same(Sample.from_dates(*dates, unit="months"), *truth)
    exact = month(truth[2]), month(truth[3] + 1) - dt.timedelta(1)
    same(Sample.from_dates(*dates[:2], *exact, unit="years"), *truth, per=12)
    with pytest.warns(ReadingWarning, match="results are in months"):
        same(Sample.from_dates(*dates[:3], f"{exact[1]:%Y-%m}"), *truth)
    with pytest.warns(ReadingWarning, match="one day of the month.*unit='months'"):
        Sample.from_dates(*dates)


@given(
    st.integers(0, 10**6),
    st.sampled_from(
        [("hours", 1 / 24), ("weeks", 7), ("months", 30.4375), ("years", 365.25)]
    ),
    st.sampled_from(
        [("excel", 25569), ("excel1904", 24107), ("stata", 3653), ("sas", 3653), ("r", 0)]
    ),
)
def test_day_numbers_in_any_unit(seed, unit, program):
    origin, event, start, end = truth = registry(seed, span=9000)
    serials = np.add([origin, event], program[1])
    limits = np.datetime64(start, "D"), str(np.datetime64(end, "D"))
    sample = Sample.from_dates(*serials, *limits, unit=unit[0], date_format=program[0])
    same(sample, *truth, per=unit[1])


@given(
    st.integers(0, 10**6),
    st.sampled_from(["Europe/Madrid", "America/New_York", "Asia/Kolkata"]),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%d %b %Y %I:%M %p %z", None]),
)
def test_hours_across_a_change_of_the_clocks(seed, name, form):
    def spell(minutes):
        time = dt.datetime(2023, 3, 20, tzinfo=dt.UTC) + dt.timedelta(minutes=minutes)
        time = time.astimezone(zoneinfo.ZoneInfo(name))
        return time.strftime(form) if form else time

    truth = registry(seed, span=60_000)
    dates = written(spell, *truth)
    same(Sample.from_dates(*dates, unit="hours"), *truth, per=60)
    if form is None:
        naive = written(lambda k: spell(k).replace(tzinfo=None), *truth)
        same(Sample.from_dates(*naive, unit="hours", timezone=name), *truth, per=60)


def test_a_day_as_a_limit_of_hours_is_the_whole_day():
    times = (
        ["2023-03-25 23:00", "2023-03-26 00:00"],
        ["2023-03-26 01:00", "2023-03-26 23:30"],
    )
    sample = Sample.from_dates(*times, "2023-03-26", "2023-03-26", unit="hours")
    assert_allclose([sample.u, sample.v + 1 / 3600], [[1, 0], [25, 24]])
    short = Sample.from_dates(
        *times, None, "2023-03-26", unit="hours", timezone="Europe/Madrid"
    )
    assert_allclose(short.v + 1 / 3600, [24, 23])


def test_the_day_of_a_time_in_utc_needs_a_zone():
    dates = ["2023-03-04T23:00Z"], ["2023-03-10T23:00Z"], None, "2023-03-24"
    with pytest.warns(ReadingWarning) as caught:
        Sample.from_dates(*dates)
    assert [w.message.doubt for w in caught] == [None, "timezone"]
    for zone in "Europe/Madrid", "UTC+1", "+01:00":
        assert Sample.from_dates(*dates, timezone=zone).v == 19
    local = ["2023-03-05T00:00+01:00"], ["2023-03-11T00:00+01:00"]
    assert Sample.from_dates(*local, *dates[2:]).v == 19


def test_a_period_that_was_partly_recorded_is_not_in_the_window():
    origin = ["2021-01", "2021-02"]
    sample = Sample.from_dates(
        origin, ["2021-05", "2021-11"], "2021-03-02", "2021-12-30", unit="months"
    )
    assert_array_equal([sample.u, sample.v], [[3, 2], [10, 9]])
    with pytest.raises(ValueError, match="after end in row 1.*\nend falls inside one of"):
        Sample.from_dates(origin, ["2021-05", "2021-12"], None, "2021-12-15", unit="months")


@pytest.mark.parametrize(
    ("dates", "options", "message", "x"),
    [
        ((["1990"], ["2011-07-05"], 2010, 2014), {"unit": "years"}, "rounded down to", 21),
        ((["2011-07-01"], ["2011-07-05"], ["2010"], None), {}, "less exactly", 4),
        (([23074], [23080], None, "2023-03-24"), {"date_format": "excel"}, "60 years", 6),
        (([43526], [43532], None, "2023-03-24"), {"date_format": "excel"}, "4 years", 6),
        (
            (["2023-03-01", "2023-03-01 02:00"], ["2023-03-01 05:00"] * 2, None, None),
            {"unit": "hours"},
            "taken as midnight",
            5,
        ),
    ],
)
def test_assumptions_are_stated(dates, options, message, x):
    with pytest.warns(ReadingWarning, match=message):
        assert Sample.from_dates(*dates, **options).x[0] == x


@pytest.mark.parametrize(
    ("origin", "event", "options", "message"),
    [
        (["2020", "2020-03-04"], ["2021-01-05"] * 2, {}, "in years in row 0"),
        (["2020-W05"], ["2021-03"], {}, "weeks of origin do not fit"),
        (["2021-W53"], ["2022-W03"], {}, "not a date"),
        ([1994.5], [1996.25], {}, "bare number"),
        (["202005"], ["202011"], {}, "a month as 2014-12"),
        (["May-20"], ["Jun-20"], {}, "not a date"),
        (["2020-Q5"], ["2021-Q1"], {}, "not a date"),
        (
            [23074],
            [23080],
            {},
            "1963-03-04 with date_format='excel'.*2023-03-05 with date_f",
        ),
        (["03/04/2023", 45030], [45040] * 2, {"date_format": "excel"}, "write such dates"),
        (["13/04/2023", 45020, 45021], [45040] * 3, {"date_format": "excel"}, "swapped"),
        (["2023-03-04 01:00Z"], ["2023-03-05 01:00"], {"unit": "hours"}, "others do not"),
        (["2020-01-01"], ["2021-01-01"], {"timezone": "Madrid"}, "no time zone 'Madrid'"),
    ],
)
def test_refusals(origin, event, options, message):
    with pytest.raises(ValueError, match=message):
        Sample.from_dates(origin, event, None, None, **options)


def test_partial_dates_are_left_out_on_request(cli):
    command = ["test", oracles.DATA / "inputs" / "partial.csv", "--n-resamples", 9]
    command += "--origin start --event event --truncation right --end 2021-12-31".split()
    status, _, error = cli(*command)
    assert status == 1
    assert "lines 6, 22, 43, 62" in error and "--omit-partial" in error
    found = json.loads(cli(*command, "--omit-partial", "--json")[1])
    assert (found["n"], found["n_omitted"], len(found["notes"])) == (116, 4, 1)
    assert "can itself bias" in found["notes"][0]
    mean = found["estimates"]["corrected"]["mean"]["estimate"]
    assert mean == pytest.approx(75.6, abs=0.05)


def test_only_the_less_exact_dates_of_a_column_are_partial():
    months, given = ["2021-05", "2021-06", "2021"], {"omit_partial": True, "unit": "months"}
    with pytest.warns(UserWarning, match="1 of 3 rows"):
        sample = Sample.from_dates("2021-01", months, None, "2021-12", **given)
    assert (sample.x.tolist(), sample.n_omitted) == ([4, 5], 1)
    with pytest.raises(ValueError, match="missing in row 3 "):
        Sample.from_dates("2021-01", [*months, None], None, "2021-12", **given)
    with pytest.raises(ValueError, match="not a date"):  # with no days, it could be any
        Sample.from_dates("2019-01-01", ["201903", "201904"], None, None, **given)


def test_a_period_with_no_event():
    with pytest.raises(ValueError, match="No event is in the period"):
        Sample.from_dates(
            "2021-01-01", ["2021-03-01"], None, "2021-02-01", omit_outside=True
        )


@pytest.mark.parametrize(
    "options",
    [
        {"truncation": "left", "v": "x"},
        {"origin": "x"},
        {"origin": "x", "u": "x"},
        {"unit": "years"},
        {"omit_partial": True},
        {"width": 1, "u": "u", "v": "v"},
        {"width": 1},
        {},
    ],
)
def test_errors_in_python_name_no_flag(options):
    with pytest.raises(ValueError, match=r"\A(?s:(?!--).)*\Z"):
        read_sample({"x": [1.0]}, **options)
