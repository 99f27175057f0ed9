"""The calculations of the Protocol and of NIOSH 3800."""

from collections.abc import Iterable, Iterator

from host.findings.findings import Findings
from host.qa.figure import Figure
from host.qa.protocol.assessment import AnalyteAssessment
from host.qa.regions import label
from host.report.document import Block, Cell, Row, Table, Text
from host.report.sections import cells
from host.report.tables import file_name

_TERMS = (
    "These are the calculations of the FTIR Protocol (the addendum to Method 320) and of NIOSH "
    "3800. A missed criterion is listed on the first page. A figure marked "
    "pass, warning or FAIL is one of the job's checks. DL is the detection "
    "limit that the test requires, and AU the uncertainty that it allows. MAU and MIU are the "
    "least uncertainty that noise leaves in an analyte and an interferant. FRU, FCU, FAU and FMU "
    "are the fractional reproducibility, calibration, analysis and model uncertainties; OFU is the "
    "largest of them, and OCU the overall uncertainty in ppm. Concentrations are those in the cell."
)
_RANGE = (
    "Protocol 4.6.3 limits a library to a tenfold range, which presumes a linear fit. This "
    "analysis interpolates between levels, so the limit is applied between neighbouring levels."
)


def blocks(findings: Findings) -> Iterator[Block]:
    if not findings.assessment:
        yield Text("No Protocol figure is given: this job has no spectra that they could use.")
        return
    assert findings.job.test
    yield Text(_TERMS)
    yield Text(_RANGE)
    if any(scan.analyzer != 1 for scan in findings.job.scans.values()):
        yield Text("These figures are for analyzer 1 alone.")
    if chosen := findings.representatives:
        files = "; ".join(f"{name}, {file_name(scan)}" for name, scan in chosen.items())
        rule = "The sample used"
        if findings.runs:
            rule = "A run is represented by its worst-fitted sample"
        if len(chosen) < len(findings.runs):
            rule += f" ({len(chosen)} of {len(findings.runs)} runs)"
        yield Text(f"{rule}: {files}.")
    yield cells.figure_table("The instrument", findings.assessment.instrument)
    for analyte, required in zip(
        findings.assessment.analytes, findings.job.test.analytes, strict=True
    ):
        target = analyte.target
        note = f"DL is {target.detection_limit_ppm:.3g} ppm"
        if required.detection_limit_ppm is None:
            min_peak = findings.job.limits["analyte.peak"].minimum
            note += f" (none was required: this gives a peak of {min_peak:g} absorbance)"
        note += f" and AU is {100 * target.uncertainty:.3g} %. "
        note += f"Analytical regions: {', '.join(map(label, analyte.regions))}."
        yield cells.figure_table(f"{target.gas}: the method", analyte.figures, note)
        yield _by_run(analyte)


def _by_run(analyte: AnalyteAssessment) -> Table:
    def row(name: str, unit: str, by_run: Iterable[Cell], clause: str = "", note: str = "") -> Row:
        run_cells = zip(analyte.runs, by_run, strict=True)
        return [("Figure", name), ("Unit", unit), *run_cells, ("Clause", clause), ("Note", note)]

    runs = [{figure.name: figure for figure in figures} for figures in analyte.runs.values()]
    examples = {name: figure for run in runs for name, figure in run.items()}
    rows = []
    for name, example in examples.items():
        figures = [run.get(name, Figure(name, "", None)) for run in runs]
        notes = "; ".join(dict.fromkeys(one.note for one in figures if one.note))
        rows.append(row(name, example.unit, [one.value for one in figures], example.clause, notes))
        if any(one.limit for one in figures):
            rows.append(row(f"{name} criterion", example.unit, [one.limit for one in figures]))
            rows.append(row(f"{name} verdict", "", map(cells.figure_verdict, figures)))
    return Table(f"{analyte.target.gas}: the samples", rows)
