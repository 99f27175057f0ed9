"""The gate's thresholds, what it blames, its leases and its latch."""

import math

import pytest

from device import routes
from device.gate import Gate, Refusal, from_set_point_c, refusal, sample_flow_lpm, wetted
from device.routes import Route
from device.settings import Setup

SETUP = Setup({"cell_c": 150, "line_c": 180})
READINGS = {"cell_mmhg": 755, "cell_c": 150, "line_c": 180, "cell_flow_lpm": 4, "spike_flow_lpm": 0}
NITROGEN = routes.direct("zero", 4)
SPIKED = routes.spiked(routes.STACK, 0.0)
FLOOD = routes.flooding("zero", 5, drawn=True)


def refused(route, **readings):
    return refusal(route, READINGS | readings, SETUP, 10)


@pytest.mark.parametrize(
    ("route", "others", "sensor", "inside", "outside", "check"),
    [
        (NITROGEN, {}, "cell_mmhg", 950, 950.01, "pressure"),
        (routes.STACK, {}, "cell_mmhg", 950, 950.01, "pressure"),
        (routes.STACK, {}, "cell_c", 125, 124.99, "temperature"),
        (routes.STACK, {}, "line_c", 155, 154.99, "temperature"),
        (SPIKED, {"cell_flow_lpm": 5}, "spike_flow_lpm", 0.5, 0.5001, "spike.ratio"),
        (SPIKED, {}, "cell_flow_lpm", 0.3, 0.2999, "spike.ratio"),
        (FLOOD, {}, "spike_flow_lpm", 4.001, 4, "gate"),
        (FLOOD, {"cell_flow_lpm": 0}, "spike_flow_lpm", 0.301, 0.3, "gate"),
    ],
)
def test_each_threshold(route, others, sensor, inside, outside, check):
    assert refused(route, **others, **{sensor: inside}) is None
    assert refused(route, **others, **{sensor: outside}).check == check


@pytest.mark.parametrize(
    ("flow_lpm", "allowed"),
    [(0, True), (5, True), (5.0, True), (-0.01, False), (5.01, False), (math.nan, False)],
)
def test_the_cylinder_flow_is_bounded(flow_lpm, allowed):
    assert (refused(routes.direct("zero", flow_lpm)) is None) == allowed


def test_a_spike_is_refused_on_what_is_asked_before_any_flows():
    assert refused(routes.spiked(routes.STACK, 0.4)) is None
    assert refused(routes.spiked(routes.STACK, 0.45)).value == pytest.approx(11.25)


def test_a_refusal_carries_its_value_and_cause():
    cold = refused(routes.STACK, line_c=100.5)
    assert (cold.check, cold.value) == ("temperature", -79.5)
    assert "line_c" in cold.cause
    assert refusal(NITROGEN, {}, SETUP, 10).check == "sensor"


@pytest.mark.parametrize("part", ["pump_2", "trigger", "anything"])
def test_what_the_cart_lacks_is_denied(part):
    assert refused(Route("", (part,))).cause == f"this cart has no {part}"


def test_a_flood_into_a_sealed_cell_is_refused():
    """The meter behind the vent then reads nothing, whatever the pump draws."""
    assert refused(FLOOD.plus("seal"), cell_flow_lpm=0, spike_flow_lpm=1)


def test_sample_flow_is_only_what_a_meter_shows():
    assert sample_flow_lpm(routes.STACK, READINGS) == 4
    assert sample_flow_lpm(routes.STACK, READINGS | {"line_flow_lpm": 6}) == 6
    assert sample_flow_lpm(routes.STACK, {}) == 0
    assert sample_flow_lpm(Route("", ("pump",)), READINGS) == 0
    assert sample_flow_lpm(NITROGEN, READINGS | {"line_flow_lpm": 6}) == 0


def test_what_stack_gas_wets():
    assert wetted(routes.STACK) == ["cell_c", "line_c"]
    assert wetted(FLOOD) == wetted(NITROGEN) == []
    assert from_set_point_c("line_2_c", 400, SETUP) == 220
    assert from_set_point_c("cell_2_c", 140, SETUP) == -10


def test_nothing_is_on_unless_leased():
    gate = Gate(SETUP)
    assert not gate.has_lapsed(10**9)
    assert gate.allowed(0, READINGS, 10).on == set()


@pytest.mark.parametrize("now_ms", [0, 7001, 2**40 + 13])
def test_a_lease_lasts_five_seconds(now_ms):
    gate = Gate(SETUP)
    gate.lease(NITROGEN, now_ms)
    assert gate.allowed(now_ms + 1, READINGS, 10) is NITROGEN
    assert gate.allowed(now_ms + 5000, READINGS, 10) is NITROGEN
    assert gate.has_lapsed(now_ms + 5001)
    assert gate.allowed(now_ms + 5001, READINGS, 10).on == set()
    assert not gate.has_lapsed(now_ms + 5002)


def test_a_renewed_lease_goes_on():
    gate = Gate(SETUP)
    for now_ms in range(0, 40_000, 4000):
        gate.lease(NITROGEN, now_ms)
        assert gate.allowed(now_ms + 4000, READINGS, 10) is NITROGEN


def test_the_first_fault_is_latched_until_it_is_cleared():
    gate = Gate(SETUP)
    gate.lease(routes.STACK, 0)
    assert gate.allowed(0, READINGS | {"line_c": 20}, 10).on == set()
    assert gate.allowed(1, READINGS | {"cell_mmhg": 990}, 10).on == set()
    gate.latch(Refusal("gate", "a later fault"))
    gate.lease(NITROGEN, 2)
    assert gate.allowed(2, READINGS, 10).on == set()
    assert gate.fault.check == "temperature"

    gate.clear()
    assert gate.allowed(3, READINGS, 10).on == set()
    gate.lease(NITROGEN, 4)
    assert gate.allowed(4, READINGS, 10) is NITROGEN
    gate.latch(Refusal("gate", "the disk is full"))
    assert gate.allowed(5, READINGS, 10).on == set()
