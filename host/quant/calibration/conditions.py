"""References from a temperature or pressure unlike the cell's. Only density is corrected for."""

from functools import lru_cache

import numpy as np

from host.quant.library import Library, Reference
from host.spectra.spectrum import Array, Conditions

# Beyond these the bands change shape too much.
TEMPERATURE_TOLERANCE_C = 20.0
PRESSURE_TOLERANCE = 0.2
# Within them the interval widens, once past what a cell's own readings are good to.
_SAME_C, _U95_PER_C = 3.0, 0.0025
_SAME_PRESSURE, _U95_PER_PRESSURE = 0.05, 0.4


def _is_near(cell: Conditions, reference: Reference) -> bool:
    """By its row, and by its file too: either may be the one that is wrong."""
    other, header_c = reference.conditions, reference.spectrum.acquisition.temperature_c
    if header_c is not None and abs(cell.temperature_c - header_c) > TEMPERATURE_TOLERANCE_C:
        return False
    return (
        abs(cell.temperature_c - other.temperature_c) <= TEMPERATURE_TOLERANCE_C
        and abs(cell.pressure_atm / other.pressure_atm - 1) <= PRESSURE_TOLERANCE
    )


@lru_cache(maxsize=2)
def gases_at_other_conditions(library: Library, cell: Conditions) -> set[str]:
    near = {one.compound for one in library.references if _is_near(cell, one)}
    return set(library.gases) - near


@lru_cache(maxsize=2)
def suited_references(library: Library, cell: Conditions) -> tuple[Reference, ...]:
    """Those from like conditions, and all of a gas that has none such."""
    lacking = gases_at_other_conditions(library, cell)
    return tuple(
        one
        for gas in library.gases
        for one in library.levels(gas)
        if gas in lacking or _is_near(cell, one)
    )


@lru_cache(maxsize=2)
def condition_errors(library: Library, cell: Conditions) -> Array:
    """For each gas, the share of its result that the difference puts in doubt, at 95 %."""
    temperatures_c, pressures_atm = _mean_conditions(library)
    by_heat = _U95_PER_C * (np.abs(cell.temperature_c - temperatures_c) - _SAME_C)
    by_pressure = _U95_PER_PRESSURE * (
        np.abs(np.log(cell.pressure_atm / pressures_atm)) - _SAME_PRESSURE
    )
    return np.asarray(np.hypot(by_heat.clip(0), by_pressure.clip(0)))


@lru_cache(maxsize=4)
def _mean_conditions(library: Library) -> Array:
    by_gas = ([one.conditions for one in library.levels(gas)] for gas in library.gases)
    return np.array(
        [np.mean([(c.temperature_c, c.pressure_atm) for c in one], 0) for one in by_gas]
    ).T
