import io
import sys
from pathlib import Path

import pytest

from dtcode._progress import progress_bar

PAGE = """# %%
from dtcode._progress import is_watched, progress_bar
print(is_watched(), progress_bar(1, "trials", True).disable)
"""


@pytest.mark.parametrize(
    ("terminal", "wanted", "shown"),
    [(True, True, True), (True, False, False), (False, True, False)],
)
def test_bars_go_to_terminals_only(monkeypatch, terminal, wanted, shown):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with progress_bar(3, "trials", wanted) as bar:
        bar.refresh()
    assert ("trials" in sys.stderr.getvalue()) == shown


def test_a_notebook_is_watched_unless_the_command_that_runs_it_is_logged(cli):
    Path("page.py").write_text(PAGE)
    assert cli("run", "page.py")[0] == 0
    assert "True True" in Path("results/page.ipynb").read_text()
