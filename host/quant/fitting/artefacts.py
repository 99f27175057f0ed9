"""What the optics add to a spectrum: a dim source, ice on the detector, and fringes.

The fit's own baseline takes up most of these. What it leaves is alike from block to block, and so
biases broad bands. They are therefore measured in a first fit, and taken out for a second.
"""

import math
from dataclasses import dataclass

import numpy as np

from host.quant.fitting.residual import ResidualStructure
from host.quant.fitting.solution import Solution
from host.spectra.spectrum import Floats

MIN_BASELINE = 0.05
MIN_FRINGES = 1e-3
FREE_CURVATURE = 0.03
_MAX_RESIDUAL = 0.03  # A stronger line is no fringe.
_QUIET_ABSORBANCE = 2e-3  # Points count alike while their errors are under this.
_MIN_CYCLES = 12
_ENVELOPE_DEGREE = 3
_MAX_LEFT = 0.9  # Of a typical block's residual. A gas's regular lines lie in few blocks.


@dataclass(frozen=True, eq=False)
class Artefacts:
    absorbance: Floats
    notes: tuple[str, ...]
    # What was taken out may hold part of a broad band, which the baseline must give back.
    curvature: float = 0.0


def artefacts_in(solution: Solution, structure: ResidualStructure, again: bool) -> Artefacts | None:
    """`again` is for what a first cleaning left, which is fainter."""
    x, notes = solution.calibration.x, []
    found = np.zeros(x.shape, dtype=np.float32)
    if structure.ice_absorbance:
        notes.append(f"ice on the detector, {structure.ice_absorbance:+.2g} absorbance, taken out")
    if notes or np.abs(structure.baseline).max() > MIN_BASELINE:
        found += np.interp(x, structure.centres_cm1, structure.baseline)
    if fringes := _fringes(solution, structure, MIN_FRINGES / (10 if again else 1)):
        found += fringes.absorbance
        notes += fringes.notes
    return Artefacts(found, tuple(notes), FREE_CURVATURE * bool(notes)) if found.any() else None


def _fringes(solution: Solution, structure: ResidualStructure, least: float) -> Artefacts | None:
    """One sine wave over the whole range, whose height and phase may drift."""
    # Fringes of a short period pass for noise.
    ripple = max(structure.ripple, np.sort(solution.noise)[len(solution.noise) // 4])
    if ripple < least / 2:
        return None
    x, grid = solution.calibration.x, solution.calibration.grid
    smooth = structure.baseline.astype(np.float32).repeat(x.size // len(structure.baseline))
    residual = (solution.excess - smooth.reshape(x.shape)).clip(-_MAX_RESIDUAL, _MAX_RESIDUAL)
    variance = solution.model_variance + solution.noise_variance
    weights = solution.usable / (1 + variance / float(max(_QUIET_ABSORBANCE, 2 * ripple)) ** 2)
    for padding in (1, 8):  # A quick look first, which may miss the top of a peak.
        size = padding * 2 ** math.ceil(math.log2(x.size))
        heights = np.abs(np.fft.rfft((weights * residual).ravel(), size)) * 2 / (weights.sum() + 1)
        heights[: _MIN_CYCLES * size // x.size] = 0
        peak = int(heights.argmax())
        if heights[peak] < least * (0.6 if padding == 1 else 1):
            return None
    phases = 2 * np.pi * peak / size * np.arange(x.size)
    envelopes = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, x.size), _ENVELOPE_DEGREE).T
    waves = np.concatenate([envelopes * np.sin(phases), envelopes * np.cos(phases)])
    # A gas whose lines keep step with the fringes has taken some of them, so it is fitted too.
    terms = np.concatenate([waves, solution.design.reshape(len(solution.design), -1)])
    weighted = terms * weights.ravel()
    normal = weighted @ terms.T
    normal += np.diag(1e-6 * normal.diagonal() + 1e-12)
    values = np.linalg.solve(normal, weighted @ residual.ravel())
    fitted = (values[: len(waves)] @ waves).reshape(x.shape)
    before, after = ((weights * one**2).sum(axis=1) for one in (residual, residual - fitted))
    judged = weights.mean(axis=1) > 0.3
    if not judged.any() or np.median(after[judged] / before[judged]) > _MAX_LEFT**2:
        return None
    period_cm1 = grid.step_cm1 * size / peak
    note = f"fringes of {heights[peak]:.1g} absorbance every {period_cm1:.2g} cm-1 taken out"
    return Artefacts(fitted.astype(np.float32), (note,))
