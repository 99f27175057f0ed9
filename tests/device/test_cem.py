"""PS-15 operation with nobody present."""

from itertools import pairwise

import pytest

from hal.sim.faults import Fault
from tests.device.helper import HostedCart

HOUR_S = 3600
DAY_MS = 24 * 1000 * HOUR_S


def monitoring(**options):
    cart = HostedCart(step_ms=5000, attended=False, **options)
    cart.start("cem", rules="ps15", limits={})
    cart.reach("monitor", "Sampling")
    return cart


def skip_hours(cart, hours):
    """Jump the clock at a moment when everything is shut, so that no lease lapses."""
    cart.reach("monitor", "Waiting for the analysis")
    step_ms, cart.step_ms = cart.step_ms, 1000 * HOUR_S * hours
    cart.tick()
    cart.step_ms = step_ms


def next_sample(cart):
    taken = len(cart.of("scan", kind="sample"))
    cart.run_until(lambda: len(cart.of("scan", kind="sample")) > taken, 9000)
    return cart.of("scan", kind="sample")[taken]


def test_a_cts_is_taken_within_every_24_hours():
    cart = monitoring(setup={"cell_volume_l": 7})  # The slowest to purge.
    cart.wait(47 * HOUR_S)
    times_ms = [scan["start_ms"] for scan in cart.of("scan", kind="cts")][1:]
    assert len(times_ms) == 3
    assert all(DAY_MS * 0.8 < later - one <= DAY_MS for one, later in pairwise(times_ms))
    assert not cart.of("prompt") and not cart.failures
    assert not any(scan["rejected"] for scan in cart.of("scan"))


def test_data_are_invalid_while_the_daily_cts_stands_failed():
    cart = monitoring()
    cart.measured["cts.post"] = 5.1
    skip_hours(cart, 21)
    assert next_sample(cart)["rejected"] == "Daily CTS stands failed"
    cart.measured.clear()
    assert next_sample(cart)["rejected"]
    cart.run_until(lambda: cart.of("check", id="cts.post", verdict="pass"), 2 * HOUR_S)
    assert next_sample(cart)["rejected"] == ""


def test_data_are_invalid_after_a_bad_new_background():
    cart = monitoring()
    cart.measured["background"] = 0.1
    cart.do("spectrum", scan=99, baseline=0.03)
    assert next_sample(cart)["rejected"] == "Background and noise stands failed"


def test_no_sample_counts_once_the_cts_is_a_day_old():
    cart = monitoring()
    skip_hours(cart, 19)
    cart.reach("monitor", "Sampling")
    cart.do("pause")
    cart.wait(4.5 * HOUR_S)
    cart.do("continue")
    assert next_sample(cart)["rejected"] == "the daily CTS is overdue"
    cart.reach("cts-daily")
    assert next_sample(cart)["rejected"] == ""


def test_a_cold_line_draws_no_gas_until_it_is_warm_again():
    cart = monitoring()
    now_s = cart.plant.time_s
    cart.plant.faults.append(Fault("cold-line", 60, now_s, now_s + 2 * HOUR_S))
    cart.run_until(lambda: cart.of("step-end", step="closing"), HOUR_S)
    cart.run_until(lambda: "pump" in cart.on, 3 * HOUR_S)
    assert cart.plant.line_c > 181
    assert set(cart.failures) == {"temperature"}
    assert next_sample(cart)["rejected"] == ""


def test_a_tripped_gate_waits_for_an_operator():
    cart = monitoring()
    cart.read_as(cell_mmhg=990)
    cart.tick()
    cart.read_as()
    cart.wait(2 * HOUR_S)
    assert (cart.on, cart.status()["state"]) == (set(), "fault")
    cart.do("clear")
    assert next_sample(cart)["rejected"] == ""
    assert cart.failures == ["pressure"]


def test_stop_ends_with_a_cts_and_a_purge():
    cart = monitoring()
    cart.do("stop")
    assert cart.finish() == "complete"
    assert cart.steps()[-3:] == ["monitor", "cts-daily", "closing"]


def test_after_a_power_cut_a_cts_comes_before_any_sample():
    saved = monitoring().controller.cart.progress.saved()
    cart = HostedCart(step_ms=5000, attended=False)
    cart.start("cem", saved)
    cart.reach("monitor")
    assert cart.steps() == ["warm-up", "sensors", "background", "cts-daily", "monitor"]


def test_standby_holds_a_low_purge_until_it_is_stopped():
    cart = HostedCart(step_ms=5000)
    cart.start("standby")
    cart.wait(HOUR_S)
    assert cart.plant.used_l["zero"] == pytest.approx(0.5 * 60, rel=0.01)
    cart.do("stop")
    assert (cart.finish(), cart.on) == ("complete", set())
