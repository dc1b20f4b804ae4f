"""Know which of a folder's files were written by earlier runs, and are unchanged since.

An executed notebook keeps the record in its metadata: its page's files under
``dtcode_files``, and their checksums under ``dtcode_checksums``. Releases up to 0.4.0 kept
no checksums, so their files are known by name and by age.
"""

import contextlib
import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import _files

RECORD = "record.json"  # of `dtcode reproduce`
_DAMAGED = OSError, ValueError, LookupError, TypeError, AttributeError
_OUR_HTML = b"<script>MathJax = {tex: {inlineMath: [['$', '$']]}};"
_SLACK = 60  # in seconds. A run wrote its files and their list within this time.


class Ledger:
    """The records in one folder, as they were when this was made."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._files: dict[str, list[str]] = {}  # by page
        self._checksums: set[tuple[str, str]] = set()
        self._adopted: dict[str, str] = {}  # the checksums that earlier releases lacked
        checked = set()
        for path in folder.glob("*.ipynb"):
            with contextlib.suppress(*_DAMAGED):
                about = json.loads(path.read_bytes())["metadata"]
                if "dtcode_checksums" in about:
                    self._checksums.update(about["dtcode_checksums"].items())
                    self._files[path.stem] = [*about["dtcode_files"]]
                    checked.add(path.stem)
                # Plain papermill records a path there.
                elif not isinstance(about["papermill"]["input_path"], str):
                    self._adopt(
                        path.stem, [path.name, *about.get("dtcode_files", ())], path
                    )
                    if _OUR_HTML in path.with_suffix(".html").read_bytes():
                        self._adopt(path.stem, [f"{path.stem}.html"], path)
        with contextlib.suppress(*_DAMAGED):
            record = json.loads((folder / RECORD).read_bytes())
            if {"format_version", "versions", "notebooks", "not_made"} <= record.keys():
                self._checksums.add((RECORD, _checksum(folder / RECORD)))
                for page in record["notebooks"].keys() - checked:
                    self._adopt(page, record["notebooks"][page]["files"], folder / RECORD)

    def has(self, name: str) -> bool:
        """Tell whether a file is as an earlier run left it."""
        return (name, _checksum(self.folder / name)) in self._checksums

    def files_of(self, page: str) -> list[str]:
        """List what is left of a page's earlier runs."""
        names = dict.fromkeys([f"{page}.ipynb", *self._files.get(page, ())])
        return [name for name in names if self.has(name)]

    def other_page(self, name: str, page: str) -> str | None:
        """Name another page whose run left this file, if this page's did not."""
        pages = [k for k, names in self._files.items() if name in names]
        return pages[0] if pages and page not in pages and self.has(name) else None

    def record(self, page: str, names: Iterable[str]) -> None:
        """Write in a page's executed notebook that these files are its own."""
        path = self.folder / f"{page}.ipynb"
        checksums = {name: _checksum(self.folder / name) for name in names}
        notebook = json.loads(path.read_bytes())
        notebook["metadata"]["dtcode_files"] = [k for k in checksums if k != path.name]
        # The old list of an adopted file may be about to be replaced.
        notebook["metadata"]["dtcode_checksums"] = self._adopted | checksums
        _files.write(path, f"{json.dumps(notebook, indent=1)}\n".encode())

    def _adopt(self, page: str, names: list[str], listed_in: Path) -> None:
        latest = listed_in.stat().st_mtime + _SLACK
        for name in names:
            path = self.folder / name
            if path.is_file() and path.stat().st_mtime <= latest:
                self._adopted[name] = _checksum(path)
                self._checksums.add((name, self._adopted[name]))
                self._files.setdefault(page, []).append(name)


def _checksum(path: Path) -> str:
    """Hash a file, or a notebook's cells: Jupyter may save one that was only opened."""
    if not path.is_file():
        return "no file"
    try:
        contents = path.read_bytes()
        if path.suffix == ".ipynb":
            cells: list[Any] = json.loads(contents)["cells"]
            contents = json.dumps(["".join(cell["source"]) for cell in cells]).encode()
    except _DAMAGED:
        return "unreadable"
    return hashlib.sha256(contents).hexdigest()[:32]
