"""Whether a set-up can measure an analyte: Protocol 4.6.3, 4.9, 4.11 and 4.12.

A plan asks this of expected concentrations and noise, and a report asks again of measured ones.
"""

import itertools
from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from device.schema import Verdict
from host.errors import InputError
from host.qa.figure import Figure, Limits, at_least, at_most, judge, not_run
from host.qa.protocol import uncertainty
from host.qa.regions import area, label, mean_by_width, on_lines, segment, width_cm1
from host.qa.stats.spike import percent_of
from host.quant.analyzer import Analyzer
from host.quant.library import Reference
from host.spectra.spectrum import Conditions, Region, Spectrum

Noise = Callable[[Region], float]  # RMS absorbance.
Readings = list[tuple[Reference, dict[str, float]]]

NO_LIMIT = "no detection limit is required"
_SAME_LEVEL = 1.05  # References closer than this are duplicates.


@dataclass(frozen=True)
class Target:
    gas: str
    detection_limit_ppm: float  # DL, the one required.
    uncertainty: float  # AU, a fraction.
    is_required: bool = True  # False if the test states no DL, and this one only scales figures.

    def __post_init__(self) -> None:
        if not self.detection_limit_ppm > 0 or not 0 < self.uncertainty < 1:
            raise InputError(
                self.gas,
                f"a detection limit of {self.detection_limit_ppm:g} ppm with an uncertainty of "
                f"{100 * self.uncertainty:g} % cannot be required",
                "Give a limit above zero, and an uncertainty between 0 and 100 %",
            )

    @property
    def allowed_ppm(self) -> float:
        """DL·AU."""
        return self.detection_limit_ppm * self.uncertainty

    def judge_fraction(self, name: str, clause: str, fraction: float, note: str = "") -> Figure:
        return judge(at_most(clause, 100 * self.uncertainty, "%"), 100 * fraction, name, note)


@dataclass(frozen=True)
class Situation:
    """An analysis, a cell, the most of each gas that the stack holds, and the limits to meet."""

    analyzer: Analyzer
    conditions: Conditions
    stack_ppm: Mapping[str, float]
    limits: Limits
    _spectra: dict[tuple[str, float], Spectrum] = field(default_factory=dict, init=False)

    def spectrum(self, gas: str, ppm: float) -> Spectrum:
        if (gas, ppm) not in self._spectra:
            self._spectra[gas, ppm] = self.analyzer.absorbance(gas, ppm, self.conditions)
        return self._spectra[gas, ppm]

    def area(self, gas: str, ppm: float, region: Region) -> float:
        return area(self.spectrum(gas, ppm), region)

    def peak(self, gas: str, ppm: float, region: Region) -> float:
        return float(segment(self.spectrum(gas, ppm), region)[1].max())

    def tallest_peak(self, gas: str, ppm: float) -> float:
        return max(self.peak(gas, ppm, region) for region in self.analyzer.regions(gas))

    def library_ppm(self, gas: str) -> list[float]:
        """The references' levels as concentrations in this cell, ascending."""
        return [
            uncertainty.at_sample_conditions(level.ppm, level.conditions, self.conditions)
            for level in self.analyzer.library.levels(gas)
        ]

    def minimum_uncertainty_ppm(self, gas: str, ppm: float, noise: Noise) -> float:
        """Appendix D on the gas's lines at `ppm`.

        The gaps between lines add width and no area, so they would raise the figure many times
        over, though they cost the fit nothing.
        """
        each, widths_cm1 = [], []
        for region in self.analyzer.regions(gas):
            spectrum = self.spectrum(gas, ppm)
            lines = on_lines(spectrum, region)
            each.append(uncertainty.minimum_uncertainty_on_lines_ppm(noise(region), ppm, lines))
            widths_cm1.append(width_cm1(region) * len(lines) / len(segment(spectrum, region)[1]))
        return fmean(each, widths_cm1)

    def whole_region_uncertainty_ppm(self, gas: str, ppm: float, noise: Noise) -> float:
        """Appendix D with the gaps between the lines left in."""
        regions = self.analyzer.regions(gas)
        each = [
            uncertainty.minimum_uncertainty_ppm(noise(r), r, ppm, self.area(gas, ppm, r))
            for r in regions
        ]
        return mean_by_width(each, regions)

    def known_interferants(self, target: Target) -> list[str]:
        return [
            gas
            for gas, ppm in self.stack_ppm.items()
            if gas != target.gas
            and any(
                uncertainty.is_known_interferant(
                    self.area(gas, ppm, region), self.area(target.gas, target.allowed_ppm, region)
                )
                for region in self.analyzer.regions(target.gas)
            )
        ]


def judge_noise(situation: Situation, target: Target, noise: Noise) -> list[Figure]:
    """Method 320 10.1: in each region, the noise against the analyte's peak at DL."""
    limit, figures = situation.limits["noise"], []
    for region in situation.analyzer.regions(target.gas):
        peak = situation.peak(target.gas, target.detection_limit_ppm, region)
        note = f"RMS {noise(region):.2g} absorbance"
        figures.append(
            judge(limit, percent_of(noise(region), peak), f"Noise, {label(region)}", note)
        )
    return figures


def judge_mau(situation: Situation, target: Target, noise: Noise) -> Figure:
    mau = situation.minimum_uncertainty_ppm(target.gas, target.allowed_ppm, noise)
    if not target.is_required:
        return Figure("MAU", "Protocol D", mau, "ppm", note=NO_LIMIT)
    highest_ppm = target.allowed_ppm * situation.limits["mau"].maximum / 100
    return judge(at_most("Protocol D, 4.12", highest_ppm, "ppm"), mau, "MAU")


def mau_figures(situation: Situation, target: Target, noise: Noise) -> list[Figure]:
    """The MAU comes first."""
    whole_ppm = situation.whole_region_uncertainty_ppm(target.gas, target.allowed_ppm, noise)
    note = "with the gaps between lines, where the gas does not absorb"
    return [
        judge_mau(situation, target, noise),
        Figure("MAU over whole regions", "Protocol D", whole_ppm, "ppm", note=note),
    ]


def interference_figures(situation: Situation, target: Target, noise: Noise | None) -> list[Figure]:
    known = situation.known_interferants(target)
    figures = [
        Figure("Known interferants", "Protocol B.2.4", len(known), note=", ".join(known)),
        judge_total_absorbance(situation, target),
    ]
    for gas in known:
        ppm = situation.stack_ppm[gas]
        if noise:
            miu = situation.minimum_uncertainty_ppm(gas, ppm, noise)
            figures.append(
                Figure(f"MIU, {gas}", "Protocol D", miu, "ppm", note=f"at {ppm:.6g} ppm")
            )
    return figures


def judge_total_absorbance(situation: Situation, target: Target) -> Figure:
    """AVT in the analyte's region where it is highest."""
    present = {**situation.stack_ppm, target.gas: target.allowed_ppm}

    def total_in(region: Region) -> float:
        areas = (situation.area(gas, ppm, region) for gas, ppm in present.items())
        return uncertainty.average_total_absorbance(areas, region)

    total, region = max((total_in(one), one) for one in situation.analyzer.regions(target.gas))
    return judge(situation.limits["total-absorbance"], total, note=label(region))


def range_figures(situation: Situation, target: Target, miss: Verdict) -> list[Figure]:
    """Protocol 4.6.3: the references span what the stack holds. `miss` is for one too weak."""
    levels, clause = situation.library_ppm(target.gas), situation.limits["library.step"].clause
    lowest = judge(situation.limits["library.lowest"], levels[0] / target.detection_limit_ppm)
    figures = [lowest] if target.is_required else []
    if len(levels) > 1:
        step = max(higher / lower for lower, higher in itertools.pairwise(levels))
        note = "between neighbouring levels, since the fit is not linear"
        figures.append(judge(situation.limits["library.step"], step, note=note))
    for gas in [target.gas, *situation.known_interferants(target)]:
        if gas in situation.stack_ppm:
            highest = at_least(clause, situation.stack_ppm[gas], "ppm")
            figures.append(
                judge(
                    highest, situation.library_ppm(gas)[-1], f"Highest reference, {gas}", miss=miss
                )
            )
    return figures


def monitor_figures(situation: Situation, gas: str, found_ppm: Sequence[float]) -> list[Figure]:
    """What PS-15 asks of the levels that are measured, under a rule set that has its limits."""
    figures = []
    if (limit := situation.limits.get("analyte.absorbance")) and found_ppm:
        ppm = max(0.0, *found_ppm)
        figures.append(judge(limit, situation.tallest_peak(gas, ppm), note=f"at {ppm:.4g} ppm"))
    if "library.fcu" in situation.limits and found_ppm:
        figures.append(_judge_linear_fit(situation, gas, min(found_ppm), max(found_ppm)))
    return figures


def _judge_linear_fit(situation: Situation, gas: str, low_ppm: float, high_ppm: float) -> Figure:
    """PS-15 10.2, in the worst pair of neighbouring levels that the results lie between."""
    limit, regions = situation.limits["library.fcu"], situation.analyzer.regions(gas)
    levels: list[list[Reference]] = []
    for reference in situation.analyzer.library.levels(gas):
        if not levels or reference.column > _SAME_LEVEL * levels[-1][0].column:
            levels.append([])
        levels[-1].append(reference)
    if len(levels) < 2:
        return not_run(limit.title, limit.clause, "the library has this gas at one level only")
    inner_ppm = [one[0].column / situation.conditions.column_per_ppm for one in levels[1:-1]]
    first, last = bisect(inner_ppm, low_ppm), bisect(inner_ppm, high_ppm)
    errors = []
    for lower, higher in itertools.pairwise(levels[first : last + 2]):
        pair = lower + higher
        areas = [sum(area(one.spectrum, region) for region in regions) for one in pair]
        error = uncertainty.linear_calibration_error([one.column for one in pair], areas)
        errors.append((error, f"{lower[0].file.name} and {higher[0].file.name}"))
    error, note = max(errors)
    return judge(limit, 100 * error, note=note)


def read_references(situation: Situation, targets: Sequence[Target]) -> Readings:
    """F.2.1: what the analysis reads in each reference of an analyte or of a gas in the stack."""
    gases = {*situation.stack_ppm, *(target.gas for target in targets)}
    return [
        (reference, situation.analyzer.fit(reference.spectrum, reference.conditions).ppm)
        for reference in situation.analyzer.library.references
        if reference.compound in gases
    ]


def calibration_figures(
    situation: Situation, target: Target, readings: Readings, mau_ppm: float | None
) -> list[Figure]:
    """Appendix F. The FCU comes first."""
    gas = target.gas
    own = [(ref.ppm, ppm[gas]) for ref, ppm in readings if ref.compound == gas]
    unsigned, signed = uncertainty.calibration_errors(*zip(*own, strict=True))
    note = f"unsigned mean over the {len(own)} references that the analysis is built from"
    figures = [
        target.judge_fraction("FCU", "Protocol F, 4.11", unsigned, note),
        Figure("FCU, signed", "Protocol F.2.3", 100 * signed, "%"),
    ]
    cross_readings = [
        (uncertainty.at_sample_conditions(abs(ppm[gas]), ref.conditions, situation.conditions), ref)
        for ref, ppm in readings
        if ref.compound != gas
    ]
    if cross_readings and mau_ppm is not None:
        largest_ppm, reference = max(cross_readings, key=lambda found: found[0])
        limit = at_most("Protocol F.2.2", mau_ppm, "ppm")
        name = "Largest reading in another gas's reference"
        figures.append(judge(limit, largest_ppm, name, reference.file.name, "warn"))
    return figures
