"""Abort, faults, leases, prompts and commands, on the whole controller."""

import math

import pytest

from device import routes
from device.program import Program, Step
from device.requests import Hold
from tests.device.helper import HostedCart


def sampling(**options):
    cart = HostedCart(**options)
    cart.start_at("run-1")
    cart.reach("run-1", "Scanning")
    cart.attended = False
    return cart


@pytest.mark.parametrize("by_button", [True, False])
def test_abort_shuts_everything_on_the_next_tick_and_offers_a_purge(by_button):
    cart = sampling()
    if by_button:
        cart.backend.buttons = {"abort"}
    else:
        cart.send({"do": "abort"})
    cart.tick()
    assert cart.on == set()
    assert cart.of("scan")[-1]["rejected"] == "aborted"
    cart.wait(10)
    cart.backend.buttons = set()
    cart.wait(3600)
    assert (cart.on, cart.status()["prompt"]["topic"]) == (set(), "purge")
    cart.do("reply", yes=True)
    assert cart.finish() == "aborted"
    assert max(cart.plant.cells[0].ppm) < 10


@pytest.mark.parametrize("command", [{"do": "abort"}, {"do": "reply", "yes": False}])
def test_the_purge_after_an_abort_may_be_declined(command):
    cart = sampling()
    cart.do("abort")
    assert cart.refusal(command) is None
    assert (cart.status()["state"], cart.of("end")[0]["outcome"]) == ("idle", "aborted")
    assert "closing" not in cart.steps()


def test_a_clean_cart_is_offered_no_purge():
    cart = HostedCart()
    cart.start()
    cart.do("abort")
    assert cart.status()["state"] == "idle"


def test_nothing_starts_while_abort_is_down():
    cart = HostedCart()
    cart.backend.buttons = {"abort"}
    for command in ({"do": "start", "program": "standby"}, {"do": "manual", "on": ["zero"]}):
        cart.send(command)
        cart.tick()
        assert (cart.on, cart.status()["state"]) == (set(), "idle")


def test_a_trip_fails_its_check_and_stays_until_it_is_cleared():
    cart = sampling()
    cart.read_as(cell_mmhg=960)
    cart.tick()
    cart.read_as()
    cart.wait(3600)
    assert (cart.on, cart.status()["state"], cart.failures) == (set(), "fault", ["pressure"])
    assert cart.of("scan")[-1]["rejected"]
    assert "clear it first" in cart.refusal({"do": "reply", "yes": True})
    cart.do("clear")
    assert (cart.on, cart.status()["state"]) == (set(), "failed")
    cart.do("reply", yes=True)
    assert cart.finish() == "complete"


@pytest.mark.parametrize("reading", [None, math.nan, math.inf, -273.15, "191", True])
@pytest.mark.parametrize("sensor", ["cell_mmhg", "cell_c", "cell_flow_lpm", "line_c"])
def test_an_invalid_reading_shuts_the_cart(sensor, reading):
    cart = sampling(step_ms=4000)
    cart.read_as(**{sensor: reading})
    cart.tick()
    assert (cart.on, cart.failures) == (set(), ["sensor"])


@pytest.mark.parametrize("activity", ["Admitting nitrogen", "Settling"])
def test_a_gauge_lost_on_a_sealed_cell_fails_the_step_before_the_gate_must(activity):
    cart = HostedCart()
    cart.start("cell-volume")
    cart.reach("cell-volume", activity)
    cart.read_as(cell_mmhg=None)
    cart.tick()
    assert (cart.on, cart.failures, cart.of("fault")) == (set(), ["sensor"], [])


def test_a_gauge_that_misreads_ambient_pressure_is_refused():
    cart = HostedCart(rig={"ambient_mmhg": 300})
    cart.run("self-test")
    assert cart.failures == ["sensor"]


def test_cylinder_gas_that_passes_a_shut_valve_spoils_samples():
    cart = sampling()
    cart.read_as(spike_flow_lpm=0.35)
    cart.reach_prompt("repeat")
    assert cart.failures == ["sensor"]
    assert all(scan["rejected"] for scan in cart.of("scan"))


@pytest.mark.parametrize(("stall_ms", "failures"), [(5000, []), (5001, ["gate"])])
def test_a_stalled_loop_loses_its_lease(stall_ms, failures):
    cart = sampling()
    cart.step_ms = stall_ms
    cart.tick()
    assert (cart.failures, bool(cart.on)) == (failures, not failures)


def test_trouble_in_the_back_end_cannot_be_cleared_while_it_lasts():
    cart = HostedCart(attended=False)
    cart.on_inputs = lambda inputs: setattr(inputs, "trouble", "the disk is full")
    cart.tick()
    cart.send({"do": "clear"})
    cart.send({"do": "manual", "on": ["zero"]})
    cart.tick()
    assert (cart.on, cart.status()["fault"]["cause"]) == (set(), "the disk is full")


def test_an_error_in_a_sequence_ends_safely_as_a_failed_check():
    def faulty(cart):
        cart.send(routes.STACK)
        yield Hold("Sampling", 10)
        raise KeyError("oops")

    cart = HostedCart(programs={"faulty": Program(lambda plan: [Step("one", "One", faulty)])})
    assert cart.run("faulty") == "stopped"
    assert (cart.on, cart.failures, cart.status()["state"]) == (set(), ["gate"], "fault")


def test_manual_control_is_leased_and_gated():
    cart = HostedCart(step_ms=1000)
    cart.do("manual", on=["zero"], cylinder_lpm=2)
    cart.wait(5)
    assert (cart.on, cart.status()["state"]) == ({"zero"}, "manual")
    cart.tick()
    assert cart.on == set()
    assert "two cylinders" in cart.refusal({"do": "manual", "on": ["zero", "cts"]})
    cart.start()
    assert "a program is running" in cart.refusal({"do": "manual", "on": ["zero"]})


def test_a_prompt_with_gas_on_times_out_as_a_failure():
    cart = HostedCart({"has_set_point": False})
    cart.start()
    cart.reach_prompt("needle")
    cart.wait(598)
    assert cart.on == {"zero"}
    cart.wait(4)
    assert (cart.on, cart.failures) == (set(), ["operator"])


def test_a_prompt_with_everything_shut_waits():
    cart = HostedCart(step_ms=4000)
    cart.start()
    cart.reach_prompt("cap-probe")
    cart.wait(4000)
    prompt = cart.status()["prompt"]["id"]
    assert cart.refusal({"do": "reply", "yes": True, "prompt": prompt - 1})
    cart.do("reply", yes=False, prompt=prompt)
    assert cart.failures == ["operator"]


def test_a_host_that_is_gone_is_waited_for_once():
    cart = HostedCart()
    cart.start("shut-down")
    cart.linked = False
    assert cart.finish() == "complete"
    asked = {ask["ask"]: ask["t_ms"] for ask in cart.of("ask")}
    checks = cart.of("check", verdict="not-run")
    assert [check["t_ms"] - asked[check["ask"]] for check in checks] == [300_000, 0, 0, 0, 0]


@pytest.mark.parametrize(
    "command",
    [
        None,
        ["start"],
        {"do": []},
        {"do": "start", "program": "nothing"},
        {"do": "start", "program": "validation-two-line"},
        {"do": "start", "program": "batch", "plan": {"runs": 0}},
        {"do": "start", "program": "batch", "plan": {"runs": 1.5}},
        {"do": "start", "program": "batch", "plan": {"run_min": 10**400}},
        {"do": "start", "program": "batch", "plan": {"rules": "iso"}},
        {"do": "start", "program": "batch", "plan": {"limits": {"purge": {"low": math.nan}}}},
        {"do": "start", "program": "batch", "plan": {"limits": {"nothing": {}}}},
        {"do": "start", "program": "batch", "progress": {"attempts": {"sensors": "1"}}},
        {"do": "start", "program": "batch", "progress": {"scans": math.inf}},
        {"do": "offer", "start": {"do": "manual", "on": ["zero"]}},
        {"do": "manual", "on": "zero"},
        {"do": "manual", "on": ["zero"], "cylinder_lpm": 10**400},
        {"do": "answer", "ask": 1, "values": {"": math.nan}},
        {"do": "clear"},
        {"do": "stop"},
    ],
    ids=lambda command: str(command)[:70],
)
def test_a_command_that_cannot_be_obeyed_changes_nothing(command):
    cart = HostedCart(attended=False)
    assert cart.refusal(command)
    assert (cart.on, cart.status()["state"]) == (set(), "idle")
