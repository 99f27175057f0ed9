"""An instrument's line shape: how far its mirror travels, and the window put on that travel.

A spectrum's Fourier transform is its interferogram, so the window can be read from the noise,
which was white before the window shaped it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from host.spectra.apodization import WINDOWS, window
from host.spectra.axis import is_even, spacing
from host.spectra.spectrum import Array, Mask, Spectrum

_STRETCH_POINTS = 128
_LONG_STRETCH_POINTS = 1024
_MIN_STRETCHES = 8
_BASELINE_BINS = 5  # The first bins of a stretch's transform hold its baseline.
_NEGLIGIBLE_POWER = 1e-3
_ABOVE_FLOOR = 30
_NOISE_FLOORS = (0, 0.05)  # What is left beyond the window's end, by rounding.
_COARSENINGS = 2 ** (np.arange(25) / 6)
_ROUNDING = 0.06  # "0.5 cm-1" is 0.482 on an instrument with a helium-neon laser.
MAX_GAIN = 7.0  # Enough to take off Norton-Beer medium; more would amplify only noise.


@dataclass(frozen=True)
class LineShape:
    resolution_cm1: float  # One over the greatest retardation.
    apodization: str
    stated: bool = True  # False if any of it was estimated from the data.

    def weights(self, retardation_cm: Array) -> Array:
        return window(self.apodization, retardation_cm * self.resolution_cm1 * (1 - 1e-9))

    def __str__(self) -> str:
        prefix = "" if self.stated else "about "
        return f"{prefix}{self.resolution_cm1:.3g} cm-1, {self.apodization}"


def line_shape(spectrum: Spectrum) -> LineShape:
    """The line shape of absorbance: from its header, and from its noise for what the header omits.

    Noise added after the transform makes the estimate too sharp.
    """
    acquisition, sampling = spectrum.acquisition, spectrum.sampling
    finest_cm1 = 2 * spacing(spectrum.x)
    nominal_cm1 = acquisition.resolution_cm1
    stated_cm1 = nominal_cm1 and true_resolution(nominal_cm1, spectrum.x)
    if sampling.folding_cm1 and sampling.window_points:
        stated_cm1 = 2 * sampling.folding_cm1 / sampling.window_points
    # Some headers give the spacing of the points as the resolution.
    resolutions = [stated_cm1] if stated_cm1 and stated_cm1 > 0.99 * finest_cm1 else []
    names = [acquisition.apodization] if acquisition.apodization in WINDOWS else []
    if resolutions and names:
        return LineShape(resolutions[0], names[0])
    shape = _from_noise(spectrum.x, spectrum.y, resolutions, names)
    # Without its zero filling, the window spans all of a stretch's bins and is seen better.
    stride = 2 ** int(np.log2(1.02 * shape.resolution_cm1 / finest_cm1))
    if stride > 1 and len(spectrum.x) > stride * _MIN_STRETCHES * _STRETCH_POINTS:
        return _from_noise(spectrum.x[::stride], spectrum.y[::stride], resolutions, names)
    return shape


def _from_noise(x: Array, y: Array, resolutions: list[float], names: list[str]) -> LineShape:
    """The shape that fits the noise best, among the resolutions and names given, if any are."""
    finest_cm1 = 2 * spacing(x)
    shapes = [
        LineShape(float(resolution), name, stated=False)
        for resolution in resolutions or finest_cm1 * _COARSENINGS[_COARSENINGS < 6]
        for name in names or WINDOWS
    ]
    noise = _noise_power(x, y)
    if noise is None:
        return shapes[0]
    keys = tuple((round(one.resolution_cm1 / finest_cm1, 3), one.apodization) for one in shapes)
    expected, judged = _expected_noise(keys)
    first = slice(_BASELINE_BINS, 2 * _BASELINE_BINS)
    scaled = noise * expected[..., first].mean(axis=-1, keepdims=True) / noise[first].mean()
    gaps = np.log((expected + _NEGLIGIBLE_POWER) / (scaled + _NEGLIGIBLE_POWER))
    misfit = gaps.std(axis=-1, where=judged).min(axis=0)
    return shapes[int(np.argmin(np.where(_are_usual(shapes, x), misfit, 1.5 * misfit + 0.1)))]


def _are_usual(shapes: list[LineShape], x: Array) -> Mask:
    """Most instruments transform a power of two of points, so those shapes win a near tie."""
    octaves = np.log2([shape.resolution_cm1 / spacing(x) for shape in shapes])
    return np.asarray(np.abs(octaves - octaves.round()) < 0.01)


def true_resolution(nominal_cm1: float, x: Array) -> float:
    """A nominal resolution, moved to the power of two in points that it stands for."""
    finest_cm1 = 2 * abs(spacing(x))
    exact_cm1 = finest_cm1 * 2.0 ** round(np.log2(nominal_cm1 / finest_cm1))
    return exact_cm1 if abs(exact_cm1 / nominal_cm1 - 1) < _ROUNDING else nominal_cm1


def retardations_of(points: int, x: Array) -> Array:
    """The retardation, in cm, of each bin in the transform of so many points of this axis."""
    return np.linspace(0, 0.5 / spacing(x), points // 2 + 1)


def transfer(have: LineShape, want: LineShape, retardation_cm: Array) -> Array:
    """What to multiply an interferogram by to turn one line shape into the other."""
    old, new = have.weights(retardation_cm), want.weights(retardation_cm)
    return np.where(old > 0, new / np.maximum(old, np.maximum(new / MAX_GAIN, 1e-12)), 0.0)


def resolution_shown(spectrum: Spectrum) -> float:
    """The resolution beyond which a spectrum holds next to nothing, of lines or of noise."""
    finest_cm1 = 2 * spacing(spectrum.x)
    points = min(_LONG_STRETCH_POINTS, 2 ** int(np.log2(len(spectrum.x) / 2)))
    if points < _STRETCH_POINTS:
        return finest_cm1
    power = np.abs(_stretches(spectrum.y, points)[:, _BASELINE_BINS:]) ** 2
    totals = power.sum(axis=1, keepdims=True)
    measured = (power / (totals + 1e-300))[totals[:, 0] > 1e-12]
    if not len(measured):
        return finest_cm1
    typical = np.median(measured, axis=0)  # Clipped stretches, and blanked ones, are few.
    floor = np.median(typical[-len(typical) // 8 :]) / typical.max()
    least = np.clip(_ABOVE_FLOOR * floor, _NEGLIGIBLE_POWER**2, _NEGLIGIBLE_POWER)
    last = np.flatnonzero(typical >= least * typical.max())[-1] + _BASELINE_BINS
    return float(finest_cm1 * points / 2 / max(last - 1, 1))


def _stretches(absorbance: Array, points: int = _STRETCH_POINTS) -> NDArray[np.complex128]:
    """The interferogram of each stretch of a spectrum, less its baseline."""
    transmittance = np.exp(-np.log(10) * np.clip(absorbance, -1, 10))
    rows = sliding_window_view(transmittance, points)[:: points // 2]
    parabolas = _parabolas(points)
    return np.fft.rfft((rows - rows @ parabolas @ parabolas.T) * np.hanning(points))


@lru_cache(maxsize=8)
def _parabolas(points: int) -> Array:
    return np.asarray(np.linalg.qr(np.vander(np.linspace(-1, 1, points), 3))[0])


def _noise_power(x: Array, y: Array) -> Array | None:
    """The power at each retardation in the quietest stretches, if there are enough of them."""
    if len(x) < _STRETCH_POINTS or not is_even(x, 0.25):
        return None
    power = np.abs(_stretches(y)) ** 2
    level = sliding_window_view(y, _STRETCH_POINTS)[:: _STRETCH_POINTS // 2].max(axis=1)
    total = power[:, _BASELINE_BINS:].sum(axis=1)
    # References are often set to zero between their bands, and opaque stretches are clipped.
    usable = np.flatnonzero((total > 1e-22) & (level < np.median(level) + 1))
    if len(usable) < _MIN_STRETCHES:
        return None
    quiet = usable[np.argsort(total[usable])[: max(len(usable) // 5, _MIN_STRETCHES)]]
    return np.asarray((power[quiet] / total[quiet, None]).mean(axis=0) + 1e-30)


@lru_cache(maxsize=16)
def _expected_noise(shapes: tuple[tuple[float, str], ...]) -> tuple[Array, Mask]:
    """The power of white noise under each shape, (floor, shape, bin), and the bins to judge.

    Strong lines ring at the retardation where the window ends, so the bins there say nothing.
    """
    fraction = np.linspace(0, 1, _STRETCH_POINTS // 2 + 1)
    power = np.array([window(name, fraction * coarsening) ** 2 for coarsening, name in shapes])
    padded = np.pad(power, ((0, 0), (1, 1)), mode="reflect")
    blurred = (padded[:, :-2] + 4 * power + padded[:, 2:]) / 6  # By the stretch's own taper.
    bins = np.arange(len(fraction))
    ends = np.array([[bins[-1] / coarsening] for coarsening, _ in shapes])
    judged = (bins >= _BASELINE_BINS) & (np.abs(bins - ends) > 3.5)
    return np.array([blurred + floor**2 for floor in _NOISE_FLOORS]), judged
