"""Questions about a spike: its response, dilution, recovery and statistics."""

from statistics import fmean

from host.checks.question import Evidence, Measured
from host.job.model import Scan
from host.qa import cts
from host.qa.figure import MissingError
from host.qa.stats import spike
from host.qa.stats.validation import MIN_VALUES, Validation, validate


def _is_constant(evidence: Evidence, scans: list[Scan]) -> bool:
    """The tracer has arrived, and it and each analyte agree as closely as duplicates must."""
    tracer, last = evidence.test.spike.tracer, scans[-1].fit
    assert last
    limit = evidence.job.limits["spike.duplicates"]
    return last.ppm[tracer] > last.detection_limit_ppm[tracer] and all(
        limit.allows(cts.deviation_percent([scan.ppm(gas) for scan in scans]))
        for gas in (tracer, *evidence.spiked_gases)
    )


def _steady(evidence: Evidence) -> tuple[float, float]:
    """Minutes for which the spike has been constant, and minutes that it took to become so."""
    evidence.last("response")
    scans = evidence.counted("response")
    first = next((n for n in range(len(scans)) if _is_constant(evidence, scans[n:])), None)
    tail = scans[first:] if first is not None else scans[-1:]
    response_ms = tail[0].event["end_ms"] - evidence.terms["began_ms"]
    return (tail[-1].time_s - tail[0].time_s) / 60, response_ms / 60_000


def response_time(evidence: Evidence) -> Measured:
    """Method 320 9.2.2. It has no value until the spike has been constant for long enough."""
    steady_min, response_min = _steady(evidence)
    found = evidence.job.limits["spike.steady"].allows(steady_min)
    return Measured({"response_min": response_min} if found else {})


def steady_time(evidence: Evidence) -> Measured:
    steady_min, response_min = _steady(evidence)
    return Measured({"": steady_min}, {"response_min": response_min})


def response_wait(evidence: Evidence) -> Measured:
    _, response_min = _steady(evidence)
    waited_ms = evidence.taken("spiked")[0].event["start_ms"] - evidence.terms["waiting_ms"]
    return Measured({f"of {response_min:.1f} min": waited_ms / 60_000 / response_min})


def _samples(evidence: Evidence, kind: str, least: int = 1) -> list[Scan]:
    scans = [scan for scan in evidence.taken(kind) if scan.independent]
    if len(scans) < least:
        raise MissingError(f"only {len(scans)} {kind} spectra could be analysed")
    return scans


def _levels(evidence: Evidence, kind: str, gas: str, least: int = 1) -> list[float]:
    return [scan.ppm(gas) for scan in _samples(evidence, kind, least)]


def _dilution(evidence: Evidence) -> float:
    tracer = evidence.test.spike.tracer
    direct_ppm = evidence.last("direct")[0].ppm(tracer)
    return spike.dilution_factor(fmean(_levels(evidence, "spiked", tracer)), direct_ppm)


def ratio_by_tracer(evidence: Evidence) -> Measured:
    return Measured({"by tracer": 100 * _dilution(evidence)})


def tracer_against_flow(evidence: Evidence) -> Measured:
    events = [scan.event for scan in _samples(evidence, "spiked")]
    by_flow = fmean(event["spike_flow_lpm"] / event["cell_flow_lpm"] for event in events)
    return Measured({"": 100 * _dilution(evidence) / by_flow}, {"dilution_by_flow": by_flow})


def spiked_count(evidence: Evidence) -> Measured:
    return Measured({"": len(_samples(evidence, "spiked", 0))})


def duplicates(evidence: Evidence) -> Measured:
    return Measured(
        {
            gas: cts.deviation_percent(_levels(evidence, "spiked", gas, 2)[:2])
            for gas in evidence.spiked_gases
        }
    )


def _spike_table(
    evidence: Evidence, gas: str, least: int
) -> tuple[list[float], list[float], float, float]:
    spiked, unspiked = (_levels(evidence, kind, gas, least) for kind in ("spiked", "unspiked"))
    return spiked, unspiked, evidence.last("direct")[0].ppm(gas), _dilution(evidence)


def _inputs(evidence: Evidence, gas: str) -> dict[str, object]:
    names = ("spiked", "unspiked", "direct_ppm", "dilution")
    return dict(zip(names, _spike_table(evidence, gas, 1), strict=True))


def recovery(evidence: Evidence) -> Measured:
    """Method 320 8.6.2."""
    found = {gas: spike.recover(*_spike_table(evidence, gas, 1)) for gas in evidence.spiked_gases}
    details = {
        gas: _inputs(evidence, gas) | {"expected_ppm": one.expected_ppm}
        for gas, one in found.items()
    }
    return Measured({gas: one.recovery_percent for gas, one in found.items()}, details)


def added_recovery(evidence: Evidence) -> Measured:
    return Measured(
        {
            gas: spike.recover(*_spike_table(evidence, gas, 1)).spiked_part_percent
            for gas in evidence.spiked_gases
        }
    )


def _validations(evidence: Evidence) -> dict[str, Validation]:
    return {
        gas: validate(*_spike_table(evidence, gas, MIN_VALUES), evidence.job.rules)
        for gas in evidence.spiked_gases
    }


def validation_count(evidence: Evidence) -> Measured:
    return Measured({kind: len(_samples(evidence, kind, 0)) for kind in ("spiked", "unspiked")})


def precision(evidence: Evidence) -> Measured:
    return Measured(
        {
            f"{gas}, {figure.name.removeprefix('Precision, ')}": figure.value
            for gas, found in _validations(evidence).items()
            for figure in found.figures
            if figure.name.startswith("Precision") and figure.verdict and figure.value is not None
        }
    )


def correction_factor(evidence: Evidence) -> Measured:
    """Method 320 13.4.2: a bias that is not significant calls for no correction."""
    found = _validations(evidence)
    return Measured(
        {gas: one.correction_factor if one.significant else 1.0 for gas, one in found.items()},
        {gas: _inputs(evidence, gas) for gas in found},
    )


def audit_correction(evidence: Evidence) -> Measured:
    """PS-15 9.1.2."""
    found = _validations(evidence)
    return Measured(
        {gas: 100 * (one.correction_factor - 1) for gas, one in found.items()},
        {gas: _inputs(evidence, gas) for gas in found},
    )
