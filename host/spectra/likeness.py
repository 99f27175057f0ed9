"""Finding spectra that are one gas's, whatever their levels and baselines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from host.spectra.axis import spacing
from host.spectra.spectrum import Array, Spectrum

COMPARED_CM1 = (750.0, 4000.0)  # Beyond these, many detectors give only noise.
_EDGES_CM1 = np.arange(*COMPARED_CM1, 16.0)
_MAX_ABSORBANCE = 1.5
_MIN_POINTS = 32
_LINE_CM1 = 4.0  # Narrower features are lines, and wider ones bands.
_BASELINE_CM1 = 300.0


class Likeness(NamedTuple):
    """Each is a share of the root mean square."""

    misfit: float  # What one spectrum leaves of the other.
    line_misfit: float  # The same, of their lines alone.
    lines: float  # How much of the smoother spectrum is lines.


def outline_cosines(spectra: Sequence[Spectrum]) -> Array:
    """How alike each two are at a glance, over the range that they share. 1 is the most."""
    steps = np.diff([_outline(one) for one in spectra])
    covered = np.isfinite(steps)
    steps[~covered] = 0
    squares = steps**2 @ covered.T
    # Where each has little of its absorbance, only their impurities would be compared.
    has_most = squares > 0.5 * squares.diagonal()[:, None]
    cosines: Array = steps @ steps.T / (np.sqrt(squares * squares.T) + 1e-300)
    return np.where(has_most | has_most.T, cosines, 0.0)


def _outline(spectrum: Spectrum) -> Array:
    """The mean between each two edges; NaN where the spectrum does not reach."""
    x, means = spectrum.x, np.full(len(_EDGES_CM1) - 1, np.nan)
    first, last = _EDGES_CM1.searchsorted([x[0], x[-1]])
    if last - first > 1:
        starts = x.searchsorted(_EDGES_CM1[first:last])
        y = np.minimum(spectrum.y[starts[0] : starts[-1] + 1], 1.0)  # Darker points are noisy.
        sums = np.add.reduceat(y, starts - starts[0])[:-1]
        means[first : last - 1] = sums / np.maximum(np.diff(starts), 1)
    return means


def likeness(one: Spectrum, other: Spectrum) -> Likeness:
    """Point by point, allowing for the way in which strong lines saturate."""
    fine, coarse = sorted((one, other), key=lambda spectrum: spacing(spectrum.x))
    low, high = max(fine.x[0], COMPARED_CM1[0]), min(fine.x[-1], COMPARED_CM1[1])
    inside = slice(*coarse.x.searchsorted([low, high]))
    x, step_cm1 = coarse.x[inside], spacing(coarse.x)
    if len(x) < _MIN_POINTS:
        return Likeness(1.0, 1.0, 0.0)
    blurred = _running_mean(np.nan_to_num(fine.y), step_cm1 / spacing(fine.x))
    pair = np.array([np.nan_to_num(coarse.y[inside]), np.interp(x, fine.x, blurred)])
    weak, strong = sorted(pair, key=np.std)
    usable = np.abs(pair).max(axis=0) < _MAX_ABSORBANCE
    if usable.sum() < _MIN_POINTS:
        return Likeness(1.0, 1.0, 0.0)
    rows = np.array([weak, strong, (strong - np.median(strong)) ** 2])[:, usable]
    bands, lines = (
        np.array([row - _running_mean(row, width_cm1 / step_cm1) for row in rows])
        for width_cm1 in (_BASELINE_CM1, _LINE_CM1)
    )
    shares = np.linalg.norm(lines[:2], axis=1) / (np.linalg.norm(bands[:2], axis=1) + 1e-300)
    return Likeness(_misfit(bands), _misfit(lines), float(shares.min()))


def _misfit(rows: Array) -> float:
    """Of the first row, by the others."""
    products = rows @ rows.T
    if not products[0, 0]:
        return 1.0
    weights = np.linalg.lstsq(products[1:, 1:], products[0, 1:])[0]
    return float(np.sqrt(max(0, 1 - weights @ products[0, 1:] / products[0, 0])))


def _running_mean(y: Array, points: float) -> Array:
    reach = int(min(points, len(y)) / 2)
    if not reach:
        return y
    sums: Array = np.pad(y, (reach + 1, reach), mode="reflect").cumsum()
    return (sums[2 * reach + 1 :] - sums[: len(y)]) / (2 * reach + 1)
