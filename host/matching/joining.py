"""Matches a folder of spectra to a finished job's scans, across an unknown clock offset."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import numpy as np

from device.settings import scan_length_s
from host.errors import InputError
from host.job.history import Job
from host.matching.alignment import Alignment, alignments, follow, has_jump, offsets_along, rival_of
from host.matching.free_clock import Timed, period_s
from host.matching.gas_changes import fit_offsets, follow_contents
from host.matching.saved_files import (
    SavedFile,
    choose_stamp,
    companions,
    main_files,
    stamp_after_middle_s,
)
from host.matching.slots import Slot, files_for, slot_of, too_many
from host.spectra.spectrum import Array

_MIN_FITTING = 0.7  # Of the scans, or of the files made meanwhile if they are fewer.
# Files this near the test are kept with it, and a given offset may be this far out.
_MARGIN_S = 600.0
_COMPARED_EVERY_S = 10.0  # Of a fast analyzer's files, in the search for the changes of gas.
_GIVE_OFFSET = "Give --clock-offset, or a folder with this test's files alone"


@dataclass
class Joined:
    files: dict[int, SavedFile] = field(default_factory=dict)  # By scan.
    timed: list[Timed] = field(default_factory=list)  # Instead, of a free-running analyzer.
    other_forms: list[SavedFile] = field(default_factory=list)  # Of those.
    companions: dict[int, list[SavedFile]] = field(default_factory=dict)
    missing: dict[int, str] = field(default_factory=dict)  # Why, by scan.
    strays: list[SavedFile] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)


def join(
    job: Job,
    analyzer: int,
    files: list[SavedFile],
    folder: Path,
    clock_offsets_s: Sequence[float] = (),
) -> Joined:
    """`clock_offsets_s` has one offset for the job, or one for each boot of the cart."""
    by_boot: dict[str, list[Slot]] = {}
    for scan in job.scans.values():
        if scan.analyzer == analyzer and scan.event["timing"] != "none":
            by_boot.setdefault(scan.event["boot"], []).append(slot_of(scan, job))
    if len(clock_offsets_s) not in (0, 1, len(by_boot)):
        cause = f"the job's scans come from {len(by_boot)} starts of the cart"
        raise InputError("--clock-offset", cause, "Give it once, or once for each start")
    given_s = dict(zip(by_boot, list(clock_offsets_s) * len(by_boot), strict=False))
    joiner = _Joiner(job, analyzer, files, folder)
    order = list(by_boot)
    # The longest stretch is the surest, and its files then bound those of the others.
    for boot in sorted(order, key=lambda boot: -len(by_boot[boot])):
        which = f"start {order.index(boot) + 1} of {len(order)}" if len(order) > 1 else ""
        joiner.place(by_boot[boot], given_s.get(boot), which)
    joiner.add_other_files()
    return joiner.joined


class _Joiner:
    def __init__(self, job: Job, analyzer: int, files: list[SavedFile], folder: Path) -> None:
        mains = main_files(files, folder)
        self.joined = Joined()
        self._job, self._analyzer, self._all, self._folder = job, analyzer, files, folder
        self._scan_s = job.setup.scan_s
        self._stamp = choose_stamp(mains)
        self._files = sorted(mains, key=self._stamp)
        if not job.setup.trigger_out and len(mains) > 1:
            self._scan_s = scan_length_s(job.setup, period_s([self._stamp(one) for one in mains]))
        self._placed: list[tuple[int, float]] = []  # Scans, and the stamps of their files.
        self._mark_s = stamp_after_middle_s(mains, self._stamp, self._scan_s)
        self._source = str(folder)

    def place(self, slots: list[Slot], given_s: float | None, which: str) -> None:
        self._source = f"{self._folder}, for {which} of the cart" if which else str(self._folder)
        times = np.array([slot.middle_s for slot in slots])
        files = self._files_left_for(slots, given_s)
        stamps = np.array([self._stamp(file) for file in files])
        if not files:
            raise self._no_fit()
        if self._job.setup.trigger_out:
            how = "the pattern of the scans"
            offsets_s = offsets_along(times, stamps, self._by_pattern(times, stamps, given_s))
            offset_s = float(np.median(offsets_s))
            count = self._assign(slots, files, stamps, offsets_s)
            what = f"{count} of {len(slots)} scans{which and f' ({which})'} to files"
        else:
            how = "the changes of gas" if given_s is None else "the offset that was given"
            offset_s = (
                self._by_gas(slots, files, stamps) if given_s is None else given_s + self._mark_s
            )
            count = self._time(slots, files, offset_s)
            what = f"{count} files{which and f' ({which})'}"
        if not count:
            raise self._no_fit()
        self.joined.findings.append(
            f"Joined {what} in {self._folder.resolve().name}: clock offset "
            f"{offset_s - self._mark_s:+.0f} s, from {how}"
        )

    def _time(self, slots: list[Slot], files: list[SavedFile], offset_s: float) -> int:
        """Every file from this start of the cart. A power cut leaves a step with no end."""
        clock, first, last = self._job.clock, slots[0].scan, slots[-1].scan
        attempts = self._job.attempts
        before = reversed(attempts[: attempts.index(first.attempt)])
        after = attempts[attempts.index(last.attempt) :]
        earliest = [first.attempt, *takewhile(lambda one: one.end_s is not None, before)][-1]
        ends_s = [one.end_s or 0 for one in takewhile(lambda one: one.end_s is not None, after)]
        first_s = clock.wall(earliest.start_s).timestamp()
        last_s = clock.wall(max([last.end_s, *ends_s])).timestamp()
        timed = [(self._stamp(file) - offset_s + self._scan_s / 2, file) for file in files]
        timed = [(end_s, file) for end_s, file in timed if first_s <= end_s <= last_s]
        self.joined.timed += timed
        for scan, (_, file) in zip((first, last), timed[:1] + timed[-1:], strict=False):
            self._placed.append((scan.number, self._stamp(file)))
        return len(timed)

    def add_other_files(self) -> None:
        """Other forms of each scan, and whatever else was saved during the test."""
        joined = self.joined
        used = {*joined.files.values(), *(file for _, file in joined.timed)}
        stamps = sorted(map(self._stamp, used))
        others = [file for file in self._all if file not in used]
        tied = companions(others, joined.files, self._scan_s)
        for file in others:
            if file in tied:
                joined.companions.setdefault(tied[file], []).append(file)
            elif stamps[0] - _MARGIN_S <= self._stamp(file) <= stamps[-1] + _MARGIN_S:
                is_beside = joined.timed and file.form not in ("", self._files[0].form)
                (joined.other_forms if is_beside else joined.strays).append(file)
        kept = len(used) + len(joined.strays) + len(joined.other_forms)
        kept += sum(map(len, joined.companions.values()))
        if kept < len(self._all) or joined.strays:
            joined.findings.append(
                f"Files that match no scan: {len(joined.strays)} from during the test, which are "
                f"kept, and {len(self._all) - kept} from other times, which are not"
            )

    def _files_left_for(self, slots: list[Slot], given_s: float | None) -> list[SavedFile]:
        placed = self._placed
        after_s = max((at for scan, at in placed if scan < slots[0].scan.number), default=-np.inf)
        before_s = min((at for scan, at in placed if scan > slots[0].scan.number), default=np.inf)
        if given_s is not None and self._job.setup.trigger_out:
            after_s = max(after_s, slots[0].middle_s + given_s - _MARGIN_S)
            before_s = min(before_s, slots[-1].middle_s + given_s + _MARGIN_S)
        return [file for file in self._files if after_s < self._stamp(file) < before_s]

    def _by_pattern(self, times: Array, stamps: Array, given_s: float | None) -> Alignment:
        ranked = alignments(times, stamps, self._scan_s)
        if not ranked:
            raise self._no_fit()
        best, rival = ranked[0], rival_of(ranked, len(times), len(stamps))
        if rival and given_s is not None:
            best, rival = follow(times, stamps, given_s + self._mark_s, self._scan_s / 3), None
        elif has_jump(times, stamps, best, self._scan_s):
            raise InputError(
                self._source,
                "the spectrometer's clock was changed during the test",
                "Join a folder of the files from before that, then join the rest to the result",
            )
        first, last = np.searchsorted(stamps, times[[0, -1]] + best.offset_s)
        if len(best.pairs) < max(1, _MIN_FITTING * min(len(times), last - first)):
            raise self._no_fit()
        if rival:
            raise self._ambiguous(best.offset_s, rival.offset_s)
        return best

    def _by_gas(self, slots: list[Slot], files: list[SavedFile], stamps: Array) -> float:
        contents = follow_contents(self._job, slots[0].boot, self._analyzer)
        every = max(1, round(_COMPARED_EVERY_S / self._scan_s))
        outlines = np.array([file.outline for file in files[::every]])
        fits = fit_offsets(contents, stamps[::every], outlines, self._scan_s)
        if not fits:
            cause = "the files do not show the changes of gas that the cart made"
            raise InputError(
                self._source, cause, "Check that it is this test's folder, or give --clock-offset"
            )
        if len(fits) > 1:
            raise self._ambiguous(fits[0].offset_s, fits[1].offset_s)
        return fits[0].offset_s

    def _assign(
        self, slots: list[Slot], files: list[SavedFile], stamps: Array, offsets_s: Array
    ) -> int:
        taken: set[SavedFile] = set()
        for slot, offset_s in zip(slots, offsets_s, strict=True):
            middle_s = slot.middle_s + offset_s
            first = bisect_left(stamps, middle_s - slot.within_s)
            near = files[first : bisect_right(stamps, middle_s + slot.within_s)]
            fitting = files_for(
                slot, [one for one in near if one not in taken], self._stamp, offset_s
            )
            if len(fitting) == 1:
                taken.add(fitting[0])
                self.joined.files[slot.scan.number] = fitting[0]
                self._placed.append((slot.scan.number, self._stamp(fitting[0])))
            elif fitting:
                self.joined.missing[slot.scan.number] = too_many(fitting)
                self.joined.findings.append(
                    f"Scan {slot.scan.number} has no file: {too_many(fitting)}. "
                    "Take the wrong one out of the folder, and join it again"
                )
        return len(taken)

    def _no_fit(self) -> InputError:
        return InputError(
            self._source,
            "the files' times do not fit the job's scans",
            "Check the folder and any --clock-offset. Files with no time of their own, to the "
            "second, must be copied in a way that keeps their times",
        )

    def _ambiguous(self, *offsets_s: float) -> InputError:
        both = " and ".join(f"{offset_s - self._mark_s:+.0f} s" for offset_s in offsets_s)
        return InputError(
            self._source, f"the match is ambiguous: clock offsets of {both} both fit", _GIVE_OFFSET
        )
