import math
import random

import pytest
from pytest import approx

from device.rules import RULE_SETS
from host.errors import InputError
from host.qa.stats import spike


def recover(spiked, unspiked, direct_ppm, dilution):
    found = spike.recover(spiked, unspiked, direct_ppm, dilution)
    return spike.judge_recovery(found, spiked, RULE_SETS["m320"].limits)


def failed(result):
    return [figure.name for figure in result.figures if figure.verdict == "fail"]


def test_dilution_factor_is_spiked_over_direct():
    assert spike.dilution_factor(0.16, 2.0) == approx(0.08)
    assert spike.dilution_factor(0.16, -0.01) == math.inf


@pytest.mark.parametrize("dilution", [0.1, 10])
def test_expected_concentration_by_both_rules(dilution):
    assert spike.added_ppm(100, dilution) == approx(10)
    assert spike.expected_ppm(100, 20, dilution) == approx(10 + 18)


def test_native_tracer_is_taken_out_of_the_dilution():
    # A tenth of 2 ppm, in a stack that holds 0.05 ppm itself.
    assert spike.dilution_factor(0.1 * 2 + 0.9 * 0.05, 2.0, 0.05) == approx(0.1)


def test_recovery_is_the_mean_over_the_expected():
    result = recover([26.4, 26.6, 26.8], [19.9, 20.1], 100, 0.1)
    assert result.recovery_percent == approx(100 * 26.6 / 28)
    assert result.spiked_part_percent == approx(86)
    assert result.verdict == "pass"


def test_the_uncertainty_by_hand():
    # s is 0.2 for the spiked and √(1/3) for the unspiked. Student's t at 5 degrees is 2.571.
    result = recover([27.8, 28, 28.2], [19.5, 19.5, 20.5, 20.5], 100, 0.1)
    error_ppm = math.hypot(2 * 0.9 * math.sqrt(1 / 3) / 2, 0.2 / math.sqrt(3))
    assert result.u95_percent == approx(10 * math.hypot(2.571 * error_ppm, 0.02 * 18))


def test_the_interval_holds_the_truth_though_the_native_gas_moves_unseen():
    """Each pair of readings, and the spiked three, has a native level of its own."""
    chance, held = random.Random(1), 0
    for _ in range(1000):
        before, during, after = (chance.gauss(20, 0.3) for _ in range(3))
        unspiked = [chance.gauss(ppm, 0.3) for ppm in (before, before, after, after)]
        spiked = [10 + 0.9 * chance.gauss(during, 0.3) for _ in range(3)]
        result = recover(spiked, unspiked, 100, 0.1)
        held += abs(result.spiked_part_percent - 100) <= result.u95_percent
    assert held >= 940


@pytest.mark.parametrize(
    ("spiked", "unspiked", "verdict"),
    [
        ([185] * 3, [200], "fail"),  # Half of the 10 ppm added is lost, yet 185 of 190 is there.
        ([90] * 3, [100, 100], "fail"),  # None of it came back.
        ([25.2] * 3, [20, 20], "fail"),  # 72 ± 3.6 % may be under 70.
        ([910] * 3, [1000, 1000], "inconclusive"),  # All of it, but it is 1 % of the native gas.
        ([28] * 3, [17, 17, 23, 23], "inconclusive"),  # All of it, if the stack stood at its mean.
    ],
)
def test_native_gas_cannot_pass_a_spike(spiked, unspiked, verdict):
    result = recover(spiked, unspiked, 100, 0.1)
    assert 70 < result.recovery_percent < 130
    assert result.verdict == verdict


@pytest.mark.parametrize(
    ("ppm", "verdict"), [(2.099, "fail"), (2.1, "pass"), (3.9, "pass"), (3.901, "fail")]
)
def test_the_band_includes_its_ends(ppm, verdict):
    assert recover([ppm] * 3, [0], 30, 0.1).verdict == verdict


def test_each_rule_of_the_procedure_can_fail_it():
    assert failed(recover([10, 10], [0], 100, 0.1)) == ["Spiked samples"]
    assert failed(recover([9.4, 10.6, 10], [0], 100, 0.1)) == ["Spike duplicates"]
    assert failed(recover([20] * 3, [0], 100, 0.2)) == ["Spike ratio"]


def test_two_negative_numbers_are_no_recovery():
    assert "Spike recovery" in failed(recover([-8] * 3, [-10], 10, 0.1))


@pytest.mark.parametrize(
    ("direct", "dilution"), [(100, 0), (100, 1), (100, -2), (100, math.nan), (0, 0.1), (-1, 0.1)]
)
def test_impossible_spikes_are_refused(direct, dilution):
    with pytest.raises(InputError):
        recover([1, 1, 1], [1], direct, dilution)


def test_one_unspiked_reading_cannot_prove_a_small_spike():
    """A tenth of the native gas is 36 % of what was added."""
    assert recover([46, 46.1, 45.9], [40], 100, 0.1).verdict == "inconclusive"
    assert recover([46, 46.1, 45.9], [40, 40.1], 100, 0.1).verdict == "pass"
