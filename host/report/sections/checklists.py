"""The operator's checklists, filled in from the record."""

from collections.abc import Iterator

from device.limits import FAIL, NOT_RUN, WARN
from host.job.model import Attempt, Scan
from host.report.document import Block, Mark, Number, Row, Table, shown
from host.report.findings import Findings
from host.report.sections import cells
from host.report.tables import file_name

# The step that does each item, and the check or the kind of spectrum that shows it.
_ITEMS = (
    ("warm-up", "Cell and line at temperature", "temperature", ""),
    ("thermometer", "Cell temperature checked with a hand-held probe", "temperature", ""),
    ("sensors", "Ambient pressure recorded", "sensor", ""),
    ("leak-line", "Sampling system leak-checked", "leak.sampling", ""),
    ("leak-cell", "Cell leak-checked", "leak.cell", ""),
    ("background", "Cell purged with nitrogen", "purge", ""),
    ("background", "Background recorded, dry and under flow", "background", "background"),
    ("cts-pre", "CTS recorded", "cts.pre", "cts"),
    ("cts-post", "Closing CTS recorded", "cts.post", "cts"),
    ("close-cylinders", "Cell purged and vented; cylinders closed", "purge.closing", ""),
)
_TITLES = {"start-up": "Daily start-up checklist", "shut-down": "Daily shut-down checklist"}


def blocks(found: Findings) -> Iterator[Block]:
    job = found.job
    planned = {step["step"] for step in job.steps}
    last = job.last_attempts()
    rows = [
        _item(found, last.get(step), words, check, kind)
        for step, words, check, kind in _ITEMS
        if step in planned
    ]
    title = _TITLES.get(job.program, "Checklist")
    yield Table(title, ("Item", "Time", "Entry", "Done"), rows, "Each step's last attempt.")
    yield _reference_form(found)


def _item(found: Findings, attempt: Attempt | None, words: str, id: str, kind: str) -> Row:
    job = found.job
    checks = [check for check in cells.checks_of(found, id) if check.attempt is attempt]
    if not checks:
        return words, None, "", Mark("not done", "caution")
    check = next((one for one in checks if one.verdict in (FAIL, WARN, NOT_RUN)), checks[-1])
    entries = [check.subject]
    if id == "sensor" and "ambient_mmhg" in job.progress.facts:
        entries = [f"{job.progress.facts['ambient_mmhg']:.1f} mmHg"]
    elif check.limit and check.value is not None:
        entries = [f"{shown(check.value)} {check.limit.unit}"]
    if scans := [one for one in job.scans.values() if one.attempt is attempt and one.kind == kind]:
        entries = [*_cylinder(found, kind), *_conditions(scans[-1]), *entries]
    entry = "; ".join(filter(None, entries))
    time_s = check.attempt.start_s if id.startswith("purge") else check.time_s
    return words, found.time(time_s), entry, cells.verdict(job, check)


def _cylinder(found: Findings, kind: str) -> Iterator[str]:
    cylinder = found.job.test and found.job.test.cylinder("cts" if kind == "cts" else "zero")
    if cylinder:
        yield f"cylinder {cylinder.id}"
        yield from (f"{gas} at {ppm:g} ppm" for gas, ppm in cylinder.ppm.items())


def _conditions(scan: Scan) -> list[str]:
    return [f"{scan.event['cell_flow_lpm']:.1f} L/min", file_name(scan)]


def _reference_form(found: Findings) -> Table:
    test = found.job.test
    contents = {one.id: one.ppm for one in test.cylinders} if test else {}
    rows: list[Row] = [
        (
            *(found.time(scan.time_s), file_name(scan), scan.subject, gas, ppm),
            *(test.path_m if test else None, Number(scan.event["cell_mmhg"], 1)),
            *(Number(scan.event["cell_flow_lpm"], 2), file_name(scan.background)),
            *(file_name(scan.cts), scan.excluded),
        )
        for scan in found.job.scans.values()
        if scan.kind == "reference"
        for gas, ppm in contents.get(scan.subject, {}).items()
    ]
    headings = (
        *("Time", "Spectrum file", "Cylinder", "Gas", "ppm", "Path, m", "mmHg", "L/min"),
        *("Background file", "CTS spectrum", "Not counted"),
    )
    return Table("Reference spectrum checklist", headings, rows).trimmed()
