"""Reasons not to trust a number."""

from host.quant.library import Reference
from host.spectra.spectrum import Conditions

BELOW_DETECTION = "below detection"
ABOVE_RANGE = "outside the calibrated range (above)"
BELOW_RANGE = "outside the calibrated range (below)"
POOR_FIT = "poor fit"
NO_BAND = "no usable band"
OTHER_CONDITIONS = "temperature or pressure far from the references'"
OTHER_LINE_SHAPE = "resolution differs from the references'"

MOST_OF_TOP_LEVEL = 1.05
LEAST_OF_LOWEST_LEVEL = 0.5
# Beyond these the bands change shape, which the correction for density does not mend.
TEMPERATURE_TOLERANCE_C = 20.0
PRESSURE_TOLERANCE = 0.2


def level_flag(levels: list[Reference], ppm: float, limit_ppm: float, cell: Conditions) -> str:
    column = ppm * cell.column_per_ppm
    if ppm < limit_ppm:
        return BELOW_DETECTION
    if levels[-1].is_absorptivity:
        return ""
    if column > MOST_OF_TOP_LEVEL * levels[-1].column:
        return ABOVE_RANGE
    return BELOW_RANGE if column < LEAST_OF_LOWEST_LEVEL * levels[0].column else ""


def conditions_flag(levels: list[Reference], cell: Conditions) -> str:
    near = any(
        abs(level.conditions.temperature_c - cell.temperature_c) <= TEMPERATURE_TOLERANCE_C
        and abs(cell.pressure_atm / level.conditions.pressure_atm - 1) <= PRESSURE_TOLERANCE
        for level in levels
    )
    return "" if near else OTHER_CONDITIONS
