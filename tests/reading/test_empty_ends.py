"""Reading gives the command's caution if an end of the period has no events."""

import pandas as pd
import pytest
from oracles import DATA

import dtcode
from dtcode.inference import events

REGIONS = pd.read_csv(DATA / "inputs" / "two_regions.csv")
SOUTH = REGIONS[REGIONS.region == "South"]
PERIOD = {"start": "2012-01-01", "end": "2019-12-31", "unit": "years"}


def read(frame):
    return dtcode.read_sample(frame, origin="birth", event="diagnosis", **PERIOD)


def from_dates(frame):
    return dtcode.Sample.from_dates(frame.birth, frame.diagnosis, **PERIOD)


@pytest.mark.parametrize("how", [read, from_dates])
@pytest.mark.parametrize("kept", ["diagnosis >= '2014'", "diagnosis < '2019'"])
def test_the_caution_is_that_of_the_analysis(how, kept):
    with pytest.warns(dtcode.ReadingWarning, match="has 0 events") as caught:
        sample = how(SOUTH.query(kept))
    (warning,) = (each.message for each in caught)
    for part in sample, sample.within(*sample.linked_range()):
        notes = dtcode.analyse(part, n_resamples=9, seed=0).notes
        assert sum("has 0 events" in note for note in notes) == 1
    assert dtcode.analyse(sample, n_resamples=9).doubts["period"] == str(warning)
    assert warning.doubt == "period"
    assert "period" in dtcode.analyse(sample, n_resamples=9, checked="period").checked


@pytest.mark.parametrize("how", [read, from_dates])
def test_a_filled_period_costs_no_fit(monkeypatch, how):
    monkeypatch.setattr(events, "solve", None)
    assert not how(SOUTH).notes and not how(REGIONS).notes
