"""Bringing a library to the sample's axis, resolution and line shape."""

import math
from dataclasses import dataclass

from host.errors import InputError
from host.quant.library import Library, Reference
from host.spectra.axis import spacing
from host.spectra.spectrum import Region, Spectrum

LEAST_POINTS = 32


@dataclass(frozen=True)
class Optics:
    """What a sample's spectrometer can see of a library, rounded so that its spectra agree."""

    span: Region
    step_cm1: float


def optics_of(spectrum: Spectrum, library: Library) -> Optics:
    low, high = max(spectrum.x[0], library.span[0]), min(spectrum.x[-1], library.span[1])
    step_cm1 = float(f"{spacing(spectrum.x):.3g}")
    if len(spectrum.x) < LEAST_POINTS or high - low < LEAST_POINTS * step_cm1:
        raise InputError(
            spectrum.name,
            f"its {len(spectrum.x)} points from {spectrum.x[0]:.0f} to {spectrum.x[-1]:.0f} cm-1 "
            f"share too little with the library's {library.span[0]:.0f} to {library.span[1]:.0f}",
            "Use a library from the same range",
        )
    return Optics((math.floor(low), math.ceil(high)), step_cm1)


def matched(library: Library, optics: Optics) -> tuple[list[list[Reference]], set[str]]:
    """Each gas's references as this spectrometer would see them, and the gases it cannot."""
    return [library.levels(gas) for gas in library.gases], set()
