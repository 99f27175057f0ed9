"""Bringing a library and a sample to one resolution and line shape (Protocol appendix K)."""

import math
from dataclasses import dataclass, replace
from statistics import mode
from typing import NamedTuple

from host.errors import InputError
from host.inputs.numbers import rounded
from host.quant.library import Library, Reference
from host.spectra.apodization import DEFAULT_APODIZATION, WINDOWS
from host.spectra.axis import spacing
from host.spectra.deresolve import alike, match, why_unreachable
from host.spectra.lineshape import LineShape, line_shape, true_resolution
from host.spectra.spectrum import Region, Spectrum

MIN_POINTS = 32
MAX_SHAPE_ESTIMATES = 5
MAX_WIDENING_IF_KNOWN = 0.12
MAX_WIDENING_IF_GUESSED = 0.01


class _Recording(NamedTuple):
    """What a file shows of how it was recorded."""

    step_cm1: float
    resolution_cm1: float | None
    apodization: str | None


@dataclass(frozen=True)
class InstrumentProfile:
    """The range and line shape of a fit, rounded so that like samples share one."""

    span: Region
    step_cm1: float
    shape: LineShape


class ResolutionMatcher:
    def __init__(self, library: Library, highest_cm1: float) -> None:
        self._highest_cm1 = highest_cm1
        self._library = library
        # An estimate from one spectrum's noise can be wrong, so take the commonest of several.
        weakest: dict[_Recording, dict[str, Spectrum]] = {}  # Of each gas.
        for reference in sorted(library.references, key=lambda one: -one.column):
            by_gas = weakest.setdefault(_recording(reference.spectrum), {})
            by_gas[reference.compound] = reference.spectrum
        self._shapes = {
            recording: _commonest_shape(list(by_gas.values())[-MAX_SHAPE_ESTIMATES:])
            for recording, by_gas in weakest.items()
        }
        self._coarsest = max(self._shapes.values(), key=lambda shape: shape.resolution_cm1)

    def prepare(
        self, spectrum: Spectrum, estimated: LineShape | None = None
    ) -> tuple[InstrumentProfile, Spectrum]:
        """How to fit a sample, and the sample itself, de-resolved if it is the sharper.

        `estimated` is the sample's line shape, if a fit has shown the presumed one to be wrong.
        """
        shape = _rounded_shape(estimated or self._presumed(spectrum))
        if shape != self._coarsest and why_unreachable(self._coarsest, shape):
            shape = self._coarsest
            own = estimated or line_shape(spectrum)
            if not why_unreachable(own, shape):
                spectrum = match(spectrum, own, shape)
        # Points that zero filling added say nothing new, and make noise look like structure.
        step_cm1 = max(_recording(spectrum).step_cm1, _rounded(shape.resolution_cm1 / 2))
        return InstrumentProfile(self._span(spectrum, step_cm1), step_cm1, shape), spectrum

    def references(self, shape: LineShape) -> list[list[Reference]]:
        """Each gas's references, as near to the line shape as they can be brought."""
        library = self._library
        return [[self._matched(one, shape) for one in library.levels(gas)] for gas in library.gases]

    def tolerance(self, shape: LineShape) -> float:
        """How much widening the fit may find before another shape is tried."""
        guessed = not shape.stated and shape not in self._shapes.values()
        return MAX_WIDENING_IF_GUESSED if guessed else MAX_WIDENING_IF_KNOWN

    def note(self, spectrum: Spectrum, shape: LineShape) -> str:
        """What was done to make the sample and the library comparable."""
        if any(own != shape and not alike(own, shape) for own in self._shapes.values()):
            return f"references brought to {shape}"
        sample = self._presumed(spectrum)
        if sample != shape and why_unreachable(shape, sample):
            return f"sample de-resolved to {shape}"
        return ""

    def _matched(self, reference: Reference, shape: LineShape) -> Reference:
        own = self._shapes[_recording(reference.spectrum)]
        return replace(reference, spectrum=match(reference.spectrum, own, shape))

    def _presumed(self, spectrum: Spectrum) -> LineShape:
        """From the header and the point spacing. The fit itself corrects a wrong guess."""
        step_cm1, resolution_cm1, apodization = recording = _recording(spectrum)
        if recording in self._shapes:
            return self._shapes[recording]
        same_step = [shape for key, shape in self._shapes.items() if key.step_cm1 == step_cm1]
        if same_step and not resolution_cm1:
            return same_step[0]
        resolution_cm1 = true_resolution(resolution_cm1, spectrum.x) if resolution_cm1 else 0
        window = apodization if apodization in WINDOWS else None
        stated = resolution_cm1 >= 1.98 * step_cm1 and window is not None
        resolution_cm1 = _rounded(max(resolution_cm1, 2 * spacing(spectrum.x)))
        return LineShape(resolution_cm1, window or DEFAULT_APODIZATION, stated)

    def _span(self, spectrum: Spectrum, step_cm1: float) -> Region:
        first, last = self._library.span
        low, high = max(spectrum.x[0], first), min(spectrum.x[-1], last)
        if self._highest_cm1 > (low + high) / 2:
            high = min(high, self._highest_cm1)
        if high - low < MIN_POINTS * step_cm1:
            raise InputError(
                spectrum.name,
                f"its {len(spectrum.x)} points from {spectrum.x[0]:.0f} to {spectrum.x[-1]:.0f} "
                f"cm-1 share too few with the library's {first:.0f} to {last:.0f}",
                "Use a library of the same range",
            )
        return math.floor(low), math.ceil(high)


def _recording(spectrum: Spectrum) -> _Recording:
    step_cm1, acquisition = _rounded(spacing(spectrum.x)), spectrum.acquisition
    return _Recording(step_cm1, acquisition.resolution_cm1, acquisition.apodization)


def _commonest_shape(spectra: list[Spectrum]) -> LineShape:
    return mode(_rounded_shape(line_shape(spectrum)) for spectrum in spectra)


def _rounded(value: float) -> float:
    return rounded(value, 3)


def _rounded_shape(shape: LineShape) -> LineShape:
    return replace(shape, resolution_cm1=_rounded(shape.resolution_cm1))
