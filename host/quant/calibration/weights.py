"""The weight of each point in a fit."""

import numpy as np

from host.quant.calibration.grid import Grid, neighbour_max
from host.spectra.spectrum import Floats

RELATIVE_ERROR = 0.002  # Of any model, as a share of the absorbance nearby,
OVERLAP_ERROR = 0.005  # and of its square, since overlapping lines saturate together.
OUTLIER_DEVIATIONS = 4.0


def model_variance(errors: Floats, absorbance: Floats) -> Floats:
    """The error to expect of the model at each point, squared, given that of each gas."""
    error = absorbance * (RELATIVE_ERROR + OVERLAP_ERROR * absorbance)
    return neighbour_max(np.einsum("gbp,gbp->bp", errors, errors)) + error * error


def robust_weights(grid: Grid, residual: Floats, weights: Floats) -> Floats:
    """Lower the weight of each block, and of each point in it, whose residual is too large."""
    scores = grid.detrended(residual, weights) * np.sqrt(weights)
    squares = scores * scores
    points = (weights > 0).sum(axis=1, dtype=np.float32) + 1e-3
    scatter = np.maximum(np.vecdot(scores, scores) / points, 1)[:, None]
    factors = 1 / (1 + neighbour_max(squares) / (scatter * OUTLIER_DEVIATIONS**2))
    scores *= np.sqrt(factors)
    # Neighbours' errors are correlated, so a block is also judged by the sums over its cells.
    sums = grid.cell_sums(scores)
    pairs = sums[:, ::2] + sums[:, 1::2]
    misfit = np.maximum.reduce([np.vecdot(one, one) for one in (scores, sums, pairs)]) / points
    lowered: Floats = weights * factors / np.maximum(misfit, 1)[:, None]
    return lowered
