"""A finished fit, from either algorithm, and what can be read from it."""

from dataclasses import dataclass

import numpy as np

from host.quant.calibration.references import Calibration
from host.quant.calibration.regions import RegionPoints
from host.quant.fitting.solution import Solution
from host.quant.results import Curves, Fit
from host.spectra.spectrum import Array, Conditions, Floats, Mask


@dataclass(frozen=True, eq=False)
class FittedModel:
    calibration: Calibration  # The library's gases, then the unknown if one was named.
    amounts: Array
    known: Mask  # Where there are data.
    residual: Floats
    baseline: Floats
    weights: Floats

    @classmethod
    def of(cls, solution: Solution, artefacts: Floats | None) -> "FittedModel":
        return cls(
            solution.calibration,
            solution.amounts,
            solution.known,
            solution.excess - solution.baseline,
            solution.baseline if artefacts is None else solution.baseline + artefacts,
            solution.weights,
        )

    def ppm_per_amount(self, conditions: Conditions) -> Array:
        return self.calibration.top_columns / conditions.column_per_ppm

    def residual_rms(self, regions: RegionPoints) -> Array:
        """Over the fitted points of each gas's regions, or of the whole fit if they have none."""
        used = self.weights > 0
        squares = np.square(self.residual * used)
        counts, totals = regions.sums(used), regions.sums(squares)
        if not counts.all():
            totals[counts == 0] = squares.sum() / max(used.sum(), 1)
        return np.sqrt(totals / np.maximum(counts, 1))

    def largest_baseline(self, regions: RegionPoints) -> float:
        return float(np.abs(self.baseline * (regions.any_gas & (self.weights > 0))).max())

    def curves(self, fit: Fit) -> Curves:
        calibration, weights = self.calibration, self.weights
        names = [*fit.ppm, fit.unknown][: calibration.gas_count]
        shares = calibration.shares(self.amounts)
        fitted = shares.sum(axis=0) + self.baseline
        slopes = calibration.slopes(self.amounts)
        information = [weights * calibration.grid.detrended(one, weights) ** 2 for one in slopes]

        def flat(values: Floats) -> Array:
            return values[self.known].astype(float)

        def normalised(values: Floats) -> Array:
            return flat(values / (values.sum() or 1))

        return Curves(
            flat(calibration.x),
            flat(fitted + self.residual),
            flat(fitted),
            dict(zip(names, map(flat, shares), strict=True)),
            weights[self.known] > 0,
            fit,
            flat(weights),
            dict(zip(names, map(normalised, information), strict=True)),
        )
