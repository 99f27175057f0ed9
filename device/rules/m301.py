"""Method 320, with a validation judged by Method 301 as revised in 2018."""

from device.limits import Limit
from device.rules import m320
from device.rules.rule_set import RuleSet

_M320 = m320.RULES.limits
_CLAUSE = "Method 301 (2018) 12"

RULES = RuleSet(
    "EPA Method 320, validated by Method 301",
    base=m320.RULES,
    checks=(
        _M320["validation.samples"].changed(clause=_CLAUSE),
        _M320["validation.precision"].changed(clause=_CLAUSE),
        _M320["validation"].changed(clause=_CLAUSE),
        Limit("validation.bias", "Relative bias", None, 30, "%", _CLAUSE),
    ),
    criteria=(
        Limit("validation.small-bias", "Bias that needs no correction", None, 10, "%", _CLAUSE),
    ),
    formulas={
        "expected_spike": "added-only",
        "validation_scatter": "sets",
        "judges_unspiked_precision": False,
        "validation_clause": _CLAUSE,
    },
)
