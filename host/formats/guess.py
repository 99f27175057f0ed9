"""What a trace and its axis are, judged by their shape, for files that do not say."""

import numpy as np

from host.spectra.spectrum import Array, Kind
from host.spectra.transform import split_sweeps

MKS_MIN_BEAM = 0.5  # MKS labels neither absorbance nor single beams, which are far larger.
MAX_ABSORBANCE = 12  # Instruments clip an opaque point at 5 to 10.
_FLAT_ABSORBANCE = 0.02
_MIN_BAND_DIRECTION = -0.12  # Of absorbance. Noise alone stays above this.
_QUANTILES = (0.1, 0.5, 0.8, 0.9, 0.99)
MIN_CLEAR = 0.4  # The least that the clear stretches of a transmittance are taken to pass.
_STRETCHES = 100
_CLIPPED_SHARE = 0.02
_FEW_POINTS = 20  # Too few to tell an axis by.
_MAX_UM = 30
_MIN_NM = 1000
_MAX_CM1 = 13_000  # The near infrared ends here, and a mid-infrared axis in nm goes further.


def guess_kind(x: Array, y: Array, min_beam: float = 0.0) -> Kind:
    """Absorbance rests near 0, with bands that point up. A beam is broad, with bands that dip.

    A trace that mostly stays under `min_beam` is absorbance, whatever its shape.
    """
    if min(x[0], x[-1]) <= 1 and len(y) > 8 and _has_centre_burst(split_sweeps(y)[0]):
        return Kind.INTERFEROGRAM
    low, middle, upper, high, top = its_levels = levels(y)
    if np.isnan(middle):
        return Kind.OTHER
    if high >= min_beam and (kind := transmittance_kind(y, its_levels)):
        return kind
    if high < MAX_ABSORBANCE:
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


def levels(y: Array) -> list[float]:
    """The values that 10, 50, 80, 90 and 99 % of the points lie under."""
    coarse = np.sort(y[:: len(y) // 500 + 1])
    if not -np.inf < coarse[0] <= coarse[-1] < np.inf:
        coarse = coarse[np.isfinite(coarse)]
    return [coarse.item(int(len(coarse) * q)) if coarse.size else np.nan for q in _QUANTILES]


def transmittance_kind(y: Array, its_levels: list[float]) -> Kind | None:
    """Transmittance hangs from a level ceiling near 1 or 100, however much of it is absorbed.

    Its smoothest lit stretches lie at that ceiling. Those of absorbance lie at its floor.
    """
    size = max(len(y) // _STRETCHES, 4)
    low, middle, upper, high, _ = its_levels
    # Nearly all absorbance is ruled out here, and quickly.
    if len(y) < 4 * size or high < MIN_CLEAR or 1.5 < high < MAX_ABSORBANCE or upper < 0.7 * high:
        return None
    is_clipped = middle < 0.8 * high and np.mean(y == high) > _CLIPPED_SHARE
    if high < MAX_ABSORBANCE and (middle < high / 3 or is_clipped):
        return None  # Clipping and stray light give absorbance a ceiling too.
    stretches = np.nan_to_num(y[: len(y) // size * size]).reshape(-1, size)
    means, roughness = stretches.mean(axis=1), np.abs(np.diff(stretches)).mean(axis=1)
    lit = np.flatnonzero(means > upper / 10)
    if not lit.size:
        return None
    smoothest = lit[np.argsort(roughness[lit] / means[lit])[: len(lit) // 5 + 1]]
    ceiling = float(np.median(means[smoothest]))
    full_scale = 100 if ceiling > MAX_ABSORBANCE else 1
    if not (MIN_CLEAR < ceiling / full_scale < 1.25 and high < 1.15 * ceiling):
        return None
    tops = np.sort(stretches)[:, int(0.95 * size)]
    clear = stretches[np.abs(tops / ceiling - 1) < 0.07]
    # A single beam or a broad band only touches its peak, and is seldom just 1 or 100 there.
    if len(clear) < (0.12 if 0.95 < ceiling / full_scale < 1.03 else 0.3) * len(stretches):
        return None
    direction = _band_direction(
        clear[clear.mean(axis=1) > ceiling / 2].ravel().clip(0, 2 * ceiling)
    )
    is_blank = (
        0.97 < low / full_scale <= high / full_scale < 1.03 and direction < -_MIN_BAND_DIRECTION
    )
    # The ends are left out, where a dark detector's noise may go any way.
    deepest, tallest = np.percentile(
        stretches[len(stretches) // 8 : -len(stretches) // 8], (0.1, 99.9)
    )
    dips = direction < _MIN_BAND_DIRECTION and tallest - ceiling < ceiling - deepest
    if dips or is_blank:
        return Kind.TRANSMITTANCE if full_scale == 1 else Kind.PERCENT_TRANSMITTANCE
    return None


def guess_x_unit(x: Array, stated: str) -> str:
    """`stated` is a unit, "wavelength" or nothing. A unit stands unless the values rule it out."""
    low, high = sorted((float(x[0]), float(x[-1])))
    if low > 0.7 and high < _MAX_UM and len(x) > _FEW_POINTS:
        return "um"
    if stated == "nm" or (stated == "um" and low < _MIN_NM):
        return stated
    if low > _MIN_NM and (stated in ("um", "wavelength") or high > _MAX_CM1):
        return "nm"
    if low > 0 and _is_even_in_reciprocal(x):
        return "nm" if low > _MIN_NM / 2 else "um" if low < _MAX_UM else "cm-1"
    return "um" if stated == "wavelength" and high < _MAX_UM else "cm-1"


def _is_even_in_reciprocal(x: Array) -> bool:
    """A transform's points are even in wavenumber, so this shows them to be wavelengths."""
    last = len(x) - 1
    first_x, last_x = float(x[0]), float(x[last])
    for index in (last // 2, last // 4, 3 * last // 4):
        share = index / last
        even = first_x + share * (last_x - first_x)
        reciprocal = 1 / ((1 - share) / first_x + share / last_x)
        if not abs(x[index] - reciprocal) < 0.02 * abs(even - reciprocal):
            return False
    return last >= _FEW_POINTS


def _has_centre_burst(y: Array) -> bool:
    swing = y - np.median(y)
    peak, reach = int(np.abs(swing).argmax()), max(len(y) // 200, 30)
    burst = swing[max(peak - reach, 0) : peak + reach]
    swings_both_ways = min(burst.max(), -burst.min()) > 0.05 * abs(swing[peak])
    return bool(swings_both_ways and burst @ burst > 0.6 * (swing @ swing))


def _band_direction(y: Array) -> float:
    """From -1, if every stretch only dips from its own level, to 1 if it only rises."""
    size = max(len(y) // _STRETCHES, 8)
    stretches = np.nan_to_num(y[: len(y) // size * size]).reshape(-1, size)
    slopes = np.linspace(stretches[:, :3].mean(axis=1), stretches[:, -3:].mean(axis=1), size).T
    lowest, level, highest = np.sort(stretches - slopes)[:, [0, size // 2, -1]].sum(axis=0)
    return float((highest + lowest - 2 * level) / (highest - lowest)) if highest > lowest else 0.0
