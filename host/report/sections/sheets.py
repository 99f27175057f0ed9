"""The data sheets: Method 320's Table 1, the checklists, the cylinders and the references."""

from collections.abc import Iterator

from host.job.model import Scan
from host.job.readiness import cylinders_used, expired
from host.report.document import Block, Cell, Facts, Mark, Number, Row, Table
from host.report.findings import Findings
from host.report.tables import file_name, interferogram_of

_UNKNOWN = "not recorded"
_HEADINGS = (
    *("Sample time", "Spectrum file", "Kind or run", "Analyzer", "Background file"),
    *("CTS spectrum", "Interferogram", "Resolution, cm-1", "Scans", "Apodization", "Gain"),
    *("Path, m", "°C", "mmHg", "L/min", "Sample conditioning", "Process condition", "Notes"),
)
_OFTEN_THE_SAME = (3, 6, 7, 8, 9, 10, 11, 15, 16)  # Columns of _HEADINGS.


def blocks(found: Findings) -> Iterator[Block]:
    yield _cylinders(found)
    yield from _spectra(found)
    if found.job.test:
        yield _references(found)


def _cylinders(found: Findings) -> Table:
    test = found.job.test
    day = found.time(found.job.clock.latest_s).date()
    rows: list[Row] = [
        (
            *(one.id, one.use, ", ".join(f"{gas} {ppm:g}" for gas, ppm in one.ppm.items())),
            one.tolerance_percent if one.ppm else None,
            str(one.expires or _UNKNOWN),
            Mark("EXPIRED", "bad") if test and one in expired(test, day) else "",
        )
        for one in (cylinders_used(test) if test else ())
    ]
    headings = "Cylinder", "Use", "Certified, ppm", "Tolerance, %", "Expires", "Note"
    return Table("Cylinders used", headings, rows).trimmed()


def _spectra(found: Findings) -> Iterator[Block]:
    """What every spectrum has in common is said once, which leaves the rest room to be read."""
    rows = [_row(found, scan) for scan in found.job.scans.values()]
    if not rows:
        return
    described = [
        row for row, scan in zip(rows, found.job.scans.values(), strict=True) if scan.fit
    ] or rows
    same = [n for n in _OFTEN_THE_SAME if len({row[n] for row in described}) == 1]
    title = "Sampling documentation (Method 320 Table 1)"
    yield Facts(f"{title}: the same throughout", [(_HEADINGS[n], described[0][n]) for n in same])
    note = "Temperature, pressure and flow are the cell's, during the scan."
    yield Table(f"{title}: each spectrum", _HEADINGS, rows, note).without(same).trimmed()


def _row(found: Findings, scan: Scan) -> Row:
    test, event = found.job.test, scan.event
    settings: list[Cell] = [
        scan.instrument.get(name) or _UNKNOWN
        for name in ("resolution_cm1", "scans", "apodization", "gain")
    ]
    if scan.excluded:
        note: Cell = (
            Mark(f"not counted: {scan.excluded}", "caution") if scan.file else scan.excluded
        )
    else:
        note = (
            "independent" if scan.independent and scan.kind.endswith(("sample", "spiked")) else ""
        )
    return (
        *(found.time(scan.time_s), file_name(scan) or f"none (scan {scan.number})"),
        scan.run or f"{scan.kind} {scan.subject}".strip().replace("cts", "CTS", 1),
        *(scan.analyzer, file_name(scan.background), file_name(scan.cts)),
        *(interferogram_of(scan) or "not saved", *settings, test.path_m if test else _UNKNOWN),
        *(Number(event["cell_c"], 1), Number(event["cell_mmhg"], 1)),
        Number(event["cell_flow_lpm"], 2),
        (test and test.site.conditioning) or _UNKNOWN,
        (test and test.site.process) or _UNKNOWN,
        note,
    )


def _references(found: Findings) -> Table:
    library = found.attempt("the list of references", lambda: found.spectra.analyzer.library)
    rows: list[Row] = [
        (
            *(one.file.name, one.compound, one.ppm, one.conditions.path_m),
            *(one.conditions.temperature_c, one.conditions.pressure_atm),
            "synthetic" if one.spectrum.acquisition.synthetic else "",
        )
        for one in (library.references if library else ())
    ]
    headings = "File", "Gas", "ppm", "Path, m", "°C", "atm", "Note"
    note = "The job folder holds a copy of each, under inputs/library."
    return Table("Reference spectra used in the analysis", headings, rows, note).trimmed()
