"""Concentrations from a spectrum, given a library."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from host.quant import flags, instrument
from host.quant.calibration import Calibration, calibrate
from host.quant.classical import classical_fit
from host.quant.grid import Grid, Mask
from host.quant.library import Library
from host.quant.matching import Optics, optics_of
from host.quant.method import Method
from host.quant.regions import analytical_regions
from host.quant.results import Curves, Fit
from host.quant.setup import Setup
from host.quant.solver import Solution
from host.quant.survey import structure
from host.quant.uncertainty import intervals
from host.spectra.axis import spacing
from host.spectra.resample import Floats
from host.spectra.spectrum import Array, Conditions, Kind, Region, Spectrum

KEPT_SETUPS = 3
POOR_INFORMATION_SHARE = 0.3  # From blocks with unexplained structure.


@dataclass(frozen=True, eq=False)
class _Outcome:
    """The model that is reported: the library's gases, then the unknown if one was named."""

    calibration: Calibration
    amounts: Array
    instrument: Array
    residual: Floats
    baseline: Floats
    weights: Floats


class Analyzer:
    """A result depends on its own spectrum alone, never on those fitted before it."""

    def __init__(
        self, library: Library, method: Method | None = None, screen: Library | None = None
    ) -> None:
        self.library = library
        self.method = (method or Method()).for_library(library)
        self.screen = screen.without(library.gases) if screen else None
        self._levels = {gas: library.levels(gas) for gas in library.gases}
        self._synthetic = library.synthetic
        self._setups: dict[Optics, Setup] = {}

    def fit(self, spectrum: Spectrum, conditions: Conditions) -> Fit:
        return self._analyse(spectrum, conditions)[0]

    def curves(self, spectrum: Spectrum, conditions: Conditions) -> Curves:
        fit, outcome = self._analyse(spectrum, conditions)
        calibration, weights = outcome.calibration, outcome.weights
        _, known = instrument.Sample(spectrum).corrected(calibration, outcome.instrument)
        names = [*self.library.gases, fit.unknown][: calibration.gases]
        shares = calibration.shares(outcome.amounts)
        fitted = shares.sum(axis=0) + outcome.baseline
        slopes = calibration.mix(calibration.by_gas(calibration.growth.weights(outcome.amounts)[1]))
        telling = [weights * calibration.grid.detrended(slope, weights) ** 2 for slope in slopes]

        def flat(values: Floats) -> Array:
            return values[known].astype(float)

        return Curves(
            calibration.x[known],
            flat(fitted + outcome.residual),
            flat(fitted),
            dict(zip(names, map(flat, shares), strict=True)),
            weights[known] > 0,
            fit,
            flat(weights),
            {name: flat(one / (one.sum() or 1)) for name, one in zip(names, telling, strict=True)},
        )

    def regions(self, gas: str) -> list[Region]:
        """The gas's analytical regions, best first."""
        self.library.levels(gas)  # Refuses a gas that the library lacks.
        return self.method.of(gas).regions or self._regions[gas]

    def absorbance(self, gas: str, ppm: float, conditions: Conditions) -> Spectrum:
        """The multi-level model of one gas."""
        native, amounts = self._native, np.zeros(len(self._levels))
        amount = ppm * conditions.column_per_ppm / self.library.levels(gas)[-1].column
        amounts[self.library.gases.index(gas)] = amount
        y = native.mix(native.growth.weights(amounts)[0])[native.covered].astype(float)
        acquisition = replace(
            self._levels[gas][-1].spectrum.acquisition,
            time=None,
            comment="",
            path_m=conditions.path_m,
            temperature_c=conditions.temperature_c,
            pressure_atm=conditions.pressure_atm,
        )
        x = native.x[native.covered]
        return Spectrum(f"{gas} {ppm:g} ppm", Kind.ABSORBANCE, x, y, acquisition=acquisition)

    @cached_property
    def _native(self) -> Calibration:
        """The library at its own resolution."""
        steps = sorted(spacing(reference.spectrum.x) for reference in self.library.references)
        grid = Grid.covering(self.library.span, steps[len(steps) // 2])
        return calibrate(grid, list(self._levels.values()))

    @cached_property
    def _regions(self) -> dict[str, list[Region]]:
        found = analytical_regions(self._native, self.method.max_absorbance)
        return dict(zip(self.library.gases, found, strict=True))

    def _setup(self, spectrum: Spectrum) -> Setup:
        optics = optics_of(spectrum, self.library)
        setup = self._setups.pop(optics, None)
        if setup is None:
            regions = [self.regions(gas) for gas in self.library.gases]
            setup = Setup(self.library, self.screen, self.method, optics, regions)
        self._setups = dict([*self._setups.items(), (optics, setup)][-KEPT_SETUPS:])
        return setup

    def _analyse(self, spectrum: Spectrum, conditions: Conditions) -> tuple[Fit, _Outcome]:
        setup, sample = self._setup(spectrum), instrument.Sample(spectrum)
        solution = setup.solve(sample)
        scores = first_scores = structure(solution)
        unknown = ""
        if self.screen and setup.screen and (found := setup.screen.identify(sample, solution)):
            unknown, solution = self.screen.gases[found[0]], found[1]
            scores = structure(solution)

        per_amount = solution.calibration.top_columns / conditions.column_per_ppm
        all_ppm = solution.amounts * per_amount
        gases = self.library.gases
        ppm, u95, limit = (
            (values * per_amount)[: len(gases)]
            for values in (solution.amounts, *intervals(solution, self.method))
        )
        outcome = _Outcome(
            solution.calibration,
            solution.amounts,
            solution.instrument,
            solution.excess - solution.baseline,
            solution.baseline,
            solution.weights,
        )
        if self.method.algorithm == "classical":
            outcome = self._classical(setup, sample)
            linear = outcome.amounts * outcome.calibration.top_columns / conditions.column_per_ppm
            # Its own residual does not show how far Beer's law has failed; the other fit does.
            ppm, u95 = linear, u95 + np.abs(linear - ppm)

        used: Mask = outcome.weights > 0
        points = setup.region_masks @ used.ravel()
        squares = setup.region_masks @ (outcome.residual**2 * used).ravel()
        rms = np.sqrt(squares / np.maximum(points, 1))
        worst = int(first_scores.argmax())
        x = setup.grid.x.reshape(first_scores.size, -1)
        fit = Fit(
            *(dict(zip(gases, values.tolist(), strict=True)) for values in (ppm, u95, limit)),
            flags=self._flags(setup, solution, scores, ppm, limit, conditions),
            residual_rms=dict(zip(gases, rms.tolist(), strict=True)),
            unexplained=float(first_scores.flat[worst]),
            unexplained_cm1=float(x[worst].mean()),
            unknown=unknown,
            unknown_ppm=float(all_ppm[-1]) if unknown else 0.0,
            shift_cm1=instrument.shift_cm1(outcome.instrument, (x[0, 0] + x[-1, -1]) / 2),
            baseline_absorbance=float(
                np.abs(outcome.baseline * (setup.in_any_region & used)).max()
            ),
            synthetic=self._synthetic or spectrum.acquisition.synthetic,
        )
        return fit, outcome

    def _classical(self, setup: Setup, sample: instrument.Sample) -> _Outcome:
        calibration, same = setup.single_levels, np.zeros(instrument.TERMS)
        measured, known = sample.corrected(calibration, same)
        used = setup.chosen & known & (measured <= self.method.max_absorbance)
        amounts, baseline = classical_fit(calibration, measured, setup.chosen, used)
        residual = measured - baseline - calibration.mix(amounts)
        return _Outcome(calibration, amounts, same, residual, baseline, used.astype(np.float32))

    def _flags(
        self,
        setup: Setup,
        solution: Solution,
        scores: Array,
        ppm: Array,
        limit_ppm: Array,
        conditions: Conditions,
    ) -> dict[str, str]:
        information = solution.equations.information[: len(ppm)]
        known = information.sum(axis=1)
        poor = information @ (scores.max(axis=1) > 1) > POOR_INFORMATION_SHARE * known
        found = {}
        for n, (gas, levels) in enumerate(self._levels.items()):
            reasons = (
                flags.level_flag(levels, ppm[n], limit_ppm[n], conditions),
                flags.NO_BAND if known[n] < 1e-9 else "",
                flags.POOR_FIT if poor[n] or not solution.settled else "",
                flags.conditions_flag(levels, conditions),
                flags.OTHER_LINE_SHAPE if gas in setup.mismatched else "",
            )
            found[gas] = "; ".join(filter(None, reasons))
        return found
