"""Whether the disk has room for two more weeks of records (PS-15 6.3). Nothing is ever deleted."""

import math
import shutil
from pathlib import Path

from host.job.history import Job
from host.record.journal import JOURNAL

_DAY_S = 86_400
_WARN_BELOW_DAYS = 21  # A week's notice before the two weeks are in doubt.


class StorageWatch:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._warned_s = -math.inf

    def warning(self, job: Job) -> str:
        """For unattended work, at most once a day; otherwise empty."""
        now_s = job.clock.latest_s
        latest = next((scan for scan in reversed(job.scans.values()) if scan.file), None)
        if job.program != "cem" or not latest or now_s - self._warned_s < _DAY_S:
            return ""
        assert job.test
        spectra_bytes = (self._folder / latest.file).stat().st_size / job.test.cem.interval_s
        # The derived tables take about as much again as the journal.
        journal_bytes = 2 * (self._folder / JOURNAL).stat().st_size / now_s
        days = shutil.disk_usage(self._folder).free / (spectra_bytes + journal_bytes) / _DAY_S
        if days >= _WARN_BELOW_DAYS:
            return ""
        self._warned_s = now_s
        return (
            f"The disk has room for about {days:.0f} more days of records, and PS-15 6.3 asks that "
            "two weeks be kept. Move finished jobs to another disk."
        )
