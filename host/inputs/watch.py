"""A spectrometer's folder and its subfolders, polled, since shares may send no events."""

import hashlib
import stat
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from host.errors import InputError
from host.inputs.files import MAX_FILE_BYTES, read_bytes
from host.inputs.folders import FolderTree

_RECENT_FILES = 16  # Looked at on every poll; older files are looked at in turn.
_OLD_FILES_PER_POLL = 200
_SHORT_FILE_WAIT_FACTOR = 10
_INCOMPLETE_WAIT_S = 30.0  # How much longer a file is held if `is_whole` refuses it.

_Signature = tuple[int, int]  # Size and modification time.


@dataclass(frozen=True)
class Arrival:
    path: Path
    data: bytes
    mtime_ns: int
    sha256: str
    supersedes: bool = False  # True if it only adds to bytes that already arrived under its name.

    @property
    def name(self) -> str:
        return self.path.name


@dataclass
class _Pending:
    signature: _Signature
    sha256: str | None  # None while it cannot be read.
    since_s: float


class FolderWatcher:
    """Returns each file once, after its size, time and bytes have not changed for `settle_s`.

    `skip_existing` ignores the files that are there now. `excluded` are subfolders to leave alone.
    """

    def __init__(
        self,
        folder: Path,
        settle_s: float = 1.0,
        *,
        pattern: str = "*",
        excluded: Collection[Path] = (),
        skip_existing: bool = False,
        is_whole: Callable[[bytes], bool] = bool,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if not folder.is_dir():
            raise InputError(folder, "no such folder", "Name the folder the spectrometer saves to")
        self.folder = folder
        self._tree = FolderTree(folder, pattern, excluded, clock)
        self._unreadable: dict[str, str] = {}
        self._settle_s, self._clock = settle_s, clock
        self._is_whole = is_whole
        self._names_by_hash: dict[str, set[str]] = {}
        self._pending: dict[str, _Pending] = {}
        self._settled: dict[str, _Signature] = {}
        self._recent: deque[str] = deque(maxlen=_RECENT_FILES)
        self._to_recheck: list[str] = []
        self._latest: Arrival | None = None
        self._latest_name = ""  # With its subfolder, as every name here is.
        if skip_existing:
            found = {name: self._signature(name) for name in self._tree.new_names()}
            self._settled = {name: signature for name, signature in found.items() if signature}
            self._recent.extend(sorted(self._settled, key=lambda name: self._settled[name][1]))

    @property
    def problems(self) -> dict[str, str]:
        """By name, with "." for the folder itself: what cannot be read at present, and why."""
        return self._tree.problems | self._unreadable

    def poll(self) -> list[Arrival]:
        """The files finished since the last call, oldest first. Never waits, and never raises."""
        if not self._to_recheck:
            self._to_recheck = list(self._settled)
        count = min(_OLD_FILES_PER_POLL, len(self._to_recheck))
        old = [self._to_recheck.pop() for _ in range(count)]
        for name in {*self._tree.new_names(), *self._pending, *self._recent, *old}:
            self._look_at(name)
        self._notice_silent_overwrite()
        arrivals, size = [], 0  # One poll holds about as much as one file may.
        for name in sorted(self._pending, key=lambda one: (self._pending[one].signature[1], one)):
            if size < MAX_FILE_BYTES and (arrival := self._take(name)):
                arrivals.append(arrival)
                size += len(arrival.data)
        return arrivals

    def _signature(self, name: str) -> _Signature | None:
        try:
            status = (self.folder / name).stat()
        except OSError:
            self._tree.offer_again(name)
            return None
        return (status.st_size, status.st_mtime_ns) if stat.S_ISREG(status.st_mode) else None

    def _read(self, name: str) -> tuple[bytes, str | None]:
        try:
            data = read_bytes(self.folder / name)
        except InputError as error:
            self._unreadable[name] = error.cause
            return b"", None
        self._unreadable.pop(name, None)
        return data, hashlib.sha256(data).hexdigest()

    def _look_at(self, name: str) -> None:
        signature, pending = self._signature(name), self._pending.get(name)
        if signature is None:
            self._pending.pop(name, None)
            self._unreadable.pop(name, None)
        elif signature != (pending.signature if pending else self._settled.get(name)):
            self._pending[name] = _Pending(signature, self._read(name)[1], self._clock())

    def _notice_silent_overwrite(self) -> None:
        """FAT and shares keep coarse or stale times, so the latest file is compared by content."""
        latest = self._latest
        name = self._latest_name
        if latest and name not in self._pending and name in self._tree:
            sha256 = self._read(name)[1]
            if sha256 not in (None, latest.sha256):
                self._pending[name] = _Pending(self._settled[name], sha256, self._clock())

    def _take(self, name: str) -> Arrival | None:
        pending = self._pending[name]
        unchanged_s = self._clock() - pending.since_s
        if unchanged_s < self._wait_s(name, pending.signature[0]):
            return None
        data, sha256 = self._read(name)
        if sha256 is None or sha256 != pending.sha256 or self._signature(name) != pending.signature:
            pending.sha256, pending.since_s = sha256, self._clock()
            return None
        names = self._names_by_hash.get(sha256, set())
        # The same bytes under a name that has since gone are the same file, renamed.
        is_repeat = name in names or not all(one in self._tree for one in names)
        whole = is_repeat or self._is_whole(data)
        if not whole and unchanged_s < self._settle_s + _INCOMPLETE_WAIT_S:
            return None
        self._settled[name] = self._pending.pop(name).signature
        self._recent.append(name)
        if is_repeat or not data:
            return None
        self._names_by_hash[sha256] = names | {name}
        latest = self._latest
        grew = bool(latest and self._latest_name == name and data.startswith(latest.data))
        path, mtime_ns = self.folder / name, pending.signature[1]
        self._latest, self._latest_name = Arrival(path, data, mtime_ns, sha256, grew), name
        return self._latest

    def _wait_s(self, name: str, size: int) -> float:
        """Text shows no sign of being cut short, except by being shorter than the last file."""
        latest = self._latest
        is_alike = latest and latest.path.suffix == Path(name).suffix
        is_short = latest and is_alike and size < 0.9 * len(latest.data)
        return self._settle_s * (_SHORT_FILE_WAIT_FACTOR if is_short else 1)
