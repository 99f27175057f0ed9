"""A library's resolutions, and how a sample's is to be met (Protocol appendix K)."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_high, median_low, mode
from typing import NamedTuple

import numpy as np

from host.inputs.numbers import rounded
from host.quant.calibration.grid import Grid
from host.quant.calibration.levels import calibrate
from host.quant.calibration.references import Calibration
from host.quant.library import Library, Reference
from host.spectra.apodization import DEFAULT_APODIZATION, WINDOWS
from host.spectra.axis import spacing
from host.spectra.deresolve import match, why_unreachable
from host.spectra.lineshape import LineShape, line_shape, true_resolution
from host.spectra.spectrum import Mask, Region, Spectrum

MAX_SHAPE_ESTIMATES = 5
SAME_RESOLUTION = 1.3  # Within this ratio, two references serve one fit.
CUT_OFF_CM1 = 650.0  # Below it, references that reach further than the rest hold only noise.
ADDITIVE_CM1 = 1.1  # Up to this resolution, the spectra of gases nearly add.


class _Recording(NamedTuple):
    """What a file shows of how it was recorded."""

    step_cm1: float
    resolution_cm1: float | None
    apodization: str | None


@dataclass(frozen=True, eq=False)
class Tier:
    """A library at one of its resolutions: finer references are brought to it."""

    shape: LineShape
    step_cm1: float
    span: Region
    levels: list[list[Reference]]  # Of each gas, weakest first.
    is_too_coarse: Mask  # For each gas. It is then fitted only so as not to disturb the others.
    is_matched: Mask  # For each gas: whether its line shape had to be guessed, and changed.
    note: str  # What was done to the references, if anything.
    coarser: list[Reference]  # Those left out for being coarser than the rest of their gas.

    @cached_property
    def calibration(self) -> Calibration:
        return self.calibrate(self.levels, self.is_too_coarse)

    def calibrate(self, levels: list[list[Reference]], coarse: Mask | None = None) -> Calibration:
        return calibrate(Grid.covering(self.span, self.step_cm1), self.span, levels, coarse)


class Resolutions:
    """Each gas keeps its own resolution, so that a coarse reference blurs no other gas."""

    def __init__(self, library: Library, highest_cm1: float) -> None:
        self._library = library
        self.span = _span(library, highest_cm1)
        # An estimate from one spectrum's noise can be wrong, so take the commonest of several.
        weakest: dict[_Recording, dict[str, Spectrum]] = {}  # Of each gas.
        for reference in sorted(library.references, key=lambda one: -one.column):
            by_gas = weakest.setdefault(_recording(reference.spectrum), {})
            by_gas[reference.compound] = reference.spectrum
        self._shapes = {
            recording: _commonest_shape(list(by_gas.values())[-MAX_SHAPE_ESTIMATES:])
            for recording, by_gas in weakest.items()
        }
        self._tiers: dict[LineShape, Tier] = {}

    @cached_property
    def shapes(self) -> list[LineShape]:
        """For each group of like resolutions, finest first, the commonest that all can reach."""
        counts = Counter(map(self._of_gas, self._library.gases))
        groups: list[list[LineShape]] = []
        for shape in sorted(counts, key=lambda one: one.resolution_cm1):
            if not groups or _is_coarser(shape, groups[-1][0]):
                groups.append([])
            groups[-1].append(shape)

        def merit(shape: LineShape, group: list[LineShape]) -> tuple[int, int]:
            return sum(counts[own] for own in group if not why_unreachable(own, shape)), counts[
                shape
            ]

        return [max(group, key=lambda shape: merit(shape, group)) for group in groups]

    def tiers_for(self, sample: LineShape) -> list[Tier]:
        """Those in which such a sample is fitted. One is spared if the next loses nothing."""
        enough_cm1 = min(1.06 * sample.resolution_cm1, ADDITIVE_CM1)
        spared = sum(shape.resolution_cm1 <= enough_cm1 for shape in self.shapes[1:])
        return [self.tier(shape) for shape in self.shapes[spared:]]

    def tier(self, shape: LineShape) -> Tier:
        if shape not in self._tiers:
            self._tiers[shape] = self._tier(shape)
        return self._tiers[shape]

    def presumed(self, spectrum: Spectrum) -> LineShape:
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

    def _tier(self, shape: LineShape) -> Tier:
        levels, is_too_coarse, is_matched, note = [], [], [], ""
        coarser: list[Reference] = []
        for gas in self._library.gases:
            own = self._of_gas(gas)
            coarsest = max(own, shape, key=lambda one: one.resolution_cm1)
            kept = [r for r in self._library.levels(gas) if not _is_coarser(self._of(r), coarsest)]
            coarser += [one for one in self._library.levels(gas) if one not in kept]
            wanted = own if _is_coarser(own, shape) else shape
            spectra = [match(one.spectrum, self._of(one), wanted) for one in kept]
            levels.append([replace(r, spectrum=s) for r, s in zip(kept, spectra, strict=True)])
            is_too_coarse.append(_is_coarser(own, shape))
            is_changed = spectra[-1] is not kept[-1].spectrum and not is_too_coarse[-1]
            is_matched.append(is_changed and not (own.stated and shape.stated))
            note = f"references brought to {shape}" if is_changed else note
        step_cm1 = median_high(_recording(one.spectrum).step_cm1 for some in levels for one in some)
        # Points that zero filling added say nothing new, and make noise look like structure.
        if not math.isclose(step_cm1, shape.resolution_cm1 / 2, rel_tol=0.01):
            step_cm1 = shape.resolution_cm1 / 2
        coarse, matched = np.array([is_too_coarse, is_matched])
        return Tier(shape, step_cm1, self.span, levels, coarse, matched, note, coarser)

    def _of(self, reference: Reference) -> LineShape:
        return self._shapes[_recording(reference.spectrum)]

    def _of_gas(self, gas: str) -> LineShape:
        shapes = sorted(map(self._of, self._library.levels(gas)), key=lambda s: s.resolution_cm1)
        return shapes[(len(shapes) - 1) // 2]


def _span(library: Library, highest_cm1: float) -> Region:
    """What most gases cover, and all of any gas that lies mainly outside that."""
    spans = [
        (min(float(x[0]) for x in axes), max(float(x[-1]) for x in axes))
        for axes in ([one.spectrum.x for one in library.levels(gas)] for gas in library.gases)
    ]
    first, last = median_low(low for low, _ in spans), median_high(high for _, high in spans)
    starts = (float(one.spectrum.x[0]) for one in library.references)
    first = max([first, *(start for start in starts if start < CUT_OFF_CM1)])
    for low, high in spans:
        if high > CUT_OFF_CM1:
            low = max(low, min(first, CUT_OFF_CM1))
        if min(high, highest_cm1, last) - max(low, first) < (min(high, highest_cm1) - low) * 0.75:
            first, last = min(first, low), max(last, high)
    return first, min(last, highest_cm1) if highest_cm1 > (first + last) / 2 else last


def _is_coarser(shape: LineShape, other: LineShape) -> bool:
    return shape.resolution_cm1 > SAME_RESOLUTION * other.resolution_cm1


def _recording(spectrum: Spectrum) -> _Recording:
    step_cm1, acquisition = _rounded(spacing(spectrum.x)), spectrum.acquisition
    return _Recording(step_cm1, acquisition.resolution_cm1, acquisition.apodization)


def _commonest_shape(spectra: list[Spectrum]) -> LineShape:
    shapes = map(line_shape, spectra)
    return mode(replace(one, resolution_cm1=_rounded(one.resolution_cm1)) for one in shapes)


def _rounded(value: float) -> float:
    return rounded(value, 3)
