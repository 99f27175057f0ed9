"""Looking for structure in the residual, inside the fitted regions and beyond (Protocol 6.1)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from host.quant.calibration.grid import CELLS_PER_BLOCK, Grid, Mask
from host.quant.fitting.solver import Solution
from host.spectra.spectrum import Array

FAINTEST_ABSORBANCE = 0.004  # Windows, ice and drift leave less than this in clean spectra.
DEVIATIONS = 3.5  # Of a single point: a model's errors do not average out over a cell.
NOISE_DEVIATIONS = 6.0  # Of a mean.
# A gas shows in many cells, or strongly in one. A spike in the data does neither.
MANY_CELLS = 12
STRONGLY = 4.0
CM1_PER_DEGREE = 500.0  # The baseline here is too stiff to take up a broad band.
_BLOCK = np.ones(CELLS_PER_BLOCK)


@dataclass(frozen=True, eq=False)
class Survey:
    unexplained: float  # Above 1, something absorbs that the model lacks.
    worst_cm1: float
    troubled: Mask  # The blocks in which it does.


def survey(solution: Solution) -> Survey:
    """Judges each cell's mean residual against what noise and the model's errors allow."""
    grid = solution.calibration.grid
    centres_cm1, polynomials = _cells(grid)
    weights = solution.usable / solution.variance
    stack = [weights > 0, weights, weights * solution.excess, weights * solution.model_variance]
    sums = grid.cell_sums(np.concatenate(stack))
    points, total, excess, doubt = sums.reshape(len(stack), -1).astype(float)
    allowed = _allowed(total, DEVIATIONS**2 * points)
    means = excess / (total + 1e-30)
    excess -= total * _stiff_baseline(polynomials, means, (total / allowed) ** 2)
    scores = np.abs(excess) / allowed
    # Close lines pass for noise within a cell, but only they keep a whole block's mean raised.
    excess, total, doubt = (np.convolve(one, _BLOCK, "same") for one in (excess, total, doubt))
    wide = excess / _allowed(total, NOISE_DEVIATIONS**2 + DEVIATIONS**2 * doubt)
    scores = np.maximum(scores, wide * (points > 0))

    many = min(MANY_CELLS, len(scores))
    unexplained = float(max(np.partition(scores, -many)[-many], scores.max() / STRONGLY))
    troubled = (scores.reshape(grid.blocks, -1).max(axis=1) > 1) & (unexplained > 1)
    return Survey(unexplained, float(centres_cm1[scores.argmax()]), troubled)


def _allowed(total: Array, variances: Array) -> Array:
    """The most that a weighted sum should come to, where the weights add up to `total`."""
    allowed: Array = np.sqrt(total * (total * FAINTEST_ABSORBANCE**2 + variances) + 1e-30)
    return allowed


def _stiff_baseline(polynomials: Array, means: Array, trust: Array) -> Array:
    weights, ridge = trust, np.eye(len(polynomials))
    for _ in range(2):
        weighted = polynomials * weights
        normal = weighted @ polynomials.T + ridge
        baseline: Array = np.linalg.solve(normal, weighted @ means) @ polynomials
        weights = trust / (1 + 4 * trust * (means - baseline) ** 2)
    return baseline


@lru_cache(maxsize=8)
def _cells(grid: Grid) -> tuple[Array, Array]:
    """The centre of each cell, and the Chebyshev polynomials there."""
    centres_cm1 = grid.x.reshape(grid.blocks * CELLS_PER_BLOCK, -1).mean(axis=1)
    degree = max(1, round((centres_cm1[-1] - centres_cm1[0]) / CM1_PER_DEGREE))
    angles = np.arccos(np.linspace(-1, 1, len(centres_cm1)))
    return centres_cm1, np.cos(np.arange(degree + 1)[:, None] * angles)
