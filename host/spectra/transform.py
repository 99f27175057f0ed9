"""Interferograms to single beams, with Mertz's phase correction."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError
from host.spectra.apodization import DEFAULT_APODIZATION, standard_name, window
from host.spectra.spectrum import Array, Kind, Sampling, Spectrum

HELIUM_NEON_CM1 = 15798.0
_PHASE_POINTS = 256
_MIN_POINTS = 8  # On either side of the centre burst.
_MAX_TRANSFORM_POINTS = 2**23


@dataclass(frozen=True)
class Settings:
    """How to transform. A sample and its background must share one."""

    folding_cm1: float
    window_points: int
    apodization: str
    zero_fill: int
    phase_points: int
    resolution_cm1: float

    @property
    def transform_points(self) -> int:
        # A window a little over a power of two still counts as that power.
        return self.zero_fill << int(np.ceil(np.log2(2 * self.window_points) - 0.05))


def settings_for(
    interferogram: Spectrum,
    apodization: str | None = None,
    resolution_cm1: float | None = None,
    zero_fill: int | None = None,
    folding_cm1: float | None = None,
) -> Settings:
    """The choices given, and for the rest those of the instrument that saved the file."""
    sampling, acquisition = interferogram.sampling, interferogram.acquisition
    laser_cm1 = acquisition.laser_cm1 or HELIUM_NEON_CM1
    folding_cm1 = folding_cm1 or sampling.folding_cm1 or laser_cm1 / 2
    recorded = min(len(sweep) - burst for sweep, burst in _sweeps(interferogram))
    points = sampling.window_points or recorded
    if points > 1.05 * recorded:
        points = recorded
    finest_cm1 = 2 * folding_cm1 / points
    if acquisition.resolution_cm1 and 0.85 < finest_cm1 / acquisition.resolution_cm1 < 1.15:
        finest_cm1 = acquisition.resolution_cm1  # Makers round it, and Bruker's is 0.9 of ours.
    if resolution_cm1 and resolution_cm1 < 0.98 * finest_cm1:
        cause = f"the interferogram is too short for a resolution of {resolution_cm1:g} cm-1"
        raise InputError(interferogram.name, cause, f"Ask for {finest_cm1:.3g} cm-1 or coarser")
    if resolution_cm1:
        points = min(points, round(points * finest_cm1 / resolution_cm1))
    phase_cm1 = sampling.phase_resolution_cm1
    apodization = apodization or acquisition.apodization or sampling.usual_apodization
    settings = Settings(
        folding_cm1,
        points,
        standard_name(apodization or DEFAULT_APODIZATION),
        zero_fill or sampling.zero_fill or 1,
        max(round(1.8 * folding_cm1 / phase_cm1), _MIN_POINTS) if phase_cm1 else _PHASE_POINTS,
        resolution_cm1 or finest_cm1,
    )
    if points < _MIN_POINTS or settings.transform_points > _MAX_TRANSFORM_POINTS:
        cause = f"a transform needs {2 * _MIN_POINTS} to {_MAX_TRANSFORM_POINTS} points"
        raise InputError(interferogram.name, cause, "Change the resolution or the zero filling")
    return settings


def single_beam(interferogram: Spectrum, settings: Settings | None = None) -> Spectrum:
    """The spectrum from 0 to the folding wavenumber. Sweeps each way are phased apart."""
    settings = settings or settings_for(interferogram)
    sweeps = _sweeps(interferogram)
    if any(settings.window_points > 1.05 * (len(sweep) - burst) for sweep, burst in sweeps):
        cause = f"the interferogram is too short for {settings.resolution_cm1:.3g} cm-1"
        raise InputError(interferogram.name, cause, "Record sample and background alike")
    y = np.mean([_mertz(sweep, burst, settings) for sweep, burst in sweeps], axis=0)
    acquisition = replace(
        interferogram.acquisition,
        apodization=settings.apodization,
        resolution_cm1=settings.resolution_cm1,
    )
    x = np.linspace(0, settings.folding_cm1, len(y))
    band = interferogram.sampling.band
    sampling = Sampling(
        settings.folding_cm1, band, window_points=settings.window_points, transformed_here=True
    )
    return Spectrum(
        interferogram.name, Kind.SINGLE_BEAM, x, y, "cm-1", "arbitrary", acquisition, sampling
    )


def split_sweeps(y: Array) -> list[Array]:
    """A record with a centre burst in each half is a forward sweep and then a backward one."""
    halves = np.array_split(np.abs(y - y.mean()), 2)
    heights = sorted(half.max() for half in halves)
    distance = len(halves[0]) + halves[1].argmax() - halves[0].argmax()
    return np.array_split(y, 2 if heights[0] > 0.7 * heights[1] and distance > len(y) / 4 else 1)


def _sweeps(interferogram: Spectrum) -> list[tuple[Array, int]]:
    """Each sweep of the mirror, about zero and with its long side last, and its burst's index."""
    y = interferogram.y
    if len(y) < 4 * _MIN_POINTS or not np.isfinite(y).all():
        cause = "the interferogram is too short, or has gaps"
        raise InputError(interferogram.name, cause, "Record it again")
    if interferogram.sampling.linearity:
        gain, curvature = interferogram.sampling.linearity
        y = gain * y + curvature * y**2
    sweeps = []
    for sweep in split_sweeps(y):
        centred = sweep - sweep.mean()
        if np.abs(centred).argmax() > 0.6 * len(centred):
            centred = centred[::-1]
        burst = int(np.abs(centred).argmax())
        if burst < _MIN_POINTS:
            cause = "the interferogram has no centre burst with points on both sides"
            raise InputError(interferogram.name, cause, "Export the whole interferogram")
        sweeps.append((centred, burst))
    return sweeps


def _mertz(sweep: Array, burst: int, settings: Settings) -> Array:
    offsets = np.arange(len(sweep)) - burst
    size = settings.transform_points

    def transformed(weights: Array) -> NDArray[np.complex128]:
        return np.fft.rfft(np.bincount(offsets % size, sweep * weights, size))

    phase_points = min(settings.phase_points, burst, settings.window_points)
    taper = "triangular" if settings.apodization == "boxcar" else settings.apodization
    phase = np.angle(transformed(window(taper, offsets / phase_points)))
    weights = window(settings.apodization, offsets / settings.window_points)
    weights[np.abs(offsets) == settings.window_points] /= 2  # The trapezoid rule's end points.
    if burst < 0.9 * settings.window_points:
        # Points near the burst are recorded on both sides: the ramp counts each pair once.
        weights *= np.clip(1 + offsets / burst, 0, 2)
    corrected: Array = (transformed(weights) * np.exp(-1j * phase)).real
    return corrected
