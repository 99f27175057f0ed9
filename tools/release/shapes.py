"""The keys and columns of what ftircart writes, as lines that a later release may only add to."""

import csv
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Json = Any

_KINDS = {bool: "boolean", int: "number", float: "number", str: "text", dict: "object"}
_MEASURED = re.compile(r"(?<=\.values\.)[\d.]+(?= )")  # In a check's subject, such as "4.996 m".


def keys(value: Json, path: str = "") -> Iterator[str]:
    """Such as `.runs[].name`, and `.runs[].name: text` unless the value is null."""
    yield path
    if value is not None:
        yield f"{path}: {_KINDS.get(type(value), 'list')}"
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from keys(inner, f"{path}.{key}")
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from keys(inner, f"{path}[]")


def tidy(lines: Iterable[str]) -> list[str]:
    """Sorted, and without the bare keys that a line with a kind implies."""
    found = set(lines)
    return sorted(found - {line.rpartition(": ")[0] for line in found} - {""})


def lost(pinned: Iterable[str], now: Iterable[str]) -> list[str]:
    pinned, found = ({_MEASURED.sub("#", line) for line in lines} for lines in (pinned, now))
    return sorted(pinned - found - {line.rpartition(": ")[0] for line in found})


def event_keys(events: Iterable[Json]) -> Iterator[str]:
    for event in events:
        yield from keys(event, event["type"])


def read_json(path: Path) -> Json:
    return json.loads(path.read_bytes())


def read_journal(job: Path) -> list[Json]:
    return [json.loads(line) for line in (job / "journal.jsonl").read_bytes().splitlines()]


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def file_keys(path: Path) -> list[str]:
    """Of a table, a JSON file, a journal or an export. Any other file has only to exist."""
    data = path.read_bytes()
    if path.suffix == ".csv":
        return _columns(data)
    if path.suffix == ".json":
        return tidy(keys(json.loads(data)))
    if path.suffix == ".jsonl":
        return tidy(event_keys(read_journal(path.parent)))
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            columns = _columns(archive.read("selected.csv"))
            tops = {name.partition("/")[0] for name in archive.namelist()}
        return sorted(tops) + [f"selected.csv {column}" for column in columns]
    return []


def _columns(data: bytes) -> list[str]:
    return next(csv.reader(data.decode("utf-8-sig").splitlines()))
