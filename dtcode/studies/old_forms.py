"""Recognise the stored keys of releases 0.3.0 and 0.4.0, whose trials are reused."""

from typing import Any

from . import old_keys
from .checkpoints import Key


class OldForm:
    """The reader's code, as the keys of releases 0.3.0 and 0.4.0 describe it."""

    def __init__(self, value: Any) -> None:
        self._value = value
        self._code: str | None = None

    def take_code(self, stored: list[Key], seed: int) -> None:
        """Take the "code" if a key of 0.3.0 needs it. Call this before any trial runs."""
        if any(k["seed"] == seed and "code" in k and "state" not in k for k in stored):
            self._code = old_keys.code(self._value)

    def fits(self, old: Key, key: Key) -> bool:
        """Compare any "state" or "code" of a stored key."""
        if "state" in old:
            return is_older(old, key) and old["state"] == old_keys.state(self._value)
        return old.get("code") in (None, self._code)


def is_older(old: Key, key: Key) -> bool:
    """Tell whether ``old`` describes the reader's code as those releases did."""
    return "variables" in key and "variables" not in old


def with_revision(old: Key) -> Key:
    """Add the revision that 0.3.0 left out of the keys of `run_study`."""
    return {"revision": 1} | old


def remarks(old: Key, key: Key) -> list[str]:
    """List what the reader should know if the trials of ``old`` are reused."""
    if is_older(old, key) and "state" not in old:
        return ["Some are from dtcode 0.3.0, which noticed fewer edits to your code."]
    return []


def was_copied_by_0_4(key: Key, keys: list[Key]) -> bool:
    """Tell whether 0.4.0 copied a key of 0.3.0, to the same key with more fields."""
    if "variables" in key or "state" in key:
        return False
    return any("state" in other and key.items() <= other.items() for other in keys)
