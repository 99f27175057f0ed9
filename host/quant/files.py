"""Analysing spectrum files: a result for each spectrum that they hold."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from host.errors import InputError
from host.formats.absorbance import absorbance_of
from host.formats.contents import SpectrumFile
from host.formats.reader import read_file, spectra_on_disk
from host.quant.analyzer import Analyzer
from host.quant.cell import Cell, CellChooser, UnknownConditionError
from host.quant.results import Fit
from host.spectra.spectrum import Spectrum

FILES_AT_ONCE = 16
_POINTS_AT_ONCE = 500_000  # Bounds the memory that long spectra take.


class SeriesPart(NamedTuple):
    """One spectrum of a long series, which can then be shared out as files are."""

    file: str
    mtime_ns: int
    place: int


Source = str | SeriesPart  # A file's name stands for all its spectra.


@dataclass(frozen=True)
class Sample:
    """All that is known of a spectrum before it is fitted, but its values."""

    file: str
    number: int | None  # In its series, from 1.
    time: datetime | None
    elapsed_s: float | None
    cell: Cell
    notes: tuple[str, ...]  # What was guessed, left out or contradicted.


@dataclass(frozen=True)
class FileResult:
    sample: Sample
    fit: Fit


_Reading = tuple[Spectrum, Sample] | InputError


class FileAnalyzer:
    def __init__(
        self, analyzer: Analyzer, given: dict[str, float], background: SpectrumFile | None = None
    ) -> None:
        """`given` holds the conditions that the user stated, by their names in Conditions."""
        if background:
            background.refuse_series()
        self.analyzer = analyzer
        self._cells = CellChooser(given, analyzer.library)
        self._background = background and background.spectrum(0)
        self._notes = [f"background: {one}" for one in background.warnings] if background else []

    def read(self, file: Path) -> tuple[Spectrum, Sample]:
        """The absorbance of a file that holds one spectrum."""
        return self._prepare(str(file), read_file(file), None)

    def analyse(self, sources: Iterable[Source]) -> Iterator[FileResult | InputError]:
        """Reads a few spectra, then fits each: alternating would cost more CPU cache misses."""
        remaining = (reading for source in sources for reading in self._read_all(source))
        while readings := list(_some(remaining)):
            for one in readings:
                yield one if isinstance(one, InputError) else self._fit(*one)

    def _read_all(self, source: Source) -> Iterator[_Reading]:
        try:
            if isinstance(source, str):
                name, file = source, read_file(Path(source))
                places = range(file.spectra)
            else:
                name, file = source.file, _long_series(source.file, source.mtime_ns)
                places = range(file.spectra)[source.place : source.place + 1]
        except InputError as error:
            yield error
            return
        for place in places:
            number = place + 1 if file.spectra > 1 else None
            try:
                yield self._prepare(name, file.spectrum(place), number)
            except InputError as error:
                yield _located(error, name, number)

    def _prepare(
        self, name: str, file: SpectrumFile, number: int | None
    ) -> tuple[Spectrum, Sample]:
        spectrum = absorbance_of(file, self._background)
        about = spectrum.acquisition
        cell = self._cells.choose(file.path, about)
        notes = (*cell.notes, *file.warnings, *self._notes)
        return spectrum, Sample(name, number, about.time, about.elapsed_s, cell, notes)

    def _fit(self, spectrum: Spectrum, sample: Sample) -> FileResult | InputError:
        try:
            return FileResult(sample, self.analyzer.fit(spectrum, sample.cell.conditions))
        except InputError as error:
            return _located(error, sample.file, sample.number)


def shared_out(files: Iterable[str]) -> Iterator[Source]:
    """The files, with each long series in its parts."""
    for file in files:
        if (spectra := spectra_on_disk(file)) > 1:
            mtime_ns = Path(file).stat().st_mtime_ns
            yield from (SeriesPart(file, mtime_ns, place) for place in range(spectra))
        else:
            yield file


@lru_cache(maxsize=1)
def _long_series(file: str, mtime_ns: int) -> SpectrumFile:
    """The time keeps a file that has been written again from being taken for the old one."""
    return read_file(Path(file))


def _some(readings: Iterator[_Reading]) -> Iterator[_Reading]:
    points = 0
    for count, reading in enumerate(readings, 1):
        yield reading
        points += 0 if isinstance(reading, InputError) else len(reading[0].x)
        if count == FILES_AT_ONCE or points > _POINTS_AT_ONCE:
            return


def _located(error: InputError, file: str, number: int | None) -> InputError:
    """Says which spectrum it was, and in which folder: every day's may have the same names."""
    if isinstance(error, UnknownConditionError) or Path(error.source).name != Path(file).name:
        return error
    return InputError(f"{file}, spectrum {number}" if number else file, error.cause, error.remedy)
