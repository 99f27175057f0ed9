"""A dry run: the real program on a healthy simulated cart, to learn its time and its gas."""

from dataclasses import dataclass

from device.signals import CYLINDERS, Message
from hal.sim.cart import SimulatedCart
from hal.sim.rig import Rig
from host.errors import InputError
from host.job.testfile import TestFile

_LONGEST_HOURS = 24  # Of a program that would otherwise go on until it is stopped.


@dataclass(frozen=True)
class RehearsedStep:
    title: str
    minutes: float
    litres: dict[str, float]  # Standard litres, by cylinder inlet.


def rehearse(
    test: TestFile, setup: Message, sample_lpm: float = Rig.sample_lpm
) -> list[RehearsedStep]:
    """Prompts are answered at once, and the spike's response takes its configured time."""
    rig = Rig(spares={cylinder.id: {} for cylinder in test.cylinders}, sample_lpm=sample_lpm)
    cart = SimulatedCart(setup, rig)
    plan = test.plan() | {"hours": min(test.cem.hours or _LONGEST_HOURS, _LONGEST_HOURS)}
    try:
        cart.start(test.program, **plan)
    except ValueError as refusal:
        raise InputError(test.source, str(refusal), "Change the program or the cart") from None
    steps = []
    title, began_ms, used_l = cart.status()["title"], 0, dict(cart.plant.used_l)
    while cart.controller.engine:
        for event in cart.tick():
            if event["type"] == "step":
                title = event["title"]
            elif event["type"] == "check" and event["verdict"] == "fail":
                raise InputError("the dry run", event["message"], "Change the test or cart file")
            elif event["type"] == "step-end":
                litres = {name: cart.plant.used_l[name] - used_l[name] for name in CYLINDERS}
                steps.append(RehearsedStep(title, (event["t_ms"] - began_ms) / 60_000, litres))
                began_ms, used_l = event["t_ms"], dict(cart.plant.used_l)
    return steps
