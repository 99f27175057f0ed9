"""The work of `ftircart analyze`: the results table, and its summary in the terminal."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
import numpy as np
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Column

from host.cli.analysis_options import SYNTHETIC_NOTE, AnalysisRequest, assumption
from host.cli.printing import compact_table, literal, say
from host.inputs.output import Rows, printable, refuse_inputs, replacing, write_csv
from host.quant.batch import analyse_files
from host.quant.files import FileAnalyzer, FileResult, UnknownConditionError, find_spectra
from host.quant.results import decimals, result_cells, result_columns
from host.spectra.spectrum import stated_conditions

LAST_COLUMNS = ["time", "path_m", "temperature_c", "pressure_atm", "note"]
_MAX_NOTES = 10


def tabulate(spectra: Sequence[Path], request: AnalysisRequest, out: Path, force: bool) -> bool:
    """Whether every file could be analysed. If none could, `out` is left as it was."""
    analyzer = request.analyzer()
    files = list(dict.fromkeys(find_spectra(spectra, [request.background])))
    refuse_inputs(out, request.inputs(analyzer))
    refuse_inputs(out, map(Path, files))
    gases, screened = analyzer.analyzer.library.gases, request.screen is not None
    summary = _Summary(gases)
    names_differ = len(set(map(os.path.basename, files))) == len(files)

    def rows() -> Rows:
        yield ["file", *result_columns(gases, screened), *LAST_COLUMNS]
        for result in _results(analyzer, files):
            name = Path(result.file).name if names_differ else result.file
            yield [name, *result_cells(result.fit, gases, screened), *_last_cells(result)]
            summary.add(result)

    with replacing(out, force or _is_results_table(out)) as temporary:
        write_csv(temporary, rows())
    summary.show(out, len(files))
    return summary.spectra == len(files)


def _results(analyzer: FileAnalyzer, files: list[str]) -> Iterator[FileResult]:
    console = Console(stderr=True, highlight=False)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    failures = 0
    # No refresh thread: the helper process is forked while this is showing.
    with Progress(
        *columns,
        console=console,
        transient=True,
        auto_refresh=False,
        disable=not console.is_terminal,
    ) as progress:
        task = progress.add_task("Analysing", total=len(files))
        for done, result in enumerate(analyse_files(analyzer, files), 1):
            progress.update(task, completed=done, refresh=done % 50 == 1)
            if isinstance(result, FileResult):
                yield result
                continue
            failures += 1
            if failures == len(files) or isinstance(result, UnknownConditionError):
                raise result
            say(console, f"Error: {result}")


def _is_results_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        header = stream.readline(100_000).strip()
    return header.startswith("file,") and header.endswith(",".join(LAST_COLUMNS))


def _last_cells(result: FileResult) -> list[str]:
    notes = (
        "synthetic spectra" if result.fit.synthetic else "",
        f"assumed from the library: {' '.join(result.assumed)}" if result.assumed else "",
        result.fit.matching,
    )
    return [
        result.time.isoformat() if result.time else "",
        *(f"{value:.6g}" for value in stated_conditions(result.conditions).values()),
        "; ".join(filter(None, notes)),
    ]


class _Summary:
    """Running totals, so that memory does not grow with the files."""

    def __init__(self, gases: list[str]) -> None:
        self.spectra = 0
        self._sums = np.zeros((2, len(gases)))
        self._lowest, self._highest = np.full(len(gases), np.inf), np.full(len(gases), -np.inf)
        self._flags: dict[str, Counter[str]] = {gas: Counter() for gas in gases}
        self._notes: Counter[str] = Counter()

    def add(self, result: FileResult) -> None:
        fit = result.fit
        values = np.array([list(fit.ppm.values()), list(fit.u95_ppm.values())])
        self.spectra += 1
        self._sums += values
        self._lowest = np.minimum(self._lowest, values[0])
        self._highest = np.maximum(self._highest, values[0])
        for gas, flag in fit.flags.items():
            self._flags[gas][flag] += 1
        notes = (
            SYNTHETIC_NOTE if fit.synthetic else "",
            assumption(result.conditions, result.assumed) if result.assumed else "",
            f"Resolutions differ: {fit.matching}." if fit.matching else "",
            f"The residual looks like {fit.unknown}." if fit.unknown else "",
            "Something absorbs that the library lacks; `ftircart fit --plot` shows where."
            if fit.unexplained > 1 and not fit.unknown
            else "",
        )
        self._notes.update(filter(None, notes))

    def show(self, out: Path, files: int) -> None:
        several = self.spectra > 1
        headings = ("Mean ppm", "± 95 %", "Lowest", "Highest") if several else ("ppm", "± 95 %")
        table = compact_table(Column("Gas", overflow="fold"))
        for heading in headings:
            table.add_column(heading, justify="right", no_wrap=True)
        table.add_column("Flags", overflow="fold")
        rows = np.vstack([self._sums / self.spectra, self._lowest, self._highest]).T
        for (gas, flags), row in zip(self._flags.items(), rows, strict=True):
            cells = [f"{value:.{decimals(row[1])}f}" for value in (row if several else row[:2])]
            counted = (self._counted(flag, count) for flag, count in flags.most_common() if flag)
            table.add_row(literal(gas), *cells, ", ".join(counted))
        Console(highlight=False).print(table)
        for note, count in self._notes.most_common(_MAX_NOTES):
            click.echo(printable(f"Note: {self._counted(note, count)}"), err=True)
        done = f"{self.spectra} of {files}" if self.spectra < files else str(files)
        click.echo(printable(f"Wrote {out}: {done} {'spectra' if files > 1 else 'spectrum'}."))

    def _counted(self, text: str, count: int) -> str:
        return text if count == self.spectra else f"{text} ({count} of {self.spectra})"
