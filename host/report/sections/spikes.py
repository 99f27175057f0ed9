"""Spikes, validations and the calibration transfer standard."""

from collections.abc import Iterator
from statistics import fmean

from host.job.model import Check
from host.qa.stats.validation import Validation, validate
from host.report.document import Block, Number, Row, Table
from host.report.findings import Findings
from host.report.sections import cells
from host.report.tables import file_name

_SPIKE_KINDS = ("direct", "unspiked", "spiked", "system")
_MAX_GAS_COLUMNS = 5


def validations(found: Findings, check: Check) -> dict[str, Validation]:
    return {gas: validate(**given, rule=found.job.rules) for gas, given in check.details.items()}


def blocks(found: Findings) -> Iterator[Block]:
    for check in cells.checks_of(found, "spike.recovery"):
        yield _recovery(found, check)
    for check in cells.checks_of(found, "validation", "audit.spiked"):
        again = "" if check.counts else " (superseded)"
        for gas, one in validations(found, check).items():
            note = (
                f"Direct {check.details[gas]['direct_ppm']:.5g} ppm; dilution {one.dilution:.4f}; "
                f"spiked mean {one.spiked_mean:.5g} ppm; unspiked mean {one.unspiked_mean:.5g} ppm."
            )
            title = f"{cells.step(check.attempt)}: statistics for {gas}{again}"
            yield cells.figure_table(title, one.figures, note)
    yield from _spike_spectra(found)
    yield _cts_comparisons(found)


def _recovery(found: Findings, check: Check) -> Table:
    rows: list[Row] = [
        (
            *(gas, one["direct_ppm"], one["dilution"], fmean(one["unspiked"])),
            *(one["expected_ppm"], fmean(one["spiked"]), Number(check.values[gas], 1)),
            cells.verdict(found.job, check, gas),
        )
        for gas, one in check.details.items()
    ]
    headings = (
        *("Gas", "Direct, ppm", "Dilution, DF", "Unspiked mean, ppm", "Expected, ppm"),
        *("Spiked mean, ppm", "Recovery, %", "Verdict"),
    )
    note = (
        "DF = tracer spiked / tracer direct. Expected = DF × direct + (1 − DF) × unspiked. "
        f"Limit: {cells.limit(check)} (Method 320 8.6.2). No correction is made from a QA spike."
    )
    return Table(f"{cells.step(check.attempt)}: recovery", headings, rows, note)


def _spike_spectra(found: Findings) -> Iterator[Table]:
    test, every = found.job.test, found.job.scans.values()
    scans = [scan for scan in every if scan.kind in _SPIKE_KINDS and scan.fit]
    if not test or not scans or not scans[0].fit:
        return
    held = {gas for one in test.cylinders if one.use in ("spike", "audit") for gas in one.ppm}
    spiked = [gas for gas in scans[0].fit.ppm if gas in held]
    for gases in cells.in_groups(spiked, _MAX_GAS_COLUMNS):
        rows: list[Row] = [
            (
                *(found.time(scan.time_s), file_name(scan), scan.kind),
                scan.attempt.number if scan.attempt.number > 1 else None,
                *(Number(scan.event[flow], 3) for flow in ("spike_flow_lpm", "cell_flow_lpm")),
                *(scan.ppm(gas) for gas in gases),
                scan.excluded
                or ("" if _counts(scan.kind, scan.independent) else "not independent"),
            )
            for scan in scans
        ]
        headings = (
            *("Time", "Spectrum file", "Gas in cell", "Attempt", "Spike, L/min", "Cell, L/min"),
            *(f"{gas} (tracer)" if gas == test.spike.tracer else gas for gas in gases),
            "Not counted",
        )
        yield Table("Spike spectra, ppm", headings, rows).trimmed()


def _counts(kind: str, independent: bool) -> bool:
    return independent or kind not in ("spiked", "unspiked")


def _cts_comparisons(found: Findings) -> Table:
    rows: list[Row] = []
    compared = cells.checks_of(found, "cts.pre", "cts.post", "linearity")
    for check in compared:
        spectra = check.details.get("spectra", [])
        for one in spectra:
            scan = found.job.scans[one["scan"]]
            judged = check.value, cells.limit(check), cells.verdict(found.job, check)
            rows.append(
                (
                    cells.step(check.attempt) if one is spectra[0] else "",
                    *(found.time(scan.time_s), file_name(scan), Number(one["cell_mmhg"], 1)),
                    *(one["peak"], one["area"], one["ppm"]),
                    *(judged if one is spectra[-1] else (None,) * 3),
                )
            )
    headings = (
        *("Step", "Time", "Spectrum file", "mmHg", "Peak", "Band area", "ppm"),
        *("Result", "Limit", "Verdict"),
    )
    cylinder = found.job.test and found.job.test.cylinder("cts")
    note = "Peaks are in absorbance, and areas in absorbance × cm-1."
    for gas, ppm in cylinder.ppm.items() if cylinder else ():
        note += f" The CTS is {gas}, certified at {ppm:g} ppm."
    return Table("Calibration transfer standard (CTS)", headings, rows, note)
