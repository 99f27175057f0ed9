"""Where in time each triggered scan's file should lie, and which file is the one."""

from collections.abc import Sequence
from dataclasses import dataclass

from host.job.history import Job
from host.job.model import Scan
from host.matching.alignment import JITTER_S
from host.matching.saved_files import SavedFile, Stamp


@dataclass(frozen=True)
class Slot:
    """The middle of the spectrometer's scan should be within `within_s` of `middle_s`."""

    scan: Scan
    middle_s: float  # On the job's wall clock, as a POSIX time.
    within_s: float

    @property
    def boot(self) -> str:
        return self.scan.event["boot"]


def slot_of(scan: Scan, job: Job) -> Slot:
    """No other triggered scan can lie within half a scan of this one."""
    scan_s, start_s = job.setup.scan_s, job.clock.wall(scan.time_s).timestamp()
    return Slot(scan, start_s + scan_s / 2, scan_s / 2)


def files_for(
    slot: Slot, files: Sequence[SavedFile], stamp: Stamp, offset_s: float
) -> list[SavedFile]:
    """The slot's file; or none; or several, if they differ and nothing tells them apart."""

    def miss_s(file: SavedFile) -> float:
        return abs(stamp(file) - offset_s - slot.middle_s)

    # Of copies, the original is taken to be the one with the shortest name.
    fitting = sorted(files, key=lambda file: (miss_s(file), len(file.path.name), file.path.name))
    distinct = {file.sha256: file for file in reversed(fitting) if miss_s(file) <= slot.within_s}
    ranked = sorted(distinct.values(), key=miss_s)
    return [file for file in ranked if miss_s(file) <= miss_s(ranked[0]) + JITTER_S / 2]


def too_many(files: Sequence[SavedFile]) -> str:
    return " and ".join(sorted(file.path.name for file in files)[:3]) + " fit it equally well"
