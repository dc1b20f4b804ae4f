"""The data files that a study's trials read, as Python's audit events show them."""

import contextlib
import hashlib
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from . import modules

Hashes = dict[str, str | None]  # None stands for a file that the trials also wrote
Result = TypeVar("Result")

_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_SYSTEM = "/proc/", "/sys/", "/etc/", "/usr/share/"
_COMPILED = ".pyc", ".nbi", ".nbc"  # by Python and by numba

_listeners: list["_Opened"] = []
_is_hooked = False
# A cached loader reads its file once in a process, so a later study must be told of it.
_of_earlier_studies: dict[tuple[Path, str], Hashes] = {}


class StudyFiles:
    """The files of all the designs of one study."""

    def __init__(self, checkpoint: Path) -> None:
        self.checkpoint = checkpoint.resolve()
        self.read: Hashes = {}  # as at first, so that a later edit shows next time
        self.shared: Hashes = {}  # those that count for every design
        self._written: set[str] = set()
        self._on_disk: dict[str, str] = {}

    def add(self, opened: "_Opened") -> set[str]:
        """Hash the data files among those that were read, and name them."""
        self._written |= opened.written
        names = set()
        for path in filter(_is_data, opened.read):
            name = _name(path)
            if path in self._written:
                self.read[name] = None
            elif name not in self.read:
                self.read[name] = self.hash_now(name)
            if name in self.shared:
                self.shared[name] = self.read[name]
            names.add(name)
        return names

    def share(self, names: set[str]) -> None:
        """Let some files count for every design."""
        self.shared.update({name: self.read[name] for name in names})

    def hash_now(self, name: str) -> str:
        """Hash a file, once in a study."""
        if name not in self._on_disk:
            try:
                with Path(name).open("rb") as file:
                    found = hashlib.file_digest(file, "sha256").hexdigest()[:32]
            except OSError:
                found = "unreadable"
            self._on_disk[name] = found
        return self._on_disk[name]


class DataFiles:
    """The files on which one design's trials may depend.

    A file that each of its first trials reads is the design's own. Any other may be kept
    in memory for later trials, so it counts for every design.
    """

    def __init__(self, study: StudyFiles, design: str) -> None:
        self._study = study
        self._own: set[str] = set()
        place = study.checkpoint, design
        for name, then in _of_earlier_studies.get(place, {}).items():
            study.shared.setdefault(name, study.read.get(name, then))
        _of_earlier_studies[place] = study.shared

    def run_first(
        self, run: Callable[[Sequence[int]], list[Result]], numbers: Sequence[int]
    ) -> list[Result]:
        """Run the first trials one by one, and see which files each of them reads."""
        rows, read = [], []
        for number in numbers:
            with _listening() as opened:
                rows += run([number])
            read.append(self._study.add(opened))
        self._own = set.intersection(*read)
        self._study.share(set.union(*read) - self._own)
        return rows

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Add the files that later trials read."""
        with _listening() as opened:
            yield
        self._study.share(self._study.add(opened) - self._own)

    def hashes(self) -> Hashes:
        """Describe them, for a key."""
        return self._study.shared | {name: self._study.read[name] for name in self._own}

    def seen(self) -> Hashes:
        """Describe those that this study has been seen to read."""
        return {k: v for k, v in self.hashes().items() if k in self._study.read}

    def changed(self, stored: Mapping[str, str | None]) -> list[str]:
        """Name the files that are not what they were for a stored key."""
        new = {k: v for k, v in self.seen().items() if k not in stored and v is not None}
        names = [name for name in new if new[name] not in stored.values()]
        for name, then in stored.items():
            if then is None or then == self._study.hash_now(name):
                continue
            has_moved = name not in self._study.read and then in new.values()
            if not has_moved:
                names.append(name)
        return names


class _Opened:
    def __init__(self) -> None:
        self.read: set[str] = set()
        self.written: set[str] = set()
        self.databases: dict[str, tuple[int, int] | None] = {}  # as they were when opened


@contextlib.contextmanager
def _listening() -> Iterator[_Opened]:
    global _is_hooked
    if not _is_hooked:  # a hook cannot be removed, so there is one, and only if needed
        sys.addaudithook(_hear)
        _is_hooked = True
    opened = _Opened()
    _listeners.append(opened)
    try:
        yield opened
    finally:
        _listeners.remove(opened)
    # SQLite opens its files itself, so only a change tells that one was written.
    for path, before in opened.databases.items():
        files = {path, f"{path}-wal"}  # the second may hold the latest edits
        opened.read |= files
        if _stamp(path) != before:
            opened.written |= files


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not _listeners:
        return
    if event == "open":
        file, is_written = arguments[0], arguments[2] & _WRITING
    elif event == "os.rename":
        file, is_written = arguments[1], True
    elif event == "sqlite3.connect":
        path = _absolute(_without_uri(os.fsdecode(arguments[0])))
        for opened in _listeners:
            opened.databases.setdefault(path, _stamp(path))
        return
    else:
        return
    if isinstance(file, str | bytes | os.PathLike):  # and not a number of an open file
        for opened in _listeners:
            (opened.written if is_written else opened.read).add(_absolute(file))


def _absolute(file: Any) -> str:
    return os.path.abspath(os.fsdecode(file))  # noqa: PTH100 (it must drop any "..")


def _without_uri(database: str) -> str:
    if not database.startswith("file:"):
        return database
    from urllib.request import url2pathname

    return url2pathname(urlsplit(database).path)


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def _is_data(path: str) -> bool:
    if path.startswith(_SYSTEM) or path.endswith(_COMPILED) or not os.path.isfile(path):  # noqa: PTH113
        return False
    # An import or a warning reads a module's source, and `modules` watches those.
    return not (modules.is_installed(path) or modules.is_source(path))


def _name(path: str) -> str:
    """Name a file from the current folder, if it is in there, so that both can move."""
    if Path(path).is_relative_to(Path.cwd()):
        return Path(path).relative_to(Path.cwd()).as_posix()
    return path
