"""Reasons not to trust a number."""

from functools import lru_cache

from host.inputs.units import PURE_GAS_PPM
from host.quant.calibration import instrument
from host.quant.fitting.solver import Solution
from host.quant.fitting.survey import Survey
from host.quant.library import Library, Reference
from host.spectra.spectrum import Array, Conditions

BELOW_DETECTION = "below detection"
NEGATIVE = "well below zero (an interferant, or this gas in the background)"
ABOVE_RANGE = "outside the calibrated range (above)"
BELOW_RANGE = "outside the calibrated range (below)"
POOR_FIT = "poor fit"
NO_BAND = "no usable band"
OTHER_LINE_SHAPE = "poor fit (resolution or axis unlike the library's)"
IMPOSSIBLE = "a gas reads over 100 %: check the path and the pressure"
OTHER_CONDITIONS = "temperature or pressure unlike the library's"

NEGATIVE_LIMITS = 2  # Detection limits below zero, which noise does not reach.
MAX_OF_TOP_LEVEL = 1.05
MIN_OF_LOWEST_LEVEL = 0.5
POOR_INFORMATION_SHARE = 0.3  # From blocks with unexplained structure.
POOR_BAND_SHARE = 0.5
# Beyond these the bands change shape, which the correction for density does not mend.
TEMPERATURE_TOLERANCE_C = 20.0
PRESSURE_TOLERANCE = 0.2


def flags(
    library: Library,
    solution: Solution,
    survey: Survey,
    best_bands: Array,
    ppm: Array,
    limit_ppm: Array,
    cell: Conditions,
) -> list[str]:
    """For each gas, every reason that applies, or an empty string.

    `best_bands` holds each block's share in each gas's best analytical region.
    """
    information = solution.equations.information[: len(ppm)]
    total = information.sum(axis=1)
    poor = information @ survey.troubled > POOR_INFORMATION_SHARE * total
    # The fit turns away from a band that it cannot explain, which must not hide the trouble.
    poor |= best_bands @ survey.troubled > POOR_BAND_SHARE
    if instrument.is_unlike(solution.instrument):
        fits = [OTHER_LINE_SHAPE] * len(ppm)
    else:
        fits = [POOR_FIT if one or not solution.settled else "" for one in poor]
    columns, limits = ((values * cell.column_per_ppm).tolist() for values in (ppm, limit_ppm))
    levels = [
        _level_flag(library.levels(gas), column, limit) if known else NO_BAND
        for gas, column, limit, known in zip(library.gases, columns, limits, total, strict=True)
    ]
    if ppm.max() > PURE_GAS_PPM:
        fits = [IMPOSSIBLE] * len(ppm)
    reasons = zip(levels, fits, _conditions_flags(library, cell), strict=True)
    return ["; ".join(filter(None, one)) for one in reasons]


def _level_flag(levels: list[Reference], column: float, detection_limit: float) -> str:
    ranged = not levels[-1].is_absorptivity
    if ranged and column > max(MAX_OF_TOP_LEVEL * levels[-1].column, detection_limit):
        return ABOVE_RANGE
    if ranged and detection_limit > levels[-1].column:
        return NO_BAND
    if column < -NEGATIVE_LIMITS * detection_limit:
        return f"{BELOW_DETECTION}; {NEGATIVE}"
    if column < detection_limit:
        return BELOW_DETECTION
    return BELOW_RANGE if ranged and column < MIN_OF_LOWEST_LEVEL * levels[0].column else ""


@lru_cache(maxsize=1)
def _conditions_flags(library: Library, cell: Conditions) -> list[str]:
    def near(other: Conditions) -> bool:
        return (
            abs(cell.temperature_c - other.temperature_c) <= TEMPERATURE_TOLERANCE_C
            and abs(cell.pressure_atm / other.pressure_atm - 1) <= PRESSURE_TOLERANCE
        )

    return [
        "" if any(near(level.conditions) for level in library.levels(gas)) else OTHER_CONDITIONS
        for gas in library.gases
    ]
