"""A wanted column of R, Stata, SAS or SPSS is understood, or refused by name."""

import datetime as dt
import warnings

import numpy as np
import oracles
import pandas as pd
import pyreadstat
import pytest

from dtcode import ReadingWarning, read_sample
from dtcode._notes import taking_notes
from dtcode.reading.formats import files
from dtcode.reading.options import FileOptions
from dtcode.reading.rows import read_rows

CLASSES = oracles.DATA / "inputs" / "classes.RData"
WRITERS = {
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
}
DATED = {"origin": "a", "event": "b", "truncation": "right"}
nan = np.nan
pytestmark = pytest.mark.filterwarnings("ignore:Column 'u' is being ignored")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("x64", [2, 3, nan]),  # integer64
        ("spss", [5, nan, nan]),  # haven_labelled_spss: 999, and 900 to 910, are missing
        ("factor", [9, nan, 8]),
        ("scaled", [2, 3, 4]),  # AsIs, around a matrix of one column
    ],
)
def test_r_classes_of_numbers(name, cells):
    np.testing.assert_array_equal(read_rows(FileOptions(v=name), CLASSES).v, cells)


@pytest.mark.parametrize("name", ["period", "surv", "nested", "list", "novel", "day"])
def test_other_r_classes_are_refused_by_name(name):
    with pytest.raises(ValueError, match=f"Column '{name}'"):
        read_sample(CLASSES, v=name)


def test_r_units():
    with pytest.warns(ReadingWarning, match="'weeks' is in weeks.*converted to days"):
        sample = read_sample(CLASSES, x="weeks", v="days", truncation="right")
    assert [sample.x.tolist(), sample.v.tolist()] == [[2, 3, 4], [5, 6, 7]]
    with pytest.warns(ReadingWarning, match="converted to seconds"):
        assert (
            read_sample(CLASSES, x="days", v="duration", truncation="right").x[0] == 432000
        )
    with pytest.warns(ReadingWarning, match="'v' has no unit"):
        read_sample(CLASSES, x="weeks", truncation="right")
    with pytest.raises(ValueError, match="'km' is in km, 'm' is in m"):
        read_sample(CLASSES, x="km", v="m", truncation="right")


def test_r_classes_of_dates():
    def read(origin, event, end, **more):
        layout = FileOptions(
            origin=origin, event=event, end=end, truncation="right", **more
        )
        rows = read_rows(layout, CLASSES)
        return rows.x[:2].tolist(), rows.v[0]

    assert read("day", "madrid", "2020-12-31") == ([1, 1], 335)
    assert read("day", "madrid", "open")[1] > 2_900_000
    assert read("month", "later", "2021-02", unit="months") == ([11, 11], 13)  # yearmon


def test_r_groups_take_their_labels():
    assert list(read_rows(FileOptions(by="sex"), CLASSES).groups("sex")) == [
        "male",
        "female",
    ]
    groups = read_rows(FileOptions(by="big"), CLASSES).groups("big")
    assert list(groups) == ["9007199254740993", "-2", "(missing)"]


DAY = (dt.date(2021, 3, 1) - dt.date(1960, 1, 1)).days
SPSS_DAY = (dt.date(2021, 3, 1) - dt.date(1582, 10, 14)).days
DAYS = ["2021-03-31", "days", 9, 30]
MONTHS = ["2021-12-31", "months", 2, 9]


@pytest.mark.parametrize(
    ("suffix", "shown", "origin", "event", "end", "unit", "x", "v"),
    [
        *(("dta", f, DAY, DAY + 9, *DAYS) for f in ["%td", "%d", "%-tdMonth_dd,_CCYY"]),
        ("dta", "%tcDDmonCCYY_HH:MM", DAY * 864e5, (DAY + 9) * 864e5, *DAYS),
        ("dta", "%tw", 61 * 52 - 1, 61 * 52 + 2, "2021w9", "weeks", 3, 9),
        ("dta", "%tmCCYY-NN", 734, 736, *MONTHS),
        ("dta", "%tq", 243, 245, "2021-12", "quarters", 2, 4),
        ("dta", "%th", 121, 122, "2021", "half-years", 1, 2),
        ("dta", "%ty", 2015, 2017, 2021, "years", 2, 6),
        *(
            ("xpt", f, DAY, DAY + 9, *DAYS)
            for f in ["WORDDATE18.", "DDMMYYP10.", "NLDATE20.", "JULIAN7."]
        ),
        ("xpt", "MONYY7.", DAY + 1, DAY + 10, "2021-04-01", "days", 9, 30),
        ("xpt", "MONYY7.", DAY, DAY + 61, *MONTHS),
        ("xpt", "DTDATE9.", DAY * 86400, (DAY + 9) * 86400, *DAYS),
        ("sav", "JDATE7", SPSS_DAY * 86400, (SPSS_DAY + 9) * 86400, *DAYS),
        ("sav", "MOYR8", SPSS_DAY * 86400, (SPSS_DAY + 61) * 86400, *MONTHS),
    ],
)
def test_dates_whatever_their_display(
    tmp_path, suffix, shown, origin, event, end, unit, x, v
):
    path = tmp_path / f"a.{suffix}"
    table = pd.DataFrame({"a": [origin, origin, nan], "b": [event, origin, event]})
    WRITERS[suffix](table.astype(float), path, variable_format={"a": shown, "b": shown})
    rows = read_rows(FileOptions(**DATED, end=end), path)
    np.testing.assert_array_equal([rows.x, rows.v], [[x, 0, nan], [v, v, nan]])
    assert rows.unit == unit


def test_stata_months_are_still_numbers_too(tmp_path):
    path, table = tmp_path / "a.dta", pd.DataFrame({"x": [730.0], "u": 725.0, "v": 23000.0})
    table["absurd"] = 1e30
    shown = {"x": "%tm", "u": "%tm", "v": "%td", "absurd": "%td"}
    pyreadstat.write_dta(table, path, variable_format=shown)
    assert read_sample(path, width=12, u="u").x == 730
    with pytest.raises(ValueError, match="'v' is in days since 1960"):
        read_sample(path)


def test_a_librarys_warning_is_passed_on():
    with taking_notes() as heard, files.opening("R data"):
        warnings.warn("odd", stacklevel=1)
    assert heard == ["While reading R data: odd"]
