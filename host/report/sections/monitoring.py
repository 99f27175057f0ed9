"""Continuous monitoring: hourly averages and the share of valid data."""

from collections.abc import Iterator
from statistics import fmean

from host.findings.findings import Findings
from host.job.runs import Hour
from host.report.document import Block, Cell, Facts, Mark, Number, Row, Table
from host.report.sections import cells

_MAX_GAS_COLUMNS = 6
_AS_MEASURED = (
    "Averages are of the valid spectra, as measured: with no correction factor, and nothing put "
    "in place of low values. The first and last clock hours are covered only in part."
)


def brief(findings: Findings) -> Iterator[Block]:
    if not (hours := findings.hours):
        return
    with_data = [hour for hour in hours if hour.valid]
    valid, invalid = sum(hour.valid for hour in hours), sum(hour.invalid for hour in hours)
    yield Facts(
        "Share of valid data",
        [
            ("Valid time, %", Number(fmean(hour.valid_percent for hour in hours), 1)),
            ("Clock hours", f"{len(hours)}, of which {len(hours) - len(with_data)} have no data"),
            ("Spectra", f"{valid} valid and {invalid} invalid"),
        ],
    )
    if with_data:
        rows = [_range_row(gas, with_data) for gas in findings.analytes]
        yield Table(cells.labelled(findings, "Hourly averages, ppm wet"), rows, _AS_MEASURED)


def _range_row(gas: str, with_data: list[Hour]) -> Row:
    means = [hour.mean_ppm[gas] for hour in with_data]
    return [
        ("Gas", gas),
        ("Mean", fmean(means)),
        ("Lowest", min(means)),
        ("Highest", max(means)),
        ("Highest hour began", with_data[means.index(max(means))].start),
    ]


def blocks(findings: Findings) -> Iterator[Block]:
    title = cells.labelled(findings, "Hourly averages, ppm wet")
    for gases in cells.batches(findings.analytes, _MAX_GAS_COLUMNS):
        rows = [_hour_row(hour, gases) for hour in findings.hours]
        yield Table(title, rows, _AS_MEASURED).trimmed()


def _hour_row(hour: Hour, gases: list[str]) -> Row:
    row: Row = [
        ("Hour began", hour.start),
        ("Valid time, %", Number(hour.valid_percent, 1)),
        ("Valid spectra", hour.valid),
        ("Invalid", hour.invalid),
    ]
    row += [(gas, hour.mean_ppm.get(gas)) for gas in gases]
    row.append(("Note", _note(hour)))
    return row


def _note(hour: Hour) -> Cell:
    if hour.invalid:
        return Mark("invalid data", "caution")
    return "" if hour.valid else "no data"
