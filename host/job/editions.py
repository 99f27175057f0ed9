"""How earlier editions of the rules differed, so that a stored job keeps its verdict."""

from device.limits import WARN, Limit
from device.rules import RULE_SETS

FIRST = 1  # That of a record which names none.
TIME_WEIGHTED = 3  # Before it, a run's mean was the plain one of its independent samples.


def limits_of(edition: int, rules: str) -> dict[str, Limit]:
    """A rule set's limits as that edition had them."""
    limits = RULE_SETS[rules].limits
    if edition > FIRST:
        return limits
    if rules == "m320":
        precision = limits["validation.precision"].changed(high=50, clause="Method 320 13.4")
        limits = limits | {precision.id: precision}
    return limits | {"spike.added": limits["spike.added"].changed(breach=WARN)}
