"""manifest.json: the hashes of the derived files, and the journal they were derived from."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from host.errors import InputError
from host.record.disk import explaining_failure, file_sha256, replace_file
from host.record.journal import (
    FORMAT,
    JOURNAL,
    check_format,
    journal_path,
    read_head,
)
from host.record.names import MANIFEST


@dataclass(frozen=True)
class Manifest:
    journal_lines: int
    journal_bytes: int
    closing_hash: str
    files: dict[str, str]  # Name to SHA-256.

    def encode(self) -> bytes:
        content = {"format": FORMAT, **asdict(self)}
        content["hash"] = hashlib.sha256(json.dumps(content).encode("ascii")).hexdigest()
        return json.dumps(content, indent=2).encode("ascii") + b"\n"


class ManifestChangedError(InputError):
    """The manifest is not as it was written."""


def read_manifest(folder: Path) -> Manifest | None:
    path = folder / MANIFEST
    if not path.is_file():
        return None
    data = path.read_bytes()
    try:
        content = json.loads(data)
        check_format(content["format"], path)
        manifest = Manifest(
            int(content["journal_lines"]),
            int(content["journal_bytes"]),
            str(content["closing_hash"]),
            dict(content["files"]),
        )
        if manifest.encode() == data:
            return manifest
    except (ValueError, KeyError, TypeError):
        pass
    raise ManifestChangedError(
        path, "not as it was written", "Restore it from the job's second copy, or delete it"
    )


def read_matching_manifest(folder: Path) -> Manifest | None:
    """The manifest, refused if the journal lost lines since: going on would hide the loss."""
    manifest = read_manifest(folder)
    if manifest and manifest.journal_lines:
        ending = f'{manifest.closing_hash}"}}\n'.encode()
        with journal_path(folder).open("rb") as journal:
            journal.seek(max(0, manifest.journal_bytes - len(ending)))
            if journal.read(len(ending)) != ending:
                raise InputError(
                    folder / JOURNAL,
                    f"cut short or edited since it had {manifest.journal_lines} lines",
                    "Run 'ftircart verify' on the job, and work from its second copy",
                )
    return manifest


def write_manifest(folder: Path, names: Iterable[str]) -> None:
    """Record the derived files just written. Others keep the hash they had, changed or not."""
    earlier = read_matching_manifest(folder)
    head = read_head(folder)
    files = earlier.files if earlier else {}
    with explaining_failure(folder):
        files |= {Path(name).as_posix(): file_sha256(folder / name) for name in names}
        manifest = Manifest(head.lines, head.size_bytes, head.hash, dict(sorted(files.items())))
        replace_file(folder / MANIFEST, manifest.encode())
