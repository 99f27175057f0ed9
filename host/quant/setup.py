"""Everything that can be worked out once for all the spectra of one instrument."""

from functools import cached_property

import numpy as np

from host.errors import InputError
from host.quant.calibration import Calibration, calibrate
from host.quant.grid import Grid, Mask
from host.quant.instrument import Sample
from host.quant.library import Library, Reference
from host.quant.matching import Optics, matched
from host.quant.method import Method
from host.quant.regions import starting_blocks
from host.quant.screening import Screen
from host.quant.solver import Estimate, Solution, Solver
from host.spectra.spectrum import Region


class Setup:
    def __init__(
        self,
        library: Library,
        screen: Library | None,
        method: Method,
        optics: Optics,
        regions: list[list[Region]],
    ) -> None:
        self.grid = grid = Grid.covering(optics.span, optics.step_cm1)
        self._method = method
        self._levels, self.mismatched = matched(library, optics)
        self.calibration = calibrate(grid, self._levels)
        self.chosen: Mask = grid.within(method.regions or [(0, np.inf)])
        if not (self.chosen & self.calibration.covered).any():
            low, high = optics.span
            cause = f"no region lies in the spectra's range, {low:.0f} to {high:.0f} cm-1"
            raise InputError(method.source, cause, "Correct the regions")
        self.region_masks = np.array([grid.within(one).ravel() for one in regions], np.float32)
        self.in_any_region: Mask = self.region_masks.any(axis=0).reshape(grid.x.shape)
        self._whole = Solver(self.calibration, method, self.chosen)
        blocks = starting_blocks(self.calibration, self.chosen)
        self._rough = Solver(self.calibration.part(blocks), method, self.chosen[blocks])
        self.screen = None
        if screen:
            self.screen = Screen(self._whole, calibrate(grid, matched(screen, optics)[0]))

    def solve(self, sample: Sample) -> Solution:
        """Most of the steps are taken on a few blocks, and only the last on all."""
        rough = self._rough.solve(sample, Estimate.nothing(self.calibration.gases), wary=False)
        return self._whole.solve(sample, rough, wary=True)

    @cached_property
    def single_levels(self) -> Calibration:
        """For the classical fit: the level that the method names, or else the middle one."""
        return calibrate(self.grid, [[self._single_level(levels)] for levels in self._levels])

    def _single_level(self, levels: list[Reference]) -> Reference:
        wanted_ppm = self._method.of(levels[0].compound).reference_ppm
        if wanted_ppm is None:
            return levels[len(levels) // 2]
        return min(levels, key=lambda level: abs(level.ppm - wanted_ppm))
