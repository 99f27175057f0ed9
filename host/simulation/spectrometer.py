"""A spectrometer that saves files of whatever the simulated cell holds."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Protocol

import numpy as np

from device.arithmetic import STANDARD_MMHG
from host.formats.spc_writer import encode_spc
from host.simulation.optics import (
    APODIZATION,
    Interferometer,
    Optics,
    WavenumberAxis,
    saved_absorbance,
)
from host.spectra.spectrum import Acquisition, Array, Conditions, Kind, Sampling, Spectrum

SCANS = 64
MAX_STRETCH = 1e-5  # Instruments' axes differ by parts in 10⁵.
_NONE_PPM = 1e-9  # A purged gas never reaches zero, and would cost as much time as any other.


class Gases(Protocol):
    """What a mixture looks like through a perfect, noiseless instrument."""

    axis: WavenumberAxis
    resolution_cm1: float
    apodization: str

    def transmittance(self, ppm: Mapping[str, float], conditions: Conditions) -> Array: ...


class SimulatedSpectrometer:
    """The same seed and the same calls give the same bytes."""

    def __init__(self, gases: Gases, seed: int, saves_interferograms: bool = False) -> None:
        self._gases = gases
        self._saves_interferograms = saves_interferograms
        self._rng = np.random.default_rng(seed % 2**64)
        self._scale = 1 + self._rng.uniform(-MAX_STRETCH, MAX_STRETCH)
        self._instrument = Interferometer(gases.axis)
        long_average = Optics(path_m=0, noise_scale=0.5)
        empty_cell = self._instrument.measure(np.ones(gases.axis.points), long_average, self._rng)
        self._power_on_beam = self._instrument.single_beam(empty_cell)

    def renew_noise(self, started: datetime) -> None:
        """The same instrument, switched on at another time: it never repeats a spectrum."""
        seeds = [int(self._rng.integers(2**63)), abs(int(started.timestamp()))]
        self._rng = np.random.default_rng(seeds)

    def scan(
        self,
        ppm: Mapping[str, float],
        cell_mmhg: float,
        cell_c: float,
        optics: Optics,
        time: datetime,
    ) -> bytes:
        """An SPC file. Like a real one, it does not know the true path or contents."""
        conditions = Conditions(optics.path_m, cell_c, max(cell_mmhg, 0) / STANDARD_MMHG)
        present = {gas: level for gas, level in ppm.items() if level > _NONE_PPM}
        gases, instrument = self._gases, self._instrument
        x = gases.axis.x * self._scale
        signal = instrument.measure(gases.transmittance(present, conditions), optics, self._rng)
        about = Acquisition(time, gases.resolution_cm1, gases.apodization, SCANS, synthetic=True)
        if not self._saves_interferograms:
            y = saved_absorbance(instrument.single_beam(signal) / self._power_on_beam)
            return encode_spc(Spectrum("simulated", Kind.ABSORBANCE, x, y, acquisition=about))
        # A transform with the window taken out here restores the gases' own line shape.
        about = replace(about, apodization=APODIZATION)
        raw = np.fft.fftshift(signal / instrument.window)
        sampling = Sampling(folding_cm1=instrument.folding_cm1 * self._scale, band=(x[0], x[-1]))
        points = np.arange(len(raw), dtype=float)
        return encode_spc(
            Spectrum("simulated", Kind.INTERFEROGRAM, points, raw, "points", "V", about, sampling)
        )
