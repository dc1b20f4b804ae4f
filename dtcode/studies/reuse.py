"""Decide which of a folder's stored trials fit a study, and tell the reader."""

import collections
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from .._wording import some_of
from . import checkpoints, copies, identity, modules
from .checkpoints import Checkpoint, Key, digest
from .datafiles import DataFiles, StudyFiles

_MUST_AGREE = ("seed", "n_resamples", "test", "revision", "variables", "behaviour")
_CAUSES = {  # for the message only
    "seed": "another seed",
    "n_resamples": "another n_resamples",
    "test": "other options of the test",
    "revision": "a version of dtcode with other results",
    "variables": "a changed design, trial or variable",
    "behaviour": "other results in their first trials",
}


class Folder:
    """A checkpoint folder. `open` it for each design, and then `report`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.path.mkdir(parents=True, exist_ok=True)
        stored = collections.defaultdict(list)
        for key in checkpoints.stored_keys(self.path):
            stored[_subject(key)].append(key)
        self._readable = {digest(key) for keys in stored.values() for key in keys}
        self._keys = collections.defaultdict(list)
        for subject, keys in stored.items():
            self._keys[subject] = copies.not_copied(self.path, keys)
        self.files = StudyFiles(self.path)
        self._tally = _Tally(os.fspath(path))

    def has_trials_of_0_3(self, design: str, seed: int) -> bool:
        """Tell whether that release's `run_study` left some that are not yet copied."""
        return any(
            key["seed"] == seed and "code" in key and "state" not in key
            for key in self._keys[_subject({"design": design})]
        )

    def has(self, key: Key) -> bool:
        """Tell whether some stored key agrees with this one in all of its fields."""
        return any(
            all(old.get(field) == value for field, value in key.items())
            for old in self._keys[_subject(key)]
        )

    def open(
        self,
        key: Key,
        variables: identity.Variables | None,
        files: DataFiles | None,
        old_code: str | None,
        old_state: Callable[[], str],
    ) -> Checkpoint:
        """Gather the trials that fit a key, and any ``variables`` and ``files``.

        The last two arguments come from `old_keys`, for the keys of earlier releases.
        """
        if variables:
            key = key | {"variables": variables.fingerprints}
        store = Checkpoint(self.path, key, files)
        if digest(store.key) not in self._readable:
            checkpoints.load(self.path, store.key)  # which reports any damaged file
        seen = files.seen() if files else {}
        for old in self._keys[_subject(key)]:
            trials = checkpoints.load(self.path, old)
            if misfit := _misfit(old, key, files, old_code, old_state):
                self._tally.pass_over(len(trials), *misfit)
            elif trials:
                store.trials |= trials
                if _is_older(old, key):
                    self._tally.has_0_3 |= "state" not in old
                if _is_older(old, key) or (seen and "files" not in old):
                    copies.copy(self.path, trials, old, key | {"files": seen})
        if variables and store.trials:
            self._tally.opaque |= variables.opaque
        return store

    def report(self, stores: Sequence[Checkpoint], n_trials: int) -> None:
        """Say in a line what is reused, and what is passed over."""
        n_reused = sum(k < n_trials for store in stores for k in store.trials)
        self._tally.report(n_reused, n_trials * len(stores))


def _subject(key: Key) -> str:
    """Name the design or the scenario of a key."""
    return digest([key.get("design"), key.get("scenario")])


def _is_older(old: Key, key: Key) -> bool:
    """Tell whether ``old`` describes the reader's code as an earlier release did."""
    return "variables" in key and "variables" not in old


def _misfit(
    old: Key,
    key: Key,
    files: DataFiles | None,
    old_code: str | None,
    old_state: Callable[[], str],
) -> tuple[str, list[str]] | None:
    """Say why an ``old`` key does not fit, with the names of what changed."""
    if edited := modules.edited(old.get("sources", {})):
        return f"an earlier source of {min(edited)}", []
    field = _difference(old, key, old_code, old_state)
    # An edited file may show in the first trials too, and is then the cause to name.
    if field in (None, "behaviour") and files and "files" in old:
        edited = files.changed(old["files"])
        if edited:
            return "other data in a file", edited
    if field is None:
        return None
    if field == "variables" and "variables" in old and "variables" in key:
        return _CAUSES[field], identity.changed(old["variables"], key["variables"])
    return _CAUSES[field], []


def _difference(
    old: Key, key: Key, old_code: str | None, old_state: Callable[[], str]
) -> str | None:
    """Name the field in which an ``old`` key does not fit, if there is one."""
    old = {"revision": 1} | old  # release 0.3.0 gave `run_study` none
    is_older = _is_older(old, key)
    for field in _MUST_AGREE:
        if field == "variables" and is_older:
            continue  # their form of it is slow to compute, so it comes last
        if digest(old.get(field)) != digest(key.get(field)):
            return field
    if "state" in old:
        return None if is_older and old["state"] == old_state() else "variables"
    return None if old.get("code") in (None, old_code) else "variables"


class _Tally:
    """What the reader is told about a folder."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.has_0_3 = False
        self.opaque: set[str] = set()
        self._n_passed_over = 0
        self._causes: dict[str, set[str]] = collections.defaultdict(set)

    def pass_over(self, n_trials: int, cause: str, names: Iterable[str] = ()) -> None:
        self._n_passed_over += n_trials
        self._causes[cause].update(names)

    def report(self, n_reused: int, n_wanted: int) -> None:
        said = []
        if n_reused:
            said.append(f"Reused {n_reused:,} of {n_wanted:,} trials.")
        if self.has_0_3:
            said.append(
                "Some are from dtcode 0.3.0, which noticed fewer edits to your code."
            )
        if self.opaque:
            said.append(f"A change within {some_of(self.opaque)} would not be noticed.")
        if self._causes:
            count = self._n_passed_over
            trials = "1 trial" if count == 1 else f"{count:,} trials"
            causes = ", or ".join(
                f"{cause} ({some_of(names)})" if names else cause
                for cause, names in sorted(self._causes.items())
            )
            said.append(f"Passed over {trials} stored with {causes}.")
        if said:
            print(f"Checkpoint {self.folder!r}:", *said, file=sys.stderr)
