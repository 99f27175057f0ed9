"""Reasons not to trust a number."""

from functools import lru_cache

from host.inputs.units import PURE_GAS_PPM
from host.quant.fitting import instrument
from host.quant.fitting.residual import ResidualStructure
from host.quant.fitting.solver import Solution
from host.quant.library import Library, Reference
from host.quant.results import Flag
from host.spectra.spectrum import Array, Conditions

NEGATIVE_LIMITS = 2  # Detection limits below zero, which noise does not reach.
MAX_OF_TOP_LEVEL = 1.05
MIN_OF_LOWEST_LEVEL = 0.5
POOR_INFORMATION_SHARE = 0.3  # From blocks with unexplained structure.
POOR_BAND_SHARE = 0.5
# Beyond these the bands change shape, which the correction for density does not allow for.
TEMPERATURE_TOLERANCE_C = 20.0
PRESSURE_TOLERANCE = 0.2


def flags(
    library: Library,
    solution: Solution,
    structure: ResidualStructure,
    best_bands: Array,
    ppm: Array,
    limit_ppm: Array,
    cell: Conditions,
) -> list[list[Flag]]:
    """For each gas, every flag that applies.

    `best_bands` holds each block's share in each gas's best analytical region.
    """
    information = solution.equations.information[: len(ppm)]
    total = information.sum(axis=1)
    poor = information @ structure.unexplained_blocks > POOR_INFORMATION_SHARE * total
    # The fit gives little weight to a band that it cannot explain, which must not hide the misfit.
    poor |= best_bands @ structure.unexplained_blocks > POOR_BAND_SHARE
    columns = (ppm * cell.column_per_ppm).tolist()
    limits = (limit_ppm * cell.column_per_ppm).tolist()
    is_impossible = ppm.max() > PURE_GAS_PPM
    is_other_line_shape = instrument.is_uncorrectable(solution.instrument)
    other_conditions = _gases_at_other_conditions(library, cell)
    by_gas = []
    for index, gas in enumerate(library.gases):
        if total[index]:
            raised = _level_flags(library.levels(gas), columns[index], limits[index])
        else:
            raised = [Flag.NO_BAND]
        if is_impossible:
            raised.append(Flag.IMPOSSIBLE)
        elif is_other_line_shape:
            raised.append(Flag.OTHER_LINE_SHAPE)
        elif poor[index] or not solution.converged:
            raised.append(Flag.POOR_FIT)
        if gas in other_conditions:
            raised.append(Flag.OTHER_CONDITIONS)
        by_gas.append(raised)
    return by_gas


def _level_flags(levels: list[Reference], column: float, detection_limit: float) -> list[Flag]:
    has_range = not levels[-1].is_absorptivity
    if has_range and column > max(MAX_OF_TOP_LEVEL * levels[-1].column, detection_limit):
        return [Flag.ABOVE_RANGE]
    if has_range and detection_limit > levels[-1].column:
        return [Flag.NO_BAND]
    if column < -NEGATIVE_LIMITS * detection_limit:
        return [Flag.BELOW_DETECTION, Flag.NEGATIVE]
    if column < detection_limit:
        return [Flag.BELOW_DETECTION]
    if has_range and column < MIN_OF_LOWEST_LEVEL * levels[0].column:
        return [Flag.BELOW_RANGE]
    return []


@lru_cache(maxsize=1)
def _gases_at_other_conditions(library: Library, cell: Conditions) -> set[str]:
    def is_near(other: Conditions) -> bool:
        return (
            abs(cell.temperature_c - other.temperature_c) <= TEMPERATURE_TOLERANCE_C
            and abs(cell.pressure_atm / other.pressure_atm - 1) <= PRESSURE_TOLERANCE
        )

    near = {one.compound for one in library.references if is_near(one.conditions)}
    return set(library.gases) - near
