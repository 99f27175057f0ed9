"""The figures of the Protocol and of NIOSH 3800 that a job's own checks do not give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from host.qa.figure import Figure, Limits, MissingError, judge, not_run, or_not_run, require
from host.qa.noise import rmsd
from host.qa.protocol import suitability
from host.qa.protocol.cts_figures import CtsFigures
from host.qa.protocol.run_figures import JobUncertainty, run_figures
from host.qa.protocol.spectra import ProtocolSpectra
from host.qa.protocol.suitability import Situation, Target
from host.quant.analyzer import Analyzer
from host.quant.results import Curves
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
class Assessment:
    instrument: tuple[Figure, ...]
    analytes: tuple[AnalyteAssessment, ...]


def assess(
    analyzer: Analyzer, targets: Sequence[Target], spectra: ProtocolSpectra, limits: Limits
) -> Assessment:
    """A figure that cannot be computed has the verdict not-run, and its note says why."""
    assessor = _Assessor(analyzer, targets, spectra, limits)
    shift = limits["shift"]
    instrument = [
        *assessor.cts.instrument_figures(),
        *or_not_run(shift.title, shift.clause, assessor.shift),
    ]
    return Assessment(tuple(instrument), tuple(assessor.analyte(target) for target in targets))


def _highest_detected_ppm(samples: Sequence[Curves]) -> dict[str, float]:
    highest: dict[str, float] = {}
    for curves in samples:
        for gas, ppm in curves.fit.ppm.items():
            if ppm >= max(curves.fit.detection_limit_ppm[gas], highest.get(gas, 0)):
                highest[gas] = ppm
    return highest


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
        stack_ppm = _highest_detected_ppm(self._curves)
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
        [mau] = or_not_run("MAU", "Protocol D, G", lambda: self._mau(target))
        fru = or_not_run("FRU", "Protocol E", lambda: cts.reproducibility(target))
        fcu = suitability.calibration_figures(situation, target, self._readings, mau.value)
        fau = or_not_run("FAU", "Protocol H.2.2", lambda: cts.analysis(target))
        figures = [
            mau,
            *or_not_run("Known interferants", "Protocol B, D", lambda: self._interference(target)),
            *suitability.range_figures(situation, target, miss="warn"),
            *or_not_run("CTS criteria", "Protocol 4.5", lambda: cts.criteria(target)),
            *fru,
            *fcu,
            *fau,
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

    def _mau(self, target: Target) -> list[Figure]:
        noise = require(self._noise, "there is no zero line")
        return [suitability.judge_mau(self._situation, target, noise)]

    def _interference(self, target: Target) -> list[Figure]:
        self._need_samples()
        return suitability.interference_figures(self._situation, target, self._noise)

    def _need_samples(self) -> None:
        if not self._samples:
            raise MissingError(NO_SAMPLE)
