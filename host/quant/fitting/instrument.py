"""How the sample's spectrometer differs from the library's.

There are four terms: the axis's stretch, its offset in cm⁻¹, and the widening of lines, as a
constant and as a part that grows with wavenumber squared (as the field of view's does).
"""

import copy

import numpy as np

from host.quant.calibration.equations import BASELINE_CURVATURE
from host.quant.calibration.references import Calibration
from host.quant.method import Method
from host.spectra.resample import LN_10, Interpolator, to_absorbance
from host.spectra.spectrum import Array, Floats, Mask, Region, Spectrum

TERMS = 4
STRETCH, OFFSET, WIDENING, GROWING = range(TERMS)
PRIOR_DEVIATIONS = np.array([2e-4, 0.03, 0.1, 0.05])
LIMITS = np.array([1.5e-3, 1.0, 1.0, 1.0])
SMALL_CHANGES = np.array([6e-6, 0.02, 0.02, 0.02])  # Within these, one linear step is exact enough.
MAX_WIDENING = 0.25
MIDDLE_CM1 = 2500.0

# First and second derivatives, true to four fifths of the sampling limit.
_SLOPE_KERNEL = np.array(
    [-0.048, 0.167, -0.378, 0.935, 0, -0.935, 0.378, -0.167, 0.048], np.float32
)
_CURVATURE_KERNEL = np.array([0.049, -0.307, 1.803, -3.09, 1.803, -0.307, 0.049], np.float32)
_KERNEL_HALF_WIDTH = 4
_MIN_CLIP, _CLIPPED_POINTS = 0.1, 8


class SampleSpectrum:
    """A spectrum to be fitted, which can be read on any shifted axis."""

    def __init__(self, spectrum: Spectrum, gaps: list[Region]) -> None:
        self.gaps = gaps
        self.artefacts: Floats | None = None  # Absorbance on the fit's grid, to be taken out.
        top = np.fmax.reduce(spectrum.y)
        is_clipped = top > _MIN_CLIP and np.count_nonzero(spectrum.y == top) > _CLIPPED_POINTS
        self.ceiling = 0.9 * float(top) if is_clipped else np.inf  # Of absorbance.
        self._stray_light = 0.0
        self.curvature = BASELINE_CURVATURE  # That its baseline may have.
        self._interpolator = Interpolator(spectrum, np.float32, is_faint=False)
        self._span = spectrum.x[0], spectrum.x[-1]

    def without(self, artefacts: Floats, curvature: float) -> "SampleSpectrum":
        cleaned = copy.copy(self)
        cleaned.curvature = max(self.curvature, curvature)
        cleaned.artefacts = artefacts if self.artefacts is None else self.artefacts + artefacts
        return cleaned

    def less_stray_light(self, transmittance: float) -> "SampleSpectrum":
        cleaned = copy.copy(self)
        cleaned._stray_light = transmittance
        return cleaned

    def corrected(self, calibration: Calibration, terms: Array) -> tuple[Floats, Mask]:
        """The absorbance as the library's instrument would have seen it, and where it is known."""
        stretch, offset_cm1, constant, growing = terms.tolist()
        x = calibration.x
        at = x * (1 + stretch) + offset_cm1
        absorptance = self._interpolator.absorptance(at)
        if self._stray_light:
            absorptance /= 1 - self._stray_light
        known = (at > self._span[0]) & (at < self._span[1]) & calibration.covered
        for low, high in self.gaps:
            margin_cm1 = _KERNEL_HALF_WIDTH * calibration.grid.step_cm1
            known &= (at < low - margin_cm1) | (at > high + margin_cm1)
        known[0, :_KERNEL_HALF_WIDTH] = known[-1, -_KERNEL_HALF_WIDTH:] = False
        if len(x) < calibration.grid.blocks:  # Then a block's neighbours may be far away.
            known[:, :_KERNEL_HALF_WIDTH] = known[:, -_KERNEL_HALF_WIDTH:] = False
        if constant or growing:
            # The first terms of the series that undoes a Gaussian blur.
            excess = constant + growing * (calibration.starts_cm1 / MIDDLE_CM1) ** 2
            curvature = _filtered(absorptance, _CURVATURE_KERNEL)
            absorptance -= excess * (
                curvature - excess / 2 * _filtered(curvature, _CURVATURE_KERNEL)
            )
        absorbance = to_absorbance(absorptance, is_faint=False)
        if self.artefacts is not None:
            absorbance -= self.artefacts[calibration.blocks]
        return absorbance, known


def slopes(calibration: Calibration, model: Floats, out: Floats) -> None:
    """Fills `out` with what a unit of each term does to a spectrum.

    This is taken from the `model` transmittance: the sample's own derivatives would fit its noise.
    """
    per_transmittance = (-1 / LN_10) / model
    stretch, shift, widen, growing = out
    to_shift = _SLOPE_KERNEL * (-1 / calibration.grid.step_cm1)
    np.multiply(_filtered(model, to_shift), per_transmittance, out=shift)
    np.multiply(_filtered(model, _CURVATURE_KERNEL), per_transmittance, out=widen)
    shift[0, :_KERNEL_HALF_WIDTH] = shift[-1, -_KERNEL_HALF_WIDTH:] = 0
    np.multiply(shift, calibration.starts_cm1, out=stretch)
    np.multiply(widen, (calibration.starts_cm1 / MIDDLE_CM1) ** 2, out=growing)


def derivative(values: Floats) -> Floats:
    """By point."""
    return _filtered(values, _SLOPE_KERNEL)


def _filtered(values: Floats, kernel: Floats) -> Floats:
    """Convolved, with the blocks taken end to end."""
    return np.correlate(values.ravel(), kernel[::-1], "same").reshape(values.shape)


def prior_precision(method: Method) -> Array:
    """One over each term's prior variance. It holds at zero a term that is not fitted."""
    fitted = np.repeat([method.fit_axis, method.fit_line_width], 2)
    precision: Array = np.where(fitted, 1, 1e12) / PRIOR_DEVIATIONS**2
    return precision


def shift_cm1(terms: Array, at_cm1: float) -> float:
    """How far above the library's a line lies in the sample."""
    return float(terms[STRETCH] * at_cm1 + terms[OFFSET])


def widening(terms: Array) -> float:
    """At mid-range. The line's variance is greater by twice this, in points squared."""
    return float(terms[WIDENING] + terms[GROWING])


def is_uncorrectable(terms: Array) -> bool:
    """Whether the difference is more than these terms can correct."""
    return abs(widening(terms)) > MAX_WIDENING or bool((np.abs(terms) >= LIMITS).any())
