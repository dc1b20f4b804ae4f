import csv
import datetime as dt
import io
import warnings

import numpy as np
import openpyxl
import oracles
import pandas as pd
import pyreadstat
import pytest
import rdata
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import dtcode
from dtcode import ReadingWarning, Sample, read_sample
from dtcode.reading.formats import files

SEVEN = pd.read_csv(oracles.DATA / "reference" / "seven_points.csv")
PERIOD = {
    "origin": "birth",
    "event": "diagnosis",
    "start": "2010-01-01",
    "end": "2014-12-31",
}
REGISTRY = pd.DataFrame(
    {
        "birth": [dt.date(2008, 12, 10), dt.date(2011, 10, 29), dt.date(1960, 2, 3)],
        "diagnosis": [dt.date(2010, 9, 17), dt.date(2014, 12, 31), dt.date(2010, 1, 1)],
    }
)
DAYS = [[646, 1159, 18230], [387, -666, 18230], [2212, 1159, 20055]]


def columns(sample):
    return [sample.x.tolist(), sample.u.tolist(), sample.v.tolist()]


@pytest.fixture
def read(tmp_path):
    def from_text(text, written_as="utf-8", **options):
        (tmp_path / "data.csv").write_bytes(text.encode(written_as))
        return columns(read_sample(tmp_path / "data.csv", **options))

    return from_text


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    seed=st.integers(0, 1000),
    delimiter=st.sampled_from(",;\t| "),
    marks=st.sampled_from([".", ",", ".,", ",.", ",\xa0", ".'", ", "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["Registro, año 2020"], []], [["x"], ["", "", "", ""]]]),
    pad=st.sampled_from(["", " "]),
    missing=st.sampled_from(["", "NA", ".", ".a", "#N/A", "NaN"]),
    order=st.permutations(range(4)),
)
def test_random_dialects(
    read, seed, delimiter, marks, encoding, newline, quoting, title, pad, missing, order
):
    rng = np.random.default_rng(seed)
    u, x, v = np.sort(rng.integers(-(10**8), 10**9, (3, 6)) / 100, axis=0)
    spelling = {ord("."): marks[0], ord(","): marks[1:]}
    rows = [["X", "u", "V", "Observación"]] + [
        [*(f"{a:,.2f}".translate(spelling) for a in row), 'a; "b", c']
        for row in zip(x, u, v, strict=True)
    ]
    rows[3][rng.integers(3)] = missing
    rows = [[pad + row[k] + pad for k in order] for row in rows]
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if delimiter == " " else quoting
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline, quoting=quoting)
    writer.writerows([*title, *rows[:5], [], *rows[5:], []])
    with pytest.warns(
        ReadingWarning, match=f"Omitted 1 of 6 rows.*line {len(title) + 4}\\."
    ):
        assert_array_equal(read(text.getvalue(), encoding), np.delete([x, u, v], 2, axis=1))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ('"x" "u" "v"\n"1" 2 1 3\n"2" 5 4 6\n', {}, [[2, 5], [1, 4], [3, 6]]),
        ("   x    u   v\n 1.5   -1  2e1\n", {}, [[1.5], [-1], [20]]),
        ("op,x,u,v\nTotal,2,1,3\nTotal,5,4,6\n", {}, [[2, 5], [1, 4], [3, 6]]),
        ("x,u,v,note\n2,1,3,a\0\n", {}, [[2], [1], [3]]),
        ('"x" "u" "v"\n"P2" 2 1 3\n"P7" 5 4 6\n', {}, [[2, 5], [1, 4], [3, 6]]),
        ('"x"\t"u"\t"v"\t"n"\n"12"\t2\t1\t3\t\n', {}, [[2], [1], [3]]),
        ("x,u,v\n2,1,3,\n", {}, [[2], [1], [3]]),
        ("sep=;\nx;u;v\n2;−1;Inf\n", {}, [[2], [-1], [np.inf]]),
        ("x,u,v\n1.234,1,2\n", {}, [[1.234], [1], [2]]),
        ("x\tu\tv\n61.234\t60\t62\n", {}, [[61.234], [60], [62]]),
        ("x;u;v\n1,234;1;2000\n", {"decimal": "."}, [[1234], [1], [2000]]),
        ("x;u;v\n1,234;1;2000\n", {"decimal": ","}, [[1.234], [1], [2000]]),
        ("x;u;v\n1.234;0,5;2.000\n", {}, [[1234], [0.5], [2000]]),
        ("x,X,u,v\n9,2,1,3\n", {"x": "X"}, [[2], [1], [3]]),
        ("x,v\n2,3\n", {"width": 8}, [[2], [-5], [3]]),
        ("x,lo\n2,1\n", {"u": "LO", "width": 8}, [[2], [1], [9]]),
        ("x,u,v\n2,1,Inf\n", {"truncation": "left"}, [[2], [1], [np.inf]]),
        ("x,v\n2,3\n", {"truncation": "right"}, [[2], [-np.inf], [3]]),
        (
            "Возраст,u,v\n2,1,3\n",
            {"x": "возраст", "written_as": "cp1251", "encoding": "cp1251"},
            [[2], [1], [3]],
        ),
    ],
)
def test_text(read, text, options, expected):
    assert read(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("x,u,v\n", {}, "no rows"),
        (
            "x,u,upper limit\n2,1,3\n",
            {},
            "no column 'v'. The columns are: 'x', 'u', 'upper limit'",
        ),
        ("2,1,3\n", {}, "row of names"),
        ("x,u,v,x\n2,1,3,2\n", {}, "2 columns are named 'x'"),
        ("title\nx,u,v\n\n2,1,3\n<5,1,9\n", {}, "'<5', which is not a number, in line 5"),
        ('n,x,u,v\n"a\nb",2,1,3\nc,2,1,3\nd,7,1,3\n', {}, "outside its window.*line 4"),
        ("id,x,u,v\na,2,1,3\nb,4,1,5\nMean:,3,1,4\n", {}, "Line 4 .* looks like a summary"),
        ("x,u,v\n" + "2,1,3\n" * 6 + "12,6,18\n", {}, "Line 8 holds the columns' totals"),
        ("\x89PNG\0\0\1", {}, "not a text file"),
        ('x,u,v,note\n6,2,10,"\n7,3,11,"\n8,3,11,ok\n', {}, "line 2 makes one cell"),
        (
            "birth,diagnosis\n2008-01-01,2011-01-01\n",
            PERIOD | {"end": "2014-13"},
            "Write a day",
        ),
        ("x,u,v\n1_0,1,30\n", {}, "not a number"),
        ("x,u,v\n10²,1,300\n", {}, "not a number"),
        ("x,u,v\n#DIV/0!,1,3\n", {}, "not a number"),
        ("x,u,v\n2010-01-01,1,3\n", {}, "use origin, event"),
        ("x;u;v\n1,234;1;2000\n", {}, "could be 1234 or 1.234.*decimal="),
        ("x;u;v\n1.234;1;2000\n", {}, "could be 1.234 or 1234.*decimal="),
        ("x;u;v\n1,5;1;2\n1.5;1;2\n", {}, "decimal mark"),
        ("x,u,v\n2,1,3\n2,5,1,3\n", {}, "Line 3 has 4 fields"),
        ("x u v note\n2 1 3 4\n1 3 4\n", {}, "Line 3 has 3 fields"),
        ('x,u,v,note\n2,1,3,"a\n2,1,3,b\n', {}, "line 2 is never closed"),
        ("x,u,v\n2,1,3\n", {"width": 8}, "not the width given in line 2"),
        ("x,a\n2,1\n", {"width": 8}, "needs one limit"),
        ("x,u,v\n2,1,3\n", {"u": "x"}, "different columns"),
        ("x,u,v\n2,1,3\n", {"truncation": "left", "v": "v"}, "no use for v"),
        ("x,u,v\n2,1,3\n", {"encoding": "klingon"}, "cannot be decoded"),
        ("a,b\n", {"origin": "a", "event": "b", "start": "2010-01-01"}, "also need end"),
        ("birth,diagnosis\n", PERIOD | {"end": "closing"}, "no column 'closing'"),
        ("birth,diagnosis\n2008-02-30,2011-01-01\n", PERIOD, "'2008-02-30' in line 2"),
        ("birth,diagnosis\n13/01/2008,01/13/2011\n", PERIOD, "another order"),
        ("birth,diagnosis\n2008-01-01,2015-01-01\n", PERIOD, "after end in line 2"),
        ("birth,diagnosis\n2012-01-01,2011-01-01\n", PERIOD, "before the origin"),
        ("birth,diagnosis\n39000,40500\n", PERIOD, "2006-10-10 with date_format='excel'"),
        (
            "birth,diagnosis\n13/01/2008,13/01/2011\n",
            PERIOD | {"start": "01/02/2010"},
            "apart",
        ),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    "spelling",
    [
        *"%Y-%m-%d %d/%m/%Y %m/%d/%Y %d.%m.%Y %Y/%m/%d %Y%m%d %d%b%Y %d-%b-%Y".split(),
        *"%Y%m%d.0 %d%m%Y".split(),
        *"%Y-%m-%dT00:00:00Z %d%b%Y:00:00:00".split(),
        *["%B %d, %Y", "%A, %d %B %Y", "%m/%d/%Y 12:00:00 AM", "%d/%m/%Y 0:00"],
    ],
)
def test_date_spellings(read, spelling):
    text = REGISTRY.map(lambda day: day.strftime(spelling)).to_csv()
    assert read(text, **PERIOD) == DAYS


def test_japanese_dates(read):
    # On Windows, strftime takes only the letters of the machine's own language.
    text = REGISTRY.map(lambda day: f"{day:%Y}年{day:%m}月{day:%d}日").to_csv()
    assert read(text, **PERIOD) == DAYS


@pytest.mark.parametrize(
    ("spelling", "message"), [("%d/%m/%y", "Two-digit"), ("%Y-%m-%d 14:30", "Times of day")]
)
def test_assumptions_about_dates_are_stated(read, spelling, message):
    text = REGISTRY.map(lambda day: day.strftime(spelling)).to_csv()
    with pytest.warns(ReadingWarning, match=message):
        assert read(text, **PERIOD) == DAYS


def test_dates_in_other_forms(read):
    serials = REGISTRY.map(lambda day: (day - dt.date(1899, 12, 30)).days)
    assert read(serials.to_csv(), **PERIOD, date_format="excel") == DAYS
    own_end = REGISTRY.assign(Closed="31/12/2014")
    assert columns(read_sample(own_end, **PERIOD | {"end": "closed"})) == DAYS
    born, diagnosed = pd.to_datetime(REGISTRY.birth), REGISTRY.diagnosis
    sample = Sample.from_dates(
        born, diagnosed, np.datetime64("2010-01-01"), None, unit="years"
    )
    assert columns(sample) == [*(np.array(DAYS[:2]) / 365.25).tolist(), [np.inf] * 3]
    with pytest.raises(ValueError, match="missing in row 1"):
        Sample.from_dates(born.where([True, False, True]), diagnosed, "2010-01-01", None)


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, startrow=2, startcol=1),
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
    "rds": lambda frame, path: rdata.write_rds(path, frame),
    "RData": lambda frame, path: rdata.write_rda(path, {"other": 1, "d": frame}),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_binary_formats(tmp_path, suffix):
    path = tmp_path / f"data.{suffix}"
    WRITERS[suffix](SEVEN.reindex(range(8)).fillna({"x": 1}), path)
    with pytest.warns(ReadingWarning, match=f"line {11 if suffix == 'xlsx' else 8}\\."):
        assert columns(read_sample(path)) == SEVEN.T.to_numpy().tolist()
    if suffix not in ("rds", "RData"):
        WRITERS[suffix](REGISTRY, path)
        assert columns(read_sample(path, **PERIOD)) == DAYS
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(ValueError, match="cannot be read as"):
        read_sample(path)


def test_r_dates(tmp_path):
    """R's text serialisation of data.frame(birth = <Date>, diagnosis = <Date>)."""

    def strings(*words):
        return [16, len(words), *(item for w in words for item in (262153, len(w), w))]

    def attribute(name, value):
        return [1026, 1, 262153, len(name), name, *value]

    table = REGISTRY.assign(left=dt.date(9999, 12, 31))
    tokens = ["A", 2, 262658, 131840, 787, 3]
    for name in table:
        days = [(day - dt.date(1970, 1, 1)).days for day in table[name]]
        tokens += [782, 3, *days, *attribute("class", strings("Date")), 254]
    tokens += attribute("names", strings(*table)) + attribute(
        "class", strings("data.frame")
    )
    tokens += [*attribute("row.names", [13, 3, 1, 2, 3]), 254]
    (tmp_path / "a.rds").write_text("".join(f"{token}\n" for token in tokens))
    assert columns(read_sample(tmp_path / "a.rds", **PERIOD)) == DAYS
    assert read_sample(tmp_path / "a.rds", **PERIOD | {"end": "left"}).v.min() > 2_900_000


@pytest.mark.parametrize(
    ("suffix", "display"),
    [
        ("xpt", "DATE9."),
        ("xpt", "YYMMDD10."),
        ("xpt", "DDMMYY10."),
        ("xpt", "E8601DA10."),
        ("sav", "EDATE10"),
        ("sav", "SDATE10"),
        ("sav", "ADATE10"),
        ("sav", "DATE11"),
    ],
)
def test_common_date_formats_of_sas_and_spss(tmp_path, suffix, display):
    path, table = tmp_path / f"a.{suffix}", REGISTRY[["birth", "diagnosis"]]
    WRITERS[suffix](table, path, variable_format=dict.fromkeys(table, display))
    assert columns(read_sample(path, **PERIOD)) == DAYS


def test_stata_single_precision(tmp_path):
    pd.DataFrame({"x": np.float32([0.3]), "u": 0.0, "v": 0.3}).to_stata(tmp_path / "a.dta")
    assert columns(read_sample(tmp_path / "a.dta")) == [[0.3], [0], [0.3]]


def test_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    for name, row in ("A", [2, "1,5", 3]), ("B", [5, True, 6]):
        sheet = book.create_sheet(name)
        sheet.append(["x", "u", "v"])
        sheet.append(row)
    book.save(path)
    assert columns(read_sample(path, sheet="A")) == [[2], [1.5], [3]]
    for sheet, message in (None, "with sheet"), ("B", "not a number"), ("C", "no sheet"):
        with pytest.raises(ValueError, match=message):
            read_sample(path, sheet=sheet)


def test_what_spreadsheets_do_to_data(tmp_path, read):
    path, swapped = tmp_path / "a.xlsx", [dt.date(2008, 10, 12), "29/10/2011", "23/02/1960"]
    REGISTRY.assign(birth=swapped).to_excel(path)
    with pytest.raises(ValueError, match="swapped their days and months"):
        read_sample(path, **PERIOD)
    pd.DataFrame({"x": [2, "=A2"], "u": [1, "=B2"], "v": [3, "=C2"]}).to_excel(
        path, index=False
    )
    with pytest.warns(ReadingWarning, match="formulas have no saved result"):
        read_sample(path)
    with pytest.warns(ReadingWarning, match="row numbers"):
        read("X,v\n" + "".join(f"{k},99\n" for k in range(1, 13)), truncation="right")


def test_series_must_be_aligned():
    with pytest.raises(ValueError, match="different indexes"):
        Sample(SEVEN.x, SEVEN.u[::-1])
    with pytest.raises(ValueError, match="different indexes"):
        Sample.from_dates(REGISTRY.birth, REGISTRY.diagnosis[::-1], None, None)
    one_origin = Sample.from_dates("2010-01-01", REGISTRY.diagnosis, "2009-12-31", None)
    assert one_origin.u.tolist() == [-1] * 3


def test_tables_in_memory():
    frame = SEVEN.rename(columns=str.upper).convert_dtypes()
    before = frame.copy()
    for table in frame, SEVEN.to_dict("list"), SEVEN.to_numpy(), SEVEN.to_records():
        assert columns(read_sample(table)) == SEVEN.T.to_numpy().tolist()
    assert frame.equals(before)


def test_size_limit(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"x,u,v\n" + b"1\n" * (files.MAX_ROWS + 2000))
    with pytest.raises(ValueError, match="over 10,000,000 rows"):
        read_sample(tmp_path / "a.csv")


def test_the_example_is_labelled_and_clean():
    assert "SYNTHETIC" in dtcode.example_file().read_text().splitlines()[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(read_sample(dtcode.example_file(), **PERIOD)) == 800
