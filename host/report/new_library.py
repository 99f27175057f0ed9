"""The library that a passed `references` program has recorded."""

from collections.abc import Iterator
from dataclasses import dataclass

from host.findings.findings import Findings
from host.inputs.output import Rows
from host.job.history import Job
from host.job.model import Scan
from host.quant.library import COLUMNS

FOLDER = "library/"
TABLE = FOLDER + "library.csv"


@dataclass(frozen=True)
class RecordedReference:
    gas: str
    ppm: float
    scan: Scan

    @property
    def file(self) -> str:
        return f"{self.scan.kind}-{self.scan.number:04}.spc"


def references(job: Job) -> Iterator[RecordedReference]:
    """The CTS is among them, because later tests need it."""
    assert job.test
    cylinders = {cylinder.id: cylinder for cylinder in job.test.cylinders}
    last = job.last_attempts()
    for scan in job.scans.values():
        if scan.excluded or scan.attempt is not last[scan.attempt.step]:
            continue
        cylinder = job.test.cylinder("cts") if scan.kind == "cts" else cylinders.get(scan.subject)
        if cylinder and scan.kind in ("cts", "reference"):
            [(gas, ppm)] = cylinder.ppm.items()
            yield RecordedReference(gas, ppm, scan)


def table_rows(findings: Findings) -> Rows:
    yield COLUMNS
    for reference in references(findings.job):
        cell = findings.spectra.conditions(reference.scan)
        row = {
            "file": reference.file,
            "compound": reference.gas,
            "ppm": reference.ppm,
            "path_m": cell.path_m,
            "temperature_c": round(cell.temperature_c, 2),
            "pressure_atm": round(cell.pressure_atm, 4),
        }
        yield [row[heading] for heading in COLUMNS]
