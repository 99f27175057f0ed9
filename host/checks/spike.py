"""The spike: its response time, dilution and recovery."""

from statistics import fmean
from typing import NotRequired, TypedDict, cast

from host.checks.judging import Check
from host.checks.question import Measured, QuestionContext
from host.job.model import Scan
from host.qa import cts
from host.qa.figure import MissingError
from host.qa.stats import spike


class SpikeInputs(TypedDict):
    """What one gas's statistics rest on. The lists are ppm, in the order measured."""

    spiked: list[float]
    unspiked: list[float]
    direct_ppm: float
    dilution: float
    expected_ppm: NotRequired[float]


def _is_constant(context: QuestionContext, scans: list[Scan]) -> bool:
    """The tracer has arrived, and it and each analyte agree as closely as duplicates must."""
    tracer, last = context.test.spike.tracer, scans[-1].fit
    assert last
    limit = context.job.limits["spike.duplicates"]
    return last.ppm[tracer] > last.detection_limit_ppm[tracer] and all(
        limit.allows(cts.deviation_percent([scan.ppm(gas) for scan in scans]))
        for gas in (tracer, *context.spiked_gases)
    )


def _steady(context: QuestionContext) -> tuple[float, float]:
    """Minutes for which the spike has been constant, and minutes that it took to become so."""
    context.last("response")
    scans = context.counted("response")
    first = next((n for n in range(len(scans)) if _is_constant(context, scans[n:])), None)
    tail = scans[first:] if first is not None else scans[-1:]
    response_ms = tail[0].event["end_ms"] - context.terms["began_ms"]
    return (tail[-1].time_s - tail[0].time_s) / 60, response_ms / 60_000


def response_time(context: QuestionContext) -> Measured:
    """Method 320 9.2.2. It has no value until the spike has been constant for long enough."""
    steady_min, response_min = _steady(context)
    is_found = context.job.limits["spike.steady"].allows(steady_min)
    return Measured({"response_min": response_min} if is_found else {})


def steady_time(context: QuestionContext) -> Measured:
    steady_min, response_min = _steady(context)
    return Measured({"": steady_min}, {"response_min": response_min})


def response_wait(context: QuestionContext) -> Measured:
    _, response_min = _steady(context)
    waited_ms = context.taken("spiked")[0].event["start_ms"] - context.terms["waiting_ms"]
    return Measured({f"of {response_min:.1f} min": waited_ms / 60_000 / response_min})


def independent_samples(context: QuestionContext, kind: str, min_samples: int = 1) -> list[Scan]:
    scans = [scan for scan in context.taken(kind) if scan.independent]
    if len(scans) < min_samples:
        raise MissingError(f"only {len(scans)} {kind} spectra could be analysed")
    return scans


def _levels(context: QuestionContext, kind: str, gas: str, min_samples: int = 1) -> list[float]:
    return [scan.ppm(gas) for scan in independent_samples(context, kind, min_samples)]


def _dilution(context: QuestionContext) -> float:
    tracer = context.test.spike.tracer
    direct_ppm = context.last("direct")[0].ppm(tracer)
    return spike.dilution_factor(fmean(_levels(context, "spiked", tracer)), direct_ppm)


def ratio_by_tracer(context: QuestionContext) -> Measured:
    return Measured({"by tracer": 100 * _dilution(context)})


def tracer_against_flow(context: QuestionContext) -> Measured:
    events = [scan.event for scan in independent_samples(context, "spiked")]
    by_flow = fmean(event["spike_flow_lpm"] / event["cell_flow_lpm"] for event in events)
    return Measured({"": 100 * _dilution(context) / by_flow}, {"dilution_by_flow": by_flow})


def spiked_count(context: QuestionContext) -> Measured:
    return Measured({"": len(independent_samples(context, "spiked", 0))})


def duplicates(context: QuestionContext) -> Measured:
    return Measured(
        {
            gas: cts.deviation_percent(_levels(context, "spiked", gas, 2)[:2])
            for gas in context.spiked_gases
        }
    )


def inputs(context: QuestionContext, gas: str, min_samples: int = 1) -> SpikeInputs:
    return {
        "spiked": _levels(context, "spiked", gas, min_samples),
        "unspiked": _levels(context, "unspiked", gas, min_samples),
        "direct_ppm": context.last("direct")[0].ppm(gas),
        "dilution": _dilution(context),
    }


def inputs_of(check: Check) -> dict[str, SpikeInputs]:
    """By gas, of a recovery, a validation or a spiked audit."""
    return cast(dict[str, SpikeInputs], check.details)


def _recover(given: SpikeInputs) -> spike.Recovery:
    return spike.recover(given["spiked"], given["unspiked"], given["direct_ppm"], given["dilution"])


def recovery(context: QuestionContext) -> Measured:
    """Method 320 8.6.2."""
    values, details = {}, {}
    for gas in context.spiked_gases:
        details[gas] = inputs(context, gas)
        result = _recover(details[gas])
        values[gas] = result.recovery_percent
        details[gas]["expected_ppm"] = result.expected_ppm
    return Measured(values, details)


def added_recovery(context: QuestionContext) -> Measured:
    gases = context.spiked_gases
    return Measured({gas: _recover(inputs(context, gas)).spiked_part_percent for gas in gases})
