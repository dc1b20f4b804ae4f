"""Each box of the diagram in "Which test?" works on that page's own command."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from oracles import ROOT

PAGE = (ROOT / "book" / "which_test.md").read_text(encoding="utf-8")
COMMAND = re.search(r"```text\ndtcode (.*?)```", PAGE, re.S)[1].replace("\\\n", "")
DIAGRAM = PAGE.split("## Find your situation")[1].split("```")[0]
BOXES = re.findall(r"^ +- (.*)", DIAGRAM, re.M)
# Each option that a box adds, and any that it says to take away.
CHANGES = re.findall(r"`(--[^`]+)`(?: replaces `(--\w+)`)?", "\n".join(BOXES))


@pytest.fixture
def run(cli):
    rng = np.random.default_rng(0)
    born = np.datetime64("1997-01-01") + rng.integers(23 * 365, size=2500).astype("m8[D]")
    days = rng.integers(15 * 365, size=2500)
    table = pd.DataFrame({"birth": born, "diagnosis": born + days.astype("m8[D]")})
    table["COLUMN"] = 1 + (days > 2000)  # will do as a group, and as a bias

    def run(words, last="2019-12-31"):
        table[table.diagnosis.between("2012-01-01", last)].to_csv("FILE", index=False)
        status, out, err = cli(*words, "--n-resamples", 19, "--json")
        assert status == 0, err
        found = json.loads(out)
        return found.get("groups", [found])[0]

    return run


def test_no_option_in_a_box_is_missed():
    assert len(BOXES) == 11
    assert sum(1 + bool(old) for _, old in CHANGES) == DIAGRAM.count("`--") - 1 == 10


@pytest.mark.parametrize(("new", "old"), CHANGES)
def test_a_box_is_added_to_the_command(run, new, old):
    words = shlex.split(re.sub(rf"{old} \S+", "", COMMAND) if old else COMMAND)
    options = run([*words, *new.split()])["options"]
    assert new.split()[0].removeprefix("--").replace("-", "_") in options


def test_dates_that_are_known_to_be_faulty_are_left_out(run):
    assert "period" in run(shlex.split(COMMAND), last="2018-12-31")["doubts"]
    assert "move `--start` or `--end` past them, and add `--omit-outside`" in PAGE
    known = f"{COMMAND} --end 2018-12-31 --omit-outside"
    assert "period" not in run(shlex.split(known), "2018-12-31")["doubts"]
