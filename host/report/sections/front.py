"""The first page: what was found, and whether the test is valid."""

from collections.abc import Iterator, Sequence

from device.limits import FAIL
from host.job import remarks
from host.job.history import Job
from host.report.document import Banner, Block, Cell, Facts, Mark, Points, Text, Tone
from host.report.findings import Findings

RULES = {"m320": "EPA Method 320", "ps15": "EPA Performance Specification 15"}
_PROGRAMS = {
    "emissions-test": "Emissions test",
    "batch": "Emissions test, batch sampling",
    "static": "Emissions test, static sampling",
    "validation-two-line": "Validation, two lines",
    "validation-two-analyzer": "Validation, two analyzers",
    "start-up": "Daily start-up",
    "shut-down": "Daily shut-down",
    "cell-volume": "Cell volume",
    "linearity": "Detector linearity",
    "residence-time": "Residence time",
    "system-calibration": "System calibration",
    "audit": "Audit gas",
    "references": "Reference spectra",
    "cem": "Continuous monitoring",
    "": "Job that never started",
}
_FULL_TESTS = ("emissions-test", "batch", "static")
_MAX_REASONS = 5
_MAX_CAUTIONS = 12
_MAX_FACT_CHARS = 160
_MAX_POINT_CHARS = 600


def title(job: Job) -> str:
    return f"{_PROGRAMS.get(job.program, job.program.capitalize())}: FTIR report"


def _standing(found: Findings) -> tuple[str, Tone]:
    if found.verdict == FAIL:
        return "FAILED: NOT A VALID TEST", "bad"
    if not found.is_valid:
        return "INCOMPLETE: NOT A VALID TEST", "bad"
    if remarks.deviations(found.job):
        return "PASSED WITH DEVIATIONS", "caution"
    if found.job.simulated or found.job.synthetic:
        return "CHECKS PASSED", "caution"
    return "PASSED: VALID TEST" if found.job.program in _FULL_TESTS else "PASSED", "good"


def stamp(found: Findings) -> Mark:
    words, tone = _standing(found)
    labels = ["SIMULATED, NOT A REAL TEST"] * found.job.simulated
    labels += ["SYNTHETIC SPECTRA"] * found.job.synthetic
    return Mark("  |  ".join([words, *labels]), tone)


def watermark(found: Findings) -> str:
    words = [found.verdict.upper().replace("FAIL", "FAILED")] * (not found.is_valid)
    words += ["SIMULATED"] if found.job.simulated else ["SYNTHETIC"] * found.job.synthetic
    return "\n".join(words)


def blocks(found: Findings, results: Sequence[Block], cautions: list[str]) -> Iterator[Block]:
    job = found.job
    yield from _banners(found)
    yield _few("Why the test is not valid", job.shortfalls(), _MAX_REASONS, "bad")
    yield Facts("", _particulars(found))
    yield from results
    yield _few("Deviations", remarks.deviations(job) or ["None."], _MAX_REASONS)
    yield _few("Cautions, which do not change the verdict", cautions or ["None."], _MAX_CAUTIONS)
    yield Text(f"Closing hash of the record: {found.head.hash}", "muted")


def _banners(found: Findings) -> Iterator[Banner]:
    job = found.job
    words, tone = _standing(found)
    if found.verdict == FAIL:
        text = "A required check failed. No figure in this report may be used as a result."
    elif not found.is_valid:
        text = "Required steps or checks are missing. No figure here may be used as a result."
    elif remarks.deviations(job):
        text = "Every required check met the limit set for it, with the deviations listed below."
    else:
        text = "Every check that this program requires was made, and none stands failed."
    yield Banner(words, text, tone)
    if job.simulated:
        spectra = " Its spectra were computed, not measured." if job.synthetic else ""
        text = f"The cart and the source were simulated.{spectra} Nothing real was tested."
        yield Banner("SIMULATED: NOT A REAL TEST", text, "caution")
    elif job.synthetic:
        text = "Some spectra or references were computed, not measured. The results rest on them."
        yield Banner("SYNTHETIC SPECTRA", text, "caution")


def _particulars(found: Findings) -> list[tuple[str, Cell]]:
    job = found.job
    site = dict(job.test.site) if job.test else {"name": "not recorded: the job has no test file"}
    labels = {"name": "Site", "source": "Source", "client": "Client", "operator": "Operator"}
    pairs: list[tuple[str, Cell]] = [
        (label, _clipped(site[key], _MAX_FACT_CHARS))
        for key, label in labels.items()
        if site.get(key)
    ]
    if job.clock.origin:
        start, end = found.time(0), found.time(job.clock.latest_s)
        when = f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
        pairs.append(("Time", f"{when} (all times are UTC{start.isoformat()[-6:]})"))
    pairs.append(("Rules", RULES[job.rules]))
    if job.reprocessed:
        source = _clipped(job.reprocessed[-1]["source"], _MAX_FACT_CHARS)
        pairs.append(
            ("Reprocessed", f"from the job '{source}'; the last section lists what changed")
        )
    return pairs


def _few(heading: str, items: list[str], most: int, tone: Tone = "plain") -> Points:
    kept = [_clipped(item, _MAX_POINT_CHARS) for item in items[:most]]
    if len(items) > most:
        kept.append(f"And {len(items) - most} more: see Deviations and log.")
    return Points(heading, kept, tone)


def _clipped(text: str, most: int) -> str:
    line = " ".join(text.split())
    return line if len(line) <= most else line[:most] + "…"
