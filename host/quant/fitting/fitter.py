"""Everything that can be worked out once for all the spectra of one instrument."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from host.errors import InputError
from host.quant.calibration.blur import WINDOW_TERMS, Blur
from host.quant.calibration.references import Calibration
from host.quant.calibration.regions import RegionPoints, real_bands
from host.quant.calibration.resolution import Tier
from host.quant.fitting.axis_search import AxisSearch
from host.quant.fitting.first_estimate import FirstEstimator
from host.quant.fitting.instrument import SampleSpectrum
from host.quant.fitting.screening import Screen
from host.quant.fitting.solution import Solution
from host.quant.fitting.solver import Solver
from host.quant.library import Reference
from host.quant.method import Method
from host.spectra.lineshape import LineShape
from host.spectra.spectrum import Mask, Region


@dataclass(frozen=True)
class InstrumentProfile:
    """The range and line shape of a fit, rounded so that like samples share one."""

    tier: Tier
    span: Region
    shape: LineShape | None  # The sample's, if it is not the tier's.


class Fitter:
    def __init__(
        self,
        profile: InstrumentProfile,
        screen: Tier | None,
        method: Method,
        regions: list[list[Region]],
    ) -> None:
        _keep_freed_memory()
        self.profile, self.method = profile, method
        tier, shape = profile.tier, profile.shape
        fine = tier.calibration.within(profile.span)
        self.blur = Blur(fine, tier.shape, shape, profile.span) if shape else None
        self.calibration = self._as_seen(tier.calibration)
        self.grid = grid = self.calibration.grid
        self.chosen: Mask = grid.within(method.regions or [(0, np.inf)])
        if not (self.chosen & grid.within([profile.span])).any():
            low, high = profile.span
            cause = f"no region lies in the spectra's range, {low:.0f} to {high:.0f} cm-1"
            raise InputError(method.source, cause, "Correct the regions")
        self.analytical = RegionPoints(grid, regions)
        points = np.array([grid.within(one[:1]).sum(axis=1) for one in regions])
        # Each block's share in each gas's best analytical region.
        self.best_bands = points / np.maximum(points.sum(axis=1, keepdims=True), 1)
        bands = real_bands(self.calibration, tier.calibration, profile.span)
        self._solver = Solver(self.calibration, method, self.chosen, self.blur, bands)
        self._estimator = FirstEstimator(
            self.calibration, self.chosen, bands, method, WINDOW_TERMS if shape else 0
        )
        self.screen: Screen | None = None
        if screen:
            self.screen = Screen(self._solver, self._as_seen(tier.calibrate(screen.levels)))

    def solve(self, sample: SampleSpectrum, stretch: float = 0.0) -> Solution:
        return self._solver.solve(sample, self._estimator.estimate(sample, stretch))

    @cached_property
    def axis_search(self) -> AxisSearch:
        return AxisSearch(self.calibration)

    @cached_property
    def single_levels(self) -> Calibration:
        """For the classical fit: the level that the method names, or else the middle one."""
        tier = self.profile.tier
        return self._as_seen(tier.calibrate([[self._single_level(one)] for one in tier.levels]))

    def _single_level(self, levels: list[Reference]) -> Reference:
        wanted_ppm = self.method.of(levels[0].compound).reference_ppm
        if wanted_ppm is None:
            return levels[len(levels) // 2]
        return min(levels, key=lambda level: abs(level.ppm - wanted_ppm))

    def _as_seen(self, whole: Calibration) -> Calibration:
        fine = whole.within(self.profile.span)
        return self.blur.calibration(fine) if self.blur else fine


def _keep_freed_memory() -> None:
    """Once it has seen a large block freed, glibc stops returning smaller ones to the system.

    A fit's temporary arrays would otherwise cost a thousand page faults, a quarter of its time.
    """
    np.empty(16 << 20, dtype=np.uint8)
