"""The second copy of a job, on a disk that may be away, full or hung."""

import hashlib
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from host.errors import InputError
from host.record.disk import explaining_failure, file_sha256, replace_file, sync_folder, write_file
from host.record.journal import FILE_TYPES, JOURNAL, decode_line, last_whole_line, read_head
from host.record.manifest import read_manifest
from host.record.names import MANIFEST

PATIENCE_S = 0.25  # The longest that a running job waits for its second copy.
STALL_S = 20.0  # A finished job waits as long as the copy keeps moving, or this long if not.


class Mirror:
    """Copies on a thread of its own, so that a hung disk or a long backlog holds nobody up."""

    def __init__(self, folder: Path, target: Path) -> None:
        ours, theirs = (Path(os.path.abspath(path)) for path in (folder, target))  # noqa: PTH100
        if ours.is_relative_to(theirs) or theirs.is_relative_to(ours):
            raise InputError(
                target, "the second copy overlaps the job", "Give it a folder on another disk"
            )
        self._folder = folder
        self._target = target
        self._state = threading.Condition()
        self._wanted_bytes: int | None = None
        self._busy = False
        self._steps = 0
        self._failure = ""

    @property
    def problem(self) -> str:
        """Why the copy is behind; empty when it is level with the job."""
        with self._state:
            return self._failure or (f"{self._target}: still catching up." if self._busy else "")

    def follow(self, journal_bytes: int) -> None:
        """Copy the journal up to this size, with its files, waiting only briefly for that."""
        with self._state:
            self._wanted_bytes = journal_bytes
            if not self._busy:
                self._busy = True
                threading.Thread(target=self._work, name="mirror", daemon=True).start()
                self._state.wait_for(lambda: not self._busy, PATIENCE_S)

    def finish(self, journal_bytes: int) -> None:
        """As `follow`, but wait until the copy is level, has failed or has stalled."""
        self.follow(journal_bytes)
        with self._state:
            seen = None
            while self._busy and seen != self._steps:
                seen = self._steps
                self._state.wait_for(lambda: not self._busy, STALL_S)

    def _work(self) -> None:
        while True:
            with self._state:
                wanted_bytes, self._wanted_bytes = self._wanted_bytes, None
                if wanted_bytes is None:
                    self._busy = False
                    self._state.notify_all()
                    return
            try:
                with explaining_failure(self._target):
                    _copy_record(self._folder, self._target, wanted_bytes, self._step)
                    _copy_derived(self._folder, self._target, wanted_bytes, self._step)
                self._failure = ""
            except InputError as error:
                self._failure = str(error)

    def _step(self) -> None:
        self._steps += 1


def update_mirror(folder: Path, target: Path) -> str:
    """Bring a finished job's second copy level. Returns why it could not be, or nothing."""
    mirror = Mirror(folder, target)
    mirror.finish(read_head(folder).size_bytes)
    return mirror.problem


def _open_copy(target: Path) -> BinaryIO:
    journal = target / JOURNAL
    if not journal.exists():
        # Making the parents too would put the copy on the job's own disk, under the mount point.
        if not target.parent.is_dir():
            raise InputError(
                target.parent, "the second copy's disk is away", "Connect it, or make this folder"
            )
        target.mkdir(exist_ok=True)
        if any(target.iterdir()):
            raise InputError(target, "holds other files", "Give the second copy an empty folder")
        journal.touch()
        sync_folder(target)
        sync_folder(target.parent)
    return journal.open("r+b")


def _copy_record(folder: Path, target: Path, size_bytes: int, step: Callable[[], None]) -> None:
    """Go on from the copy's last whole line. A file is copied before the line that names it."""
    with (folder / JOURNAL).open("rb") as original, _open_copy(target) as copy:
        last, position = last_whole_line(copy)
        original.seek(position - len(last))
        if original.read(len(last)) != last:
            raise InputError(target, "holds another job", "Give the second copy an empty folder")
        copy.seek(position)
        copy.truncate()
        while position < size_bytes:
            line = original.readline()
            entry = decode_line(line)
            if entry is None:
                raise _changed(folder / JOURNAL)
            if entry["type"] in FILE_TYPES:
                write_file(_inside(target, entry["name"]), (folder / entry["name"]).read_bytes())
            position += copy.write(line)
            step()
        copy.flush()
        os.fsync(copy.fileno())


def _copy_derived(folder: Path, target: Path, size_bytes: int, step: Callable[[], None]) -> None:
    manifest = read_manifest(folder)
    if manifest is None or manifest.journal_bytes > size_bytes:
        return
    listing, copied_listing = manifest.encode(), target / MANIFEST
    if copied_listing.is_file() and copied_listing.read_bytes() == listing:
        return
    for name, sha256 in manifest.files.items():
        copy = _inside(target, name)
        if not copy.is_file() or file_sha256(copy) != sha256:
            data = (folder / name).read_bytes()
            if hashlib.sha256(data).hexdigest() != sha256:
                raise _changed(folder / name)
            replace_file(copy, data)
        step()
    replace_file(copied_listing, listing)


def _inside(target: Path, name: str) -> Path:
    if ".." in Path(name).parts or Path(name).anchor:
        raise InputError(name, "lies outside the job", "Run 'ftircart verify' on the job")
    return target / name


def _changed(path: Path) -> InputError:
    return InputError(
        path, "not as it was recorded, so not copied", "Run 'ftircart verify' on the job"
    )
