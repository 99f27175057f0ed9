"""Validation by analyte spiking: Method 320 13.4, PS-15 12, and Method 301 of 2018."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from device.limits import Limit
from host.errors import InputError
from host.qa import criteria
from host.qa.figure import Figure, Verdict, judge, meets, worst
from host.qa.stats import spike
from host.qa.stats.spike import percent_of
from host.qa.stats.student import critical_t, t_statistic

CLAUSES = {"m320": "Method 320 13.4", "ps15": "PS-15 12", "m301": criteria.M301_CLAUSE}
_LIMITS = {"m320": criteria.METHOD_320, "ps15": criteria.PS_15, "m301": criteria.METHOD_301}
MIN_VALUES = 4  # Two pairs, without which Method 301 has no scatter to test against.
TRACE_OF_SPIKE = 0.1  # Native gas under this share of the spike is as good as absent.
UNPAIRED = Figure(
    "A value has no partner", "PS-15 12.2", None, verdict="warn", note="a gap shifts later pairs"
)


@dataclass(frozen=True)
class Validation:
    """Concentrations are in ppm. `t`, an RSD or the factor is infinite where it has no bound."""

    rule: str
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
    figures: tuple[Figure, ...] = ()
    verdict: Verdict = ""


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
    rule: str = "m320",
) -> Validation:
    """Judge independent samples, each list in the order measured, by a rule in CLAUSES."""
    if min(len(spiked), len(unspiked)) < MIN_VALUES:
        raise InputError(
            "validation",
            f"{len(spiked)} spiked and {len(unspiked)} unspiked values are too few for statistics",
            f"A validation takes {_limit(rule, 'validation.samples').least:g} of each",
        )
    unpaired = len(spiked) % 2 or len(unspiked) % 2
    if rule == "m301":
        whole_sets = 2 * min(len(spiked) // 2, len(unspiked) // 2)
        spiked, unspiked = spiked[:whole_sets], unspiked[:whole_sets]
    result, unspiked_sd = _statistics(spiked, unspiked, direct_ppm, dilution, rule)
    added = spike.added_ppm(direct_ppm, dilution)
    absent = max(abs(result.unspiked_mean), unspiked_sd) < TRACE_OF_SPIKE * added
    figures = (
        judge(_limit(rule, "validation.samples"), min(len(spiked), len(unspiked))),
        judge(_limit(rule, "spike.ratio"), 100 * result.dilution, miss="warn"),
        *([UNPAIRED] if unpaired else []),
        *_precision_figures(result, absent),
        *_bias_figures(result),
    )
    return replace(result, figures=figures, verdict=worst(figures))


def _statistics(
    spiked: Sequence[float], unspiked: Sequence[float], direct: float, dilution: float, rule: str
) -> tuple[Validation, float]:
    """The numbers without a verdict, and the unspiked samples' standard deviation."""
    spiked_mean, unspiked_mean = statistics.fmean(spiked), statistics.fmean(unspiked)
    m320_expected = spike.expected_ppm(direct, unspiked_mean, dilution)
    m320_bias = _difference(spiked_mean, m320_expected)
    if rule == "m320":
        expected, bias = m320_expected, m320_bias
    else:
        expected = spike.added_ppm(direct, dilution)
        bias = _difference(spiked_mean, unspiked_mean + expected)
    if rule == "m301":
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
    tolerated = rule == "m301" and meets(criteria.M301_SMALL_BIAS, relative_bias)
    return Validation(
        rule=rule,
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
        rsd_unspiked_percent=percent_of(unspiked_sd, abs(unspiked_mean)),
        correction_factor=expected / (expected + bias) if expected + bias > 0 else math.inf,
        correction_required=significant and not tolerated,
    ), unspiked_sd


def _limit(rule: str, name: str) -> Limit:
    return _LIMITS[rule][name]


def _difference(measured: float, expected: float) -> float:
    """Zero where the two differ by rounding alone, which a t test on exact data would seize on."""
    return 0.0 if math.isclose(measured, expected) else measured - expected


def _precision_figures(result: Validation, native_absent: bool) -> list[Figure]:
    limit = _limit(result.rule, "validation.precision")
    spiked = judge(limit, result.rsd_spiked_percent, "Precision, spiked")
    unspiked = judge(limit, result.rsd_unspiked_percent, "Precision, unspiked")
    if result.rule == "m301":
        unspiked = replace(unspiked, limit="", verdict="")
    elif native_absent and unspiked.verdict == "fail":
        note = "not judged: the stack holds next to none of the analyte"
        unspiked = replace(unspiked, verdict="", note=note)
    return [spiked, unspiked]


def _bias_figures(result: Validation) -> list[Figure]:
    clause = CLAUSES[result.rule]
    figures = [
        Figure("Expected concentration, CS", clause, result.expected, "ppm"),
        Figure("Bias, B", clause, result.bias, "ppm"),
    ]
    if result.rule != "m320":
        note = "allows for the spike diluting the native gas"
        figures.append(
            Figure("Bias by Method 320", CLAUSES["m320"], result.m320_bias, "ppm", note=note)
        )
    finding = "significant" if result.significant else "not significant"
    note = f"the bias is {finding}: the critical t is {result.critical_t}"
    figures.append(Figure("t", clause, result.t, note=note))
    if result.rule == "m301" and result.significant:
        figures.append(judge(criteria.M301_BIAS, result.relative_bias_percent))
    name = "Correction factor, CF"
    if not result.correction_required:
        return [*figures, Figure(name, clause, result.correction_factor, note="not to be applied")]
    factor = judge(_limit(result.rule, "validation"), result.correction_factor, name)
    note = "multiply results by it" if worst([*figures, factor]) == "pass" else "too large a bias"
    return [*figures, replace(factor, unit="", note=note)]
