"""EPA Performance Specification 18, for HCl monitors: its relative accuracy and nothing else.

It is not among the rule sets, so that no job can claim to have met it.
"""

from device.rules import m320
from device.rules.rule_set import RuleSet

_M320 = m320.RULES.limits

RULES = RuleSet(
    "EPA Performance Specification 18",
    base=m320.RULES,
    criteria=(
        _M320["rata.runs"].changed(clause="PS-18 11.9.6"),
        _M320["rata.left-out"].changed(clause="PS-18 11.9.6"),
        _M320["rata"].changed(clause="PS-18 13.4"),
        _M320["rata.standard"].changed(high=15, clause="PS-18 13.4.3"),
        _M320["rata.emissions"].changed(low=75, clause="PS-18 13.4.1, 13.4.2"),
    ),
    formulas={"rata_clause": "PS-18 12.6"},
)
