"""Method 320 13 and PS-15 9.1, 11.1.1: twelve spiked and twelve unspiked samples."""

import math

from device import routes
from device.cart import Cart
from device.program import Step
from device.requests import Steps
from device.routes import Route
from device.steps import gas
from device.steps.calibration import renew_if_drifted
from device.steps.spectra import await_independence, judge_spectra, take_independent, take_together
from device.steps.spiking import direct_spike, prepare_spike, spike_on

_CHECKS = ("spike.ratio", "validation.samples", "validation.precision")


def _pairs(cart: Cart) -> int:
    return math.ceil(cart.limits["validation.samples"].minimum / 2)


def _judge(cart: Cart, check: str = "validation", allowance: float = 0) -> Steps:
    cart.send(routes.SHUT)
    for each in _CHECKS:
        yield from judge_spectra(cart, each)
    yield from judge_spectra(cart, check, allowance)


def _alternate(cart: Cart) -> Steps:
    yield from prepare_spike(cart)
    for _ in range(_pairs(cart)):
        yield from gas.purge(cart, routes.STACK)
        yield from take_independent(cart, "unspiked", 2)
        yield from gas.purge(cart, spike_on(cart))
        yield from take_independent(cart, "spiked", 2)
        if (yield from renew_if_drifted(cart)):
            yield from prepare_spike(cart)


def one_line(cart: Cart) -> Steps:
    """13.2.1: two unspiked, ten volumes, two spiked, ten volumes, and so on."""
    yield from _alternate(cart)
    yield from _judge(cart)


def _refill(cart: Cart, route: Route) -> Steps:
    yield from gas.evacuate(cart, routes.spiked(routes.VACUUM.plus("pump_2"), cart.spike_lpm))
    yield from gas.fill(cart, routes.spiked(route, cart.spike_lpm))
    cart.cell.mark_purged()
    yield from gas.settled("Filling the cell")


def _start_two_lines(cart: Cart, spiked_line: Route) -> Steps:
    yield from prepare_spike(cart)
    yield from gas.purge(cart, routes.STACK_2.plus("pump"))
    yield from gas.purge(cart, spike_on(cart, spiked_line))


def two_lines(cart: Cart) -> Steps:
    """13.2.3: one line is always spiked, and the cell is evacuated as it changes between them."""
    spiked_line = routes.STACK.plus("pump_2")
    yield from _start_two_lines(cart, spiked_line)
    for _ in range(_pairs(cart)):
        yield from _refill(cart, routes.STACK_2)
        yield from take_independent(cart, "unspiked", 2)
        yield from _refill(cart, spiked_line)
        yield from take_independent(cart, "spiked", 2)
        if (yield from renew_if_drifted(cart)):
            yield from _start_two_lines(cart, spiked_line)
    yield from _judge(cart)


def two_analyzers(cart: Cart) -> Steps:
    """13.3: one analyzer on the spiked line and one on the unspiked, scanning together."""
    first, second = cart.cells
    yield from prepare_spike(cart)
    yield from gas.purge(cart, routes.STACK_BOTH)
    first_lpm, second_lpm = yield from gas.settled("Comparing flows", first.meter, second.meter)
    ratio = (second.volume_l * first_lpm) / (first.volume_l * max(second_lpm, 0.01))
    cart.judge("validation.flow", 100 * (ratio - 1))
    yield from gas.purge(cart, spike_on(cart, routes.STACK_BOTH))
    for _ in range(2 * _pairs(cart)):
        for cell in cart.cells:
            yield from await_independence(cart, cell)
        yield from take_together(cart, {1: "spiked", 2: "unspiked"})
        for cell in cart.cells:
            if (yield from renew_if_drifted(cart, cell.analyzer)):
                yield from prepare_spike(cart)
                yield from gas.purge(cart, spike_on(cart, routes.STACK_BOTH))
    yield from _judge(cart)


def audit_direct(cart: Cart) -> Steps:
    """PS-15 9.1.2: the audit gas is measured undiluted first."""
    cylinder = cart.plan.audit_cylinder
    text = f"Connect audit cylinder {cylinder} to the spike inlet."
    yield from gas.operator("connect", text, cylinder)
    yield from direct_spike(cart)
    cart.send(routes.SHUT)
    yield from judge_spectra(cart, "audit", cart.plan.audit_tolerance_percent)


def audit_spiked(cart: Cart) -> Steps:
    """PS-15 9.1.2: then it is spiked, and treated as a validation."""
    yield from _alternate(cart)
    yield from _judge(cart, "audit.spiked", cart.plan.audit_tolerance_percent)


_VALID = _CHECKS + ("validation",)
ONE_LINE = Step("validation", "Validation, one line", one_line, _VALID)
TWO_LINES = Step("validation", "Validation, two lines", two_lines, _VALID)
TWO_ANALYZERS = Step("validation", "Validation, two analyzers", two_analyzers, _VALID)
AUDIT_DIRECT = Step("direct", "Audit gas, direct", audit_direct, ("audit",))
AUDIT_SPIKED = Step("audit", "Audit gas, spiked", audit_spiked, _CHECKS + ("audit.spiked",))
