"""A trace, and what is known of how it was measured."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from device.arithmetic import ZERO_CELSIUS_K

Array = NDArray[np.float64]
Floats = NDArray[np.floating]  # Of either precision.
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Region = tuple[float, float]  # Lowest and highest wavenumber, cm⁻¹.

LONGEST_CELL_M = 250.0
HIGHEST_CELL_ATM = 10.0


class Kind(StrEnum):
    ABSORBANCE = "absorbance"
    TRANSMITTANCE = "transmittance"
    PERCENT_TRANSMITTANCE = "percent-transmittance"
    ABSORPTIVITY = "absorptivity"
    CROSS_SECTION = "cross-section"  # In cm² a molecule, base e.
    REFLECTANCE = "reflectance"
    SINGLE_BEAM = "single-beam"
    INTERFEROGRAM = "interferogram"
    OTHER = "other"


_LONGEST_SERIES_S = 1e8
RAW_KINDS = (Kind.INTERFEROGRAM, Kind.SINGLE_BEAM)  # Not yet ratioed against a background.


@dataclass(frozen=True)
class Conditions:
    """The state of the gas cell."""

    path_m: float
    temperature_c: float
    pressure_atm: float

    @property
    def column_per_ppm(self) -> float:
        """Molecules in the beam for each ppm, in m·atm/K (Method 320 equation 6)."""
        return self.path_m * self.pressure_atm / (self.temperature_c + ZERO_CELSIUS_K)


@dataclass(frozen=True)
class Acquisition:
    """What a file says of its measurement; None where it says nothing."""

    time: datetime | None = None
    resolution_cm1: float | None = None
    apodization: str | None = None
    scans: int | None = None
    path_m: float | None = None
    temperature_c: float | None = None
    pressure_atm: float | None = None
    laser_cm1: float | None = None
    synthetic: bool = False
    comment: str = ""
    ppm_m: float | None = None  # A reference's concentration times its path.
    elapsed_s: float | None = None  # From the start of its series.
    normalised_to_k: float | None = None  # An absorptivity's density, if not at its temperature.

    def in_series(self, index: int, elapsed_s: float | None) -> Self:
        """That of one spectrum, from the series' own, whose time is when the series began."""
        if elapsed_s is None or not abs(elapsed_s) < _LONGEST_SERIES_S:
            return replace(self, time=None if index else self.time)
        try:
            time = self.time and self.time + timedelta(seconds=elapsed_s)
        except OverflowError:
            time = None
        return replace(self, time=time, elapsed_s=elapsed_s)


def stated_conditions(source: Acquisition | Conditions) -> dict[str, float]:
    """Those of the cell's conditions that are known, by their names in Conditions."""
    values = {
        "path_m": source.path_m,
        "temperature_c": source.temperature_c,
        "pressure_atm": source.pressure_atm,
    }
    return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class Sampling:
    """How an interferogram was recorded, and how its instrument transforms it."""

    folding_cm1: float | None = None  # Half the samples per cm of path difference.
    band: Region | None = None
    phase_resolution_cm1: float | None = None
    window_points: int | None = None  # From the centre burst to the end of the window.
    zero_fill: int | None = None
    linearity: tuple[float, float] | None = None  # (a, b): the true signal is a·y + b·y².
    transformed_here: bool = False
    usual_apodization: str | None = None  # The maker's default, for a file that names none.


@dataclass(frozen=True, eq=False)
class Spectrum:
    name: str
    kind: Kind
    x: Array
    y: Array
    x_unit: str = "cm-1"
    y_unit: str = "absorbance"
    acquisition: Acquisition = Acquisition()
    sampling: Sampling = Sampling()
    is_background: bool = False
    guesses: tuple[str, ...] = ()  # What had to be guessed of its units, to show.
