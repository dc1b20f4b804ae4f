"""The fingerprints in the keys of releases 0.3.0 and 0.4.0. Their values must not change.

This walk visits an object once for each path to it, which in a package takes exponential
time. So it is made only for a stored key that fits in every other way.
"""

import dataclasses
import hashlib
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from . import identity
from .checkpoints import digest
from .modules import LIBRARIES, own_modules

_MANY_STEPS = 200_000  # a few seconds


def code(value: Any) -> str:
    """Give a key's "code", which both releases took before any trial had run."""
    return _Walk(fully=False).fingerprint(value)


def state(value: Any) -> str:
    """Give a key's "state", which 0.4.0 took after its first trials.

    It also covers imports within a function, more folders, and attributes that are not
    fields.
    """
    return _Walk(fully=True).fingerprint(value)


class _Walk:
    def __init__(self, fully: bool) -> None:
        self.fully = fully
        self.modules = own_modules()
        self.n_steps = 0

    def fingerprint(self, value: Any) -> str:
        try:
            return digest(self.describe(value, ()))
        except Exception:  # that release failed here too, so it stored no such key
            return ""

    def describe(self, value: Any, within: tuple[int, ...]) -> Any:
        self.n_steps += 1
        if self.n_steps == _MANY_STEPS:
            print(
                "dtcode: comparing your code with a checkpoint of an earlier version. That "
                "is slow for many modules. To do without its trials, use a new folder.",
                file=sys.stderr,
            )
        if value is None or isinstance(value, bool | int | float | complex | str):
            return repr(value)
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        if id(value) in within or isinstance(value, np.random.RandomState):
            return None
        return [self.describe(part, (*within, id(value))) for part in self.parts(value)]

    def parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, ModuleType):
            if self.is_library(value.__name__):
                return [value.__name__]
            return [{k: v for k, v in vars(value).items() if not k.startswith("__")}]
        if isinstance(value, FunctionType | type):
            return self.parts_of_code(value)
        if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        if isinstance(value, property):
            return [value.fget]
        if dataclasses.is_dataclass(value):
            fields = [getattr(value, f.name) for f in dataclasses.fields(value)]
            if self.fully:
                return [type(value), [fields, identity.uncached(value)]]
            return [type(value), fields]
        if hasattr(value, "func") and hasattr(value, "attrname"):  # a cached property
            return [value.func]
        try:
            return identity.pickled_parts(value)
        except Exception:  # each kind of object has its own
            if self.fully:
                return [type(value)]
            raise

    def parts_of_code(self, value: FunctionType | type) -> list[Any]:
        closure = [cell.cell_contents for cell in getattr(value, "__closure__", None) or ()]
        if self.is_library(value.__module__):
            return [identity.stored_module(value), value.__qualname__, closure]
        if isinstance(value, type):
            return [value.__bases__, identity.attributes(value)]
        names = identity.names(value.__code__, "LOAD_GLOBAL", "LOAD_NAME")
        used = {k: value.__globals__.get(k) for k in names}
        if self.fully:
            used |= identity.imported(value.__code__, self.modules)
            used["__dict__"] = vars(value)
        return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]

    def is_library(self, name: str | None) -> bool:
        if self.fully:
            return identity.is_library(name)
        module = sys.modules.get(name or "")
        if module is None or name == "__main__":
            return False
        file = getattr(module, "__file__", None)
        return file is None or file.startswith(LIBRARIES) or "-packages" in file
