"""A job's runs as emission results."""

from dataclasses import replace

from host.emissions.results import Emissions, GasResult, RunReadings, emissions
from host.emissions.stack import read_stack_table
from host.job.history import Job
from host.job.model import Run


def emissions_of(job: Job, runs: list[Run], is_valid: bool) -> Emissions:
    assert job.test
    stack = read_stack_table(job.test.flow_table) if job.test.flow_table else None
    found = emissions([_readings(run) for run in runs], job.test.gases, job.test.emissions, stack)
    if is_valid and job.program != "screening":
        return found
    why = "a screening has no QA spike" if is_valid else "the test is not valid"
    return replace(found, gases=tuple(_unjudged(gas, why) for gas in found.gases))


def _readings(run: Run) -> RunReadings:
    """From the fits, not the run's means, which already have the sample's dilution undone."""
    fits = [scan.fit for scan in run.samples if scan.fit]
    return RunReadings(
        run.name,
        {gas: [fit.ppm[gas] for fit in fits] for gas in run.mean_ppm},
        {gas: [fit.detection_limit_ppm[gas] for fit in fits] for gas in run.mean_ppm},
    )


def _unjudged(result: GasResult, why: str) -> GasResult:
    """Such a test shows neither compliance nor its breach."""
    if not result.permit:
        return result
    return replace(result, permit=replace(result.permit, verdict="not-run", note=why))
