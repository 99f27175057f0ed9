"""A validation, or an audit gas that is spiked like one."""

from contextlib import suppress
from dataclasses import replace

from device.limits import PASS, Limit
from host.checks import spike
from host.checks.judging import Check, Judgement
from host.checks.question import Measured, QuestionContext
from host.errors import InputError
from host.job.history import Job
from host.qa.figure import Figure, MissingError, worst
from host.qa.stats import validation
from host.qa.stats.validation import Validation

DECIDING_CHECKS = ("validation", "audit.spiked")
_SAMPLES = "validation.samples"
_BIAS = "validation.bias"


def _statistics(job: Job, given: spike.SpikeInputs) -> Validation:
    return validation.validate(
        given["spiked"],
        given["unspiked"],
        given["direct_ppm"],
        given["dilution"],
        job.rule_set.formulas,
        job.limits,
    )


def _inputs(context: QuestionContext) -> dict[str, spike.SpikeInputs]:
    return {gas: spike.inputs(context, gas, validation.MIN_VALUES) for gas in context.spiked_gases}


def _results(context: QuestionContext) -> dict[str, Validation]:
    return {gas: _statistics(context.job, given) for gas, given in _inputs(context).items()}


def sample_count(context: QuestionContext) -> Measured:
    """It holds the inputs too, for the report of a validation that stops short of its bias."""
    kinds = ("spiked", "unspiked")
    counts: dict[str, float] = {
        kind: len(spike.independent_samples(context, kind, 0)) for kind in kinds
    }
    with suppress(MissingError, InputError):
        _results(context)  # Inputs that give no statistics are of no use.
        return Measured(counts, _inputs(context))
    return Measured(counts)


def precision(context: QuestionContext) -> Measured:
    values = {}
    for gas, result in _results(context).items():
        values[_precision_subject(gas, "spiked")] = result.rsd_spiked_percent
        if result.unspiked_rsd_counts:
            values[_precision_subject(gas, "unspiked")] = result.rsd_unspiked_percent
    return Measured(values)


def _precision_subject(gas: str, kind: str) -> str:
    return f"{gas}, {kind}"


def _relative_biases(results: dict[str, Validation]) -> dict[str, float]:
    """A bias that is not significant counts as none."""
    return {
        gas: one.relative_bias_percent if one.significant else 0 for gas, one in results.items()
    }


def correction_factor(context: QuestionContext) -> Measured:
    """Method 320 13.4.2: a bias that is not significant calls for no correction."""
    results = _results(context)
    factors = {
        gas: one.correction_factor if one.correction_required else 1 for gas, one in results.items()
    }
    also = {_BIAS: _relative_biases(results)}
    for gas, result in results.items():
        # A wrong library cancels out of the statistics, and only the certificate shows it.
        share = context.last("direct")[0].ppm(gas) / context.spike_cylinder.ppm[gas]
        overall = (100 + result.error_left_percent) * share - 100
        worse = max(result.error_left_percent, overall, key=abs)
        for id, value in replace(result, error_left_percent=worse).outcome.items():
            also.setdefault(id, {})[gas] = value
    return Measured(factors, _inputs(context), also)


def audit_correction(context: QuestionContext) -> Measured:
    """PS-15 9.1.2 holds what is measured against what is expected of the audit gas.

    Equation 3 as printed takes away all the native gas, though the spike has displaced some of it.
    That would fail a perfect system, so only what is left of it is taken away.
    """
    percents = {gas: 100 * (one.added_factor - 1) for gas, one in _results(context).items()}
    return Measured(percents, _inputs(context))


def with_statistics(checks: list[Check]) -> list[Check]:
    """Of each attempt, the check that decided it, or else the count of its samples."""
    held = [
        check
        for check in checks
        if check.id in DECIDING_CHECKS or (check.id == _SAMPLES and check.details)
    ]
    return list({id(check.attempt): check for check in held}.values())


def statistics_of(job: Job, judgement: Judgement, deciding: Check) -> dict[str, Validation]:
    """By gas, for one of `with_statistics`. Each verdict in them is that of a check of the job."""
    # Of the two spike ratios, the first is by tracer, as the statistics are.
    checks = {one.id: one for one in reversed(judgement.checks) if one.attempt is deciding.attempt}
    stands = deciding.counts and judgement.verdict == PASS
    results = {}
    for gas, given in spike.inputs_of(deciding).items():
        result = _statistics(job, given)
        figures = _sample_figures(job, checks, gas, result)
        bias = checks[_BIAS].figure(gas) if _BIAS in checks and result.significant else None
        if job.program == "audit":  # It tests the system, and corrects nothing.
            result = replace(result, caution="")
        else:
            figures += _outcome_figures(job, checks, gas, result)
        decided = deciding.figure(None if deciding.id == _SAMPLES else gas)
        corrects = result.correction_required and deciding.id == "validation"
        factor = deciding.figure(gas, validation.FACTOR) if corrects else None
        result = validation.conclude(result, job.rule_set.formulas, figures, bias, factor, stands)
        shown = (*result.figures, decided) if deciding.id == "audit.spiked" else result.figures
        results[gas] = replace(result, figures=shown, verdict=worst([*shown, decided]))
    return results


def _outcome_figures(
    job: Job, checks: dict[str, Check], gas: str, result: Validation
) -> list[Figure]:
    return [
        checks[id].figure(gas) if id in checks else _not_made(job.limits[id], value)
        for id, value in result.outcome.items()
    ]


def _not_made(limit: Limit, value: float, name: str = "") -> Figure:
    note = "the job did not make this check"
    return Figure(name or limit.title, limit.clause, value, limit.unit, note=note)


def _sample_figures(
    job: Job, checks: dict[str, Check], gas: str, result: Validation
) -> list[Figure]:
    figures: list[Figure] = [checks[_SAMPLES].figure(), checks["spike.ratio"].figure()]
    if result.unpaired:
        figures.append(validation.UNPAIRED)
    check, limit = checks.get("validation.precision"), job.limits["validation.precision"]
    rsds = {"spiked": result.rsd_spiked_percent, "unspiked": result.rsd_unspiked_percent}
    for kind, rsd in rsds.items():
        subject, name = _precision_subject(gas, kind), f"Precision, {kind}"
        if not check:
            figures.append(_not_made(limit, rsd, name))
        elif subject in check.values:
            figures.append(check.figure(subject, name))
        elif kind == "unspiked":
            figures.append(validation.unjudged_precision(result, job.rule_set.formulas, job.limits))
    return figures
