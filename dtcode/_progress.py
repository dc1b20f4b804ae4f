"""Progress bars, for a person who is watching."""

import sys
from typing import NoReturn

from tqdm import tqdm


def progress_bar(total: int, unit: str, wanted: bool) -> "tqdm[NoReturn]":
    """Make a bar that appears after two seconds, in a terminal or a notebook only."""
    if not (wanted and is_watched()):
        return tqdm(disable=True)
    return tqdm(total=total, unit=f" {unit}", delay=2, leave=False)


def is_watched() -> bool:
    """Tell whether standard error goes to a terminal or a notebook, and not to a log."""
    if sys.stderr is not None and sys.stderr.isatty():
        return True
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
