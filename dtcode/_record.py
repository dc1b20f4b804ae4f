"""The file in which ``dtcode reproduce`` says what it made, and how."""

import hashlib
import json
from pathlib import Path
from typing import Any

from . import _files

NAME = "record.json"
_FIELDS = {"format_version", "versions", "notebooks", "not_made"}
# What reading may raise, if a file of JSON is missing or has another shape.
DAMAGED = OSError, ValueError, LookupError, TypeError, AttributeError


def write(folder: Path, record: dict[str, Any]) -> None:
    """Write a record, with a checksum by which an edit shows."""
    text = json.dumps(record | {"checksum": _checksum(record)}, indent=2)
    _files.write(folder / NAME, f"{text}\n".encode())


def is_unchanged(folder: Path) -> bool:
    """Tell whether a folder has a record as it was written."""
    try:
        record = json.loads((folder / NAME).read_bytes())
        checksum = record.pop("checksum", None)  # releases up to 0.5.0 wrote none
        return record.keys() == _FIELDS and checksum in (None, _checksum(record))
    except DAMAGED:
        return False


def vouched_for(folder: Path) -> dict[str, str]:
    """Give the page behind each file that a folder has, and that its record lists."""
    try:
        pages = json.loads((folder / NAME).read_bytes())["notebooks"]
        listed = {name: page for page in pages for name in pages[page]["files"]}
        return {name: page for name, page in listed.items() if (folder / name).exists()}
    except DAMAGED:
        return {}


def _checksum(record: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()[:32]
