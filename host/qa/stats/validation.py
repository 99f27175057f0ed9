"""The statistics of a validation: Method 320 13.4, PS-15 12, and Method 301 of 2018."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from device.limits import OWN_RULE
from device.schema import Formulas, Verdict
from host.errors import InputError
from host.qa.figure import Figure, Limits, judge, meets, worst
from host.qa.stats import spike
from host.qa.stats.spike import percent_of
from host.qa.stats.student import critical_t, t_statistic

MIN_VALUES = 4  # Two pairs, without which Method 301 has no scatter to test against.
ABSENT_FRACTION = 0.1  # Native gas under this share of the spike counts as absent.
FACTOR = "Correction factor, CF"
ADDED_FACTOR = "Factor by the added part"
_DOES_NOT_STAND = "not to be applied: this validation does not stand"
_MISLEADING = "the method's factor, which native gas has distorted: see the factor above"
UNPAIRED = Figure(
    "A value has no partner", "PS-15 12.2", None, verdict="warn", note="a gap shifts later pairs"
)


@dataclass(frozen=True)
class Validation:
    """Concentrations are in ppm. `t`, an RSD or the factor is infinite where it has no bound."""

    dilution: float
    spiked_mean: float
    unspiked_mean: float
    expected: float  # CS, as the rule defines it.
    bias: float
    m320_bias: float  # The other rules ignore that the spike dilutes the native gas.
    relative_bias_percent: float
    t: float
    critical_t: float
    significant: bool
    rsd_spiked_percent: float
    rsd_unspiked_percent: float
    correction_factor: float  # 1/(1 + B/CS), whether or not it is to be applied.
    correction_required: bool
    # The factor that undoes a loss of any size, however much native gas there is.
    added_factor: float
    error_left_percent: float  # In a result, after the correction if one is required.
    uncertainty_percent: float  # Of that error, at 95 %.
    caution: str  # Empty unless the error left is worth a warning.
    samples: int  # Of the kind with fewer.
    unpaired: bool
    unspiked_rsd_counts: bool
    figures: tuple[Figure, ...] = ()  # `conclude` gives these three.
    verdict: Verdict = "not-run"
    factor_applies: bool = False

    @property
    def outcome(self) -> dict[str, float]:
        """How true a corrected result would be, by the id of each limit on that."""
        return {
            "validation.uncertainty": self.uncertainty_percent,
            "validation.correction": self.error_left_percent,
            "validation.error": self.error_left_percent,
        }


def pairs(values: Sequence[float]) -> list[tuple[float, float]]:
    """Consecutive pairs. An odd value at the end has no partner."""
    return list(zip(values[::2], values[1::2], strict=False))


def paired_deviation(values: Sequence[float]) -> float:
    """PS-15 equation 7: √(Σd²/2n) over n consecutive pairs."""
    return math.sqrt(statistics.fmean((second - first) ** 2 for first, second in pairs(values)) / 2)


def validate(
    spiked: Sequence[float],
    unspiked: Sequence[float],
    direct_ppm: float,
    dilution: float,
    formulas: Formulas,
    limits: Limits,
) -> Validation:
    """The statistics of independent samples, each list in the order measured."""
    if min(len(spiked), len(unspiked)) < MIN_VALUES:
        raise InputError(
            "validation",
            f"{len(spiked)} spiked and {len(unspiked)} unspiked values are too few for statistics",
            f"A validation takes {limits['validation.samples'].minimum:g} of each",
        )
    unpaired = bool(len(spiked) % 2 or len(unspiked) % 2)
    by_sets = formulas["validation_scatter"] == "sets"
    if by_sets:
        whole_sets = 2 * min(len(spiked) // 2, len(unspiked) // 2)
        spiked, unspiked = spiked[:whole_sets], unspiked[:whole_sets]

    spiked_mean, unspiked_mean = statistics.fmean(spiked), statistics.fmean(unspiked)
    added = spike.added_ppm(direct_ppm, dilution)
    expected = spike.expected_ppm(direct_ppm, unspiked_mean, dilution)
    bias = m320_bias = _difference(spiked_mean, expected)
    if formulas["expected_spike"] == "added-only":
        expected, bias = added, _difference(spiked_mean, unspiked_mean + added)

    if by_sets:
        spiked_sd, unspiked_sd = statistics.stdev(spiked), statistics.stdev(unspiked)
        sets = zip(pairs(spiked), pairs(unspiked), strict=True)
        differences = [statistics.fmean(s) - statistics.fmean(u) - expected for s, u in sets]
        scatter, count = statistics.stdev(differences), len(differences)
    else:
        spiked_sd, unspiked_sd = paired_deviation(spiked), paired_deviation(unspiked)
        scatter, count = math.hypot(spiked_sd, unspiked_sd), len(spiked)
    t = t_statistic(bias, scatter / math.sqrt(count))
    significant = t > critical_t(count)

    relative_bias = percent_of(abs(bias), expected)
    small_bias = limits.get("validation.small-bias")
    tolerated = small_bias is not None and meets(small_bias, relative_bias)
    unspiked_rsd = percent_of(unspiked_sd, abs(unspiked_mean))
    # The RSD of a gas that is not there is noise over nothing, and cannot fail a validation.
    is_absent = max(abs(unspiked_mean), unspiked_sd) < ABSENT_FRACTION * added
    is_exempt = is_absent and not meets(limits["validation.precision"], unspiked_rsd)

    factor = expected / (expected + bias) if expected + bias > 0 else math.inf
    required = significant and not tolerated
    used = factor if required else 1
    recovered = (added + m320_bias) / added
    added_factor = 1 / recovered if recovered > 0 else math.inf
    error_left = 100 * (used * recovered - 1) if math.isfinite(used) else math.inf
    is_close = meets(limits["validation.correction"], error_left)
    return Validation(
        dilution=spike.as_fraction(dilution),
        spiked_mean=spiked_mean,
        unspiked_mean=unspiked_mean,
        expected=expected,
        bias=bias,
        m320_bias=m320_bias,
        relative_bias_percent=relative_bias,
        t=t,
        critical_t=critical_t(count),
        significant=significant,
        rsd_spiked_percent=percent_of(spiked_sd, spiked_mean),
        rsd_unspiked_percent=unspiked_rsd,
        correction_factor=factor,
        correction_required=required,
        added_factor=added_factor,
        error_left_percent=error_left,
        uncertainty_percent=100 * used * _added_u95_ppm(spiked, unspiked, dilution) / added,
        caution="" if is_close else _caution(used, added_factor, error_left),
        samples=min(len(spiked), len(unspiked)),
        unpaired=unpaired,
        unspiked_rsd_counts=formulas["judges_unspiked_precision"] and not is_exempt,
    )


def _added_u95_ppm(spiked: Sequence[float], unspiked: Sequence[float], dilution: float) -> float:
    """From set to set, since the two values of a pair do not show the source wandering."""
    found = [
        statistics.fmean(one) - spike.native_ppm(statistics.fmean(other), dilution)
        for one, other in zip(pairs(spiked), pairs(unspiked), strict=False)
    ]
    return critical_t(len(found)) * statistics.stdev(found) / math.sqrt(len(found))


def _caution(used: float, added_factor: float, error_percent: float) -> str:
    if not math.isfinite(error_percent):
        return ""  # There is no factor to be misled by.
    if math.isinf(added_factor):
        return "none of the added part was recovered, and no factor can mend that"
    results = "uncorrected results are" if used == 1 else f"a factor of {used:.2f} leaves results"
    error = f"{abs(error_percent):.0f} % {'low' if error_percent < 0 else 'high'}"
    return f"{results} {error}, since the added part alone implies a factor of {added_factor:.2f}"


def _difference(measured: float, expected: float) -> float:
    """Zero where the two differ by rounding alone, which on exact data would be significant."""
    return 0.0 if math.isclose(measured, expected) else measured - expected


def judge_validation(result: Validation, formulas: Formulas, limits: Limits) -> Validation:
    """For a table on its own. In a job, the job's checks give the verdicts."""
    precision = limits["validation.precision"]
    figures = [
        judge(limits["validation.samples"], result.samples),
        judge(limits["spike.ratio"], 100 * result.dilution, miss="warn"),
    ]
    if result.unpaired:
        figures.append(UNPAIRED)
    figures.append(judge(precision, result.rsd_spiked_percent, "Precision, spiked"))
    if result.unspiked_rsd_counts:
        figures.append(judge(precision, result.rsd_unspiked_percent, "Precision, unspiked"))
    else:
        figures.append(unjudged_precision(result, formulas, limits))
    figures += [judge(limits[id], value) for id, value in result.outcome.items()]
    bias = factor = None
    if result.significant and "validation.bias" in limits:
        bias = judge(limits["validation.bias"], result.relative_bias_percent)
    if result.correction_required:
        factor = judge(limits["validation"], result.correction_factor, FACTOR)
    return conclude(result, formulas, figures, bias, factor, stands=worst(figures) != "fail")


def conclude(
    result: Validation,
    formulas: Formulas,
    judged: list[Figure],
    bias: Figure | None,
    factor: Figure | None,
    stands: bool,
) -> Validation:
    """With its figures in order, its verdict, and whether its factor applies.

    `bias` and `factor` are None where they are not judged. `stands` says that all else is in order.
    """
    figures = judged + _bias_figures(result, formulas) + ([bias] if bias else [])
    note = result.caution or "allows for native gas, and for the spike diluting it"
    figures.append(Figure(ADDED_FACTOR, OWN_RULE, result.added_factor, note=note))
    applies = False
    if factor is None:
        factor = _unused_factor(result, formulas)
    elif factor.verdict == "fail" or (bias and bias.verdict == "fail"):
        factor = replace(factor, unit="", note="too large a bias")
    else:
        note = _MISLEADING if result.caution else "multiply results by it"
        note = note if stands else _DOES_NOT_STAND
        factor, applies = replace(factor, unit="", note=note), stands
    figures.append(factor)
    return replace(result, figures=tuple(figures), verdict=worst(figures), factor_applies=applies)


def unjudged_precision(result: Validation, formulas: Formulas, limits: Limits) -> Figure:
    limit, note = limits["validation.precision"], ""
    if formulas["judges_unspiked_precision"]:
        note = "not judged: the stack holds next to none of the analyte"
    rsd = result.rsd_unspiked_percent
    return Figure("Precision, unspiked", limit.clause, rsd, limit.unit, note=note)


def _bias_figures(result: Validation, formulas: Formulas) -> list[Figure]:
    """These have no limits."""
    clause = formulas["validation_clause"]
    figures = [
        Figure("Expected concentration, CS", clause, result.expected, "ppm"),
        Figure("Bias, B", clause, result.bias, "ppm"),
    ]
    if formulas["expected_spike"] == "added-only":
        note = "allows for the spike diluting the native gas"
        figures.append(
            Figure("Bias by Method 320", "Method 320 13.4", result.m320_bias, "ppm", note=note)
        )
    finding = "significant" if result.significant else "not significant"
    note = f"the bias is {finding}: the critical t is {result.critical_t}"
    return [*figures, Figure("t", clause, result.t, note=note)]


def _unused_factor(result: Validation, formulas: Formulas) -> Figure:
    clause = formulas["validation_clause"]
    note = "not to be applied"
    if result.significant and not result.correction_required:
        note += ": a bias this small needs no correction"
    return Figure(FACTOR, clause, result.correction_factor, note=note)
