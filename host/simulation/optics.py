"""The instrument apart from its gas: source, mirrors, interferometer and detector."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from host.spectra.apodization import window
from host.spectra.spectrum import Array

APODIZATION = "norton-beer-medium"
NOISE_ABSORBANCE = 1e-4  # RMS of one clean, empty scan, where the detector responds best.
DARKEST_TRANSMITTANCE = 1e-4

_SOURCE_KT_CM1 = 1050.0  # A glower at about 1500 K.
_FAR_RESPONSE = 0.3
_EDGE_POINTS = 24
_BURST_OFFSET_SAMPLES = 0.3  # Zero path difference never falls on a sample.


@dataclass(frozen=True)
class Optics:
    """The physical state that faults change.

    `soiling` is absorbance lost at the highest wavenumber, and half of that at the lowest.
    `attenuation` is the fraction that an aperture or filter passes. `nonlinearity` is the
    fraction of its signal that the detector loses at the open beam's centre burst.
    """

    path_m: float
    noise_scale: float = 1.0
    soiling: float = 0.0
    attenuation: float = 1.0
    nonlinearity: float = 0.0


@dataclass(frozen=True)
class WavenumberAxis:
    """The wavenumbers `step_cm1` × `first` and up: a stretch of a Fourier transform's output."""

    step_cm1: float
    first: int
    points: int

    @classmethod
    def within(cls, low_cm1: float, high_cm1: float, step_cm1: float) -> "WavenumberAxis":
        first = int(np.ceil(low_cm1 / step_cm1))
        return cls(step_cm1, first, int(high_cm1 / step_cm1) + 1 - first)

    @cached_property
    def x(self) -> Array:
        return (self.first + np.arange(self.points, dtype=float)) * self.step_cm1


class Interferometer:
    """Turns light into apodized, double-sided interferograms with the centre burst first."""

    def __init__(self, axis: WavenumberAxis) -> None:
        self._band = slice(axis.first, axis.first + axis.points)
        self.samples = 2 ** int(np.ceil(np.log2(2 * self._band.stop)))
        self.folding_cm1 = axis.step_cm1 * self.samples / 2
        self.window = window(APODIZATION, 2 * fft.fftfreq(self.samples))
        self.open_beam = response(axis.x)
        self._soiling_shape = np.linspace(0.5, 1, axis.points)
        self._phase = np.exp(-1j * np.pi * _BURST_OFFSET_SAMPLES * axis.x / self.folding_cm1)
        self._open_burst = 2 * self.open_beam.sum() / self.samples
        beam_noise = NOISE_ABSORBANCE * np.log(10)
        self._sample_noise = beam_noise / np.sqrt((self.window**2).sum() / 2)

    def measure(self, transmittance: Array, optics: Optics, rng: np.random.Generator) -> Array:
        throughput = optics.attenuation * 10 ** (-optics.soiling * self._soiling_shape)
        beam = self.open_beam * throughput * transmittance
        padded = np.zeros(self.samples // 2 + 1, complex)
        padded[self._band] = beam * self._phase
        signal: Array = fft.irfft(padded)
        if optics.nonlinearity:
            # The detector sees the steady half of the light too; its amplifier drops that.
            steady = 2 * beam.sum() / self.samples
            signal -= optics.nonlinearity * (2 * steady + signal) * signal / (2 * self._open_burst)
        noise = rng.standard_normal(self.samples, np.float32)
        signal += noise * self.window * (self._sample_noise * optics.noise_scale)
        return signal

    def single_beam(self, interferogram: Array) -> Array:
        beam: Array = (fft.rfft(interferogram)[self._band] * self._phase.conj()).real
        return beam


def response(x: Array) -> Array:
    """A glower seen by a photon detector, falling off at both ends of the axis. At most 1."""
    photons = x**2 / np.expm1(x / _SOURCE_KT_CM1)
    hump = _FAR_RESPONSE + (1 - _FAR_RESPONSE) * photons / photons.max()
    from_end = np.minimum(np.arange(len(x)), np.arange(len(x))[::-1])
    return np.asarray(hump * np.tanh((from_end + 2) / _EDGE_POINTS))


def saved_absorbance(transmittance: Array) -> Array:
    return -np.log10(np.maximum(transmittance, DARKEST_TRANSMITTANCE))
