"""A library laid out on a grid: its spectra, and their likely error at each point."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from host.quant.calibration.grid import Grid
from host.quant.calibration.growth import Growth
from host.quant.library import Reference
from host.spectra.spectrum import Array, Floats, Indices, Mask, Region

_PLAUSIBLE_PPM_M = 5000.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """Arrays are indexed by reference, block and point, or by the last of those."""

    grid: Grid
    blocks: Indices  # Which blocks of the grid these are.
    columns: list[Array]  # Of each gas's references, in ppm·m·atm/K.
    is_absorptivity: Mask  # For each gas.
    growth: Growth
    spectra: Floats
    level_errors: Floats  # What the other levels of its gas fail to predict of a reference.
    label_errors: Array  # A share of each one's amount, which the fit's weights would hide.
    covered: Mask  # Within the library's range.
    noise: Floats  # Of a typical reference, for each block.
    left_out: list[Reference]  # Those that their gas's other levels contradict.

    @cached_property
    def x(self) -> Array:
        return self.grid.x[self.blocks]

    @cached_property
    def starts_cm1(self) -> Floats:
        """Where each block begins, as a column."""
        return self.x[:, :1].astype(np.float32)

    @property
    def gas_count(self) -> int:
        return len(self.columns)

    @cached_property
    def top_columns(self) -> Array:
        """The unit in which each gas's amount is counted."""
        return np.array([columns[-1] for columns in self.columns])

    @cached_property
    def lowest_amounts(self) -> Array:
        return np.array([columns[0] / columns[-1] for columns in self.columns])

    @cached_property
    def plausible_amounts(self) -> Array:
        """How much there may be of a gas that cannot be seen: a library presumably spans it."""
        return np.where(self.is_absorptivity, _PLAUSIBLE_PPM_M, 0.5)

    @cached_property
    def steepness(self) -> Array:
        """How much each gas's lines change from point to point, as a share of their height."""
        weakest = self.shares(self.lowest_amounts).clip(-1, 1) * self.covered
        lines = self.grid.detrended(weakest, np.ones_like(weakest[0]))
        heights, steps = ((one**2).sum(axis=(1, 2)) + 1e-30 for one in (lines, np.diff(lines)))
        return np.asarray(np.sqrt(steps / heights))

    @cached_property
    def _membership(self) -> Mask:
        is_its_gas: Mask = self.growth.gas_of_reference == np.arange(self.gas_count)[:, None]
        return is_its_gas

    def by_gas(self, weights: Array) -> Array:
        """Weights of references, sorted into a row for each gas."""
        return self._membership * weights

    def mix(self, weights: Array) -> Floats:
        """The sum of the references at these weights; a spectrum for each row of them."""
        return weighted_sum(weights, self.spectra)

    def linearise(self, amounts: Array, slopes: Floats) -> Floats:
        """The gases' total absorbance. Fills the first rows of `slopes` with each one's slope."""
        mixing, mixing_slopes = np.array(self.growth.weights(amounts), dtype=np.float32)
        total = np.zeros(self.covered.size, dtype=np.float32)
        spectra, flat_slopes = self.spectra.reshape(-1, len(total)), slopes.reshape(-1, len(total))
        # Gas by gas, the references are used twice while they are in the processor's cache.
        for rows, slope in zip(self._rows, flat_slopes, strict=False):
            mixing_slopes[rows].dot(spectra[rows], out=slope)
            total += mixing[rows].dot(spectra[rows])
        return total.reshape(self.covered.shape)

    @cached_property
    def _rows(self) -> list[slice]:
        ends = accumulate(map(len, self.columns), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    def shares(self, amounts: Array) -> Floats:
        """Each gas's absorbance."""
        return self.mix(self.by_gas(self.growth.weights(amounts)[0]))

    def slopes(self, amounts: Array) -> Floats:
        """The derivative of each gas's absorbance by its amount."""
        return self.mix(self.by_gas(self.growth.weights(amounts)[1]))

    def errors(self, amounts: Array) -> Floats:
        """A likely error of each gas's absorbance: its nearest reference's error, to scale."""
        rows, ratios = self.growth.nearest(amounts)
        errors: Floats = self.level_errors.take(rows, axis=0)
        # The error from curvature grows beyond the top reference.
        ratios *= amounts.clip(1, 10)
        errors *= ratios.astype(np.float32)[:, None, None]
        return errors

    def part(self, blocks: Indices) -> "Calibration":
        return replace(
            self,
            blocks=self.blocks[blocks],
            spectra=self.spectra.take(blocks, axis=1),
            level_errors=self.level_errors.take(blocks, axis=1),
            covered=self.covered[blocks],
            noise=self.noise[blocks],
        )

    def within(self, span: Region) -> "Calibration":
        """The blocks that reach into `span`, as a grid of their own."""
        grid = Grid.covering(span, self.grid.step_cm1)
        first = max(grid.first_block, self.grid.first_block)
        stop = min(one.first_block + one.blocks for one in (grid, self.grid))
        part = self.part(np.arange(first, stop) - self.grid.first_block)
        grid = Grid(grid.step_cm1, first, stop - first)
        return replace(part, grid=grid, blocks=np.arange(grid.blocks))

    def joined(self, other: "Calibration", gas: int) -> "Calibration":
        """With one gas of `other` added at the end."""
        columns = [*self.columns, other.columns[gas]]
        rows = other.growth.gas_of_reference == gas
        return replace(
            self,
            columns=columns,
            is_absorptivity=np.append(self.is_absorptivity, other.is_absorptivity[gas]),
            growth=growth_of(columns),
            spectra=np.concatenate([self.spectra, other.spectra[rows]]),
            level_errors=np.concatenate([self.level_errors, other.level_errors[rows]]),
            label_errors=np.concatenate([self.label_errors, other.label_errors[rows]]),
        )


def growth_of(columns: list[Array]) -> Growth:
    return Growth([levels / levels[-1] for levels in columns])


def weighted_sum(weights: Array, rows: Floats) -> Floats:
    # One product for each sum: BLAS would copy all the rows to do a few sums at once.
    flat: Floats = weights.astype(np.float32)[..., None, :] @ rows.reshape(len(rows), -1)
    return flat.reshape(*weights.shape[:-1], *rows.shape[1:])
