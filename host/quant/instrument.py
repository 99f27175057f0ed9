"""How the sample's spectrometer differs from the library's.

There are four terms: the axis's stretch, its offset in cm⁻¹, and the widening of lines, as a
constant and as a part that grows with wavenumber squared (as the field of view's does).
"""

import numpy as np

from host.quant.calibration import Calibration
from host.quant.grid import Mask
from host.spectra.resample import LN_10, Floats, Interpolator, to_absorbance
from host.spectra.spectrum import Array, Spectrum

TERMS = 4
PRIOR_DEVIATIONS = np.array([2e-4, 0.02, 0.1, 0.05])
LIMITS = np.array([1e-3, 1.0, 0.6, 0.4])
SMALL_CHANGES = np.array([6e-6, 0.02, 0.02, 0.02])  # Within these, one linear step is exact enough.
MIDDLE_CM1 = 2500.0

_SLOPE_KERNEL = np.array([-0.04, 0.12, -0.33, 0.9, 0, -0.9, 0.33, -0.12, 0.04], np.float32)
_BEND_KERNEL = np.array([1, -2, 1], np.float32)


class Sample:
    def __init__(self, spectrum: Spectrum) -> None:
        self._interpolator = Interpolator(spectrum, np.float32)
        self._span = spectrum.x[0], spectrum.x[-1]

    def corrected(self, calibration: Calibration, terms: Array) -> tuple[Floats, Mask]:
        """The absorbance as the library's instrument would have seen it, and where it is known."""
        stretch, offset_cm1, widening, growing = terms
        x = calibration.x
        at = x * (1 + stretch) + offset_cm1
        absorptance = self._interpolator.absorptance(at.ravel())
        bend = np.convolve(absorptance, _BEND_KERNEL, "same").reshape(x.shape)
        excess = (widening + growing * (x[:, :1] / MIDDLE_CM1) ** 2).astype(np.float32)
        known = (at > self._span[0]) & (at < self._span[1]) & calibration.covered
        known[0, 0] = known[-1, -1] = False
        if len(x) < calibration.grid.blocks:
            known[:, 0] = known[:, -1] = False  # Their neighbours may be far away.
        return to_absorbance(absorptance.reshape(x.shape) - excess * bend), known


def slopes(calibration: Calibration, model: Floats) -> Floats:
    """What a unit of each term does to a spectrum.

    This is taken from the `model` transmittance, because the sample's own derivatives would fit its noise.
    """
    transmittance = model.ravel()
    per_transmittance = (-1 / LN_10) / transmittance
    slope = np.convolve(transmittance, _SLOPE_KERNEL, "same") * per_transmittance
    bend = np.convolve(transmittance, _BEND_KERNEL, "same") * per_transmittance
    slope[:4] = slope[-4:] = 0
    shift = slope.reshape(model.shape) * (-1 / calibration.grid.step_cm1)
    widen = bend.reshape(model.shape)
    x = calibration.x[:, :1].astype(np.float32)
    return np.array([shift * x, shift, widen, widen * (x / MIDDLE_CM1) ** 2])


def shift_cm1(terms: Array, at_cm1: float) -> float:
    """How far above the library's a line lies in the sample."""
    return float(terms[0] * at_cm1 + terms[1])
