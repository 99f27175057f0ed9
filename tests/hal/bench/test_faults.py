"""Each way that the hardware misbehaves ends safe, with its cause in the record."""

import pytest

from device.signals import BASE_SENSORS
from hal.sim.faults import Fault
from tests.hal.bench.helper import BenchCart, config, flowing, recorded


def wait(cart, seconds):
    for _ in range(round(1000 * seconds / cart.step_ms)):
        cart.tick()


def sampling():
    cart = BenchCart(config(cell={"volume_l": 0.5}))
    cart.start("self-test")
    cart.run_until(lambda: "sample" in cart.on, within_s=1200)
    cart.attended, cart.step_ms = False, 50
    return cart


@pytest.mark.parametrize("sensor", BASE_SENSORS)
def test_an_unplugged_sensor_shuts_what_depends_on_it_in_one_tick(sensor):
    cart = flowing() if sensor == "spike_flow_lpm" else sampling()
    cart.bench.unplugged.add(sensor)
    cart.tick()
    assert not cart.on
    assert sensor in cart.checks[-1]["message"] and cart.checks[-1]["id"] == "sensor"
    assert f"{sensor} is invalid: 0.0 mA" in recorded(cart, "note")[-1]["text"]


@pytest.mark.parametrize("volts", [0.0, 1.88], ids=["unplugged", "stuck"])
def test_a_voltage_gauge_that_looks_like_a_perfect_vacuum_or_seal_is_caught(volts):
    cart = BenchCart(config(sensors={"cell_mmhg": {"signal": "voltage"}}))
    cart.bench.forced_v["cell_mmhg"] = volts
    pressures = []
    cart.on_inputs = lambda inputs: pressures.append(cart.plant.cells[0].mmhg)
    assert cart.run("emissions-test") == "stopped"
    assert [check["id"] for check in cart.checks if check["verdict"] == "fail"] == ["sensor"]
    assert max(pressures) < 950


@pytest.mark.parametrize(
    ("fault", "cause"), [("hung", "hung"), ("all-ones", "all ones"), ("all-zeros", "never ends")]
)
def test_a_dead_bus_latches_a_fault_that_outlasts_it(fault, cause):
    cart = flowing()
    cart.bench.bus.fault = fault
    cart.run_until(lambda: not cart.on, within_s=1.1)
    assert cause in recorded(cart, "fault")[0]["cause"]
    cart.bench.bus.fault = ""
    wait(cart, 2)
    assert (cart.status()["state"], cart.on, cart.bench.dac.code) == ("fault", set(), 0)
    assert "red" in cart.bench.outputs.on
    cart.press("next", seconds=2.2)
    assert recorded(cart, "cleared")


def test_a_short_disturbance_of_the_bus_does_not_end_a_test():
    cart = flowing()
    cart.bench.bus.fault = "all-ones"
    wait(cart, 0.3)
    cart.bench.bus.fault = ""
    wait(cart, 2)
    assert "zero" in cart.on and not recorded(cart, "fault")


@pytest.mark.parametrize("fault", ["", "hung"])
def test_an_abort_shorter_than_a_tick_shuts_everything_on_the_next(fault):
    cart = flowing()
    cart.bench.bus.fault = fault
    cart.bench.tap("abort")
    cart.tick()
    assert not cart.on and len(recorded(cart, "abort")) == 1


@pytest.mark.parametrize("seed", range(5))
def test_a_bouncing_button_counts_once(seed):
    cart = BenchCart(seed=seed, attended=False, step_ms=5)
    cart.bench.bounce_ms = 25
    for button in ("", "next", "next", "start", "abort"):
        for held in ({button}, set()):
            cart.bench.buttons = held
            wait(cart, 0.4)
    assert [event["program"] for event in recorded(cart, "start")] == ["shut-down"]
    assert len(recorded(cart, "abort")) == 1 and not cart.on


def test_a_button_jammed_from_power_on_starts_nothing():
    cart = BenchCart(attended=False, step_ms=50)
    cart.bench.buttons = {"start"}
    wait(cart, 3)
    assert cart.status()["state"] == "idle"


def test_only_a_live_loop_moves_the_heartbeat():
    cart = flowing()
    pin, levels = cart.bench.pins["heartbeat"], []
    for _ in range(4):
        cart.tick()
        levels.append(pin.state)
    assert levels in ([True, False] * 2, [False, True] * 2)
    last_ns = pin.changed_ns
    cart.bench.advance(1000)
    assert pin.changed_ns == last_ns


def scanning():
    cart = BenchCart(config(cell={"volume_l": 0.5}, spectrometer={"scan_signal": "start"}))
    cart.start("shut-down")
    cart.run_until(lambda: "trigger" in cart.bench.outputs.on, within_s=1200)
    return cart


def pulse(cart):
    for high in (True, False):
        cart.bench.pins["scan"].drive(high, cart.bench.clock())


def problems(cart):
    return [event["problem"] for event in recorded(cart, "trigger")]


def test_a_doubled_scan_start_rejects_the_scan():
    cart = scanning()
    wait(cart, 2)
    pulse(cart)
    wait(cart, 30)
    assert problems(cart) == ["doubled"]
    assert recorded(cart, "scan")[0]["rejected"]


def test_a_cut_cable_is_a_missing_trigger():
    cart = scanning()
    cart.bench.pins["scan"].drive = lambda high, time_ns: None
    assert cart.finish() == "stopped"
    assert set(problems(cart)) == {"missing"}


def test_a_scan_that_nobody_asked_for_is_recorded():
    cart = flowing()
    pulse(cart)
    cart.tick()
    assert problems(cart) == ["unexpected"]


def test_a_trigger_wired_back_to_the_scan_input_times_the_scan():
    cart = BenchCart(config(cell={"volume_l": 0.5}, spectrometer={"scan_signal": "start"}))
    cart.plant.faults.append(Fault("missed-trigger", onset_s=0))  # It has no output of its own.
    trigger, scan = cart.bench.pins["trigger"], cart.bench.pins["scan"]
    trigger._set_state = lambda state: scan.drive(state, cart.bench.clock() + 3000)
    assert cart.run("shut-down") == "complete"
    assert {each["start_us"] - each["trigger_us"] for each in recorded(cart, "scan")} == {3}
