"""Progress bars, for a person who is watching."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from ._platform import IN_BROWSER


@contextlib.contextmanager
def progress_bar(total: int, unit: str, wanted: bool) -> Iterator[Callable[[int], object]]:
    """Give a function that advances a bar, shown after two seconds if anyone watches."""
    if not (wanted and is_watched()):
        yield lambda count: None
        return
    from tqdm import tqdm

    stream = sys.stderr
    if IN_BROWSER:
        tqdm.monitor_interval = 0  # its monitor is a thread
        stream = sys.stdout  # or a red stripe stays behind
    with tqdm(total=total, unit=f" {unit}", delay=2, leave=False, file=stream) as bar:
        yield bar.update


def is_watched() -> bool:
    """Tell whether standard error goes to a terminal or a notebook, and not to a log."""
    if sys.stderr is not None and sys.stderr.isatty():
        return True
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
