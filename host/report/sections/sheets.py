"""The data sheets: Method 320's Table 1, the checklists, the cylinders and the references."""

from collections.abc import Iterator
from itertools import groupby, islice
from pathlib import PurePosixPath

from host.checks.gas_in_cell import WORDS
from host.findings.findings import Findings
from host.job.model import Scan
from host.job.readiness import cylinders_used
from host.job.testfile import Site, TestFile
from host.report.document import Block, Cell, Facts, Mark, Number, Row, Table
from host.report.tables import file_name

_UNKNOWN = "not recorded"
_MAX_STRETCHES = 300
_GASES = WORDS | {"zero": WORDS["background"]}
_OFTEN_CONSTANT = (
    "Analyzer",
    "Interferogram",
    "Resolution, cm-1",
    "Scans",
    "Apodization",
    "Gain",
    "Path, m",
    "Sample conditioning",
    "Process condition",
)


def blocks(findings: Findings) -> Iterator[Block]:
    test = findings.job.test
    if test:
        yield _cylinders(findings, test)
    yield from _spectra(findings)
    yield _stretches(findings)
    if test:
        yield _references(findings)


def _cylinders(findings: Findings, test: TestFile) -> Table:
    rows: list[Row] = [
        [
            ("Cylinder", cylinder.id),
            ("Use", cylinder.use),
            ("Certified, ppm", ", ".join(f"{gas} {ppm:g}" for gas, ppm in cylinder.ppm.items())),
            ("Tolerance, %", cylinder.tolerance_percent if cylinder.ppm else None),
            ("Expires", str(cylinder.expires or _UNKNOWN)),
            ("Note", Mark("EXPIRED", "bad") if cylinder in findings.expired_cylinders else ""),
        ]
        for cylinder in cylinders_used(test)
    ]
    return Table("Cylinders used", rows).trimmed()


def _spectra(findings: Findings) -> Iterator[Block]:
    """What every fitted spectrum has in common is said once, so that the table fits the page."""
    rows = {scan: _row(findings, scan) for scan in findings.job.scans.values()}
    if not rows:
        return
    compared = [dict(row) for scan, row in rows.items() if scan.fit]
    compared = compared or [dict(row) for row in rows.values()]
    constant = {
        heading: compared[0][heading]
        for heading in _OFTEN_CONSTANT
        if len({row[heading] for row in compared}) == 1
    }
    title = "Sampling documentation (Method 320 Table 1)"
    yield Facts(f"{title}: the same throughout", list(constant.items()))
    note = "Temperature, pressure and flow are the cell's, during the scan."
    if findings.job.setup.by_hand:
        own = {name for scan in rows for name in scan.in_header}
        words = {"cell_c": "temperature", "cell_mmhg": "pressure"}
        in_files = " and ".join(words[name] for name in sorted(own))
        note += f" The {in_files} are from the files' headers; the rest" if own else " They"
        note += " are attested."
    if findings.job.stream.scans:
        note += " These are the spectra that the checks rest on. results.csv has every file."
    yield Table(f"{title}: each spectrum", list(rows.values()), note).without(constant).trimmed()


def _stretches(findings: Findings) -> Table:
    """A free-running analyzer's files, in a table whose length does not depend on their rate."""

    def label(scan: Scan) -> tuple[int, str, str]:
        return scan.analyzer, scan.run or _GASES.get(scan.kind, scan.kind), scan.excluded

    scans = sorted(findings.job.stream.scans, key=lambda scan: (scan.analyzer, scan.time_s))
    rows: list[Row] = []
    for (analyzer, gas, excluded), group in islice(groupby(scans, label), _MAX_STRETCHES):
        stretch = list(group)
        rows.append(
            [
                ("From", findings.time(stretch[0].time_s)),
                ("To", findings.time(stretch[-1].end_s)),
                ("Analyzer", analyzer if scans[-1].analyzer > 1 else None),
                ("In the cell", gas),
                ("Files", sum(scan.spectra for scan in stretch)),
                ("Not counted", Mark(excluded, "caution") if excluded else ""),
            ]
        )
    note = f"The first {_MAX_STRETCHES}: see results.csv." if len(rows) == _MAX_STRETCHES else ""
    return Table("Every file that the analyzer saved, by the gas in the cell", rows, note).trimmed()


def _row(findings: Findings, scan: Scan) -> Row:
    test = findings.job.test
    site = test.site if test else Site()
    kind = "CTS" if scan.kind == "cts" else scan.kind
    in_file = "in the spectrum file" if scan.instrument.get("interferogram") else "not saved"
    return [
        ("Sample time", findings.time(scan.time_s)),
        ("Spectrum file", file_name(scan) or f"none (scan {scan.number})"),
        ("Kind or run", scan.run or f"{kind} {scan.subject}".strip()),
        ("Analyzer", scan.analyzer),
        ("Background file", file_name(scan.background)),
        ("CTS spectrum", file_name(scan.cts)),
        ("Interferogram", PurePosixPath(scan.interferogram).name or in_file),
        ("Resolution, cm-1", scan.instrument.get("resolution_cm1") or _UNKNOWN),
        ("Scans", scan.instrument.get("scans") or _UNKNOWN),
        ("Apodization", scan.instrument.get("apodization") or _UNKNOWN),
        ("Gain", _UNKNOWN),
        ("Path, m", test.path_m if test else _UNKNOWN),
        ("°C", Number(scan.event["cell_c"], 1)),
        ("mmHg", Number(scan.event["cell_mmhg"], 1)),
        ("L/min", Number(scan.event["cell_flow_lpm"], 2)),
        ("Sample conditioning", site.conditioning or _UNKNOWN),
        ("Process condition", site.process or _UNKNOWN),
        ("Notes", _note(scan)),
    ]


def _note(scan: Scan) -> Cell:
    if scan.excluded:
        return Mark(f"not counted: {scan.excluded}", "caution") if scan.file else scan.excluded
    is_stack_gas = scan.kind in ("sample", "spiked", "unspiked")
    return "independent" if scan.independent and is_stack_gas else ""


def _references(findings: Findings) -> Table:
    library = findings.or_gap("the list of references", lambda: findings.spectra.analyzer.library)
    references = library.references if library else ()
    rows: list[Row] = [
        [
            ("File", reference.file.name),
            ("Gas", reference.compound),
            ("ppm", reference.ppm),
            ("Path, m", reference.conditions.path_m),
            ("°C", reference.conditions.temperature_c),
            ("atm", reference.conditions.pressure_atm),
            ("Note", "synthetic" if reference.spectrum.acquisition.synthetic else ""),
        ]
        for reference in references
    ]
    note = "The job folder holds a copy of each, under inputs/library."
    return Table("Reference spectra used in the analysis", rows, note).trimmed()
