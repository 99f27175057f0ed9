"""The library that a passed `references` program has recorded."""

from collections.abc import Iterator

from host.inputs.output import Rows
from host.job.history import Job
from host.job.spectra import JobSpectra
from host.quant.library import COLUMNS

FOLDER = "library/"
TABLE = FOLDER + "library.csv"


def _references(job: Job) -> Iterator[tuple[str, str, float, int]]:
    """Each one's file name, gas, level and scan. The CTS is among them, for later tests' sake."""
    assert job.test
    cylinders = {cylinder.id: cylinder for cylinder in job.test.cylinders}
    last = job.last_attempts()
    for scan in job.scans.values():
        if scan.excluded or scan.attempt is not last[scan.attempt.step]:
            continue
        cylinder = job.test.cylinder("cts") if scan.kind == "cts" else cylinders.get(scan.subject)
        if cylinder and scan.kind in ("cts", "reference"):
            [(gas, ppm)] = cylinder.ppm.items()
            yield f"{scan.kind}-{scan.number:04}.spc", gas, ppm, scan.number


def reference_files(job: Job) -> Iterator[tuple[str, bytes]]:
    spectra = JobSpectra(job)
    for name, _, _, number in _references(job):
        yield FOLDER + name, spectra.as_spc(job.scans[number])


def table_rows(job: Job) -> Rows:
    spectra = JobSpectra(job)
    yield COLUMNS
    for name, gas, ppm, number in _references(job):
        cell = spectra.conditions(job.scans[number])
        yield name, gas, ppm, cell.path_m, round(cell.temperature_c, 2), round(cell.pressure_atm, 4)
