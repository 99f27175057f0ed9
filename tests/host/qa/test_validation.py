import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from device.rules import RULE_SETS
from host.errors import InputError
from host.qa.stats import validation
from host.qa.stats.student import critical_t
from host.qa.stats.validation import paired_deviation

RULES = ["m320", "ps15", "m301"]


def validate(spiked, unspiked, direct_ppm, dilution, rule="m320"):
    rules = RULE_SETS[rule].formulas, RULE_SETS[rule].limits
    found = validation.validate(spiked, unspiked, direct_ppm, dilution, *rules)
    return validation.judge_validation(found, *rules)


def around(mean, step):
    """Twelve values whose six pairs each differ by twice `step`."""
    return [mean - step, mean + step] * 6


def applied_factor(result):
    is_applied = result.correction_required and result.verdict != "fail"
    return result.correction_factor if is_applied else 1


def in_sets(*means):
    return [mean for mean in means for _ in range(2)]


@pytest.mark.parametrize(
    ("degrees", "t"), [(5, 2.571), (8, 2.306), (11, 2.201), (20, 2.086), (30, 2.042), (120, 1.980)]
)
def test_critical_t_is_that_of_the_tables(degrees, t):
    assert critical_t(degrees + 1) == t


def test_deviation_of_pairs():
    assert paired_deviation([1, 4, 10, 14]) == approx(math.sqrt((9 + 16) / 4))


def test_method_320_by_hand():
    # CS = 10 + 0.9 × 10 = 19; B = −1. SDs² = 0.8²/2 = 0.32, SDu² = 0.18; SDM = √(0.5/12).
    result = validate(around(18, 0.4), around(10, 0.3), 100, 0.1, "m320")
    assert (result.expected, result.bias) == approx((19, -1))
    assert (result.t, result.critical_t) == approx((math.sqrt(24), 2.201))
    assert result.rsd_spiked_percent == approx(3.1427, abs=1e-4)
    assert result.rsd_unspiked_percent == approx(4.2426, abs=1e-4)
    assert result.correction_factor == applied_factor(result) == approx(19 / 18)
    assert result.verdict == "pass"


def test_ps15_by_hand_with_the_method_320_bias_beside_it():
    # CS = 100/10; B = 18 − 10 − 10; CF = 1/(1 − 0.2).
    result = validate(around(18, 0.4), around(10, 0.3), 100, 10, "ps15")
    assert (result.expected, result.bias, result.m320_bias) == approx((10, -2, -1))
    assert (result.t, result.correction_factor) == approx((2 * math.sqrt(24), 1.25))


def test_method_301_by_hand():
    # d = −1, −2, −3 twice over: mean −2, SD √(4/5), t = 2/√(0.8/6) = √30.
    result = validate(in_sets(14, 13, 12, 14, 13, 12), [5] * 12, 100, 0.1, "m301")
    assert (result.bias, result.t, result.critical_t) == approx((-2, math.sqrt(30), 2.571))
    assert result.rsd_spiked_percent == approx(100 * math.sqrt(8 / 11) / 13)
    assert (result.relative_bias_percent, applied_factor(result)) == approx((20, 1.25))
    assert result.verdict == "pass"


@pytest.mark.parametrize(
    ("spiked", "factor", "verdict"),
    [(9, 1, "pass"), (8.9, 10 / 8.9, "pass"), (13, 10 / 13, "pass"), (13.1, 1, "fail"),
     (7.5, 1, "fail")],  # 25 % low, but a factor of 1.33.
)  # fmt: skip
def test_method_301_corrects_only_between_10_and_30_percent(spiked, factor, verdict):
    result = validate(in_sets(*[spiked - 0.1, spiked + 0.1] * 3), [0] * 12, 100, 0.1, "m301")
    assert result.significant
    assert (applied_factor(result), result.verdict) == (approx(factor), verdict)


def test_an_insignificant_bias_is_not_corrected():
    result = validate(around(18.8, 0.4), around(10, 0.3), 100, 0.1)
    assert result.t == approx(0.2 * math.sqrt(24))
    assert (result.significant, applied_factor(result), result.verdict) == (False, 1, "pass")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("spiked", [-1, 0, 7.6, 14.4])
def test_a_factor_out_of_range_fails(rule, spiked):
    assert validate(around(spiked, 0.1), [0] * 12, 100, 0.1, rule).verdict == "fail"


@pytest.mark.parametrize(
    ("rule", "step", "verdict"),
    [
        *(("m320", 1.4, "pass"), ("m320", 1.5, "fail")),  # The RSD is 10·√2 times the step.
        *(("ps15", 3.5, "pass"), ("ps15", 3.6, "fail")),
        *(("m301", 1.9, "pass"), ("m301", 2.0, "fail")),
    ],
)
def test_precision(rule, step, verdict):
    assert validate(around(10, step), [0] * 12, 100, 0.1, rule).verdict == verdict


def test_unspiked_precision_counts_unless_the_gas_is_absent():
    assert validate(around(14.5, 0.1), around(5, 2), 100, 0.1).verdict == "fail"
    assert validate(around(10, 0.1), around(0.001, 0.05), 100, 0.1).verdict == "pass"


@pytest.mark.parametrize("rule", RULES)
def test_too_few_samples_fail_and_far_too_few_are_refused(rule):
    assert validate([10] * 11, [0] * 12, 100, 0.1, rule).verdict == "fail"
    with pytest.raises(InputError, match="too few"):
        validate([10] * 3, [0] * 12, 100, 0.1, rule)


@pytest.mark.parametrize("rule", RULES)
def test_a_missing_value_that_leaves_enough_is_still_noticed(rule):
    assert validate([10] * 13, [0] * 14, 100, 0.1, rule).verdict == "warn"


@given(st.floats(1, 1e4), st.floats(0, 1e4), st.floats(0.01, 0.1))
def test_a_perfect_system_has_no_bias(direct, native, dilution):
    spiked = native + dilution * (direct - native)
    result = validate([spiked] * 12, [native] * 12, direct, dilution)
    assert (result.t, result.correction_factor, result.verdict) == (0, 1, "pass")


@pytest.mark.parametrize(
    ("spiked", "dilution", "rule", "verdict", "note"),
    [
        (around(18, 0.1), 0.1, "m320", "pass", "multiply results by it"),
        (around(18, 0.1), 0.11, "m320", "warn", "multiply results by it"),
        ([*around(18, 0.1), 18], 0.1, "m320", "warn", "multiply results by it"),
        (around(18, 0.1)[:8], 0.1, "m320", "fail", "this validation does not stand"),
        (around(12, 0.1), 0.1, "m320", "fail", "too large a bias"),
        # 35 % high: the factor, 0.74, is in range, and the bias is not.
        (in_sets(23.4, 23.6) * 3, 0.1, "m301", "fail", "too large a bias"),
    ],
)
def test_the_factors_note_gives_the_real_reason(spiked, dilution, rule, verdict, note):
    result = validate(spiked, around(10, 0.1), 100, dilution, rule)
    assert (result.verdict, result.factor_applies) == (verdict, verdict != "fail")
    assert result.figures[-1].note.endswith(note)


def through_a_line(share, native, rule, noise=lambda: 0):
    """10 ppm are added at a tenth of the flow, and `share` of all the gas arrives."""
    spiked = [share * (10 + 0.9 * native * (1 + noise())) for _ in range(12)]
    unspiked = [share * native * (1 + noise()) for _ in range(12)]
    return validate(spiked, unspiked, 100, 0.1, rule)


@pytest.mark.parametrize("rule", RULES)
@given(st.floats(0.05, 2), st.floats(0, 500))
def test_no_factor_leaves_a_result_far_from_the_truth_in_silence(rule, share, native):
    result = through_a_line(share, native, rule)
    assert result.added_factor == approx(1 / share)
    error = abs(share * applied_factor(result) - 1)
    assert error <= {"pass": 0.1, "warn": 0.3, "fail": math.inf}[result.verdict] + 1e-9
    assert bool(result.caution) == (result.verdict == "warn") or result.verdict == "fail"


def test_a_factor_in_range_fails_if_it_leaves_results_over_30_percent_wrong():
    result = through_a_line(0.5, 80, "m320")  # 46 ppm expected, and 41 found.
    assert (result.correction_factor, result.added_factor) == approx((46 / 41, 2))
    assert (result.verdict, result.factor_applies) == ("fail", False)


def test_ps_15_over_corrects_a_perfect_system_and_is_warned_of():
    result = through_a_line(1, 20, "ps15")
    assert (result.correction_factor, result.verdict) == (approx(1.25), "warn")
    assert "25 % high" in result.caution


@pytest.mark.parametrize("rule", RULES)
def test_a_loss_hidden_in_the_scatter_of_native_gas_does_not_pass_in_silence(rule):
    generator = random.Random(1)
    for _ in range(200):
        result = through_a_line(0.6, 300, rule, lambda: generator.gauss(0, 0.1))
        assert result.verdict != "pass"
