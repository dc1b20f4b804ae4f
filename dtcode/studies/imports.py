"""Keep a worker from importing the reader's modules.

Their top-level code would run again, and it may empty a file or start a study.
"""

import contextlib
import sys
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from importlib.machinery import ModuleSpec
from typing import Any

from .modules import is_own_place

# Only this thread refuses, since a Dask worker may have other work.
_refusal: ContextVar[tuple[Collection[str], list[str]] | None] = ContextVar(
    "refusal", default=None
)


class RefusedImport(BaseException):
    """A worker was asked to import one of the reader's modules.

    It is not an `ImportError`, which code that tries an optional library would catch.
    """

    def __str__(self) -> str:
        return f"a worker may not run the file of your module {self.args[0]}"


@contextlib.contextmanager
def refusing(names: Collection[str]) -> Iterator[list[str]]:
    """Refuse these, and any other module of the reader's. List those that are asked for."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    asked: list[str] = []
    token = _refusal.set((names, asked))
    try:
        yield asked
    finally:
        _refusal.reset(token)


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if (refusal := _refusal.get()) is None:
            return None
        names, asked = refusal
        spec = None
        for finder in sys.meta_path:
            if spec is None and finder is not _Finder and hasattr(finder, "find_spec"):
                spec = finder.find_spec(name, path, target)
        if name in names or (spec and _is_own(spec)):
            asked.append(name)
            raise RefusedImport(name)
        return spec


def _is_own(spec: ModuleSpec) -> bool:
    file = spec.origin if spec.has_location else None
    return is_own_place(file, spec.submodule_search_locations)
