"""Describe a trial or a design, so that a checkpoint of another is never taken for it.

A pickle will not do. It holds file names and line numbers, which change whenever a notebook
restarts, and it knows a function from a module by its name alone.

No such walk can be complete, so add no case to it: `checkpoints` also watches the source
files. Stored keys hold its output, with the names of dtcode's functions and their modules.
"""

import copyreg
import dataclasses
import dis
import hashlib
import sys
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .modules import LIBRARIES, is_own, own_modules


def describe(value: Any, fully: bool, within: tuple[int, ...] = ()) -> Any:
    """Give plain data that change with the value, and with the user's code that it uses.

    Unless ``fully``, this is the description in the keys of release 0.3.0. That misses
    imports within a function, some folders, and the attributes that are not fields.
    """
    if value is None or isinstance(value, bool | int | float | complex | str):
        return repr(value)
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    # Each of SciPy's laws holds NumPy's global generator, which every process seeds anew.
    if id(value) in within or isinstance(value, np.random.RandomState):
        return None
    return [describe(part, fully, (*within, id(value))) for part in _parts(value, fully)]


def _parts(value: Any, fully: bool) -> list[Any]:
    if type(value) in (list, tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if type(value) is dict:
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, ModuleType):
        if _is_library(value.__name__, fully):
            return [value.__name__]
        return [{k: v for k, v in vars(value).items() if not k.startswith("__")}]
    if isinstance(value, FunctionType | type):
        closure = [cell.cell_contents for cell in getattr(value, "__closure__", None) or ()]
        if _is_library(value.__module__, fully):
            return [value.__module__, value.__qualname__, closure]
        if isinstance(value, type):
            return [value.__bases__, _attributes(value)]
        names = _names(value.__code__, "LOAD_GLOBAL", "LOAD_NAME")
        used = {k: value.__globals__.get(k) for k in names}
        if fully:
            used |= _imported(value.__code__) | {"__dict__": vars(value)}
        return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]
    if hasattr(value, "__wrapped__"):  # a static method, or a cached function
        return [value.__wrapped__]
    if isinstance(value, property):
        return [value.fget]
    if dataclasses.is_dataclass(value):  # without what it has cached
        fields = [getattr(value, f.name) for f in dataclasses.fields(value)]
        return [type(value), [fields, _uncached(value)] if fully else fields]
    if hasattr(value, "func") and hasattr(value, "attrname"):  # a cached property
        return [value.func]
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        pickled = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # each kind of object has its own
        if fully:  # the shorter description has refused those that it met
            return [type(value)]
        raise TypeError(
            f"A checkpoint cannot tell if this {type(value).__name__} changes. Keep it out "
            "of the trial and the designs, or run without a checkpoint."
        ) from None
    if isinstance(pickled, str):
        return [pickled]
    return [*pickled[:3], *(list(items or ()) for items in pickled[3:5])]


def _attributes(owner: type) -> dict[str, Any]:
    """Give a class's own methods and constants, without Python's records of it."""
    found = {
        name: value
        for name, value in vars(owner).items()
        if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    found.pop("__annotate_func__", None)  # from Python 3.14 on, it holds all those records
    return found


def _uncached(value: Any) -> dict[str, Any]:
    return {
        name: attribute
        for name, attribute in getattr(value, "__dict__", {}).items()
        if not isinstance(getattr(type(value), name, None), cached_property)
    }


def _names(code: CodeType, *operations: str) -> list[str]:
    """List the names in some of the code's steps, with those of the functions inside it."""
    names = [
        step.argval for step in dis.get_instructions(code) if step.opname in operations
    ]
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return names + [name for each in inner for name in _names(each, *operations)]


def _imported(code: CodeType) -> dict[str, ModuleType]:
    """Find the reader's modules that some code imports, by the last part of their names."""
    words = {k.rpartition(".")[2] for k in _names(code, "IMPORT_NAME", "IMPORT_FROM")}
    modules = sorted(own_modules().items()) if words else []
    return {name: module for name, module in modules if name.rpartition(".")[2] in words}


def _is_library(name: str | None, fully: bool) -> bool:
    """Tell whether a module is installed. A change there shows in a trial's result."""
    module = sys.modules.get(name or "")
    if module is None or name == "__main__":
        return False
    if fully:
        return not is_own(module)
    file = getattr(module, "__file__", None)
    return file is None or file.startswith(LIBRARIES) or "-packages" in file
