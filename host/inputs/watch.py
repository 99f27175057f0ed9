"""A spectrometer's folder and its subfolders, polled, since shares may send no events.

On Windows an open file can block the program that writes it, so all waiting is done on `stat`.
"""

import hashlib
import heapq
import os
import stat
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from host.errors import InputError
from host.inputs.files import MAX_FILE_BYTES, read_bytes
from host.inputs.folders import FolderTree

_RECENT_FILES = 16  # Looked at on every poll; older files are looked at in turn.
_OLD_FILES_PER_POLL = 200
_SETTLING_FILES_PER_POLL = 200  # Any others are looked at when their wait is over.
_ARRIVALS_PER_POLL = 50
_READS_PER_POLL = 500  # Files that were only moved must not hold up new ones for long.
_SHORT_FILE_WAIT_FACTOR = 10
_INCOMPLETE_WAIT_S = 30.0  # How much longer a file is held if `is_whole` refuses it.
_FIRST_RETRY_S, _LONGEST_RETRY_S = 2.0, 30.0  # For a locked or refused file. It doubles.
_COPIES_REMEMBERED = 8


@dataclass(frozen=True)
class Arrival:
    path: Path
    data: bytes
    mtime_ns: int
    sha256: str
    supersedes: bool = False  # True if it only adds to bytes that already arrived under its name.
    seen_s: float = 0.0  # The watcher's clock at the poll that first saw its final size and time.

    @property
    def name(self) -> str:
        return self.path.name


@dataclass(order=True, slots=True)
class _Pending:
    mtime_ns: int
    name: str
    size: int
    signature: int
    seen_s: float
    retry_s: float = 0.0  # The latest wait between reads,
    not_before_s: float = -float("inf")  # and its end.
    refused_sha256: str = ""
    give_up_s: float = 0.0  # When those bytes are handed on regardless.

    def put_off(self, now_s: float) -> None:
        self.retry_s = min(2 * self.retry_s or _FIRST_RETRY_S, _LONGEST_RETRY_S)
        self.not_before_s = now_s + self.retry_s


class FolderWatcher:
    """Reads and returns each file once, after its size and time have stood still for `settle_s`.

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
        self._prefix = f"{folder}{os.sep}"
        # These two gain an entry for every file, so they hold small numbers and share their names.
        self._signatures: dict[str, int] = {}  # As last seen.
        self._names_by_content: dict[int, str] = {}  # The names of copies are parted by NUL.
        self._settling: dict[str, _Pending] = {}  # The latest to change is last.
        self._ready: list[_Pending] = []  # A heap.
        self._recent: deque[str] = deque(maxlen=_RECENT_FILES)
        self._to_recheck: list[str] = []
        self._latest: Arrival | None = None
        self._latest_name = ""  # With its subfolder, as every name here is.
        if skip_existing:
            self._skip_existing()

    @property
    def problems(self) -> dict[str, str]:
        """By name, with "." for the folder itself: what cannot be read at present, and why."""
        return self._tree.problems | self._unreadable

    def poll(self) -> list[Arrival]:
        """The finished files, oldest first, and at most 50. Never waits, and never raises."""
        now_s = self._clock()
        if not self._to_recheck:
            self._to_recheck = list(self._signatures)
        count = min(_OLD_FILES_PER_POLL, len(self._to_recheck))
        old = [self._to_recheck.pop() for _ in range(count)]
        settling = islice(reversed(self._settling), _SETTLING_FILES_PER_POLL)
        for name in {*self._tree.new_names(), *settling, *self._recent, *old}:
            self._look_at(name, now_s)
        if due := [one for one in self._settling.values() if self._is_due(one, now_s)]:
            for pending in due:
                heapq.heappush(self._ready, self._settling.pop(pending.name))
            self._settling = dict(self._settling)  # It would keep the size of a backlog.
        return self._take_ready(now_s)

    def _skip_existing(self) -> None:
        times = []
        for name in self._tree.new_names():
            if status := self._status(name):
                self._signatures[name] = _size_and_time(status)
                times.append((status.st_mtime_ns, name))
        self._recent.extend(name for _, name in sorted(times))

    def _status(self, name: str) -> os.stat_result | None:
        try:
            status = os.stat(self._prefix + name)  # noqa: PTH116 (a Path costs more than the call)
        except OSError:
            self._tree.offer_again(name)
            return None
        return status if stat.S_ISREG(status.st_mode) else None

    def _look_at(self, name: str, now_s: float) -> int | None:
        """Its signature. A file that has changed begins its wait again."""
        status = self._status(name)
        if status is None:
            if self._settling.pop(name, None):
                self._signatures.pop(name, None)
            self._unreadable.pop(name, None)
            return None
        signature = hash((_size_and_time(status), status.st_ino, status.st_ctime_ns))
        # A skipped file's bytes are unknown, so a new owner or inode would pass for new content.
        if self._signatures.get(name) not in (signature, _size_and_time(status)):
            self._signatures[name] = signature
            self._settling.pop(name, None)
            if size := status.st_size:
                self._settling[name] = _Pending(status.st_mtime_ns, name, size, signature, now_s)
            else:
                self._unreadable.pop(name, None)
                self._note_recent(name)
        return signature

    def _is_due(self, pending: _Pending, now_s: float) -> bool:
        unchanged_s, latest = now_s - pending.seen_s, self._latest
        if unchanged_s < self._settle_s or now_s < pending.not_before_s:
            return False
        # Text shows no sign of being cut short, except by being shorter than the last file.
        if latest and pending.size < 0.9 * len(latest.data):
            is_alike = latest.path.suffix == Path(pending.name).suffix
            return not is_alike or unchanged_s >= self._settle_s * _SHORT_FILE_WAIT_FACTOR
        return True

    def _take_ready(self, now_s: float) -> list[Arrival]:
        arrivals: list[Arrival] = []
        size = 0  # One poll reads about as much as one file may hold.
        for _ in range(min(_READS_PER_POLL, len(self._ready))):
            if len(arrivals) == _ARRIVALS_PER_POLL or size >= MAX_FILE_BYTES:
                break
            pending = heapq.heappop(self._ready)
            if self._signatures.get(pending.name) != pending.signature:
                continue  # It changed while it queued.
            self._settling[pending.name] = pending  # Until it is taken.
            if self._is_due(pending, now_s) and (data := self._read(pending, now_s)):
                size += len(data)
                if arrival := self._take(pending, data, now_s):
                    arrivals.append(arrival)
        return arrivals

    def _read(self, pending: _Pending, now_s: float) -> bytes | None:
        """Its bytes, if it was as expected both before and after."""
        name = pending.name
        if self._look_at(name, now_s) != pending.signature:
            return None
        pending.put_off(now_s)  # In case it is not taken.
        try:
            data = read_bytes(self.folder / name)
        except InputError as error:
            self._unreadable[name] = error.cause
            return None
        self._unreadable.pop(name, None)
        return data if self._look_at(name, now_s) == pending.signature else None

    def _take(self, pending: _Pending, data: bytes, now_s: float) -> Arrival | None:
        name, sha256 = pending.name, hashlib.sha256(data).hexdigest()
        content = int(sha256[:15], 16)
        names = [one for one in self._names_by_content.get(content, "").split("\0") if one]
        # The same bytes under a name that has since gone are the same file, renamed.
        gone = (one for one in names if one not in self._tree or not self._status(one))
        former = name if name in names else next(gone, None)
        if not (former or self._is_whole(data) or _is_given_up(pending, sha256, now_s)):
            return None
        del self._settling[name]
        self._note_recent(name)
        others = [one for one in names if one != former]
        self._names_by_content[content] = "\0".join([*others, name][-_COPIES_REMEMBERED:])
        if former:
            return None
        latest = self._latest
        grew = bool(latest and self._latest_name == name and data.startswith(latest.data))
        arrival = Arrival(self.folder / name, data, pending.mtime_ns, sha256, grew, pending.seen_s)
        self._latest, self._latest_name = arrival, name
        return arrival

    def _note_recent(self, name: str) -> None:
        if name not in self._recent:
            self._recent.append(name)


def _size_and_time(status: os.stat_result) -> int:
    return hash((status.st_size, status.st_mtime_ns))


def _is_given_up(pending: _Pending, sha256: str, now_s: float) -> bool:
    """Whether the same unfinished bytes have been waited on for long enough."""
    if sha256 != pending.refused_sha256:
        pending.refused_sha256, pending.give_up_s = sha256, now_s + _INCOMPLETE_WAIT_S
    pending.not_before_s = min(pending.not_before_s, pending.give_up_s)
    return now_s >= pending.give_up_s
