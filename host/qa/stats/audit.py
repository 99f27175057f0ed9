"""Tests of the analysis alone: audit spectra and independent analysis (PS-15 9.2, 9.3)."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from device.schema import Verdict
from host.qa.figure import Figure, Limits, judge, not_run, worst
from host.qa.stats.spike import percent_of


@dataclass(frozen=True)
class Pair:
    """Our result for one gas in one spectrum, and the value that it is held against."""

    file: str
    measured_ppm: float
    accepted_ppm: float

    @property
    def difference_percent(self) -> float:
        return percent_of(self.measured_ppm - self.accepted_ppm, self.accepted_ppm)


@dataclass(frozen=True)
class Comparison:
    figures: tuple[Figure, ...]
    verdict: Verdict


def audit_spectra(
    pairs: Mapping[str, Sequence[Pair]], uncertainty_percent: float, limits: Limits
) -> Comparison:
    """Each result within 5 % of its certified value, plus the uncertainty of that value."""
    limit = limits["audit.spectra"].widened(uncertainty_percent)
    figures = []
    for gas, results in pairs.items():
        for pair in results:
            name = f"{gas} in {pair.file}"
            if pair.accepted_ppm > 0:
                note = f"{pair.measured_ppm:.6g} ppm for {pair.accepted_ppm:.6g}"
                figures.append(judge(limit, pair.difference_percent, name, note))
            else:
                figures.append(Figure(name, limit.clause, pair.measured_ppm, "ppm", note="absent"))
    return _comparison(figures, limit.clause)


def independent_analysis(pairs: Mapping[str, Sequence[Pair]], limits: Limits) -> Comparison:
    """For each gas, the means of the two analyses agree. A single outlier is a warning."""
    limit = limits["independent"]
    figures = []
    for gas, results in pairs.items():
        ours = statistics.fmean(pair.measured_ppm for pair in results)
        theirs = statistics.fmean(pair.accepted_ppm for pair in results)
        if theirs <= 0:
            note = "absent by the independent analysis"
            figures.append(Figure(f"{gas}, mean", limit.clause, ours, "ppm", note=note))
            continue
        present = (pair for pair in results if pair.accepted_ppm > 0)
        farthest = max(present, key=lambda pair: abs(pair.difference_percent))
        note = f"{ours:.6g} ppm for {theirs:.6g}"
        figures += [
            judge(limits["independent.spectra"], len(results), f"{gas}, spectra"),
            judge(limit, percent_of(ours - theirs, theirs), f"{gas}, mean", note),
            judge(limit, farthest.difference_percent, f"{gas}, farthest", farthest.file, "warn"),
        ]
    return _comparison(figures, limit.clause)


def _comparison(figures: list[Figure], clause: str) -> Comparison:
    if not any(figure.verdict for figure in figures):
        figures.append(not_run("Comparison", clause, "no gas has an accepted value above zero"))
    return Comparison(tuple(figures), worst(figures))
