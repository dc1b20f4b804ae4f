"""Rows that could not have been observed, that are many cases, or that are suspect."""


import pytest

from dtcode import ReadingWarning, Sample, read_sample

QUICK = ["--seed", 1, "--n-resamples", 99]


def test_values_outside_their_windows():
    table = {"x": [2, 9, 3, 0.3, 4], "u": [1, 1, 1, 8.3 - 8, None], "v": [5, 5, 5, 5, 3]}
    with pytest.raises(ValueError, match="row 1 .*omit_outside=True leaves these out"):
        read_sample(table)
    with pytest.warns(ReadingWarning) as caught:
        sample = read_sample(table, omit_outside=True)
    assert (sample.rows.tolist(), sample.n_outside, sample.n_omitted) == ([0, 2, 3], 1, 1)
    assert "1 of 5 rows, because they could not have been observed: row 1 " in str(
        caught[1].message
    )
    with pytest.raises(ValueError, match="swapped.$"):
        read_sample(table, u="v", v="u", omit_outside=True)


def test_events_outside_the_period_or_before_their_origin():
    events = ["2020-01-04", "2020-01-06", "2020-01-07", "2020-01-20"]
    for start, kept in ("2020-01-01", [1, 2]), (None, [1, 2]), ("2020-01-07", [2]):
        dates = "2020-01-05", events, start, "2020-01-10"
        assert Sample.from_dates(*dates, omit_outside=True).rows.tolist() == kept
    with pytest.raises(ValueError, match="read as 2020-01-04.*omit_outside=True"):
        Sample.from_dates(*dates)
