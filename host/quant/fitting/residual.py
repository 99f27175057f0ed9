"""Looking for structure in the residual, inside the fitted regions and beyond (Protocol 6.1)."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from host.quant.calibration.grid import CELLS_PER_BLOCK, Grid
from host.quant.fitting.solution import Solution
from host.spectra.axis import in_regions
from host.spectra.spectrum import Array, Mask

MIN_ABSORBANCE = 0.004  # Windows, ice and drift leave less than this in clean spectra.
DEVIATIONS = 3.5  # Of a single point: a model's errors do not average out over a cell.
NOISE_DEVIATIONS = 6.0  # Of a mean.
# A gas shows in many cells, or strongly in one. A spike in the data does neither.
MANY_CELLS = 12
SINGLE_CELL_FACTOR = 4.0
CM1_PER_DEGREE = 500.0  # The baseline here is too smooth to take up a broad band.
ICE_BANDS = ((700, 940, 60), (1500, 1740, 80), (3050, 3500, 45))  # First, last and step, in cm⁻¹.
ICE_PEAK_AND_FOOT_CM1 = (3250, 2900, 2550)
ICE_CORE_CM1 = (3000.0, 3400.0)
MIN_ICE_ABSORBANCE = 0.01
_BLOCK = np.ones(CELLS_PER_BLOCK)


@dataclass(frozen=True, eq=False)
class ResidualStructure:
    unexplained: float  # Above 1, something absorbs that the model lacks.
    worst_cm1: float
    unexplained_blocks: Mask  # The blocks in which it does.
    centres_cm1: Array  # Of the cells.
    baseline: Array  # In each cell, too smooth to hide a band.
    ripple: float  # What that leaves in a typical cell.
    ice_absorbance: float = 0.0


def residual_structure(solution: Solution) -> ResidualStructure:
    """Judges each cell's mean residual against what noise and the model's errors allow."""
    grid = solution.calibration.grid
    weights = solution.usable / solution.variance
    stack = [weights > 0, weights, weights * solution.excess, weights * solution.model_variance]
    sums = grid.cell_sums(np.concatenate(stack)).reshape(len(stack), -1).astype(float)
    centres_cm1, polynomials, with_ice = _cells(grid)
    found = _against(polynomials, centres_cm1, *sums)
    if found.unexplained <= 1:
        return found
    # Ice is smooth enough for the fit's own baseline, and so harms no result.
    iced = _against(with_ice, centres_cm1, *sums)
    peak, near, far = np.interp(ICE_PEAK_AND_FOOT_CM1, centres_cm1, iced.baseline)
    ice = float(peak - (2 * near - far))
    in_band = in_regions(centres_cm1[::CELLS_PER_BLOCK], [ICE_CORE_CM1])
    is_explained = (
        not iced.unexplained_blocks[in_band].any() and found.unexplained_blocks[in_band].any()
    )
    if abs(ice) < MIN_ICE_ABSORBANCE or not is_explained:
        return found
    return replace(iced, ice_absorbance=ice)


def _against(
    shapes: Array, centres_cm1: Array, points: Array, total: Array, excess: Array, errors: Array
) -> ResidualStructure:
    """What a baseline of those shapes leaves. The rest are sums by cell."""
    allowed = _allowed(total, DEVIATIONS**2 * points)
    means = excess / (total + 1e-30)
    baseline = _smooth_baseline(shapes, means, (total / allowed) ** 2)
    ripple = _ripple(means - baseline, points)
    if not points.all() and points.any():  # Where there are no data it could be anything.
        baseline = np.interp(centres_cm1, centres_cm1[points > 0], baseline[points > 0])
    excess = excess - total * baseline
    scores = np.abs(excess) / allowed
    # Close lines look like noise within a cell, but only they keep a whole block's mean raised.
    excess, total, errors = (np.convolve(one, _BLOCK, "same") for one in (excess, total, errors))
    wide = excess / _allowed(total, NOISE_DEVIATIONS**2 + DEVIATIONS**2 * errors)
    scores = np.maximum(scores, wide * (points > 0))

    many = min(MANY_CELLS, len(scores))
    unexplained = float(max(np.partition(scores, -many)[-many], scores.max() / SINGLE_CELL_FACTOR))
    blocks = (scores.reshape(-1, CELLS_PER_BLOCK).max(axis=1) > 1) & (unexplained > 1)
    worst_cm1 = float(centres_cm1[scores.argmax()])
    return ResidualStructure(unexplained, worst_cm1, blocks, centres_cm1, baseline, ripple)


def _ripple(residuals: Array, points: Array) -> float:
    means = np.sort(np.abs(residuals[points > 0]))
    return float(means[len(means) // 2]) if len(means) else 0.0


def _allowed(total: Array, variances: Array) -> Array:
    """The most that a weighted sum should come to, where the weights add up to `total`."""
    return np.sqrt(total * (total * MIN_ABSORBANCE**2 + variances) + 1e-30)


def _smooth_baseline(polynomials: Array, means: Array, precision: Array) -> Array:
    weights, ridge = precision, np.eye(len(polynomials))
    for _ in range(2):
        weighted = polynomials * weights
        normal = weighted @ polynomials.T + ridge
        baseline: Array = np.linalg.solve(normal, weighted @ means) @ polynomials
        weights = precision / (1 + 4 * precision * (means - baseline) ** 2)
    return baseline


@lru_cache(maxsize=8)
def _cells(grid: Grid) -> tuple[Array, Array, Array]:
    """The centre of each cell, the Chebyshev polynomials there, and those with humps for ice."""
    centres_cm1 = grid.x.reshape(grid.blocks * CELLS_PER_BLOCK, -1).mean(axis=1)
    degree = max(1, round((centres_cm1[-1] - centres_cm1[0]) / CM1_PER_DEGREE))
    angles = np.arccos(np.linspace(-1, 1, len(centres_cm1)))
    polynomials = np.cos(np.arange(degree + 1)[:, None] * angles)
    humps = [
        np.exp(-0.5 * ((centres_cm1 - at_cm1) / step_cm1) ** 2)
        for first_cm1, last_cm1, step_cm1 in ICE_BANDS
        for at_cm1 in range(first_cm1, last_cm1 + 1, step_cm1)
    ]
    return centres_cm1, polynomials, np.vstack([polynomials, *humps])
