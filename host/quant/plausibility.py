"""Whether a library's rows can be true, judged without a fit: it is done at every start."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from device.arithmetic import ZERO_CELSIUS_K
from host.inputs.gases import is_known
from host.inputs.units import convert
from host.spectra.likeness import likeness, outline_cosines
from host.spectra.spectrum import (
    HIGHEST_CELL_ATM,
    LONGEST_CELL_M,
    Acquisition,
    Conditions,
    Spectrum,
)

HOTTEST_USUAL_CELL_C = 250.0
SAME_TEMPERATURE_K = 5.0
HEADER_TOLERANCE = 0.03  # Of the path, the pressure, and ppm times path.

_ALIKE_AT_A_GLANCE = 0.85
_MIN_LINES = 0.2
# The misfit under which two spectra are one gas's. Homologues have like bands, but no two gases
# have like lines. Two known names need more proof: water can be most of a weak reference's lines.
_SAME_BANDS = {"known": 0.015, "unknown": 0.03}
_SAME_LINES = {"known": 0.15, "unknown": 0.35}
_LIKE_BANDS = 0.1


class Doubt(NamedTuple):
    cause: str
    remedy: str
    is_refusal: bool = False

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}"


def doubts_of_cell(cell: Conditions, header: Acquisition, all_c: set[float]) -> Iterator[Doubt]:
    """`all_c` holds the temperatures of the whole library."""
    if cell.path_m > LONGEST_CELL_M:
        remedy = f"If that is in cm, write {cell.path_m / 100:g}"
        yield Doubt(f"no cell is {cell.path_m:g} m long", remedy, is_refusal=True)
    if cell.pressure_atm > HIGHEST_CELL_ATM:
        remedy = "Write the pressure in atm, or with its unit: 760 mmHg, 14.7 psia"
        yield Doubt(f"no cell is at {cell.pressure_atm:g} atm", remedy, is_refusal=True)
    typed = cell.temperature_c
    is_confirmed = abs(typed - (header.temperature_c or np.inf)) <= SAME_TEMPERATURE_K
    if typed <= HOTTEST_USUAL_CELL_C or is_confirmed:
        return
    for unit, celsius in (("K", typed - ZERO_CELSIUS_K), ("F", convert(typed, "f", "c"))):
        if any(abs(celsius - other) <= SAME_TEMPERATURE_K for other in all_c):
            cause = f"{typed:g} C is the other references' {celsius:.0f} C, written in {unit}"
            yield Doubt(cause, f"Write {celsius:.0f}, or {typed:g} {unit}", is_refusal=True)
            return
    yield Doubt(f"few cells are as hot as {typed:g} C", "If that is in K or F, write the unit")


def contradictions(ppm: float, cell: Conditions, spectrum: Spectrum) -> Iterator[Doubt]:
    """Where a row and its file's header disagree. A header can be wrong, so none is a refusal."""
    header = spectrum.acquisition
    ppm_m = 1.0 if spectrum.y_unit == "absorptivity" else header.ppm_m
    for row, stated, unit in (
        (cell.path_m, header.path_m, "m"),
        (cell.temperature_c, header.temperature_c, "C"),
        (cell.pressure_atm, header.pressure_atm, "atm"),
        (ppm * cell.path_m, ppm_m, "ppm m"),
    ):
        if stated is None:
            continue
        if abs(row - stated) > (SAME_TEMPERATURE_K if unit == "C" else HEADER_TOLERANCE * stated):
            cause = f"the row has {row:.5g} {unit}, but the file states {stated:.5g} {unit}"
            yield Doubt(cause, "The row is used: correct it, unless the file is wrong")


def look_alikes(gases: Sequence[str], spectra: Sequence[Spectrum]) -> Iterator[tuple[int, Doubt]]:
    """References whose spectrum is also another gas's, each by its place in the two lists."""
    cosines, names = outline_cosines(spectra), np.array(gases)
    cosines[names[:, None] == names] = 0
    likest: dict[frozenset[str], list[int]] = {}
    for gas in dict.fromkeys(gases):  # One close look for each gas, so that time stays linear.
        own = np.flatnonzero(names == gas)
        row, nearest = divmod(int(cosines[own].argmax()), len(gases))
        if cosines[own[row], nearest] > _ALIKE_AT_A_GLANCE:
            likest.setdefault(frozenset((gas, gases[nearest])), sorted((int(own[row]), nearest)))
    for pair in likest.values():
        # The stray is more likely to be of the gas with fewer levels, or else the later row.
        kept, stray = sorted(pair, key=lambda place: -gases.count(gases[place]))
        kind = "known" if is_known(gases[kept]) and is_known(gases[stray]) else "unknown"
        found = likeness(spectra[kept], spectra[stray])
        line_misfit = max(found.misfit, found.line_misfit) if found.lines > _MIN_LINES else 1
        other = f"{gases[kept]} ({spectra[kept].name})"
        remedy = "If they are one gas, give both rows one name; if not, correct or delete a row"
        if found.misfit < _SAME_BANDS[kind] or line_misfit < _SAME_LINES[kind]:
            cause = f"{gases[stray]} cannot be told apart from {other}"
            yield stray, Doubt(cause, remedy, is_refusal=True)
        elif found.misfit < _LIKE_BANDS and kind == "unknown":
            cause = f"{gases[stray]} is much like {other}"
            yield stray, Doubt(cause, "If they are one gas, give both rows one name")
