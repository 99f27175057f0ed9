"""A validation, or an audit gas that is spiked like one."""

from dataclasses import replace

from device.limits import PASS
from host.checks import spike
from host.checks.judging import Check, Judgement
from host.checks.question import Measured, QuestionContext
from host.job.history import Job
from host.qa.figure import Figure, worst
from host.qa.stats import validation
from host.qa.stats.validation import Validation

DECIDING_CHECKS = ("validation", "audit.spiked")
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
    kinds = ("spiked", "unspiked")
    return Measured({kind: len(spike.independent_samples(context, kind, 0)) for kind in kinds})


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
    return Measured(factors, _inputs(context), {_BIAS: _relative_biases(results)})


def audit_correction(context: QuestionContext) -> Measured:
    """PS-15 9.1.2."""
    percents = {gas: 100 * (one.correction_factor - 1) for gas, one in _results(context).items()}
    return Measured(percents, _inputs(context))


def statistics_of(job: Job, judgement: Judgement, deciding: Check) -> dict[str, Validation]:
    """By gas, for one of DECIDING_CHECKS. Each verdict in them is that of a check of the job."""
    # Of the two spike ratios, the first is by tracer, as the statistics are.
    checks = {one.id: one for one in reversed(judgement.checks) if one.attempt is deciding.attempt}
    stands = deciding.counts and judgement.verdict == PASS
    is_audit = deciding.id == "audit.spiked"  # It tests the system, and corrects nothing.
    results = {}
    for gas, given in spike.inputs_of(deciding).items():
        result = _statistics(job, given)
        figures = _sample_figures(job, checks, gas, result)
        bias = checks[_BIAS].figure(gas) if _BIAS in checks and result.significant else None
        decided = deciding.figure(gas)
        corrects = result.correction_required and not is_audit
        factor = deciding.figure(gas, validation.FACTOR) if corrects else None
        result = validation.conclude(result, job.rule_set.formulas, figures, bias, factor, stands)
        shown = (*result.figures, decided) if is_audit else result.figures
        results[gas] = replace(result, figures=shown, verdict=worst([*shown, decided]))
    return results


def _sample_figures(
    job: Job, checks: dict[str, Check], gas: str, result: Validation
) -> list[Figure]:
    figures: list[Figure] = [checks["validation.samples"].figure(), checks["spike.ratio"].figure()]
    if result.unpaired:
        figures.append(validation.UNPAIRED)
    for kind in ("spiked", "unspiked"):
        check, subject = checks["validation.precision"], _precision_subject(gas, kind)
        if subject in check.values:
            figures.append(check.figure(subject, f"Precision, {kind}"))
        elif kind == "unspiked":
            figures.append(validation.unjudged_precision(result, job.rule_set.formulas, job.limits))
    return figures
