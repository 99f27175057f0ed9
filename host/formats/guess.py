"""What a trace is, judged by its shape, for files that do not say."""

import numpy as np

from host.spectra.spectrum import Array, Kind
from host.spectra.transform import split_sweeps

MKS_MIN_BEAM = 0.5  # MKS labels neither absorbance nor single beams, which are far larger.
_MAX_ABSORBANCE = 12  # Instruments clip an opaque point at 5 to 10.
_FLAT_ABSORBANCE = 0.02
_MIN_BAND_DIRECTION = -0.12  # Of absorbance. Noise alone stays above this.
_QUANTILES = np.array([0.1, 0.5, 0.8, 0.9, 0.99])


def guess_kind(x: Array, y: Array, min_beam: float = 0.0) -> Kind:
    """Absorbance rests near 0, with bands that point up. A beam is broad, with bands that dip.

    A trace that mostly stays under `min_beam` is absorbance, whatever its shape.
    """
    if min(x[0], x[-1]) <= 1 and len(y) > 8 and _has_centre_burst(split_sweeps(y)[0]):
        return Kind.INTERFEROGRAM
    coarse = y[:: len(y) // 500 + 1]
    coarse = np.sort(coarse[np.isfinite(coarse)])
    if not coarse.size:
        return Kind.OTHER
    low, middle, upper, high, top = coarse[(len(coarse) * _QUANTILES).astype(int)]
    if high < _MAX_ABSORBANCE:
        is_sparse = upper < top / 4 or low < -high / 10
        is_blank = high - low < _FLAT_ABSORBANCE and low > high / 4 and middle < 0.5
        is_level = 0.7 < middle < 1.1 and high < 1.1 * middle
        if high < min_beam or is_sparse or is_blank:
            return Kind.ABSORBANCE
        if not is_level and _band_direction(y) > _MIN_BAND_DIRECTION:
            return Kind.ABSORBANCE
    for full_scale, kind in ((1, Kind.TRANSMITTANCE), (100, Kind.PERCENT_TRANSMITTANCE)):
        if 0.7 * full_scale < high < 1.1 * full_scale and middle > 0.8 * high:
            return kind
    return Kind.SINGLE_BEAM


def _has_centre_burst(y: Array) -> bool:
    swing = y - np.median(y)
    peak, reach = int(np.abs(swing).argmax()), max(len(y) // 200, 30)
    burst = swing[max(peak - reach, 0) : peak + reach]
    swings_both_ways = min(burst.max(), -burst.min()) > 0.05 * abs(swing[peak])
    return bool(swings_both_ways and burst @ burst > 0.6 * (swing @ swing))


def _band_direction(y: Array) -> float:
    """From -1, if every stretch only dips from its own level, to 1 if it only rises."""
    size = max(len(y) // 100, 8)
    stretches = np.nan_to_num(y[: len(y) // size * size]).reshape(-1, size)
    slopes = np.linspace(stretches[:, :3].mean(axis=1), stretches[:, -3:].mean(axis=1), size).T
    lowest, level, highest = np.sort(stretches - slopes)[:, [0, size // 2, -1]].sum(axis=0)
    return float((highest + lowest - 2 * level) / (highest - lowest)) if highest > lowest else 0.0
