"""Leave a page's files in a folder, and replace none that an earlier run did not write."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .. import _files
from .._handover import Files
from .._notes import warn
from . import collecting, execution, pages, rendering
from .ledger import Ledger

_NOT_OURS = "which was changed since an earlier run, or is not known to come from one"
WAY_OUT = "Move that file, or choose another --out."


class Output:
    """One run of a page into the ledger's folder.

    Attributes
    ----------
    written : list of str
        The names of the files of this run.
    refusals : list of str
        A sentence on each result that had to be given another name.
    """

    def __init__(self, source: Path, given: Mapping[str, Any], ledger: Ledger) -> None:
        self.source, self.given, self.ledger = source, given, ledger
        self.page, self.folder = source.stem, ledger.folder
        self.notebook = self.folder / f"{self.page}.ipynb"
        self.written: list[str] = []
        self.refusals: list[str] = []
        self._earlier = ledger.files_of(self.page)
        self._inputs = {os.path.realpath(v) for v in given.values() if isinstance(v, str)}

    def check(self, names: Iterable[str]) -> None:
        """Refuse now, and not after a long run, if the notebook or these cannot be left."""
        sources = [self.source, *pages.executable_pages().values()]
        if self.notebook.exists() and any(map(self.notebook.samefile, sources)):
            raise ValueError(
                f"The result would overwrite {self.notebook}. Choose another --out."
            )
        self.folder.mkdir(parents=True, exist_ok=True)
        for name in self.notebook.name, *names:
            _files.check_writable(self.folder / name)
            if obstacle := self._obstacle(name):
                raise ValueError(f"{obstacle} Nothing was run. {WAY_OUT}")

    def run(self, notebook: Any, with_html: bool) -> None:
        """Execute the page. Even if it fails, its notebook is left, with the record."""
        collecting.name_cells(notebook, self.page)
        before = _inode(self.notebook)
        try:
            executed = execution.execute(
                pages.portable(notebook), self.given, self.notebook, self.source
            )
            if _has_exited(executed):
                warn(UserWarning("The page called sys.exit, so no later cell was run."))
            self._write(collecting.files(executed, self.page))
            if with_html:
                html = rendering.to_html(executed, self.page).encode()
                self._write({f"{self.page}.html": html})
        finally:
            if _inode(self.notebook) != before:
                self.written.insert(0, self.notebook.name)
                self.ledger.record(self.page, [*self.written, *self.stale()])

    def stale(self) -> list[str]:
        """List the files that an earlier run of the page left, and this one did not."""
        return [k for k in self._earlier if k not in self.written and self.ledger.has(k)]

    def _write(self, files: Files) -> None:
        for wanted, contents in sorted(files.items()):
            name, names = wanted, collecting.numbered(wanted)
            if obstacle := self._obstacle(wanted, contents):
                while name in files or name in self.written or self._obstacle(name):
                    name = next(names)
                self.refusals.append(
                    f"{obstacle} So the result is in {self.folder / name}."
                )
            if not _holds(self.folder / name, contents):
                if other := self.ledger.other_page(name, self.page):
                    warn(UserWarning(f"{name} replaces the one that {other} left."))
                _files.write(self.folder / name, contents)
            self.written.append(name)

    def _obstacle(self, name: str, contents: bytes | None = None) -> str | None:
        """Say why a file may not be given these contents, if it may not."""
        path = self.folder / name
        # With out_dir, the page has written the same file itself.
        if not os.path.lexists(path) or _holds(path, contents):
            return None
        if os.path.realpath(path) in self._inputs:
            return f"A result would overwrite {path}, which the page reads."
        if not self.ledger.has(name):
            return f"A result would overwrite {path}, {_NOT_OURS}."
        try:
            _files.check_writable(path)
        except OSError as error:
            return f"{path} {error.strerror}"
        return None


def _has_exited(notebook: Any) -> bool:
    """Look for ``sys.exit(0)``, which papermill takes for a success."""
    outputs = (out for cell in notebook.cells for out in cell.get("outputs", ()))
    return any(out.get("ename") == "SystemExit" for out in outputs)


def _holds(path: Path, contents: bytes | None) -> bool:
    if contents is None or not (path.is_file() and os.access(path, os.R_OK)):
        return False
    return path.stat().st_size == len(contents) and path.read_bytes() == contents


def _inode(path: Path) -> tuple[int, int] | None:
    """Identify a file, so as to tell whether another has taken its place."""
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None
