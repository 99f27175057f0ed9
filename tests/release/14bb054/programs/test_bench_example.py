"""The example in docs/bench.md, as released."""

from hal.api import Fault, Rig, SimulatedCart


def test_a_leaky_cell_stops_the_test():
    cart = SimulatedCart(faults=[Fault("cell-leak", size=6)])
    assert cart.run("emissions-test") == "stopped"
    failed = [check["id"] for check in cart.checks if check["verdict"] == "fail"]
    assert failed == ["leak.cell"]
    assert not cart.on


def test_abort_shuts_every_valve():
    cart = SimulatedCart({"cell_volume_l": 0.5}, Rig(sample_lpm=3), seed=7)
    cart.start("emissions-test", runs=1)
    cart.run_until(lambda: "spike" in cart.on)
    cart.send({"do": "abort"})
    cart.tick()
    assert not cart.on
