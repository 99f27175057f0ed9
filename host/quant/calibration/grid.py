"""The wavenumber axis of a fit, cut into equal blocks that each carry a piece of baseline."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from host.spectra.axis import in_regions
from host.spectra.spectrum import Array, Floats, Mask, Region

MID_INFRARED = (400.0, 4400.0)  # Far enough for HF. Beyond it most detectors give little but noise.
BLOCK_CM1 = 46.0
CELLS_PER_BLOCK = 16


@dataclass(frozen=True)
class Grid:
    step_cm1: float
    first_block: int
    blocks: int

    @classmethod
    def covering(cls, span: Region, step_cm1: float) -> "Grid":
        block_cm1 = step_cm1 * _block_points(step_cm1)
        first = math.floor(span[0] / block_cm1)
        return cls(step_cm1, first, math.ceil(span[1] / block_cm1) - first)

    @cached_property
    def block_points(self) -> int:
        return _block_points(self.step_cm1)

    @cached_property
    def x(self) -> Array:
        """Wavenumbers, a row for each block."""
        points = np.arange(self.blocks * self.block_points) + self.first_block * self.block_points
        return (points * self.step_cm1).astype(np.float64).reshape(self.blocks, -1)

    @cached_property
    def hats(self) -> Floats:
        """The share of a block's two ends in the straight line between them: (2, point)."""
        rising = (np.arange(self.block_points) + 0.5) / self.block_points
        return np.array([1 - rising, rising], dtype=np.float32)

    def within(self, regions: list[Region]) -> Mask:
        return in_regions(self.x, regions)

    def cell_sums(self, values: Floats) -> Floats:
        """(block, cell). A cell is about 3 cm⁻¹ wide."""
        cells = values.reshape(len(values) * CELLS_PER_BLOCK, -1)
        sums: Floats = cells.dot(self._cell_ones)
        return sums.reshape(len(values), CELLS_PER_BLOCK)

    def detrended(self, values: Floats, weights: Floats) -> Floats:
        """One spectrum or several, less each block's weighted straight line."""
        powers = self._powers
        s0, s1, s2 = weights.dot(powers.T).T
        count = s0 + 1e-20
        centre = s1 / count
        moment_2 = s2 - centre * s1 + 1e-4 * count  # One point does not fix a slope.
        line = (weights * values).reshape(-1, self.block_points).dot(powers[:2].T)
        total, moment = line.T.reshape(2, -1, len(weights))
        slope = (moment - centre * total) / moment_2
        line[:, 0], line[:, 1] = (total / count - slope * centre).ravel(), slope.ravel()
        flat: Floats = values - line.dot(powers[:2]).reshape(values.shape)
        return flat

    @cached_property
    def _cell_ones(self) -> Floats:
        return np.ones(self.block_points // CELLS_PER_BLOCK, dtype=np.float32)

    @cached_property
    def _powers(self) -> Floats:
        return np.vander(self.hats[1] - 0.5, 3, increasing=True).T.astype(np.float32, order="C")


def _block_points(step_cm1: float) -> int:
    return CELLS_PER_BLOCK * max(1, round(BLOCK_CM1 / step_cm1 / CELLS_PER_BLOCK))


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The first and last index of each stretch of True."""
    edges = np.flatnonzero(np.diff(mask.astype(int), prepend=0, append=0))
    return [(int(a), int(b) - 1) for a, b in zip(edges[::2], edges[1::2], strict=True)]


def neighbour_max(values: Floats) -> Floats:
    """The greatest of each value and its two neighbours, blocks taken end to end."""
    flat = values.reshape(-1)
    wide = flat.copy()
    np.maximum(wide[1:], flat[:-1], out=wide[1:])
    np.maximum(wide[:-1], flat[1:], out=wide[:-1])
    return wide.reshape(values.shape)
