"""Looking for structure in the residual, inside the fitted regions and beyond (Protocol 6.1)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from host.quant.calibration.grid import CELLS_PER_BLOCK, Grid
from host.quant.fitting.solver import Solution
from host.spectra.spectrum import Array, Mask

MIN_ABSORBANCE = 0.004  # Windows, ice and drift leave less than this in clean spectra.
DEVIATIONS = 3.5  # Of a single point: a model's errors do not average out over a cell.
NOISE_DEVIATIONS = 6.0  # Of a mean.
# A gas shows in many cells, or strongly in one. A spike in the data does neither.
MANY_CELLS = 12
SINGLE_CELL_FACTOR = 4.0
CM1_PER_DEGREE = 500.0  # The baseline here is too smooth to take up a broad band.
_BLOCK = np.ones(CELLS_PER_BLOCK)


@dataclass(frozen=True, eq=False)
class ResidualStructure:
    unexplained: float  # Above 1, something absorbs that the model lacks.
    worst_cm1: float
    unexplained_blocks: Mask  # The blocks in which it does.


def residual_structure(solution: Solution) -> ResidualStructure:
    """Judges each cell's mean residual against what noise and the model's errors allow."""
    grid = solution.calibration.grid
    centres_cm1, polynomials = _cells(grid)
    weights = solution.usable / solution.variance
    stack = [weights > 0, weights, weights * solution.excess, weights * solution.model_variance]
    sums = grid.cell_sums(np.concatenate(stack))
    points, total, excess, model_error = sums.reshape(len(stack), -1).astype(float)
    allowed = _allowed(total, DEVIATIONS**2 * points)
    means = excess / (total + 1e-30)
    excess -= total * _smooth_baseline(polynomials, means, (total / allowed) ** 2)
    scores = np.abs(excess) / allowed
    # Close lines look like noise within a cell, but only they keep a whole block's mean raised.
    excess = np.convolve(excess, _BLOCK, "same")
    total = np.convolve(total, _BLOCK, "same")
    model_error = np.convolve(model_error, _BLOCK, "same")
    wide = excess / _allowed(total, NOISE_DEVIATIONS**2 + DEVIATIONS**2 * model_error)
    scores = np.maximum(scores, wide * (points > 0))

    many = min(MANY_CELLS, len(scores))
    unexplained = float(max(np.partition(scores, -many)[-many], scores.max() / SINGLE_CELL_FACTOR))
    unexplained_blocks = (scores.reshape(grid.blocks, -1).max(axis=1) > 1) & (unexplained > 1)
    return ResidualStructure(unexplained, float(centres_cm1[scores.argmax()]), unexplained_blocks)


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
def _cells(grid: Grid) -> tuple[Array, Array]:
    """The centre of each cell, and the Chebyshev polynomials there."""
    centres_cm1 = grid.x.reshape(grid.blocks * CELLS_PER_BLOCK, -1).mean(axis=1)
    degree = max(1, round((centres_cm1[-1] - centres_cm1[0]) / CM1_PER_DEGREE))
    angles = np.arccos(np.linspace(-1, 1, len(centres_cm1)))
    return centres_cm1, np.cos(np.arange(degree + 1)[:, None] * angles)
