"""The spectrum files in a folder and its subfolders, found once or again and again."""

import math
import os
import stat
from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import filterfalse
from pathlib import Path

from host.inputs.files import may_be_spectrum

_SYSTEM_FOLDERS = {"system volume information", "lost+found", "__macosx"}
_JOB_MARK = "journal.jsonl"  # A job's copies of the spectra must not come round again.
_BUSY_FOLDERS = 4  # Looked at on every poll, with those above them; the rest in turn.
_QUIET_FOLDERS_PER_POLL = 50
_NAMES_LISTED_PER_S = 20_000  # Bounds the cost of listing folders that seem unchanged,
_CHANGING_NAMES_LISTED_PER_S = 60_000  # and those that change.
_MAX_CHANGING_INTERVAL_S = 2.0
_POLL_S = 0.05  # A folder that could be listed this often is listed at every poll.


def may_hold_spectra(folder: Path, excluded: Collection[Path] = ()) -> bool:
    """Whether a subfolder is the spectrometer's: not hidden, a link, a job or `excluded`."""
    if folder.name.startswith((".", "~", "$")) or folder.name.lower() in _SYSTEM_FOLDERS:
        return False
    if os.path.islink(folder) or os.path.exists(folder / _JOB_MARK):  # noqa: PTH110, PTH114 (they never raise)
        return False
    return all(folder.resolve() != other.resolve() for other in excluded)


def walk(folder: Path, pattern: str = "*", excluded: Collection[Path] = ()) -> Iterator[Path]:
    """Each file that may be a spectrum, at any depth."""
    waiting = [folder]
    while waiting:
        current = waiting.pop()
        # A subfolder may have gone since, or be someone else's.
        with suppress(*(() if current is folder else (OSError,))), os.scandir(current) as entries:
            for entry in entries:
                if entry.is_dir():
                    path = Path(entry.path)
                    waiting += [path] if may_hold_spectra(path, excluded) else []
                elif may_be_spectrum(entry.name, pattern):
                    yield Path(entry.path)


@dataclass
class _Listing:
    names: set[str] = field(default_factory=set)
    changed_ns: int = 0  # The folder's modification time when it was listed,
    listed_s: float = -math.inf  # and our clock's.
    was_changing: bool = False  # Times are coarse, so a later file may leave the folder's as it is.


class FolderTree:
    """Tells of new files. The larger a folder, the less often it is listed.

    Names are relative to the root, with slashes. The root itself is ".".
    """

    def __init__(
        self, root: Path, pattern: str, excluded: Collection[Path], clock: Callable[[], float]
    ) -> None:
        self.problems: dict[str, str] = {}  # By folder: why it cannot be listed at present.
        self._root, self._pattern, self._excluded, self._clock = root, pattern, excluded, clock
        self._listings = {".": _Listing()}
        self._names = 0  # In all the listings.
        self._busy: deque[str] = deque(maxlen=_BUSY_FOLDERS)
        self._in_turn: list[str] = []

    def __contains__(self, name: str) -> bool:
        folder, leaf = _split(name)
        return folder in self._listings and leaf in self._listings[folder].names

    def offer_again(self, name: str) -> None:
        """Makes the next listing take it for new."""
        if name in self:
            folder, leaf = _split(name)
            self._listings[folder].names.remove(leaf)
            self._names -= 1

    def new_names(self) -> list[str]:
        busy = {"."}
        for folder in self._busy:
            while folder not in busy:
                busy.add(folder)
                folder = _split(folder)[0]
        self._in_turn = self._in_turn or list(self._listings)
        count = min(_QUIET_FOLDERS_PER_POLL, len(self._in_turn))
        quiet = {self._in_turn.pop() for _ in range(count)}
        # The root first, and each folder before those in it.
        waiting = [*sorted((busy | quiet) - {"."}, reverse=True), "."]
        found: list[str] = []
        changed = []
        while waiting:
            folder = waiting.pop()
            if folder in self._listings and (new := self._list(folder, folder in busy)):
                files, subfolders = self._sort_out(folder, new)
                found += files
                waiting += subfolders
                changed.append((self._listings[folder].changed_ns, folder))
            if "." in self.problems:
                break
        for _, folder in sorted(changed):
            if folder in self._busy:
                self._busy.remove(folder)
            self._busy.append(folder)
        return found

    def _list(self, folder: str, is_busy: bool) -> set[str]:
        """The names that are new in it."""
        listing, now_s, path = self._listings[folder], self._clock(), self._root / folder
        try:
            changed_ns = path.stat().st_mtime_ns
            is_touched = changed_ns != listing.changed_ns
            interval_s = self._interval_s(listing, is_touched or folder in self.problems, is_busy)
            if interval_s > _POLL_S and now_s - listing.listed_s < interval_s:
                return set()
            names = os.listdir(path)  # noqa: PTH208 (five times as fast as iterdir)
        except OSError as error:
            if folder != "." and isinstance(error, FileNotFoundError | NotADirectoryError):
                self._drop(folder)
            else:
                self.problems[folder] = f"the folder cannot be reached: {error.strerror}"
            return set()
        self.problems.pop(folder, None)
        if folder != "." and _JOB_MARK in names:  # It was found before its journal was begun.
            names = []
            for inner in [one for one in self._listings if _split(one)[0] == folder]:
                self._drop(inner)
        self._names += len(names) - len(listing.names)
        # Changed in place, so that the watcher's copy of each name stays the only one.
        new = set(filterfalse(listing.names.__contains__, names))
        listing.names |= new
        if len(listing.names) > len(names):
            listing.names -= listing.names.difference(names)
        listing.was_changing = (is_touched or bool(new)) and listing.listed_s > -math.inf
        listing.changed_ns, listing.listed_s = changed_ns, now_s
        return new

    def _interval_s(self, listing: _Listing, is_touched: bool, is_busy: bool) -> float:
        if is_touched or listing.was_changing:
            return min(len(listing.names) / _CHANGING_NAMES_LISTED_PER_S, _MAX_CHANGING_INTERVAL_S)
        # FAT and some shares keep no time for a folder, so each is listed now and then anyway.
        return (len(listing.names) if is_busy else self._names) / _NAMES_LISTED_PER_S

    def _sort_out(self, folder: str, leaves: set[str]) -> tuple[list[str], list[str]]:
        """Into files that may be spectra, and subfolders that are now to be followed."""
        files, subfolders = [], []
        for leaf in leaves:
            name = leaf if folder == "." else f"{folder}/{leaf}"
            try:
                is_folder = stat.S_ISDIR((self._root / name).stat().st_mode)
            except OSError:
                self.offer_again(name)
                continue
            if is_folder and may_hold_spectra(self._root / name, self._excluded):
                self._listings.setdefault(name, _Listing())
                subfolders.append(name)
            elif not is_folder and may_be_spectrum(leaf, self._pattern):
                files.append(name)
        return files, subfolders

    def _drop(self, folder: str) -> None:
        for one in [one for one in self._listings if f"{one}/".startswith(f"{folder}/")]:
            self._names -= len(self._listings.pop(one).names)
            self.problems.pop(one, None)
        self.offer_again(folder)


def _split(name: str) -> tuple[str, str]:
    folder, _, leaf = name.rpartition("/")
    return folder or ".", leaf
