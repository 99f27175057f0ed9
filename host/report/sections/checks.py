"""Every check of every attempt, with its value, limit and clause."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from device.limits import PASS
from host.job.model import Attempt, Check
from host.report.document import Block, Mark, Number, Row, Table
from host.report.findings import Findings
from host.report.sections import cells

# Held all through most steps, and recorded as each ends.
_STANDING = ("temperature", "pressure", "purge", "evacuation", "spectrometer")
_CHIEF = ("leak.sampling", "leak.cell", "path-length", "spike.recovery", "cts.post")
_OUTCOMES = {
    "done": Mark("done", "good"),
    "failed": Mark("FAILED", "bad"),
    "": Mark("cut off", "caution"),
}


def _is_routine(check: Check) -> bool:
    return check.id in _STANDING and check.verdict == PASS and not check.subject


def _table(found: Findings, title: str, checks: Iterable[Check], note: str = "") -> Table:
    rows: list[Row] = [
        (
            *(cells.step(check.attempt), check.title, check.subject, check.value),
            *(cells.limit(check), check.limit.clause if check.limit else ""),
            cells.verdict(found.job, check),
        )
        for check in checks
    ]
    headings = "Step", "Check", "About", "Value", "Limit", "Clause", "Verdict"
    return Table(title, headings, rows, note)


def brief(found: Findings) -> Table:
    """For a program whose findings are its checks."""
    chosen = [check for check in found.checks if check.counts and not _is_routine(check)]
    return _table(found, cells.labelled(found, "What was found"), chosen).without([0])


def chief(found: Findings) -> Table:
    """For the first page: the checks that a reviewer looks for first, each at its worst."""
    standing = [
        check
        for check in cells.checks_of(found, *_CHIEF)
        if not cells.is_superseded(found.job, check.attempt, check.counts)
    ]
    worst = {check.id: check for check in sorted(standing, key=_gravity)}
    chosen = [worst[id] for id in _CHIEF if id in worst]
    return _table(found, "The chief checks, each at its worst", chosen).without([0])


def _gravity(check: Check) -> tuple[bool, float]:
    margin = check.limit.margin(check.value) if check.limit and check.value is not None else 0
    return check.verdict != PASS, -margin


def blocks(found: Findings) -> Iterator[Block]:
    note = (
        "A check of several gases or regions shows the one nearest its limit. A superseded check "
        "belongs to an attempt that was done again, and has no part in the verdict."
    )
    chosen = (check for check in found.checks if not _is_routine(check))
    yield _table(found, "Each check, in the order made", chosen, note)
    yield _steps(found)


def _steps(found: Findings) -> Table:
    job = found.job
    routine: dict[Attempt, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for check in found.checks:
        if _is_routine(check) and check.value is not None:
            routine[check.attempt][check.id].append(check.value)
    limits = [job.limits[id] for id in _STANDING if any(id in one for one in routine.values())]
    last = job.last_attempts()
    rows: list[Row] = []
    for attempt in job.attempts:
        outcome = _OUTCOMES.get(attempt.outcome, Mark(attempt.outcome, "caution"))
        if cells.is_superseded(job, attempt, last[attempt.step] is attempt):
            outcome = Mark(f"{outcome.text}, superseded", "caution")
        minutes = (
            None if attempt.end_s is None else Number((attempt.end_s - attempt.start_s) / 60, 1)
        )
        worst = (min(routine[attempt][one.id], key=one.margin, default=None) for one in limits)
        rows.append((cells.step(attempt), found.time(attempt.start_s), minutes, *worst, outcome))
    rows += [
        (step["title"], *[None] * (2 + len(limits)), Mark("not reached", "caution"))
        for step in job.steps
        if step["step"] not in last
    ]
    headings = (
        "Step",
        "Began",
        "Minutes",
        *(f"{one.title}, {one.unit}" for one in limits),
        "Outcome",
    )
    note = "Each is the step's worst value, and passed; one that did not is in the table above. "
    note += " ".join(f"{one.title}: {one.describe()} ({one.clause})." for one in limits)
    return Table("Each step, with its standing checks", headings, rows, note if limits else "")
