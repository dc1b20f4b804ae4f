import io
import sys
from pathlib import Path

import pytest
import tqdm.std

from dtcode._progress import progress_bar

PAGE = """# %%
from dtcode._progress import is_watched, progress_bar
with progress_bar(1, "trials", True) as advance:
    print(is_watched(), advance.__self__.disable)
"""


@pytest.mark.parametrize(
    ("terminal", "wanted", "shown"),
    [(True, True, True), (True, False, False), (False, True, False)],
)
def test_bars_go_to_terminals_only(monkeypatch, terminal, wanted, shown):
    minutes = iter(range(0, 10**6, 60))
    monkeypatch.setattr(tqdm.std, "time", lambda: next(minutes))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with progress_bar(3, "trials", wanted) as advance:
        advance(1)
    assert ("trials" in sys.stderr.getvalue()) == shown


def test_a_notebook_is_watched_unless_the_command_that_runs_it_is_logged(cli):
    Path("page.py").write_text(PAGE)
    assert cli("run", "page.py")[0] == 0
    assert "True True" in Path("results/page.ipynb").read_text()
