"""Everything that the report and the summary say of a job, worked out once."""

from collections.abc import Callable
from datetime import datetime
from functools import cached_property
from typing import TypeVar

from device.limits import PASS
from host.emissions.results import Emissions
from host.errors import InputError
from host.job.history import Job
from host.job.spectra import JobSpectra
from host.qa.protocol.assessment import Assessment
from host.record.journal import read_head
from host.report import assessment, emission_results
from host.report.trend import Envelope

Part = TypeVar("Part")


class Findings:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.head = read_head(job.folder)
        self.verdict = job.verdict
        self.checks = job.checks()
        self.all_runs = job.runs()
        self.runs = [run for run in self.all_runs if run.is_result]
        self.fits = [scan.fit for run in self.runs for scan in run.samples if scan.fit]
        self.trend = Envelope(job.setup.sensors, job.clock.latest_s)
        self.gaps: list[str] = []  # What could not be made, and why.

    @property
    def is_valid(self) -> bool:
        return self.verdict == PASS

    @property
    def analytes(self) -> list[str]:
        return self.job.test.gases if self.job.test else []

    @cached_property
    def spectra(self) -> JobSpectra:
        return JobSpectra(self.job)

    @cached_property
    def emissions(self) -> Emissions | None:
        if not self.runs:
            return None
        return self.attempt(
            "the emission results", lambda: emission_results.compute(self.job, self.runs)
        )

    @cached_property
    def assessment(self) -> Assessment | None:
        if not any(scan.fit for scan in self.job.scans.values()):
            return None
        return self.attempt(
            "the Protocol's figures", lambda: assessment.compute(self.job, self.runs, self.spectra)
        )

    def time(self, time_s: float) -> datetime:
        return self.job.clock.wall(time_s).replace(microsecond=0)

    def attempt(self, what: str, make: Callable[[], Part]) -> Part | None:
        """Whatever goes wrong with one part, the crew must still get the rest of the report."""
        try:
            return make()
        except Exception as error:
            why = error.cause if isinstance(error, InputError) else repr(error)
            self.gaps.append(f"This report lacks {what}: {why}.")
            return None
