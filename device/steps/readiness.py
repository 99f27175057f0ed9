"""Before anything is trusted: the temperatures are right, and each sensor responds."""

from device import by_hand, routes
from device.cart import Cart, failure
from device.gate import from_set_point_c
from device.limits import PASS, check_event
from device.program import Step
from device.requests import Steps, Until
from device.steps import gas
from device.steps.spectra import require_files

_WARM_UP_WITHIN_S = 3600
_TEST_RISE_MMHG = 30
_AMBIENT_MMHG = (400, 850)  # From 5000 m up to below sea level.


def warm_up(cart: Cart) -> Steps:
    """Method 320 4.2.1, 6.3: nothing that stack gas touches may be cold."""
    thermometers = [sensor for sensor in cart.setup.sensors if sensor.endswith("_c")]

    def offsets() -> dict[str, float]:
        return {name: from_set_point_c(name, cart.read(name), cart.setup) for name in thermometers}

    limit, floor = cart.limits["temperature"], cart.limits.get("temperature.floor")
    if floor:
        cart.judge(floor.id, min(cart.setup.cell_c, cart.setup.line_c), "the lower set point")

    def warm() -> bool:  # Well inside the limit, or the next step would fail on noise.
        if floor and not all(floor.allows(cart.read(name) - 1) for name in thermometers):
            return False
        return all(limit.allows(2 * offset_c) for offset_c in offsets().values())

    if cart.setup.by_hand:
        setup = cart.setup
        text = f"Wait until the cell is at {setup.cell_c:g} °C and the line at {setup.line_c:g} °C."
        yield from by_hand.read(cart, text, thermometers)
        yield from require_files(cart)  # Before any gas is opened.
    else:
        yield Until("Warming up", warm, _WARM_UP_WITHIN_S)
    cart.conclude(limit.judge(offsets()))


def prove_meters(cart: Cart, cylinder: str = "zero") -> Steps:
    """The same gas passes both flow meters, so each must respond and they must agree."""
    yield from gas.set_needle(cart, cylinder, cart.setup.purge_lpm)
    cart.send(routes.direct(cylinder, cart.setup.purge_lpm))
    yield from gas.flows(cart, cart.cell)
    in_lpm, out_lpm = yield from gas.settled("Comparing meters", "spike_flow_lpm", "cell_flow_lpm")
    if max(in_lpm, out_lpm) < cart.setup.min_flow_lpm:
        raise failure("purge", f"the {cylinder} gas does not flow")
    cart.judge("sensor", 100 * out_lpm / max(in_lpm, 0.01), f"flow meters, on {cylinder} gas")
    cart.send(routes.SHUT)
    flows_lpm = yield from gas.settled("Comparing meters", "spike_flow_lpm", "cell_flow_lpm")
    if max(flows_lpm) >= cart.setup.min_flow_lpm:
        raise failure("sensor", "a meter shows flow with every valve shut")


def prove_gauge(cart: Cart) -> Steps:
    yield from gas.set_needle(cart, "zero", gas.gentle_lpm(cart))
    cart.send(routes.SHUT)
    [mmhg] = yield from gas.settled("Reading ambient pressure", "cell_mmhg")
    if not cart.setup.by_hand:  # A person sees the gauge move.
        yield from _see_gauge_rise(cart, mmhg)
    if not _AMBIENT_MMHG[0] <= mmhg <= _AMBIENT_MMHG[1]:
        raise failure("sensor", f"cell_mmhg reads {mmhg:.0f} with the cell vented")
    if cart.setup.by_hand:
        cart.record_check(check_event("sensor", f"{mmhg:.0f} mmHg, vented", None, PASS))
    cart.record_fact("ambient_mmhg", mmhg)


def _see_gauge_rise(cart: Cart, before_mmhg: float) -> Steps:
    """An unplugged gauge reads as a perfect vacuum, and a stuck one as a perfect seal."""
    admitted_l = yield from gas.admit(cart, before_mmhg + _TEST_RISE_MMHG, gas.gentle_lpm(cart))
    expected_mmhg = admitted_l * gas.rise_mmhg_per_litre(cart)
    rise_mmhg = cart.read("cell_mmhg") - before_mmhg
    cart.send(routes.SHUT)
    if expected_mmhg < _TEST_RISE_MMHG / 4 and rise_mmhg < _TEST_RISE_MMHG / 4:
        raise failure("purge", "the zero gas does not flow")
    cart.judge("sensor", 100 * rise_mmhg / max(expected_mmhg, 1), "cell_mmhg")


def prove_sensors(cart: Cart) -> Steps:
    if not cart.setup.by_hand:
        yield from prove_meters(cart)
    yield from prove_gauge(cart)


def check_thermometer(cart: Cart) -> Steps:
    reading_c = cart.read("cell_c")
    what = f"a hand-held probe reads the cell within 2 °C of {reading_c:.0f} °C"
    yield from gas.attest(cart, "temperature", "thermometer", what)


def prove_pump(cart: Cart, route: routes.Route) -> Steps:
    cart.send(route)
    yield from gas.settled("Starting the pump")
    for cell in cart.cells:
        if cell.feed and not (yield from gas.flows(cart, cell)):
            raise failure("purge", f"the pump draws no {cell.feed} gas")
    if "pump" in route.on:
        cart.record_fact("sample_lpm", cart.sensed.sample_lpm)


def prove_valves(cart: Cart) -> Steps:
    """For commissioning: open each remaining way through the cart, and see gas take it."""
    for cylinder in ("cts", "spike"):
        yield from prove_meters(cart, cylinder)
    yield from gas.set_needle(cart, "zero", cart.setup.purge_lpm)
    cart.send(routes.flooding("zero", cart.setup.purge_lpm, drawn=False))
    in_lpm, out_lpm = yield from gas.settled("Trying to_probe", "spike_flow_lpm", "cell_flow_lpm")
    cart.judge("sensor", 100 * (1 - out_lpm / max(in_lpm, 0.01)), "to_probe diverts the gas")
    if cart.has("vacuum"):
        cart.judge("evacuation", (yield from gas.evacuate(cart)))
        yield from gas.fill(cart, routes.direct("zero", cart.setup.purge_lpm))
    yield from prove_pump(cart, routes.STACK)
    if cart.has("sample_2"):
        yield from prove_pump(cart, routes.STACK_2)
    if cart.has("cell_2_sample"):
        yield from prove_pump(cart, routes.STACK_BOTH)
        cart.send(routes.direct("zero", cart.setup.purge_lpm, 2))
        in_lpm, out_lpm = yield from gas.settled(
            "Trying cell 2", "spike_flow_lpm", "cell_2_flow_lpm"
        )
        cart.judge("sensor", 100 * out_lpm / max(in_lpm, 0.01), "to_cell_2 diverts the gas")


WARM_UP = Step("warm-up", "Temperatures", warm_up, ("temperature",), holds=False)
SENSORS = Step("sensors", "Sensor check", prove_sensors, ("sensor",), holds=False)
THERMOMETER = Step("thermometer", "Cell thermometer", check_thermometer, ("temperature",))
VALVES = Step("valves", "Valves and pumps", prove_valves, ("sensor",))
GAUGE_AFTER = Step("gauge", "Post-test gauge check", prove_gauge, ("sensor",), closes=True)
