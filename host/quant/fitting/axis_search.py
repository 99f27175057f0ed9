"""Finding an axis that is too far off for the fit to pull in."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from host.quant.calibration.references import Calibration
from host.quant.fitting import instrument
from host.spectra.spectrum import Floats

MAX_STRETCH = 1.3e-3
MAX_ABSORBANCE = 1.0
_LAGS_A_POINT = 2
_MIN_GAIN = 0.3  # In blocks that match a gas, and as a share of those that did already.


class AxisSearch:
    """Slides each block of the sample along each gas's lines."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._reach = math.ceil(MAX_STRETCH * calibration.x.max() / calibration.grid.step_cm1) + 1
        middles = [levels[len(levels) // 2] / levels[-1] for levels in calibration.columns]
        lines = self._lines(calibration.shares(np.array(middles)))
        sizes = np.linalg.norm(lines, axis=2, keepdims=True)
        self._templates = (lines / (sizes + 1e-12)).transpose(1, 2, 0).copy()

    def stretch(self, sample: instrument.SampleSpectrum) -> float:
        """Zero, unless another stretch lines the sample up far better."""
        calibration, reach = self._calibration, self._reach
        step_cm1, points = calibration.grid.step_cm1, calibration.grid.block_points
        matches = np.empty((len(calibration.x), 2 * reach + 1, _LAGS_A_POINT))
        for phase in range(_LAGS_A_POINT):
            terms = np.zeros(instrument.TERMS)
            terms[instrument.OFFSET] = step_cm1 * phase / _LAGS_A_POINT
            measured, known = sample.corrected(calibration, terms)
            padded = np.pad((self._lines(measured) * known).ravel(), reach)
            slid = sliding_window_view(sliding_window_view(padded, points), 2 * reach + 1, axis=0)
            slid = np.ascontiguousarray(slid[::points].transpose(0, 2, 1))
            cosines = (slid @ self._templates).max(axis=2) / (np.linalg.norm(slid, axis=2) + 1e-12)
            matches[..., phase] = cosines.clip(0) ** 4
        lags = np.arange(matches[0].size) / _LAGS_A_POINT - reach
        stretches = np.linspace(-MAX_STRETCH, MAX_STRETCH, 8 * reach + 1)
        scores = sum(
            np.interp(stretches * centre_cm1 / step_cm1, lags, block.ravel())
            for centre_cm1, block in zip(calibration.x.mean(axis=1), matches, strict=True)
        )
        assert isinstance(scores, np.ndarray)
        best, as_it_is = scores.argmax(), scores[len(scores) // 2]
        is_better = scores[best] > as_it_is + _MIN_GAIN * max(as_it_is / 4, 1)
        return float(stretches[best]) if is_better else 0.0

    def _lines(self, absorbance: Floats) -> Floats:
        clipped = absorbance.clip(-MAX_ABSORBANCE, MAX_ABSORBANCE)
        return self._calibration.grid.detrended(clipped, np.ones(clipped.shape[-2:], np.float32))
