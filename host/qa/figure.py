"""A calculated value with its clause, limit and verdict."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from device.limits import Limit
from device.schema import Verdict
from host.errors import InputError
from host.inputs.numbers import rounded

Limits = Mapping[str, Limit]  # By id, as a rule set has them.
Given = TypeVar("Given")
BY_SEVERITY: tuple[Verdict, ...] = ("pass", "warn", "not-run", "fail")


@dataclass(frozen=True)
class Figure:
    name: str
    clause: str
    value: float | None  # None if it could not be computed, or is words alone: see the note.
    unit: str = ""
    limit: str = ""  # In words, in the value's unit.
    verdict: Literal[Verdict, ""] = ""  # Empty where the regulation sets no limit.
    note: str = ""


def at_most(clause: str, high: float, unit: str = "") -> Limit:
    """For a limit that follows from the user's own requirements."""
    return Limit("", "", None, high, unit, clause)


def at_least(clause: str, low: float, unit: str = "") -> Limit:
    return Limit("", "", low, None, unit, clause)


def meets(limit: Limit, value: float) -> bool:
    """Rounded, so that a value which is on the limit by hand does not fail by its last bit."""
    return limit.allows(rounded(value, 12))


def judge(
    limit: Limit, value: float, name: str = "", note: str = "", miss: Verdict | None = None
) -> Figure:
    """The name, and the verdict for a miss, are the limit's own unless they are given."""
    verdict: Verdict = "pass" if meets(limit, value) else miss or limit.breach
    bounds = bounds_in_words(limit)
    return Figure(name or limit.title, limit.clause, value, limit.unit, bounds, verdict, note)


def not_run(name: str, clause: str, reason: str) -> Figure:
    return Figure(name, clause, None, verdict="not-run", note=reason)


def digits(value: float) -> str:
    """Four significant digits, with no exponent on a large number."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def bounds_in_words(limit: Limit) -> str:
    if limit.low is None:
        return f"at most {digits(limit.maximum)}"
    if limit.high is None:
        return f"at least {digits(limit.low)}"
    return f"{digits(limit.low)} to {digits(limit.high)}"


def worst(figures: Iterable[Figure]) -> Verdict:
    """The verdict on figures that are all required."""
    verdicts = {figure.verdict for figure in figures}
    return next((verdict for verdict in reversed(BY_SEVERITY) if verdict in verdicts), "pass")


class MissingError(Exception):
    """Something that a calculation needs is not there. The text says what."""


def require(value: Given | None, reason: str) -> Given:
    if value is None:
        raise MissingError(reason)
    return value


def or_not_run(name: str, clause: str, compute: Callable[[], Sequence[Figure]]) -> list[Figure]:
    """The figures, or else one that says why they could not be computed."""
    try:
        return list(compute())
    except MissingError as reason:
        return [not_run(name, clause, str(reason))]
    except InputError as error:
        return [not_run(name, clause, f"{error.source}: {error.cause}")]
