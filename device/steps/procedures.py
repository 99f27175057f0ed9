"""The single procedures, each of which characterises one thing about the cart."""

from device import routes
from device.arithmetic import cell_volume_l
from device.cart import Cart, failure
from device.program import Step
from device.requests import Ask, Hold, Steps
from device.steps import gas
from device.steps.calibration import background
from device.steps.readiness import prove_pump
from device.steps.spectra import judge_spectra, take, take_independent
from device.steps.spiking import direct_spike

_BEAMS = ((0.25, "a quarter of"), (0.5, "half"), (1.0, "all of"))  # The full beam is left set.
_REFERENCE_FLOW_LPM = 1.0
_REFERENCE_FLOW_S = 300


def measure_cell_volume(cart: Cart) -> Steps:
    """Method 320 10.5, with the cart's own mass flow meter in place of the wet test meter."""
    setup = cart.setup
    flow_lpm = min(max(cart.cell.volume_l, 2 * setup.min_flow_lpm), setup.max_cylinder_lpm)
    yield from gas.set_needle(cart, "zero", flow_lpm)
    yield from gas.fill(cart, routes.direct("zero", flow_lpm))  # A failed try leaves a vacuum.
    yield from gas.evacuate(cart)
    cart.send(routes.SEALED)
    before = yield Hold("Reading the empty cell", gas.SETTLE_S, "cell_mmhg", "cell_c")
    admitted_l = yield from gas.admit(cart, 0.9 * cart.ambient_mmhg, flow_lpm)
    after = yield from gas.settled("Reading the full cell", "cell_mmhg", "cell_c")
    if after[0] - before[0] < cart.ambient_mmhg / 10:
        raise failure("purge", "the zero gas did not fill the cell")
    volume_l = cell_volume_l(admitted_l, setup.standard_c, before, after)
    cart.record_fact("cell_volume_l", volume_l)
    yield from gas.fill(cart, routes.direct("zero", flow_lpm))
    cart.judge("cell-volume", 100 * (volume_l / cart.cell.volume_l - 1), f"{volume_l:.3g} L")


def linearity(cart: Cart) -> Steps:
    """Method 320 8.3.1, 8.3.2: the CTS has the same band area at three beam intensities."""
    for share, words in _BEAMS:
        cart.send(routes.SHUT)
        text = f"Set the aperture or filter to pass {words} the test's beam."
        yield from gas.operator("aperture", text, share)
        yield from background(cart)
        yield from gas.purge_with(cart, "cts")
        yield from take(cart, "cts", f"beam {share:g}")
    cart.send(routes.SHUT)
    yield from judge_spectra(cart, "linearity", cart.plan.cts_tolerance_percent)


def residence_time(cart: Cart) -> Steps:
    """PS-15 3.17: fill with a standard, purge at the sampling rate, and scan until it is gone."""
    yield from prove_pump(cart, routes.STACK)
    yield Hold("Measuring the sample flow", 60)
    flow_lpm = min(cart.sensed.sample_lpm, cart.setup.max_cylinder_lpm)
    yield from direct_spike(cart)
    yield from gas.set_needle(cart, "zero", flow_lpm)
    cart.send(routes.direct("zero", flow_lpm))
    began_ms = cart.now_ms
    longest_min = cart.limits["residence-time"].maximum
    while True:
        yield Hold("Purging", max(0, 60 - cart.setup.scan_s))
        yield from take(cart, "decay")
        answer = yield Ask("decay", began_ms=began_ms)
        minutes = (cart.now_ms - began_ms) / 60_000
        enough_min = cart.plan.unwatched_response_min if answer is None else longest_min + 1
        if answer or minutes >= enough_min:
            break
    cart.send(routes.SHUT)
    measured_min = yield from judge_spectra(cart, "residence-time", began_ms=began_ms)
    cart.record_fact("residence_min", minutes if measured_min is None else measured_min)


def system_calibration(cart: Cart) -> Steps:
    """PS-15 10.3: the standard reads the same through the probe and line as it does direct."""
    yield from prove_pump(cart, routes.STACK)
    yield Hold("Measuring the sample flow", 60)
    if not gas.can_flood(cart):
        raise failure("system-calibration", "the sample flow is too high for the cylinder to flood")
    yield from gas.flood(cart, "spike")
    yield from gas.purge(cart, cart.plumbing.route)  # The line's walls must fill as well.
    yield from take(cart, "system")
    cart.send(routes.SHUT)
    yield from judge_spectra(cart, "system-calibration")


def record_reference(cart: Cart, cylinder: str) -> Steps:
    """Protocol 4.6.3: one level, in duplicate, after five minutes of slow flow."""
    yield from gas.operator("connect", f"Connect cylinder {cylinder} to the spike inlet.", cylinder)
    yield from gas.purge_with(cart, "spike")
    flow_lpm = max(_REFERENCE_FLOW_LPM, 2 * cart.setup.min_flow_lpm)
    yield from gas.set_needle(cart, "spike", flow_lpm)
    cart.send(routes.direct("spike", flow_lpm))
    yield Hold("Letting the standard flow", _REFERENCE_FLOW_S)
    yield from take_independent(cart, "reference", 2, cylinder)


def reference_step(cylinder: str) -> Step:
    name, title = "reference-" + cylinder, "Reference from " + cylinder
    return Step(name, title, lambda cart: record_reference(cart, cylinder), ("purge",))


def judge_references(cart: Cart) -> Steps:
    yield from judge_spectra(cart, "references.steady")
    yield from judge_spectra(cart, "references.fcu")


CELL_VOLUME = Step("cell-volume", "Cell volume", measure_cell_volume, ("cell-volume",))
LINEARITY = Step("linearity", "Detector linearity", linearity, ("linearity",))
RESIDENCE = Step("residence", "Residence time", residence_time, ("residence-time",))
SYSTEM = Step("system", "System calibration", system_calibration, ("system-calibration",))
LIBRARY = Step(
    "library",
    "The new library",
    judge_references,
    ("references.steady", "references.fcu"),
    closes=True,
)
