"""The work of `ftircart analyze`: the results table, and its summary in the terminal."""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from host.cli.analysis_files import Found, find_spectra, no_spectra_in
from host.cli.analysis_options import SYNTHETIC_NOTE, AnalysisRequest, assumption
from host.cli.library_folder import table_of
from host.errors import InputError
from host.formats.contents import NoSpectrumError
from host.inputs.output import Rows, printable, refuse_existing, refuse_inputs, replacing, write_csv
from host.inputs.remarks import first_few
from host.quant.batch import analyse_files
from host.quant.cell import UnknownConditionError
from host.quant.files import FileAnalyzer, FileResult, shared_out
from host.quant.results import FLAG_SEPARATOR, decimals, result_cells, result_columns
from host.spectra.spectrum import stated_conditions

CELL_COLUMNS = ["time", "path_m", "temperature_c", "pressure_atm", "note"]
SERIES_COLUMNS = ["spectrum", "elapsed_s"]
_MAX_NOTES = 10
_MAX_NAMED = 5
_NUMBERS = re.compile(r"[\d.]+")

_Outcome = FileResult | InputError


def tabulate(
    spectra: Sequence[Path], request: AnalysisRequest, out: Path, recursive: bool, force: bool
) -> bool:
    """Whether every spectrum could be analysed. If none could, `out` is left as it was."""
    table, is_replaced = table_of(request.library), _is_results_table(out)
    not_samples = [request.background, table, out if is_replaced else None]
    found = find_spectra(spectra, not_samples, recursive)
    if table is None:  # Before anything is typed.
        refuse_existing(out, force or is_replaced)
    analyzer = request.analyzer()
    refuse_inputs(out, request.inputs(analyzer))
    refuse_inputs(out, found.files)
    gases, screened = analyzer.analyzer.library.gases, request.screen is not None
    summary = _Summary(gases)
    names_differ = len(set(map(os.path.basename, found.files))) == len(found.files)
    shown = os.path.basename if names_differ else str

    def rows() -> Rows:
        yield ["file", *result_columns(gases, screened), *CELL_COLUMNS, *SERIES_COLUMNS]
        for result in _results(_outcomes(analyzer, found.files), found, summary):
            cells = result_cells(result.fit, gases, screened)
            yield [shown(result.sample.file), *cells, *_last_cells(result)]
        if not summary.spectra:
            raise no_spectra_in(spectra[0], found)

    with replacing(out, force or is_replaced) as temporary:
        write_csv(temporary, rows())
    summary.show(out, found.unopened, recursive)
    return not summary.failures


def _outcomes(analyzer: FileAnalyzer, files: list[str]) -> Iterator[_Outcome]:
    """With a bar of progress, in a terminal."""
    sources = list(shared_out(files))
    if not sys.stderr.isatty():
        yield from analyse_files(analyzer, sources)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # No refresh thread: the helper process is forked while this is showing.
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:
        task = bar.add_task("Analysing")
        for done, outcome in enumerate(analyse_files(analyzer, sources)):
            if done % 100 == 0:
                bar.update(task, completed=done, total=max(done + 1, len(sources)), refresh=True)
            yield outcome


def _results(
    outcomes: Iterator[_Outcome], found: Found, summary: "_Summary"
) -> Iterator[FileResult]:
    """Names each failure. If all fail, the last is raised instead."""
    last = None
    for outcome in outcomes:
        if isinstance(outcome, NoSpectrumError) and found.may_be_table(str(outcome.source)):
            summary.passed_over.append(Path(outcome.source).name)
            continue
        if last:  # Not by click, since the bar takes this stream over.
            print(printable(f"Error: {last}"), file=sys.stderr)
        last = outcome if isinstance(outcome, InputError) else None
        if isinstance(outcome, UnknownConditionError):
            raise outcome
        if isinstance(outcome, FileResult):
            summary.add(outcome)
            yield outcome
        else:
            summary.failures += 1
    if last and not summary.spectra:
        raise last
    if last:
        click.echo(printable(f"Error: {last}"), err=True)


def _is_results_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        header = stream.readline(100_000).strip().removesuffix("," + ",".join(SERIES_COLUMNS))
    return header.startswith("file,") and header.endswith(",".join(CELL_COLUMNS))


def _last_cells(result: FileResult) -> list[object]:
    sample, assumed = result.sample, result.sample.cell.assumed
    notes = (
        "synthetic spectra" if result.fit.synthetic else "",
        f"assumed from the library: {' '.join(assumed)}" if assumed else "",
        *sample.notes,
        result.fit.matching,
        result.fit.notes,
    )
    return [
        sample.time.isoformat() if sample.time else "",
        *(f"{value:.6g}" for value in stated_conditions(sample.cell.conditions).values()),
        "; ".join(filter(None, notes)),
        sample.number,
        None if sample.elapsed_s is None else f"{sample.elapsed_s:.10g}",
    ]


class _GasTotals:
    def __init__(self) -> None:
        self.ppm = self.u95_ppm = 0.0
        self.lowest, self.highest = float("inf"), -float("inf")
        self._flags: Counter[str] = Counter()

    def add(self, ppm: float, u95_ppm: float, flag: str) -> None:
        self.ppm += ppm
        self.u95_ppm += u95_ppm
        if ppm < self.lowest:
            self.lowest = ppm
        if ppm > self.highest:
            self.highest = ppm
        if flag:
            self._flags[flag] += 1

    def each_flag(self) -> Counter[str]:
        counts = Counter[str]()
        for flags, count in self._flags.items():
            counts.update(dict.fromkeys(flags.split(FLAG_SEPARATOR), count))
        return counts


class _Summary:
    """Running totals, so that memory does not grow with the files."""

    def __init__(self, gases: list[str]) -> None:
        self.spectra = self.failures = 0
        self.passed_over: list[str] = []
        self._totals = {gas: _GasTotals() for gas in gases}
        self._notes: Counter[str] = Counter()
        self._first_like: dict[str, str] = {}  # Notes that differ only in their numbers are one.

    def add(self, result: FileResult) -> None:
        fit, sample, cell = result.fit, result.sample, result.sample.cell
        self.spectra += 1
        for gas, totals in self._totals.items():
            totals.add(fit.ppm[gas], fit.u95_ppm[gas], fit.flags[gas])
        notes = [
            SYNTHETIC_NOTE if fit.synthetic else "",
            assumption(cell.conditions, cell.assumed) if cell.assumed else "",
            f"Resolutions differ: {fit.matching}." if fit.matching else "",
            f"The residual looks like {fit.unknown}." if fit.unknown else "",
            "Something absorbs that the library lacks; `ftircart fit --plot` shows where."
            if fit.unexplained > 1 and not fit.unknown
            else "",
        ]
        for note in (*sample.notes, *filter(None, fit.notes.split("; "))):
            if (like := _NUMBERS.sub("", note)) not in self._first_like:
                self._first_like[like] = f"As in {Path(sample.file).name}, {note}."
            notes.append(self._first_like[like])
        for note in filter(None, notes):
            self._notes[note] += 1

    def show(self, out: Path, unopened: list[str], recursive: bool) -> None:
        click.echo(self._table())
        about_files = set(self._first_like.values())
        notes = [
            self._counted(note, count)
            for place, (note, count) in enumerate(self._notes.most_common())
            if place < _MAX_NOTES or note in about_files
        ]
        if self.passed_over:
            names = first_few(self.passed_over, _MAX_NAMED)
            notes.append(f"Passed over, as text that is no spectrum: {names}.")
        if unopened:
            why = "being jobs, links or the system's" if recursive else "without --recursive"
            notes.append(
                f"Subfolders not opened, {why}: {first_few(sorted(unopened), _MAX_NAMED)}."
            )
        for note in notes:
            click.echo(printable(f"Note: {note}"), err=True)
        tried = self.spectra + self.failures
        done = f"{self.spectra} of {tried}" if self.failures else str(tried)
        click.echo(printable(f"Wrote {out}: {done} {'spectra' if tried > 1 else 'spectrum'}."))

    def _table(self) -> str:
        """Laid out by hand: loading rich takes as long as fifty spectra do."""
        several = self.spectra > 1
        headings = ["Mean ppm", "± 95 %", "Lowest", "Highest"] if several else ["ppm", "± 95 %"]
        rows = [["Gas", *headings, "Flags"]]
        for gas, totals in self._totals.items():
            mean, u95 = totals.ppm / self.spectra, totals.u95_ppm / self.spectra
            values = (mean, u95, totals.lowest, totals.highest)[: len(headings)]
            flags = ", ".join(self._counted(*pair) for pair in totals.each_flag().most_common())
            rows.append([printable(gas), *(f"{one:.{decimals(u95)}f}" for one in values), flags])
        gas_width, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
        return "\n".join(
            "  ".join([gas.ljust(gas_width), *map(str.rjust, numbers, widths), flags]).rstrip()
            for gas, *numbers, flags in rows
        )

    def _counted(self, text: str, count: int) -> str:
        return text if count == self.spectra else f"{text} ({count} of {self.spectra})"
