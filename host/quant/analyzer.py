"""Concentrations from a spectrum, given a library."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from threadpoolctl import ThreadpoolController

from device.arithmetic import ZERO_CELSIUS_K
from host.errors import InputError
from host.quant.calibration.grid import MID_INFRARED, Grid
from host.quant.calibration.references import Calibration, calibrate
from host.quant.calibration.regions import analytical_regions
from host.quant.calibration.resolution import InstrumentProfile, ResolutionMatcher
from host.quant.fitting import instrument
from host.quant.fitting.classical import classical_fit
from host.quant.fitting.fitter import Fitter
from host.quant.fitting.flags import flags
from host.quant.fitting.model import FittedModel
from host.quant.fitting.residual import residual_structure
from host.quant.fitting.solver import Solution
from host.quant.fitting.uncertainty import intervals
from host.quant.library import Library, load_library
from host.quant.method import Method
from host.quant.method_file import load_method
from host.quant.results import FLAG_SEPARATOR, Curves, Fit
from host.spectra.axis import spacing
from host.spectra.lineshape import LineShape
from host.spectra.spectrum import Array, Conditions, Kind, Region, Spectrum

MAX_CACHED_FITTERS = 4

_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True)
class _Attempt:
    """A fit at one line shape."""

    fitter: Fitter
    sample: instrument.SampleSpectrum
    solution: Solution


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
        self._matcher = ResolutionMatcher(library, max(highest_cm1, MID_INFRARED[1]))
        self._screen_matcher = ResolutionMatcher(self.screen, highest_cm1) if self.screen else None
        self._fitters: dict[InstrumentProfile, Fitter] = {}

    def fit(self, spectrum: Spectrum, conditions: Conditions) -> Fit:
        """`spectrum` is absorbance on ascending wavenumbers."""
        with _one_thread():
            return self._analyse(spectrum, conditions)[0]

    def curves(self, spectrum: Spectrum, conditions: Conditions) -> Curves:
        with _one_thread():
            fit, model = self._analyse(spectrum, conditions)
            return model.curves(fit)

    def regions(self, gas: str) -> list[Region]:
        """The gas's analytical regions, best first."""
        self.library.levels(gas)  # Refuses a gas that the library lacks.
        return self.method.of(gas).regions or self._regions[gas]

    def absorbance(self, gas: str, ppm: float, conditions: Conditions) -> Spectrum:
        """The multi-level model of one gas."""
        top, native = self.library.levels(gas)[-1], self._native
        amounts = np.zeros(native.gas_count)
        amounts[self.library.gases.index(gas)] = ppm * conditions.column_per_ppm / top.column
        y = native.mix(native.growth.weights(amounts)[0])[native.covered].astype(float)
        acquisition = replace(top.spectrum.acquisition, time=None, comment="", **vars(conditions))
        x = native.x[native.covered]
        return Spectrum(f"{gas} {ppm:g} ppm", Kind.ABSORBANCE, x, y, acquisition=acquisition)

    @cached_property
    def _native(self) -> Calibration:
        """The library at its own resolution."""
        steps = sorted(spacing(reference.spectrum.x) for reference in self.library.references)
        grid = Grid.covering(self.library.span, steps[len(steps) // 2])
        with _one_thread():
            return calibrate(grid, [self.library.levels(gas) for gas in self.library.gases])

    @cached_property
    def _regions(self) -> dict[str, list[Region]]:
        with _one_thread():
            regions = analytical_regions(self._native, self.method.max_absorbance)
        return dict(zip(self.library.gases, regions, strict=True))

    def _fitter(self, profile: InstrumentProfile) -> Fitter:
        fitter = self._fitters.pop(profile, None)
        if fitter is None:
            regions = [self.regions(gas) for gas in self.library.gases]
            fitter = Fitter(profile, self._matcher, self._screen_matcher, self.method, regions)
        self._fitters[profile] = fitter  # Last, as the most recently used.
        if len(self._fitters) > MAX_CACHED_FITTERS:
            del self._fitters[next(iter(self._fitters))]
        return fitter

    def _solve(self, spectrum: Spectrum) -> _Attempt:
        """If the presumed line shape proves wrong, estimates it and fits again."""
        first = self._attempt(spectrum, None)
        if first.solution.width_mismatch > self._matcher.tolerance(first.fitter.profile.shape):
            shapes = first.fitter.other_shapes(spectrum, first.solution)
            attempts = [first] + [self._attempt(spectrum, shape) for shape in shapes]
            return min(attempts, key=lambda attempt: attempt.solution.width_mismatch)
        return first

    def _attempt(self, spectrum: Spectrum, shape: LineShape | None) -> _Attempt:
        profile, spectrum = self._matcher.prepare(spectrum, shape)
        fitter, sample = self._fitter(profile), instrument.SampleSpectrum(spectrum)
        return _Attempt(fitter, sample, fitter.solve(sample))

    def _analyse(self, spectrum: Spectrum, conditions: Conditions) -> tuple[Fit, FittedModel]:
        kelvin = conditions.temperature_c + ZERO_CELSIUS_K
        positive = (conditions.path_m, conditions.pressure_atm, kelvin)
        if not all(0 < value < np.inf for value in positive):
            cause = "the path, pressure and absolute temperature must all be above zero"
            raise InputError(spectrum.name, cause, "Correct the cell's conditions")
        attempt = self._solve(spectrum)
        fitter, sample, solution = attempt.fitter, attempt.sample, attempt.solution
        remaining = without_screen = residual_structure(solution)
        unknown = ""
        if self.screen and fitter.screen and (named := fitter.screen.identify(sample, solution)):
            index, solution = named
            unknown = self.screen.gases[index]
            remaining = residual_structure(solution)

        gases, model = self.library.gases, FittedModel.of(solution)
        u95, detection_limits = intervals(solution, self.method)
        scaled = model.ppm_per_amount(conditions) * [solution.amounts, u95, detection_limits]
        ppm, u95_ppm, limit_ppm = scaled[:, : len(gases)]
        reasons = flags(
            self.library, solution, remaining, fitter.best_bands, ppm, limit_ppm, conditions
        )
        if self.method.algorithm == "classical":
            model = classical_fit(fitter, sample)
            linear_ppm = model.amounts * model.ppm_per_amount(conditions)
            # Its own residual hardly shows how far Beer's law has failed; the other fit does.
            ppm, u95_ppm = linear_ppm, u95_ppm + np.abs(linear_ppm - ppm)

        def by_gas(values: Array) -> dict[str, float]:
            return dict(zip(gases, values.tolist(), strict=True))

        fit = Fit(
            by_gas(ppm),
            by_gas(u95_ppm),
            by_gas(limit_ppm),
            flags=dict(zip(gases, map(FLAG_SEPARATOR.join, reasons), strict=True)),
            residual_rms=by_gas(model.residual_rms(fitter.analytical)),
            unexplained=without_screen.unexplained,
            unexplained_cm1=without_screen.worst_cm1,
            unknown=unknown,
            unknown_ppm=float(scaled[0, -1]) if unknown else 0.0,
            shift_cm1=instrument.shift_cm1(solution.instrument, sum(fitter.profile.span) / 2),
            baseline_absorbance=model.largest_baseline(fitter.analytical),
            matching=self._matcher.note(spectrum, fitter.profile.shape),
            synthetic=self.library.synthetic or spectrum.acquisition.synthetic,
        )
        return fit, model


def load_analyzer(library: Path, method: Path | None, screen: Path | None = None) -> Analyzer:
    return Analyzer(
        load_library(library),
        load_method(method) if method else None,
        load_library(screen, is_screen=True) if screen else None,
    )
