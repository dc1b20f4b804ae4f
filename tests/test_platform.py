import sys

import oracles
import pytest

import dtcode
from dtcode import _platform


@pytest.fixture(autouse=True)
def browser(monkeypatch):
    monkeypatch.setattr(_platform, "IN_BROWSER", True)
    for name in "rdata", "pooch", "pyreadstat", "python_calamine", "lzma":
        monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.parametrize("name", ["base.xls", "base.ods", "difftime.rds", "labelled.sav"])
def test_a_format_that_the_browser_lacks(name):
    with pytest.raises(ValueError, match="does not run in a browser.*CSV"):
        dtcode.read_sample(oracles.DATA / "inputs" / name)


def test_the_real_data():
    with pytest.raises(dtcode.DataUnavailableError, match="browser"):
        dtcode.load_dataset("quasars")
