"""The example in docs/sequences.md, as released."""

# ruff: noqa: I001
from device.api import (
    BACKGROUND, SENSORS, STACK, WARM_UP, Program, Step, operator, purge, take_independent,
)  # fmt: skip
from hal.api import SimulatedCart


def traverse_point(cart):
    yield from operator("move-probe", "Move the probe to the next point.")
    yield from purge(cart, STACK)
    yield from take_independent(cart, "sample", 3)


POINT = Step("point", "Traverse point", traverse_point, checks=("purge",))
TRAVERSE = Program(lambda plan: [WARM_UP, SENSORS, BACKGROUND, POINT])


def test_the_traverse_takes_three_samples():
    cart = SimulatedCart(programs={"traverse": TRAVERSE})
    assert cart.run("traverse") == "complete"
    scans = [event for event in cart.events if event["type"] == "scan"]
    assert sum(scan["independent"] for scan in scans) == 3
