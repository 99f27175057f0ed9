"""Moving a spectrum to another wavenumber axis.

An FTIR's transmittance is band-limited and its absorbance is not, so the interpolation is a
windowed sinc in transmittance.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.spectra.spectrum import Array, Spectrum

Floats = NDArray[np.floating[Any]]

LN_10 = float(np.log(10))
OPAQUE_ABSORBANCE = 4.0
_HALF_TAPS = 8
_PHASES = 1024
_KAISER_BETA = 4.0
_CACHED_POINTS = 2500  # So many points' neighbours and kernels fit in the processor's cache.
_EVEN_WITHIN_STEPS = 0.05  # Text files round their wavenumbers.


def _kernels() -> Array:
    distance = np.arange(_PHASES)[:, None] / _PHASES - np.arange(1 - _HALF_TAPS, _HALF_TAPS + 1)
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / _HALF_TAPS) ** 2))
    kernels: Array = np.sinc(distance) * window
    kernels /= kernels.sum(axis=1, keepdims=True)
    return kernels


_KERNELS = {np.dtype(kind): _kernels().astype(kind) for kind in (np.float32, np.float64)}


def to_absorptance(absorbance: Floats) -> Floats:
    """One less the transmittance, which keeps the digits of weak bands."""
    absorptance: Floats = -np.expm1(-LN_10 * np.maximum(absorbance, -OPAQUE_ABSORBANCE))
    return absorptance


def to_absorbance(absorptance: Floats) -> Floats:
    absorbance: Floats = np.log1p(-np.minimum(absorptance, 1 - 10**-OPAQUE_ABSORBANCE)) / -LN_10
    return absorbance


class Interpolator:
    """Reads an absorbance spectrum's absorptance at any wavenumbers; its end values beyond it."""

    def __init__(self, spectrum: Spectrum, precision: type[np.floating[Any]] = np.float64) -> None:
        self._x = x = spectrum.x
        self._step = (x[-1] - x[0]) / (len(x) - 1)
        probes = np.arange(0, len(x), max(1, len(x) // 50))
        off_cm1 = np.abs(x[probes] - x[0] - self._step * probes).max()
        self._even = off_cm1 < _EVEN_WITHIN_STEPS * self._step
        absorbance = np.fmin(spectrum.y, OPAQUE_ABSORBANCE, dtype=precision)  # A gap is opaque.
        values = to_absorptance(absorbance)
        padded = np.concatenate(
            [values[:1].repeat(_HALF_TAPS - 1), values, values[-1:].repeat(_HALF_TAPS)]
        )
        # Each point's neighbourhood is viewed as one item, which numpy gathers much faster.
        window = np.dtype((np.void, 2 * _HALF_TAPS * padded.itemsize))
        self._windows = np.ndarray(len(x), window, padded.data, strides=padded.strides)
        self._kernels = _KERNELS[np.dtype(precision)]

    def absorptance(self, x: Array) -> Floats:
        last = len(self._x) - 1
        if self._even:
            position = (x - self._x[0]) * (_PHASES / self._step)
        else:
            position = np.interp(x, self._x, np.arange(last + 1) * _PHASES)
        ticks = (position + 0.5).clip(0, last * _PHASES).astype(np.intp)
        points, phases = ticks // _PHASES, ticks & (_PHASES - 1)
        values = np.empty(len(x), self._kernels.dtype)
        for first in range(0, len(x), _CACHED_POINTS):
            part = slice(first, first + _CACHED_POINTS)
            kernels = self._kernels.take(phases[part], axis=0)
            windows = self._windows[points[part]].view(kernels.dtype).reshape(kernels.shape)
            np.einsum("ij,ij->i", windows, kernels, out=values[part])
        return values


def resample(spectrum: Spectrum, x: Array) -> Array:
    """The absorbance at `x`. This changes the axis only, not the resolution."""
    return np.asarray(to_absorbance(Interpolator(spectrum).absorptance(x)), dtype=np.float64)
