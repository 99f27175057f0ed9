"""A first estimate, close enough that one step of the full fit usually converges.

It uses a few blocks, with fixed weights: those of the library's strongest mixture, which are safe
for any weaker one. So the sample is reduced to one number a gas, and most of the iteration runs on
those few numbers alone.
"""

import numpy as np

from host.quant.calibration.references import Calibration
from host.quant.calibration.regions import best_blocks, typical_fit
from host.quant.fitting import instrument
from host.quant.fitting.solution import Estimate
from host.quant.method import Method
from host.spectra.resample import LN_10
from host.spectra.spectrum import Array, Floats, Mask

MAX_STEPS = 15
CONVERGED_SHARE = 0.3
MAX_ABSORBANCE = 2.0
ESTIMATED_TERMS = slice(instrument.GROWING)  # The stretch, the offset and the constant widening.
CONVERGED_TERMS = np.array([1.2e-5, 0.03, 0.03])
MAX_STEP_SIZES = np.array([6e-5, 0.15, 0.1])


class FirstEstimator:
    def __init__(
        self, calibration: Calibration, chosen: Mask, bands: Mask, method: Method, window_terms: int
    ) -> None:
        self._window_terms = window_terms
        blocks = best_blocks(calibration, chosen, bands)
        self._part = part = calibration.part(blocks)
        self._prior_precision = instrument.prior_precision(method)[ESTIMATED_TERMS]
        slopes, weights = typical_fit(part, np.ones(part.gas_count))
        self._weights = weights * chosen[blocks]
        filters = part.grid.detrended(slopes, self._weights) * self._weights
        self._filters = filters.reshape(part.gas_count, -1)
        spectra = np.minimum(part.spectra, MAX_ABSORBANCE).reshape(len(part.spectra), -1)
        self._responses = self._filters.astype(float) @ spectra.T
        self._damping = np.diag(1e-4 * np.abs(self._responses).max(axis=1) + 1e-12)

    def estimate(self, sample: instrument.SampleSpectrum, stretch: float) -> Estimate:
        """Solves for the amounts and the instrument's terms in turn."""
        amounts, terms = self._part.lowest_amounts, np.zeros(instrument.TERMS)
        terms[instrument.STRETCH] = stretch
        for _ in range(MAX_STEPS):
            measured, known = sample.corrected(self._part, terms)
            measured = np.minimum(measured, MAX_ABSORBANCE)
            amounts = self._amounts(self._filters @ measured.ravel(), amounts)
            amounts, change = self._adjust(measured, known, amounts, terms[ESTIMATED_TERMS])
            terms[ESTIMATED_TERMS] += change
            if (np.abs(change) < CONVERGED_TERMS).all() or instrument.is_uncorrectable(terms):
                break
        return Estimate(amounts, terms, np.zeros(self._window_terms))

    def _amounts(self, outputs: Array, amounts: Array) -> Array:
        """Newton's method, for the amounts that would give the filters' outputs."""
        for _ in range(MAX_STEPS):
            mixing, slopes = self._part.growth.weights(amounts)
            gains = self._responses @ self._part.by_gas(slopes).T + self._damping
            change = np.linalg.solve(gains, outputs - self._responses @ mixing)
            amounts = amounts + change
            scale = np.abs(amounts) + self._part.lowest_amounts
            if (np.abs(change) < CONVERGED_SHARE * scale).all():
                break
        return amounts

    def _adjust(
        self, measured: Floats, known: Mask, amounts: Array, terms: Array
    ) -> tuple[Array, Array]:
        """A step in the instrument's terms, and the amounts that go with it."""
        part, weights = self._part, self._weights * known
        mixing, slopes = part.growth.weights(amounts)
        slopes, model = part.by_gas(slopes), part.mix(mixing)
        effects = np.empty((instrument.TERMS, *model.shape), dtype=np.float32)
        instrument.slopes(part, np.exp(-LN_10 * model.clip(-1, 2)), out=effects)
        effects = effects[ESTIMATED_TERMS]
        # A wider line looks like less gas, so part of each effect is in the amounts already.
        gains = self._responses @ slopes.T + self._damping
        absorbed = np.linalg.solve(gains, self._filters @ effects.reshape(len(effects), -1).T)
        rows = np.concatenate([effects - part.mix(absorbed.T @ slopes), (measured - model)[None]])
        rows = (part.grid.detrended(rows, weights) * np.sqrt(weights)).reshape(len(rows), -1)
        products = (rows @ rows.T).astype(float)
        products /= max(products[-1, -1] / weights.size, 1)
        normal = products[:-1, :-1] + np.diag(self._prior_precision)
        change = np.linalg.solve(normal, products[:-1, -1] - self._prior_precision * terms)
        change = change.clip(-MAX_STEP_SIZES, MAX_STEP_SIZES)
        return amounts - absorbed @ change, change
