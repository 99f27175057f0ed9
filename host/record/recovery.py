"""What a killed writer left half done is moved to set-aside/, never dropped."""

from collections.abc import Container
from pathlib import Path

from host.record.disk import file_sha256, list_files, make_folder, sync_folder, write_file
from host.record.journal import JOURNAL, SET_ASIDE, Head, RecordEvent
from host.record.names import SET_ASIDE_FOLDER, STORING_SUFFIX, is_marker


def set_aside_leftovers(folder: Path, head: Head, journalled: Container[str]) -> list[RecordEvent]:
    """Returns the events that record them. Safe to kill and run again.

    A torn last line is copied; cutting it off is left to the writer, who holds the journal.
    """
    aside = folder / SET_ASIDE_FOLDER
    prefix = f"after-line-{head.lines}"
    with (folder / JOURNAL).open("rb") as journal:
        journal.seek(head.size_bytes)
        if torn := journal.read():
            write_file(_free(aside / f"{prefix}-torn-line.txt"), torn)
    for name, marker in [(name, path) for name, path in list_files(folder) if is_marker(path)]:
        path = marker.with_name(marker.name.removesuffix(STORING_SUFFIX))
        if name.removesuffix(STORING_SUFFIX) not in journalled and path.is_file():
            make_folder(aside)
            path.rename(_free(aside / f"{prefix}-{path.name}"))
            sync_folder(aside)
        marker.unlink()
    if not aside.is_dir():
        return []
    return [
        {"type": SET_ASIDE, "name": name, "sha256": file_sha256(path)}
        for name, path in sorted(list_files(aside, f"{SET_ASIDE_FOLDER}/"))
        if name not in journalled
    ]


def _free(path: Path) -> Path:
    while path.exists():
        path = path.with_stem(path.stem + "~")
    return path
