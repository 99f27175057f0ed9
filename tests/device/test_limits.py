import math

import pytest

from device.limits import Limit
from device.rules import DEFAULT_RULES, RULE_SETS, ps18
from device.rules.rule_set import RuleSet
from tests.device.regulation import BOUNDS, ONLY_WARN

HAIR = 1e-6
M320 = RULE_SETS["m320"]


def limit(low, high):
    return Limit("id", "Title", low, high, "mmHg", "8.5")


def test_every_limit_has_a_case():
    assert {rules: set(one.limits) for rules, one in RULE_SETS.items()} == {
        rules: set(bounds) for rules, bounds in BOUNDS.items()
    }


@pytest.mark.parametrize(("rules", "check"), [(one, id) for one in BOUNDS for id in BOUNDS[one]])
def test_just_inside_and_just_outside(rules, check):
    def verdict(value):
        return RULE_SETS[rules].limits[check].judge({"": value})["verdict"]

    breach = "warn" if check in ONLY_WARN else "fail"
    for bound, outwards in zip(BOUNDS[rules][check], (-1, 1), strict=True):
        if bound is None:
            assert verdict(outwards * 1e9) == "pass"
        else:
            assert verdict(bound - outwards * HAIR) == verdict(bound) == "pass"
            assert verdict(bound + outwards * HAIR) == breach
    assert verdict(math.nan) == breach


def test_ps18_allows_15_per_cent_of_the_standard_below_75_per_cent_of_it():
    standard, emissions = (ps18.RULES.limits[id] for id in ("rata.standard", "rata.emissions"))
    assert (standard.low, standard.high) == (None, 15)  # PS-18 13.4.
    assert (emissions.low, emissions.high) == (75, None)


def test_each_rule_set_cites_itself():
    assert M320.limits["cts.post"].clause == "Method 320 8.11.3"
    assert RULE_SETS["ps15"].limits["cts.post"].clause == "PS-15 10.1"


def test_method_320_is_the_default():
    assert DEFAULT_RULES == "m320"


def test_method_301_alone_judges_only_the_spiked_precision():
    judged = {name: one.formulas["judges_unspiked_precision"] for name, one in RULE_SETS.items()}
    assert (judged["m320"], judged["ps15"], judged["m301"]) == (True, True, False)


def test_a_site_moves_only_the_bound_that_it_names():
    limits = M320.site_limits({"spike.added": {"low": 0}, "sensor": {"high": 150}})
    added, sensor = limits["spike.added"], limits["sensor"]
    assert (added.minimum, added.maximum, added.breach) == (0, 130, "fail")
    assert (sensor.minimum, sensor.maximum, sensor.clause) == (
        50,
        150,
        M320.limits["sensor"].clause,
    )
    assert M320.limits["sensor"].maximum == 200


def test_a_site_cannot_move_what_is_no_check():
    with pytest.raises(KeyError, match=r"cts\.age"):
        M320.site_limits({"cts.age": {"high": 1000}})


@pytest.mark.parametrize(
    "mistake",
    [
        {"checks": (Limit("leak.cel", "Leak", None, 1, "%", "7"),)},
        {"criteria": (Limit("shfit", "Shift", None, 1, "%", "7"),)},
        {"checks": (M320.limits["leak.cell"].changed(breach="FAIL"),)},
        {"checks": (M320.limits["leak.cell"].changed(low=5, clause="7"),)},
        {"checks": (M320.limits["leak.cell"].changed(high=1),)},  # Credited to Method 320.
        {"checks": (M320.limits["leak.cell"].changed(high=9, clause="Method 320 8.2.2"),)},
        {"formulas": {"expected_spike": "added_only"}},
        {"formulas": {"expected-spike": "added-only"}},
    ],
)
def test_a_mistaken_rule_is_refused(mistake):
    with pytest.raises(ValueError, match=r"Rule 7.*(leak.cel|shfit|expected.spike)"):
        RuleSet("Rule 7", M320, **mistake)


def test_a_set_may_keep_a_clause_or_allow_one_value_alone():
    warned = M320.limits["leak.cell"].changed(breach="warn")
    exact = M320.limits["purge"].changed(low=12.0, high=12, clause="7")
    limits = RuleSet("Rule 7", M320, (warned, exact)).limits
    assert [limits["leak.cell"].verdict(5), limits["purge"].verdict(12)] == ["warn", "pass"]


def test_a_set_adds_to_its_base_and_leaves_it_alone():
    added = Limit("validation.bias", "Bias", None, 1, "%", "7")
    rules = RuleSet("Rule 7", M320, (added,), formulas={"validation_clause": "7"})
    assert rules.check_ids == [*M320.check_ids, "validation.bias"]
    assert "validation.bias" not in M320.limits
    assert [one.formulas["validation_clause"] for one in (rules, M320)] == ["7", "Method 320 13.4"]


@pytest.mark.parametrize(
    ("given", "widened"), [((-5, 5), (-7, 7)), ((None, 3), (None, 5)), ((9, None), (7, None))]
)
def test_a_cylinders_tolerance_widens_each_bound(given, widened):
    """PS-15 9.1.2: 0.93 to 1.07 for a standard good to 2 %."""
    found = limit(*given).widened(2)
    assert (found.low, found.high) == widened


@pytest.mark.parametrize(
    ("low", "high", "looser"),
    [
        (70.0, 130.0, False),
        (71, 129, False),
        (69, 130, True),
        (70, 131, True),
        (69, 100, True),
        (None, 130, True),
        (70, None, True),
    ],
)
def test_a_loosened_limit_is_known(low, high, looser):
    assert limit(low, high).is_looser_than(limit(70, 130)) == looser
    assert not limit(low, high).is_looser_than(limit(None, None))


def test_the_worst_value_is_judged():
    values = {"NO": 100, "CO": 72, "HCl": 129}
    assert limit(70, 130).judge(values) == {
        "type": "check",
        "id": "id",
        "subject": "HCl",
        "value": 129,
        "verdict": "pass",
    }
    assert limit(70, 130).judge(values | {"NH3": -1e9, "SO2": math.nan})["subject"] == "SO2"
    assert limit(None, 5).judge({"b": 6, "a": 6})["subject"] == "a"
    assert limit(None, 5).judge({})["verdict"] == "not-run"


def test_margin_is_the_distance_to_the_nearer_bound():
    assert [limit(3, 20).margin(value) for value in (1, 7, 9.5, 18, 45)] == [-2, 4, 6.5, 2, -25]
    assert limit(3, 20).margin(math.nan) == -math.inf


def test_a_limit_in_words():
    assert limit(None, 5).describe() == "at most 5 mmHg"
    assert limit(10, None).describe() == "at least 10 mmHg"
    assert limit(0.7, 1.3).describe() == "0.7 to 1.3 mmHg"
