"""Bringing a library and a sample to one resolution and line shape (Protocol appendix K)."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from host.errors import InputError
from host.inputs.numbers import rounded
from host.quant.library import Library, Reference
from host.spectra.apodization import DEFAULT_APODIZATION, WINDOWS
from host.spectra.axis import spacing
from host.spectra.deresolve import alike, match, obstacle
from host.spectra.lineshape import LineShape, line_shape, true_resolution
from host.spectra.spectrum import Region, Spectrum

MIN_POINTS = 32
WIDENING_OF_A_KNOWN_SHAPE = 0.12
WIDENING_OF_A_GUESS = 0.01

_Settings = tuple[float, float | None, str | None]  # Point spacing, resolution and apodization.


@dataclass(frozen=True)
class Footing:
    """The range and line shape at which a sample is fitted, rounded so that its fellows agree."""

    span: Region
    step_cm1: float
    shape: LineShape


class Matcher:
    def __init__(self, library: Library, highest_cm1: float) -> None:
        self._highest_cm1 = highest_cm1
        self._library = library
        # An estimate from one spectrum's noise can be wrong, so references recorded alike vote.
        voters: dict[_Settings, dict[str, Spectrum]] = {}
        for reference in sorted(library.references, key=lambda one: -one.column):
            weakest = voters.setdefault(_settings(reference.spectrum), {})
            weakest[reference.compound] = reference.spectrum
        self._shapes = {
            settings: Counter(
                _rounded_shape(line_shape(spectrum)) for spectrum in list(spectra.values())[-5:]
            ).most_common(1)[0][0]
            for settings, spectra in voters.items()
        }
        self._coarsest = max(self._shapes.values(), key=lambda shape: shape.resolution_cm1)

    def footing(
        self, spectrum: Spectrum, found: LineShape | None = None
    ) -> tuple[Footing, Spectrum]:
        """How to fit a sample, and the sample itself, de-resolved if it is the sharper.

        `found` is the sample's line shape, if a fit has shown the presumed one to be wrong.
        """
        shape = _rounded_shape(found or self._presumed(spectrum))
        if shape != self._coarsest and obstacle(self._coarsest, shape):
            shape, softer = self._coarsest, match(spectrum, self._coarsest, found)
            spectrum = spectrum if softer.problem else softer.spectrum
        # Points that zero filling added say nothing new, and make noise look like structure.
        step_cm1 = max(_settings(spectrum)[0], _rounded(shape.resolution_cm1 / 2))
        return Footing(self._span(spectrum, step_cm1), step_cm1, shape), spectrum

    def references(self, shape: LineShape) -> list[list[Reference]]:
        """Each gas's references, as near to the line shape as they can be brought."""
        return [
            [
                replace(one, spectrum=match(one.spectrum, shape, self._own(one)).spectrum)
                for one in self._library.levels(gas)
            ]
            for gas in self._library.gases
        ]

    def tolerance(self, shape: LineShape) -> float:
        """How much widening the fit may find before this shape is put in doubt."""
        guessed = not shape.stated and shape not in self._shapes.values()
        return WIDENING_OF_A_GUESS if guessed else WIDENING_OF_A_KNOWN_SHAPE

    def note(self, spectrum: Spectrum, shape: LineShape) -> str:
        """What was done to make the sample and the library comparable."""
        if any(own != shape and not alike(own, shape) for own in self._shapes.values()):
            return f"references brought to {shape}"
        sample = self._presumed(spectrum)
        return (
            f"sample de-resolved to {shape}" if sample != shape and obstacle(shape, sample) else ""
        )

    def _own(self, reference: Reference) -> LineShape:
        return self._shapes[_settings(reference.spectrum)]

    def _presumed(self, spectrum: Spectrum) -> LineShape:
        """From the header and the point spacing. The fit itself corrects a wrong guess."""
        step_cm1, resolution_cm1, apodization = settings = _settings(spectrum)
        if settings in self._shapes:
            return self._shapes[settings]
        twins = [shape for (step, _, _), shape in self._shapes.items() if step == step_cm1]
        if twins and not resolution_cm1:
            return twins[0]
        resolution_cm1 = true_resolution(resolution_cm1, spectrum.x) if resolution_cm1 else 0
        stated = resolution_cm1 >= 1.98 * step_cm1 and apodization in WINDOWS
        window = apodization if apodization in WINDOWS else None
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


def _settings(spectrum: Spectrum) -> _Settings:
    about = spectrum.acquisition
    return _rounded(spacing(spectrum.x)), about.resolution_cm1, about.apodization


def _rounded(value: float) -> float:
    return rounded(value, 3)


def _rounded_shape(shape: LineShape) -> LineShape:
    return replace(shape, resolution_cm1=_rounded(shape.resolution_cm1))
