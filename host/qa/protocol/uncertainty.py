"""The equations of the Protocol's appendices B and D to J, one function each.

Fractions are fractions, not per cent. Areas are in absorbance·cm⁻¹.
"""

import math
import statistics
from collections.abc import Iterable, Sequence

import numpy as np

from host.qa.cts import Standard, above_baseline, paired
from host.qa.regions import segment, width_cm1
from host.spectra.resample import resample
from host.spectra.spectrum import Array, Conditions, Region, Spectrum


def at_sample_conditions(fitted_ppm: float, reference: Conditions, sample: Conditions) -> float:
    """Protocol 4.10.3 and 5.5: c·(Lr/Ls)(Ts/Tr)(Pr/Ps)."""
    return fitted_ppm * reference.column_per_ppm / sample.column_per_ppm


def is_known_interferant(interferant_area: float, analyte_area: float) -> bool:
    """B.2.4: over half the area that the analyte has at DL·AU."""
    return interferant_area > analyte_area / 2


def average_total_absorbance(areas: Iterable[float], region: Region) -> float:
    """B.1.3, AVT: the band areas of all the gases over the region's width."""
    return sum(areas) / width_cm1(region)


def minimum_uncertainty_ppm(rms: float, region: Region, ppm: float, area_at_ppm: float) -> float:
    """D.1, MAU or MIU: the concentration whose band area equals the noise times the width.

    For an analyte `ppm` is DL·AU; for an interferant it is the expected concentration.
    """
    return _over(rms * width_cm1(region) * ppm, area_at_ppm)


def minimum_uncertainty_on_lines_ppm(rms: float, ppm: float, absorbance_at_ppm: Array) -> float:
    """D.1 over chosen points, whose band area is their width times their mean."""
    return _over(rms * ppm, float(absorbance_at_ppm.mean()))


def fractional_residual(rms: float, region: Region, band_area: float) -> float:
    """E.2.5, FM: a residual's RMS times the width, as a fraction of the band's area."""
    return _over(rms * width_cm1(region), band_area)


def reproducibility(
    before: Spectrum, after: Spectrum, band: Region, bracket: Region | None = None
) -> float:
    """E.2, FRU from two CTS spectra. The baseline is `band`'s, and FFL and FFU are `bracket`."""
    x, first = segment(before, band)
    segment(after, band)
    second = resample(after, x)
    low, high = bracket = bracket or band
    inside = (x >= low) & (x <= high)
    mean_area = float(np.trapezoid(above_baseline(x, (first + second) / 2)[inside], x[inside]))
    return fractional_residual(float(np.std((second - first)[inside])), bracket, mean_area)


def calibration_errors(
    accepted_ppm: Sequence[float], indicated_ppm: Sequence[float]
) -> tuple[float, float]:
    """F.2.3, FCU: the mean of (ASC − ISC)/ASC, unsigned as in NIOSH 3800 table D4, and signed."""
    errors = [(asc - isc) / asc for asc, isc in zip(accepted_ppm, indicated_ppm, strict=True)]
    return statistics.fmean(map(abs, errors)), statistics.fmean(errors)


def linear_calibration_error(columns: Sequence[float], areas: Sequence[float]) -> float:
    """PS-15 10.2: the FCU of band areas against a straight line through zero."""
    x, y = np.array(columns), np.array(areas)
    if x @ y <= 0:
        return math.inf
    return calibration_errors(columns, (y * (x @ x) / (x @ y)).tolist())[0]


def analysis_errors(sample: Array, scaled_reference: Array) -> tuple[float, float]:
    """H.2.2, FAU: NRMS_E/IA_AV, and the same as RMS over mean.

    The first shrinks as the square root of the number of points, and the second does not.
    """
    root_sum_of_squares = float(np.linalg.norm(sample - scaled_reference))
    fau = _over(root_sum_of_squares, float((sample + scaled_reference).sum()) / 2)
    return fau, fau * math.sqrt(len(sample))


def analysis_uncertainty(test: Standard, reference: Standard, band: Region) -> tuple[float, float]:
    """H.2.2 on spectra: the reference CTS is scaled to the test's conditions and cylinder."""
    a_s, a_r = paired(test.spectrum, reference.spectrum, [band])
    return analysis_errors(a_s, a_r * test.column / reference.column)


def model_uncertainty(
    residual_rms: float, region: Region, ppm: float, area_at_ppm: float, found_ppm: float
) -> float:
    """I.2.5, FMU in one region: RMSS·width·AU·DL/(AAI·RSA), where `ppm` is AU·DL."""
    return _over(minimum_uncertainty_ppm(residual_rms, region, ppm, area_at_ppm), found_ppm)


def overall_fraction(fractions: Iterable[float]) -> float:
    """J, OFU: the largest of FRU, FCU, FAU and FMU."""
    return max(fractions)


def overall_concentration_ppm(found_ppm: float, ofu: float, mau_ppm: float) -> float:
    """J, OCU."""
    return max(found_ppm * ofu, mau_ppm)


def achieved_limit_ppm(mau_ppm: float, blank_u95_ppm: float, allowed_fraction: float) -> float:
    """4.1.3: the concentration below which the MAU, or the FMU of 6.2.2, is more than AU."""
    return max(mau_ppm, blank_u95_ppm) / allowed_fraction


def _over(numerator: float, denominator: float) -> float:
    """With no signal to measure against, an uncertainty is unbounded, never negative."""
    return numerator / denominator if denominator > 0 else math.inf
