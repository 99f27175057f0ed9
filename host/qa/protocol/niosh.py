"""The system tests of NIOSH 3800. Areas are in absorbance·cm⁻¹."""

import math

import numpy as np

from host.qa.cts import Standard, band_area
from host.qa.regions import width_cm1
from host.spectra.spectrum import Array, Region


def path_length_m(test: Standard, reference: Standard, band: Region) -> float:
    """Equation B1, Ls = Lr·Pr·As/(Ps·Ar), also scaled for temperature and concentration."""
    ratio = band_area(test.spectrum, band) / band_area(reference.spectrum, band)
    return test.conditions.path_m * ratio * reference.column / test.column


def residual_squared_area(residual: Array, region: Region) -> float:
    """B2 and D9, RSA: the RMS of what the references and a baseline leave, times the width."""
    return math.sqrt(float(np.mean(residual**2))) * width_cm1(region)


def detection_limit_ppm(
    residual_area: float, reference_ppm_m: float, reference_area: float, path_m: float
) -> float:
    """Equation D1, LOD: the concentration whose band area equals the residual squared area."""
    if reference_area <= 0:
        return math.inf
    return reference_ppm_m * residual_area / (path_m * reference_area)
