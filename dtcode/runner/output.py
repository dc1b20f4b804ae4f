"""Leave a page's files in a folder, and replace none that an earlier run did not write."""

import copy
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nbformat

from .. import _files, _record
from .._handover import Files
from .._notes import warn
from . import collecting, execution, injection, pages, rendering
from .ledger import Ledger

_NOT_OURS = "which was changed since an earlier run, or is not known to come from one"
WAY_OUT = "Move that file, or choose another --out."


class Output:
    """One run of a page into the ledger's folder.

    What the folder's record vouches for is replaced only by a finished run that
    ``is_recorded``, and so gets a new record.

    Attributes
    ----------
    made : list of str
        The names that the page gave to its figures and tables.
    written : list of str
        The names of the files of this run.
    refusals : list of str
        A sentence on each result that had to be given another name.
    """

    def __init__(
        self,
        source: Path,
        notebook: Any,
        given: Mapping[str, Any],
        ledger: Ledger,
        is_recorded: bool = False,
    ) -> None:
        self.source = source
        self.given = given
        self.ledger = ledger
        self._unexecuted = notebook
        self.page = source.stem
        self.folder = ledger.folder
        self.notebook = self.folder / f"{self.page}.ipynb"
        self.made: list[str] = []
        self.written: list[str] = []
        self.refusals: list[str] = []
        self._earlier = ledger.files_of(self.page)
        self._spared = {} if is_recorded else ledger.vouched_for
        values = (injection.in_force(notebook) | dict(given)).values()
        self._inputs = {os.path.realpath(v) for v in values if isinstance(v, str)}

    def check(self, names: Iterable[str]) -> None:
        """Refuse now, and not after a long run, if the notebook or these cannot be left."""
        sources = [self.source, *pages.executable_pages().values()]
        if self.notebook.exists() and any(map(self.notebook.samefile, sources)):
            raise ValueError(
                f"The result would overwrite {self.notebook}. Choose another --out."
            )
        if self.page in self._spared.values():
            raise ValueError(
                f"{self.folder} has the results of {self.page} from dtcode reproduce, and "
                f"its {_record.NAME} vouches for them. Nothing was run. Choose another "
                "--out."
            )
        self.folder.mkdir(parents=True, exist_ok=True)
        for name in self.notebook.name, *names:
            _files.check_writable(self.folder / name)
            if obstacle := self._obstacle(name):
                raise ValueError(f"{obstacle} Nothing was run. {WAY_OUT}")

    def run(self, with_html: bool) -> None:
        """Execute the page. Even if it fails, its notebook is left, with the record."""
        collecting.name_cells(self._unexecuted, self.page)
        try:
            executed = execution.execute(
                rendering.portable(self._unexecuted), self.given, self.source, self._keep
            )
            files = collecting.files(executed, self.page)
            self.made = list(files)
            self._write(files)
            if with_html:
                html = rendering.to_html(executed, self.page).encode()
                self._write({f"{self.page}.html": html})
        finally:
            if self.written:
                self.ledger.record(self.page, self.notebook, [*self.written, *self.stale()])

    def stale(self) -> list[str]:
        """List the files that an earlier run of the page left, and this one did not."""
        return [k for k in self._earlier if k not in self.written and self.ledger.has(k)]

    def _keep(self, executed: Any, has_finished: bool) -> Path:
        """Leave the notebook. The reader may have saved notes in the last one meanwhile."""
        name = self.notebook.name
        if not has_finished and name in self.ledger.vouched_for:
            self._spared = self.ledger.vouched_for
            name = self._free_name(name)
        notebook = copy.deepcopy(executed)
        collecting.strip(notebook)
        notebook.metadata.papermill.update(output_path=str(self.folder / name))
        self._write({name: f"{nbformat.writes(notebook)}\n".encode()})
        self.notebook = self.folder / self.written[0]
        return self.notebook

    def _free_name(self, wanted: str, taken: Iterable[str] = ()) -> str:
        """Find a numbered name that costs nobody a file."""
        taken = {wanted, *taken, *self.written}
        return next(
            name
            for name in collecting.numbered(wanted)
            if name not in taken
            and not self._obstacle(name)
            and not self.ledger.other_page(name, self.page)
        )

    def _write(self, files: Files) -> None:
        for name, contents in sorted(files.items()):
            if obstacle := self._obstacle(name, contents):
                name = self._free_name(name, taken=files)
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
        if name in self._spared:
            return f"A result would overwrite {path}, which {_record.NAME} vouches for."
        if not self.ledger.has(name):
            return f"A result would overwrite {path}, {_NOT_OURS}."
        try:
            _files.check_writable(path)
        except OSError as error:
            return f"{path} {error.strerror}"
        return None


def _holds(path: Path, contents: bytes | None) -> bool:
    if contents is None or not (path.is_file() and os.access(path, os.R_OK)):
        return False
    return path.stat().st_size == len(contents) and path.read_bytes() == contents
