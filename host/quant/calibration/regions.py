"""Where in the spectrum each gas is best measured, judged from the library alone."""

import numpy as np

from host.quant.calibration.equations import assemble
from host.quant.calibration.grid import CELLS_PER_BLOCK, Grid, neighbour_max, runs
from host.quant.calibration.noise import TYPICAL_NOISE
from host.quant.calibration.references import Calibration
from host.quant.calibration.weights import model_variance
from host.spectra.axis import in_regions
from host.spectra.resample import LN_10
from host.spectra.spectrum import Array, Floats, Indices, Mask, Region

# Noise is judged in these regions on any instrument, and detectors fade beyond this span. A gas
# goes outside it only if it has next to nothing inside.
SAFE_CM1 = (860.0, 3900.0)
MIN_SAFE_SHARE = 0.02
MARGIN_CM1 = 50.0  # From the ends of the library's own range.
MAX_REGIONS = 4
WING_SHARE = 0.02  # Of a band's information, cut from each of its ends.
BAND_EDGE_SHARE = 0.05  # A band ends where it falls to this share of its gas's peak.
MIN_INFORMATION_SHARE = 0.1  # Of the gas's best region.
IMPURITY_ABSORBANCE = 0.015  # In a top reference. In a weak one, a share of its tallest band:
MIN_BAND_SHARE, MIN_ABSORPTIVITY_SHARE = 0.1, 0.01
WEAK_BAND_ABSORBANCE, MAX_NOISE_GAIN = 0.05, 2.0
RIPPLE_ABSORBANCE = 0.003  # However weak its tallest band.
ABOVE_NOISE = 15.0  # Toward a detector's cut-off, noise grows fast within a block.
GAP_CELLS = 3  # The space between a band's lines, or at its centre, does not end it.


class RegionPoints:
    """Each gas's analytical regions, as points of a grid."""

    def __init__(self, grid: Grid, regions: list[list[Region]]) -> None:
        inside = np.array([grid.within(one) for one in regions])
        self.any_gas: Mask = np.logical_or.reduce(inside)
        gas, self._points = np.nonzero(inside.reshape(len(inside), -1))
        self._gases_in_range, self._starts = np.unique(gas, return_index=True)
        self._gases = len(regions)

    def sums(self, values: Floats | Mask) -> Array:
        """Over each gas's points."""
        sums = np.zeros(self._gases)
        picked = values.take(self._points).astype(float)
        sums[self._gases_in_range] = np.add.reduceat(picked, self._starts)
        return sums


def typical_fit(calibration: Calibration, amounts: Array) -> tuple[Floats, Floats]:
    """Each gas's slope, and the weight of each point, in a sample of these amounts."""
    mixing, slopes = calibration.growth.weights(amounts)
    absorbance = neighbour_max(calibration.mix(mixing)).clip(0, 8)
    noise = np.maximum(calibration.noise, TYPICAL_NOISE)[:, None] * np.exp(LN_10 * absorbance)
    variance = noise**2 + model_variance(calibration.errors(amounts), absorbance)
    return calibration.mix(calibration.by_gas(slopes)), calibration.covered / variance


def real_bands(calibration: Calibration, whole: Calibration, span: Region) -> Mask:
    """(gas, block): where a gas absorbs by more than its references' impurities and ripples may.

    `whole` is the library over its whole range, at its own resolution.
    """
    stops = np.cumsum([len(levels) for levels in whole.columns])
    heights, lowest = (
        np.abs(whole.grid.detrended(whole.spectra[rows], whole.covered.astype(np.float32)))
        * whole.covered
        for rows in (stops - 1, np.append(0, stops[:-1]))
    )
    shares = np.where(whole.is_absorptivity, MIN_ABSORPTIVITY_SHARE, MIN_BAND_SHARE)
    least = np.minimum(shares * heights.max(axis=(1, 2)), IMPURITY_ABSORBANCE)
    least = np.maximum(least, RIPPLE_ABSORBANCE * ~whole.is_absorptivity)
    peaks = (heights * whole.grid.within([span])).max(axis=2)
    is_strong = np.pad(peaks > least[:, None], ((0, 0), (1, 1)))
    is_real = is_strong[:, :-2] | is_strong[:, 1:-1] | is_strong[:, 2:]  # With a band's wings.
    may_be_dark = ~in_regions(whole.x[:, 0], [SAFE_CM1]) & ~whole.is_absorptivity[:, None]
    is_real &= ~may_be_dark | (peaks > ABOVE_NOISE * whole.noise)
    # A fit starts from the lowest level, whose noise may drown a weak band and keep it at zero.
    scaled = np.linalg.norm(lowest, axis=2) / whole.lowest_amounts[:, None]
    is_real &= (peaks > WEAK_BAND_ABSORBANCE) | (
        scaled < MAX_NOISE_GAIN * np.linalg.norm(heights, axis=2)
    )
    centres_cm1 = calibration.x.mean(axis=1), whole.x.mean(axis=1)
    return np.array([np.interp(*centres_cm1, one) > 0.3 for one in is_real])


def best_blocks(calibration: Calibration, chosen: Mask, bands: Mask) -> Indices:
    """Each gas's best block in the library's strongest mixture."""
    slopes, weights = typical_fit(calibration, np.ones(calibration.gas_count))
    equations = assemble(calibration, slopes, np.zeros_like(weights), weights * chosen)
    return np.array(sorted(set((equations.information * (bands + 1e-6)).argmax(axis=1).tolist())))


def analytical_regions(calibration: Calibration, max_absorbance: float) -> list[list[Region]]:
    """The core of each gas's bands that no mid-level reference makes opaque, the best first."""
    grid = calibration.grid
    middles = np.array([levels[len(levels) // 2] / levels[-1] for levels in calibration.columns])
    slopes, weights = typical_fit(calibration, middles)
    x = grid.x.reshape(grid.blocks * CELLS_PER_BLOCK, -1)
    peaks = calibration.shares(middles).reshape(calibration.gas_count, *x.shape).max(axis=2)
    known: Mask = np.logical_and.reduce(calibration.covered.reshape(x.shape), axis=1)
    clear = known & (neighbour_max(peaks.max(axis=0)) < max_absorbance)
    low = max(x[known].min() + MARGIN_CM1, SAFE_CM1[0])
    high = min(x[known].max() - MARGIN_CM1, SAFE_CM1[1])
    safe = clear & (x[:, 0] >= low) & (x[:, -1] <= high)
    regions = []
    # Elsewhere, a reference's baseline could pass for a broad band.
    real = real_bands(calibration, calibration, (0, np.inf)).repeat(CELLS_PER_BLOCK, axis=1)
    for peak, slope, is_real in zip(peaks, slopes, real, strict=True):
        information = grid.cell_sums(weights * slope * slope).ravel()
        is_enough = (
            information[safe & is_real].sum() > MIN_SAFE_SHARE * information[clear & is_real].sum()
        )
        choices = [safe & is_real] * bool(is_enough) + [clear & is_real, known & is_real, known]
        bands = next(filter(None, (_bands(peak, information, allowed) for allowed in choices)), [])
        regions.append([(round(float(x[a, 0]), 1), round(float(x[b, -1]), 1)) for a, b in bands])
    return regions


def _bands(peak: Floats, information: Floats, allowed: Mask) -> list[tuple[int, int]]:
    """The first and last cell of each."""
    window = np.ones(2 * GAP_CELLS + 1)
    best = int(np.argmax(np.convolve(information * allowed, window, "same")))
    near_best = slice(max(best - GAP_CELLS, 0), best + GAP_CELLS + 1)
    strong = allowed & (peak >= BAND_EDGE_SHARE * (peak * allowed)[near_best].max())
    widened = allowed & (np.convolve(strong, window, "same") > 0)
    totals = {}
    for first, last in runs(widened):
        total = np.cumsum(information[first : last + 1])
        core = first + np.searchsorted(total, total[-1] * np.array([WING_SHARE, 1 - WING_SHARE]))
        if last - first >= 2:
            totals[max(first, core[0] - GAP_CELLS), min(last, core[1] + GAP_CELLS)] = total[-1]
    ranked = sorted(totals, key=totals.__getitem__, reverse=True)[:MAX_REGIONS]
    return [band for band in ranked if totals[band] >= MIN_INFORMATION_SHARE * totals[ranked[0]]]
