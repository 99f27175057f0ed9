"""The figures of the Protocol and of NIOSH 3800 that a job's own checks do not give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from host.qa.figure import Figure, Limits, MissingError, judge, not_run, or_not_run, require
from host.qa.noise import rmsd
from host.qa.protocol import suitability
from host.qa.protocol.cts_figures import CtsFigures
from host.qa.protocol.run_figures import JobUncertainty, lod_figures, run_figures
from host.qa.protocol.spectra import ProtocolSpectra
from host.qa.protocol.suitability import Situation, Target
from host.quant.analyzer import Analyzer
from host.quant.results import Fit
from host.spectra.spectrum import Region

NO_SAMPLE = "there is no sample spectrum"


@dataclass(frozen=True)
class AnalyteAssessment:
    target: Target
    regions: tuple[Region, ...]
    mau_ppm: float | None
    figures: tuple[Figure, ...]  # Those that hold for the whole job.
    runs: dict[str, tuple[Figure, ...]]  # Concentration, FMU, OFU, OCU, NIOSH's RSA and LOD.


@dataclass(frozen=True)
class DetectionLimits:
    """In the cell. None is one that could not be calculated."""

    mau_ppm: float | None
    lod_ppm: float | None  # The highest of the runs.


@dataclass(frozen=True)
class Assessment:
    instrument: tuple[Figure, ...]
    analytes: tuple[AnalyteAssessment, ...]
    detection_limits: dict[str, DetectionLimits]


def assess(
    analyzer: Analyzer,
    targets: Sequence[Target],
    spectra: ProtocolSpectra,
    limits: Limits,
    others: Sequence[Target] = (),
) -> Assessment:
    """A figure that cannot be computed has the verdict not-run, and its note says why.

    `others` are gases that need only their detection limits.
    """
    assessor = _Assessor(analyzer, targets, spectra, limits)
    shift = limits["shift"]
    instrument = [
        *assessor.cts.instrument_figures(),
        *or_not_run(shift.title, shift.clause, assessor.shift),
    ]
    analytes = tuple(assessor.analyte(target) for target in targets)
    by_gas = {one.gas: assessor.detection_limits(one) for one in (*targets, *others)}
    return Assessment(tuple(instrument), analytes, by_gas)


def _highest_detected_ppm(fits: Sequence[Fit]) -> dict[str, float]:
    highest: dict[str, float] = {}
    for fit in fits:
        for gas, ppm in fit.ppm.items():
            if ppm >= max(fit.detection_limit_ppm[gas], highest.get(gas, 0)):
                highest[gas] = ppm
    return highest


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


class _Assessor:
    def __init__(
        self,
        analyzer: Analyzer,
        targets: Sequence[Target],
        spectra: ProtocolSpectra,
        limits: Limits,
    ) -> None:
        self._samples = spectra.samples
        self._curves = [analyzer.curves(one.spectrum, one.conditions) for one in spectra.samples]
        self._fits = [*spectra.fits, *(curves.fit for curves in self._curves)]
        self._zero_cell = spectra.zero_cell or spectra.cell
        stack_ppm = _highest_detected_ppm(self._fits)
        self._situation = Situation(analyzer, spectra.cell, stack_ppm, limits)
        self._readings = suitability.read_references(self._situation, targets)
        self._noise = partial(rmsd, spectra.zero_line) if spectra.zero_line else None
        self.cts = CtsFigures(self._situation, spectra, self._noise)

    def shift(self) -> list[Figure]:
        self._need_samples()
        shift = max((curves.fit.shift_cm1 for curves in self._curves), key=abs)
        percent = 100 * abs(shift) / self.cts.line_width_cm1()
        return [
            judge(self._situation.limits["shift"], percent, note=f"{shift:+.3f} cm-1 at mid-range")
        ]

    def analyte(self, target: Target) -> AnalyteAssessment:
        situation, cts = self._situation, self.cts
        regions = tuple(situation.analyzer.regions(target.gas))
        mau, *over_whole_regions = or_not_run("MAU", "Protocol D, G", lambda: self._mau(target))
        fru = or_not_run("FRU", "Protocol E", lambda: cts.reproducibility(target))
        fcu = suitability.calibration_figures(situation, target, self._readings, mau.value)
        fau = or_not_run("FAU", "Protocol H.2.2", lambda: cts.analysis(target))
        figures = [
            mau,
            *over_whole_regions,
            *or_not_run("Known interferants", "Protocol B, D", lambda: self._interference(target)),
            *suitability.range_figures(situation, target, miss="warn"),
            *or_not_run("CTS criteria", "Protocol 4.5", lambda: cts.criteria(target)),
            *fru,
            *fcu,
            *fau,
            *suitability.monitor_figures(
                situation, target.gas, [fit.ppm[target.gas] for fit in self._fits]
            ),
        ]
        if not self._samples:
            figures.append(
                not_run("FMU, OFU, OCU and LOD", "Protocol I, J, NIOSH 3800 B2", NO_SAMPLE)
            )
        of_job = JobUncertainty(fru[0].value, fcu[0].value, fau[0].value, mau.value)
        runs = {
            sample.run: run_figures(
                replace(situation, conditions=sample.conditions), target, curves, of_job
            )
            for sample, curves in zip(self._samples, self._curves, strict=True)
        }
        return AnalyteAssessment(target, regions, mau.value, tuple(figures), runs)

    def detection_limits(self, target: Target) -> DetectionLimits:
        mau = or_not_run("MAU", "", lambda: self._mau(target))[0]
        lods = [
            lod_figures(replace(self._situation, conditions=sample.conditions), target, curves)[-1]
            for sample, curves in zip(self._samples, self._curves, strict=True)
        ]
        lods_ppm = [_finite(lod.value) for lod in lods]
        return DetectionLimits(
            _finite(mau.value),
            None if None in lods_ppm else max(filter(None, lods_ppm), default=None),
        )

    def _mau(self, target: Target) -> list[Figure]:
        noise = require(self._noise, "there is no zero line")
        situation = replace(self._situation, conditions=self._zero_cell)
        return suitability.mau_figures(situation, target, noise)

    def _interference(self, target: Target) -> list[Figure]:
        self._need_samples()
        return suitability.interference_figures(self._situation, target, self._noise)

    def _need_samples(self) -> None:
        if not self._samples:
            raise MissingError(NO_SAMPLE)
