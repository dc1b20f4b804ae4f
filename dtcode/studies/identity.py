"""Fingerprint a trial or a design, so that a checkpoint of another is never taken for it.

A pickle will not do. It holds file names and line numbers, which change whenever a notebook
restarts, and it knows a function from a module by its name alone.

No such walk can be complete, so add no case to it: `checkpoints` also watches the source
files. Stored keys hold its output, with the names of dtcode's functions and their modules.
"""

import collections
import contextlib
import copy
import copyreg
import dataclasses
import dis
import functools
import hashlib
import inspect
import io
import sys
from collections.abc import Mapping, MutableMapping
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from .modules import is_own, own_modules

# Stored keys know `read_sample` by the module in which it was released.
_RELEASED_IN = {"dtcode.reading.samples": "dtcode.reading.options"}


class Variables:
    """The ``roots``, and all of the reader's variables that they lead to.

    Each object is visited once. The fingerprint of a function or a module leaves out the
    global variables that it uses. Those have their own, so that a change can be named.

    Attributes
    ----------
    values, fingerprints : dict
        By names such as "helper.LEVEL".
    opaque : set of str
        The names of those that hold something whose state cannot be read, such as a lock.
    """

    def __init__(self, roots: Mapping[str, Any], with_random_states: bool = False) -> None:
        self.values: dict[str, Any] = {}
        self.fingerprints: dict[str, str] = {}
        self.opaque: set[str] = set()
        self._with_random_states = with_random_states
        self._modules = own_modules()
        self._listed: set[tuple[int, str]] = set()
        # The object is kept beside its fingerprint, or a later one could take its id.
        self._visited: MutableMapping[int, tuple[Any, str]] = {}
        self._walk(roots)

    def extended(self, roots: Mapping[str, Any]) -> "Variables":
        """Give a copy with more roots. What was visited is not visited again."""
        other = copy.copy(self)
        other.values = dict(self.values)
        other.fingerprints = dict(self.fingerprints)
        other.opaque = set(self.opaque)
        other._listed = set(self._listed)
        other._visited = collections.ChainMap({}, self._visited)
        other._walk(roots)
        return other

    def _walk(self, roots: Mapping[str, Any]) -> None:
        self._waiting = collections.deque(roots.items())
        while self._waiting:
            self._name, value = self._waiting.popleft()
            self.values[self._name] = value
            try:
                found = self._fingerprint(value)
            except Exception:  # a long linked list, or a proxy that refuses every question
                found = ""
                self.opaque.add(self._name)
            # A name comes twice if an old copy of a module is still in use.
            earlier = self.fingerprints.get(self._name)
            self.fingerprints[self._name] = _hash([earlier, found])

    def _fingerprint(self, value: Any) -> str:
        if value is None or isinstance(value, bool | int | float | complex | str):
            return repr(value)
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        # SciPy's laws hold NumPy's global generator, which every process seeds anew.
        if isinstance(value, np.random.RandomState) and not self._with_random_states:
            return "RandomState"
        if id(value) not in self._visited:
            self._visited[id(value)] = value, "itself"  # if one of its parts leads back
            parts = [self._fingerprint(part) for part in self._parts(value)]
            if isinstance(value, set | frozenset):  # whose order varies between processes
                parts.sort()
            self._visited[id(value)] = value, _hash([type(value).__name__, parts])
        return self._visited[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple) or isinstance(value, set | frozenset):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, ModuleType):
            if is_own(value) or value.__name__ == "__main__":
                self._list(vars(value), [k for k in vars(value) if not k.startswith("__")])
            return [value.__name__]
        if isinstance(value, FunctionType | type):
            return self._parts_of_code(value)
        if _is_mere_wrapper(value):
            return [value.__wrapped__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if dataclasses.is_dataclass(type(value)):
            fields = [getattr(value, f.name, None) for f in dataclasses.fields(value)]
            return [type(value), fields, uncached(value)]
        try:
            return pickled_parts(value)
        except Exception:  # each kind of object has its own
            if not is_closed_file(value):
                self.opaque.add(self._name)
            return [type(value)]

    def _parts_of_code(self, value: FunctionType | type) -> list[Any]:
        # With functools.wraps, a function's __module__ is not where its code is from.
        home = getattr(value, "__globals__", {}).get("__name__")
        is_written_here = home == "__main__" or home in self._modules
        if is_library(value.__module__) and not is_written_here:
            return [stored_module(value), value.__qualname__, _closure(value)]
        if isinstance(value, type):
            return [value.__bases__, attributes(value)]
        code = value.__code__
        if not is_library(home):
            self._list(value.__globals__, names(code, "LOAD_GLOBAL", "LOAD_NAME"))
        for module in imported(code, self._modules).values():
            self._fingerprint(module)  # which lists its variables
        return [
            code,
            value.__defaults__,
            value.__kwdefaults__,
            _closure(value),
            vars(value),
        ]

    def _list(self, namespace: dict[str, Any], wanted: list[str]) -> None:
        """Put some of a module's variables on the waiting list."""
        module = namespace.get("__name__", "__main__")
        prefix = "" if module == "__main__" else f"{module}."
        for name in wanted:
            if name in namespace and (id(namespace), name) not in self._listed:
                self._listed.add((id(namespace), name))
                self._waiting.append((prefix + name, namespace[name]))


def changed(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """Name the variables whose fingerprints differ, or else those that came or went."""
    differing = [name for name in now if name in before and before[name] != now[name]]
    return differing or sorted(before.keys() ^ now.keys())


def stored_module(value: FunctionType | type) -> str:
    """Name the module of a library's function or class, as stored keys do."""
    return _RELEASED_IN.get(value.__module__, value.__module__)


def _hash(texts: list[Any]) -> str:
    return hashlib.sha256(ascii(texts).encode()).hexdigest()[:16]


def _is_mere_wrapper(value: Any) -> bool:
    """Tell a static method, or a cached or compiled function, which adds no setting."""
    if isinstance(value, functools.partial) or not is_library(type(value).__module__):
        return False
    # Not hasattr, since a __getattr__ may answer to any name.
    return inspect.getattr_static(value, "__wrapped__", None) is not None


def _closure(function: Any) -> list[Any]:
    contents = []
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # a variable that was never assigned
            contents.append(cell.cell_contents)
    return contents


def is_closed_file(value: Any) -> bool:
    """Tell whether this is what ``with open(...) as file`` leaves behind."""
    return issubclass(type(value), io.IOBase) and value.closed


def pickled_parts(value: Any) -> list[Any]:
    """List what a pickle would store of an object."""
    reducer = copyreg.dispatch_table.get(type(value))
    pickled = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(pickled, str):
        return [pickled]
    return [*pickled[:3], *(list(items or ()) for items in pickled[3:5])]


def attributes(owner: type) -> dict[str, Any]:
    """Give a class's own methods and constants, without Python's records of it."""
    found = {
        name: value
        for name, value in vars(owner).items()
        if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    found.pop("__annotate_func__", None)  # from Python 3.14 on, it holds all those records
    return found


def uncached(value: Any) -> dict[str, Any]:
    """Give an object's attributes, without the values of its cached properties."""
    return {
        name: attribute
        for name, attribute in getattr(value, "__dict__", {}).items()
        if not isinstance(getattr(type(value), name, None), functools.cached_property)
    }


def names(code: CodeType, *operations: str) -> list[str]:
    """List the names in some of the code's steps, with those of the functions inside it."""
    found = [
        step.argval for step in dis.get_instructions(code) if step.opname in operations
    ]
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return found + [name for each in inner for name in names(each, *operations)]


def imported(code: CodeType, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
    """Pick the modules that some code imports, by the last part of their names."""
    words = {k.rpartition(".")[2] for k in names(code, "IMPORT_NAME", "IMPORT_FROM")}
    if not words:
        return {}
    return {k: modules[k] for k in sorted(modules) if k.rpartition(".")[2] in words}


def is_library(name: str | None) -> bool:
    """Tell whether a module is installed. A change there shows in a trial's result."""
    module = sys.modules.get(name or "")
    if module is None or name == "__main__":
        return False
    return not is_own(module)
