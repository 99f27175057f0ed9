"""Fitting a sample whose axis and line shape may not be as presumed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from host.errors import InputError
from host.inputs.numbers import rounded
from host.quant.calibration.resolution import Tier
from host.quant.fitting import instrument
from host.quant.fitting.artefacts import artefacts_in
from host.quant.fitting.fitter import Fitter, InstrumentProfile
from host.quant.fitting.residual import ResidualStructure, residual_structure
from host.quant.fitting.solution import Solution
from host.spectra.axis import spacing
from host.spectra.deresolve import alike
from host.spectra.lineshape import LineShape, resolution_shown
from host.spectra.spectrum import Region, Spectrum

MIN_POINTS = 32
MAX_WIDENING = 0.12  # Beyond it, the window is fitted.
COARSEST_CM1 = 20.0
MIN_STRAY_LIGHT, MAX_STRAY_LIGHT = 0.01, 0.25
_SAME_RESOLUTION = 0.06
_PLAINLY_COARSER = 1.8  # A strong window alone fades before its end.
_STEPS_AN_OCTAVE = 4
_SURE_SHIFT_POINTS = 0.1  # A fit that knows its axis so well has found lines to hold to.
_SURE_WIDENING = 0.02


@dataclass(frozen=True)
class Attempt:
    """A fit at one line shape, from one start."""

    fitter: Fitter
    sample: instrument.SampleSpectrum
    solution: Solution
    notes: tuple[str, ...] = ()  # On what was taken out of the sample.

    @cached_property
    def structure(self) -> ResidualStructure:
        return residual_structure(self.solution)

    @property
    def is_blurred_wrongly(self) -> bool:
        blur, solution = self.fitter.blur, self.solution
        if blur and blur.is_overreaching(solution.window):
            return True
        return abs(instrument.widening(solution.instrument)) > MAX_WIDENING

    @property
    def is_beyond_doubt(self) -> bool:
        """Whether lines were found, and all were explained."""
        solution, grid = self.solution, self.fitter.grid
        if not solution.converged or self.is_blurred_wrongly:
            return False
        shift_cm1, widening = solution.instrument_deviations
        is_sure = shift_cm1 < _SURE_SHIFT_POINTS * grid.step_cm1
        is_sure &= bool(self.fitter.blur) or widening < _SURE_WIDENING
        return is_sure and self.structure.unexplained <= 1


class Matching:
    """One sample against one tier."""

    def __init__(
        self,
        spectrum: Spectrum,
        gaps: list[Region],
        tier: Tier,
        fitter_of: Callable[[InstrumentProfile], Fitter],
    ) -> None:
        self._spectrum, self._gaps, self._tier, self._fitter_of = spectrum, gaps, tier, fitter_of
        self._span = _span(spectrum, tier)

    def best(self, presumed: LineShape) -> Attempt:
        attempt = _less_stray_light(self._matched(presumed))
        for again in (False, True):
            found = artefacts_in(attempt.solution, attempt.structure, again)
            if not found:
                break
            fitter, sample = (
                attempt.fitter,
                attempt.sample.without(found.absorbance, found.curvature),
            )
            solution = fitter.solve(sample, attempt.solution.instrument[instrument.STRETCH])
            attempt = Attempt(fitter, sample, solution, attempt.notes + found.notes * (not again))
        return attempt

    def _matched(self, presumed: LineShape) -> Attempt:
        own = self._tier.shape
        is_own = presumed == own or (
            math.isclose(presumed.resolution_cm1, own.resolution_cm1, rel_tol=_SAME_RESOLUTION)
            and alike(presumed, own)
        )
        first = self._attempt(None if is_own else presumed)
        if first.is_beyond_doubt:
            return first
        reached_cm1 = max(presumed.resolution_cm1, own.resolution_cm1)
        shown_cm1 = _stepped(
            min(resolution_shown(self._spectrum), COARSEST_CM1 / 2), self._spectrum
        )
        if shown_cm1 > _PLAINLY_COARSER * reached_cm1:
            reached_cm1 = shown_cm1
            first = self._attempt(replace(presumed, resolution_cm1=shown_cm1, stated=False))
        attempt = first = self._on_best_axis(first)
        next_cm1 = 2 * reached_cm1 if first.fitter.blur else max(shown_cm1, reached_cm1)
        coarsest_cm1 = min(COARSEST_CM1, 2 * (self._span[1] - self._span[0]) / MIN_POINTS)
        while attempt.is_blurred_wrongly and next_cm1 < coarsest_cm1:
            shape = replace(presumed, resolution_cm1=next_cm1, stated=False)
            attempt, next_cm1 = self._on_best_axis(self._attempt(shape)), 2 * next_cm1
        # A missing gas also looks like other lines, and no window mends that.
        is_mended = attempt.structure.unexplained < max(1, first.structure.unexplained / 2)
        return attempt if is_mended and not attempt.is_blurred_wrongly else first

    def _attempt(self, shape: LineShape | None) -> Attempt:
        fitter = self._fitter_of(InstrumentProfile(self._tier, self._span, shape))
        spectrum = fitter.blur.tapered(self._spectrum) if fitter.blur else self._spectrum
        sample = instrument.SampleSpectrum(spectrum, self._gaps)
        return Attempt(fitter, sample, fitter.solve(sample))

    def _on_best_axis(self, attempt: Attempt) -> Attempt:
        fitter, sample = attempt.fitter, attempt.sample
        if attempt.is_beyond_doubt or not fitter.method.fit_axis:
            return attempt
        stretch = fitter.axis_search.stretch(sample)
        fitted = attempt.solution.instrument[instrument.STRETCH]
        if not stretch or abs(stretch - fitted) * self._span[1] < fitter.grid.step_cm1 / 2:
            return attempt
        return Attempt(fitter, sample, fitter.solve(sample, stretch))


def _less_stray_light(attempt: Attempt) -> Attempt:
    """A nonlinear detector lifts the zero too. So, to look at, does a file that is clipped."""
    fitter, first = attempt.fitter, attempt.solution
    if not MIN_STRAY_LIGHT < first.stray_light < MAX_STRAY_LIGHT:
        return attempt
    sample = attempt.sample.less_stray_light(first.stray_light)
    second = fitter.solve(sample, first.instrument[instrument.STRETCH])
    both = first.usable & second.usable
    before, after = (
        np.log1p((one.excess - one.baseline)[both] ** 2 / first.variance[both]).sum()
        for one in (first, second)
    )
    note = f"a zero error of {100 * first.stray_light:.2g} % transmittance was corrected"
    return Attempt(fitter, sample, second, (note,)) if after < before else attempt


def _span(spectrum: Spectrum, tier: Tier) -> Region:
    first, last = tier.span
    low, high = max(spectrum.x[0], first), min(spectrum.x[-1], last)
    if high - low < MIN_POINTS * max(tier.step_cm1, spacing(spectrum.x)):
        raise InputError(
            spectrum.name,
            f"its {len(spectrum.x)} points from {spectrum.x[0]:.0f} to {spectrum.x[-1]:.0f} "
            f"cm-1 share too few with the library's {first:.0f} to {last:.0f}",
            "Use a library of the same range",
        )
    return math.floor(low), math.ceil(high)


def _stepped(resolution_cm1: float, spectrum: Spectrum) -> float:
    """Rounded up to one of a few values, so that like samples share a fitter."""
    finest_cm1 = rounded(2 * spacing(spectrum.x), 3)
    steps = math.ceil(_STEPS_AN_OCTAVE * math.log2(resolution_cm1 / finest_cm1) - 0.4)
    return rounded(finest_cm1 * 2 ** (steps / _STEPS_AN_OCTAVE), 3)
