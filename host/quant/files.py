"""Analysing spectrum files, with the cell's conditions from wherever they are known."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from statistics import median

from device.arithmetic import ZERO_CELSIUS_K
from host.errors import InputError
from host.formats.absorbance import absorbance_of
from host.formats.contents import SpectrumFile
from host.formats.reader import read_file
from host.inputs.files import may_be_spectrum
from host.quant.analyzer import Analyzer
from host.quant.library import Library
from host.quant.results import Fit
from host.spectra.spectrum import Conditions, Spectrum, stated_conditions

FILES_AT_ONCE = 16
_POINTS_AT_ONCE = 500_000  # Bounds the memory that long spectra take.
OPTIONS = {"path_m": "--path", "temperature_c": "--temperature", "pressure_atm": "--pressure"}
# A library agrees on a condition if each reference is this near the median, as a share of it.
_AGREEMENT = {"path_m": 0.01, "temperature_c": 0.01, "pressure_atm": 0.05}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


class UnknownConditionError(InputError):
    """It would be the same for every other file, so there is no use in going on."""


@dataclass(frozen=True)
class FileResult:
    file: str
    fit: Fit
    conditions: Conditions
    assumed: tuple[str, ...]  # The conditions that were taken from the library.
    time: datetime | None


@dataclass(frozen=True)
class _ReadFile:
    file: str
    spectrum: Spectrum
    conditions: Conditions
    assumed: tuple[str, ...]


class FileAnalyzer:
    def __init__(
        self, analyzer: Analyzer, given: dict[str, float], background: SpectrumFile | None = None
    ) -> None:
        """`given` holds the conditions that the user stated, by their names in Conditions."""
        self.analyzer = analyzer
        self._given = given
        self._background = background
        self._from_library = _agreed_conditions(analyzer.library)

    def read(self, file: Path) -> tuple[Spectrum, Conditions, tuple[str, ...]]:
        """The absorbance, its conditions, and which of them are only assumed."""
        spectrum = absorbance_of(read_file(file), self._background)
        known = stated_conditions(spectrum.acquisition) | self._given
        assumed = tuple(name for name in OPTIONS if name not in known)
        if lacking := [OPTIONS[name] for name in assumed if name not in self._from_library]:
            cause = "the cell's conditions are not in the file, and the library's own vary"
            raise UnknownConditionError(file, cause, f"Give {' and '.join(lacking)}")
        return spectrum, Conditions(**(self._from_library | known)), assumed

    def analyse(self, files: Iterable[str]) -> Iterator[FileResult | InputError]:
        """Reads a few files, then fits each: alternating would cost more CPU cache misses."""
        remaining = iter(files)
        while readings := list(self._read_some(remaining)):
            for one in readings:
                yield one if isinstance(one, InputError) else self._fit(one)

    def _read_some(self, files: Iterator[str]) -> Iterator[_ReadFile | InputError]:
        points = 0
        for file in islice(files, FILES_AT_ONCE):
            try:
                spectrum, conditions, assumed = self.read(Path(file))
            except InputError as error:
                yield error
                continue
            yield _ReadFile(file, spectrum, conditions, assumed)
            points += len(spectrum.x)
            if points > _POINTS_AT_ONCE:
                return

    def _fit(self, read: _ReadFile) -> FileResult | InputError:
        try:
            fit = self.analyzer.fit(read.spectrum, read.conditions)
        except InputError as error:
            return error
        time = read.spectrum.acquisition.time
        return FileResult(read.file, fit, read.conditions, read.assumed, time)


def _agreed_conditions(library: Library) -> dict[str, float]:
    cells = [
        stated_conditions(one.conditions) for one in library.references if not one.is_absorptivity
    ]
    if not cells:
        return {}
    agreed = {}
    for name, share in _AGREEMENT.items():
        values = [cell[name] for cell in cells]
        middle = median(values)
        absolute = middle + ZERO_CELSIUS_K if name == "temperature_c" else middle
        if all(abs(value - middle) <= share * absolute for value in values):
            agreed[name] = middle
    return agreed


def find_spectra(named: Iterable[Path], excluded: Iterable[Path | None]) -> Iterator[str]:
    """Each named file, and the spectra in each named folder, other than the `excluded`."""
    others = {path.resolve() for path in excluded if path}
    for path in named:
        if path.is_dir():
            skipped = {other.name for other in others if other.parent == path.resolve()}
            yield from _in_folder(path, skipped)
        elif not path.exists() and (matches := _matching(path)):
            yield from matches
        else:
            yield str(path)


def _in_folder(folder: Path, skipped: set[str]) -> list[str]:
    with os.scandir(folder) as entries:
        files = [
            entry.path
            for entry in entries
            if may_be_spectrum(entry.name)
            and not (entry.is_dir() or entry.name in skipped or _is_other_table(entry.path))
        ]
    if not files:
        raise InputError(folder, "the folder holds no spectra", "Name the folder that they are in")
    return sorted(files, key=_natural_order)


def _matching(pattern: Path) -> list[str]:
    """Windows leaves wildcards for the program to expand."""
    is_pattern = any(mark in pattern.name for mark in "*?")
    found = pattern.parent.glob(re.sub(r"\*+", "*", pattern.name)) if is_pattern else ()
    return sorted(map(str, found), key=_natural_order)


def _natural_order(name: str) -> str:
    """Puts scan 9 before scan 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def _is_other_table(file: str) -> bool:
    """Whether this is a table about spectra, such as a library or results, and not one itself."""
    if not file.lower().endswith(_TABLE_SUFFIXES):
        return False
    try:
        with Path(file).open("rb") as stream:
            head = stream.read(4096).replace(b"\0", b"")
    except OSError:
        return False  # Reading it as a spectrum will say why.
    numbers = re.search(rb"(?m)^[\s\"]*[-+]?[\d.,]+([eE][-+]?\d+)?[\s\",;|]+[-+]?[\d.]", head)
    return bool(re.search(rb"[A-Za-z]", head)) and not numbers and b"##" not in head
