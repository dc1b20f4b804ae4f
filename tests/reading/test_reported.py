"""Files that analysts reported. The values come from a dense iteration."""

import json
import re
import shlex
import warnings

import oracles
import pandas as pd
import pytest

import dtcode

INPUTS = oracles.DATA / "inputs"
QUICK = ["--seed", 1, "--n-resamples", 99]
R = "--origin onset --event report --truncation right"
MARCH = f"{R} --end 2023-03-24"
A, B = (60, 0.069868400), (24, 0.060681480)


def keywords(flags):
    found = {}
    for word in shlex.split(flags):
        if word.startswith("--"):
            found[name := word[2:].replace("-", "_")] = True
        else:
            found[name] = word
    return found


def from_python(name, flags):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sample = dtcode.read_sample(INPUTS / name, **keywords(flags))
    return sample, "\n".join(str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("name", "flags", "expected", "warning"),
    [
        ("counts_small.csv", "--truncation right --count count", (1500, 0.3, 1.25), ""),
        (
            "counts.csv",
            f"{R} --end 2023-03-21 --count count",
            (1634, 0.152798286, 4.266808),
            "",
        ),
        ("integer64.rds", "--truncation right", A, ""),
        ("difftime.rds", "--truncation right", A, "converted to days"),
        ("commented_row.csv", "", B, "lines 26, 27, which begin with '#'"),
        ("td_custom.dta", MARCH, A, ""),
        ("td_custom.dta", f"{MARCH} --date-format excel", A, ""),
        ("local_time.rds", f"{MARCH} --timezone Europe/Madrid", A, ""),
        ("utc_midnight.csv", f"{MARCH} --timezone Australia/Brisbane", A, ""),
        ("hours.csv", f"{R} --end '2023-03-03 23:59' --unit hours", (60, 0.057375910), ""),
        ("months_first.csv", f"{R} --end 2021-12-31 --unit months", (256, 0.037233573), ""),
        ("days.csv", MARCH, A, ""),
        ("days.csv", f"{R} --end 2023-03-18 --omit-outside", (36, 0.066854043), "24 of 60"),
        (
            "negative_delay.csv",
            f"{MARCH} --omit-outside",
            (59, 0.065850777),
            r": line \d+\.",
        ),
        ("months.csv", f"{R} --end 2021-12", A, "in months"),
        ("months_tm.dta", f"{R} --end 2021-12", A, "in months"),
        ("isoweeks.csv", f"{R} --end 2021-W24", A, "in weeks"),
        ("calendar_years.csv", f"{R} --end 2013", A, "in years"),
        ("unused_columns.rds", "--truncation right", A, ""),
        ("serial_and_text.csv", f"{MARCH} --date-format excel", A, ""),
        *((name, "", B, "") for name in ["savetxt.txt", "in_list.rds"]),
        *((f"base.{suffix}", "", B, "") for suffix in ["csv", "csv.gz", "xls", "ods"]),
    ],
)
def test_results(cli, name, flags, expected, warning):
    n, statistic, *mean = expected
    sample, said = from_python(name, flags)
    fit = dtcode.npmle(sample)
    gap = abs(fit.cdf(sample.x) - dtcode.ecdf(sample).cdf(sample.x)).max()
    assert (len(sample), gap) == pytest.approx((n, statistic), abs=2e-9)
    assert re.search(warning, said) and bool(warning) == bool(said)

    _, out, err = cli("test", INPUTS / name, *shlex.split(flags), *QUICK, "--json")
    found = json.loads(out)
    assert (found["n"], found["statistic"]) == pytest.approx((n, statistic), abs=2e-9)
    assert re.search(warning, err)
    if mean:
        both = fit.mean(), found["estimates"]["corrected"]["mean"]["estimate"]
        assert both == pytest.approx(2 * mean, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "flags", "doubt", "warning"),
    [
        ("counts_small.csv", "--truncation right", "counts", "'count' looks like counts"),
        ("base.csv", "--truncation left", None, "'v' is being ignored"),
        ("local_time.rds", MARCH, "timezone", "depend on the time zone"),
        ("utc_midnight.csv", MARCH, "timezone", "depend on the time zone"),
        ("months_first.csv", f"{R} --end 2021-12-31", "dates", "one day of the month"),
        (
            "censored_status.csv",
            "--x exit --u entry --truncation left",
            "censoring",
            "'status'",
        ),
    ],
)
def test_warnings(cli, name, flags, doubt, warning):
    assert re.search(warning, from_python(name, flags)[1])
    _, out, err = cli("test", INPUTS / name, *shlex.split(flags), *QUICK, "--json")
    assert re.search(warning, err)
    assert doubt is None or re.search(warning, json.loads(out)["doubts"][doubt])


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("days.csv", f"{R} --end 2023-03-18", "after end.*omit.outside"),
        ("negative_delay.csv", MARCH, "before the origin.*omit.outside"),
        (
            "serial_and_text.csv",
            MARCH,
            "2023-03-03 with (--date-format |date_format=')excel",
        ),
        ("base.parquet", "", "a Parquet file.*Save the table as CSV"),
        (
            "units_row.tsv",
            "",
            "line 8. If that is a row of units, delete it.*'-----' in line 9",
        ),
        ("dollars.csv", "", "Remove the currency signs"),
        ("noheader.txt", "", "no row of names. Add one"),
    ],
)
def test_refusals(cli, name, flags, message):
    with pytest.raises(ValueError, match=message):
        from_python(name, flags)
    status, _, err = cli("test", INPUTS / name, *shlex.split(flags))
    assert status == 1 and re.search(message, err)


def test_a_cell_with_line_breaks_is_one_row(cli):
    file = INPUTS / "multiline_note.csv"
    cli("test", file, *QUICK, "--export-weights", "w.csv")
    lines = pd.read_csv("w.csv").line.tolist()
    assert lines == dtcode.read_sample(file).rows.tolist() == list(range(2, 10))


@pytest.mark.parametrize(
    ("name", "flags", "said"),
    [
        (
            "one_deductible.csv",
            "--x loss --u deductible --truncation left",
            "Smaller ones may have been missed",
        ),
        ("short_followup.csv", "--truncation right", "x from 1 to 7"),
        ("tiny_bias.csv", "--truncation right", "gap is 0.15 percentage points"),
    ],
)
def test_python_says_what_the_command_says(name, flags, said):
    analysis = dtcode.analyse(from_python(name, flags)[0], seed=1, n_resamples=400)
    assert said in " ".join(analysis.reading())
