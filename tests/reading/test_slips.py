"""Files that once gave a wrong number with no word, or were refused for the wrong cause."""

import datetime as dt
import json
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from oracles import DATA

import dtcode
from dtcode import read_sample

pytestmark = pytest.mark.filterwarnings("ignore::dtcode.ReadingWarning")
INPUTS = DATA / "inputs"
LIVES = {"origin": "born", "event": "died", "unit": "years"}
CASES = {"origin": "opened", "event": "closed", "start": "2031-01-01", "end": "2034-12-31"}


def test_centenarians_with_two_digit_years_are_refused():
    with pytest.raises(ValueError, match="100 years longer.*four digits"):
        read_sample(INPUTS / "two_digit_years.csv", **LIVES, start=2005, end=2024)


@pytest.mark.parametrize(
    ("ages", "is_read"),
    [
        (range(18, 100), True),
        (range(16), True),
        (range(85), True),
        ([*range(70, 85), 103], False),
        (range(100), False),
    ],
)
def test_two_digit_years_need_a_clear_gap(ages, is_read):
    born = [f"15/03/{(2020 - age) % 100:02}" for age in ages]
    table = {"born": born, "died": ["20/06/2020"] * len(born)}
    options = LIVES | {"start": "2020-01-01", "end": "2020-12-31"}
    if is_read:
        assert np.floor(read_sample(table, **options).x).tolist() == list(ages)
    else:
        with pytest.raises(ValueError, match="four digits"):
            read_sample(table, **options)


@pytest.mark.parametrize("spelt", [str, int])
@pytest.mark.parametrize("form", [pd.DataFrame, np.array, list])
def test_columns_that_are_chosen_by_number(spelt, form):
    rows = form([[0, 40, 9], [1, 25, 9], [2, 12, 9], [3, 5, 9]])
    sample = read_sample(rows, x=spelt(0), count=spelt(1), v=spelt(2), truncation="right")
    assert (len(sample), set(sample.v), sample.x.sum()) == (82, {9}, 64)
    with pytest.raises(ValueError, match="no row of names"):
        read_sample(rows, x="lag", count="n", v="longest", truncation="right")


@pytest.mark.parametrize("form", ["lists", "pandas", "objects", "polars"])
def test_the_repeated_hour_of_the_autumn(form):
    zone, noon = ZoneInfo("Europe/Madrid"), dt.datetime(2023, 10, 28, 10, tzinfo=dt.UTC)
    table = {
        "began": [noon.astimezone(zone)] * 4,
        "ended": [(noon + dt.timedelta(hours=k)).astimezone(zone) for k in range(13, 17)],
    }
    if form == "polars":
        table = pytest.importorskip("polars").DataFrame(table)
    elif form != "lists":
        table = pd.DataFrame(table, dtype=object if form == "objects" else None)
    how = {"end": "2023-10-30", "unit": "hours", "timezone": "Europe/Madrid"}
    sample = read_sample(table, origin="began", event="ended", truncation="right", **how)
    assert sample.x.tolist() == [13, 14, 15, 16]
    sample = dtcode.Sample.from_dates(table["began"], table["ended"], None, **how)
    assert sample.x.tolist() == [13, 14, 15, 16]


def groups(cli, names, encoding, *flags):
    rows = [f"{k},0,9,{name}" for name in names for k in (1, 2, 3)]
    Path("a.csv").write_bytes("\n".join(["x,u,v,g", *rows]).encode(encoding))
    _, out, err = cli("test", "a.csv", "--by", "g", "--n-resamples", 9, "--json", *flags)
    return [each["group"] for each in json.loads(out)["groups"]] if out else [], err


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_western_text_needs_no_option(cli, encoding):
    names = ["Ås", "Øs", "Côte d’Azur", "5 €"]
    assert groups(cli, names, encoding)[0] == names


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp850", ["Ås", "Øs"]),
        ("mac_roman", ["Ås", "Çs"]),
        ("cp1251", ["Омск", "Орск"]),
        ("cp932", ["東京", "京都"]),
        ("utf-16-le", ["Ås", "Øs"]),
    ],
)
def test_other_encodings_merge_no_groups(cli, encoding, names):
    found, said = groups(cli, names, encoding)
    assert len(found) == (0 if encoding == "utf-16-le" else 2) and "--encoding" in said
    assert groups(cli, names, encoding, "--encoding", encoding)[0] == names


def test_a_column_that_is_not_found_may_be_in_another_encoding(cli):
    Path("a.csv").write_bytes("Возраст,u,v\n2,1,3\n".encode("cp1251"))
    status, _, err = cli("test", "a.csv", "--x", "Возраст")
    assert status == 1 and "--encoding" in err


def test_an_early_year_is_a_year():
    options = LIVES | {"start": 1850, "end": 1899, "omit_outside": True}
    sample = read_sample(INPUTS / "one_early_year.csv", **options)
    assert dtcode.npmle(sample).mean() == pytest.approx(66.3, abs=0.05)
    table = pd.read_csv(INPUTS / "one_early_year.csv")
    for slip in 488, 18488:
        table.loc[3, "born"] = slip
        with pytest.raises(ValueError, match=f"'{slip}'.*not a year from 1000"):
            read_sample(table, **options)


def test_zeros_for_what_is_unknown():
    table = pd.read_csv(INPUTS / "zero_days.csv")
    is_whole = ~(table.opened + table.closed).str.contains("-00")
    sample = read_sample(INPUTS / "zero_days.csv", **CASES, omit_partial=True)
    assert sample.x.tolist() == read_sample(table[is_whole], **CASES).x.tolist()
    assert sample.n_omitted == (~is_whole).sum() > 0
    with pytest.raises(ValueError, match="more exactly elsewhere.*omit_partial"):
        read_sample(table, **CASES)


@pytest.mark.parametrize(
    ("whole", "partial", "missing"),
    [
        ("2030-03-25", "2030-03-00", "0000-00-00"),
        ("25/03/2030", "00/03/2030", "00/00/0000"),
        ("03/25/2030", "03/00/2030", "00/00/00"),
        ("25.03.2030", "15.00.2030", "00.00.0000"),
        ("20300325", "20300000", "00000000"),
        ("2030-03-25 00:00:00", "2030-03-00 00:00:00", "0000-00-00 00:00:00"),
    ],
)
def test_zeros_in_any_spelling(whole, partial, missing):
    table = {"opened": [whole, partial, missing], "closed": ["2031-03-25"] * 3}
    sample = read_sample(table, **CASES, omit_partial=True)
    assert sample.x.tolist() == [365]
    assert ["partly known" in str(note) for note in sample.notes] == [True, False]


def test_a_note_in_the_margin(tmp_path):
    text = (INPUTS / "margin_note.csv").read_text()
    clean = pd.read_csv(INPUTS / "margin_note.csv", sep=";")[["opened", "closed"]]
    sample = read_sample(INPUTS / "margin_note.csv", **CASES)
    assert sample.x.tolist() == read_sample(clean, **CASES).x.tolist()
    (tmp_path / "a.csv").write_text(f"{text}7;2032-01-04;2034-12-02;B;\n")
    with pytest.raises(ValueError, match=f"Line {len(clean) + 2} has 5 fields"):
        read_sample(tmp_path / "a.csv", **CASES)


def test_a_stray_comma_is_no_note_in_the_margin(tmp_path):
    (tmp_path / "a.csv").write_text("x,u,v,\n1,1,2,3\n2,1,3\n")
    with pytest.raises(ValueError, match="Line 2 has 4 fields"):
        read_sample(tmp_path / "a.csv")
