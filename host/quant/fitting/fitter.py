"""Everything that can be worked out once for all the spectra of one instrument."""

from functools import cached_property

import numpy as np

from host.errors import InputError
from host.quant.calibration.grid import Grid
from host.quant.calibration.references import Calibration, calibrate
from host.quant.calibration.regions import RegionPoints
from host.quant.calibration.resolution import InstrumentProfile, ResolutionMatcher
from host.quant.fitting.first_estimate import FirstEstimator
from host.quant.fitting.instrument import SampleSpectrum
from host.quant.fitting.screening import Screen
from host.quant.fitting.solver import Solution, Solver
from host.quant.library import Reference
from host.quant.method import Method
from host.spectra.lineshape import LineShape, fitted_line_shape, line_shape
from host.spectra.resample import resample
from host.spectra.spectrum import Mask, Region, Spectrum


class Fitter:
    def __init__(
        self,
        profile: InstrumentProfile,
        library: ResolutionMatcher,
        screen: ResolutionMatcher | None,
        method: Method,
        regions: list[list[Region]],
    ) -> None:
        _keep_freed_memory()
        self.profile = profile
        self.method = method
        self.grid = grid = Grid.covering(profile.span, profile.step_cm1)
        self._levels = library.references(profile.shape)
        self.calibration = calibrate(grid, self._levels)
        self.chosen: Mask = grid.within(method.regions or [(0, np.inf)])
        if not (self.chosen & grid.within([profile.span])).any():
            low, high = profile.span
            cause = f"no region lies in the spectra's range, {low:.0f} to {high:.0f} cm-1"
            raise InputError(method.source, cause, "Correct the regions")
        self.analytical = RegionPoints(grid, regions)
        points = np.array([grid.within(one[:1]).sum(axis=1) for one in regions])
        self.best_bands = points / np.maximum(points.sum(axis=1, keepdims=True), 1)
        self._solver = Solver(self.calibration, method, self.chosen)
        self._estimator = FirstEstimator(self.calibration, self.chosen, method)
        self.screen: Screen | None = None
        if screen:
            self.screen = Screen(self._solver, calibrate(grid, screen.references(profile.shape)))

    def solve(self, sample: SampleSpectrum) -> Solution:
        return self._solver.solve(sample, self._estimator.estimate(sample))

    def other_shapes(self, spectrum: Spectrum, solution: Solution) -> list[LineShape]:
        """The line shape read from the sample's lines, and from its noise, if they are new."""
        rough = self._estimator.estimate(SampleSpectrum(spectrum))
        x = self.grid.x[solution.known]
        model = self.calibration.shares(rough.amounts).sum(axis=0)[solution.known].astype(float)
        from_lines = fitted_line_shape(x, resample(spectrum, x), model, self.profile.shape)
        from_noise = line_shape(spectrum)
        return [shape for shape in (from_lines, from_noise) if shape != self.profile.shape]

    @cached_property
    def single_levels(self) -> Calibration:
        """For the classical fit: the level that the method names, or else the middle one."""
        return calibrate(self.grid, [[self._single_level(levels)] for levels in self._levels])

    def _single_level(self, levels: list[Reference]) -> Reference:
        wanted_ppm = self.method.of(levels[0].compound).reference_ppm
        if wanted_ppm is None:
            return levels[len(levels) // 2]
        return min(levels, key=lambda level: abs(level.ppm - wanted_ppm))


def _keep_freed_memory() -> None:
    """Once it has seen a large block freed, glibc stops returning smaller ones to the system.

    A fit's temporary arrays would otherwise cost a thousand page faults, a quarter of its time.
    """
    np.empty(16 << 20, dtype=np.uint8)
