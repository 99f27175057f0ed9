"""De-resolution (Method 320 Protocol appendix K), and matching references to a sample.

The work is done in transmittance, whose transform is the interferogram that K.2 truncates.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from host.errors import InputError
from host.spectra.apodization import standard_name
from host.spectra.axis import is_even, spacing
from host.spectra.lineshape import LineShape, line_shape, retardations_of, transfer, true_resolution
from host.spectra.ratio import from_transmittance
from host.spectra.resample import resample
from host.spectra.spectrum import Array, Region, Sampling, Spectrum

# Line shapes are compared by the greatest gap between their windows, each of which starts at 1.
_ALIKE_IF_STATED = 0.05
_ALIKE_IF_ESTIMATED = 0.2
_UNREACHABLE = 0.1


@dataclass(frozen=True)
class CtsCheck:
    """Protocol K.3.4 in one analytical region."""

    region: Region
    rmsd: float
    band_area: float  # Absorbance times cm-1.
    points_per_cm1: float  # Without zero filling.

    @property
    def relative_rmsd(self) -> float:
        """The RMS difference over the band's mean absorbance."""
        return self.rmsd * (self.region[1] - self.region[0]) / self.band_area

    @property
    def ratio(self) -> float:
        """RMSS · n · width / area, as the Protocol prints it."""
        return self.relative_rmsd * self.points_per_cm1


def match(spectrum: Spectrum, have: LineShape, want: LineShape) -> Spectrum:
    """Absorbance brought as near to a line shape as it can be; unchanged if the two are alike."""
    return spectrum if alike(have, want) else _reapodize(spectrum, have, want)


def alike(one: LineShape, other: LineShape) -> bool:
    """Whether two line shapes are the same, as far as they are known."""
    retardation_cm = _retardations(one, other)
    gap = np.abs(one.weights(retardation_cm) - other.weights(retardation_cm))
    limit = _ALIKE_IF_STATED if one.stated and other.stated else _ALIKE_IF_ESTIMATED
    return bool(np.percentile(gap, 96) <= limit)  # Nominal resolutions are rounded by 4 %.


def why_unreachable(have: LineShape, want: LineShape) -> str:
    """Why a spectrum with one line shape cannot be given the other; empty if it can."""
    retardation_cm = _retardations(have, want)
    reached = have.weights(retardation_cm) * transfer(have, want, retardation_cm)
    if np.percentile(want.weights(retardation_cm) - reached, 93) <= _UNREACHABLE:
        return ""
    return f"lines recorded at {have} cannot be sharpened to {want}"


def filtered(spectrum: Spectrum, gain: Callable[[Array], Array], zero_fill: int = 1) -> Spectrum:
    """Absorbance on an even axis, its interferogram multiplied by a function of retardation."""
    x = np.linspace(spectrum.x[0], spectrum.x[-1], len(spectrum.x))
    y = spectrum.y if is_even(spectrum.x, 0.25) else np.interp(x, spectrum.x, spectrum.y)
    transmittance = 10 ** -np.maximum(y, -0.5)  # Wild values, where it is dark, must not ring.
    size = 2 ** int(np.ceil(np.log2(1.5 * len(x))))
    # A slope from the last value round to the first leaves the transform no step to ring on.
    bridge = np.linspace(transmittance[-1], transmittance[0], size - len(x))
    interferogram = np.fft.rfft(np.concatenate([transmittance, bridge]))
    interferogram *= zero_fill * gain(retardations_of(size, x))
    x = np.linspace(x[0], x[-1], zero_fill * (len(x) - 1) + 1)
    y = from_transmittance(np.fft.irfft(interferogram, zero_fill * size)[: len(x)])
    return replace(spectrum, x=x, y=y)


def _reapodize(spectrum: Spectrum, have: LineShape, want: LineShape) -> Spectrum:
    """With one window taken off and another put on."""
    spectrum = filtered(spectrum, partial(transfer, have, want))
    acquisition = replace(
        spectrum.acquisition,
        resolution_cm1=max(have.resolution_cm1, want.resolution_cm1),
        apodization=want.apodization,
    )
    return replace(spectrum, acquisition=acquisition, sampling=Sampling())


def deresolve(
    spectrum: Spectrum, resolution_cm1: float, apodization: str, zero_fill: int = 1
) -> Spectrum:
    """The absorbance that a shorter scan would have given. Refuses to sharpen."""
    have = line_shape(spectrum)
    want = LineShape(true_resolution(resolution_cm1, spectrum.x), standard_name(apodization))
    if problem := why_unreachable(have, want):
        raise InputError(spectrum.name, problem, "Start from a spectrum of finer resolution")
    shaped = _reapodize(spectrum, have, want)
    steps = want.resolution_cm1 / 2 / zero_fill / spacing(shaped.x)
    if len(shaped.x) < 4 * steps:
        cause = f"its range is too narrow for a resolution of {resolution_cm1:g} cm-1"
        raise InputError(spectrum.name, cause, "Choose a finer resolution")
    if steps < 0.99:
        x = np.arange(shaped.x[0], shaped.x[-1], steps * spacing(shaped.x), dtype=np.float64)
        return replace(shaped, x=x, y=resample(shaped, x))
    stride = int(steps + 0.01)
    first = -round(shaped.x[0] / spacing(shaped.x)) % stride  # Stay on multiples of the spacing.
    return replace(shaped, x=shaped.x[first::stride], y=shaped.y[first::stride])


def check_cts(standard: Spectrum, test: Spectrum, region: Region, scale: float = 1) -> CtsCheck:
    """Compare a de-resolved CTS, times `scale` for the cell's state, with a measured one.

    Each spectrum is measured from a straight baseline through the region's ends.
    """
    low, high = region
    for spectrum in (standard, test):
        inside = (spectrum.x >= low) & (spectrum.x <= high)
        if low < spectrum.x[0] or high > spectrum.x[-1] or inside.sum() < 8:
            cause = f"it has too few points from {low:g} to {high:g} cm-1"
            raise InputError(spectrum.name, cause, "Choose a region that both spectra cover")
    x = test.x[inside]
    measured = _above_baseline(x, test.y[inside])
    difference = measured - scale * _above_baseline(x, resample(standard, x))
    rmsd, area = float(np.sqrt(np.mean(difference**2))), float(np.trapezoid(measured, x))
    if area <= 0:
        cause = f"it has no band from {low:g} to {high:g} cm-1"
        raise InputError(test.name, cause, "Choose a region that holds a band of the CTS gas")
    return CtsCheck(region, rmsd, area, 2 / line_shape(test).resolution_cm1)


def _above_baseline(x: Array, y: Array) -> Array:
    end = max(len(x) // 20, 2)
    anchors_x, anchors_y = ([np.median(one[:end]), np.median(one[-end:])] for one in (x, y))
    return np.asarray(y - np.polyval(np.polyfit(anchors_x, anchors_y, 1), x))


def _retardations(one: LineShape, other: LineShape) -> Array:
    return np.linspace(0, 1 / min(one.resolution_cm1, other.resolution_cm1), 200)
