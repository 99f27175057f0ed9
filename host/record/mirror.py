"""The second copy of a job, on a disk that may be away, full or hung."""

import os
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from host.errors import InputError
from host.record.copier import Copier
from host.record.disk import explaining_failure
from host.record.journal import read_head

MAX_WAIT_S = 0.25  # The longest that a running job waits for its second copy.
STALL_S = 20.0  # A finished job waits as long as the copy keeps moving, or this long if not.


class Mirror:
    """Copies on a thread of its own, so that a hung disk or a long backlog holds nobody up."""

    def __init__(self, folder: Path, target: Path) -> None:
        # Not resolve(), which would touch a disk that may hang.
        ours, theirs = (Path(os.path.abspath(path)) for path in (folder, target))  # noqa: PTH100
        if ours.is_relative_to(theirs) or theirs.is_relative_to(ours):
            raise InputError(
                target, "the second copy overlaps the job", "Give it a folder on another disk"
            )
        self._copier = Copier(folder, target)
        self._state = threading.Condition()
        self._next_task: Callable[[], None] | None = None
        self._busy = False
        self.failure = ""

    @property
    def problem(self) -> str:
        """Why the copy is behind; empty when it is level with the job."""
        with self._state:
            catching_up = f"{self._copier.target}: still catching up." if self._busy else ""
            return self.failure or catching_up

    def follow(self, journal_bytes: int) -> None:
        """Copy the journal up to this size, with its files, waiting only briefly for that."""
        self._start(partial(self._copier.extend, journal_bytes))

    def finish(self, journal_bytes: int) -> None:
        """Copy derived files too, and wait until the copy is level, has failed or has stalled."""
        self._start(partial(self._copier.complete, journal_bytes))
        with self._state:
            seen = None
            while self._busy and seen != self._copier.steps:
                seen = self._copier.steps
                self._state.wait_for(lambda: not self._busy, STALL_S)

    def _start(self, task: Callable[[], None]) -> None:
        with self._state:
            self._next_task = task
            if not self._busy:
                self._busy = True
                threading.Thread(target=self._work, name="mirror", daemon=True).start()
                self._state.wait_for(lambda: not self._busy, MAX_WAIT_S)

    def _work(self) -> None:
        while True:
            with self._state:
                task, self._next_task = self._next_task, None
                if task is None:
                    self._busy = False
                    self._state.notify_all()
                    return
            try:
                with explaining_failure(self._copier.target):
                    task()
                self.failure = ""
            except InputError as error:
                self.failure = str(error)


def update_mirror(folder: Path, target: Path) -> str:
    """Bring a finished job's second copy level. Returns why it could not be, or nothing."""
    mirror = Mirror(folder, target)
    mirror.finish(read_head(folder).size_bytes)
    return mirror.problem
