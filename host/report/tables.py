"""The job's tables, as rows. The first row of each is its header."""

from pathlib import PurePosixPath

from host.inputs.numbers import rounded
from host.inputs.output import Rows
from host.job.history import Job
from host.job.model import Scan
from host.job.runs import Hour, hourly
from host.quant.results import result_cells, result_columns
from host.report.summary import iso_time
from host.report.trend import Envelope

_CONDITIONS = ("cell_mmhg", "cell_c", "cell_flow_lpm", "spike_flow_lpm")
_INSTRUMENT = ("resolution_cm1", "scans", "apodization")


def fitted_gases(job: Job) -> list[str]:
    return next((list(scan.fit.ppm) for scan in job.scans.values() if scan.fit), [])


def file_name(scan: Scan | None) -> str:
    return PurePosixPath(scan.file).name if scan else ""


def interferogram_of(scan: Scan) -> str:
    """Where the scan's interferogram is; empty if none was saved."""
    inside = "in the spectrum file" if scan.instrument.get("interferogram") else ""
    return PurePosixPath(scan.interferogram).name or inside


def trend_rows(job: Job, outline: Envelope) -> Rows:
    yield ["time_s", *job.setup.sensors, "route"]
    for time_s, row in job.trend():
        outline.add(time_s, row)
        yield [time_s, *row]


def result_rows(job: Job) -> Rows:
    gases, screened = fitted_gases(job), bool(job.test and job.test.screen)
    columns = result_columns(gases, screened)
    yield [
        *("file", "time", "time_s", "kind", "run", "independent", "excluded", *columns),
        *("scan", "analyzer", "end_s", "background", "cts", "path_m", *_CONDITIONS, *_INSTRUMENT),
        "synthetic",
    ]
    for scan in job.scans.values():
        if not scan.file:
            continue
        yield [
            *(file_name(scan), iso_time(job, scan.time_s), scan.time_s, scan.kind, scan.run),
            str(scan.independent).lower(),
            scan.excluded,
            *(result_cells(scan.fit, gases, screened) if scan.fit else [""] * len(columns)),
            *(scan.number, scan.analyzer, scan.end_s),
            *(file_name(scan.background), file_name(scan.cts), job.test and job.test.path_m),
            *(round(scan.event[name], 3) for name in _CONDITIONS),
            *(scan.instrument.get(name) for name in _INSTRUMENT),
            str(bool(scan.fit and scan.fit.synthetic)).lower(),
        ]


def hours(job: Job) -> list[Hour]:
    """Empty for any program but `cem`."""
    if job.program != "cem" or not job.test:
        return []
    dilution = job.test.emissions.sample_dilution
    return hourly(list(job.scans.values()), job.clock, job.test.cem.interval_s, dilution)


def hourly_rows(job: Job) -> Rows:
    gases = fitted_gases(job)
    yield ["hour", "valid_percent", "valid", "invalid", *(f"{gas}_ppm" for gas in gases)]
    for hour in hours(job):
        means = (rounded(hour.mean_ppm[gas], 6) if hour.valid else "" for gas in gases)
        yield [
            hour.start.isoformat(),
            round(hour.valid_percent, 1),
            hour.valid,
            hour.invalid,
            *means,
        ]
