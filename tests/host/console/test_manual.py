import time

import pytest

from device.gate import LEASE_MS
from tests.host.console.helper import until


def is_renewed(site, hold):
    return site.order("renew", {"hold": hold})["is_held"]


def test_the_gate_refuses_with_its_reason_and_the_earlier_hold_stands(site):
    hold = site.open_valve("zero")["hold"]
    assert "two cylinders would be open at once" in site.open_valve("cts")["error"]
    assert site.on == {"zero"}
    assert is_renewed(site, hold)
    site.order("release")
    until(lambda: not site.on, within_s=LEASE_MS / 2000)


def test_a_hold_that_is_not_renewed_lapses_for_good_whatever_the_practice_speed(site):
    began_s = time.monotonic()
    hold = site.open_valve("zero")["hold"]
    until(lambda: not site.status["on"])
    assert time.monotonic() - began_s > 0.9 * LEASE_MS / 1000
    assert not is_renewed(site, hold)
    time.sleep(0.3)
    assert not site.on


@pytest.mark.parametrize("where", ["another page", "the panel"])
def test_a_page_cannot_reopen_what_was_aborted_elsewhere(site, where):
    hold = site.open_valve("zero")["hold"]
    if where == "the panel":
        until(lambda: site.status["t_ms"] > 1000)  # A button down at power-on is taken as jammed.
        site.cart.backend.buttons = {"abort"}
        until(lambda: site.runner.link.aborted_s > 0)
        site.cart.backend.buttons = set()
    else:
        site.order("abort")
    assert not is_renewed(site, hold)
    assert "ABORT" in site.open_valve("cts")["error"]
    until(lambda: not site.on, within_s=LEASE_MS / 2000)


def test_a_second_page_takes_over_the_hold(site):
    first = site.open_valve("zero")["hold"]
    second = site.open_valve("pump")["hold"]
    assert not is_renewed(site, first)
    assert is_renewed(site, second)
    assert site.on == {"zero", "pump"}
    assert "held by hand" in site.order("start", site.form())["error"]


def test_a_fault_ends_the_hold_and_clearing_it_opens_nothing(site):
    hold = site.open_valve("pump")["hold"]
    site.cart.backend.plant.line_c -= 150
    until(lambda: "Clear the fault" in site.get("/view/cart").text)
    site.order("command", {"do": "clear"})
    until(lambda: site.status["state"] == "idle")
    assert not is_renewed(site, hold)
    assert not site.on
