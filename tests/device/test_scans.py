"""Each way of wiring a spectrometer, with triggers missing, doubled and unexpected."""

import pytest

from hal.sim.faults import Fault
from tests.device.helper import HostedCart

MODES = [(out, scan_input) for out in (True, False) for scan_input in ("busy", "start", "none")]
WITH_INPUT = [mode for mode in MODES if mode[1] != "none"]


def wired(mode, **options):
    return HostedCart({"trigger_out": mode[0], "scan_input": mode[1]}, **options)


def add_edge(cart, signal):
    cart.backend.scanners[0].edges.append((1, signal, 1000 * cart.backend.now_ms))
    cart.tick()


def a_second_into_a_scan(mode):
    cart = wired(mode, step_ms=1000)
    cart.start("shut-down")
    cart.reach("background", "Scanning")
    scanner = cart.backend.scanners[0]
    cart.run_until(lambda: not scanner.busy or mode[0])
    cart.run_until(lambda: scanner.busy)
    cart.tick()
    return cart


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_each_counted_scan_holds_a_whole_exposure_of_the_right_gas(mode):
    cart = wired(mode, step_ms=500)
    cart.linked = False  # So that one scan follows another with no delay.
    assert (cart.run("shut-down"), cart.failures) == ("complete", [])
    exposures = cart.backend.take_exposures()
    scans = cart.of("scan")
    assert [scan["kind"] for scan in scans] == ["background", "zero", "cts", "cts"]
    for scan in scans:
        first_s, last_s = scan["start_ms"] / 1000, scan["end_ms"] / 1000 + 0.001
        inside = [one for one in exposures if first_s <= one.start_s and one.end_s <= last_s]
        assert inside[0].ppm["C2H4"] == pytest.approx(100 * (scan["kind"] == "cts"), abs=0.01)
    assert not cart.of("trigger")


@pytest.mark.parametrize("mode", WITH_INPUT, ids=str)
def test_a_silent_spectrometer_fails_its_check(mode):
    cart = wired(mode, faults=[Fault("missed-trigger", 100, 0)])
    assert (cart.run("shut-down"), cart.failures) == ("stopped", ["spectrometer"])
    assert len(cart.of("trigger", problem="missing")) == 3
    assert all(scan["rejected"] for scan in cart.of("scan"))


@pytest.mark.parametrize("out", [True, False])
@pytest.mark.parametrize(("missing", "failures"), [(2, []), (3, ["spectrometer"])])
def test_with_no_input_the_host_tells_of_missing_files(out, missing, failures):
    cart = wired((out, "none"))
    cart.start_at("run-1")
    for scan in range(missing):
        cart.do("spectrum", scan=scan, missing=True)
    cart.finish()
    assert cart.failures == failures


@pytest.mark.parametrize("mode", WITH_INPUT, ids=str)
def test_a_doubled_start_is_recorded_and_the_scan_taken_again(mode):
    cart = a_second_into_a_scan(mode)
    add_edge(cart, "start")
    assert (cart.finish(), cart.failures) == ("complete", [])
    assert [event["problem"] for event in cart.of("trigger")] == ["doubled"]
    backgrounds = cart.of("scan", kind="background")
    assert [scan["rejected"] for scan in backgrounds] == ["the scan started twice", ""]


@pytest.mark.parametrize("out", [True, False])
def test_a_scan_cut_short_is_not_counted(out):
    cart = a_second_into_a_scan((out, "busy"))
    add_edge(cart, "end")
    assert cart.of("scan")[0]["rejected"] == "the scan was cut short"
    assert (cart.finish(), cart.failures) == ("complete", [])


@pytest.mark.parametrize("out", [True, False])
def test_a_scan_whose_end_is_never_seen_is_not_counted(out):
    def drop_ends(inputs):
        inputs.edges = [edge for edge in inputs.edges if edge[1] != "end"]

    cart = wired((out, "busy"))
    cart.on_inputs = drop_ends
    assert (cart.run("shut-down"), cart.failures) == ("stopped", ["spectrometer"])


@pytest.mark.parametrize("mode", WITH_INPUT, ids=str)
def test_a_scan_that_nobody_asked_for_is_never_counted(mode):
    """It is worth a record only where the cart is meant to do the triggering."""
    cart = wired(mode)
    cart.start("shut-down")
    cart.reach("background", "Purging")
    add_edge(cart, "start")
    assert not cart.of("scan")
    assert len(cart.of("trigger", problem="unexpected")) == (1 if mode[0] else 0)


def test_a_breach_on_a_scans_last_tick_spoils_it():
    def overflow_at_the_end(inputs):
        if any(edge[1] == "end" for edge in inputs.edges):
            inputs.readings["spike_flow_lpm"] = 0.6

    cart = HostedCart()
    cart.start_at("spike")
    cart.reach("spike", "Scanning: spiked")
    cart.on_inputs = overflow_at_the_end
    cart.finish()
    assert [bool(scan["rejected"]) for scan in cart.of("scan", kind="spiked")] == [True]
    assert cart.failures == ["spike.ratio"]


def test_a_flow_that_stops_in_a_scan_brings_a_new_purge():
    cart = a_second_into_a_scan((True, "busy"))
    cart.read_as(cell_flow_lpm=0.1)
    cart.tick()
    cart.read_as()
    assert cart.finish() == "complete"
    spoiled, good = cart.of("scan", kind="background")
    assert spoiled["rejected"] == "the flow stopped during a scan"
    assert good["volumes"] - spoiled["volumes"] > 10
