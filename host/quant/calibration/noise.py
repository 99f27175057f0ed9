"""Measuring noise, and keeping a reference's noise and impurities out of the fit."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from host.quant.calibration.grid import CELLS_PER_BLOCK, Grid, neighbour_max, runs
from host.spectra.spectrum import Array, Floats, Mask

MIN_NOISE_ABSORBANCE = 1e-5  # Computed spectra have no noise at all.
TYPICAL_NOISE = 3e-4  # Assumed before any sample is measured.
LINES_ABOVE_NOISE = 2.0
WEAK_ABSORBANCE = 0.02  # Below this, a feature may be an impurity or a ripple.
MIN_CORRELATION = 0.7
PROPORTION_TOLERANCE = 0.6
# Where the air left in a spectrometer absorbs: carbon dioxide, water, carbon dioxide, both.
PURGE_BANDS = [(0.0, 700.0), (1200.0, 2020.0), (2280.0, 2400.0), (3400.0, 4020.0)]
MAX_PURGE_ABSORBANCE = 0.5
PURGE_ERROR_FACTOR = 4.0
_NEIGHBOUR_BLOCKS = 3
_MEDIAN_OF_DIFFERENCE = 0.6745 * 6**0.5  # For white noise of unit deviation.
_LAG = 2  # Apodization makes adjacent points correlated.


def block_noise(values: Floats) -> Floats:
    """The deviation of the noise in each block, little moved by a few lines or a smooth band."""
    differences = np.abs(values[:, 2 * _LAG :] - 2 * values[:, _LAG:-_LAG] + values[:, : -2 * _LAG])
    middle = differences.shape[1] // 2
    noise: Floats = np.sort(differences, axis=1)[:, middle] / _MEDIAN_OF_DIFFERENCE
    return noise


def smooth_noise(levels: Floats) -> Floats:
    """One gas's references, smoothed wherever even the strongest shows nothing but noise.

    Thousands of such points would otherwise pull every fit toward less gas and wider lines.
    """
    noise = block_noise(levels[-1])
    # Inside a dense band the lines look like noise, so judge by the quiet blocks about it.
    padded = np.pad(noise, _NEIGHBOUR_BLOCKS, mode="edge")
    nearby = sliding_window_view(padded, 2 * _NEIGHBOUR_BLOCKS + 1).min(axis=1)
    noise = np.minimum(nearby, 4 * np.sort(noise)[len(noise) // 4])
    cells = levels.reshape(*levels.shape[:2], CELLS_PER_BLOCK, -1)
    quiet = neighbour_max(cells[-1].std(axis=-1)) < LINES_ABOVE_NOISE * noise[:, None]
    smoothed: Floats = np.where(quiet[..., None], cells.mean(axis=-1, keepdims=True), cells)
    return smoothed.reshape(levels.shape)


def drop_unconfirmed(grid: Grid, levels: Floats, amounts: Array) -> Floats:
    """One gas's references, without the weak features that the next level does not confirm.

    Those are noise, impurities or a wavy baseline, and their absence from a sample would count
    against the gas. There the top level becomes a straight line, and each other scales the next.
    """
    if len(levels) == 1:
        return levels
    features = grid.detrended(levels, np.ones_like(levels[0]))
    weak = np.abs(features).max(axis=2) < WEAK_ABSORBANCE
    cleaned = levels.copy()
    for level in reversed(range(len(levels))):
        is_top = level == len(levels) - 1
        neighbour = level - 1 if is_top else level + 1
        own, other = features[level], features[neighbour]
        ratio = float(amounts[level] / amounts[neighbour])
        unconfirmed = weak[level] & ~_agreeing_blocks(own, other, ratio)
        replacement = other * (0 if is_top else ratio)
        for first, last in runs(unconfirmed):
            span = slice(first, last + 1)
            lines = levels[level, span] - own[span]
            straight = np.linspace(lines[0, 0], lines[-1, -1], lines.size, dtype=np.float32)
            cleaned[level, span] = straight.reshape(lines.shape) + replacement[span]
        features[level, unconfirmed] = replacement[unconfirmed]
    return cleaned


def _agreeing_blocks(own: Floats, other: Floats, ratio: float) -> Mask:
    """The blocks in which two levels have one shape, and sizes in proportion."""
    common = (own * other).sum(axis=1).astype(float)
    size = (own * own).sum(axis=1).astype(float)
    other_size = (other * other).sum(axis=1).astype(float)
    alike = common > MIN_CORRELATION * np.sqrt(size * other_size)
    ratios = common / (other_size + 1e-30)
    # The strongest band gives the proportion too, in case a label is wrong.
    expected = np.array([[ratio], [ratios[size.argmax()]]])
    in_proportion = (np.abs(ratios - expected) <= PROPORTION_TOLERANCE * expected).any(axis=0)
    agreeing: Mask = alike & in_proportion
    return agreeing


def purge_error(grid: Grid, levels: Floats) -> Floats:
    """An error to assign to a gas's lines in the bands of air, if it has a good band elsewhere."""
    air = grid.within(PURGE_BANDS)
    lines = levels - np.median(levels, axis=2, keepdims=True)
    sizes = np.abs(lines[-1])
    in_air = np.percentile(sizes[air], 99.9) if air.any() else 0
    if in_air > MAX_PURGE_ABSORBANCE or (sizes * ~air).max() < in_air / 4:
        return np.zeros_like(levels)
    cells = levels.reshape(*levels.shape[:2], CELLS_PER_BLOCK, -1)
    narrow = (cells - np.median(cells, axis=-1, keepdims=True)).reshape(levels.shape)
    return PURGE_ERROR_FACTOR * narrow * air
