"""How far each point is trusted."""

import numpy as np

from host.quant.calibration.grid import Grid, spread
from host.spectra.resample import Floats

RELATIVE_ERROR = 0.002  # Of any model, as a share of the absorbance nearby,
OVERLAP_ERROR = 0.005  # and of its square, since overlapping lines saturate together.
OUTLIER_DEVIATIONS = 4.0


def model_variance(errors: Floats, absorbance: Floats) -> Floats:
    """The error to expect of the model at each point, squared, given that of each gas."""
    error = absorbance * (RELATIVE_ERROR + OVERLAP_ERROR * absorbance)
    variance: Floats = spread(np.einsum("gbp,gbp->bp", errors, errors)) + error * error
    return variance


def robust(grid: Grid, residual: Floats, weights: Floats) -> Floats:
    """Trust a block, and a point within it, no more than its residual bears out."""
    scores = grid.detrended(residual, weights) * np.sqrt(weights)
    squares = scores * scores
    points = (weights > 0).sum(axis=1, dtype=np.float32) + 1e-3
    scatter = np.maximum(np.vecdot(scores, scores) / points, 1)[:, None]
    trust = 1 / (1 + spread(squares) / (scatter * OUTLIER_DEVIATIONS**2))
    scores *= np.sqrt(trust)
    # Neighbours err together, so a block is also judged by the sums over its cells.
    sums = grid.cell_sums(scores)
    pairs = sums[:, ::2] + sums[:, 1::2]
    misfit = (
        np.maximum.reduce([np.vecdot(one, one) for one in (scores, sums, pairs)], axis=0) / points
    )
    trusted: Floats = weights * trust / np.maximum(misfit, 1)[:, None]
    return trusted
