"""Take this process's warnings filters to a worker, where they may make a warning an error.

A category travels by its name. The class itself would have to be imported there, and a
worker may lack its library, or be refused the reader's module.
"""

import contextlib
import re
import threading
import warnings
from collections.abc import Iterator
from typing import Any

Filters = list[tuple[Any, str, str, str, int]]  # the arguments of warnings.filterwarnings

_lock = threading.Lock()
_in_force = contextlib.ExitStack()
_n_users = 0


def current() -> Filters:
    """List the filters, as plain data."""
    found = []
    for action, message, categories, module, line in warnings.filters:
        for category in categories if isinstance(categories, tuple) else [categories]:
            found.append((action, _regex(message), _name(category), _regex(module), line))
    return found


@contextlib.contextmanager
def applying(filters: Filters) -> Iterator[None]:
    """Put filters in force. A Dask worker's threads share them, until the last is done."""
    global _n_users
    with _lock:
        if _n_users == 0:
            _in_force.enter_context(warnings.catch_warnings())
            warnings.resetwarnings()
            for action, message, name, module, line in filters:
                category: Any = _ByName("Category", (Warning,), {"name": name})
                warnings.filterwarnings(
                    action, message, category, module, line, append=True
                )
        _n_users += 1
    try:
        yield
    finally:
        with _lock:
            _n_users -= 1
            if _n_users == 0:
                _in_force.close()


class _ByName(type):
    """The type of a category that stands for any class of its name."""

    name: str

    def __subclasscheck__(cls, other: type) -> bool:
        return cls.name in map(_name, other.__mro__)


def _name(category: type) -> str:
    return f"{category.__module__}.{category.__name__}"


def _regex(pattern: re.Pattern[str] | str | None) -> str:
    if isinstance(pattern, str):  # Python's own filters match a whole text
        return rf"{re.escape(pattern)}\Z"
    return pattern.pattern if pattern else ""
