"""Concentrations from a spectrum, given a library."""

from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from threadpoolctl import ThreadpoolController

from device.arithmetic import ZERO_CELSIUS_K
from host.errors import InputError
from host.quant.calibration.conditions import suited_references
from host.quant.calibration.grid import MID_INFRARED
from host.quant.calibration.references import Calibration
from host.quant.calibration.regions import analytical_regions
from host.quant.calibration.resolution import Resolutions, Tier
from host.quant.fitting.fitter import Fitter, InstrumentProfile
from host.quant.fitting.gaps import bridged
from host.quant.fitting.matching import Matching
from host.quant.fitting.model import FittedModel
from host.quant.fitting.result import Setting, result_of
from host.quant.library import Library, Reference, load_library
from host.quant.method import Method
from host.quant.method_file import load_method
from host.quant.results import Curves, Fit
from host.spectra.spectrum import Conditions, Kind, Region, Spectrum

MAX_CACHED_FITTERS = 12
MAX_CACHED_LIBRARIES = 3


_thread_pools = cache(ThreadpoolController)


def _one_thread() -> AbstractContextManager[object]:
    """These matrices are too small to gain from BLAS's threads, and on a busy host they stall."""
    pools = _thread_pools()
    if all(pool.num_threads == 1 for pool in pools.lib_controllers):
        return nullcontext()
    limit: AbstractContextManager[object] = pools.limit(limits=1)
    return limit


class Analyzer:
    """A result depends on its own spectrum alone, never on those fitted before it."""

    def __init__(
        self, library: Library, method: Method | None = None, screen: Library | None = None
    ) -> None:
        self.library = library
        self.method = (method or Method()).for_library(library)
        self.screen = screen.without(library.gases) if screen else None
        highest_cm1 = max(high for _, high in self.method.regions or [MID_INFRARED])
        highest_cm1 = max(highest_cm1, MID_INFRARED[1])
        self._resolutions = Resolutions(library, highest_cm1)
        self._screen_resolutions = Resolutions(self.screen, highest_cm1) if self.screen else None
        self._fitters: dict[InstrumentProfile, Fitter] = {}
        self._unsuited: list[Reference] = []  # Left out of `library` by `_at`.
        self._reduced: dict[tuple[Reference, ...], Analyzer] = {}

    def fit(self, spectrum: Spectrum, conditions: Conditions) -> Fit:
        """`spectrum` is absorbance on ascending wavenumbers."""
        with _one_thread():
            return self._at(conditions)._analyse(spectrum, conditions)[0]

    def curves(self, spectrum: Spectrum, conditions: Conditions) -> Curves:
        with _one_thread():
            fit, model = self._at(conditions)._analyse(spectrum, conditions)
            return model.curves(fit)

    def regions(self, gas: str) -> list[Region]:
        """The gas's analytical regions, best first."""
        self.library.levels(gas)  # Refuses a gas that the library lacks.
        return self.method.of(gas).regions or self._regions[gas]

    def absorbance(self, gas: str, ppm: float, conditions: Conditions) -> Spectrum:
        """The multi-level model of one gas."""
        top, native = self.library.levels(gas)[-1], self._at(conditions)._native
        amounts, index = np.zeros(native.gas_count), self.library.gases.index(gas)
        amounts[index] = ppm * conditions.column_per_ppm / native.top_columns[index]
        y = native.mix(native.growth.weights(amounts)[0])[native.covered].astype(float)
        acquisition = replace(top.spectrum.acquisition, time=None, comment="", **vars(conditions))
        x = native.x[native.covered]
        return Spectrum(f"{gas} {ppm:g} ppm", Kind.ABSORBANCE, x, y, acquisition=acquisition)

    @cached_property
    def _native(self) -> Calibration:
        """The library at its finest resolution."""
        with _one_thread():
            return self._resolutions.tier(self._resolutions.shapes[0]).calibration

    @cached_property
    def _regions(self) -> dict[str, list[Region]]:
        with _one_thread():
            regions = analytical_regions(self._native, self.method.max_absorbance)
        return dict(zip(self.library.gases, regions, strict=True))

    def _at(self, cell: Conditions) -> "Analyzer":
        """Without the references from unlike conditions, for any gas that has others."""
        kelvin = cell.temperature_c + ZERO_CELSIUS_K
        if not all(0 < value < np.inf for value in (cell.path_m, cell.pressure_atm, kelvin)):
            cause = "the path, pressure and absolute temperature must all be above zero"
            raise InputError("the cell", cause, "Correct its conditions")
        kept = suited_references(self.library, cell)
        if len(kept) == len(self.library.references):
            return self
        if kept not in self._reduced:
            if len(self._reduced) >= MAX_CACHED_LIBRARIES:
                del self._reduced[next(iter(self._reduced))]
            self._reduced[kept] = reduced = Analyzer(
                Library(self.library.path, list(kept)), screen=self.screen
            )
            reduced.method = self.method
            reduced._unsuited = [one for one in self.library.references if one not in kept]
        return self._reduced[kept]

    def _fitter(self, profile: InstrumentProfile) -> Fitter:
        fitter = self._fitters.pop(profile, None)
        if fitter is None:
            regions = [self.regions(gas) for gas in self.library.gases]
            screen = (
                self._screen_resolutions.tier(profile.tier.shape)
                if self._screen_resolutions
                else None
            )
            fitter = Fitter(profile, screen, self.method, regions)
        self._fitters[profile] = fitter  # Last, as the most recently used.
        if len(self._fitters) > MAX_CACHED_FITTERS:
            del self._fitters[next(iter(self._fitters))]
        return fitter

    def _analyse(self, spectrum: Spectrum, cell: Conditions) -> tuple[Fit, FittedModel]:
        """The model is that of the finest tier."""
        spectrum, gaps = bridged(spectrum)
        presumed = self._resolutions.presumed(spectrum)
        setting = Setting(self.library, self.screen, cell, self._unsuited)

        def in_tier(tier: Tier) -> tuple[Fit, FittedModel]:
            return result_of(Matching(spectrum, gaps, tier, self._fitter).best(presumed), setting)

        finest, *coarser = self._resolutions.tiers_for(presumed)
        fit, model = in_tier(finest)
        for tier in coarser:
            with suppress(
                InputError
            ):  # The sample is too short for it, and its gases stay flagged.
                fit = fit.with_the_surer(in_tier(tier)[0])
        if self.library.synthetic or spectrum.acquisition.synthetic:
            fit = replace(fit, synthetic=True)
        return fit, model


def load_analyzer(library: Path, method: Path | None, screen: Path | None = None) -> Analyzer:
    return Analyzer(
        load_library(library),
        load_method(method) if method else None,
        load_library(screen, is_screen=True) if screen else None,
    )
