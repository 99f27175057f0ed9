"""Weighted least squares over blocks, under one continuous, piecewise linear baseline."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from host.quant.calibration.references import Calibration
from host.spectra.spectrum import Array, Floats, Indices

# The prior deviation of the baseline's second difference, block to block.
BASELINE_CURVATURE = 1e-3


@dataclass(frozen=True, eq=False)
class Equations:
    """Normal equations for some terms, with the baseline already eliminated."""

    normal: Array
    right: Array
    information: Array  # On each term, beyond a straight line, in each block: (term, block).
    _baselines: Array  # Of each term and of the residual, at each block's two ends.
    _hats: Floats

    def baseline(self, values: Array) -> Floats:
        """The best baseline, given the terms' values."""
        ends: Array = self._baselines[..., -1] - self._baselines[..., :-1].dot(values)
        return ends.astype(np.float32) @ self._hats

    def right_sides(self, design: Floats, weighted: Floats) -> Array:
        """What `right` would be for other residuals, already weighted: (term, residual)."""
        # Stacks of matrix-vector products, which are quicker than one product so thin.
        direct = design.reshape(len(design), -1) @ weighted.reshape(len(weighted), -1, 1)
        ends = weighted.reshape(-1, self._hats.shape[1]) @ self._hats[..., None]
        baselines = self._baselines[..., :-1].reshape(-1, len(design))
        return (direct[..., 0] - ends.T.reshape(len(weighted), -1) @ baselines).T


def assemble(
    calibration: Calibration,
    design: Floats,
    residual: Floats,
    weights: Floats,
    curvature: float = BASELINE_CURVATURE,
) -> Equations:
    terms = len(design)
    rows = np.empty((terms + 3, *residual.shape), dtype=np.float32)
    root = np.sqrt(weights)
    np.multiply(design, root, out=rows[:terms])
    np.multiply(residual, root, out=rows[terms])
    np.multiply(calibration.grid.hats[:, None], root, out=rows[-2:])
    products = (rows.transpose(1, 0, 2) @ rows.transpose(1, 2, 0)).astype(float)

    knots = _knots(tuple(calibration.blocks.tolist()), curvature)
    cross = knots.gather @ products[:, -2:, :-2].reshape(knots.ends.size, -1)
    normal = knots.prior.copy()
    np.add.at(normal.ravel(), knots.pairs, products[:, -2:, -2:].ravel())
    baselines = np.asarray(np.linalg.solve(normal, cross), dtype=float)
    reduced = products[:, :terms, :-2].sum(axis=0) - cross[:, :terms].T @ baselines
    return Equations(
        reduced[:, :terms],
        reduced[:, terms],
        _information(products, terms),
        baselines[knots.ends],
        calibration.grid.hats,
    )


def _information(products: Array, terms: int) -> Array:
    a, b, d = products[:, -2, -2] * 1.0001, products[:, -2, -1], products[:, -1, -1] * 1.0001
    u, v = products[:, -2, :terms].T, products[:, -1, :terms].T
    line = (d * u * u - 2 * b * u * v + a * v * v) / (a * d - b * b + 1e-30)
    information: Array = np.maximum(np.einsum("bii->ib", products)[:terms] - line, 0)
    return information


@dataclass(frozen=True, eq=False)
class _Knots:
    """The baseline's unknowns: its values where blocks begin and end."""

    ends: Indices  # The knot at each end of each block.
    gather: Array  # Adds the blocks' ends into their knots.
    pairs: Indices  # Where each block's ends meet in the flattened matrix of the equations.
    prior: Array  # The prior's part of that matrix.


@lru_cache(maxsize=16)
def _knots(blocks: tuple[int, ...], curvature: float) -> _Knots:
    adjoining = np.diff(blocks) == 1
    left = np.arange(len(blocks)) + np.concatenate([[0], np.cumsum(~adjoining)])
    unit = np.eye(left[-1] + 2)
    curvatures = np.diff(unit, 2, axis=0)[left[:-1][adjoining]] / curvature
    ends = np.column_stack([left, left + 1])
    pairs = ends[:, :, None] * len(unit) + ends[:, None]
    return _Knots(ends, unit[:, ends.ravel()], pairs.ravel(), curvatures.T @ curvatures + unit)
