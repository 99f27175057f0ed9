"""Matches a triggered analyzer's files to its scans as both arrive.

The first pair is made by order: a file cannot come before its scan. Each pair gives the offset
between the clocks, and later files must fit it, so a lost or stray file shifts no other.
"""

from collections import deque
from collections.abc import Iterator
from statistics import median

import numpy as np

from device.settings import Setup
from host.matching.alignment import alignments, nearest, rival_of
from host.matching.saved_files import SavedFile, Stamp, choose_stamp, main_form
from host.matching.slots import Slot, files_for, too_many

_RECENT = 9
_PAIRS_TO_MOVE = 2  # Of scans in a row at a new offset, before a clock is taken to have been set.


class LiveMatcher:
    """`clock_offset_s` is how far the spectrometer's clock is ahead of the job's, if known."""

    def __init__(self, clock_offset_s: float | None) -> None:
        self.unmatched: list[SavedFile] = []
        self.pairs: deque[tuple[Slot, SavedFile]] = deque(maxlen=_RECENT)
        self.doubts: dict[int, str] = {}  # By scan: why no file could be chosen.
        self._clock_offset_s = clock_offset_s
        self._lost: deque[Slot] = deque(maxlen=_RECENT)  # Given up on since the last pair.

    def add(self, file: SavedFile) -> None:
        self.unmatched.append(file)

    def give_up(self, slot: Slot) -> str:
        """The result says why it has no file."""
        self._lost.append(slot)
        return self.doubts.pop(slot.scan.number, "the spectrometer saved no file for it")

    def match(
        self, slots: list[Slot], setup: Setup, may_begin: bool
    ) -> Iterator[tuple[Slot, SavedFile]]:
        """`slots` are of one boot. An offset is first chosen only if `may_begin`."""
        possible = (file for file in self.unmatched if _may_be(file, slots[0]))
        form = self.pairs[-1][1].form if self.pairs else main_form(possible)
        files = [file for file in self.unmatched if form and file.form == form]
        if not files or not (self.pairs or may_begin):
            return
        stamp = choose_stamp(files + [file for _, file in self.pairs])
        offset_s = self._offset_s(slots, files, stamp, setup.scan_s, may_begin)
        if offset_s is None:
            return
        files.sort(key=stamp)
        stamps = np.array([stamp(file) for file in files])
        taken: set[SavedFile] = set()
        for slot in slots:
            first, last = np.searchsorted(
                stamps, slot.middle_s + offset_s + np.array([-1.01, 1.01]) * slot.within_s
            )
            near = [one for one in files[first:last] if one not in taken and _may_be(one, slot)]
            fitting = files_for(slot, near, stamp, offset_s)
            if len(fitting) > 1:
                self.doubts[slot.scan.number] = too_many(fitting)
            elif fitting:
                taken.add(fitting[0])
                self.pairs.append((slot, fitting[0]))
                self._lost.clear()
                self.doubts.pop(slot.scan.number, None)
                offset_s += (stamp(fitting[0]) - slot.middle_s - offset_s) / _RECENT
                yield slot, fitting[0]
        self.unmatched = [file for file in self.unmatched if file not in taken]

    def _paired_offset_s(self, boot: str, stamp: Stamp) -> float | None:
        offsets_s = [stamp(file) - slot.middle_s for slot, file in self.pairs if slot.boot == boot]
        return median(offsets_s) if offsets_s else None

    def _offset_s(
        self,
        slots: list[Slot],
        files: list[SavedFile],
        stamp: Stamp,
        scan_s: float,
        may_begin: bool,
    ) -> float | None:
        known_s = self._paired_offset_s(slots[0].boot, stamp)
        if not may_begin or (known_s is not None and _any_fits(slots, files, stamp, known_s)):
            return known_s
        lost = [slot for slot in self._lost if slot.boot == slots[0].boot]
        if known_s is None:
            found_s = self._by_pattern(slots, files, stamp, scan_s, 1)
            if found_s is None and lost:
                found_s = self._by_pattern(lost + slots, files, stamp, scan_s, _PAIRS_TO_MOVE)
        else:
            since = [slot for slot in lost + slots if slot.middle_s > self.pairs[-1][0].middle_s]
            found_s = self._by_pattern(since, files, stamp, scan_s, _PAIRS_TO_MOVE)
        if found_s is None:
            return known_s
        self.pairs.clear()
        return found_s

    def _by_pattern(
        self, slots: list[Slot], files: list[SavedFile], stamp: Stamp, scan_s: float, min_pairs: int
    ) -> float | None:
        if len(slots) < min_pairs:
            return None
        distinct = {file.sha256: file for file in files if _may_be(file, slots[0])}
        files = sorted(distinct.values(), key=stamp)
        ranked = alignments(
            np.array([slot.middle_s for slot in slots]),
            np.array([stamp(file) for file in files]),
            scan_s,
            lambda scan, file: _may_be(files[file], slots[scan]),
        )
        if (given_s := self._clock_offset_s) is not None and not self.pairs:
            if ranked and all(abs(one.offset_s - given_s) > scan_s for one in ranked):
                doubt = "no file's time fits it; correct clock_offset_s, or leave it out"
                self.doubts |= {slot.scan.number: doubt for slot in slots}
            ranked = [one for one in ranked if abs(one.offset_s - given_s) <= scan_s]
        if not ranked or len(ranked[0].pairs) < min_pairs:
            return None
        if rival_of(ranked, len(slots), len(files)):
            doubt = "more than one file could be its own; save nothing else to the folder"
            self.doubts |= {slot.scan.number: doubt for slot in slots}
            return None
        return ranked[0].offset_s


def _any_fits(slots: list[Slot], files: list[SavedFile], stamp: Stamp, offset_s: float) -> bool:
    files = sorted(files, key=stamp)
    wanted = np.array([slot.middle_s for slot in slots]) + offset_s
    closest = [files[index] for index in nearest(np.array([stamp(one) for one in files]), wanted)]
    return any(
        _may_be(file, slot) and files_for(slot, [file], stamp, offset_s)
        for slot, file in zip(slots, closest, strict=True)
    )


def _may_be(file: SavedFile, slot: Slot) -> bool:
    """A file cannot be seen before its scan."""
    return file.seen_s is None or file.seen_s >= slot.middle_s
