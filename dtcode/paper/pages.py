"""Where the downloaded pages of 0.1.0 and 0.2.0 look for ``versions``."""

from typing import NoReturn

from .._platform import versions

__all__ = ["versions"]


def __getattr__(name: str) -> NoReturn:
    raise AttributeError(
        f'dtcode.paper.pages has no {name!r}. The page "Which test?" of 0.2.0 copied its '
        "rates from the printed tables of other pages, and those tables have changed. "
        "Download that page again."
    )
