"""Continuous monitoring: hourly averages and the share of valid data."""

from collections.abc import Iterator
from statistics import fmean

from host.job.runs import Hour
from host.report.document import Block, Cell, Facts, Mark, Number, Row, Table
from host.report.findings import Findings
from host.report.sections import cells
from host.report.tables import hours

_MAX_GAS_COLUMNS = 6
_AS_MEASURED = (
    "Averages are of the valid spectra, as measured: with no correction factor, and nothing put "
    "in place of low values. The first and last clock hours are covered only in part."
)


def brief(found: Findings) -> Iterator[Block]:
    if not (every := hours(found.job)):
        return
    with_data = [hour for hour in every if hour.valid]
    valid, invalid = sum(hour.valid for hour in every), sum(hour.invalid for hour in every)
    yield Facts(
        "Share of valid data",
        [
            ("Valid time, %", Number(fmean(hour.valid_percent for hour in every), 1)),
            ("Clock hours", f"{len(every)}, of which {len(every) - len(with_data)} have no data"),
            ("Spectra", f"{valid} valid and {invalid} invalid"),
        ],
    )
    rows: list[Row] = []
    for gas in found.analytes if with_data else ():
        means = [hour.mean_ppm[gas] for hour in with_data]
        rows.append(
            (gas, fmean(means), min(means), max(means), with_data[means.index(max(means))].start)
        )
    headings = "Gas", "Mean", "Lowest", "Highest", "Highest hour began"
    yield Table(cells.labelled(found, "Hourly averages, ppm wet"), headings, rows, _AS_MEASURED)


def blocks(found: Findings) -> Iterator[Block]:
    every = hours(found.job)
    for gases in cells.in_groups(found.analytes, _MAX_GAS_COLUMNS):
        rows: list[Row] = [
            (
                *(hour.start, Number(hour.valid_percent, 1), hour.valid, hour.invalid),
                *(hour.mean_ppm.get(gas) for gas in gases),
                _note(hour),
            )
            for hour in every
        ]
        headings = "Hour began", "Valid time, %", "Valid spectra", "Invalid", *gases, "Note"
        title = cells.labelled(found, "Hourly averages, ppm wet")
        yield Table(title, headings, rows, _AS_MEASURED).trimmed()


def _note(hour: Hour) -> Cell:
    if hour.invalid:
        return Mark("invalid data", "caution")
    return "" if hour.valid else "no data"
