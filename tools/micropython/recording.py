"""Recordings of a controller's inputs: its settings on the first line, then a line a tick."""

import json
from pathlib import Path

from hal.sim.cart import SimulatedCart
from host.job.history import Job
from host.simulation.demo import Demo, make_site


def record(cart: SimulatedCart) -> list[str]:
    """The list grows as `cart` runs."""
    lines = [json.dumps([cart.controller.cart.setup.given, {}])]
    cart.on_inputs = lambda inputs: lines.append(json.dumps(vars(inputs)))
    return lines


def record_emissions_test(folder: Path) -> tuple[list[str], Job]:
    """A whole simulated test, with the answers of a host that analyses its synthetic spectra."""
    demo = Demo(make_site("emissions-test", None, 0, folder), folder / "job")
    lines = record(demo.cart)
    return lines, demo.run()
