"""Takes events from the control loop, writes them on a thread, and hands them on to hosts.

The record on disk is the link's buffer too, so a host may be away for any length of time.
"""

import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, takewhile
from typing import NamedTuple, Self

from device.schema import CartEvent, StartEvent
from hal.events import ServiceEvent
from hal.link.messages import FromRecord
from host.errors import InputError
from host.job.events import Event, is_from_cart, read_events
from host.station.folders import CartFolders

STALL_S = 20.0  # A write that takes longer is a disk that has hung.
RETRY_S = 1.0
MAX_UNWRITTEN = 10_000  # Events. Past half of this the trend is dropped, to keep the rest.
_KEPT_FOR_HOSTS = 500  # Events that are on disk, and in memory as well.
_EVENTS_PER_MESSAGE = 50


class _Entry(NamedTuple):
    start: StartEvent | None  # The `start` event of its program; None between programs.
    event: Event


class CartRecord:
    """The writing goes on while its `with` block lasts."""

    def __init__(self, folders: CartFolders) -> None:
        self.folders = folders
        self.job = ""
        self._start: StartEvent | None = None
        self._entries: deque[_Entry] = deque()
        self._first = 0  # How many entries have left memory,
        self._written = 0  # and how many are on disk.
        self._dropped = 0
        self._failure = ""
        self._writing_since_s: float | None = None
        self._closing = False
        self._changed = threading.Condition()  # Never held while the disk is used.
        self._thread = threading.Thread(target=self._keep_writing, name="record", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(STALL_S)

    @property
    def trouble(self) -> str:
        since_s = self._writing_since_s
        if since_s is not None and time.monotonic() - since_s > STALL_S:
            return "the record cannot be written: the disk has stopped answering"
        return self._failure

    @property
    def unwritten(self) -> int:
        return self._first + len(self._entries) - self._written

    def take(self, events: Sequence[ServiceEvent]) -> None:
        with self._changed:
            for index, event in enumerate(events):
                if event["type"] == "clock":  # It belongs with the program that it comes before.
                    self._start = self._start or _start_among(events[index:])
                elif event["type"] == "start":
                    self._start, self.job = event, str(event["job"])
                self._queue(event)
                if event["type"] == "end":
                    self._start = None
            self._changed.notify()

    def follow(self, job: str, after: dict[str, int]) -> Iterator[FromRecord | None]:
        """What a host lacks of `job`, then more as it comes. None says that it is up to date."""
        after, position, is_new = dict(after), -1, True
        while True:
            with self._changed:
                has_gap = position < self._first
                # An event waits for the disk, so that no host knows more than a resumed cart.
                end = self._written + (self.unwritten if self.trouble else 0)
                begin = max(position, self._first)
                fresh = list(islice(self._entries, begin - self._first, end - self._first))
            position = max(position, end)
            if has_gap:
                yield from _messages(self._on_disk(job), after)
            ours = [event for start, event in fresh if start and start["job"] == job]
            yield from _messages(ours, after)
            for start, event in fresh:
                if not is_new and not start and is_from_cart(event):
                    yield {"type": "aside", "event": event}
            is_new = False
            yield None

    def _on_disk(self, job: str) -> Iterator[Event]:
        with suppress(InputError):  # A damaged record gives what it can.
            if folder := self.folders.of_job(job):
                yield from read_events(folder)

    def _queue(self, event: Event) -> None:
        if self.unwritten >= MAX_UNWRITTEN // (2 if event["type"] == "trend" else 1):
            self._dropped += 1
            if event["type"] not in ("start", "end"):
                return
        elif self._dropped and self.unwritten < MAX_UNWRITTEN // 2:
            text = f"The cart dropped {self._dropped} events while it could not write its record"
            self._entries.append(_Entry(self._start, {"type": "notice", "text": text}))
            self._dropped = 0
        self._entries.append(_Entry(self._start, event))

    def _keep_writing(self) -> None:
        is_last_try = False
        while not is_last_try:
            is_last_try = self._closing
            self._writing_since_s = time.monotonic()
            try:
                self._write_all()
                self.folders.hold_reserve()
                self._failure = ""
            except Exception as error:  # Whatever it is, the cart must not go on unrecorded.
                self._fail(error)
            self._writing_since_s = None
            with self._changed:
                self._changed.wait_for(
                    lambda: self._closing or (self.unwritten and not self._failure), RETRY_S
                )
        self.folders.close()

    def _fail(self, error: Exception) -> None:
        cause = error.cause if isinstance(error, InputError) else repr(error)
        self._failure = f"the record cannot be written: {cause}"
        self.folders.release_reserve()

    def _write_all(self) -> None:
        while self.unwritten:
            with self._changed:
                waiting = list(islice(self._entries, self._written - self._first, None))
            batch = _of_one_program(waiting)
            self._writing_since_s = time.monotonic()
            self.folders.write(waiting[0].start, batch)
            with self._changed:
                self._written += len(batch)
                while self._written - self._first > _KEPT_FOR_HOSTS:
                    self._entries.popleft()
                    self._first += 1
            if batch[-1]["type"] == "end":
                self._writing_since_s = None  # Closing waits for the second copy, which may hang.
                self.folders.end_program()


def _start_among(events: Sequence[ServiceEvent]) -> StartEvent | None:
    return next((event for event in events if event["type"] == "start"), None)


def _of_one_program(entries: list[_Entry]) -> list[Event]:
    return [one.event for one in takewhile(lambda one: one.start is entries[0].start, entries)]


def _messages(events: Iterable[Event], after: dict[str, int]) -> Iterator[FromRecord]:
    """Leaves out the events that `after` says are held, and moves it on."""
    batch: list[CartEvent] = []
    for event in events:
        if batch and (event["type"] == "clock" or len(batch) >= _EVENTS_PER_MESSAGE):
            yield {"type": "events", "events": batch}
            batch = []
        if event["type"] == "clock" and event["boot"] not in after:
            yield event
        elif is_from_cart(event) and event["seq"] > after.get(event["boot"], 0):
            after[event["boot"]] = event["seq"]
            batch.append(event)
    if batch:
        yield {"type": "events", "events": batch}
