"""The Past day tab: a log is drafted on the day's trend, corrected, and assembled into a job."""

import re
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from host.assembly.assembling import assemble
from host.assembly.draft import TO_COMPLETE, draft_log
from host.assembly.log_file import COLUMNS, Log, read_log
from host.assembly.log_kinds import CHECKS, PERIODS
from host.assembly.survey import Survey
from host.checks.gas_in_cell import WORDS
from host.console.charts import Axis, Chart, Columns
from host.console.form import FieldError
from host.console.library_maker import LibraryMaker
from host.console.rendering import render
from host.console.runner import JobRunner
from host.console.trends import time_ticks
from host.errors import InputError
from host.findings.cautions import cautions
from host.findings.findings import Findings
from host.inputs.config import parse_config
from host.inputs.gases import formula_of
from host.inputs.output import write_csv
from host.inputs.remarks import listening
from host.job.clock import Clock
from host.job.inputs import checked, open_analyzer
from host.job.testfile import Manual, TestFile

Rows = list[dict[str, str]]

_HEADINGS = (
    "Start",
    "End",
    "Kind",
    "Run",
    "Leak, mL/min or %",
    "Flow, L/min",
    "Spike, L/min",
    "°C",
    "mmHg",
)
_SPARE_ROWS = 2
_MOST_ANALYTES = 3
_COLUMNS = 600


class _Band(NamedTuple):
    kind: str
    run: str
    left: float  # In per cent of the chart.
    width: float


class PastDay:
    """The page chooses among the folders that the Library tab offers."""

    def __init__(self, runner: JobRunner, maker: LibraryMaker) -> None:
        self._runner, self._maker = runner, maker
        self._survey: Survey | None = None
        self._busy = threading.Lock()

    def draft(self, fields: Mapping[str, str]) -> bytes:
        with self._alone():
            test = self._test(fields)
            self._survey = None  # The folder may have changed.
            rows = draft_log(test, self._surveyed(test, fields))
            date = rows[0]["start"][:10]
            first = 11 if rows[-1]["end"].startswith(date) else 0  # Dates only where they differ.
            for row, key in product(rows, ("start", "end")):
                row[key] = row[key][first:19].replace("T", " ")
            date *= bool(first)
            rows = [_row("leak.sampling"), _row("leak.cell"), *rows, _row("leak.sampling")]
            return self._page(test, self._surveyed(test, fields), date, rows, False)

    def show(self, fields: Mapping[str, str]) -> bytes:
        return self._as_corrected(fields, is_confirmed=False)

    def assemble(self, fields: Mapping[str, str]) -> bytes:
        return self._as_corrected(fields, is_confirmed=True)

    def _as_corrected(self, fields: Mapping[str, str], is_confirmed: bool) -> bytes:
        lines = [name.partition(".")[0] for name in fields if name.endswith(".kind")]
        rows = [{key: fields.get(f"{line}.{key}", "").strip() for key in COLUMNS} for line in lines]
        with self._alone():
            test = self._test(fields)
            survey = self._surveyed(test, fields)
            return self._page(test, survey, fields.get("date", ""), rows, is_confirmed)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise InputError("Not done", "another day is being analysed", "Wait for it")
        try:
            yield
        finally:
            self._busy.release()

    def _test(self, fields: Mapping[str, str]) -> TestFile:
        test = self._runner.need_template()
        settings = test.manual.model_dump() if test.manual else {}
        settings["cell_volume_l"] = fields.get("cell_volume_l", "")
        try:
            manual = parse_config(settings, Manual, "Cell volume")
        except InputError as error:
            raise FieldError("cell_volume_l", error.cause, error.remedy) from None
        return checked(test.model_copy(update={"manual": manual}))

    def _surveyed(self, test: TestFile, fields: Mapping[str, str]) -> Survey:
        if fields.get("folder") not in self._maker.folders():
            raise FieldError("folder", "no such folder is offered", "Choose one from the list")
        folder = self._maker.root / fields["folder"]
        if not self._survey or self._survey.folder != folder:
            analyzer = open_analyzer(test)
            try:
                survey = Survey(test, analyzer, folder)
                draft_log(test, survey)  # It looks at every spectrum, or says why it cannot.
            except InputError as error:
                raise FieldError("folder", f"That folder: {error.cause}", error.remedy) from None
            self._survey = survey
        return self._survey

    def _page(
        self, test: TestFile, survey: Survey, date: str, rows: Rows, is_confirmed: bool
    ) -> bytes:
        findings: Findings | None = None
        with _saved(date, rows) as path, listening() as remarks:
            log = read_log(path, survey.ends_s)
            told = [one.text[0].upper() + one.text[1:] + "." for one in remarks]
            if is_confirmed:
                folder = self._runner.jobs.new_folder("assembled")
                findings = assemble(test, survey.folder, path, folder)
        while rows and not rows[-1]["kind"]:
            rows.pop()
        charts, bands = _trend(test, survey, log)
        return render(
            "past_day",
            charts=charts,
            bands=bands,
            legend=WORDS | {"sample": "run"},
            remarks=told,
            to_complete=TO_COMPLETE,
            date=date,
            headings=dict(zip(COLUMNS, _HEADINGS, strict=True)),
            kinds=["", *PERIODS, *CHECKS],
            rows=rows + [_row("")] * _SPARE_ROWS,
            findings=findings,
            cautions=cautions(findings) if findings else [],
            files=self._runner.jobs.files(findings.job.folder) if findings else {},
        )


def _row(kind: str) -> dict[str, str]:
    return dict.fromkeys(COLUMNS, "") | {"kind": kind}


@contextmanager
def _saved(date: str, rows: Rows) -> Iterator[Path]:
    """As the file that a crew would have typed, with each row on the line that the page shows."""
    first = next((row for row in rows if row["kind"] and row["start"]), None)
    cells = [[*row.values(), date * (row is first)] if row["kind"] else [] for row in rows]
    with tempfile.TemporaryDirectory(prefix="ftircart-") as folder:
        path = Path(folder) / "log.csv"
        write_csv(path, [[*COLUMNS, "date"], *cells])
        try:
            yield path
        except InputError as error:
            source = str(error.source)
            if not source.startswith(str(path)):
                raise
            cell = re.search(r"line (\d+)(?:, column (\w+))?", source.removeprefix(str(path)))
            if not cell:
                raise InputError("The log", error.cause, error.remedy) from None
            name = "date" if cell[2] == "date" else f"{cell[1]}.{cell[2] or 'start'}"
            raise FieldError(name, f"Line {cell[1]}: {error.cause}", error.remedy) from None


def _trend(test: TestFile, survey: Survey, log: Log) -> tuple[dict[str, Chart], list[_Band]]:
    """An analyte's scale suits the stack, and the undiluted spike gas runs off it."""
    looks, clock = survey.looks, Clock()
    first_s = min(looks[0].start_s, log.periods[0].start.timestamp())
    axis = Axis(0, max(looks[-1].end_s, log.periods[-1].end.timestamp()) - first_s)
    clock.origin = datetime.fromtimestamp(first_s).astimezone()
    times_s = np.array([(look.start_s + look.end_s) / 2 - first_s for look in looks])
    columns, ticks = Columns.of(axis.place(times_s), _COLUMNS), time_ticks(clock, axis, 6)
    in_stack = np.array([look.gases[0] in ("unspiked", "spiked") for look in looks])
    cts = test.cylinder("cts")
    water = [gas for gas in looks[0].fit.ppm if formula_of(gas) == "H2O"]
    charts = {}
    for gas in (*water, *(cts.ppm if cts else ()), test.spike.tracer, *test.gases[:_MOST_ANALYTES]):
        ppm = np.array([look.fit.ppm[gas] for look in looks])
        is_cts = bool(cts and gas in cts.ppm)
        shown = ppm[in_stack] if in_stack.any() and not is_cts else ppm
        top = 1.3 * max(float(np.percentile(shown, 99)), 1e-3)
        y_axis = Axis(top, -0.25 * top)
        paths = {"measured": columns.line(y_axis.place(ppm))}
        charts[gas] = Chart(paths, ticks, y_axis.ticks(3))
    bands = []
    for period in log.periods:
        left, right = (axis.percent(at.timestamp() - first_s) for at in (period.start, period.end))
        bands.append(_Band(period.kind, period.run, left, round(right - left, 2)))
    return charts, bands
