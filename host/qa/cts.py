"""Measuring and comparing spectra of a calibration transfer standard (CTS).

Spectra are absorbance on ascending wavenumbers. Two that are compared may lie on different axes.
"""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from host.errors import InputError
from host.qa.regions import cropped, label, segment
from host.spectra.resample import resample
from host.spectra.spectrum import Array, Conditions, Region, Spectrum

BASELINE_END_FRACTION = 0.05  # The baseline passes through the mean of each end of the region.
BAND_SEARCH_CM1 = (650.0, 4000.0)  # Outside this a field detector gives mostly noise.
BAND_SMOOTHING_CM1 = 20.0  # Merges a band's rotational lines.
BAND_EDGE_FRACTION = 0.03  # Of the tallest smoothed band.
BAND_WING_FRACTION = 0.01  # Of a band's area, at each end.
LINE_WINDOW_CM1 = 30.0
LINE_OVERSAMPLING = 16


@dataclass(frozen=True)
class Standard:
    """A CTS spectrum, with the cell's state and the cylinder's concentration."""

    spectrum: Spectrum
    conditions: Conditions
    ppm: float

    @property
    def column(self) -> float:
        """What the absorbance is proportional to, in ppm·m·atm/K."""
        return self.ppm * self.conditions.column_per_ppm


@dataclass(frozen=True)
class LineWidths:
    """Full widths at half height of one line in a test and a reference CTS."""

    position_cm1: float
    test_cm1: float
    reference_cm1: float

    @property
    def percent_of_reference(self) -> float:
        return 100 * self.test_cm1 / self.reference_cm1


def above_baseline(x: Array, y: Array) -> Array:
    """The values less a straight line through the two ends."""
    end = max(1, round(BASELINE_END_FRACTION * len(x)))
    slope = (y[-end:].mean() - y[:end].mean()) / (x[-end:].mean() - x[:end].mean())
    corrected: Array = y - y[:end].mean() - slope * (x - x[:end].mean())
    return corrected


def band_area(spectrum: Spectrum, band: Region) -> float:
    """Area above a linear baseline, in absorbance·cm⁻¹ (Protocol B.1.2)."""
    x, y = segment(spectrum, band)
    return float(np.trapezoid(above_baseline(x, y), x))


def band_peak(spectrum: Spectrum, band: Region) -> float:
    """Peak absorbance above a linear baseline (Method 320 8.11.3)."""
    return float(above_baseline(*segment(spectrum, band)).max())


def find_bands(spectrum: Spectrum) -> list[Region]:
    """The absorption bands of a single gas, from baseline to baseline, the largest first."""
    searched = cropped(spectrum, BAND_SEARCH_CM1)
    x, y = searched.x, searched.y
    window = max(1, round(BAND_SMOOTHING_CM1 / float(np.diff(x).mean())))
    smooth = uniform_filter1d(y, window)
    smooth -= np.median(smooth)
    strong = smooth > BAND_EDGE_FRACTION * smooth.max()
    # Widening bridges the dip at a band's centre, and carries its ends out to the baseline.
    absorbing = maximum_filter1d(strong, 2 * window + 1)
    edges = np.flatnonzero(np.diff(absorbing, prepend=False, append=False)).reshape(-1, 2)
    spans = [(start, stop) for start, stop in edges if strong[start:stop].sum() >= window / 2]
    if not spans:
        raise InputError(spectrum.name, "the spectrum has no absorption band", "Use a CTS spectrum")
    spans.sort(key=lambda span: -smooth[span[0] : span[1]].sum())
    return [(float(x[start]), float(x[stop - 1])) for start, stop in spans]


def bracket(spectrum: Spectrum, band: Region) -> Region:
    """FFL and FFU of Protocol 4.5.4: the band without the margins that give it a baseline."""
    x, y = segment(spectrum, band)
    total = np.cumsum(above_baseline(x, y))
    if total[-1] <= 0:
        return band
    wing = BAND_WING_FRACTION * total[-1]
    first, last = int(np.argmax(total >= wing)), int(np.argmax(total >= total[-1] - wing))
    return float(x[max(first - 1, 0)]), float(x[min(last + 1, len(x) - 1)])


def deviation_percent(values: Sequence[float]) -> float:
    """The farthest that any value lies from their mean (Method 320 8.11.3, 9.2.2).

    Infinite if the mean is not positive.
    """
    mean = statistics.fmean(values)
    if mean <= 0:
        return float("inf")
    return 100 * max(abs(value - mean) for value in values) / mean


def paired(test: Spectrum, reference: Spectrum, bands: Sequence[Region]) -> tuple[Array, Array]:
    """The arrays As and Ar of Protocol H.2.1: each band above its baseline, on the test's axis."""
    tests, references = [], []
    for band in bands:
        x, y = segment(test, band)
        segment(reference, band)  # Refuses a reference that does not cover the band.
        tests.append(above_baseline(x, y))
        references.append(above_baseline(x, resample(reference, x)))
    return np.concatenate(tests), np.concatenate(references)


def absorbance_ratio(test: Spectrum, reference: Spectrum, bands: Sequence[Region]) -> float:
    """The least-squares r in As = r·Ar + E (Protocol H.2.1)."""
    a_s, a_r = paired(test, reference, bands)
    if not a_r.any():
        raise _no_band(reference, bands[0])
    return float(a_s @ a_r / (a_r @ a_r))


def path_length_m(test: Standard, reference: Standard, bands: Sequence[Region]) -> float:
    """Ls = r·(Ts/Tr)·Lr (Protocol H.2.1), also scaled for pressure and cylinder concentration.

    The test's own `path_m` is only nominal, and cancels.
    """
    ratio = absorbance_ratio(test.spectrum, reference.spectrum, bands)
    return test.conditions.path_m * ratio * reference.column / test.column


def line_widths(test: Spectrum, reference: Spectrum, band: Region) -> LineWidths:
    """The width of the reference's tallest line in both spectra (Method 320 10.3)."""
    position = tallest_cm1(reference, band)
    test_cm1, reference_cm1 = (line_width_cm1(one, band, position) for one in (test, reference))
    if test_cm1 is None or reference_cm1 is None:
        raise _no_band(test if test_cm1 is None else reference, band)
    return LineWidths(position, test_cm1, reference_cm1)


def tallest_cm1(spectrum: Spectrum, band: Region) -> float:
    x, y = segment(spectrum, band)
    return float(x[above_baseline(x, y).argmax()])


def line_width_cm1(spectrum: Spectrum, band: Region, position_cm1: float) -> float | None:
    """Full width at half height of the tallest line near a position; None if there is no line."""
    x, y = segment(spectrum, band)
    # Points are about as far apart as a line is wide, so its shape has to be interpolated.
    fine_x = np.linspace(x[0], x[-1], LINE_OVERSAMPLING * (len(x) - 1) + 1)
    fine_y = resample(spectrum, fine_x) - np.interp(fine_x, x, y - above_baseline(x, y))
    near = np.flatnonzero(abs(fine_x - position_cm1) <= LINE_WINDOW_CM1)
    top = near[fine_y[near].argmax()]
    half = fine_y[top] / 2
    below = np.flatnonzero(fine_y < half)
    before, after = below[below < top], below[below > top]
    if half <= 0 or not len(before) or not len(after):
        return None
    rising, falling = [before[-1], before[-1] + 1], [after[0], after[0] - 1]
    return float(
        np.interp(half, fine_y[falling], fine_x[falling])
        - np.interp(half, fine_y[rising], fine_x[rising])
    )


def _no_band(spectrum: Spectrum, band: Region) -> InputError:
    return InputError(
        spectrum.name,
        f"the spectrum has no absorption band in {label(band)}",
        "Check that the cell held the CTS",
    )
