"""From each gas's references to a `Calibration`."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from host.quant.calibration.grid import Grid
from host.quant.calibration.growth import Growth
from host.quant.calibration.noise import (
    MIN_NOISE_ABSORBANCE,
    PURGE_BANDS,
    block_noise,
    drop_unconfirmed,
    purge_error,
    smooth_noise,
)
from host.quant.calibration.references import Calibration, growth_of, weighted_sum
from host.quant.library import Reference
from host.spectra.resample import Interpolator, to_absorbance
from host.spectra.spectrum import Array, Floats, Mask, Region

LONE_LEVEL_CURVATURE = 0.2  # With one level, a peak of absorbance A has an error of 0.2 A².
FILLED_ERROR = 0.02  # Of what other levels predict, where a reference is short.
COARSE_ERROR = 2.0  # Lines that a reference has blurred may be some times taller.
# A level is left out if its gas's peaks are predicted this badly, and far better without it.
MAX_MISFIT, MIN_IMPROVEMENT = 0.1, 3.0
MIN_LEVELS_TO_TELL = 4
USUAL_LABEL_ERROR = 0.012
_MAX_JUDGED_ABSORBANCE = 1.5
_PURGE_SHARE = 0.02
_CUT_OFF_CM1 = 700.0  # Below it, a field detector's noise passes for peaks.


class _Gas(NamedTuple):
    columns: Array
    spectra: Floats
    level_errors: Floats
    label_errors: Array
    noises: list[Floats]
    left_out: list[Reference]


def calibrate(
    grid: Grid, span: Region, gases: list[list[Reference]], is_too_coarse: Mask | None = None
) -> Calibration:
    """`gases` holds each gas's references, weakest first.

    Where none of them reaches, the gas is taken not to absorb. If it does, the residual shows it.
    """
    prepared = [_prepared(grid, levels) for levels in gases]
    for gas in np.flatnonzero(is_too_coarse) if is_too_coarse is not None else ():
        spectra = prepared[gas].spectra
        lines = grid.detrended(spectra, np.ones_like(spectra[0]))
        prepared[gas].level_errors[:] += COARSE_ERROR * lines + LONE_LEVEL_CURVATURE * spectra
    columns = [gas.columns for gas in prepared]
    noise = np.median([one for gas in prepared for one in gas.noises], axis=0)
    return Calibration(
        grid,
        np.arange(grid.blocks),
        columns,
        np.array([levels[-1].is_absorptivity for levels in gases]),
        growth_of(columns),
        np.concatenate([gas.spectra for gas in prepared]),
        np.concatenate([gas.level_errors for gas in prepared]),
        np.concatenate([gas.label_errors for gas in prepared]),
        grid.within([span]),
        np.maximum(noise, MIN_NOISE_ABSORBANCE),
        [one for gas in prepared for one in gas.left_out],
    )


def _prepared(grid: Grid, levels: list[Reference]) -> _Gas:
    columns = np.array([reference.column for reference in levels])
    inside = np.array([grid.within([(one.spectrum.x[0], one.spectrum.x[-1])]) for one in levels])
    is_faint = any(one.is_absorptivity for one in levels)
    seen = [Interpolator(one.spectrum, np.float32, is_faint).absorptance(grid.x) for one in levels]
    spectra = to_absorbance(np.array(seen), is_faint) * inside
    noises = [block_noise(spectrum) for spectrum in spectra]
    filled = _fill_short(spectra, inside, columns)
    spectra = smooth_noise(spectra)
    errors = _level_errors(grid, spectra, columns)
    peaks = _peaks(grid, spectra)
    if (odd := _odd_one_out(grid, spectra, errors, columns, peaks)) is not None:
        rest = _prepared(grid, levels[:odd] + levels[odd + 1 :])
        return rest._replace(left_out=[levels[odd], *rest.left_out])
    label_errors = _label_errors(spectra, errors, peaks)
    errors += filled * (FILLED_ERROR + LONE_LEVEL_CURVATURE * filled)
    if np.count_nonzero(columns[1:] > 1.2 * columns[:-1]) < 2:  # Too few to show what scales.
        errors += purge_error(grid, spectra)
    return _Gas(columns, drop_unconfirmed(grid, spectra, columns), errors, label_errors, noises, [])


def _peaks(grid: Grid, spectra: Floats) -> Floats:
    """Weights for a gas's own peaks, and not for the purge gas or the noise of a weak level."""
    is_clear = (np.abs(spectra).max(axis=0) < _MAX_JUDGED_ABSORBANCE) & (grid.x > _CUT_OFF_CM1)
    typical = np.sort(spectra, axis=0)[len(spectra) // 2]
    heights = grid.detrended(typical, is_clear.astype(np.float32)).clip(0) * (typical > 0)
    shares = np.where(grid.within(PURGE_BANDS), np.float32(_PURGE_SHARE), np.float32(1))
    return np.asarray(heights**2 * shares * is_clear).ravel()


def _sums(rows: Floats, weights: Floats) -> Array:
    return np.asarray(rows.reshape(len(rows), -1) @ weights, dtype=float)


def _label_errors(spectra: Floats, errors: Floats, peaks: Floats) -> Array:
    """How far each level and its neighbours are out of proportion, beyond what is usual.

    An end level is hard to predict even when it is right, so only its neighbour speaks for it.
    """
    shares = np.abs(_sums(errors * spectra, peaks)) / (_sums(spectra**2, peaks) + 1e-30)
    shares[[0, -1]] = 0
    excess = np.pad(np.maximum(shares - USUAL_LABEL_ERROR, 0), 1)
    return np.asarray(np.max([excess[:-2], excess[1:-1], excess[2:]], axis=0))


def _odd_one_out(
    grid: Grid, spectra: Floats, errors: Floats, levels: Array, peaks: Floats
) -> int | None:
    """The level, if any, that is plainly mislabelled, colder or coarser than the rest."""
    if len(levels) < MIN_LEVELS_TO_TELL:
        return None
    sizes = _sums(spectra**2, peaks) + 1e-30

    def misfits(errors: Floats, sizes: Array) -> Array:
        return np.sqrt(_sums(errors**2, peaks) / sizes)

    # An end level is hard to predict even when it is right, so each is judged by its neighbours.
    with_all, gains = misfits(errors, sizes), {}
    for odd in np.flatnonzero(with_all > MAX_MISFIT).tolist():
        rest = np.arange(len(levels)) != odd
        beside = np.abs(np.arange(len(levels)) - odd) == 1
        if with_all[beside].min() > MAX_MISFIT / 2:
            without = misfits(_level_errors(grid, spectra[rest], levels[rest]), sizes[rest])
            if MIN_IMPROVEMENT * without[beside[rest]].min() < with_all[beside].min():
                gains[odd] = with_all[rest].sum() - without.sum()
    return max(gains, key=gains.__getitem__, default=None)


def _fill_short(spectra: Floats, inside: Mask, levels: Array) -> Floats:
    """Where a level has no data, give it what the others predict. The result is what was given."""
    flat, inside = spectra.reshape(len(spectra), -1), inside.reshape(len(spectra), -1)
    changes = np.flatnonzero((inside[:, 1:] != inside[:, :-1]).any(axis=0)) + 1
    filled = np.zeros_like(flat)
    for first, stop in pairwise([0, *changes, flat.shape[1]]):
        known = inside[:, first]
        for level in np.flatnonzero(~known) if known.any() else ():
            weights, _ = Growth([levels[known]]).weights(levels[[level]])
            flat[level, first:stop] = filled[level, first:stop] = weights @ flat[known, first:stop]
    return filled.reshape(spectra.shape)


def _level_errors(grid: Grid, spectra: Floats, levels: Array) -> Floats:
    """Leaves out each level in turn: what remains is noise, impurity, label error and curvature."""
    if len(levels) == 1:
        return LONE_LEVEL_CURVATURE * spectra**2
    level_errors = np.empty_like(spectra)
    for left_out, spectrum in enumerate(spectra):
        weights, _ = Growth([np.delete(levels, left_out)]).weights(levels[[left_out]])
        difference = spectrum - weighted_sum(weights, np.delete(spectra, left_out, axis=0))
        squares = difference * difference
        typical = np.sort(squares, axis=1)[:, [grid.block_points // 2]]
        # The difference holds the errors of the other levels too, each at its weight.
        share = float(1 + weights @ weights) ** -0.5
        level_errors[left_out] = share * grid.detrended(
            difference, 1 / (squares + 4 * typical + 1e-12)
        )
    return level_errors
