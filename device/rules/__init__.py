"""Every limit, clause and choice among formulas: one file for each rule set."""

from device.rules.rule_set import RuleSet

# To add a rule set, write its file, which defines RULES, and name the file here.
_NAMES = ("m320", "ps15", "m301", "m321")

RULE_SETS: dict[str, RuleSet] = {
    name: __import__("device.rules." + name, None, None, ["RULES"]).RULES for name in _NAMES
}
DEFAULT_RULES = "m320"

# It rises when a change here, or in what is measured, could alter a stored job's verdict.
# `host.job.editions` keeps what the earlier ones held.
EDITION = 3
