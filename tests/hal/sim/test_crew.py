"""The simulated crew, after a failed check."""

import pytest

from hal.sim.cart import SimulatedCart
from hal.sim.faults import Fault
from hal.sim.operator import MAX_REPEATS, Crew
from hal.sim.rig import Rig


def failures(cart):
    return [check["id"] for check in cart.checks if check["verdict"] == "fail"]


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (Fault("line-leak"), "leak.sampling"),
        (Fault("empty-cylinder", 0.5), "purge"),
        (Fault("cold-line", 150, 900), "temperature"),
    ],
)
def test_a_crew_that_mends_finishes_after_one_failure(fault, check):
    cart = SimulatedCart({"cell_volume_l": 0.5}, faults=[fault, Fault("cell-leak", onset_s=1e6)])
    cart.crew = Crew(mends=True)
    assert cart.run("screening") == "complete"
    assert failures(cart) == [check]
    assert cart.plant.faults[1].size_at(1e6)  # What had not yet happened was not mended.


def test_it_gives_up_on_what_it_cannot_mend():
    cart = SimulatedCart(rig=Rig(line_leak_lpm=1))
    cart.crew = Crew(mends=True)
    assert cart.run("screening") == "stopped"
    assert failures(cart) == ["leak.sampling"] * (MAX_REPEATS + 1)
