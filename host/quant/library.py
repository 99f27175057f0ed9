"""The table of reference spectra."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from device.arithmetic import ZERO_CELSIUS_K
from host.errors import InputError
from host.formats.absorbance import absorbance_of, read_absorbance
from host.formats.reader import read_file
from host.inputs.gases import find_gas, identity
from host.inputs.remarks import listening, remark
from host.inputs.tables import Row, read_table
from host.inputs.units import PURE_GAS_PPM
from host.quant.plausibility import Doubt, contradictions, doubts_of_cell, look_alikes
from host.spectra.spectrum import Conditions, Region, Spectrum

COLUMNS = ("file", "compound", "ppm", "path_m", "temperature_c", "pressure_atm")
POSSIBLE = {  # Above the first, and at most the second.
    "ppm": (0, PURE_GAS_PPM),
    "path_m": (0, 1e4),
    "temperature_c": (-ZERO_CELSIUS_K, 3000),
    "pressure_atm": (0, 100),
}


@dataclass(frozen=True, eq=False)
class Reference:
    file: Path
    compound: str
    ppm: float
    conditions: Conditions
    spectrum: Spectrum

    @cached_property
    def column(self) -> float:
        """Molecules in the beam, in ppm·m·atm/K."""
        return self.ppm * self.conditions.column_per_ppm

    @property
    def is_absorptivity(self) -> bool:
        """A coefficient for 1 ppm·m, as NIST gives, which stands for no particular level."""
        return self.spectrum.y_unit == "absorptivity"


@dataclass(frozen=True, eq=False)
class Library:
    path: Path
    references: list[Reference]

    @cached_property
    def gases(self) -> list[str]:
        """In the order of the table."""
        return list(dict.fromkeys(reference.compound for reference in self.references))

    @cached_property
    def synthetic(self) -> bool:
        return any(reference.spectrum.acquisition.synthetic for reference in self.references)

    @cached_property
    def span(self) -> Region:
        """The wavenumbers that every reference covers. A fit is not limited to them."""
        last_to_start = max(self.references, key=lambda reference: reference.spectrum.x[0])
        first_to_end = min(self.references, key=lambda reference: reference.spectrum.x[-1])
        low, high = float(last_to_start.spectrum.x[0]), float(first_to_end.spectrum.x[-1])
        if low >= high:
            raise InputError(
                self.path,
                f"{first_to_end.file.name} ends at {high:.0f} cm-1, "
                f"before {last_to_start.file.name} starts at {low:.0f}",
                "Use references that cover a common range",
            )
        return low, high

    def spelling(self, name: str) -> str:
        """The gas as this library spells it, or `name` itself if the library lacks it."""
        return find_gas(name, self.gases) or name

    def without(self, gases: list[str]) -> "Library | None":
        """The other gases, if there are any."""
        names = set(map(identity, gases))
        rest = [one for one in self.references if identity(one.compound) not in names]
        return Library(self.path, rest) if rest else None

    def levels(self, gas: str) -> list[Reference]:
        """The references of one gas, weakest first."""
        if gas not in self._levels:
            remedy = f"Use one of {', '.join(self.gases)}"
            raise InputError(self.path, f"has no reference for {gas}", remedy)
        return list(self._levels[gas])

    def doubts(self, is_screen: bool = False) -> Iterator[tuple[Reference, Doubt]]:
        """Rows that cannot be true, or may not be.

        A screening library's gases may look alike, since no two of them are fitted together.
        """
        references = self.references
        all_c = {one.conditions.temperature_c for one in references}
        for one in references:
            for doubt in (
                *doubts_of_cell(one.conditions, one.spectrum.acquisition, all_c),
                *contradictions(one.ppm, one.conditions, one.spectrum),
            ):
                yield one, doubt
        gases, spectra = [one.compound for one in references], [one.spectrum for one in references]
        for place, doubt in () if is_screen else look_alikes(gases, spectra):
            yield references[place], doubt

    @cached_property
    def _levels(self) -> dict[str, list[Reference]]:
        ascending = sorted(self.references, key=lambda reference: reference.column)
        return {gas: [one for one in ascending if one.compound == gas] for gas in self.gases}


def load_library(path: Path | str, *, is_screen: bool = False) -> Library:
    """Read a library table and every spectrum that it names. Refuses one that cannot be true."""
    return vetted(read_library(path), is_screen=is_screen)


def vetted(library: Library, *, is_screen: bool = False) -> Library:
    """Refuses a library that cannot be true, and remarks on one that may not be."""
    path = library.path
    doubted: dict[Doubt, list[str]] = {}
    for reference, doubt in library.doubts(is_screen):
        if doubt.is_refusal:
            raise InputError(f"{path}, {reference.file.name}", doubt.cause, doubt.remedy)
        doubted.setdefault(doubt, []).append(reference.file.name)
    for doubt, (first, *others) in doubted.items():
        remark(f"{path}, {first}" + (f" and {len(others)} more" if others else ""), str(doubt))
    return library


def read_library(path: Path | str) -> Library:
    """As `load_library`, but with its doubts left to the caller."""
    return _read(Path(path), identity, read_absorbance)


def stored_library(path: Path) -> Library:
    """A job's own copy, with the gases that the job was judged with, whatever is refused today."""
    with listening():
        return _read(path, str.casefold, lambda file: absorbance_of(read_file(file).spectrum(0)))


def _read(path: Path, gas_key: Callable[[str], str], read: Callable[[Path], Spectrum]) -> Library:
    references: list[Reference] = []
    spellings: dict[str, str] = {}
    lines: dict[Path, int] = {}
    for row in read_table(path, COLUMNS, ["to_fill"]):
        typed = row.text("compound")
        # Under two names, a gas would have its concentration shared out between them.
        compound = spellings.setdefault(gas_key(typed), typed)
        if compound != typed:
            remark(path, f"{typed!r} and {compound!r} are one gas, reported as {compound}")
        reference = _reference(row, compound, read)
        first = lines.setdefault(reference.file.resolve(), row.line)
        if first != row.line:
            cause = f"{reference.file.name} is already listed on line {first}"
            raise row.error("file", cause, "List each spectrum once")
        references.append(reference)
    return Library(path, references)


def _reference(row: Row, compound: str, read: Callable[[Path], Spectrum]) -> Reference:
    def number(column: str, unit: str) -> float:
        above, at_most = POSSIBLE[column]
        value = row.number(column, unit)
        if not above < value <= at_most:
            remedy = f"Give a value above {above:g} and at most {at_most:.0f}, or write its unit"
            raise row.error(column, f"{value:g} is impossible", remedy)
        return value

    ppm = number("ppm", "ppm")
    conditions = Conditions(
        number("path_m", "m"), number("temperature_c", "c"), number("pressure_atm", "atm")
    )
    if not compound:
        raise row.error("compound", "the cell is empty", "Name the gas")
    file = row.file("file")
    return Reference(file, compound, ppm, conditions, read(file))
