"""A calculated value with its clause, limit and verdict."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, cast

from device.limits import Limit

Verdict = Literal["pass", "warn", "fail", "not-run", ""]


@dataclass(frozen=True)
class Figure:
    name: str
    clause: str
    value: float | None  # None if it could not be computed, or is words alone: see the note.
    unit: str = ""
    limit: str = ""  # In words, in the value's unit.
    verdict: Verdict = ""  # Empty where the regulation sets no limit.
    note: str = ""


def meets(limit: Limit, value: float) -> bool:
    """Rounded, so that a value which is on the limit by hand does not fail by its last bit."""
    return limit.allows(float(f"{value:.12g}"))


def judge(limit: Limit, value: float, name: str = "", note: str = "", miss: Verdict = "") -> Figure:
    """The name, and the verdict for a miss, are the limit's own unless they are given."""
    verdict = "pass" if meets(limit, value) else miss or cast(Verdict, limit.breach)
    bounds = _in_words(limit)
    return Figure(name or limit.title, limit.clause, value, limit.unit, bounds, verdict, note)


def not_run(name: str, clause: str, reason: str) -> Figure:
    return Figure(name, clause, None, verdict="not-run", note=reason)


def _in_words(limit: Limit) -> str:
    if limit.low is None:
        return f"at most {limit.high:.5g}"
    if limit.high is None:
        return f"at least {limit.low:.5g}"
    return f"{limit.low:.5g} to {limit.high:.5g}"


def worst(figures: Iterable[Figure]) -> Verdict:
    """The verdict on figures that are all required."""
    verdicts = {figure.verdict for figure in figures}
    order: tuple[Verdict, ...] = ("fail", "not-run", "warn")
    return next((verdict for verdict in order if verdict in verdicts), "pass")
