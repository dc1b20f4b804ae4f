"""Copy stored trials to a key that notices more edits, and leave their files as they are.

The new key's "copy_of" names those files. They are then no longer looked at, or an edit
that only the new key notices would bring the old trials back.
"""

import contextlib
from pathlib import Path

from . import checkpoints
from .checkpoints import Checkpoint, Key, Row, digest
from .old_forms import was_copied_by_0_4


def copy(folder: Path, trials: dict[int, Row], old: Key, key: Key) -> None:
    """Store the trials of an ``old`` key again."""
    more = {"sources": old.get("sources", {}), "copy_of": _contents(folder, old)}
    with contextlib.suppress(OSError):  # an archive may be read-only
        Checkpoint(folder, key | more).save([trials[k] for k in sorted(trials)])


def not_copied(folder: Path, keys: list[Key]) -> list[Key]:
    """Leave out of one design's keys those whose trials are under another of them."""
    copied = {key["copy_of"] for key in keys if "copy_of" in key}
    left = [key for key in keys if not was_copied_by_0_4(key, keys)]
    if not copied:
        return left
    return [key for key in left if _contents(folder, key) not in copied]


def _contents(folder: Path, key: Key) -> str:
    """Name a key's files, to which an earlier release may yet add."""
    return digest([digest(key), [path.name for path in checkpoints.files(folder, key)]])
