"""A program's true scans, and files for them, with no spectra to speak of: only times matter."""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from hal.sim.cart import SimulatedCart
from host.job.history import Job
from host.matching.saved_files import SavedFile

ZERO = datetime(2026, 3, 2, 8, tzinfo=UTC)
SCAN_S = 30


@cache
def _events(program, **setup):
    cart = SimulatedCart(setup)
    cart.run(program, runs=1)
    return cart.events


def job_of(program="emissions-test", boots=1, **setup):
    """With two boots, the cart's clock starts again in 1970 after the 40th scan."""
    job, boot = Job(Path()), "a"
    job.apply({"type": "clock", "boot": "a", "t_ms": 0, "wall": ZERO.isoformat()})
    job.apply({"type": "clock", "boot": "b", "t_ms": 0, "wall": "1970-01-02T00:00:00+00:00"})
    for event in _events(program, **setup):
        job.apply(event | {"boot": boot})
        boot = "b" if boots == 2 and len(job.scans) >= 40 else boot
    return job


def start_s(scan):
    return ZERO.timestamp() + scan.event["start_ms"] / 1000


def saved(name, mtime_s, own_s=None, form="SPC", content=None, seen_s=None):
    sha256 = hashlib.sha256((content or name).encode()).hexdigest()
    return SavedFile(Path(name), round(1e9 * mtime_s), sha256, form, own_s, seen_s=seen_s)


@dataclass
class Clock:
    """How a spectrometer stamps its files."""

    offset_s: float = 0.0
    own: str = "start"  # Or "end", "minute" or "none".
    drift: float = 0.0

    def file(self, scan, name=None, **more):
        began_s = start_s(scan) + self.offset_s + self.drift * scan.time_s
        saving_s = scan.number * 7 % 3
        own_s = {"start": began_s // 1, "end": began_s + SCAN_S, "minute": began_s // 60 * 60}
        name = name or f"{scan.number}.spc"
        return saved(name, began_s + SCAN_S + saving_s, own_s.get(self.own), **more)

    def files(self, job):
        return [self.file(scan) for scan in job.scans.values()]
