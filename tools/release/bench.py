"""Gives the simulated cart every command, to see every kind of event and status."""

from collections.abc import Iterator
from itertools import chain

from device.rules import RULE_SETS
from hal.api import Fault, SimulatedCart
from tools.release.python_api import step_cart
from tools.release.shapes import Json, event_keys, keys, tidy


def describe() -> Json:
    events: list[Json] = []
    statuses: list[str] = []
    for cart in chain(_steered(), _resumed(), _broken()):
        events += cart.events
        statuses += keys(cart.status())
    checks = (event["id"] for event in events if event["type"] == "check")
    return {
        "events": tidy(event_keys(events)),
        "status": tidy(statuses),
        "check ids": sorted(set(checks)),
        "scan kinds": sorted({event["kind"] for event in events if event["type"] == "scan"}),
    }


def settings() -> Json:
    """The names that `SimulatedCart` takes. No offered call lists them, so a step looks."""
    cart = step_cart()
    limits = RULE_SETS[cart.plan.rules].check_ids
    return {"setup": _defaults(cart.setup), "plan": _defaults(cart.plan), "limits": limits}


def _defaults(section: object) -> Json:
    names = (name for name in dir(type(section)) if not name.startswith("_"))
    return {name: getattr(section, name) for name in names}


def _obeyed(cart: SimulatedCart, *commands: Json) -> None:
    for command in commands:
        cart.send(command)
        events = cart.tick()
        if refusals := [event for event in events if event["type"] == "refused"]:
            raise ValueError(f"{command} was refused: {refusals[0]['reason']}")


def _steered() -> Iterator[SimulatedCart]:
    """The same cart, at each moment worth a look."""
    cart = SimulatedCart()
    _obeyed(cart, {"do": "manual", "on": ["zero"], "cylinder_lpm": 1, "flood": False})
    yield cart
    _obeyed(cart, {"do": "manual", "on": []})
    cart.start("emissions-test", runs=1, run_min=10, unwatched_response_min=2)
    cart.run_until(lambda: "left_s" in cart.status())
    yield cart
    cart.run_until(lambda: cart.status().get("prompt"))
    yield cart
    cart.run_until(lambda: cart.status().get("run"))
    yield cart
    _obeyed(
        cart,
        {"do": "note", "text": "Port B"},
        {"do": "pause", "reason": "Soot blowing"},
        {"do": "continue"},
        {"do": "void", "run": "Run 1", "reason": "An upset"},
        {"do": "spectrum", "scan": 1, "baseline": 0.001},
        {"do": "answer", "ask": 1, "values": {"CO": 1.0}, "missing": ""},
    )
    cart.finish()
    cart.send({"do": "nothing"})  # type: ignore[arg-type, misc]  # It is to be refused.
    cart.tick()
    cart.start("standby")
    _obeyed(cart, {"do": "stop"})
    cart.finish()
    yield cart


def _resumed() -> Iterator[SimulatedCart]:
    cart = SimulatedCart()
    start = {"do": "start", "program": "start-up", "progress": {"done": ["sensors"]}}
    _obeyed(cart, {"do": "offer", "start": start}, start)
    cart.run_until(lambda: cart.on)
    _obeyed(cart, {"do": "abort"})
    cart.finish()
    yield cart


def _broken() -> Iterator[SimulatedCart]:
    for fault in (Fault("missed-trigger", onset_s=600), Fault("spike-overflow", size=60)):
        cart = SimulatedCart(faults=[fault])
        cart.run("emissions-test")
        yield cart
