"""Wavenumber axes."""

from dataclasses import replace

import numpy as np

from host.errors import InputError
from host.spectra.spectrum import Array, Mask, Region, Spectrum

_PER_CM = {"um": 1e4, "nm": 1e7}
_PROBES = 500  # Enough points to show that an axis is exactly even.
_ROUNDING_STEPS = {"cm-1": 0.25, "um": 0.45, "nm": 0.45}  # A lost row would show as 0.5 or more.


def spacing(x: Array) -> float:
    """The mean step between points; negative on a descending axis."""
    return float(x[-1] - x[0]) / max(len(x) - 1, 1)


def is_even(x: Array, tolerance_steps: float = 1e-6) -> bool:
    straight = x[0] + spacing(x) * np.arange(len(x))
    return bool(np.abs(x - straight).max() <= tolerance_steps * abs(spacing(x)))


def in_regions(x: Array, regions: list[Region]) -> Mask:
    inside = np.zeros(x.shape, dtype=bool)
    for low, high in regions:
        inside |= (x >= low) & (x <= high)
    return inside


def within(spectrum: Spectrum, region: Region) -> Spectrum:
    """The points in a region, and any that miss it by less than half a step."""
    margin = abs(spacing(spectrum.x)) / 2
    keep = (spectrum.x > region[0] - margin) & (spectrum.x < region[1] + margin)
    if keep.sum() < 2:
        cause = f"it has no points from {region[0]:g} to {region[1]:g} cm-1"
        raise InputError(spectrum.name, cause, "Check how it was sampled")
    return replace(spectrum, x=spectrum.x[keep], y=spectrum.y[keep])


def on_wavenumbers(spectrum: Spectrum) -> Spectrum:
    """The spectrum on ascending cm-1. An even axis that was rounded when saved is even again."""
    x, y = spectrum.x, spectrum.y
    if spectrum.x_unit in _PER_CM and x.min() > 0:
        x = _PER_CM[spectrum.x_unit] / x
    elif spectrum.x_unit != "cm-1":
        cause = f"its x axis is in {spectrum.x_unit} units, not wavenumbers"
        raise InputError(spectrum.name, cause, "Export it again with an axis in cm-1")
    if x[0] > x[-1]:
        x, y = x[::-1].copy(), y[::-1].copy()
    if not is_even(x[:: len(x) // _PROBES + 1]):
        if is_even(x, _ROUNDING_STEPS[spectrum.x_unit]):
            index = np.arange(len(x))
            x = np.polyval(np.polyfit(index, x, 1), index).astype(np.float64)
        else:
            x, order = np.unique(x, return_index=True)
            y = y[order]
    return spectrum if x is spectrum.x else replace(spectrum, x=x, y=y, x_unit="cm-1")
