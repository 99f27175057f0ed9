"""Looking for structure in the residual, over the whole spectrum (Protocol 6.1)."""

from functools import lru_cache

import numpy as np

from host.quant.grid import CELLS_PER_BLOCK, Grid
from host.quant.solver import Solution
from host.spectra.spectrum import Array

FAINTEST_ABSORBANCE = 0.004  # Windows, ice and drift leave less than this in clean spectra.
NOISE_DEVIATIONS = 6.0
MODEL_DEVIATIONS = 6.0
CM1_PER_DEGREE = 500.0  # The baseline here is too stiff to take up a broad band.
_WIDE_CELLS = np.ones(CELLS_PER_BLOCK // 2)


def structure(solution: Solution) -> Array:
    """The residual of each cell over what noise and the model's errors allow: (block, cell)."""
    grid = solution.calibration.grid
    variance = solution.noise_variance + solution.model_variance
    weights = solution.usable / variance
    total, excess, doubt = (
        grid.cell_sums(values).ravel().astype(float)
        for values in (weights, weights * solution.excess, weights * solution.model_variance)
    )
    excess -= total * _stiff_baseline(grid, excess, total)
    narrow = _score(total, excess, doubt)
    wide = _score(*(np.convolve(sums, _WIDE_CELLS, "same") for sums in (total, excess, doubt)))
    scores: Array = np.maximum(narrow, wide * (total > 0))
    return scores.reshape(grid.blocks, CELLS_PER_BLOCK)


def _score(total: Array, excess: Array, doubt: Array) -> Array:
    """From weighted sums. Noise averages out over a span; the model's errors need not."""
    allowed = (FAINTEST_ABSORBANCE * total) ** 2 + NOISE_DEVIATIONS**2 * total
    allowed += MODEL_DEVIATIONS**2 * doubt * total
    score: Array = np.abs(excess) / np.sqrt(allowed + 1e-30)
    return score


def _stiff_baseline(grid: Grid, excess: Array, total: Array) -> Array:
    polynomials = _polynomials(grid)
    means = excess / (total + 1e-30)
    weights = trust = total / (1 + total * (FAINTEST_ABSORBANCE / 4) ** 2)
    for _ in range(3):
        weighted = polynomials * weights
        normal = weighted @ polynomials.T + np.eye(len(polynomials))
        baseline: Array = np.linalg.solve(normal, weighted @ means) @ polynomials
        weights = trust / (1 + trust * (means - baseline) ** 2)
    return baseline


@lru_cache(maxsize=8)
def _polynomials(grid: Grid) -> Array:
    degree = max(1, round((grid.x[-1, -1] - grid.x[0, 0]) / CM1_PER_DEGREE))
    angles = np.arccos(np.linspace(-1, 1, grid.blocks * CELLS_PER_BLOCK))
    chebyshev: Array = np.cos(np.arange(degree + 1)[:, None] * angles)
    return chebyshev
