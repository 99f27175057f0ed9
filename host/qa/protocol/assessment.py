"""Every figure of the Protocol and of NIOSH 3800 for one job."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from host.qa import criteria
from host.qa.figure import Figure, MissingError, attempt, judge, need, not_run
from host.qa.noise import rmsd
from host.qa.protocol import suitability
from host.qa.protocol.cts_figures import Transfer
from host.qa.protocol.run_figures import run_figures
from host.qa.protocol.spectra import Evidence
from host.qa.protocol.suitability import Noise, Situation, Target
from host.quant.analyzer import Analyzer
from host.spectra.spectrum import Region

NO_SAMPLE = "there is no sample spectrum"


@dataclass(frozen=True)
class AnalyteAssessment:
    target: Target
    regions: tuple[Region, ...]
    figures: tuple[Figure, ...]  # Those that hold for the whole job.
    runs: dict[str, tuple[Figure, ...]]  # Concentration, FMU, OFU, OCU, NIOSH's RSA and LOD.


@dataclass(frozen=True)
class Assessment:
    instrument: tuple[Figure, ...]
    analytes: tuple[AnalyteAssessment, ...]


def assess(analyzer: Analyzer, targets: Sequence[Target], evidence: Evidence) -> Assessment:
    """A figure that cannot be computed has the verdict not-run, and its note says why."""
    assessor = _Assessor(analyzer, targets, evidence)
    instrument = [
        *assessor.transfer.instrument_figures(),
        *attempt(criteria.FREQUENCY_SHIFT.title, criteria.FREQUENCY_SHIFT.clause, assessor.shift),
    ]
    return Assessment(tuple(instrument), tuple(assessor.analyte(target) for target in targets))


class _Assessor:
    def __init__(self, analyzer: Analyzer, targets: Sequence[Target], evidence: Evidence) -> None:
        self._analyzer, self._samples = analyzer, evidence.samples
        self._curves = [analyzer.curves(one.spectrum, one.conditions) for one in evidence.samples]
        stack_ppm: dict[str, float] = {}
        for fit in (curves.fit for curves in self._curves):
            for gas, ppm in fit.ppm.items():
                if ppm >= max(fit.detection_limit_ppm[gas], stack_ppm.get(gas, 0)):
                    stack_ppm[gas] = ppm
        cell = evidence.cell or analyzer.library.references[0].conditions
        self._situation = Situation(analyzer, cell, stack_ppm)
        self._readings = suitability.read_references(self._situation, targets)
        self._noise: Noise | None = None
        if evidence.zero_line and evidence.cell:
            self._noise = partial(rmsd, evidence.zero_line)
        self._no_noise = (
            "the cell's path is not known" if evidence.zero_line else "there is no zero line"
        )
        self.transfer = Transfer(self._situation, evidence, self._noise)

    def shift(self) -> list[Figure]:
        self._need_samples()
        shift = max((curves.fit.shift_cm1 for curves in self._curves), key=abs)
        percent = 100 * abs(shift) / self.transfer.line_width_cm1()
        return [judge(criteria.FREQUENCY_SHIFT, percent, note=f"{shift:+.3f} cm-1 at mid-range")]

    def analyte(self, target: Target) -> AnalyteAssessment:
        situation, transfer = self._situation, self.transfer
        regions = tuple(self._analyzer.regions(target.gas))
        noise = attempt("MAU", "Protocol D, G", lambda: self._noise_figures(target))
        mau_ppm = noise[-1].value
        figures = [
            *noise,
            *attempt("Known interferants", "Protocol B, D", lambda: self._interference(target)),
            *suitability.range_figures(situation, target, miss="warn"),
            *attempt("CTS criteria", "Protocol 4.5", lambda: transfer.criteria(target)),
            *attempt("FRU", "Protocol E", lambda: transfer.reproducibility(target)),
            *suitability.calibration_figures(situation, target, self._readings, mau_ppm),
            *attempt("FAU", "Protocol H.2.2", lambda: transfer.analysis(target)),
        ]
        if not self._samples:
            figures.append(
                not_run("FMU, OFU, OCU and LOD", "Protocol I, J, NIOSH 3800 B2", NO_SAMPLE)
            )
        values = {figure.name: figure.value for figure in figures}
        known = {name: values.get(name) for name in ("FRU", "FCU", "FAU", "MAU")}
        runs = {
            sample.run: run_figures(
                replace(situation, conditions=sample.conditions), target, curves, known
            )
            for sample, curves in zip(self._samples, self._curves, strict=True)
        }
        return AnalyteAssessment(target, regions, tuple(figures), runs)

    def _noise_figures(self, target: Target) -> list[Figure]:
        noise = need(self._noise, self._no_noise)
        return [
            *suitability.judge_noise(self._situation, target, noise),
            suitability.judge_mau(self._situation, target, noise),
        ]

    def _interference(self, target: Target) -> list[Figure]:
        self._need_samples()
        return suitability.interference_figures(self._situation, target, self._noise)

    def _need_samples(self) -> None:
        if not self._samples:
            raise MissingError(NO_SAMPLE)
