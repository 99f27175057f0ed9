"""Arithmetic on one wavenumber region of a spectrum."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from host.errors import InputError
from host.spectra.spectrum import Array, Region, Spectrum

MIN_POINTS = 3
LINE_FOOT = 0.1  # Of the tallest line in a region.


def width_cm1(region: Region) -> float:
    return region[1] - region[0]


def label(region: Region) -> str:
    return f"{region[0]:.0f} to {region[1]:.0f} cm-1"


def segment(spectrum: Spectrum, region: Region) -> tuple[Array, Array]:
    """The wavenumbers and values in a region, which the ascending spectrum must cover."""
    low, high = region
    inside = (spectrum.x >= low) & (spectrum.x <= high)
    x, y = spectrum.x[inside], spectrum.y[inside]
    if len(x) < MIN_POINTS or max(x[0] - low, high - x[-1]) > 2 * np.diff(x).max():
        raise InputError(
            spectrum.name,
            f"the spectrum does not cover {label(region)}",
            "Save a wider range, or choose a region inside it",
        )
    if not np.isfinite(y).all():
        raise InputError(
            spectrum.name,
            f"the spectrum has values that are not numbers in {label(region)}",
            "Record it again",
        )
    return x, y


def cropped(spectrum: Spectrum, region: Region) -> Spectrum:
    """As much of the region as the spectrum has."""
    x, y = segment(spectrum, (max(region[0], spectrum.x[0]), min(region[1], spectrum.x[-1])))
    return replace(spectrum, x=x, y=y)


def area(spectrum: Spectrum, region: Region) -> float:
    """Trapezoidal area above zero absorbance, in absorbance·cm⁻¹ (Protocol B.1.2)."""
    x, y = segment(spectrum, region)
    return float(np.trapezoid(y, x))


def on_lines(spectrum: Spectrum, region: Region) -> Array:
    """One gas's absorbance where it absorbs, without the empty stretches between its lines."""
    y = segment(spectrum, region)[1]
    return y[y >= LINE_FOOT * y.max()] if y.max() > 0 else y


def mean_by_width(values: Sequence[float], regions: Sequence[Region]) -> float:
    """One figure from one for each region, each weighted by its width (Protocol D.2.4)."""
    return float(np.average(values, weights=[width_cm1(region) for region in regions]))
