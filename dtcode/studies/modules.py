"""The reader's own modules: those that are loaded, and were not installed as a library."""

import functools
import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterable, Mapping
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path
from types import ModuleType

_SCRIPTS = "__main__", "__mp_main__"
LIBRARIES = (
    str(Path(__file__).parents[1]),
    *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")),
)
_LIBRARY_FOLDERS = {*LIBRARIES, *map(os.path.realpath, LIBRARIES)}


def own_modules() -> dict[str, ModuleType]:
    """List them by name. A script or a notebook is not among them."""
    found = {}
    for name, module in list(sys.modules.items()):
        if name in _SCRIPTS or not is_own(module):
            continue
        if module.__name__ == name:  # any other entry is an alias
            found[name] = module
    return found


def is_own(module: object) -> bool:
    """Tell whether a module's code is somewhere other than among the libraries."""
    if not isinstance(module, ModuleType):
        return False
    return is_own_place(vars(module).get("__file__"), vars(module).get("__path__"))


def is_own_place(file: str | None, folders: Iterable[str] | None) -> bool:
    """Tell the same from a module's file, or from its folders if it has no __init__.py."""
    place = file or next(iter(folders or ()), None)
    return isinstance(place, str) and not is_installed(place)


@functools.cache
def is_installed(place: str) -> bool:
    """Tell whether a file or a folder belongs to a library."""
    if place.endswith(tuple(EXTENSION_SUFFIXES)):  # compiled code cannot be reloaded
        return True
    # A link may lead to Python's folder, as in Homebrew, or out of it, as in Debian.
    for path in Path(place), Path(place).resolve():
        if {"site-packages", "dist-packages"} & set(path.parts):
            return True
        if any(path.is_relative_to(folder) for folder in _LIBRARY_FOLDERS):
            return True
    return False


def is_source(path: str) -> bool:
    """Tell whether a file is that of the script, or of one of the reader's modules."""
    if not path.endswith(".py"):
        return False
    loaded = [sys.modules.get("__main__"), *own_modules().values()]
    files = (getattr(module, "__file__", None) for module in loaded)
    return any(file and Path(file).resolve() == Path(path).resolve() for file in files)


def source_hashes(known: Mapping[str, str]) -> dict[str, str]:
    """Hash the file of each of the reader's modules, unless it is ``known`` already."""
    found = {name: _hash(name) for name in own_modules() if name not in known}
    return {**known, **{name: text for name, text in found.items() if text}}


def edited(hashes: Mapping[str, str]) -> list[str]:
    """List the modules whose files have changed since `source_hashes` gave these."""
    return [name for name, then in hashes.items() if _hash(name) not in (then, None)]


def _hash(name: str) -> str | None:
    """Hash a module's file, if it has one that can be found without running anything."""
    file = getattr(sys.modules.get(name), "__file__", None)
    if name not in sys.modules:
        folders = sys.path
        for part in name.split("."):
            if (spec := PathFinder.find_spec(part, folders)) is None:
                return None
            file, folders = spec.origin, list(spec.submodule_search_locations or ())
    if file is None or not Path(file).is_file():
        return None
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()[:32]
