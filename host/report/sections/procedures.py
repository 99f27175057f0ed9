"""What the first page says was found, for each kind of program."""

import json
from collections.abc import Iterator

from device.limits import PASS
from host.job.model import Check
from host.report import new_library
from host.report.document import Block, Points, Row, Table, Text
from host.report.findings import Findings
from host.report.sections import cells, checks, monitoring, results, spikes


def brief(found: Findings) -> Iterator[Block]:
    job = found.job
    last = {check.id: check for check in found.checks if check.counts}
    if any(step["step"].startswith(("run-", "screen", "monitor")) for step in job.steps):
        yield from monitoring.brief(found)
        yield from results.brief(found)
        if not found.runs:
            yield Points("What was found", ["No run was completed and analysed: no result."])
        yield checks.chief(found)
        return
    if "audit" in last:
        yield _audit(found, last["audit"])
    if statistics := last.get("validation") or last.get("audit.spiked"):
        yield from _validation(found, statistics)
    elif job.program == "references" and found.is_valid:
        yield from _references(found, last["references.fcu"])
    else:
        yield checks.brief(found)
    yield Points("To put in the configuration", list(_settings(found, last)))


def _audit(found: Findings, check: Check) -> Table:
    cylinder = found.job.test and found.job.test.cylinder("audit")
    rows: list[Row] = [
        (
            *(gas, cylinder.ppm[gas], cylinder.ppm[gas] * (1 + percent / 100), percent),
            *(cells.limit(check), cells.verdict(found.job, check, gas)),
        )
        for gas, percent in check.values.items()
        if cylinder and gas in cylinder.ppm
    ]
    headings = "Gas", "Certified, ppm", "Measured, ppm", "Difference, %", "Limit", "Verdict"
    return Table(cells.labelled(found, "Audit gas, direct"), headings, rows, "PS-15 9.1.2.")


def _validation(found: Findings, check: Check) -> Iterator[Block]:
    rows: list[Row] = [
        (
            *(gas, one.expected, one.bias, one.rsd_spiked_percent, one.rsd_unspiked_percent),
            *(one.t, one.critical_t, "yes" if one.significant else "no", one.correction_factor),
            cells.verdict(found.job, check, gas),
        )
        for gas, one in spikes.validations(found, check).items()
    ]
    headings = (
        *("Gas", "Expected, ppm", "Bias, ppm", "RSD spiked, %", "RSD unspiked, %", "t"),
        *("Critical t", "Significant", "Correction factor", "Verdict"),
    )
    clause = check.limit.clause if check.limit else ""
    note = f"Limit: {cells.limit(check)} ({clause})."
    if check.id == "validation":
        note += " A factor is applied only where the bias is significant."
    yield Table(cells.labelled(found, check.title), headings, rows, note)
    if not rows:
        yield checks.brief(found)


def _references(found: Findings, fcu: Check) -> Iterator[Block]:
    _, *table = new_library.table_rows(found.job)
    levels: dict[str, list[str]] = {}
    for _, gas, ppm, *_ in table:
        levels.setdefault(str(gas), []).append(f"{ppm:g}")
    rows: list[Row] = [
        (
            *(gas, ", ".join(dict.fromkeys(ppm)), len(ppm), fcu.values.get(gas)),
            cells.verdict(found.job, fcu, gas) if gas in fcu.values else "the CTS",
        )
        for gas, ppm in levels.items()
    ]
    headings = "Gas", "Levels, ppm", "Spectra", "FCU, %", "Verdict"
    note = f"Limit: {cells.limit(fcu)}."
    yield Table(cells.labelled(found, "The library that was recorded"), headings, rows, note)
    yield Text(f"Its table is {new_library.TABLE} in the job folder.")


def _settings(found: Findings, last: dict[str, Check]) -> Iterator[str]:
    job, facts = found.job, found.job.progress.facts
    if (volume := last.get("cell-volume")) and volume.value is not None:
        yield (  # Wanted most of all when the check has failed.
            f"In cart.toml, under [cell]: volume_l = {facts['cell_volume_l']:.2f} "
            f"(it was {job.setup.cell_volume_l:g})"
            + ("" if found.is_valid else ". Then repeat this.")
        )
    if not found.is_valid:
        return
    if (residence := last.get("residence-time")) and residence.verdict == PASS:
        yield f"In the test file, under [runs]: residence_min = {residence.value:.3g}"
    for gas, factor in last["validation"].values.items() if "validation" in last else ():
        if factor != 1:
            section = f"[emissions.gases.{json.dumps(gas, ensure_ascii=False)}]"
            yield f"In the test file, under {section}: correction_factor = {factor:.3f}"
