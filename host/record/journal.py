"""The journal's format, and reading it.

A line is one JSON object: its number `n`, the event's own keys, the hash of the line before
(`prev`), and last `hash`, the SHA-256 of the line's bytes up to the comma before that key.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Final, Literal, NotRequired, TypedDict

from host.errors import InputError

JOURNAL = "journal.jsonl"
FORMAT = 1

# The types of line that the record writes itself.
OPENED: Final = "record-opened"
RESUMED: Final = "record-resumed"
CLOSED: Final = "record-closed"
FILE: Final = "file"
SET_ASIDE: Final = "set-aside"
OWN_TYPES = (OPENED, RESUMED, CLOSED, FILE, SET_ASIDE)
FILE_TYPES = (FILE, SET_ASIDE)
OWN_KEYS = frozenset({"n", "prev", "hash"})

_SEAL_BYTES = len(',"hash":""}\n') + 64
_BLOCK_BYTES = 4096


class RecordEvent(TypedDict):
    """What the record writes about itself. `host.job.events` has the types of the other events."""

    type: Literal["record-opened", "record-resumed", "record-closed", "set-aside"]
    format: NotRequired[int]  # As it is opened.
    name: NotRequired[str]  # Of a file that is set aside.
    sha256: NotRequired[str]


class JournalLine(TypedDict):
    """The keys of a line that the record itself reads."""

    n: int
    type: str
    name: NotRequired[str]  # With `sha256`, in the `FILE_TYPES`.
    sha256: NotRequired[str]
    prev: str
    hash: str


@dataclass(frozen=True)
class Head:
    """Where a journal ends. The default is one that has no line yet."""

    lines: int = 0
    size_bytes: int = 0
    hash: str = "0" * 64
    closed: bool = False


def encode_line(event: Mapping[str, object], head: Head) -> tuple[bytes, Head]:
    """The line that follows `head`, and the head after it."""
    entry = {"n": head.lines + 1, "type": event["type"], **event, "prev": head.hash}
    body = json.dumps(entry, separators=(",", ":")).encode("ascii")[:-1]
    digest = hashlib.sha256(body).hexdigest()
    line = body + _seal(digest)
    return line, Head(head.lines + 1, head.size_bytes + len(line), digest, event["type"] == CLOSED)


def decode_line(line: bytes) -> JournalLine | None:
    """A line's entry, or None if the line does not match its own hash."""
    if line[-_SEAL_BYTES:] != _seal(hashlib.sha256(line[:-_SEAL_BYTES]).hexdigest()):
        return None
    try:
        entry: JournalLine = json.loads(line.decode("ascii"))
    except ValueError:
        return None
    return entry if entry.keys() >= OWN_KEYS and "type" in entry else None


def _seal(digest: str) -> bytes:
    return f',"hash":"{digest}"}}\n'.encode("ascii")


def journal_path(folder: Path) -> Path:
    path = folder / JOURNAL
    if not path.is_file():
        cause = f"not a job folder: it has no {JOURNAL}" if folder.exists() else "no such folder"
        raise InputError(folder, cause, "Give the folder that the job was written to")
    return path


def check_format(version: object, source: Path) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            source,
            f"written in format {version}, and this ftircart reads format {FORMAT}",
            "Install a newer ftircart",
        )


def whole_lines(folder: Path) -> Iterator[bytes]:
    """The lines that are whole now. A torn last one may be replaced while we read."""
    path = journal_path(folder)
    with path.open("rb") as file:
        _, remaining_bytes = last_whole_line(file)
        file.seek(0)
        with suppress(ValueError, TypeError, KeyError):  # Damage shows in the line's hash.
            check_format(json.loads(file.readline())["format"], path)
        file.seek(0)
        while remaining_bytes > 0 and (line := file.readline()):
            remaining_bytes -= len(line)
            yield line


def read_journal(folder: Path) -> Iterator[JournalLine]:
    """Every entry in order, the record's own too. Refuses to read past a break in the chain."""
    previous = Head().hash
    for number, line in enumerate(whole_lines(folder), 1):
        entry = decode_line(line)
        if entry is None or entry["prev"] != previous:
            raise _damaged(folder, f"line {number}")
        previous = entry["hash"]
        yield entry


def event_in(entry: JournalLine) -> dict[str, object]:
    """An entry without its place in the chain."""
    return {key: value for key, value in entry.items() if key not in OWN_KEYS}


def stored_names(folder: Path) -> set[str]:
    return {entry["name"] for entry in read_journal(folder) if entry["type"] in FILE_TYPES}


def last_whole_line(file: BinaryIO) -> tuple[bytes, int]:
    """The last line that has its line end, and the offset after it, read from the back."""
    size = file.seek(0, os.SEEK_END)
    span = _BLOCK_BYTES
    while True:
        offset = file.seek(max(0, size - span))
        tail = file.read(size - offset)
        end = tail.rfind(b"\n") + 1
        start = tail.rfind(b"\n", 0, max(0, end - 1)) + 1
        if start or not offset:
            return tail[start:end], offset + end
        span *= 4


def read_head(folder: Path) -> Head:
    with journal_path(folder).open("rb") as file:
        line, end = last_whole_line(file)
    if not line:
        return Head()
    entry = decode_line(line)
    if entry is None:
        raise _damaged(folder, "the last line")
    return Head(entry["n"], end, entry["hash"], entry["type"] == CLOSED)


def closing_hash(folder: Path) -> str:
    """The hash of the last whole line, which stands for the journal and every stored file."""
    return read_head(folder).hash


def is_closed(folder: Path) -> bool:
    """False while a job runs, and after it was killed."""
    return read_head(folder).closed


def _damaged(folder: Path, where: str) -> InputError:
    return InputError(
        folder / JOURNAL,
        f"{where} is not as it was recorded",
        "Run 'ftircart verify' on the job, and work from its second copy if there is one",
    )
