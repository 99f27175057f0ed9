import math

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


def test_recovery_is_the_mean_over_the_expected():
    result = recover([26.4, 26.6, 26.8], [19, 21], 100, 0.1)
    assert result.recovery_percent == approx(100 * 26.6 / 28)
    assert result.spiked_part_percent == approx(86)
    assert result.verdict == "pass"


def test_a_large_native_level_hides_a_loss_and_draws_a_warning():
    # Half of the 10 ppm added is lost, yet 185 of 190 is recovered.
    result = recover([185] * 3, [200], 100, 0.1)
    assert (result.recovery_percent, result.spiked_part_percent) == approx((97.368, 50), abs=1e-3)
    assert result.verdict == "warn"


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
