"""The operator's checklists, filled in from the record."""

from collections.abc import Iterator
from dataclasses import dataclass

from device.limits import FAIL, NOT_RUN, WARN
from host.checks.judging import Check
from host.findings.findings import Findings
from host.job.history import Job
from host.job.model import Attempt
from host.report.document import Block, Mark, Number, Row, Table, shown
from host.report.sections import cells
from host.report.tables import file_name


@dataclass(frozen=True)
class _Item:
    step: str
    text: str
    check_id: str
    scan_kind: str = ""  # Of the spectrum that it records, if any.


_ITEMS = (
    _Item("warm-up", "Cell and line at temperature", "temperature"),
    _Item("thermometer", "Cell temperature checked with a hand-held probe", "temperature"),
    _Item("sensors", "Ambient pressure recorded", "sensor"),
    _Item("leak-line", "Sampling system leak-checked", "leak.sampling"),
    _Item("leak-cell", "Cell leak-checked", "leak.cell"),
    _Item("background", "Cell purged with nitrogen", "purge"),
    _Item("background", "Background recorded, dry and under flow", "background", "background"),
    _Item("cts-pre", "CTS recorded", "cts.pre", "cts"),
    _Item("cts-post", "Closing CTS recorded", "cts.post", "cts"),
    _Item("leak-after", "Sampling system leak-checked again", "leak.sampling"),
    _Item("close-cylinders", "Cell purged and vented; cylinders closed", "purge.closing"),
)
_TITLES = {"start-up": "Daily start-up checklist", "shut-down": "Daily shut-down checklist"}


def blocks(findings: Findings) -> Iterator[Block]:
    job = findings.job
    planned = {step["step"] for step in job.steps}
    last = job.last_attempts()
    rows = [_row(findings, item, last.get(item.step)) for item in _ITEMS if item.step in planned]
    yield Table(_TITLES.get(job.program, "Checklist"), rows, "Each step's last attempt.")
    yield _reference_form(findings)


def _row(findings: Findings, item: _Item, attempt: Attempt | None) -> Row:
    checks = [one for one in findings.checks_of(item.check_id) if one.attempt is attempt]
    time, entry, done = None, "", Mark("not done", "caution")
    if checks:
        check = next((one for one in checks if one.verdict in (FAIL, WARN, NOT_RUN)), checks[-1])
        is_purge = check.id in ("purge", "purge.closing")
        time = findings.time(check.attempt.start_s if is_purge else check.time_s)
        entry, done = _entry(findings.job, item, check), cells.verdict(check)
    return [("Item", item.text), ("Time", time), ("Entry", entry), ("Done", done)]


def _entry(job: Job, item: _Item, check: Check) -> str:
    parts: list[str] = []
    scans = [
        scan
        for scan in job.scans.values()
        if scan.attempt is check.attempt and scan.kind == item.scan_kind
    ]
    if scans:
        parts += _cylinder(job, item.scan_kind)
        parts += [f"{scans[-1].event['cell_flow_lpm']:.1f} L/min", file_name(scans[-1])]
    if check.id == "sensor" and "ambient_mmhg" in job.progress.facts:
        parts.append(f"{job.progress.facts['ambient_mmhg']:.1f} mmHg")
    elif check.limit and check.value is not None:
        parts.append(f"{shown(check.value)} {check.limit.unit}")
    else:
        parts.append(check.subject)
    return "; ".join(part for part in parts if part)


def _cylinder(job: Job, scan_kind: str) -> Iterator[str]:
    cylinder = job.test.cylinder("cts" if scan_kind == "cts" else "zero") if job.test else None
    if cylinder:
        yield f"cylinder {cylinder.id}"
        yield from (f"{gas} at {ppm:g} ppm" for gas, ppm in cylinder.ppm.items())


def _reference_form(findings: Findings) -> Table:
    test = findings.job.test
    contents = {one.id: one.ppm for one in test.cylinders} if test else {}
    rows: list[Row] = [
        [
            ("Time", findings.time(scan.time_s)),
            ("Spectrum file", file_name(scan)),
            ("Cylinder", scan.subject),
            ("Gas", gas),
            ("ppm", ppm),
            ("Path, m", test.path_m if test else None),
            ("mmHg", Number(scan.event["cell_mmhg"], 1)),
            ("L/min", Number(scan.event["cell_flow_lpm"], 2)),
            ("Background file", file_name(scan.background)),
            ("CTS spectrum", file_name(scan.cts)),
            ("Not counted", scan.excluded),
        ]
        for scan in findings.job.scans.values()
        if scan.kind == "reference"
        for gas, ppm in contents.get(scan.subject, {}).items()
    ]
    return Table("Reference spectrum checklist", rows).trimmed()
