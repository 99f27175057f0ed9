"""The programs with no cart."""

import pytest

from device.programs import PROGRAMS
from hal.sim.cart import SimulatedCart
from hal.sim.rig import Rig
from host.job.testfile import Manual
from tests.device.helper import QUICK_PLAN

SETUP = Manual(cell_volume_l=0.5, flow_lpm=4, has_vacuum=True).setup() | {"scan_period_s": 10}
NEED_A_CART = {"cem", "standby", "cell-volume", "self-test"}
NEED_A_CART |= {"validation-two-line", "validation-two-analyzer"}


def hand_cart(**options):
    return SimulatedCart(SETUP, Rig(spares={"A": {}, "B": {}}), **options)


def at_prompt(words):
    cart = hand_cart()
    cart.start("emissions-test", runs=1)
    cart.run_until(lambda: cart.controller.prompt and words in cart.controller.prompt.text)
    cart.attended = False
    return cart


def refusal(cart, **reply):
    cart.send({"do": "reply", "yes": True, **reply})
    return next((event["reason"] for event in cart.tick() if event["type"] == "refused"), "")


@pytest.mark.parametrize("program", sorted(PROGRAMS.keys() - NEED_A_CART))
def test_each_program_has_the_carts_steps_switches_nothing_and_ends_shut(program):
    cart, real = hand_cart(), SimulatedCart(rig=Rig(spares={"A": {}, "B": {}}))
    cart.on_inputs = lambda inputs: pytest.fail("an output is on") if cart.on else None
    assert cart.run(program, **QUICK_PLAN) == "complete"
    real.start(program, **QUICK_PLAN)
    assert cart.events[0]["steps"] == real.events[0]["steps"]
    assert not cart.plant.hand_route.on


def test_no_purge_is_counted_until_the_valve_is_confirmed():
    cart = at_prompt("Open the CTS")
    for _ in range(3600):
        cart.tick()
    assert "far from the 4" in refusal(cart, readings={"cell_flow_lpm": 2})
    assert not refusal(cart, readings={"cell_flow_lpm": 2})
    confirmed_ms, scans = cart.backend.now_ms, cart.controller.cart.progress.scans
    cart.run_until(lambda: cart.controller.cart.progress.scans > scans)
    start_ms = cart.controller.cart.progress.last_scan["start_ms"]
    assert (start_ms - confirmed_ms) / 1000 == pytest.approx(60 * 10 * 0.5 / 2, abs=2)


def test_a_reading_is_never_assumed_and_an_impossible_one_is_refused():
    cart = at_prompt("Measuring the leak")
    assert "needs a reading" in refusal(cart)
    assert "cannot be 40 L/min" in refusal(cart, readings={"cell_flow_lpm": 40})
    assert "numbers" in refusal(cart, readings={"cell_flow_lpm": "0.04"})
    assert not refusal(cart, readings={"cell_flow_lpm": 0.25})
    assert (cart.checks[-1]["value"], cart.checks[-1]["verdict"]) == (250, "fail")
    assert "first shut off every gas" in cart.controller.prompt.text


def test_a_mistyped_temperature_can_be_typed_again():
    cart = at_prompt("Draw stack gas")
    assert not refusal(cart, readings={"cell_c": 19})
    cart.run_until(lambda: cart.status()["state"] == "failed", 5)
    assert not refusal(cart)
    cart.attended = True
    assert cart.finish() == "complete"


def test_an_abort_says_to_shut_the_valves_and_a_second_ends_it():
    cart = at_prompt("open the spike gas to the probe")
    cart.send({"do": "abort"})
    cart.tick()
    assert "first shut off every gas" in cart.controller.prompt.text
    cart.send({"do": "abort"})
    cart.tick()
    assert cart.events[-1]["outcome"] == "aborted"
