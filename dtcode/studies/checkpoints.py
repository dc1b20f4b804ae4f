"""Keep finished trials on disk, so that a study can resume or grow.

A folder has a subfolder for each key, and in it a JSON file for each batch of trials.
CONTRIBUTING.md documents the format.
"""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import _files
from .._notes import warn
from . import modules
from .datafiles import DataFiles

FORMAT_VERSION = 1
REVISION = 1  # raise it with any change that alters the result of a seeded trial

Row = dict[str, Any]  # of one trial, whose number is under "trial"
# All that is known to affect a trial. It names a "design" or a "scenario". It
# has "variables" if the reader's code is involved, and is then stored with "sources" and
# "files" too.
Key = dict[str, Any]


def digest(value: Any) -> str:
    """Hash anything that JSON can hold."""
    text = json.dumps(value, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _plain(value: Any) -> Any:
    return value.tolist()  # NumPy's numbers and arrays


class Checkpoint:
    """The ``trials`` that are at hand for one key, and where to keep more."""

    def __init__(self, folder: Path, key: Key, files: DataFiles | None = None) -> None:
        self.folder, self.key, self.files = folder, dict(key), files
        self.trials: dict[int, Row] = {}
        self._watch()

    def save(self, rows: list[Row]) -> None:
        """Write a batch, so that it appears whole or not at all."""
        self._watch()
        stored = {
            "format_version": FORMAT_VERSION,
            "key": self.key,
            "trials": rows,
            "checksum": digest([self.key, rows]),
        }
        path = (
            self.folder / digest(self.key) / f"{rows[0]['trial']}-{rows[-1]['trial']}.json"
        )
        path.parent.mkdir(exist_ok=True)
        _files.write(path, json.dumps(stored, default=_plain).encode())

    def watching(self) -> contextlib.AbstractContextManager[None]:
        """Notice the files that trials read meanwhile, if they run the reader's code."""
        return self.files.watching() if self.files else contextlib.nullcontext()

    def _watch(self) -> None:
        """Add any module or file that a trial has loaded since, as it was then."""
        if self.files:
            self.key["files"] = self.files.hashes()
        if "variables" in self.key:
            self.key["sources"] = modules.source_hashes(self.key.get("sources", {}))


def stored_keys(folder: Path) -> Iterator[Key]:
    """Read each subfolder's key, from the first of its files that has it whole."""
    for subfolder in sorted(folder.glob("[0-9a-f]" * 32)):
        for path in sorted(subfolder.glob("*.json")):
            with contextlib.suppress(ValueError, KeyError, TypeError):
                key = json.loads(path.read_bytes())["key"]
                if digest(key) == subfolder.name:
                    yield key
                    break


def files(folder: Path, key: Key) -> list[Path]:
    """List the batches of a key."""
    return sorted((folder / digest(key)).glob("*.json"))


def load(folder: Path, key: Key) -> dict[int, Row]:
    """Read every intact batch of a key. A damaged one is reported, and so is run again."""
    trials: dict[int, Row] = {}
    for path in files(folder, key):
        try:
            stored = json.loads(path.read_bytes())
            version = stored["format_version"]
            intact = version == FORMAT_VERSION and stored["checksum"] == digest(
                [key, stored["trials"]]
            )
        except (ValueError, KeyError, TypeError):
            version, intact = FORMAT_VERSION, False
        if version != FORMAT_VERSION:
            raise ValueError(
                f"{path} has checkpoint format {version}, and this dtcode knows only "
                f"{FORMAT_VERSION}. Upgrade dtcode, or use another folder."
            )
        if intact:
            trials |= {row["trial"]: row for row in stored["trials"]}
        else:
            warn(UserWarning(f"Ignoring the damaged checkpoint {path}."))
    return trials
