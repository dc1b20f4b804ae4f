"""Decide which of a folder's stored trials fit a study, and tell the reader."""

import collections
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from .._wording import some_of
from . import checkpoints, copies, identity, modules
from .checkpoints import Checkpoint, Key, digest
from .datafiles import DataFiles, StudyFiles
from .old_forms import OldForm, is_older, remarks, with_revision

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

    def keys_of(self, design: str) -> list[Key]:
        """List a design's stored keys, less those that were copied."""
        return self._keys[_subject({"design": design})]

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
        old_form: OldForm,
    ) -> Checkpoint:
        """Gather the trials that fit a key, and any ``variables`` and ``files``."""
        if variables:
            key = key | {"variables": variables.fingerprints}
        store = Checkpoint(self.path, key, files)
        if digest(store.key) not in self._readable:
            checkpoints.load(self.path, store.key)  # which reports any damaged file
        seen = files.seen() if files else {}
        for old in self._keys[_subject(key)]:
            trials = checkpoints.load(self.path, old)
            if misfit := _misfit(old, key, files, old_form):
                self._tally.pass_over(len(trials), *misfit)
            elif trials:
                store.trials |= trials
                self._tally.remarks.update(remarks(old, key))
                if is_older(old, key) or (seen and "files" not in old):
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


def _misfit(
    old: Key, key: Key, files: DataFiles | None, old_form: OldForm
) -> tuple[str, list[str]] | None:
    """Say why an ``old`` key does not fit, with the names of what changed."""
    if edited := modules.edited(old.get("sources", {})):
        return f"an earlier source of {min(edited)}", []
    field = _difference(old, key, old_form)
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


def _difference(old: Key, key: Key, old_form: OldForm) -> str | None:
    """Name the field in which an ``old`` key does not fit, if there is one."""
    old = with_revision(old)
    for field in _MUST_AGREE:
        if field == "variables" and is_older(old, key):
            continue  # their form of it is slow to compute, so it comes last
        if digest(old.get(field)) != digest(key.get(field)):
            return field
    return None if old_form.fits(old, key) else "variables"


class _Tally:
    """What the reader is told about a folder."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.remarks: set[str] = set()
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
        said += sorted(self.remarks)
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
