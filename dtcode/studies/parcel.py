"""Send a study to a worker with the reader's own modules, as they are in memory now.

A plain pickle only names a module, and a worker would then use the copy that it imported
earlier, or the file. Neither has what the reader has since reloaded or assigned.
"""

import contextlib
import functools
import io
import pickle
import sys
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import SourceFileLoader
from types import ModuleType
from typing import Any
from weakref import WeakValueDictionary

import cloudpickle
import numpy as np

from . import imports
from .identity import is_closed_file
from .modules import own_modules

_opened: dict[str, Any] = {}  # in a worker, the contents of the latest parcel, by its token
_opening = threading.Lock()
_at_home: "WeakValueDictionary[str, Parcel]" = WeakValueDictionary()


class CannotSendError(Exception):
    """Something cannot be pickled here, or rebuilt on a worker. The message names it."""


class Parcel:
    """Some ``contents``, the reader's modules that they refer to, and those in ``more``.

    Any ``suspects`` are sent first and one by one, so that an error can name one.
    """

    def __init__(
        self, contents: Any, more: Iterable[str], suspects: dict[str, Any]
    ) -> None:
        modules = [sys.modules[name] for name in more]
        packed = _pack([("", modules), *suspects.items(), ("", contents)])
        # joblib hands a large array to its workers once, and not with every job.
        self.packed = np.frombuffer(packed, np.uint8)
        self.modules = frozenset(own_modules())
        self.token = uuid.uuid4().hex
        _at_home[self.token] = self
        self.original = contents

    def __getstate__(self) -> dict[str, Any]:
        return {"packed": self.packed, "modules": self.modules, "token": self.token}

    def without_other_modules(self) -> contextlib.AbstractContextManager[list[str]]:
        """Refuse, and list, any import of a module of the reader's that was not sent."""
        if self.token in _at_home:
            return contextlib.nullcontext([])
        return imports.refusing(self.modules)

    def open(self) -> Any:
        """Give the contents, and put the modules in the place of a worker's own."""
        if parcel := _at_home.get(self.token):  # a Dask worker may be a mere thread
            return parcel.original
        with _opening:
            if self.token not in _opened:
                _opened.clear()
                for name in own_modules():
                    del sys.modules[name]
                # cloudpickle would update its old copy of a class, and so keep any
                # attribute that the reader has since deleted.
                cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID.clear()
                _opened[self.token] = _unpack(self.packed.tobytes())
            return _opened[self.token]


def _pack(values: list[tuple[str, Any]]) -> bytes:
    """Pickle named values, and then each variable of the modules that were met."""
    file = io.BytesIO()
    pickler = _Pickler(file, own_modules())

    def add(label: str, module: ModuleType | None, name: str, value: Any) -> None:
        pickler.dump(label)
        with _naming(label):
            pickler.dump((module, name, value))

    with contextlib.ExitStack() as stack:
        for name in pickler.modules.keys() - cloudpickle.list_registry_pickle_by_value():
            module = pickler.modules[name]
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        for label, value in values:
            add(label, None, "", value)
        while pickler.met:
            module = pickler.met.pop()
            variables = {k: v for k, v in vars(module).items() if k != "__builtins__"}
            if not isinstance(module.__loader__, SourceFileLoader):  # some import hook
                variables.update(__loader__=None, __spec__=None)
            for name, value in variables.items():
                add(f"{module.__name__}.{name}", module, name, value)
    pickler.dump(None)
    return file.getvalue()


def _unpack(packed: bytes) -> Any:
    """Fill the modules, and return the last value that belongs to none."""
    unpickler, contents = pickle.Unpickler(io.BytesIO(packed)), None
    for label in iter(unpickler.load, None):
        with _naming(label):
            module, name, value = unpickler.load()
        if module is None:
            contents = value
        else:
            vars(module)[name] = value
    return contents


@contextlib.contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except (Exception, imports.RefusedImport) as error:  # each kind of object has its own
        reason = f"{type(error).__name__}: {error}"
        what = label or "Your code"
        raise CannotSendError(f"{what} cannot be sent to a worker ({reason}).") from error


class _Pickler(cloudpickle.Pickler):
    """Leaves the reader's modules empty, and lists those that it ``met``."""

    def __init__(self, file: io.BytesIO, modules: dict[str, ModuleType]) -> None:
        super().__init__(file)
        self.modules = modules
        self.met: list[ModuleType] = []
        # A function must share its module's globals. cloudpickle would give it a copy,
        # which a later assignment in the module does not reach.
        self.globals_ref.update({id(vars(m)): _Globals(m) for m in modules.values()})

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value is self.modules.get(value.__name__):
            self.met.append(value)
            folders = vars(value).get("__path__")
            return _new_module, (value.__name__, folders and list(folders))
        if is_closed_file(value):
            return _closed_file, ()
        # Helpers often have these two, which cloudpickle cannot send by value.
        if isinstance(value, functools.cached_property):
            return type(value), (value.func,), {"attrname": value.attrname}
        is_cached = isinstance(value, functools._lru_cache_wrapper)
        if is_cached and value.__module__ in ("__main__", *self.modules):
            return _cached, (value.__wrapped__, value.cache_parameters())
        # A worker would keep its compiled copy, with the variables as they were then.
        if type(value).__name__ == "CPUDispatcher":
            states = value._reduce_states() | {"uuid": uuid.uuid4().hex}
            return functools.partial(type(value)._rebuild, **states), ()
        return super().reducer_override(value)


class _Globals:
    def __init__(self, module: ModuleType) -> None:
        self.module = module

    def __reduce__(self) -> Any:
        return vars, (self.module,)


def _new_module(name: str, folders: list[str] | None) -> ModuleType:
    module = sys.modules[name] = ModuleType(name)
    if folders:  # a package's compiled parts are imported from there
        module.__path__ = folders
    return module


def _closed_file() -> io.StringIO:
    with io.StringIO() as file:
        return file


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)
