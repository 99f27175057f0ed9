"""Measuring noise, and keeping a reference's noise out of the fit."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from host.quant.grid import CELLS_PER_BLOCK, Grid, spread
from host.spectra.resample import Floats
from host.spectra.spectrum import Array

QUIETEST_ABSORBANCE = 1e-5  # Computed spectra have no noise at all.
TYPICAL_NOISE = 3e-4  # To assume of a sample not yet seen.
LINES_ABOVE_NOISE = 2.0
WEAK_ABSORBANCE = 0.05  # Below this, Beer's law holds well enough to scale a reference.
LEAST_LIKENESS = 0.7
_NEIGHBOUR_BLOCKS = 3
_MEDIAN_OF_DIFFERENCE = 0.6745 * 6**0.5  # For white noise of unit deviation.
_LAG = 2  # Apodization makes next-door points alike.


def block_noise(values: Floats) -> Floats:
    """The deviation of the noise in each block, little moved by a few lines or a smooth band."""
    bends = np.abs(values[:, 2 * _LAG :] - 2 * values[:, _LAG:-_LAG] + values[:, : -2 * _LAG])
    middle = bends.shape[1] // 2
    noise: Floats = np.partition(bends, middle, axis=1)[:, middle] / _MEDIAN_OF_DIFFERENCE
    return noise


def quieten(levels: Floats) -> Floats:
    """One gas's references, smoothed wherever even the strongest shows nothing but noise.

    Thousands of such points would otherwise pull every fit toward less gas and wider lines.
    """
    noise = block_noise(levels[-1])
    # Inside a dense band the lines pass for noise, so judge by the quiet blocks about it.
    padded = np.pad(noise, _NEIGHBOUR_BLOCKS, mode="edge")
    nearby = sliding_window_view(padded, 2 * _NEIGHBOUR_BLOCKS + 1).min(axis=1)
    noise = np.minimum(nearby, 4 * np.sort(noise)[len(noise) // 4])
    cells = levels.reshape(*levels.shape[:2], CELLS_PER_BLOCK, -1)
    quiet = spread(cells[-1].std(axis=-1)) < LINES_ABOVE_NOISE * noise[:, None]
    smoothed: Floats = np.where(quiet[..., None], cells.mean(axis=-1, keepdims=True), cells)
    return smoothed.reshape(levels.shape)


def confirmed(grid: Grid, levels: Floats, amounts: Array) -> Floats:
    """One gas's references, without the weak features that the next level does not bear out.

    Those are noise or impurities, and their absence from a sample would count against the gas. In
    such a block the top level keeps only its straight line, and each other scales the one above.
    """
    if len(levels) == 1:
        return levels
    features = grid.detrended(levels, np.ones_like(levels[0]))
    weak = np.abs(features).max(axis=2) < WEAK_ABSORBANCE
    cleaned = levels.copy()
    for level in reversed(range(len(levels))):
        is_top = level == len(levels) - 1
        own, other = features[level], features[level - 1 if is_top else level + 1]
        sizes = np.linalg.norm(own, axis=1) * np.linalg.norm(other, axis=1)
        doubtful = weak[level] & ((own * other).sum(axis=1) <= LEAST_LIKENESS * sizes)
        borrowed = other * (0 if is_top else float(amounts[level] / amounts[level + 1]))
        cleaned[level, doubtful] += (borrowed - own)[doubtful]
        features[level, doubtful] = borrowed[doubtful]
    return cleaned
