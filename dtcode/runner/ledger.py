"""Know which of a folder's files were written by earlier runs, and are unchanged since.

An executed notebook keeps the list in its metadata: the page's name under ``dtcode_page``,
its files under ``dtcode_files``, and their checksums under ``dtcode_checksums``.
"""

import contextlib
import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import _files, _record


class Ledger:
    """The lists in one folder, as they were when this was made."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.vouched_for = _record.vouched_for(folder)
        self._files: dict[str, list[str]] = {}  # by page
        self._checksums: set[tuple[str, str]] = set()
        for path in sorted(folder.glob("*.ipynb")):
            with contextlib.suppress(*_record.DAMAGED):
                about = json.loads(path.read_bytes())["metadata"]
                self._checksums.update(about["dtcode_checksums"].items())
                page = about.get("dtcode_page", path.stem)
                self._files.setdefault(page, []).extend([path.name, *about["dtcode_files"]])

    def has(self, name: str) -> bool:
        """Tell whether a file is as an earlier run left it."""
        if name == _record.NAME:
            return _record.is_unchanged(self.folder)
        return any(
            (name, each) in self._checksums for each in _checksums(self.folder / name)
        )

    def files_of(self, page: str) -> list[str]:
        """List what is left of a page's earlier runs."""
        return [name for name in dict.fromkeys(self._files.get(page, ())) if self.has(name)]

    def other_page(self, name: str, page: str) -> str | None:
        """Name another page whose run left this file, if this page's did not."""
        pages = [k for k, names in self._files.items() if name in names]
        return pages[0] if pages and page not in pages and self.has(name) else None

    def record(self, page: str, path: Path, names: Iterable[str]) -> None:
        """Write in a page's executed notebook that these files are its own."""
        checksums = {name: _checksums(self.folder / name)[0] for name in names}
        notebook = json.loads(path.read_bytes())
        notebook["metadata"].update(
            dtcode_page=page,
            dtcode_files=[name for name in checksums if name != path.name],
            dtcode_checksums=checksums,
        )
        _files.write(path, f"{json.dumps(notebook, indent=1)}\n".encode())


def _checksums(path: Path) -> list[str]:
    """Hash a file in each form that is no change. The first is the one to record."""
    if not path.is_file():
        return ["no file"]
    try:
        contents = path.read_bytes()
        if path.suffix == ".ipynb":  # Jupyter may save one that was only opened
            cells: list[Any] = json.loads(contents)["cells"]
            contents = json.dumps(["".join(cell["source"]) for cell in cells]).encode()
    except _record.DAMAGED:
        return ["unreadable"]
    # Git may change the line ends. Release 0.5.0 recorded those that it had written.
    plain = contents.replace(b"\r\n", b"\n")
    forms = plain, plain.replace(b"\n", b"\r\n"), contents
    return [hashlib.sha256(form).hexdigest()[:32] for form in forms]
