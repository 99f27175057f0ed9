"""Writes that survive a power cut, and a lock that dies with its process, on any system."""

import errno
import hashlib
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

from host.errors import InputError

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

# Windows keeps even readers out of a locked range, so ours lies far past the end of any journal.
_WINDOWS_LOCK_OFFSET = 2**40


def try_lock(file: FileIO) -> bool:
    """Lock an open file until it is closed. False if someone else has it."""
    try:
        if sys.platform == "win32":
            file.seek(_WINDOWS_LOCK_OFFSET)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def write_synced(file: FileIO, data: bytes) -> None:
    remaining = memoryview(data)
    while remaining:
        remaining = remaining[file.write(remaining) :]
    os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make a folder's list of names durable, where the system offers that."""
    with suppress(OSError):  # Windows and some network drives cannot sync a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        folder.mkdir(parents=True)
        sync_folder(folder.parent)


def write_file(path: Path, data: bytes) -> None:
    make_folder(path.parent)
    with FileIO(path, "w") as file:
        write_synced(file, data)
    sync_folder(path.parent)


def replace_file(path: Path, data: bytes) -> None:
    """Leave either the old contents or the new, whenever the power fails."""
    draft = path.with_name(path.name + ".draft")
    try:
        write_file(draft, data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def list_files(folder: Path, prefix: str = "") -> Iterator[tuple[str, Path]]:
    """Everything below a folder but the folders, named as the journal would. Follows no link."""
    with os.scandir(folder) as entries:
        for entry in entries:
            name = prefix + unicodedata.normalize("NFC", entry.name)  # macOS decomposes accents.
            if entry.is_dir(follow_symlinks=False):
                yield from list_files(Path(entry.path), name + "/")
            else:
                yield name, Path(entry.path)


@contextmanager
def explaining_failure(folder: Path) -> Iterator[None]:
    """Turn a failed write into a message for the operator."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause, remedy = "the disk is full", "Free some space"
        else:
            cause = f"the record cannot be written ({error.strerror or error})"
            remedy = "Check the disk, the folder's name and its permissions"
        raise InputError(
            folder, cause, f"{remedy}, then try again; what was recorded before is kept"
        ) from error
