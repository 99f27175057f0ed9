"""The library as another spectrometer would see it, whose window the fit is left to find.

Gases absorb together at the library's resolution, and only then are blurred: at a coarser one their
spectra do not add. Sample and model are both tapered to nothing at a retardation, the *reach*, that
both surely have. Within it the window is the one presumed, plus a polynomial.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from host.quant.calibration.grid import Grid
from host.quant.calibration.references import Calibration
from host.spectra.apodization import WINDOWS
from host.spectra.axis import spacing
from host.spectra.deresolve import filtered
from host.spectra.lineshape import LineShape, transfer
from host.spectra.resample import LN_10, OPAQUE_ABSORBANCE, to_absorbance
from host.spectra.spectrum import Array, Floats, Region, Spectrum

WINDOW_TERMS = 4
FLAT_SHARE = 0.6  # Of the reach, within which nothing is tapered.
MIN_GAIN = 0.1  # With less left at the end of that, the reach was too great.
_DEVIATIONS = np.array([0.7, 1.5, 1.5, 1.0])  # Of the polynomial, a priori.
_STATED_SHARE = 0.2  # Of those, where a header gives the window. The library's may be a guess.
_POWERS = np.arange(1, WINDOW_TERMS + 1)[:, None]
_EDGE_POINTS = 3
_MIN_ABSORBANCE = -0.3  # Wild values, where it is dark, must not ring.


class Blur:
    def __init__(
        self, fine: Calibration, library: LineShape, sample: LineShape, span: Region
    ) -> None:
        self.fine, self._library, self._sample = fine, library, sample
        self.is_sample_sharper = sample.resolution_cm1 < 0.94 * library.resolution_cm1
        self.resolution_cm1 = max(sample.resolution_cm1, library.resolution_cm1)
        self.prior_precision = (_DEVIATIONS * (_STATED_SHARE if sample.stated else 1)) ** -2
        step_cm1 = fine.grid.step_cm1
        self._stride = stride = max(1, int(1.01 * self.resolution_cm1 / 2 / step_cm1))
        self.grid = Grid.covering(span, stride * step_cm1)
        self._offset = round(fine.x[0, 0] / step_cm1) % stride
        points = (fine.covered.size + 64 * stride) / stride
        self._points = min(n * 2 ** math.ceil(math.log2(points / n)) for n in (2, 3, 5))
        at = np.rint((self.grid.x - fine.x[0, 0]) / self.grid.step_cm1 + self._offset / stride)
        self._at = at.astype(np.intp).clip(0, self._points - 1)
        retardation_cm = np.arange(self._points // 2 + 1.0) / (self._points * self.grid.step_cm1)
        taper = self._taper(retardation_cm) / stride
        self._presumed = (taper * self._presumed_gain(retardation_cm)).astype(np.float32)
        self._terms = (taper * (retardation_cm * self.resolution_cm1) ** _POWERS).astype(np.float32)
        margin_cm1 = _EDGE_POINTS * self.resolution_cm1
        low, high = fine.x[fine.covered][[0, -1]]
        inside = (max(low, span[0]) + margin_cm1, min(high, span[1]) - margin_cm1)
        self._covered = self.grid.within([inside])

    def tapered(self, spectrum: Spectrum) -> Spectrum:
        """The sample as it is fitted."""

        def gain(retardation_cm: Array) -> Array:
            taper = self._taper(retardation_cm)
            if self.is_sample_sharper:
                return taper * transfer(self._sample, self._library, retardation_cm)
            return taper

        return filtered(spectrum, gain, 1 + (3 * spacing(spectrum.x) > self.resolution_cm1))

    def calibration(self, fine: Calibration) -> Calibration:
        """Each reference alone, under the presumed window. `fine` is on the library's grid."""
        light = _transmittance(fine.spectra)
        spectra = to_absorbance(self._seen(self._transform(1 - light) * self._presumed))
        errors = self._seen(self._transform(light * fine.level_errors) * self._presumed)
        noise = np.interp(self.grid.x[:, 0], fine.x[:, 0], fine.noise) / math.sqrt(self._stride)
        return replace(
            fine,
            grid=self.grid,
            blocks=np.arange(self.grid.blocks),
            spectra=spectra,
            level_errors=errors / _transmittance(spectra),
            covered=self._covered,
            noise=noise.astype(np.float32),
        )

    def linearise(self, amounts: Array, window: Array, slopes: Floats, by_window: Floats) -> Floats:
        """As `Calibration.linearise`. It fills `by_window` with the polynomial's slopes too."""
        gases = self.fine.gas_count
        rows = np.empty((gases + 1, *self.fine.covered.shape), dtype=np.float32)
        light = _transmittance(self.fine.linearise(amounts[:gases], rows))
        rows[:gases] *= light
        rows[gases] = 1 - light
        transforms = self._transform(rows)
        gain = self._presumed + window.astype(np.float32) @ self._terms
        seen = self._seen(np.concatenate([transforms * gain, transforms[-1] * self._terms]))
        model = to_absorbance(seen[gases])
        light = _transmittance(model)
        slopes[:gases] = seen[:gases] / light
        by_window[:] = seen[gases + 1 :] / (LN_10 * light)
        return model

    def is_overreaching(self, window: Array) -> bool:
        """Whether the sample proved to hold nothing well within the reach."""
        return bool(self._gain(np.array([FLAT_SHARE / self.resolution_cm1]), window)[0] < MIN_GAIN)

    def note(self, window: Array) -> str:
        if self.is_sample_sharper:
            return f"sample de-resolved to {self._library}"
        if self._sample.stated:
            return f"references brought to {self._sample}"
        retardation_cm = np.linspace(0, FLAT_SHARE / self.resolution_cm1)
        found = self._gain(retardation_cm, window) * self._library.weights(retardation_cm)
        shapes = [LineShape(self.resolution_cm1, name, stated=False) for name in WINDOWS]
        nearest = min(shapes, key=lambda one: np.abs(one.weights(retardation_cm) - found).sum())
        return f"references brought to {nearest}"

    def _gain(self, retardation_cm: Array, window: Array) -> Array:
        polynomial: Array = window @ (retardation_cm * self.resolution_cm1) ** _POWERS
        return self._presumed_gain(retardation_cm) + polynomial

    def _presumed_gain(self, retardation_cm: Array) -> Array:
        if self.is_sample_sharper:
            return np.ones_like(retardation_cm)
        return transfer(self._library, self._sample, retardation_cm)

    def _taper(self, retardation_cm: Array) -> Array:
        beyond = (retardation_cm * self.resolution_cm1 - FLAT_SHARE) / (1 - FLAT_SHARE)
        return np.asarray(np.cos(np.pi / 2 * beyond.clip(0, 1)) ** 2)

    def _transform(self, rows: Floats) -> NDArray[np.complexfloating]:
        padded = np.zeros((len(rows), self._points * self._stride), dtype=np.float32)
        padded[:, self._offset :][:, : rows[0].size] = rows.reshape(len(rows), -1)
        return np.fft.rfft(padded)[:, : len(self._presumed)]

    def _seen(self, transforms: NDArray[np.complexfloating]) -> Floats:
        return np.asarray(np.fft.irfft(transforms, self._points).take(self._at, axis=1))


def _transmittance(absorbance: Floats) -> Floats:
    return np.asarray(np.exp(-LN_10 * absorbance.clip(_MIN_ABSORBANCE, OPAQUE_ABSORBANCE)))
