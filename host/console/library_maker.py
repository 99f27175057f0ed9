"""The Library tab: a folder of references becomes a checked library, as with `catalog`."""

import os
import threading
from collections.abc import Mapping
from itertools import count, islice
from pathlib import Path

from host.console.form import FieldError
from host.console.rendering import render
from host.errors import InputError
from host.formats.catalog import Catalog, Question
from host.inputs.remarks import listening
from host.quant.diagnostics.library_check import check_library
from host.quant.library import read_library
from host.record.journal import JOURNAL

MAX_FOLDERS = 200
_MAX_DEPTH = 3


class LibraryMaker:
    """The page chooses among the folders in `root`, and no file is ever replaced.

    `wanted` is the table that the test file names, which is the one to write while it is missing.
    """

    def __init__(self, root: Path, wanted: Path | None) -> None:
        self.root = root.resolve()
        self._wanted = wanted
        self._busy = threading.Lock()

    def folders(self) -> list[str]:
        """Nearest first. A job is passed over, since a file added to it would spoil its record."""
        found = [self.root]
        for folder in islice(found, MAX_FOLDERS):  # It grows as it is read.
            if len(folder.relative_to(self.root).parts) < _MAX_DEPTH:
                found += _subfolders(folder)
        return [one.relative_to(self.root).as_posix() for one in found[:MAX_FOLDERS]]

    def make(self, fields: Mapping[str, str]) -> bytes:
        """The questions that are still open, or else the library and its check."""
        name = fields.get("folder", "")
        if name not in self.folders():
            raise FieldError("folder", "no such folder is offered", "Choose one from the list")
        if not self._busy.acquire(blocking=False):
            raise InputError("Not made", "another library is being made", "Wait for it")
        try:
            return self._make(self.root / name, fields)
        finally:
            self._busy.release()

    def _make(self, folder: Path, answers: Mapping[str, str]) -> bytes:
        table, asked = self._table_for(folder), {}

        def ask(question: Question) -> str:
            asked[question] = answer = answers.get(question.key, "").strip()
            try:
                question.check(answer)
            except InputError as error:
                raise FieldError(error.source, error.cause, error.remedy) from None
            return answer

        with listening() as remarks:
            catalog = Catalog(folder, {}, table)
            catalog.complete(ask)
            if catalog.gaps:
                return render("library", catalog=catalog, asked=asked, remarks=remarks, found=None)
            catalog.write()
            library = read_library(table)
        return render(
            "library",
            library=library,
            found=check_library(library),
            remarks=remarks,
            is_wanted=table == self._wanted,
        )

    def _table_for(self, folder: Path) -> Path:
        if self._wanted and not self._wanted.exists():
            return self._wanted
        names = ("library.csv" if number == 1 else f"library-{number}.csv" for number in count(1))
        return folder / next(name for name in names if not (folder / name).exists())


def _subfolders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            found = [Path(one.path) for one in entries if one.is_dir(follow_symlinks=False)]
        return sorted(one for one in found if one.name[0] != "." and not (one / JOURNAL).exists())
    except OSError:
        return []
