"""The job's tables, as rows. The first row of each is its header."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import PurePosixPath
from typing import TypeVar

from host.findings.findings import Findings
from host.inputs.numbers import rounded
from host.inputs.output import Rows
from host.job.history import Job
from host.job.model import Scan
from host.job.runs import Hour
from host.quant.results import result_cells, result_columns
from host.report.trend import Envelope

Item = TypeVar("Item")
Columns = dict[str, Callable[[Item], object]]  # Each heading, and how to get its cell.


def fitted_gases(job: Job) -> list[str]:
    scans = chain(job.scans.values(), job.stream.scans)
    return next((list(scan.fit.ppm) for scan in scans if scan.fit), [])


def file_name(scan: Scan | None) -> str:
    return PurePosixPath(scan.file).name if scan else ""


def trend_rows(job: Job, envelope: Envelope) -> Rows:
    yield ["time_s", *job.setup.sensors, "route"]
    for time_s, row in job.trend():
        envelope.add(time_s, row)
        yield [time_s, *row]


def _cells(columns: Columns[Item], item: Item) -> list[object]:
    return [cell_of(item) for cell_of in columns.values()]


def result_rows(findings: Findings) -> Rows:
    job = findings.job
    gases, screened = fitted_gases(job), bool(job.test and job.test.screen)
    before_fit: Columns[Scan] = {
        "file": file_name,
        "time": lambda scan: findings.time(scan.time_s).isoformat(),
        "time_s": lambda scan: scan.time_s,
        "kind": lambda scan: scan.kind,
        "run": lambda scan: scan.run,
        "independent": lambda scan: str(scan.independent).lower(),
        "excluded": lambda scan: scan.excluded,
    }
    fit_headings = result_columns(gases, screened)
    after_fit: Columns[Scan] = {
        "scan": lambda scan: scan.number or None,
        "analyzer": lambda scan: scan.analyzer,
        "end_s": lambda scan: scan.end_s,
        "background": lambda scan: file_name(scan.background),
        "cts": lambda scan: file_name(scan.cts),
        "path_m": lambda scan: job.test.path_m if job.test else None,
        "cell_mmhg": lambda scan: round(scan.event["cell_mmhg"], 3),
        "cell_c": lambda scan: round(scan.event["cell_c"], 3),
        "cell_flow_lpm": lambda scan: round(scan.event["cell_flow_lpm"], 3),
        "spike_flow_lpm": lambda scan: round(scan.event["spike_flow_lpm"], 3),
        "resolution_cm1": lambda scan: scan.instrument.get("resolution_cm1"),
        "scans": lambda scan: scan.instrument.get("scans"),
        "apodization": lambda scan: scan.instrument.get("apodization"),
        "synthetic": lambda scan: "true" if scan.fit and scan.fit.synthetic else "false",
    }
    yield [*before_fit, *fit_headings, *after_fit]
    for scan in job.each_file():
        fit = result_cells(scan.fit, gases, screened) if scan.fit else [""] * len(fit_headings)
        yield [*_cells(before_fit, scan), *fit, *_cells(after_fit, scan)]


def hourly_rows(findings: Findings) -> Rows:
    columns: Columns[Hour] = {
        "hour": lambda hour: hour.start.isoformat(),
        "valid_percent": lambda hour: round(hour.valid_percent, 1),
        "valid": lambda hour: hour.valid,
        "invalid": lambda hour: hour.invalid,
    }
    for gas in fitted_gases(findings.job):
        columns[f"{gas}_ppm"] = partial(_hourly_ppm, gas)
    yield list(columns)
    for hour in findings.hours:
        yield _cells(columns, hour)


def _hourly_ppm(gas: str, hour: Hour) -> float | None:
    return rounded(hour.mean_ppm[gas], 6) if hour.valid else None
