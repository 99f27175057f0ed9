from itertools import pairwise

import pytest

from device.limits import check_event
from device.messages import describe
from device.panel import CHECK_CODES, Buttons, lights
from device.rules import RULE_SETS
from hal.sim.faults import Fault
from tests.device.helper import HostedCart


def presses(button, *spells_ms):
    """What a contact gives that is open, shut, open and so on for these times, read every 5 ms."""
    buttons, now_ms, found = Buttons(), 0, []
    for index, spell_ms in enumerate(spells_ms):
        for _ in range(spell_ms // 5):
            now_ms += 5
            found += buttons.presses([button] * (index % 2), now_ms)
    return found


@pytest.mark.parametrize("button", ["start", "next", "abort"])
def test_a_bouncing_contact_is_one_press(button):
    assert presses(button, 500, 5, 5, 10, 5, 200, 5, 5, 10, 5, 500) == [button]
    assert presses(button, 500, 100, 500, 100, 500) == [button] * 2


def test_a_glitch_starts_nothing_but_does_abort():
    assert presses("start", 500, 20, 500) == presses("next", 500, 20, 500) == []
    assert presses("abort", 500, 5) == ["abort"]


@pytest.mark.parametrize("button", ["start", "next"])
def test_a_button_jammed_at_power_on_does_nothing(button):
    assert presses(button, 0, 10_000, 500) == []


def test_holding_next_is_not_also_a_press():
    assert presses("next", 500, 1900, 500) == ["next"]
    assert presses("next", 500, 6000, 500) == ["hold-next"]


@pytest.mark.parametrize("code", [1, 4, len(CHECK_CODES)])
def test_a_code_is_that_many_blinks(code):
    lit = ["amber" in lights("fault", code, now_ms) for now_ms in range(0, 500 * code + 2000, 50)]
    assert sum(now and not before for before, now in pairwise([False, *lit])) == code


def test_every_state_looks_different():
    def look(state):
        frames = [lights(state, 2, now_ms) - {"buzzer"} for now_ms in range(0, 3000, 50)]
        return frozenset(set.intersection(*frames)), frozenset(set.union(*frames))

    states = ("idle", "interrupted", "running", "paused", "manual", "prompt", "failed", "fault")
    assert len({look(state) for state in states}) == len(states)


CHECKS = {id: one.limits[id] for one in RULE_SETS.values() for id in one.check_ids}


@pytest.mark.parametrize("id", CHECKS)
def test_every_failure_can_be_put_in_words(id):
    limit = CHECKS[id]
    text = describe(check_event(id, "", 1234, "fail"), limit)
    assert f"1234 {limit.unit}, limit {limit.describe()} ({limit.clause}). " in text


def test_a_program_is_chosen_and_run_by_the_buttons_alone():
    cart = HostedCart(faults=[Fault("cell-leak")], attended=False, step_ms=500)
    cart.linked = False
    cart.press("next")
    cart.press("start")
    assert cart.status()["program"] == "start-up"
    cart.press("start")  # The thermometer agrees.
    cart.run_until(lambda: cart.status()["state"] == "failed", 2000)
    assert "amber" in cart.backend.outputs.on
    cart.plant.faults.clear()
    cart.press("start")
    cart.run_until(lambda: cart.status()["state"] == "idle", 2000)
    assert cart.of("end")[0]["outcome"] == "complete"
    assert cart.of("check", id="path-length")[0]["verdict"] == "not-run"


def test_holding_next_pauses_continues_and_clears():
    cart = HostedCart()
    cart.start_at("run-1")
    cart.attended = False
    for state in ("paused", "running"):
        cart.press("next", 3)
        assert cart.status()["state"] == state
    cart.read_as(cell_mmhg=990)
    cart.press("start")
    assert cart.status()["state"] == "fault"
    cart.press("next", 3)
    assert cart.status()["state"] == "failed"


def test_the_heartbeat_changes_on_every_tick():
    cart = HostedCart()
    beats = []
    for _ in range(4):
        cart.tick()
        beats.append("heartbeat" in cart.backend.outputs.on)
    assert beats == [True, False, True, False]
