"""EPA Method 321, for HCl at cement kilns: Method 320, except where it speaks for itself."""

from device.limits import WARN, Limit
from device.rules import m320
from device.rules.rule_set import RuleSet

_M320 = m320.RULES.limits

# fmt: off
_CHECKS = (
    Limit("temperature.floor", "Least temperature", 180, None, "°C", "Method 321 8.6.1"),
    # The system must be capable of it. The method's own example of a spike draws less.
    Limit("sample.flow", "Sample flow", 12, None, "L/min", "Method 321 8.6.1", WARN),
    Limit("spike.tracer-level", "Tracer in the spike gas", 2, 5, "ppm", "Method 321 9.1.1"),
    Limit("spike.level", "HCl added", 1, 5, "ppm", "Method 321 9.1.2", WARN),
    Limit("spike.match", "HCl added to a high level", 50, 200, "% of native",
          "Method 321 9.1.2; the figure is ours", WARN),
    Limit("spike.direct-pair", "Direct duplicates", None, 5, "% from their mean",
          "Method 321 9.2.2"),
    Limit("spike.flood", "Nitrogen to purge the line", 100, None, "% of what floods the probe",
          "Method 321 9.2.3.2"),
    Limit("spike.residue", "Spike gas left after the purge", None, 5, "% of the spiked level",
          "Method 321 9.2.3.2; the figure is ours"),
    _M320["evacuation"].changed(clause="Method 321 8.6.2"),
    _M320["run.independence"].changed(low=10, clause="Method 321 8.6.4"),
    _M320["cts.post"].changed(clause="Method 321 8.10"),
    _M320["spike.recovery"].changed(clause="Method 321 9.0"),
    _M320["spike.added"].changed(clause="Method 321 9.0"),
    _M320["spike.proven"].changed(clause="Method 321 9.1: HCl alone counts"),
    _M320["spike.ratio"].changed(clause="Method 321 9.1.1"),
    _M320["spike.duplicates"].changed(clause="Method 321 9.2.3.1"),
)
# fmt: on

RULES = RuleSet(
    "EPA Method 321",
    base=m320.RULES,
    checks=_CHECKS,
    criteria=(_M320["cts.tolerance"].changed(clause="Method 321 10.1"),),
    formulas={"analyte": "HCl", "spike_when": "every-run", "post_test_cts": "from-first"},
)
