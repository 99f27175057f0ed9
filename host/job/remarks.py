"""What a reader must know beside the verdict: deviations from the method, and cautions."""

from device.limits import FAIL, PASS, WARN, limits_for
from device.steps.closing import CLOSING_PURGE
from host.job.history import Job
from host.job.readiness import cylinders_used, expired
from host.spectra.spectrum import RAW_KINDS

_CTS_TOLERANCE_PERCENT = 2
_USUAL_RUNS = 3


def deviations(job: Job) -> list[str]:
    found = [
        f"{limit.title}: the site's limit, {limit.describe()}, is looser than "
        f"{standard.describe()} ({standard.clause})."
        for id, standard in limits_for(job.rules).items()
        if (limit := job.limits[id]).is_looser_than(standard)
    ]
    if job.test:
        day = job.clock.wall(job.clock.latest_s).date()
        found += [f"Cylinder {one.id} expired on {one.expires}." for one in expired(job.test, day)]
        found += [
            f"CTS cylinder {one.id} is certified to {one.tolerance_percent:g} %, and Method 320 "
            f"7.2 asks for {_CTS_TOLERANCE_PERCENT} %. The CTS's limits are that much looser."
            for one in cylinders_used(job.test)
            if one.use == "cts" and one.tolerance_percent > _CTS_TOLERANCE_PERCENT
        ]
    return found


def _unvouched(job: Job) -> list[str]:
    """A CTS that fails says nothing of when the drift began, so it clouds the hours before it."""
    found = []
    passed_s: float | None = None
    for check in job.checks():
        if check.id in ("path-length", "cts.post") and check.verdict == PASS:
            passed_s = check.time_s
        elif check.id == "cts.post" and check.verdict == FAIL and passed_s is not None:
            good, bad = (f"{job.clock.wall(s):%Y-%m-%d %H:%M}" for s in (passed_s, check.time_s))
            found.append(f"No CTS vouches for the data between {good} and {bad}, when it failed.")
            passed_s = None
    return found


def cautions(job: Job) -> list[str]:
    """Warnings, and what the record cannot show. None of them changes the verdict."""
    found = [
        check.message
        for check in job.checks()
        if (check.verdict == WARN and (check.counts or check.attempt.run))
        or (check.verdict == FAIL and check.counts and check.attempt.step == CLOSING_PURGE.name)
    ]
    found += _unvouched(job) if job.program == "cem" else []
    if 0 < (runs := sum(step["step"].startswith("run-") for step in job.steps)) < _USUAL_RUNS:
        found.append(f"The test was planned with {runs} of the usual {_USUAL_RUNS} runs.")
    found += [entry.text for entry in job.log if entry.kind == "notice"]
    analysed = [scan.instrument for scan in job.scans.values() if scan.fit]
    if any(one["saved_as"] not in RAW_KINDS for one in analysed):
        found.append(
            "The spectrometer saved ratioed spectra. The job's nitrogen scan was checked for "
            "absorbers and subtracted; the instrument's own background could not be checked."
        )
    beside = any(scan.interferogram for scan in job.scans.values())
    if analysed and not beside and not any(one["interferogram"] for one in analysed):
        found.append("No interferograms were saved (Method 320 8.4, PS-15 6.3).")
    if job.test and not job.test.mirror and not job.simulated:
        found.append("No second copy was kept on another disk (Method 320 8.4).")
    return list(dict.fromkeys(found))
