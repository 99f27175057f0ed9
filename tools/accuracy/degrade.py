"""What happens to samples and libraries in the field, done at random."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.signal import fftconvolve

from host.quant.library import Library, Reference
from host.spectra.apodization import WINDOWS, window
from host.spectra.spectrum import Array, Spectrum

Random = np.random.Generator

_OPAQUE = 8.0
_SECOND_RADIATION_CM_K = 1.4388
_COOLED_BY = 1 / 298 - 1 / 464  # In 1/K.


def _filtered(spectrum: Spectrum, gain: Callable[[Array], Array]) -> Array:
    """The absorbance, had its interferogram been multiplied by a function of retardation in cm."""
    transmittance = 10 ** -spectrum.y.clip(-0.3, _OPAQUE)
    mirrored = np.concatenate([transmittance, transmittance[-2:0:-1]])
    retardation_cm = np.fft.rfftfreq(len(mirrored), spectrum.x[1] - spectrum.x[0])
    seen = np.fft.irfft(np.fft.rfft(mirrored) * gain(retardation_cm), len(mirrored))[
        : len(transmittance)
    ]
    return np.asarray(-np.log10(seen.clip(10**-_OPAQUE)))


def coarsened(
    spectrum: Spectrum, times: float, name: str, zero_fill: int = 1, stated: int = 0
) -> Spectrum:
    """From Norton-Beer medium with no zero filling. `stated` is 1 for resolution, 2 for both."""
    finest_cm1 = 2 * (spectrum.x[1] - spectrum.x[0])

    def gain(retardation_cm: Array) -> Array:
        fraction = retardation_cm * finest_cm1 * (1 - 1e-9)
        return window(name, times * fraction) / window("norton-beer-medium", fraction)

    stride = max(1, 2 ** int(np.log2(times)) // zero_fill)
    acquisition = replace(
        spectrum.acquisition,
        resolution_cm1=times / 2 if stated else None,  # As nominal as a header's.
        apodization=name if stated > 1 else None,
    )
    y = _filtered(spectrum, gain)
    return replace(spectrum, x=spectrum.x[::stride], y=y[::stride], acquisition=acquisition)


def coarse(spectrum: Spectrum, rng: Random) -> Spectrum:
    times = float(rng.choice([2, 4, 8, 16]) if rng.random() < 0.8 else 2 ** rng.uniform(1, 4))
    name = str(rng.choice(list(WINDOWS)))
    return coarsened(spectrum, times, name, int(rng.choice([1, 1, 2, 16])), int(rng.integers(3)))


def cropped(spectrum: Spectrum, rng: Random) -> Spectrum:
    """Only a part of the range is left."""
    width_cm1 = rng.uniform(150, 2400)
    low = rng.uniform(600 - 0.3 * width_cm1, 3500 - 0.7 * width_cm1)
    keep = (spectrum.x > low) & (spectrum.x < low + width_cm1)
    return replace(spectrum, x=spectrum.x[keep], y=spectrum.y[keep])


def holed(spectrum: Spectrum, rng: Random) -> Spectrum:
    """A stretch is left out, or blanked with zeros or a straight line, as vendors' programs do."""
    first, last = spectrum.x[0], spectrum.x[-1]
    low, width = first + (last - first) * rng.uniform(0.03, 0.86), rng.uniform(0.02, 0.3)
    hole = (spectrum.x > low) & (spectrum.x < min(low + width * (last - first), last - 40))
    x, y = spectrum.x[~hole], spectrum.y[~hole]
    filled = [np.where(hole, 0, spectrum.y), np.interp(spectrum.x, x, y)]
    way = int(rng.integers(3))
    return replace(spectrum, y=filled[way]) if way < 2 else replace(spectrum, x=x, y=y)


def stretched(spectrum: Spectrum, rng: Random) -> Spectrum:
    return replace(spectrum, x=spectrum.x * (1 + rng.uniform(-1e-3, 1e-3)))


def iced(spectrum: Spectrum, rng: Random, peak: float | None = None) -> Spectrum:
    """Water ice's three bands, whose place and width vary with how it froze."""
    bands = ((3250, 110, 1), (3380, 70, 0.35), (1640, 80, 0.08), (820, 80, 0.25))
    shift_cm1, widening = rng.uniform(-30, 30), rng.uniform(0.7, 1.3)
    ice = sum(
        height * np.exp(-0.5 * ((spectrum.x - centre - shift_cm1) / (widening * width)) ** 2)
        for centre, width, height in bands
    )
    return replace(spectrum, y=spectrum.y + (peak or rng.uniform(0.01, 0.3)) * ice / np.max(ice))


def fringed(spectrum: Spectrum, rng: Random, amplitude: float | None = None) -> Spectrum:
    period_cm1 = np.exp(rng.uniform(np.log(1), np.log(150)))
    wave = np.sin(2 * np.pi * (spectrum.x / period_cm1 + rng.random()))
    return replace(spectrum, y=spectrum.y + (amplitude or rng.uniform(0.0005, 0.01)) * wave)


def dimmed(spectrum: Spectrum, rng: Random, baseline: float | None = None) -> Spectrum:
    """A cooler source loses most at high wavenumbers, and less light means more noise."""
    tilt = rng.uniform(0, 0.8) * ((spectrum.x - 3500) / 2900) * rng.uniform(0.8, 1)
    lost = (baseline or rng.uniform(0.05, 0.9)) * (1 + tilt * (1 - 0.3 * tilt))
    noise = rng.normal(0, 3e-4, len(lost)) * np.sqrt(np.maximum(100**lost - 1, 0))
    light = 10 ** -spectrum.y.clip(-0.3, _OPAQUE) + np.log(10) * noise
    return replace(spectrum, y=lost - np.log10(light.clip(10**-_OPAQUE)))


def cooled(spectrum: Spectrum) -> Spectrum:
    """A rough likeness of the gas at 25 °C: each band gains at its centre and loses its wings."""
    x, y = spectrum.x, spectrum.y
    strength = np.clip(y - np.median(y), 0, 1) * ((x > 700) & (x < 4000))
    kernel = np.exp(-0.5 * (np.arange(-300, 300, x[1] - x[0]) / 100) ** 2)
    total, first, second = (fftconvolve(strength * x**n, kernel, "same") for n in range(3))
    centre = first / (total + 1e-9)
    variance = np.maximum(second / (total + 1e-9) - centre**2, 100)
    energy_cm1 = 320 * np.minimum((x - centre) ** 2 / variance, 9)  # kT at one deviation.
    return replace(spectrum, y=y * 1.9 * np.exp(-_SECOND_RADIATION_CM_K * _COOLED_BY * energy_cm1))


def without_a_gas(library: Library, rng: Random) -> Library:
    lacking = library.without([str(rng.choice(library.gases))])
    assert lacking
    return lacking


def _with_one(change: Callable[[Reference, Random, bool], Reference]) -> Callable[..., Library]:
    """At times it is its gas's only reference. Nothing could show a wrong label on such a one."""

    def degraded(library: Library, rng: Random) -> Library:
        chosen = library.references[rng.integers(len(library.references))]
        is_alone = change is not _mislabelled and rng.random() < 0.3
        return Library(
            library.path,
            [
                change(one, rng, is_alone) if one is chosen else one
                for one in library.references
                if one is chosen or not (is_alone and one.compound == chosen.compound)
            ],
        )

    return degraded


def _short(reference: Reference, rng: Random, is_alone: bool) -> Reference:
    return replace(reference, spectrum=cropped(reference.spectrum, rng))


def _coarse(reference: Reference, rng: Random, is_alone: bool) -> Reference:
    return replace(reference, spectrum=coarse(reference.spectrum, rng))


def _cold(reference: Reference, rng: Random, is_alone: bool) -> Reference:
    """With as many molecules in the beam. Its row says so, or else its gas has other levels."""
    cold = replace(reference, spectrum=cooled(reference.spectrum))
    if not is_alone and rng.random() < 0.5:
        return cold
    stated = replace(reference.conditions, temperature_c=25.0)
    return replace(cold, conditions=stated, ppm=reference.column / stated.column_per_ppm)


def _mislabelled(reference: Reference, rng: Random, is_alone: bool) -> Reference:
    factor = rng.choice([1.05, 1.1, 1.2, 1.5, 2, 10]) ** rng.choice([-1, 1])
    return replace(reference, ppm=reference.ppm * float(factor))


OF_SAMPLES = (cropped, holed, coarse, stretched, iced, fringed, dimmed)
OF_LIBRARIES = {
    "gas missing": without_a_gas,
    "one short": _with_one(_short),
    "one coarse": _with_one(_coarse),
    "one cold": _with_one(_cold),
    "one mislabelled": _with_one(_mislabelled),
}
