"""Moving a spectrum to another wavenumber axis.

An FTIR's transmittance is band-limited and its absorbance is not, so the interpolation is a
windowed sinc in transmittance. It is held as a polynomial between each two points (Farrow's form),
which is cheap to read again and again.
"""

from functools import cache

import numpy as np

from host.spectra.spectrum import Array, Floats, Spectrum

LN_10 = float(np.log(10))
OPAQUE_ABSORBANCE = 4.0
_HALF_TAPS = 8
_KAISER_BETA = 4.0
_DEGREE = 5  # Follows the sinc to 0.02 % at four fifths of the sampling limit.
_RUN = 2 * _HALF_TAPS  # Points are filtered in runs, so that one matrix product does them all.
_EVEN_WITHIN_STEPS = 0.05  # Text files round their wavenumbers.


@cache
def _filters(precision: np.dtype[np.floating]) -> Floats:
    """From a run and its neighbours to the polynomial after each point: (power, input, point)."""
    phases = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2
    distance = phases[:, None] - np.arange(1 - _HALF_TAPS, _HALF_TAPS + 1)
    kernels = np.sinc(distance) * np.i0(_KAISER_BETA * np.sqrt(1 - (distance / _HALF_TAPS) ** 2))
    kernels /= kernels.sum(axis=1, keepdims=True)
    taps = np.linalg.solve(np.vander(phases), kernels)
    filters = np.zeros((_DEGREE + 1, 2 * _RUN, _RUN), precision)
    for point in range(_RUN):
        filters[:, point : point + 2 * _HALF_TAPS, point] = taps
    return filters


def to_absorbance(absorptance: Floats, is_faint: bool = True) -> Floats:
    """Unless it `is_faint`, as an absorptivity is, 1e-7 is near enough, and five times quicker."""
    lost = np.minimum(absorptance, 1 - 10**-OPAQUE_ABSORBANCE)
    return (np.log1p(-lost) if is_faint else np.log(1 - lost)) * (-1 / LN_10)


class Interpolator:
    """Reads an absorbance spectrum's absorptance at any wavenumbers; its end values beyond it.

    Absorptance is one less the transmittance, which keeps the digits of weak bands.
    """

    def __init__(
        self, spectrum: Spectrum, precision: type[np.floating] = np.float64, is_faint: bool = True
    ) -> None:
        self._x = x = spectrum.x
        self._step = (x[-1] - x[0]) / (len(x) - 1)
        probes = np.arange(0, len(x), max(1, len(x) // 50))
        off_cm1 = np.abs(x[probes] - x[0] - self._step * probes).max()
        self._even = off_cm1 < _EVEN_WITHIN_STEPS * self._step
        padded = np.full((len(x) // _RUN + 2) * _RUN, spectrum.y[-1], precision)
        padded[: _HALF_TAPS - 1] = spectrum.y[0]
        padded[_HALF_TAPS - 1 :][: len(x)] = spectrum.y
        absorbance = np.fmin(padded, OPAQUE_ABSORBANCE)  # A gap is opaque.
        exponent = -LN_10 * np.maximum(absorbance, -OPAQUE_ABSORBANCE).reshape(-1, _RUN)
        runs = -np.expm1(exponent) if is_faint else 1 - np.exp(exponent)
        polynomials = np.concatenate([runs[:-1], runs[1:]], axis=1) @ _filters(padded.dtype)
        self._polynomials: Floats = polynomials.reshape(_DEGREE + 1, -1)

    def absorptance(self, x: Array) -> Floats:
        if self._even:
            position = ((x - self._x[0]) * (1 / self._step)).clip(0.0, len(self._x) - 1.0)
        else:
            position = np.interp(x, self._x, np.arange(len(self._x)))
        points = position.astype(np.intp)
        phases = (position - points).astype(self._polynomials.dtype)
        values: Floats = self._polynomials[0].take(points)
        for coefficients in self._polynomials[1:]:
            values *= phases
            values += coefficients.take(points)
        return values


def resample(spectrum: Spectrum, x: Array) -> Array:
    """The absorbance at `x`. This changes the axis only, not the resolution."""
    return np.asarray(to_absorbance(Interpolator(spectrum).absorptance(x)), dtype=np.float64)
