"""A user's sequences, with all that the table in docs/sequences.md promised."""

import pytest

from device.api import (
    BACKGROUND,
    SENSORS,
    SHUT,
    STACK,
    WARM_UP,
    Hold,
    Program,
    Step,
    operator,
    purge,
    purge_with,
    take,
    take_independent,
)
from hal.api import SimulatedCart


def bench(action, **options):
    step = Step("mine", "My step", action)
    program = Program(lambda plan: [WARM_UP, SENSORS, BACKGROUND] + [step] * (plan.runs > 0))
    return SimulatedCart(programs={"mine": program}, **options)


def verdicts(cart, check):
    return [one["verdict"] for one in cart.checks if one["id"] == check]


def test_routes_readings_and_holds():
    seen = {}

    def action(cart):
        cart.send(STACK)
        yield Hold("Starting", 30)
        seen["flow"], seen["mmhg"] = yield Hold("Settling", 30, "cell_flow_lpm", "cell_mmhg")
        cart.send(SHUT)
        yield Hold("Stopping", 30)
        seen["shut"] = cart.read("cell_flow_lpm")

    assert bench(action).run("mine") == "complete"
    assert seen["flow"] == pytest.approx(4, rel=0.1)
    assert seen["mmhg"] == pytest.approx(752, rel=0.05)
    assert seen["shut"] < 0.3


def test_purges_and_spectra():
    def action(cart):
        for cylinder in ("zero", "spike", "cts"):
            yield from purge_with(cart, cylinder)
        yield from take(cart, "cts")
        yield from purge(cart, STACK)
        yield from take_independent(cart, "sample", 2)

    cart = bench(action)
    assert cart.run("mine") == "complete"
    kinds = [event["kind"] for event in cart.events if event["type"] == "scan"]
    assert kinds[-3:] == ["cts", "sample", "sample"]
    assert not cart.on


@pytest.mark.parametrize(
    ("value", "verdict", "outcome"), [(1.0, "pass", "complete"), (9.0, "fail", "stopped")]
)
def test_judging(value, verdict, outcome):
    went_on = []

    def action(cart):
        yield Hold("Settling", 1)
        cart.judge("leak.cell", value)
        went_on.append(True)

    cart = bench(action)
    assert cart.run("mine") == outcome
    assert verdicts(cart, "leak.cell") == [verdict]
    assert bool(went_on) == (verdict == "pass")


def test_an_invalid_reading_fails_the_step():
    def action(cart):
        yield Hold("Settling", 1)
        cart.read("cell_2_mmhg")

    cart = bench(action)
    assert cart.run("mine") == "stopped"
    assert verdicts(cart, "sensor")[-1] == "fail"


def test_next_fails_a_prompt():
    def action(cart):
        yield from operator(topic="move-probe", text="Move the probe.")

    cart = bench(action, attended=False)
    cart.start("mine")
    cart.run_until(lambda: cart.status().get("prompt"))
    assert cart.status()["prompt"]["topic"] == "move-probe"
    cart.press("next")
    assert verdicts(cart, "operator") == ["fail"]
