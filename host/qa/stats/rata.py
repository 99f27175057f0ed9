"""Relative accuracy against a reference method (PS-15 11.1.1.4 by PS-2, and PS-18 12.6)."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from device.schema import Formulas, Verdict
from host.errors import InputError
from host.qa.figure import Figure, Limits, judge, meets, worst
from host.qa.stats.spike import percent_of
from host.qa.stats.student import critical_t


@dataclass(frozen=True)
class RelativeAccuracy:
    runs_used: int
    runs_left_out: int
    mean_reference: float
    mean_cem: float
    mean_difference: float  # Reference less CEM.
    standard_deviation: float
    t: float
    confidence_coefficient: float
    relative_accuracy_percent: float
    figures: tuple[Figure, ...]
    verdict: Verdict


def relative_accuracy(
    reference: Sequence[float],
    cem: Sequence[float],
    left_out: int,
    formulas: Formulas,
    limits: Limits,
    standard: float | None = None,
    limit_percent: float | None = None,
) -> RelativeAccuracy:
    """From the run means that are used, in any one unit.

    The emission `standard`, if given, is the denominator when emissions are well under it.
    `limit_percent` replaces the limit of the rules with that of a permit or subpart.
    """
    clause = formulas["rata_clause"]
    if len(reference) < 2:
        remedy = f"A relative accuracy test uses {limits['rata.runs'].minimum:g} or more"
        raise InputError("relative accuracy", "fewer than two runs are used", remedy)
    differences = [one - other for one, other in zip(reference, cem, strict=True)]
    runs, mean_reference = len(differences), statistics.fmean(reference)
    difference, deviation = statistics.fmean(differences), statistics.stdev(differences)
    t = critical_t(runs)
    coefficient = t * deviation / math.sqrt(runs)
    whole, limit = mean_reference, limits["rata"]
    if standard is not None and not meets(limits["rata.emissions"], 100 * whole / standard):
        whole, limit = standard, limits["rata.standard"]
    if limit_percent is not None:
        limit = limit.changed(high=limit_percent, clause="as given")
    accuracy = percent_of(abs(difference) + coefficient, whole)
    figures = (
        judge(limits["rata.runs"], runs),
        judge(limits["rata.left-out"], left_out),
        Figure("Mean of the reference", clause, mean_reference),
        Figure("Mean difference, reference less CEM", clause, difference),
        Figure("Standard deviation", clause, deviation),
        Figure("Confidence coefficient", clause, coefficient, note=f"t is {t}"),
        judge(limit, accuracy),
    )
    return RelativeAccuracy(
        runs,
        left_out,
        mean_reference,
        statistics.fmean(cem),
        difference,
        deviation,
        t,
        coefficient,
        accuracy,
        figures,
        worst(figures),
    )
