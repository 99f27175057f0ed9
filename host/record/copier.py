"""Brings a job's second copy up to date. Never writes into a folder that is not that copy."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from host.errors import InputError
from host.record.disk import file_sha256, replace_file, sync_folder, write_file
from host.record.journal import FILE_TYPES, JOURNAL, decode_line, last_whole_line, whole_lines
from host.record.manifest import read_manifest
from host.record.names import MANIFEST

_EMPTY_FOLDER = "Give the second copy an empty folder"


class Copier:
    def __init__(self, folder: Path, target: Path) -> None:
        self.folder = folder
        self.target = target
        self.steps = 0  # Rises while the work moves.

    def extend(self, journal_bytes: int) -> None:
        """Go on from the copy's last whole line. A file is copied before the line that names it."""
        with (self.folder / JOURNAL).open("rb") as original, self._open_journal() as copy:
            last, position = last_whole_line(copy)
            original.seek(position - len(last))
            if original.read(len(last)) != last:
                raise InputError(self.target, "holds another job, or more of it", _EMPTY_FOLDER)
            copy.truncate(copy.seek(position))
            while position < journal_bytes:
                line = original.readline()
                entry = decode_line(line)
                if entry is None:
                    raise self._not_as_recorded(JOURNAL)
                if entry["type"] in FILE_TYPES:
                    with suppress(InputError):  # `complete` names it; the rest must not wait.
                        data = self._read(entry["name"], entry["sha256"])
                        write_file(self.target / entry["name"], data)
                position += copy.write(line)
                self.steps += 1
            copy.flush()
            os.fsync(copy.fileno())

    def complete(self, journal_bytes: int) -> None:
        """Extend, then bring over the derived files and any stored one that the copy lacks."""
        self.extend(journal_bytes)
        manifest = read_manifest(self.folder)
        derived = manifest.files if manifest else {}
        missed = []
        for name, sha256 in (derived | self._absent_from_copy()).items():
            copy = self.target / name
            try:
                if not copy.is_file() or file_sha256(copy) != sha256:
                    replace_file(copy, self._read(name, sha256))
            except InputError as error:
                missed.append(error)
            self.steps += 1
        if manifest:
            replace_file(self.target / MANIFEST, manifest.encode())
        if missed:
            raise missed[0]

    def _absent_from_copy(self) -> dict[str, str]:
        absent = {}
        for line in whole_lines(self.target):
            entry = decode_line(line) if b'"sha256"' in line else None
            if entry and entry["type"] in FILE_TYPES and not (self.target / entry["name"]).exists():
                absent[entry["name"]] = entry["sha256"]
            self.steps += 1
        return absent

    def _open_journal(self) -> BinaryIO:
        journal = self.target / JOURNAL
        if not journal.exists():
            # Making the parents too would put the copy on the job's disk, under the mount point.
            if not self.target.parent.is_dir():
                raise InputError(
                    self.target.parent,
                    "not found, so the second copy's disk may be away",
                    "Connect it, or make this folder",
                )
            self.target.mkdir(exist_ok=True)
            if any(self.target.iterdir()):
                raise InputError(self.target, "holds other files", _EMPTY_FOLDER)
            journal.touch()
            sync_folder(self.target)
            sync_folder(self.target.parent)
        return journal.open("r+b")

    def _read(self, name: str, sha256: str) -> bytes:
        if ".." not in Path(name).parts and not Path(name).anchor:
            with suppress(OSError):
                data = (self.folder / name).read_bytes()
                if hashlib.sha256(data).hexdigest() == sha256:
                    return data
        raise self._not_as_recorded(name)

    def _not_as_recorded(self, name: str) -> InputError:
        return InputError(
            self.folder / name,
            "not as it was recorded, so not copied",
            "Run 'ftircart verify' on the job",
        )
