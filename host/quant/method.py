"""The settings of an analysis. Everything has a default, so no file is needed."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from host.errors import InputError
from host.quant.library import Library
from host.spectra.spectrum import Region

FILE_VERSION = 1

Algorithm = Literal["multi-level", "classical"]


@dataclass(frozen=True)
class GasMethod:
    regions: list[Region] = field(default_factory=list)  # Its analytical regions.
    reference_ppm: float | None = None  # Which level the classical fit uses.


@dataclass(frozen=True)
class Method:
    algorithm: Algorithm = "multi-level"
    regions: list[Region] = field(default_factory=list)  # To fit; empty for the whole spectrum.
    gases: dict[str, GasMethod] = field(default_factory=dict)
    max_absorbance: float = 1.0
    fit_axis: bool = True
    fit_line_width: bool = True
    reference_u95_percent: float = 1.0
    conditions_u95_percent: float = 1.2  # Path to 1 %, pressure to 0.5 %, temperature to 2 K.
    source: Path | str = "the method"

    def of(self, gas: str) -> GasMethod:
        return self.gases.get(gas, GasMethod())

    def for_library(self, library: Library) -> "Method":
        """Checked against the library, with its gases spelled as they are there."""
        gases = {}
        for name, settings in self.gases.items():
            gas = library.spelling(name)
            if gas not in library.gases:
                remedy = f"Remove it, or use one of {', '.join(library.gases)}"
                raise InputError(self.source, f"the library has no gas {name}", remedy)
            levels = [reference.ppm for reference in library.levels(gas)]
            wanted = settings.reference_ppm
            if wanted and not any(abs(ppm / wanted - 1) < 0.01 for ppm in levels):
                remedy = f"Use one of {', '.join(f'{ppm:g}' for ppm in levels)}"
                raise InputError(self.source, f"{gas} has no reference at {wanted:g} ppm", remedy)
            gases[gas] = settings
        regions = self.regions
        if self.algorithm == "classical" and not regions:
            regions = [region for settings in gases.values() for region in settings.regions]
            if not regions:
                remedy = "Add regions = [[low, high], ...]"
                raise InputError(self.source, "the classical fit needs regions", remedy)
        return replace(self, gases=gases, regions=regions)
