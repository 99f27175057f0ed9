"""Whole programs, through gpiozero, Adafruit's driver and smbus2."""

import pytest

from tests.hal.bench.helper import NO_PANEL, BenchCart, config, recorded

SMALL = {"cell": {"volume_l": 0.5, "second_volume_l": 0.5}, "spectrometer": {"scan_s": 5}}
CARTS = {
    "reference": {},
    "bare": {
        "pins": NO_PANEL
        | dict.fromkeys(("vacuum", "vacuum_pump", "trigger", "scan", "heartbeat"), "none"),
        "set_point": {"fitted": False},
    },
    "voltages": {
        "sensors": {
            "cell_mmhg": {"signal": "voltage"},
            "cell_flow_lpm": {"signal": "voltage", "high_v": 5, "divider": 0.5, "standard_c": 0},
        },
        "spectrometer": {"scan_s": 5, "scan_signal": "start", "scan_active": "low"},
    },
    "second line": {
        "pins": {"pump_2": 13, "sample_2": 19},
        "sensors": {"line_2_c": {}, "line_flow_lpm": {}},
    },
    "second analyzer": {
        "pins": {"pump_2": 13, "cell_2_sample": 19, "to_cell_2": 9, "trigger_2": 10, "scan_2": 8}
        | {"green": 14, "amber": 15},
        "sensors": {"line_2_c": {}, "cell_2_mmhg": {}, "cell_2_c": {}, "cell_2_flow_lpm": {}},
    },
}


def test_an_emissions_test_passes_through_the_libraries():
    cart = BenchCart()
    assert cart.run("emissions-test", runs=1) == "complete"
    assert {check["verdict"] for check in cart.checks} == {"pass", "not-run"}
    scans, exposures = recorded(cart, "scan"), cart.bench.take_exposures()
    assert len(scans) > 60
    for scan, exposure in zip(scans, exposures, strict=True):
        assert scan["start_us"] == pytest.approx(1e6 * exposure.start_s, abs=1)
        assert scan["start_us"] - scan["trigger_us"] == pytest.approx(40_000, abs=1)
        assert scan["cell_mmhg"] == pytest.approx(exposure.cell_mmhg, abs=2.5)
    assert not cart.on


@pytest.mark.parametrize("name", CARTS)
def test_each_build_of_cart_passes_its_self_test_and_scans(name):
    cart = BenchCart(config(**SMALL | CARTS[name]))
    assert cart.run("self-test") == "complete"
    assert cart.run("shut-down") == "complete"
    assert {scan["rejected"] for scan in recorded(cart, "scan")} == {""}


def test_the_second_analyzer_has_its_own_trigger_and_input():
    cart = BenchCart(config(**SMALL | CARTS["second analyzer"]))
    cart.start("validation-two-analyzer")
    cart.run_until(
        lambda: any(scan["analyzer"] == 2 for scan in recorded(cart, "scan")), within_s=3600
    )
    scan = recorded(cart, "scan")[-1]
    assert (scan["rejected"], scan["start_us"] - scan["trigger_us"]) == ("", 40_000)


@pytest.mark.parametrize(
    "part",
    ["zero", "cts", "spike", "to_probe", "sample", "pump", "seal", "vacuum", "vacuum_pump"],
)
def test_the_self_test_finds_a_part_that_does_not_answer(part):
    cart = BenchCart(config(**SMALL))
    cart.bench.pins[part]._set_state = lambda state: None
    assert cart.run("self-test") == "stopped"
