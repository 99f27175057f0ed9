"""summary.json: the verdict, every check and the run means, for programs."""

from dataclasses import asdict
from typing import Any

from host.inputs.output import for_json
from host.job import remarks
from host.job.history import Job
from host.job.model import Check, Run
from host.report import emission_results
from host.report.cautions import cautions
from host.report.findings import Findings

FORMAT = 1


def iso_time(job: Job, time_s: float) -> str:
    return job.clock.wall(time_s).isoformat(timespec="seconds")


def _check(job: Job, check: Check) -> dict[str, Any]:
    low, high = (check.limit.low, check.limit.high) if check.limit else (None, None)
    return {
        "id": check.id,
        "clause": check.limit.clause if check.limit else "",
        "value": check.value,
        "limit": high if low is None else low if high is None else [low, high],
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


def _run(job: Job, run: Run) -> dict[str, Any]:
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


def summarise(found: Findings) -> dict[str, Any]:
    job, runs = found.job, found.all_runs
    return {
        "format": FORMAT,
        "verdict": job.verdict,
        "program": job.program,
        "rules": job.rules,
        "simulated": job.simulated,
        "synthetic_spectra": job.synthetic,
        "cell_volume_l": job.setup.cell_volume_l,
        "shortfalls": job.shortfalls(),
        "deviations": remarks.deviations(job),
        "cautions": cautions(found),
        "measured": job.progress.facts,
        "checks": [_check(job, check) for check in found.checks],
        "runs": [_run(job, run) for run in runs if not run.set_aside],
        "runs_set_aside": [
            _run(job, run) | {"reason": run.set_aside} for run in runs if run.set_aside
        ],
        "emissions": found.emissions and for_json(emission_results.as_json(job, found.emissions)),
        "protocol": found.assessment and for_json(asdict(found.assessment)),
        "report_lacks": found.gaps,
        "closing_hash": found.head.hash,
    }
