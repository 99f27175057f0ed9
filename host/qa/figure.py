"""A calculated value with its clause, limit and verdict."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar, cast

from device.limits import Limit
from host.errors import InputError
from host.inputs.numbers import rounded

Verdict = Literal["pass", "warn", "fail", "not-run", ""]
Given = TypeVar("Given")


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
    return limit.allows(rounded(value, 12))


def judge(limit: Limit, value: float, name: str = "", note: str = "", miss: Verdict = "") -> Figure:
    """The name, and the verdict for a miss, are the limit's own unless they are given."""
    verdict = "pass" if meets(limit, value) else miss or cast(Verdict, limit.breach)
    bounds = _in_words(limit)
    return Figure(name or limit.title, limit.clause, value, limit.unit, bounds, verdict, note)


def not_run(name: str, clause: str, reason: str) -> Figure:
    return Figure(name, clause, None, verdict="not-run", note=reason)


def digits(value: float) -> str:
    """Four significant digits, with no exponent on a large number."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _in_words(limit: Limit) -> str:
    if limit.low is None:
        return f"at most {digits(limit.most)}"
    if limit.high is None:
        return f"at least {digits(limit.low)}"
    return f"{digits(limit.low)} to {digits(limit.high)}"


def worst(figures: Iterable[Figure]) -> Verdict:
    """The verdict on figures that are all required."""
    verdicts = {figure.verdict for figure in figures}
    order: tuple[Verdict, ...] = ("fail", "not-run", "warn")
    return next((verdict for verdict in order if verdict in verdicts), "pass")


class MissingError(Exception):
    """Something that a calculation needs is not there. The text says what."""


def need(value: Given | None, reason: str) -> Given:
    if value is None:
        raise MissingError(reason)
    return value


def attempt(name: str, clause: str, compute: Callable[[], Sequence[Figure]]) -> list[Figure]:
    """The figures, or else one that says why they could not be computed."""
    try:
        return list(compute())
    except MissingError as reason:
        return [not_run(name, clause, str(reason))]
    except InputError as error:
        return [not_run(name, clause, f"{error.source}: {error.cause}")]
