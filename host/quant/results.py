"""What a fit gives, and its row in a results table."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from host.inputs.numbers import rounded
from host.spectra.spectrum import Array, Mask

FLAG_SEPARATOR = "; "


class Flag(StrEnum):
    """A reason not to trust a gas's number. Journals and tables store these texts: keep them."""

    BELOW_DETECTION = "below detection"
    NEGATIVE = "well below zero (an interferant, or this gas in the background)"
    ABOVE_RANGE = "outside the calibrated range (above)"
    BELOW_RANGE = "outside the calibrated range (below)"
    NO_BAND = "no usable band"
    POOR_FIT = "poor fit"
    OTHER_LINE_SHAPE = "poor fit (resolution or axis unlike the library's)"
    NO_WATER = "poor fit (water is missing from the library)"
    NO_CO2 = "poor fit (CO2 is missing from the library)"
    UPSIDE_DOWN = "poor fit (the bands point down: is this transmittance?)"
    IMPOSSIBLE = "a gas reads over 100 %: check the path and the pressure"
    OTHER_CONDITIONS = "temperature or pressure unlike the library's"


@dataclass(frozen=True)
class Fit:
    """Each dict is by gas."""

    ppm: dict[str, float]
    u95_ppm: dict[str, float]
    detection_limit_ppm: dict[str, float]
    flags: dict[str, str]  # As text, to show and to store. Test them with `flags_of`.
    residual_rms: dict[str, float]  # Absorbance, over the gas's analytical regions.
    unexplained: float = 0.0  # Above 1, something absorbs that the library lacks.
    unexplained_cm1: float = 0.0  # Where that is strongest.
    unknown: str = ""
    unknown_ppm: float = 0.0
    shift_cm1: float = 0.0  # Of the sample's lines from the library's, at mid-range.
    baseline_absorbance: float = 0.0  # The largest, in magnitude, in any analytical region.
    matching: str = ""  # What was done about a difference in resolution, if anything.
    synthetic: bool = False  # The sample or the library was computed, not measured.
    notes: str = ""  # What else was found amiss and made good, in the sample or the library.

    def flags_of(self, gas: str) -> list[Flag]:
        return [Flag(text) for text in self.flags[gas].split(FLAG_SEPARATOR) if text]

    def with_the_surer(self, other: "Fit") -> "Fit":
        """Each gas from whichever of two fits of one spectrum fits it well, and more closely."""

        def doubt(fit: Fit, gas: str) -> tuple[bool, bool, float]:
            flags = fit.flags[gas]
            return Flag.OTHER_LINE_SHAPE in flags, Flag.POOR_FIT in flags, fit.u95_ppm[gas]

        better = [gas for gas in self.ppm if doubt(other, gas) < doubt(self, gas)]
        by_gas = {name: value for name, value in vars(self).items() if isinstance(value, dict)}
        changes: dict[str, Any] = {
            name: values | {gas: getattr(other, name)[gas] for gas in better}
            for name, values in by_gas.items()
        }
        if better and other.matching:
            changes["matching"] = f"for {', '.join(better)}, {other.matching}"
        return replace(self, **changes)


@dataclass(frozen=True, eq=False)
class Curves:
    """A fit point by point, on the library's axis and with its line width."""

    x: Array
    measured: Array
    fitted: Array  # The gases and the baseline.
    shares: dict[str, Array]
    used: Mask
    fit: Fit
    weights: Array
    information: dict[str, Array]  # Each point's share in what is known of a gas.


def result_columns(gases: list[str], screened: bool) -> list[str]:
    """The headings that follow `file`."""
    columns = [f"{gas}_{name}" for gas in gases for name in ("ppm", "u95_ppm", "flag")]
    if screened:
        columns += ["unknown", "unknown_ppm"]
    return [*columns, "unexplained", *(f"{gas}_detection_limit_ppm" for gas in gases)]


def result_cells(fit: Fit, gases: list[str], screened: bool) -> list[float | str]:
    cells: list[float | str] = []
    for gas in gases:
        cells += [rounded(fit.ppm[gas], 6), rounded(fit.u95_ppm[gas], 3), fit.flags[gas]]
    if screened:
        cells += [fit.unknown, rounded(fit.unknown_ppm, 4) if fit.unknown else ""]
    cells.append(round(fit.unexplained, 2))
    return cells + [rounded(fit.detection_limit_ppm[gas], 3) for gas in gases]


def decimals(u95: float) -> int:
    """Enough to show two digits of the uncertainty."""
    return min(max(0, 1 - math.floor(math.log10(u95))), 6) if 0 < u95 < math.inf else 2


def value_and_interval(value: float, u95: float) -> str:
    return f"{value:.{decimals(u95)}f} ± {u95:.{decimals(u95)}f}"
