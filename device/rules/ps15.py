"""EPA Performance Specification 15: Method 320, except where it speaks for itself."""

from device.limits import Limit
from device.rules import m320
from device.rules.rule_set import RuleSet

_M320 = m320.RULES.limits
_FCU = _M320["references.fcu"]

_CHECKS = (
    _M320["background.drift"].changed(clause="PS-15 10.6"),
    _M320["noise"].changed(clause="PS-15 6.2, 10.5"),
    _M320["path-length"].changed(clause="PS-15 10.1, Protocol 5.3"),
    _M320["resolution"].changed(clause="PS-15 10.1"),
    _M320["cts.post"].changed(clause="PS-15 10.1"),
    _M320["spike.ratio"].changed(clause="PS-15 10.4, 11.1.1"),
    _M320["sample.spacing"].changed(clause="PS-15 3.17"),
    _M320["run.duration"].changed(clause="PS-15 3.19"),
    _M320["run.independence"].changed(low=10, clause="PS-15 3.19"),
    _M320["range"].changed(clause="PS-15 6.2"),
    _M320["validation.samples"].changed(clause="PS-15 11.1.1"),
    _M320["validation.precision"].changed(high=50, clause="PS-15 12.2"),
    _M320["validation"].changed(clause="PS-15 12.1"),
    _M320["linearity"].changed(clause="PS-15 10.7"),
)

RULES = RuleSet(
    "EPA Performance Specification 15",
    base=m320.RULES,
    checks=_CHECKS,
    criteria=(
        Limit("analyte.absorbance", "Highest absorbance", None, 1, "absorbance", "PS-15 6.2"),
        Limit("library.fcu", "FCU of a linear fit", None, _FCU.high, "%", _FCU.clause),
    ),
    formulas={
        "post_test_cts": "from-first",
        "expected_spike": "added-only",
        "validation_clause": "PS-15 12",
    },
)
