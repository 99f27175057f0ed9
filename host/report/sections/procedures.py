"""What the first page says was found, for each kind of program."""

import json
from collections.abc import Iterator

from device.limits import PASS
from host.checks.judging import Check
from host.findings.findings import Findings
from host.job import editions
from host.qa.stats.validation import ADDED_FACTOR, Validation
from host.report import new_library
from host.report.document import Block, Points, Row, Table, Text
from host.report.sections import cells, checks, monitoring, results, spikes

_BIAS_LIMITS = ("validation.bias", "validation.small-bias")


def brief(findings: Findings) -> Iterator[Block]:
    job = findings.job
    last = {check.id: check for check in findings.checks if check.counts}
    if job.steps_with("residual"):  # Every kind of run has that check, and no other step.
        yield from monitoring.brief(findings)
        yield from results.brief(findings)
        if not findings.runs:
            why = "Every run was set aside" if findings.all_runs else "No run was completed"
            yield Points("What was found", [f"{why}: no result."])
        yield spikes.brief(findings)
        yield checks.main_checks(findings)
        return
    if "audit" in last:
        yield _audit(findings, last["audit"])
    if current := [(check, by_gas) for check, by_gas in findings.validations if check.counts]:
        yield from _validation(findings, *current[-1])
    elif job.program == "references" and findings.is_valid:
        yield from _references(findings, last["references.fcu"])
    else:
        yield checks.brief(findings)
    yield Points("To put in the configuration", list(_settings(findings, last)))


def _audit(findings: Findings, check: Check) -> Table:
    cylinder = findings.job.test.cylinder("audit") if findings.job.test else None
    rows: list[Row] = [
        [
            ("Gas", gas),
            ("Certified, ppm", cylinder.ppm[gas]),
            ("Measured, ppm", cylinder.ppm[gas] * (1 + percent / 100)),
            ("Difference, %", percent),
            ("Limit", cells.limit(check)),
            ("Verdict", cells.verdict(check, gas)),
        ]
        for gas, percent in check.values.items()
        if cylinder and gas in cylinder.ppm
    ]
    note = f"{check.limit.clause}." if check.limit else ""
    return Table(cells.labelled(findings, check.title), rows, note)


def _validation(findings: Findings, check: Check, by_gas: dict[str, Validation]) -> Iterator[Block]:
    is_audit, limits = findings.job.program == "audit", findings.job.limits
    deciding = limits["audit.spiked" if is_audit else "validation"]
    is_decided = check.id == deciding.id
    bias_ids = [] if is_audit else [id for id in _BIAS_LIMITS if id in limits]
    rows: list[Row] = [
        [
            ("Gas", gas),
            ("Expected, ppm", validation.expected),
            ("Bias, ppm", validation.bias),
            ("Bias, %", validation.relative_bias_percent if bias_ids else None),
            ("RSD spiked, %", validation.rsd_spiked_percent),
            ("RSD unspiked, %", validation.rsd_unspiked_percent),
            ("t", validation.t),
            ("Critical t", validation.critical_t),
            ("Significant", "yes" if validation.significant else "no"),
            ("Correction factor", validation.correction_factor),
            (ADDED_FACTOR, validation.added_factor),
            ("Correction, %", check.values[gas] if is_audit and is_decided else None),
            ("Applies", None if is_audit else "yes" if validation.factor_applies else "no"),
            ("Verdict", cells.CHECK_VERDICTS[validation.verdict]),
        ]
        for gas, validation in by_gas.items()
    ]
    stopped = "It stopped before the bias was judged."
    notes = [f"Limit: {cells.cited_limit(check)}." if is_decided else stopped]
    notes += [f"{limits[id].title}: {limits[id].describe()}." for id in bias_ids]
    if not is_audit:
        notes.append("Where the bias calls for no correction, the factor that is judged is 1.")
    elif findings.job.edition > editions.FIRST:
        notes.append("The correction is by the added part, since the spike dilutes native gas.")
    notes.append("The verdict is the worst of that gas's statistics, under Spike and CTS.")
    yield Table(cells.labelled(findings, deciding.title), rows, " ".join(notes)).trimmed()
    if not rows:
        yield checks.brief(findings)


def _references(findings: Findings, fcu: Check) -> Iterator[Block]:
    levels: dict[str, list[str]] = {}
    for reference in new_library.references(findings.job):
        levels.setdefault(reference.gas, []).append(f"{reference.ppm:g}")
    rows: list[Row] = [
        [
            ("Gas", gas),
            ("Levels, ppm", ", ".join(dict.fromkeys(ppm))),
            ("Spectra", len(ppm)),
            ("FCU, %", fcu.values.get(gas)),
            ("Verdict", cells.verdict(fcu, gas) if gas in fcu.values else "the CTS"),
        ]
        for gas, ppm in levels.items()
    ]
    note = f"Limit: {cells.limit(fcu)}."
    yield Table(cells.labelled(findings, "The library that was recorded"), rows, note)
    yield Text(f"Its table is {new_library.TABLE} in the job folder.")


def _settings(findings: Findings, last: dict[str, Check]) -> Iterator[str]:
    job, facts = findings.job, findings.job.progress.facts
    if (volume := last.get("cell-volume")) and volume.value is not None:
        yield (  # Most useful when the check has failed.
            f"In cart.toml, under [cell]: volume_l = {facts['cell_volume_l']:.2f} "
            f"(it was {job.setup.cell_volume_l:g})"
            + ("" if findings.is_valid else ". Then repeat this.")
        )
    if not findings.is_valid:
        return
    if linearity := last.get("linearity"):
        day = findings.time(linearity.time_s).date()
        yield f"In the test file, under [linearity]: date = {day} and passed = true"
    if (residence := last.get("residence-time")) and residence.verdict == PASS:
        yield f"In the test file, under [runs]: residence_min = {residence.value:.3g}"
    for _, by_gas in findings.validations:
        for gas, validation in by_gas.items():
            if validation.factor_applies:
                section = f"[emissions.gases.{json.dumps(gas, ensure_ascii=False)}]"
                factor = validation.correction_factor
                but = f". But {validation.caution}." if validation.caution else ""
                yield f"In the test file, under {section}: correction_factor = {factor:.3f}{but}"
