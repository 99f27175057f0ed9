"""summary.json: the verdict, every check and the run means, for programs."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TypedDict

from host.checks.judging import Check
from host.findings.cautions import cautions
from host.findings.findings import Findings
from host.inputs.output import for_json
from host.job.history import Job
from host.job.model import Run

FORMAT = 1


class CheckSummary(TypedDict):
    id: str
    clause: str
    value: float | None
    limit: float | list[float] | None  # The one bound, or both.
    unit: str
    verdict: str
    low: float | None
    high: float | None
    subject: str
    values: dict[str, float]  # By gas or region.
    message: str
    step: str
    attempt: int
    counts: bool
    time: str
    time_s: float


class RunSummary(TypedDict):
    name: str
    start: str
    end: str
    mean_ppm: dict[str, float]
    u95_ppm: dict[str, float]
    start_s: float
    end_s: float
    independent_samples: int


class SetAsideRunSummary(RunSummary):
    reason: str


class Summary(TypedDict):
    format: int
    verdict: str
    program: str
    rules: str
    simulated: bool
    synthetic_spectra: bool
    cell_volume_l: float
    shortfalls: list[str]
    deviations: list[str]
    cautions: list[str]
    measured: Mapping[str, object]
    checks: list[CheckSummary]
    runs: list[RunSummary]
    runs_set_aside: list[SetAsideRunSummary]
    emissions: Mapping[str, object] | None  # The fields of `Emissions`, and its settings.
    protocol: Mapping[str, object] | None  # The fields of `Assessment`.
    report_lacks: list[str]
    closing_hash: str


def iso_time(job: Job, time_s: float) -> str:
    return job.clock.wall(time_s).isoformat(timespec="seconds")


def _bounds(low: float | None, high: float | None) -> float | list[float] | None:
    if low is None:
        return high
    return low if high is None else [low, high]


def _check(job: Job, check: Check) -> CheckSummary:
    low, high = (check.limit.low, check.limit.high) if check.limit else (None, None)
    return {
        "id": check.id,
        "clause": check.limit.clause if check.limit else "",
        "value": check.value,
        "limit": _bounds(low, high),
        "unit": check.limit.unit if check.limit else "",
        "verdict": check.verdict,
        "low": low,
        "high": high,
        "subject": check.subject,
        "values": check.values,
        "message": check.message,
        "step": check.attempt.step,
        "attempt": check.attempt.number,
        "counts": check.counts,
        "time": iso_time(job, check.time_s),
        "time_s": check.time_s,
    }


def _run(job: Job, run: Run) -> RunSummary:
    return {
        "name": run.name,
        "start": iso_time(job, run.start_s),
        "end": iso_time(job, run.end_s),
        "mean_ppm": run.mean_ppm,
        "u95_ppm": run.u95_ppm,
        "start_s": run.start_s,
        "end_s": run.end_s,
        "independent_samples": len(run.samples),
    }


def _emissions(findings: Findings) -> Mapping[str, object] | None:
    if not findings.emissions or not findings.job.test:
        return None
    settings = findings.job.test.emissions
    return {
        "valid": findings.is_valid,
        "below_detection": settings.below_detection,
        "sample_dilution": settings.sample_dilution,
    } | asdict(findings.emissions)


def summarise(findings: Findings) -> Summary:
    job, runs = findings.job, findings.all_runs
    emissions = _emissions(findings)
    protocol = asdict(findings.assessment) if findings.assessment else None
    return {
        "format": FORMAT,
        "verdict": findings.verdict,
        "program": job.program,
        "rules": job.rules,
        "simulated": job.simulated,
        "synthetic_spectra": job.synthetic,
        "cell_volume_l": job.setup.cell_volume_l,
        "shortfalls": findings.shortfalls,
        "deviations": findings.deviations,
        "cautions": cautions(findings),
        "measured": job.progress.facts,
        "checks": [_check(job, check) for check in findings.checks],
        "runs": [_run(job, run) for run in runs if not run.set_aside],
        "runs_set_aside": [
            {**_run(job, run), "reason": run.set_aside} for run in runs if run.set_aside
        ],
        "emissions": emissions and for_json(emissions),
        "protocol": protocol and for_json(protocol),
        "report_lacks": findings.gaps,
        "closing_hash": findings.head.hash,
    }
