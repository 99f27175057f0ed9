"""Where in the spectrum each gas is best measured, judged from the library alone."""

import numpy as np

from host.quant.calibration import Calibration
from host.quant.equations import assemble
from host.quant.grid import CELLS_PER_BLOCK, MID_INFRARED, Indices, Mask, runs, spread
from host.quant.noise import TYPICAL_NOISE
from host.quant.weights import model_variance
from host.spectra.resample import LN_10, Floats
from host.spectra.spectrum import Array, Region

MOST_REGIONS = 4
BAND_EDGE_SHARE = 0.05  # A band ends where it falls to this share of its gas's peak.
LEAST_INFORMATION_SHARE = 0.1  # Of the gas's best region.
GAP_CELLS = 3  # The space between a band's lines, or at its centre, does not end it.


def typical_fit(calibration: Calibration, amounts: Array) -> tuple[Floats, Floats]:
    """Each gas's slope, and the weight of each point, in a sample of these amounts."""
    mixing, slopes = calibration.growth.weights(amounts)
    absorbance = spread(calibration.mix(mixing)).clip(0, 8)
    noise = np.maximum(calibration.noise, TYPICAL_NOISE)[:, None] * np.exp(LN_10 * absorbance)
    variance = noise**2 + model_variance(calibration.errors(amounts), absorbance)
    return calibration.mix(calibration.by_gas(slopes)), calibration.covered / variance


def best_blocks(calibration: Calibration, chosen: Mask) -> Indices:
    """Each gas's best block in the library's thinnest mixture and in its thickest."""
    best = []
    for amounts in (calibration.lowest_amounts, np.ones(calibration.gases)):
        slopes, weights = typical_fit(calibration, amounts)
        equations = assemble(calibration, slopes, np.zeros_like(weights), weights * chosen)
        best.append(equations.information.argmax(axis=1))
    return np.array(sorted(set(np.concatenate(best).tolist())))


def analytical_regions(calibration: Calibration, max_absorbance: float) -> list[list[Region]]:
    """Each gas's bands that no mid-level reference makes opaque, the most telling first."""
    grid = calibration.grid
    middles = np.array(
        [columns[len(columns) // 2] / columns[-1] for columns in calibration.columns]
    )
    shares = calibration.shares(middles)
    slopes, weights = typical_fit(calibration, middles)
    x = grid.x.reshape(grid.blocks * CELLS_PER_BLOCK, -1)
    peaks = shares.reshape(len(shares), *x.shape).max(axis=2)
    known = calibration.covered.reshape(x.shape).all(axis=1)
    inside = known & (x[:, 0] >= MID_INFRARED[0]) & (x[:, -1] <= MID_INFRARED[1])
    inside = inside if inside.any() else known
    clear = inside & (spread(peaks.max(axis=0)) < max_absorbance)
    regions = []
    for peak, slope in zip(peaks, slopes, strict=True):
        information = grid.cell_sums(weights * slope * slope).ravel()
        bands = _bands(peak, information, clear) or _bands(peak, information, inside)
        regions.append([(round(float(x[a, 0]), 1), round(float(x[b, -1]), 1)) for a, b in bands])
    return regions


def _bands(peak: Floats, information: Floats, allowed: Mask) -> list[tuple[int, int]]:
    window = np.ones(2 * GAP_CELLS + 1)
    best = np.argmax(np.convolve(information * allowed, window, "same"))
    about = slice(max(best - GAP_CELLS, 0), best + GAP_CELLS + 1)
    strong = allowed & (peak >= BAND_EDGE_SHARE * (peak * allowed)[about].max())
    widened = allowed & (np.convolve(strong, window, "same") > 0)
    worth = {(a, b): information[a : b + 1].sum() for a, b in runs(widened) if b - a >= 2}
    ranked = sorted(worth, key=worth.__getitem__, reverse=True)[:MOST_REGIONS]
    return [band for band in ranked if worth[band] >= LEAST_INFORMATION_SHARE * worth[ranked[0]]]
