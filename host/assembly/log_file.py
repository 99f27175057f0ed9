"""The log that a crew keeps on a day worked with hand valves."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from host.inputs.tables import read_table, run_key

COLUMNS = (
    "start", "end", "kind", "run", "value",
    "cell_flow_lpm", "spike_flow_lpm", "cell_c", "cell_mmhg",
)  # fmt: skip


@dataclass(frozen=True)
class Period:
    line: int
    kind: str  # background, cts, direct, unspiked, spiked or sample
    run: str  # "Run 1" for a sample, else empty.
    start: datetime  # When the valve was turned. Both have a zone.
    end: datetime
    cell_flow_lpm: float | None
    spike_flow_lpm: float | None
    cell_c: float | None
    cell_mmhg: float | None


@dataclass(frozen=True)
class HandCheck:
    line: int
    id: str
    time: datetime
    value: float  # In the check's unit.


@dataclass(frozen=True)
class Log:
    path: Path
    periods: list[Period]  # Each list is in order of time.
    checks: list[HandCheck]


def read_log(path: Path, saved_s: Sequence[float]) -> Log:
    """`saved_s` holds the POSIX times of the spectra files, ascending."""
    periods, checks = [], []
    for row in read_table(path, COLUMNS[:3], COLUMNS[3:]):
        start, end = (datetime.fromisoformat(row.text(name)).astimezone() for name in COLUMNS[:2])
        kind = row.text("kind")
        if kind.startswith("leak."):
            checks.append(HandCheck(row.line, kind, start, row.number("value")))
        else:
            run = f"Run {run_key(row.text('run'))}" if kind == "sample" else ""
            readings = [row.number(name) if row.has(name) else None for name in COLUMNS[5:]]
            periods.append(Period(row.line, kind, run, start, end, *readings))
    return Log(path, periods, checks)
