"""A user's bench tests, with all that the tables in docs/bench.md promised."""

from hal.api import Fault, Rig, SimulatedCart


def test_every_argument_in_its_place():
    rig = Rig(sample_lpm=3, stack_ppm={"H2O": 8e4, "NH3": 20}, sticky=("NH3",), sensor_noise=0.5)
    setup = {"cell_volume_l": 0.5, "scan_s": 10, "has_set_point": False}
    cart = SimulatedCart(setup, rig, [Fault("cell-leak", 6, 0, 1)], 3, True, None, 500)
    cart.start("start-up", rules="ps15")
    assert cart.finish() == "complete"
    verdicts = {check["id"]: check["verdict"] for check in cart.checks}
    assert (verdicts["leak.cell"], verdicts["cts.pre"]) == ("pass", "not-run")
    assert all(check in cart.events for check in cart.checks)
    assert "trend" not in {event["type"] for event in cart.events}


def test_the_same_seed_gives_the_same_test():
    carts = [SimulatedCart(seed=seed) for seed in (1, 1, 2)]
    for cart in carts:
        cart.run("cell-volume")
    assert carts[0].events == carts[1].events != carts[2].events


def test_answering_a_prompt_by_hand():
    cart = SimulatedCart(attended=False)
    cart.start("emissions-test")
    cart.run_until(lambda: cart.status().get("prompt"))
    status = cart.status()
    assert status["step"] and status["prompt"]["text"] and status["readings"]["cell_mmhg"] > 0
    cart.send({"do": "reply", "yes": True, "prompt": status["prompt"]["id"]})
    cart.tick()
    cart.tick()
    assert [event["yes"] for event in cart.events if event["type"] == "reply"] == [True]


def test_the_buttons():
    cart = SimulatedCart(step_ms=100)
    cart.press("next")
    cart.press("start", 0.2)
    assert cart.status()["program"] == "start-up"
    cart.run_until(lambda: "zero" in cart.on)
    cart.press(button="abort", seconds=0.2)
    assert cart.finish() == "aborted"
    assert cart.on == set()
