"""Reasons not to trust a number."""

from host.inputs.gases import find_gas
from host.inputs.units import PURE_GAS_PPM
from host.quant.fitting import instrument
from host.quant.fitting.fitter import Fitter
from host.quant.fitting.residual import ResidualStructure
from host.quant.fitting.solution import Solution
from host.quant.library import Library
from host.quant.results import Flag
from host.spectra.axis import in_regions
from host.spectra.spectrum import Array, Conditions

NEGATIVE_LIMITS = 2  # Detection limits below zero, which noise does not reach.
MAX_OF_TOP_LEVEL = 1.05
MIN_OF_LOWEST_LEVEL = 0.5
POOR_INFORMATION_SHARE = 0.3  # From blocks with unexplained structure.
POOR_BAND_SHARE = 0.5
MAX_MISPLACEMENT = 0.3
UPSIDE_DOWN_LIMITS, UPSIDE_DOWN_BASELINE = 5, 0.15
_DARK_ABSORBANCE = 0.5
_MATRIX = (
    ("H2O", Flag.NO_WATER, [(1300.0, 1950.0), (3100.0, 3900.0)]),
    ("CO2", Flag.NO_CO2, [(2260.0, 2360.0)]),
)


def flags(
    library: Library,
    fitter: Fitter,
    solution: Solution,
    structure: ResidualStructure,
    ppm: Array,
    limit_ppm: Array,
    cell: Conditions,
    baseline: float,
) -> list[list[Flag]]:
    """For each gas, the flags that the fit itself calls for."""
    information = solution.equations.information[: len(ppm)]
    total = information.sum(axis=1)
    poor = information @ structure.unexplained_blocks > POOR_INFORMATION_SHARE * total
    # The fit gives little weight to a band that it cannot explain, which must not hide the misfit.
    poor |= fitter.best_bands @ structure.unexplained_blocks > POOR_BAND_SHARE
    poor |= not solution.converged
    lacking, is_swamped = _missing_matrix(library, solution, structure)
    columns = (ppm * cell.column_per_ppm).tolist()
    limits = (limit_ppm * cell.column_per_ppm).tolist()
    is_impossible = ppm.max() > PURE_GAS_PPM
    limits_below, limits_above = -(ppm / limit_ppm).min(), (ppm / limit_ppm).max()
    is_upside_down = baseline > UPSIDE_DOWN_BASELINE and limits_below > max(
        limits_above, UPSIDE_DOWN_LIMITS
    )
    misplaced = solution.misplacements > MAX_MISPLACEMENT
    is_other_line_shape = instrument.is_uncorrectable(solution.instrument)
    tier, calibration, by_gas = fitter.profile.tier, fitter.calibration, []
    for index in range(len(ppm)):
        if solution.has_band[index]:
            levels = None if calibration.is_absorptivity[index] else calibration.columns[index]
            raised = _level_flags(levels, columns[index], limits[index])
        else:
            raised = [Flag.NO_BAND]
        if is_impossible:
            raised.append(Flag.IMPOSSIBLE)
        elif is_upside_down:
            raised.append(Flag.UPSIDE_DOWN)
        elif lacking and (is_swamped or is_other_line_shape or poor[index]):
            raised.append(lacking)
        elif is_other_line_shape or tier.is_too_coarse[index]:
            raised.append(Flag.OTHER_LINE_SHAPE)
        elif poor[index] or misplaced[index]:
            is_its_own = not poor[index] and columns[index] > limits[index]
            raised.append(Flag.OTHER_LINE_SHAPE if is_its_own else Flag.POOR_FIT)
        by_gas.append(raised)
    return by_gas


def _missing_matrix(
    library: Library, solution: Solution, structure: ResidualStructure
) -> tuple[Flag | None, bool]:
    """Whether the sample holds water or CO2 that the library lacks, and so much as to harm all."""
    for gas, flag, bands in _MATRIX:
        if structure.unexplained <= 1 or find_gas(gas, library.gases):
            continue
        inside = in_regions(solution.calibration.x[:, 0], bands) & solution.known.any(axis=1)
        is_dark = (solution.known * solution.excess).max(axis=1) > _DARK_ABSORBANCE
        if inside.any() and (structure.unexplained_blocks | is_dark)[inside].mean() >= 0.5:
            return flag, bool(is_dark[inside].any())
    return None, False


def _level_flags(levels: Array | None, column: float, detection_limit: float) -> list[Flag]:
    """An absorptivity has no `levels`."""
    if levels is not None and column > max(MAX_OF_TOP_LEVEL * levels[-1], detection_limit):
        return [Flag.ABOVE_RANGE]
    if levels is not None and detection_limit > levels[-1]:
        return [Flag.NO_BAND]
    if column < -NEGATIVE_LIMITS * detection_limit:
        return [Flag.BELOW_DETECTION, Flag.NEGATIVE]
    if column < detection_limit:
        return [Flag.BELOW_DETECTION]
    if levels is not None and column < MIN_OF_LOWEST_LEVEL * levels[0]:
        return [Flag.BELOW_RANGE]
    return []
