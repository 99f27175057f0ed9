"""How two tests differ, and two jobs' findings, in words."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from device.limits import NOT_RUN, PASS
from host.checks.judging import Check, judge
from host.job.history import Job
from host.job.testfile import TestFile
from host.quant.library import load_library

_LOCATIONS = {"mirror", "cart", "spectrometer"}  # No result depends on these.


def changed_inputs(old: TestFile, new: TestFile) -> list[str]:
    """Files are compared by what they hold, wherever they lie."""
    left_out = _LOCATIONS | {"library", "screen", "method", "flow_table"}
    before, after = (
        dict(_flat(one.model_dump(mode="json", exclude=left_out))) for one in (old, new)
    )
    changes = [
        f"{key}: {before.get(key, 'none')} → {after.get(key, 'none')}"
        for key in {**before, **after}
        if before.get(key) != after.get(key)
    ]
    libraries = {"library": (old.library, new.library), "screen": (old.screen, new.screen)}
    for key, (was, now) in libraries.items():
        if _references(was) != _references(now):
            changes.append(f"{key}: now {now.name if now else 'none'}{_gas_changes(was, now)}")
    files = {"method": (old.method, new.method), "flow_table": (old.flow_table, new.flow_table)}
    for key, (was, now) in files.items():
        if (was and _digest(was)) != (now and _digest(now)):
            changes.append(f"{key}: now {now.name if now else 'none'}")
    return changes


def changed_findings(old: Job, new: Job) -> list[str]:
    changes = []
    old_judgement, new_judgement = judge(old), judge(new)
    if old_judgement.verdict != new_judgement.verdict:
        changes.append(f"Verdict: {old_judgement.verdict} → {new_judgement.verdict}")
    changes += _changed_checks(old_judgement.checks, new_judgement.checks)
    earlier = {run.name: run.mean_ppm for run in old.runs()}
    for run in new.runs():
        means_ppm = earlier.get(run.name, {})
        cells = [
            f"{gas} {before} → {after}"
            for gas in (new.test.gases if new.test else ())
            if (before := _shown(means_ppm.get(gas))) != (after := _shown(run.mean_ppm.get(gas)))
        ]
        if cells:
            changes.append(f"{run.name}, mean ppm: {', '.join(cells)}")
    return changes


def _changed_checks(old: list[Check], new: list[Check]) -> Iterator[str]:
    """Both jobs have the cart's checks, in its order. A rule set may have added one of its own."""
    shared = {check.id for check in old} & {check.id for check in new}
    before, after = ([one for one in checks if one.id in shared] for checks in (old, new))
    judged_late = 0
    for was, now in zip(before, after, strict=True):
        if was.verdict == NOT_RUN and now.verdict == PASS:
            judged_late += 1
        elif was.verdict != now.verdict:
            yield f"{_named(now)}: {was.verdict} → {now.verdict}"
    yield from (f"{_named(one)}: {one.verdict} → not made" for one in old if one.id not in shared)
    yield from (f"{_named(one)}: not made → {one.verdict}" for one in new if one.id not in shared)
    if judged_late:
        yield f"{judged_late} checks: not-run → pass"


def _named(check: Check) -> str:
    return f"{check.title} ({check.attempt.run or check.attempt.title})"


def _shown(ppm: float | None) -> str:
    return "none" if ppm is None else f"{ppm:.5g}"


def _flat(value: object, key: str = "") -> Iterator[tuple[str, object]]:
    if not isinstance(value, dict | list):
        if value is not None:
            yield key, value
        return
    for name, one in value.items() if isinstance(value, dict) else enumerate(value, 1):
        yield from _flat(one, f"{key}.{name}" if key else str(name))


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _references(path: Path | None) -> list[object]:
    references = load_library(path).references if path else ()
    return [(one.compound, one.ppm, one.conditions, _digest(one.file)) for one in references]


def _gas_changes(was: Path | None, now: Path | None) -> str:
    if not was or not now:
        return ""
    before, after = (set(load_library(path).gases) for path in (was, now))
    changes = {"with": after - before, "without": before - after}
    return "".join(
        f", {word} {' '.join(sorted(gases))}" for word, gases in changes.items() if gases
    )
